"""The results of optimizing a folder, as they come."""

import os
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QProgressBar, QPushButton, QTableWidgetItem

from dnr_desktop.batch.runner import BatchOptions, BatchUpdate, run_batch
from dnr_desktop.batch.summary import UPPER_BOUND_NOTE, unknown_switch_notices
from dnr_desktop.common.sentences import Sentence, listing, say, say_counted, together, unit_name, verbatim
from dnr_desktop.common.wording import amount, duration
from dnr_desktop.gui.prompts import error_text
from dnr_desktop.gui.state.jobs import Job, JobQueue
from dnr_desktop.gui.widgets import TextTable, column, having, plain_label, row, tooltip
from dnr_desktop.report.sections.money import money
from dnr_desktop.settings.settings import SETTINGS, Settings

_ERROR = 8
"""The column."""


def _headings(currency: str) -> list[str]:
    headings = (
        say("Feeder"),
        say("MWh a year"),
        say("Value, {currency} a year", currency=currency) if currency else say("Value a year"),
        say("Loss before"),
        say("Saving"),
        say("Unit"),
        say("Maneuvers"),
        say("Seconds"),
        say("Error"),
        say("SAIFI\nchange, %"),
    )
    return [each.text for each in headings]


def _totals(updates: Sequence[BatchUpdate], is_upper_bound: bool, settings: Settings) -> Sentence:
    outcomes = [each.outcome for each in updates]
    failed = sum(bool(each.row.error) for each in outcomes)
    values = {
        "feeders": say_counted("1 feeder", "{count:,} feeders", len(outcomes) - failed),
        "mwh": sum(each.annual_mwh for each in outcomes),
        "value": money(sum(each.row.annual_value or 0 for each in outcomes), settings),
    }
    if is_upper_bound:
        saved = say("{feeders}: at most {mwh:,.1f} MWh and {value} a year.", **values)
    else:
        saved = say("{feeders}: {mwh:,.1f} MWh and {value} a year.", **values)
    failures = say_counted("1 failed: select it to read why.", "{count:,} failed: select one to read why.", failed)
    return together(saved, failures if failed else None)


def _progress(update: BatchUpdate) -> Sentence:
    values = {"done": update.done, "total": update.total}
    if update.seconds_left:
        so_far = say("{done:,} of {total:,}, about {time} left.", time=duration(update.seconds_left), **values)
    else:
        so_far = say("{done:,} of {total:,}.", **values)
    return together(so_far, say("Double-click a feeder to review it."))


def _settings_used(settings: Settings) -> Sentence:
    """Those that differ from the defaults."""
    changed = [
        say("{setting}: {value}", setting=each.label, value=each.text(getattr(settings, name)))
        for name, each in SETTINGS.items()
        if getattr(settings, name) != each.default_value
    ]
    if not changed:
        return say("With the default settings.")
    return say("With the settings last applied. {settings}.", settings=listing(changed, "; "))


class _Number(QTableWidgetItem):
    def __init__(self, value: float | None, decimals: int, is_upper_bound: bool | None = False) -> None:
        number = amount(value, decimals)
        super().__init__(f"≤ {number}" if is_upper_bound and value else number)
        self.value = float("-inf") if value is None else value
        self.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def __lt__(self, other: QTableWidgetItem) -> bool:
        return isinstance(other, _Number) and self.value < other.value


