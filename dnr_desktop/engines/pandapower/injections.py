"""What the loads, static generators and storage of an ordinary network draw, for many hours at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.protocol import Hour


def sum_at(place: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Complex values gathered into `count` places, along their last axis."""
    if values.ndim == 1:
        return np.bincount(place, values.real, count) + 1j * np.bincount(place, values.imag, count)
    places = place + count * np.arange(len(values))[:, None]
    return sum_at(places.ravel(), values.ravel(), count * len(values)).reshape(-1, count)


class Injections:
    """Of the elements in service, in MVA at 1 p.u."""

    def __init__(self, net: Any, series: TableSeries) -> None:
        self._series, self._bus_count = series, len(net.bus)
        self._running = {table: np.flatnonzero(net[table].in_service) for table in ("load", "storage", "sgen")}
        self._bus = {table: net.bus.index.get_indexer(net[table].bus)[rows] for table, rows in self._running.items()}
        self.load_bus = self._bus["load"]
        self._as_saved = self._unscaled([Hour()])

    def _unscaled(self, hours: Sequence[Hour]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By load, the loads by bus, and all else by bus."""
        power_mva, at_bus = {}, {}
        for table, rows in self._running.items():
            p_mw, q_mvar, scaling = (self._series.values(table, each, hours) for each in ("p_mw", "q_mvar", "scaling"))
            power_mva[table] = ((p_mw + 1j * q_mvar) * scaling).take(rows, axis=1)
            at_bus[table] = sum_at(self._bus[table], power_mva[table], self._bus_count)
        return power_mva["load"], at_bus["load"], at_bus["storage"] - at_bus["sgen"]

    def at(self, hours: Sequence[Hour]) -> tuple[np.ndarray, np.ndarray]:
        """(hour, load), and (hour, bus) with generation and storage."""
        load_mva, bus_load_mva, others_mva = self._unscaled(hours) if self._series.moves(hours) else self._as_saved
        load_scale = np.array([[hour.load_scale] for hour in hours])
        return load_scale * load_mva, load_scale * bus_load_mva + others_mva
