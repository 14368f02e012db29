"""Saving against SAIFI: the plan step by step, and the two plans side by side where they differ."""

from functools import partial
from itertools import accumulate

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from dnr_desktop.common.sentences import listing, say, say_counted
from dnr_desktop.common.wording import loss_amount
from dnr_desktop.gui.charts.chart import ChartWidget
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, holding, plain_label, row, tooltip
from dnr_desktop.report.figure import change_of
from dnr_desktop.studies.reconfiguration.records import PlanChoice, plan_reliability
from dnr_desktop.workspace.choices import choice_name, may_have_a_rival

_MARKS = (("s", "■"), ("d", "◆"))


def _why_no_choice(view: View) -> str:
    review = view.review
    if may_have_a_rival(review, view.settings):
        return say("Looking for the other plan…").text
    if len(review.choices) == 1:
        return say("Searching with and without regard to reliability gave no other plan.").text
    change = plan_reliability(review.planned)
    if change and not change.rises:
        return say("The plan raises neither SAIFI nor SAIDI.").text
    return say("Optimize compares the plan of least loss with the best that keeps reliability.").text


class _Card(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.figures, self.button = (
            plain_label(bold=True, wrap=False),
            plain_label(wrap=False),
            QPushButton(),
        )
        self.setLayout(column(self.title, self.figures, None, self.button, margin=4))

    def show_choice(self, choice: PlanChoice, view: View, mark: str, colour: str) -> None:
        plan, change = choice.plan, choice.reliability
        self.title.setText(f"{mark} {choice_name(choice.title)}")
        self.title.setStyleSheet(f"color: {colour}")
        saving = loss_amount(plan.saving, view.baseline.unit)
        lines = (
            saving if plan.verified else say("≈ {saving}", saving=saving),
            say("SAIFI {change}", change=change_of(change.percent("saifi")).sentence),
            say("SAIDI {change}", change=change_of(change.percent("saidi_h")).sentence),
            say_counted("1 maneuver", "{count:,} maneuvers", len(plan.moves)),
        )
        self.figures.setText(listing(lines, "\n").text)
        self.setToolTip(tooltip("; ".join(view.pair_text(move.pair) for move in plan.moves)))
        is_proposed = [move.pair for move in plan.moves] == [each.pair for each in view.review.planned]
        self.button.setText(say("Proposed", context="a plan").text if is_proposed else say("Take this plan").text)
        self.button.setAccessibleName(say("Take the plan {title}", title=choice_name(choice.title)).text)
        self.button.setEnabled(not is_proposed)


class ChoicesChart(QWidget):
    """A click on a plan's mark, or on its button, asks for that plan by its title."""

    plan_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.chart, self.cards, self.note = (
            ChartWidget(say("Saving against SAIFI").text),
            [_Card(), _Card()],
            plain_label(),
        )
        self.chart.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.markers = pg.ScatterPlotItem(size=15, hoverable=True, hoverSize=20, tip=None)
        self.markers.setCursor(Qt.CursorShape.PointingHandCursor)
        self.markers.sigClicked.connect(lambda _item, points, _event: self._choose(points[0].index()))
        for place, card in enumerate(self.cards):
            card.button.clicked.connect(partial(self._choose, place))
        self.note.setFixedWidth(190)
        self._pair = holding(row(*self.cards))
        layout = row(self.chart, self._pair, self.note)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._rivals: tuple[PlanChoice, ...] = ()
        self._shown: object = None

    def _choose(self, place: int) -> None:
        self.plan_chosen.emit(self._rivals[place].title)

    def show_view(self, view: View, theme: Theme) -> None:
        planned, rivals, note = view.review.planned, view.review.rivals, _why_no_choice(view)
        if self._shown == (shown := (planned, rivals, note, theme)):
            return
        self._shown, self._rivals, colours = shown, rivals, (theme.warning, theme.good)
        self.chart.begin(
            say("Change in SAIFI, %").text,
            say("Saving, {unit}", unit=view.baseline.unit).text,
            theme,
            {say("● each step").text: theme.muted},
        )
        changes = (plan_reliability(planned[:length]) for length in range(1, len(planned) + 1))
        steps = zip(changes, accumulate(each.saving or 0 for each in planned), strict=True)
        path = [(0.0, 0.0), *((change.percent("saifi") or 0, saving) for change, saving in steps if change)]
        ends = [(each.reliability.percent("saifi") or 0, each.plan.saving) for each in rivals]
        self.chart.addItem(pg.InfiniteLine(0, 90, pg.mkPen(theme.faint, style=Qt.PenStyle.DashLine)))
        dots = {"symbol": "o", "symbolSize": 6, "symbolBrush": theme.muted, "symbolPen": None}
        self.chart.plot(*map(list, zip(*path, strict=True)), pen=theme.faint, **dots)
        self.markers.setData(
            [
                {"pos": end, "symbol": symbol, "brush": colour, "pen": theme.base}
                for end, (symbol, _), colour in zip(ends, _MARKS, colours, strict=False)
            ]
        )
        self.chart.addItem(self.markers)
        across, up = zip(*path, *ends, strict=True)
        self.chart.setXRange(min(*across, -1), max(*across, 1), padding=0.1)
        self.chart.span(min(up), 1.08 * max(up) or 1)
        for card, choice, (_, mark), colour in zip(self.cards, rivals, _MARKS, colours, strict=False):
            card.show_choice(choice, view, mark, colour)
        self.note.setText(note)
        self.note.setVisible(not rivals)
        self._pair.setVisible(bool(rivals))
