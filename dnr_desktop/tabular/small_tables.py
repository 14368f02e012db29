"""Small tables as spreadsheets save them: their rows and cells, and bus coordinates."""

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
from dnr_desktop.common.text import decode
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_COMMENT = re.compile(r"^\s*(#(?!N/[AD]\b|NV\b|VALUE!|DIV/0!)|sep=.$).*|(^|\s)(!|//).*", re.IGNORECASE)
"""A spreadsheet's #N/A is a cell, not a comment."""
_MAY_COMMENT = re.compile(r"[#!=]|//")
_COORDINATE_HEADERS = {
    "bus": {"bus", "name", "busname", "busid", "node", "id", "barra"},
    "x": {"x", "lon", "long", "lng", "longitude", "easting", "xcoord"},
    "y": {"y", "lat", "latitude", "northing", "ycoord"},
}


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]


def cell_number(cell: str) -> float | None:
    cell = cell.replace("\u2212", "-")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def header_key(cell: str) -> str:
    without_unit = re.sub(r"[(\[].*", "", cell)
    return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKD", without_unit).lower())


def split_line(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == " " else line
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def content_lines(path: Path, text: str) -> list[tuple[int, str]]:
    """The lines that hold something besides comments, with their numbers."""
    lines = text.split("\n")
    if any(mark in text for mark in ("#", "!", "//", "=")):
        lines = [_COMMENT.sub("", line) if _MAY_COMMENT.search(line) else line for line in lines]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;|")]
    if not numbered:
        raise InputError(f"{path} is empty.")
    return numbered


def _rows(path: Path, text: str) -> list[_Row]:
    """Split by the separator that leaves most rows ending in a number. Commas may be decimal marks."""
    lines = content_lines(path, text)

    def fit(separator: str) -> int:
        rows = (split_line(line, separator) for _, line in lines[:200])
        return sum(
            1
            for cells in rows
            if len(cells) > 1
            and cell_number(cells[1].rstrip("% ")) is not None
            and not any(cell.endswith(",") for cell in cells)
        )

    try:
        separator = max(";\t| ,", key=fit)
        return [_Row(number, cells) for number, line in lines if (cells := split_line(line, separator))]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from None


def _header_columns(row: _Row, headers: dict[str, set[str]]) -> dict[str, int]:
    keys = [header_key(cell) for cell in row.cells]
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
        x, y = cell_number(cells[columns["x"]]), cell_number(cells[columns["y"]])
        if x is not None and y is not None:
            if not named and len(row.cells) == 5 and all(re.fullmatch(r"-?\d+", cell) for cell in cells[1:]):
                raise InputError(
                    f"{path}, line {row.line}: commas seem to be both the separator and the decimal mark. "
                    "Save the table with semicolons or decimal points."
                )
            positions[key_of(cells[columns["bus"]])] = (x, y)
        elif not positions and x is None and y is None:
            header = _header_columns(row, _COORDINATE_HEADERS)
            names_latitude = "y" in header and header_key(row.cells[header["y"]]).startswith("lat")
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
