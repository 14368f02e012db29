"""The time of each row of a profile, from whichever columns give it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dnr_desktop.readers.profiles.headers import BEGINNING, ENDING, quantity, time_part, words
from dnr_desktop.readers.profiles.table import ReadingsTable
from dnr_desktop.readers.profiles.timestamps import DAY_S, Clocks, read_clocks, read_dates, split_stamps

_EXCEL_1970 = 25569


@dataclass(frozen=True)
class Stamps:
    columns: tuple[int, ...]
    seconds: np.ndarray
    """Since 1970 on the file's own clock, or since the first midnight if there are no dates."""
    is_dated: bool
    offsets: np.ndarray | None = None
    is_utc: bool = False
    are_ends: bool | None = None
    """Whether a stamp ends its interval, if the file says so."""


def _complete(table: ReadingsTable, column: int) -> np.ndarray:
    values = table.numbers(column, largest_likely=0)
    if np.isnan(values).any():
        raise table.refusal(column, int(np.isnan(values).argmax()), "is not a time. Give one in every row.")
    return values


def _first_choice(table: ReadingsTable, columns: list[int]) -> int:
    """Of several stamps in a row, one that varies, is local and starts the interval."""

    def drawbacks(column: int) -> tuple[bool, ...]:
        name = words(table.names[column])
        return len(set(table.columns[column][:3000])) == 1, "utc" in name, bool(name & ENDING)

    return min(columns, key=drawbacks)


def _serial_dates(table: ReadingsTable) -> Stamps | None:
    """Excel's days since 1900, or Unix time."""
    for column in table.of_kind("number"):
        name = table.names[column]
        is_named = time_part(name) == "time" or bool(words(name) & {"time", "timestamp", "date"})
        if not is_named and (column or quantity(name).unit or len(table.of_kind("number")) < 2):
            continue
        values = table.numbers(column, largest_likely=0)
        middle = np.median(values[np.isfinite(values)])
        for low, high, scale, origin in ((2e4, 8e4, DAY_S, _EXCEL_1970), (5e8, 4e9, 1, 0), (5e11, 4e12, 1e-3, 0)):
            if low < middle < high and (is_named or 0 < np.median(np.diff(np.sort(values))) * scale < 3700):
                if (wrong := ~((values > low) & (values < high))).any():
                    raise table.refusal(column, int(wrong.argmax()), "is not a date like the others. Correct it.")
                return Stamps((column,), np.round((values - origin) * scale), True, is_utc=not origin)
    return None


def _with_clocks(stamps: Stamps, clocks: Clocks) -> Stamps:
    are_ends = False if clocks.are_ranges else None
    if clocks.seconds.max() == DAY_S and clocks.seconds.min() > 0:
        are_ends = True
    seconds = stamps.seconds + clocks.seconds
    return replace(stamps, seconds=seconds, offsets=clocks.offsets, is_utc=clocks.is_utc, are_ends=are_ends)


def _dates(table: ReadingsTable, parts: dict[str, int], notes: list[str]) -> tuple[Stamps | None, bool]:
    """And whether they hold the time of day too."""
    if dated := table.of_kind("date"):
        column = _first_choice(table, dated)
        refuse = partial(table.refusal, column)
        dates, times = split_stamps(table.columns[column])
        stamps = Stamps((column,), read_dates(dates, refuse, notes) * float(DAY_S), True)
        # A spreadsheet may add 00:00 to every date, while the time has its own column.
        has_times = len(set(times) - {""}) > 1
        return (_with_clocks(stamps, read_clocks(times, refuse)) if has_times else stamps), has_times
    if {"year", "month", "day"} <= parts.keys():
        columns = parts["year"], parts["month"], parts["day"]
        dates = ["-".join(each) for each in zip(*(table.columns[column] for column in columns), strict=True)]
        days = read_dates(dates, partial(table.refusal, parts["day"]), notes)
        return Stamps(columns, days * float(DAY_S), True), False
    serial = _serial_dates(table)
    return serial, serial is not None and bool((serial.seconds % DAY_S).any())


def _summer_offsets(midnights: np.ndarray, elapsed: np.ndarray, step: float) -> np.ndarray | None:
    """Where intervals are numbered through the day, the clock changes show as days of 23 and 25 hours."""
    days, places = np.unique(midnights, return_inverse=True)
    lengths = np.zeros(len(days))
    np.maximum.at(lengths, places, elapsed + step)
    is_sunday = days // DAY_S % 7 == 3
    changes = (is_sunday & (lengths == DAY_S - 3600)).astype(int) - (lengths == DAY_S + 3600)
    if (changes < 0).sum() != 1 or (changes > 0).sum() > 1:
        return None
    return 3600.0 * (np.cumsum(changes) - changes)[places]


