"""The guided search where estimates cannot judge a maneuver: under the voltage rule, or across regulators.

The estimator proposes a whole plan. Its steps are screened at the peak hour, and then the first are
solved in full and kept. What the solves show goes back to the estimator as a cost on that pair.
"""

from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.search.estimator import BARRED, Estimator, Exchange, Pair
from dnr_desktop.search.lessons import Lesson, holding
from dnr_desktop.search.plan import SIDE_BY_SIDE, states_along, verify
from dnr_desktop.search.regulated_loops import SharedProbes, first_of_each_stretch
from dnr_desktop.search.run import Run, Searching, Step
from dnr_desktop.search.screening import Screen

_WORTH_A_FLOW = 1e-4
"""The least saving, as a share of the loss. Taps and solver tolerance make smaller ones uncertain."""
_ESTIMATE_TRUSTED_WITHIN = 0.15
_PROBED_ALONE = 16
"""The rest of a survey shares its solves, or its cost would grow with the square of the model's size."""
_SPECULATE_AFTER = 2
"""One-step plans refused in a row."""
_MOST_SETBACKS = 150
_EFFORT = 0.5


def scaled_to_objective(evaluator: Evaluator, peak_kw: float) -> float:
    """A rough figure for the whole objective from one at the peak hour."""
    return peak_kw * evaluator.start.loss / float(evaluator.start.loss_kw[evaluator.peak])


