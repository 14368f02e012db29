"""A table of bus coordinates."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dnr_desktop.common.code_pages import CODE_PAGES
from dnr_desktop.common.files import read_bytes
from dnr_desktop.common.notices import Notice, note
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.errors import InputError
from dnr_desktop.tabular.named_columns import header_key
from dnr_desktop.tabular.numbers import (
    Cell,
    DecimalMark,
    assumed_mark,
    find_decimal_mark,
    is_bare_number,
    written_number,
)
from dnr_desktop.tabular.rows import Rows, read_rows
from dnr_desktop.tabular.sheets import text_of

_HEADERS = {
    "bus": {"bus", "name", "busname", "busid", "node", "id", "barra"},
    "x": {"x", "lon", "long", "lng", "longitude", "easting", "xcoord"},
    "y": {"y", "lat", "latitude", "northing", "ycoord"},
}
_PLAIN = re.compile(r"-?\d{1,15}(\.(?!\d{3}$)\d*)?")
"""Nearly every coordinate: it reads only one way, and needs no closer look."""


class _WrittenPosition(NamedTuple):
    line: int
    bus: str
    x: Cell
    y: Cell


def _header_columns(cells: list[Cell]) -> dict[str, int]:
    keys = [header_key(text_of(cell)) for cell in cells]
    return {
        meaning: index
        for index, key in reversed(list(enumerate(keys)))
        for meaning, spellings in _HEADERS.items()
        if key in spellings
    }


def _code_page_of_names(path: Path, bus_names: Sequence[str]) -> str | None:
    """The page in which a table names most of a model's buses, so that both are read alike."""
    wanted = {key_of(name) for name in bus_names if not name.isascii()}
    if not wanted:
        return None
    lines = b"\n".join(line for line in read_bytes(path).splitlines() if not line.isascii())
    matches = {
        page: len(wanted.intersection(re.split(r"""[\s,;|"']+""", key_of(lines.decode(page, "replace")))))
        for page in CODE_PAGES
    }
    return max(matches, key=matches.__getitem__) if any(matches.values()) else None


def _is_number(cell: Cell) -> bool:
    return bool(isinstance(cell, str) and _PLAIN.fullmatch(cell)) or is_bare_number(cell)


def _written_positions(path: Path, rows: Rows, latitude_first: bool) -> list[_WrittenPosition]:
    columns = {"bus": 0, "x": 2, "y": 1} if latitude_first else {"bus": 0, "x": 1, "y": 2}
    positions: list[_WrittenPosition] = []
    has_header = False
    for line, row in zip(rows.line_numbers, rows.cells, strict=True):
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        filled = [cell for cell in cells if cell != ""]
        if rows.separator == "\t" and not has_header and len(filled) > 2:
            cells = filled  # Several tabs may line the columns up.
        bus, x, y = (cells[columns[each]] if columns[each] < len(cells) else "" for each in ("bus", "x", "y"))
        if _is_number(x) and _is_number(y):
            is_split = len(filled) == 5 and all(re.fullmatch(r"-?\d+", text_of(cell)) for cell in filled[1:])
            if is_split and not has_header and rows.separator == ",":
                raise InputError(
                    f"{path}, line {line}: commas seem to be both the separator and the decimal mark. "
                    "Save the table with semicolons or decimal points."
                )
            positions.append(_WrittenPosition(line, text_of(bus), x, y))
        elif not positions and not _is_number(x) and not _is_number(y):
            cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
            header = _header_columns(cells)
            names_latitude = "y" in header and header_key(text_of(cells[header["y"]])).startswith("lat")
            if "x" in header and "y" in header and (names_latitude or not latitude_first):
                columns, has_header = {"bus": 0} | header, True
        elif x != "" or y != "":
            found = " ".join(map(text_of, filled))
            raise InputError(f"{path}, line {line}: expected a bus name and two numbers, found “{found}”.")
    return positions


def _decimal_mark(cells: list[Cell], rows: Rows) -> DecimalMark:
    """Of x and y together."""
    found = find_decimal_mark(cells, lambda: (), separator=rows.separator, title=rows.title)
    if (found.mark and not found.warning) or len(cells) <= 2:
        return found
    # Where every figure has three decimals, as degrees may, the map is the same at either scale.
    written_marks = set()
    for number in map(written_number, cells):
        if not number or not number.is_ambiguous:
            return found
        written_marks.add("," if "," in number.digits else ".")
        example = number
    return assumed_mark(written_marks.pop(), example, rows.title) if len(written_marks) == 1 else found


def _value(cell: Cell, decimal_mark: str) -> float:
    if isinstance(cell, float) or _PLAIN.fullmatch(cell):
        return float(cell)
    number = written_number(cell)
    assert number
    try:
        value = number.value(decimal_mark)
    except ValueError as error:
        raise ValueError(f"“{cell}” {error}") from None
    if not math.isfinite(value):
        raise ValueError(f"“{cell}” is too large")
    return value


def read_coordinates(
    path: Path,
    encoding: str | None = None,
    bus_names: Sequence[str] = (),
    latitude_first: bool = False,
    warnings: list[Notice] | None = None,
) -> dict[str, tuple[float, float]]:
    """Positions as (x, y), by the key of the bus name. A header that names the latitude wins over `latitude_first`.

    What had to be assumed is added to `warnings`.
    """
    rows = read_rows(path, encoding or _code_page_of_names(path, bus_names))
    written = _written_positions(path, rows, latitude_first)
    if not written:
        raise InputError(f"{path} has no rows of bus name, x and y.")
    decimal = _decimal_mark([cell for each in written for cell in (each.x, each.y)], rows)
    if decimal.warning and warnings is not None:
        warnings.append(note(decimal.warning.code, decimal.warning.sentence))  # Only the map rests on it.
    positions = {}
    for each in written:
        try:
            positions[key_of(each.bus)] = (_value(each.x, decimal.mark), _value(each.y, decimal.mark))
        except ValueError as error:
            raise InputError(f"{path}, line {each.line}: {error}.") from None
    return positions


def _loose_key(name: str) -> str:
    """A Mac may write an accent apart from its letter, and a spreadsheet bus 7 as 7.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", key_of(unicodedata.normalize("NFC", name)))


def place_buses(names: Sequence[str], positions: dict[str, tuple[float, float]]) -> np.ndarray:
    """Exports from a GIS sometimes write latitude first in part of the rows. Those are turned round."""
    found = [positions.get(key_of(name)) for name in names]
    if None in found:
        loosely = {_loose_key(key): positions[key] for key in positions.keys() - set(map(key_of, names))}
        found = (
            [at or loosely.get(_loose_key(name)) for name, at in zip(names, found, strict=True)] if loosely else found
        )
    xy = np.array([at or (np.nan, np.nan) for at in found]).reshape(-1, 2)
    if np.isfinite(xy).any():
        centre = np.nanmedian(xy, axis=0)
        near, near_if_turned = ((abs(each - centre) < 1.5).all(axis=1) for each in (xy, xy[:, ::-1]))
        if abs(centre).max() <= 180 and near.sum() > np.isfinite(xy[:, 0]).sum() / 2:
            xy[near_if_turned & ~near] = xy[near_if_turned & ~near, ::-1]
    return xy
