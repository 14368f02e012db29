"""One state's capacity, between a power that the engine shows to fit and one that it shows not to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.connections import Connection
from dnr_desktop.settings.connections import MOST_KW
from dnr_desktop.studies.capacity.margins import Allowance, ConnectionTrial, Constraints

_FINEST_KW = 0.1
_LARGE_FROM_BUS_HOURS = 50_000
_COARSE_SHARE, _COARSE_KW = 0.02, 1.0
"""How near the two powers are brought where each solve takes seconds."""
_PROBE_SHARE = 0.03
"""Of the feeder's load: enough to move every figure well beyond the solver's noise."""
_MOST_GROWTH = 20
_SECANT_ATTEMPTS = 5
"""A tap makes a jump that no straight line finds. After so many, every other attempt halves the gap."""


@dataclass(frozen=True, eq=False)
class Bracket:
    """A state's capacity is `under.kw`."""

    state: Solution
    """Without the connection."""
    allowance: Allowance
    under: ConnectionTrial
    over: ConnectionTrial | None
    """None if even the most that can be asked for fits."""
    constraint: int | None
    """The one that breaks, unless the power flow does."""

    @property
    def kw(self) -> float:
        return self.under.kw


def _rounded_down(kw: float) -> float:
    return math.floor(kw / _FINEST_KW + 1e-6) / round(1 / _FINEST_KW)


