"""A widget for each kind of setting. All hold text, so that the setting reads and refuses it as in the terminal."""

import re
from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal, SignalInstance
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QLineEdit, QStyle, QWidget

from dnr_desktop.common.language import decimal_mark
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.gui.language import number_to_edit, typed_number
from dnr_desktop.settings.declaration import Setting
from dnr_desktop.settings.kinds import Choice, File, Number, Numbers, OnOrOff, Pairs


class LineEditor(QLineEdit):
    """One line of text."""

    @property
    def edited(self) -> SignalInstance:
        return self.textChanged

    def typed(self) -> str:
        return self.text()

    def show_text(self, text: str) -> None:
        self.setText(text)


class NumberEditor(LineEditor):
    """Not a spin box, which would turn a typed 105 into a number in range without a word."""

    def typed(self) -> str:
        return typed_number(self.text())

    def show_text(self, text: str) -> None:
        self.setText(number_to_edit(text))


class NumbersEditor(LineEditor):
    """Several numbers. Where semicolons or spaces part them, a comma may be a decimal mark."""

    def typed(self) -> str:
        if decimal_mark() == "." or not re.search(r";|\d\s+\d", self.text()):
            return self.text()
        return ";".join(map(typed_number, re.split(r"[;\s]+", self.text().strip())))

    def show_text(self, text: str) -> None:
        self.setText(text if decimal_mark() == "." else "; ".join(map(number_to_edit, text.split(","))))


class FileEditor(LineEditor):
    """A path, with a button to browse for it."""

    def __init__(self) -> None:
        super().__init__()
        icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon)
        self.addAction(icon, QLineEdit.ActionPosition.TrailingPosition).triggered.connect(self._browse)

    def typed(self) -> str:
        return self.text().strip().strip('"')

    def _browse(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(self, say("Choose a file").text, self.text())
        self.setText(chosen or self.text())


class ChoiceEditor(QComboBox):
    """Shows labels, and holds the words that they stand for."""

    def __init__(self, labels: Mapping[str, Sentence]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for word, label in labels.items():
            self.addItem(label.text, word)

    @property
    def edited(self) -> SignalInstance:
        return self.currentIndexChanged

    def typed(self) -> str:
        return self.currentData()

    def show_text(self, text: str) -> None:
        self.setCurrentIndex(self.findData(text))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the form must not change the value under the pointer."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class OnOrOffEditor(QCheckBox):
    """A tick."""

    @property
    def edited(self) -> SignalInstance:
        return self.toggled

    def typed(self) -> str:
        return OnOrOff().text(self.isChecked())

    def show_text(self, text: str) -> None:
        self.setChecked(OnOrOff().parse(text))


class NamedFilesEditor(QWidget):
    """A file for each of a few names."""

    edited = Signal()

    def __init__(self, labels: Mapping[str, Sentence]) -> None:
        super().__init__()
        self.files = {name: FileEditor() for name in labels}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for name, editor in self.files.items():
            form.addRow(labels[name].text, editor)
            editor.edited.connect(lambda _: self.edited.emit())

    def typed(self) -> str:
        return "; ".join(self.words())

    def words(self) -> list[str]:
        return [f"{name}={editor.typed()}" for name, editor in self.files.items() if editor.typed()]

    def show_files(self, files: Mapping[str, object]) -> None:
        for name, editor in self.files.items():
            editor.setText(str(files.get(name, "")))


Editor = LineEditor | ChoiceEditor | OnOrOffEditor | NamedFilesEditor


def editor_for(setting: Setting) -> Editor:
    kind = setting.kind
    if isinstance(kind, Choice):
        return ChoiceEditor(kind.labels)
    if isinstance(kind, OnOrOff):
        return OnOrOffEditor()
    if isinstance(kind, Pairs) and kind.names:
        return NamedFilesEditor(kind.names)
    editors = {Number: NumberEditor, Numbers: NumbersEditor, File: FileEditor}
    editor = editors.get(type(kind), LineEditor)()
    if setting.when_empty:
        editor.setPlaceholderText(setting.when_empty.text)
    elif isinstance(kind, Number):
        editor.setPlaceholderText(number_to_edit(setting.text(setting.default)))
    return editor
