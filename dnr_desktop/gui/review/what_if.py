"""Trying a maneuver of one's own."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QTextBrowser, QWidget

from dnr_desktop.common.wording import amount
from dnr_desktop.export.report_text import saving_text, verdict_text
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.review.details import maneuver_html
from dnr_desktop.gui.state.session import Session
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import Table, column, having, plain_label, row
from dnr_desktop.study import decisions, planning
from dnr_desktop.study.records import Maneuver


class WhatIfDialog(QDialog):
    """Lists what could open for a tie, and verifies the one selected. `pair` is the choice."""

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
        body.setStretch(0, 3)
        body.setStretch(1, 4)
        self.setLayout(column(body, buttons, margin=10))
        self.resize(940, 560)
        self.pair: tuple[str, str] | None = None
        self._options: tuple[Maneuver, ...] = ()
        self.tie.currentIndexChanged.connect(self._list_options)
        self.options.itemSelectionChanged.connect(self._check)
        self._list_options()

    def _list_options(self) -> None:
        tie, self.pair = self.tie.currentText(), None
        self.options.fill((), [], ())
        self.add_button.setEnabled(False)
        self.details.setPlainText("Estimating…" if tie else "There is no open switch that can be closed.")
        if tie:
            self._session.on_desk(
                "Estimating", partial(planning.options_for, tie=tie), partial(self._show_options, tie), yields=True
            )

    def _show_options(self, tie: str, options: tuple[Maneuver, ...]) -> None:
        if tie == self.tie.currentText():
            unit, self._options = self._view.baseline.unit, options
            rows = [
                (
                    each.open,
                    saving_text(each, unit),
                    amount(each.after.vmin_pu if each.after else None, 3),
                    verdict_text(each),
                )
                for each in options
            ]
            colours = [self._theme.bad if each.refused else None for each in options]
            self.options.fill(("Switch", f"Saving\n{unit}", "Min V\np.u.", "Verdict"), rows, (0, 3), colours)
            nothing = "No switch on its loop can be opened: each is locked, or would leave a phase without supply."
            self.details.setPlainText(
                "≈ marks the fast model's figures. Select a switch to verify it." if options else nothing
            )

    def _check(self) -> None:
        self.add_button.setEnabled(False)
        if (index := self.options.selected_row) is not None:
            self.pair = pair = self._options[index].pair
            self.details.setHtml(maneuver_html(self._view, self._options[index], self._theme))
            self._session.on_desk(
                "Checking the maneuver", lambda desk: decisions.check(desk, pair), self._show_checked, yields=True
            )

    def _show_checked(self, maneuver: Maneuver) -> None:
        if maneuver.pair == self.pair:
            self.details.setHtml(maneuver_html(self._view, maneuver, self._theme))
            self.add_button.setEnabled(not maneuver.refused)
