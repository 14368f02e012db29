"""From an engine's flow to a solution."""

import math

import numpy as np
from scipy import sparse

from dnr_desktop.engines.protocol import Flow
from dnr_desktop.flows.solution import PHASE_ROTATION, Hourly, Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.tree import voltage_zones

_DROPPED_BELOW = 0.5
"""Of a load's power or voltage at the start. No voltage that a limit allows takes so much away."""
_DRAWS_POWER_KW = 1e-4
_FAIR_PU = 0.8


def _summing(groups: np.ndarray, signs: np.ndarray, group_count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((signs, (groups, np.arange(len(groups)))), shape=(group_count, len(groups)))


def _summed(matrix: sparse.csr_matrix, values: np.ndarray) -> np.ndarray:
    flat = values.reshape(len(values), math.prod(values.shape[1:]))
    return (matrix @ flat).reshape(matrix.shape[0], *values.shape[1:])


def _extremes(groups: np.ndarray, lowest: np.ndarray, highest: np.ndarray, count: int) -> np.ndarray:
    """The least and the greatest in each group; NaN where it has none."""
    extremes = np.full((2, count), [[np.inf], [-np.inf]])
    np.minimum.at(extremes[0], groups, lowest.astype(float))
    np.maximum.at(extremes[1], groups, highest.astype(float))
    return np.where(np.isinf(extremes), np.nan, extremes)


class Reducer:
    """Turns an engine's flows into solutions.

    Currents become kVA at base voltage and impedances become per-unit drop for each kVA, with the
    transformers' phase shifts taken out, so that a loop may pass through several voltage levels.
    """

    def __init__(self, grid: Grid, start: Flow) -> None:
        self._grid = grid
        feeder, skeleton = grid.feeder, grid.skeleton
        self.start_load_kw = abs(start.load_kw)
        self.giving_loads = start.load_kw.min(axis=0, initial=0) < -_DRAWS_POWER_KW
        """Those that give power at the start, in some hour."""
        self._start_load_pu = start.monitored_pu.min(axis=0)[feeder.monitored.pair_monitored]
        self.healthy_loads = self.start_load_kw.max(axis=0, initial=0) > _DRAWS_POWER_KW
        """Those that draw power at the start, with a fair voltage on every phase, by the engine's results."""
        self.healthy_loads[feeder.monitored.pair_load[self._start_load_pu < _FAIR_PU]] = False
        self.unshift = self._unshift(start.voltage_pu[start.converged][0])
        members, links = skeleton.member_branch, skeleton.member_link
        bus = feeder.branches.to_bus[members]
        phase_kv = feeder.buses.base_kv[bus] / math.sqrt(3)
        self.kva_per_ampere = skeleton.member_sign * phase_kv * self.unshift[bus]
        self.judged_monitored = np.flatnonzero((grid.judged_buses & grid.tree.live)[feeder.monitored.bus])
        self._to_links = _summing(links, np.ones(len(links)), len(skeleton.link_edge))
        self._to_edges = _summing(skeleton.link_edge, np.ones(len(skeleton.link_edge)), len(skeleton.tail))
        impedance = feeder.branches.impedance_ohm[members] / (1000 * phase_kv**2)[:, None, None]
        link_impedance = impedance[np.unique(links, return_index=True)[1]]
        for link in np.flatnonzero(np.bincount(links) > 1):
            link_impedance[link] = np.linalg.pinv(np.linalg.pinv(impedance[links == link]).sum(axis=0))
        self.link_impedance = link_impedance
        self.edge_impedance = _summed(self._to_edges, link_impedance).astype(complex)
        self._edges_with_links, self._first_links = np.unique(skeleton.link_edge, return_index=True)

    def _unshift(self, voltage: np.ndarray) -> np.ndarray:
        """For each bus, the turn that undoes its zone's phase shift, a multiple of 30 degrees."""
        zones, order = voltage_zones(self._grid.feeder), self._grid.tree.order
        found, first = np.unique(zones[order], return_index=True)
        angle = np.angle(voltage[order[first]] @ PHASE_ROTATION[: voltage.shape[1]])
        shift = np.zeros(zones.max() + 1)
        shift[found] = np.round((angle - angle[0]) / (np.pi / 6)) * (np.pi / 6)
        return np.exp(-1j * shift[zones])

    def _dropped_loads(self, flow: Flow, rows: slice | None, lowest_pu: np.ndarray) -> np.ndarray:
        """By the engine's results alone. A load that loses one phase of three shows in its voltage."""
        monitored, drew_kw = self._grid.feeder.monitored, self.start_load_kw[rows or slice(None)]
        drew, dropped = drew_kw > _DRAWS_POWER_KW, np.zeros(drew_kw.shape[1], bool)
        if rows:
            dropped = (drew & (abs(flow.load_kw) < _DROPPED_BELOW * drew_kw))[flow.converged].any(axis=0)
        sunk = (self._start_load_pu >= _FAIR_PU) & (
            lowest_pu[monitored.pair_monitored] < _DROPPED_BELOW * self._start_load_pu
        )
        dropped[monitored.pair_load[sunk]] |= flow.converged.all()
        return np.flatnonzero(dropped & drew.any(axis=0))

    def _node_voltages(self, flow: Flow, live: np.ndarray) -> np.ndarray:
        feeder, buses = self._grid.feeder, self._grid.skeleton.node_bus
        counted = live[buses, : feeder.phase_count] & (buses >= 0)[:, None]
        voltage = flow.voltage_pu[:, buses] * counted * self.unshift[buses, None]
        floating = feeder.floating[buses] & counted.all(axis=1)
        voltage[:, floating] -= voltage[:, floating].mean(axis=2, keepdims=True)
        return voltage

    def reduce(
        self, configuration: Configuration, flow: Flow, weights: np.ndarray, peak: int, rows: slice | None = slice(None)
    ) -> Solution:
        """`rows` are the flow's hours among the start's; None if they are other hours."""
        grid, feeder = self._grid, self._grid.feeder
        live, monitored = grid.supply.live_nodes(configuration), feeder.monitored
        reads = (live @ (1, 2, 4))[monitored.bus] & monitored.phases == monitored.phases
        low, high = flow.monitored_pu.min(axis=0), flow.monitored_pu.max(axis=0)
        lowest, highest = _extremes(monitored.bus[reads], low[reads], high[reads], len(live))
        paired = reads[monitored.pair_monitored]
        across = monitored.pair_monitored[paired]
        at_loads = _extremes(monitored.pair_load[paired], low[across], high[across], len(feeder.loads.names))
        member_flow = np.ascontiguousarray(
            flow.current_a[:, grid.skeleton.member_branch] * self.kva_per_ampere[:, None]
        )
        link_flow = _summed(self._to_links, member_flow.transpose(1, 2, 0))
        edge_flow = np.zeros((len(grid.skeleton.tail), *link_flow.shape[1:]), complex)
        edge_flow[self._edges_with_links] = link_flow[self._first_links]
        converged = bool(flow.converged.all())
        return Solution(
            configuration=configuration,
            converged=converged,
            loss=float(flow.loss_kw @ weights) if converged else math.inf,
            supplied=float(flow.source_kw @ weights),
            served=float(flow.load_kw.sum(axis=1, dtype=float) @ weights),
            dropped_loads=self._dropped_loads(flow, rows, low),
            failure=next(filter(None, flow.failure), ""),
            loss_kw=flow.loss_kw,
            vmin_pu=float(np.fmin.reduce(lowest[grid.judged_buses])),
            vmax_pu=float(np.fmax.reduce(highest[grid.judged_buses])),
            bus_vmin_pu=lowest,
            bus_vmax_pu=highest,
            load_vmin_pu=at_loads[0],
            load_vmax_pu=at_loads[1],
            loading=flow.loading.max(axis=0),
            head_current_a=abs(flow.current_a[:, grid.head_branches]).max(axis=(0, 2)).astype(float),
            peak=peak,
            peak_voltage_pu=flow.voltage_pu[peak] * live[:, : feeder.phase_count],
            peak_monitored_pu=np.where(reads, flow.monitored_pu[peak], np.nan),
            peak_current_a=flow.current_a[peak].copy(),
            peak_load_kw=flow.load_kw[peak].copy(),
            peak_controls=tuple(flow.controls[peak].tolist()),
            all_live=not (grid.must_stay_live & ~live).any(),
            hourly=Hourly(
                node_voltage_pu=self._node_voltages(flow, live),
                member_flow_kva=member_flow,
                monitored_pu=flow.monitored_pu[:, self.judged_monitored] * reads[self.judged_monitored],
                controls=flow.controls,
            ),
            edge_flow_kva=edge_flow,
            edge_drop_pu=_summed(self._to_edges, self.link_impedance.real @ link_flow),
        )
