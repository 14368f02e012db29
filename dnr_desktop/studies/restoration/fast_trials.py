"""Trying an outage's states on the fast model, with its results gathered by block instead of by bus."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.restoration.blocks import Blocks, State
from dnr_desktop.studies.restoration.emergency_case import EmergencyCase
from dnr_desktop.studies.restoration.excess import BROKEN, LOADING_PER_PU, Limit, Trial, keep_worst, no_excess

_TAP_SLACK_PU = 0.002
"""The fast model may end a tap from the engine, which has the last word."""
_TOLERANCE_PU_BY_PHASE_COUNT = {1: 1e-7, 3: 1e-4}
_NEAR_ITS_LIMIT = 0.9
"""A branch that carries a smaller share of its limit is passed over, for speed."""
_OFFSET_PU = 1
"""Added to a margin, since the kernel takes a reading of zero for a dead bus."""


@dataclass(frozen=True)
class Estimate:
    """The fast model's figures of one state."""

    loss_kw: float
    vmin_pu: float
    vmax_pu: float
    worst_loading: float


class _Extremes(NamedTuple):
    """By block. They are infinite for a block with no live voltage to read."""

    lowest: np.ndarray
    highest: np.ndarray


class _Flow(NamedTuple):
    """One state, as the fast model solves it."""

    is_open: np.ndarray
    """By edge of the skeleton."""
    voltage_shift: np.ndarray | None
    """From the anchor's voltages. None if it does not converge."""
    loading: np.ndarray
    """By rated branch."""
    loss_kw: float


class _MonitoredVoltages:
    """The voltages that the fast model follows and that are live at its anchor, each placed in its block."""

    def __init__(self, emergency_case: EmergencyCase, readings_pu: np.ndarray) -> None:
        """`readings_pu` is by (monitored voltage, hour)."""
        fast, limits = emergency_case.fast_model, emergency_case.criteria.tolerated
        is_live = readings_pu[:, 0] > 0
        # The kernel gathers by a place's first column, which is its bus until its block is put there.
        self._places = fast.monitored_places[is_live].astype(np.int64)
        buses = self._places[:, 0].copy()
        self._places[:, 0] = emergency_case.blocks.of_bus[buses]
        self._weights = fast.monitored_weights[is_live]
        self._block_count = emergency_case.blocks.count
        self._readings_pu = readings_pu[is_live]
        self._over_lowest_pu = _OFFSET_PU + self._readings_pu - limits.lowest_pu[buses, None]
        self._over_highest_pu = _OFFSET_PU + self._readings_pu - limits.highest_pu[buses, None]

    def _shifted(self, readings_pu: np.ndarray, shift: np.ndarray) -> _Extremes:
        extremes = np.full((2, self._block_count), [[np.inf], [-np.inf]])
        sweep.monitored_extremes(readings_pu, self._places, self._weights, shift, extremes)
        return _Extremes(*extremes)

    def extremes_pu(self, shift: np.ndarray) -> _Extremes:
        return self._shifted(self._readings_pu, shift)

    def under_limit_pu(self, shift: np.ndarray) -> np.ndarray:
        return _OFFSET_PU - self._shifted(self._over_lowest_pu, shift).lowest

    def over_limit_pu(self, shift: np.ndarray) -> np.ndarray:
        return self._shifted(self._over_highest_pu, shift).highest - _OFFSET_PU


class _RatedBranches:
    """The members of the skeleton's edges that have both a rating and a limit."""

    def __init__(self, emergency_case: EmergencyCase) -> None:
        blocks, most_loading = emergency_case.blocks, emergency_case.criteria.tolerated.loading
        member_branch, branches = blocks.grid.skeleton.member_branch, blocks.grid.feeder.branches
        has_rating = np.isfinite(emergency_case.fast_model.lumping.member_rating_kva)
        self.member = np.flatnonzero(has_rating & np.isfinite(most_loading[member_branch]))
        self.branch = member_branch[self.member]
        self.most_loading = most_loading[self.branch]
        self._from_block = blocks.of_bus[branches.from_bus[self.branch]]
        self._to_block = blocks.of_bus[branches.to_bus[self.branch]]

    def mark_overloads(self, excess: np.ndarray, loading: np.ndarray) -> None:
        """In the blocks at both ends of each."""
        near = np.flatnonzero(loading > _NEAR_ITS_LIMIT * self.most_loading)
        if near.size:
            overload = (loading[near] - self.most_loading[near]) / LOADING_PER_PU
            keep_worst(excess, Limit.LOADING, self._from_block[near], overload)
            keep_worst(excess, Limit.LOADING, self._to_block[near], overload)


def _skeleton_edges(blocks: Blocks) -> dict[int, int]:
    """By switch or source."""
    skeleton = blocks.grid.skeleton
    into_bus = {skeleton.node_bus[skeleton.head[edge]]: int(edge) for edge in np.flatnonzero(skeleton.tail == 0)}
    sources = enumerate(blocks.grid.feeder.sources, start=blocks.first_source)
    return skeleton.edge_of | {number: into_bus[source.bus] for number, source in sources}


