"""The feeder as the fast model sees it: the skeleton, with everything else lumped at its nodes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dnr_desktop.flows.reducer import Reducer
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Regulator, phase_table
from dnr_desktop.network.grid import Grid


class BusPlaces(NamedTuple):
    """Where each bus's supply leaves the skeleton. Both are (bus, the edge's head or tail)."""

    nodes: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class Lumping:
    """Each edge carries the one flow that gives its true resistive drop, which keeps every change in its loss exact.

    Kirchhoff's law then gives what hangs off each node: laterals, transformers, shunts, and any loop left closed.
    """

    grid: Grid
    reducer: Reducer

    @cached_property
    def resistance(self) -> np.ndarray:
        return np.ascontiguousarray(self.reducer.edge_impedance.real)

    @cached_property
    def impedance(self) -> np.ndarray:
        """With each source's own."""
        feeder, skeleton, impedance = self.grid.feeder, self.grid.skeleton, self.reducer.edge_impedance.copy()
        edge_to = {skeleton.node_bus[skeleton.head[edge]]: edge for edge in np.flatnonzero(skeleton.tail == 0)}
        for source in feeder.sources:
            positive, zero = np.array(source.sequence_ohm) * 3 / (1000 * feeder.buses.base_kv[source.bus] ** 2)
            impedance[edge_to[source.bus]] = (zero - positive) / 3 + positive * np.eye(feeder.phase_count)
        return impedance

    @cached_property
    def member_edge(self) -> np.ndarray:
        return self.grid.skeleton.link_edge[self.grid.skeleton.member_link]

    @cached_property
    def member_share(self) -> np.ndarray:
        """How much of a change in its edge's flow each branch takes, by phase."""
        feeder, skeleton = self.grid.feeder, self.grid.skeleton
        carries = phase_table(feeder.branches.phases[skeleton.member_branch], feeder.phase_count).astype(float)
        side_by_side = np.zeros((len(skeleton.link_edge), feeder.phase_count))
        np.add.at(side_by_side, skeleton.member_link, carries)
        return carries / side_by_side[skeleton.member_link].clip(1)

    @cached_property
    def member_rating_kva(self) -> np.ndarray:
        feeder, members = self.grid.feeder, self.grid.skeleton.member_branch
        return feeder.branches.rating_a[members] * feeder.buses.base_kv[feeder.branches.to_bus[members]] / math.sqrt(3)

    @cached_property
    def bus_places(self) -> BusPlaces:
        """For each bus, the two nodes that its supply leaves the skeleton between, and the weight of each."""
        grid, skeleton = self.grid, self.grid.skeleton
        branches, edges = grid.feeder.branches, skeleton.link_edge
        first_member = np.unique(skeleton.member_link, return_index=True)[1]
        members, forward = skeleton.member_branch[first_member], skeleton.member_sign[first_member] > 0
        size = abs(self.reducer.link_impedance).max(axis=(1, 2)) + 1e-15
        # An edge's links are listed from its head up.
        below = np.cumsum(size) - size
        below -= below[np.searchsorted(edges, edges)]
        inside = np.flatnonzero(np.diff(edges, prepend=-1) == 0)
        buses = np.where(forward, branches.to_bus[members], branches.from_bus[members])[inside]
        nodes = np.repeat(skeleton.node_of_bus.clip(0)[:, None], 2, axis=1)
        toward_tail = np.zeros(len(nodes))
        nodes[buses, 1] = skeleton.tail[edges[inside]]
        toward_tail[buses] = (below / np.bincount(edges, size)[edges])[inside]
        on_skeleton = np.isin(np.arange(len(nodes)), np.r_[buses, skeleton.node_bus[1:]])
        top = grid.tree.nearest_marked(on_skeleton)
        return BusPlaces(nodes[top], np.c_[1 - toward_tail[top], toward_tail[top]])

    def at_buses(self, by_node: np.ndarray, buses: np.ndarray) -> np.ndarray:
        """The nodes are the last axis."""
        nodes, weights = self.bus_places
        return by_node[..., nodes[buses, 0]] * weights[buses, 0] + by_node[..., nodes[buses, 1]] * weights[buses, 1]

    def at_nodes(self, power_kw: np.ndarray, buses: np.ndarray) -> np.ndarray:
        """From (hour, something at each of these buses) to (hour, node)."""
        nodes, weights = self.bus_places.nodes[buses], self.bus_places.weights[buses]
        shape = len(self.grid.skeleton.node_bus), len(nodes)
        shares = sparse.csr_matrix((weights.ravel(), (nodes.ravel(), np.repeat(np.arange(len(nodes)), 2))), shape)
        return (shares @ power_kw.T.astype(float)).T

    @cached_property
    def tap_changers(self) -> list[tuple[Regulator, int]]:
        """Those whose rule we follow, each with its edge."""
        skeleton = self.grid.skeleton
        edge_of = dict(zip(skeleton.member_branch.tolist(), self.member_edge.tolist(), strict=True))
        return [
            (each, edge_of[each.branch]) for each in self.grid.feeder.regulators if each.rule and each.branch in edge_of
        ]

    @cached_property
    def _conductance(self) -> tuple[np.ndarray, np.ndarray]:
        edges = np.flatnonzero(self.grid.skeleton.link_count > 1)
        return edges, np.linalg.pinv(self.resistance[edges], 1e-6)

    @cached_property
    def _incidence(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        skeleton = self.grid.skeleton
        shape, edges = (len(skeleton.node_bus), len(skeleton.tail)), np.arange(len(skeleton.tail))
        tails, heads = (
            sparse.csr_matrix((np.ones(len(edges)), (ends, edges)), shape) for ends in (skeleton.tail, skeleton.head)
        )
        return tails, heads

    def flows_and_demands(self, solution: Solution, ratio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of a state that the engine has solved. These and the taps' ratios are (hour, edge or node, phase)."""
        assert solution.hourly
        skeleton, (edges, conductance) = self.grid.skeleton, self._conductance
        flow = solution.edge_flow_kva.copy()
        flow[edges] += conductance @ (solution.edge_drop_pu[edges] - self.resistance[edges] @ flow[edges])
        flow[[skeleton.edge_of[tie] for tie in skeleton.ties(solution.configuration)]] = 0
        tails, heads = self._incidence
        drawn = heads @ flow.reshape(len(flow), -1) - tails @ (flow * ratio.transpose(1, 2, 0)).reshape(len(flow), -1)
        drawn = drawn.reshape(-1, *flow.shape[1:])
        # What a source's own bus draws is not known, and no switching changes it.
        sources = np.flatnonzero(skeleton.tail == 0)
        flow[sources], drawn[skeleton.head[sources]] = -drawn[skeleton.head[sources]], 0
        demand = solution.hourly.node_voltage_pu * drawn.transpose(2, 0, 1).conj()
        return np.ascontiguousarray(flow.transpose(2, 0, 1)), np.ascontiguousarray(demand)
