"""Sheets of tidied cells, for tables whose layout has yet to be found."""

import re
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.tabular.numbers import Cell
from dnr_desktop.tabular.rows import Rows

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn")
_PANDAPOWER_SHEETS = {"ext_grid", "dtypes", "line_std_types", "res_bus"}
_LOOKALIKES = {0x200B: ""} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
"""A space of no width, and full-width ASCII."""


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


def sheet_of(rows: Rows, most_lines: int | None = None) -> Sheet:
    """The rows as a sheet, or only the first of them."""
    lines = []
    for number, written in zip(rows.line_numbers[:most_lines], rows.cells, strict=False):
        cells = [_tidied(cell) if isinstance(cell, str) else cell for cell in written]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            lines.append(Line(number, tuple(cells)))
    return Sheet(rows.title, tuple(lines), rows.separator)


def is_table_file(path: Path) -> bool:
    """Any text table, and any workbook but one of pandapower's."""
    if path.suffix.lower() != ".xlsx":
        return path.suffix.lower() in TEXT_SUFFIXES
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
            found = re.findall(r'sheet [^>]*?\bname="([^"]*)"', index.read(10**7).decode(errors="replace"))
    except Exception:  # Whichever reader gets it names the damage.
        return False
    titles = {title.strip().lower() for title in found}
    return not titles & _PANDAPOWER_SHEETS
