"""A pandapower network as buses and branches, with the map from each branch back to its table row."""

import cmath
import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.elements import (
    SWITCHED_TABLES,
    check_references,
    connected,
    given_name,
    names_of,
    slack_generators,
    unique_names,
)
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES, End, rating_a, stated_rating_a
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Kind

_KINDS = {"line": Kind.LINE, "impedance": Kind.REACTOR, "tcsc": Kind.REACTOR}
_NOUNS = {
    "line": say("line").english,
    "impedance": say("impedance element").english,
    "tcsc": say("series compensator").english,
}
_SWITCH_ALONG_LINE = 0.2
_HALF_A_CLOCK_HOUR_DEG = 15


@dataclass
class NetBranch:
    """One branch: a switch, a line, or the way from a transformer's first winding to another."""

    table: str
    index: int
    name: Any
    kind: Kind
    from_bus: int
    to_bus: int
    is_open: bool
    end: End | None = None
    """Where its current is read. None for a bus-bus switch."""
    loaded_ends: tuple[End, ...] = ()
    """Its loading is the highest of these."""
    impedance_ohm: complex = 0j
    shift_deg: float = 0.0
    """By how much `to_bus` lags."""
    length_km: float = 0.0
    rating_a: float = math.inf
    inoperable: bool = False
    why_inoperable: str = ""
    retired: bool = False
    """Out of service, and no tie."""
    fused: bool = False
    companions: list["NetBranch"] = field(default_factory=list)

    @property
    def state_column(self) -> str:
        return "closed" if self.table == "switch" else "in_service"


def _position(geo: Any) -> tuple[float, float]:
    try:
        x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        return float(x), float(y)
    except (TypeError, ValueError, KeyError):
        return math.nan, math.nan


def _impedance_ohm(table: str, element: Any, side: str, bus_kv: float) -> complex:
    """Seen from the given side."""
    if table == "line":
        return complex(element.r_ohm_per_km, element.x_ohm_per_km) * element.length_km / element.parallel
    if table == "impedance":
        return complex(element.rft_pu, element.xft_pu) * bus_kv**2 / element.sn_mva
    if table == "tcsc":
        # Its reactance moves with its firing angle. Only the search's estimates use this figure.
        return 0j
    if table == "trafo":
        vk, vkr, sn_mva = element.vk_percent, element.vkr_percent, element.sn_mva * element.parallel
    else:
        pair = "hv" if side == "mv" else "lv"
        vk, vkr = getattr(element, f"vk_{pair}_percent"), getattr(element, f"vkr_{pair}_percent")
        sn_mva = min(element.sn_hv_mva, getattr(element, f"sn_{side}_mva"))
    return complex(vkr, math.sqrt(max(vk**2 - vkr**2, 0))) / 100 * getattr(element, f"vn_{side}_kv") ** 2 / sn_mva


def _lag_deg(element: Any, side: str) -> float:
    column = "shift_degree" if side == "lv" and hasattr(element, "shift_degree") else f"shift_{side}_degree"
    lag_deg = float(getattr(element, column, 0.0))
    return 0.0 if math.isnan(lag_deg) else lag_deg


