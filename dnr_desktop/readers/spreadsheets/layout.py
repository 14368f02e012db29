"""Finding the tables on a sheet: their headers, their rows, and the text around them."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace

from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.spreadsheets.companions import role_of, subject_of
from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.headers import ColumnReading, bracketed_unit, read_header, read_stacked_header
from dnr_desktop.readers.spreadsheets.vocabulary import (
    BRANCHES,
    BUSES,
    CLOSED,
    CODES,
    FILLER,
    IGNORE,
    MEANINGS,
    OPEN,
    key_of,
    names_a_bus,
    names_ties,
    unit_of,
    words_of,
)
from dnr_desktop.tabular.numbers import Cell
from dnr_desktop.tabular.sheets import Line, Sheet, text_of

_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(e[-+]?\d+)?%?", re.I)
_TOTAL = re.compile(r"(grand|sub)?(total|totals|totais|totales|sum|soma|suma)(loads?|carga|geral|general)?")
_OTHER_HEADING = re.compile(
    "(normally)?closed|sectionali|branch|line|ramo|rama|linha|chave|feeder|aliment|table|tab.la"
)
_WIDEST_FOLD = 100
_PAIRED_ENDS = ("se re", "sn rn", "sb rb", "in out", "inbus outbus", "nl nr", "ni nf", "na nb", "bus0 bus1", "a b")
"""Names of the two ends that mean so only side by side."""
_NAME = r"[^\s,;/–—→>-]+"
_BOTH_ENDS = re.compile(rf"[(\[]?(?:(.+?) (?:-+>?|[–—→]|to|a) (.+?)|({_NAME}) ?(?:-+>?|[–—→/,]) ?({_NAME}?))[)\]]?")
_ROWS_THAT_SHOW_ENDS = 4
_COMMENT = re.compile(r"(#(?!\d|N/|[A-Z/0]+[!?])|//|%|!)")


@dataclass
class SheetTable:
    """The rows under one header. `kind` is empty where the header is not understood."""

    sheet: Sheet
    header_row: int | None
    kind: str
    columns: list[ColumnReading]
    lines: list[Line] = field(default_factory=list)
    tie_rows: set[int] = field(default_factory=set)
    """Those under a heading such as “Tie lines”."""
    heading: str = ""
    text_lines: list[Line] = field(default_factory=list)
    """Those among its rows that were taken as totals or remarks."""

    @property
    def title(self) -> str:
        """The heading over it, if that says what is connected at its buses; else its sheet's name."""
        return self.heading if role_of(self.heading) in ("loads", "generators", "capacitors") else self.sheet.title

    @property
    def role(self) -> str:
        return role_of(self.title)

    def column(self, meaning: str) -> ColumnReading | None:
        meanings = (meaning, "ends") if meaning in ("from", "to") else (meaning,)
        return next((each for each in self.columns if each.meaning in meanings), None)

    def place(self, row: int | None, column: ColumnReading | None = None) -> TablePlace:
        return TablePlace(self.sheet.title, row, *((column.index, column.header) if column else ()))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMBER.fullmatch(cell) is not None


def mapping_keys(sheet: Sheet, column: ColumnReading) -> list[str]:
    """The names by which a user's mapping can address a column, the most particular first."""
    names = [f"#{column.index + 1}"]
    if column.header:
        names.append(column.header)
    return [*(f"{sheet.title}!{name}" for name in names), *names, f"{sheet.title}!*"]


def mapping_key(text: str) -> str:
    return " ".join(text.split()).casefold()


def _mapped(sheet: Sheet, column: ColumnReading, mapping: dict[str, str]) -> ColumnReading:
    choice = next((mapping[key] for key in map(mapping_key, mapping_keys(sheet, column)) if key in mapping), None)
    if choice is None:
        return column
    meaning, _, unit = (part.strip() for part in choice.partition(":"))
    meaning = meaning.lower()
    if not unit and meaning in MEANINGS:
        unit = column.unit if column.unit in MEANINGS[meaning].units else bracketed_unit(column.header, meaning)
    return replace(column, meaning=meaning, unit=unit_of(unit) or unit, unit_unknown=False, chosen=True)


def _columns(
    sheet: Sheet, lines: list[Line], kind: str, mapping: dict[str, str], width: int = 0
) -> list[ColumnReading]:
    columns, spanning = [], ""
    for index in range(max([width, *(len(line.cells) for line in lines)])):
        texts = [text_of(line.cell(index)) for line in lines] or [""]
        if len(texts) == 1:
            column = read_header(index, texts[0], kind)
        else:
            column = read_stacked_header(index, texts[0], texts[1], kind, spanning)
            spanning = texts[0] or spanning * bool(texts[1])
        columns.append(_mapped(sheet, column, mapping))
    if kind == BRANCHES and lines and _kind(columns) != BRANCHES:
        return _with_paired_ends(columns) or _with_both_ends(sheet, lines[-1], columns) or columns
    return _with_code_name(columns) if kind == CODES else columns


