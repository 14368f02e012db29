"""Reading the columns that hold the load, in the profile's unit."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.common.sentences import say, say_counted, together
from dnr_desktop.common.wording import listed
from dnr_desktop.readers.profiles.choice import day_columns, load_columns
from dnr_desktop.readers.profiles.headers import LOAD_UNITS, MEASURED, Quantity, quantity, words
from dnr_desktop.readers.profiles.questions import UNIT_SETTING
from dnr_desktop.readers.profiles.registers import is_register, is_too_coarse
from dnr_desktop.readers.profiles.table import ReadingsTable
from dnr_desktop.readers.profiles.times import Stamps

_MOST_LIKELY = {"pu": 10.0, "A": 1e4, "kW": 1e5}
"""Past these, 123,456 has a decimal mark and no thousands separator."""
_NO_READING = (-999, -9999, -99999, -999999)


@dataclass(frozen=True)
class LoadColumns:
    columns: tuple[int, ...]
    written_in: Quantity
    is_register: bool
    series: dict[str, np.ndarray]
    """A value for each row, by day type or under an empty name. NaN where it is missing. Energy is in kWh."""


def _stated_unit(table: ReadingsTable, column: int, given: Quantity | None) -> Quantity | None:
    """By the column itself, by a column of units, by the user, or by a title."""
    named, label = table.quantity(column), table.label(column)
    if column in table.units_beside:
        units, written = table.units_beside[column]
        in_header = quantity(table.names[column])
        if in_header.unit in LOAD_UNITS and in_header != named:
            why = say("{column} names one unit, and its rows give {unit}. Correct one.", column=label, unit=written)
            raise table.question(why)
        sentence = say("{column} is in {unit}, as {units} says.", column=label, unit=written, units=table.label(units))
        table.notes.append(sentence.english)
    if named.unit in LOAD_UNITS:
        # Plain kW stands for any unit of power or energy, and leaves the header to say which.
        if given and given != named and given != Quantity(named.unit):
            raise table.question(
                say(
                    "{column} is in {unit}, but {setting} says {given}. Leave that automatic, or correct the header.",
                    column=label,
                    unit=named.symbol,
                    setting=UNIT_SETTING,
                    given=given.symbol,
                )
            )
        return named
    if named.unit == "other":
        if not given:
            why = say("{column} is in no unit of load. Give one with {setting}.", column=label, setting=UNIT_SETTING)
            raise table.question(why)
        sentence = say("{column} is taken in {unit}, though it names another unit.", column=label, unit=given.symbol)
        table.notes.append(sentence.english)
    if table.title_unit and (not given or given == Quantity(table.title_unit.unit)):
        sentence = say("{column} is in {unit}, as a title says.", column=label, unit=table.title_unit.symbol)
        table.notes.append(sentence.english)
        return table.title_unit
    return given


def _values(table: ReadingsTable, column: int, unit: Quantity) -> np.ndarray:
    cells = table.columns[column]
    values = table.numbers(column, _MOST_LIKELY[unit.unit] / unit.factor)
    marks = np.isin(values, _NO_READING)
    if marks.any() and not (values[~marks] < values[marks].max() / 2).any():
        row = int(marks.argmax())
        table.notes.append(
            say(
                "Took {cell} as no reading, {times}, first at line {line}.",
                cell=cells[row],
                times=say_counted("1 time", "{count:,} times", marks.sum()),
                line=table.lines[row],
            ).english
        )
        values[marks] = np.nan
    if unit.factor != 0.01:
        return values * unit.factor
    # A cell with its own per cent sign is a fraction already, and so is what a spreadsheet holds behind one.
    is_bare = np.array([not cell.endswith("%") for cell in cells]) & np.isfinite(values)
    has_signs = not is_bare[np.isfinite(values)].all()
    if is_bare.any() and (not has_signs or quantity(table.names[column]).factor == 0.01):
        if values[is_bare].max() > 10:
            values[is_bare] /= 100
        else:
            table.notes.append(
                say("Took {label} as per-unit, since no value is over 10.", label=table.label(column)).english
            )
    return values


def _check_range(table: ReadingsTable, column: int, values: np.ndarray, stated: Quantity | None) -> None:
    if (not stated or stated.unit == "pu") and (wrong := (values < 0) | (values > 10)).any():
        why = say("is not a load multiplier from 0 to 10, where 1 is the load in the model.")
        advice = say("If the column is in kW, kWh or amperes, say so with {setting}.", setting=UNIT_SETTING)
        raise table.refusal(column, int(wrong.argmax()), why if stated else together(why, advice))
    if stated and stated.unit == "A" and (values < 0).any():
        why = say("is a negative current. Correct it, or give the load in kW, where export is negative.")
        raise table.refusal(column, int((values < 0).argmax()), why)


def _check_per_unit(table: ReadingsTable, column: int, values: np.ndarray, is_dated: bool) -> None:
    """For small figures with no unit. A meter's are as likely to be MW as multipliers, unless they peak at just 1."""
    label = table.label(column)
    if is_dated and words(table.names[column]) & MEASURED and (values[np.isfinite(values)].max(initial=0) != 1):
        why = say("{column} states no unit. Give it with {setting}.", column=label, setting=UNIT_SETTING)
        raise table.question(why, column)
    sentence = say("{column} states no unit, and is taken as per-unit: 1 is the load in the model.", column=label)
    table.notes.append(sentence.english)


