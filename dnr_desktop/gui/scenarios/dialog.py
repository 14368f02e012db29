"""Asking for the further scenarios: a row for each setting that one of them changes."""

from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QPushButton, QWidget

from dnr_desktop.common.files import absolute
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.gui.prompts import dialog_buttons
from dnr_desktop.gui.settings.editors import Editor, LineEditor, NamedFilesEditor, editor_for
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, having, plain_label, row, tooltip
from dnr_desktop.settings.declaration import Group, Setting, by_label
from dnr_desktop.settings.scenarios import Scenario
from dnr_desktop.settings.settings import SETTINGS, Settings, assignments_of

_USUAL = SETTINGS["load_scale"]
_OFFERED = [
    each
    for each in SETTINGS.values()
    if each.group not in (Group.ORDER, Group.SPREADSHEETS, Group.OUTAGES) and not each.has_own_dialog
]


class ChangeRow(QWidget):
    """A scenario's name, one setting, and its value there."""

    def __init__(self, name: str, setting: Setting, text: str) -> None:
        super().__init__()
        self.name = having(QLineEdit(name), placeholderText=say("Scenario's name").text, fixedWidth=150)
        self.setting = having(QComboBox(), accessibleName=say("Setting").text, maxVisibleItems=20)
        # One that was given in the terminal stays, though it is not offered here.
        for each in _OFFERED if setting in _OFFERED else [*_OFFERED, setting]:
            self.setting.addItem(each.label_with_unit, each.name)
        self.setting.setCurrentIndex(self.setting.findData(setting.name))
        self.value = self._editor(text)
        self.remove = having(QPushButton(say("Remove").text), autoDefault=False)
        self._row = row(self.name, self.setting, self.value, self.remove)
        self._row.setStretchFactor(self.value, 1)
        self.setLayout(self._row)
        self.setting.currentIndexChanged.connect(self._change_editor)

    def _editor(self, text: str | None) -> Editor:
        setting = SETTINGS[self.setting.currentData()]
        editor = editor_for(setting)
        if isinstance(editor, NamedFilesEditor):
            editor = LineEditor()
        if text:
            editor.show_text(setting.text(setting.from_text(text)))
        return having(editor, accessibleName=say("Value").text, toolTip=tooltip(setting.help.text), minimumWidth=150)

    def _change_editor(self) -> None:
        old, self.value = self.value, self._editor(None)
        self._row.replaceWidget(old, self.value)
        self.setTabOrder(self.setting, self.value)
        old.deleteLater()

    @property
    def assignment(self) -> str:
        return f"{self.setting.currentData()}={self.value.typed()}"


class ScenariosDialog(QDialog):
    """Stays open until what was typed makes valid settings, which are then in `settings`."""

    def __init__(self, parent: QWidget, settings: Settings, theme: Theme) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Scenarios").text)
        self.settings = settings
        self.rows: list[ChangeRow] = []
        self._rows = column()
        self.add = having(QPushButton(say("&Add a row").text), autoDefault=False)
        self.mistake = having(plain_label(), styleSheet=f"color: {theme.bad}")
        hint = say(
            "A scenario is the study with other settings, such as more load or another month. "
            "Rows with the same name make one scenario."
        )
        buttons = dialog_buttons(self, say("Compare").text)
        self.setLayout(
            column(
                having(plain_label(hint.text), minimumWidth=680),
                self._rows,
                row(self.add, None),
                None,
                self.mistake,
                buttons,
                margin=12,
            )
        )
        for scenario in settings.scenarios:
            for setting, text in assignments_of(scenario):
                self._add_row(scenario.name, setting, text)
        if not self.rows:
            self._add_row("", _USUAL, "")
        self.add.clicked.connect(lambda: self._add_row("", _USUAL, ""))

    def _add_row(self, name: str, setting: Setting, text: str) -> None:
        change = ChangeRow(name, setting, text)
        change.remove.clicked.connect(lambda: self._remove_row(change))
        self.rows.append(change)
        self._rows.addWidget(change)
        change.name.setFocus()

    def _remove_row(self, change: ChangeRow) -> None:
        self.rows.remove(change)
        change.deleteLater()

    def _typed(self) -> Settings:
        assignments: dict[str, list[str]] = {}
        for each in self.rows:
            name = each.name.text().strip()
            if not (name or each.value.typed()):
                continue
            if not name or ":" in name:
                raise InputError(say("Give each scenario a name, with no colon in it."))
            assignments.setdefault(name, []).append(each.assignment)
        also = tuple(str(Scenario(name, tuple(changes))) for name, changes in assignments.items())
        return replace(self.settings, also=also).with_paths(absolute)

    def accept(self) -> None:
        try:
            self.settings = self._typed()
        except InputError as error:
            self.mistake.setText(by_label(error))
        else:
            super().accept()
