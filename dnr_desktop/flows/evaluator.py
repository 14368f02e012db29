"""Power flows over an objective's hours, with a cache."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from dnr_desktop.engines.protocol import Case, Engine, Flow
from dnr_desktop.errors import InputError
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.solution import Reducer, Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid

SIDE_BY_SIDE = 2
"""States solved at once. Fixed, not the number of cores, so that every machine gives the same plan."""
_MOSTLY = 0.9
_CACHE_BYTES = 400_000_000


class _Cache:
    """Forgets the least recently used solutions once they fill the budget."""

    def __init__(self, budget_bytes: int) -> None:
        self._solutions: dict[Configuration, Solution] = {}
        self._budget_bytes = budget_bytes

    def peek(self, configuration: Configuration) -> Solution | None:
        return self._solutions.get(configuration)

    def all(self) -> list[Solution]:
        return list(self._solutions.values())

    def keep(self, solution: Solution) -> None:
        self._solutions.pop(solution.configuration, None)
        self._solutions[solution.configuration] = solution
        while len(self._solutions) > max(8, self._budget_bytes // solution.size_bytes):
            del self._solutions[next(iter(self._solutions))]


class Evaluator:
    """Solves the starting state when made. Hours that fail there are left out of every state."""

    def __init__(self, engine: Engine, grid: Grid, objective: Objective, stop: Event, afresh: bool = False) -> None:
        """With `afresh`, the engine builds the model anew for every state."""
        self._afresh = afresh
        self.grid, self.stop, self._engine = grid, stop, engine
        self.solves = 0
        """Single-hour engine solves so far."""
        start = grid.feeder.start
        # An odd hour that the user's own engine cannot solve stays out, so that they can reproduce our figures.
        (flow,) = self._flows([Case(start, objective.hours, insist=afresh)])
        if flow.converged.mean() < _MOSTLY:
            (flow,) = self._flows([Case(start, objective.hours)])
        if not flow.converged.any():
            advice = next(filter(None, flow.failure), "Check the units of its loads and impedances.")
            raise InputError(f"{grid.feeder.path}: the power flow does not converge as the feeder stands. {advice}")
        self.start_solves = self.solves
        self.left_out = {objective.hours[row]: flow.failure[row] for row in np.flatnonzero(~flow.converged)}
        """Each with its cause, if the engine can tell."""
        self.objective = objective.without(tuple(self.left_out))
        flow = flow.rows(flow.converged) if self.left_out else flow
        self.weights = np.array(self.objective.weights)
        self.peak = int(flow.loss_kw.argmax())
        self.reducer = Reducer(grid, flow)
        self.start = self.reducer.reduce(start, flow, self.weights, self.peak)
        self._solved, self._probed = _Cache(_CACHE_BYTES), _Cache(_CACHE_BYTES // 4)

    @property
    def single_hour(self) -> bool:
        return len(self.weights) == 1

    def _flows(self, cases: list[Case]) -> list[Flow]:
        cases = [replace(case, afresh=self._afresh) for case in cases]
        flows = self._engine.solve(cases, self.stop) if cases else []
        self.solves += sum(len(case.hours) for case in cases)
        return flows

    def cached(self, configuration: Configuration) -> Solution | None:
        return self.start if configuration == self.start.configuration else self._solved.peek(configuration)

    def cached_probe(self, configuration: Configuration) -> Solution | None:
        return self.cached(configuration) if self.single_hour else self._probed.peek(configuration)

    def probed_days(self) -> list[tuple[Solution, Solution]]:
        """Each state that is both solved and probed. These probes are then the last to be forgotten."""
        found = [(day, probe) for probe in self._probed.all() if (day := self.cached(probe.configuration))]
        for _, probe in found:
            self._probed.keep(probe)
        return found

    def solve(self, configurations: Sequence[Configuration]) -> list[Solution]:
        found = {each: solution for each in configurations if (solution := self.cached(each))}
        cases = [Case(each, self.objective.hours) for each in dict.fromkeys(configurations) if each not in found]
        for case, flow in zip(cases, self._flows(cases), strict=True):
            found[case.configuration] = self.reducer.reduce(case.configuration, flow, self.weights, self.peak)
        for solution in found.values():
            self._solved.keep(solution)
        return [found[each] for each in configurations]

    def probe(self, configurations: Sequence[Configuration]) -> list[Solution]:
        """The peak hour alone, from the taps that the starting state has then. Its loss is in kW."""
        found = {each: solution for each in configurations if (solution := self._probed.peek(each))}
        missing = [each for each in dict.fromkeys(configurations) if each not in found]
        hour = (self.objective.hours[self.peak],)
        for solution in self._at_peak([Case(each, hour, self.start.peak_controls) for each in missing]):
            found[solution.configuration] = solution
            self._probed.keep(solution)
        return [found[each] for each in configurations]

    def parallel(self, closings: Sequence[tuple[Solution, int]]) -> list[Solution]:
        """The moment after each tie closes: the peak hour, before any tap has moved."""
        hours = self.objective.hours[: self.peak + 1]
        until_peak = tuple(hour for hour in hours if hour.day == hours[-1].day)
        return self._at_peak(
            [
                Case(
                    each.configuration - {tie},
                    hours[-1:],
                    each.peak_controls,
                    True,
                    Case(each.configuration, until_peak),
                )
                for each, tie in closings
            ]
        )

    def _at_peak(self, cases: list[Case]) -> list[Solution]:
        return [
            self.reducer.reduce(case.configuration, flow, np.ones(1), 0, slice(self.peak, self.peak + 1))
            for case, flow in zip(cases, self._flows(cases), strict=True)
        ]
