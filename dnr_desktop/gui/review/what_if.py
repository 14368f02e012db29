"""Trying a maneuver of one's own, beside the map that previews it."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QPushButton, QSplitter, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.prompts import OverrideDialog
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.review.details import report_of_maneuver
from dnr_desktop.gui.state.session import Session
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import LIGHT, Theme
from dnr_desktop.gui.widgets import TextTable, column, having, plain_label, row
from dnr_desktop.report.figures import LOWEST_VOLTAGE
from dnr_desktop.report.sections.maneuver import saving_of, verdict_of
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.workspace import decisions, planning


def _footing(view: View) -> object:
    """What its figures rest on."""
    return view.feeder, view.settings, [each.pair for each in view.review.accepted], view.review.locks


class WhatIfPanel(QWidget):
    """Lists what could open for a tie, and verifies the one selected. It ends as soon as the study moves on."""

    wanted = Signal(bool)
    """Whether it is to be on show."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._theme = session, LIGHT
        self.tie = having(QComboBox(), accessibleName=say("Tie to close").text)
        self.tie.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.options, self.details = (
            TextTable(say("Switches to open").text),
            ReportView(say("Details of the maneuver").text),
        )
        self.add_button, self.close_button = (
            QPushButton(say("Add to the order").text),
            QPushButton(say("Back to the plan").text),
        )
        self.close_button.setToolTip(say("Esc").text)
        self.override_button = having(QPushButton(say("Override the voltage rule…").text), visible=False)
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.options)
        splitter.addWidget(self.details)
        splitter.setSizes([220, 380])
        choice = row(
            plain_label(say("close", context="What if we…").text, wrap=False),
            self.tie,
            plain_label(say("and open:").text, wrap=False),
        )
        choice.setStretch(1, 1)
        title = plain_label(say("What if, after the accepted maneuvers, we").text, bold=True)
        layout = column(title, choice, splitter, row(self.add_button, self.override_button, self.close_button))
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._begun_on: object = None
        self._options: list[StudiedManeuver] = []
        self.tie.currentIndexChanged.connect(self._list_options)
        self.options.itemSelectionChanged.connect(self._check)
        self.add_button.clicked.connect(lambda: self._add())
        self.override_button.clicked.connect(self._override)
        self.close_button.clicked.connect(self.end)
        session.search_started.connect(self.end)

    def begin(self, tie: str | None) -> None:
        view = self._session.view
        assert view
        self._session.select(None)
        self._begun_on = _footing(view)
        promising = (each.close for each in (*view.review.undecided, *view.review.alternatives))
        self.tie.blockSignals(True)
        self.tie.clear()
        names = [view.feeder.branches.names[each] for each in sorted(view.closable_ties)]
        for name in names:
            self.tie.addItem(view.called(name), name)
        self.tie.setCurrentIndex(next((names.index(name) for name in (tie, *promising) if name in names), 0))
        self.tie.blockSignals(False)
        self.wanted.emit(True)
        self.options.setFocus()
        self._list_options()

    def end(self) -> None:
        if self._begun_on:
            self._begun_on = None
            self.wanted.emit(False)
            if self._trial:
                self._session.select(None)

    @property
    def is_on(self) -> bool:
        return self._begun_on is not None

    @property
    def _trial(self) -> StudiedManeuver | None:
        return self._session.selection.trial if self._session.selection else None

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        self._theme = theme
        if self._begun_on and (self._begun_on != _footing(view) or (selection and not selection.trial)):
            self.end()

    def _list_options(self) -> None:
        tie, self._options = self.tie.currentData(), []
        self._session.select(None)
        self._fill()
        self._offer_to_add(None)
        self.details.show_text(
            say("Estimating…").text if tie else say("There is no open switch that can be closed.").text
        )
        if tie:
            self._session.on_study(
                say("Estimating"), partial(planning.options_for, tie=tie), partial(self._show_options, tie), yields=True
            )

    def _fill(self) -> None:
        assert self._session.view
        unit = self._session.view.baseline.unit
        rows = [
            (
                self._session.view.called(each.open),
                saving_of(each, unit).bare.sentence.text,
                LOWEST_VOLTAGE.amount(each.after, self._session.view.economics).bare.sentence.text,
                verdict_of(each).text,
            )
            for each in self._options
        ]
        colours = [self._theme.bad if each.refused else None for each in self._options]
        headings = say("Switch"), say("Saving\n{unit}", unit=unit), say("Lowest V\np.u."), say("Verdict")
        self.options.fill([each.text for each in headings], rows, (0, 3), colours)

    def _show_options(self, tie: str, options: tuple[StudiedManeuver, ...]) -> None:
        if self._begun_on and tie == self.tie.currentData():
            self._options = list(options)
            self._fill()
            hint = say("≈ marks an estimate. Select a switch to see it on the map, and to verify it.").text
            nothing = say(
                "No switch on its loop can be opened: each is locked, or would leave a phase without supply."
            ).text
            self.details.show_text(hint if options else nothing)

    def _preview(self, maneuver: StudiedManeuver) -> None:
        assert self._session.view
        view = self._session.view
        self.details.show_report(report_of_maneuver(view, maneuver), view.called, self._theme)
        self._session.select(Selection("trial", maneuver.pair, maneuver))

    def _check(self) -> None:
        self._offer_to_add(None)
        if (index := self.options.selected_row) is not None:
            pair = self._options[index].pair
            self._session.on_study(
                say("Checking the maneuver"),
                lambda study: decisions.check(study, pair),
                self._show_checked,
                yields=True,
            )
            self._preview(self._options[index])

    def _show_checked(self, maneuver: StudiedManeuver) -> None:
        index = self.options.selected_row
        if self._begun_on and index is not None and self._options[index].pair == maneuver.pair:
            self._options[index] = maneuver
            self._fill()
            self.options.blockSignals(True)
            self.options.selectRow(index)
            self.options.blockSignals(False)
            self._preview(maneuver)
            self._offer_to_add(maneuver)

    def _offer_to_add(self, checked: StudiedManeuver | None) -> None:
        self.add_button.setEnabled(checked is not None and not checked.refused)
        self.override_button.setVisible(checked is not None and checked.refused == ("voltage_rule",))

    def _override(self) -> None:
        if (trial := self._trial) and (view := self._session.view):
            dialog = OverrideDialog(self, view.in_crew_terms(trial.refusal))
            if dialog.exec():
                self._add(dialog.reason.text())
            dialog.deleteLater()

    def _add(self, override_reason: str | None = None) -> None:
        if trial := self._trial:
            self.end()
            show = partial(self._session.select, Selection("plan", trial.pair))
            self._session.accept(trial.pair, show, override_reason)
