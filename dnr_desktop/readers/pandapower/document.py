"""pandapower's JSON, as plain data.

pandapower's own loaders import whatever module a file names. Here no name in a file is ever looked up.
"""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from dnr_desktop.engines.pandapower.elements import Change
from dnr_desktop.errors import InputError

_KNOWN_PACKAGES = ("pandapower", "pandas", "numpy", "builtins", "geopandas", "shapely", "networkx", "geojson")


def plain(value: Any) -> Any:
    """A number or a list that was saved with its numpy type."""
    while isinstance(value, dict) and "_object" in value:
        value = value["_object"]
    return [plain(each) for each in value] if isinstance(value, list) else value


def embedded(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def saved_object(cell: Any) -> tuple[str, dict[str, Any]]:
    """The class name and the attributes of a controller, curve or protection device; empty if unreadable."""
    try:
        cell = embedded(cell)
        name = str(cell["_class"])
    except (ValueError, KeyError, TypeError):
        return "", {}
    try:
        return name, {key: plain(value) for key, value in embedded(cell["_object"]).items()}
    except (ValueError, KeyError, AttributeError):
        return name, {}


def is_table(entry: Any) -> bool:
    return isinstance(entry, dict) and entry.get("_class") in ("DataFrame", "GeoDataFrame")


def parse_document(text: str, path: Path) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    if isinstance(document, dict) and document.get("_class") == "pandapowerNet":
        document["_object"] = embedded(document.get("_object"))
    entries = entries_of(document) if isinstance(document, dict) else None
    if not isinstance(entries, dict) or not is_table(entries.get("bus")):
        raise InputError(f"{path} is JSON, but not a network saved by pandapower.to_json: it has no bus table.")
    for name, entry in [("the network", document), *entries.items()]:
        module = entry.get("_module", "pandas") if isinstance(entry, dict) else "pandas"
        if str(module).partition(".")[0] not in _KNOWN_PACKAGES:
            raise InputError(f"{path}: {name} asks for the Python module “{module}”. A file may not load code.")
    return document


def entries_of(document: dict[str, Any]) -> dict[str, Any]:
    """The part that holds the tables."""
    return document["_object"] if document.get("_class") == "pandapowerNet" else document


def table_of(entry: dict[str, Any], name: str, path: Path) -> pd.DataFrame:
    """Saved objects stay dictionaries."""
    try:
        content = embedded(entry["_object"])
        if entry["_class"] == "GeoDataFrame":
            features = content["features"]
            return pd.DataFrame([each["properties"] for each in features], [each["id"] for each in features])
        if entry.get("orient") == "columns":
            return pd.DataFrame(content)
        return pd.DataFrame(content["data"], index=content["index"], columns=content["columns"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: the {name} table is damaged, or is not held in the file itself.") from None


def typed(table: pd.DataFrame, empty: pd.DataFrame, name: str, path: Path) -> pd.DataFrame:
    """With the column types that pandapower expects. Those that the file states are not trusted."""
    table.index = table.index.astype("int64")
    if not table.index.is_unique:
        raise InputError(f"{path}: the {name} table uses index {table.index[table.index.duplicated()][0]} twice.")
    for column in table.columns.intersection(empty.columns):
        kind, cells = empty[column].dtype.kind, table[column]
        if kind == "b":
            words = cells.map(lambda cell: str(cell).lower())
            truth, falsehood = words.isin(["true", "1", "1.0"]), words.isin(["false", "0", "0.0"])
            bad = ~truth & ~falsehood & (cells.notna() | (column in ("in_service", "closed")))
            table[column] = truth
        elif kind in "fiu":
            table[column] = numbers = pd.to_numeric(cells, errors="coerce")
            bad = numbers.isna() & cells.notna()
            if kind == "f" or numbers.notna().all():
                table[column] = numbers.astype(float if kind == "f" else "int64")
        else:
            table[column] = cells.astype(object).where(cells.notna(), None)
            continue
        if bad.any():
            index = cells.index[bad][0]
            raise InputError(f"{path}: {name} {index} has “{cells[index]}” for {column}, which cannot be read.")
    return table


def edited_text(document: dict[str, Any], changes: list[Change]) -> str:
    """The user's own document with some cells changed, so that all we did not read stays in it."""
    entries = entries_of(document)
    for table in {table for table, *_ in changes}:
        split = embedded(entries[table]["_object"])
        for changed_table, index, column, value in changes:
            if changed_table == table:
                split["data"][split["index"].index(index)][split["columns"].index(column)] = value
        entries[table]["_object"] = json.dumps(split)
    for name, entry in entries.items():
        if name.startswith("res_") and is_table(entry) and entry.get("orient", "split") == "split":
            # The saved results belong to the old configuration.
            entry["_object"] = json.dumps(embedded(entry["_object"]) | {"index": [], "data": []})
    return json.dumps(document, indent=2)
