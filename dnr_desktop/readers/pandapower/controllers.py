"""What a network's controllers and protection devices act on. They are read as data, and never run."""

from collections import Counter
from typing import Any

import pandas as pd

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES, End
from dnr_desktop.network.not_used import POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.pandapower.document import saved_object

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


def _kinds(table: pd.DataFrame | None) -> Counter[str]:
    return Counter(name or "unreadable" for name, _ in _in_service(table))


def objects_not_run(tables: dict[str, pd.DataFrame]) -> list[NotUsed]:
    found = [
        NotUsed(f"controller {kind}", count, POWER_FLOW, instead=say("Taps and set points stay as saved.").english)
        for kind, count in _kinds(tables.get("controller")).items()
    ]
    for kind, count in _kinds(tables.get("protection")).items():
        if kind in ("Fuse", "OCRelay"):
            instead = say("Ratings and pickups are reviewed; check the grading for the new state.").english
            found.append(
                NotUsed(say("the tripping times of each {kind}", kind=kind).english, count, (), instead=instead)
            )
        else:
            found.append(NotUsed(f"protection {kind}", count, (Affects.PROTECTION,)))
    return found
