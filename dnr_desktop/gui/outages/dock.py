"""The table of every outage, and its ties to the map and to the outage's panel."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QSizePolicy

from dnr_desktop.analysis.result_tables import ResultColumn, ResultTable
from dnr_desktop.common.sentences import say, together, verbatim
from dnr_desktop.gui.map.modes import LEFT_OUT
from dnr_desktop.gui.outages.commands import OutageCommands
from dnr_desktop.gui.outages.survey_text import backup_table, summary_of, warnings_of
from dnr_desktop.gui.shell.foot_dock import FootDock
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.tables.grid import ResultsGrid, offer_subsets
from dnr_desktop.gui.tables.model import ResultsModel
from dnr_desktop.gui.widgets import column, having, holding, plain_label, row, tooltip

_NO_ROWS = ResultTable(say("Outages").english, False, np.zeros(0, int), [])
_DROPPED = say("The feeder, a setting, a lock or the plan has changed, so the rows were dropped. Run it again.")
_WORST_FIRST = 2, Qt.SortOrder.DescendingOrder


class SurveyDock(FootDock):
    """Selecting a row opens that outage's plan."""

    def __init__(self, window: WindowFrame, outages: OutageCommands) -> None:
        super().__init__(say("Every outage").text, window)
        self._outages, self.run, self.model = outages, outages.survey_run, ResultsModel()
        self.grid = ResultsGrid(self.model)
        self.grid.setAccessibleName(say("Every outage").text)
        self.grid.setSelectionMode(ResultsGrid.SelectionMode.SingleSelection)
        self.grid.horizontalHeader().setSortIndicator(*_WORST_FIRST)
        self.filter = having(
            QLineEdit(), placeholderText=say("Filter by text").text, clearButtonEnabled=True, maximumWidth=180
        )
        self.subset = having(QComboBox(), accessibleName=say("Outages to show").text)
        self.subset.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.count, self.warning, self.summary = plain_label(wrap=False), plain_label(), plain_label()
        self.warning.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.again, self.export = QPushButton(say("Run again").text), QPushButton(say("Export…").text)
        top = row(self.filter, self.subset, self.count, self.warning, self.again, self.export)
        top.setStretch(3, 1)
        layout = column(top, self.grid, self.summary, margin=4)
        layout.setStretch(1, 1)
        self.setWidget(holding(layout))
        self._arranging = False
        self.run.changed.connect(self._show_run)
        for signal in (
            self.filter.textChanged,
            self.subset.activated,
            self.grid.horizontalHeader().sortIndicatorChanged,
        ):
            signal.connect(lambda *_: self._arrange(self.model.table))
        self.grid.selectionModel().selectionChanged.connect(self._open_selected)
        self.again.clicked.connect(self._start)
        self.export.clicked.connect(self._export)
        window.map.section_clicked.connect(outages.look_at)
        window.session.view_changed.connect(self._follow_the_window)
        window.session.jobs.changed.connect(self._show_job)
        window.session.opened.connect(self._forget)

    def can_begin(self) -> bool:
        session = self._window.session
        return bool(session.view and (self.run.is_running or not session.jobs.foreground))

    def begin(self) -> None:
        """Rows that still hold are shown, not worked out again."""
        self._window.review.show_whole_plan()
        self._window.map.colour_by(LEFT_OUT)
        self.bring_up()
        self.grid.setFocus()
        self._window.review.apply_settings(self._start_if_needed)

    def _start_if_needed(self) -> None:
        if not self.run.is_running and not (self.run.backup and self.run.backup.is_complete):
            self.run.start()

    def _start(self) -> None:
        self._window.review.apply_settings(self.run.start)

    def _forget(self) -> None:
        self.hide()
        if self._window.map.colouring == LEFT_OUT:
            self._window.map.mode.setCurrentIndex(0)

    def _show_job(self) -> None:
        jobs, backup = self._window.session.jobs, self.run.backup
        self.again.setEnabled(not jobs.foreground)
        self.export.setEnabled(bool(backup) and not jobs.foreground)

    def _show_run(self) -> None:
        view, backup, running = self._window.session.view, self.run.backup, self.run.is_running
        table = backup_table(view, backup) if view and backup else _NO_ROWS
        if table.subsets.keys() != self.model.table.subsets.keys() or not self.subset.count():
            offer_subsets(self.subset, table)
        self._arrange(table)
        self.grid.fit_columns()
        waiting = say("Working…") if running else say("It ended before the first row.")
        waiting = _DROPPED if self.run.was_dropped else waiting
        self.warning.setText(warnings_of(view, backup, running) if view and backup else waiting.text)
        self.warning.setToolTip(tooltip(self.warning.text()))
        self.summary.setText(summary_of(backup) if backup else "")
        self._window.map.show_backup(backup)
        if backup and running and self._window.session.jobs.foreground is self.run.job:
            done, every = backup.progress
            self._window.status.show_progress(
                say("Outage {done:,} of {every:,}", done=done, every=every).text, done / every
            )

    def _arrange(self, table: ResultTable) -> None:
        header = self.grid.horizontalHeader()
        by, descends = header.sortIndicatorSection(), header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        sort = (by, descends) if 0 <= by < len(table.columns) else None
        self._arranging = True
        self.model.arrange(table, sort, self.filter.text() if table.columns else "", self.subset.currentData())
        self._arranging = False
        self.count.setText(self.model.rows_on_show.text)
        self._follow_the_window()

    def _follow_the_window(self) -> None:
        """The selected row is that of the outage on show."""
        theme, outage, backup = self._window.theme, self._outages.shown, self.run.backup
        self.model.alarm = QColor(theme.bad)
        self.warning.setStyleSheet(f"color: {theme.warning}")
        at = self._outages.awaited or (outage and outage.at)
        rows = [index for index, each in enumerate(backup.before.rows if backup else ()) if each.at == at]
        self._arranging = True
        self.grid.select_elements(np.array(rows, int), rows[0] if rows else None)
        self._arranging = False

    def _open_selected(self) -> None:
        if not self._arranging and (backup := self.run.backup) and len(selected := self.grid.selected):
            self._outages.look_at(backup.before.rows[selected[0]].at)

    def _table_to_export(self) -> ResultTable:
        view, backup = self._window.session.view, self.run.backup
        assert view and backup
        table = backup_table(view, backup)
        if backup.is_complete:
            return table
        # A CSV file has no caption, and must not pass for the whole survey.
        done, every = backup.progress
        mark = say("incomplete: {done:,} of {every:,} outages", done=done, every=every).text
        marks = ResultColumn(say("Survey").english, np.full(len(table.elements), mark, object))
        return replace(table, columns=[*table.columns, marks])

    def _export(self) -> None:
        rows = say("Rows: {rows}.", rows=self.count.text())
        caption = together(verbatim(self.warning.text()), verbatim(self.summary.text()), rows)
        self.export_rows(self._table_to_export, self.model.rows, caption.text)
