"""Editing the devices table."""

import re
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFileDialog,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from dnr_desktop.analysis.protection.devices import matching_branches, resolve_devices
from dnr_desktop.analysis.protection.table import COLUMNS, cells_of, devices_csv, read_devices, rule_from
from dnr_desktop.common.device_types import DEVICE_TYPES, device_type_name
from dnr_desktop.common.files import absolute, same_file, write_atomically
from dnr_desktop.common.sentences import figure, say, say_counted, verbatim
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.gui import prompts
from dnr_desktop.gui.language import number_to_edit, typed_number
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, column, having, holding, plain_label, row, tooltip
from dnr_desktop.network.equipment import RECLOSER
from dnr_desktop.report.order_table import inert
from dnr_desktop.settings.devices import FIGURES, DeviceRule, DeviceTable
from dnr_desktop.tabular.sheets import Cell

_TITLES = (
    say("Switch or pattern"),
    say("Type"),
    say("Rating\nA"),
    say("Pickup\nA"),
    say("Ground\npickup, A"),
    say("Interrupting\nkA"),
    say("Remote\nyes, no"),
    say("Crew no."),
)
_TYPE, _MATCHES = COLUMNS.index("type"), len(COLUMNS)
_HELP = say(
    "Name a switch or its number, or a pattern such as CTRR*. A name wins over a pattern, and a row over the "
    "model. An empty cell leaves the figure as it was. The table is kept in the study."
)
_ORIGINS = {"model": say("model"), "table": say("table"), "assumed": say("assumed", context="a device")}
_MOST_LISTED = 2000


def _to_edit(name: str, text: str) -> str:
    if name == "remote" and text:
        return (say("yes") if text == "yes" else say("no")).text
    return number_to_edit(text) if name in FIGURES else text


def _typed_cell(name: str, text: str) -> Cell:
    """Once the language has said which mark is the decimal one, a figure is not left to be guessed again."""
    if name not in FIGURES or (number := typed_number(text)) == text:
        return text
    return float(number) if re.fullmatch(r"\d+\.\d+", number) else number


