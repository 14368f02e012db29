"""Branches that name a conductor, whose figures are in a table of their own."""

from dataclasses import replace

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.readers.spreadsheets.findings import Findings
from dnr_desktop.readers.spreadsheets.layout import SheetTable
from dnr_desktop.readers.spreadsheets.network import bus_key
from dnr_desktop.readers.spreadsheets.values import Record, is_blank, name_in
from dnr_desktop.readers.spreadsheets.vocabulary import BRANCHES, CODES, words_of


def _names(table: SheetTable, index: int) -> set[str]:
    return {bus_key(name_in(cell)) for line in table.lines if not is_blank(cell := line.cell(index))}


def find_code_columns(tables: list[SheetTable]) -> None:
    """Whatever its header, the column of a table of branches that holds the line codes' names gives the code."""
    of_codes = (each for each in tables if each.kind == CODES)
    codes = {name for table in of_codes if (key := table.column("code")) for name in _names(table, key.index)}
    for table in (each for each in tables if each.kind == BRANCHES):
        for column in table.columns if not table.column("code") else ():
            if column.chosen or column.meaning not in ("", "switch") or not codes:
                continue
            names = _names(table, column.index)
            # Numbers match by chance.
            is_telling = not all(map(str.isdigit, names)) or {"type", "tipo"} & set(words_of(column.header))
            if is_telling and 2 * len(names & codes) > len(names):
                table.columns[column.index] = replace(column, meaning="code")
                break
        if not codes and (named := table.column("code")) and table.column("r") and not named.chosen:
            table.columns[named.index] = replace(named, meaning="")


def apply_line_codes(branches: list[Record], codes: list[Record], findings: Findings) -> None:
    """A branch's own figures win over its code's."""
    by_name: dict[str, Record] = {}
    for code in codes:
        if "code" not in code.texts:
            findings.fault(code.place("code"), "the line code has no name.")
        elif (first := by_name.setdefault(bus_key(code.texts["code"]), code)).numbers != code.numbers:
            findings.fault(code.place("code"), f"{code.texts['code']} has other figures in {first.place()}.")
    if codes and not any("code" in each.texts for each in branches):
        sentence = say("No branch names a line code, so those of {table} are not used.", table=codes[0].place().sheet)
        findings.note(note("line_codes_unused", sentence))
    for branch in (each for each in branches if "code" in each.texts):
        if found := by_name.get(bus_key(branch.texts["code"])):
            for meaning in found.numbers.keys() - branch.numbers.keys():
                branch.numbers[meaning] = found.numbers[meaning]
                branch.taken_from[meaning] = found
        elif not {"r", "x"} <= branch.numbers.keys():
            if codes:
                findings.fault(branch.place("code"), f"“{branch.texts['code']}” is not among the line codes.")
            else:
                text = "it names line codes, and no table gives their R and X."
                findings.fault(branch.table.place(None, branch.table.column("code")), text, "--part FILE")
            branch.numbers.update(r=0.0, x=0.0)
