"""Asking for an outage: what is out, when, and for what work."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QRadioButton,
    QWidget,
)

from dnr_desktop.common.sentences import Sentence, say, say_counted, together
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.settings.no_effect import without_effect
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import column, having, plain_label, row
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.studies.restoration.records import OutagePlan

_PEAK, _ALL, _SPAN = "peak", "all", "span"
_WORKING_DAY_H = (8, 17)
_LONGEST_WORK = 300


@dataclass(frozen=True)
class OutageRequest:
    """What the user asks to be planned. None keeps what the study has."""

    at: str
    planned: bool
    after_accepted: bool | None = None
    work: str | None = None
    hours: str | None = None
    """As the setting `outage_hours`."""


class HoursEditor(QWidget):
    """The peak, the whole day, or from one hour to another."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.kind = having(QComboBox(), accessibleName=SETTINGS["outage_hours"].label.text)
        for word, label in ((_PEAK, say("At the peak")), (_ALL, say("All day")), (_SPAN, say("Between"))):
            self.kind.addItem(label.text, word)
        self.first = having(QComboBox(), accessibleName=say("From").text)
        self.last = having(QComboBox(), accessibleName=say("Until").text)
        span_h = settings.outage_span_h()
        is_span = span_h not in (None, (0, 24))
        for box, hour in zip((self.first, self.last), span_h if span_h and is_span else _WORKING_DAY_H, strict=True):
            box.addItems([f"{each:02}:00" for each in range(25)])
            box.setCurrentIndex(hour)
        self._and = plain_label(say("and").text, wrap=False)
        self.setLayout(row(self.kind, self.first, self._and, self.last, None))
        self.setFocusProxy(self.kind)
        self.kind.setCurrentIndex(self.kind.findData(_SPAN if is_span else _ALL if span_h else _PEAK))
        self.kind.currentIndexChanged.connect(self._show_span)
        self._show_span()
        self._as_shown = self.text

    def _show_span(self) -> None:
        for part in (self.first, self._and, self.last):
            part.setVisible(self.kind.currentData() == _SPAN)

    @property
    def text(self) -> str:
        """As the setting takes it."""
        kind = self.kind.currentData()
        return f"{self.first.currentIndex()}-{self.last.currentIndex()}" if kind == _SPAN else kind

    @property
    def is_edited(self) -> bool:
        return self.text != self._as_shown


def _about_the_hours(view: View, settings: Settings, other_outages: int) -> Sentence:
    if "outage_hours" in without_effect(settings, view):
        checked = say(
            "They are printed on the order. The study has one set of loads, so the plan is the same at any hour."
        )
    else:
        checked = say("The limits must hold throughout these hours.")
    shared = say_counted(
        "They are also those of the study's other outage, which a change plans again.",
        "They are also those of the study's {count:,} other outages, which a change plans again.",
        other_outages,
    )
    return together(checked, shared if other_outages else None)


class OutageDialog(QDialog):
    """Offers the primary's elements as the user types. Any other name is left to the study to find."""

    def __init__(self, parent: QWidget, view: View, settings: Settings, outage: OutagePlan | None = None) -> None:
        """`settings` are as they are typed. `outage` is one that is to be changed."""
        super().__init__(parent)
        having(self, windowTitle=say("Plan an outage").text, minimumWidth=520)
        feeder, names = view.feeder, view.feeder.branches.names
        offered = [each.name for each in feeder.sources]
        offered += [names[each] for each in np.flatnonzero(view.drawing.grid.judged_branches).tolist()]
        self._view, self._elements = view, {view.called(name): name for name in offered}
        prompt = say("Its name or crew number; or right-click it on the map").text
        self.name = having(QLineEdit(), accessibleName=say("Element").text, placeholderText=prompt)
        completer = QCompleter(list(self._elements), self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        self.name.setCompleter(completer)
        self.fault = having(QRadioButton(say("After a &fault: isolate, then restore").text), checked=True)
        self.planned = QRadioButton(say("&Planned work: transfer the load first, then isolate").text)
        self.after_accepted = QCheckBox(say("Start from the &accepted maneuvers, and keep them afterwards").text)
        self.after_accepted.setEnabled(bool(view.review.accepted))
        self.hours = HoursEditor(settings)
        self.work = QLineEdit(placeholderText=say("It is printed on the order").text, maxLength=_LONGEST_WORK)
        others = sum(outage is None or each.at != outage.at for each in view.review.outages)
        form = QFormLayout()
        form.addRow(say("&Work to be done").text, self.work)
        form.addRow(say("&Hours").text, self.hours)
        buttons = dialog_buttons(self, say("Plan", context="a button").text)
        go = having(buttons.button(QDialogButtonBox.StandardButton.Ok), enabled=False)
        self.name.textChanged.connect(lambda text: go.setEnabled(bool(text.strip())))
        title = plain_label(say("Which line, transformer, source, switch or bus is out?").text, bold=True)
        about = plain_label(_about_the_hours(view, settings, others).text)
        kinds = self.fault, self.planned, self.after_accepted
        self.setLayout(column(title, self.name, *kinds, form, about, None, buttons, margin=12))
        self._is_changing = outage is not None
        if outage:
            self.begin_with(outage.at, outage.planned)
            self.name.setReadOnly(True)
            self.after_accepted.setChecked(bool(outage.follows and view.review.accepted))
            self.work.setText(outage.work)

    def begin_with(self, at: str, planned: bool) -> None:
        self._elements[self._view.called(at)] = at
        self.name.setText(self._view.called(at))
        self.planned.setChecked(planned)
        self.work.setFocus()

    @property
    def element(self) -> str:
        text, feeder = self.name.text().strip(), self._view.feeder
        # The study knows the model's own crew numbers, but not those of the devices table.
        numbered = [each for each, number in self._view.crew_numbers.items() if number.casefold() == text.casefold()]
        if len(numbered) == 1 and not feeder.matches(text):
            return feeder.branches.names[numbered[0]]
        return self._elements.get(text, text)

    @property
    def request(self) -> OutageRequest:
        work = self.work.text().strip()
        return OutageRequest(
            self.element,
            self.planned.isChecked(),
            self.after_accepted.isChecked(),
            # Naming an outage of the study again must not wipe its work, which this dialog did not show.
            work if work or self._is_changing else None,
            self.hours.text if self.hours.is_edited else None,
        )
