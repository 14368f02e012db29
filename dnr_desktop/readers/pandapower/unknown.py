"""What a pandapower file states beyond the tables and columns that the study uses."""

from typing import Any

import pandas as pd

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.elements import not_used_of
from dnr_desktop.network.not_used import ANYTHING, Affects, NotUsed
from dnr_desktop.readers.pandapower.annotations import OWN_PREFIX
from dnr_desktop.readers.pandapower.document import plain
from dnr_desktop.readers.pandapower.known_columns import COLUMNS, FORMAT_2_COLUMNS
from dnr_desktop.readers.unknown_names import affected_by, is_label

_BUS_COLUMNS = ("bus", "from_bus", "hv_bus", "bus_dc")


def _stated(cells: pd.Series) -> pd.Series:
    return cells.notna() & (cells.astype(str).str.strip() != "")


def unknown_entry(name: str, entry: Any) -> list[NotUsed]:
    """For what stands beside the tables. Text, such as an author's name, changes nothing."""
    value, affects = plain(entry), affected_by(name)
    is_empty = value is None or value in ("", [], {})
    return [] if is_empty or (isinstance(value, str) and not affects) else [NotUsed(name, 1, affects)]


def unknown_table(name: str, table: pd.DataFrame) -> NotUsed:
    """One whose rows stand on buses may be equipment, of a later pandapower or of a user's own."""
    if any(column in table for column in _BUS_COLUMNS):
        return NotUsed(name, len(table), ANYTHING)
    suggested = {result for each in (name, *table.columns) for result in affected_by(str(each))}
    return NotUsed(name, len(table), tuple(result for result in Affects if result in suggested))


def _fault_data(name: str, table: pd.DataFrame) -> list[NotUsed]:
    cells = table.filter(COLUMNS[name].fault_data.split()).apply(pd.to_numeric, errors="coerce").fillna(0) != 0
    what = f"{name}.{'/'.join(cells.columns[cells.any()])}"
    return not_used_of(
        what, name, table[cells.any(axis=1)], (Affects.PROTECTION,), say("Fault currents leave it out.").english
    )


def unused_columns(net: Any) -> list[NotUsed]:
    """Each that may matter has its own entry. Those whose names suggest nothing share one, and labels have none."""
    found, others = [], []
    for name, columns in COLUMNS.items():
        if (table := net.get(name)) is None or table.empty:
            continue
        found += _fault_data(name, table)
        known = columns.known | FORMAT_2_COLUMNS
        for column in table.columns:
            if column in known or str(column).startswith(OWN_PREFIX):
                continue
            stating = table[_stated(table[column])]
            if affects := affected_by(str(column)):
                found += not_used_of(f"{name}.{column}", name, stating, affects)
            elif len(stating) and not is_label(str(column)):
                others.append(f"{name}.{column}")
    if others:
        what = say("columns that pandapower does not know").english
        found.append(NotUsed(what, len(others), (), tuple(others)))
    return found