class Portfolio(QDialog):
    """Runs a batch and shows a sortable row for each feeder. A double click asks for that feeder's study."""

    study_chosen = Signal(object)
    _arrived = Signal(object)

    def __init__(self, options: BatchOptions) -> None:
        # With a parent, it would always lie over the study that it opens.
        super().__init__()
        having(self, windowTitle=say("Portfolio: {folder}", folder=options.folder.name).text)
        self._options, self._updates = options, list[BatchUpdate]()
        self.table, self.totals, self.status = TextTable(say("Portfolio").text), plain_label(bold=True), plain_label()
        self.warning, self._bound_note = plain_label(bold=True), plain_label(verbatim(UPPER_BOUND_NOTE).text)
        self._bar, self.run_button = QProgressBar(), QPushButton(autoDefault=False)
        self.table.fill(_headings(options.settings.currency), [], ())
        # The error is long, and is shown last.
        self.table.horizontalHeader().moveSection(self.table.columnCount() - 1, _ERROR)
        self.error = having(
            QPlainTextEdit(), readOnly=True, maximumHeight=90, visible=False, accessibleName=say("Error").text
        )
        self.table.itemSelectionChanged.connect(self._show_error)
        self.table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
        settings = plain_label(_settings_used(options.settings).text)
        progress = row(self._bar, self.run_button)
        self.setLayout(
            column(
                settings,
                self.table,
                self.error,
                self._bound_note,
                self.totals,
                progress,
                self.status,
                self.warning,
                margin=10,
            )
        )
        self._warn("")
        self._bound_note.hide()
        self.resize(940, 480)
        self.jobs = JobQueue(self)
        self.jobs.changed.connect(
            lambda: self.run_button.setText(say("Stop").text if self.jobs.running else say("Run again").text)
        )
        self.jobs.failed.connect(self._show_failure)
        self._arrived.connect(self._add)
        self.run_button.clicked.connect(lambda: self._stop() if self.jobs.running else self.start())
        self.table.itemActivated.connect(self._choose)

    def start(self) -> None:
        def work() -> None:
            for update in run_batch(self._options, self.jobs.stop_event):
                self._arrived.emit(update)

        self._updates = []
        self.table.setRowCount(0)
        self._warn("")
        self._bar.setRange(0, 0)
        self.status.setText(say("Finding the feeders and optimizing the first…").text)
        done = say(
            "Done. Double-click a feeder to review it. The results are in {folder}", folder=self._options.output
        ).text
        self.jobs.submit(Job(say("Optimizing the folder"), work, lambda _: self.status.setText(done)))

    def _stop(self) -> None:
        self.jobs.stop()
        self._end(say("Stopped. Running again does only what is missing or has changed.").text)

    def _show_failure(self, error: Exception) -> None:
        self._end(error_text(error))

    def _end(self, text: str) -> None:
        self._bar.setMaximum(max(self._bar.maximum(), 1))
        self.status.setText(text)

    def _warn(self, text: str) -> None:
        self.warning.setText(text)
        self.warning.setVisible(bool(text))

    def _add(self, update: BatchUpdate) -> None:
        result, table = update.outcome.row, self.table
        self._updates.append(update)
        warnings = [update.warning]
        if update.done == update.total:
            warnings += [
                each.sentence.text for each in unknown_switch_notices([each.outcome for each in self._updates])
            ]
        self._warn("\n".join(filter(None, warnings)))
        items = [
            QTableWidgetItem(result.feeder),
            _Number(None if result.error else update.outcome.annual_mwh, 1, result.value_is_upper_bound),
            _Number(result.annual_value, 0, result.value_is_upper_bound),
            _Number(result.loss_before, 1),
            _Number(result.saving, 1),
            QTableWidgetItem(unit_name(result.unit).text),
            _Number(result.maneuvers, 0),
            _Number(result.seconds, 0),
            QTableWidgetItem(result.error.replace(f"{self._options.folder}{os.sep}", "")),
            _Number(result.saifi_change_percent, 1),
        ]
        items[0].setData(Qt.ItemDataRole.UserRole, "" if result.error else str(update.study))
        items[_ERROR].setToolTip(tooltip(result.error))
        if result.failure_rates_assumed:
            items[-1].setToolTip(tooltip(say("On assumed failure rates").text))
        table.setSortingEnabled(False)
        table.insertRow(0)
        for place, item in enumerate(items):
            table.setItem(0, place, item)
        table.setSortingEnabled(True)
        if result.error and table.selected_row is None:
            table.selectRow(items[0].row())
        for place in set(range(len(items))) - {_ERROR}:
            table.resizeColumnToContents(place)
        bounded = any(each.outcome.row.value_is_upper_bound and each.outcome.row.annual_value for each in self._updates)
        self._bound_note.setVisible(bounded)
        self.totals.setText(_totals(self._updates, bounded, self._options.settings).text)
        self._bar.setRange(0, update.total)
        self._bar.setValue(update.done)
        self.status.setText(_progress(update).text)

    def _show_error(self) -> None:
        """In full, which its column has no room for."""
        cell = None if (index := self.table.selected_row) is None else self.table.item(index, _ERROR)
        self.error.setPlainText(cell.text() if cell else "")
        self.error.setVisible(bool(self.error.toPlainText()))

    def _choose(self, item: QTableWidgetItem) -> None:
        first = self.table.item(item.row(), 0)
        if first and (study := first.data(Qt.ItemDataRole.UserRole)):
            self.study_chosen.emit(Path(study))

    def done(self, result: int) -> None:
        self.jobs.close()
        super().done(result)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.jobs.close()
        super().closeEvent(event)
