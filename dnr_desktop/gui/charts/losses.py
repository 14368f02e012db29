"""The loss through the period studied: by hour, by month or day type, and as a duration curve."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QHBoxLayout, QWidget

from dnr_desktop.common.day_types import period_name
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.solution import Solution
from dnr_desktop.gui.charts.chart import ChartWidget
from dnr_desktop.gui.theme import Theme
from dnr_desktop.network.shapes import HOUR_S
from dnr_desktop.settings.settings import Settings

Compared = list[tuple[str, Solution]]
"""Each state with its colour."""
_MOST_DAYS_IN_A_ROW = 7


def _by_hour(objective: Objective, solution: Solution) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Hours since the first midnight, and the loss at each. A few days stand in a row; more give their mean."""
    if objective.hourly_weights is not None:
        return np.arange(1, 25), objective.hourly_weights @ solution.loss_kw, []
    days = list(dict.fromkeys(hour.day for hour in objective.hours))
    time_h = np.array([hour.time_of_day_s for hour in objective.hours]) / HOUR_S
    if len(days) <= _MOST_DAYS_IN_A_ROW:
        return time_h + [25 * days.index(hour.day) for hour in objective.hours], solution.loss_kw, days
    hours, place = np.unique(np.ceil(time_h), return_inverse=True)
    weights = objective.weights
    return hours, np.bincount(place, weights * solution.loss_kw) / np.bincount(place, weights), []


def _hours_title(days: list[str]) -> Sentence:
    if len(days) <= 1:
        return say("Hour") if days else say("Hour, mean day")
    if len(days) <= 3:
        return say("Hour ({days}, in turn)", days=", ".join(period_name(day).text.capitalize() for day in days))
    return say("Hour ({first} to {last})", first=period_name(days[0]), last=period_name(days[-1]))


class LossCharts(QWidget):
    """Side by side. The one by month or day type shows only where the period has several."""

    def __init__(self) -> None:
        super().__init__()
        self.hours, self.parts = (
            ChartWidget(say("Loss by hour").text, True),
            ChartWidget(say("Loss by month or day type").text),
        )
        self.duration = ChartWidget(say("Loss duration curve").text)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for chart, share in ((self.hours, 4), (self.parts, 3), (self.duration, 3)):
            layout.addWidget(chart, share)

    def show_states(self, objective: Objective | None, compared: Compared, theme: Theme, key: dict[str, str]) -> None:
        has_hours = objective is not None and objective.period is not None
        self.parts.setVisible(objective is not None and len(objective.parts) > 1)
        self.duration.setVisible(has_hours)
        if objective is None or not has_hours or not compared:
            advice = say(
                "For the loss hour by hour, set {period} to a day or longer, or give a {profile}.",
                period=Settings.named("objective"),
                profile=Settings.named("profile"),
            ).worded(by_label=True)
            waiting = say("The loss through the period shows here once the state is solved.").text
            for chart in (self.hours, self.parts, self.duration):
                chart.promise(waiting if objective is None or has_hours else advice, theme)
            return
        self._draw_hours(objective, compared, theme, key)
        self._draw_parts(objective, compared, theme)
        self._draw_duration(objective, compared, theme)

    def _draw_hours(self, objective: Objective, compared: Compared, theme: Theme, key: dict[str, str]) -> None:
        curves = [_by_hour(objective, solution) for _, solution in compared]
        days = curves[0][2]
        self.hours.begin(_hours_title(days).text, say("Loss, kW").text, theme, key)
        count = max(1, len(days))
        every = 6 if count == 1 else 12 if count <= 3 else 24
        ticks = [(25 * day + hour, str(hour)) for day in range(count) for hour in range(every, 25, every)]
        self.hours.getAxis("bottom").setTicks([ticks])
        for (colour, _), (places, loss_kw, _) in zip(compared, curves, strict=True):
            joined = np.r_[np.diff(places) <= 1, False]
            self.hours.plot(places, loss_kw, connect=joined, pen=self.hours.pen(colour), antialias=True)
        self.hours.span(0, max(loss_kw.max() for _, loss_kw, _ in curves))

    def _draw_parts(self, objective: Objective, compared: Compared, theme: Theme) -> None:
        parts, width, highest = objective.parts, 0.8 / len(compared), 0.0
        by_month, in_mwh = not parts[0].endswith("days"), objective.name == "yearly"
        self.parts.begin(
            say("Month").text if by_month else say("Day type").text,
            say("Loss, {unit}", unit="MWh" if in_mwh else objective.unit).text,
            theme,
            {},
        )
        labels = [
            period_name(part).text if len(parts) <= 6 or place % 3 == 0 else "" for place, part in enumerate(parts)
        ]
        self.parts.getAxis("bottom").setTicks([list(enumerate(labels))])
        for place, (colour, solution) in enumerate(compared):
            losses = objective.by_part(solution) / (1000 if in_mwh else 1)
            left = np.arange(len(parts)) - 0.4 + place * width
            self.parts.addItem(pg.BarGraphItem(x0=left, width=width, height=losses, brush=colour, pen=theme.base))
            highest = max(highest, losses.max())
        self.parts.span(0, highest)

    def _draw_duration(self, objective: Objective, compared: Compared, theme: Theme) -> None:
        self.duration.begin(say("Time exceeded, %").text, say("Loss, kW").text, theme, {})
        self.duration.getAxis("bottom").setTicks([[(share, str(share)) for share in range(0, 101, 25)]])
        shares = 100 * objective.weights / objective.weights.sum()
        for colour, solution in compared:
            order = np.argsort(-solution.loss_kw)
            edges, pen = np.r_[0, np.cumsum(shares[order])], self.duration.pen(colour)
            self.duration.plot(edges, solution.loss_kw[order], stepMode="center", pen=pen)
        self.duration.span(0, max(solution.loss_kw.max() for _, solution in compared))
