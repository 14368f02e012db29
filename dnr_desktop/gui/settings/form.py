"""The panel of the main settings, which also holds what was typed into the dialog of the rest."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QScrollArea, QWidget

from dnr_desktop.common.sentences import Sentence, say, say_counted, together, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.gui.settings.dialog import SettingsDialog
from dnr_desktop.gui.settings.no_effect import without_effect
from dnr_desktop.gui.settings.row import SettingRow
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import LIGHT, Theme
from dnr_desktop.gui.widgets import column, having, holding, plain_label, row
from dnr_desktop.settings.declaration import by_label
from dnr_desktop.settings.settings import SETTINGS, Settings


class SettingsForm(QWidget):
    """Shows the study's settings, and gives back those that the user has edited."""

    applied = Signal()
    devices_requested = Signal()
    edits_counted = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.rows = {name: SettingRow(each) for name, each in SETTINGS.items() if not each.has_own_dialog}
        self.dialog = SettingsDialog(self, list(self.rows.values()))
        self._settings: Settings | None = None
        self._view: View | None = None
        self._theme = LIGHT
        main = column(*(each for each in self.rows.values() if each.setting.is_main), margin=6)
        main.setSpacing(8)
        self.more_button, self.devices_button = (
            QPushButton(say("More settings…").text),
            QPushButton(say("Devices…").text),
        )
        main.addLayout(row(self.more_button, self.devices_button))
        main.addStretch(1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(holding(main))
        self.summary = plain_label()
        self.summary.setContentsMargins(4, 0, 4, 0)
        self.apply_button = having(QPushButton(say("Apply").text), toolTip=say("Optimize also applies them.").text)
        self.setLayout(column(scroll, self.summary, self.apply_button))
        for each in self.rows.values():
            each.editor.edited.connect(self._mark)
        self.setFocusProxy(next(each.editor for each in self.rows.values() if each.setting.is_main))
        self.more_button.clicked.connect(self.show_dialog)
        self.devices_button.clicked.connect(self.devices_requested)
        self.apply_button.clicked.connect(self.applied)
        self.dialog.apply_button.clicked.connect(self.applied)

    def show_dialog(self) -> None:
        self.dialog.show()
        self.dialog.raise_()
        self.dialog.activateWindow()
        self.dialog.search.setFocus()

    def show_view(self, view: View, theme: Theme) -> None:
        self._view, self._theme = view, theme
        self.show_settings(view.settings)

    def show_settings(self, settings: Settings, discard_edits: bool = False) -> None:
        """An edit that is not yet applied outlasts a change of some other setting, as in a dialog of its own."""
        earlier, self._settings = self._settings, settings
        for name, each in self.rows.items():
            if discard_edits or earlier is None or getattr(settings, name) != getattr(earlier, name):
                each.show_value(getattr(settings, name))
        self._mark()

    def edited(self) -> Settings:
        """The settings as typed. A refusal names its setting by the label."""
        try:
            changes = {name: each.value() for name, each in self.rows.items() if each.is_edited}
            return replace(self._settings or Settings(), **changes)
        except InputError as error:
            raise InputError(verbatim(by_label(error))) from None

    def _mark(self) -> None:
        if (view := self._view) is None:
            return
        try:
            settings, mistake = self.edited(), Sentence()
        except InputError as error:
            settings, mistake = view.settings, verbatim(str(error))
        differs = bool(mistake) or settings != self._settings
        pending = [name for name, each in self.rows.items() if differs and each.is_edited]
        no_effect = without_effect(settings, view)
        for name, each in self.rows.items():
            each.mark(name in pending, no_effect.get(name), self._theme)
        count = say_counted("{count} change is not applied.", "{count} changes are not applied.", len(pending))
        for summary in (self.summary, self.dialog.summary):
            summary.setText(together(count, mistake).text if pending else "")
            summary.setStyleSheet(f"QLabel {{ color: {self._theme.bad if mistake else self._theme.accent} }}")
        self.edits_counted.emit(len(pending))
