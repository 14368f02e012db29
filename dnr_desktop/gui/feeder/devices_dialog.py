"""Editing the devices table."""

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
from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.files import absolute, same_file, write_atomically
from dnr_desktop.common.wording import counted, listed
from dnr_desktop.errors import InputError
from dnr_desktop.gui import prompts
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import TextTable, column, having, holding, plain_label, row, tooltip
from dnr_desktop.network.equipment import RECLOSER
from dnr_desktop.report.order_table import inert
from dnr_desktop.settings.devices import FIGURES, DeviceRule, DeviceTable

_TITLES = (
    "Switch or pattern",
    "Type",
    "Rating\nA",
    "Pickup\nA",
    "Ground\npickup, A",
    "Interrupting\nkA",
    "Remote\nyes, no",
    "Label",
)
_TYPE, _MATCHES = COLUMNS.index("type"), len(COLUMNS)
_HELP = (
    "Name a switch or its number, or a pattern such as CTRR*. A name wins over a pattern, and a row over the model. "
    "An empty cell leaves the figure as it was. The table is kept in the study."
)
_MOST_LISTED = 2000


class DevicesDialog(QDialog):
    """The user's rows, and the devices that they and the model come to. `table` is the result."""

    def __init__(self, parent: QWidget, view: View, theme: Theme) -> None:
        super().__init__(parent)
        having(self, windowTitle="Devices")
        self._grid, self._theme, self.table = view.drawing.grid, theme, view.settings.devices
        self.rows, self.devices = having(QTableWidget(0, _MATCHES + 1), accessibleName="Rows"), TextTable("Devices")
        self.rows.setHorizontalHeaderLabels([*_TITLES, "Matches"])
        self.rows.horizontalHeader().setStretchLastSection(True)
        for place, width in enumerate((170, 120, 70, 70, 80, 95, 70, 100)):
            self.rows.setColumnWidth(place, width)
        commands = {
            "Add row": self.add_row,
            "Remove rows": self._remove,
            "Load CSV…": self._load,
            "Save CSV…": self._save,
        }
        self.buttons = {text: QPushButton(text, autoDefault=False) for text in commands}
        for text, command in commands.items():
            self.buttons[text].clicked.connect(lambda _checked=False, run=command: run())
        self.tabs = QTabWidget()
        self.tabs.addTab(
            holding(column(plain_label(_HELP), self.rows, row(*self.buttons.values(), None), margin=6)), "Table"
        )
        self.tabs.addTab(self.devices, "All devices")
        self.tabs.currentChanged.connect(self._list_devices)
        self.setLayout(column(self.tabs, prompts.dialog_buttons(self, "Apply"), margin=10))
        self.resize(1080, 520)
        self._fill(self.table)
        self.rows.itemChanged.connect(lambda item: self._show_matches(item.row()) if item.column() == 0 else None)

    def _fill(self, table: DeviceTable) -> None:
        self.table = table
        self.rows.setRowCount(0)
        for rule in table.rules:
            self._append(cells_of(rule))

    def _append(self, cells: list[str]) -> None:
        index, kind = self.rows.rowCount(), having(QComboBox(), accessibleName="Type")
        self.rows.insertRow(index)
        kind.addItems(DEVICE_TYPES)
        kind.setCurrentText(cells[_TYPE])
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
        return kind.currentText() if isinstance(kind, QComboBox) else item.text().strip() if item else ""

    def _show_matches(self, index: int) -> None:
        name = self._text(index, 0)
        found = self._grid.feeder.names_of(frozenset(matching_branches(self._grid, name)[0])) if name else []
        item = QTableWidgetItem(f"{len(found):,}: {listed(found, 3)}" if found else "no switch" * bool(name))
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        item.setToolTip(tooltip(listed(found, 40)))
        item.setForeground(QColor(self._theme.muted if found else self._theme.bad))
        self.rows.setItem(index, _MATCHES, item)

    def _rules(self) -> tuple[DeviceRule, ...]:
        rules = []
        for index in range(self.rows.rowCount()):
            cells = {name: self._text(index, place) for place, name in enumerate(COLUMNS)}
            try:
                rules += [rule_from(cells)] if any(text for name, text in cells.items() if name != "type") else []
            except InputError as error:
                raise InputError(f"Row {index + 1}: {error}") from None
        return tuple(rules)

    def _list_devices(self) -> None:
        try:
            found = resolve_devices(self._grid, self._rules())
        except InputError as error:
            self.devices.fill(("",), [(str(error),)], (0,))
            return
        rows = [
            (
                found.name_of(each),
                each.type,
                *(f"{value:g}" if (value := getattr(each, name)) else "" for name in FIGURES),
                each.origin,
            )
            for each in found.devices[:_MOST_LISTED]
        ]
        if more := len(found.devices) - len(rows):
            rows.append((f"and {counted(more, 'more device')}", *[""] * 6))
        self.devices.fill(("Device", *_TITLES[1:6], "From"), rows, (0, 1, 6))

    def _load(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Load the devices table", "", "Tables (*.csv *.tsv *.txt *.xlsx)")[
            0
        ]:
            try:
                self._fill(read_devices(absolute(name)))
            except InputError as error:
                prompts.ask(self, str(error))
            else:
                for note in self.table.notes:
                    prompts.ask(self, note)

    def _save(self) -> None:
        try:
            rules = [replace(each, switch=inert(each.switch), label=inert(each.label)) for each in self._rules()]
            if name := QFileDialog.getSaveFileName(self, "Save the devices table", "devices.csv", "CSV (*.csv)")[0]:
                path, feeder = absolute(name), self._grid.feeder
                if any(same_file(path, file) for file in (*feeder.files, *feeder.coordinate_files)):
                    raise InputError(f"{path} is part of the input model, and is never overwritten.")
                write_atomically(path, devices_csv(rules).encode("utf-8-sig", errors="replace"))
        except InputError as error:
            prompts.ask(self, str(error))

    def accept(self) -> None:
        try:
            self.table = replace(self.table, rules=self._rules())
        except InputError as error:
            prompts.ask(self, str(error))
        else:
            super().accept()
