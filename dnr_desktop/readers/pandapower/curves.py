"""Saved characteristics, rebuilt from their points so that pandapower can evaluate them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator, interp1d

from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import POWER_FLOW, NotUsed
from dnr_desktop.readers.pandapower.document import saved_object

_Q_LIMIT_COLUMNS = ["q_min_characteristic", "q_max_characteristic"]


def _curve(cell: Any) -> Callable[..., Any] | None:
    """None for a kind that is not known here."""
    name, saved = saved_object(cell)
    try:
        x, y = np.array(saved["x_vals"], float), np.array(saved["y_vals"], float)
        if name == "Characteristic":
            return partial(np.interp, xp=x, fp=y)
        if name != "SplineCharacteristic":
            return None
        if saved.get("interpolator_kind") == "Pchip":
            return PchipInterpolator(x, y)
        options = saved.get("kwargs") or saved
        fill = options.get("fill_value", "extrapolate")
        fill = tuple(fill) if isinstance(fill, list) else fill
        return interp1d(x, y, options.get("kind", "quadratic"), bounds_error=False, fill_value=fill)
    except (KeyError, ValueError, TypeError, NotImplementedError):
        return None


def _restore_tap_curves(net: Any, saved: pd.DataFrame) -> list[NotUsed]:
    """Format 2's way. pandapower drops it for a table that has format 3's column as well."""
    curves = saved.get("object", pd.Series(dtype=object)).map(_curve).dropna()
    left_out = []
    for name in ("trafo", "trafo3w"):
        table = net[name]
        if "tap_dependent_impedance" not in table:
            continue
        dependent = table.pop("tap_dependent_impedance").eq(True)
        used = table[dependent].filter(regex="^vk.*_characteristic$").astype(float)
        readable = (used.isna() | used.isin(curves.index)).all(axis=None) and used.notna().any(axis=1).all()
        if dependent.any() and readable and "tap_dependency_table" not in table:
            table["tap_dependent_impedance"] = dependent
            net["characteristic"] = curves.to_frame()
        elif dependent.any():
            left_out.append(NotUsed(f"{name}.tap_dependent_impedance", int(dependent.sum()), POWER_FLOW))
    return left_out


def _restore_q_curves(net: Any, saved: pd.DataFrame) -> list[NotUsed]:
    if saved.empty or not net.user_pf_options.get("enforce_q_lims"):
        return []
    curves = saved[_Q_LIMIT_COLUMNS].map(_curve)
    if curves.isna().any(axis=None):
        return [
            NotUsed("q_capability_characteristic", len(curves), POWER_FLOW, instead=say("It cannot be read.").english)
        ]
    net["q_capability_characteristic"] = curves
    return []


def restore_curves(net: Any, tables: dict[str, pd.DataFrame]) -> list[NotUsed]:
    """Gives those that are left out."""
    none = pd.DataFrame()
    q_curves = tables.get("q_capability_characteristic", tables.get("q_capability_curve_characteristic", none))
    return _restore_tap_curves(net, tables.get("characteristic", none)) + _restore_q_curves(net, q_curves)
