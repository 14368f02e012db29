"""Showing a table as it will be read, and asking what its headers leave open."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStyle,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from dnr_desktop.common.files import absolute
from dnr_desktop.common.notices import texts
from dnr_desktop.common.wording import amount, counted
from dnr_desktop.errors import InputError
from dnr_desktop.gui.prompts import ask, dialog_buttons
from dnr_desktop.gui.widgets import column, having, menu_text, plain_label, row
from dnr_desktop.readers.spreadsheets.findings import Fault, Place, column_letter
from dnr_desktop.readers.spreadsheets.headers import ColumnReading
from dnr_desktop.readers.spreadsheets.layout import SheetTable
from dnr_desktop.readers.spreadsheets.reader import Book, Reading, open_book, read_book
from dnr_desktop.readers.spreadsheets.vocabulary import IGNORE, MEANINGS
from dnr_desktop.settings.declaration import by_label
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.tabular.numbers import cell_number
from dnr_desktop.tabular.sheets import text_of

_NUMBERS = {name: SETTINGS[name].label_with_unit for name in ("base_kv", "base_mva", "source_pu", "power_factor")}
_LISTS = {name: SETTINGS[name].label_with_unit for name in ("source_buses", "ties")}
_MOST_ROWS = 500
_MOST_FAULTS = 500
_CHOICE_ROWS = 2
_PAUSE_MS = 250
_FAULTY = QColor(220, 60, 50, 80)


class Preview(QTableWidget):
    """One table's first rows and its faulty ones, under each column's meaning and unit."""

    def __init__(self, table: SheetTable, faults: list[Fault]) -> None:
        own = [each.place for each in faults if each.place.sheet == table.sheet.title]
        faulty_rows = {place.row for place in own[:_MOST_FAULTS]}
        lines = [line for at, line in enumerate(table.lines) if at < _MOST_ROWS or line.number in faulty_rows]
        super().__init__(_CHOICE_ROWS + len(lines), len(table.columns))
        having(self, accessibleName=table.sheet.title, alternatingRowColors=True, tabKeyNavigation=False)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table, self._rows = table, {line.number: at for at, line in enumerate(lines, _CHOICE_ROWS)}
        self.setHorizontalHeaderLabels([f"{column_letter(each.index)}: {each.header}" for each in table.columns])
        self.setVerticalHeaderLabels(["Meaning", "Unit", *(str(line.number) for line in lines)])
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        marked = {(place.row, place.column) for place in own}
        for at, line in enumerate(lines, _CHOICE_ROWS):
            for index in range(len(table.columns)):
                self.setItem(at, index, item := QTableWidgetItem(text_of(line.cell(index))))
                if marked & {(line.number, index), (line.number, None), (table.header_row, index)}:
                    item.setBackground(_FAULTY)
        self.resizeColumnsToContents()
        self.choices = [self._add_choices(each) for each in table.columns]
        # A table that stands beside another keeps the sheet's column letters, so its first columns are empty.
        for each in table.columns:
            if each.header or any(line.cell(each.index) != "" for line in table.lines):
                break
            self.hideColumn(each.index)

    def _add_choices(self, read: ColumnReading) -> tuple[QComboBox, QComboBox]:
        meaning, unit = QComboBox(), QComboBox()
        meaning.addItem("Not used", IGNORE)
        for name, each in MEANINGS.items():
            if not self.table.kind or self.table.kind in each.kinds or name == read.meaning:
                meaning.addItem(each.title, name)
        meaning.setCurrentIndex(max(meaning.findData(read.meaning), 0))
        units = list(MEANINGS[read.meaning].units) if read.meaning in MEANINGS else []
        having(unit, placeholderText="Choose…" * bool(units), enabled=bool(units)).addItems(units)
        unit.setCurrentIndex(unit.findText(read.unit))
        for at, (box, title) in enumerate(((meaning, "Meaning"), (unit, "Unit"))):
            box.setAccessibleName(f"{title} of {read.header or column_letter(read.index)}")
            box.view().setMinimumWidth(box.sizeHint().width())
            self.setCellWidget(at, read.index, box)
        texts = (meaning.currentText(), f"{column_letter(read.index)}: {read.header}", "Choose…")
        self.setColumnWidth(
            read.index,
            min(
                max(self.columnWidth(read.index), *(self.fontMetrics().horizontalAdvance(each) + 38 for each in texts)),
                240,
            ),
        )
        return meaning, unit

    def show_place(self, place: Place) -> bool:
        at = 1 if place.row == self.table.header_row else self._rows.get(place.row or 0)
        if place.sheet != self.table.sheet.title or at is None:
            return False
        self.setCurrentCell(at, place.column or 0)
        return True


class ImportDialog(QDialog):
    """Gives `settings` under which the table reads with no fault."""

    def __init__(self, parent: QWidget, path: Path, book: Book, settings: Settings, verb: str = "Open") -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {path.name}")
        self.resize(1080, 660)
        self._path, self._book, self.settings = path, book, settings
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.read)
        self.tabs, self.summary = QTabWidget(), plain_label(bold=True)
        self.findings = having(QListWidget(), accessibleName="Problems and notes", wordWrap=True, maximumHeight=160)
        self.findings.setIconSize(QSize(16, 16))
        self.findings.currentItemChanged.connect(self._show_fault)
        self._buttons = dialog_buttons(self, verb)
        self.fields: dict[str, QLineEdit] = {}
        form = QGridLayout()
        for index, (name, title) in enumerate((_NUMBERS | _LISTS).items()):
            value = getattr(settings, name)
            text = ", ".join(value) if name in _LISTS else f"{value:.12g}" if value else ""
            field = self.fields[name] = having(QLineEdit(text), accessibleName=title)
            field.setPlaceholderText("Names, with commas" if name in _LISTS else "")
            field.textChanged.connect(lambda _: self._pause.start())
            form.addWidget(plain_label(title, wrap=False), 0, index)
            form.addWidget(field, 1, index)
        self.left_out, add = QCheckBox("&Leave this sheet out"), having(QPushButton("&Add a file…"), autoDefault=False)
        self.left_out.clicked.connect(self._leave_out)
        self.tabs.currentChanged.connect(lambda _: self.left_out.setChecked(self._whole_sheet in self.settings.columns))
        add.clicked.connect(self._add_file)
        advice = plain_label("Check each column's meaning and unit. The study keeps your choices.", wrap=False)
        top = row(advice, None, self.left_out, add)
        rest = plain_label("Only where the table does not state it:")
        self.setLayout(column(top, self.tabs, rest, form, self.summary, self.findings, self._buttons, margin=12))
        self.read()

    @property
    def _whole_sheet(self) -> str:
        page = self.tabs.currentWidget()
        return f"{page.table.sheet.title}!*" if isinstance(page, Preview) else ""

    def _leave_out(self, left_out: bool) -> None:
        if key := self._whole_sheet:
            others = {each: choice for each, choice in self.settings.columns.items() if not each.startswith(key[:-1])}
            self.settings = replace(self.settings, columns=others | ({key: IGNORE} if left_out else {}))
            self.read()

    def _add_file(self) -> None:
        chosen = QFileDialog.getOpenFileName(self, "Add a file", str(self._path.parent), "Tables (*.csv *.tsv *.xlsx)")[
            0
        ]
        if not chosen:
            return
        parts = tuple(file for file in dict.fromkeys([*self._book.files, absolute(chosen)]) if file != self._path)
        try:
            self._book = open_book(self._path, parts, self.settings.encoding)
        except InputError as error:
            ask(self, str(error))
            return
        self.settings = replace(self.settings, parts=parts)
        self.read()

    def _typed(self) -> Settings:
        values: dict = {
            name: tuple(filter(None, map(str.strip, self.fields[name].text().split(",")))) for name in _LISTS
        }
        for name in _NUMBERS:
            text = self.fields[name].text().strip()
            values[name] = cell_number(text)
            if text and values[name] is None:
                raise SETTINGS[name].refusal(text)
        return replace(self.settings, **values)

    def read(self) -> bool:
        """Whether there is no fault."""
        self._pause.stop()
        try:
            self.settings, slips = self._typed(), []
        except InputError as error:
            slips = [Fault(Place(), by_label(error))]
        reading = read_book(self._book, self.settings.tables)
        faults = slips + reading.findings.in_order
        self._show_tables(reading.tables, faults)
        self._show_findings(faults, reading)
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not faults)
        return not faults

    def accept(self) -> None:
        if self.read():
            super().accept()

    @property
    def previews(self) -> list[Preview]:
        return [page for index in range(self.tabs.count()) if isinstance(page := self.tabs.widget(index), Preview)]

    def _show_tables(self, tables: list[SheetTable], faults: list[Fault]) -> None:
        old, current, focused = self.previews, self.tabs.currentIndex(), self.focusWidget()
        self.tabs.clear()
        for table in tables:
            preview = Preview(table, faults)
            for index, (meaning, unit) in enumerate(preview.choices):
                meaning.currentIndexChanged.connect(partial(self._choose, preview, index, False))
                unit.currentIndexChanged.connect(partial(self._choose, preview, index, True))
            self.tabs.addTab(preview, menu_text(f"{table.sheet.title} ({counted(len(table.lines), 'row')})"))
        self.tabs.setCurrentIndex(current)
        for before, after in zip(old, self.previews, strict=False):
            after.horizontalScrollBar().setRange(0, before.horizontalScrollBar().maximum())
            after.horizontalScrollBar().setValue(before.horizontalScrollBar().value())
            for boxes, twins in zip(before.choices, after.choices, strict=False):
                if focused in boxes:
                    twins[boxes.index(focused)].setFocus()
        for preview in old:
            preview.deleteLater()

    def _choose(self, preview: Preview, index: int, with_unit: bool, _: int) -> None:
        table, (meaning, unit) = preview.table, preview.choices[index]
        header = table.columns[index].header
        # By its header where that is enough, so that the choice survives a column being inserted.
        name = header if header and sum(each.header == header for each in table.columns) == 1 else f"#{index + 1}"
        key = f"{table.sheet.title}!{name}" if len(self._book.sheets) > 1 else name
        choice = meaning.currentData() + f":{unit.currentText()}" * with_unit
        self.settings = replace(self.settings, columns=self.settings.columns | {key: choice})
        self._pause.start()

    def _show_findings(self, faults: list[Fault], reading: Reading) -> None:
        self.findings.clear()
        icons = QStyle.StandardPixmap
        for fault in faults[:_MOST_FAULTS]:
            item = QListWidgetItem(
                self.style().standardIcon(icons.SP_MessageBoxCritical), fault.sentence, self.findings
            )
            item.setData(Qt.ItemDataRole.UserRole, fault.place)
        for note in [*texts(reading.findings.notices), *(each.notice.text for each in reading.findings.not_used)]:
            QListWidgetItem(self.style().standardIcon(icons.SP_MessageBoxInformation), note, self.findings)
        self.findings.setVisible(self.findings.count() > 0)
        buses, branches = reading.network.buses.values(), reading.network.branches
        figures = (
            counted(len(buses), "bus", "buses"),
            counted(len(branches), "branch", "branches") + f" ({sum(bool(each.is_open) for each in branches):,} open)",
            counted(sum(bus.is_source for bus in buses), "source"),
            amount(1000 * sum(bus.load_mva.real for bus in buses), 0, "kW of load"),
        )
        self.summary.setText(f"{counted(len(faults), 'problem')} to mend" if faults else ", ".join(figures))

    def _show_fault(self, item: QListWidgetItem | None) -> None:
        place = item.data(Qt.ItemDataRole.UserRole) if item else None
        if shown := place and next((each for each in self.previews if each.show_place(place)), None):
            self.tabs.setCurrentWidget(shown)


def ask_mapping(parent: QWidget, path: Path, book: Book, settings: Settings, verb: str = "Open") -> Settings | None:
    dialog = ImportDialog(parent, path, book, settings, verb)
    chosen = dialog.settings if dialog.exec() else None
    dialog.deleteLater()
    return chosen
