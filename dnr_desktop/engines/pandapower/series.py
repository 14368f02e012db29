"""The values that a network's tables take through time."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dnr_desktop.engines.pandapower.elements import Cell
from dnr_desktop.engines.protocol import Hour
from dnr_desktop.network.shapes import Shape


class Following(NamedTuple):
    """A cell takes the factor times the shape."""

    factor: float
    shape: Shape


class _SeriesColumn(NamedTuple):
    """Arrays by the cells of one column that follow a series."""

    rows: np.ndarray
    shapes: np.ndarray
    factors: np.ndarray


class TableSeries:
    """Answers for any column. Cells that follow no series, and hours off the yearly schedule, are as saved."""

    def __init__(self, net: Any, followed: dict[Cell, Following]) -> None:
        self._net = net
        distinct = list(dict.fromkeys(each.shape for each in followed.values()))
        self._length = np.array([len(shape.values) for shape in distinct], int)
        self._step_s = np.array([shape.step_s for shape in distinct])
        self._start = np.cumsum(self._length) - self._length
        # End to end, so that one look-up serves thousands of series.
        self._points = np.concatenate([np.zeros(0, np.float32), *(shape.values for shape in distinct)])
        views = [
            Shape(shape.name, self._points[start : start + len(shape.values)], shape.step_s)
            for shape, start in zip(distinct, self._start, strict=True)
        ]
        place_of = {shape: place for place, shape in enumerate(distinct)}
        self.followed = {cell: Following(factor, views[place_of[shape]]) for cell, (factor, shape) in followed.items()}
        """As given, but the shapes share this object's memory."""
        by_column = defaultdict(list)
        for (table, column, index), (factor, shape) in followed.items():
            by_column[table, column].append((net[table].index.get_loc(index), place_of[shape], factor))
        self.columns = {
            key: _SeriesColumn(*map(np.array, zip(*cells, strict=True))) for key, cells in by_column.items()
        }
        """By table and column."""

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
