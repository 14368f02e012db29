"""The charts under the map."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.flows.solution import Solution, peak_voltage_by_phase
from dnr_desktop.gui.charts.chart import ChartWidget
from dnr_desktop.gui.charts.choices import ChoicesChart
from dnr_desktop.gui.charts.losses import LossCharts
from dnr_desktop.gui.charts.savings import SavingsChart
from dnr_desktop.gui.charts.search import SearchChart
from dnr_desktop.gui.folding import FoldingTabs
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import LIGHT, Theme
from dnr_desktop.gui.widgets import holding, row
from dnr_desktop.network.topology.tree import supply_tree
from dnr_desktop.studies.reconfiguration.optimizing import Update
from dnr_desktop.studies.reconfiguration.search.run import Point

_REDRAW_MS = 150
_HEIGHT_PX = 175


def _before_and_after(theme: Theme) -> dict[str, str]:
    return {say("— before").text: theme.muted, say("— after").text: theme.accent}


class Charts(FoldingTabs):
    """The tabs of charts. Only the one on show is drawn, on a timer."""

    def __init__(self) -> None:
        super().__init__(QTabWidget.TabPosition.North, _HEIGHT_PX)
        self._timer = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._timer.timeout.connect(self.redraw)
        self.loss, self.voltage = (
            SearchChart(say("Loss by power flow").text),
            SearchChart(say("Lowest voltage by power flow").text),
        )
        self.profile, self.losses = ChartWidget(say("Voltage profile").text), LossCharts()
        self.savings, self.choices = SavingsChart(), ChoicesChart()
        self.search = holding(row(self.loss, self.voltage))
        self.addTab(self.search, say("Search").text)
        self.addTab(self.profile, say("Voltage profile").text)
        self.addTab(self.losses, say("Loss over time").text)
        self.addTab(self.savings, say("Gain by maneuver").text)
        self.addTab(self.choices, say("Saving and SAIFI").text)
        self.points: list[Point] = []
        self._view: View | None = None
        self._selection: Selection | None = None
        self._theme = LIGHT
        self._after_search: QWidget = self.savings
        self.currentChanged.connect(self.redraw)

    def unfold(self) -> None:
        super().unfold()
        self._redraw_soon()

    def _redraw_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        self._view, self._selection, self._theme = view, selection, theme
        title = say("Saving and SAIFI (2 plans)") if view.review.rivals else say("Saving and SAIFI")
        self.setTabText(self.indexOf(self.choices), title.text)
        self._redraw_soon()

    def clear_search(self) -> None:
        self.points = []
        self._redraw_soon()

    def show_opened(self, view: View) -> None:
        """They take no room until there is a plan to chart."""
        self.clear_search()
        self.show_page(self.savings)
        if not view.review.planned:
            self.fold()

    def begin_search(self) -> None:
        """A search that a decision starts leaves folded charts so."""
        self.clear_search()
        if self.is_folded and self._view and self._view.review.search:
            return
        if self.currentWidget() is not self.search:
            self._after_search = self.savings if self.is_folded else self.currentWidget()
        self.show_page(self.search)

    def end_search(self) -> None:
        """The live charts give way to the gain by number of steps, or to the chart that the user had chosen."""
        if self.currentWidget() is self.search and not self.is_folded:
            self.setCurrentWidget(self._after_search)

    def add_update(self, update: Update) -> None:
        self.points += update.points
        self._redraw_soon()

    def redraw(self) -> None:
        if self._view and not self.is_folded:
            drawers = (
                self._draw_search,
                self._draw_profile,
                self._draw_losses,
                self.savings.show_view,
                self.choices.show_view,
            )
            drawers[self.currentIndex()](self._view, self._theme)

    def _draw_search(self, view: View, theme: Theme) -> None:
        start = view.baseline.figures
        points = self.points or [Point(1, start.loss, start.vmin_pu, start.loss, start.vmin_pu)]
        numbers = [point.number for point in points]
        self.loss.dress(say("Loss, {unit}", unit=view.baseline.unit).text, theme)
        self.voltage.dress(say("Lowest V, p.u.").text, theme, view.settings.vmin)
        for chart, promise in (
            (self.loss, say("Optimize plots here the loss of each state that it tries.")),
            (self.voltage, say("Optimize plots here the lowest voltage of each state that it tries.")),
        ):
            chart.promise("" if self.points else promise.text, theme)
        self.loss.show_points(numbers, [each.loss for each in points], [each.best_loss for each in points])
        self.voltage.show_points(numbers, [each.vmin_pu for each in points], [each.best_vmin_pu for each in points])

    def _compared(self, view: View, theme: Theme) -> list[tuple[str, Solution]]:
        before, after = view.states(self._selection)
        named = [(theme.muted, before)] if after == before else [(theme.muted, before), (theme.accent, after)]
        return [(colour, solution) for colour, state in named if (solution := view.solution(state))]

    def _draw_profile(self, view: View, theme: Theme) -> None:
        grid, by_length = view.drawing.grid, bool(view.drawing.summary.primary_km)
        has_hours = view.baseline.objective != "snapshot"
        self.profile.begin(
            say("Distance from the source, km").text if by_length else say("Branches from the source").text,
            say("Voltage at peak, p.u.").text,
            theme,
            _before_and_after(theme) | ({say("▼ lowest in any hour").text: theme.muted} if has_hours else {}),
        )
        shown = []
        for colour, solution in self._compared(view, theme):
            tree = supply_tree(view.feeder, solution.configuration)
            distance = tree.distance_km if by_length else tree.sum_from_source(tree.parent >= 0)
            size = peak_voltage_by_phase(view.feeder, solution)
            judged = grid.judged_buses & size.any(axis=1)
            buses = np.flatnonzero(judged & (tree.parent >= 0) & judged[tree.parent])
            # A line for each phase that both ends have, so that a lateral hangs from the phase that feeds it.
            rows, phases = np.nonzero((size[buses] > 0) & (size[tree.parent[buses]] > 0))
            ends = np.c_[tree.parent[buses[rows]], buses[rows]].ravel()
            voltage = size[ends, np.repeat(phases, 2)]
            self.profile.plot(distance[ends], voltage, connect="pairs", pen=colour, antialias=len(rows) < 1500)
            shown += [voltage.min(), voltage.max()] if len(ends) else []
            if has_hours and judged.any():
                # The peak need not be the worst hour, as where a regulator runs away at night.
                bus = int(np.nanargmin(np.where(judged, solution.bus_vmin_pu, np.nan)))
                shown.append(solution.bus_vmin_pu[bus])
                self.profile.addItem(pg.ScatterPlotItem([distance[bus]], shown[-1:], symbol="t", size=10, brush=colour))
        for limit in (view.settings.vmin, view.settings.vmax):
            self.profile.limit(limit, theme)
        if not shown:
            self.profile.promise(say("Voltage against distance shows here once the state is solved.").text, theme)
        self.profile.span(min(shown, default=0.9), max(shown, default=1.0))

    def _draw_losses(self, view: View, theme: Theme) -> None:
        objective = view.base_case.evaluator.objective if view.base_case else None
        self.losses.show_states(objective, self._compared(view, theme), theme, _before_and_after(theme))
