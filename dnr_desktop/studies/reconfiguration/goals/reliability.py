"""The lowest SAIDI."""

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, GoalFigure, Margins


class ShortestInterruptions(Goal):
    """SAIDI needs no power flow; the rules on the way to it do."""

    name = "reliability"
    headline = GoalFigure("saidi_h", say("SAIDI"), say("h a year"), decimals=3)
    perfect_score = 0.0

    def margins(self, criteria: Criteria) -> Margins:
        start_h = criteria.reliability.start.saidi_h or 0.0
        return Margins(alike=1e-6 * start_h, least_gain_if_large=0.005 * start_h)

    def cannot_be_judged(self, start: Figures) -> Sentence | None:
        return None if start.saidi_h else say("No fault interrupts a customer, so there is no SAIDI to lower.")
