"""A text file or a workbook, split into rows of cells. Every table that a user gives us comes in through here."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from dnr_desktop.common.files import read_bytes
from dnr_desktop.common.text import decode
from dnr_desktop.errors import InputError
from dnr_desktop.tabular.numbers import Cell
from dnr_desktop.tabular.separators import SPACES, find_separator
from dnr_desktop.tabular.spaced import split_spaced, without_matrix_marks
from dnr_desktop.tabular.workbook import read_workbook

_SEPARATOR_HINT = re.compile(r'\A *"?sep=."?(?=\n)', re.IGNORECASE)
_COMMENT = re.compile(r"^\s*#(?!N/[AD]\b|NV\b|VALUE!|DIV/0!).*|(^|\s)(!|//).*", re.IGNORECASE)
"""A spreadsheet's #N/A is a cell, not a comment."""
_BLANK = " \t,;|"
_OTHER_WORKBOOKS = (".xls", ".ods")


@dataclass(frozen=True)
class Rows:
    """The rows of a worksheet or text file that are not empty, with their text as it was written."""

    title: str
    separator: str
    """Empty for a worksheet."""
    line_numbers: list[int]
    cells: Sequence[tuple[Cell, ...]]
    opening_comments: tuple[str, ...] = ()
    """Those that a text file starts with. They may state a unit."""


def _without_comments(lines: list[str]) -> list[str]:
    return [_COMMENT.sub("", line) if "#" in line or "!" in line or "//" in line else line for line in lines]


def _split_with_line_breaks(lines: list[str], numbers: list[int], separator: str, title: str) -> Rows | None:
    """As a spreadsheet quotes cells, line breaks and all. None if a quotation mark is astray."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True)
    rows, first_lines, read = [], [], 0
    try:
        for cells in reader:
            breaks = reader.line_num - read - 1
            # Two stray marks would swallow the rows between them.
            if breaks > 3 and any(cell.count(separator) >= cell.count("\n") > 3 for cell in cells):
                return None
            rows.append(tuple(cells))
            first_lines.append(numbers[read])
            read = reader.line_num
    except csv.Error:
        return None
    return Rows(title, separator, first_lines, rows)


def _split_alone(line: str, separator: str) -> tuple[str, ...]:
    cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))
    if cells[-1].endswith("\n") and separator in cells[-1].rstrip(separator + "\n"):
        raise csv.Error("a quotation mark is out of place")
    return tuple(cells)


def _text_rows(text: str, path: Path, keep_comments: bool) -> Rows:
    written = without_matrix_marks(_SEPARATOR_HINT.sub("", text).split("\n"))
    plain = _without_comments(written) if any(mark in text for mark in ("#", "!", "//")) else written
    every_line = written if keep_comments else plain
    numbers = [number for number, line in enumerate(every_line, 1) if line.strip(_BLANK)]
    if not numbers and not keep_comments:
        raise InputError(f"{path} is empty.")
    lines = [every_line[number - 1] for number in numbers]
    separator = find_separator(lines if every_line is plain else [line for line in plain if line.strip(_BLANK)])
    if separator == SPACES:
        return Rows(path.name, separator, numbers, split_spaced(lines))
    if '"' in text and (rows := _split_with_line_breaks(lines, numbers, separator, path.name)):
        return rows
    cells: list[tuple[str, ...]] = []
    try:
        if '"' in text:
            cells.extend(_split_alone(line, separator) for line in lines)
        else:
            cells.extend(map(tuple, csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    except csv.Error as error:
        raise InputError(f"{path} is not a table: in row {numbers[len(cells)]}, {error}.") from None
    return Rows(path.name, separator, numbers, cells)


def split_rows(data: bytes, path: Path, encoding: str | None = None, *, keep_comments: bool = False) -> list[Rows]:
    """One for each worksheet of an `.xlsx` file. A file with any other ending is text, and gives one."""
    if not data.strip():
        raise InputError(f"{path} is empty.")
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError(f"{path} is a kind of workbook that is not read. Save it as .xlsx or CSV.")
    if path.suffix.lower() == ".xlsx":
        return [Rows(title, "", list(rows), list(rows.values())) for title, rows in read_workbook(data, path).items()]
    text = decode(data, path, encoding)
    comments = takewhile(lambda line: line.startswith(("#", "!", "//")), text[:5000].split("\n"))
    return [replace(_text_rows(text, path, keep_comments), opening_comments=tuple(comments))]


def read_rows(path: Path, encoding: str | None = None, *, keep_comments: bool = False) -> Rows:
    """The rows of a file that holds one table."""
    filled = [each for each in split_rows(read_bytes(path), path, encoding, keep_comments=keep_comments) if each.cells]
    if not filled:
        raise InputError(f"{path} is empty.")
    if len(filled) > 1:
        titles = ", ".join(f"“{each.title}”" for each in filled)
        raise InputError(f"{path} has the sheets {titles}. Save the one to be read as a file of its own.")
    return filled[0]
