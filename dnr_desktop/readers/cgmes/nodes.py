"""The buses: connectivity nodes in a node-breaker model, topological nodes in a bus-branch one."""

import json
import math
from collections import Counter, defaultdict

from networkx.utils import UnionFind

from dnr_desktop.common.notices import attention, note
from dnr_desktop.common.sentences import say
from dnr_desktop.readers.cgmes.classes import SWITCHES
from dnr_desktop.readers.cgmes.draft import Draft
from dnr_desktop.readers.cgmes.objects import CimObject, Objects
from dnr_desktop.readers.cgmes.positions import positions

_BALANCED_PHASES = ("", "ABC", "ABCN", "N")
_WIDEST_NOMINAL_RATIO = 1.25
"""Neighbours call one level 380 and 400 kV, or 10 and 11 kV."""


def _base_kv(owner: CimObject | None) -> float:
    base = owner.whole_link("BaseVoltage") if owner else None
    return base.needed("nominalVoltage") if base else math.nan


def voltage_level(node: CimObject) -> CimObject | None:
    container = node.link("ConnectivityNodeContainer")
    return container.link("VoltageLevel") if container and container.kind == "Bay" else container


def is_open(switch: CimObject) -> bool:
    """Its own position, whether or not it is connected and in service."""
    for name in ("open", "normalOpen"):
        if (position := switch.flag(name)) is not None:
            return position
    raise switch.refusal("is not said to be open or closed")


def _first_positive(*values: float) -> float:
    return next((value for value in values if value > 0), math.nan)


def _are_far_apart(*nominal_kv: float) -> bool:
    return any(first > second * _WIDEST_NOMINAL_RATIO for first in nominal_kv for second in nominal_kv)


