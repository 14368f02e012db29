"""The values that a network's tables take through time."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from dnr_desktop.engines.protocol import Hour
from dnr_desktop.network.shapes import Shape
from dnr_desktop.readers.pandapower.frames import clock_notes, common_step_s, first_day
from dnr_desktop.readers.pandapower.saved_series import Cell, SeriesLink


class TableSeries:
    """Answers for any column. Cells that follow no series, and hours off the yearly schedule, are as saved."""

    def __init__(self, net: Any, links: dict[Cell, SeriesLink]) -> None:
        self._net = net
        frames = list(dict.fromkeys(link.frame for link in links.values()))
        self.first_day = first_day(frames)
        self.notes = clock_notes(frames) if frames else []
        distinct, place = _distinct(list(links.values()), common_step_s(frames) if frames else 0)
        self._length = np.array([len(shape.values) for shape in distinct], int)
        self._step_s = np.array([shape.step_s for shape in distinct])
        self._start = np.cumsum(self._length) - self._length
        # End to end, so that one look-up serves thousands of series.
        self._points = np.concatenate([np.zeros(0, np.float32), *(shape.values for shape in distinct)])
        shapes = [
            Shape(shape.name, self._points[start : start + len(shape.values)], shape.step_s)
            for shape, start in zip(distinct, self._start, strict=True)
        ]
        self.followed: dict[Cell, tuple[float, Shape]] = {}
        """A cell takes the factor times the shape."""
        by_column = defaultdict(list)
        for ((table, column, index), link), shape in zip(links.items(), place, strict=True):
            self.followed[table, column, index] = link.factor, shapes[shape]
            by_column[table, column].append((net[table].index.get_loc(index), shape, link.factor))
        self.columns = {key: tuple(map(np.array, zip(*cells, strict=True))) for key, cells in by_column.items()}
        """By table and column: the rows that follow a series, which series, and the factors."""

    def moves(self, hours: Sequence[Hour]) -> bool:
        return bool(self.columns) and any(hour.schedule == "yearly" for hour in hours)

    def values(self, table: str, column: str, hours: Sequence[Hour]) -> np.ndarray:
        """(hour, row)."""
        values = np.tile(self._net[table][column].to_numpy(float), (len(hours), 1))
        if (table, column) in self.columns:
            rows, shape, factor = self.columns[table, column]
            yearly = np.flatnonzero([hour.schedule == "yearly" for hour in hours])
            clock_s = np.array([hour.clock_s for hour in hours])[yearly, None]
            point = (np.rint(clock_s / self._step_s[shape]).astype(np.int64) - 1) % self._length[shape]
            values[yearly[:, None], rows] = factor * self._points[self._start[shape] + point]
        return values


def _distinct(links: list[SeriesLink], common_step_s: int) -> tuple[list[Shape], list[int]]:
    """The shapes, and each link's. Controllers that shared a source are saved with a copy each."""
    shapes: list[Shape] = []
    by_content: dict[tuple[str, int, bytes], int] = {}
    by_identity: dict[int, int] = {}
    for link in links:
        if id(link.values) not in by_identity:
            step_s = link.frame.step_s or common_step_s
            place = by_content.setdefault((link.name, step_s, link.values.tobytes()), len(shapes))
            by_identity[id(link.values)] = place
            if place == len(shapes):
                shapes.append(Shape(link.name, link.values, step_s))
    return shapes, [by_identity[id(link.values)] for link in links]