class Bracketing:
    """Solves states in the engine with one connection, at whatever power."""

    def __init__(self, base_case: BaseCase, connection: Connection) -> None:
        self._evaluator, self.connection = base_case.evaluator, connection
        self.constraints = Constraints(base_case.criteria, connection)
        feeder, peak_kw = base_case.grid.feeder, abs(base_case.evaluator.start.peak_load_kw).sum()
        self.bus_hours = feeder.bus_count * len(self._evaluator.objective.hours)
        """In proportion to the time of a solve."""
        self.is_large = self.bus_hours >= _LARGE_FROM_BUS_HOURS
        self.probe_kw = max(1.0, _rounded_down(_PROBE_SHARE * float(peak_kw)))
        self._hours_stand_alone = not (feeder.regulators or feeder.unfollowed_controls)

    def step_kw(self, kw: float) -> float:
        """The least difference from this power that is worth telling."""
        return max(_COARSE_KW, _rounded_down(_COARSE_SHARE * kw)) if self.is_large else _FINEST_KW

    def trial_of(self, kw: float, solution: Solution) -> ConnectionTrial:
        return ConnectionTrial(kw, solution, self.constraints.margins(solution))

    def trial(self, state: Solution, kw: float, rows: list[int] | None = None) -> ConnectionTrial:
        return self.trial_of(kw, self._evaluator.with_connection(state, replace(self.connection, kw=kw), rows))

    def takes_more_than(self, state: Solution, kw: float) -> bool:
        return self.constraints.allowance_for(state).fits(self.trial(state, kw + self.step_kw(kw)))

    def capacity_of(self, state: Solution, guess_kw: float) -> Bracket:
        start, guess_kw = self._unbracketed(state), _rounded_down(min(max(guess_kw, 1.0), MOST_KW))
        if self.is_large and len(state.loss_kw) > 2:
            # The hours that matter most nearly always decide, so that the whole period has only to confirm them.
            rough = self._at_worst_steps(start, guess_kw, self._critical_rows(state))
            start, guess_kw = self._unbracketed(rough.state), rough.kw or self.step_kw(0)
            if self._hours_stand_alone:
                start = replace(start, over=rough.over, constraint=rough.constraint)
        found = self._past_overloads(self._at_worst_steps(start, guess_kw))
        if found.allowance.excuses(found.constraint) and not self.constraints.is_relieved[found.constraint]:
            # What seems to fit is only the allowance for the solver's noise.
            return replace(found, under=self.trial_of(0.0, found.state))
        return found

    def _unbracketed(self, state: Solution) -> Bracket:
        return Bracket(state, self.constraints.allowance_for(state), self.trial_of(0.0, state), None, None)

    def _at_worst_steps(self, start: Bracket, guess_kw: float, rows: list[int] | None = None) -> Bracket:
        """What the connection brings to its limit may have its own worst step, outside the sample."""
        found = self._narrowed(start, guess_kw, partial(self.trial, start.state, rows=rows))
        state = self._evaluator.also_at_worst_steps_of(start.state, found.under.solution) if found.kw else start.state
        if state is start.state:
            return found
        again = replace(self._unbracketed(state), over=found.over, constraint=found.constraint)
        return self._narrowed(again, found.kw, partial(self.trial, state, rows=rows))

    def _critical_rows(self, state: Solution) -> list[int]:
        assert state.hourly
        voltage_pu = state.hourly.monitored_pu[:, state.hourly.monitored_pu.min(axis=0) > 0]
        if self.connection.is_generation:
            return sorted({int(state.loss_kw.argmin()), int(voltage_pu.max(axis=1).argmax())})
        return sorted({int(state.loss_kw.argmax()), int(voltage_pu.min(axis=1).argmin())})

    def _past_overloads(self, found: Bracket) -> Bracket:
        """Generation first relieves an overloaded branch, and then loads it the other way. Its rating then holds."""
        overloaded = (found.under.margins < 0) & self.constraints.is_loading
        if not (self.connection.is_generation and found.kw and overloaded.any()):
            return found
        halfway = self.trial(found.state, _rounded_down(found.kw / 2))
        if not found.allowance.fits(halfway) or (halfway.margins[overloaded] < 0).all():
            return found
        allowance = found.allowance.without_what_is_mended_in(halfway)
        constraint = allowance.first_crossing(halfway, found.under).constraint
        again = Bracket(found.state, allowance, halfway, found.under, constraint)
        return self._narrowed(again, _rounded_down((halfway.kw + found.kw) / 2), partial(self.trial, found.state))

    def _narrowed(self, bracket: Bracket, kw: float, solve: Callable[[float], ConnectionTrial]) -> Bracket:
        """By the secant method on each constraint, kept within the bracket."""
        allowance, earlier = bracket.allowance, bracket.under
        for attempt in count(1):
            if self._is_settled(bracket):
                break
            trial = solve(kw)
            if allowance.fits(trial):
                bracket = replace(bracket, under=trial)
            else:
                constraint = allowance.first_crossing(bracket.under, trial).constraint if trial.is_solved else None
                bracket = replace(bracket, over=trial, constraint=constraint)
            expected_kw = math.inf
            if trial.is_solved:
                expected_kw, earlier = allowance.first_crossing(earlier, trial).kw, trial
            kw = self._next_kw(bracket, expected_kw, halve=attempt > _SECANT_ATTEMPTS and attempt % 2 == 0)
        return bracket

    def _is_settled(self, bracket: Bracket) -> bool:
        if bracket.over is None:
            return bracket.kw >= MOST_KW
        is_near = bracket.over.kw - bracket.kw <= self.step_kw(bracket.over.kw) + _FINEST_KW / 2
        return is_near or self.worsens_a_voltage(bracket.allowance, bracket.constraint)

    def worsens_a_voltage(self, allowance: Allowance, constraint: int | None) -> bool:
        """One that is already outside its limit, and that any such connection would then make worse."""
        constraints = self.constraints
        return allowance.excuses(constraint) and not (
            constraints.is_loading[constraint] or constraints.is_relieved[constraint]
        )

    def _next_kw(self, bracket: Bracket, expected_kw: float, halve: bool) -> float:
        least_kw = bracket.kw + self.step_kw(bracket.kw)
        if bracket.over is None:
            most_kw = min(_MOST_GROWTH * least_kw, MOST_KW)
            expected_kw = 2 * least_kw if halve else expected_kw
        else:
            most_kw = bracket.over.kw - self.step_kw(bracket.over.kw)
            if halve or not bracket.kw <= expected_kw <= bracket.over.kw:
                expected_kw = (bracket.kw + bracket.over.kw) / 2
        return _rounded_down(min(max(min(expected_kw, most_kw), least_kw), MOST_KW))
