"""Settling what each column is, where its header alone does not."""

import re
from dataclasses import replace

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.readers.spreadsheets.around_rows import branch_ends
from dnr_desktop.readers.spreadsheets.companions import is_only_a_role
from dnr_desktop.readers.spreadsheets.findings import Findings
from dnr_desktop.readers.spreadsheets.headers import ColumnReading
from dnr_desktop.readers.spreadsheets.layout import SheetTable, is_number
from dnr_desktop.readers.spreadsheets.legends import legend_in
from dnr_desktop.readers.spreadsheets.line_codes import find_code_columns
from dnr_desktop.readers.spreadsheets.network import bus_key
from dnr_desktop.readers.spreadsheets.values import is_blank, name_in, written_unit
from dnr_desktop.readers.spreadsheets.vocabulary import (
    BUSES,
    CLOSED,
    IGNORE,
    MEANINGS,
    NO,
    OPEN,
    SWITCH_TYPES,
    YES,
    key_of,
    unit_of,
    words_of,
)
from dnr_desktop.readers.unknown_names import affected_by
from dnr_desktop.tabular.sheets import text_of

_MATPOWER_UNITS = {
    **dict.fromkeys(("r", "x", "b"), "pu"),
    **dict.fromkeys(("p", "generation_p", "conductance"), "MW"),
    **dict.fromkeys(("q", "generation_q", "capacitor"), "Mvar"),
    "rating": "MVA",
}
_MATPOWER_HEADERS = {"r", "x", "b", "brr", "brx", "brb", "ratea", "pd", "qd", "gs", "bs", "pg", "qg"}
_PARTNERS = {"x": "r", "r": "x"}
_ON_SHEETS_OF = {
    "generators": {"p": "generation_p", "q": "generation_q"},
    "capacitors": {"q": "capacitor"},
}
_SAY_LOAD = {"load", "loads", "carga", "demand", "demanda", "pd", "qd", "pl", "ql", "pload", "qload"}
_BY_PHASE = re.compile(r"(per|por|each|single|1|/)[ -]?(ph|fase)", re.I)
_FACTOR = re.compile(r"(?<![a-z])[x×*/] ?\d|10 ?[\^⁻-]|\de-?\d|thousand|milhares", re.I)
_WEAK_NAMES = {"", "no", "n", "nr", "num", "number", "numero", "id", "slno", "sno"}


def _cells(table: SheetTable, column: ColumnReading) -> list[str]:
    return [text_of(cell) for line in table.lines if not is_blank(cell := line.cell(column.index))]


def _by_content(table: SheetTable, column: ColumnReading) -> str:
    """“Switch” may head names, types or states; and “Tie”, names or marks."""
    keys = set(map(key_of, _cells(table, column)))
    words = set(words_of(column.header))
    is_yes_or_no = bool(keys) and keys <= YES | NO
    if column.meaning == "p" and words == {"active"} and is_yes_or_no and not column.unit:
        return "in_service" if table.kind == BUSES else "closed"
    if column.meaning == "open" and table.tie_rows and not keys <= YES | NO | OPEN | CLOSED:
        return "name"
    if column.meaning == "open" and "tie" in words and len(keys - YES - NO - OPEN - CLOSED) > 1:
        return "switch_name"
    if column.meaning == "switch" and not words & {"type", "tipo", "kind"}:
        others = keys - YES - NO - OPEN - CLOSED - SWITCH_TYPES.keys()
        if others and all(re.search(r"\d", key) for key in others) or words & {"name", "id", "nome", "nombre"}:
            return "switch_name"
    if (
        column.meaning == "closed"
        and not column.legend
        and not legend_in(column.header)
        and words & {"open", "aberta", "aberto", "abierto"}
        and "closed" not in words
    ):
        return "closed" if words & {"fechada", "fechado", "cerrado"} else "open"
    return column.meaning


def _by_title(table: SheetTable, column: ColumnReading, loads_elsewhere: bool, findings: Findings) -> ColumnReading:
    """Under “Generators”, P is generation. But `feeder_dg.csv` may as well hold the feeder's loads."""
    if column.chosen or table.kind != BUSES or table.role not in _ON_SHEETS_OF:
        return column
    if column.meaning == "source":
        return replace(column, meaning="")
    meaning = _ON_SHEETS_OF[table.role].get(column.meaning)
    if not meaning or set(words_of(column.header)) & _SAY_LOAD:
        return column
    what = MEANINGS[meaning].title.lower()
    if is_only_a_role(table.title):
        return replace(column, meaning=meaning)
    if loads_elsewhere:
        sentence = say(
            "By the name “{title}”, “{header}” is taken as {what}, not as load.",
            title=table.title,
            header=column.header,
            what=what,
        )
        findings.note(note("column_meaning_from_title", sentence))
        return replace(column, meaning=meaning)
    text = f"by the name “{table.title}” this is {what}, but no other table gives loads. Say which it is."
    option = f'--column "{column.header}={column.meaning}" or "{column.header}={meaning}"'
    findings.fault(table.place(table.header_row, column), text, option)
    return replace(column, meaning="")


def _without_row_numbers(table: SheetTable, ends: set[str]) -> None:
    """Beside a name, a column such as “No.” only counts the rows. Buses go by the number that branches use."""
    for meaning in ("name", "bus"):
        same = [each for each in table.columns if each.meaning == meaning]
        if len(same) > 1:
            best = max(
                same, key=lambda each: (each.chosen, _share_of_ends(table, each, ends), _naming_rank(table, each))
            )
            for other in same:
                if other is not best and not other.chosen:
                    table.columns[other.index] = replace(other, meaning="")


