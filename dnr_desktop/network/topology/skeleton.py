"""The switch-level graph: all that branch exchange can change, and nothing else.

Laterals that no tie reaches are folded away, and each run of branches between two junctions becomes
one edge. Every switch and every regulator is an edge of its own. Node 0 is the root, joined to each source.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.topology.rooted import Arcs, RootedTree
from dnr_desktop.network.topology.tree import Tree

ROOT = 0
NO_SWITCH = -1
ALL_PHASES = 0b111


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Nodes and edges as arrays, with the branches that each edge stands for."""

    feeder: Feeder
    node_bus: np.ndarray
    """-1 for the root."""
    node_of_bus: np.ndarray
    """The node that stands for each live bus; -1 for dead ones."""
    tail: np.ndarray
    head: np.ndarray
    switch: np.ndarray
    """Each edge's switch as a branch index, or NO_SWITCH."""
    phases: np.ndarray
    link_edge: np.ndarray
    """A link is one step of an edge, from bus to bus: one branch, or several side by side."""
    member_link: np.ndarray
    member_branch: np.ndarray
    member_sign: np.ndarray
    """+1 where the branch points from the edge's tail to its head."""

    @cached_property
    def edge_of(self) -> dict[int, int]:
        return {branch: edge for edge, branch in enumerate(self.switch.tolist()) if branch != NO_SWITCH}

    @cached_property
    def link_count(self) -> np.ndarray:
        return np.bincount(self.link_edge, minlength=len(self.tail))

    @cached_property
    def _arcs(self) -> Arcs:
        """Each edge, both ways. Arc k belongs to edge k // 2."""
        tails, heads = np.c_[self.tail, self.head].ravel(), np.c_[self.head, self.tail].ravel()
        return Arcs(tails, heads, len(self.node_bus))

    def ties(self, configuration: Configuration) -> list[int]:
        """The open switches that can be closed."""
        return sorted(branch for branch in configuration if branch in self.edge_of)

    def open_edges(self, states: Sequence[Configuration]) -> np.ndarray:
        """Booleans, (state, edge). The states have equally many open switches."""
        edge_count = len(self.tail)
        # An open switch that is no tie falls in a last column, which is dropped.
        edge_of = np.full(len(self.feeder.branches.names), edge_count)
        edge_of[list(self.edge_of)] = list(self.edge_of.values())
        is_open = np.zeros((len(states), edge_count + 1), bool)
        np.put_along_axis(is_open, edge_of[np.array([list(state) for state in states], int)], True, axis=1)
        return np.ascontiguousarray(is_open[:, :-1])

    def rooted(self, configuration: Configuration) -> "RootedSkeleton":
        is_closed = np.ones(len(self.tail), bool)
        is_closed[[self.edge_of[tie] for tie in self.ties(configuration)]] = False
        arcs, usable = self._arcs, is_closed.repeat(2)
        order, parent = arcs.reach(ROOT, usable)
        # Last to first, so that of two edges side by side the first feeds.
        feeding = np.flatnonzero(usable & (parent[arcs.head] == arcs.tail))[::-1]
        parent_edge = np.full(len(parent), -1)
        parent_edge[arcs.head[feeding]] = feeding // 2
        return RootedSkeleton(order, parent, parent_edge, self)

    def holding(self, branches: Collection[int]) -> np.ndarray:
        """For each edge, whether one of these branches is part of it."""
        holds = np.zeros(len(self.tail), bool)
        holds[self.link_edge[self.member_link[np.isin(self.member_branch, list(branches))]]] = True
        return holds

    def switches_on(self, edges: list[int]) -> list[int]:
        return [branch for branch in self.switch[edges].tolist() if branch != NO_SWITCH]


@dataclass(frozen=True, eq=False)
class RootedSkeleton(RootedTree):
    """The skeleton as one configuration feeds it."""

    skeleton: Skeleton

    @property
    def spans(self) -> bool:
        return len(self.order) == len(self.parent)

    def loop_sides(self, tie: int) -> tuple[list[int], list[int]]:
        """The edges from the tie's `from_bus` and from its `to_bus`, up to where the paths meet."""
        edge = self.skeleton.edge_of[tie]
        return self.loop_edges(int(self.skeleton.tail[edge]), int(self.skeleton.head[edge]))

    def loop(self, tie: int) -> list[int]:
        first, second = self.loop_sides(tie)
        return first + second

    def loop_directions(self, tie: int) -> dict[int, int]:
        """For each edge of the tie's loop, its own included: 1 if it points the same way round as the tie, else -1."""
        directions, head = {self.skeleton.edge_of[tie]: 1}, self.skeleton.head
        for downward, side in zip((1, -1), self.loop_sides(tie), strict=True):
            directions |= {edge: downward if self.parent_edge[head[edge]] == edge else -downward for edge in side}
        return directions


