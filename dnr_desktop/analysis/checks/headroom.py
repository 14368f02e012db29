"""How far can every load grow before a bus falls below its limit or a branch passes its rating?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.limits import LOADING_PER_PU
from dnr_desktop.common.sentences import Sentence, bus, element, figure, say
from dnr_desktop.engines.protocol import Hour
from dnr_desktop.flows.approximate.linear_model import LOADING, LOW, LinearModel
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution

MOST_GROWTH = 9.0
_FOUND_WITHIN = 0.004
"""Of the load. The last estimate is then good to about a tenth of that."""
_MOST_TRIALS = 10
_NO_LIMIT = say("no limit is reached")
_NOT_CONVERGING = say("the power flow stops converging")
_LOWEST_FOLLOWED_PU = 0.7
"""Below this lies collapse, where each trial is slow and no model of a load holds."""


@dataclass(frozen=True)
class Headroom:
    """Growth is a share of the studied load, with generation as it is. It is zero where a limit is broken already."""

    growth: float
    limit: Sentence
    """What breaks first, as a clause."""
    is_estimate: bool = False

    @property
    def growth_in_words(self) -> Sentence:
        if self.growth >= MOST_GROWTH:
            return say("over {growth:.0%}", growth=MOST_GROWTH)
        if self.is_estimate:
            return say("about {growth:.0%}", growth=self.growth)
        return figure(self.growth, ".0%")

    def __str__(self) -> str:
        return self.growth_in_words.english


def _room(criteria: Criteria, solution: Solution) -> np.ndarray:
    """For each bus, and then each branch."""
    limits = criteria.limits
    room = np.r_[solution.bus_vmin_pu - limits.lowest_pu, (limits.loading - solution.loading) / LOADING_PER_PU]
    return np.nan_to_num(room, nan=np.inf, posinf=np.inf)


def _clause(criteria: Criteria, place: int, already: bool = False) -> Sentence:
    feeder = criteria.grid.feeder
    if place < len(feeder.buses.names):
        low = bus(feeder.buses.names[place])
        if already:
            return say("bus {bus} is already below {limit_pu:g} p.u.", bus=low, limit_pu=criteria.vmin_pu)
        return say("bus {bus} falls below {limit_pu:g} p.u.", bus=low, limit_pu=criteria.vmin_pu)
    branch = element(feeder.title_of(place - len(feeder.buses.names)))
    if criteria.max_loading != 1:
        if already:
            return say("{branch} is already over {limit:.0%} of its rating", branch=branch, limit=criteria.max_loading)
        return say("{branch} reaches {limit:.0%} of its rating", branch=branch, limit=criteria.max_loading)
    if already:
        return say("{branch} is already over its rating", branch=branch)
    return say("{branch} reaches its rating", branch=branch)


class _Trials:
    """Solves one state with more load, in the hours when the linear model expects a limit to be nearest."""

    def __init__(self, evaluator: Evaluator, criteria: Criteria, solution: Solution) -> None:
        self._evaluator, self._solution = evaluator, solution
        self._hours = evaluator.objective.hours + solution.worst_hours
        # The linear model does not know that a regulator can run out of taps.
        self._rows = {solution.peak} if len(self._hours) == 1 or criteria.grid.feeder.has_regulators else set()
        self._model = None
        if len(self._hours) > 1:
            self._model = LinearModel(evaluator.grid, evaluator.demand, solution.configuration)
            self._model.anchor(solution, self._hours[solution.peak])

    def _grown(self, scale: float) -> tuple[Hour, ...]:
        return tuple(replace(hour, load_scale=hour.load_scale * scale, run=row) for row, hour in enumerate(self._hours))

    def at(self, scale: float) -> Solution:
        hours = self._grown(scale)
        if self._model:
            worst = np.fmax.reduce(self._model.severity_at(hours)[[LOW, LOADING]], axis=1)
            self._rows |= {int(np.nan_to_num(each, nan=-np.inf).argmax()) for each in worst if each.any()}
        chosen = tuple(hours[row] for row in sorted(self._rows))
        return self._evaluator.at_hours(self._solution.configuration, chosen, np.zeros(len(chosen)))


def _first_guess(criteria: Criteria, solution: Solution) -> float:
    by_loading = criteria.max_loading / max(float((solution.loading * criteria.grid.judged_branches).max()), 1e-9)
    # A load of constant power is in proportion to its voltage times the drop to it.
    at_limit, now = (each * (solution.vmax_pu - each) for each in (criteria.vmin_pu, solution.vmin_pu))
    by_voltage = at_limit / max(now, 1e-9)
    return max(1.01, min(by_loading, by_voltage, 1 + MOST_GROWTH))


def _followed(criteria: Criteria) -> Criteria:
    return replace(criteria, vmin_pu=_LOWEST_FOLLOWED_PU) if criteria.vmin_pu < _LOWEST_FOLLOWED_PU else criteria


def _none_left(criteria: Criteria, solution: Solution) -> Headroom | None:
    room = _room(criteria, solution)
    return Headroom(0.0, _clause(criteria, int(room.argmin()), already=True)) if room.min() < 0 else None


def headroom_of(evaluator: Evaluator, criteria: Criteria, solution: Solution) -> Headroom:
    """As the engine finds it."""
    criteria = _followed(criteria)
    return _none_left(criteria, solution) or _sought(criteria, solution, _Trials(evaluator, criteria, solution).at)


def estimated_headroom(
    criteria: Criteria, solution: Solution, grown_by: Callable[[float], Solution]
) -> Headroom | None:
    """None where the estimate stops converging before a limit is reached, which says nothing of the engine."""
    criteria = _followed(criteria)
    if none_left := _none_left(criteria, solution):
        return none_left
    found = _sought(criteria, solution, lambda scale: grown_by(scale - 1))
    return None if found.limit == _NOT_CONVERGING else replace(found, is_estimate=True)


def _sought(criteria: Criteria, solution: Solution, at_scale: Callable[[float], Solution]) -> Headroom:
    """By the secant method on each bus and branch, between loads that are known to pass and to fail."""
    scale, room, trial = 1.0, _room(criteria, solution), _first_guess(criteria, solution)
    passes, fails, limit = 1.0, math.inf, _NO_LIMIT
    for _ in range(_MOST_TRIALS):
        grown, following = at_scale(trial), math.inf
        if grown.converged:
            now = _room(criteria, grown)
            with np.errstate(all="ignore"):
                slope = (now - room) / (trial - scale)
                roots = np.where(slope < 0, trial - now / slope, np.inf)
            scale, room, following = trial, now, float(roots.min())
            limit = _clause(criteria, int(roots.argmin())) if following < 1 + MOST_GROWTH else _NO_LIMIT
        else:
            limit = _NOT_CONVERGING
        passes, fails = (trial, fails) if grown.converged and room.min() >= 0 else (passes, trial)
        if abs(following - trial) <= _FOUND_WITHIN * trial:
            return Headroom(max(0.0, min(following - 1, MOST_GROWTH)), limit)
        if passes >= 1 + MOST_GROWTH or fails - passes <= _FOUND_WITHIN * passes:
            break
        trial = following if passes < following < fails else (passes + fails) / 2
        trial = min(trial, 1 + MOST_GROWTH)
    return Headroom(passes - 1, limit)
