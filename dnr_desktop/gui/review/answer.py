"""The two lines above the plan."""

from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QWidget

from dnr_desktop.common.notices import Severity
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, having, plain_label
from dnr_desktop.report.sections.short_answer import Remark, ShortAnswer


def _markup(remark: Remark, view: View, theme: Theme) -> str:
    words = escape(view.in_crew_terms(remark.sentence))
    if remark.severity is None:
        return words
    colour = theme.bad if remark.severity == Severity.DANGER else theme.warning
    return f'<a href="#" style="color: {colour}">{words}</a>'


class AnswerLines(QWidget):
    """Bad news is a link to the whole plan's report, which has it in full."""

    whole_plan_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.gain = having(plain_label(bold=True), accessibleName=say("The answer").text)
        self.remarks = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.remarks.setToolTip(say("Esc shows the whole plan, with each of these.").text)
        self.remarks.linkActivated.connect(lambda _: self.whole_plan_wanted.emit())
        layout = column(self.gain, self.remarks, margin=2)
        layout.setSpacing(2)
        self.setLayout(layout)

    def show_answer(self, answer: ShortAnswer, view: View, theme: Theme) -> None:
        self.gain.setText(view.in_crew_terms(answer.gain))
        self.remarks.setText(" ".join(_markup(each, view, theme) for each in answer.remarks))
        self.remarks.setVisible(bool(answer.remarks))
