"""Finding what parts the columns of a text table."""

import re
from collections import Counter

from dnr_desktop.tabular.numbers import is_bare_number, written_number

SPACES = " "
_SAMPLED_LINES = 300
_DIGIT = re.compile(r"\d")
_QUOTED = re.compile(r'"[^"]*"')
_COMMA_SEPARATED_END = re.compile(r",\s*-?[\d.]+\s*,\s*-?[\d.]+$")
_TWO_NUMBERS = re.compile(r"-?[\d.]+ +-?[\d.]+")
_LONE_NUMBER = re.compile(r"(?P<whole>-?\d+(?:\.\d{3})*)(?P<rest>,\d+(\.\d+)?)? ?%?")


def _sample(lines: list[str]) -> list[str]:
    """Lines from all through a file, as titles crowd its start and a gap may fill any one part. Quotes are masked."""
    step = len(lines) // _SAMPLED_LINES + 1
    return [_QUOTED.sub("0", line).strip(" ") for line in (*lines[1 : min(step, 10)], *lines[::step])]


def _most(flags: list[bool]) -> bool:
    return sum(flags) > len(flags) / 2


def _is_spaced(row: str) -> bool:
    """Whether it has several words, and any commas in them are decimal marks."""
    words = row.split()
    if len(words) < 2 or words[-1] == "%" or any(mark in row for mark in ";|"):
        return False
    if len(words) == 2 and words[1].isalpha() and is_bare_number(words[0]):
        return False
    with_commas = [word for word in words if "," in word]
    return all(word.count(",") == 1 and word[-1] != "," and is_bare_number(word.rstrip("%")) for word in with_commas)


def _has_separating_commas(parts: list[str]) -> bool:
    """Whether the parts of a row all end in a comma, or the last is itself a list of numbers."""
    *leading, last = (part.strip() for part in parts)
    if all(part.endswith(",") for part in leading):
        return True
    return bool(_COMMA_SEPARATED_END.search(last)) and not is_bare_number(last)


def _is_only_text(mark: str, sample: list[str], rows: list[str]) -> bool:
    """Whether a mark is part of names, titles or padding, in a table that commas separate."""
    marked = [line for line in sample if mark in line]
    commas = Counter(line.count(",") for line in sample if "," in line)
    if not commas:
        return False
    ((usual_commas, lines_with_those),) = commas.most_common(1)
    most_marks = max(line.count(mark) for line in marked)
    if lines_with_those > len(marked) and (usual_commas > most_marks or len(marked) == 1):
        return True
    return _most([_has_separating_commas(row.split(mark)) for row in rows if mark in row])


def _mixes_tabs_and_spaces(rows: list[str]) -> bool:
    """As a table that was typed may."""
    figures = [row for row in rows if sum(bool(written_number(word)) for word in row.split()) > 1]
    if len({len(row.split()) for row in figures}) == 1 and len({row.strip().count("\t") for row in figures}) > 1:
        return all(map(_is_spaced, figures))
    cells_by_row = ([cell.strip() for cell in row.split("\t")] for row in rows)
    return _most(
        [any(_TWO_NUMBERS.fullmatch(cell) and not is_bare_number(cell) for cell in each) for each in cells_by_row]
    )


def _is_one_column(rows: list[str]) -> bool:
    """One column with decimal commas looks like two, but its first part does not count the rows."""
    lone = [match for row in rows if (match := _LONE_NUMBER.fullmatch(row))]
    wholes = {match["whole"] for match in lone}
    counts_rows = len(wholes) > 0.9 * len(lone) and all(match["rest"] for match in lone) and bool(wholes & {"0", "1"})
    return len(lone) > 0.8 * len(rows) and not counts_rows


def find_separator(lines: list[str]) -> str:
    """From lines that are not empty. Commas come last, as they may be decimal marks.

    A single column counts as separated by semicolons, which leaves its numbers whole.
    """
    sample = _sample(lines)
    with_digits = [line for line in sample if _DIGIT.search(line)]
    rows = with_digits if 2 * len(with_digits) >= len(sample) else sample
    counts = {mark: sum(mark in row for row in rows) for mark in ";\t|,"}
    spaced = sum(map(_is_spaced, rows))
    for mark in ";\t|":
        is_common = counts[mark] and 2 * counts[mark] >= max(*counts.values(), spaced)
        if is_common and not _is_only_text(mark, sample, rows):
            return SPACES if mark == "\t" and _mixes_tabs_and_spaces(rows) else mark
    worded = [line for line in lines[:10] if not _DIGIT.search(line)]
    not_spaced = sum(not _is_spaced(row) and ("," in row or " " not in row) for row in rows)
    has_comma_header = counts[","] and any(re.search(r",\S", line) for line in worded)
    if spaced > not_spaced and not has_comma_header:
        return SPACES
    return ";" if _is_one_column(rows) and not any("," in line for line in worded) else ","
