"""A pandapower network as a Feeder, and the map from each branch back to its table row."""

import json
import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import NODES_PER_BUS, Branches, Buses, Conductors, Device, Feeder, Gauges, Kind, Loads

ELEMENT_SIDES = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
    "impedance": ("from", "to"),
}
_SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_PLACEHOLDER_RATING_KA = 99.0
_PLACEHOLDER_RATING_MVA = 9999.0
_SWITCH_ALONG_LINE = 0.2


@dataclass(frozen=True)
class End:
    """One side of a line or transformer."""

    table: str
    index: int
    side: str


@dataclass
class Row:
    table: str
    index: int
    name: Any
    kind: Kind
    from_bus: int
    to_bus: int
    is_open: bool
    end: End | None = None
    """Where its current is read. None for a bus-bus switch."""
    impedance_ohm: complex = 0j
    length_km: float = 0.0
    rating_a: float = math.inf
    inoperable: bool = False
    fused: bool = False
    companions: list["Row"] = field(default_factory=list)

    @property
    def state_column(self) -> str:
        return "closed" if self.table == "switch" else "in_service"


def _unique_names(given: list[Any], fallbacks: list[str]) -> list[str]:
    texts = ["" if name is None or name != name else str(name).strip() for name in given]
    texts = [
        text.removesuffix(".0") if isinstance(name, float) else text for text, name in zip(texts, given, strict=True)
    ]
    uses = Counter(text.casefold() for text in texts)
    own = [text if uses[text.casefold()] == 1 else "" for text in texts]
    taken = {text.casefold() for text in own}

    def untaken(fallback: str) -> str:
        """Row 5, unnamed, must not pass for the element that is named “Bus 5”."""
        return untaken(f"{fallback} (index)") if fallback in taken else fallback

    return [text or untaken(fallback) for text, fallback in zip(own, fallbacks, strict=True)]


def _position(geo: Any) -> tuple[float, float]:
    try:
        x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        return float(x), float(y)
    except (TypeError, ValueError, KeyError):
        return math.nan, math.nan


def _series(table: str, element: Any, side: str, kv: float) -> tuple[complex, float]:
    """Impedance and rating, seen from the given side."""
    if table == "line":
        impedance = complex(element.r_ohm_per_km, element.x_ohm_per_km) * element.length_km / element.parallel
        rating_ka = element.max_i_ka * element.df * element.parallel
        return impedance, rating_ka * 1000 if 0 < element.max_i_ka < _PLACEHOLDER_RATING_KA else math.inf
    if table == "impedance":
        return complex(element.rft_pu, element.xft_pu) * kv**2 / element.sn_mva, math.inf
    if table == "trafo":
        vk, vkr, sn_mva = element.vk_percent, element.vkr_percent, element.sn_mva * element.parallel
    else:
        winding = "hv" if side == "mv" else "lv"
        vk, vkr = getattr(element, f"vk_{winding}_percent"), getattr(element, f"vkr_{winding}_percent")
        sn_mva = getattr(element, f"sn_{side}_mva")
    impedance = complex(vkr, math.sqrt(max(vk**2 - vkr**2, 0))) / 100 * kv**2 / sn_mva
    return impedance, sn_mva * 1000 / kv / math.sqrt(3) if sn_mva < _PLACEHOLDER_RATING_MVA else math.inf


