"""Exports whose rows hold several meters or quantities, and columns that give the unit of another."""

import re
from dataclasses import replace

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.readers.profiles.headers import LOAD_UNITS, is_unit, names_units, quantity, unit_words
from dnr_desktop.readers.profiles.questions import COLUMN_SETTING
from dnr_desktop.readers.profiles.table import ReadingsTable
from dnr_desktop.readers.profiles.times import Stamps
from dnr_desktop.tabular.named_columns import header_key

_MOST_CHANNELS = 50


def _folded(text: str) -> str:
    return " ".join(text.split()).casefold()


def named_column(table: ReadingsTable, name: str) -> int | None:
    """By its header, with or without the unit, or by its place, as `#3`."""
    if place := re.fullmatch(r"#(\d{1,4})", name.strip()):
        return int(place[1]) - 1 if 0 < int(place[1]) <= len(table.names) else None
    for key in (_folded, lambda text: _folded(re.sub(r"[(\[].*", "", text))):
        if len(found := [column for column, each in enumerate(table.names) if key(each) == _folded(name)]) == 1:
            return found[0]
    return None


def _rows_with(table: ReadingsTable, column: int, wanted: set[str]) -> ReadingsTable:
    rows = [row for row, cell in enumerate(table.columns[column]) if cell in wanted]
    sentence = say(
        "Read only the {kept:,} of {count:,} rows that have “{value}” in {column}.",
        kept=len(rows),
        count=len(table.lines),
        value=min(wanted),
        column=table.label(column),
    )
    table.notes.append(sentence.english)
    columns = [[cells[row] for row in rows] for cells in table.columns]
    return replace(table, columns=columns, lines=[table.lines[row] for row in rows])


def only_channel(table: ReadingsTable, name: str) -> ReadingsTable:
    """The rows of the meter or quantity of this name."""
    for column, cells in enumerate(table.columns):
        if wanted := {cell for cell in set(cells) if _folded(cell) == _folded(name)}:
            return _rows_with(table, column, wanted)
    raise table.question(
        say(
            "{setting} names “{name}”, which is neither one column nor a meter. The columns of figures are {columns}.",
            setting=COLUMN_SETTING,
            name=name,
            columns=listed(map(table.label, table.of_kind("number")), 12),
        )
    )


def _unit_in(cell: str, under_units: bool) -> str:
    """Of `kWh`, or `Active import (kWh)`. A lone A or W is more often a flag, unless the header says Unit."""
    if is_unit(cell) and (under_units or len(cell) > 1):
        return cell
    return found[0] if len(found := unit_words(cell)) == 1 else ""


def _described_column(table: ReadingsTable, units: int) -> int | None:
    """The nearest figures before a column of units, or else after it."""
    figures = [
        column
        for column in table.of_kind("number")
        if not table.is_timing(column) and quantity(table.names[column]).unit != "label"
    ]
    said = header_key(table.names[units])
    by_name = [each for each in figures if (key := header_key(table.names[each])) and said.startswith(key)]
    varying = [column for column in figures if len(set(table.columns[column])) > 1] or figures
    return min(by_name or varying, key=lambda column: (column > units, abs(column - units)), default=None)


def with_unit_columns(table: ReadingsTable, family: str) -> ReadingsTable:
    """Rows in a unit that is no load's, or not of `family` if that is given, are left out."""
    for column in (*table.of_kind("text"), *table.of_kind("empty")):
        cells = set(table.columns[column]) - {""}
        if not 0 < len(cells) <= _MOST_CHANNELS:
            continue
        units = {cell: _unit_in(cell, names_units(table.names[column])) for cell in cells}
        if names_units(table.names[column]) and any(units.values()) and not all(units.values()):
            row = next(row for row, cell in enumerate(table.columns[column]) if cell and not units[cell])
            raise table.refusal(column, row, say("is not a unit that is known, as the other rows' are. Correct it."))
        if not all(units.values()) or (described := _described_column(table, column)) is None:
            continue
        amounts = {cell: quantity(f"({unit})") for cell, unit in units.items()}
        loads = {cell for cell in cells if amounts[cell].unit in LOAD_UNITS}
        loads = {cell for cell in loads if amounts[cell].unit == family} or loads or cells
        if len({amounts[cell] for cell in loads}) > 1:
            raise table.question(
                say(
                    "{column} gives several units: {units}. Choose the rows of one with {setting}.",
                    column=table.label(column),
                    units=listed(sorted(loads)),
                    setting=COLUMN_SETTING,
                )
            )
        if loads != cells:
            table = _rows_with(table, column, loads)
        if names_units(table.names[column]) or not quantity(table.names[described]).unit:
            table = replace(table, units_beside=table.units_beside | {described: (column, units[min(loads)])})
    return table


def check_one_channel(table: ReadingsTable, stamps: Stamps) -> None:
    """Asks which, where each time comes once for each of several meters or directions."""
    seconds = stamps.seconds.tolist()
    repeats = len(seconds) / len(set(seconds))
    for column, cells in enumerate(table.columns) if repeats > 1.4 else ():
        names = sorted(set(cells))
        if len(names) <= 2 * repeats and len(set(zip(seconds, cells, strict=True))) > 0.95 * len(seconds):
            raise table.question(
                say(
                    "each time has a row for each of {names} in {column}. Choose one with {setting}.",
                    names=listed(f"“{name}”" for name in names),
                    column=table.label(column),
                    setting=COLUMN_SETTING,
                )
            )