def _with_paired_ends(columns: list[ColumnReading]) -> list[ColumnReading] | None:
    keys = ["".join(word for word in words_of(each.header) if word not in ("bus", "node", "no")) for each in columns]
    for at, pair in enumerate(zip(keys, keys[1:], strict=False)):
        first, second = columns[at : at + 2]
        if " ".join(pair) in _PAIRED_ENDS and not (first.chosen or second.chosen):
            ends = [ColumnReading(at, first.header, "from"), ColumnReading(at + 1, second.header, "to")]
            return [*columns[:at], *ends, *columns[at + 2 :]]
    return None


def _with_both_ends(sheet: Sheet, header: Line, columns: list[ColumnReading]) -> list[ColumnReading] | None:
    """Where one column's cells are such as `1-2`. Its header may be From-To, or only Branch."""
    meanings = {each.meaning for each in columns}
    if not meanings & {"r", "code", "length"}:
        return None
    after = bisect_right(sheet.lines, header.number, key=lambda line: line.number)
    rows = [line for line in sheet.lines[after : after + _ROWS_THAT_SHOW_ENDS] if any(map(is_number, line.cells))]
    for column in sorted(columns, key=lambda each: each.meaning == "name"):
        words = set(words_of(column.header))
        names_ends = all(words & MEANINGS[end].words for end in ("from", "to")) or words & {"fromto", "ij"}
        if column.chosen or not (names_ends or (words and words <= FILLER | {"buses", "nodes", "barras", "tie"})):
            continue
        pairs = [ends_in(text_of(line.cell(column.index))) for line in rows]
        # L-1, L-2 and L-3 are names.
        if pairs and all(pairs) and (names_ends or _share_a_bus([pair for pair in pairs if pair])):
            return [replace(each, meaning="ends", unit_unknown=False) if each is column else each for each in columns]
    return None


def ends_in(text: str) -> tuple[str, str] | None:
    """The buses of `1-2`, `A → B` or `SUB-1 - SUB-2`."""
    match = _BOTH_ENDS.fullmatch(text)
    return (match[1] or match[3], match[2] or match[4]) if match else None


def _share_a_bus(pairs: list[tuple[str, str]]) -> bool:
    return bool({first for first, _ in pairs} & {second for _, second in pairs})


def _with_code_name(columns: list[ColumnReading]) -> list[ColumnReading]:
    """Beside impedances for a unit of length, a plain Name or Type is the line code's."""
    by_length = any(each.meaning == "r" and "/" in each.unit for each in columns)
    if not by_length or any(each.meaning == "code" for each in columns):
        return columns
    name = next((each for each in columns if key_of(each.header) in ("name", "id", "type", "tipo", "nome")), None)
    return [replace(each, meaning="code") if each is name and not each.chosen else each for each in columns]


def _kind(columns: list[ColumnReading]) -> str:
    meanings = {each.meaning for each in columns} - {"", IGNORE}
    if {"from", "to"} <= meanings or "ends" in meanings:
        return BRANCHES
    if {"code", "r"} <= meanings and not meanings & {"from", "to", "length", "p"}:
        return CODES
    return BUSES if "bus" in meanings and len(meanings) > 1 and not meanings & {"from", "to"} else ""


def _understood(table: SheetTable) -> int:
    return sum(bool(each.meaning) + bool(each.unit) for each in table.columns)


def _header(sheet: Sheet, lines: list[Line], mapping: dict[str, str]) -> SheetTable | None:
    if any(is_number(cell) for line in lines for cell in line.cells) or max(len(each.cells) for each in lines) < 2:
        return None
    for kind in (BRANCHES, BUSES):
        columns = _columns(sheet, lines, kind, mapping)
        meanings = {each.meaning for each in columns}
        # Half a branch header must not pass for a table of buses, with its X as a coordinate.
        if kind == BRANCHES and _kind(columns) != BRANCHES and {"r", "x"} <= meanings:
            columns = _columns(sheet, lines, CODES, mapping)
            is_codes = _kind(columns) == CODES and not meanings & {"from", "to", "length", "p"}
            return SheetTable(sheet, lines[0].number, CODES, columns) if is_codes else None
        if _kind(columns) == kind:
            return SheetTable(sheet, lines[0].number, kind, columns)
    return None


