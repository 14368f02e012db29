"""Headers of several words, in a table whose columns are parted by single spaces."""

from dataclasses import replace
from functools import cache

from dnr_desktop.readers.spreadsheets.headers import read_header
from dnr_desktop.readers.spreadsheets.vocabulary import BRANCHES, BUSES
from dnr_desktop.tabular.numbers import is_bare_number
from dnr_desktop.tabular.sheets import Line, Sheet, text_of

_LONGEST_NAME_WORDS = 5
_MOST_WORDS = 40


def _grouped(words: list[str], width: int, kind: str) -> tuple[str, ...] | None:
    """The words as this many headers, each understood and each of another meaning."""

    @cache
    def rest(start: int, taken: frozenset[str]) -> tuple[str, ...] | None:
        if start == len(words) or len(taken) == width:
            return () if start == len(words) and len(taken) == width else None
        for end in range(min(start + _LONGEST_NAME_WORDS, len(words)), start, -1):
            header = " ".join(words[start:end])
            meaning = read_header(0, header, kind).meaning
            if meaning and meaning not in taken and (after := rest(end, taken | {meaning})) is not None:
                return (header, *after)
        return None

    return rest(0, frozenset())


def with_whole_headers(sheet: Sheet) -> Sheet:
    """`From bus To bus R (ohm)` is three headers, if the row under it has three cells."""
    lines = list(sheet.lines)
    for at, (line, below) in enumerate(zip(sheet.lines, sheet.lines[1:], strict=False)):
        width = len(below.cells)
        if width < len(line.cells) < _MOST_WORDS and sum(map(is_bare_number, below.cells)) > 1:
            words = " ".join(map(text_of, line.cells)).lstrip("%#!/").split()
            if not any(map(is_bare_number, words)):
                headers = _grouped(words, width, BRANCHES) or _grouped(words, width, BUSES)
                lines[at] = Line(line.number, headers) if headers else line
    return replace(sheet, lines=tuple(lines))
