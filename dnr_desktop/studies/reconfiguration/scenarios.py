"""How a plan does in other scenarios, as plain values. They are part of the study file."""

from dataclasses import dataclass

from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence


@dataclass(frozen=True)
class ScenarioResult:
    """The plan in one scenario, beside that scenario's own best plan. A state with no solution has no figures."""

    name: str
    changes: Sentence
    """Its settings that differ from the study's."""
    unit: str = ""
    before: Figures | None = None
    after: Figures | None = None
    refusal: Sentence = Sentence()
    """Why the rules would not allow the plan there. Empty if they would."""
    best_maneuvers: tuple[tuple[str, str], ...] = ()
    best: Figures | None = None
    is_best: bool = False
    """Whether the plan ends in the same state as the scenario's own best."""
    notices: tuple[Notice, ...] = ()
    """Of its model and its start, where the study's own do not say the same."""

    @property
    def within_limits(self) -> bool:
        """After the plan."""
        return self.after is not None and self.after.within_limits


@dataclass(frozen=True)
class ScenarioComparison:
    """Every scenario's result for one plan."""

    results: tuple[ScenarioResult, ...]
    digest: str
    """Of the plan, the files and the settings that they were found for."""
