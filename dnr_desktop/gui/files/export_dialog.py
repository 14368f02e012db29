"""Asking what to export, and what heads the order."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from dnr_desktop.common.language import LANGUAGES, current_language
from dnr_desktop.common.sentences import Sentence, say, say_counted, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.gui.prompts import dialog_buttons, error_text
from dnr_desktop.gui.settings.editors import editor_for
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import column, having, holding, plain_label, tooltip
from dnr_desktop.report.documents import DEFAULT_DOCUMENTS, Document
from dnr_desktop.report.export import FORMATS, why_unavailable
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.sections.outage import outage_title
from dnr_desktop.settings.declaration import Group
from dnr_desktop.settings.settings import SETTINGS
from dnr_desktop.studies.restoration.records import OutagePlan

PICTURE = ".png"
_WITH_A_HEADING = (".pdf", ".xlsx")
_CSV_STYLES = (
    (say("Commas, decimal point (1.5)"), CsvStyle(",", ".")),
    (say("Semicolons, decimal comma (1,5)"), CsvStyle(";", ",")),
    (say("Semicolons, decimal point (1.5)"), CsvStyle(";", ".")),
    (say("Tabs, decimal point (1.5)"), CsvStyle("\t", ".")),
    (say("Tabs, decimal comma (1,5)"), CsvStyle("\t", ",")),
)


@dataclass(frozen=True)
class _Contents:
    """What there is to export."""

    in_words: Sentence
    has_accepted: bool
    offer: Sentence | None
    """To add what is only proposed."""


def _contents_of_plan(view: View) -> _Contents:
    accepted = len(view.review.accepted)
    proposed = len(view.review.planned) - accepted
    exported = say_counted(
        "1 accepted maneuver will be exported.", "{count:,} accepted maneuvers will be exported.", accepted
    )
    offer = say_counted("Add the maneuver still proposed", "Add the {count:,} maneuvers still proposed", proposed)
    in_words = exported if accepted else say("No maneuver has been accepted yet.")
    return _Contents(in_words, bool(accepted), offer if proposed else None)


def _contents_of_outage(outage: OutagePlan) -> _Contents:
    if outage.accepted:
        return _Contents(say("{outage}: its order will be exported.", outage=outage_title(outage)), True, None)
    in_words = say("{outage}: not accepted yet.", outage=outage_title(outage))
    return _Contents(in_words, False, say("Export it as proposed"))


class ExportDialog(QDialog):
    """Shows only the questions that the chosen format needs, and begins with the last export's answers."""

    def __init__(self, parent: QWidget, view: View, outage: OutagePlan | None, preferences: Preferences) -> None:
        super().__init__(parent)
        having(self, windowTitle=say("Export").text, minimumWidth=520)
        self._preferences = preferences
        self._contents = _contents_of_outage(outage) if outage else _contents_of_plan(view)
        self.format, self.csv_style = QComboBox(), QComboBox()
        titles = {
            suffix: verbatim(title).text
            for suffix, title in FORMATS.items()
            if suffix != ".dnr" and not why_unavailable(view.drawing.grid, suffix, view.settings.crs)
        } | {PICTURE: say("Picture of the map and chart").text}
        self.suffixes = set(titles)
        for suffix, title in titles.items():
            self.format.addItem(f"{title} ({suffix})", suffix)
        self.csv_style.addItems([label.text for label, _ in _CSV_STYLES])
        self.documents = {each: QCheckBox(each.purpose.text) for each in Document}
        self._documents = holding(column(*self.documents.values()))
        self._form = QFormLayout()
        self._form.addRow(say("&Format").text, self.format)
        self._form.addRow(say("CSV &style").text, self.csv_style)
        self.language = QComboBox()
        for language, name in LANGUAGES.items():
            self.language.addItem(name, language)
        self._form.addRow(say("&Language").text, self.language)
        self._form.addRow(say("Documents").text, self._documents)
        self.heading = {name: editor_for(each) for name, each in SETTINGS.items() if each.group is Group.ORDER}
        for name, editor in self.heading.items():
            assert isinstance(editor, QLineEdit)
            having(editor, text=getattr(view.settings, name), toolTip=tooltip(SETTINGS[name].help.text))
            self._form.addRow(SETTINGS[name].label.text, editor)
        self.count = plain_label(view.in_crew_terms(self._contents.in_words), bold=True)
        self.include_proposed = QCheckBox(str(self._contents.offer or ""))
        self.mistake, self._buttons = plain_label(), dialog_buttons(self, say("Export…").text)
        parts = self.count, self.include_proposed, self._form, self.mistake, None, self._buttons
        self.setLayout(column(*parts, margin=12))
        self.include_proposed.setHidden(self._contents.offer is None)
        self._recall()
        self.format.currentIndexChanged.connect(self._update)
        for box in (self.include_proposed, *self.documents.values()):
            box.toggled.connect(self._update)
        for editor in self.heading.values():
            editor.edited.connect(self._update)
        self._update()

    def _recall(self) -> None:
        last = self._preferences.get("last_export", {})
        suffix = last.get("format")
        self.format.setCurrentIndex(self.format.findData(suffix if str(suffix) in self.suffixes else ".pdf"))
        styles = [style.separator + style.decimal for _, style in _CSV_STYLES]
        self.csv_style.setCurrentIndex(styles.index(last["csv"]) if last.get("csv") in styles else 0)
        language = self._preferences.get("export_language", "")
        self.language.setCurrentIndex(self.language.findData(language if language in LANGUAGES else current_language()))
        documents = self._preferences.get("documents", []) or DEFAULT_DOCUMENTS
        for document, box in self.documents.items():
            box.setChecked(document in documents)
        if isinstance(author := self.heading["author"], QLineEdit) and not author.text():
            author.setText(self._preferences.get("author", ""))

    def remember(self) -> None:
        style = self.chosen_style
        self._preferences.put("last_export", {"format": self.suffix, "csv": style.separator + style.decimal})
        self._preferences.put("documents", list(self.chosen_documents))
        if self.suffix in _WITH_A_HEADING:
            self._preferences.put("author", self.heading["author"].typed())
            # Only a choice of another language is kept. Otherwise it follows the window's.
            language = self.language.currentData()
            self._preferences.put("export_language", "" if language == current_language() else language)

    def _why_not(self) -> str:
        if self.suffix == ".pdf" and not self.chosen_documents:
            return say("Choose at least one document.").text
        try:
            for name, value in self.order_details.items():
                SETTINGS[name].check(value)
        except InputError as error:
            return error_text(error)
        return ""

    def _update(self) -> None:
        self._form.setRowVisible(self.csv_style, self.suffix == ".csv")
        self._form.setRowVisible(self._documents, self.suffix == ".pdf")
        for editor in (self.language, *self.heading.values()):
            self._form.setRowVisible(editor, self.suffix in _WITH_A_HEADING)
        self.mistake.setText(why_not := self._why_not())
        has_contents = self._contents.has_accepted or self.include_proposed.isChecked() or self.suffix == PICTURE
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(has_contents and not why_not)

    @property
    def suffix(self) -> str:
        return str(self.format.currentData())

    @property
    def chosen_style(self) -> CsvStyle:
        return _CSV_STYLES[self.csv_style.currentIndex()][1]

    @property
    def chosen_documents(self) -> tuple[Document, ...]:
        return tuple(document for document, box in self.documents.items() if box.isChecked())

    @property
    def order_details(self) -> dict[str, Any]:
        """By setting. Empty for a format that prints none."""
        asked = self.heading if self.suffix in _WITH_A_HEADING else {}
        return {name: editor.typed().strip() for name, editor in asked.items()}
