"""What the primary's buses draw at any instant, by the model's shapes alone."""

import numpy as np
from scipy import sparse

from dnr_desktop.flows.period import Instants
from dnr_desktop.network.feeder import NODES_PER_BUS, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.shapes import STEADY

_ALL_PHASES = 0b111


def _primary_places(grid: Grid, bus: np.ndarray, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bus and phases at which each connection's supply leaves the primary."""
    tree, primary, conductors = grid.tree, grid.primary_buses, grid.feeder.conductors
    (from_bus, from_phase), to_bus = np.divmod(conductors.from_node, NODES_PER_BUS), conductors.to_node // NODES_PER_BUS
    leaving = (tree.parent[to_bus] == from_bus) & primary[from_bus] & ~primary[to_bus]
    taken = np.zeros(len(primary), int)
    np.bitwise_or.at(taken, to_bus[leaving], 1 << from_phase[leaving])
    supplied_on = taken[tree.nearest_marked(primary | (taken > 0))[bus]]
    own = (supplied_on == 0) | (supplied_on == _ALL_PHASES)
    return tree.nearest_marked(primary)[bus], np.where(own, phases, supplied_on)


class Demand:
    """`kva @ values(instants)` is the power drawn at each (bus, phase), without losses or the effect of voltage.

    A column is a shape, or no shape; and it drives either loads, which the load scale reaches, or generation.
    """

    def __init__(self, grid: Grid, schedule_name: str) -> None:
        feeder = grid.feeder
        self._shaped, self._schedule = bool(schedule_name), feeder.schedules[schedule_name or "daily"]
        schedule, count = self._schedule, feeder.phase_count
        bus, masks = _primary_places(grid, schedule.bus, schedule.phases)
        on = phase_table(masks, count) & grid.tree.live[schedule.bus, None]
        row, phase = np.nonzero(on)
        kva = schedule.kva[row] / (on.sum(axis=1)[row] if count > 1 else 3)
        # An engine may list one shape for both active and reactive power. It then needs only one column.
        first: dict[int, int] = {}
        alike = np.array([first.setdefault(id(each), k) for k, each in enumerate(schedule.shapes)] + [STEADY])
        shapes = alike[
            np.r_[schedule.active[row], schedule.reactive[row], [*schedule.source_shapes.values()]].astype(int)
        ]
        of_loads = np.r_[np.tile(schedule.is_load[row], 2), [False] * len(schedule.source_shapes)].astype(int)
        keys, column = np.unique(np.r_[2 * shapes + of_loads, 2 * STEADY], return_inverse=True)
        self._shapes, self.is_load = keys // 2, keys % 2 == 1
        places = np.tile(bus[row] * count + phase, 2), column[: 2 * len(row)]
        self.kva = sparse.csr_matrix((np.r_[kva.real, 1j * kva.imag], places), (len(grid.tree.live) * count, len(keys)))
        self.total_kw = np.asarray(self.kva.sum(axis=0)).ravel().real * 3 / count
        """For each column."""
        self.source_columns = dict(zip(schedule.source_shapes, column[2 * len(row) :].tolist(), strict=False))
        """By bus, the column that multiplies a source's voltage."""

    def values(self, instants: Instants) -> np.ndarray:
        """(column, instant)."""
        values = np.ones((len(self._shapes), len(instants.clock_s)))
        for day_type in np.unique(instants.day_type) if self._shaped else ():
            chosen = np.flatnonzero(instants.day_type == day_type)
            shapes, clock_s = self._schedule.other_days.get(day_type, self._schedule.shapes), instants.clock_s[chosen]
            for column in np.flatnonzero(self._shapes != STEADY):
                values[column, chosen] = shapes[self._shapes[column]].at(clock_s)
        values[self.is_load] *= instants.load_scale
        return values
