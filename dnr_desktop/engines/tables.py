"""Small tables as spreadsheets save them: bus coordinates and load profiles."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dnr_desktop.common.code_pages import CODE_PAGES
from dnr_desktop.common.files import read_bytes
from dnr_desktop.common.text import decode, read_text
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.engines.protocol import DAY_TYPES
from dnr_desktop.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_COMMENT = re.compile(r"^\s*(#|sep=.$).*|(^|\s)(!|//).*", re.IGNORECASE)
_COORDINATE_HEADERS = {
    "bus": {"bus", "name", "busname", "busid", "node", "id", "barra"},
    "x": {"x", "lon", "long", "lng", "longitude", "easting", "xcoord"},
    "y": {"y", "lat", "latitude", "northing", "ycoord"},
}
_DAY_HEADERS = {
    "weekday": {"weekday", "weekdays", "workday", "du", "diautil"},
    "saturday": {"saturday", "saturdays", "sat", "sa", "sabado"},
    "sunday": {"sunday", "sundays", "sun", "do", "domingo", "sundayholiday"},
}
_HOUR_HEADERS = {"hour", "hours", "h", "time", "hora", ""}


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]


def _number(cell: str) -> float | None:
    cell = cell.replace("\u2212", "-")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def _header_key(cell: str) -> str:
    without_unit = re.sub(r"[(\[].*", "", cell)
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKD", without_unit).lower())


def _split(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == " " else line
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _rows(path: Path, text: str) -> list[_Row]:
    """Split by the separator that leaves most rows ending in a number. Commas may be decimal marks."""
    numbered = ((number, _COMMENT.sub("", line)) for number, line in enumerate(text.split("\n"), 1))
    lines = [(number, line) for number, line in numbered if line.strip(" \t,;|")]
    if not lines:
        raise InputError(f"{path} is empty.")

    def fit(separator: str) -> int:
        rows = (_split(line, separator) for _, line in lines[:200])
        return sum(
            1
            for cells in rows
            if len(cells) > 1
            and _number(cells[1].rstrip("% ")) is not None
            and not any(cell.endswith(",") for cell in cells)
        )

    try:
        separator = max(";\t| ,", key=fit)
        return [_Row(number, cells) for number, line in lines if (cells := _split(line, separator))]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from None


def _header_columns(row: _Row, headers: dict[str, set[str]]) -> dict[str, int]:
    keys = [_header_key(cell) for cell in row.cells]
    return {
        meaning: index
        for index, key in reversed(list(enumerate(keys)))
        for meaning, spellings in headers.items()
        if key in spellings
    }


def _code_page_of_names(data: bytes, bus_names: Sequence[str]) -> str | None:
    """The page in which a table names most of a model's buses, so that both are read alike."""
    wanted = {key_of(name) for name in bus_names if not name.isascii()}
    if not wanted:
        return None
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    matches = {
        page: len(wanted.intersection(re.split(r"""[\s,;|"']+""", key_of(lines.decode(page, "replace")))))
        for page in CODE_PAGES
    }
    return max(matches, key=matches.__getitem__) if any(matches.values()) else None


def read_coordinates(
    path: Path, encoding: str | None = None, bus_names: Sequence[str] = (), latitude_first: bool = False
) -> dict[str, tuple[float, float]]:
    """Positions as (x, y), by the key of the bus name. A header that names the latitude wins over `latitude_first`."""
    data = read_bytes(path)
    text = decode(data, path, encoding or _code_page_of_names(data, bus_names))
    columns = {"bus": 0, "x": 2, "y": 1} if latitude_first else {"bus": 0, "x": 1, "y": 2}
    positions: dict[str, tuple[float, float]] = {}
    named = False
    for row in _rows(path, text):
        cells = row.cells + [""] * (max(columns.values()) + 1 - len(row.cells))
        x, y = _number(cells[columns["x"]]), _number(cells[columns["y"]])
        if x is not None and y is not None:
            if not named and len(row.cells) == 5 and all(re.fullmatch(r"-?\d+", cell) for cell in cells[1:]):
                raise InputError(
                    f"{path}, line {row.line}: commas seem to be both the separator and the decimal mark. "
                    "Save the table with semicolons or decimal points."
                )
            positions[key_of(cells[columns["bus"]])] = (x, y)
        elif not positions and x is None and y is None:
            header = _header_columns(row, _COORDINATE_HEADERS)
            names_latitude = "y" in header and _header_key(row.cells[header["y"]]).startswith("lat")
            if "x" in header and "y" in header and (names_latitude or not latitude_first):
                columns, named = {"bus": 0} | header, True
        elif cells[columns["x"]] or cells[columns["y"]]:
            raise InputError(
                f"{path}, line {row.line}: expected a bus name and two numbers, found “{' '.join(row.cells)}”."
            )
    if not positions:
        raise InputError(f"{path} has no rows of bus name, x and y.")
    return positions


