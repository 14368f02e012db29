"""Who feeds whom, whether the nodes are buses, junctions, protection sections or switching blocks."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

NO_PARENT = -1


class LoopPaths(NamedTuple):
    """The nodes from each end of a tie up to where the two paths meet, that one left out."""

    first: list[int]
    second: list[int]
    meeting: int
    """NO_PARENT if they lead to different sources."""


class Arcs:
    """A directed graph that is searched many times, each time through other arcs."""

    def __init__(self, tail: np.ndarray, head: np.ndarray, node_count: int) -> None:
        self.tail, self.head = tail, head
        self._by_tail = np.argsort(tail, kind="stable")
        self._heads = head[self._by_tail].astype(np.int32)
        self._first = np.searchsorted(tail[self._by_tail], np.arange(node_count + 1))

    def reach(self, root: int, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes that the usable arcs lead to from the root, parents first; and each node's parent."""
        usable, count = usable[self._by_tail], len(self._first) - 1
        first, heads = np.concatenate(([0], np.cumsum(usable))).astype(np.int32)[self._first], self._heads[usable]
        graph = sparse.csr_matrix((np.ones(len(heads)), heads, first), shape=(count, count))
        order, parent = csgraph.breadth_first_order(graph, root)
        return order.astype(np.int64), np.where(parent < 0, NO_PARENT, parent).astype(np.int64)


def sum_from_source(parent: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each node, the sum of the values over itself and the nodes above it. Nodes are the first axis.

    Each pass doubles the stretch that is summed, so a path of a thousand nodes takes ten.
    """
    # NO_PARENT, as an index, finds this last row, which adds nothing and leads to itself.
    total = np.concatenate((values, np.zeros((1, *values.shape[1:]))))
    above = np.concatenate((parent, [NO_PARENT]))
    while above.max() != NO_PARENT:
        total += total.take(above, axis=0)
        above = above[above]
    return total[:-1]


def nearest_marked(parent: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """For each node, the first marked node on its way to the source, else the end of that way."""
    nearest = np.where(marked | (parent == NO_PARENT), np.arange(len(marked)), parent)
    while ((further := nearest[nearest]) != nearest).any():
        nearest = further
    return nearest


@dataclass(frozen=True, eq=False)
class RootedTree:
    """A tree, or one for each source. A node that no source reaches is dead."""

    order: np.ndarray
    """The live nodes, parents first."""
    parent: np.ndarray
    """By node. NO_PARENT where nothing is above it."""
    parent_edge: np.ndarray
    """By node: the edge that it is fed through, or -1."""

    @cached_property
    def live(self) -> np.ndarray:
        live = np.zeros(len(self.parent), bool)
        live[self.order] = True
        return live

    def path_to_source(self, node: int) -> list[int]:
        """The nodes from this one up to its source, both included."""
        parent = self.parent.data  # Read one at a time, the buffer is as quick as a list.
        path = []
        while node != NO_PARENT:
            path.append(node)
            node = parent[node]
        return path

    def edges_above(self, nodes: list[int]) -> list[int]:
        """The edge that feeds each of these nodes, for those that have one."""
        parent_edge = self.parent_edge.data
        return [edge for node in nodes if (edge := parent_edge[node]) >= 0]

    def edges_to_source(self, node: int) -> list[int]:
        return self.edges_above(self.path_to_source(node))

    def loop_paths(self, first_end: int, second_end: int) -> LoopPaths:
        """The loop that a tie between two nodes would close."""
        first, second = self.path_to_source(first_end), self.path_to_source(second_end)
        meeting = NO_PARENT
        while first and second and first[-1] == second[-1]:
            meeting = first.pop()
            second.pop()
        return LoopPaths(first, second, meeting)

    def loop_edges(self, first_end: int, second_end: int) -> tuple[list[int], list[int]]:
        """The edges from each of two nodes up to where their paths meet."""
        paths = self.loop_paths(first_end, second_end)
        return self.edges_above(paths.first), self.edges_above(paths.second)

    def sum_from_source(self, values: np.ndarray) -> np.ndarray:
        return sum_from_source(self.parent, values)

    def nearest_marked(self, marked: np.ndarray) -> np.ndarray:
        return nearest_marked(self.parent, marked)

    def sum_below(self, values: np.ndarray, stops: np.ndarray | None = None) -> np.ndarray:
        """For each node, the sum over itself and all that it feeds. Nodes marked in `stops` pass nothing up."""
        if values.ndim > 1:
            return np.column_stack([self.sum_below(column, stops) for column in values.T])
        passing = self.order if stops is None else self.order[~stops[self.order]]
        # As in `sum_from_source`: each pass doubles the depth that is summed, and NO_PARENT finds a spare last row.
        total, above = np.append(values, 0), np.full(len(values) + 1, NO_PARENT)
        above[passing] = self.parent[passing]
        while above.max() != NO_PARENT:
            np.add.at(total, above[:-1], total[:-1].copy())
            above = above[above]
        return total[:-1]
