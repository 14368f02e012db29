"""A workbook from pandapower.to_excel, as the document that to_json would have written."""

import ast
import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from dnr_desktop.common.files import MAX_MODEL_BYTES
from dnr_desktop.errors import InputError
from dnr_desktop.readers.pandapower.document import typed

_BOOKKEEPING = ("parameters", "dtypes", "user_pf_options")
_JSON_COLUMNS = ("object", "recycle", "geo", "q_max_characteristic", "q_min_characteristic")
_LIST_COLUMNS = ("element_index", "points", "level")


def _sheets(data: bytes, path: Path) -> dict[str, pd.DataFrame]:
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_MODEL_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_MODEL_BYTES // 10**6} MB.")
        return pd.read_excel(io.BytesIO(data), sheet_name=None, index_col=0, engine="openpyxl")
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file.
        raise InputError(f"{path} is not an Excel workbook that can be read: {error}.") from None


def _json_cell(cell: Any) -> Any:
    try:
        return json.loads(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell


def _list_cell(cell: Any) -> Any:
    try:
        return ast.literal_eval(cell) if isinstance(cell, str) and cell.startswith("[") else cell
    except (ValueError, SyntaxError):
        return cell


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else str(value)


def _cells(table: pd.DataFrame) -> list[list[Any]]:
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return json.loads(json.dumps(rows, default=_scalar))


def _records(sheet: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Each row by its name, without its empty cells."""
    return {
        str(name): {
            str(column): _list_cell(cell) for column, cell in zip(sheet.columns, row, strict=True) if cell is not None
        }
        for name, row in zip(sheet.index, _cells(sheet), strict=True)
    }


def _first_record(sheet: pd.DataFrame) -> dict[str, Any]:
    return next(iter(_records(sheet).values()), {})


def _table_entry(table: pd.DataFrame, dtypes: dict[str, str]) -> dict[str, Any]:
    split = {"columns": table.columns.tolist(), "index": table.index.tolist(), "data": _cells(table)}
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(split, default=_scalar),
        "orient": "split",
        "dtype": {str(column): dtypes.get(column, str(dtype)) for column, dtype in table.dtypes.items()},
    }


def _with_coords(sheet: pd.DataFrame) -> pd.DataFrame:
    """Format 2 spreads a path over columns x0, y0, x1, y1 and so on."""
    points = sheet.filter(regex=r"^[xy]\d+$")
    if points.empty:
        return sheet
    paths = [row[~np.isnan(row)].reshape(-1, 2).tolist() or None for row in points.to_numpy(float)]
    return sheet.drop(columns=points.columns).assign(coords=pd.Series(paths, sheet.index, object))


def _decoded(sheet: pd.DataFrame) -> pd.DataFrame:
    for columns, decode in ((_JSON_COLUMNS, _json_cell), (_LIST_COLUMNS, _list_cell)):
        for column in sheet.columns.intersection(columns):
            sheet[column] = sheet[column].map(decode)
    if "geo" in sheet:
        sheet["geo"] = sheet["geo"].map(lambda cell: json.dumps(cell) if isinstance(cell, dict) else cell)
    return sheet


def workbook_document(data: bytes, path: Path) -> dict[str, Any]:
    empty = pp.create_empty_network(add_stdtypes=False)
    sheets = {}
    for title, sheet in _sheets(data, path).items():
        key = title.strip().lower()
        sheets[key if key in empty or key in _BOOKKEEPING else title] = sheet.dropna(how="all").copy()
    if "bus" not in sheets:
        raise InputError(f"{path} is not a network saved by pandapower.to_excel: it has no bus sheet.")
    parameters, dtypes, options = (sheets.pop(name, pd.DataFrame()) for name in _BOOKKEEPING)
    entries = _first_record(parameters[["parameter"]].T if "parameter" in parameters else parameters)
    entries["user_pf_options"] = _first_record(options)
    entries["std_types"] = {kind: {} for kind in empty.std_types}
    stated: dict[str, dict[str, str]] = {}
    for row in _records(dtypes).values():
        stated.setdefault(row.get("element", ""), {})[row.get("column", "")] = str(row.get("dtype", "object"))
    for name, sheet in sheets.items():
        if name.endswith("_std_types"):
            entries["std_types"][name.removesuffix("_std_types")] = _records(sheet)
        elif name.endswith("_profiles"):
            entries.setdefault("profiles", {})[name.removesuffix("_profiles")] = _table_entry(sheet, {})
        elif name.endswith("_geodata"):
            entries[name] = _table_entry(_with_coords(sheet), {})
        elif not name.startswith("res_"):
            table, own = _decoded(sheet), stated.get(name, {})
            if isinstance(expected := empty.get(name), pd.DataFrame):
                table = typed(table, expected, name, path)
                own = {column: dtype for column, dtype in own.items() if column not in expected}
            entries[name] = _table_entry(table, own)
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": entries}
