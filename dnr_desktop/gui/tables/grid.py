"""The view of a result table, which keeps its selection by element as the rows change."""

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QHeaderView, QTableView

from dnr_desktop.analysis.result_tables import ResultTable
from dnr_desktop.common.sentences import say, verbatim
from dnr_desktop.gui.tables.model import ResultsModel, cell_text, heading_lines

_ROWS_MEASURED = 20
_WIDEST_PX = 320
_MOST_RUNS_KEPT = 500


def offer_subsets(box: QComboBox, table: ResultTable) -> None:
    """Each item's data is its key in the table's `subsets`."""
    box.clear()
    box.addItem(say("All rows").text, "")
    for name in table.subsets:
        box.addItem(verbatim(name).text, name)


class ResultsGrid(QTableView):
    """Read-only, with any number of rows selected."""

    def __init__(self, model: ResultsModel) -> None:
        super().__init__()
        self._model = model
        self.setModel(model)
        self.setAccessibleName(say("Results").text)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        # With the real one, a header asks every row whether it is selected, at each painting.
        header.setSelectionModel(QItemSelectionModel(model, self))
        header.sectionPressed.disconnect()

    def keyboardSearch(self, _search: str) -> None:
        """Qt would format every row to find a letter. The filter does that job."""

    def fit_columns(self) -> None:
        table, metrics = self._model.table, self.fontMetrics()
        rows = (
            np.unique(np.linspace(0, len(table.elements) - 1, _ROWS_MEASURED).astype(int))
            if len(table.elements)
            else ()
        )
        for place, column in enumerate(table.columns):
            texts = [cell_text(column, row) for row in rows]
            if column.decimals is not None and len(column.values):
                texts.append(cell_text(column, int(np.nan_to_num(abs(column.values)).argmax())))
            else:
                longest = max(column.values[:: len(column.values) // 3000 + 1].tolist(), key=len, default="")
                texts.append(verbatim(longest).text)
            widest = max(map(metrics.horizontalAdvance, sorted(texts, key=len)[-4:] + heading_lines(column)))
            self.setColumnWidth(place, min(widest + 22, _WIDEST_PX))

    @property
    def selected(self) -> np.ndarray:
        """Rows of the table, in the order on show."""
        chosen = np.zeros(len(self._model.rows), bool)
        selection = self.selectionModel().selection()
        for run in map(selection.at, range(selection.count())):
            chosen[run.top() : run.bottom() + 1] = True
        return self._model.rows[chosen]

    def select_elements(self, elements: np.ndarray, current: int | None) -> None:
        """A selection that a sort has scattered widely is dropped whole, since Qt crawls under so many pieces."""
        model, flag = self._model, QItemSelectionModel.SelectionFlag
        shown = model.table.elements[model.rows]
        runs = np.flatnonzero(np.diff(np.r_[0, np.isin(shown, elements), 0])).reshape(-1, 2).tolist()
        selection = QItemSelection()
        for first, end in runs if len(runs) <= _MOST_RUNS_KEPT else ():
            selection.select(model.index(first, 0), model.index(end - 1, model.columnCount() - 1))
        self.selectionModel().select(selection, flag.ClearAndSelect)
        for row in np.flatnonzero(shown == current).tolist():
            scrolls = self.hasAutoScroll()
            self.setAutoScroll(False)
            self.selectionModel().setCurrentIndex(model.index(row, 0), flag.NoUpdate)
            self.setAutoScroll(scrolls)

    @property
    def current_element(self) -> int | None:
        row = self.currentIndex().row()
        return int(self._model.table.elements[self._model.rows[row]]) if row >= 0 else None
