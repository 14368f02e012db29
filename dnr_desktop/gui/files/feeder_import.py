"""A feeder's tables in the import dialog."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QPushButton, QWidget

from dnr_desktop.common.files import absolute
from dnr_desktop.common.sentences import say, say_counted, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.gui.files.import_dialog import ColumnChoice, ImportDialog, ShownReading
from dnr_desktop.gui.files.table_preview import Preview, ShownColumn, ShownTable
from dnr_desktop.gui.prompts import ask, error_text
from dnr_desktop.gui.widgets import having
from dnr_desktop.readers.spreadsheets.format import TABLES
from dnr_desktop.readers.spreadsheets.headers import ColumnReading
from dnr_desktop.readers.spreadsheets.layout import SheetTable
from dnr_desktop.readers.spreadsheets.network import Network
from dnr_desktop.readers.spreadsheets.reader import Book, open_book, read_book
from dnr_desktop.readers.spreadsheets.vocabulary import IGNORE, MEANINGS
from dnr_desktop.settings.settings import Settings


def _shown_column(table: SheetTable, read: ColumnReading) -> ShownColumn:
    meanings = {IGNORE: say("Not used").text} | {
        name: verbatim(each.title).text
        for name, each in MEANINGS.items()
        if not table.kind or table.kind in each.kinds or name == read.meaning
    }
    units = {unit: unit for unit in MEANINGS[read.meaning].units} if read.meaning in MEANINGS else {}
    return ShownColumn(read.header, meanings, read.meaning if read.meaning in meanings else IGNORE, units, read.unit)


def shown_table(table: SheetTable) -> ShownTable:
    columns = [_shown_column(table, each) for each in table.columns]
    return ShownTable(table.sheet.title, table.header_row, columns, table.lines, len(table.lines))


def _summary(network: Network) -> str:
    buses, branches = network.buses.values(), network.branches
    return say(
        "{buses}, {branches} ({open_count:,} open), {sources}, {load_kw:,.0f} kW of load",
        buses=say_counted("1 bus", "{count:,} buses", len(buses)),
        branches=say_counted("1 branch", "{count:,} branches", len(branches)),
        open_count=sum(bool(each.is_open) for each in branches),
        sources=say_counted("1 source", "{count:,} sources", sum(bus.is_source for bus in buses)),
        load_kw=1000 * sum(bus.load_mva.real for bus in buses),
    ).text


def _whole_sheet(dialog: ImportDialog) -> str:
    page = dialog.tabs.currentWidget()
    return f"{page.table.title}!*" if isinstance(page, Preview) else ""


class FeederImport:
    field_names: tuple[str, ...] = ("base_kv", "base_mva", "source_pu", "power_factor", "source_buses", "ties")
    fields_heading = say("Only where the table does not state it:")
    picture: QWidget | None = None

    def __init__(self, path: Path, book: Book) -> None:
        self.path, self._book = path, book
        self._tables: list[SheetTable] = []

    def read(self, settings: Settings) -> ShownReading:
        reading = read_book(self._book, settings.tables)
        self._tables, findings = reading.tables, reading.findings
        notices = [*findings.notices, *(each.notice for each in findings.not_used)]
        notes = [each.sentence.worded(by_label=True) for each in notices]
        return ShownReading(list(map(shown_table, self._tables)), findings.in_order, notes, _summary(reading.network))

    def with_choice(self, settings: Settings, choice: ColumnChoice) -> Settings:
        table = self._tables[choice.table]
        header = table.columns[choice.column].header
        # By its header where that is enough, so that the choice survives a column being inserted.
        is_enough = header and sum(each.header == header for each in table.columns) == 1
        name = header if is_enough else f"#{choice.column + 1}"
        key = f"{table.sheet.title}!{name}" if len(self._book.sheets) > 1 else name
        reading = f"{choice.meaning}:{choice.unit}" if choice.unit else choice.meaning
        return replace(settings, columns=settings.columns | {key: reading})

    def controls(self, dialog: ImportDialog) -> list[QWidget]:
        left_out = QCheckBox(say("&Leave this sheet out").text)
        left_out.clicked.connect(lambda is_left_out: self._leave_out(dialog, is_left_out))
        dialog.tabs.currentChanged.connect(
            lambda _: left_out.setChecked(_whole_sheet(dialog) in dialog.settings.columns)
        )
        add = having(QPushButton(say("&Add a file…").text), autoDefault=False)
        add.clicked.connect(lambda: self._add_file(dialog))
        return [left_out, add]

    def _leave_out(self, dialog: ImportDialog, is_left_out: bool) -> None:
        if key := _whole_sheet(dialog):
            others = {each: choice for each, choice in dialog.settings.columns.items() if not each.startswith(key[:-1])}
            dialog.settings = replace(dialog.settings, columns=others | ({key: IGNORE} if is_left_out else {}))
            dialog.read()

    def _add_file(self, dialog: ImportDialog) -> None:
        tables = say("Tables ({patterns})", patterns=" ".join(f"*{ending}" for ending in TABLES.endings))
        chosen, _ = QFileDialog.getOpenFileName(dialog, say("Add a file").text, str(self.path.parent), tables.text)
        if not chosen:
            return
        parts = tuple(file for file in dict.fromkeys([*self._book.files, absolute(chosen)]) if file != self.path)
        try:
            self._book = open_book(self.path, parts, dialog.settings.encoding)
        except InputError as error:
            ask(dialog, error_text(error))
            return
        dialog.settings = replace(dialog.settings, parts=parts)
        dialog.read()
