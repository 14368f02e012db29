"""The steps that a sample leaves out. Limits must hold at those too."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from threading import Event

import numpy as np

from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.flows.approximate.linear_model import LOADING, Extremes, LinearModel
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.demand_fit import FittedDemand
from dnr_desktop.flows.reducer import Reducer
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.shapes import DAY_S

_NOTABLE = np.array([[0.001], [0.001], [0.01]])
"""By kind of severity: how much worse than any solved step the state's own worst must be, to be solved too."""
_NOTABLE_HEAD_CURRENT = 0.01
"""The same, as a share of the highest feeder head's current."""
_NEGLIGIBLE = np.array([[1e-4], [1e-4], [1e-3]])
_GUARD = np.array([[0.002], [0.002], [0.02]])
"""With half of an estimated worsening, how far the linear model may be out."""
_MOST_OF_A_KIND = 4
_BUS_STEPS_AT_ONCE, _STEPS_AT_ONCE = 100_000, (24, 480)


@dataclass(frozen=True)
class Watch:
    """How the steps outside a sample are to be checked."""

    vmin_pu: float
    vmax_pu: float
    every_step: bool = False
    emergency_loading: float | None = None
    """In an outage, the share of its rating that a branch may carry unless it states its own."""
    max_loading: float = 1.0


