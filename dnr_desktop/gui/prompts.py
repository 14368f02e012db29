"""Messages and small questions."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QMessageBox,
    QRadioButton,
    QWidget,
)

from dnr_desktop.common import crash_log
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import DnrError
from dnr_desktop.gui.widgets import column, having, menu_text, plain_label
from dnr_desktop.settings.flags import with_flags_named


def error_text(error: Exception) -> str:
    """For the window, whose reader knows settings by their labels."""
    sentence = error.sentence if isinstance(error, DnrError) else crash_log.report(error)
    return with_flags_named(sentence.english).worded(by_label=True)


def ask(parent: QWidget | None, text: str, choices: Sequence[str] = (), warning: bool = True) -> str | None:
    """The choice made, or None for Cancel. With no choices it only tells."""
    box = QMessageBox(
        QMessageBox.Icon.Warning if warning else QMessageBox.Icon.NoIcon, "DNR Desktop", "", parent=parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    buttons = [box.addButton(menu_text(choice), QMessageBox.ButtonRole.ActionRole) for choice in choices]
    box.addButton(QMessageBox.StandardButton.Cancel if choices else QMessageBox.StandardButton.Ok)
    if buttons:
        box.setDefaultButton(buttons[0])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((choice for choice, button in zip(choices, buttons, strict=True) if button is clicked), None)


def dialog_buttons(dialog: QDialog, verb: str) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.button(QDialogButtonBox.StandardButton.Ok).setText(verb)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


class RejectDialog(QDialog):
    """Asks why a maneuver is rejected, and whether one of its switches is never to be operated."""

    def __init__(self, parent: QWidget, pair: tuple[str, str], called: Callable[[str], str]) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Reject the maneuver").text, minimumWidth=420)
        self._never = [(), pair[:1], pair[1:]]
        self.reason = QLineEdit(placeholderText=say("Reason (optional)").text)
        texts = [say("Not this pair"), *(say("Never operate {switch}", switch=called(name)) for name in pair)]
        self.scopes = [QRadioButton(menu_text(text.text)) for text in texts]
        self.scopes[0].setChecked(True)
        title = plain_label(
            say("Close {close}, open {open}", close=called(pair[0]), open=called(pair[1])).text, bold=True
        )
        outcome = plain_label(say("The rest is then planned again from the accepted state.").text)
        self.setLayout(
            column(title, self.reason, *self.scopes, outcome, dialog_buttons(self, say("Reject").text), margin=12)
        )

    @property
    def never_operate(self) -> Sequence[str]:
        return next(names for names, scope in zip(self._never, self.scopes, strict=True) if scope.isChecked())


class OverrideDialog(QDialog):
    """Asks why the voltage rule is set aside for one maneuver. It takes no empty reason."""

    def __init__(self, parent: QWidget, refusal: str) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Override the voltage rule").text, minimumWidth=440)
        self.reason = QLineEdit(placeholderText=say("Your reason").text)
        buttons = dialog_buttons(self, say("Add to the order").text)
        self.add_button = having(buttons.button(QDialogButtonBox.StandardButton.Ok), enabled=False)
        self.reason.textChanged.connect(lambda text: self.add_button.setEnabled(bool(text.strip())))
        outcome = plain_label(say("The order records your reason. Every other rule still holds.").text)
        self.setLayout(column(plain_label(refusal), self.reason, outcome, buttons, margin=12))
