"""The lowest peak current in the most loaded feeder head, which shares the load among the feeders."""

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.figures import Figures, Measures
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, GoalFigure, Margins


class BalancedHeads(Goal):
    """A head's peak is its own highest current, in any phase and at any time studied."""

    name = "balance"
    headline = GoalFigure("highest_head_current_a", say("Highest head current"), "A", decimals=1)
    perfect_score = 0.0

    def margins(self, criteria: Criteria) -> Margins:
        start_a = Measures(criteria, criteria.start).highest_head_current_a
        return Margins(alike=5e-5 * start_a, least_gain_if_large=0.005 * start_a)

    def worst_bus(self, criteria: Criteria, solution: Solution) -> int | None:
        grid = criteria.grid
        if not grid.head_branches.size:
            return None
        return grid.fed_end(solution.configuration, int(grid.head_branches[solution.head_current_a.argmax()]))

    def cannot_be_judged(self, start: Figures) -> Sentence | None:
        return None if start.head_currents_a else say("No line leaves the substation, so there is nothing to balance.")
