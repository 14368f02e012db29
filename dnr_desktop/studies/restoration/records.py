"""An outage's plan as plain values. Like the study's other records, these are part of its file format."""

from dataclasses import dataclass

from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.analysis.reliability.records import Reliability
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence
from dnr_desktop.network.feeder import Configuration, Feeder, exchanged
from dnr_desktop.switching.moves import Stage, SwitchingMove

BACKFEED, SOURCE_IN_SECTION, ISOLATION_BREAKS_LIMITS = "backfeed", "source_in_section", "isolation_breaks_limits"
OLDER_HAZARD = "hazard"
"""The code of any of those three in a study of an earlier format, which did not tell them apart."""


@dataclass(frozen=True)
class OutagePlan:
    """Power is that of `hour`. Voltage and loading are the primary's worst, over all the hours checked."""

    at: str
    planned: bool
    section_buses: tuple[int, ...]
    """One in each of its blocks, by number, for a map. They hold only while it is verified."""
    isolate: tuple[str, ...]
    stay_open: tuple[str, ...]
    """The ties on the section's boundary."""
    moves: tuple[SwitchingMove, ...]
    """In order, with those that return to normal last."""
    open_after: tuple[str, ...]
    hour: str
    hours_checked: int
    interrupted_kw: float
    """By the isolation alone."""
    section_kw: float
    """Of that, inside the section."""
    unserved_kw: float
    unserved_customers: int
    unserved_loads: tuple[str, ...]
    limit: str
    """What leaves load out: `section`, `no_tie`, or a rule's code. Empty if nothing does."""
    reason: Sentence
    served_kw: float | None
    loss_kw: float | None
    vmin_pu: float | None
    vmax_pu: float | None
    worst_loading: float | None
    verified: bool
    """Whether the engine solved the state after every move. Otherwise the figures are the fast model's."""
    checks: tuple[Check, ...] = ()
    protection: ProtectionReview | None = None
    notices: tuple[Notice, ...] = ()
    rejected: tuple[str, ...] = ()
    """Switches that the user has ruled out for this outage."""
    accepted: bool = False
    follows: tuple[tuple[str, str], ...] = ()
    """The accepted maneuvers that it starts after, and that its return to normal keeps. Each is close, then open."""
    work: str = ""
    """What is to be done while the section is out, in the user's words."""

    def origin(self, feeder: Feeder) -> Configuration:
        """Before the outage, and after its return to normal."""
        configuration = feeder.start
        for close, open_ in self.follows:
            configuration = exchanged(configuration, feeder.find_branch(close), feeder.find_branch(open_))
        return configuration

    @property
    def limit_text(self) -> str:
        return self.reason.english

    @property
    def hazards(self) -> list[Notice]:
        """The dangers that the order repeats at the step which isolates the section."""
        codes = (BACKFEED, SOURCE_IN_SECTION, ISOLATION_BREAKS_LIMITS, OLDER_HAZARD)
        return [each for each in self.notices if each.code in codes]

    @property
    def forward(self) -> tuple[SwitchingMove, ...]:
        return tuple(each for each in self.moves if each.stage != Stage.RETURN)

    @property
    def restore(self) -> list[tuple[str, str]]:
        restoring = (move for move in self.moves if move.stage == Stage.RESTORE)
        return [(action, switch) for move in restoring for action, switch in move.operations]

    @property
    def status(self) -> str:
        return "accepted" if self.accepted else "proposed"

    @property
    def title(self) -> str:
        return f"{'Planned work on' if self.planned else 'Fault on'} {self.at}"


@dataclass(frozen=True)
class OutageSurvey:
    """Every section's outage from one configuration. It is not saved."""

    rows: tuple[OutagePlan, ...]
    section_count: int
    reliability: Reliability | None = None
    """With every transfer taken to succeed, as elsewhere in a study. None until the last row."""
    reliability_within_limits: Reliability | None = None
    """With those whom the limits leave out waiting for the repair."""

    @property
    def is_complete(self) -> bool:
        return len(self.rows) == self.section_count