def _header_at(sheet: Sheet, at: int, mapping: dict[str, str]) -> tuple[SheetTable | None, int]:
    """With how many lines it takes."""
    lines = list(sheet.lines[at : at + 2])
    single = _header(sheet, lines[:1], mapping)
    double = len(lines) == 2 and sum(cell != "" for cell in lines[0].cells) > 1 and _header(sheet, lines, mapping)
    if not double:
        return single, 1
    lower = _header(sheet, lines[1:], mapping)
    if lower and _understood(lower) >= _understood(double):
        return None, 1
    only_units = all(unit_of(text_of(cell)) or not key_of(text_of(cell)) for cell in lines[1].cells)
    return (double, 2) if not single or only_units or _understood(double) > _understood(single) else (single, 1)


def _unknown_table(sheet: Sheet, mapping: dict[str, str]) -> tuple[list[SheetTable], list[Line]]:
    """So that the user can be shown the columns, and say what they are."""
    first = next((at for at, line in enumerate(sheet.lines) if sum(map(is_number, line.cells)) > 1), None)
    if first is None:
        return [], list(sheet.lines)
    above = [line for line in sheet.lines[max(first - 1, 0) : first] if sum(cell != "" for cell in line.cells) > 1]
    width = max(len(line.cells) for line in sheet.lines[first:])
    columns = _columns(sheet, above, BRANCHES, mapping, width)
    table = SheetTable(sheet, above[0].number if above else None, _kind(columns), columns)
    loose = list(sheet.lines[: first - len(above)])
    _fill(table, list(sheet.lines[first:]), False, loose)
    return [table], loose


def _is_prose(table: SheetTable, line: Line) -> bool:
    filled = [cell for cell in line.cells if cell != ""]
    first = text_of(filled[0])
    # SUM is as good a name for a bus or a line as any other.
    if _TOTAL.fullmatch(key_of(first.partition("(")[0])) and not _joins_buses(table, line):
        return True
    if _COMMENT.match(first) and (len(filled) == 1 or not table.column("name") or table.sheet.separator == " "):
        return True
    if table.sheet.separator == " " and _is_sentence(table, line):
        return True
    if not any(key_of(text_of(cell)) for cell in filled):
        return True
    return (len(filled) == 1 and not is_number(first)) or _heads_ties(table, line)


def _joins_buses(table: SheetTable, line: Line) -> bool:
    has_ends = all((end := table.column(each)) and key_of(text_of(line.cell(end.index))) for each in ("from", "to"))
    is_whole = table.sheet.separator != " " or len(line.cells) >= len(table.columns)
    return has_ends and is_whole


def _is_sentence(table: SheetTable, line: Line) -> bool:
    """Spaces part a remark into cells too. It has words where the table has figures, and no switch's state."""
    texts = [text_of(cell) for cell in line.cells if cell != ""]
    if is_number(texts[0]) or any(key_of(text) in OPEN | CLOSED for text in texts[2:] if len(text) > 3):
        return False
    if any(text.endswith(("=", ":")) for text in texts):
        return True
    figures = [line.cell(each.index) for each in table.columns if each.is_number]
    worded = any(cell != "" for cell in figures)
    return not any(map(is_number, figures)) and (worded or len(texts) < len(table.columns) > 2)


def _heads_ties(table: SheetTable, line: Line) -> bool:
    """A row that names two buses is a tie, though, and no heading."""
    texts = [text_of(cell) for cell in line.cells if cell != ""]
    has_ends = all((end := table.column(each)) and line.cell(end.index) != "" for each in ("from", "to"))
    return names_ties(" ".join(texts)) or (names_ties(texts[0]) and not has_ends and not any(map(is_number, texts)))


def _fill(table: SheetTable, lines: list[Line], ties: bool, loose: list[Line]) -> bool:
    """Returns whether the ties go on past these lines."""
    for line in lines:
        if _is_prose(table, line):
            is_heading = _heads_ties(table, line)
            ties = is_heading or (ties and not _OTHER_HEADING.match(key_of(" ".join(map(text_of, line.cells)))))
            if not is_heading:
                loose.append(line)
                table.text_lines.append(line)
        else:
            table.lines.append(line)
            table.tie_rows.update([line.number] * ties)
    return ties


def _within(lines: list[Line], span: slice) -> list[Line]:
    """The cells keep their columns, so that messages name them as the sheet does."""
    if span == slice(0, None):
        return lines
    return [
        Line(line.number, ("",) * span.start + line.cells[span])
        for line in lines
        if any(cell != "" for cell in line.cells[span])
    ]


def _part(sheet: Sheet, header: list[Line], span: slice, mapping: dict[str, str]) -> SheetTable | None:
    """The table in these columns, if they make a whole one."""
    lines, beside = _within(header, span), {f"#{index + 1}" for index in range(span.start)}
    own = {key: choice for key, choice in mapping.items() if key.rpartition("!")[2] not in beside}
    table = _header(sheet, lines, own) if lines else None
    if table is None:
        return None
    table.columns[: span.start] = [ColumnReading(index, "", IGNORE) for index in range(span.start)]
    meanings = {each.meaning for each in table.columns}
    if table.kind == BRANCHES:
        return table if meanings & {"r", "code"} else None
    if table.kind == CODES:
        return table
    is_keyed = any(each.meaning == "bus" and (each.chosen or names_a_bus(each.header)) for each in table.columns)
    return table if is_keyed and meanings & {"p", "s", "generation_p", "capacitor"} else None


