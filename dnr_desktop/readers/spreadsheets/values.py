"""A table's cells as names and numbers, with the decimal mark decided from the column, else from the table."""

import math
import re
from dataclasses import dataclass

from dnr_desktop.readers.spreadsheets.findings import Findings, Place
from dnr_desktop.readers.spreadsheets.headers import ColumnReading
from dnr_desktop.readers.spreadsheets.layout import SheetTable
from dnr_desktop.readers.spreadsheets.vocabulary import MEANINGS, unit_of
from dnr_desktop.tabular.sheets import UNCALCULATED, Cell, Line, text_of

_AMOUNT = re.compile(r"'?([-+−–]?) ?([\d.,](?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)([eE][-+−]?\d{1,3})? ?([^\d.,].*)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(rf"(?=.*\d)(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV|[A-Z/0¡]+[!?])")
_SIGNED = {"x", "b", "p", "q", "generation_p", "generation_q", "capacitor", "conductance"}
_SIGNED |= {"east", "north", "angle", "shift"}
_LARGEST = 1e12


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip("-–—")


def written_unit(cell: str) -> str:
    match = _AMOUNT.fullmatch(cell)
    return (match and match[4] and unit_of(match[4])) or ""


def _digits(cell: Cell) -> str:
    match = isinstance(cell, str) and _AMOUNT.fullmatch(cell)
    return re.sub("[ '’]", "", match[2]) if match else ""


def _marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]


def _marks_shown(table: SheetTable, column: ColumnReading) -> set[str]:
    readings = (_marks(_digits(line.cell(column.index))) for line in table.lines)
    return {marks[0] for marks in readings if len(marks) == 1}


@dataclass(frozen=True)
class Record:
    """One row, by meaning. Blank cells are absent, and numbers that could not be read are NaN."""

    table: SheetTable
    row: int
    texts: dict[str, str]
    numbers: dict[str, float]
    """Times their unit's factor."""

    def unit(self, meaning: str) -> str:
        column = self.table.column(meaning)
        return column.unit if column else ""

    def place(self, meaning: str = "") -> Place:
        return self.table.place(self.row, self.table.column(meaning) if meaning else None)


def _number(cell: Cell, column: ColumnReading, marks: set[str]) -> float:
    """Raises ValueError with the rest of a sentence about the cell."""
    if isinstance(cell, float):
        return cell
    match, digits = _AMOUNT.fullmatch(cell), _digits(cell)
    possible = _marks(digits)
    if not match or not possible or (match[4] and not unit_of(match[4])):
        raise ValueError("is not a number")
    is_share = column.meaning == "power_factor" and match[4] == "%"
    if match[4] and column.unit != unit_of(match[4]) and not is_share:
        raise ValueError("is not in the column's unit")
    if _EITHER.fullmatch(digits) and not match[3]:
        if len(marks) != 1:
            raise ValueError("may have a decimal mark or a thousands separator. Write it without the separator")
        possible = list(marks)
    elif len(possible) > 1 and "," in digits:
        possible = [","]
    plain = digits.replace("," if possible[0] == "." else ".", "").replace(",", ".")
    value = float(plain + (match[3] or "").replace("−", "-")) / (100 if is_share else 1)
    return -value if match[1] not in "+" else value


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


def _record(table: SheetTable, line: Line, marks: dict[int, set[str]], findings: Findings) -> Record:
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
            else:
                record.texts[column.meaning] = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text.removeprefix("'"))
        except ValueError as error:
            subject = "this formula has no saved value." if cell == UNCALCULATED else f"“{text[:60]}”"
            findings.fault(table.place(line.number, column), f"{subject} {error}.")
            record.numbers[column.meaning] = math.nan
    return record


def read_records(table: SheetTable, findings: Findings) -> list[Record]:
    numeric = [each for each in table.columns if each.meaning in MEANINGS and MEANINGS[each.meaning].is_number]
    shown = {column.index: _marks_shown(table, column) for column in numeric}
    usual = set[str]().union(*shown.values()) or ({"."} if table.sheet.separator == "," else set())
    marks = {index: own or usual for index, own in shown.items()}
    return [_record(table, line, marks, findings) for line in table.lines]
