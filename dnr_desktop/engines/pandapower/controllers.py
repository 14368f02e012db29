"""What a network's controllers and protection devices act on. They are read as data, and never run."""

from collections import Counter
from typing import Any

import pandas as pd

from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.document import saved_object
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES, End

_TRANSFORMER_TABLES = {"trafo": "trafo", "2W": "trafo", "trafo3w": "trafo3w", "3W": "trafo3w"}


def _in_service(table: pd.DataFrame | None) -> list[tuple[str, dict[str, Any]]]:
    rows = [] if table is None else table.to_dict("records")
    return [saved_object(row.get("object")) for row in rows if row.get("in_service") not in (False, 0)]


def _first(attributes: dict[str, Any], *names: str) -> Any:
    """Formats 2 and 3 name the same attribute differently."""
    return next((attributes[name] for name in names if name in attributes), None)


def regulated_ends(tables: dict[str, pd.DataFrame]) -> frozenset[End]:
    """The transformer sides whose voltage a tap controller holds."""
    ends: set[End] = set()
    for _, attributes in _in_service(tables.get("controller")):
        table = _TRANSFORMER_TABLES.get(str(_first(attributes, "element", "trafotable", "trafotype")))
        indices = _first(attributes, "element_index", "tid", "transformer_index")
        if table and attributes.get("side") in ELEMENT_SIDES[table]:
            indices = indices if isinstance(indices, list) else [indices]
            ends |= {End(table, int(index), attributes["side"]) for index in indices if isinstance(index, int | float)}
    return frozenset(ends)


def fused_switches(tables: dict[str, pd.DataFrame]) -> frozenset[int]:
    indices = (saved.get("switch_index") for name, saved in _in_service(tables.get("protection")) if name == "Fuse")
    return frozenset(index for index in indices if isinstance(index, int))


def controller_warnings(tables: dict[str, pd.DataFrame]) -> list[str]:
    warnings = []
    for table, sentence in (
        ("controller", "The network's controllers are not run ({}): taps and set points stay as saved."),
        ("protection", "The network's protection devices are not run ({}): check their settings for the new state."),
    ):
        if kinds := Counter(name or "unreadable" for name, _ in _in_service(tables.get(table))):
            warnings.append(sentence.format(listed(f"{count} {name}" for name, count in kinds.items())))
    return warnings
