"""Finding the header and the rows of readings in a profile's file, among titles, totals and footers."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, filterfalse
from pathlib import Path
from typing import cast

import numpy as np

from dnr_desktop.common.sentences import Sentence, say, say_counted
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.cells import is_amount, is_missing, read_numbers, written_unit
from dnr_desktop.readers.profiles.day_rows import as_readings
from dnr_desktop.readers.profiles.headers import (
    LOAD_UNITS,
    RATING,
    Quantity,
    day_type,
    is_unit,
    names_units,
    quantity,
    time_part,
    unit_words,
    words,
)
from dnr_desktop.readers.profiles.intervals import hour_number, interval_start, without_doubling_marks
from dnr_desktop.readers.profiles.profile import MOST_STEPS
from dnr_desktop.readers.profiles.questions import ProfileError
from dnr_desktop.readers.profiles.timestamps import is_clock, is_date
from dnr_desktop.tabular.numbers import find_decimal_mark, unambiguous_text
from dnr_desktop.tabular.rows import Rows, read_rows

_SAMPLED_ROWS = 200
_STAMPS_WITHIN_COLUMNS = 12
_SPARE_ROWS = 2000
"""For titles, subtotals and a doubled hour."""
_TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|soma|suma|gesamt|average|mean|m[eé]dia|max\w*|min\w*|page)\b", re.I)
_DIGIT = re.compile(r"\d")
_TESTS = {"date": is_date, "clock": is_clock, "number": is_amount}


@dataclass(frozen=True)
class ReadingsTable:
    path: Path
    separator: str
    names: list[str]
    """Empty texts where there is no header."""
    header_line: int
    kinds: list[str]
    """What most of each column's cells are: date, clock, number, text or empty."""
    columns: list[list[str]]
    lines: list[int]
    notes: list[str]
    """The profile's, to which reading a column may add."""
    stored_numbers: frozenset[str]
    """The cells that a workbook held as numbers. They show nothing of how its text is written."""
    interval_columns: frozenset[int] = frozenset()
    """Those that gave whole intervals, of which only the starts are kept."""
    title_unit: Quantity | None = None
    units_beside: dict[int, tuple[int, str]] = field(default_factory=dict)
    """For a column of figures, the column that gives its unit, and that unit as it is written."""

    def of_kind(self, kind: str) -> list[int]:
        return [column for column, each in enumerate(self.kinds) if each == kind]

    def label(self, column: int) -> str:
        return f"“{self.names[column]}”" if self.names[column] else f"column {column + 1}"

    def is_timing(self, column: int) -> bool:
        return bool(time_part(self.names[column]))

    def quantity(self, column: int) -> Quantity:
        """By its cells, by a column of units, or by its header."""
        if column in self.units_beside:
            return quantity(f"({self.units_beside[column][1]})")
        in_cells = written_unit(next(filter(is_amount, self.columns[column]), ""))
        named = quantity(self.names[column])
        return quantity(f"({in_cells})") if in_cells and named.unit not in ("other", "label") else named

    def refusal(self, column: int, row: int, why: str | Sentence) -> InputError:
        """`why` is the rest of a sentence about the cell."""
        line, cell = self.lines[row], self.columns[column][row][:60]
        sentence = say("{path}, line {line}: “{cell}” {why}", path=self.path, line=line, cell=cell, why=why)
        return ProfileError(sentence, line, column)

    def question(self, what: Sentence, column: int | None = None) -> InputError:
        """A refusal of whole columns."""
        sentence = say("{path}, line {line}: {what}", path=self.path, line=self.header_line, what=what)
        return ProfileError(sentence, self.header_line, column)

    def numbers(self, column: int, largest_likely: float = math.inf, quietly: bool = False) -> np.ndarray:
        # A time such as 13.30 says nothing of how the loads are written.
        figures = [self.columns[each] for each in self.of_kind("number") if not time_part(self.names[each])]
        decimal = find_decimal_mark(
            filterfalse(self.stored_numbers.__contains__, self.columns[column]),
            lambda: filterfalse(self.stored_numbers.__contains__, chain(*figures)),
            separator=self.separator,
            title=self.path.name,
            largest_likely=largest_likely,
        )
        if decimal.warning and not quietly:
            self.notes.append(decimal.warning.sentence.english)
        return read_numbers(self.columns[column], decimal.mark, partial(self.refusal, column))


def too_long(path: Path, rows: int) -> InputError:
    return InputError(
        f"{path} has {rows:,} rows. The limit is {MOST_STEPS:,} steps, a leap year of minutes. "
        "Export one year at most, at a step of a minute or more."
    )


def _sample(count: int) -> list[int]:
    """Rows from all through a file, as titles crowd its start and a gap may fill any one part."""
    return np.unique(np.linspace(0, count - 1, _SAMPLED_ROWS).astype(int)).tolist()


