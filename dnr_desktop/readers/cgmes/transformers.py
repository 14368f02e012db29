"""Transformers of two and three windings.

CGMES gives each winding's ohms at its own rated voltage. Here they are in per unit on 1 MVA, where they simply add.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Any

from pandapower.control import DiscreteTapControl

from dnr_desktop.readers.cgmes.branches import solvable_ohm
from dnr_desktop.readers.cgmes.classes import EARTHING
from dnr_desktop.readers.cgmes.controls import active_control, target_pu
from dnr_desktop.readers.cgmes.draft import Draft
from dnr_desktop.readers.cgmes.limits import FlowLimits
from dnr_desktop.readers.cgmes.nodes import Nodes
from dnr_desktop.readers.cgmes.objects import CimObject
from dnr_desktop.readers.cgmes.taps import Tap, taps_of

_SIDES = {2: ("hv", "lv"), 3: ("hv", "mv", "lv")}
_PAIRS = {"hv": ("hv", "mv"), "mv": ("mv", "lv"), "lv": ("hv", "lv")}
"""The windings that pandapower's vk_hv_percent, vk_mv_percent and vk_lv_percent are measured between."""
_UNRATED_MVA = 9999.0
_DEGREES_PER_CLOCK_HOUR = 30


@dataclass(frozen=True)
class TransformerEnd:
    """A PowerTransformerEnd."""

    end: CimObject
    terminal: CimObject
    rated_kv: float
    taps: list[Tap]

    @property
    def ratio(self) -> complex:
        return math.prod((tap.ratio for tap in self.taps), start=1 + 0j)

    @property
    def clock(self) -> float:
        return self.end.number("phaseAngleClock", 0)

    def series_pu(self, taps: list[Tap]) -> complex:
        return self._tapped("r", "x", taps) / self.rated_kv**2

    def shunt_pu(self, taps: list[Tap]) -> complex:
        return self._tapped("g", "b", taps) * self.rated_kv**2

    def _tapped(self, real: str, imaginary: str, taps: list[Tap]) -> complex:
        parts = (self.end.number(name, 0) * math.prod(tap.factor(name) for tap in taps) for name in (real, imaginary))
        return complex(*parts)

    @property
    def connection(self) -> str:
        """As in a vector group, with n only for a star point that is earthed."""
        kind, is_earthed = self.end.word("connectionKind").lower(), self.end.flag("grounded")
        if kind in ("y", "yn", "z", "zn") and is_earthed is not None:
            return kind[0] + "n" if is_earthed else kind[0]
        return kind


@dataclass(frozen=True)
class Regulation:
    """A tap changer that holds the voltage on one side of its transformer."""

    table: str
    index: int
    side: str
    lowest_pu: float
    highest_pu: float

    def add_to(self, net: Any) -> None:
        """It is not run. It tells the study which side is regulated, and goes into the export."""
        DiscreteTapControl(net, self.index, self.lowest_pu, self.highest_pu, side=self.side, element=self.table)


def _windings(draft: Draft, transformer: CimObject) -> dict[str, TransformerEnd]:
    """By pandapower's name for the side."""
    windings = []
    for end in transformer.linked_from("PowerTransformer", "PowerTransformerEnd"):
        terminal = end.whole_link("Terminal")
        if terminal is None or end.needed("ratedU") <= 0:
            raise end.refusal("lacks its terminal or its rated voltage")
        windings.append(TransformerEnd(end, terminal, end.needed("ratedU"), taps_of(draft, end)))
    if len(windings) not in _SIDES:
        raise transformer.refusal(f"needs two or three windings, and has {len(windings)}")
    if all(math.isnan(each.end.number("x")) for each in windings):
        raise transformer.refusal("has no reactance")
    windings.sort(key=lambda each: (-each.rated_kv, each.end.number("endNumber", 0)))
    return dict(zip(_SIDES[len(windings)], windings, strict=True))


