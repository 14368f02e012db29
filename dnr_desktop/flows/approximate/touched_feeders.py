"""Sweeping only the feeders that a change touches, so that a substation of many costs little more than one."""

import numpy as np

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid

_MOST_TOUCHED = 0.25
"""Of the nodes. A part is swept twice, as it was and as it is, so it must be small to be worth that."""
_BUSBAR_TOLERANCES = 20
"""How far a busbar's voltage may move, in the sweep's tolerance, for the other feeders to stay as they were."""

Swept = tuple[bool, np.ndarray, np.ndarray, np.ndarray]


class TouchedFeeders:
    """Stands in for `sweep.solve`, from one anchor. An untouched feeder is a fixed demand on its busbar."""

    def __init__(
        self,
        grid: Grid,
        circuit: sweep.Circuit,
        configuration: Configuration,
        anchor: sweep.Anchor,
        flow_kva: np.ndarray,
        loss_kw: np.ndarray,
    ) -> None:
        """The flows and the loss are the anchor's, as the sweep has them."""
        self._circuit, self._anchor, self._flow_kva, self._loss_kw = circuit, anchor, flow_kva, loss_kw
        skeleton, tree = grid.skeleton, grid.skeleton.rooted(configuration)
        self._was_open = skeleton.open_edges([configuration])[0]
        in_substation = np.r_[True, grid.substation[skeleton.node_bus[1:]]]
        begins = ~in_substation & (tree.parent > 0) & in_substation[tree.parent]
        begins &= ~np.isin(tree.parent_edge, circuit.tap_changers["edge"])
        # A busbar may itself be fed through a feeder, which then takes in all beyond it.
        begins &= tree.sum_from_source(begins) == 1
        self._first_nodes = np.flatnonzero(begins)
        self._heads, self._busbars = tree.parent_edge[begins], tree.parent[begins]
        self._feeder_of = tree.nearest_marked(begins)
        """By node: the first node of its feeder, or the root."""

    def solve(self, is_open: np.ndarray) -> Swept:
        circuit, operated = self._circuit, is_open != self._was_open
        touched = self._feeder_of[np.r_[circuit.tail[operated], circuit.head[operated]]]
        left_out = ~np.isin(self._first_nodes, touched)
        untouched = np.isin(self._feeder_of, self._first_nodes[left_out])
        if 1 - untouched.mean() <= _MOST_TOUCHED and (swept := self._part(is_open, left_out, untouched)):
            return swept
        return sweep.solve(circuit, self._anchor, is_open)

    def _part(self, is_open: np.ndarray, left_out: np.ndarray, untouched: np.ndarray) -> Swept | None:
        """`left_out` is by feeder, and `untouched` by node. None if the other feeders would feel the change."""
        circuit, heads, busbars = self._circuit, self._heads[left_out], self._busbars[left_out]
        leaving_kva = self._flow_kva[:, heads] * np.where(circuit.tail[heads] == busbars, 1, -1)[:, None]
        demand, was_pu = self._anchor.demand.copy(), self._anchor.voltage[:, busbars]
        np.add.at(demand.swapaxes(0, 1), busbars, (was_pu * leaving_kva.conj()).swapaxes(0, 1))
        anchor, is_cut = self._anchor._replace(demand=demand), np.zeros(len(is_open), bool)
        is_cut[heads] = True
        converged, voltage, flow_kva, loss_kw = sweep.solve(circuit, anchor, is_open | is_cut)
        if not converged or abs(voltage[:, busbars] - was_pu).max() > _BUSBAR_TOLERANCES * circuit.tolerance_pu:
            return None
        converged, _, _, loss_before_kw = sweep.solve(circuit, anchor, self._was_open | is_cut)
        np.copyto(voltage, self._anchor.voltage, where=untouched[:, None])
        np.copyto(flow_kva, self._flow_kva, where=(untouched[circuit.tail] | untouched[circuit.head])[:, None])
        return (True, voltage, flow_kva, self._loss_kw + loss_kw - loss_before_kw) if converged else None