def _as_text(table: Rows) -> list[tuple[str, ...]]:
    if table.separator:
        return cast("list[tuple[str, ...]]", table.cells)
    return [tuple(cell if isinstance(cell, str) else unambiguous_text(cell) for cell in row) for row in table.cells]


def _stored_numbers(table: Rows) -> frozenset[str]:
    if table.separator:
        return frozenset()
    return frozenset(unambiguous_text(cell) for row in table.cells for cell in row if isinstance(cell, float))


def _cell(row: tuple[str, ...], column: int) -> str:
    return row[column].strip().lstrip("'") if column < len(row) else ""


def _column(rows: list[tuple[str, ...]], column: int) -> list[str]:
    """As `_cell` for each row, without half a million calls."""
    return [row[column].strip().lstrip("'") if column < len(row) else "" for row in rows]


def _shape(cell: str) -> str:
    return re.sub(r"\w+", "0", cell)


def _kind(cells: list[str]) -> str:
    kinds = [
        next((kind for kind, test in _TESTS.items() if test(cell)), "text") for cell in cells if not is_missing(cell)
    ]
    found = Counter(kinds).most_common(1)
    return found[0][0] if found and found[0][1] > len(cells) / 10 else "empty"


def _is_title(cells: list[str], width: int) -> bool:
    if not any(cells[min(width, 2) - 1 :]):
        return True
    names_something = any(time_part(cell) or quantity(cell).unit in ("pu", "kW", "A") for cell in cells)
    return not names_something and (len(cells) < width or any(is_amount(cell) for cell in cells))


def _header(rows: list[tuple[str, ...]], width: int) -> tuple[int, list[str]]:
    """The index and cells of the row that names the columns, with any row of units under it."""
    cells = [[_cell(row, column) for column in range(len(row))] for row in rows]
    worded = [index for index, row in enumerate(cells) if any(words(cell) for cell in row)]
    by_day = [index for index in worded if any(map(day_type, cells[index]))]
    wide = [index for index in worded if not _is_title(cells[index], width)]
    if not by_day and not wide:
        return -1, []
    at = (by_day or wide)[-1]
    if not by_day and at - 1 in wide and any(map(is_unit, cells[at])) and len(cells[at - 1]) >= width:
        units = cells[at] + [""] * len(cells[at - 1])
        if all(is_unit(cell) for cell in units[1:] if cell) and not words(units[0]) & {"time", "timestamp", "date"}:
            names = zip(cells[at - 1], units, strict=False)
            return at - 1, [f"{name} ({unit})" if unit else name for name, unit in names]
    return at, cells[at]


def _readings(rows: list[tuple[str, ...]], sample: list[tuple[str, ...]], kinds: list[str]) -> tuple[range, list[int]]:
    """The rows from the first reading to the last, and those among them that are only text."""
    width, numeric = len(kinds), [column for column, kind in enumerate(kinds) if kind == "number"]
    # The column that tells a reading from a title. A date in a remark is not in every row.
    full = [each for each in range(width) if sum(bool(_cell(row, each)) for row in sample) > 0.8 * len(sample)]
    key = next((each for kind in _TESTS for each in full if kinds[each] == kind), numeric[0])
    keys = _column(rows, key)

    shapes = Counter(_shape(_cell(row, key)) for row in sample)

    def is_reading(index: int) -> bool:
        if not _TESTS[kinds[key]](keys[index]):
            return width == 1 and is_missing(keys[index])
        cells = [_cell(rows[index], column) for column in numeric if column != key]
        is_usual = len(rows[index]) >= width and shapes[_shape(keys[index])] > len(sample) / 10
        return not cells or is_usual or any(map(is_amount, cells))

    def is_damaged(index: int) -> bool:
        """A reading with a bad time, which must not pass for a title."""
        cells = [_cell(rows[index], column) for column in numeric if column != key]
        return bool(cells) and all(map(is_amount, cells)) and (is_missing(keys[index]) or keys[index][0].isdigit())

    first = next(filter(is_reading, range(len(rows))), None)
    if first is None:
        return range(0), []
    while first and is_damaged(first - 1):
        first -= 1
    span = range(first, next(filter(is_reading, reversed(range(len(rows))))) + 1)
    return span, [index for index in span if not keys[index][:1].isdigit() and not _DIGIT.search(keys[index])]


def _title_unit(titles: list[str]) -> Quantity | None:
    """As in “Unit: MW” or “Load profile (kWh)”, but not “Contracted power (kW): 500”."""
    found = set()
    for text in map(str.strip, titles):
        last = re.split(r"[\s:=]+", text)[-1]
        if names_units(text) and is_unit(last):
            return unit if (unit := quantity(f"({last})")).unit in LOAD_UNITS else None
        if not words(text) & RATING and not is_amount(last):
            found |= {quantity(unit) for unit in unit_words(text)}
    loads = [each for each in found if each.unit in LOAD_UNITS]
    return loads[0] if len(found) == len(loads) == 1 else None


