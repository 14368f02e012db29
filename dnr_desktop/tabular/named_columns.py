"""A plain list under one header, such as the devices table: each row's cells by what their columns mean."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.errors import InputError
from dnr_desktop.tabular.numbers import Cell
from dnr_desktop.tabular.rows import read_rows
from dnr_desktop.tabular.separators import SPACES
from dnr_desktop.tabular.sheets import text_of
from dnr_desktop.tabular.workbook import UNCALCULATED


def header_key(cell: str) -> str:
    """A header's letters, without its unit, accents or case."""
    without_unit = re.sub(r"[(\[].*", "", cell)
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKD", without_unit).lower())


@dataclass(frozen=True)
class NamedColumns:
    """The rows under the header."""

    separator: str
    rows: dict[int, dict[str, Cell]]
    """By line number, then by meaning. Each has every column that the header names."""
    unused_headers: list[str]

    def column(self, meaning: str) -> list[Cell]:
        return [row.get(meaning, "") for row in self.rows.values()]


def _stripped(cells: tuple[Cell, ...]) -> list[Cell]:
    return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _is_comment(first_cell: Cell) -> bool:
    return first_cell != UNCALCULATED and text_of(first_cell).startswith(("#", "!", "//"))


def _check_row(cells: list[Cell], width: int, separator: str, where: str) -> None:
    if any(cell != "" for cell in cells[width:]):
        raise InputError(
            f"{where}: the row has more cells than the header. If commas are decimal marks, use semicolons."
        )
    if separator == SPACES and len(cells) < width:
        raise InputError(f"{where}: a cell is missing, and spaces do not show which. Use commas.")


def read_named_columns(
    path: Path, meaning_of: Callable[[str], str], required: Collection[str], encoding: str | None = None
) -> NamedColumns:
    """The header is the first row with the `required` meanings. `meaning_of` gives "" for a header not known."""
    table = read_rows(path, encoding, keep_comments=True)
    lines = zip(table.line_numbers, map(_stripped, table.cells), strict=True)
    for _, header in lines:
        meanings = [meaning_of(text_of(cell)) for cell in header]
        if set(required) <= set(meanings):
            break
    else:
        raise InputError(f"{path} has no header row with the columns {' and '.join(required)}.")
    if repeated := [meaning for meaning in meanings if meaning and meanings.count(meaning) > 1]:
        raise InputError(f"{path} has two columns for {repeated[0]}.")
    rows = {}
    for number, cells in lines:
        if cells == header or all(cell == "" for cell in cells) or _is_comment(cells[0]):
            continue
        _check_row(cells, len(header), table.separator, f"{path}, line {number}")
        row: dict[str, Cell] = dict.fromkeys(meanings, "")
        row.update(zip(meanings, cells, strict=False))
        row.pop("", None)
        if UNCALCULATED in row.values():
            raise InputError(
                f"{path}, line {number}: a formula has no saved value. Open the workbook and save it again."
            )
        rows[number] = row
    unused = [text_of(cell) for cell, meaning in zip(header, meanings, strict=True) if cell != "" and not meaning]
    return NamedColumns(table.separator, rows, unused)