def _feeding_branches(tree: Tree, core: np.ndarray) -> dict[int, list[int]]:
    """For each bus of the core, the closed branches that join it to its parent."""
    branches = tree.feeder.branches
    feeding: dict[int, list[int]] = {}
    for child, other in ((branches.to_bus, branches.from_bus), (branches.from_bus, branches.to_bus)):
        for branch in np.flatnonzero(tree.closed & core[child] & (tree.parent[child] == other)).tolist():
            feeding.setdefault(int(child[branch]), []).append(branch)
    return feeding


class _Edge(NamedTuple):
    tail: int
    head: int
    switch: int
    phases: int


class _Member(NamedTuple):
    link: int
    branch: int
    sign: int


def _core_and_forks(tree: Tree, needed: Iterable[int]) -> tuple[np.ndarray, np.ndarray]:
    """By bus: whether it is on the way from a source to a needed branch; and whether such a way ends or forks there."""
    feeder, parent = tree.feeder, tree.parent.tolist()
    forks = np.zeros(len(parent), bool)
    forks[[source.bus for source in feeder.sources]] = True
    core = forks.copy()
    for bus in (end for branch in needed for end in feeder.ends(branch)):
        forks[bus] = True
        while not core[bus]:
            core[bus] = True
            bus = parent[bus]
        forks[bus] = True
    return core, forks


def _live_regulators(tree: Tree) -> list[int]:
    """The branches of those whose rule is known."""
    feeder = tree.feeder
    return [each.branch for each in feeder.regulators if each.rule and tree.live[list(feeder.ends(each.branch))].all()]


def build_skeleton(tree: Tree, ties: list[int], can_open: np.ndarray, kept: Collection[int] = ()) -> Skeleton:
    """The skeleton of a feeder's start. The `kept` branches stay in it though no tie reaches them."""
    feeder, parent = tree.feeder, tree.parent.tolist()
    branches = feeder.branches
    core, junction = _core_and_forks(tree, (*ties, *_live_regulators(tree), *kept))
    feeding = _feeding_branches(tree, core)
    phases = {bus: int(np.bitwise_or.reduce(branches.phases[members])) for bus, members in feeding.items()}
    for bus, members in feeding.items():
        if can_open[members[0]]:
            junction[bus] = junction[parent[bus]] = True
        elif phases.get(parent[bus]) != phases[bus]:
            junction[parent[bus]] = True

    node_bus = np.r_[-1, tree.order[junction[tree.order]]]
    node_of_bus = np.full(len(parent), -1)
    node_of_bus[node_bus[1:]] = np.arange(1, len(node_bus))
    edges: list[_Edge] = []
    link_edge: list[int] = []
    members_found: list[_Member] = []
    for node, bus in enumerate(node_bus[1:].tolist(), start=1):
        if parent[bus] < 0:
            edges.append(_Edge(ROOT, node, NO_SWITCH, ALL_PHASES))
            continue
        lowest = bus
        while bus == lowest or not junction[bus]:
            node_of_bus[bus] = node
            members_found += [
                _Member(len(link_edge), branch, 1 if branches.to_bus[branch] == bus else -1) for branch in feeding[bus]
            ]
            link_edge.append(len(edges))
            bus = parent[bus]
        first = feeding[lowest][0]
        edges.append(_Edge(int(node_of_bus[bus]), node, first if can_open[first] else NO_SWITCH, phases[lowest]))
    for tie in ties:
        members_found.append(_Member(len(link_edge), tie, 1))
        link_edge.append(len(edges))
        tail, head = node_of_bus[list(feeder.ends(tie))].tolist()
        edges.append(_Edge(tail, head, tie, int(branches.phases[tie])))

    node_of_bus = np.where(tree.live, node_of_bus[tree.nearest_marked(core)], -1)
    tails, heads, switches, masks = np.array(edges, np.int64).T.copy()
    links, member_branches, signs = np.array(members_found, np.int64).reshape(-1, 3).T.copy()
    return Skeleton(
        feeder=feeder,
        node_bus=node_bus,
        node_of_bus=node_of_bus,
        tail=tails,
        head=heads,
        switch=switches,
        phases=masks,
        link_edge=np.array(link_edge, int),
        member_link=links,
        member_branch=member_branches,
        member_sign=signs,
    )