class Topology:
    """A switch at a line's end becomes a branch of its own, to an auxiliary bus on that line."""

    def __init__(self, net: Any, path: Path, fused_switches: frozenset[int]) -> None:
        check_references(net, path)
        self._net, self._path, self._fused = net, path, fused_switches
        self._in_service = net.bus.in_service.tolist()
        self._ties_are_switches = not net.switch.closed.all()
        self.bus_row = {bus: row for row, bus in enumerate(net.bus.index.tolist())}
        self.bus_names = names_of("bus", net.bus)
        self.base_kv = net.bus.vn_kv.tolist()
        self.xy = [_position(geo) for geo in net.bus.get("geo", [None] * len(net.bus))]
        self.auxiliary_ends: list[End] = []
        self.rows: list[NetBranch] = []
        self._switches: dict[tuple[str, int], list[Any]] = {}
        for switch in net.switch.itertuples():
            if switch.et == "b":
                self._add_bus_switch(switch)
            else:
                self._switches.setdefault((SWITCHED_TABLES[switch.et], switch.element), []).append(switch)
        for table in ELEMENT_SIDES:
            for element in net[table].itertuples():
                self._add_element(table, element)
        if not self.rows:
            raise InputError(f"{path} has no lines.")
        # MATPOWER's switch names count rows, whichever table a row became.
        self.rows.sort(key=lambda row: (row.table == "switch", row.index))
        self._name_rows()
        if not net.user_pf_options.get("calculate_voltage_angles", True):
            self._bar_ties_out_of_phase()

    def _switch_row(self, switch: Any, from_bus: int, to_bus: int, end: End | None) -> NetBranch:
        return NetBranch(
            table="switch",
            index=switch.Index,
            name=switch.name,
            kind=Kind.BUSBAR,
            from_bus=from_bus,
            to_bus=to_bus,
            is_open=not switch.closed,
            end=end,
            rating_a=stated_rating_a(getattr(switch, "in_ka", None)),
            fused=str(switch.type).lower() == "fuse" or switch.Index in self._fused,
        )

    def _add_bus_switch(self, switch: Any) -> None:
        first, second = self.bus_row[switch.bus], self.bus_row[switch.element]
        if self._in_service[first] and self._in_service[second]:
            row = self._switch_row(switch, first, second, None)
            if (z_ohm := getattr(switch, "z_ohm", 0.0)) > 0:
                r_to_x = self._net.user_pf_options.get("switch_rx_ratio", 2)
                row.impedance_ohm = cmath.rect(z_ohm, math.atan2(1, r_to_x))
            self.rows.append(row)

    def _add_element(self, table: str, element: Any) -> None:
        outer = {side: self.bus_row[getattr(element, f"{side}_bus")] for side in ELEMENT_SIDES[table]}
        # Two windings of three still conduct when the third one's bus is out of service.
        inner = {side: bus for side, bus in outer.items() if self._in_service[bus]}
        if len(inner) < 2:
            return
        rows, sides = [], list(outer)
        for switch in self._switches.get((table, element.Index), ()):
            side = next((side for side, bus in outer.items() if bus == self.bus_row[switch.bus]), "")
            if not side:
                raise InputError(f"{self._path}: switch {switch.Index} is not at an end of {table} {element.Index}.")
            if side in inner:
                end = End(table, element.Index, side)
                behind = self._add_auxiliary_bus(end, outer[side], outer[sides[sides.index(side) - 1]])
                rows.append(self._switch_row(switch, inner[side], behind, end))
                inner[side] = behind
        near, *others = inner
        rows += [self._element_row(table, element, inner, near, far) for far in others]
        opened = [row for row in rows if row.is_open]
        if len(opened) > 1 and table != "trafo3w":
            opened[0].companions = opened[1:]
            for row in opened[1:]:
                row.is_open, row.inoperable = False, True
        if reason := self._why_retired(table, element):
            for row in rows:
                row.retired, row.inoperable, row.why_inoperable = True, True, reason
        self.rows += rows

    def _why_retired(self, table: str, element: Any) -> str:
        """Out of service is how many files write a tie, but only for a line, and not beside open switches."""
        if element.in_service:
            return ""
        switches = self._switches.get((table, element.Index), ())
        noun = _NOUNS.get(table, say("transformer").english)
        if table == "line" and (not self._ties_are_switches or not all(each.closed for each in switches)):
            return ""
        if table == "line":
            return say(
                "the line is out of service with no open switch, while the file's ties are open switches"
            ).english
        if switches:
            return say("the {noun} is out of service", noun=noun).english
        return say("the {noun} is out of service and has no switch", noun=noun).english

    def _add_auxiliary_bus(self, end: End, here: int, there: int) -> int:
        start = np.array(self.xy[here])
        self.xy.append(tuple(start + (np.array(self.xy[there]) - start) * _SWITCH_ALONG_LINE))
        self.bus_names.append(self.bus_names[there])
        self.base_kv.append(self.base_kv[here])
        self.auxiliary_ends.append(end)
        return len(self.bus_names) - 1

    def _element_row(self, table: str, element: Any, buses: dict[str, int], near: str, far: str) -> NetBranch:
        impedance_ohm = _impedance_ohm(table, element, far, self.base_kv[buses[far]])
        if not math.isfinite(abs(impedance_ohm)):
            raise InputError(f"{self._path}: {table} {element.Index} lacks a value for its impedance.")
        name = given_name(element.name)
        return NetBranch(
            table=table,
            index=element.Index,
            name=f"{name} {far}" if name and table == "trafo3w" else name,
            kind=_KINDS.get(table, Kind.TRANSFORMER),
            from_bus=buses[near],
            to_bus=buses[far],
            is_open=not element.in_service,
            end=End(table, element.Index, far),
            loaded_ends=(End(table, element.Index, near), End(table, element.Index, far)),
            impedance_ohm=impedance_ohm,
            shift_deg=_lag_deg(element, far) - _lag_deg(element, near),
            length_km=element.length_km if table == "line" else 0.0,
            rating_a=rating_a(table, element, far),
        )

    def _name_rows(self) -> None:
        fallbacks = [
            f"{row.table} {row.index}" + (f" {row.end.side}" if row.end and row.table == "trafo3w" else "")
            for row in self.rows
        ]
        for row, name in zip(self.rows, unique_names([row.name for row in self.rows], fallbacks), strict=True):
            row.name = name

    def _bar_ties_out_of_phase(self) -> None:
        """A power flow without angles cannot see that a tie's two sides are a phase shift apart."""
        graph = nx.DiGraph()
        graph.add_node("sources")
        for grid in connected(self._net, "ext_grid").itertuples():
            graph.add_edge("sources", self.bus_row[grid.bus], lag_deg=-grid.va_degree)
        for bus in slack_generators(self._net).bus:
            graph.add_edge("sources", self.bus_row[bus], lag_deg=0.0)
        for row in self.rows:
            if not row.is_open:
                graph.add_edge(row.from_bus, row.to_bus, lag_deg=row.shift_deg)
                graph.add_edge(row.to_bus, row.from_bus, lag_deg=-row.shift_deg)
        lag_deg: dict[Any, float] = {"sources": 0.0}
        for first, second in nx.bfs_edges(graph, "sources"):
            lag_deg[second] = lag_deg[first] + graph[first][second]["lag_deg"]
        for row in self.rows:
            if row.is_open and not row.inoperable and row.from_bus in lag_deg and row.to_bus in lag_deg:
                apart_deg = abs((lag_deg[row.from_bus] - lag_deg[row.to_bus] + 180) % 360 - 180)
                if apart_deg > _HALF_A_CLOCK_HOUR_DEG:
                    row.inoperable, row.why_inoperable = (
                        True,
                        say("its two sides are {apart_deg:.0f}° out of phase", apart_deg=apart_deg).english,
                    )
