"""The ends of pandapower's series elements, and what each is rated for."""

import math
from dataclasses import dataclass
from typing import Any

ELEMENT_SIDES = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
    "impedance": ("from", "to"),
    "tcsc": ("from", "to"),
}
_PLACEHOLDER_RATING_KA = 99.0
_PLACEHOLDER_RATING_MVA = 9999.0


@dataclass(frozen=True)
class End:
    """One side of a line or transformer."""

    table: str
    index: int
    side: str


def stated_rating_a(rating_ka: float | None) -> float:
    return rating_ka * 1000 if rating_ka and 0 < rating_ka < _PLACEHOLDER_RATING_KA else math.inf


def allowed_share(element: Any) -> float:
    """Of its rating, by its `max_loading_percent`. More than the whole is not taken."""
    percent = getattr(element, "max_loading_percent", None)
    return percent / 100 if isinstance(percent, int | float) and 0 < percent < 100 else 1.0


def rating_mva(table: str, element: Any, side: str) -> float:
    """Of a transformer's winding, derated. An impedance element's `sn_mva` is a per-unit base, not a rating."""
    if table == "trafo":
        rated_mva, factor = element.sn_mva, element.parallel * element.df
    elif table == "trafo3w":
        rated_mva, factor = getattr(element, f"sn_{side}_mva"), 1
    else:
        return math.inf
    return (
        rated_mva * factor * allowed_share(element) if rated_mva < _PLACEHOLDER_RATING_MVA and factor > 0 else math.inf
    )


def rating_a(table: str, element: Any, side: str) -> float:
    """Derated. A winding's follows from its own rated voltage, which need not be its bus's."""
    if table == "line":
        factor = element.df * element.parallel * allowed_share(element)
        return stated_rating_a(element.max_i_ka) * factor if factor > 0 else math.inf
    if table in ("trafo", "trafo3w"):
        return rating_mva(table, element, side) * 1000 / math.sqrt(3) / getattr(element, f"vn_{side}_kv")
    return math.inf
