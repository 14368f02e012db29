"""Numbers as people write them, and the one rule for whether `1,200` is twelve hundred or 1.2.

docs/spreadsheets.md states the rule for users, and `find_decimal_mark` follows it in the same order.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import say

Cell = str | float
"""A workbook's numbers stay numbers, so that their decimal mark is never in doubt."""

_NUMBER = re.compile(
    r"'?(?:(?P<bracket>\()|(?P<sign>[-+−–]))?\s*"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[\s'’](?=\d{3}(?!\d)))*)(?P<exponent>[eE][-+−]?\d{1,3})?"
    r"(?(bracket)\)|(?P<minus_after>-)?)\s*(?P<unit>[^\d.,\s].*)?"
)
_GROUPING_SPACE = re.compile(r"[\s'’]")
_READS_BOTH_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_THREE_AFTER_A_MARK = re.compile(r"[.,](?<!\d{4}.)\d{3}(?!\d)")
_DIGITS_AS_ONES = str.maketrans("23456789", "11111111")
_OTHER_MARK = {".": ",", ",": "."}
_WRITTEN_WITH = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}})(\{mark}\d*)?")
    for mark, other in _OTHER_MARK.items()
}
"""By decimal mark. Groups of two digits are India's."""
_NEXT_NUMBER_RATIO = 4
"""1,012 runs on from 987, and 1,200 from 400; but 12,345 does not from 350."""


class WrittenNumber(NamedTuple):
    """A cell's number, before its decimal mark is known."""

    is_negative: bool
    digits: str
    """With its points and commas."""
    exponent: str
    unit: str
    """Whatever follows it."""

    @property
    def possible_marks(self) -> list[str]:
        """The decimal marks with which it is a number. 1.2.3 has none."""
        return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(self.digits)]

    @property
    def is_ambiguous(self) -> bool:
        return not self.exponent and _READS_BOTH_WAYS.fullmatch(self.digits) is not None

    def value(self, decimal_mark: str = "") -> float:
        """The column's mark counts only if it is ambiguous. Raises ValueError with the rest of a sentence about it."""
        possible = self.possible_marks
        if not possible:
            raise ValueError("is not a number")
        if len(possible) == 1:
            decimal_mark = possible[0]
        elif not self.is_ambiguous:
            decimal_mark = "," if "," in self.digits else "."
        elif not decimal_mark:
            thousands = re.sub("[.,]", "", self.digits)
            raise ValueError(
                f"may mean {thousands} or {int(thousands) / 1000:g}, as nothing shows whether it has a decimal mark or "
                "a thousands separator. Write it without the separator, or with other than three decimals"
            )
        size = float(self.digits.replace(_OTHER_MARK[decimal_mark], "").replace(",", ".") + self.exponent)
        return -size if self.is_negative else size


def written_number(cell: Cell) -> WrittenNumber | None:
    """None unless the cell is text that begins with a number. Accountants' `(5)` and `5-` are negative."""
    match = _NUMBER.fullmatch(cell) if isinstance(cell, str) else None
    if not match:
        return None
    return WrittenNumber(
        is_negative=bool(match["bracket"] or match["minus_after"] or match["sign"] not in (None, "+")),
        digits=_GROUPING_SPACE.sub("", match["digits"]),
        exponent=(match["exponent"] or "").replace("−", "-"),
        unit=match["unit"] or "",
    )


def is_bare_number(cell: Cell) -> bool:
    """Whether it is a number with no unit, in either notation."""
    if isinstance(cell, float):
        return True
    number = written_number(cell)
    return bool(number and not number.unit and number.possible_marks)


def cell_number(text: str) -> float | None:
    """A number that stands alone and never runs to thousands, such as an hour or a base voltage."""
    number = written_number(text)
    if not number or number.unit or not number.possible_marks:
        return None
    value = number.value("," if "," in number.digits else ".")
    return value if math.isfinite(value) else None


