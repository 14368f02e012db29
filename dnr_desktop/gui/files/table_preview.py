"""A user's table as it will be read, under a choice of meaning and unit for each column."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QTableWidget, QTableWidgetItem

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.widgets import having
from dnr_desktop.readers.spreadsheets.findings import Fault, TablePlace, column_letter
from dnr_desktop.tabular.sheets import Line, text_of

MOST_ROWS = 500
MOST_FAULTS = 500
_CHOICE_ROWS = 2
_FAULTY = QColor(220, 60, 50, 80)


@dataclass(frozen=True)
class ShownColumn:
    """`meanings` and `units` are those on offer: each one's title, by the word that the settings know it by."""

    header: str
    meanings: dict[str, str]
    meaning: str
    units: dict[str, str]
    unit: str


@dataclass(frozen=True)
class ShownTable:
    title: str
    header_row: int | None
    columns: list[ShownColumn]
    lines: Sequence[Line]
    row_count: int
    """`lines` may be only some of them."""


def _box(titles: dict[str, str], chosen: str) -> QComboBox:
    box = QComboBox()
    if titles:
        box.setPlaceholderText(say("Choose…").text)
    for word, title in titles.items():
        box.addItem(title, word)
    box.setCurrentIndex(box.findData(chosen))
    box.setEnabled(len(titles) > 1 or (bool(titles) and chosen not in titles))
    box.view().setMinimumWidth(box.sizeHint().width())
    return box


class Preview(QTableWidget):
    """One table's first rows and its faulty ones."""

    def __init__(self, table: ShownTable, faults: list[Fault]) -> None:
        own = [each.place for each in faults if each.place.sheet == table.title]
        faulty_rows = {place.row for place in own[:MOST_FAULTS]}
        lines = [line for at, line in enumerate(table.lines) if at < MOST_ROWS or line.number in faulty_rows]
        super().__init__(_CHOICE_ROWS + len(lines), len(table.columns))
        having(self, accessibleName=table.title, alternatingRowColors=True, tabKeyNavigation=False)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table, self._rows = table, {line.number: at for at, line in enumerate(lines, _CHOICE_ROWS)}
        self._headers = [f"{column_letter(index)}: {each.header}" for index, each in enumerate(table.columns)]
        self.setHorizontalHeaderLabels(self._headers)
        self.setVerticalHeaderLabels([say("Meaning").text, say("Unit").text, *(str(line.number) for line in lines)])
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        marked = {(place.row, place.column) for place in own}
        for at, line in enumerate(lines, _CHOICE_ROWS):
            for index in range(len(table.columns)):
                self.setItem(at, index, item := QTableWidgetItem(text_of(line.cell(index))))
                if marked & {(line.number, index), (line.number, None), (table.header_row, index)}:
                    item.setBackground(_FAULTY)
        self.resizeColumnsToContents()
        self.choices = [self._add_choices(index, each) for index, each in enumerate(table.columns)]
        # A table that stands beside another keeps the sheet's column letters, so its first columns are empty.
        for index, each in enumerate(table.columns):
            if each.header or any(line.cell(index) != "" for line in table.lines):
                break
            self.hideColumn(index)

    def _add_choices(self, index: int, shown: ShownColumn) -> tuple[QComboBox, QComboBox]:
        meaning, unit = _box(shown.meanings, shown.meaning), _box(shown.units, shown.unit)
        name = shown.header or column_letter(index)
        meaning.setAccessibleName(say("Meaning of {column}", column=name).text)
        unit.setAccessibleName(say("Unit of {column}", column=name).text)
        self.setCellWidget(0, index, meaning)
        self.setCellWidget(1, index, unit)
        texts = (meaning.currentText(), unit.currentText(), self._headers[index], say("Choose…").text)
        widest = max(self.columnWidth(index), *(self.fontMetrics().horizontalAdvance(each) + 38 for each in texts))
        self.setColumnWidth(index, min(widest, 240))
        return meaning, unit

    def show_place(self, place: TablePlace) -> bool:
        at = 1 if place.row == self.table.header_row else self._rows.get(place.row or 0)
        if place.sheet != self.table.title or at is None:
            return False
        self.setCurrentCell(at, place.column or 0)
        return True
