"""A generated network with reclosers, whose interruptions are counted fault by fault by code of its own."""

import random

import networkx as nx
import numpy as np

from tests.support.networks import random_network

RATE, REPAIR_H, SWITCHING_H, HOURS, PRICE = 0.065, 5, 1, 8760, 50


class Protected:
    """Each line is 1 km, with a switch at both ends. A recloser stands where the start feeds its line."""

    def __init__(self, seed, **size):
        self.network = network = random_network(seed, **size)
        closed = [row for row in range(len(network.branches)) if row not in network.open_rows]
        self.reclosers = random.Random(seed).sample(closed, len(closed) // 3)
        heads = [row for row, (first, *_) in enumerate(network.branches) if first in network.sources]
        self._device_at = {row: network.branches[row][0] for row in self.reclosers + heads}
        every = set(network.loads)
        self._stranded = [
            every - nx.node_connected_component(self._graph({row}), "root") for row in range(len(network.branches))
        ]

    def _graph(self, open_rows):
        graph = nx.Graph([("root", source) for source in self.network.sources])
        graph.add_nodes_from(self.network.loads)
        graph.add_edges_from(
            (*each[:2], {"row": row}) for row, each in enumerate(self.network.branches) if row not in open_rows
        )
        return graph

    def indices(self, open_rows):
        """Customer interruptions, customer hours and MWh not supplied, a year."""
        graph, totals = self._graph(open_rows), np.zeros(3)
        tree = nx.bfs_tree(graph, "root")
        for above, below in tree.edges:
            if (row := graph.edges[above, below].get("row")) is None:
                continue
            top = below
            if self._device_at.get(row) != above:
                top = above
                while graph.edges[next(tree.predecessors(top)), top].get("row") not in self._device_at:
                    top = next(tree.predecessors(top))
            for bus in {top} | nx.descendants(tree, top):
                hours = REPAIR_H if bus in self._stranded[row] else SWITCHING_H
                totals += RATE * np.array([1, hours, hours * self.network.loads[bus].real])
        return totals

    def best(self, keep, cost, most):
        """The least cost a year, and the least loss of all."""
        network, start = self.network, self.indices(self.network.open_rows)
        states = [each for each in network.radial_states() if len(each - network.open_rows) <= (most or 99)]
        losses = {each: network.solve(each)[0] for each in states}
        best = np.inf
        for state in sorted(states, key=losses.get):
            if (value := losses[state] * HOURS * PRICE / 1000) >= best:
                break
            found = self.indices(state)
            if not keep or (found[:2] <= start[:2] * (1 + 1e-9)).all():
                best = min(best, value + cost * found[2])
        return best, min(losses.values()) * HOURS * PRICE / 1000