def unambiguous_text(value: float) -> str:
    """A number written so that it reads back the same in any table."""
    text = repr(value).removesuffix(".0")
    return text + "0" if _READS_BOTH_WAYS.fullmatch(text.lstrip("-")) else text


def may_be_ambiguous(text: str) -> bool:
    """A quick look at a whole column's text. Most have no number that reads both ways."""
    return _THREE_AFTER_A_MARK.search(text) is not None


def _numbers_in(cells: Iterable[Cell]) -> list[WrittenNumber]:
    return [number for cell in dict.fromkeys(cells) if (number := written_number(cell))]


def _marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those numbers that read only one way, such as 0,5 and 1.200,5."""
    shown = set()
    # Which digits a number has tells nothing but whether it begins with 0, so a year of readings has few forms.
    forms = "\0".join(cell for cell in cells if isinstance(cell, str)).translate(_DIGITS_AS_ONES).split("\0")
    for number in _numbers_in(forms):
        if len(marks := number.possible_marks) == 1:
            shown.add(marks[0])
    return shown


@dataclass(frozen=True)
class DecimalMark:
    """How to read one column's ambiguous numbers."""

    mark: str = ""
    """Empty if they must be refused, or if there are none."""
    warning: Notice | None = None
    """For the user, if the mark is only the likely one."""


def assumed_mark(mark: str, example: WrittenNumber, title: str) -> DecimalMark:
    sentence = say(
        "In {table}, “{number}” is read as {value:g}, and others like it alike. "
        "No number there shows for sure which is the decimal mark.",
        table=title,
        number=example.digits,
        value=abs(example.value(mark)),
    )
    return DecimalMark(mark, attention("decimal_mark_assumed", sentence))


def _run_on_from_the_rest(ambiguous: list[WrittenNumber], numbers: list[WrittenNumber], mark: str) -> bool:
    """Whether, read as thousands, they carry on where the column's whole numbers stop."""
    as_thousands = [abs(each.value(_OTHER_MARK[mark])) for each in ambiguous]
    largest_whole = max((float(each.digits) for each in numbers if each.digits.isdigit()), default=0)
    return min(as_thousands) <= _NEXT_NUMBER_RATIO * largest_whole and max(as_thousands) / 1000 <= largest_whole / 2


def find_decimal_mark(
    column: Iterable[Cell],
    table: Callable[[], Iterable[Cell]],
    *,
    separator: str,
    title: str,
    largest_likely: float = math.inf,
) -> DecimalMark:
    """The decimal mark of a column, from the best evidence that its file has.

    `table` gives the cells of all the columns of figures, and is called only if the column itself does not tell.
    `largest_likely` is the most that this quantity can be, and `title` names the table in a warning.
    """
    texts = [cell for cell in dict.fromkeys(column) if isinstance(cell, str)]
    if not may_be_ambiguous("\n".join(texts)):
        return DecimalMark()
    in_column = _marks_shown(texts)
    if len(in_column) == 1:
        return DecimalMark(in_column.pop())
    numbers = _numbers_in(texts)
    ambiguous = [each for each in numbers if each.is_ambiguous]
    if not ambiguous:
        return DecimalMark()

    written = {each.digits[-4] for each in ambiguous}
    only_mark = written.pop() if len(written) == 1 else ""
    if only_mark and max(abs(each.value(_OTHER_MARK[only_mark])) for each in ambiguous) > largest_likely:
        return DecimalMark(only_mark)

    in_table = in_column or _marks_shown(table())
    if len(in_table) == 1:
        return DecimalMark(in_table.pop())

    if only_mark and not in_column and _run_on_from_the_rest(ambiguous, numbers, only_mark):
        return assumed_mark(_OTHER_MARK[only_mark], ambiguous[0], title)
    # Semicolons come from countries where a point may group thousands, and a workbook's text may come from anywhere.
    if (separator == "," and not in_table) or (only_mark == "." and separator not in (";", "")):
        return assumed_mark(".", ambiguous[0], title)
    return DecimalMark()
