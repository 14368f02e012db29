"""Asking who carried an order out, and when."""

from PySide6.QtCore import QDateTime
from PySide6.QtWidgets import QDateTimeEdit, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import column, having, plain_label

_TIME_FORMAT = "yyyy-MM-dd HH:mm"


class CarriedOutDialog(QDialog):
    """Lists the accepted maneuvers, which are the order."""

    def __init__(self, parent: QWidget, view: View) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Mark as carried out").text, minimumWidth=440)
        self.by = QLineEdit()
        shown = say("yyyy-MM-dd HH:mm", context="the order of a date's parts, in Qt's letters").text
        self._time = having(QDateTimeEdit(QDateTime.currentDateTime()), displayFormat=shown, calendarPopup=True)
        form = QFormLayout()
        form.addRow(say("Carried out &by").text, self.by)
        form.addRow(say("&When").text, self._time)
        buttons = dialog_buttons(self, say("Mark as carried out").text)
        go = buttons.button(QDialogButtonBox.StandardButton.Ok)
        go.setEnabled(False)
        self.by.textChanged.connect(lambda text: go.setEnabled(bool(text.strip())))
        order = "\n".join(view.pair_text(each.pair, capital=True) for each in view.review.accepted)
        outcome = say("The study then starts from where these leave the switches. Undo takes that back.")
        self.setLayout(column(plain_label(order, bold=True), form, plain_label(outcome.text), buttons, margin=12))

    @property
    def when(self) -> str:
        return self._time.dateTime().toString(_TIME_FORMAT)
