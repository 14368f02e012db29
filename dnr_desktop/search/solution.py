"""A solved configuration, reduced to what the rules, the estimator and the views need."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dnr_desktop.engines.protocol import Flow
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.supply import live_nodes
from dnr_desktop.network.tree import voltage_zones

_PHASE_ROTATION = np.exp(2j * np.pi / 3 * np.arange(3))
"""Turns phases A, B and C onto one another."""


@dataclass(frozen=True, eq=False)
class Solution:
    configuration: Configuration
    converged: bool
    loss: float
    """In the objective's unit; infinite if an hour did not converge."""
    supplied: float
    """What the sources deliver, in the same unit."""
    loss_kw: np.ndarray
    vmin_pu: float
    vmax_pu: float
    bus_vmin_pu: np.ndarray
    """Over every hour and live phase; NaN on dead buses."""
    bus_vmax_pu: np.ndarray
    loading: np.ndarray
    """Each branch's highest."""
    peak: int
    peak_voltage_pu: np.ndarray
    """Zero on dead phases."""
    peak_current_a: np.ndarray
    peak_controls: tuple[float, ...]
    edge_flow_kva: np.ndarray
    """Current times base voltage through each skeleton edge, (edge, phase, hour)."""
    edge_drop_pu: np.ndarray
    """The sum of resistance times current along each skeleton edge, likewise."""

    @property
    def size_bytes(self) -> int:
        return sum(value.nbytes for value in vars(self).values() if isinstance(value, np.ndarray))


def positive_sequence_pu(voltage: np.ndarray) -> float:
    """Of three phases, whichever way they rotate; the mean magnitude of fewer."""
    if len(voltage) < 3:
        return float(abs(voltage).mean()) if len(voltage) else 0.0
    return float(max(abs(voltage @ _PHASE_ROTATION), abs(voltage @ _PHASE_ROTATION.conj())) / 3)


def peak_branch_loss_kw(feeder: Feeder, solution: Solution) -> np.ndarray:
    """In series resistance alone."""
    current = solution.peak_current_a
    dropped = np.einsum("bpq,bq->bp", feeder.branches.impedance_ohm.real, current)
    return (current.conj() * dropped).real.sum(axis=1) * 3 / feeder.phase_count / 1000


def _summing(groups: np.ndarray, signs: np.ndarray, group_count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((signs, (groups, np.arange(len(groups)))), shape=(group_count, len(groups)))


def _summed(matrix: sparse.csr_matrix, values: np.ndarray) -> np.ndarray:
    flat = values.reshape(len(values), math.prod(values.shape[1:]))
    return (matrix @ flat).reshape(matrix.shape[0], *values.shape[1:])


class Reducer:
    """Turns an engine's flows into solutions.

    Currents become kVA at base voltage and impedances become per-unit drop for each kVA, with the
    transformers' phase shifts taken out, so that a loop may pass through several voltage levels.
    """

    def __init__(self, grid: Grid, start: Flow) -> None:
        self._grid = grid
        feeder, skeleton = grid.feeder, grid.skeleton
        self.unshift = self._unshift(start.voltage_pu[start.converged][0])
        members, links = skeleton.member_branch, skeleton.member_link
        bus = feeder.branches.to_bus[members]
        phase_kv = feeder.buses.base_kv[bus] / math.sqrt(3)
        self._to_links = _summing(links, skeleton.member_sign * phase_kv * self.unshift[bus], len(skeleton.link_edge))
        self._to_edges = _summing(skeleton.link_edge, np.ones(len(skeleton.link_edge)), len(skeleton.tail))
        impedance = feeder.branches.impedance_ohm[members] / (1000 * phase_kv**2)[:, None, None]
        link_impedance = impedance[np.unique(links, return_index=True)[1]]
        for link in np.flatnonzero(np.bincount(links) > 1):
            link_impedance[link] = np.linalg.pinv(np.linalg.pinv(impedance[links == link]).sum(axis=0))
        self._link_resistance = link_impedance.real
        self.edge_impedance = _summed(self._to_edges, link_impedance).astype(complex)
        self._edges_with_links, self._first_links = np.unique(skeleton.link_edge, return_index=True)

    def _unshift(self, voltage: np.ndarray) -> np.ndarray:
        """For each bus, the turn that undoes its zone's phase shift, a multiple of 30 degrees."""
        zones, order = voltage_zones(self._grid.feeder), self._grid.tree.order
        found, first = np.unique(zones[order], return_index=True)
        angle = np.angle(voltage[order[first]] @ _PHASE_ROTATION[: voltage.shape[1]])
        shift = np.zeros(zones.max() + 1)
        shift[found] = np.round((angle - angle[0]) / (np.pi / 6)) * (np.pi / 6)
        return np.exp(-1j * shift[zones])

    def reduce(self, configuration: Configuration, flow: Flow, weights: np.ndarray, peak: int) -> Solution:
        grid = self._grid
        live = live_nodes(grid.feeder, configuration)[:, : grid.feeder.phase_count]
        magnitude = abs(flow.voltage_pu)
        lowest = np.fmin.reduce(np.where(live, magnitude.min(axis=0), np.nan), axis=1)
        highest = np.fmax.reduce(np.where(live, magnitude.max(axis=0), np.nan), axis=1)
        link_flow = _summed(self._to_links, flow.current_a[:, grid.skeleton.member_branch].transpose(1, 2, 0))
        edge_flow = np.zeros((len(grid.skeleton.tail), *link_flow.shape[1:]), complex)
        edge_flow[self._edges_with_links] = link_flow[self._first_links]
        converged = bool(flow.converged.all())
        return Solution(
            configuration=configuration,
            converged=converged,
            loss=float(flow.loss_kw @ weights) if converged else math.inf,
            supplied=float(flow.source_kw @ weights),
            loss_kw=flow.loss_kw,
            vmin_pu=float(np.fmin.reduce(lowest[grid.judged_buses])),
            vmax_pu=float(np.fmax.reduce(highest[grid.judged_buses])),
            bus_vmin_pu=lowest,
            bus_vmax_pu=highest,
            loading=flow.loading.max(axis=0),
            peak=peak,
            peak_voltage_pu=flow.voltage_pu[peak] * live,
            peak_current_a=flow.current_a[peak].copy(),
            peak_controls=tuple(flow.controls[peak].tolist()),
            edge_flow_kva=edge_flow,
            edge_drop_pu=_summed(self._to_edges, self._link_resistance @ link_flow),
        )