def _one_way_edges(emergency_case: EmergencyCase) -> np.ndarray:
    """Those that hold a regulator which may not be fed backwards."""
    grid = emergency_case.blocks.grid
    regulators = () if emergency_case.criteria.allow_reverse_regulators else sorted(grid.one_way_regulators)
    return np.flatnonzero(grid.skeleton.holding(regulators))


class FastTrials:
    """The fast model, anchored at one solved state."""

    def __init__(self, emergency_case: EmergencyCase, origin: Solution) -> None:
        self._fast, self._blocks = emergency_case.fast_model, emergency_case.blocks
        grid, feeder = self._blocks.grid, self._blocks.grid.feeder
        self._anchor = self._fast.anchored(origin)
        self._circuit = self._fast.circuit._replace(tolerance_pu=_TOLERANCE_PU_BY_PHASE_COUNT[feeder.phase_count])
        self.edge_of = _skeleton_edges(self._blocks)
        self._voltages = _MonitoredVoltages(emergency_case, self._anchor.readings_pu)
        self._rated = _RatedBranches(emergency_case)
        self._one_way_edges = _one_way_edges(emergency_case)
        self._block_of_node = self._blocks.of_bus[grid.skeleton.node_bus]
        self._needed_phases = (grid.node_demand > 0) @ (1 << np.arange(feeder.phase_count))
        """By node, with a bit for each phase."""
        self._slack_pu = _TAP_SLACK_PU if feeder.has_regulators else 0.0

    @property
    def is_sound(self) -> bool:
        """Whether the fast model converges at its anchor."""
        return bool(np.isfinite(self._anchor.other_loss_kw).all())

    def _solved(self, state: State) -> _Flow:
        anchor = self._anchor
        is_open = np.zeros(len(self._circuit.tail), bool)
        is_open[[self.edge_of[each] for each in state if each in self.edge_of]] = True
        converged, voltage, flow_kva, loss_kw = sweep.solve(self._circuit, anchor.arrays, is_open)
        if not (converged and np.isfinite(loss_kw).all()):
            return _Flow(is_open, None, np.zeros(0), np.inf)
        loading = self._fast.member_loading(anchor.solution, flow_kva - anchor.flow_kva) + anchor.other_loading
        carries_power = flow_kva.any(axis=(0, 2))
        loading *= carries_power[self._fast.lumping.member_edge]
        shift = sweep.voltage_shifts(voltage, anchor.arrays.voltage)
        return _Flow(is_open, shift, loading[self._rated.member], float(loss_kw[anchor.solution.peak]))

    def _graph_excess(self, is_open: np.ndarray) -> np.ndarray:
        excess = no_excess(self._blocks)
        _, feeding_edge, live_phases = sweep.root(self._circuit, is_open)
        lacks_a_phase = (feeding_edge >= 0) & (self._needed_phases & ~live_phases != 0)
        excess[Limit.PHASES, self._block_of_node[lacks_a_phase]] = BROKEN
        inputs = self._circuit.tail[self._one_way_edges]
        fed_backwards = inputs[feeding_edge[inputs] == self._one_way_edges]
        excess[Limit.REVERSED_REGULATOR, self._block_of_node[fed_backwards]] = BROKEN
        return excess

    def trial(self, state: State) -> Trial:
        flow = self._solved(state)
        excess = self._graph_excess(flow.is_open)
        if flow.voltage_shift is None:
            excess[Limit.CONVERGENCE] = BROKEN
        else:
            excess[Limit.LOW_VOLTAGE] = self._voltages.under_limit_pu(flow.voltage_shift)
            excess[Limit.HIGH_VOLTAGE] = self._voltages.over_limit_pu(flow.voltage_shift) - self._slack_pu
            self._rated.mark_overloads(excess, flow.loading)
        return Trial(excess, flow.loss_kw)

    def estimate(self, state: State, served_share: float) -> Estimate | None:
        """None if it does not converge, or nothing is live."""
        flow = self._solved(state)
        if flow.voltage_shift is None:
            return None
        extremes = self._voltages.extremes_pu(flow.voltage_shift)
        if np.isinf(extremes.lowest.min()):
            return None
        # The loss in the laterals and secondaries goes with the load.
        other_loss_kw = served_share * float(self._anchor.other_loss_kw[self._anchor.solution.peak])
        return Estimate(
            loss_kw=flow.loss_kw + other_loss_kw,
            vmin_pu=float(extremes.lowest.min()),
            vmax_pu=float(extremes.highest.max()),
            worst_loading=float(flow.loading.max(initial=0)),
        )

    def worst_branch(self, state: State) -> int:
        """The one furthest over its limit."""
        overload = self._solved(state).loading - self._rated.most_loading
        return int(self._rated.branch[overload.argmax()])
