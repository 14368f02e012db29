"""Estimating the capacity of many states on the fast model, to choose which the engine is to solve."""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.reliability import keeps_reliability
from dnr_desktop.analysis.checks.rules import is_sound
from dnr_desktop.errors import Stopped
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.capacity.bracketing import Bracket, Bracketing

_REFUSED_BY_PU = 0.002
"""A state that the fast model puts nearer than this to being allowed is left to the engine."""
_HOPELESS_BY_PU = 0.005
_REFINED_AROUND = 3


class Screening:
    """Forecasts each state from the best one so far, with the connection and without.

    The engine's solution with the connection holds what the fast model lacks, such as the drop along its lateral.
    """

    def __init__(self, base_case: BaseCase, bracketing: Bracketing, best: Bracket) -> None:
        self._base_case, self._bracketing, self._best = base_case, bracketing, best
        self._fast, self._connected = base_case.fast_model(), best.under
        if best.kw < bracketing.probe_kw / 2 and (probe := bracketing.trial(best.state, bracketing.probe_kw)).is_solved:
            self._connected = probe
        anchors = (self._fast.anchored(each) for each in (best.state, self._connected.solution))
        self._can_forecast = self._connected.kw > 0 and all(np.isfinite(each.other_loss_kw).all() for each in anchors)
        starts_within_limits = not (bracketing.constraints.margins(base_case.evaluator.start) < 0).any()
        self._breaking_means_worse = starts_within_limits and self._connected is best.under
        self._is_sound = partial(is_sound, base_case.criteria)
        self.estimate_kw = cache(self._estimate_kw)

    def _estimate_kw(self, configuration: Configuration) -> float:
        """Zero for a state that is refused, or plainly worse than the best. Infinite if there is no telling."""
        bracketing, criteria = self._bracketing, self._base_case.criteria
        if self._base_case.evaluator.stop.is_set():
            raise Stopped
        if not self._can_forecast:
            return math.inf if self._is_sound(configuration) else 0.0
        kw, anchor = self._connected.kw, self._connected.solution
        connected = bracketing.trial_of(kw, self._fast.forecast(configuration, anchor))
        is_hopeless = self._breaking_means_worse and (connected.margins < -_HOPELESS_BY_PU).any()
        if is_hopeless or not connected.is_solved or not self._is_sound(configuration):
            return 0.0
        state = self._fast.forecast(configuration, self._best.state)
        if not state.converged or criteria.tolerated.excess(state) > _REFUSED_BY_PU:
            return 0.0
        allowance = bracketing.constraints.allowance_for(state)
        crossing = allowance.first_crossing(bracketing.trial_of(0.0, state), connected)
        return 0.0 if bracketing.worsens_a_voltage(allowance, crossing.constraint) else crossing.kw

    def may_end_in(self, configuration: Configuration) -> bool:
        criteria = self._base_case.criteria
        return not criteria.keep_reliability or keeps_reliability(criteria, configuration)

    def sampled(self, rows: Sequence[Sequence[Configuration]], most_states: int) -> set[Configuration]:
        """About so many of these states: every few along each row, and then ever closer around the best."""
        stride = math.ceil(2 * sum(map(len, rows)) / most_states)
        chosen = {(row, place) for row, states in enumerate(rows) for place in range(0, len(states), stride or 1)}
        while stride > 1:
            stride = math.ceil(stride / 2)
            best_first = sorted(sorted(chosen), key=lambda each: -self.estimate_kw(rows[each[0]][each[1]]))
            for row, place in best_first[:_REFINED_AROUND]:
                chosen |= {(row, near) for near in (place - stride, place + stride) if 0 <= near < len(rows[row])}
        return {rows[row][place] for row, place in chosen}
