"""The charts under the map."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QTabWidget

from dnr_desktop.flows.solution import Solution, peak_voltage_by_phase
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import LIGHT, Theme
from dnr_desktop.gui.widgets import holding, row
from dnr_desktop.network.tree import supply_tree
from dnr_desktop.search.run import Point
from dnr_desktop.study.optimizing import Update

_REDRAW_MS = 150


class _CountAxis(pg.AxisItem):
    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        levels = super().tickValues(low, high, size)
        return [(step, [value for value in values if abs(value - round(value)) < 1e-6]) for step, values in levels]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [f"{value:.0f}" for value in values]


class Chart(pg.PlotWidget):
    def __init__(self, name: str, counts: bool = False) -> None:
        super().__init__(enableMenu=False, axisItems={"bottom": _CountAxis("bottom")} if counts else None)
        self.setAccessibleName(name)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getPlotItem().setContentsMargins(2, 8, 10, 2)
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1)

    def begin(self, across: str, up: str, theme: Theme, key: dict[str, str]) -> None:
        """The key of marks and their colours follows the axis title, where it covers no data."""
        self.clear()
        across += "".join(f'&nbsp; &nbsp; <span style="color: {colour}">{mark}</span>' for mark, colour in key.items())
        self.setBackground(theme.base)
        for side, text in (("bottom", across), ("left", up)):
            axis = self.getAxis(side)
            axis.setPen(theme.faint)
            axis.setTextPen(theme.muted)
            axis.setLabel(text, color=theme.muted)

    def limit(self, value: float, theme: Theme) -> None:
        self.addItem(pg.InfiniteLine(value, 0, pg.mkPen(theme.bad, style=Qt.PenStyle.DashLine)), ignoreBounds=True)

    def span(self, low: float, high: float) -> None:
        low, high = float(low), float(high)
        height = max(high - low, abs(high) * 1e-3, 1e-9)
        self.setYRange(low - 0.08 * height, high + 0.08 * height, padding=0)


class SearchChart(Chart):
    """It keeps its items: making them anew at each power flow would stall the window."""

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
        self.begin("Power flows", label, theme, {"● tried": theme.muted, "— best": theme.accent})
        self._tried.setBrush(theme.muted)
        self._best.setPen(pg.mkPen(theme.accent, width=2))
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


def _before_and_after(theme: Theme) -> dict[str, str]:
    return {"— before": theme.muted, "— after": theme.accent}


class Charts(QTabWidget):
    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.loss, self.voltage = SearchChart("Loss by power flow"), SearchChart("Lowest voltage by power flow")
        self.profile, self.hours = Chart("Voltage profile"), Chart("Loss by hour", True)
        self.savings = Chart("Cumulative saving")
        self.addTab(holding(row(self.loss, self.voltage)), "Search")
        self.addTab(self.profile, "Voltage profile")
        self.addTab(self.hours, "Loss by hour")
        self.addTab(self.savings, "Saving by maneuver")
        self.points: list[Point] = []
        self._view: View | None = None
        self._selection: Selection | None = None
        self._theme = LIGHT
        self._timer = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._timer.timeout.connect(self.redraw)
        self.currentChanged.connect(self.redraw)

    def _redraw_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        self._view, self._selection, self._theme = view, selection, theme
        self._redraw_soon()

    def clear_search(self) -> None:
        self.points = []
        self._redraw_soon()

    def add_update(self, update: Update) -> None:
        self.points += update.points
        self._redraw_soon()

    def redraw(self) -> None:
        if self._view:
            draw = (self._draw_search, self._draw_profile, self._draw_hours, self._draw_savings)[self.currentIndex()]
            draw(self._view, self._theme)

    def _draw_search(self, view: View, theme: Theme) -> None:
        start = view.baseline.figures
        points = self.points or [Point(1, start.loss, start.vmin_pu, start.loss, start.vmin_pu)]
        numbers = [point.number for point in points]
        self.loss.dress(f"Loss, {view.baseline.unit}", theme)
        self.voltage.dress("Lowest V, p.u.", theme, view.settings.vmin)
        self.loss.show_points(numbers, [each.loss for each in points], [each.best_loss for each in points])
        self.voltage.show_points(numbers, [each.vmin_pu for each in points], [each.best_vmin_pu for each in points])

    def _compared(self, view: View, theme: Theme) -> list[tuple[str, Solution]]:
        before, after = view.states(self._selection)
        named = [(theme.muted, before)] + [(theme.accent, after)] * (after != before)
        return [(colour, solution) for colour, state in named if (solution := view.solution(state))]

    def _draw_profile(self, view: View, theme: Theme) -> None:
        grid, by_length = view.drawing.grid, bool(view.drawing.summary.primary_km)
        has_hours = view.baseline.objective != "snapshot"
        self.profile.begin(
            "Distance from the source, km" if by_length else "Branches from the source",
            "Voltage at peak, p.u.",
            theme,
            _before_and_after(theme) | ({"▼ lowest in any hour": theme.muted} if has_hours else {}),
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
        self.profile.span(min(shown, default=0.9), max(shown, default=1.0))

    def _draw_hours(self, view: View, theme: Theme) -> None:
        hours = view.base_case.evaluator.objective.hours if view.base_case else ()
        days = list(dict.fromkeys(hour.day for hour in hours))
        if view.baseline.objective == "snapshot":
            self.hours.begin(
                "A snapshot has no hours. Choose a daily or monthly objective in Settings.", "Loss, kW", theme, {}
            )
            return
        self.hours.begin(
            "Hour" + f" ({', then '.join(day.capitalize() for day in days)})" * (len(days) > 1),
            "Loss, kW",
            theme,
            _before_and_after(theme),
        )
        places = np.array([25 * days.index(hour.day) + hour.number for hour in hours])
        ticks = [
            (25 * day + number, str(number)) for day in range(len(days)) for number in range(0, 25, 2 * len(days))[1:]
        ]
        self.hours.getAxis("bottom").setTicks([ticks])
        highest = 0.0
        for colour, solution in self._compared(view, theme):
            joined = np.r_[np.diff(places) == 1, False]
            self.hours.plot(places, solution.loss_kw, connect=joined, pen=pg.mkPen(colour, width=2), antialias=True)
            highest = max(highest, solution.loss_kw.max())
        self.hours.span(0, highest)

    def _draw_savings(self, view: View, theme: Theme) -> None:
        key = {"■ accepted": theme.good, "■ proposed": theme.muted}
        self.savings.begin("Maneuvers carried out", f"Total saving, {view.baseline.unit}", theme, key)
        planned = [each for each in view.review.planned if each.verified]
        totals = np.cumsum([each.saving or 0 for each in planned])
        accepted = np.array([each.accepted for each in planned], bool)
        for chosen, colour in ((accepted, theme.good), (~accepted, theme.muted)):
            if chosen.any():
                bars = pg.BarGraphItem(
                    x=np.flatnonzero(chosen) + 1, height=totals[chosen], width=0.7, brush=colour, pen=colour
                )
                self.savings.addItem(bars)
        numbers = range(1, len(planned) + 1, len(planned) // 20 + 1)
        self.savings.getAxis("bottom").setTicks([[(number, str(number)) for number in numbers]])
        self.savings.setXRange(0.3, max(5, len(planned)) + 0.7, padding=0)
        self.savings.span(totals.min(initial=0), totals.max(initial=0) or 1)
