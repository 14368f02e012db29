"""Choosing the columns that hold the load: by what their values do first, and by their headers second."""

from itertools import combinations

import numpy as np

from dnr_desktop.common.day_types import DAY_TYPES
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.readers.profiles.cells import is_amount, is_missing
from dnr_desktop.readers.profiles.headers import BESIDE_THE_LOAD, LOAD_UNITS, RATING, TOTAL, are_phases, day_type, words
from dnr_desktop.readers.profiles.questions import COLUMN_SETTING
from dnr_desktop.readers.profiles.registers import is_register
from dnr_desktop.readers.profiles.table import ReadingsTable


def day_columns(table: ReadingsTable, free: list[int], family: str) -> dict[str, int]:
    named = {day: column for column, name in reversed(list(enumerate(table.names))) if (day := day_type(name))}
    if not named:
        unnamed = len(free) == 3 and all(table.quantity(column).unit in ("", "pu") for column in free)
        if not unnamed or family not in ("", "pu") or are_phases([table.names[column] for column in free]):
            return {}
        if any(table.names):
            table.notes.append(
                say("Took {names} as weekday, Saturday and Sunday.", names=listed(map(table.label, free))).english
            )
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


def _phases(table: ReadingsTable, columns: list[int]) -> list[int]:
    """Three, if any others are only their total."""
    for three in combinations(columns, 3) if len(columns) <= 5 else ():
        rest = [words(table.names[column]) for column in columns if column not in three]
        if are_phases([table.names[column] for column in three]) and all(each & TOTAL for each in rest):
            return list(three)
    return []


def _is_steady(table: ReadingsTable, column: int) -> bool:
    """As a rating is, though it may change with the season or the tariff's hours."""
    distinct = [cell for cell in set(table.columns[column]) if not is_missing(cell)]
    return len(distinct) <= 1 or (len(distinct) <= 4 and bool(words(table.names[column]) & RATING))


def _counts_up(table: ReadingsTable, column: int, order: np.ndarray) -> bool:
    try:
        return is_register(table.numbers(column, quietly=True)[order])
    except InputError:
        return False


def _by_unit(table: ReadingsTable, columns: list[int], family: str) -> list[int]:
    units = {column: table.quantity(column).unit for column in columns}
    known = [column for column in columns if units[column] in LOAD_UNITS]
    return (
        [column for column in known if family in ("", units[column])]
        or [column for column in columns if not units[column]]
        or known[:1]
    )


def load_columns(table: ReadingsTable, free: list[int], family: str, order: np.ndarray) -> list[int]:
    """One column, or three phases. `order` puts the rows in the order of time."""
    # In "A, B, C" the first is a phase like the others, not a unit.
    if sorted(table.names[column].lower() for column in free) == ["a", "b", "c"]:
        raise table.question(say("columns A, B and C have no unit. Name them Ia, Ib, Ic or kW A, kW B, kW C."))
    possible = [column for column in free if table.quantity(column).unit in ("", *LOAD_UNITS)]
    if phases := _phases(table, _by_unit(table, possible, family)):
        return phases
    # A unit that the user gives picks among the columns that state theirs.
    possible = [each for each in possible if not family or table.quantity(each).unit in ("", family)] or possible
    for is_unlikely in (
        lambda column: _is_steady(table, column),
        lambda column: bool(words(table.names[column]) & (RATING | BESIDE_THE_LOAD)),
        lambda column: len(free) > 1 and _counts_up(table, column, order),
    ):
        possible = [column for column in possible if not is_unlikely(column)] or possible
    chosen = _by_unit(table, possible, family)
    if not chosen and len(free) == 1 and table.quantity(free[0]).unit == "label":
        return free
    labels = listed(map(table.label, chosen or free))
    if not chosen or (len(free) > 1 and all(words(table.names[column]) & RATING for column in chosen)):
        raise table.question(
            say(
                "no column holds a load, only {columns}. Give one in per-unit, kW or amperes, or choose one with "
                "{setting}.",
                columns=listed(map(table.label, free)) or "the time",
                setting=COLUMN_SETTING,
            )
        )
    if len(chosen) > 1 and not (chosen := _phases(table, chosen)):
        sentence = say(
            "{columns} could each be the load. Choose one with {setting}.", columns=labels, setting=COLUMN_SETTING
        )
        raise table.question(sentence)
    return chosen
