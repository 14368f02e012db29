"""The state that restores the most load, then takes the fewest operations, the fewest by hand, and loses least.

Both stages are best-first searches under a budget of trials. On a small network they run out of states first, and are
then exact.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, count, zip_longest
from typing import NamedTuple

import numpy as np

from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.excess import Limit
from dnr_desktop.studies.restoration.feeding import Feeding
from dnr_desktop.studies.restoration.judge import Judge

MOST_TRANSFERS = 3
"""Closings beyond those that it takes to reach every dead part."""
TABOO_STRAIN = 1e-9
"""Of a state that was refused although the judge sees nothing wrong with it."""
_THOROUGH_FROM = 1000
_AGEING = 0.05
"""A state gives way to the others as more of its neighbours are tried."""


@dataclass(frozen=True, eq=False)
class Tried:
    """A state with its verdict."""

    state: State
    served_kw: float
    loss_kw: float
    strain: float
    """Zero where it passes; else how far it is from that."""
    limit: Limit
    block: int
    """Of the worst excess."""


class _Rank(NamedTuple):
    """The least is the best."""

    minus_served_kw: float
    operations: int
    operations_by_hand: int
    loss_kw: float


class _Waiting(NamedTuple):
    """A state in the search's queue. The first two fields order the queue."""

    priority: tuple[float, float]
    serial: int
    neighbours_taken: int
    tried: Tried
    other_neighbours: Iterator[State] | None


def _middle_out(items: list[int]) -> list[int]:
    """Halves first, then quarters: any start of the list spans the whole."""
    places = sorted(range(len(items)), key=lambda place: -((place + 1) & -(place + 1)))
    return [items[place] for place in places]


def _in_turn(lists: list[list[State]]) -> Iterator[State]:
    return (each for row in zip_longest(*lists) for each in row if each is not None)


