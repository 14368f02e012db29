"""The fast model on thousands of states at once, keeping only what limits and goals are judged by."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.flows.approximate.fast_model import FastModel
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid


class StateExtremes(NamedTuple):
    """Over the hours studied. The first axis is the state, and the second `ManyStates.buses` or `branches`."""

    is_solved: np.ndarray
    """It converges, and every phase that something needs is live. The other figures mean nothing otherwise."""
    loss: np.ndarray
    bus_vmin_pu: np.ndarray
    """Infinite where the bus is dead."""
    bus_vmax_pu: np.ndarray
    loading: np.ndarray
    head_current_a: np.ndarray


class ManyStates:
    """Gives the figures of `FastModel.forecast`, without the cost of making a whole solution of each state."""

    def __init__(self, fast: FastModel, grid: Grid, weights: np.ndarray, near: Configuration) -> None:
        """Each state is solved as a change from the engine's state that is nearest to `near`."""
        self._fast, self._grid, self._weights = fast, grid, weights
        self._anchor = fast.anchored(fast.nearest_solved(near))
        self._places = fast.monitored_places.copy()
        self.buses, self._places[:, 0] = np.unique(self._places[:, 0], return_inverse=True)
        self._judged_members = grid.judged_branches[grid.skeleton.member_branch]
        self.branches = np.r_[grid.skeleton.member_branch[self._judged_members], fast.laterals]
        self._needed = (grid.node_demand > 0) & (self._anchor.arrays.voltage[0] != 0)

    @property
    def needs_the_engine(self) -> bool:
        """Where the sweep fails on a state that the engine solves, its failures mean nothing."""
        return not np.isfinite(self._anchor.other_loss_kw).all()

    def solve(self, states: Sequence[Configuration]) -> StateExtremes:
        if self.needs_the_engine:
            return self._of_solutions([self._fast.solve(state) for state in states])
        fast, anchor, known = self._fast, self._anchor, self._anchor.solution
        count, (hours, nodes, phases) = len(states), anchor.arrays.voltage.shape
        is_open = self._grid.skeleton.open_edges(states)
        converged, loss_kw = np.zeros(count, bool), np.zeros((count, hours))
        peak_shift = np.zeros((count, nodes, phases), np.float32)
        extremes = np.full((count, 2, len(self.buses)), [[np.inf], [-np.inf]])
        largest_kva = np.zeros((count, len(fast.lumping.member_edge)))
        for row in range(count):
            converged[row], voltage, flow, loss_kw[row] = sweep.solve(fast.circuit, anchor.arrays, is_open[row])
            if converged[row]:
                shift = sweep.voltage_shifts(voltage, anchor.arrays.voltage)
                sweep.monitored_extremes(anchor.readings_pu, self._places, fast.monitored_weights, shift, extremes[row])
                peak_shift[row] = shift[:, :, known.peak]
                largest_kva[row] = fast.largest_member_kva(known, flow - anchor.flow_kva)
        fast.solves += count
        extremes += anchor.other_extremes_pu[:, self.buses]
        loss = known.loss + (loss_kw + anchor.other_loss_kw - known.loss_kw) @ self._weights
        drops_load = (np.isinf(peak_shift) & self._needed).any(axis=(1, 2))
        return StateExtremes(
            is_solved=converged & np.isfinite(loss) & ~drops_load,
            loss=loss,
            bus_vmin_pu=extremes[:, 0],
            bus_vmax_pu=extremes[:, 1],
            loading=np.c_[self._member_loading(largest_kva, is_open), self._lateral_loading(peak_shift)],
            head_current_a=(fast.head_current_a(largest_kva) + anchor.other_head_current_a).clip(0),
        )

    def _member_loading(self, largest_kva: np.ndarray, is_open: np.ndarray) -> np.ndarray:
        lumping = self._fast.lumping
        loading = (largest_kva / lumping.member_rating_kva + self._anchor.other_loading).clip(0)
        return np.where(is_open[:, lumping.member_edge], 0.0, loading)[:, self._judged_members]

    def _lateral_loading(self, peak_shift: np.ndarray) -> np.ndarray:
        """Off the skeleton, a branch's current moves only with its voltage."""
        fast = self._fast
        by_node = np.nan_to_num(np.fmin.reduce(np.where(np.isinf(peak_shift), np.nan, peak_shift), axis=2))
        return self._anchor.solution.loading[fast.laterals] + fast.lateral_loading_change(by_node)

    def _of_solutions(self, solutions: list[Solution]) -> StateExtremes:
        return StateExtremes(
            is_solved=np.array([each.converged and each.all_live for each in solutions]),
            loss=np.array([each.loss for each in solutions]),
            bus_vmin_pu=np.nan_to_num([each.bus_vmin_pu[self.buses] for each in solutions], nan=np.inf),
            bus_vmax_pu=np.nan_to_num([each.bus_vmax_pu[self.buses] for each in solutions], nan=-np.inf),
            loading=np.array([each.loading[self.branches] for each in solutions]),
            head_current_a=np.array([each.head_current_a for each in solutions]),
        )
