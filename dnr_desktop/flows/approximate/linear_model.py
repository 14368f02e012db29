"""The whole primary of one state as a linear model, quick enough for every step of a year.

The fast model needs the engine's solve of each hour that it is to follow, and has no laterals. This one needs
neither. It says which steps the engine must solve, and what a sample of them misses.
"""

from collections.abc import Iterator
from functools import cached_property
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from dnr_desktop.engines.protocol import Hour
from dnr_desktop.errors import Stopped
from dnr_desktop.flows.periods.demand import Demand
from dnr_desktop.flows.periods.period import Instants, Period
from dnr_desktop.flows.solution import PHASE_ROTATION, Solution, peak_voltage_by_phase
from dnr_desktop.network.feeder import Configuration, Feeder, Kind, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.rooted import NO_PARENT
from dnr_desktop.network.topology.tree import Tree

_CELLS_AT_ONCE = 400_000
_MOST_COLUMNS_PREPARED = 200
LOW, HIGH, LOADING = range(3)
"""The rows of a severity: minus the lowest voltage, the highest voltage, and the feeding branch's loading."""


class Response(NamedTuple):
    """As (bus, phase, instant): the power through the branch that feeds each bus, and the rise in voltage to it."""

    flow_kva: np.ndarray
    rise_pu: np.ndarray


def _summing(parent: np.ndarray) -> SuperLU:
    """Solving with this sums over each bus's subtree; with its transpose, along each bus's path."""
    child, size = np.flatnonzero(parent >= 0), len(parent)
    links = sparse.csc_matrix((np.ones(len(child)), (parent[child], child)), (size, size))
    return splu(sparse.identity(size, format="csc") - links, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)


class _Primary:
    """The live primary buses of one state, parents first. A bus's place is its index among them."""

    def __init__(self, grid: Grid, tree: Tree) -> None:
        self.buses = tree.order[grid.primary_buses[tree.order]]
        self.branches = tree.parent_branch[self.buses]
        self.is_fed = tree.parent[self.buses] != NO_PARENT
        """Through a branch, and so not a source."""
        self.is_regulated = self.is_fed & (grid.feeder.branches.kind[self.branches] == Kind.REGULATOR)
        self.place_of_bus = np.full(len(tree.parent), -1)
        self.place_of_bus[self.buses] = np.arange(len(self.buses))
        bus_above = tree.nearest_marked(grid.primary_buses)[tree.parent[self.buses]]
        self.parent = np.where(self.is_fed, self.place_of_bus[bus_above], NO_PARENT)


def _phase_kv(feeder: Feeder, primary: _Primary) -> np.ndarray:
    """By place: the line-to-neutral voltage that its feeding branch's impedance and rating are stated at."""
    stated_at = np.where(primary.is_fed, feeder.branches.to_bus[primary.branches], primary.buses)
    return feeder.buses.base_kv[stated_at] / 3**0.5


def _impedance_per_kva(feeder: Feeder, primary: _Primary, phase_kv: np.ndarray) -> np.ndarray:
    """As (place, phase, phase), in per-unit on 1 kVA: that of the feeding branch, or of the source itself."""
    has_drop = primary.is_fed & ~primary.is_regulated
    ohm = feeder.branches.impedance_ohm[primary.branches] * has_drop[:, None, None]
    for source in feeder.sources:
        if (place := primary.place_of_bus[source.bus]) >= 0:
            positive_ohm, _ = source.sequence_ohm
            ohm[place] = positive_ohm * np.eye(feeder.phase_count)
    return ohm / (1000 * phase_kv**2)[:, None, None]


def _loading_per_kva(feeder: Feeder, primary: _Primary, phase_kv: np.ndarray) -> np.ndarray:
    """As (place, phase, 1): the share of the feeding branch's rating that 1 kVA takes up."""
    rating_kva = feeder.branches.rating_a[primary.branches] * phase_kv
    carried = phase_table(feeder.branches.phases[primary.branches], feeder.phase_count) & primary.is_fed[:, None]
    return (carried / rating_kva.clip(1e-9)[:, None]).astype(np.float32)[..., None]


