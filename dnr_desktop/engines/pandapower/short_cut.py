"""runpp's answer for ordinary networks, without rebuilding the model for every state.

pandapower's branch admittances are taken once. Each configuration is factorized once, and its hours are
iterated together: the voltages are those at no load, less the drop that the loads' currents cause.
"""

import copy
import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
import pandapower as pp
from pandapower.auxiliary import _init_runpp_options
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower.idx_bus import BS, GS
from pandapower.pypower.makeYbus import branch_vectors
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import SuperLU, splu

from dnr_desktop.engines.pandapower.elements import Change
from dnr_desktop.engines.pandapower.injections import Injections, sum_at
from dnr_desktop.engines.pandapower.power_flow import REFUSALS, filled_tables
from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.pandapower.solution import SolvedNet
from dnr_desktop.engines.protocol import Hour
from dnr_desktop.errors import Stopped
from dnr_desktop.network.connections import Connection

_TABLES = {
    *("bus", "line", "trafo", "switch", "ext_grid", "load", "sgen", "storage", "shunt"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
}
_OPTIONS = {
    "calculate_voltage_angles",
    "consider_line_temperature",
    "switch_rx_ratio",
    "trafo_loading",
    "trafo_model",
    "voltage_depend_loads",
}
"""Those that are followed. Any other must be off."""
_ZIP_COLUMNS = ["const_i_p_percent", "const_i_q_percent", "const_z_p_percent", "const_z_q_percent"]
_TOLERANCE_PU = 1e-10
_MAX_ITERATIONS = 60
_LOWEST_PU = 0.5
"""Near collapse there is a second solution, and runpp is left to choose."""
_BUS_HOURS_AT_ONCE = 20_000
"""Keeps the arrays within the processor's cache, and Stop prompt."""
_MOST_HOURS_AT_ONCE = 96
"""With many more, BLAS starts threads that cost more than they save."""


def short_cut_for(net: Any, series: TableSeries) -> "ShortCut | None":
    """None for a network that holds anything which the short cut does not reproduce."""
    options, couplers = net.user_pf_options, net.switch[net.switch.et == "b"]
    try:
        shares = net.load[_ZIP_COLUMNS].to_numpy(float)
        ordinary = (
            filled_tables(net) <= _TABLES
            and all(name in _OPTIONS or not value for name, value in options.items())
            and options.get("calculate_voltage_angles", True) in (True, False)
            and net.bus.in_service.all()
            and net.ext_grid.bus[net.ext_grid.in_service].is_unique
            and (couplers.z_ohm == 0).all()
            and np.array_equal(net.bus.vn_kv[couplers.bus], net.bus.vn_kv[couplers.element])
            and (shares[:, :2] + shares[:, 2:] <= 100).all()
        )
        return ShortCut(net, series) if ordinary else None
    except REFUSALS:
        # runpp will meet the same fault, and its words reach the user.
        return None


def _graph(first: np.ndarray, second: np.ndarray, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(count, count))


def _at_voltage(power: np.ndarray, shares: np.ndarray | None, voltage_pu: np.ndarray) -> np.ndarray:
    """What ZIP loads draw. `shares` has a row for each of _ZIP_COLUMNS."""
    if shares is None:
        return power
    magnitude = abs(voltage_pu)
    linear, square = magnitude - 1, magnitude**2 - 1
    active, reactive = (1 + shares[part] * linear + shares[part + 2] * square for part in (0, 1))
    return power.real * active + 1j * (power.imag * reactive)


@dataclass(frozen=True, eq=False)
class _Circuit:
    """One configuration. A node is a group of fused buses, or a branch's end behind an open switch.

    The nodes to solve for come first, then the sources, and last one node for all that has no supply.
    """

    bus_node: np.ndarray
    end_node: np.ndarray
    conducting: np.ndarray
    """For each end, whether its element is in service."""
    factors: SuperLU
    no_load_pu: np.ndarray
    """For each node."""
    zip_shares: np.ndarray | None


class ShortCut:
    """Solves states of a network that `short_cut_for` allows. Powers and admittances are in MVA at 1 p.u."""

    def __init__(self, net: Any, series: TableSeries) -> None:
        self._bus_count = len(net.bus)
        self._bus_rows = net.bus.index.get_indexer
        self._take_admittances(net)
        self._take_switches(net)
        self._injections = Injections(net, series)
        self._take_shares_and_sources(net)
        self._latest: tuple[list[Change], _Circuit | None] | None = None

    def _take_admittances(self, net: Any) -> None:
        """By runpp's own first steps, since the public `to_ppc` drops columns and options."""
        whole = copy.deepcopy(net)
        whole.switch = whole.switch.iloc[:0]
        whole.line["in_service"] = whole.trafo["in_service"] = True
        parameters = inspect.signature(pp.runpp).parameters.values()
        defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
        # No iteration follows, and any other start takes pandapower long to work out.
        _init_runpp_options(whole, **defaults | {"init": "flat"}, passed_parameters={}, numba=False)
        ppc, _ = _pd2ppc(whole)
        branch, bus = ppc["branch"], ppc["bus"][whole._pd2ppc_lookups["bus"][net.bus.index]]
        to_to, from_from, from_to, to_from = (each * net.sn_mva for each in branch_vectors(branch, len(branch)))
        lines, count = len(net.line), len(branch)
        # From all first ends and then all second ends, to the order of a Solution's ends.
        order = np.r_[:lines, count : count + lines, lines:count, count + lines : 2 * count]
        self._own_mva, self._across_mva = np.r_[from_from, to_to][order], np.r_[from_to, to_from][order]
        self._end_element, self._other_end = order % count, np.argsort(order)[(order + count) % (2 * count)]
        self._end_bus = self._bus_rows(np.r_[net.line.from_bus, net.line.to_bus, net.trafo.hv_bus, net.trafo.lv_bus])
        self._shunt_mva = bus[:, GS] + 1j * bus[:, BS]

    def _take_switches(self, net: Any) -> None:
        """`_closed` holds the state of each line, then each transformer, then each switch."""
        cells = [(table, index) for table in ("line", "trafo", "switch") for index in net[table].index.tolist()]
        self._cell = {cell: position for position, cell in enumerate(cells)}
        self._closed = np.r_[net.line.in_service, net.trafo.in_service, net.switch.closed].astype(bool)
        first_end = np.unique(self._end_element, return_index=True)[1]
        at_ends, couplers = [], []
        for switch in net.switch.itertuples():
            cell, bus = self._cell["switch", switch.Index], net.bus.index.get_loc(switch.bus)
            if switch.et == "b":
                couplers.append((cell, bus, net.bus.index.get_loc(switch.element)))
            else:
                end = first_end[self._cell["line" if switch.et == "l" else "trafo", switch.element]]
                at_ends.append((cell, end if self._end_bus[end] == bus else self._other_end[end]))
        self._end_switches = np.array(at_ends, int).reshape(-1, 2)
        self._couplers = np.array(couplers, int).reshape(-1, 3)

    def _take_shares_and_sources(self, net: Any) -> None:
        options = net.user_pf_options
        shares = net.load[_ZIP_COLUMNS][net.load.in_service].to_numpy(float).T / 100
        self._load_shares = shares if shares.any() and options.get("voltage_depend_loads", True) else None
        grids = net.ext_grid[net.ext_grid.in_service]
        angle = np.radians(grids.va_degree.to_numpy(float)) * options.get("calculate_voltage_angles", True)
        self._source_bus, self._source_pu = self._bus_rows(grids.bus), grids.vm_pu.to_numpy(float) * np.exp(1j * angle)

    def solutions(
        self, changes: list[Change], hours: Sequence[Hour], stop: Event, connections: Sequence[Connection] = ()
    ) -> Iterator[tuple[np.ndarray, SolvedNet]]:
        """Positions in `hours`, some at a time, with their solution. Those left out need runpp."""
        # A long period comes as many cases of one configuration.
        if self._latest is None or self._latest[0] != changes:
            self._latest = changes, self._circuit(changes)
        if (circuit := self._latest[1]) is None:
            return
        node_count = len(circuit.no_load_pu)
        at_once = min(1 + _BUS_HOURS_AT_ONCE // self._bus_count, _MOST_HOURS_AT_ONCE)
        for start in range(0, len(hours), at_once):
            if stop.is_set():
                raise Stopped
            some = hours[start : start + at_once]
            load_mva, bus_mva = self._injections.at(some)
            for each in connections:
                bus_mva[:, each.bus] += each.drawn_kva / 1000
            source_scale = np.array([[hour.source_scale] for hour in some])
            voltage_pu, settled = _iterate(circuit, sum_at(circuit.bus_node, bus_mva, node_count), source_scale)
            if (rows := np.flatnonzero(settled)).size:
                yield start + rows, self._solution(circuit, voltage_pu[rows], load_mva[rows], bus_mva[rows])

    def _nodes(self, closed: np.ndarray, conducting: np.ndarray) -> tuple[np.ndarray, np.ndarray, int] | None:
        """The node of each bus and each end, and how many are to be solved for. None if two sources are fused."""
        count, bus_node = self._bus_count, np.arange(self._bus_count)
        if len(fused := self._couplers[closed[self._couplers[:, 0]]]):
            count, bus_node = connected_components(_graph(fused[:, 1], fused[:, 2], count), directed=False)
        sources, end_node = bus_node[self._source_bus], bus_node[self._end_bus]
        if len(np.unique(sources)) < len(sources):
            return None
        # An element stays charged from its other end.
        open_ends = self._end_switches[~closed[self._end_switches[:, 0]], 1]
        end_node[open_ends] = count + np.arange(len(open_ends))
        root = count + len(open_ends)
        near = np.r_[end_node[conducting], np.full(len(sources), root)]
        far = np.r_[end_node[self._other_end[conducting]], sources]
        reached = breadth_first_order(_graph(near, far, root + 1), root, return_predecessors=False)
        # Farthest first, in which order a radial network factorizes with no fill-in.
        live = np.r_[reached[: len(sources) : -1], sources]
        place = np.full(root, len(live))
        place[live] = np.arange(len(live))
        return place[bus_node], place[end_node], len(live) - len(sources)

    def _node_shares(self, shares: np.ndarray, bus_node: np.ndarray, node_count: int) -> np.ndarray | None:
        """pandapower applies the plain mean of a bus's ZIP shares to all its power, generation included.

        None where fused buses disagree, since which of them it then follows is an accident.
        """
        buses, place, counts = np.unique(self._injections.load_bus, return_inverse=True, return_counts=True)
        means, nodes = np.array([np.bincount(place, share) for share in shares]) / counts, bus_node[buses]
        node_shares = np.zeros((len(shares), node_count))
        node_shares[:, nodes] = means
        agreed = np.isclose(node_shares[:, nodes], means, rtol=0, atol=1e-12) | (nodes == node_count - 1)
        return node_shares if agreed.all() else None

    def _circuit(self, changes: list[Change]) -> _Circuit | None:
        closed = self._closed.copy()
        for table, index, _, value in changes:
            closed[self._cell[table, index]] = value
        conducting = closed[self._end_element]
        if (nodes := self._nodes(closed, conducting)) is None:
            return None
        bus_node, end_node, unknown = nodes
        no_load_pu = np.r_[np.zeros(unknown), self._source_pu, 0]
        count, shares = len(no_load_pu), self._load_shares
        if shares is not None and (shares := self._node_shares(shares, bus_node, count)) is None:
            return None
        far_node = end_node[self._other_end]
        own_mva = sum_at(end_node, self._own_mva * conducting, count) + sum_at(bus_node, self._shunt_mva, count)
        inner = np.flatnonzero(conducting & (end_node < unknown) & (far_node < unknown))
        fed = np.flatnonzero(conducting & (far_node >= unknown))
        places = np.r_[:unknown, end_node[inner]], np.r_[:unknown, far_node[inner]]
        matrix = sparse.csc_matrix((np.r_[own_mva[:unknown], self._across_mva[inner]], places), (unknown, unknown))
        try:
            # Gathering columns into blocks, as SuperLU otherwise does, only slows so sparse a matrix.
            factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01, relax=1, panel_size=1)
        except RuntimeError:
            return None
        from_sources = sum_at(end_node[fed], self._across_mva[fed] * no_load_pu[far_node[fed]], count)
        no_load_pu[:unknown] = factors.solve(-from_sources[:unknown])
        return _Circuit(bus_node, end_node, conducting, factors, no_load_pu, shares)

    def _solution(
        self, circuit: _Circuit, node_pu: np.ndarray, nominal_mva: np.ndarray, bus_mva: np.ndarray
    ) -> SolvedNet:
        bus_pu, end_pu = node_pu.take(circuit.bus_node, axis=1), node_pu.take(circuit.end_node, axis=1)
        current = self._own_mva * end_pu + self._across_mva * end_pu.take(self._other_end, axis=1)
        into_mva = end_pu * current.conj() * circuit.conducting
        load_mva = _at_voltage(nominal_mva, self._load_shares, bus_pu.take(self._injections.load_bus, axis=1))
        drawn_mva = bus_mva + abs(bus_pu) ** 2 * self._shunt_mva.conj()
        # As in runpp's results, a source supplies the loads on its own busbar at their nominal power.
        source_mva = np.zeros((len(node_pu), len(self._source_bus)), complex)
        for node, power_mva in ((circuit.bus_node, drawn_mva), (circuit.end_node, into_mva)):
            source = node - circuit.factors.shape[0]
            beside = np.flatnonzero((source >= 0) & (source < len(self._source_bus)))
            np.add.at(source_mva.T, source[beside], power_mva.T[beside])
        drawn_mva[:, self._source_bus] -= source_mva
        if self._load_shares is not None:
            np.add.at(drawn_mva.T, self._injections.load_bus, (load_mva - nominal_mva).T)
        # A bus with no supply draws nothing, and must not count against the balance.
        drawn_mva[bus_pu == 0] = 0
        no_end = np.zeros((len(node_pu), 1))
        return SolvedNet(
            voltage_pu=bus_pu[..., None],
            drawn_mva=drawn_mva[..., None],
            end_voltage_pu=np.hstack([end_pu, no_end])[..., None],
            into_end_mva=np.hstack([into_mva, no_end])[..., None],
            source_kw=source_mva.real.sum(axis=1) * 1000,
            load_kw=load_mva.real * 1000,
        )


@np.errstate(all="ignore")
def _iterate(circuit: _Circuit, demand_mva: np.ndarray, source_scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Voltages (hour, node), and which hours settled. Each hour stops by itself, so the others do not affect it."""
    unknown = circuit.factors.shape[0]
    shares = None if circuit.zip_shares is None else circuit.zip_shares[:, :unknown]
    voltage_pu, settled = source_scale * circuit.no_load_pu, np.zeros(len(demand_mva), bool)
    hours, demand_mva = np.arange(len(demand_mva)), demand_mva[:, :unknown]
    latest_pu = no_load_pu = voltage_pu[:, :unknown].copy()
    for _ in range(_MAX_ITERATIONS):
        current = (_at_voltage(demand_mva, shares, latest_pu) / latest_pu).conj()
        before_pu, latest_pu = latest_pu, no_load_pu - circuit.factors.solve(current.T).T
        if (done := abs(latest_pu - before_pu).max(axis=1, initial=0) < _TOLERANCE_PU).any():
            voltage_pu[hours[done], :unknown] = latest_pu[done]
            settled[hours[done]] = (abs(latest_pu[done]) > _LOWEST_PU).all(axis=1)
            if done.all():
                break
            hours, demand_mva, no_load_pu, latest_pu = (
                each[~done] for each in (hours, demand_mva, no_load_pu, latest_pu)
            )
    return voltage_pu, settled
