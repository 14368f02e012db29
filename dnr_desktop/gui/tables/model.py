"""A result table for Qt. Sorting and filtering reorder one array, and only the cells on show are ever formatted."""

import re
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from dnr_desktop.analysis.result_tables import ResultColumn, ResultTable
from dnr_desktop.common.sentences import Sentence, say, say_counted, verbatim
from dnr_desktop.common.wording import amount
from dnr_desktop.gui.widgets import tooltip

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _ALIGNMENT, _COLOUR, _TOOLTIP = (
    int(Qt.ItemDataRole[name]) for name in ("DisplayRole", "TextAlignmentRole", "ForegroundRole", "ToolTipRole")
)
_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
_LONGEST_HEADING_LINE = 17
_DIGITS = re.compile(r"([0-9]+)")


def _natural_keys(texts: list[str]) -> list[str]:
    """With s2 before s10. All are split at once, which is several times quicker than each in turn."""
    parts = _DIGITS.split("\0".join([text.replace("\0", "") for text in texts]).casefold())
    parts[1::2] = [digits.zfill(16) for digits in parts[1::2]]
    return "".join(parts).split("\0")


def _ranks(column: ResultColumn) -> np.ndarray:
    """NaN for an empty cell, which then comes last whichever way the sort runs."""
    if column.decimals is not None:
        return column.values.astype(float)
    texts = column.words
    distinct = list(dict.fromkeys(texts))
    keys = _natural_keys(distinct)
    rank: dict[str, float] = {
        distinct[at]: place for place, at in enumerate(sorted(range(len(distinct)), key=keys.__getitem__))
    }
    rank[""] = np.nan
    return np.array([rank[text] for text in texts], float)


def cell_text(column: ResultColumn, row: int) -> str:
    value = column.values[row]
    return verbatim(str(value)).text if column.decimals is None else amount(float(value), column.decimals)


def heading_lines(column: ResultColumn) -> list[str]:
    title = verbatim(column.title).text
    if column.when:
        return [title, verbatim(column.when).text]
    spaces = [place for place, letter in enumerate(title) if letter == " "]
    if len(title) <= _LONGEST_HEADING_LINE or not spaces:
        return [title]
    middle = min(spaces, key=lambda place: abs(2 * place - len(title)))
    return [title[:middle], title[middle + 1 :]]


class ResultsModel(QAbstractTableModel):
    """`rows` are those of the table that are on show, in order."""

    def __init__(self) -> None:
        super().__init__()
        self.table = ResultTable("", False, np.zeros(0, int), [])
        self.rows = self._order = np.zeros(0, int)
        self.alarm = QColor()
        self._sorted: object = None
        self._ranked = np.zeros(0), np.zeros(0)
        self._searched: tuple[ResultTable | None, list[str]] = None, []

    def arrange(self, table: ResultTable, sort: tuple[int, bool] | None, words: str, subset: str) -> None:
        """`sort` is a column, and whether it descends. A row must hold every word in some column of text."""
        if self._sorted != (table, sort):
            self._sorted, self._order = (table, sort), np.arange(len(table.elements))
            if sort:
                self._order = np.argsort(self._ranks_of(table.columns[sort[0]]) * (-1 if sort[1] else 1), kind="stable")
        kept = table.subsets.get(subset, np.ones(len(table.elements), bool))
        for word in words.casefold().split():
            kept = kept & np.array([word in text for text in self._search_texts(table)], bool)
        self.beginResetModel()
        self.table, self.rows = table, self._order[kept[self._order]]
        self.endResetModel()

    def _ranks_of(self, column: ResultColumn) -> np.ndarray:
        """Names are slow to rank, and are the same in every state."""
        if not np.array_equal(self._ranked[0], column.values):
            self._ranked = column.values, _ranks(column)
        return self._ranked[1]

    def _search_texts(self, table: ResultTable) -> list[str]:
        if self._searched[0] is not table:
            texts = zip(*(each.words for each in table.columns if each.decimals is None), strict=True)
            self._searched = table, [" ".join(cells).casefold() for cells in texts]
        return self._searched[1]

    @property
    def rows_on_show(self) -> Sentence:
        shown, every = len(self.rows), len(self.table.elements)
        rows = say_counted("1 row", "{count:,} rows", every)
        return say("{shown:,} of {rows}", shown=shown, rows=rows) if shown < every else rows

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role != _DISPLAY or orientation != Qt.Orientation.Horizontal or section >= len(self.table.columns):
            return None
        return "\n".join(heading_lines(self.table.columns[section]))

    def data(self, index: _Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ALIGNMENT, _COLOUR, _TOOLTIP):
            return None
        column, row = self.table.columns[index.column()], self.rows[index.row()]
        if role == _DISPLAY:
            # Text keeps its distance from the numbers on its left.
            text = cell_text(column, row)
            return f"  {text}" if column.decimals is None and index.column() > 0 else text
        if role == _ALIGNMENT:
            return _RIGHT if column.decimals is not None else None
        if role == _TOOLTIP:
            return tooltip(cell_text(column, row)) if column.decimals is None else None
        return self.alarm if column.alarms is not None and column.alarms[row] else None
