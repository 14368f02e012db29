"""The live chart of a search."""

import numpy as np
import pyqtgraph as pg

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.charts.chart import ChartWidget
from dnr_desktop.gui.theme import Theme


class SearchChart(ChartWidget):
    """It keeps its items: making them anew at each state would stall the window."""

    def __init__(self, name: str) -> None:
        super().__init__(name, counts=True)
        self._tried, self._best = pg.ScatterPlotItem(size=5, pen=None), pg.PlotCurveItem()
        self._dressed: object = None
        self._shown: object = None
        self.disableAutoRange()

    def dress(self, label: str, theme: Theme, limit: float | None = None) -> None:
        if self._dressed == (dressed := (label, theme, limit)):
            return
        self._dressed, self._shown = dressed, None
        self.begin(
            say("States solved").text,
            label,
            theme,
            {say("● tried").text: theme.muted, say("— best").text: theme.accent},
        )
        self._tried.setBrush(theme.muted)
        self._best.setPen(self.pen(theme.accent))
        self.addItem(self._tried)
        self.addItem(self._best)
        if limit is not None:
            self.limit(limit, theme)

    def show_points(self, numbers: list[int], tried: list[float], best: list[float]) -> None:
        if self._shown == (shown := (numbers, tried, best)):
            return
        self._shown = shown
        self._tried.setData(numbers, tried)
        self._best.setData(np.array(numbers), np.array(best), stepMode="right")
        self.setXRange(0.5, max(5, numbers[-1] + 0.5), padding=0)
        # One dreadful try must not flatten the line that matters.
        room = 3 * (max(best) - min(best)) or np.inf
        self.span(max(min(tried), min(best) - room), min(max(tried), max(best) + room))