class Nodes:
    """Adds the buses, and finds the bus of a terminal."""

    def __init__(self, draft: Draft) -> None:
        self._draft, objects = draft, draft.objects
        self._is_node_breaker = any(not each.in_boundary for each in objects.of_class("ConnectivityNode"))
        self._node_of = {terminal: self._node(terminal) for terminal in objects.of_class("Terminal")}
        self._terminals: defaultdict[CimObject | None, list[CimObject]] = defaultdict(list)
        for terminal, node in self._node_of.items():
            self._terminals[node].append(terminal)
        own = objects.of_class("ConnectivityNode" if self._is_node_breaker else "TopologicalNode")
        nodes = dict.fromkeys([*sorted(own, key=lambda each: each.in_boundary), *filter(None, self._terminals)])
        self.bus_of_node = {node: bus for bus, node in enumerate(nodes)}
        self._levels = self._joined_without_transformers(objects)
        nominal_kv, places = self._nominal_kv(), positions(objects, self._node_of)
        for node in nodes:
            geo = json.dumps({"coordinates": places[node], "type": "Point"}) if node in places else None
            draft.add("bus", node, vn_kv=nominal_kv[node], type="n", in_service=True, geo=geo)

    def _node(self, terminal: CimObject) -> CimObject | None:
        owner = terminal.whole_link("ConductingEquipment") or terminal
        if terminal.word("phases") not in _BALANCED_PHASES:
            raise owner.refusal("is not on all three phases. Only balanced CGMES can be read")
        if self._is_node_breaker and terminal.text("ConnectivityNode"):
            return terminal.whole_link("ConnectivityNode")
        node = terminal.whole_link("TopologicalNode")
        if node is None and (boundary_node := terminal.whole_link("ConnectivityNode")):
            return boundary_node.link("TopologicalNode") or boundary_node
        return node

    def _joined_without_transformers(self, objects: Objects) -> UnionFind:
        levels = UnionFind()
        for branch in objects.of_class("ACLineSegment", "SeriesCompensator", *SWITCHES):
            ends = list(filter(None, map(self._node_of.get, branch.terminals)))
            if not _are_far_apart(*map(self._stated_kv, ends)) or (branch.kind in SWITCHES and not is_open(branch)):
                levels.union(*ends)
        return levels

    def _stated_kv(self, node: CimObject) -> float:
        return _first_positive(_base_kv(node), _base_kv(voltage_level(node)), _base_kv(node.link("TopologicalNode")))

    def _implied_kv(self, node: CimObject) -> float:
        """For a node along a line or on a boundary, which is in no voltage level."""
        owners = []
        for terminal in self._terminals[node]:
            owners += terminal.linked_from("Terminal", "PowerTransformerEnd")
            owners += filter(None, [terminal.link("TopologicalNode"), terminal.link("ConductingEquipment")])
        return _first_positive(*map(_base_kv, owners), *(each.number("ratedU") for each in owners))

    def _nominal_kv(self) -> dict[CimObject, float]:
        """One for all the nodes that lines and switches join, or pandapower would step the voltage between them."""
        stated = {node: self._stated_kv(node) for node in self.bus_of_node}
        votes: defaultdict[CimObject, Counter[float]] = defaultdict(Counter)
        for node, kv in stated.items():
            if kv > 0:
                votes[self._levels[node]][kv] += 1
        level_kv = {level: counts.most_common(1)[0][0] for level, counts in votes.items()}
        for node, kv in stated.items():
            level = self._levels[node]
            if level not in level_kv and (implied_kv := self._implied_kv(node)) > 0:
                level_kv[level] = implied_kv
            elif kv > 0 and _are_far_apart(kv, level_kv[level]):
                sentence = say(
                    "These state {stated_kv:g} kV, but switches or lines join them to {joined_kv:g} kV with no "
                    "transformer between, so they are taken at {joined_kv:g} kV: {names}. Correct whichever is wrong.",
                    stated_kv=kv,
                    joined_kv=level_kv[level],
                )
                self._draft.warn(attention("nominal_voltages_disagree", sentence), node)
            elif kv > 0 and kv != level_kv[level]:
                sentence = say("These take the nominal voltage of the nodes that they are joined to: {names}.")
                self._draft.warn(note("nominal_voltage_shared", sentence), node)
        return {node: level_kv.get(self._levels[node], math.nan) for node in stated}

    def bus(self, terminal: CimObject) -> int:
        node = self._node_of.get(terminal)
        if node is None:
            owner = terminal.link("ConductingEquipment") or terminal
            raise owner.refusal("has a terminal on no node. A bus-branch model needs its TP profile")
        if not self.kv(self.bus_of_node[node]) > 0:
            raise node.refusal("has no nominal voltage")
        return self.bus_of_node[node]

    def buses(self, equipment: CimObject, count: int) -> list[int]:
        """Empty for equipment that is switched out and that the topology leaves on no node."""
        terminals = [each for each in equipment.terminals if each.word("phases") != "N"]
        if len(terminals) != count:
            raise equipment.refusal(f"needs {count} terminals, and has {len(terminals)}")
        if not all(map(self.is_placed, terminals)) and not self._draft.conducts(equipment):
            self._draft.warn(
                note(
                    "unconnected_equipment", say("Equipment that is disconnected and on no node is left out: {names}.")
                ),
                equipment,
            )
            self._draft.settled.add(equipment)
            return []
        return [self.bus(terminal) for terminal in terminals]

    def is_placed(self, terminal: CimObject) -> bool:
        return self._node_of.get(terminal) is not None

    def kv(self, bus: int) -> float:
        return float(self._draft.rows["bus"][bus]["vn_kv"])

    def on_one_level(self, first: CimObject, second: CimObject) -> bool:
        """Whether no transformer lies between two terminals."""
        return bool(self._levels[self._node_of.get(first)] is self._levels[self._node_of.get(second)])

    def topological_node(self, terminal: CimObject) -> CimObject | None:
        node = self._node_of.get(terminal)
        return terminal.link("TopologicalNode") or (node.link("TopologicalNode") if node else None)

    def needless_buses(self) -> list[int]:
        """A boundary set holds every border of a continent."""
        return [
            bus
            for node, bus in self.bus_of_node.items()
            if (node.in_boundary and not self._terminals[node]) or not self.kv(bus) > 0
        ]
