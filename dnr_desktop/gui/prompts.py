"""Messages and small questions."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QRadioButton,
    QWidget,
)

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import counted
from dnr_desktop.gui.widgets import column, having, menu_text, plain_label
from dnr_desktop.report.order_table import CsvStyle

_CSV_STYLES = {
    "Commas, decimal point (1.5)": CsvStyle(",", "."),
    "Semicolons, decimal comma (1,5)": CsvStyle(";", ","),
    "Semicolons, decimal point (1.5)": CsvStyle(";", "."),
    "Tabs, decimal point (1.5)": CsvStyle("\t", "."),
    "Tabs, decimal comma (1,5)": CsvStyle("\t", ","),
}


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
        having(self, windowTitle="Reject the maneuver", minimumWidth=420)
        self._never = [(), pair[:1], pair[1:]]
        self.reason = QLineEdit(placeholderText="Reason (optional)")
        texts = ["Not this pair", *(f"Never operate {called(name)}" for name in pair)]
        self.scopes = [QRadioButton(menu_text(text)) for text in texts]
        self.scopes[0].setChecked(True)
        title = plain_label(f"Close {called(pair[0])}, open {called(pair[1])}", bold=True)
        outcome = plain_label("The rest is then planned again from the accepted state.")
        self.setLayout(column(title, self.reason, *self.scopes, outcome, dialog_buttons(self, "Reject"), margin=12))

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


class ExportDialog(QDialog):
    """Asks for an export's format, and which maneuvers it holds."""

    def __init__(
        self, parent: QWidget, formats: dict[str, str], accepted: int, proposed: int, remembered: list[str]
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Export", minimumWidth=440)
        self.suffixes = set(formats)
        self.format, self.csv_style = QComboBox(), QComboBox()
        for suffix, title in formats.items():
            self.format.addItem(f"{title} ({suffix})", suffix)
        self.csv_style.addItems(list(_CSV_STYLES))
        self.include_proposed = QCheckBox(f"Add the {counted(proposed, 'maneuver')} still proposed")
        self._accepted, self._buttons = accepted, dialog_buttons(self, "Export…")
        form = QFormLayout()
        form.addRow("Format", self.format)
        form.addRow("CSV style", self.csv_style)
        self.count = plain_label(
            f"{counted(accepted, 'accepted maneuver')} will be exported."
            if accepted
            else "No maneuver has been accepted yet."
        )
        self.setLayout(column(form, self.count, self.include_proposed, self._buttons, margin=12))
        self.include_proposed.setHidden(not proposed)
        for box, text in zip((self.format, self.csv_style), remembered, strict=False):
            box.setCurrentText(text)
        self.format.currentIndexChanged.connect(self._update)
        self.include_proposed.toggled.connect(self._update)
        self._update()

    def ask_about_outage(self, title: str, accepted: bool) -> None:
        self._accepted = int(accepted)
        self.count.setText(f"{title}: " + ("its order will be exported." if accepted else "not accepted yet."))
        self.include_proposed.setText("Export it as proposed")
        self.include_proposed.setHidden(accepted)
        self._update()

    def _update(self) -> None:
        self.csv_style.setEnabled(self.suffix == ".csv")
        has_content = self._accepted > 0 or self.include_proposed.isChecked() or self.suffix == ".png"
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(has_content)

    @property
    def suffix(self) -> str:
        return str(self.format.currentData())

    @property
    def chosen_style(self) -> CsvStyle:
        return _CSV_STYLES[self.csv_style.currentText()]
