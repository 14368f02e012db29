"""Which phases are supplied, judged on our own graph: an engine converges happily without them."""

import numpy as np
from scipy.sparse import csgraph

from dnr_desktop.network.feeder import NODES_PER_BUS, Configuration, Feeder, phase_table
from dnr_desktop.network.topology.rooted import NO_PARENT, Arcs
from dnr_desktop.network.topology.tree import adjacency, closed_mask


class PhaseSupply:
    """Which of a feeder's nodes its sources reach, in any configuration."""

    def __init__(self, feeder: Feeder) -> None:
        self._feeder, self._root = feeder, len(feeder.buses.names) * NODES_PER_BUS
        fed = [
            source.bus * NODES_PER_BUS + phase
            for source in feeder.sources
            for phase in range(NODES_PER_BUS)
            if source.phases >> phase & 1
        ]
        self._from_sources, conductors = np.ones(len(fed), bool), feeder.conductors
        tails, heads = np.r_[conductors.from_node, np.full(len(fed), self._root)], np.r_[conductors.to_node, fed]
        self._arcs = Arcs(tails, heads, self._root + 1)

    def live_nodes(self, configuration: Configuration) -> np.ndarray:
        """Booleans, (bus, phase)."""
        conducting = closed_mask(self._feeder, configuration)[self._feeder.conductors.branch]
        _, parent = self._arcs.reach(self._root, np.concatenate((conducting, self._from_sources)))
        return (parent[:-1] != NO_PARENT).reshape(-1, NODES_PER_BUS)


def joined_neutrals(feeder: Feeder, configuration: Configuration) -> np.ndarray:
    """For each use of a neutral, whether a conductor leads from it to a source's."""
    neutrals = feeder.neutrals
    if neutrals is None:
        return np.zeros(0, bool)
    conducting = (neutrals.branch < 0) | closed_mask(feeder, configuration)[neutrals.branch]
    graph = adjacency(neutrals.from_node[conducting], neutrals.to_node[conducting], len(neutrals.node_bus))
    labels = csgraph.connected_components(graph, directed=False)[1]
    return labels[neutrals.used_node] == labels[0]


def needed_nodes(feeder: Feeder) -> np.ndarray:
    """The nodes that a load, a generator or a transformer is connected to, (bus, phase)."""
    needed = np.zeros((len(feeder.buses.names), NODES_PER_BUS), bool)
    np.logical_or.at(needed, feeder.loads.bus, phase_table(feeder.loads.phases))
    for device in feeder.devices:
        if device.kind == "generator":
            needed[device.bus] |= phase_table(np.array([device.phases]))[0]
    needed.reshape(-1)[feeder.transformer_nodes] = True
    return needed


def loads_on(feeder: Feeder, nodes: np.ndarray) -> np.ndarray:
    """The indices of the loads with a phase among these nodes."""
    return np.flatnonzero((nodes[feeder.loads.bus] & phase_table(feeder.loads.phases)).any(axis=1))
