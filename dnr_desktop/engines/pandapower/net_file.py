"""pandapower's JSON and Excel files, read as plain tables.

pandapower's own loaders import whatever module a file names. Here no name in a file is ever looked up.
"""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import pandapower as pp
import pandas as pd

from dnr_desktop.errors import InputError
from dnr_desktop.files import MAX_MODEL_BYTES
from dnr_desktop.network.feeder import check_size
from dnr_desktop.text import decode

_IGNORED_TABLES = ("res_", "_", "controller", "characteristic", "group", "output_writer", "protection")
_EXCEL_BOOKKEEPING = ("parameters", "dtypes", "user_pf_options")
_POWER_FLOW_OPTIONS = (
    "trafo_model",
    "trafo_loading",
    "enforce_q_lims",
    "voltage_depend_loads",
    "switch_rx_ratio",
)
_KNOWN_PACKAGES = ("pandapower", "pandas", "numpy", "builtins", "geopandas", "shapely", "networkx", "geojson")


def _plain(value: Any) -> Any:
    """A number that was saved with its numpy type."""
    return value.get("_object") if isinstance(value, dict) else value


def _embedded(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _is_table(entry: Any) -> bool:
    return isinstance(entry, dict) and entry.get("_class") == "DataFrame"


def _net_entries(text: str, path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The whole document, and the part of it that holds the tables."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    entries = document
    if isinstance(document, dict) and document.get("_class") == "pandapowerNet":
        entries = document["_object"] = _embedded(document.get("_object"))
    if not isinstance(entries, dict) or not _is_table(entries.get("bus")):
        raise InputError(f"{path} is JSON, but not a network saved by pandapower.to_json: it has no bus table.")
    for name, entry in [("the network", document), *entries.items()]:
        module = entry.get("_module", "pandas") if isinstance(entry, dict) else "pandas"
        if str(module).partition(".")[0] not in _KNOWN_PACKAGES:
            raise InputError(f"{path}: {name} asks for the Python module “{module}”. A file may not load code.")
    return document, entries


def _json_contents(text: str, path: Path) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    entries = _net_entries(text, path)[1]
    tables = {}
    for name, entry in entries.items():
        if _is_table(entry) and not name.startswith(("res_", "_")):
            try:
                split = _embedded(entry["_object"])
                rows = [[None if isinstance(cell, dict) else cell for cell in row] for row in split["data"]]
                if name == "bus":
                    rows = split["data"]  # Its positions may be GeoJSON objects, which we only read.
                tables[name] = pd.DataFrame(rows, index=split["index"], columns=split["columns"])
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{path}: the {name} table is damaged, or is not held in the file itself.") from None
    return tables, entries


def _excel_contents(data: bytes, path: Path) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_MODEL_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_MODEL_BYTES // 10**6} MB.")
        sheets = pd.read_excel(io.BytesIO(data), sheet_name=None, index_col=0, engine="openpyxl")
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file.
        raise InputError(f"{path} is not an Excel workbook that can be read: {error}.") from None
    sheets = {name.strip().lower(): sheet.dropna(how="all") for name, sheet in sheets.items()}
    if "bus" not in sheets:
        raise InputError(f"{path} is not a network saved by pandapower.to_excel: it has no bus sheet.")
    parameters = sheets.get("parameters", pd.DataFrame())
    if "parameter" in parameters:
        entries = parameters["parameter"].to_dict()
    else:
        entries = parameters.iloc[0].to_dict() if len(parameters) else {}
    if len(options := sheets.get("user_pf_options", ())):
        entries["user_pf_options"] = options.iloc[0].to_dict()  # type: ignore[union-attr]
    tables = {
        name: sheet for name, sheet in sheets.items() if name not in _EXCEL_BOOKKEEPING and "std_types" not in name
    }
    return tables, entries


def _typed(table: pd.DataFrame, empty: pd.DataFrame, name: str, path: Path) -> pd.DataFrame:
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


def _version(text: Any) -> tuple[int, ...]:
    return tuple(int(part) for part in str(text).split(".")[:2])


def _assemble(tables: dict[str, pd.DataFrame], entries: dict[str, Any], path: Path) -> tuple[Any, list[str]]:
    check_size(len(tables["bus"]), path)
    net, warnings = pp.create_empty_network(add_stdtypes=False), []
    version = _plain(entries.get("format_version") or entries.get("version")) or net.format_version
    if not (2,) <= _version(version) < (_version(pp.__version__)[0] + 1,):
        raise InputError(f"{path} is in pandapower's format {version}. Versions 2 and 3 can be read.")
    for name in ("sn_mva", "f_hz"):
        net[name] = float(_plain(entries.get(name, net[name])))
    for name, table in tables.items():
        known = isinstance(net.get(name), pd.DataFrame) or name.endswith(("_table", "bus_geodata"))
        if known and not name.startswith(_IGNORED_TABLES) and len(table):
            net[name] = _typed(table, net.get(name, pd.DataFrame()), name, path)
    if len(tables.get("controller", ())):
        warnings.append("The network's controllers are not run: taps and set points stay as saved.")
    for name in ("trafo", "trafo3w"):
        if "tap_dependent_impedance" in net[name] and net[name].pop("tap_dependent_impedance").eq(True).any():
            warnings.append(f"Tap-dependent impedance in the {name} table is not applied.")
    positions = net.pop("bus_geodata", None)
    if _version(version) < _version(net.format_version):
        net.version = net.format_version = str(version)
        pp.convert_format(net)
    if positions is not None:
        points = positions[["x", "y"]].dropna().iterrows()
        net.bus["geo"] = pd.Series(
            {bus: json.dumps({"coordinates": [float(xy.x), float(xy.y)], "type": "Point"}) for bus, xy in points}
        )
    options = entries.get("user_pf_options") or {}
    net.user_pf_options = {name: _plain(options[name]) for name in _POWER_FLOW_OPTIONS if name in options}
    return net, warnings


def read_net(data: bytes, path: Path) -> tuple[Any, list[str]]:
    try:
        if path.suffix.lower() == ".xlsx":
            return _assemble(*_excel_contents(data, path), path)
        return _assemble(*_json_contents(decode(data, path), path), path)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not a whole pandapower network ({type(error).__name__}: {error}).") from None


def edited_json(data: bytes, path: Path, changes: list[tuple[str, int, str, bool]]) -> str:
    """The user's own file with some cells changed, so that all we did not read stays in it."""
    document, entries = _net_entries(decode(data, path), path)
    for table in {table for table, *_ in changes}:
        split = _embedded(entries[table]["_object"])
        for changed_table, index, column, value in changes:
            if changed_table == table:
                split["data"][split["index"].index(index)][split["columns"].index(column)] = value
        entries[table]["_object"] = json.dumps(split)
    for name, entry in entries.items():
        if name.startswith("res_") and _is_table(entry):
            # The saved results belong to the old configuration.
            entry["_object"] = json.dumps(_embedded(entry["_object"]) | {"index": [], "data": []})
    return json.dumps(document, indent=2)
