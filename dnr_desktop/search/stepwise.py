"""The guided search where estimates cannot judge a maneuver: under the voltage rule, or across regulators.

The estimator proposes a whole plan. Its steps are screened at the peak hour, and then the first are
solved in full and kept. What the solves show goes back to the estimator as a cost on that pair.
"""

from collections.abc import Sequence

from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.search.estimator import BARRED, Estimator, Exchange, Pair
from dnr_desktop.search.evaluator import Evaluator
from dnr_desktop.search.plan import SIDE_BY_SIDE, states_along, verify
from dnr_desktop.search.rules import exchanged
from dnr_desktop.search.run import Progress, Run, Searching, Step
from dnr_desktop.search.solution import Solution

_WORTH_A_FLOW = 1e-4
"""The least saving, as a share of the loss. Taps and solver tolerance make smaller ones uncertain."""
_ESTIMATE_TRUSTED_WITHIN = 0.15
_TAP_UNCERTAINTY_PU = 0.004
"""A probe's taps may settle a step away from the day's, so a near miss is left to the full day."""
_MOST_SETBACKS = 150
_EFFORT = 0.5


def _regulator_edges(run: Run) -> set[int]:
    skeleton = run.grid.skeleton
    regulating = run.grid.feeder.branches.kind[skeleton.member_branch] == Kind.REGULATOR
    return set(skeleton.link_edge[skeleton.member_link[regulating]].tolist())


def regulators_on_loops(run: Run, configuration: Configuration) -> bool:
    skeleton, regulators = run.grid.skeleton, _regulator_edges(run)
    rooted = skeleton.rooted(configuration)
    return any(regulators.intersection(rooted.loop(tie)) for tie in skeleton.ties(configuration))


def scaled_to_objective(evaluator: Evaluator, peak_kw: float) -> float:
    """A rough figure for the whole objective from one at the peak hour."""
    return peak_kw * evaluator.start.loss / float(evaluator.start.loss_kw[evaluator.peak])


