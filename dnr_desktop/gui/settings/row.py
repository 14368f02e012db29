"""One setting in the window, made from its declaration."""

import re
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.settings.editors import NamedFilesEditor, editor_for
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, plain_label, row, tooltip
from dnr_desktop.settings.declaration import Setting
from dnr_desktop.settings.kinds import Number, OnOrOff
from dnr_desktop.settings.no_effect import NoEffect

_NUMBER_DIGITS = 8


class SettingRow(QWidget):
    """Its label, its editor and its unit; and below them its help, and why it has no effect if it has none."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting, self.editor = setting, editor_for(setting)
        self.label, self.note = plain_label(setting.label.text), plain_label()
        self.help = plain_label(setting.help.text)
        self.label.setBuddy(self.editor)
        self.editor.setAccessibleName(setting.label.text)
        layout = column(self._first_line(), self.help, self.note)
        layout.setSpacing(2)
        layout.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(layout)
        # The panel is narrow, so there the help is only a tooltip.
        self.help.setHidden(setting.is_main)
        self._as_shown = self.editor.typed()
        self._marks: object = None

    def _first_line(self) -> QBoxLayout:
        if isinstance(self.setting.kind, OnOrOff):
            self.label.setWordWrap(False)
            return row(self.editor, self.label, None)
        value = row(self.editor)
        if isinstance(self.setting.kind, Number):
            width_of = self.fontMetrics().horizontalAdvance
            placeholder_px = width_of(f"00{self.setting.when_empty or ''}")
            self.editor.setFixedWidth(max(_NUMBER_DIGITS * width_of("0"), placeholder_px))
            value.addWidget(plain_label(str(self.setting.unit or ""), wrap=False), 1)
        else:
            self.editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        line = row(self.label, value)
        line.setStretch(0, 1)
        line.setStretch(1, 1)
        return line

    def show_value(self, value: Any) -> None:
        self.editor.blockSignals(True)
        if isinstance(self.editor, NamedFilesEditor):
            self.editor.show_files(value)
        else:
            self.editor.show_text(self.setting.text(value))
        self.editor.blockSignals(False)
        self._as_shown = self.editor.typed()

    @property
    def is_edited(self) -> bool:
        return self.editor.typed() != self._as_shown

    def value(self) -> Any:
        if isinstance(self.editor, NamedFilesEditor):
            return self.setting.from_words(self.editor.words())
        return self.setting.from_text(self.editor.typed())

    def matches(self, search: str) -> bool:
        """Whether each of its words begins a word of what describes this setting."""
        setting = self.setting
        described = f"{setting.label} {setting.help} {setting.group.value} {setting.flag} {setting.name}".casefold()
        return all(re.search(rf"(?<!\w){re.escape(word)}", described) for word in search.casefold().split())

    def mark(self, is_pending: bool, no_effect: NoEffect | None, theme: Theme) -> None:
        """An edit that is not yet applied has a dot and a colour. A setting with no effect is grey, and says why."""
        if self._marks == (is_pending, no_effect, theme):
            return
        self._marks = is_pending, no_effect, theme
        setting, note, colour = self.setting, "", theme.text
        if no_effect and no_effect.in_part:
            note = no_effect.why.text
        elif no_effect:
            note, colour = say("No effect now. {why}", why=no_effect.why).text, theme.muted
        self.label.setText(f"• {setting.label}" if is_pending else setting.label.text)
        self.label.setStyleSheet(f"QLabel {{ color: {theme.accent if is_pending else colour} }}")
        self.help.setStyleSheet(f"QLabel {{ color: {theme.muted} }}")
        self.note.setStyleSheet(f"QLabel {{ color: {theme.warning}; font-style: italic }}")
        self.note.setText(note)
        self.note.setHidden(not note)
        tips = [setting.help.text, note]
        if isinstance(setting.kind, Number):
            tips.append(say("It may be from {span}.", span=setting.kind.span).text)
        self.setToolTip("".join(map(tooltip, tips)))