class DevicesDialog(QDialog):
    """The user's rows, and the devices that they and the model come to. `table` is the result."""

    def __init__(self, parent: QWidget, view: View, theme: Theme) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Devices").text)
        self._grid, self._theme, self.table = view.drawing.grid, theme, view.settings.devices
        self.rows, self.devices = (
            having(QTableWidget(0, _MATCHES + 1), accessibleName=say("Rows").text),
            TextTable(say("Devices").text),
        )
        self.rows.setHorizontalHeaderLabels([each.text for each in (*_TITLES, say("Matches"))])
        self.rows.horizontalHeader().setStretchLastSection(True)
        for place, width in enumerate((170, 140, 85, 70, 90, 95, 75, 105)):
            self.rows.setColumnWidth(place, width)
        commands = {
            say("Add row").text: self.add_row,
            say("Remove rows").text: self._remove,
            say("Load CSV…").text: self._load,
            say("Save CSV…").text: self._save,
        }
        self.buttons = {text: QPushButton(text, autoDefault=False) for text in commands}
        for text, command in commands.items():
            self.buttons[text].clicked.connect(lambda _checked=False, run=command: run())
        self.tabs = QTabWidget()
        self.tabs.addTab(
            holding(column(plain_label(_HELP.text), self.rows, row(*self.buttons.values(), None), margin=6)),
            say("Table").text,
        )
        self.tabs.addTab(self.devices, say("All devices").text)
        self.tabs.currentChanged.connect(self._list_devices)
        self.setLayout(column(self.tabs, prompts.dialog_buttons(self, say("Apply").text), margin=10))
        self.resize(1080, 520)
        self._fill(self.table)
        self.rows.itemChanged.connect(lambda item: self._show_matches(item.row()) if item.column() == 0 else None)

    def _fill(self, table: DeviceTable) -> None:
        self.table = table
        self.rows.setRowCount(0)
        for rule in table.rules:
            self._append([_to_edit(name, text) for name, text in zip(COLUMNS, cells_of(rule), strict=True)])

    def _append(self, cells: list[str]) -> None:
        index, kind = self.rows.rowCount(), having(QComboBox(), accessibleName=say("Type").text)
        self.rows.insertRow(index)
        for each in DEVICE_TYPES:
            kind.addItem(device_type_name(each).text, each)
        kind.setCurrentIndex(kind.findData(cells[_TYPE]))
        self.rows.setCellWidget(index, _TYPE, kind)
        for place, text in enumerate(cells):
            self.rows.setItem(index, place, QTableWidgetItem("" if place == _TYPE else text))
        self._show_matches(index)

    def add_row(self) -> None:
        self._append([RECLOSER if place == _TYPE else "" for place in range(len(COLUMNS))])
        self.rows.setCurrentCell(self.rows.rowCount() - 1, 0)
        self.rows.setFocus()

    def _remove(self) -> None:
        for index in sorted({each.row() for each in self.rows.selectedIndexes()}, reverse=True):
            self.rows.removeRow(index)

    def _text(self, index: int, place: int) -> str:
        kind, item = self.rows.cellWidget(index, place), self.rows.item(index, place)
        return kind.currentData() if isinstance(kind, QComboBox) else item.text().strip() if item else ""

    def _show_matches(self, index: int) -> None:
        name = self._text(index, 0)
        found = self._grid.feeder.names_of(frozenset(matching_branches(self._grid, name)[0])) if name else []
        matches = say("{count:,}: {names}", count=len(found), names=listed(found, 3)) if found else say("no switch")
        item = QTableWidgetItem(matches.text if name else "")
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        item.setToolTip(tooltip(verbatim(listed(found, 40)).text))
        item.setForeground(QColor(self._theme.muted if found else self._theme.bad))
        self.rows.setItem(index, _MATCHES, item)

    def _rules(self) -> tuple[DeviceRule, ...]:
        rules = []
        for index in range(self.rows.rowCount()):
            cells = {name: _typed_cell(name, self._text(index, place)) for place, name in enumerate(COLUMNS)}
            try:
                rules += [rule_from(cells)] if any(cell != "" for name, cell in cells.items() if name != "type") else []
            except InputError as error:
                raise InputError(say("Row {row}: {error}", row=index + 1, error=error.sentence)) from None
        return tuple(rules)

    def _list_devices(self) -> None:
        try:
            found = resolve_devices(self._grid, self._rules())
        except InputError as error:
            self.devices.fill(("",), [(prompts.error_text(error),)], (0,))
            return
        rows = [
            (
                found.name_of(each),
                device_type_name(each.type).text,
                *(figure(value, "g").text if (value := getattr(each, name)) else "" for name in FIGURES),
                _ORIGINS[each.origin].text,
            )
            for each in found.devices[:_MOST_LISTED]
        ]
        if more := len(found.devices) - len(rows):
            rows.append((say_counted("and 1 more device", "and {count:,} more devices", more).text,))
        headings = say("Device"), *_TITLES[1:6], say("From", context="where a figure came from")
        self.devices.fill([each.text for each in headings], rows, (0, 1, 6))

    def _load(self) -> None:
        tables = say("Tables ({patterns})", patterns="*.csv *.tsv *.txt *.xlsx")
        if name := QFileDialog.getOpenFileName(self, say("Load the devices table").text, "", tables.text)[0]:
            try:
                self._fill(read_devices(absolute(name)))
            except InputError as error:
                prompts.ask(self, prompts.error_text(error))
            else:
                for note in self.table.notes:
                    prompts.ask(self, verbatim(note).text)

    def _save(self) -> None:
        try:
            rules = [replace(each, switch=inert(each.switch), label=inert(each.label)) for each in self._rules()]
            title = say("Save the devices table").text
            if name := QFileDialog.getSaveFileName(self, title, "devices.csv", "CSV (*.csv)")[0]:
                path, feeder = absolute(name), self._grid.feeder
                if any(same_file(path, file) for file in (*feeder.files, *feeder.coordinate_files)):
                    raise InputError(say("{path} is part of the input model, and is never overwritten.", path=path))
                write_atomically(path, devices_csv(rules).encode("utf-8-sig", errors="replace"))
        except InputError as error:
            prompts.ask(self, prompts.error_text(error))

    def accept(self) -> None:
        try:
            self.table = replace(self.table, rules=self._rules())
        except InputError as error:
            prompts.ask(self, prompts.error_text(error))
        else:
            super().accept()
