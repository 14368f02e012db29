"""Reading a load profile: a table of day types, or a meter's export."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import step_name
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.channels import check_one_channel, named_column, only_channel, with_unit_columns
from dnr_desktop.readers.profiles.columns import read_loads
from dnr_desktop.readers.profiles.gaps import whole_days
from dnr_desktop.readers.profiles.grid import MOST_DAYS, EvenReadings, on_grid
from dnr_desktop.readers.profiles.headers import LOAD_UNITS, Quantity, day_type, quantity
from dnr_desktop.readers.profiles.profile import MOST_STEPS, Profile
from dnr_desktop.readers.profiles.registers import energy_between
from dnr_desktop.readers.profiles.table import ReadingsTable, read_table, too_long
from dnr_desktop.readers.profiles.times import read_stamps
from dnr_desktop.readers.profiles.timestamps import DAY_S, EPOCH, is_clock, read_clocks
from dnr_desktop.tabular.numbers import cell_number

_STEPS_S = (3600, 1800, 900, 600, 300, 60)
_STEP_OF_COUNT = {days * DAY_S // step: step for days in (7, 365, 366, 1) for step in _STEPS_S}
"""The row counts of a week, a year and a day."""


def _counter(table: ReadingsTable) -> tuple[int, np.ndarray] | None:
    """A column that numbers the rows from 0 or 1, in any order, and the rows sorted by it."""
    count = len(table.lines)
    column = next((each for each, kind in enumerate(table.kinds) if kind in ("number", "clock")), 0)
    if len(table.of_kind("number")) < 1 + (table.kinds[column] == "number"):
        return None
    if day_type(table.names[column]) or quantity(table.names[column]).unit in LOAD_UNITS:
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
        rows = say_counted("1 row", "{count:,} rows", count).english
        raise InputError(
            f"{table.path} has {rows} of numbers and no timestamps, which fits no day, week or year "
            f"at a usual step, nor up to {MOST_DAYS} whole days of hours. Add a column of timestamps."
        )
    if count != 24:
        notes.append(
            say(
                "With no timestamps, took the {count:,} rows as {days} from midnight in steps of {step_name}.",
                count=count,
                days=say_counted("1 day", "{count:,} days", count * step // DAY_S),
                step_name=step_name(step),
            ).english
        )
    return EvenReadings(0, step, values)


def _given_unit(unit: str) -> Quantity | None:
    if unit.lower() == "auto":
        return None
    if (given := quantity(f"({unit})")).unit not in LOAD_UNITS:
        raise InputError(f"“{unit}” is not a unit for --profile-unit. Give auto, pu, kw, mw, kwh, mwh or a.")
    return given


def read_profile(path: Path, unit: str = "auto", column: str | None = None) -> Profile:
    """`unit` and `column` are the settings of those names. Whatever was assumed or mended is in the profile's notes."""
    return profile_of(read_table(path), unit, column)


def profile_of(table: ReadingsTable, unit: str = "auto", column: str | None = None) -> Profile:
    given, path, notes = _given_unit(unit), table.path, list(table.notes)
    table = replace(table, notes=notes)
    picked = named_column(table, column) if column else None
    if column and picked is None:
        table = only_channel(table, column)
    table = with_unit_columns(table, given.unit if given else "")
    # 24 rows are the hours of a day, even if a remark beside them holds a date.
    is_classic = len(table.lines) == 24 and table.kinds[0] != "date"
    counter = _counter(table) if is_classic else None
    has_day_types = any(day_type(table.names[each]) for each in table.of_kind("number"))
    is_classic = is_classic and (has_day_types or (bool(counter) and "date" not in table.kinds))
    stamps = None if is_classic else read_stamps(table, notes)
    if stamps is None and not is_classic:
        counter = _counter(table)
    timing = set(stamps.columns if stamps else counter[:1] if counter else ())
    if stamps:
        check_one_channel(table, stamps)
    loads = read_loads(table, timing, stamps, given, picked)
    is_energy = loads.written_in.is_energy

    rows = []
    for name, values in loads.series.items():
        if not np.isfinite(values).any():
            raise InputError(f"{path} has no readings{name and f' for {name}'}. Fill the column in, or remove it.")
        if stamps and loads.is_register:
            series = on_grid(table, replace(stamps, are_ends=False), values, False, notes)
        elif stamps:
            series = on_grid(table, stamps, values, is_energy, notes)
        else:
            series = _by_count(table, values[counter[1]] if counter else values, notes)
        if loads.is_register:
            series = energy_between(series)
        filled: list[str] = []
        midnight, step, days = whole_days(path, series, filled)
        notes += [f"{name.capitalize()}: {note}" if name else note for note in filled]
        if name and len(days) > 1:
            raise InputError(
                f"{path}, line {table.header_line}: “{name}” is a day type, but its rows make {len(days)} days. "
                "Give one day in each column, or name the column by its unit."
            )
        if is_energy:
            days = days * (3600 / series.step_s)
            notes.append(
                say(
                    "Converted the energy in each step of {step_name} to mean kW.", step_name=step_name(series.step_s)
                ).english
            )
        rows.append(days)

    is_dated = bool(stamps and stamps.is_dated)
    day_types = tuple(name or "weekday" for name in loads.series) if len(days) == 1 and not is_dated else ()
    first_day = EPOCH + timedelta(midnight // DAY_S) if is_dated else None
    return Profile(
        step,
        loads.written_in.unit,
        np.concatenate(rows),
        day_types,
        first_day,
        tuple(dict.fromkeys(notes)),
        load_columns=loads.columns,
        time_columns=tuple(sorted(timing)),
        unit_columns=tuple(units for units, _ in table.units_beside.values()),
        written_unit=loads.written_in.symbol,
    )
