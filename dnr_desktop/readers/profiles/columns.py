"""Choosing the columns that hold the load, and reading them in the profile's unit."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from dnr_desktop.common.day_types import DAY_TYPES
from dnr_desktop.common.wording import counted, listed
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.cells import is_amount, written_unit
from dnr_desktop.readers.profiles.headers import TOTAL, Quantity, are_phases, day_type, quantity, time_part, words
from dnr_desktop.readers.profiles.table import ReadingsTable

_MOST_LIKELY = {"pu": 10.0, "A": 1e4, "kW": 1e5}
"""Past these, 123,456 has a decimal mark and no thousands separator."""
_NO_READING = (-999, -9999, -99999, -999999)


@dataclass(frozen=True)
class LoadColumns:
    unit: str
    is_energy: bool
    """In kWh a step, until the step is known."""
    series: dict[str, np.ndarray]
    """A value for each row, by day type or under an empty name. NaN where it is missing."""


def _quantity(table: ReadingsTable, column: int) -> Quantity:
    in_cells = written_unit(next(filter(is_amount, table.columns[column]), ""))
    named = quantity(table.names[column])
    return quantity(f"({in_cells})") if in_cells and named.unit not in ("other", "label") else named


def _read(table: ReadingsTable, column: int, unit: str, notes: list[str]) -> tuple[Quantity, np.ndarray]:
    named, cells = _quantity(table, column), table.columns[column]
    if named.unit not in _MOST_LIKELY:
        named = Quantity(unit or "pu")
        is_assumed = not unit
    elif unit and unit != named.unit:
        raise InputError(
            f"{table.path}, line {table.header_line}: {table.label(column)} is in {named.unit}, "
            f"but --profile-unit says {unit}. Leave the option out, or correct the header."
        )
    else:
        is_assumed = False
    values = table.numbers(column, _MOST_LIKELY[named.unit] / named.factor)
    marks = np.isin(values, _NO_READING)
    if marks.any() and not (values[~marks] < values[marks].max() / 2).any():
        row = int(marks.argmax())
        notes.append(
            f"Took {cells[row]} as no reading, {counted(marks.sum(), 'time')}, first at line {table.lines[row]}."
        )
        values[marks] = np.nan
    if named.factor == 0.01:
        # A cell with its own per cent sign is a fraction already, and so is what a spreadsheet holds behind one.
        is_bare = np.array([not cell.endswith("%") for cell in cells]) & np.isfinite(values)
        if quantity(table.names[column]).factor == 0.01 and is_bare.any():
            if values[is_bare].max() > 10:
                values[is_bare] /= 100
            else:
                notes.append(f"Took {table.label(column)} as per-unit, since no value is over 10.")
    else:
        values = values * named.factor
    if named.unit == "pu" and (wrong := (values < 0) | (values > 10)).any():
        advice = " If the column is in kW or amperes, say so in its header or with --profile-unit kw or a."
        raise table.refusal(
            column,
            int(wrong.argmax()),
            "is not a load multiplier from 0 to 10, where 1 is the load in the model." + advice * is_assumed,
        )
    if named.unit == "A" and (values < 0).any():
        why = "is a negative current. Correct it, or give the load in kW, where export is negative."
        raise table.refusal(column, int((values < 0).argmax()), why)
    if named.is_energy and len(rises := np.diff(values[np.isfinite(values)])) > 10:
        one_way = max((rises >= 0).mean(), (rises <= 0).mean()) > 0.99
        if one_way and (rises != 0).mean() > 0.5:
            raise InputError(
                f"{table.path}, line {table.header_line}: {table.label(column)} runs one way only, like a meter's "
                "register. Give the energy of each interval, or the power in kW."
            )
    return named, values


def _day_columns(table: ReadingsTable, free: list[int], unit: str, notes: list[str]) -> dict[str, int]:
    named = {day: column for column, name in reversed(list(enumerate(table.names))) if (day := day_type(name))}
    if not named:
        unnamed = len(free) == 3 and all(_quantity(table, column).unit in ("", "pu") for column in free)
        if not unnamed or unit not in ("", "pu") or are_phases([table.names[column] for column in free]):
            return {}
        if any(table.names):
            notes.append(f"Took {listed(map(table.label, free))} as weekday, Saturday and Sunday.")
        return dict(zip(DAY_TYPES, free, strict=True))
    for column in free:
        if column not in named.values() and table.names[column] and all(map(is_amount, table.columns[column])):
            raise InputError(
                f"{table.path}, line {table.header_line}: column {table.label(column)} is not a day type, or repeats "
                "one. Name the columns hour, weekday, saturday and sunday."
            )
    if "weekday" not in named:
        raise InputError(f"{table.path} has no weekday column. Name the columns hour, weekday, saturday and sunday.")
    return {day: named[day] for day in DAY_TYPES if day in named}


def _load_columns(table: ReadingsTable, free: list[int], unit: str) -> list[int]:
    """One column, or three phases."""
    units = {column: _quantity(table, column).unit for column in free}
    where = f"{table.path}, line {table.header_line}"
    known = [column for column in free if units[column] in _MOST_LIKELY]
    # In "A, B, C" the first is a phase like the others, not a unit.
    if sorted(table.names[column].lower() for column in free) == ["a", "b", "c"]:
        raise InputError(f"{where}: columns A, B and C have no unit. Name them Ia, Ib, Ic or kW A, kW B, kW C.")
    chosen = (
        [column for column in known if unit in ("", units[column])]
        or [column for column in free if not units[column]]
        or known[:1]
        or [column for column in free if len(free) == 1 and units[column] == "label"]
    )
    if not chosen:
        raise InputError(
            f"{where}: no column holds a load{', only ' + listed(map(table.label, free)) if free else ''}. "
            "Give a column in per-unit, kW or amperes, and name its unit in the header."
        )
    if len(chosen) == 1:
        return chosen
    if len({units[column] for column in chosen}) > 1:
        fix = "Choose with --profile-unit pu, kw or a, or keep just one."
    else:
        for three in combinations(chosen, 3) if len(chosen) <= 5 else ():
            rest = [words(table.names[column]) for column in chosen if column not in three]
            if are_phases([table.names[column] for column in three]) and all(each & TOTAL for each in rest):
                return list(three)
        fix = "Keep just one, or name the columns by day type (weekday, saturday, sunday) or by phase (Ia, Ib, Ic)."
    raise InputError(f"{where}: {listed(map(table.label, chosen))} could each be the load. {fix}")


def read_loads(table: ReadingsTable, timing: set[int], is_dated: bool, unit: str, notes: list[str]) -> LoadColumns:
    """`timing` are the columns that gave the time. `unit` is pu, kW, A, or empty to go by the file."""
    free = [each for each in table.of_kind("number") if each not in timing and not time_part(table.names[each])]
    days = {} if is_dated else _day_columns(table, free, unit, notes)
    chosen = list(days.values()) or _load_columns(table, free, unit)
    if days and not unit:
        # "Weekday (kW), Saturday, Sunday" names the unit once.
        unit = next((each for column in chosen if (each := _quantity(table, column).unit) in _MOST_LIKELY), "")
    read = [_read(table, column, unit, notes) for column in chosen]
    first, columns = read[0][0], [values for _, values in read]
    if first.unit != "pu" and any(each != first for each, _ in read):
        raise InputError(f"{table.path}, line {table.header_line}: the columns' units differ. Name the same in each.")
    if days:
        return LoadColumns(first.unit, first.is_energy, dict(zip(days, columns, strict=True)))
    values = columns[0]
    if len(chosen) == 3:
        values = np.sum(columns, axis=0) if first.unit == "kW" else np.mean(columns, axis=0)
        notes.append(f"{'Summed' if first.unit == 'kW' else 'Averaged'} the phases {listed(map(table.label, chosen))}.")
    others = [
        column
        for column, kind in enumerate(table.kinds)
        if kind in ("number", "text") and column not in timing and column not in chosen
    ]
    if others:
        notes.append(
            f"Read the load from {listed(map(table.label, chosen))}, and ignored {listed(map(table.label, others))}."
        )
    return LoadColumns(first.unit, first.is_energy, {"": values})
