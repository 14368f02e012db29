"""What each open switch of a base joins. Most name a node that no line has, and are joined by their position."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from dnr_desktop.network.equipment import BREAKER
from dnr_desktop.readers.bdgd import layers
from dnr_desktop.readers.bdgd.codes import EQUIPMENT_SWITCH, SWITCH_TYPES
from dnr_desktop.readers.bdgd.geometry import Outlines, in_metres
from dnr_desktop.readers.bdgd.graph import drawn_ends
from dnr_desktop.readers.bdgd.primary import Primary
from dnr_desktop.readers.bdgd.rows import Row, in_service

REACH_M = 2.0
"""A node this near to a switch is on its pole."""
_NAMESAKE_M = 50.0
"""Another feeder's node of the name that a switch gives is that node, if it is this near."""
_YARD_M = 30.0
"""An open breaker this near to a feeder's head is in the substation, though no outline is drawn."""


class Role(StrEnum):
    """What an open switch was found to be."""

    TIE = "tie"
    TIE_TO_PASSING_LINE = "tie to a passing line"
    AMBIGUOUS = "ambiguous"
    LEADS_NOWHERE = "leads nowhere"
    IN_SUBSTATION = "in a substation"
    OF_EQUIPMENT = "of equipment"
    OUT_OF_SERVICE = "out of service"


@dataclass(frozen=True, order=True, slots=True)
class Node:
    feeder: str
    pac: str


@dataclass(frozen=True)
class OpenSwitch:
    code: str
    feeder: str
    """The one whose rows have it, which need not be at either end."""
    role: Role
    ends: tuple[Node, ...] = ()
    """A tie's two."""
    candidates: tuple[Node, ...] = ()
    """What an ambiguous one may join."""

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> "OpenSwitch":
        ends, candidates = (tuple(Node(**each) for each in saved[name]) for name in ("ends", "candidates"))
        return cls(saved["code"], saved["feeder"], Role(saved["role"]), ends, candidates)


@dataclass(frozen=True)
class _Side:
    """Nodes at a switch's pole that are joined to one another, as by a line of a millimetre."""

    nodes: frozenset[Node]
    landing: Node
    """Its loose end if it has one, or else the nearest."""
    is_loose: bool


