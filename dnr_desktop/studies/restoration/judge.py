"""The search's verdict on a state of one outage: by the fast model where that can follow, else by the engine."""

from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.errors import Stopped
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.excess import (
    BROKEN,
    LOADING_PER_PU,
    MEASURED,
    Limit,
    Trial,
    graph_excess,
    lost_neutral_blocks,
    solved_excess,
)
from dnr_desktop.studies.restoration.fast_trials import Estimate, FastTrials

_ALLOWANCES = {
    Limit.LOW_VOLTAGE: VOLTAGE_ALLOWANCE_PU,
    Limit.HIGH_VOLTAGE: VOLTAGE_ALLOWANCE_PU,
    Limit.LOADING: LOADING_ALLOWANCE / LOADING_PER_PU,
}
"""How much worse a limit that is already broken may get."""
_TIGHTENED_BEYOND = 1e-4


def _can_follow(fast_trials: FastTrials, contingency: Contingency) -> bool:
    # The fast model holds the flow round a closed loop still, so it cannot open one.
    if not (fast_trials.is_sound and contingency.isolators <= fast_trials.edge_of.keys()):
        return False
    return bool(np.isfinite(fast_trials.trial(contingency.isolated).loss_kw))


class Judge:
    """Holds states to the emergency limits. What the isolation alone breaks is no fault of a plan, and may stay so."""

    def __init__(self, contingency: Contingency, fast_trials: FastTrials) -> None:
        self._contingency, self._emergency_case = contingency, contingency.emergency_case
        self.fast_trials = fast_trials if _can_follow(fast_trials, contingency) else None
        self.checks_neutrals = False
        """That is slow, so it is turned on only once a plan is found to cut one."""
        self._tightening = np.zeros((len(Limit), contingency.blocks.count))

    def _in_the_engine(self, state: State) -> Trial:
        configuration = self._contingency.blocks.configuration(state)
        if state != self._contingency.isolated:
            excess = graph_excess(self._emergency_case, configuration)
            if excess.max() > 0:
                return Trial(excess, np.inf)
        (solution,) = self._emergency_case.evaluator.solve([configuration])
        return Trial(solved_excess(self._emergency_case, solution), solution.loss)

    def _without_allowance(self, state: State) -> Trial:
        if self._emergency_case.evaluator.stop.is_set():
            raise Stopped
        return self.fast_trials.trial(state) if self.fast_trials else self._in_the_engine(state)

    @cached_property
    def _allowed_excess(self) -> np.ndarray:
        unavoidable = self._without_allowance(self._contingency.isolated).excess
        unavoidable[Limit.CONVERGENCE] = 0
        allowance = np.array([[_ALLOWANCES.get(limit, 0)] for limit in Limit])
        return np.where(unavoidable > 0, unavoidable + allowance, 0)

    def trial(self, state: State) -> Trial:
        excess, loss_kw = self._without_allowance(state)
        excess = excess - self._allowed_excess + self._tightening
        if self.checks_neutrals:
            configuration = self._contingency.blocks.configuration(state)
            excess[Limit.PHASES, lost_neutral_blocks(self._emergency_case, configuration)] = BROKEN
        return Trial(excess, loss_kw)

    def passes(self, state: State) -> bool:
        return bool(self.trial(state).excess.max() <= 0)

    def estimate(self, state: State, served_share: float) -> Estimate | None:
        """The state's figures, with no further solve in the engine."""
        if self.fast_trials:
            return self.fast_trials.estimate(state, served_share)
        solution = self._emergency_case.evaluator.cached(self._contingency.blocks.configuration(state))
        if not (solution and solution.converged) or self._contingency.sources_off:
            return None
        worst_loading = float((solution.loading * self._emergency_case.blocks.grid.judged_branches).max())
        return Estimate(solution.loss, solution.vmin_pu, solution.vmax_pu, worst_loading)

    def learn(self, state: State, solution: Solution) -> None:
        """From a state that the engine refuses: hold the blocks where it does to a limit that much tighter."""
        found = solved_excess(self._emergency_case, solution)[MEASURED]
        expected = self.trial(state).excess[MEASURED]
        missed = (found > 0) & np.isfinite(expected) & (expected <= 0)
        self._tightening[MEASURED][missed] += found[missed] - expected[missed] + _TIGHTENED_BEYOND
