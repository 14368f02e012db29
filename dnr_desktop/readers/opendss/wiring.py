"""Which of the engine's nodes are phases and which are neutrals, found by following the conductors.

A node's number says little: phases may pass a pole on nodes 5, 6 and 7, and a star point may be node 1.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csgraph

from dnr_desktop.network.feeder import NODES_PER_BUS, Kind
from dnr_desktop.network.topology.tree import adjacency
from dnr_desktop.readers.opendss.elements import EARTH, TRANSFORMERS, Element, Inventory, Terminal

Node = tuple[int, int]
"""The engine's numbers for a bus and for a node on it."""

NO_PHASE = -1


def _conductors(elements: Iterable[Element]) -> Iterator[tuple[Node, Node]]:
    """The closed ones."""
    for element in elements:
        first, second = element.terminals
        for k, (one, other) in enumerate(zip(first.nodes, second.nodes, strict=True)):
            if not element.is_open(k):
                yield (first.bus, one), (second.bus, other)


class Wiring:
    """Gives each node one of our buses and a phase there. Circuits that only share a pole get a bus each."""

    def __init__(self, inventory: Inventory, nodes: list[Node], bus_count: int) -> None:
        self.earth = len(nodes)
        """The index that stands for earth, after the engine's own nodes."""
        self._nodes = nodes
        self._index = {node: index for index, node in enumerate(nodes)}
        self.shared_buses: list[int] = []
        """For each bus of ours after the engine's, the bus that it was split from."""
        self.node_bus, numbers = np.array([*nodes, (0, EARTH)]).T.copy()
        self._classify(inventory, numbers)
        self.node_phase = np.where(self._is_phase, numbers - 1, NO_PHASE)
        self._place_high_nodes(inventory, numbers, bus_count)
        self._places = list(zip(self.node_bus.tolist(), self.node_phase.tolist(), strict=True))

    def index(self, bus: int, node: int) -> int:
        """In the engine's array of voltages."""
        return self._index.get((bus, node), self.earth)

    def places(self, terminal: Terminal) -> list[tuple[int, int]]:
        """Our bus and phase for each conductor."""
        bus, index = terminal.bus, self._index
        return [self._places[index[bus, node]] if node else (bus, NO_PHASE) for node in terminal.nodes]

    def connection(self, terminal: Terminal) -> tuple[int, int]:
        """Our bus, and the phases there as a mask."""
        phases = [place for place in self.places(terminal) if place[1] != NO_PHASE]
        bus = phases[0][0] if phases else terminal.bus
        return bus, sum({1 << phase for other, phase in phases if other == bus})

    def _pairs(self, elements: Iterable[Element]) -> np.ndarray:
        index, earth = self._index.get, self.earth
        pairs = [(index(one, earth), index(other, earth)) for one, other in _conductors(elements)]
        return np.array(pairs, int).reshape(-1, 2)

    def _joined(self, pairs: np.ndarray) -> np.ndarray:
        pairs = pairs[(pairs != self.earth).all(axis=1)]
        return csgraph.connected_components(adjacency(pairs[:, 0], pairs[:, 1], self.earth + 1), directed=False)[1]

    def _along_wires(self, nodes: Iterable[int]) -> np.ndarray:
        return np.isin(self.wire, self.wire[list(nodes)])

    def _classify(self, inventory: Inventory, numbers: np.ndarray) -> None:
        lines = self._pairs(each for each in inventory.elements if each.kind == Kind.LINE)
        reactors = [each for each in inventory.elements if each.kind == Kind.REACTOR]
        others = self._pairs(reactors)
        series = others[
            (self.node_bus[others[:, 0]] != self.node_bus[others[:, 1]]) & (others != self.earth).all(axis=1)
        ]
        surely, probably, neutral = self._winding_ends(inventory)
        self.wire = self._joined(lines)
        """A label for each node, equal along a conductor."""
        stars = self._along_wires(self._star_points(series)) & ~self._along_wires(surely)
        self.wire = self._joined(np.r_[lines, series[~stars[series].any(axis=1)]])
        earthing = np.r_[lines, self._pairs(each for each in reactors if each.name.startswith("Reactor."))]
        self.earthed = self._along_wires(earthing[(earthing == self.earth).any(axis=1)].ravel())
        self.earthed[self.earth] = True
        self.carried = self._along_wires(lines.ravel())
        """Whether a line carries it."""
        is_neutral = self._along_wires(neutral) | self.earthed | stars
        presumed = self._along_wires(probably) | (numbers <= NODES_PER_BUS)
        self._is_phase = self._along_wires(surely) | (presumed & ~is_neutral)
        self._is_phase[self.earth] = False

    def _star_points(self, series: np.ndarray) -> list[int]:
        """Nodes where reactors or capacitors from several nodes of one bus meet."""
        partners: dict[tuple[int, int], set[int]] = defaultdict(set)
        for node, other in np.r_[series, series[:, ::-1]].tolist():
            partners[node, self.node_bus[other]].add(other)
        return [node for (node, _), others in partners.items() if len(others) > 1]

    def _winding_ends(self, inventory: Inventory) -> tuple[list[int], list[int], list[int]]:
        """The nodes that sources and windings show to be phases, to be phases unless earthed, and to be neutrals."""
        surely: list[int] = []
        probably: list[int] = []
        neutral: list[int] = []

        def coil(bus: int, ends: Iterable[int]) -> None:
            low, high = sorted(ends)
            if low == EARTH:
                surely.append(self.index(bus, high))
            else:
                probably.append(self.index(bus, low))
                (neutral if low <= NODES_PER_BUS < high else probably).append(self.index(bus, high))

        for source in inventory.devices:
            for ends in source.coils:
                coil(source.terminal.bus, ends)
        for element in inventory.elements:
            if element.kind not in TRANSFORMERS:
                continue
            phases, terminals = element.phase_count, element.terminals
            for bus, nodes in terminals:
                if phases == 1:
                    coil(bus, nodes[:2])
                else:
                    surely += [self.index(bus, node) for node in nodes[:phases]]
                    # The third conductor of a two-phase winding may as well be a phase.
                    if phases > 2:
                        neutral.append(self.index(bus, nodes[phases]))
            if phases == 1 and len(terminals) > 2 and terminals[1].bus == terminals[2].bus:
                centre_tap = set(terminals[1].nodes) & set(terminals[2].nodes)
                neutral += [self.index(terminals[1].bus, node) for node in centre_tap if len(centre_tap) == 1]
        return surely, probably, neutral

    def _place_high_nodes(self, inventory: Inventory, numbers: np.ndarray, bus_count: int) -> None:
        low, high = (self._is_phase & side for side in (numbers <= NODES_PER_BUS, numbers > NODES_PER_BUS))
        if not high.any():
            return
        phase_of_wire = dict(zip(self.wire[low].tolist(), self.node_phase[low].tolist(), strict=True))
        by_bus: dict[int, list[int]] = defaultdict(list)
        for node in sorted(np.flatnonzero(high).tolist(), key=self._nodes.__getitem__):
            by_bus[self._nodes[node][0]].append(node)
        terminals = (each for element in inventory.elements for each in element.terminals if each.bus in by_bus)
        indexed = ((bus, [self.index(bus, node) for node in nodes]) for bus, nodes in terminals)
        mixed = {bus for bus, nodes in indexed if low[nodes].any() and high[nodes].any()}
        for bus, nodes in by_bus.items():
            taken = {phase for phase in range(NODES_PER_BUS) if low[self.index(bus, phase + 1)]}
            stays = not taken or (bus in mixed and len(taken) + len(nodes) <= NODES_PER_BUS)
            for first in range(0, len(nodes), NODES_PER_BUS):
                circuit = nodes[first : first + NODES_PER_BUS]
                if first or not stays:
                    self.node_bus[circuit], taken = bus_count + len(self.shared_buses), set()
                    self.shared_buses.append(bus)
                for node in circuit:
                    free = [phase for phase in range(NODES_PER_BUS) if phase not in taken]
                    own = phase_of_wire.get(self.wire[node])
                    self.node_phase[node] = phase = own if own is not None and own in free else free[0]
                    taken.add(phase)
