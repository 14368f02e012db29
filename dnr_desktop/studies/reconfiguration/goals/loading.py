"""The lowest worst loading, against ratings."""

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, figure, say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, GoalFigure, Margins


class LowestLoading(Goal):
    """Over the primary's branches, and all the time studied."""

    name = "loading"
    headline = GoalFigure("worst_loading", say("Worst loading"), "%", decimals=1, scale=100)
    perfect_score = 0.0

    def margins(self, criteria: Criteria) -> Margins:
        return Margins(alike=5e-5, least_gain_if_large=0.005)

    def in_words(self, state: Figures, loss_unit: str) -> Sentence:
        return figure(state.worst_loading, ".1%")

    def worst_bus(self, criteria: Criteria, solution: Solution) -> int | None:
        grid = criteria.grid
        return grid.fed_end(solution.configuration, int((solution.loading * grid.judged_branches).argmax()))

    def cannot_be_judged(self, start: Figures) -> Sentence | None:
        return None if start.worst_loading else say("The file gives no ratings, so there is no loading to lower.")
