"""Rows under a header that are not data, and rows that only look like totals."""

import re
from collections import Counter
from dataclasses import replace

from dnr_desktop.readers.spreadsheets.layout import SheetTable, ends_in
from dnr_desktop.readers.spreadsheets.legends import legend_in, state_meaning
from dnr_desktop.readers.spreadsheets.network import bus_key
from dnr_desktop.readers.spreadsheets.vocabulary import BRANCHES, BUSES, unit_of
from dnr_desktop.tabular.numbers import Cell, written_number
from dnr_desktop.tabular.sheets import Line, text_of

_FEWEST_NUMBERED_COLUMNS = 4


def _is_amount(cell: Cell) -> bool:
    number = written_number(cell)
    return isinstance(cell, float) or bool(number and (not number.unit or unit_of(number.unit)))


def _keys(table: SheetTable, line: Line) -> tuple[str, ...]:
    columns = (each for each in table.columns if each.meaning in ("from", "to", "ends", "bus", "code"))
    wanted = (each for each in columns if each.meaning != "code" or table.kind != BRANCHES)
    return tuple(bus_key(text_of(line.cell(each.index))) for each in wanted)


def _is_legend(table: SheetTable, line: Line) -> bool:
    """Words where figures belong, or beside no bus. A switch's row may have no figures, but it names real buses."""
    if any(map(_is_amount, line.cells)):
        return False
    keys = _keys(table, line)
    if not any(keys) or any("=" in text or len(legend_in(text)) > 1 for text in map(text_of, line.cells)):
        return True
    figures = [line.cell(each.index) for each in table.columns if each.is_number]
    named = {key for other in table.lines if other is not line for key in _keys(table, other)}
    return line is table.lines[0] and bool(figures) and all(figures) and not named.intersection(keys)


def _numbers_the_columns(table: SheetTable) -> bool:
    """As printed tables do, with (1), (2), (3) under the header."""
    cells = [text_of(cell) for cell in table.lines[0].cells if cell != ""]
    counted = [re.sub(r"^[(\[-]|[)\]]$", "", cell) for cell in cells] == [str(at + 1) for at in range(len(cells))]
    if not counted or len(cells) < _FEWEST_NUMBERED_COLUMNS:
        return False
    return cells[0] != "1" or Counter(_keys(table, line) for line in table.lines)[_keys(table, table.lines[0])] > 1


def take_out_legends(table: SheetTable) -> list[Line]:
    """Returns those rows. What they say of a column's codes stays with that column."""
    legends = [line for line in table.lines if _is_legend(table, line)]
    # One with a single cell has been set aside as a remark already.
    for line in (*legends, *(each for each in table.text_lines if not any(_keys(table, each)))):
        for column in table.columns:
            text = text_of(line.cell(column.index))
            says_state = column.meaning in ("open", "closed") and not column.chosen and state_meaning(legend_in(text))
            legend = f"{column.legend} {text}".strip()
            table.columns[column.index] = replace(column, legend=legend, meaning=says_state or column.meaning)
    table.lines = [line for line in table.lines if line not in legends]
    if table.lines and _numbers_the_columns(table):
        legends.append(table.lines.pop(0))
    return legends


def branch_ends(tables: list[SheetTable]) -> set[str]:
    """The keys of the buses that the branches name."""
    of_branches = (each for each in tables if each.kind == BRANCHES)
    ends = {key for table in of_branches for line in table.lines for key in _keys(table, line)}
    return ends | {end for key in ends for end in ends_in(key) or ()}


def put_back_buses(tables: list[SheetTable]) -> list[tuple[SheetTable, Line]]:
    """A row of buses that was taken for a total or a comment is a bus's after all, if a branch ends there."""
    ends = branch_ends(tables)
    found = [
        (table, line)
        for table in tables
        if table.kind == BUSES
        for line in table.text_lines
        if (set(_keys(table, line)) - {""}) & ends
    ]
    for table, line in found:
        table.lines = sorted([*table.lines, line], key=lambda each: each.number)
    return found
