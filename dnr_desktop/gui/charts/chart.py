"""What all the charts share."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from dnr_desktop.common.language import local_digits
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import plain_label


class _NumberAxis(pg.AxisItem):
    """With the language's decimal mark."""

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [local_digits(text) for text in super().tickStrings(values, scale, spacing)]


class _CountAxis(pg.AxisItem):
    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        levels = super().tickValues(low, high, size)
        return [(step, [value for value in values if abs(value - round(value)) < 1e-6]) for step, values in levels]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [f"{value:.0f}" for value in values]


class ChartWidget(pg.PlotWidget):
    """A plot in the theme's colours that the mouse does not move."""

    def __init__(self, name: str, counts: bool = False) -> None:
        axes = {"left": _NumberAxis("left"), "bottom": _CountAxis("bottom") if counts else _NumberAxis("bottom")}
        super().__init__(enableMenu=False, axisItems=axes)
        self.setAccessibleName(name)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getPlotItem().setContentsMargins(2, 8, 10, 2)
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1)
        self.placeholder = plain_label()
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.placeholder.setParent(self)
        self.placeholder.hide()
        self.sigDeviceRangeChanged.connect(lambda *_: self.placeholder.resize(self.size()))

    def promise(self, text: str, theme: Theme) -> None:
        """Say what an empty chart will show, in place of axes that mean nothing. No text brings the chart back."""
        if text:
            self.placeholder.setStyleSheet(f"background: {theme.base}; color: {theme.muted}; padding: 12px")
        self.placeholder.setText(text)
        self.placeholder.resize(self.size())
        self.placeholder.setVisible(bool(text))

    def begin(self, across: str, up: str, theme: Theme, key: dict[str, str]) -> None:
        """The key of marks and their colours follows the axis title, where it covers no data."""
        self.clear()
        self.placeholder.hide()
        across += "".join(f'&nbsp; &nbsp; <span style="color: {colour}">{mark}</span>' for mark, colour in key.items())
        self.setBackground(theme.base)
        for side, text in (("bottom", across), ("left", up)):
            axis = self.getAxis(side)
            axis.setPen(theme.faint)
            axis.setTextPen(theme.muted)
            axis.setLabel(text, color=theme.muted)

    def pen(self, colour: str) -> QPen:
        """Qt measures its width in device pixels."""
        return pg.mkPen(colour, width=2 * self.devicePixelRatioF())

    def limit(self, value: float, theme: Theme) -> None:
        self.addItem(pg.InfiniteLine(value, 0, pg.mkPen(theme.bad, style=Qt.PenStyle.DashLine)), ignoreBounds=True)

    def span(self, low: float, high: float) -> None:
        low, high = float(low), float(high)
        height = max(high - low, abs(high) * 1e-3, 1e-9)
        self.setYRange(low - 0.08 * height, high + 0.08 * height, padding=0)
