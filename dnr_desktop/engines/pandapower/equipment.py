"""The switchgear and short-circuit data that a pandapower network states."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.document import saved_object
from dnr_desktop.engines.pandapower.elements import connected, names_of
from dnr_desktop.engines.pandapower.topology import Row, Topology
from dnr_desktop.network.equipment import BLADE, BREAKER, FUSE, LOAD_BREAK, Equipment, Infeed, Switchgear, TwoPort
from dnr_desktop.network.feeder import Kind

_TYPES = {"cb": BREAKER, "lbs": LOAD_BREAK, "ls": LOAD_BREAK, "ds": BLADE, "fuse": FUSE}
_PLACEHOLDER_KA = 100.0
_COMMON = np.full((3, 3), 1 / 3)
"""Takes the zero sequence out of three phases."""


def _number(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float | np.number) and math.isfinite(value) else None


def _positive(value: Any, factor: float = 1.0) -> float | None:
    number = _number(value)
    return number * factor if number and number > 0 else None


def _switchgear(net: Any, tables: dict[str, pd.DataFrame], rows: list[Row]) -> tuple[list[Switchgear], list[str]]:
    saved: dict[Any, tuple[str, dict[str, Any]]] = {}
    unread = []
    for entry in tables["protection"].to_dict("records") if "protection" in tables else ():
        name, attributes = saved_object(entry.get("object"))
        if entry.get("in_service") in (False, 0):
            continue
        if name in ("Fuse", "OCRelay") and _number(attributes.get("switch_index")) in net.switch.index:
            saved[attributes["switch_index"]] = name, attributes
        else:
            unread.append(name or "an unreadable one")
    found, types = [], net.switch["type"].to_dict()
    for branch, row in enumerate(rows):
        if row.table != "switch":
            continue
        name, attributes = saved.get(row.index, ("", {}))
        kind = {"Fuse": FUSE, "OCRelay": BREAKER}.get(name) or _TYPES.get(str(types[row.index]).lower())
        stages_a = [_positive(attributes.get(stage), 1000) for stage in ("I_s", "I_g", "I_gg")]
        pickup_a = _positive(attributes.get("i_start_a")) or min(filter(None, stages_a), default=None)
        rating_a = _positive(attributes.get("rated_i_a")) or _positive(row.rating_a)
        if kind:
            found.append(Switchgear(branch, row.from_bus, kind, rating_a, pickup_a))
    return found, [f"Protection devices that could not be read are left out: {listed(unread)}."] * bool(unread)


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
        lacking = "it has no usable s_sc_max_mva and rx_max" if positive is None else "it has no x0x_max and r0x0_max"
        weakest = _grid_ohm(grid, "min", kv)
        infeeds.append(Infeed(name, bus, kv * grid["vm_pu"], positive, zero, weakest, lacking * (zero is None)))
    return infeeds


def _zero_sequence_s(trafo: Any, ratio: float) -> np.ndarray | None:
    """Between its two sides. The magnetizing branch is taken as open, which leaves YNy and Yyn unknown."""
    group = re.fullmatch(r"(d|yn|y|zn|z)(d|yn|y|zn|z)\d*", str(trafo.get("vector_group")).lower())
    if not group:
        return None
    high, low = group.groups()
    if "n" not in high + low:
        return np.zeros((2, 2), complex)
    vk, vkr = _positive(trafo.get("vk0_percent")), _number(trafo.get("vkr0_percent"))
    if vk is None or vkr is None or _positive(trafo.get("xn_ohm")) or _positive(trafo.get("rn_ohm")):
        return None
    base_ohm = trafo["vn_lv_kv"] ** 2 / trafo["sn_mva"] / trafo["parallel"]
    admittance = 100 / complex(vkr, math.sqrt(max(vk**2 - vkr**2, 0))) / base_ohm
    pattern = {
        ("d", "yn"): [[0, 0], [0, 1]],
        ("yn", "d"): [[ratio**2, 0], [0, 0]],
        ("yn", "yn"): [[ratio**2, -ratio], [-ratio, 1]],
    }.get((high, low))
    return None if pattern is None else admittance * np.array(pattern, float)


def _two_port(net: Any, branch: int, row: Row) -> TwoPort:
    """At the rated ratio. A phase shift changes no fault current on one side, so it is left out."""
    if row.table not in ("trafo", "impedance") or not row.impedance_ohm:
        return TwoPort((branch,), None)
    ratio, zero = 1.0, None
    if row.table == "trafo":
        trafo = net.trafo.loc[row.index]
        ratio = trafo["vn_lv_kv"] / trafo["vn_hv_kv"]
        zero = _zero_sequence_s(trafo, ratio)
    elif net.bus.vn_kv[net.impedance.loc[row.index, ["from_bus", "to_bus"]].astype(int)].nunique() > 1:
        return TwoPort((branch,), None)
    positive = np.array([[ratio**2, -ratio], [-ratio, 1]]) / row.impedance_ohm
    admittance = np.kron(positive, np.eye(3) - _COMMON) + np.kron(positive if zero is None else zero, _COMMON)
    return TwoPort((branch,), admittance, zero_known=zero is not None)


def _zero_ohm(net: Any, rows: list[Row]) -> dict[int, complex]:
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
