"""The least loss that pays back."""

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.common.sentences import say
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, Headline, Seeks

_SOLVER_NOISE = {1: 1e-7, 3: 2e-6}
"""The share of the loss below which a saving is rounding, by the engine's number of phases."""
_TAP_NOISE = 1e-4
"""The same where taps move."""


class LeastLoss(Goal):
    """The paper's goal."""

    name = "losses"
    headline = Headline("loss", say("Loss"))
    seeks = Seeks.LESS_LOSS
    pays_back = True

    def resolution(self, criteria: Criteria) -> float:
        feeder = criteria.grid.feeder
        noise = _TAP_NOISE if feeder.has_regulators else _SOLVER_NOISE[feeder.phase_count]
        return noise * abs(criteria.start.loss)