class NetDescription:
    """A switch at a line's end becomes a branch of its own, to an auxiliary bus on that line."""

    def __init__(self, net: Any, path: Path) -> None:
        self._net, self._path = net, path
        self.bus_row = {bus: row for row, bus in enumerate(net.bus.index.tolist())}
        self._in_service = net.bus.in_service.tolist()
        self._names = _unique_names(net.bus.name.tolist(), [f"bus {bus}" for bus in self.bus_row])
        self._kv = net.bus.vn_kv.tolist()
        self._xy = [_position(geo) for geo in net.bus.get("geo", [None] * len(net.bus))]
        self.rows: list[Row] = []
        self.auxiliary_ends: list[End] = []
        self._check_references()
        self._switches: dict[tuple[str, int], list[Any]] = {}
        for switch in net.switch.itertuples():
            if switch.et == "b":
                self._add_bus_switch(switch)
            else:
                self._switches.setdefault((_SWITCHED_TABLES[switch.et], switch.element), []).append(switch)
        for table in ELEMENT_SIDES:
            for element in net[table].itertuples():
                self._add_element(table, element)
        # MATPOWER's switch names count rows, whichever table a row became.
        self.rows.sort(key=lambda row: (row.table == "switch", row.index))

    def _check_references(self) -> None:
        net = self._net
        columns = [(table, f"{side}_bus") for table, sides in ELEMENT_SIDES.items() for side in sides]
        columns += [(table, "bus") for table in ("load", "sgen", "gen", "ext_grid", "shunt", "switch", "storage")]
        for table, column in columns:
            for index, bus in net[table][column][~net[table][column].isin(net.bus.index)].items():
                raise InputError(f"{self._path}: {table} {index} is on bus {bus}, which is not in the bus table.")
        for switch in net.switch.itertuples():
            table = (_SWITCHED_TABLES | {"b": "bus"}).get(switch.et, "")
            if not table or switch.element not in net[table].index:
                raise InputError(f"{self._path}: switch {switch.Index} is on an element that does not exist.")
        for bus in net.bus.index[~(net.bus.vn_kv > 0)]:
            raise InputError(f"{self._path}: bus {bus} has no positive vn_kv.")

    def _switch_row(self, switch: Any, from_bus: int, to_bus: int, end: End | None) -> Row:
        rating_ka = getattr(switch, "in_ka", None) or math.nan
        return Row(
            "switch", switch.Index, switch.name, Kind.BUSBAR, from_bus, to_bus, not switch.closed, end,
            rating_a=rating_ka * 1000 if 0 < rating_ka < _PLACEHOLDER_RATING_KA else math.inf,
            fused=str(switch.type).lower() == "fuse",
        )  # fmt: skip

    def _add_bus_switch(self, switch: Any) -> None:
        first, second = self.bus_row[switch.bus], self.bus_row[switch.element]
        if self._in_service[first] and self._in_service[second]:
            self.rows.append(self._switch_row(switch, first, second, None))

    def _add_element(self, table: str, element: Any) -> None:
        sides = ELEMENT_SIDES[table]
        buses = [self.bus_row[getattr(element, f"{side}_bus")] for side in sides]
        if not all(self._in_service[bus] for bus in buses) or (table == "trafo3w" and not element.in_service):
            return
        inner, rows = list(buses), []
        for switch in self._switches.get((table, element.Index), ()):
            if self.bus_row[switch.bus] not in buses:
                raise InputError(f"{self._path}: switch {switch.Index} is not at an end of {table} {element.Index}.")
            side = buses.index(self.bus_row[switch.bus])
            end = End(table, element.Index, sides[side])
            rows.append(self._switch_row(switch, inner[side], len(self._names), end))
            inner[side] = len(self._names)
            here, there = np.array(self._xy[buses[side]]), np.array(self._xy[buses[side - 1]])
            self._xy.append(tuple(here + (there - here) * _SWITCH_ALONG_LINE))
            self._names.append(self._names[buses[side - 1]])
            self._kv.append(self._kv[buses[side]])
            self.auxiliary_ends.append(end)
        kind = {"line": Kind.LINE, "impedance": Kind.REACTOR}.get(table, Kind.TRANSFORMER)
        for far_side, bus in zip(sides[1:], inner[1:], strict=True):
            impedance, rating_a = _series(table, element, far_side, self._kv[bus])
            if not math.isfinite(abs(impedance)):
                raise InputError(f"{self._path}: {table} {element.Index} lacks a value for its impedance.")
            rows.append(
                Row(
                    table, element.Index, element.name, kind, inner[0], bus, not element.in_service,
                    End(table, element.Index, far_side), impedance, getattr(element, "length_km", 0.0), rating_a,
                )
            )  # fmt: skip
        opened = [row for row in rows if row.is_open]
        if len(opened) > 1 and table != "trafo3w":
            opened[0].companions = opened[1:]
            for row in opened[1:]:
                row.is_open, row.inoperable = False, True
        self.rows += rows

    def _connected(self, table: str) -> Any:
        elements = self._net[table]
        return elements[elements.in_service & self._net.bus.in_service.reindex(elements.bus).to_numpy()]

    def _element_names(self, table: str, elements: Any) -> list[str]:
        return _unique_names(elements.name.tolist(), [f"{table} {index}" for index in elements.index])

    def _devices(self) -> tuple[Device, ...]:
        devices = []
        kinds = {"ext_grid": "source", "gen": "generator", "sgen": "generator", "storage": "generator"}
        for table, kind in (kinds | {"shunt": "capacitor"}).items():
            elements = self._connected(table)
            for name, element in zip(self._element_names(table, elements), elements.itertuples(), strict=True):
                is_slack = getattr(element, "slack", False)
                devices.append(Device(name, "source" if is_slack else kind, self.bus_row[element.bus], 1))
        if not any(device.kind == "source" for device in devices):
            raise InputError(f"{self._path} has no external grid or slack generator in service.")
        return tuple(devices)

    def _loads(self) -> Loads:
        names, buses, kw = [], [], []
        for table, columns in (
            ("load", ["p_mw"]), ("asymmetric_load", ["p_a_mw", "p_b_mw", "p_c_mw"]), ("motor", ["pn_mech_mw"]),
            ("ward", ["ps_mw", "pz_mw"]), ("xward", ["ps_mw", "pz_mw"]),
        ):  # fmt: skip
            elements = self._connected(table)
            for index in elements.index[elements[columns].isna().any(axis=1)]:
                raise InputError(f"{self._path}: {table} {index} lacks a value for its power.")
            names += self._element_names(table, elements)
            buses += [self.bus_row[bus] for bus in elements.bus]
            kw += (elements[columns].sum(axis=1) * elements.get("scaling", 1) * 1000).tolist()
        return Loads(tuple(names), np.array(buses, int), np.ones(len(buses), int), np.array(kw))

    def feeder(self, format_name: str, files: dict[Path, str], warnings: list[str]) -> Feeder:
        rows = self.rows
        if not rows:
            raise InputError(f"{self._path} has no lines.")

        def column(name: str, dtype: type) -> np.ndarray:
            return np.array([getattr(row, name) for row in rows], dtype)

        fallbacks = [
            f"{row.table} {row.index}" + (f" {row.end.side}" if row.end and row.table == "trafo3w" else "")
            for row in rows
        ]
        names = _unique_names([row.name for row in rows], fallbacks)
        name_of = {id(row): name for row, name in zip(rows, names, strict=True)}
        first, second = column("from_bus", int), column("to_bus", int)
        branches = Branches(
            tuple(names), column("kind", np.int8), first, second, np.ones(len(rows), int),
            column("length_km", float) * (format_name != "matpower"), column("impedance_ohm", complex)[:, None, None],
            column("rating_a", float), column("is_open", bool), np.array([row.table == "switch" for row in rows]),
            column("fused", bool), column("inoperable", bool), np.arange(len(rows)),
            companions={
                index: tuple(name_of[id(other)] for other in row.companions)
                for index, row in enumerate(rows)
                if row.companions
            },
        )  # fmt: skip
        conductors = Conductors(
            np.tile(np.arange(len(rows)), 2),
            np.r_[first, second] * NODES_PER_BUS,
            np.r_[second, first] * NODES_PER_BUS,
        )
        buses = Buses(tuple(self._names), np.array(self._kv), np.array(self._xy), len(self.auxiliary_ends))
        zip_shares = self._connected("load").filter(regex="^const_[zi]")
        loads = self._loads()
        gauges = Gauges.on_every_phase(len(self._names), 1, loads)
        return Feeder(
            self._path, format_name, buses, branches, conductors, loads, gauges, self._devices(), files,
            voltage_dependent_loads=bool((zip_shares.fillna(0) != 0).any().any()), warnings=tuple(warnings),
        )  # fmt: skip
