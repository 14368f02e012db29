"""The supply tree of one configuration, at bus level. All sources count as one root."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dnr_desktop.network.feeder import Configuration, Feeder, Kind
from dnr_desktop.network.topology.rooted import NO_PARENT, RootedTree


def closed_mask(feeder: Feeder, configuration: Configuration) -> np.ndarray:
    closed = np.ones(len(feeder.branches.names), bool)
    closed[list(configuration)] = False
    return closed


def adjacency(first: np.ndarray, second: np.ndarray, size: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(size, size))


def pair_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each unordered pair, shared by parallel branches."""
    return (np.minimum(first, second).astype(np.int64) << 32) + np.maximum(first, second)


def components(feeder: Feeder, branches: np.ndarray) -> np.ndarray:
    """A label for each bus, equal where the chosen branches join them."""
    graph = adjacency(feeder.branches.from_bus[branches], feeder.branches.to_bus[branches], len(feeder.buses.names))
    return csgraph.connected_components(graph, directed=False)[1]


def voltage_zones(feeder: Feeder) -> np.ndarray:
    """Buses that no transformer separates share a label, and so a voltage level and a phase shift."""
    branches, base_kv = feeder.branches, feeder.buses.base_kv
    same_level = np.isclose(base_kv[branches.from_bus], base_kv[branches.to_bus], rtol=0.1)
    return components(feeder, same_level & (branches.kind != Kind.TRANSFORMER))


@dataclass(frozen=True, eq=False)
class Tree(RootedTree):
    """The buses as one configuration feeds them, through branches. Where loops are closed, one spanning tree."""

    feeder: Feeder
    closed: np.ndarray

    @property
    def parent_branch(self) -> np.ndarray:
        return self.parent_edge

    @cached_property
    def loop_closers(self) -> list[int]:
        """One closed branch for each loop. Branches side by side, as in a regulator bank, make none."""
        branches = self.feeder.branches
        first, second = branches.from_bus, branches.to_bus
        in_tree = (self.parent[first] == second) | (self.parent[second] == first)
        extra = np.flatnonzero(self.closed & self.live[first] & ~in_tree & (first != second))
        return extra[np.unique(pair_keys(first[extra], second[extra]), return_index=True)[1]].tolist()

    def loop_sides(self, tie: int) -> tuple[list[int], list[int]]:
        """The branches from each end of a tie up to where the two paths meet."""
        return self.loop_edges(*self.feeder.ends(tie))

    def loop(self, tie: int) -> list[int]:
        first, second = self.loop_sides(tie)
        return first + second

    def regulators_fed_backwards(self) -> list[int]:
        """The branches of those that are fed from the bus whose voltage they hold."""
        feeder = self.feeder
        return [
            regulator.branch
            for regulator in feeder.regulators
            if self.closed[regulator.branch]
            and regulator.regulated_bus in self.parent[list(feeder.ends(regulator.branch))]
        ]

    @cached_property
    def distance_km(self) -> np.ndarray:
        length_km = self.feeder.branches.length_km[self.parent_branch]
        return self.sum_from_source(np.where(self.parent >= 0, length_km, 0.0))

    def below(self, branch: int) -> np.ndarray:
        """Which buses are fed through a branch."""
        top = self.parent_branch == branch
        return top[self.nearest_marked(top)]


def supply_tree(feeder: Feeder, configuration: Configuration) -> Tree:
    closed = closed_mask(feeder, configuration)
    root = len(feeder.buses.names)
    conducting = np.flatnonzero(closed)
    first, second = feeder.branches.from_bus[conducting], feeder.branches.to_bus[conducting]
    sources = np.array([source.bus for source in feeder.sources], int)
    graph = adjacency(np.r_[first, np.full(len(sources), root)], np.r_[second, sources], root + 1)
    order, above = csgraph.breadth_first_order(graph, root, directed=False)
    parent = np.where((above[:root] < 0) | (above[:root] == root), NO_PARENT, above[:root]).astype(np.int64)
    parent_branch = np.full(root, -1)
    for child, other in ((second, first), (first, second)):
        feeds = parent[child] == other
        parent_branch[child[feeds]] = conducting[feeds]
    return Tree(order[1:].astype(np.int64), parent, parent_branch, feeder, closed)


def loop_count(feeder: Feeder, configuration: Configuration, among: np.ndarray) -> int:
    """Independent loops among the chosen buses, with parallel branches counted once."""
    branches = feeder.branches
    first, second = branches.from_bus, branches.to_bus
    used = closed_mask(feeder, configuration) & among[first] & among[second] & (first != second)
    root = len(among)
    sources = np.unique([source.bus for source in feeder.sources])
    first, second = np.r_[first[used], np.full(len(sources), root)], np.r_[second[used], sources]
    islands = csgraph.connected_components(adjacency(first, second, root + 1), directed=False)[0]
    return len(np.unique(pair_keys(first, second))) - (root + 1) + int(islands)


def makes_new_loop(feeder: Feeder, configuration: Configuration) -> bool:
    """Whether a switch closed since the start lies on a loop. The file's own loops don't count."""
    newly_closed = feeder.start - configuration
    if not newly_closed:
        return False
    branches = feeder.branches
    keys = pair_keys(branches.from_bus, branches.to_bus)
    closed = closed_mask(feeder, configuration)
    for tie in newly_closed:
        beside = closed & (keys == keys[tie]) & (branches.phases & branches.phases[tie] != 0)
        if beside.sum() > 1:
            return True
    everywhere = np.ones(len(feeder.buses.names), bool)
    return loop_count(feeder, configuration, everywhere) > loop_count(feeder, configuration | feeder.start, everywhere)
