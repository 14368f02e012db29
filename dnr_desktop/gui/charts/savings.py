"""The gain after each maneuver, beside the best plan of each length, which the user can choose here."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from dnr_desktop.analysis.figures import Figures
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.charts.chart import ChartWidget
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, having, plain_label, row
from dnr_desktop.report.sections.alternatives import option_title
from dnr_desktop.studies.reconfiguration.goals.goal import Goal


def _gain(goal: Goal, start: Figures, state: Figures | None) -> float:
    return goal.shown_gain(start, state) if state else 0.0


class SavingsChart(QWidget):
    """A click on a diamond, or a choice from the list, asks for that plan."""

    length_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.chart = ChartWidget(say("Cumulative saving").text)
        self.lengths = having(
            QComboBox(), accessibleName=say("Plan to propose").text, placeholderText=say("Choose a length").text
        )
        self.lengths.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.lengths.activated.connect(lambda index: self.length_chosen.emit(self.lengths.itemData(index)))
        self.markers = pg.ScatterPlotItem(symbol="d", size=15, hoverable=True, hoverSize=20, tip=None)
        self.markers.setCursor(Qt.CursorShape.PointingHandCursor)
        self.markers.sigClicked.connect(
            lambda _item, points, _event: self.length_chosen.emit(round(points[0].pos().x()))
        )
        choice = column(plain_label(say("Propose the best plan of").text), self.lengths, None, margin=6)
        layout = row(self.chart, choice)
        layout.setStretch(0, 5)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        self._shown: object = None

    def show_view(self, view: View, theme: Theme) -> None:
        planned, options, unit = view.review.planned, view.review.options, view.baseline.unit
        goal, start = view.goal, view.baseline.figures
        if self._shown == (shown := (planned, options, unit, goal, theme)):
            return
        self._shown = shown
        key = {say("■ accepted").text: theme.good, say("■ proposed").text: theme.muted} | (
            {say("◆ best of that length").text: theme.accent} if options else {}
        )
        if goal.pays_back:
            label = say("Saving, {unit}", unit=unit)
            totals, gains = np.cumsum([each.saving or 0 for each in planned]), [each.saving for each in options]
        else:
            label = goal.gain_label()
            totals = np.array([_gain(goal, start, each.after) for each in planned])
            gains = [_gain(goal, start, each.after) for each in options]
        self.chart.begin(say("Maneuvers").text, label.text, theme, key)
        if not (planned or options):
            self.chart.promise(say("Once there is a plan, this shows the gain after each maneuver.").text, theme)
        accepted = np.array([each.accepted for each in planned], bool)
        for chosen, colour in ((accepted, theme.good), (~accepted, theme.muted)):
            if chosen.any():
                places = np.flatnonzero(chosen) + 1
                self.chart.addItem(
                    pg.BarGraphItem(x=places, height=totals[chosen], width=0.7, brush=colour, pen=colour)
                )
        lengths = [len(each.moves) for each in options]
        self.markers.setData(lengths, gains, brush=theme.accent, pen=theme.base)
        self.chart.addItem(self.markers)
        longest = max([len(planned), *lengths])
        self.chart.getAxis("bottom").setTicks([[(n, str(n)) for n in range(1, longest + 1, longest // 20 + 1)]])
        self.chart.setXRange(0.3, max(5, longest) + 0.7, padding=0)
        self.chart.span(min([0, *totals, *gains]), 1.05 * max([0, *totals, *gains]) or 1)
        self.lengths.clear()
        self.lengths.setEnabled(bool(options))
        for length, option in zip(lengths, options, strict=True):
            self.lengths.addItem(option_title(option, start, view.economics).text, length)
            if [move.pair for move in option.moves] == [each.pair for each in planned]:
                self.lengths.setCurrentIndex(self.lengths.count() - 1)