def _numbered(table: ReadingsTable, stamps: Stamps, parts: dict[str, int]) -> Stamps | None:
    """With the time of day from columns of hours, minutes or numbered intervals."""
    column = next((parts[part] for part in ("hour", "minute", "period", "time") if part in parts), None)
    if column is None or column in stamps.columns:
        return None
    values, part, columns = _complete(table, column), time_part(table.names[column]), (*stamps.columns, column)
    if (wrong := (values < 0) | (values > 1e8)).any():
        raise table.refusal(column, int(wrong.argmax()), "is not a time. Count from 0 or from 1.")
    if part == "hour" and "minute" in parts:
        seconds = values * 3600 + _complete(table, parts["minute"]) * 60
        return replace(stamps, columns=(*columns, parts["minute"]), seconds=stamps.seconds + seconds)
    is_whole = bool((values % 1 == 0).all())
    if part == "time" and values.max() <= 1:
        scale = float(DAY_S)
    elif part == "minute":
        scale = 60.0
    elif part in ("hour", "time") and values.max() in range(2300, 2401) and (values % 100 < 60).all():
        values, scale = values // 100 * 60 + values % 100, 60.0
    elif part == "hour" or (part == "time" and 23 <= values.max() <= 24):
        scale = 3600.0
    elif is_whole and (stamps.is_dated or len(np.unique(values)) < len(values) / 1.5):
        count = min((24, 48, 96, 144, 288, 1440), key=lambda each: abs(each - values.max()))
        scale = DAY_S / count
    else:
        return None
    if not (is_whole and values.min() == 1):
        return replace(stamps, columns=columns, seconds=stamps.seconds + np.round(values * scale))
    elapsed = (values - 1) * scale
    offsets = _summer_offsets(stamps.seconds, elapsed, scale) if stamps.is_dated else None
    return replace(stamps, columns=columns, seconds=stamps.seconds + elapsed, offsets=offsets, are_ends=False)


def _through_days(seconds: np.ndarray) -> np.ndarray:
    """With no dates, a new day starts wherever the clock goes round."""
    rises = np.diff(seconds)
    if seconds.max() > DAY_S or not len(rises):
        return seconds
    ends_at_midnight = seconds[-1] == 0 and (rises[:-1] > 0).all()
    if len(np.unique(seconds)) > 0.9 * len(seconds) and not (ends_at_midnight or seconds[0] == seconds[-1]):
        return seconds
    turns: np.ndarray = np.cumsum(rises < -DAY_S / 2) - np.cumsum(rises > DAY_S / 2)
    days = np.concatenate([[0], turns])
    return seconds + DAY_S * (days - days.min())


def read_stamps(table: ReadingsTable, notes: list[str]) -> Stamps | None:
    """None if only the order of the rows tells the time."""
    parts = {time_part(table.names[column]): column for column in reversed(table.of_kind("number"))}
    dates, has_times = _dates(table, parts, notes)
    stamps: Stamps | None = dates
    if not has_times:
        base = dates or Stamps((), np.zeros(len(table.lines)), False)
        parts = {time_part(table.names[each]): each for each in table.of_kind("number") if each not in base.columns}
        if clocks := table.of_kind("clock"):
            column = _first_choice(table, clocks)
            if "" in table.columns[column]:
                raise table.refusal(column, table.columns[column].index(""), "is not a time. Give one in every row.")
            base = replace(base, columns=(*base.columns, column))
            stamps = _with_clocks(base, read_clocks(table.columns[column], partial(table.refusal, column)))
        else:
            stamps = _numbered(table, base, parts) or dates
    if stamps is None:
        return None
    if table.interval_columns & set(stamps.columns):
        stamps = replace(stamps, are_ends=False)
    said = set().union(*(words(table.names[column]) for column in stamps.columns))
    if stamps.are_ends is None and bool(said & ENDING) != bool(said & BEGINNING):
        stamps = replace(stamps, are_ends=bool(said & ENDING))
    if stamps.offsets is None and "utc" in said:
        stamps = replace(stamps, is_utc=not any(sign in table.names[stamps.columns[-1]] for sign in "+-"))
    return stamps if stamps.is_dated else replace(stamps, seconds=_through_days(stamps.seconds))