def _repeats_the_end(left: SheetTable, right: SheetTable, body: list[Line]) -> bool:
    """A column of buses that only says again where each branch ends starts no other table."""
    end, bus = left.column("to") or right.column("to"), left.column("bus") or right.column("bus")
    rows = [each for each in body if any(map(is_number, each.cells))]
    return bool(end and bus and all(each.cell(bus.index) in ("", "-", each.cell(end.index)) for each in rows))


def _side_by_side(
    whole: SheetTable, header: list[Line], body: list[Line], mapping: dict[str, str]
) -> list[tuple[SheetTable, slice]]:
    """Buses beside branches, or a long table folded in two. Read as one, their loads would go to the wrong buses."""
    parts, start, rest = [], 0, whole
    for column in whole.columns[2:_WIDEST_FOLD]:
        cut = column.index
        if column.meaning not in ("name", "from", "bus", "code") and not names_a_bus(column.header):
            continue
        left = _part(whole.sheet, header, slice(start, cut), mapping)
        right = left and _part(whole.sheet, header, slice(cut, None), mapping)
        # A branch's own conductor may stand beside its own R and X.
        is_own_code = right and right.kind == CODES and whole.columns[cut - 1].header
        if left and right and not is_own_code and not _repeats_the_end(left, right, body):
            parts.append((left, slice(start, cut)))
            start, rest = cut, right
    return [*parts, (rest, slice(start, None))]


def find_tables(sheet: Sheet, columns: dict[str, str]) -> tuple[list[SheetTable], list[Line]]:
    """With the lines that belong to none."""
    mapping = {mapping_key(key): choice for key, choice in columns.items()}
    by_header = {key: choice for key, choice in mapping.items() if not re.search(r"(^|!)#\d+$", key)}
    starts, at = [], 0
    while at < len(sheet.lines):
        # A mapping by position would make a header of any line of text.
        table, height = _header_at(sheet, at, by_header)
        if table:
            table.columns = [_mapped(sheet, each, mapping) for each in table.columns]
            table.kind = _kind(table.columns)
            starts.append((at, height, table))
        at += height
    if not starts:
        return _unknown_table(sheet, mapping)
    loose = list(sheet.lines[: starts[0][0]])
    title_words = subject_of(re.sub(r"\.([ct]sv|txt|dat|prn)$", "", sheet.title, flags=re.I)) or [""]
    on_tie_sheet = names_ties(title_words[-1] if sheet.separator else sheet.title)
    tables, ties = [], False
    for (at, height, whole), end in zip(starts, [*(each[0] for each in starts[1:]), None], strict=True):
        header, body, ties_above = list(sheet.lines[at : at + height]), list(sheet.lines[at + height : end]), ties
        for table, span in _side_by_side(whole, header, body, mapping):
            above = [each for each in _within(list(sheet.lines[at - 1 : at]), span) if _is_prose(table, each)]
            table.heading = " ".join(text_of(cell) for each in above for cell in each.cells).strip()
            name = table.column("name")
            ties = ties_above or names_ties(table.heading) or on_tie_sheet or bool(name and names_ties(name.header))
            ties = _fill(table, _within(body, span), ties, loose) and table.kind == BRANCHES
            tables.append(table)
    return tables, loose


def _lacks_a_cell(table: SheetTable, line: Line) -> bool:
    """A row may stop just short of the loads, as a tie's does. An empty cell shows that the row was read by place."""
    missing = {each.meaning for each in table.columns[len(line.cells) :]}
    return bool(missing) and missing != {"p", "q"} and "" not in line.cells


def check_shape(table: SheetTable, findings: Findings) -> None:
    """Cells that have slipped out of their columns."""
    width, separator = len(table.columns), table.sheet.separator
    for line in table.lines:
        if len(line.cells) > width and separator in (",", " "):
            cause = " Commas cannot be both the separator and the decimal mark." if separator == "," else ""
            findings.fault(table.place(line.number), f"it has {len(line.cells)} cells under {width} headers.{cause}")
        elif len(line.cells) > width:
            place = TablePlace(table.sheet.title, None, len(line.cells) - 1)
            findings.leave_out(NotUsed(f"cells with no header ({place})", 1, ()))
        elif separator == " " and line.number not in table.tie_rows and _lacks_a_cell(table, line):
            findings.fault(table.place(line.number), "a cell is missing, and spaces do not show which. Use commas.")
