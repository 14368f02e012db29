"""Trying a maneuver of one's own."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QTextBrowser, QWidget

from dnr_desktop.common.wording import loss_amount
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.review.details import maneuver_html
from dnr_desktop.gui.state.session import Session
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import Table, column, having, plain_label, row
from dnr_desktop.study.desk import Desk
from dnr_desktop.study.records import Maneuver


def _options(tie: str, desk: Desk) -> list[tuple[str, float]]:
    names = desk.feeder.branches.names
    return [(names[each.open], each.saving) for each in desk.exchanges_for(tie)]


class WhatIfDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, theme: Theme, tie: str | None) -> None:
        super().__init__(parent)
        having(self, windowTitle="What if")
        assert session.view
        self._session, self._theme, self._view = session, theme, session.view
        view = self._view
        self.tie, self.options, self.details = (
            QComboBox(),
            Table("Switches to open"),
            QTextBrowser(openLinks=False),
        )
        self.tie.addItems(view.feeder.names_of(view.closable_ties))
        promising = (each.close for each in (*view.review.undecided, *view.review.alternatives))
        self.tie.setCurrentText(next((name for name in (tie, *promising) if name and self.tie.findText(name) >= 0), ""))
        buttons = dialog_buttons(self, "Add to the order")
        self.add_button = buttons.button(QDialogButtonBox.StandardButton.Ok)
        choices = column(
            plain_label("After the accepted maneuvers, close"),
            self.tie,
            plain_label("and open"),
            self.options,
        )
        body = row(choices, self.details)
        body.setStretch(0, 2)
        body.setStretch(1, 3)
        self.setLayout(column(body, buttons, margin=10))
        self.resize(820, 540)
        self.pair: tuple[str, str] | None = None
        self._names: list[str] = []
        self.tie.currentIndexChanged.connect(self._list_options)
        self.options.itemSelectionChanged.connect(self._check)
        self._list_options()

    def _list_options(self) -> None:
        tie, self.pair = self.tie.currentText(), None
        self.options.fill((), [], ())
        self.add_button.setEnabled(False)
        self.details.setPlainText("Estimating…" if tie else "There is no open switch that can be closed.")
        if tie:
            self._session.on_desk("Estimating", partial(_options, tie), partial(self._show_options, tie), yields=True)

    def _show_options(self, tie: str, options: list[tuple[str, float]]) -> None:
        if tie == self.tie.currentText():
            unit, self._names = self._view.baseline.unit, [name for name, _ in options]
            rows = [(name, "≈ " + loss_amount(saving, unit, False)) for name, saving in options]
            self.options.fill(("Switch", f"Estimated saving, {unit}"), rows, (0,))
            nothing = "No switch on its loop can be opened: each is locked, or would leave a phase without supply."
            self.details.setPlainText("Select a switch to check it with a full power flow." if options else nothing)

    def _check(self) -> None:
        self.add_button.setEnabled(False)
        if (index := self.options.selected_row) is not None:
            self.pair = pair = self.tie.currentText(), self._names[index]
            self.details.setPlainText("Solving…")
            self._session.on_desk(
                "Checking the maneuver", lambda desk: desk.check(pair), self._show_checked, yields=True
            )

    def _show_checked(self, maneuver: Maneuver) -> None:
        if maneuver.pair == self.pair:
            self.details.setHtml(maneuver_html(self._view, maneuver, self._theme))
            self.add_button.setEnabled(not maneuver.refused)
