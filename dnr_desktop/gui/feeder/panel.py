"""The feeder's summary, settings and problems."""

from PySide6.QtWidgets import QTabWidget

from dnr_desktop.analysis.notice_groups import grouped
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.feeder.problems import ProblemTree
from dnr_desktop.gui.folding import FoldingTabs
from dnr_desktop.gui.report_view import ReportView
from dnr_desktop.gui.settings.form import SettingsForm
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.report.sections.feeder import feeder_report

_WIDTH_IN_DIGITS = 42


class FeederPanel(FoldingTabs):
    """The tabs on the left of the window."""

    def __init__(self) -> None:
        summary = ReportView(say("The feeder's summary").text)
        super().__init__(QTabWidget.TabPosition.West, _WIDTH_IN_DIGITS * summary.fontMetrics().horizontalAdvance("0"))
        self.summary, self.settings, self.problems = summary, SettingsForm(), ProblemTree()
        self.addTab(self.summary, say("Feeder").text)
        self.addTab(self.settings, say("Settings").text)
        self.addTab(self.problems, say("Problems").text)
        self._shown: object = None
        self.settings.edits_counted.connect(self._mark_edits)

    def _mark_edits(self, count: int) -> None:
        self.setTabText(self.indexOf(self.settings), (say("Settings •") if count else say("Settings")).text)

    def show_view(self, view: View, theme: Theme) -> None:
        self.settings.show_view(view, theme)
        shown = view.drawing, view.baseline, view.located_notices, view.base_case is None, view.crew_numbers, theme
        if self._shown == shown:
            return
        self._shown = shown
        report = feeder_report(view.feeder.name, view.feeder_at_start, view.economics, view.baseline.notices)
        self.summary.show_report(report, view.briefly, theme)
        groups = grouped(view.located_notices, view.baseline.notices)
        self.problems.show_groups(groups, theme, view.base_case is not None)
        title = say("Problems ({count:,})", count=len(groups)) if groups else say("Problems")
        self.setTabText(self.indexOf(self.problems), title.text)
