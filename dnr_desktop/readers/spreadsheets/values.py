"""A table's cells as names and numbers."""

import math
import re
from dataclasses import dataclass, field
from itertools import chain

from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.headers import ColumnReading
from dnr_desktop.readers.spreadsheets.layout import SheetTable, ends_in
from dnr_desktop.readers.spreadsheets.vocabulary import MEANINGS, unit_of
from dnr_desktop.tabular.numbers import Cell, find_decimal_mark, written_number
from dnr_desktop.tabular.sheets import Line, text_of
from dnr_desktop.tabular.workbook import UNCALCULATED

_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV|[A-Z/0¡]+[!?])")
_SIGNED = {"x", "b", "p", "q", "generation_p", "generation_q", "capacitor", "conductance"}
_SIGNED |= {"east", "north", "angle", "shift"}
_DATE = re.compile(
    r"\d+[-/](jan|fe[bv]|mar|a[pb]r|ma[yi]|jun|jul|aug|ago|se[pt]|o[cu]t|nov|de[cz])|\d{4}-\d\d-.*", re.I
)
_LARGEST = 1e12
_LARGEST_LIKELY = {"power_factor": 100.0, "voltage": 200.0, "tap": 200.0, "angle": 360.0, "shift": 360.0}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip("-–—")


def name_in(cell: Cell) -> str:
    """A spreadsheet may write bus 7 as 7.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text_of(cell).removeprefix("'"))


def written_unit(cell: str) -> str:
    number = written_number(cell)
    return (number and number.unit and unit_of(number.unit)) or ""


@dataclass(frozen=True)
class Record:
    """One row, by meaning. Blank cells are absent, and numbers that could not be read are NaN."""

    table: SheetTable
    row: int
    texts: dict[str, str]
    numbers: dict[str, float]
    """Times their unit's factor."""
    taken_from: "dict[str, Record]" = field(default_factory=dict)
    """The row of the line code, for each figure that came from there."""

    @property
    def has_load(self) -> bool:
        return any(self.numbers.get(each) for each in ("p", "s"))

    def unit(self, meaning: str) -> str:
        column = self.taken_from.get(meaning, self).table.column(meaning)
        return column.unit if column else ""

    def place(self, meaning: str = "") -> TablePlace:
        if meaning in self.taken_from:
            return self.taken_from[meaning].place(meaning)
        return self.table.place(self.row, self.table.column(meaning) if meaning else None)


def _number(cell: Cell, column: ColumnReading, decimal_mark: str) -> float:
    """Raises ValueError with the rest of a sentence about the cell."""
    if isinstance(cell, float):
        return cell
    number = written_number(cell)
    if not number or (number.unit and not unit_of(number.unit)):
        raise ValueError("is not a number")
    if column.meaning == "power_factor" and number.unit == "%":
        return number.value(decimal_mark) / 100
    if number.unit and column.unit != unit_of(number.unit):
        raise ValueError("is not in the column's unit")
    return number.value(decimal_mark)


def _checked(value: float, meaning: str) -> float:
    if not abs(value) < _LARGEST:
        raise ValueError("is too large")
    if value < 0 and meaning not in _SIGNED:
        raise ValueError("cannot be negative")
    if meaning == "customers" and value != round(value):
        raise ValueError("is not a whole number")
    if meaning == "power_factor" and value > 1:
        raise ValueError("is no power factor, which is at most 1")
    return value


def _ends(text: str) -> tuple[str, str]:
    if _DATE.fullmatch(text):
        raise ValueError("is a date, as a spreadsheet makes of 1-2. Format the column as text, and type it again")
    if not (ends := ends_in(text)):
        raise ValueError("is not two buses. Write them as 1-2, or as A-1 - A-2 if their names have hyphens")
    return ends


def _record(table: SheetTable, line: Line, marks: dict[int, str], findings: Findings) -> Record:
    record = Record(table, line.number, {}, {})
    for column in table.columns:
        meaning, cell = MEANINGS.get(column.meaning), line.cell(column.index)
        if meaning is None or is_blank(cell):
            continue
        text = text_of(cell)
        try:
            if cell == UNCALCULATED:
                raise ValueError("Open the workbook in a spreadsheet program, and save it again")
            if _SPREADSHEET_ERROR.fullmatch(text):
                raise ValueError("is a spreadsheet's error")
            if meaning.is_number:
                value = _checked(_number(cell, column, marks[column.index]), column.meaning)
                record.numbers[column.meaning] = value * meaning.units.get(column.unit, 1.0)
            elif column.meaning == "ends":
                record.texts["from"], record.texts["to"] = _ends(name_in(cell))
            else:
                record.texts[column.meaning] = name_in(cell)
        except ValueError as error:
            subject = "this formula has no saved value." if cell == UNCALCULATED else f"“{text[:60]}”"
            findings.fault(table.place(line.number, column), f"{subject} {error}.")
            record.numbers[column.meaning] = math.nan
    return record


def read_records(table: SheetTable, findings: Findings) -> list[Record]:
    numeric = [each for each in table.columns if each.is_number]
    columns = {each.index: [line.cell(each.index) for line in table.lines] for each in numeric}
    marks = {}
    for column in numeric:
        decimal = find_decimal_mark(
            columns[column.index],
            lambda: chain(*columns.values()),
            separator=table.sheet.separator,
            title=table.sheet.title,
            largest_likely=_LARGEST_LIKELY.get(column.meaning, math.inf),
        )
        marks[column.index] = decimal.mark
        if decimal.warning:
            findings.note(decimal.warning)
    return [_record(table, line, marks, findings) for line in table.lines]
