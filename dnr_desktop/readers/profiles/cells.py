"""A profile's numbers, and its marks for a missing reading."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from dnr_desktop.errors import InputError
from dnr_desktop.tabular.numbers import WrittenNumber, may_be_ambiguous, written_number

_MISSING = re.compile(
    r"|[-–—?*.]{1,3}|nan|n/?[ad]|n\.[ad]\.?|null|none|missing|no data|bad|#n/[ad]|#nv|#value!|#div/0!", re.IGNORECASE
)
_UNIT = re.compile(r"|%|[km]?wh?|k?a|p\.?u\.?", re.IGNORECASE)

Refusal = Callable[[int, str], InputError]
"""Makes the error for a row, from the rest of a sentence about its cell."""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def _amount(cell: str) -> WrittenNumber | None:
    number = written_number(cell)
    return number if number and _UNIT.fullmatch(number.unit) else None


def is_amount(cell: str) -> bool:
    return _amount(cell) is not None


def written_unit(cell: str) -> str:
    number = _amount(cell)
    return number.unit if number else ""


def _plain_numbers(cells: Sequence[str], decimal_mark: str) -> np.ndarray | None:
    """The quick way, for a column that has no thousands marks, brackets or units."""
    text = "\n".join(cells)
    marks = {mark for mark in ".," if mark in text}
    if "_" in text or len(marks) > 1 or (marks != {decimal_mark} and may_be_ambiguous(text)):
        return None
    try:
        values = np.array([float(each or "nan") for each in text.replace(",", ".").split("\n")])
    except ValueError:
        return None
    return values if len(values) == len(cells) else None


def _written_numbers(cells: Sequence[str], decimal_mark: str, refuse: Refusal) -> np.ndarray:
    known: dict[str, float] = {}
    units = set()
    for cell in dict.fromkeys(cells):
        if number := _amount(cell):
            if number.unit not in ("", "%"):
                units.add(number.unit.lower())
            if len(units) > 1:
                raise refuse(cells.index(cell), "is not written as the other numbers are. Write them all alike.")
            try:
                known[cell] = number.value(decimal_mark) / (100 if number.unit == "%" else 1)
            except ValueError as error:
                raise refuse(cells.index(cell), f"{error}.") from None
        elif not is_missing(cell):
            raise refuse(cells.index(cell), "is not a number. Correct it, or leave the cell empty.")
    return np.array([known.get(cell, np.nan) for cell in cells])


def read_numbers(cells: Sequence[str], decimal_mark: str, refuse: Refusal) -> np.ndarray:
    """NaN where a reading is missing. A cell with a per cent sign is divided by 100."""
    values = _plain_numbers(cells, decimal_mark)
    if values is None:
        values = _written_numbers(cells, decimal_mark, refuse)
    if (huge := np.abs(values) > 1e15).any():
        raise refuse(int(huge.argmax()), "is too large to be a reading. Correct it, or leave the cell empty.")
    return values
