"""The feeder's summary, settings and problems."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSplitter, QTabWidget

from dnr_desktop.export.report_text import feeder_rows
from dnr_desktop.gui.feeder.settings_form import SettingsForm
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import Table, column, holding, plain_label, tooltip
from dnr_desktop.study.summary import with_phasing

_MOST_LISTED_OF_A_KIND = 200
_Entry = tuple[str, Sequence[int], Sequence[int]]


class PlaceList(QListWidget):
    """Sentences, some of which have a place on the map."""

    chosen = Signal(object, object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self._entries: list[_Entry] = []
        self.currentItemChanged.connect(self._report)
        self.itemClicked.connect(self._report)

    def show_entries(self, entries: list[_Entry]) -> None:
        if entries != self._entries:
            self._entries = entries
            self.blockSignals(True)
            self.clear()
            for text, *_ in entries:
                QListWidgetItem(text, self).setToolTip(tooltip(text))
            self.blockSignals(False)

    def _report(self, item: QListWidgetItem | None) -> None:
        if item and any((entry := self._entries[self.row(item)])[1:]):
            self.chosen.emit(*entry[1:])


class FeederPanel(QTabWidget):
    """The tabs on the left of the window."""

    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.summary, self.settings = Table("Summary"), SettingsForm()
        self.summary.horizontalHeader().hide()
        self.clusters, self.problems = PlaceList("Cycle clusters"), PlaceList("Problems")
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(self.summary)
        splitter.addWidget(holding(column(plain_label(" Cycle clusters", bold=True), self.clusters)))
        splitter.setSizes([450, 170])
        self.addTab(splitter, "Feeder")
        self.addTab(self.settings, "Settings")
        self.addTab(self.problems, "Problems")
        self._shown: object = None

    def show_view(self, view: View) -> None:
        self.settings.show_settings(view.settings)
        if self._shown == (shown := (view.drawing, view.baseline, view.problems, view.unusable_ties)):
            return
        self._shown = shown
        summary = with_phasing(view.drawing.summary, view.base_case)
        self.summary.fill(("", ""), feeder_rows(summary, view.baseline), (0,))
        clusters = (
            (f"{number}. " + ", ".join(view.feeder.names_of(frozenset(ties))), ties, ())
            for number, ties in enumerate(summary.clusters, start=1)
        )
        self.clusters.show_entries(list(clusters) or [("No two ties join the same feeders.", (), ())])
        by_kind: dict[str, list[_Entry]] = {}
        for problem in view.problems:
            by_kind.setdefault(problem.kind, []).append((problem.text, problem.branches, problem.buses))
        placed = [entry for entries in by_kind.values() for entry in entries[:_MOST_LISTED_OF_A_KIND]]
        known = {problem.text for problem in view.problems}
        general: list[_Entry] = [(warning, (), ()) for warning in view.baseline.warnings if warning not in known]
        self.problems.show_entries(general + placed or [("None found.", (), ())])
        count = len(view.problems) + len(general)
        self.setTabText(2, f"Problems ({count})" if count else "Problems")
