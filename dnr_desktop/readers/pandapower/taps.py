"""A transformer's ratio and impedance at the file's tap positions, as pandapower's power flow has them."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

_CHANGE_THE_RATIO = ("Ratio", "Symmetrical")
_WINDING_PAIRS = {"hv": ("hv", "mv"), "mv": ("mv", "lv"), "lv": ("hv", "lv")}
"""The windings that `vk_hv_percent`, `vk_mv_percent` and `vk_lv_percent` are measured between."""


@dataclass(frozen=True)
class Tapped:
    """The way from a transformer's high side to another."""

    high_kv: float
    far_kv: float
    impedance_ohm: complex
    """Seen from the far side."""

    @property
    def ratio(self) -> float:
        return self.far_kv / self.high_kv


def short_circuit_ohm(vk_percent: float, vkr_percent: float, base_ohm: float) -> complex:
    return complex(vkr_percent, math.sqrt(max(vk_percent**2 - vkr_percent**2, 0))) / 100 * base_ohm


def _stated(trafo: pd.Series) -> dict[str, Any]:
    return {str(name): value for name, value in trafo.dropna().items()}


def _table_row(net: Any, trafo: dict[str, Any]) -> dict[str, Any]:
    """What the table of characteristics gives for the present tap, if the transformer follows one."""
    if not trafo.get("tap_dependency_table") or "trafo_characteristic_table" not in net:
        return {}
    table = net.trafo_characteristic_table
    rows = table[
        (table.id_characteristic == trafo.get("id_characteristic_table")) & (table.step == trafo.get("tap_pos"))
    ]
    return _stated(rows.iloc[-1]) if len(rows) else {}


def _tap_factor(trafo: dict[str, Any], changer: str, side: str) -> float:
    """By which one tap changer multiplies that side's rated voltage."""
    if trafo.get(f"{changer}_side") != side:
        return 1.0
    if changer == "tap" and trafo.get("tap_dependency_table"):
        return float(trafo.get("voltage_ratio", 1.0))
    if trafo.get(f"{changer}_changer_type") not in _CHANGE_THE_RATIO:
        return 1.0
    steps = trafo.get(f"{changer}_pos", math.nan) - trafo.get(f"{changer}_neutral", math.nan)
    step = cmath.rect(
        trafo.get(f"{changer}_step_percent", 0) / 100, math.radians(trafo.get(f"{changer}_step_degree", 0))
    )
    return 1.0 if math.isnan(steps) else float(abs(1 + steps * step))


def _at_its_tap(net: Any, row: pd.Series) -> dict[str, Any]:
    trafo = _stated(row)
    return trafo | _table_row(net, trafo)


def two_windings(net: Any, row: pd.Series) -> Tapped:
    trafo = _at_its_tap(net, row)
    high_kv, low_kv = (
        trafo[f"vn_{side}_kv"] * _tap_factor(trafo, "tap", side) * _tap_factor(trafo, "tap2", side)
        for side in ("hv", "lv")
    )
    base_ohm = low_kv**2 / trafo["sn_mva"] / trafo["parallel"]
    return Tapped(high_kv, low_kv, short_circuit_ohm(trafo["vk_percent"], trafo["vkr_percent"], base_ohm))


def _star_ohm(trafo: dict[str, Any], side: str, kv: float) -> complex:
    """One winding's leg of the equivalent star, referred to that voltage."""
    total_ohm = 0j
    for name, pair in _WINDING_PAIRS.items():
        base_ohm = kv**2 / min(trafo[f"sn_{winding}_mva"] for winding in pair)
        vk, vkr = (trafo.get(f"{figure}_{name}_percent", math.nan) for figure in ("vk", "vkr"))
        pair_ohm = short_circuit_ohm(vk, vkr, base_ohm)
        total_ohm += pair_ohm if side in pair else -pair_ohm
    return total_ohm / 2


def three_windings(net: Any, row: pd.Series, far: str) -> Tapped:
    """With nothing fed in at the third winding."""
    trafo = _at_its_tap(net, row)
    high_tap, far_tap = _tap_factor(trafo, "tap", "hv"), _tap_factor(trafo, "tap", far)
    rated_kv = trafo[f"vn_{far}_kv"]
    far_kv = rated_kv * far_tap
    if trafo.get("tap_at_star_point"):
        # The tap lies between the two legs, so each keeps its ohms at its own terminals.
        impedance_ohm = _star_ohm(trafo, "hv", far_kv / high_tap) + _star_ohm(trafo, far, rated_kv)
    else:
        impedance_ohm = _star_ohm(trafo, "hv", far_kv) + _star_ohm(trafo, far, far_kv)
    return Tapped(trafo["vn_hv_kv"] * high_tap, far_kv, impedance_ohm)
