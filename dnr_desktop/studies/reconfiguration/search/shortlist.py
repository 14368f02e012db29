"""The best plan found of each length, and the two ways of finding one: step by step, and toward a chosen state."""

from collections.abc import Sequence

from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching, SolvedManeuver
from dnr_desktop.studies.reconfiguration.search.single_exchanges import SingleExchanges

_WORK_PER_LEVEL = 80_000
_LEAST_WIDTH, _MOST_WIDTH = 2, 8
_SPARE_SETBACKS = 25
_NO_SAVING = 1e-6
"""As a share of the loss."""


class Shortlist:
    """Every step of every plan on it passes the rules, on the fast model if not yet in the engine."""

    def __init__(self, run: Run) -> None:
        self._run, self.single_exchanges = run, SingleExchanges(run)
        self.by_length: dict[int, Plan] = {0: ()}
        self._on_routes: set[Configuration] = set()
        self.width = max(_LEAST_WIDTH, min(_MOST_WIDTH, _WORK_PER_LEVEL // run.work_per_state))
        """How many rivals are kept at a time: more where a solve is cheap."""

    @property
    def best(self) -> Plan:
        return min(self.by_length.values(), key=self._run.rank_of)

    def would_take(self, state: Solution) -> bool:
        held = self.by_length.get(self._run.distance(state.configuration))
        return held is None or self._run.rank(state) < self._run.rank_of(held)

    def add(self, plan: Plan) -> None:
        run, held = self._run, self.by_length.get(len(plan))
        run.chart(plan[-1].after, run.rank_of(plan))
        if held and held[-1].after.configuration == plan[-1].after.configuration:
            self.by_length[len(plan)] = max(held, plan, key=lambda each: [run.gain(step) for step in each])
        elif held is None or run.rank_of(plan) < run.rank_of(held):
            self.by_length[len(plan)] = plan

    def prefer(self, plan: Plan) -> None:
        """Add a plan that has been chosen among those that score alike, so that only a better one keeps its place."""
        run, held = self._run, self.by_length.get(len(plan))
        run.chart(plan[-1].after, run.rank_of(plan))
        if held is None or run.is_as_good(run.rank_of(plan), run.rank_of(held)):
            self.by_length[len(plan)] = plan

    def solve_again(self, length: int) -> None:
        """The plan of that length, with what the engine has shown since. It is dropped if it is now refused."""
        plan = self._run.plan_of(step.pair for step in self.by_length.pop(length, ()))
        if len(plan) == length:
            self.by_length[length] = plan

    def put_in_order(self, plan: Plan) -> Searching[None]:
        """The beam comes upon a plan's steps in any order."""
        if len(plan) > 1 and plan[-1].after.configuration not in self._on_routes:
            yield from self.reach(plan[-1].after.configuration)

    def move_open_points(self) -> None:
        """In the best plan, try the pairs that the estimator was told to shun for how they did at another place."""
        run, plan, shunned = self._run, self.best, self.single_exchanges.corrections
        if not (plan and shunned):
            return
        tie_of = {step.open: step.close for step in plan}
        moves = [
            each
            for each in run.estimator(plan[-1].after).exchanges(least=_NO_SAVING * plan[-1].after.loss)
            if each.close in tie_of
            and (tie_of[each.close], each.open) in shunned.keys() - run.task.rejected
            and each.open not in tie_of.values()
        ]
        for move in moves[: self.width]:
            pairs = [step.pair for step in self.best]
            if not any(move.open in pair for pair in pairs):
                self.add_along([(close, move.open if open_ == move.close else open_) for close, open_ in pairs])

    def refresh(self) -> None:
        """Solve the plans again, now that the engine has corrected the fast model."""
        plans, self.by_length = sorted(self.by_length.values(), key=len, reverse=True), {0: ()}
        done: set[SolvedManeuver] = set()
        for plan in plans:
            if not done.issuperset(plan):
                done.update(plan)
                self.add_along([step.pair for step in plan])

    def add_along(self, pairs: Sequence[Pair]) -> None:
        plan = self._run.plan_of(pairs)
        for length in range(1, len(plan) + 1):
            self.add(plan[:length])

    def grow(self, plan: Plan, levels: int, width: int) -> Searching[None]:
        """A beam search, for as long as one more maneuver pays."""
        run, frontier, most = self._run, [plan], self._run.task.max_maneuvers
        for _ in range(levels if most is None else min(levels, most - len(plan))):
            longer = self._one_longer(frontier, width)
            yield run.progress()
            if not longer or min(run.cost(each[-1].after) for each in longer) >= run.rank_of(frontier[0]).cost:
                return
            frontier = longer

    def _one_longer(self, frontier: list[Plan], width: int) -> list[Plan]:
        """The best for each set of ties closed, so that the beam does not fill with one plan's neighbours."""
        run, found = self._run, dict[frozenset[int], Plan]()

        def ties_of(plan: Plan, tie: int) -> frozenset[int]:
            return frozenset([tie, *(step.close for step in plan)])

        def is_wanted(plan: Plan, tie: int, loss: float) -> bool:
            rivals = sorted(each[-1].after.loss for each in found.values())[width - 1 : width]
            if with_same_ties := found.get(ties_of(plan, tie)):
                rivals.append(with_same_ties[-1].after.loss)
            return loss < min([*rivals, run.end_of(plan).loss - run.maneuver_cost])

        for plan, step in self.single_exchanges.steps(frontier, is_wanted):
            if step.allowed:
                self.add((*plan, step))
                if is_wanted(plan, step.close, step.after.loss):
                    found[ties_of(plan, step.close)] = (*plan, step)
        return sorted(found.values(), key=lambda each: each[-1].after.loss)[:width]

    def reach(self, target: Configuration) -> Searching[bool]:
        """Order the maneuvers that lead there, large savings first, backing up from dead ends. True on arrival."""
        run, length = self._run, self._run.distance(target)
        plan: Plan = ()
        blocked: set[tuple[Configuration, Pair]] = set()
        dead_ends: set[Configuration] = set()

        def is_open(configuration: Configuration, pair: Pair) -> bool:
            leads_on = configuration ^ set(pair) not in dead_ends
            return leads_on and pair not in run.task.rejected and (configuration, pair) not in blocked

        while len(plan) < length and len(blocked) + len(dead_ends) < self.width * (_SPARE_SETBACKS + length):
            state = run.end_of(plan)
            # Estimates hold for a few steps, and on a long way renewing them is most of the work.
            route = run.estimator(state).route(target, is_open, 1 + (length - len(plan)) // 8)
            if not route and not plan:
                break
            if not route:
                dead_ends.add(state.configuration)
                plan = plan[:-1]
            for exchange in route:
                step = run.step(state, *exchange.pair)
                self.single_exchanges.note(exchange, step)
                if not step.allowed:
                    blocked.add((state.configuration, exchange.pair))
                    break
                plan, state = (*plan, step), step.after
                self.add(plan)
                self._on_routes.add(state.configuration)
            yield run.progress()
        return len(plan) == length
