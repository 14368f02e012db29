"""The least loss that pays back."""

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.common.wording import loss_amount
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, GoalFigure, Margins, Seeks

_SOLVER_NOISE = {1: 1e-7, 3: 2e-6}
"""The share of the loss below which a saving is rounding, by the engine's number of phases."""
_TAP_NOISE = 1e-4
"""The same where taps move."""
_NOT_WORTH_A_SWITCH = 1e-4
"""As a share of the loss."""


class LeastLoss(Goal):
    """The paper's goal."""

    name = "losses"
    headline = GoalFigure("loss", say("Loss"), has_column=False)
    seeks = Seeks.LESS_LOSS
    pays_back = True

    def margins(self, criteria: Criteria) -> Margins:
        feeder = criteria.grid.feeder
        share = _TAP_NOISE if feeder.has_regulators else _SOLVER_NOISE[feeder.phase_count]
        noise = share * abs(criteria.start.loss)
        return Margins(alike=noise, least_gain_if_large=noise)

    def in_words(self, state: Figures, loss_unit: str) -> Sentence:
        return say("{loss}", loss=loss_amount(state.loss, loss_unit))

    def plain_line_cost(self, criteria: Criteria) -> float:
        return _NOT_WORTH_A_SWITCH * abs(criteria.start.loss)
