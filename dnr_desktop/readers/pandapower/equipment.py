"""The switchgear and short-circuit data that a pandapower network states."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.elements import connected, names_of
from dnr_desktop.engines.pandapower.topology import NetBranch, Topology
from dnr_desktop.network.equipment import BLADE, BREAKER, FUSE, LOAD_BREAK, Equipment, Infeed, Switchgear, TwoPort
from dnr_desktop.network.feeder import Kind
from dnr_desktop.readers.pandapower.document import saved_object
from dnr_desktop.readers.pandapower.taps import Tapped, short_circuit_ohm, three_windings, two_windings

_TYPES = {"cb": BREAKER, "lbs": LOAD_BREAK, "ls": LOAD_BREAK, "ds": BLADE, "fuse": FUSE}
_SAVED_TYPES = {"Fuse": FUSE, "OCRelay": BREAKER}
_PLACEHOLDER_KA = 100.0
_COMMON = np.full((3, 3), 1 / 3)
"""Takes the zero sequence out of three phases."""


def _number(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float | np.number) and math.isfinite(value) else None


def _positive(value: Any, factor: float = 1.0) -> float | None:
    number = _number(value)
    return number * factor if number and number > 0 else None


def _pickup_a(attributes: dict[str, Any]) -> float | None:
    """Of a saved fuse or relay. Any one stage opens a relay for good."""
    stages_a = [_positive(attributes.get(stage), 1000) for stage in ("I_s", "I_g", "I_gg")]
    return _positive(attributes.get("i_start_a")) or min(filter(None, stages_a), default=None)


def _switchgear(net: Any, tables: dict[str, pd.DataFrame], rows: list[NetBranch]) -> tuple[list[Switchgear], list[str]]:
    saved: dict[Any, list[tuple[str, dict[str, Any]]]] = {}
    unread = []
    for entry in tables["protection"].to_dict("records") if "protection" in tables else ():
        name, attributes = saved_object(entry.get("object"))
        if entry.get("in_service") in (False, 0):
            continue
        if name in _SAVED_TYPES and _number(attributes.get("switch_index")) in net.switch.index:
            saved.setdefault(attributes["switch_index"], []).append((name, attributes))
        else:
            unread.append(name or "an unreadable one")
    found, types = [], net.switch["type"].to_dict()
    for branch, row in enumerate(rows):
        if row.table != "switch":
            continue
        for name, attributes in saved.get(row.index, [("", {})]):
            if kind := _SAVED_TYPES.get(name) or _TYPES.get(str(types[row.index]).lower()):
                rating_a = _positive(attributes.get("rated_i_a")) or _positive(row.rating_a)
                found.append(Switchgear(branch, row.from_bus, kind, rating_a, _pickup_a(attributes)))
    return found, [
        say("Protection devices that could not be read are left out: {names}.", names=listed(unread)).english
    ] if unread else []


def _grid_ohm(grid: Any, case: str, kv: float) -> tuple[complex, complex | None] | None:
    power_mva, r_to_x = _positive(grid.get(f"s_sc_{case}_mva")), _number(grid.get(f"rx_{case}"))
    if power_mva is None or r_to_x is None or power_mva / kv / math.sqrt(3) > _PLACEHOLDER_KA:
        return None
    positive = complex(r_to_x, 1) / math.hypot(r_to_x, 1) * kv**2 / power_mva
    x0_to_x, r0_to_x0 = _positive(grid.get(f"x0x_{case}")), _number(grid.get(f"r0x0_{case}"))
    return positive, None if x0_to_x is None or r0_to_x0 is None else complex(r0_to_x0, 1) * x0_to_x * positive.imag


def _infeeds(net: Any, topology: Topology) -> list[Infeed]:
    infeeds, grids = [], connected(net, "ext_grid")
    for name, grid in zip(names_of("ext_grid", grids), grids.to_dict("records"), strict=True):
        bus = topology.bus_row[grid["bus"]]
        kv = topology.base_kv[bus]
        positive, zero = _grid_ohm(grid, "max", kv) or (None, None)
        lacking = (
            say("it has no usable s_sc_max_mva and rx_max").english
            if positive is None
            else say("it has no x0x_max and r0x0_max").english
        )
        if "s_sc_max_mva" not in grid:
            # As in a case file, whose user knows nothing of pandapower's columns.
            lacking = say("the model states no short-circuit power for it").english
        weakest = _grid_ohm(grid, "min", kv)
        infeeds.append(Infeed(name, bus, kv * grid["vm_pu"], positive, zero, weakest, lacking if zero is None else ""))
    return infeeds


def _zero_sequence_s(trafo: Any, tapped: Tapped) -> np.ndarray | None:
    """Between its two sides. The magnetizing branch is taken as open, which leaves YNy and Yyn unknown."""
    group = re.fullmatch(r"(d|yn|y|zn|z)(d|yn|y|zn|z)\d*", str(trafo.get("vector_group")).lower())
    if not group:
        return None
    high, low = group.groups()
    if "n" not in high + low:
        return np.zeros((2, 2), complex)
    vk, vkr = _positive(trafo.get("vk0_percent")), _number(trafo.get("vkr0_percent"))
    if vk is None or vkr is None:
        return None
    ratio, base_ohm = tapped.ratio, tapped.far_kv**2 / trafo["sn_mva"] / trafo["parallel"]
    neutral_ohm = complex(_number(trafo.get("rn_ohm")) or 0, _number(trafo.get("xn_ohm")) or 0)
    if high == "yn":
        # With both star points earthed, pandapower puts the impedance in the high side's.
        neutral_ohm *= ratio**2
    admittance = 1 / (short_circuit_ohm(vk, vkr, base_ohm) + 3 * neutral_ohm)
    pattern = {
        ("d", "yn"): [[0, 0], [0, 1]],
        ("yn", "d"): [[ratio**2, 0], [0, 0]],
        ("yn", "yn"): [[ratio**2, -ratio], [-ratio, 1]],
    }.get((high, low))
    return None if pattern is None else admittance * np.array(pattern, float)


def _as_tapped(net: Any, row: NetBranch) -> Tapped | None:
    """None for an element that faults cannot be followed through."""
    if row.table == "trafo":
        return two_windings(net, net.trafo.loc[row.index])
    if row.table == "trafo3w" and row.loaded_ends[0].side == "hv":
        return three_windings(net, net.trafo3w.loc[row.index], row.loaded_ends[1].side)
    if row.table == "impedance":
        from_kv, to_kv = net.bus.vn_kv[net.impedance.loc[row.index, ["from_bus", "to_bus"]].astype(int)]
        return Tapped(from_kv, to_kv, row.impedance_ohm) if from_kv == to_kv else None
    return None


def _two_port(net: Any, branch: int, row: NetBranch) -> TwoPort:
    """With the taps as in the file. A phase shift changes no fault current on one side, so it is left out."""
    tapped = _as_tapped(net, row)
    if tapped is None or not 0 < abs(tapped.impedance_ohm) < math.inf or not 0 < tapped.ratio < math.inf:
        return TwoPort((branch,), None)
    zero = _zero_sequence_s(net.trafo.loc[row.index], tapped) if row.table == "trafo" else None
    positive = np.array([[tapped.ratio**2, -tapped.ratio], [-tapped.ratio, 1]]) / tapped.impedance_ohm
    admittance = np.kron(positive, np.eye(3) - _COMMON) + np.kron(positive if zero is None else zero, _COMMON)
    return TwoPort((branch,), admittance, zero_known=zero is not None, one_way=row.table == "trafo3w")


def _zero_ohm(net: Any, rows: list[NetBranch]) -> dict[int, complex]:
    line, by_line = net.line, {}
    if {"r0_ohm_per_km", "x0_ohm_per_km"} <= set(line.columns):
        per_km = line.r0_ohm_per_km.astype(float) + 1j * line.x0_ohm_per_km.astype(float)
        by_line = (per_km * line.length_km / line.parallel).dropna().to_dict()
    switches = {branch: row.impedance_ohm for branch, row in enumerate(rows) if row.table == "switch"}
    lines = ((branch, by_line.get(row.index)) for branch, row in enumerate(rows) if row.table == "line")
    return switches | {branch: complex(ohm) for branch, ohm in lines if ohm}


def read_equipment(net: Any, tables: dict[str, pd.DataFrame], topology: Topology) -> Equipment:
    """`tables` are those of saved objects. The format has no place for failure rates or customer counts."""
    rows = topology.rows
    switchgear, notes = _switchgear(net, tables, rows)
    others = ((branch, row) for branch, row in enumerate(rows) if row.kind not in (Kind.LINE, Kind.BUSBAR))
    return Equipment(
        switchgear=tuple(switchgear),
        infeeds=tuple(_infeeds(net, topology)),
        two_ports=tuple(_two_port(net, branch, row) for branch, row in others),
        zero_ohm=_zero_ohm(net, rows),
        device_notes=tuple(notes),
    )