def _without_lookalikes(table: SheetTable) -> None:
    """Beside “P (kW)”, a column “Load” that has no unit, or no figures, only describes the load."""
    for column in table.columns:
        has_twin = any(each.meaning == column.meaning and each.unit for each in table.columns)
        if column.is_number and has_twin and not column.unit and not column.chosen and not column.unit_unknown:
            cells = _cells(table, column)
            if not any(map(is_number, cells)) or set(words_of(column.header)) <= _SAY_LOAD:
                table.columns[column.index] = replace(column, meaning="")


def _share_of_ends(table: SheetTable, column: ColumnReading, ends: set[str]) -> float:
    """How many of a column's cells are buses that the branches name."""
    cells = _cells(table, column) if column.meaning == "bus" else []
    return sum(bus_key(name_in(cell)) in ends for cell in cells) / max(len(cells), 1)


def _naming_rank(table: SheetTable, column: ColumnReading) -> tuple[bool, bool]:
    key = key_of(column.header)
    if column.meaning == "name":
        return key not in _WEAK_NAMES, not all(map(is_number, _cells(table, column)))
    return key not in _WEAK_NAMES, not set(words_of(column.header)) & {"name", "nome", "nombre"}


def _with_unit(table: SheetTable, column: ColumnReading, matpower: bool, findings: Findings) -> ColumnReading:
    meaning = MEANINGS.get(column.meaning)
    if not meaning or not meaning.units or column.unit or column.unit_unknown:
        return column
    written = {written_unit(cell) for cell in _cells(table, column)} - {""}
    if len(written) == 1 and written <= meaning.units.keys():
        return replace(column, unit=written.pop())
    if matpower and key_of(column.header) in _MATPOWER_HEADERS and column.meaning in _MATPOWER_UNITS:
        unit = _MATPOWER_UNITS[column.meaning]
        findings.note(
            note("matpower_units", say("The headers are MATPOWER's, so its units are taken: {names}.")),
            f"{column.header} in {unit}",
        )
        return replace(column, unit=unit)
    partner = table.column(_PARTNERS[column.meaning]) if column.meaning in _PARTNERS else None
    if partner and partner.unit:
        sentence = say(
            "“{header}” states no unit, and is taken in {unit}, as “{partner}” is.",
            header=column.header,
            unit=partner.unit,
            partner=partner.header,
        )
        findings.note(note("unit_from_partner", sentence))
        return replace(column, unit=partner.unit)
    return replace(column, unit=meaning.usual_unit)


def _legend_rescales(column: ColumnReading) -> bool:
    """As “per phase” under a load does, or “× 1000”, or a unit that is not the header's."""
    if column.chosen or not column.is_number or not column.legend:
        return False
    is_power = column.unit in MEANINGS["p"].units | MEANINGS["q"].units | MEANINGS["s"].units and column.unit != "pu"
    by_phase = is_power and "phase" not in column.unit and _BY_PHASE.search(column.legend)
    other_unit = unit_of(column.legend.strip("()[]")) not in (None, "", column.unit)
    return bool(by_phase or other_unit or _FACTOR.search(column.legend))


def _check(table: SheetTable, column: ColumnReading, findings: Findings) -> None:
    place, cells = table.place(table.header_row, column), _cells(table, column)
    # A bare position would reach the same column of every other sheet.
    position = f"{table.sheet.title}!#{column.index + 1}"
    name = column.header or position
    meaning = MEANINGS.get(column.meaning)
    if column.meaning in ("", IGNORE):
        if cells:
            findings.unused_column(
                column.header or str(place), affected_by(column.header) if set(cells) - {"0"} else ()
            )
    elif meaning is None or table.kind not in meaning.kinds:
        fitting = ", ".join(key for key, each in MEANINGS.items() if table.kind in each.kinds)
        findings.fault(place, f"“{column.meaning}” is no meaning for a table of {table.kind}. They are {fitting}.")
    elif (first := table.column(column.meaning)) and first is not column:
        findings.fault(
            place,
            f"this and “{first.header}” would both be {meaning.title.lower()}.",
            f'--column "{position}=ignore"',
        )
    elif _legend_rescales(column):
        text = f"“{column.legend}”, under this header, changes its unit. Say which unit the figures are in."
        findings.fault(place, text, f'--column "{name}={column.meaning}:UNIT"')
    elif column.unit not in (meaning.units or [""]) and (column.unit or set(cells) - {"0"}):
        lack = f"{column.unit} is no unit for it" if column.unit else "its unit is not stated, or not known"
        units = f" It may be {', '.join(meaning.units)}." if meaning.units else ""
        mapping = f"{column.meaning}:UNIT" if units else column.meaning
        findings.fault(place, f"{lack}.{units}", f'--column "{name}={mapping}"')


def settle_columns(tables: list[SheetTable], findings: Findings) -> None:
    matpower = any(key_of(column.header) in ("fbus", "brr") for table in tables for column in table.columns)
    loaded = any(
        (each.column("p") or each.column("s")) and (each.kind != BUSES or each.role not in _ON_SHEETS_OF)
        for each in tables
    )
    find_code_columns(tables)
    ends = branch_ends(tables)
    for table in tables:
        table.columns = [
            each if each.chosen else replace(each, meaning=_by_content(table, each)) for each in table.columns
        ]
        table.columns = [_by_title(table, each, loaded, findings) for each in table.columns]
        _without_row_numbers(table, ends)
        _without_lookalikes(table)
        table.columns = [_with_unit(table, each, matpower, findings) for each in table.columns]
        for column in table.columns:
            _check(table, column, findings)
