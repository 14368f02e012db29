"""Small widgets. Those that show users' text show it as text, never as markup."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

Widget = TypeVar("Widget", bound=QWidget)


def having(widget: Widget, **properties: object) -> Widget:
    """Set Qt properties, each by its setter: `setProperty` takes no enum in PySide6 6.8.

    Constructors take them too, but their type stubs know no inherited ones.
    """
    for name, value in properties.items():
        getattr(widget, f"set{name[0].upper()}{name[1:]}")(value)
    return widget


def plain_label(text: str = "", wrap: bool = True, bold: bool = False) -> QLabel:
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


def tooltip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def _filled(layout: QBoxLayout, items: Sequence[QWidget | QLayout | None], margin: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def row(*items: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """None is a stretch."""
    return _filled(QHBoxLayout(), items, margin)


def column(*items: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class TextTable(QTableWidget):
    """Read-only, one row selected at a time."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(40)
        self._widths_px: list[int] = []
        self._spare: Sequence[int] = ()

    def fill(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        text_columns: Sequence[int],
        colours: Sequence[str | None] = (),
        in_full: Mapping[tuple[int, int], str] | None = None,
    ) -> None:
        """Columns other than `text_columns` hold numbers. `in_full` has tooltips, by cell. No signal is sent."""
        self.blockSignals(True)
        self.clearSelection()
        self.setColumnCount(len(header))
        self.setHorizontalHeaderLabels(list(header))
        for place in text_columns:
            if heading := self.horizontalHeaderItem(place):
                heading.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.setRowCount(len(rows))
        for index, cells in enumerate(rows):
            for place, text in enumerate(cells):
                item = QTableWidgetItem(text)
                if in_full and (index, place) in in_full:
                    item.setToolTip(tooltip(in_full[index, place]))
                if place not in text_columns:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if colours and (colour := colours[index]):
                    item.setForeground(QColor(colour))
                self.setItem(index, place, item)
        self._spare = ()
        self.fit_columns()
        self.blockSignals(False)

    def fit_columns(self) -> None:
        header, last = self.horizontalHeader(), self.columnCount() - 1
        header.setStretchLastSection(False)
        self._widths_px = []
        for place in range(self.columnCount()):
            self.setColumnHidden(place, False)
            hint = max(self.sizeHintForColumn(place), header.sectionSizeHint(place))
            self._widths_px.append(hint if place == last else min(hint + 4, 220))
            self.setColumnWidth(place, self._widths_px[place])
        header.setStretchLastSection(True)
        self._hide_what_does_not_fit()

    def spare(self, columns: Sequence[int]) -> None:
        """These are hidden in turn, for as long as the table is too narrow. It holds until the next `fill`."""
        self._spare = columns
        self._hide_what_does_not_fit()

    def _hide_what_does_not_fit(self) -> None:
        excess_px = sum(self._widths_px) - self.viewport().width()
        for place in self._spare:
            self.setColumnHidden(place, excess_px > 0)
            excess_px -= self._widths_px[place]

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._hide_what_does_not_fit()

    def height_for(self, most_rows: int) -> int:
        """That shows up to so many of its rows, and half of the next to tell that there are more."""
        rows = min(self.rowCount(), most_rows + 0.5)
        if not rows:
            return 0
        shown_px = sum(px for place, px in enumerate(self._widths_px) if place not in self._spare)
        bar_px = self.horizontalScrollBar().sizeHint().height() if shown_px > self.viewport().width() else 0
        frame_px = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth() + bar_px
        return frame_px + math.ceil(rows * self.verticalHeader().defaultSectionSize())

    @property
    def selected_row(self) -> int | None:
        rows = self.selectionModel().selectedRows()
        return rows[0].row() if rows else None
