"""Asking for an outage by name."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QCompleter, QDialog, QDialogButtonBox, QLineEdit, QRadioButton, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import column, having, plain_label


class OutageDialog(QDialog):
    """Offers the primary's elements as the user types. Any other name is left to the study to find."""

    def __init__(self, parent: QWidget, view: View) -> None:
        super().__init__(parent)
        having(self, windowTitle="Plan an outage", minimumWidth=440)
        feeder, names = view.feeder, view.feeder.branches.names
        offered = [each.name for each in feeder.sources]
        offered += [names[each] for each in np.flatnonzero(view.drawing.grid.judged_branches).tolist()]
        self._view, self._elements = view, {view.called(name): name for name in offered}
        self.name = having(QLineEdit(), accessibleName="Element", placeholderText="Its name, or a switch's crew number")
        completer = QCompleter(list(self._elements), self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.name.setCompleter(completer)
        self.fault = having(QRadioButton("After a &fault: isolate, then restore"), checked=True)
        self.planned = QRadioButton("&Planned work: transfer the load first, then isolate")
        self.after_accepted = QCheckBox(say("Start from the &accepted maneuvers, and keep them afterwards").text)
        self.after_accepted.setEnabled(bool(view.review.accepted))
        buttons = dialog_buttons(self, "Plan")
        go = buttons.button(QDialogButtonBox.StandardButton.Ok)
        go.setEnabled(False)
        self.name.textChanged.connect(lambda text: go.setEnabled(bool(text.strip())))
        title = plain_label("Which line, transformer, source, switch or bus is out?", bold=True)
        hint = plain_label("You can also right-click it on the map.")
        self.setLayout(
            column(title, self.name, self.fault, self.planned, self.after_accepted, hint, buttons, margin=12)
        )

    @property
    def element(self) -> str:
        text, feeder = self.name.text().strip(), self._view.feeder
        # The study knows the model's own crew numbers, but not those of the devices table.
        numbered = [each for each, number in self._view.crew_numbers.items() if number.casefold() == text.casefold()]
        if len(numbered) == 1 and not feeder.matches(text):
            return feeder.branches.names[numbered[0]]
        return self._elements.get(text, text)
