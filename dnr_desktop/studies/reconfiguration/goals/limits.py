"""The fewest maneuvers that bring every voltage and loading within limits; failing that, the smallest violation."""

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.limits import LOADING_PER_PU
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, GoalFigure, Margins


class WithinLimits(Goal):
    """Every state within the limits scores zero, so the shortest plan to one wins."""

    name = "limits"
    headline = GoalFigure("violation", say("Violation of the limits"), "p.u.", decimals=4, has_column=False)
    perfect_score = 0.0

    def margins(self, criteria: Criteria) -> Margins:
        return Margins(alike=1e-5, least_gain_if_large=5e-4)

    def outcome(self, before: Figures, after: Figures, loss_unit: str) -> Sentence:
        if after.within_limits:
            return say("No limit is found broken.") if before.within_limits else say("That clears every broken limit.")
        if before.within_limits:
            return say("That breaks a limit.")
        if (gain := self.gain(before, after)) <= 0:
            return say("The limits come no nearer.")
        return say("That takes {share:.0%} off the violation of the limits.", share=gain / self.figure(before))

    def gain_label(self) -> Sentence:
        return say("Cleared, %")

    def shown_gain(self, before: Figures, after: Figures) -> float:
        """A share of the start's violation, which adds loading to voltage and so has no unit that people know."""
        violation = self.figure(before)
        return 100 * self.gain(before, after) / violation if violation else 0.0

    def nothing_does_better(self, state: Figures) -> Sentence:
        return say("No further maneuver is needed.") if state.within_limits else super().nothing_does_better(state)

    def worst_bus(self, criteria: Criteria, solution: Solution) -> int | None:
        limits = criteria.limits
        by_bus = np.fmax(limits.lowest_pu - solution.bus_vmin_pu, solution.bus_vmax_pu - limits.highest_pu)
        by_branch = (solution.loading - limits.loading) / LOADING_PER_PU
        if by_branch.max() > np.nanmax(by_bus):
            return criteria.grid.fed_end(solution.configuration, int(by_branch.argmax()))
        return int(np.nanargmax(by_bus))
