"""A folder of CSV files that a program wrote, whose names, headers and units are fixed."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.errors import InputError
from dnr_desktop.tabular.numbers import cell_number
from dnr_desktop.tabular.rows import split_rows
from dnr_desktop.tabular.sheets import text_of

_NOTHING = ("", "null", "nan")
_TRUTHS = {"true": 1.0, "false": 0.0}


def headers_of(path: Path) -> list[str]:
    """A quick look at a file's first line. Empty if there is no such file."""
    try:
        with path.open("rb") as stream:
            line = stream.readline(5000).decode("utf-8-sig", "replace")
    except OSError:
        return []
    return [cell.strip(' "\r\n') for cell in re.split("[,;\t]", line)]


def _has_rows(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return b"\n" in stream.read(100_000).strip()
    except OSError:
        return True


@dataclass
class FixedTable:
    """One file. It remembers which columns were asked for, so that the others can be named."""

    path: Path
    lines: list[int] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        """The first column, whatever its header."""
        return self.texts(next(iter(self.columns), ""))

    def refusal(self, row: int, why: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {why}")

    def texts(self, header: str) -> list[str]:
        self.asked.add(header)
        return ["" if cell.lower() in _NOTHING else cell for cell in self.columns.get(header, [""] * len(self))]

    def numbers(self, header: str, default: float | None = None) -> np.ndarray:
        """With no default, every row must have one. True and False are 1 and 0, and a bound of `inf` is none."""
        values = np.empty(len(self))
        for row, cell in enumerate(self.texts(header)):
            try:
                value = float(cell) if cell not in ("", "inf") else default
            except ValueError:
                value = _TRUTHS.get(cell.lower(), cell_number(cell))
            if value is None or math.isinf(value):
                raise self.refusal(row, f"{header} is “{cell}”, not a number." if cell else f"{header} is missing.")
            values[row] = value
        return values

    def rows_in(self, header: str, other: "FixedTable") -> np.ndarray:
        """For a column of names, the rows of the table that lists them."""
        row_of = {name: row for row, name in enumerate(other.names)}
        if len(row_of) < len(other):
            row = next(row for row, name in enumerate(other.names) if row_of[name] != row)
            raise other.refusal(row, f"“{other.names[row]}” is listed twice.")
        for row, name in enumerate(names := self.texts(header)):
            if name not in row_of:
                raise self.refusal(row, f"{header} is “{name}”, which is not in {other.path.name}.")
        return np.array([row_of[name] for name in names], int)

    def unasked(self, idle: Collection[str]) -> list[str]:
        """The columns that state something and were never read, but for those known not to matter."""
        return [
            header
            for header, cells in self.columns.items()
            if header not in self.asked
            and header not in idle
            and {cell.lower() for cell in cells} - {*_NOTHING, "0", "0.0"}
        ]


class TableFolder:
    """Gives each file's table by the file's name without `.csv`, and an empty one if it is not there."""

    def __init__(self, folder: Path, encoding: str | None) -> None:
        self._folder, self._encoding = folder, encoding
        self.tables: dict[str, FixedTable] = {}
        self.files: dict[Path, str] = {}

    def __getitem__(self, name: str) -> FixedTable:
        if name not in self.tables:
            path = self._folder / f"{name}.csv"
            self.tables[name] = self._read(path) if path.is_file() else FixedTable(path)
        return self.tables[name]

    def _read(self, path: Path) -> FixedTable:
        data = read_bytes(path)
        self.files[path] = digest(data)
        rows = split_rows(data, path, self._encoding, keep_comments=True)[0] if data.strip() else None
        if not rows or not rows.cells:
            return FixedTable(path)
        header, *body = rows.cells
        table = FixedTable(path, rows.line_numbers[1:])
        for row, cells in enumerate(body):
            if any(cell != "" for cell in cells[len(header) :]):
                raise table.refusal(row, "the row has more cells than the header.")
        for at, name in enumerate(header):
            table.columns[text_of(name).strip()] = [text_of(row[at]).strip() if at < len(row) else "" for row in body]
        return table

    def unread(self) -> list[str]:
        """The other files that have rows."""
        others = (each for each in self._folder.glob("*.csv") if each.stem not in self.tables)
        return sorted(each.stem for each in others if _has_rows(each))
