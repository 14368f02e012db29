"""The best plan of each length, for a goal that the loss estimator cannot lead to.

Length by length, the fast model scores the states that are one maneuver beyond those which the rules allow. Where
the states are few, that is all of them. Otherwise it is a beam: those beyond the best so many.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.every_state import all_one_further, last_maneuvers, states_are_few
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist
from dnr_desktop.studies.reconfiguration.search.survey import ScoredStates, Surveyor

_LONGEST_BEAM = 12
_LENGTHS_IN_VAIN = 2
"""The beam goes on past one length that gains nothing, for two steps may pay only together."""
_BEAM_WORK, _USUAL_LENGTHS = 4_000_000, 8
"""In `Run.work_per_state`, shared among so many lengths, or among fewer where the plan's length is capped."""
_FEWEST_STATES, _FEWEST_BY_ENGINE = 250, 30
"""Of one length."""
_MOST_POLISHES = 4
_FINALISTS_BUS_HOURS, _MOST_FINALISTS = 30_000, 8
"""What the engine may spend on the rivals of one length."""


class ByLength:
    """It keeps its scores, so that choosing again after the engine has corrected the fast model costs little."""

    def __init__(self, run: Run) -> None:
        self._run, self._surveyor = run, Surveyor(run)
        self._scored: dict[int, ScoredStates] = {}
        self._plans: dict[Configuration, Plan | None] = {}
        self._refusals_left = math.inf
        by_engine = self._surveyor.model.needs_the_engine
        self.tries_every_state = not by_engine and states_are_few(run)
        shared_by = min(run.task.max_maneuvers or _USUAL_LENGTHS, _USUAL_LENGTHS)
        affordable = max(_FEWEST_STATES, _BEAM_WORK // shared_by // run.work_per_state)
        self._states_per_length = _FEWEST_BY_ENGINE if by_engine else affordable

    def explore(self, shortlist: Shortlist, ask_engine: bool = True) -> Searching[None]:
        """Put the best plan of each length on the shortlist. With `ask_engine`, it settles the near ties."""
        run, in_vain = self._run, 0
        self._plans = {run.task.origin: ()}
        best_rank, least_violation = run.rank_of(()), run.criteria.limits.excess(run.origin)
        for length in range(1, self._longest + 1):
            if self._is_perfect(shortlist.best) or (in_vain >= _LENGTHS_IN_VAIN and not self.tries_every_state):
                break
            run.fraction = length / (self._longest + 1)
            scored = yield from self.scored(length)
            if not scored.by_score:
                break
            for plan in self._finalists(scored, 1):
                shortlist.prefer(plan)
            rank, violation = run.rank_of(shortlist.best), scored.violation[scored.by_violation[0]]
            gains = rank < best_rank or violation < 0.9 * least_violation
            in_vain = 0 if gains else in_vain + 1
            best_rank, least_violation = rank, min(violation, least_violation)
        if ask_engine:
            yield from self._settle_near_ties(shortlist)

    def improve_short_plans(self, shortlist: Shortlist, most_work: float) -> Searching[None]:
        """After another search: try every state of each length that its plans have, for as long as that is cheap."""
        run, self._plans = self._run, {self._run.task.origin: ()}
        if self._surveyor.model.needs_the_engine:
            return
        self.tries_every_state = True
        for length in range(1, min(len(shortlist.best) + 1, self._longest) + 1):
            further = all_one_further(run, self._allowed_states(length - 1))
            most_work -= len(further) * run.work_per_state
            if most_work < 0:
                return
            self._scored[length] = yield from self._surveyor.scored(further)
            for plan in self._finalists(self._scored[length], 1):
                held = shortlist.by_length.get(length)
                if held is None or not run.is_as_good(run.rank_of(held), run.rank_of(plan)):
                    shortlist.add(plan)

    @property
    def _longest(self) -> int:
        run = self._run
        longest = len(run.grid.skeleton.ties(run.task.origin))
        if not self.tries_every_state:
            longest = min(longest, _LONGEST_BEAM)
        return longest if run.task.max_maneuvers is None else min(longest, run.task.max_maneuvers)

    def _is_perfect(self, plan: Plan) -> bool:
        run = self._run
        is_within_limits = run.rank_of(plan).standing == Standing.MEETS_LIMITS
        return is_within_limits and run.goal.score(run.measures(run.end_of(plan))) <= run.goal.perfect_score

    # Scoring

    def scored(self, length: int) -> Searching[ScoredStates]:
        """The states tried that are so many maneuvers from the origin. Ask for the shorter lengths first."""
        if length in self._scored:
            return self._scored[length]
        if self.tries_every_state:
            parents = self._allowed_states(length - 1)
            further = all_one_further(self._run, parents)
            self._scored[length] = yield from self._surveyor.scored(further)
        else:
            self._scored[length] = yield from self._surveyor.scored(self._beyond_the_best(length - 1))
            if length > 1:
                yield from self._polish(length)
        return self._scored[length]

    def _allowed_states(self, length: int) -> list[Configuration]:
        if not length:
            return [self._run.task.origin]
        scored = self._scored[length]
        return [scored.states[row] for row in scored.by_score]

    def _beyond_the_best(self, length: int) -> list[Configuration]:
        found: dict[Configuration, None] = {}
        for plan in self._beam(length) if length else [()]:
            state = self._run.end_of(plan)
            self._run.chart(state, self._run.rank_of(plan))
            found |= dict.fromkeys(self._neighbours(state, maneuvers_added=1))
            if len(found) >= self._states_per_length:
                break
        return list(found)[: self._states_per_length]

    def _beam(self, length: int) -> Iterator[Plan]:
        """In turn: the best left, the best with other ties closed than any so far, and the nearest to the limits."""
        scored, origin = self._scored[length], self._run.task.origin
        best_with_ties = {origin - scored.states[row]: row for row in reversed(scored.by_score)}
        varied = set(best_with_ties.values())
        queues = [scored.by_score, [row for row in scored.by_score if row in varied], scored.by_violation]
        in_turn = (queue[place] for place in range(len(scored.by_score)) for queue in queues if place < len(queue))
        return self._plans_to(scored.states[row] for row in dict.fromkeys(in_turn))

    def _neighbours(self, state: Solution, maneuvers_added: int) -> list[Configuration]:
        """One exchange away: those that relieve the goal's worst place first, and then by their estimated saving."""
        run, relieving = self._run, self._relieving(state)
        pairs = [
            each.pair
            for each in run.estimator(state).exchanges()
            if run.maneuvers_added(each.pair) == maneuvers_added and each.pair not in run.task.rejected
        ]
        pairs.sort(key=lambda pair: pair not in relieving)
        return [exchanged(state.configuration, *pair) for pair in pairs[: self._states_per_length]]

    def _relieving(self, state: Solution) -> set[Pair]:
        """The exchanges that take load off the way from the source to the goal's worst place."""
        run, skeleton = self._run, self._run.grid.skeleton
        bus = run.goal.worst_bus(run.criteria, state)
        if bus is None or skeleton.node_of_bus[bus] < 0:
            return set()
        rooted = skeleton.rooted(state.configuration)
        way = set(rooted.edges_to_source(int(skeleton.node_of_bus[bus])))
        return {
            (tie, switch)
            for tie in skeleton.ties(state.configuration)
            for side in rooted.loop_sides(tie)
            if way.intersection(side)
            for switch in skeleton.switches_on(side)
        }

    def _polish(self, length: int) -> Searching[None]:
        """Move the open points of the best state: one that was best for a shorter plan may not be so now."""
        polished = set()
        for _ in range(_MOST_POLISHES):
            scored = self._scored[length]
            plan = next(self._plans_to(scored.states[row] for row in scored.by_score), None)
            if plan is None or plan[-1].after.configuration in polished:
                return
            polished.add(plan[-1].after.configuration)
            untried = [each for each in self._neighbours(plan[-1].after, 0) if each not in scored.row_of]
            more = yield from self._surveyor.scored(untried[: self._states_per_length // _MOST_POLISHES])
            self._scored[length] = ScoredStates.joined([scored, more])

    # Finding the steps that lead to a state

    def _plans_to(self, states: Iterable[Configuration]) -> Iterator[Plan]:
        """For those that can be reached. A beam gives up once the rules have refused many steps."""
        self._refusals_left = math.inf if self.tries_every_state else self._states_per_length // 4
        for state in states:
            if plan := self._plan_to(state):
                yield plan

    def _plan_to(self, state: Configuration) -> Plan | None:
        """Steps that each pass every rule, by way of the best shorter plans. None if there are none."""
        if state in self._plans:
            return self._plans[state]
        run = self._run
        for pair in self._last_steps(state):
            if self._refusals_left <= 0:
                return None
            shorter = self._plan_to(state ^ set(pair))
            if shorter is None:
                continue
            step = run.step(run.end_of(shorter), *pair)
            if step.allowed:
                plan = self._plans[state] = (*shorter, step)
                return plan
            self._refusals_left -= 1
        if self._refusals_left > 0:
            self._plans[state] = None
        return None

    def _last_steps(self, state: Configuration) -> Iterator[Pair]:
        """The maneuvers that a plan to this state could end with, those from the best states first."""
        run, pairs = self._run, last_maneuvers(self._run, state)
        if (length := run.distance(state)) == 1:
            return iter(pairs)
        scored = self._scored[length - 1]
        rows = {pair: scored.row_of.get(state ^ set(pair)) for pair in pairs}
        ranks = {
            pair: (scored.standing[row], scored.score[row], scored.loss[row])
            for pair, row in rows.items()
            if row is not None and scored.standing[row] < Standing.REFUSED
        }
        untried = [] if self.tries_every_state else [pair for pair, row in rows.items() if row is None]
        radial = (pair for pair in untried if run.grid.skeleton.rooted(state ^ set(pair)).spans)
        return chain(sorted(ranks, key=ranks.__getitem__), radial)

    # Choosing

    def _finalists(self, scored: ScoredStates, count: int) -> list[Plan]:
        """The best few that a plan may end at. The first is the one to take."""
        run = self._run

        def ending_at(rows: Iterable[int]) -> Iterator[Plan]:
            return self._plans_to(scored.states[row] for row in rows if run.keeps(scored.states[row]))

        best = next(ending_at(scored.by_score), None)
        if best is None:
            return []
        rows = scored.alike_first(scored.row_of[best[-1].after.configuration], run.alike)
        return list(islice(ending_at(rows), count)) or [best]

    def _settle_near_ties(self, shortlist: Shortlist) -> Searching[None]:
        """Where the engine is quick, it chooses among the states that the fast model can hardly tell apart."""
        run = self._run
        bus_hours = (run.grid.feeder.bus_count + 100) * len(run.evaluator.weights)
        count = min(_FINALISTS_BUS_HOURS // bus_hours, _MOST_FINALISTS)
        doubt = run.goal.margins(run.criteria).least_gain_if_large
        for length, scored in self._scored.items():
            if (
                count < 2
                or length > len(shortlist.best) + 1
                or self._is_perfect(shortlist.by_length.get(length - 1, ()))
            ):
                return
            plans = self._finalists(scored, count)
            rivals = [each for each in plans if run.rank_of(each).cost <= run.rank_of(plans[0]).cost + doubt]
            yield run.progress()
            run.solve([plan[-1].after.configuration for plan in rivals])
            solved = [run.plan_of(step.pair for step in plan) for plan in rivals]
            shortlist.solve_again(length)
            if whole := [plan for plan in solved if len(plan) == length]:
                shortlist.prefer(self._best_of(whole))

    def _best_of(self, plans: list[Plan]) -> Plan:
        run = self._run
        best = min(map(run.rank_of, plans))
        alike = (plan for plan in plans if run.is_as_good(run.rank_of(plan), best))
        return min(alike, key=lambda plan: (run.plain_lines_opened(plan[-1].after.configuration), plan[-1].after.loss))
