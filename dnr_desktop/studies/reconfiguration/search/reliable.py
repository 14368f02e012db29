"""The best plan when interruptions count: as a limit, at a price, or both.

From the plans of least loss it walks to neighbouring states, best first. Loss comes from the estimator and
reliability from the zones, so all of a state's neighbours are priced for one solve of the fast model.
"""

import heapq
from collections.abc import Iterable
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.analysis.checks.rules import is_sound
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.search.estimator import BARRED, Pair
from dnr_desktop.studies.reconfiguration.search.run import Run, Searching
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist

_PENALTIES = (0.0, 0.1, 0.5, 3.0, 100.0)
"""The share of the loss that doubling an index costs. Each has its own queue: no one value suits every feeder."""
_KEPT_NEIGHBOURS = 40
_SETBACK = 0.05
"""Counts as such a rise in an index, for the neighbours of a state that the rules refuse."""
_WORK = 2_500_000
"""In the fast model's size times its solves. A count, not a clock, so that a seed always gives one plan."""
_FEWEST_SOLVES, _MOST_SOLVES = 60, 500
_MOST_RENEWALS = 6


class _Neighbour(NamedTuple):
    """A state that waits its turn, one exchange from a state that was visited."""

    estimated_cost: float
    number: int
    parent: Configuration
    pair: Pair


class _Walk:
    def __init__(self, run: Run, shortlist: Shortlist) -> None:
        self._run, self._shortlist, self._model = run, shortlist, run.criteria.reliability
        penalties = _PENALTIES if run.task.keep_reliability else _PENALTIES[:2]
        self._penalties = np.array(penalties) * max(abs(run.origin.loss), run.interruption_cost(run.task.origin))
        self.queues: list[list[_Neighbour]] = [[] for _ in penalties]
        self._seen: set[Configuration] = set()
        self._numbers = count()

    def next_from(self, queue: list[_Neighbour]) -> Configuration | None:
        while queue:
            neighbour = heapq.heappop(queue)
            if (state := exchanged(neighbour.parent, *neighbour.pair)) not in self._seen:
                return state
        return None

    def _is_wanted(self, solution: Solution) -> bool:
        """Whether it beats every plan that is no longer."""
        run, rank = self._run, self._run.rank(solution)
        length, plans = run.distance(solution.configuration), self._shortlist.by_length.items()
        return rank.standing < Standing.REFUSED and all(
            rank < run.rank_of(plan) for size, plan in plans if size <= length
        )

    def visit(self, state: Configuration) -> Searching[None]:
        run = self._run
        if state in self._seen:
            return
        self._seen.add(state)
        if not (is_sound(run.criteria, state) and (solution := run.fast.solve(state)).converged):
            return
        refused = run.criteria.standing(solution) > run.rank_of(self._shortlist.best).standing
        if self._is_wanted(solution) and not (yield from self._shortlist.reach(state)):
            refused = True
        self._queue_neighbours(solution, _SETBACK if refused else 0.0)

    def _queue_neighbours(self, solution: Solution, setback: float) -> None:
        run, state, task = self._run, solution.configuration, self._run.task
        learnt = self._shortlist.single_exchanges.corrections if run.depends_on_steps else {}
        distance, pairs, costs, doubts = run.distance(state), [], [], []
        for exchange in run.estimator(solution).exchanges():
            further = run.maneuvers_added(exchange.pair)
            if task.max_maneuvers is None or distance + further <= task.max_maneuvers:
                correction = learnt.get(exchange.pair, 0.0)
                barred = correction == BARRED or exchange.pair in task.rejected
                pairs.append(exchange.pair)
                costs.append(further * run.maneuver_cost - exchange.saving + (0.0 if barred else correction))
                doubts.append(setback + _SETBACK if barred else setback)
        if not (pairs and (priced := self._model.after_each(state, pairs))):
            return
        rises, ens_change_mwh = priced
        cost = run.cost(solution) + np.array(costs) + task.loss_per_mwh * ens_change_mwh
        excess = np.maximum(rises, 0) + doubts if task.keep_reliability else np.array(doubts)
        for penalty, queue in zip(self._penalties, self.queues, strict=True):
            keys = cost + penalty * excess
            for row in np.argsort(keys, kind="stable")[:_KEPT_NEIGHBOURS].tolist():
                heapq.heappush(queue, _Neighbour(float(keys[row]), next(self._numbers), state, pairs[row]))


def weigh_interruptions(run: Run, shortlist: Shortlist, seeds: Iterable[Configuration]) -> Searching[None]:
    """It ends when so many solves in a row find no better plan. On a small network that is every state."""
    walk, patience = _Walk(run, shortlist), max(_FEWEST_SOLVES, min(_MOST_SOLVES, _WORK // run.work_per_state))
    for state in (run.task.origin, *seeds):
        yield from walk.visit(state)
    best, left = run.rank_of(shortlist.best), patience
    for _, queue in zip(range(_MOST_RENEWALS * patience), cycle(walk.queues), strict=False):
        if left <= 0 or not any(walk.queues):
            break
        if (found := walk.next_from(queue)) is not None:
            solves = run.fast.solves
            yield from walk.visit(found)
            yield run.progress()
            rank = run.rank_of(shortlist.best)
            best, left = (rank, patience) if rank < best else (best, left - max(1, run.fast.solves - solves))
