"""Tooltips on the settings, and marks on those that are edited or have no effect. It follows any field of the form."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFormLayout, QLabel

from dnr_desktop.common.wording import counted
from dnr_desktop.errors import InputError
from dnr_desktop.gui.feeder.settings_form import SettingsForm
from dnr_desktop.gui.feeder.settings_help import meaning_of, without_effect
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import LIGHT, Theme
from dnr_desktop.gui.widgets import plain_label, tooltip

_CHANGE_SIGNALS = ("textChanged", "currentTextChanged", "toggled")


class SettingsMarks(QObject):
    """An edited setting's label is coloured and has a dot. One with no effect is grey and in italics."""

    edits_counted = Signal(int)

    def __init__(self, form: SettingsForm) -> None:
        super().__init__(form)
        self._form, self._theme = form, LIGHT
        self._view: View | None = None
        self.labels: dict[str, QLabel] = {}
        self._texts: dict[str, str] = {}
        self._marks: dict[str, object] = {}
        for name, field in form.fields.items():
            label = next(filter(None, (each.labelForField(field) for each in form.findChildren(QFormLayout))))
            assert isinstance(label, QLabel)
            self.labels[name], self._texts[name] = label, label.text()
            next(getattr(field, each) for each in _CHANGE_SIGNALS if hasattr(field, each)).connect(self._mark)
        self.summary = plain_label()
        self.summary.setContentsMargins(4, 0, 4, 0)
        layout = form.layout()
        assert layout
        layout.insertWidget(layout.count() - 1, self.summary)  # type: ignore[attr-defined]

    def show_view(self, view: View, theme: Theme) -> None:
        self._view, self._theme = view, theme
        self._mark()

    def _mark(self) -> None:
        if (view := self._view) is None or self._form.is_filling:
            return
        edited, mistake = self._form.changed_fields(), ""
        try:
            settings = self._form.edited()
        except InputError as error:
            settings, mistake = view.settings, str(error)
        edited = edited if mistake or settings != view.settings else []
        idle = without_effect(settings, view)
        for name in self.labels:
            if self._marks.get(name) != (mark := (name in edited, idle.get(name, ""), self._theme)):
                self._marks[name] = mark
                self._dress(name, *mark)
        pending = f"• {counted(len(edited), 'change')} not applied. {mistake}".strip() if edited else ""
        self.summary.setText(pending or "Those in grey italics have no effect here." * bool(idle))
        self.edits_counted.emit(len(edited))

    def _dress(self, name: str, is_edited: bool, why_idle: str, theme: Theme) -> None:
        label = self.labels[name]
        label.setText("• " * is_edited + self._texts[name])
        colour = theme.accent if is_edited else theme.muted if why_idle else theme.text
        label.setStyleSheet(f"QLabel {{ color: {colour}; font-style: {'italic' if why_idle else 'normal'} }}")
        notes = meaning_of(name), "Edited, and not yet applied." * is_edited, why_idle and f"No effect now: {why_idle}."
        for widget in (label, self._form.fields[name]):
            widget.setToolTip("".join(map(tooltip, notes)))