class Stepwise:
    def __init__(self, run: Run, origin: Solution) -> None:
        self._run, self._origin = run, origin
        self._steps: list[Step] = []
        self._costs = run.barred_pairs
        self._learnt_at: dict[Pair, Configuration] = {}
        self._maneuver_cost = max(run.maneuver_cost, _WORTH_A_FLOW * origin.loss)

    @property
    def _current(self) -> Solution:
        return self._steps[-1].after if self._steps else self._origin

    def _estimator(self) -> Estimator:
        operated = frozenset(switch for step in self._steps for switch in (step.close, step.open))
        return self._run.estimator(self._current, operated, self._current.configuration)

    def extend(self) -> Searching[None]:
        run, most = self._run, self._run.task.max_maneuvers
        surveyed = None
        for setbacks in range(_MOST_SETBACKS + len(run.grid.skeleton.ties(run.task.origin))):
            if len(self._steps) == most:
                return
            estimator, here = self._estimator(), self._current.configuration
            if surveyed is None:
                surveyed = here
                yield from self._survey_regulators(estimator)
            left = None if most is None else most - len(self._steps)
            target = estimator.best(run.task.seed + setbacks, self._maneuver_cost, left, self._costs, effort=_EFFORT)
            route = estimator.route(target or here, lambda _, pair: self._costs.get(pair) != BARRED)
            if route and (yield from self._screen(route)):
                yield from self._advance(route)
            elif not route and target != here and target:
                self._learn((min(here - target), min(target - here)), BARRED, here)
            elif not route and not self._forget_stale():
                return

    def _learn(self, pair: Pair, cost: float, where: Configuration) -> None:
        self._costs[pair], self._learnt_at[pair] = cost, where

    def _forget_stale(self) -> bool:
        """A refusal may not hold once other maneuvers have changed the voltages."""
        here = self._current.configuration
        stale = [pair for pair, where in self._learnt_at.items() if where != here and self._costs[pair] == BARRED]
        for pair in stale:
            del self._costs[pair], self._learnt_at[pair]
        return bool(stale)

    def _probe(self, configurations: Sequence[Configuration]) -> Searching[list[Solution]]:
        run = self._run
        if run.evaluator.single_hour:
            return (yield from run.solve(configurations))
        yield Progress("Probing the peak hour")
        return run.evaluator.probe(configurations)

    def _refuses(self, pair: Pair, before: Solution, after: Solution) -> bool:
        """Only what the peak hour shows beyond doubt."""
        run, rules = self._run, self._run.rules
        if not after.converged or not before.converged:
            return before.converged
        doubt = _TAP_UNCERTAINTY_PU if run.grid.feeder.has_regulators and not run.evaluator.single_hour else 1e-5
        was, becomes = rules.switch_voltages(*pair, before, after)
        return (rules.voltage_rule and becomes < was - doubt) or rules.tolerated.excess(after) > doubt

    def _screen(self, route: list[Exchange]) -> Searching[bool]:
        states = [self._current.configuration, *states_along(self._current.configuration, route)]
        for first in range(0, len(route), SIDE_BY_SIDE):
            batch = route[first : first + SIDE_BY_SIDE]
            for index, exchange in enumerate(batch, start=first):
                if self._run.grid.lost_nodes(states[index + 1]).any():
                    self._learn(exchange.pair, BARRED, self._current.configuration)
                    return False
            if self._run.evaluator.single_hour:
                return True
            probes = yield from self._probe(states[first : first + len(batch) + 1])
            for exchange, before, after in zip(batch, probes, probes[1:], strict=False):
                if self._refuses(exchange.pair, before, after):
                    self._learn(exchange.pair, BARRED, before.configuration)
                    return False
        return True

    def _survey_regulators(self, estimator: Estimator) -> Searching[None]:
        """Probe the best exchange on each stretch of each loop that holds a regulator."""
        run, here = self._run, self._current.configuration
        skeleton, regulators = run.grid.skeleton, _regulator_edges(run)
        rooted = skeleton.rooted(here)
        stretch: dict[Pair, tuple[int, int, int]] = {}
        for tie in skeleton.ties(here):
            sides = rooted.loop_sides(tie)
            for number, side in enumerate(sides if regulators.intersection(sides[0] + sides[1]) else ()):
                passed = 0
                for edge in side:
                    passed += edge in regulators
                    stretch[tie, int(skeleton.switch[edge])] = tie, number, passed
        chosen: dict[tuple[int, int, int], Exchange] = {}
        for exchange in estimator.exchanges():
            hopeless = exchange.saving < -0.02 * self._current.loss
            if exchange.pair in stretch and exchange.pair not in self._costs and not hopeless:
                chosen.setdefault(stretch[exchange.pair], exchange)
        for exchange in chosen.values():
            state = exchanged(here, *exchange.pair)
            if run.grid.lost_nodes(state).any():
                continue
            before, after = yield from self._probe([here, state])
            if self._refuses(exchange.pair, before, after):
                self._learn(exchange.pair, BARRED, here)
            else:
                saving = scaled_to_objective(run.evaluator, before.loss - after.loss)
                if saving > exchange.saving:
                    self._learn(exchange.pair, exchange.saving - saving, here)

    def _advance(self, route: list[Exchange]) -> Searching[None]:
        """Solve the first steps in full, and keep those that prove as good as they promised."""
        run = self._run
        surplus, length = 0.0, len(route)
        for count, exchange in enumerate(route, start=1):
            surplus = min(surplus, 0) + exchange.saving - self._costs.get(exchange.pair, 0) - self._maneuver_cost
            if surplus > 0 and count >= SIDE_BY_SIDE:
                length = count
                break
        route = route[:length]
        steps = yield from verify(run, self._current, route)
        pending: list[Step] = []
        for exchange, step in zip(route, steps, strict=False):
            run.propose(step.after)
            promised = exchange.saving - self._costs.get(exchange.pair, 0)
            if promised - step.saving > max(_ESTIMATE_TRUSTED_WITHIN * abs(promised), self._maneuver_cost):
                yield from run.offer([*self._steps, *pending, step])
                self._learn(exchange.pair, exchange.saving - step.saving, step.before.configuration)
                return
            pending.append(step)
            pays = sum(each.saving for each in pending) > self._maneuver_cost * len(pending)
            if pays and run.rank(step.after) < run.rank(self._current):
                self._steps += pending
                pending = []
                yield from run.offer(self._steps)
        if len(steps) < len(route):
            where = steps[-1].after if steps else self._current
            self._learn(route[len(steps)].pair, BARRED, where.configuration)
        elif pending:
            self._learn((pending[0].close, pending[0].open), BARRED, self._current.configuration)