class TieFinder:
    """Is given every feeder in turn, and keeps only what it needs of each."""

    def __init__(self, yards: Outlines) -> None:
        self._yards = yards
        self._joined: dict[Node, tuple[str, ...]] = {}
        """The nodes at the far ends of each node's closed branches."""
        self._placed: list[Node] = []
        self._points: list[np.ndarray] = []
        self._heads: list[np.ndarray] = []
        self._waiting: list[Row] = []
        self._settled: list[OpenSwitch] = []

    def add(self, primary: Primary) -> None:
        nodes = {pac: Node(primary.code, pac) for pac in primary.graph.at}
        for pac, branches in primary.graph.at.items():
            self._joined[nodes[pac]] = tuple(branch.other_end(pac) for branch in branches)
        positions = {pac: position for pac, position in primary.positions.items() if pac in nodes}
        self._placed += [nodes[pac] for pac in positions]
        self._points.append(in_metres(np.array(list(positions.values()))))
        self._heads.append(in_metres(np.array(positions.get(primary.feeder.PAC_INI, ()))))
        for switch in primary.open_switches:
            if not in_service(switch):
                self._settled.append(OpenSwitch(switch.COD_ID, primary.code, Role.OUT_OF_SERVICE))
            elif _belongs_to_equipment(switch, primary):
                self._settled.append(OpenSwitch(switch.COD_ID, primary.code, Role.OF_EQUIPMENT))
            else:
                self._waiting.append(switch)

    def open_switches(self) -> Iterator[OpenSwitch]:
        yield from self._settled
        nodes, heads = KDTree(np.vstack(self._points)), KDTree(np.vstack(self._heads))
        for switch in self._waiting:
            distances_m: dict[Node, float] = {}
            if position := next(iter(drawn_ends(switch)), None):
                point = in_metres(np.array(position))[0]
                at_head = SWITCH_TYPES.get(switch.TIP_UNID) == BREAKER and heads.query_ball_point(point, _YARD_M)
                if at_head or self._yards.contain(position):
                    yield OpenSwitch(switch.COD_ID, switch.CTMT, Role.IN_SUBSTATION)
                    continue
                for place in nodes.query_ball_point(point, _NAMESAKE_M):
                    distances_m[self._placed[place]] = float(np.linalg.norm(nodes.data[place] - point))
            yield self._join(switch, distances_m)

    def _named(self, switch: Row, pac: str, distances_m: dict[Node, float]) -> Node | None:
        own = Node(switch.CTMT, pac)
        is_own_known = own in self._joined
        if is_own_known and (own in distances_m or not drawn_ends(switch)):
            return own
        if not self._names_are_shared:
            # Another feeder's node of that name is then a coincidence, unless it is on this very pole.
            namesakes = [node for node, metres in distances_m.items() if node.pac == pac and metres <= REACH_M]
        elif drawn_ends(switch):
            namesakes = [node for node in distances_m if node.pac == pac]
        else:
            namesakes = self._by_name.get(pac, [])
        if len(namesakes) == 1:
            return namesakes[0]
        return own if is_own_known else None

    @cached_property
    def _by_name(self) -> dict[str, list[Node]]:
        nodes: dict[str, list[Node]] = {}
        for node in self._joined:
            nodes.setdefault(node.pac, []).append(node)
        return nodes

    @cached_property
    def _names_are_shared(self) -> bool:
        """Whether a name means one node all over the base, but for a few such as the substations' busbars."""
        return len(self._by_name) >= 0.9 * len(self._joined)

    def _sides(self, distances_m: dict[Node, float]) -> Iterator[_Side]:
        left = {node for node, distance_m in distances_m.items() if distance_m <= REACH_M}
        while left:
            group = [min(left)]
            left.remove(group[0])
            for node in group:
                joined = left.intersection(Node(node.feeder, pac) for pac in self._joined[node])
                left -= joined
                group += sorted(joined)
            loose = [node for node in group if len(self._joined[node]) == 1]
            yield _Side(frozenset(group), min(loose or group, key=distances_m.__getitem__), bool(loose))

    def _join(self, switch: Row, distances_m: dict[Node, float]) -> OpenSwitch:
        def found(role: Role, ends: tuple[Node, ...] = (), candidates: tuple[Node, ...] = ()) -> OpenSwitch:
            return OpenSwitch(switch.COD_ID, switch.CTMT, role, ends, candidates)

        by_name = (self._named(switch, pac, distances_m) for pac in (switch.PAC_1, switch.PAC_2))
        named = tuple(dict.fromkeys(node for node in by_name if node))
        if len(named) == 2:
            return found(Role.TIE, named)
        sides = [side for side in self._sides(distances_m) if side.nodes.isdisjoint(named)]
        loose = [side.landing for side in sides if side.is_loose]
        # A line that only passes the pole counts if it is of a feeder that neither end could otherwise be on.
        feeders = {switch.CTMT, *(node.feeder for node in (*named, *loose))}
        passing = [side.landing for side in sides if not side.is_loose and side.landing.feeder not in feeders]
        ends = (*named, *loose, *passing)
        if len(ends) > 2:
            return found(Role.AMBIGUOUS, candidates=(*loose, *passing))
        if len(ends) < 2:
            return found(Role.LEADS_NOWHERE)
        return found(Role.TIE_TO_PASSING_LINE if passing else Role.TIE, ends)


def _belongs_to_equipment(switch: Row, primary: Primary) -> bool:
    """Whether it bypasses a regulator or a closed switch, or stands at a capacitor bank."""
    beside = (each for each in primary.graph.at.get(switch.PAC_1, ()) if each.other_end(switch.PAC_1) == switch.PAC_2)
    if any(each.layer is not layers.PRIMARY_LINES for each in beside):
        return True
    at_banks = {pac for bank in primary.capacitors for pac in (bank.PAC_1, bank.PAC_2)}
    return switch.TIP_UNID == EQUIPMENT_SWITCH and not at_banks.isdisjoint((switch.PAC_1, switch.PAC_2))
