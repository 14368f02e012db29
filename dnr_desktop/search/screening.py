"""Finding out, for less than a full power flow, that the rules would refuse a step."""

from collections.abc import Sequence
from dataclasses import replace

from dnr_desktop.checks.change import Change
from dnr_desktop.checks.voltage_rule import switch_voltages
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.search.estimator import BARRED, Estimator, Exchange, Pair
from dnr_desktop.search.lessons import Lesson
from dnr_desktop.search.plan import SIDE_BY_SIDE, states_along
from dnr_desktop.search.run import Progress, Run, Searching
from dnr_desktop.search.twins import twin_of

_SOLVER_DOUBT_PU = 1e-5
_TAP_DOUBT_PU = 0.004
"""A probe's taps may settle a step away from the day's, so a near miss is left to the full day."""
_TAP_STEP_PU = 0.00625


class Screen:
    """Each refusal becomes one of the run's lessons."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._taps_in_doubt = run.grid.feeder.has_regulators and not run.evaluator.single_hour

    def probe(self, configurations: Sequence[Configuration]) -> Searching[list[Solution]]:
        run = self._run
        if run.evaluator.single_hour:
            return (yield from run.solve(configurations))
        yield Progress("Probing the peak hour")
        return run.evaluator.probe(configurations)

    def probes_refuse(self, pair: Pair, before: Solution, after: Solution, alone: bool = True) -> bool:
        """Only what the peak hour shows beyond doubt. A shared probe cannot tell who broke a limit."""
        rules, day = self._run.criteria, self._run.evaluator.cached(before.configuration)
        if not after.converged or not before.converged:
            return before.converged and alone
        doubt = _TAP_DOUBT_PU if self._taps_in_doubt else _SOLVER_DOUBT_PU
        one_step = replace(after, configuration=exchanged(before.configuration, *pair))
        was, becomes = switch_voltages(Change(rules, day or before, one_step))
        if day is None and self._taps_in_doubt:
            # Until the state before is solved in full, its taps are in doubt too.
            was -= _TAP_STEP_PU
        return (rules.voltage_rule and becomes < was - doubt) or (alone and rules.tolerated.excess(after) > doubt)

    def _breaks_limit(self, state: Configuration) -> bool | None:
        """In some hour, going by the days solved so far. None if they cannot tell."""
        run = self._run
        twin = twin_of(run.evaluator, state)
        return twin.surely_breaks(run.criteria.tolerated) if twin else None

    def _breaks_voltage_rule(self, pair: Pair, before: Configuration, after: Configuration) -> bool:
        rules = self._run.criteria
        first, second = (twin_of(self._run.evaluator, state) for state in (before, after))
        if not (rules.voltage_rule and first and second):
            return False
        was, becomes = switch_voltages(
            Change(rules, replace(first.at_peak, configuration=before), replace(second.at_peak, configuration=after))
        )
        return becomes < was - _SOLVER_DOUBT_PU

    def passed(
        self, estimator: Estimator, here: Configuration, route: list[Exchange], may_swap: bool = True
    ) -> Searching[list[Exchange]]:
        """The route, perhaps with two steps swapped; or nothing, if a step is refused."""
        run, states = self._run, [here, *states_along(here, route)]
        for index, exchange in enumerate(route):
            before, after = states[index : index + 2]
            if index % SIDE_BY_SIDE == 0:
                for coming, state in zip(route[index : index + SIDE_BY_SIDE], states[index + 1 :], strict=False):
                    if not run.is_sound(state):
                        return self._bar(coming, here, None)
                if run.evaluator.single_hour:
                    return route
                probes = yield from self.probe(states[index : index + SIDE_BY_SIDE + 1])
            place = index % SIDE_BY_SIDE
            if self.probes_refuse(exchange.pair, probes[place], probes[place + 1]):
                return self._bar(exchange, before, exchange.saving)
            if self._breaks_limit(after):
                swapped = (yield from self.in_other_order(estimator, here, route, index)) if may_swap else []
                return swapped or self._bar(exchange, before, None)
            if self._breaks_voltage_rule(exchange.pair, before, after):
                return self._bar(exchange, before, None)
        return route

    def in_other_order(
        self, estimator: Estimator, here: Configuration, route: list[Exchange], index: int
    ) -> Searching[list[Exchange]]:
        """Where only the state between two steps breaks a limit, the other order may avoid it."""
        done, both, rest = route[:index], route[index : index + 2], route[index + 2 :]
        if len(both) < 2 or all(each.pair != both[1].pair for each in estimator.exchanges(after=done)):
            return []
        *_, middle, end = states_along(here, done + both)
        if not self._breaks_limit(middle) or not self._run.is_sound(end):
            return []
        yield from self.probe([end])
        if self._breaks_limit(end) is not False:
            return []
        return (yield from self.passed(estimator, here, done + both[::-1] + rest, may_swap=False))

    def _bar(self, exchange: Exchange, where: Configuration, estimate: float | None) -> list[Exchange]:
        self._run.lessons[exchange.pair] = Lesson(BARRED, where, estimate)
        return []
