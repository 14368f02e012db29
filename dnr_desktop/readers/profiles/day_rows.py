"""Exports that are a grid of days and times of day, laid out again with a row for each reading."""

import re
from dataclasses import dataclass

from dnr_desktop.common.sentences import say
from dnr_desktop.readers.profiles.cells import is_amount
from dnr_desktop.readers.profiles.headers import day_type, quantity, time_part, unit_words, words
from dnr_desktop.readers.profiles.intervals import interval_start
from dnr_desktop.readers.profiles.timestamps import is_clock, is_date

_HEADER_WITHIN_ROWS = 60
_STEPS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m\b)?", re.I)
_NUMBERED = re.compile(r"\D{0,16}(\d{1,4})\D{0,8}")
_WORKBOOK_MIDNIGHT = ("1 day, 0:00:00", "1900-01-01 00:00:00")

Row = tuple[str, ...]
NumberedRows = list[tuple[int, Row]]
"""Each with its line in the file."""


@dataclass(frozen=True)
class _TimesOfDay:
    """The columns that are each a time of day."""

    header: str
    """For the one column that they become."""
    by_column: dict[int, str]


def _clock_in(cell: str) -> str | None:
    if cell in _WORKBOOK_MIDNIGHT:
        return "24:00"
    if is_date(cell):
        return None
    if is_clock(cell) or interval_start(cell):
        return cell
    return match[0] if (match := _CLOCK.search(cell)) else None


def _times_of_day(header: Row) -> _TimesOfDay | None:
    clocks = {column: clock for column, cell in enumerate(header) if (clock := _clock_in(cell))}
    if len(set(clocks.values())) >= 23:
        return _TimesOfDay("Time", clocks)
    digits = {column: match[1] for column, cell in enumerate(header) if (match := _NUMBERED.fullmatch(cell))}
    numbers = [int(each) for each in digits.values()]
    # The day when clocks go back has an hour more.
    if not any(len(numbers) in (count, count + count // 24) for count in _STEPS_IN_A_DAY):
        return None
    if numbers[0] in (0, 1) and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return _TimesOfDay("Period", dict(zip(digits, map(str, numbers), strict=True)))
    clocks = {column: f"{each[:2]}:{each[2:]}" for column, each in digits.items() if len(each) == 4}
    return _TimesOfDay("Time", clocks) if len(clocks) == len(digits) and numbers[-1] >= 2300 else None


def _is_day(cell: str) -> bool:
    return is_date(cell) and (":" not in cell or cell.endswith((" 00:00", " 00:00:00")))


def _rows_are_days(header: Row, body: NumberedRows, times: _TimesOfDay) -> bool:
    """Columns 1 to 24 may as well be feeders, with a row for each hour."""
    others = [column for column in range(len(header)) if column not in times.by_column]
    cells = [row[column] for _, row in body[:3] for column in others if column < len(row)]
    parts = {time_part(header[column]) for column in others}
    if parts & {"hour", "period"} or any(is_clock(cell) or (is_date(cell) and not _is_day(cell)) for cell in cells):
        return False
    return times.header == "Time" or "day" in parts or any(_is_day(cell) or day_type(cell) for cell in cells)


def _readings_header(headers: list[str]) -> str:
    units = {unit for header in headers for unit in unit_words(re.sub(r"\d", "", header))}
    return f"Readings ({units.pop()})" if len(units) == 1 else "Readings"


def _from_day_rows(header: Row, header_line: int, body: NumberedRows, times: _TimesOfDay) -> NumberedRows:
    def cell(row: Row, column: int) -> str:
        return row[column] if column < len(row) else ""

    def describes_the_day(column: int) -> bool:
        """Other figures are the day's total or peak."""
        is_figure = any(is_amount(cell(row, column)) and not is_date(cell(row, column)) for _, row in body[:3])
        return not is_figure or bool(time_part(header[column])) or quantity(header[column]).unit == "label"

    kept = [column for column in range(len(header)) if column not in times.by_column and describes_the_day(column)]
    readings = _readings_header([header[column] for column in (0, *times.by_column)])
    if body and all(day_type(row[0]) for _, row in body):
        names = (times.header, *(readings.replace("Readings", row[0]) for _, row in body))
        by_time = [(time, *(cell(row, column) for _, row in body)) for column, time in times.by_column.items()]
        return [(header_line, row) for row in (names, *by_time)]
    names = (*("Date" if unit_words(header[each]) else header[each] for each in kept), times.header, readings)
    laid_out = [(header_line, names)]
    for line, row in body:
        day = tuple(cell(row, column) for column in kept)
        last = max((column for column in times.by_column if cell(row, column)), default=-1)
        if any(len(row[column]) for column in range(len(header), len(row))):
            # With more cells than headers, no reading can be put at its time. The row is kept whole, to be refused.
            laid_out.append((line, row))
        elif row != header:
            laid_out += [(line, (*day, time, row[at])) for at, time in times.by_column.items() if at <= last]
    return laid_out


def _from_day_columns(header: Row, header_line: int, body: NumberedRows) -> NumberedRows:
    days = {column: cell for column, cell in enumerate(header) if column and _is_day(cell)}
    time = header[0] if time_part(header[0]) in ("hour", "period") else "Time"
    laid_out: NumberedRows = [(header_line, ("Date", time, _readings_header([header[0]])))]
    for column, day in days.items():
        laid_out += [(line, (day, row[0], row[column])) for line, row in body if column < len(row)]
    return laid_out


def _has_day_columns(row: Row) -> bool:
    cells = [cell for cell in row[1:] if cell and not words(cell) & {"total", "average", "mean"}]
    is_time = time_part(row[0]) or unit_words(row[0]) or not row[0]
    return bool(is_time) and len(cells) > 1 and all(map(_is_day, cells)) and len(set(cells)) == len(cells)


def _stripped(rows: list[Row], lines: list[int]) -> NumberedRows:
    return [(line, tuple(cell.strip() for cell in row)) for line, row in zip(lines, rows, strict=False)]


def as_readings(rows: list[Row], lines: list[int], notes: list[str]) -> NumberedRows | None:
    """With the titles above them. None if the table is no such grid."""
    top = _stripped(rows[:_HEADER_WITHIN_ROWS], lines)
    for at, (line, header) in enumerate(top):
        if _has_day_columns(header) and len(rows) - at > 23:
            notes.append(say("Read each column as a day, and each row as a time of day.").english)
            return top[:at] + _from_day_columns(header, line, _stripped(rows, lines)[at + 1 :])
        times, first_day = _times_of_day(header), at + 1
        if not at and _is_day(header[0]) and len(header) - 1 in _STEPS_IN_A_DAY and all(map(is_amount, header[1:])):
            header, first_day = ("Date", *map(str, range(1, len(header)))), 0
            times = _times_of_day(header)
        if times and _rows_are_days(header, top[first_day:], times):
            notes.append(say("Read each row as a day, and its columns as the times of day.").english)
            return top[:at] + _from_day_rows(header, line, _stripped(rows, lines)[first_day:], times)
    return None
