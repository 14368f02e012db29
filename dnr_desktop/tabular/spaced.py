"""Tables whose columns are parted by spaces. Where they are lined up, a cell's place says which column it is in."""

import re
from itertools import groupby

from dnr_desktop.tabular.numbers import is_bare_number

_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: +[(\[][^)\]]*[)\]]| +%(?!\S)|(?<=\d) +[AaPp][Mm]\b)?)')
"""Quoted, or a word with the unit that follows it."""
_PHRASE = re.compile(r"\S+(?: \S+)*")
_TWO_FIGURES = re.compile(r"(?:(?<!\S)[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?(?!\S).*){2}")
_COMMENT_MARK = re.compile(r"^\s*(%+|#+|//|!)")
_MATRIX_ROW = re.compile(r"(?:\s*\w[\w.]*\s*=\s*\[)?(?P<cells>(?:\s*[-+]?[\d.][\d.eE+-]*(?=[\s;\]]|$)){3,})[\s;\]]*")
_MATRIX_BRACKET = re.compile(r"\s*(\w[\w.]*\s*=\s*\[[\s.]*|\];?\s*)")
_HEADER_LINES = 2
_ROWS_THAT_SHOW_COLUMNS = 500

Cells = tuple[str, ...]
Span = tuple[int, int]


def without_matrix_marks(lines: list[str]) -> list[str]:
    """Rows that were copied from MATLAB end in semicolons, and stand between `data = [` and `];`."""
    top = lines[:_ROWS_THAT_SHOW_COLUMNS]
    if not any(line.rstrip().endswith((";", "]")) and _MATRIX_ROW.fullmatch(line) for line in top) and not any(
        "=" in line and _MATRIX_BRACKET.fullmatch(line) for line in top
    ):
        return lines
    rows = (_MATRIX_ROW.fullmatch(line) for line in lines)
    return [
        row["cells"] if row else "" if _MATRIX_BRACKET.fullmatch(line) else line
        for row, line in zip(rows, lines, strict=True)
    ]


def _words(line: str) -> Cells:
    if not re.search(r'["(\[%Mm]', line):
        return tuple(line.split())
    return tuple(word or quoted.replace('""', '"') for quoted, word in _CELL.findall(line))


def _column_spans(full_lines: list[str]) -> list[Span]:
    """Empty unless the columns are lined up, with two spaces or more between most."""
    by_line = [[match.span() for match in _CELL.finditer(line.expandtabs())] for line in full_lines]
    spans = [(min(each[0] for each in cells), max(each[1] for each in cells)) for cells in zip(*by_line, strict=False)]
    gaps = [after[0] - before[1] for before, after in zip(spans, spans[1:], strict=False)]
    return spans if gaps and min(gaps) > 0 and 2 * sum(gap > 1 for gap in gaps) > len(gaps) else []


def _by_place(pieces: list[re.Match[str]], spans: list[Span], must_overlap: bool) -> Cells | None:
    """None if two pieces fall in one column."""
    cells = [""] * len(spans)
    for piece in pieces:
        overlaps = [min(end, piece.end()) - max(start, piece.start()) for start, end in spans]
        column = overlaps.index(max(overlaps))
        if cells[column] or (must_overlap and sum(each > 0 for each in overlaps) != 1):
            return None
        cells[column] = piece[0].strip('"')
    return tuple(cells)


def _header(line: str, width: int, spans: list[Span]) -> Cells | None:
    """Names of several words, such as `From bus`, are parted by wider gaps than their words are."""
    uncommented = _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), line)
    for text in (line, uncommented):
        if len(phrases := _PHRASE.findall(text.replace("\t", "  "))) == width and '"' not in text:
            return tuple(phrases)
        if len(words := _words(text)) == width:
            return words
    pieces = list(_PHRASE.finditer(uncommented.expandtabs()))
    is_titles = len(pieces) > 1 and not any(is_bare_number(word) for word in line.split())
    return _by_place(pieces, spans, must_overlap=False) if spans and is_titles else None


def split_spaced(lines: list[str]) -> list[Cells]:
    rows = list(map(_words, lines))
    if len(set(map(len, rows))) == 1:
        return rows
    spans: list[Span] = []
    above: list[int] = []
    for has_figures, group in groupby(range(len(lines)), lambda at: bool(_TWO_FIGURES.search(lines[at]))):
        block = list(group)
        if not has_figures:
            above = [at for at in block if any(map(str.isalpha, lines[at]))][-_HEADER_LINES:]
            continue
        width = max(len(rows[at]) for at in block)
        spans = _column_spans([lines[at] for at in block if len(rows[at]) == width][:_ROWS_THAT_SHOW_COLUMNS])
        for at in above:
            rows[at] = _header(lines[at], width, spans) or rows[at]
        for at in block if spans else ():
            if len(rows[at]) < width:
                rows[at] = _by_place(list(_CELL.finditer(lines[at].expandtabs())), spans, must_overlap=True) or rows[at]
    return rows
