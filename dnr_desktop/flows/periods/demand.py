"""What the primary's buses draw at any instant, by the model's shapes alone."""

import numpy as np
from scipy import sparse

from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.network.feeder import NODES_PER_BUS, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.shapes import STEADY, Schedule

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


def _column_keys(schedule: Schedule) -> np.ndarray:
    """Shape, whether of a load, cut-in and ceiling: of each active power, each reactive one, each source, and none."""
    # An engine may list one shape for both active and reactive power. It then needs only one column.
    first: dict[int, int] = {}
    alike = np.array([first.setdefault(id(each), k) for k, each in enumerate(schedule.shapes)] + [STEADY])
    others = np.array([*schedule.source_shapes.values(), STEADY])
    ranges = np.full((len(schedule.bus), 2), [-np.inf, np.inf])
    for element, output_range in schedule.output_range.items():
        ranges[element] = output_range
    return np.r_[
        np.c_[alike[schedule.active], schedule.is_scaled, ranges],
        np.c_[alike[schedule.reactive], schedule.is_scaled, ranges],
        np.c_[alike[others], np.full((len(others), 3), [0, -np.inf, np.inf])],
    ]


class Demand:
    """`kva @ values(instants)` is the power drawn at each (bus, phase), without losses or the effect of voltage.

    A column is a shape, or no shape; and it drives either loads, which the load scale reaches, or generation.
    """

    def __init__(self, grid: Grid, schedule_name: str, factors: np.ndarray | float = 1.0) -> None:
        """`factors` multiply the power of the schedule's elements."""
        feeder = grid.feeder
        self._shaped, self.schedule = bool(schedule_name), feeder.schedules[schedule_name or "daily"]
        schedule, count = self.schedule, feeder.phase_count
        bus, masks = _primary_places(grid, schedule.bus, schedule.phases)
        on = phase_table(masks, count) & grid.tree.live[schedule.bus, None]
        row, phase = np.nonzero(on)
        self._element_kva = schedule.kva * factors
        kva = self._element_kva[row] / (on.sum(axis=1)[row] if count > 1 else 3)
        keys, column = np.unique(_column_keys(schedule), axis=0, return_inverse=True)
        self._shapes, self.is_load = keys[:, 0].astype(int), keys[:, 1] == 1
        self._columns_of = {each: np.flatnonzero(self._shapes == each) for each in set(self._shapes) - {STEADY}}
        self._cut_in, self._ceiling = keys[:, 2:3], keys[:, 3:4]
        self._active, reactive, of_sources = np.split(column.ravel(), [len(bus), 2 * len(bus)])
        places = np.tile(bus[row] * count + phase, 2), np.r_[self._active[row], reactive[row]]
        self.kva = sparse.csr_matrix((np.r_[kva.real, 1j * kva.imag], places), (len(grid.tree.live) * count, len(keys)))
        self.total_kw = np.asarray(self.kva.sum(axis=0)).ravel().real * 3 / count
        """For each column."""
        self.source_columns = dict(zip(schedule.source_shapes, of_sources.tolist(), strict=False))
        """By bus, the column that multiplies a source's voltage."""

    def values(self, instants: Instants) -> np.ndarray:
        """(column, instant)."""
        values = np.ones((len(self._shapes), len(instants.clock_s)))
        for day_type in np.unique(instants.day_type) if self._shaped else ():
            chosen = np.flatnonzero(instants.day_type == day_type)
            shapes, clock_s = self.schedule.other_days.get(day_type, self.schedule.shapes), instants.clock_s[chosen]
            for shape, columns in self._columns_of.items():
                values[np.ix_(columns, chosen)] = shapes[shape].at(clock_s)
        values[self.is_load] *= instants.load_scale
        if self.schedule.output_range:
            return np.where(values < self._cut_in, 0, np.minimum(values, self._ceiling))
        return values

    def element_kw(self, instants: Instants) -> np.ndarray:
        """What each of the schedule's elements draws, (element, instant)."""
        return self._element_kva.real[:, None] * self.values(instants)[self._active]
