"""Showing a table as it will be read, and asking what it leaves open. Feeders and profiles both come through here."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QTabWidget,
    QWidget,
)

from dnr_desktop.common.sentences import Sentence, say, say_counted
from dnr_desktop.errors import InputError
from dnr_desktop.gui.files.table_preview import MOST_FAULTS, Preview, ShownTable
from dnr_desktop.gui.language import number_to_edit, typed_number
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.widgets import column, having, menu_text, plain_label, row
from dnr_desktop.readers.spreadsheets.findings import Fault, TablePlace
from dnr_desktop.settings.declaration import by_label
from dnr_desktop.settings.kinds import Number, Several
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.tabular.numbers import cell_number

_PAUSE_MS = 250


@dataclass(frozen=True)
class ShownReading:
    """What came of reading the file under some settings."""

    tables: list[ShownTable]
    faults: list[Fault]
    notes: list[str]
    summary: str


@dataclass(frozen=True)
class ColumnChoice:
    """What the user picked over a column."""

    table: int
    column: int
    meaning: str
    unit: str | None
    """None unless it was the unit that was picked."""


class Imported(Protocol):
    """What a kind of table brings to the dialog."""

    path: Path
    field_names: tuple[str, ...]
    """The settings that can be typed under the table."""
    fields_heading: Sentence
    picture: QWidget | None
    """Stands beside the table, and follows each reading."""

    def read(self, settings: Settings) -> ShownReading: ...

    def with_choice(self, settings: Settings, choice: ColumnChoice) -> Settings: ...

    def controls(self, dialog: "ImportDialog") -> list[QWidget]:
        """For the dialog's top row."""


def _field_text(name: str, settings: Settings) -> str:
    value = getattr(settings, name)
    if isinstance(SETTINGS[name].kind, Several):
        return ", ".join(value)
    return number_to_edit(f"{value:.12g}") if isinstance(value, float | int) else value or ""


def _field_value(name: str, text: str) -> Any:
    if isinstance(SETTINGS[name].kind, Several):
        return tuple(filter(None, map(str.strip, text.split(","))))
    if not text or not isinstance(SETTINGS[name].kind, Number):
        return text or None
    if (number := cell_number(typed := typed_number(text))) is None:
        raise SETTINGS[name].refusal(typed)
    return number


class ImportDialog(QDialog):
    """Gives `settings` under which the table reads with no fault."""

    def __init__(self, parent: QWidget, imported: Imported, settings: Settings, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(say("Import {file}", file=imported.path.name).text)
        self.resize(1080, 660)
        self.imported, self.settings = imported, settings
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.read)
        self.tabs, self.summary = QTabWidget(), plain_label(bold=True)
        self.findings = having(QListWidget(), accessibleName=say("Problems and notes").text, wordWrap=True)
        self.findings.setMaximumHeight(130)
        self.findings.setIconSize(QSize(16, 16))
        self.findings.currentItemChanged.connect(self._show_fault)
        self._buttons = dialog_buttons(self, verb)
        self.fields: dict[str, QLineEdit] = {}
        advice = say("Check each column's meaning and unit. The study keeps your choices.")
        top = row(plain_label(advice.text, wrap=False), None, *imported.controls(self))
        middle = row()
        middle.addWidget(self.tabs, 3)
        if imported.picture:
            middle.addWidget(imported.picture, 2)
        heading = plain_label(imported.fields_heading.text)
        layout = column(top, middle, heading, self._form(), self.summary, self.findings, self._buttons, margin=12)
        layout.setStretchFactor(middle, 1)
        self.setLayout(layout)
        self.read()

    def _form(self) -> QGridLayout:
        form = QGridLayout()
        for index, name in enumerate(self.imported.field_names):
            title = SETTINGS[name].label_with_unit
            field = self.fields[name] = having(QLineEdit(_field_text(name, self.settings)), accessibleName=title)
            if isinstance(SETTINGS[name].kind, Several):
                field.setPlaceholderText(say("Names, with commas").text)
            field.textChanged.connect(lambda _: self._pause.start())
            form.addWidget(plain_label(title, wrap=False), 0, index)
            form.addWidget(field, 1, index)
        return form

    def read(self) -> bool:
        """Whether there is no fault."""
        self._pause.stop()
        try:
            typed = {name: _field_value(name, field.text().strip()) for name, field in self.fields.items()}
            self.settings, slips = replace(self.settings, **typed), []
        except InputError as error:
            slips = [Fault(TablePlace(), by_label(error))]
        reading = self.imported.read(self.settings)
        faults = slips + reading.faults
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

    def _show_tables(self, tables: list[ShownTable], faults: list[Fault]) -> None:
        old, current, focused = self.previews, self.tabs.currentIndex(), self.focusWidget()
        self.tabs.clear()
        for at, table in enumerate(tables):
            preview = Preview(table, faults)
            for index, (meaning, unit) in enumerate(preview.choices):
                meaning.currentIndexChanged.connect(partial(self._choose, at, index, False))
                unit.currentIndexChanged.connect(partial(self._choose, at, index, True))
            tab = say_counted("{title} ({count} row)", "{title} ({count:,} rows)", table.row_count, title=table.title)
            self.tabs.addTab(preview, menu_text(tab.text))
        self.tabs.setCurrentIndex(current)
        for before, after in zip(old, self.previews, strict=False):
            after.horizontalScrollBar().setRange(0, before.horizontalScrollBar().maximum())
            after.horizontalScrollBar().setValue(before.horizontalScrollBar().value())
            for boxes, twins in zip(before.choices, after.choices, strict=False):
                if focused in boxes:
                    twins[boxes.index(focused)].setFocus()
        for preview in old:
            preview.deleteLater()

    def _choose(self, table: int, index: int, with_unit: bool, _: int) -> None:
        meaning, unit = self.previews[table].choices[index]
        choice = ColumnChoice(table, index, meaning.currentData(), unit.currentData() if with_unit else None)
        before, self.settings = self.settings, self.imported.with_choice(self.settings, choice)
        for name, field in self.fields.items():
            if getattr(before, name) != getattr(self.settings, name):
                field.setText(_field_text(name, self.settings))
        self._pause.start()

    def _show_findings(self, faults: list[Fault], reading: ShownReading) -> None:
        self.findings.clear()
        icons = QStyle.StandardPixmap
        for fault in faults[:MOST_FAULTS]:
            item = QListWidgetItem(
                self.style().standardIcon(icons.SP_MessageBoxCritical), fault.sentence, self.findings
            )
            item.setData(Qt.ItemDataRole.UserRole, fault.place)
        for note in reading.notes:
            QListWidgetItem(self.style().standardIcon(icons.SP_MessageBoxInformation), note, self.findings)
        self.findings.setVisible(self.findings.count() > 0)
        to_mend = say_counted("{count} problem to mend", "{count:,} problems to mend", len(faults))
        self.summary.setText(to_mend.text if faults else reading.summary)

    def _show_fault(self, item: QListWidgetItem | None) -> None:
        place = item.data(Qt.ItemDataRole.UserRole) if item else None
        if shown := place and next((each for each in self.previews if each.show_place(place)), None):
            self.tabs.setCurrentWidget(shown)


def ask_how_to_read(parent: QWidget, imported: Imported, settings: Settings, verb: str) -> Settings | None:
    dialog = ImportDialog(parent, imported, settings, verb)
    chosen = dialog.settings if dialog.exec() else None
    dialog.deleteLater()
    return chosen
