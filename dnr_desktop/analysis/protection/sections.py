"""The feeder cut at every switch and device: a small graph, built once, on which any configuration is quick to root.

A section is what no switch can part. A gate joins two sections, at one end of a branch. The last node is the root.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.protection.devices import DeviceMap, supply_end
from dnr_desktop.common.notices import Notice, not_checked
from dnr_desktop.common.sentences import elements, say_counted
from dnr_desktop.network.equipment import Place, Switchgear
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.topology.rooted import NO_PARENT, Arcs, RootedTree, nearest_marked
from dnr_desktop.network.topology.tree import components, pair_keys

NONE = -1


def _cannot_part(devices: DeviceMap) -> np.ndarray:
    """Branches on a closed loop, or beside another. The two halves of one secondary are not beside each other."""
    grid = devices.grid
    branches, meshed = grid.feeder.branches, grid.meshed.copy()
    keys = pair_keys(branches.from_bus, branches.to_bus)
    on_loops = set(keys[[branch for loop in grid.loops for branch in loop]].tolist())
    for branch in devices.by_branch:
        if meshed[branch] and grid.is_transformer[branch] and keys[branch] not in on_loops:
            meshed[branch] = (
                branches.element[(keys == keys[branch]) & ~branches.is_open] != branches.element[branch]
            ).any()
    return meshed


class Sections:
    """Arrays by gate are `branch`, `tail`, `head` and `device`; the first gates join the root to the sources."""

    def __init__(self, devices: DeviceMap) -> None:
        self.devices, self.grid = devices, devices.grid
        grid, feeder = self.grid, self.grid.feeder
        branches = feeder.branches
        self.looped: list[Switchgear] = []
        """Protective devices that can part nothing."""
        places, self.notices = self._places()
        gated = np.zeros(len(branches.names), bool)
        gated[[branch for branch, _ in places]] = True
        keys = pair_keys(branches.from_bus, branches.to_bus)
        beside_gate = np.isin(keys, keys[gated & ~branches.is_open])
        self.of_bus = components(feeder, ~branches.is_open & ~beside_gate)
        self.of_branch = self.of_bus[branches.from_bus]
        """The section that a fault on each branch is in."""
        count, gates = int(self.of_bus.max()) + 1, []
        for branch in np.flatnonzero(gated).tolist():
            ends = feeder.ends(branch)
            ungated = [bus for bus in ends if (branch, bus) not in places]
            self.of_branch[branch] = self.of_bus[ungated[0]] if ungated else count
            count += not ungated
            gates += [
                (branch, self.of_bus[bus], self.of_branch[branch], places[branch, bus])
                for bus in ends
                if (branch, bus) in places
            ]
        self.root, self.count = count, count + 1
        fed = sorted({int(self.of_bus[source.bus]) for source in feeder.sources})
        rows = [(NONE, self.root, section, NONE) for section in fed] + gates
        self.branch, self.tail, self.head, self.device = np.array(rows, np.int64).T.copy()
        self.clears = (self.device != NONE) | (self.branch == NONE)
        self.gates_of: dict[int, list[int]] = {}
        for gate, branch in enumerate(self.branch.tolist()):
            self.gates_of.setdefault(branch, []).append(gate)
        # An arc is a gate in one direction.
        tails, heads = np.r_[self.tail, self.head], np.r_[self.head, self.tail]
        order = np.argsort(tails, kind="stable")
        self.arc_tail, self.arc_head, self.arc_gate = tails[order], heads[order].astype(np.int32), order % len(rows)
        self._arcs = Arcs(self.arc_tail, self.arc_head, self.count)
        self._must_stay_live = np.unique(self.of_bus[grid.must_stay_live.any(axis=1)])
        self._fixed_open = feeder.start.difference(self.gates_of)

    def _places(self) -> tuple[dict[Place, int], tuple[Notice, ...]]:
        """Each gate's place, with the index of its protective device."""
        grid, devices = self.grid, self.devices
        feeder, branches = grid.feeder, grid.feeder.branches
        on_primary = grid.primary_buses[branches.from_bus] | grid.primary_buses[branches.to_bus]
        meshed = _cannot_part(devices)
        usable = on_primary & ~meshed & (branches.from_bus != branches.to_bus)
        usable[list(grid.unusable_ties)] = False
        places: dict[Place, int] = {}
        secondary = []
        for index, device in enumerate(devices.devices):
            place = device.branch, device.bus
            if usable[device.branch] and device.is_protective:
                places[place] = index
            elif usable[device.branch] and not branches.inoperable[device.branch]:
                places.setdefault(place, NONE)
            elif device.is_protective and not on_primary[device.branch]:
                secondary.append(devices.name_of(device))
            elif device.is_protective and meshed[device.branch]:
                self.looped.append(device)
        for branch in np.flatnonzero(usable & (grid.can_open | branches.is_open)).tolist():
            if branches.kind[branch] == Kind.LINE and not branches.flagged[branch] and grid.every_line_switchable:
                # Nothing says where such a line's switch is, and the result must not hang on how it was written.
                for bus in feeder.ends(branch):
                    places.setdefault((branch, bus), NONE)
            elif not any((branch, bus) in places for bus in feeder.ends(branch)):
                places[branch, supply_end(grid, branch)] = NONE
        notices = []
        if looped := list(map(devices.name_of, self.looped)):
            sentence = say_counted(
                "Left out and not checked: 1 protective device on a closed loop or beside another branch, "
                "where one alone clears no fault ({devices}).",
                "Left out and not checked: {count:,} protective devices on a closed loop or beside another branch, "
                "where one alone clears no fault ({devices}).",
                len(looped),
                devices=elements(looped),
            )
            notices.append(not_checked("devices_on_a_loop", sentence))
        if secondary:
            sentence = say_counted(
                "Left out and not checked: 1 protective device on a secondary ({devices}).",
                "Left out and not checked: {count:,} protective devices on a secondary ({devices}).",
                len(secondary),
                devices=elements(secondary),
            )
            notices.append(not_checked("devices_on_a_secondary", sentence))
        return places, tuple(notices)

    @cached_property
    def start(self) -> "Zones":
        zones = self.zones(self.grid.feeder.start)
        assert zones, "every loop of the start lies within one section"
        return zones

    def reach(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes that the chosen arcs lead to from the root, parents first, and each node's parent."""
        order, parent = self._arcs.reach(self.root, arcs)
        return order, np.where(parent == NO_PARENT, self.root, parent)

    def zones(self, configuration: Configuration, outage: bool = False) -> "Zones | None":
        """None if it closes a loop, operates what is no switch, or cuts off a load other than in an outage."""
        if not self._fixed_open <= configuration:
            return None
        closed = np.ones(len(self.branch), bool)
        try:
            closed[[gate for branch in configuration - self._fixed_open for gate in self.gates_of[branch]]] = False
        except KeyError:
            return None
        arcs = closed[self.arc_gate]
        order, parent = self.reach(arcs)
        live = np.zeros(self.count, bool)
        live[order] = True
        if np.count_nonzero(closed & live[self.tail]) != len(order) - 1 or not (
            outage or live[self._must_stay_live].all()
        ):
            return None
        feeding = np.flatnonzero(arcs & (parent[self.arc_head] == self.arc_tail))
        gate = np.full(self.count, NONE)
        gate[self.arc_head[feeding]] = self.arc_gate[feeding]
        parent[self.root] = NO_PARENT
        top = nearest_marked(parent, self.clears[gate] | ~live)
        return Zones(order, parent, gate, self, feeding, top)


@dataclass(frozen=True, eq=False)
class Zones(RootedTree):
    """The sections as one configuration feeds them, through gates. Dead sections hang from the root, by no gate."""

    sections: Sections
    feeding_arcs: np.ndarray
    top: np.ndarray
    """By section: the first section of its protection zone."""

    @property
    def gate(self) -> np.ndarray:
        """By section: the gate that it is fed through."""
        return self.parent_edge

    @cached_property
    def device(self) -> np.ndarray:
        """The index of the device that clears its faults; NONE where that is the source's own, or it is dead."""
        return np.where(self.gate[self.top] == NONE, NONE, self.sections.device[self.gate[self.top]])

    @property
    def device_of_bus(self) -> np.ndarray:
        """The same by bus, for colouring a map."""
        return self.device[self.sections.of_bus]
