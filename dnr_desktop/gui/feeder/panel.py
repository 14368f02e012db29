"""The feeder's summary, settings and problems."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSplitter, QTabWidget

from dnr_desktop.analysis.notice_groups import grouped
from dnr_desktop.analysis.summary import with_phasing
from dnr_desktop.common.wording import counted
from dnr_desktop.gui.feeder.problems import ProblemTree
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.settings.form import SettingsForm
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, holding, plain_label, tooltip
from dnr_desktop.report.figures import FeederAtStart
from dnr_desktop.report.sections.feeder import feeder_report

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
        self.summary, self.settings = ReportView("Summary"), SettingsForm()
        self.clusters, self.problems = PlaceList("Ties that join the same two feeders"), ProblemTree()
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(self.summary)
        splitter.addWidget(
            holding(column(plain_label(" Ties that join the same two feeders", bold=True), self.clusters))
        )
        splitter.setSizes([450, 170])
        self.addTab(splitter, "Feeder")
        self.addTab(self.settings, "Settings")
        self.addTab(self.problems, "Problems")
        self._shown: object = None
        self.settings.edits_counted.connect(lambda count: self.setTabText(1, "Settings •" if count else "Settings"))

    def show_view(self, view: View, theme: Theme) -> None:
        self.settings.show_view(view, theme)
        if self._shown == (
            shown := (view.drawing, view.baseline, view.located_notices, view.unusable_ties, view.crew_numbers, theme)
        ):
            return
        self._shown = shown
        summary = with_phasing(view.drawing.summary, view.base_case)
        feeder = FeederAtStart(summary, view.baseline)
        report = feeder_report(view.feeder.name, feeder, view.economics, view.baseline.notices)
        self.summary.show_report(report, view.called, theme)
        clusters = (
            (
                f"{number}. " + ", ".join(view.briefly(view.feeder.branches.names[each]) for each in sorted(ties)),
                ties,
                (),
            )
            for number, ties in enumerate(summary.clusters, start=1)
        )
        self.clusters.show_entries(list(clusters) or [("No two ties join the same feeders.", (), ())])
        groups = grouped(view.located_notices, view.baseline.notices)
        self.problems.show_groups(groups, theme, view.base_case is not None)
        self.setTabText(2, f"Problems ({len(groups)})" if groups else "Problems")
        self.setTabToolTip(2, f"{counted(len(groups), 'kind')} of problem")