def place_buses(names: Sequence[str], positions: dict[str, tuple[float, float]]) -> np.ndarray:
    """Exports from a GIS sometimes write latitude first in part of the rows. Those are turned round."""
    xy = np.array([positions.get(key_of(name), (np.nan, np.nan)) for name in names]).reshape(-1, 2)
    if np.isfinite(xy).any():
        centre = np.nanmedian(xy, axis=0)
        near, near_if_turned = ((abs(each - centre) < 1.5).all(axis=1) for each in (xy, xy[:, ::-1]))
        if abs(centre).max() <= 180 and near.sum() > np.isfinite(xy[:, 0]).sum() / 2:
            xy[near_if_turned & ~near] = xy[near_if_turned & ~near, ::-1]
    return xy


def _hour_of(cell: str) -> float | None:
    clock = re.fullmatch(r"(\d{1,2})(?::00){1,2}|(\d{1,2}) ?h", cell)
    return float(clock[1] or clock[2]) if clock else _number(cell)


def _in_hour_order(rows: list[_Row]) -> list[_Row] | None:
    """The rows sorted by their first cell, if that counts the hours from 0 or from 1."""
    hours = [_hour_of(row.cells[0]) for row in rows]
    if set(hours) not in (set(range(24)), set(range(1, 25))):
        return None
    return sorted(rows, key=lambda row: _hour_of(row.cells[0]) or 0)


def _profile_columns(path: Path, header: _Row | None, data: list[_Row], first: int) -> dict[str, int]:
    named = _header_columns(header, _DAY_HEADERS) if header else {}
    if header and named:
        for index, cell in enumerate(header.cells):
            holds_numbers = all(index < len(row.cells) and _number(row.cells[index]) is not None for row in data)
            if holds_numbers and index not in named.values() and _header_key(cell) not in _HOUR_HEADERS:
                raise InputError(
                    f"{path}, line {header.line}: column “{cell}” is not a day type, or repeats one. "
                    "Name the columns hour, weekday, saturday and sunday."
                )
        return named
    width = max(len(row.cells) for row in data)
    if width - first not in (1, 3):
        raise InputError(
            f"{path} has {width - first} columns of multipliers with no day names. "
            "Add a header row of hour, weekday, saturday, sunday."
        )
    return dict(zip(DAY_TYPES, range(first, width), strict=False))


def read_profile(path: Path) -> dict[str, tuple[float, ...]]:
    """24 hourly load multipliers for each day type that the table has."""
    rows = _rows(path, read_text(path))
    first_data = next((i for i, row in enumerate(rows) if _hour_of(row.cells[0]) is not None), len(rows))
    headers, data = rows[:first_data], rows[first_data:]
    if len(data) != 24:
        raise InputError(f"{path} has {len(data)} rows of numbers. A profile needs 24, one for each hour.")
    header = next((row for row in reversed(headers) if _header_columns(row, _DAY_HEADERS)), None)
    by_hour = _in_hour_order(data)
    width = max(len(row.cells) for row in data)
    if header and width > len(header.cells):
        raise InputError(
            f"{path}, line {header.line}: the rows have more columns than this header. "
            "If commas are decimal marks, separate the columns with semicolons."
        )
    profile = {}
    for day, column in _profile_columns(path, header, data, int(by_hour is not None)).items():
        values = []
        for row in by_hour or data:
            cell = row.cells[column] if column < len(row.cells) else ""
            value = _number(cell.rstrip("% "))
            if value is not None and cell.endswith("%"):
                value /= 100
            if value is None or not 0 <= value <= 10:
                raise InputError(
                    f"{path}, line {row.line}: “{cell}” is not a load multiplier from 0 to 10, "
                    "where 1 is the load in the model."
                )
            values.append(value)
        profile[day] = tuple(values)
    if "weekday" not in profile:
        raise InputError(f"{path} has no weekday column.")
    return profile