def _rating_mva(winding: TransformerEnd, side: str, limits: FlowLimits) -> float:
    """The lower of its nameplate and its limits. A current for the whole transformer is that of its high side."""
    limit_a = limits.lowest_a(winding.terminal, winding.rated_kv, takes_equipment_current=side == "hv")
    return min(winding.end.positive("ratedS", _UNRATED_MVA), limit_a * winding.rated_kv * math.sqrt(3) / 1000)


def _short_circuit_cells(series_pu: complex, rating_mva: float, infix: str = "") -> dict[str, float]:
    percent = series_pu * rating_mva * 100
    return {f"vk{infix}_percent": math.copysign(abs(percent), percent.imag), f"vkr{infix}_percent": percent.real}


def _magnetizing_cells(shunt_pu: complex, rating_mva: float) -> dict[str, float]:
    """Exports differ on the sign of b. It is always inductive."""
    return {"pfe_kw": shunt_pu.real * 1000, "i0_percent": abs(shunt_pu) / rating_mva * 100}


def _lag_deg(high: TransformerEnd, other: TransformerEnd) -> float:
    # Some exports write the vector group's number on the high side.
    clock = other.clock - high.clock if other.clock else high.clock
    return clock * _DEGREES_PER_CLOCK_HOUR + math.degrees(cmath.phase(high.ratio / other.ratio))


def _main_tap(windings: dict[str, TransformerEnd]) -> tuple[str, Tap] | None:
    """The side and the tap changer that get pandapower's one set of tap columns: one that regulates, if any does."""
    found = [(side, tap) for side, each in windings.items() for tap in each.taps]
    found = [(side, tap) for side, tap in found if tap.changer.kind == "RatioTapChanger"]
    return min(found, key=lambda each: active_control(each[1].changer) is None, default=None)


def _voltage_cells(windings: dict[str, TransformerEnd]) -> dict[str, Any]:
    """Whatever part of the ratios the tap columns cannot hold goes into the rated voltages."""
    cells: dict[str, Any] = {f"vn_{side}_kv": each.rated_kv * abs(each.ratio) for side, each in windings.items()}
    if main := _main_tap(windings):
        side, tap = main
        neutral = tap.changer.needed("neutralStep")
        step_percent = tap.changer.number("stepVoltageIncrement", 0)
        if tap.step != neutral:
            step_percent = (abs(tap.ratio) - 1) * 100 / (tap.step - neutral)
            cells[f"vn_{side}_kv"] /= abs(tap.ratio)
        cells |= {"tap_side": side, "tap_changer_type": "Ratio", "tap_pos": tap.step, "tap_neutral": neutral}
        cells |= {"tap_min": tap.changer.number("lowStep"), "tap_max": tap.changer.number("highStep")}
        cells |= {"tap_step_percent": step_percent, "tap_step_degree": 0.0}
    return cells


def _zero_sequence_cells(draft: Draft, high: TransformerEnd, low: TransformerEnd, rating_mva: float) -> dict[str, Any]:
    series_pu = neutral_pu = 0j
    for each in (high, low):
        series_pu += complex(each.end.number("r0", 0), each.end.number("x0", 0)) / each.rated_kv**2
        earthing_ohm = complex(each.end.number("rground", 0), each.end.number("xground", 0))
        if each.connection.endswith("n"):
            neutral_pu += earthing_ohm / each.rated_kv**2
    # With a coil or resistor that is equipment of its own, an earth fault is better unknown than overstated.
    if not (high.connection and low.connection) or draft.objects.of_class(*EARTHING):
        return {}
    cells: dict[str, Any] = {"vector_group": high.connection.upper() + low.connection}
    if series_pu:
        neutral_ohm = neutral_pu * (high if high.connection.endswith("n") else low).rated_kv ** 2
        cells |= _short_circuit_cells(series_pu, rating_mva, "0")
        cells |= {"rn_ohm": neutral_ohm.real, "xn_ohm": neutral_ohm.imag}
    return cells


