"""A profile's numbers, with the decimal and thousands marks decided from the whole column."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from dnr_desktop.errors import InputError

_MISSING = re.compile(
    r"|[-–—?*.]{1,3}|nan|n/?[ad]|n\.[ad]\.?|null|none|missing|no data|bad|#n/[ad]|#nv|#value!|#div/0!", re.IGNORECASE
)
_AMOUNT = re.compile(
    r"(?P<sign>[-+−(]?)\s*(?P<digits>\d+(?:[.,]\d+|[\s'’]\d{3})*[.,]?|[.,]\d+)(?P<power>e[+-]?\d{1,3})?"
    r"(?P<after>[-)]?)\s*(?P<unit>%|[km]?wh?|k?a|p\.?u\.?)?",
    re.IGNORECASE,
)
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}(\{other}\d*)?") for mark, other in (".,", ",.")
}
_SPACES = re.compile(r"[\s'’]")

Refusal = Callable[[int, str], InputError]
"""Makes the error for a row, from the rest of a sentence about its cell."""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    return _AMOUNT.fullmatch(cell) is not None


def written_unit(cell: str) -> str:
    match = _AMOUNT.fullmatch(cell)
    return (match["unit"] or "") if match else ""


def _thousands_mark(digits: list[str], doubtful: str, most: float, cells: Sequence[str], refuse: Refusal) -> str:
    for mark, other in (",.", ".,"):
        marked = [each for each in digits if mark in each]
        if not marked or not all(_GROUPED[mark].fullmatch(each) for each in marked):
            continue
        if any(other in each or each.count(mark) > 1 for each in marked):
            return mark
        if max(float(each.replace(mark, "")) for each in marked) > most:
            continue
        # Readings of 987 and 1,012 side by side show that the mark is no decimal one.
        bare = [float(each.replace(other, ".")) for each in digits if mark not in each]
        if bare and max(bare) >= max(100, 2 * max(float(each.replace(mark, ".")) for each in marked)):
            return mark
        if mark in doubtful:
            raise refuse(
                next(row for row, cell in enumerate(cells) if mark in cell),
                "may have a decimal mark or a thousands separator. "
                "Save the column without thousands separators, and with other than three decimals.",
            )
    return ""


def _plain_numbers(cells: Sequence[str]) -> np.ndarray | None:
    """The quick way, for a column that has no thousands marks, brackets or units."""
    text = "\n".join(cells)
    if "_" in text or ("," in text and "." in text):
        return None
    texts = text.replace(",", ".").split("\n")
    marked = (each.lstrip("+-") for each in texts if "." in each)
    if ("." in text or "," in text) and all(_GROUPED["."].fullmatch(each) for each in marked):
        return None
    try:
        return np.array([float(each or "nan") for each in texts])
    except ValueError:
        return None


def read_numbers(cells: Sequence[str], refuse: Refusal, doubtful: str = "", most: float = 0) -> np.ndarray:
    """NaN where a reading is missing. A cell with a per cent sign is divided by 100.

    1,234 is a thousand only if no cell then exceeds `most`. Where nothing settles it, a `doubtful` mark is refused.
    """
    values = _plain_numbers(cells)
    if values is None:
        parts: dict[str, tuple[str, str, str, str]] = {}
        for cell in dict.fromkeys(cells):
            if match := _AMOUNT.fullmatch(cell):
                sign = "-" if match["after"] or match["sign"] not in "+" else ""
                parts[cell] = (sign, _SPACES.sub("", match["digits"]), match["power"] or "", match["unit"] or "")
            elif not is_missing(cell):
                raise refuse(cells.index(cell), "is not a number. Correct it, or leave the cell empty.")
        mark = _thousands_mark([each[1] for each in parts.values()], doubtful, most, cells, refuse)
        first_unit = next((each[3].lower() for each in parts.values() if each[3] not in "%"), "")
        known = {}
        for cell, (sign, digits, power, unit) in parts.items():
            digits = (digits.replace(mark, "") if mark else digits).replace(",", ".")
            if digits.count(".") > 1 or unit.lower() not in ("", "%", first_unit):
                raise refuse(cells.index(cell), "is not written as the other numbers are. Write them all alike.")
            known[cell] = float(sign + digits + power) / (100 if unit == "%" else 1)
        values = np.array([known.get(cell, np.nan) for cell in cells])
    if (huge := np.abs(values) > 1e15).any():
        raise refuse(int(huge.argmax()), "is too large to be a reading. Correct it, or leave the cell empty.")
    return values
