"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from dnr_desktop.common.files import MAX_MODEL_BYTES
from dnr_desktop.errors import InputError
from dnr_desktop.tabular.numbers import Cell

UNCALCULATED = "#a formula with no saved value"
# One that states no address lies next to the one before it, which must then stay.
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c\b[^<>]*(?:/>|></(?:\w+:)?c>)(?=\s*<(?:(?:\w+:)?c r=|/(?:\w+:)?row>))")
_EMPTY_ROW = re.compile(
    rb"<(?:\w+:)?row\b[^<>]*(?:/>|></(?:\w+:)?row>)(?=\s*<(?:(?:\w+:)?row r=|/(?:\w+:)?sheetData>))"
)

Worksheet = dict[int, tuple[Cell, ...]]
"""The rows that are not empty, by their numbers."""


def _without_empty_cells(data: bytes, path: Path) -> io.BytesIO:
    """The workbook, less the cells that hold only a format. openpyxl would fill in all 16,384 columns up to one."""
    packed, trimmed = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    if sum(part.file_size for part in packed.infolist()) > MAX_MODEL_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_MODEL_BYTES // 10**6} MB.")
    with zipfile.ZipFile(trimmed, "w") as book:
        for name in packed.namelist():
            content = packed.read(name)
            if "worksheets/" in name and name.endswith(".xml"):
                content = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", content))
            book.writestr(name, content)
    return trimmed


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if formula.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A cell that shows 5% holds 0.05.
    return f"{value * 100:.12e}%" if re.search(r'(?<!["\\])%', cell.number_format or "") else float(value)


def _worksheet(values: Any, formulas: Any) -> Worksheet:
    # The size that a file states is often wrong, and would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = {}
    for number, (saved, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells = tuple(map(_cell, saved, written))
        if any(cell != "" for cell in cells):
            rows[number] = cells
    return rows


def read_workbook(data: bytes, path: Path) -> dict[str, Worksheet]:
    """Each worksheet by its title. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            book = _without_empty_cells(data, path)
            values = load_workbook(book, read_only=True, data_only=True).worksheets
            formulas = load_workbook(book, read_only=True, data_only=False).worksheets
            return {sheet.title: _worksheet(sheet, twin) for sheet, twin in zip(values, formulas, strict=True)}
        except InputError:
            raise
        except Exception as error:  # openpyxl raises many kinds on a damaged file.
            raise InputError(f"{path} is not an Excel workbook that can be read: {error}.") from None