def _two_winding_cells(
    draft: Draft, windings: dict[str, TransformerEnd], ratings_mva: dict[str, float]
) -> dict[str, Any]:
    high, low, rating_mva = windings["hv"], windings["lv"], min(ratings_mva.values())
    taps = high.taps + low.taps
    return {
        "sn_mva": rating_mva,
        "shift_degree": _lag_deg(high, low),
        "parallel": 1,
        "df": 1.0,
        **_short_circuit_cells(solvable_ohm(high.series_pu(taps) + low.series_pu(taps), 1), rating_mva),
        **_magnetizing_cells(high.shunt_pu(taps) + low.shunt_pu(taps), rating_mva),
        **_zero_sequence_cells(draft, high, low, rating_mva),
    }


def _three_winding_cells(windings: dict[str, TransformerEnd], ratings_mva: dict[str, float]) -> dict[str, Any]:
    cells: dict[str, Any] = {f"sn_{side}_mva": rating_mva for side, rating_mva in ratings_mva.items()}
    legs_pu = {side: solvable_ohm(each.series_pu(each.taps), 1) for side, each in windings.items()}
    for name, (first, second) in _PAIRS.items():
        pair_mva = min(ratings_mva[first], ratings_mva[second])
        cells |= _short_circuit_cells(legs_pu[first] + legs_pu[second], pair_mva, f"_{name}")
    cells |= {f"shift_{side}_degree": _lag_deg(windings["hv"], windings[side]) for side in ("mv", "lv")}
    return cells | _magnetizing_cells(sum(each.shunt_pu(each.taps) for each in windings.values()), ratings_mva["hv"])


def _regulation(
    draft: Draft, nodes: Nodes, windings: dict[str, TransformerEnd], table: str, index: int
) -> list[Regulation]:
    main = _main_tap(windings)
    control = active_control(main[1].changer) if main else None
    terminal = control.link("Terminal") if control else None
    if not main or not control or not terminal or math.isnan(target := target_pu(control, nodes)):
        return []
    half_band_pu = control.number("targetDeadband", 0) / 2 / nodes.kv(nodes.bus(terminal))
    for side, winding in reversed(windings.items()):
        if nodes.on_one_level(winding.terminal, terminal):
            draft.settled.add(control)
            return [Regulation(table, index, side, target - half_band_pu, target + half_band_pu)]
    return []


def _buses(draft: Draft, nodes: Nodes, transformer: CimObject, windings: dict[str, TransformerEnd]) -> dict[str, int]:
    """A disconnected third winding gets a bus of its own, since the other two still conduct."""
    buses, connected = {}, [side for side, each in windings.items() if draft.connected(each.terminal)]
    for side, winding in windings.items():
        if side not in connected and (len(connected) == 2 or not nodes.is_placed(winding.terminal)):
            name = f"open {side} end of {transformer.name}"
            bus = draft.add("bus", winding.terminal, name=name, vn_kv=winding.rated_kv, type="n", in_service=True)
        else:
            bus = nodes.bus(winding.terminal)
        buses[f"{side}_bus"] = bus
    return buses


def add_transformers(draft: Draft, nodes: Nodes, limits: FlowLimits) -> list[Regulation]:
    regulations = []
    for transformer in draft.objects.by_id("PowerTransformer"):
        windings = _windings(draft, transformer)
        ratings_mva = {side: _rating_mva(each, side, limits) for side, each in windings.items()}
        if len(windings) == 2:
            table, cells = "trafo", _two_winding_cells(draft, windings, ratings_mva)
        else:
            table, cells = "trafo3w", _three_winding_cells(windings, ratings_mva)
        cells |= _voltage_cells(windings) | _buses(draft, nodes, transformer, windings)
        in_service = draft.in_service(transformer) and sum(draft.connected(w.terminal) for w in windings.values()) > 1
        index = draft.add(table, transformer, in_service=in_service, tap_dependency_table=False, **cells)
        regulations += _regulation(draft, nodes, windings, table, index)
    return regulations
