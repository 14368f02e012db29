"""The tables of results, with their filter and their commands."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QLocale, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QKeySequence, QShowEvent
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QSizePolicy, QTabBar, QToolButton, QWidget

from dnr_desktop.analysis.checks.limits import Limits
from dnr_desktop.analysis.result_tables import TABLES, Comparison, ResultTable, SolvedState
from dnr_desktop.common.sentences import listing, say, say_counted, together, verbatim
from dnr_desktop.gui.state.jobs import Job, JobQueue
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.tables.grid import ResultsGrid, offer_subsets
from dnr_desktop.gui.tables.model import ResultsModel
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, having, plain_label, row, tooltip
from dnr_desktop.report.result_table import table_text

_LOCK = say("Lock", context="a button")
KEYS = {"Ctrl+C": say("Copy the selected rows, or all on show"), "L": say("Lock or unlock the selected switches")}


def caption_of(view: View, selection: Selection | None) -> str:
    """What "before" and "after" are."""
    maneuver, states = view.maneuver(selection), view.states(selection)
    if maneuver:
        sentences = [say("Before and after: {maneuver}.", maneuver=view.pair_text(maneuver.pair))]
        if not view.knows_state_of(selection):
            sentences.append(say("This is after the accepted maneuvers."))
    elif planned := view.review.planned:
        whole_plan = say_counted(
            "Before and after the whole plan: 1 maneuver, {accepted} accepted.",
            "Before and after the whole plan: {count:,} maneuvers, {accepted} accepted.",
            len(planned),
            accepted=len(view.review.accepted),
        )
        sentences = [whole_plan]
    else:
        sentences = [say("There is no plan, so before and after are both the start.")]
    before, after = map(view.solution, states)
    if not (before or after):
        sentences.append(say("Not solved: before and after."))
    elif not (before and after):
        sentences.append(say("Not solved: after.") if before else say("Not solved: before."))
    if view.baseline.objective != "snapshot":
        sentences.append(say("The peak is {hour}.", hour=view.baseline.peak_hour))
    return together(*sentences).text


class TablesPanel(QWidget):
    """Only the table on show is worked out, and only while it can be seen."""

    pointed = Signal(object, object)
    """Branches and buses."""
    lock_requested = Signal(object, bool)
    export_requested = Signal()
    said = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.model = ResultsModel()
        self.grid, self.tabs = (
            ResultsGrid(self.model),
            QTabBar(drawBase=False, expanding=False, usesScrollButtons=False),
        )
        for title in TABLES:
            self.tabs.addTab(verbatim(title).text)
        self.filter = having(
            QLineEdit(), placeholderText=say("Filter by text").text, clearButtonEnabled=True, maximumWidth=220
        )
        self.subset = having(QComboBox(), accessibleName=say("Rows to show").text)
        self.subset.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.count, self.caption = plain_label(wrap=False), plain_label(wrap=False)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.lock = self._action(_LOCK.text, "L", self._toggle_locks)
        self.copy = self._action(say("Copy").text, "Ctrl+C", self._copy)
        self.export = self._action(say("Export…").text, "", self.export_requested.emit)
        self.export.setToolTip(say("The rows on show, as a workbook or as CSV").text)
        buttons = [QToolButton() for _ in self.grid.actions()]
        for button, action in zip(buttons, self.grid.actions(), strict=True):
            button.setDefaultAction(action)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setLayout(
            column(
                row(self.tabs, self.filter, self.subset, self.count, None, *buttons), self.grid, self.caption, margin=4
            )
        )
        self.jobs = JobQueue(self)
        self._shown: tuple[View, Selection | None] | None = None
        self._made_from: object = None
        self._arranging = False
        # In a turn of its own: with the map's drawing, the two would make a stall.
        self.refreshing = QTimer(self, singleShot=True, interval=30)
        self.refreshing.timeout.connect(self._refresh)
        self._pointing = QTimer(self, singleShot=True, interval=80)
        self._pointing.timeout.connect(self._point)
        self.tabs.currentChanged.connect(self._refresh)
        for signal in (
            self.filter.textChanged,
            self.subset.activated,
            self.grid.horizontalHeader().sortIndicatorChanged,
        ):
            signal.connect(lambda *_: self._arrange(self.model.table))
        self.filter.returnPressed.connect(self.grid.setFocus)
        self.grid.selectionModel().selectionChanged.connect(self._selection_changed)

    def _action(self, text: str, keys: str, run: Callable[[], object]) -> QAction:
        action = QAction(text, self.grid, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        action.setShortcut(QKeySequence(keys))
        action.setToolTip(f"{KEYS[keys]} ({keys})" if keys else "")
        action.triggered.connect(lambda: run())
        self.grid.addAction(action)
        return action

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        if self._shown and self._shown[0].feeder is not view.feeder:
            self.grid.clearSelection()
        self._shown, self.model.alarm = (view, selection if view.switches(selection) else None), QColor(theme.bad)
        self.refreshing.start()

    def showEvent(self, _event: QShowEvent) -> None:
        self.refreshing.start()

    def _refresh(self) -> None:
        if self._shown is None or not self.isVisible():
            return
        (view, selection), title = self._shown, list(TABLES)[self.tabs.currentIndex()]
        grid, settings = view.drawing.grid, view.settings
        self.caption.setText(caption_of(view, selection))
        self.caption.setToolTip(tooltip(self.caption.text()))
        states = [(state, view.solution(state)) for state in view.states(selection)]
        if self._made_from == (made_from := (title, grid, states, settings, view.review.locks, view.base_case)):
            return
        is_other = title != self.model.table.title or not (
            isinstance(self._made_from, tuple) and self._made_from[1] is grid
        )
        self._made_from = made_from
        before, after = (SolvedState(grid, *each) for each in states)
        limits = Limits.stated(grid, settings.vmin, settings.vmax, settings.max_loading)
        table = TABLES[title](
            Comparison(
                before, after, limits, view.baseline.load_scale, view.locked, view.unusable_ties, view.crew_numbers
            )
        )
        if is_other:
            self._arranging = True
            self.grid.selectionModel().clear()
            self.grid.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            offer_subsets(self.subset, table)
            self.subset.setEnabled(bool(table.subsets))
            self._arranging = False
        self._arrange(table)
        if is_other:
            self.grid.fit_columns()

    def _arrange(self, table: ResultTable) -> None:
        if self._arranging:
            return
        header, grid = self.grid.horizontalHeader(), self.grid
        selected, current = self.model.table.elements[grid.selected], grid.current_element
        by, descends = header.sortIndicatorSection(), header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self._arranging = True
        self.model.arrange(
            table,
            (by, descends) if 0 <= by < len(table.columns) else None,
            self.filter.text(),
            self.subset.currentData(),
        )
        grid.select_elements(selected, current)
        self._arranging = False
        self._selection_changed(points=False)

    def _selection_changed(self, *_: object, points: bool = True) -> None:
        if self._arranging:
            return
        selected = len(self.grid.selected)
        chosen = say_counted("1 selected", "{count:,} selected", selected) if selected else None
        self.count.setText(listing([self.model.rows_on_show, chosen]).text)
        self.lock.setVisible(self.model.table.title == "Switches")
        self.lock.setEnabled(self.lock.isVisible() and bool(selected))
        self.lock.setText((say("Unlock") if self.lock.isEnabled() and self._all_locked else _LOCK).text)
        for widget in self.lock.associatedObjects():
            if isinstance(widget, QToolButton):
                widget.setVisible(self.lock.isVisible())
        if points:
            self._pointing.start()

    @property
    def _elements(self) -> list[int]:
        return self.model.table.elements[self.grid.selected].tolist()

    @property
    def _all_locked(self) -> bool:
        assert self._shown
        return set(self._elements) <= set(self._shown[0].locked)

    def _point(self) -> None:
        self.pointed.emit(*(((), self._elements) if self.model.table.of_buses else (self._elements, ())))

    def reveal(self, branch: int | None, bus: int | None) -> None:
        """Select what was clicked on the map, in the table that holds it."""
        if self._shown is None or not self.isVisible():
            return
        element = bus if branch is None else branch
        if self.model.table.of_buses != (branch is None) or element not in self.model.table.elements:
            is_switch = branch is not None and self._shown[0].drawing.grid.switchable[branch]
            self.tabs.setCurrentIndex(
                list(TABLES).index("Buses" if branch is None else "Switches" if is_switch else "Branches")
            )
        if element not in self.model.table.elements[self.model.rows]:
            self.subset.setCurrentIndex(0)
            self.filter.clear()
            self._arrange(self.model.table)
        self.grid.select_elements(np.array([element]), element)
        self.grid.scrollTo(self.grid.currentIndex())
        # The map stays where the user is looking.
        self._pointing.stop()

    def _toggle_locks(self) -> None:
        assert self._shown
        names = self._shown[0].feeder.branches.names
        self.lock_requested.emit([names[each] for each in self._elements], not self._all_locked)

    def _copy(self) -> None:
        rows = self.grid.selected if len(self.grid.selected) else self.model.rows
        decimal = "," if QLocale.system().decimalPoint() == "," else "."

        def copied(text: str) -> None:
            QApplication.clipboard().setText(text)
            self.said.emit(
                say_counted(
                    "Copied 1 row, with the headings.", "Copied {count:,} rows, with the headings.", len(rows)
                ).text
            )

        self.jobs.submit(Job(say("Copying"), partial(table_text, self.model.table, rows, decimal), copied))
