"""Power flows over an objective's hours, with a cache."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from threading import Event

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.protocol import Case, Engine, Flow, Hour
from dnr_desktop.errors import InputError
from dnr_desktop.flows.cache import SolutionCache
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.demand import Demand
from dnr_desktop.flows.periods.demand_fit import fitted_demand
from dnr_desktop.flows.reducer import Reducer
from dnr_desktop.flows.solution import Solution
from dnr_desktop.flows.start_profile import start_profile
from dnr_desktop.flows.unsampled import Unsampled, Watch
from dnr_desktop.network.connections import Connection
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid

_log = logging.getLogger(__name__)
SIDE_BY_SIDE = 2
"""States solved at once. Fixed, not the number of cores, so that every machine gives the same plan."""
_MOSTLY = 0.9
_HOURS_CONFIRMED = 8
_CACHE_BYTES = 400_000_000


class Evaluator:
    """Solves the starting state when made. Hours that fail there are left out of every state."""

    def __init__(
        self,
        engine: Engine,
        grid: Grid,
        objective: Objective,
        watch: Watch,
        stop: Event,
        afresh: bool = False,
        insist: bool = False,
    ) -> None:
        """With `afresh`, the engine builds the model anew for every state.

        With either that or `insist`, the start is solved just as every other state is, and so as a replay solves it.
        """
        self._afresh, self._watch = afresh, watch
        self.grid, self.stop, self._engine = grid, stop, engine
        self.solves = 0
        """Single-hour engine solves so far."""
        start = grid.feeder.start
        self._solved_afresh = {start} if afresh or engine.is_new else set()
        # An odd hour that the user's own engine cannot solve stays out, so that they can reproduce our figures.
        (flow,) = self._flows([Case(start, objective.hours, insist=afresh or insist)])
        if flow.converged.mean() < _MOSTLY:
            self._solved_afresh = {start} if afresh else set()
            (flow,) = self._flows([Case(start, objective.hours)])
        if not flow.converged.any():
            advice = next(filter(None, flow.failure), say("Check the units of its loads and impedances.").english)
            raise InputError(
                say(
                    "{path}: the power flow does not converge as the feeder stands. {advice}",
                    path=grid.feeder.path,
                    advice=advice,
                )
            )
        self.left_out = {objective.hours[row]: flow.failure[row] for row in np.flatnonzero(~flow.converged)}
        """Each with its cause, if the engine can tell."""
        self.objective = objective.without(tuple(self.left_out))
        flow = flow.rows(flow.converged) if self.left_out else flow
        self.weights = self.objective.weights
        self.peak = int(flow.loss_kw.argmax())
        self.reducer = Reducer(grid, flow)
        self.start_profile = start_profile(grid, flow)
        self._unsampled = None
        if objective.sampling:
            fitted = fitted_demand(grid, self.demand, self.objective.hours, flow)
            self._unsampled = Unsampled(grid, fitted, self.objective, self.reducer, watch, self._other_flows, stop)
        self.start = self._solution(start, flow)
        self.left_out |= self._unsampled.left_out if self._unsampled else {}
        self.start_solves = self.solves
        self._confirmed: set[Configuration] = set()
        self._solved = SolutionCache(_CACHE_BYTES)

    def on(self, grid: Grid) -> "Evaluator":
        """For the same model with other switches open at the start."""
        return Evaluator(self._engine, grid, self.objective, self._watch, self.stop, self._afresh)

    @cached_property
    def demand(self) -> Demand:
        return Demand(self.grid, self.objective.hours[0].schedule)

    @property
    def solved(self) -> list[Solution]:
        """The states still in memory, the start first."""
        return [self.start, *(each for each in self._solved if each is not self.start)]

    def _flows(self, cases: list[Case]) -> list[Flow]:
        return self._other_flows([replace(case, afresh=case.afresh or self._afresh) for case in cases])

    def _other_flows(self, cases: list[Case]) -> list[Flow]:
        flows = self._engine.solve(cases, self.stop) if cases else []
        self.solves += sum(len(case.hours) for case in cases)
        if cases and _log.isEnabledFor(logging.DEBUG):
            converged = np.concatenate([flow.converged for flow in flows])
            _log.debug("Power flows: states %d, instants %d, converged %d", len(flows), converged.size, converged.sum())
        return flows

    def _solution(self, configuration: Configuration, flow: Flow) -> Solution:
        return self._completed(self.reducer.reduce(configuration, flow, self.weights, self.peak))

    def _completed(self, solution: Solution) -> Solution:
        return self._unsampled.completed(solution) if self._unsampled else solution

    def at_hours(self, configuration: Configuration, hours: tuple[Hour, ...], weights: np.ndarray) -> Solution:
        """At other instants than the objective's, such as its own with more load. It is not kept."""
        (flow,) = self._other_flows([Case(configuration, hours)])
        return self.reducer.reduce(configuration, flow, weights, 0, None)

    def with_connection(self, state: Solution, connection: Connection, rows: list[int] | None = None) -> Solution:
        """A solved state with one more load or generator. It is not kept.

        It is solved at the state's worst steps outside the sample, and at all the sample's or just these rows of it.
        """
        assert state.hourly
        hours, case = self.objective.hours, Case(state.configuration, self.objective.hours, connections=(connection,))
        apart = []
        if unsampled := self._unsampled:
            solvable = (hour for hour in state.worst_hours if hour not in unsampled.left_out)
            apart = [replace(case, hours=(hour,), controls=unsampled.taps_before(state, hour)) for hour in solvable]
        if rows is not None:
            taps = state.hourly.controls
            apart += [replace(case, hours=(hours[row],), controls=tuple(taps[row].tolist())) for row in rows]
            return self._at_separate_hours(apart)
        (flow,) = self._flows([case])
        solution = self.reducer.reduce(state.configuration, flow, self.weights, self.peak)
        solution = replace(solution, worst_hours=state.worst_hours)
        return solution.with_extremes_of(self._at_separate_hours(apart)) if apart else solution

    def also_at_worst_steps_of(self, state: Solution, connected: Solution) -> Solution:
        """See `Unsampled`. Where every step is solved, there is none to add."""
        return self._unsampled.also_at_worst_steps_of(state, connected) if self._unsampled else state

    def _at_separate_hours(self, cases: list[Case]) -> Solution:
        flow = Flow.joined(self._flows(cases))
        return self.reducer.reduce(cases[0].configuration, flow, np.zeros(len(cases)), 0, None)

    def cached(self, configuration: Configuration) -> Solution | None:
        return self.start if configuration == self.start.configuration else self._solved.get(configuration)

    def has_afresh(self, configuration: Configuration) -> bool:
        """Whether its solution is in memory, and comes from a newly built model with no short cut, as in a replay."""
        return configuration in self._solved_afresh and self.cached(configuration) is not None

    def solve(self, configurations: Sequence[Configuration], as_in_a_replay: bool = False) -> list[Solution]:
        """`as_in_a_replay` costs more, and is heeded only if the start was solved so, since nothing else is gained."""
        afresh = as_in_a_replay and self.has_afresh(self.start.configuration)
        known = (each for each in configurations if not afresh or self.has_afresh(each))
        found = {each: solution for each in known if (solution := self.cached(each))}
        unknown = (each for each in dict.fromkeys(configurations) if each not in found)
        cases = [Case(each, self.objective.hours, afresh=afresh) for each in unknown]
        # The flows are large, and are let go before the steps outside the sample take their own room.
        reduced = [
            self.reducer.reduce(case.configuration, flow, self.weights, self.peak)
            for case, flow in zip(cases, self._flows(cases), strict=True)
        ]
        found |= {each.configuration: self._completed(each) for each in reduced}
        solved = {case.configuration for case in cases}
        self._solved_afresh = self._solved_afresh | solved if afresh else self._solved_afresh - solved
        for solution in found.values():
            self._solved.keep(solution)
        return [found[each] for each in configurations]

    def with_sources_scaled(self, rows: list[int], factors: Sequence[float]) -> list[tuple[list[Solution], Flow]]:
        """Some of the start's hours, each with the sources at each of these factors, taps held; and their flow."""
        assert self.start.hourly
        start, hours, controls = self.start.configuration, self.objective.hours, self.start.hourly.controls
        scaled = {row: tuple(replace(hours[row], source_scale=factor) for factor in factors) for row in rows}
        cases = [Case(start, scaled[row], tuple(controls[row].tolist()), True) for row in rows]
        return [
            ([self._one_hour(start, flow.rows(np.array([k])), row) for k in range(len(factors))], flow)
            for row, flow in zip(rows, self._flows(cases), strict=True)
        ]

    def confirmed(self, configuration: Configuration) -> Solution:
        """As the engine solves it with no short cut. That answer then stands."""
        if self._engine.takes_short_cuts and configuration not in self._confirmed:
            if not self._agrees_at_some_hours(configuration):
                (flow,) = self._other_flows([Case(configuration, self.objective.hours, afresh=True)])
                self._solved.keep(self._solution(configuration, flow))
            self._confirmed.add(configuration)
        return self.solve([configuration])[0]

    def _agrees_at_some_hours(self, configuration: Configuration) -> bool:
        """Enough for a long period, since the replay before an export solves them all that way."""
        hours = self.objective.hours
        if len(hours) <= 2 * _HOURS_CONFIRMED or not (solution := self.solve([configuration])[0]).converged:
            return False
        rows = np.argsort(solution.loss_kw)[np.linspace(0, len(hours) - 1, _HOURS_CONFIRMED).astype(int)]
        (flow,) = self._other_flows([Case(configuration, tuple(hours[row] for row in rows), afresh=True)])
        return bool(flow.converged.all()) and np.allclose(flow.loss_kw, solution.loss_kw[rows], rtol=1e-5)

    def parallel(self, closings: Sequence[tuple[Solution, int]]) -> list[Solution]:
        """The moment after each tie closes: the peak hour, before any tap has moved."""
        hours = self.objective.hours[: self.peak + 1]
        until_peak = tuple(hour for hour in hours if hour.run == hours[-1].run)
        cases = [
            Case(each.configuration - {tie}, hours[-1:], each.peak_controls, True, Case(each.configuration, until_peak))
            for each, tie in closings
        ]
        flows = self._flows(cases)
        return [self._one_hour(case.configuration, flow, self.peak) for case, flow in zip(cases, flows, strict=True)]

    def _one_hour(self, configuration: Configuration, flow: Flow, row: int) -> Solution:
        return self.reducer.reduce(configuration, flow, np.ones(1), 0, slice(row, row + 1))