def _holds_register(table: ReadingsTable, column: int, in_time_order: np.ndarray, stated: Quantity | None) -> bool:
    """Refuses one whose differences would not give the load."""
    if stated and stated.unit != "kW":
        return False
    label = table.label(column)
    if is_register(in_time_order[::-1]) and stated and stated.is_energy:
        raise table.question(say("{column} only counts down, like a register of credit.", column=label), column)
    if not is_register(in_time_order):
        return False
    if stated and not stated.is_energy and table.quantity(column).unit == "kW":
        sentence = say("{column} only counts up, like a meter's register, but is read as power.", column=label)
        table.notes.append(sentence.english)
        return False
    if not stated or not stated.is_energy:
        why = say(
            "{column} only counts up, like a meter's register. If it is one, give its unit of energy with {setting}.",
            column=label,
            setting=UNIT_SETTING,
        )
    elif is_too_coarse(in_time_order):
        why = say(
            "{column} is a meter's register, and moves too few digits in a step to show the load. "
            "Export the energy of each interval, or the power.",
            column=label,
        )
    else:
        sentence = say(
            "{column} only counts up, so it is read as a meter's register: each step's energy is the difference of "
            "two readings, with no meter constant applied.",
            column=label,
        )
        table.notes.append(sentence.english)
        return True
    raise table.question(why, column)


def _note_the_choice(table: ReadingsTable, chosen: list[int], timing: set[int], values: np.ndarray) -> None:
    used = {*timing, *chosen, *(units for column, (units, _) in table.units_beside.items() if column in chosen)}
    labels = listed(map(table.label, chosen))
    if others := [each for each, kind in enumerate(table.kinds) if kind in ("number", "text") and each not in used]:
        table.notes.append(
            say(
                "Read the load from {labels}, and ignored {names}.",
                labels=labels,
                names=listed(map(table.label, others)),
            ).english
        )
    if len(np.unique(values[np.isfinite(values)])) == 1 and any(table.names):
        table.notes.append(say("{columns} is the same in every row, so the load is flat.", columns=labels).english)


def read_loads(
    table: ReadingsTable, timing: set[int], stamps: Stamps | None, given: Quantity | None, picked: int | None
) -> LoadColumns:
    """`timing` are the columns that gave the time. `given` is the user's unit, and `picked` the user's column."""
    free = [each for each in table.of_kind("number") if each not in timing and not table.is_timing(each)]
    is_dated, family = bool(stamps and stamps.is_dated), given.unit if given else ""
    order = np.argsort(stamps.seconds, kind="stable") if stamps else np.arange(len(table.lines))
    days = day_columns(table, free, family) if picked is None and not is_dated else {}
    chosen = [picked] if picked is not None else list(days.values()) or load_columns(table, free, family, order)
    if days and not given:
        # "Weekday (kW), Saturday, Sunday" names the unit once.
        given = next((each for column in chosen if (each := table.quantity(column)).unit in LOAD_UNITS), None)
        given = Quantity("pu") if given and given.unit == "pu" else given
    units, series, registers = [], [], set()
    for column in chosen:
        stated = _stated_unit(table, column, given)
        units.append(stated or Quantity("pu"))
        series.append(_values(table, column, units[-1]))
        could_count = not days and (is_dated or units[-1].is_energy)
        registers.add(could_count and _holds_register(table, column, series[-1][order], stated))
        _check_range(table, column, series[-1], stated)
        if not stated and not days and (is_dated or table.names[column]):
            _check_per_unit(table, column, series[-1], is_dated)
    unit = units[0]
    if (unit.unit != "pu" and len(set(units)) > 1) or len(registers) > 1:
        raise table.question(say("the columns' units differ. Name the same in each."))
    if days:
        return LoadColumns(tuple(chosen), unit, False, dict(zip(days, series, strict=True)))
    values = series[0]
    if len(chosen) == 3:
        values = np.sum(series, axis=0) if unit.unit == "kW" else np.mean(series, axis=0)
        names = listed(map(table.label, chosen))
        table.notes.append(
            say("Summed the phases {names}.", names=names).english
            if unit.unit == "kW"
            else say("Averaged the phases {names}.", names=names).english
        )
    _note_the_choice(table, chosen, timing, values)
    return LoadColumns(tuple(chosen), unit, registers.pop(), {"": values})