class Restoration:
    """`budget` is in trials. The `taboo` states are those that the engine or the sequencing has refused."""

    def __init__(self, contingency: Contingency, judge: Judge, budget: int, taboo: set[State]) -> None:
        self._contingency, self._judge, self._budget, self._taboo = contingency, judge, budget, taboo
        self._tried: dict[State, Tried] = {}
        self._failed_pickups: dict[int, int] = {}
        self.fullest = self._fullest()
        """Every block that a tie can reach is live."""
        self._most_closings = contingency.closings(self.fullest.state) + MOST_TRANSFERS
        self.binding: Tried | None = None
        """If not all that can be reached is restored: the nearest miss."""

    def _fullest(self) -> Feeding:
        contingency = self._contingency
        feeding, phases = contingency.feeding(contingency.isolated), contingency.blocks.grid.feeder.branches.phases
        while ties := contingency.ties(feeding, 1):
            feeding = contingency.feeding(feeding.state - {max(ties, key=lambda tie: int(phases[tie]).bit_count())})
        return self._pruned(feeding)

    def _pruned(self, feeding: Feeding) -> Feeding:
        """Without the closings that bring back no load."""
        contingency = self._contingency
        below_kw = feeding.tree.sum_below(contingency.emergency_case.block_kw)
        closed = contingency.isolated - feeding.state
        idle = {feeding.switch[block] for block in feeding.order[1:].tolist() if not below_kw[block]} & closed
        return contingency.tidied(feeding.state | idle) if idle else feeding

    def _try(self, feeding: Feeding) -> Tried:
        if (state := feeding.state) not in self._tried:
            contingency, (excess, loss_kw) = self._contingency, self._judge.trial(state)
            by_block = excess.max(axis=0)[feeding.order]
            if excess[Limit.CONVERGENCE].max() > 0:
                by_block = by_block * ~contingency.healthy[feeding.order]
            # Of equals the farthest, whose path holds the others'.
            block = int(feeding.order[len(by_block) - 1 - by_block[::-1].argmax()])
            over = excess.max(axis=0).clip(0)
            strain = float(over.max() + over.mean())
            if not strain and state in self._taboo:
                strain = TABOO_STRAIN
            served_kw = round(float(contingency.emergency_case.block_kw @ feeding.live), 7)
            self._tried[state] = Tried(state, served_kw, loss_kw, strain, Limit(int(excess[:, block].argmax())), block)
        return self._tried[state]

    def _rank(self, tried: Tried) -> _Rank:
        operated = tried.state ^ self._contingency.isolated
        by_hand = operated - self._contingency.emergency_case.remote
        return _Rank(-tried.served_kw, len(operated), len(by_hand), tried.loss_kw)

    def _best(self) -> Tried | None:
        return min((each for each in self._tried.values() if not each.strain), key=self._rank, default=None)

    def _exchanges(self, tried: Tried, most_closings: int, anywhere: bool) -> Iterator[State]:
        """Those that add no operation first. Unless `anywhere`, the others must take load off the strained path."""
        contingency, feeding = self._contingency, self._contingency.feeding(tried.state)
        operated, has_room = tried.state ^ contingency.isolated, contingency.closings(tried.state) < most_closings
        path = set(feeding.path(tried.block)) if tried.strain else set()
        either_side = self._budget >= _THOROUGH_FROM or tried.limit == Limit.HIGH_VOLTAGE
        free, dear = [], []
        for tie in contingency.ties(feeding, 2):
            loop = feeding.tree.loop_paths(*contingency.blocks.ends[tie])
            sides = loop.first, loop.second
            touches = [bool(path.intersection(side)) or bool(path) and tried.block == loop.meeting for side in sides]
            for side, own in zip(sides, touches, strict=True):
                switches = [each for block in side if contingency.may_operate(each := feeding.switch[block])]
                free.append([tried.state ^ {tie, each} for each in switches if tie in operated or each in operated])
                if has_room and tie not in operated and (anywhere or own or (either_side and any(touches))):
                    dear.append([tried.state ^ {tie, each} for each in _middle_out(switches) if each not in operated])
        return chain(_in_turn(free), _in_turn(dear))

    def _explore(
        self,
        starts: list[Tried],
        neighbours: Callable[[Tried], Iterator[State]],
        priority: Callable[[Tried, int], tuple[float, float] | None],
        trials: int,
    ) -> None:
        """Take the next neighbour of the most promising state, until the trials are spent. None is no promise."""
        serial, seen, end = count(), {each.state for each in starts}, len(self._tried) + trials
        waiting: list[_Waiting] = []

        def offer(tried: Tried, taken: int, rest: Iterator[State] | None) -> None:
            if (key := priority(tried, taken)) is not None:
                heapq.heappush(waiting, _Waiting(key, next(serial), taken, tried, rest))

        for each in starts:
            offer(each, 0, None)
        while waiting and len(self._tried) < end:
            first = heapq.heappop(waiting)
            rest = first.other_neighbours or neighbours(first.tried)
            if (state := next((each for each in rest if each not in seen), None)) is not None:
                seen.add(state)
                offer(first.tried, first.neighbours_taken + 1, rest)
                offer(self._tried.get(state) or self._try(self._contingency.feeding(state)), 0, None)

    def _restore_all(self) -> None:
        first = self._try(self.fullest)
        for transfers in range(MOST_TRANSFERS + 1):
            most = self._contingency.closings(first.state) + transfers
            self._explore(
                list(self._tried.values()),
                lambda tried, most=most: self._exchanges(tried, most, False),  # type: ignore[misc]
                lambda tried, taken: (tried.strain * (1 + _AGEING * taken), tried.loss_kw),
                self._budget // (4 if transfers < MOST_TRANSFERS else 8),
            )
            if self._best():
                return

    def _shedding_order(self, feeding: Feeding, strained: int) -> list[int]:
        """The blocks that may be left out, each after all that it feeds; those nearest the strain first."""
        contingency = self._contingency
        free = feeding.live & (feeding.tree.sum_below(contingency.healthy.astype(int)) == 0)
        depth = {block: -place for place, block in enumerate(feeding.path(strained))}
        children: dict[int, list[int]] = {}
        nearness: dict[int, float] = {0: -np.inf}
        parents = feeding.tree.parent.tolist()
        for block in feeding.order[1:].tolist():
            parent = parents[block]
            nearness[block] = depth.get(block, nearness[parent])
            if free[block]:
                children.setdefault(parent if free[parent] else -1, []).append(block)
        order, waiting = [], [-1]
        while waiting:
            order.append(waiting.pop())
            waiting += sorted(children.get(order[-1], ()), key=lambda block: -nearness[block])
        return order[:0:-1]

    def _shed(self, tried: Tried) -> None:
        """Leave out the fewest blocks of that order that clear the worst strain, and again until none is left."""
        contingency = self._contingency
        while tried.strain:
            feeding = contingency.feeding(tried.state)
            cuts = [
                each
                for block in self._shedding_order(feeding, tried.block)
                if contingency.may_operate(each := feeding.switch[block])
            ]
            if not cuts:
                return
            low, high = 0, len(cuts)
            while high - low > 1:
                middle = (low + high) // 2
                cut = contingency.tidied(tried.state.union(cuts[:middle]))
                excess = self._judge.trial(cut.state).excess[tried.limit, tried.block]
                low, high = (middle, high) if excess > 0 else (low, middle)
            tried = self._try(contingency.tidied(tried.state.union(cuts[:high])))

    def _changes_of_part(self, tried: Tried) -> Iterator[State]:
        """Pick up more, move load, or give a block up."""
        contingency, feeding = self._contingency, self._contingency.feeding(tried.state)
        blocks, most = contingency.blocks, self._most_closings
        for tie in sorted(contingency.ties(feeding, 1), key=lambda each: self._failed_pickups.get(each, 0)):
            block = next(each for each in blocks.ends[tie] if not feeding.live[each])
            onward = {each for each in blocks.at_block[block] if contingency.may_operate(each)}
            for state in dict.fromkeys((tried.state - {tie}, (tried.state | onward) - {tie})):
                if contingency.closings(state) <= most:
                    yield (state := contingency.tidied(state).state)
                    self._failed_pickups[tie] = self._failed_pickups.get(tie, 0) + bool(self._tried[state].strain)
        yield from self._exchanges(tried, most, self._budget >= _THOROUGH_FROM)
        for block in self._shedding_order(feeding, tried.block):
            if contingency.may_operate(feeding.switch[block]):
                yield contingency.tidied(tried.state | {feeding.switch[block]}).state

    def _restore_part(self) -> None:
        contingency = self._contingency
        misses = sorted(self._tried.values(), key=lambda each: each.strain)
        self.binding = misses[0]
        by_closings = {contingency.closings(each.state): each for each in reversed(misses)}
        for each in dict.fromkeys([*by_closings.values(), *misses[: self._budget // 200]]):
            self._shed(each)
        self._try(contingency.feeding(contingency.isolated))
        starts = [each for each in self._tried.values() if not each.strain]
        step_kw = contingency.emergency_case.block_kw[~contingency.healthy].mean()

        def priority(tried: Tried, taken: int) -> tuple[float, float] | None:
            return None if tried.strain else (_AGEING * taken * step_kw - tried.served_kw, tried.loss_kw)

        self._explore(starts, self._changes_of_part, priority, self._budget // 2)

    def _simplified(self, best: Tried) -> Tried:
        """Undo what turns out to be needless, and move the open points to where they lose least."""
        contingency, end = self._contingency, len(self._tried) + self._budget // 4
        while True:
            self._try(self._pruned(contingency.feeding(best.state)))
            for state in self._exchanges(best, 0, False):
                if len(self._tried) >= end:
                    break
                found = self._try(contingency.feeding(state))
                if not found.strain and self._rank(found) < self._rank(best):
                    break
            if (better := self._best() or best) is best:
                return best
            best = better

    def search(self) -> State:
        if self.fullest.state == self._contingency.isolated:
            return self.fullest.state
        self._restore_all()
        if not self._best():
            self._restore_part()
        best = self._best()
        return self._simplified(best).state if best else self._contingency.isolated
