"""From a table's files to its network, or to all the reasons why not."""

from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common import sentences
from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import MAX_BUSES, check_size
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.spreadsheets import branches, buses, supply
from dnr_desktop.readers.spreadsheets.around_rows import put_back_buses, take_out_legends
from dnr_desktop.readers.spreadsheets.bus_types import read_bus_types
from dnr_desktop.readers.spreadsheets.columns import settle_columns
from dnr_desktop.readers.spreadsheets.companions import companions_of, is_our_export, role_of
from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.layout import (
    SheetTable,
    check_shape,
    find_tables,
    is_number,
    mapping_key,
    mapping_keys,
)
from dnr_desktop.readers.spreadsheets.line_codes import apply_line_codes
from dnr_desktop.readers.spreadsheets.network import Network, bus_key
from dnr_desktop.readers.spreadsheets.spaced_headers import with_whole_headers
from dnr_desktop.readers.spreadsheets.stated import with_stated
from dnr_desktop.readers.spreadsheets.values import read_records
from dnr_desktop.readers.spreadsheets.vocabulary import BRANCHES, BUSES, CODES, IGNORE
from dnr_desktop.readers.unknown_names import affected_by
from dnr_desktop.settings.model_files import TableOptions
from dnr_desktop.tabular.rows import Rows, split_rows
from dnr_desktop.tabular.separators import SPACES
from dnr_desktop.tabular.sheets import Sheet, sheet_of, text_of

HELP_SHEET = "Help"
_HEADER_WITHIN_LINES = 60
_WORKING_BASE_MVA = 10.0
"""For a table with nothing in per-unit, where any base gives the same answer."""
_NEED_A_BASE = ("r", "x", "b", "p", "q", "generation_p", "generation_q", "capacitor", "conductance")


@dataclass(frozen=True)
class Book:
    """Every sheet of a feeder's files, and each file's SHA-256."""

    sheets: list[Sheet]
    files: dict[Path, str]


@dataclass(frozen=True)
class Reading:
    """The network is whole only if there are no faults."""

    tables: list[SheetTable]
    network: Network
    findings: Findings


def _check_bus_count(rows: Rows, path: Path) -> None:
    """Refuse at once a sheet whose first table alone names too many buses, as reading it all would take minutes."""
    if len(rows.cells) < MAX_BUSES:
        return
    tables, _ = find_tables(sheet_of(rows, _HEADER_WITHIN_LINES), {})
    if not tables or not tables[0].kind or not tables[0].lines:
        return
    table = tables[0]
    columns = [each.index for each in table.columns if each.meaning in ("from", "to", "bus")]
    first_row = rows.line_numbers.index(table.lines[0].number)
    names: set[str] = set()
    for cells in rows.cells[first_row:]:
        if len(cells) != len(rows.cells[first_row]) or not any(map(is_number, reversed(cells))):
            break  # Another table may begin here.
        for index in columns:
            names.add(text_of(cells[index]) if index < len(cells) else "")
    check_size(bus_count=len(set(map(bus_key, names)) - {""}), path=path)


def _sheet(rows: Rows, most_lines: int | None = None) -> Sheet:
    sheet = sheet_of(rows, most_lines)
    return with_whole_headers(sheet) if rows.separator == SPACES else sheet


def open_book(path: Path, parts: tuple[Path, ...] = (), encoding: str | None = None) -> Book:
    if is_our_export(path):
        raise InputError(f"{path} is an order or a table of results that was exported from a study, and no feeder.")
    contents = {file: read_bytes(file) for file in (path, *(parts or companions_of(path)))}
    sheets = []
    for file, data in contents.items():
        for rows in split_rows(data, file, encoding, keep_comments=True):
            _check_bus_count(rows, file)
            if (sheet := _sheet(rows)).lines:
                sheets.append(sheet)
    return Book(sheets, {file: digest(data) for file, data in contents.items()})


def _tables(book: Book, options: TableOptions, findings: Findings) -> tuple[list[SheetTable], TableOptions]:
    tables, loose = [], []
    for sheet in book.sheets:
        found, lines = find_tables(sheet, options.columns)
        tables += found
        lines += [line for table in found if table.kind for line in take_out_legends(table)]
        if found or sheet.title != HELP_SHEET:
            loose += [(sheet, line) for line in lines]
    for table, line in put_back_buses(tables):
        loose = [each for each in loose if each[0] is not table.sheet or each[1] is not line]
    known = {mapping_key(key) for each in tables for column in each.columns for key in mapping_keys(each.sheet, column)}
    if absent := tuple(key for key in options.columns if mapping_key(key) not in known):
        findings.leave_out(
            NotUsed("--column", len(absent), (), absent, say("It names what the table does not have.").english)
        )
    for table in (each for each in tables if not each.kind):
        title = table.sheet.title
        ignored = all(each.meaning == IGNORE for each in table.columns)
        if role_of(title) not in ("", "coordinates") and not ignored and any(each.kind == BRANCHES for each in tables):
            text = "by its name this is part of the feeder, but its headers are not understood."
            findings.fault(table.place(table.header_row), text, f'--column "HEADER=MEANING" or "{title}!*=ignore"')
        else:
            findings.leave_out(NotUsed(f"table “{title}”", 1, () if ignored else affected_by(title)))
    return tables, with_stated(options, loose, findings)


