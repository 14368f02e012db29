"""A panel that shows a report: its answer, with each piece of evidence a click away."""

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QTextBrowser

from dnr_desktop.common.sentences import Naming
from dnr_desktop.gui.theme import Theme
from dnr_desktop.report.model import Report, Wording
from dnr_desktop.report.window import Colours, report_html


class ReportView(QTextBrowser):
    """Evidence that the user has unfolded stays so from one report to the next, so that two are easily compared."""

    def __init__(self, name: str) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName(name)
        self._report, self._wording = Report(()), Wording()
        self._colours: Colours | None = None
        self._unfolded: set[object] = set()
        self._html = ""
        self.anchorClicked.connect(self._fold_or_unfold)

    def show_report(self, report: Report, called: Naming, theme: Theme) -> None:
        self._report, self._wording = report, Wording(called)
        self._colours = Colours(theme.stripe, theme.muted, theme.accent, theme.bad, theme.warning)
        self._draw()

    def show_text(self, text: str) -> None:
        self._report, self._html = Report(()), ""
        self.setPlainText(text)

    def unfold_all(self) -> None:
        self._unfolded.update(each.title for each in self._report.evidence)
        self._draw()

    def _draw(self) -> None:
        if self._colours is None:
            return
        html = report_html(self._report, self._wording, self._colours, self._unfolded)
        if html != self._html:
            self._html = html
            self.setHtml(html)

    def _fold_or_unfold(self, link: QUrl) -> None:
        self._unfolded ^= {self._report.evidence[int(link.fragment())].title}
        position = self.verticalScrollBar().value()
        self._draw()
        self.verticalScrollBar().setValue(position)