def _with_plain_stamps(rows: list[tuple[str, ...]]) -> tuple[list[tuple[str, ...]], frozenset[int]]:
    """With each interval as its start and `HE01` as its number; and the columns that held intervals."""
    sample = [rows[index] for index in _sample(len(rows))[::4]]
    intervals = set()
    for column in range(min(max(map(len, sample)), _STAMPS_WITHIN_COLUMNS)):
        for plain in (interval_start, hour_number):
            found = [plain(cell) for cell in _column(sample, column)]
            if len(set(found) - {None}) > 2 and found.count(None) < len(sample) / 2:
                rows = [
                    (*row[:column], start, *row[column + 1 :]) if (start := plain(_cell(row, column))) else row
                    for row in rows
                ]
                if plain is interval_start:
                    intervals.add(column)
    return rows, frozenset(intervals)


def read_table(path: Path) -> ReadingsTable:
    table = read_rows(path)
    separator, rows, line_numbers = table.separator, _as_text(table), table.line_numbers
    notes: list[str] = []
    if len(rows) <= MOST_STEPS + _SPARE_ROWS and (readings := as_readings(rows, line_numbers, notes)):
        line_numbers, rows = [line for line, _ in readings], [row for _, row in readings]
    if len(rows) > MOST_STEPS + _SPARE_ROWS:
        raise too_long(path, len(rows))
    rows, interval_columns = _with_plain_stamps(rows)
    sample = [rows[index] for index in _sample(len(rows))]
    sample = [row for row in sample if _DIGIT.search("".join(row))] or sample
    width = min(max(map(len, sample)), 2000)
    kinds = [_kind([_cell(row, column) for row in sample]) for column in range(width)]
    while kinds and kinds[-1] == "empty":
        kinds.pop()
    numeric = [column for column, kind in enumerate(kinds) if kind == "number"]
    if not numeric:
        raise InputError(f"{path} has no column of numbers, or it is nearly empty. A profile needs one of loads.")
    width = len(kinds)
    span, worded = _readings(rows, sample, kinds)
    if not span:
        raise InputError(f"{path} has no rows of readings. A profile needs a column of loads, with a time or without.")
    at, names = _header(rows[: span.start], width)
    # Any other odd row among the readings is kept, to be refused with its line.
    skipped = {index for index in worded if (names and rows[index] == rows[at]) or _TOTAL.search(" ".join(rows[index]))}
    skipped.update(range(span.stop, len(rows)))
    if skipped:
        left_out = {line_numbers[index] for index in skipped}
        notes.append(
            say(
                "Left out {rows} of totals or text, first at line {left_out}.",
                rows=say_counted("1 row", "{count:,} rows", len(left_out)),
                left_out=min(left_out),
            ).english
        )
    titles = [" ".join(row) for index, row in enumerate(rows[: span.start]) if index != at]
    title_unit = _title_unit([*table.opening_comments, *titles])
    kept = [index for index in span if index not in skipped]
    rows = [rows[index] for index in kept]
    lines = [line_numbers[index] for index in kept]
    named = max((column + 1 for column, name in enumerate(names) if name), default=0)
    if separator == " " and 0 < named < width and kinds[:2] == ["date", "clock"]:
        names, named = [names[0], *names], named + 1
    if names and numeric[-1] >= max(named, len(names) if separator != "," else 0):
        raise InputError(
            f"{path}, line {line_numbers[at]}: the rows have more columns than this header. "
            "If commas are decimal marks, separate the columns with semicolons."
        )
    if separator == ",":
        most = max(width, named)
        for line, row in zip(lines, rows, strict=True):
            if len(row) > most and _cell(row, most)[:1].isdigit() and is_amount(_cell(row, most)):
                raise InputError(
                    f"{path}, line {line}: “{','.join(row)[:60]}” has more columns than the other rows. "
                    "If a number holds a comma, separate the columns with semicolons."
                )
    width = max(width, named)
    names, kinds = (names + [""] * width)[:width], (kinds + ["empty"] * width)[:width]
    columns = [_column(rows, column) for column in range(width)]
    for column in range(width):
        if kinds[column] == "clock" or (kinds[column] == "number" and time_part(names[column])):
            columns[column] = without_doubling_marks(columns[column])
    header_line, stored = line_numbers[max(at, 0)], _stored_numbers(table)
    return ReadingsTable(
        path, separator, names, header_line, kinds, columns, lines, notes, stored, interval_columns, title_unit
    )