class Unsampled:
    """Completes a state that has been solved at the sampled steps. The first state that it is given is the start."""

    def __init__(
        self,
        grid: Grid,
        fitted: FittedDemand,
        objective: Objective,
        reducer: Reducer,
        watch: Watch,
        solve: Callable[[list[Case]], list[Flow]],
        stop: Event,
    ) -> None:
        assert objective.period
        self._grid, self._objective, self._period = grid, objective, objective.period
        self._reducer, self._watch, self._solve, self._stop = reducer, watch, solve, stop
        self._demand, self._not_followed = fitted
        self._start_worst: np.ndarray | None = None
        self._start_failures: set[str] | None = None
        self.left_out: dict[Hour, str] = {}
        """Those of these steps where the starting state does not converge, each with its cause."""

    def completed(self, solution: Solution) -> Solution:
        if not solution.converged:
            return solution
        solution = self._at_every_step(solution) if self._watch.every_step else self._at_worst_steps(solution)
        self._start_failures = self._start_failures or set(map(str, self.left_out))
        return solution

    def _joined(self, solution: Solution, hours: tuple[Hour, ...], flow: Flow) -> tuple[Solution, np.ndarray]:
        """With the extremes of these hours too; and which of them count."""
        if self._start_failures is None:
            self.left_out |= {hours[row]: flow.failure[row] for row in np.flatnonzero(~flow.converged)}
        failures = self._start_failures or ()
        counted = (
            flow.converged if self._start_failures is None else np.array([str(each) not in failures for each in hours])
        )
        if not counted.any():
            return solution, counted
        flow = flow if counted.all() else flow.rows(counted)
        other = self._reducer.reduce(solution.configuration, flow, np.zeros(counted.sum()), 0, None)
        return solution.with_extremes_of(other), counted

    def _at_every_step(self, solution: Solution) -> Solution:
        period, (least, most) = self._period, _STEPS_AT_ONCE
        at_once = max(least, min(most, _BUS_STEPS_AT_ONCE // self._grid.feeder.bus_count))
        totals = np.zeros((len(period.parts), 3))
        for first in range(0, period.step_count, at_once):
            steps = np.arange(first, min(first + at_once, period.step_count))
            hours = period.hours(steps, whole=True)
            goes_on = first > 0 and (period.unbroken or first % period.steps_a_day > 0)
            (flow,) = self._solve([Case(solution.configuration, hours, goes_on=goes_on)])
            if not (inside := self._objective.in_span(period.instants(steps).clock_s)).all():
                steps, hours, flow = steps[inside], tuple(compress(hours, inside)), flow.rows(inside)
            if not hours:
                continue
            solution, counted = self._joined(solution, hours, flow)
            if not solution.converged:
                return solution
            by_step = np.c_[flow.loss_kw, flow.source_kw, flow.load_kw.sum(axis=1, dtype=float)]
            totals += (period.hours_by_part(steps) * counted) @ by_step
        if self._objective.name == "snapshot":
            # An outage's limits span the period, but its loss and load are those of one instant.
            return solution
        loss, supplied, served = totals.sum(axis=0).tolist()
        return replace(solution, loss=loss, supplied=supplied, served=served, loss_by_part=totals[:, 0])

    def _surveyed(self, model: LinearModel) -> tuple[Extremes, np.ndarray]:
        """At every step; with the loss in each part of the period."""
        extremes, loss_kwh = Extremes(len(model.buses)), np.zeros(len(self._period.parts))
        for steps, _, response in model.through(self._period, self._stop):
            inside = self._objective.in_span(self._period.instants(steps).clock_s)
            extremes.take(steps, model.severity(response) + np.where(inside, 0, -np.inf).astype(np.float32))
            loss_kwh += self._period.hours_by_part(steps) @ model.loss_kw(response)
        return extremes, loss_kwh

    def _corrected(self, solution: Solution, model: LinearModel, linear_kwh: np.ndarray) -> Solution:
        """The sample misses nearly the same of the engine's loss as of the linear model's: a control variate."""
        objective = self._objective
        missed = linear_kwh - objective.part_weights @ model.loss_kw(model.response_at(objective.hours))
        by_part = objective.by_part(solution) + missed
        return replace(solution, loss=float(by_part.sum()), loss_by_part=by_part)

    def _limits(self, model: LinearModel) -> np.ndarray:
        """As severities."""
        watch, feeder = self._watch, self._grid.feeder
        loading = np.full(len(feeder.branches.names), watch.emergency_loading or watch.max_loading)
        if watch.emergency_loading:
            loading[list(feeder.equipment.emergency_share)] = list(feeder.equipment.emergency_share.values())
        return np.stack(np.broadcast_arrays(-watch.vmin_pu, watch.vmax_pu, loading[model.branches]))

    def _worst_steps(self, solution: Solution, model: LinearModel, extremes: Extremes) -> np.ndarray:
        """Those where the linear model expects a limit to be near or broken, or the state's own extreme."""
        worsening = np.nan_to_num(extremes.worst - model.severity_at(self._objective.hours).max(axis=2))
        solved = np.where(
            np.isinf(extremes.worst), -np.inf, np.nan_to_num(model.solved_severity(solution), nan=-np.inf)
        )
        expected = solved + worsening
        limits = self._limits(model)
        if self._start_worst is None:
            self._start_worst = np.full((3, len(self._grid.tree.live)), -np.inf)
            self._start_worst[:, model.buses] = expected
        else:
            # What is outside its limit at the start may stay so, and is judged against that.
            limits = np.maximum(
                limits, self._start_worst[:, model.buses] + 2 * _GUARD * (self._start_worst[:, model.buses] > limits)
            )
        excess = np.where(worsening > _NEGLIGIBLE, expected + worsening / 2 + _GUARD - limits, -np.inf)
        chosen: set[int] = set()
        for kind, steps in enumerate(extremes.step):
            near = np.argsort(-excess[kind], kind="stable")[: (excess[kind] > 0).sum()]
            chosen.update(list(dict.fromkeys(steps[near].tolist()))[:_MOST_OF_A_KIND])
            if expected[kind].max() > solved[kind].max() + _NOTABLE[kind, 0]:
                chosen.add(int(steps[expected[kind].argmax()]))
        chosen.update(self._peak_of_the_highest_head(solution, model, extremes, worsening[LOADING]))
        return np.array(sorted(chosen), int)

    def _peak_of_the_highest_head(
        self, solution: Solution, model: LinearModel, extremes: Extremes, more_loading: np.ndarray
    ) -> list[int]:
        """Its step, if that is notably above any solved. The linear model knows it only of a head that has a rating."""
        _, heads, places = np.intersect1d(self._grid.head_branches, model.branches, return_indices=True)
        rating_a = np.nan_to_num(self._grid.feeder.branches.rating_a[model.branches[places]], posinf=0)
        expected_a = solution.head_current_a[heads] + more_loading[places].clip(0, 10) * rating_a
        if expected_a.max(initial=0) <= (1 + _NOTABLE_HEAD_CURRENT) * solution.head_current_a.max(initial=0):
            return []
        return [int(extremes.step[LOADING, places[expected_a.argmax()]])]

    def taps_before(self, solution: Solution, hour: Hour) -> tuple[float, ...] | None:
        """Those of the last sampled step on its day, if there is one."""
        rows = [
            row
            for row, each in enumerate(self._objective.hours)
            if each.day == hour.day and 0 < hour.clock_s - each.clock_s < DAY_S
        ]
        return tuple(solution.hourly.controls[rows[-1]].tolist()) if rows and solution.hourly else None

    def _linear_model(self, solution: Solution) -> LinearModel:
        model = LinearModel(self._grid, self._demand, solution.configuration)
        model.anchor(solution, self._objective.hours[solution.peak])
        return model

    def also_at_worst_steps_of(self, state: Solution, connected: Solution) -> Solution:
        """The state, solved too where a steady connection would bring it near a limit. Itself if that adds no step."""
        model = self._linear_model(state)
        steps = self._worst_steps(connected, model, self._surveyed(model)[0])
        known = {*map(str, state.worst_hours), *(self._start_failures or ())}
        hours = tuple(hour for step in steps if str(hour := self._period.hours(step[None])[0]) not in known)
        if not hours:
            return state
        cases = [Case(state.configuration, (hour,), self.taps_before(state, hour)) for hour in hours]
        joined, _ = self._joined(state, hours, Flow.joined(self._solve(cases)))
        return replace(joined, worst_hours=(*state.worst_hours, *hours)) if joined.converged else state

    def _at_worst_steps(self, solution: Solution) -> Solution:
        solution = replace(solution, not_followed=self._not_followed)
        model = self._linear_model(solution)
        extremes, linear_kwh = self._surveyed(model)
        # Whole hours stay as the user's own engine gives them.
        if self._objective.hourly_weights is not None:
            solution = self._corrected(solution, model, linear_kwh)
        hours = tuple(self._period.hours(step[None])[0] for step in self._worst_steps(solution, model, extremes))
        if not hours:
            return solution
        cases = [Case(solution.configuration, (hour,), self.taps_before(solution, hour)) for hour in hours]
        flow = Flow.joined(self._solve(cases))
        if self._start_failures is not None and (failed := [hours[row] for row in np.flatnonzero(~flow.converged)]):
            at_start = self._solve([Case(self._grid.feeder.start, (hour,)) for hour in failed])
            self._start_failures |= {
                str(hour) for hour, each in zip(failed, at_start, strict=True) if not each.converged[0]
            }
        sampled_pu = np.array([solution.bus_vmin_pu, solution.bus_vmax_pu])
        return replace(self._joined(solution, hours, flow)[0], worst_hours=hours, sampled_extremes_pu=sampled_pu)