def _per_unit_headers(tables: list[SheetTable]) -> list[str]:
    return [
        each.header
        for table in tables
        for each in table.columns
        if each.meaning in _NEED_A_BASE and each.unit in ("pu", "%")
    ]


def _note_needless_options(tables: list[SheetTable], given: TableOptions, findings: Findings) -> None:
    if given.base_mva and not _per_unit_headers(tables):
        findings.leave_out(NotUsed("--base-mva", 1, (), instead=say("No figure of the table is in per-unit.").english))
    if given.power_factor and all(table.column("q") for table in tables if table.column("p") or table.column("s")):
        instead = say("It counts only for a load whose cell of reactive power is empty.").english
        findings.leave_out(NotUsed("--power-factor", 1, (), instead=instead))


def _base_mva(tables: list[SheetTable], options: TableOptions, findings: Findings) -> float:
    per_unit = _per_unit_headers(tables)
    if per_unit and not options.base_mva:
        findings.fault(TablePlace(), f"“{per_unit[0]}” is in per-unit, and the base power is not stated.", "--base-mva")
    return options.base_mva if per_unit and options.base_mva else _WORKING_BASE_MVA


def _ask_for_branches(tables: list[SheetTable], findings: Findings) -> None:
    if bare := next((each for each in tables if not each.kind and each.header_row is None), None):
        title = bare.sheet.title
        text = "it has no header. Add one such as From, To, R (ohm), X (ohm), or say what each column is."
        findings.fault(TablePlace(title), text, f'--column "{title}!#1=from", --column "{title}!#3=r:ohm" and so on')
    else:
        text = "no table of branches was found. It needs a header with From and To, and rows under it."
        findings.fault(
            TablePlace(), text, '--column "HEADER=from" --column "HEADER=to", or --part FILE if they are there'
        )


def read_book(book: Book, options: TableOptions) -> Reading:
    findings = Findings()
    if len(book.files) > 1:
        sentence = say(
            "These files are read as one feeder: {files}.", files=", ".join(file.name for file in book.files)
        )
        findings.note(note("files_read_as_one", sentence))
    given = options
    found, options = _tables(book, options, findings)
    tables = [each for each in found if each.kind]
    settle_columns(tables, findings)
    network = Network(_base_mva(tables, options, findings))
    _note_needless_options(tables, given, findings)
    for table in tables:
        check_shape(table, findings)
    records = {
        kind: [read_records(each, findings) for each in tables if each.kind == kind]
        for kind in (BRANCHES, BUSES, CODES)
    }
    if not any(records[BRANCHES]):
        _ask_for_branches(found, findings)
        return Reading(found, network, findings)
    bus_rows = [record for table in records[BUSES] for record in table]
    # A table of loads leaves out the buses that have none.
    listed = any(each.table.column("kv") and each.table.role in ("", "buses") for each in bus_rows)
    branch_rows = [record for table in records[BRANCHES] for record in table]
    apply_line_codes(branch_rows, [record for table in records[CODES] for record in table], findings)
    buses.list_buses(network, bus_rows, findings)
    branches.list_branches(network, records[BRANCHES], listed, findings)
    reached = {end for each in network.branches for end in each.ends}
    for key, bus in network.buses.items():
        if key not in reached and any(bus.record.numbers.get(each) for each in ("p", "s", "generation_p")):
            findings.fault(bus.record.place("bus"), f"bus {bus.name} has power, and no branch ends there.")
        elif bus_rows and bus.record.table.kind == BRANCHES and not listed:
            findings.note(
                note("buses_only_in_branches", say("Buses that only the branches name: {names}.")),
                sentences.bus(bus.name),
            )
    read_bus_types(network, bus_rows, options, findings)
    supply.name_sources(network, options, findings)
    supply.settle_ties(network, options, findings)
    buses.connect_loads(network, bus_rows + [each.record for each in network.branches], options, findings)
    supply.settle_sources(network, options, findings)
    buses.set_base_voltages(network, options, findings)
    branches.set_figures(network, findings)
    return Reading(found, network, findings)


def _gives_impedances(table: SheetTable) -> bool:
    return bool(table.column("r") or (table.column("length") and (table.column("code") or table.column("switch"))))


def holds_branches(path: Path, options: TableOptions, encoding: str | None = None) -> bool:
    """Whether this is the file by which a batch should open a feeder: the one with the impedances of its lines."""
    if is_our_export(path) or (role_of(path.name) in ("ties", "transformers") and companions_of(path)):
        return False
    sheets = split_rows(read_bytes(path), path, encoding, keep_comments=True)
    tops = (_sheet(rows, _HEADER_WITHIN_LINES) for rows in sheets)
    tables = (table for top in tops for table in find_tables(top, options.columns)[0])
    return any(
        table.kind == BRANCHES and table.lines and _gives_impedances(table) and len(table.tie_rows) < len(table.lines)
        for table in tables
    )
