"""Routes for the ties of a one-line diagram, clear of its lines and buses.

Buses and lines lie on whole columns and rows. A tie leaves each of its buses up or down, and the two legs are joined
in the channel between two rows. Every leg and every run along a channel has a lane to itself, so a tie may cross a
line but never follows one, and passes through no bus.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

POINTS = 6
_SHOULDER = 0.18
"""Of a row: how far a leg slants before it reaches its lane."""
_LEG_LANES, _CHANNEL_LANES = (0.16, 0.42), (0.24, 0.76)
"""The room for lanes. Legs keep off the half columns, where the switches' symbols are."""
_MOST_CHANNELS_TRIED = 16


class Obstacles:
    """What the tree has drawn."""

    def __init__(self, cells: np.ndarray, drops: np.ndarray) -> None:
        """`cells` are the (column, row) of buses and corners, and `drops` the (column, top, bottom) of laterals."""
        self._drops = drops
        self._cells = np.unique(cells[:, 0].astype(np.int64) << 32 | cells[:, 1])

    def _cells_between(self, column: int, low: float, high: float) -> int:
        start, end = np.searchsorted(self._cells, (column << 32) + np.array([np.floor(low) + 1, np.ceil(high)], int))
        return int(end - start)

    def passed(self, column: int, row: float, to: float) -> int:
        """How many rows of the tree a leg meets."""
        return self._cells_between(column, min(row, to), max(row, to))

    def crossed(self, left: int, right: int, level: float) -> int:
        """How many drops a run along a channel meets, those at its ends included."""
        column, top, bottom = self._drops.T
        return int(((left <= column) & (column <= right) & (top < level) & (level < bottom)).sum())

    def is_clear(self, column: int, low: float, high: float) -> bool:
        on_column, top, bottom = self._drops.T
        follows_a_drop = ((on_column == column) & (top < high) & (low < bottom)).any()
        return not (follows_a_drop or self._cells_between(column, low, high))


class _Lanes:
    """Stretches side by side in one gap. Each takes the first lane in which it meets no other."""

    def __init__(self) -> None:
        self._lanes: list[list[tuple[float, float]]] = []

    def first_free(self, low: float, high: float) -> int:
        free = (all(high <= start or end <= low for start, end in lane) for lane in self._lanes)
        return next((number for number, is_free in enumerate(free) if is_free), len(self._lanes))

    def take(self, low: float, high: float) -> int:
        if (number := self.first_free(low, high)) == len(self._lanes):
            self._lanes.append([])
        self._lanes[number].append((low, high))
        return number

    def offset(self, number: int, room: tuple[float, float]) -> float:
        return room[0] + (room[1] - room[0]) * (number + 1) / (len(self._lanes) + 1)


@dataclass(frozen=True)
class _Leg:
    column: int
    side: int
    """-1 or 1 for a lane beside the column, and 0 for the column itself."""
    lane: int


class _Router:
    def __init__(self, obstacles: Obstacles) -> None:
        self._obstacles = obstacles
        self.channels: dict[int, _Lanes] = defaultdict(_Lanes)
        """By the row above."""
        self._legs: dict[tuple[int, int], _Lanes] = defaultdict(_Lanes)

    def channel_for(self, first: list[int], second: list[int]) -> int:
        """The one in which the tie meets least."""
        (left, right), (top, bottom) = (sorted(pair) for pair in zip(first, second, strict=True))

        def cost(channel: int) -> float:
            level = channel + 0.5
            met = self._obstacles.crossed(left, right, level)
            met += sum(self._obstacles.passed(column, row, level) for column, row in (first, second))
            return met + 0.9 * self.channels[channel].first_free(left - 0.5, right + 0.5)

        between = np.linspace(top, bottom - 1, min(bottom - top, _MOST_CHANNELS_TRIED)).round().astype(int).tolist()
        return min(between or [top - 1, top], key=cost)

    def leg(self, column: int, low: float, high: float, side: int) -> _Leg:
        if self._obstacles.is_clear(column, low, high) and not self._legs[column, 0].first_free(low, high):
            side = 0
        return _Leg(column, side, self._legs[column, side].take(low, high))

    def place_of(self, leg: _Leg) -> float:
        return leg.column + leg.side * self._legs[leg.column, leg.side].offset(leg.lane, _LEG_LANES)


def route_ties(firsts: np.ndarray, seconds: np.ndarray, obstacles: Obstacles) -> tuple[np.ndarray, np.ndarray]:
    """From the (column, row) of each tie's two buses: its route, (tie, point, xy), and the place of its symbol."""
    router, planned = _Router(obstacles), {}
    # Short ties first, so that they get the straight ways.
    for tie in np.argsort(abs(firsts - seconds).sum(axis=1), kind="stable").tolist():
        ends = first, second = firsts[tie].tolist(), seconds[tie].tolist()
        channel = router.channel_for(first, second)
        left, right = sorted((first[0], second[0]))
        if left == right:
            low, high = sorted((first[1], second[1]))
            legs = [router.leg(left, low, high, 1)] * 2
        else:
            # A leg holds the whole height of its channel, since its lane there is not yet known.
            legs = [
                router.leg(column, min(row, channel), max(row, channel + 1), 1 if column == left else -1)
                for column, row in ends
            ]
        planned[tie] = ends, legs, channel, router.channels[channel].take(left - 0.5, right + 0.5)
    routes, symbols = np.zeros((len(firsts), POINTS, 2)), np.zeros((len(firsts), 2))
    marked: set[tuple[int, int]] = set()
    for tie, (ends, legs, channel, lane) in planned.items():
        level = channel + router.channels[channel].offset(lane, _CHANNEL_LANES)
        places = [router.place_of(leg) for leg in legs]
        out, back = (
            [end, (place, end[1] + _SHOULDER * np.sign(level - end[1])), (place, level)]
            for end, place in zip(ends, places, strict=True)
        )
        routes[tie] = out + back[::-1]
        left, right = sorted(column for column, _ in ends)
        # Near the middle, but not on top of the symbol of a tie in the next lane.
        free = (gap for gap in range(left, right) if (channel, gap) not in marked)
        gap = min(free, key=lambda gap: abs(gap + 0.5 - (left + right) / 2), default=left)
        marked.add((channel, gap))
        symbols[tie] = places[0] if left == right else gap + 0.5, level
    return routes, symbols
