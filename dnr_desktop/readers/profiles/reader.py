"""Reading a load profile: a table of day types, or a meter's export."""

from datetime import timedelta
from pathlib import Path

import numpy as np

from dnr_desktop.common.wording import counted
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.columns import read_loads
from dnr_desktop.readers.profiles.gaps import whole_days
from dnr_desktop.readers.profiles.grid import MOST_DAYS, EvenReadings, on_grid, step_name
from dnr_desktop.readers.profiles.headers import day_type, quantity
from dnr_desktop.readers.profiles.profile import MOST_STEPS, Profile
from dnr_desktop.readers.profiles.table import ReadingsTable, read_table, too_long
from dnr_desktop.readers.profiles.times import read_stamps
from dnr_desktop.readers.profiles.timestamps import DAY_S, EPOCH, is_clock, read_clocks
from dnr_desktop.tabular.numbers import cell_number

_UNITS = {"auto": "", "pu": "pu", "kw": "kW", "a": "A"}
_STEPS_S = (3600, 1800, 900, 600, 300, 60)
_STEP_OF_COUNT = {days * DAY_S // step: step for days in (7, 365, 366, 1) for step in _STEPS_S}
"""The row counts of a week, a year and a day."""


def _counter(table: ReadingsTable) -> tuple[int, np.ndarray] | None:
    """A column that numbers the rows from 0 or 1, in any order, and the rows sorted by it."""
    count = len(table.lines)
    column = next((each for each, kind in enumerate(table.kinds) if kind in ("number", "clock")), 0)
    if len(table.of_kind("number")) < 1 + (table.kinds[column] == "number"):
        return None
    if day_type(table.names[column]) or quantity(table.names[column]).unit in ("pu", "kW", "A"):
        return None
    numbers: list[float] = []
    for cell in table.columns[column]:
        if count == 24 and is_clock(cell):
            numbers.append(
                read_clocks([cell], lambda _, why: table.refusal(column, len(numbers), why)).seconds[0] / 3600
            )
        elif (number := cell_number(cell)) is not None:
            numbers.append(number)
        else:
            return None
    order = np.argsort(numbers)
    ordered = np.array(numbers)[order]
    return (column, order) if ordered[0] in (0, 1) and (np.diff(ordered) == 1).all() else None


def _by_count(table: ReadingsTable, values: np.ndarray, notes: list[str]) -> EvenReadings:
    """With no stamps, the step is the one that makes the rows a day, a week or a year."""
    count, span = len(values), table.lines[-1] - table.lines[0] + 1
    if count not in (24, span) and span in _STEP_OF_COUNT and len(table.columns) == 1:
        # In a file of one column, an empty cell is an empty line.
        spread = np.full(span, np.nan)
        spread[np.array(table.lines) - table.lines[0]] = values
        values, count = spread, span
    if count > MOST_STEPS:
        raise too_long(table.path, count)
    step = _STEP_OF_COUNT.get(count, 3600)
    if count * step % DAY_S or count * step > MOST_DAYS * DAY_S:
        raise InputError(
            f"{table.path} has {counted(count, 'row')} of numbers and no timestamps, which fits no day, week or year "
            f"at a usual step, nor up to {MOST_DAYS} whole days of hours. Add a column of timestamps."
        )
    if count != 24:
        notes.append(
            f"With no timestamps, took the {count:,} rows as {counted(count * step // DAY_S, 'day')} from midnight "
            f"in steps of {step_name(step)}."
        )
    return EvenReadings(0, step, values)


def read_profile(path: Path, unit: str = "auto") -> Profile:
    """`unit` is auto, pu, kw or a. Whatever was assumed or mended is in the profile's notes."""
    if unit.lower() not in _UNITS:
        raise InputError(f"“{unit}” is not a unit for --profile-unit. Give auto, pu, kw or a.")
    notes: list[str] = []
    table = read_table(path, notes)
    # 24 rows are the hours of a day, even if a remark beside them holds a date.
    is_classic = len(table.lines) == 24 and table.kinds[0] != "date"
    counter = _counter(table) if is_classic else None
    has_day_types = any(day_type(table.names[column]) for column in table.of_kind("number"))
    is_classic = is_classic and (has_day_types or (bool(counter) and "date" not in table.kinds))
    stamps = None if is_classic else read_stamps(table, notes)
    if stamps is None and not is_classic:
        counter = _counter(table)
    timing = set(stamps.columns if stamps else counter[:1] if counter else ())
    loads = read_loads(table, timing, bool(stamps and stamps.is_dated), _UNITS[unit.lower()], notes)

    rows = []
    for name, values in loads.series.items():
        if not np.isfinite(values).any():
            raise InputError(f"{path} has no readings{name and f' for {name}'}. Fill the column in, or remove it.")
        if stamps:
            series = on_grid(table, stamps, values, loads.is_energy, notes)
        else:
            series = _by_count(table, values[counter[1]] if counter else values, notes)
        filled: list[str] = []
        midnight, step, days = whole_days(path, series, filled)
        notes += [f"{name.capitalize()}: {note}" if name else note for note in filled]
        if name and len(days) > 1:
            raise InputError(
                f"{path}, line {table.header_line}: “{name}” is a day type, but its rows make {len(days)} days. "
                "Give one day in each column, or name the column by its unit."
            )
        if loads.is_energy:
            days = days * (3600 / series.step_s)
            notes.append(f"Converted the energy in each step of {step_name(series.step_s)} to mean kW.")
        rows.append(days)

    is_dated = bool(stamps and stamps.is_dated)
    day_types = tuple(name or "weekday" for name in loads.series) if len(days) == 1 and not is_dated else ()
    first_day = EPOCH + timedelta(midnight // DAY_S) if is_dated else None
    return Profile(step, loads.unit, np.concatenate(rows), day_types, first_day, tuple(dict.fromkeys(notes)))