class LinearModel:
    """Flows are sums of demands, and drops are in proportion to them. A regulator holds its own bus still."""

    def __init__(self, grid: Grid, demand: Demand, configuration: Configuration) -> None:
        feeder, phases = grid.feeder, grid.feeder.phase_count
        primary = _Primary(grid, grid.tree_of(configuration))
        self._grid, self._demand = grid, demand
        self.buses, self.branches = primary.buses, primary.branches
        self._down = _summing(primary.parent)
        self._along = _summing(np.where(primary.is_regulated, NO_PARENT, primary.parent))

        self._phase_kv = _phase_kv(feeder, primary)
        impedance = _impedance_per_kva(feeder, primary, self._phase_kv)
        self.resistance = np.einsum("bpp->bp", impedance.real) * primary.is_fed[:, None] * 3 / phases
        """Times a flow squared, it gives kW."""
        rotation = PHASE_ROTATION[:phases]
        self._drop_per_kva = (impedance * rotation[:, None] * rotation.conj()).astype(np.complex64)
        self._per_rating = _loading_per_kva(feeder, primary, self._phase_kv)

        self._kva = demand.kva[(self.buses[:, None] * phases + np.arange(phases)).ravel()]
        place = primary.place_of_bus
        self._sources = {place[bus]: column for bus, column in demand.source_columns.items() if place[bus] >= 0}

        # Until `anchor` is called, the unloaded feeder is taken to be at 1 p.u.
        is_judged = grid.live_at_start[self.buses, :phases] & grid.judged_buses[self.buses, None]
        self._voltage_pu = np.where(is_judged, 1.0, np.nan)
        self._flow_kva = np.zeros((len(self.buses), phases), complex)

    def anchor(self, solution: Solution, peak: Hour) -> None:
        """Make it exact at the peak, which takes in the capacitors, the taps and the losses."""
        feeder, buses = self._grid.feeder, self.buses
        ours = self.response_at((peak,))
        voltage = peak_voltage_by_phase(feeder, solution)[buses] * self._grid.judged_buses[buses, None]
        self._voltage_pu = np.where(voltage > 0, voltage, np.nan) - ours.rise_pu[..., 0]
        at = feeder.branches.to_bus[self.branches]
        flow = solution.peak_voltage_pu[at] * solution.peak_current_a[self.branches].conj()
        self._flow_kva = flow * (self._phase_kv * np.where(at == buses, 1, -1))[:, None] - ours.flow_kva[..., 0]

    def respond(self, values: np.ndarray) -> Response:
        shape = *self._flow_kva.shape, values.shape[1]
        drawn = np.ascontiguousarray(self._kva @ values).reshape(len(self.buses), -1)
        flow = np.ascontiguousarray(self._down.solve(drawn.view(float)), np.float32).view(np.complex64).reshape(shape)
        rise = -(self._drop_per_kva @ flow.conj()).real.astype(float)
        for bus, column in self._sources.items():
            rise[bus] += values[column]
        rise = self._along.solve(rise.reshape(len(rise), -1), "T")
        return Response(flow, np.ascontiguousarray(rise, np.float32).reshape(shape))

    @cached_property
    def _by_column(self) -> Response:
        return self.respond(np.eye(self._kva.shape[1]))

    def _mixed(self, values: np.ndarray) -> Response:
        """With few shapes, it is quicker to solve each once and mix them."""
        flow, rise = (each.reshape(-1, len(values)) for each in self._by_column)
        shape, single = (*self._flow_kva.shape, -1), values.astype(np.float32)
        return Response((flow @ single.astype(np.complex64)).reshape(shape), (rise @ single).reshape(shape))

    def through(self, period: Period, stop: Event) -> Iterator[tuple[np.ndarray, np.ndarray, Response]]:
        """Some steps at a time, with the demand's values and the response to them."""
        at_once, columns = max(16, _CELLS_AT_ONCE // max(self._kva.shape)), self._kva.shape[1]
        respond = self._mixed if columns < min(period.step_count, _MOST_COLUMNS_PREPARED) else self.respond
        for first in range(0, period.step_count, at_once):
            if stop.is_set():
                raise Stopped
            steps = np.arange(first, min(first + at_once, period.step_count))
            values = self._demand.values(period.instants(steps))
            yield steps, values, respond(values)

    def loss_kw(self, response: Response) -> np.ndarray:
        return np.tensordot(self.resistance, abs(response.flow_kva) ** 2, 2)

    def response_at(self, hours: tuple[Hour, ...]) -> Response:
        return self.respond(self._demand.values(Instants.of(hours)))

    def severity(self, response: Response) -> np.ndarray:
        """As (LOW, HIGH or LOADING; bus; instant). Greater is worse, and it is NaN where nothing is judged."""
        voltage = response.rise_pu + self._voltage_pu.astype(np.float32)[..., None]
        loading = abs(response.flow_kva + self._flow_kva.astype(np.complex64)[..., None]) * self._per_rating
        return np.stack([-np.fmin.reduce(voltage, axis=1), np.fmax.reduce(voltage, axis=1), loading.max(axis=1)])

    def severity_at(self, hours: tuple[Hour, ...]) -> np.ndarray:
        return self.severity(self.response_at(hours))

    def solved_severity(self, solution: Solution) -> np.ndarray:
        """The same from the engine's results, over all the instants that it solved."""
        loading = solution.loading[self.branches] * (self.branches >= 0)
        return np.stack([-solution.bus_vmin_pu[self.buses], solution.bus_vmax_pu[self.buses], loading])

    def summed_below(self, places: np.ndarray) -> np.ndarray:
        """The flow that feeds each of these places among `buses`, as (place and phase, the demand's column)."""
        marks = np.zeros((len(self.buses), len(places)))
        marks[places, np.arange(len(places))] = 1
        below, count = self._down.solve(marks, "T"), self._flow_kva.shape[1]
        return np.stack([self._kva[phase::count].T @ below for phase in range(count)]).transpose(2, 0, 1)


class Extremes:
    """The worst severity so far of each kind at each bus, and its step."""

    def __init__(self, bus_count: int) -> None:
        self.worst, self.step = np.full((3, bus_count), -np.inf), np.zeros((3, bus_count), int)

    def take(self, steps: np.ndarray, severity: np.ndarray) -> None:
        place = severity.argmax(axis=2)
        worst = np.take_along_axis(severity, place[..., None], 2)[..., 0]
        worse = worst > self.worst
        self.worst[worse], self.step[worse] = worst[worse], steps[place[worse]]