class Stepwise:
    def __init__(self, run: Run, origin: Solution) -> None:
        self._run, self._origin, self._screen = run, origin, Screen(run)
        self._steps: list[Step] = []
        self._lessons, self._unrecalled = run.lessons, dict(run.task.lessons)
        self._lone_refusals = 0
        self._maneuver_cost = max(run.maneuver_cost, _WORTH_A_FLOW * origin.loss)

    @property
    def _current(self) -> Solution:
        return self._steps[-1].after if self._steps else self._origin

    @property
    def _costs(self) -> dict[Pair, float]:
        return {pair: lesson.cost for pair, lesson in self._lessons.items()} | self._run.barred_pairs

    def _estimator(self) -> Estimator:
        operated = frozenset(switch for step in self._steps for switch in (step.close, step.open))
        return self._run.estimator(self._current, operated, self._current.configuration)

    def extend(self) -> Searching[None]:
        run, most = self._run, self._run.task.max_maneuvers
        for setbacks in range(_MOST_SETBACKS + len(run.grid.skeleton.ties(run.task.origin))):
            if len(self._steps) == most:
                return
            estimator, here = self._estimator(), self._current.configuration
            if setbacks == 0:
                self._recall(estimator, [])
                yield from self._survey_regulators(estimator)
            left = None if most is None else most - len(self._steps)
            target = estimator.best(run.task.seed + setbacks, self._maneuver_cost, left, self._costs, effort=_EFFORT)
            route = self._route(estimator, target or here)
            if route and self._recall(estimator, route):
                continue
            if route and (passed := (yield from self._screen.passed(estimator, here, route))):
                if self._lone_refusals >= _SPECULATE_AFTER:
                    yield from self._solve_with_runner_up(estimator, passed)
                yield from self._advance(estimator, passed)
            elif not route and target != here and target:
                self._lessons[min(here - target), min(target - here)] = Lesson(BARRED, here)
            elif not route and not self._forget_outdated(estimator):
                return

    def _route(self, estimator: Estimator, target: Configuration) -> list[Exchange]:
        costs = self._costs
        return estimator.route(target, lambda _, pair: costs.get(pair) != BARRED)

    def _recall(self, estimator: Estimator, route: list[Exchange]) -> bool:
        """Take over an earlier search's lessons that hold along the route. True if they change it."""
        recalled: dict[Pair, Lesson] = {}
        for length in range(len(route) + 1 if self._unrecalled else 0):
            recalled |= holding(self._unrecalled, estimator.exchanges(after=route[:length]))
        for pair, lesson in recalled.items():
            del self._unrecalled[pair]
            self._lessons.setdefault(pair, lesson)
        return any(exchange.pair in recalled for exchange in route)

    def _forget_outdated(self, estimator: Estimator) -> bool:
        """A refusal may not hold once other maneuvers have changed the flows."""
        here, held = self._current.configuration, holding(self._lessons, estimator.exchanges())
        outdated = [
            pair
            for pair, lesson in self._lessons.items()
            if lesson.cost > 0 and lesson.where != here and pair not in held
        ]
        for pair in outdated:
            del self._lessons[pair]
        return bool(outdated)

    def _survey_regulators(self, estimator: Estimator) -> Searching[None]:
        run, here = self._run, self._current.configuration
        hopeful = (
            each
            for each in estimator.exchanges()
            if each.saving >= -0.02 * self._current.loss and each.pair not in run.task.rejected
        )
        chosen = [each for each in first_of_each_stretch(run.grid, here, hopeful) if each.pair not in self._lessons]
        shared = SharedProbes(run.grid, here)
        groups = [[each] for each in chosen[:_PROBED_ALONE]] + shared.groups(chosen[_PROBED_ALONE:])
        states = [(group, states_along(here, group)[-1]) for group in groups]
        states = [(group, state) for group, state in states if run.is_sound(state)]
        for first in range(0, len(states), SIDE_BY_SIDE):
            batch = states[first : first + SIDE_BY_SIDE]
            before, *probes = yield from self._screen.probe([here, *(state for _, state in batch)])
            for (group, _), after in zip(batch, probes, strict=True):
                for exchange, saving_kw in zip(group, shared.savings_kw(group, before, after), strict=True):
                    saving = scaled_to_objective(run.evaluator, saving_kw)
                    if self._screen.probes_refuse(exchange.pair, before, after, alone=len(group) == 1):
                        self._lessons[exchange.pair] = Lesson(BARRED, here, exchange.saving)
                    elif before.converged and after.converged and saving > exchange.saving:
                        self._lessons[exchange.pair] = Lesson(exchange.saving - saving, here, exchange.saving)

    def _solve_with_runner_up(self, estimator: Estimator, route: list[Exchange]) -> Searching[None]:
        """While full days keep refusing what probes passed, the idle core solves the likely next try."""
        run, here, costs = self._run, self._current.configuration, self._costs
        if len(route) > 1 or run.evaluator.single_hour or run.evaluator.cached(exchanged(here, *route[0].pair)):
            return
        for other in estimator.exchanges():
            if other.saving > self._maneuver_cost and other.pair not in costs and other.pair != route[0].pair:
                if (yield from self._screen.passed(estimator, here, [other])):
                    yield from run.solve([exchanged(here, *each.pair) for each in (route[0], other)])
                return

    def _verify_in_either_order(
        self, estimator: Estimator, route: list[Exchange]
    ) -> Searching[tuple[list[Exchange], list[Step]]]:
        run, start, here = self._run, self._current, self._current.configuration
        steps = yield from verify(run, start, route)
        if not steps and (swapped := (yield from self._screen.in_other_order(estimator, here, route, 0))):
            others = yield from verify(run, start, swapped)
            if len(others) > 1:
                return swapped, others
        return route, steps

    def _advance(self, estimator: Estimator, route: list[Exchange]) -> Searching[None]:
        """Solve the first steps in full, and keep those that prove as good as they promised."""
        run = self._run
        surplus, length, unsolved = 0.0, len(route), 0
        states = states_along(self._current.configuration, route)
        for count, (exchange, state) in enumerate(zip(route, states, strict=True), start=1):
            unsolved += run.evaluator.cached(state) is None
            surplus = min(surplus, 0) + exchange.saving - self._costs.get(exchange.pair, 0) - self._maneuver_cost
            if surplus > 0 and unsolved >= SIDE_BY_SIDE:
                length = count
                break
        route = route[:length]
        route, steps = yield from self._verify_in_either_order(estimator, route)
        self._lone_refusals = self._lone_refusals + 1 if len(route) == 1 and not steps else 0
        pending: list[Step] = []
        for exchange, step in zip(route, steps, strict=False):
            run.propose(step.after)
            promised = exchange.saving - self._costs.get(exchange.pair, 0)
            if promised - step.saving > max(_ESTIMATE_TRUSTED_WITHIN * abs(promised), self._maneuver_cost):
                yield from run.offer([*self._steps, *pending, step])
                shortfall = exchange.saving - step.saving
                self._lessons[exchange.pair] = Lesson(shortfall, step.before.configuration, exchange.saving)
                return
            pending.append(step)
            pays = sum(each.saving for each in pending) > self._maneuver_cost * len(pending)
            if pays and run.rank(step.after) < run.rank(self._current):
                self._steps += pending
                pending = []
                yield from run.offer(self._steps)
        if len(steps) < len(route):
            where = steps[-1].after if steps else self._current
            self._lessons[route[len(steps)].pair] = Lesson(BARRED, where.configuration)
        elif pending:
            estimate = route[-len(pending)].saving
            self._lessons[pending[0].close, pending[0].open] = Lesson(BARRED, self._current.configuration, estimate)
