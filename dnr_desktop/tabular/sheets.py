"""The cells of a CSV file or a workbook, with nothing yet made of them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dnr_desktop.common.files import MAX_MODEL_BYTES
from dnr_desktop.common.text import decode
from dnr_desktop.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv")
UNCALCULATED = "#a formula with no saved value"
_PANDAPOWER_SHEETS = {"ext_grid", "dtypes", "line_std_types", "res_bus"}
_LOOKALIKES = {0x200B: ""} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
"""A space of no width, and full-width ASCII."""

Cell = str | float
"""A workbook's numbers stay numbers, so that their decimal mark is never in doubt."""


@dataclass(frozen=True)
class Line:
    """A row that is not empty."""

    number: int
    cells: tuple[Cell, ...]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a CSV file under the file's name."""

    title: str
    lines: tuple[Line, ...]
    separator: str = ""


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _tidied(text: str) -> str:
    """So that names which look alike are alike."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_LOOKALIKES).split())


def _line(number: int, cells: list[Cell]) -> list[Line]:
    cells = [_tidied(cell) if isinstance(cell, str) else cell for cell in cells]
    while cells and cells[-1] == "":
        cells.pop()
    return [Line(number, tuple(cells))] if cells else []


def _separator(lines: list[str]) -> str:
    """Commas come last, as they may be decimal marks."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines[:300]]
    rows = [line for line in unquoted if re.search(r"\d", line)] or unquoted
    counts = {mark: sum(mark in row for row in rows) for mark in ";\t|,"}
    return next((mark for mark, count in counts.items() if count and 2 * count >= max(*counts.values(), 1)), " ")


def _text_sheet(data: bytes, path: Path, encoding: str | None) -> Sheet:
    text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", decode(data, path, encoding))
    separator, lines = _separator(text.split("\n")), []
    if separator == " ":
        for number, row in enumerate(text.split("\n"), 1):
            lines += _line(number, re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", row))
        return Sheet(path.name, tuple(lines), separator)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            lines += _line(reader.line_num, list(cells))
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: a quotation mark is out of place ({error}).") from None
    return Sheet(path.name, tuple(lines), separator)


def _workbook_cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if formula.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A cell that shows 5% holds 0.05.
    return f"{value * 100:.12e}%" if re.search(r'(?<!["\\])%', cell.number_format or "") else float(value)


def _workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_MODEL_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_MODEL_BYTES // 10**6} MB.")
    values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
    sheets = []
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        # The size that a file states is often wrong, and would cut the table short.
        sheet.reset_dimensions()
        twin.reset_dimensions()
        lines = []
        for number, rows in enumerate(zip(sheet.iter_rows(), twin.iter_rows(), strict=True), 1):
            lines += _line(number, list(map(_workbook_cell, *rows)))
        sheets.append(Sheet(sheet.title, tuple(lines)))
    return sheets


def read_sheets(data: bytes, path: Path, encoding: str | None = None) -> list[Sheet]:
    if not data.strip():
        raise InputError(f"{path} is empty.")
    if path.suffix.lower() != ".xlsx":
        return [_text_sheet(data, path, encoding)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return _workbook_sheets(data, path)
        except InputError:
            raise
        except Exception as error:  # openpyxl raises many kinds on a damaged file.
            raise InputError(f"{path} is not an Excel workbook that can be read: {error}.") from None


def is_table_file(path: Path) -> bool:
    """Any CSV file, and any workbook but one of pandapower's."""
    if path.suffix.lower() != ".xlsx":
        return path.suffix.lower() in TEXT_SUFFIXES
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
            found = re.findall(r'sheet [^>]*?\bname="([^"]*)"', index.read(10**7).decode(errors="replace"))
    except Exception:  # Whichever reader gets it names the damage.
        return False
    titles = {title.strip().lower() for title in found}
    return not titles & _PANDAPOWER_SHEETS
