"""A summary's one chart."""

import math

from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable

from dnr_desktop.report import colours
from dnr_desktop.report.model import Chart, Wording
from dnr_desktop.report.pdf.fonts import FONT
from dnr_desktop.report.pdf.styles import SUBHEADING, text

_TYPE_SIZE = 7.5
_MOST_TICKS = 9


class PrintedChart(Flowable):
    """Bars from zero; or a line, with its values in words in place of a scale."""

    def __init__(self, chart: Chart, wording: Wording, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height, self._chart, self._wording = width, height, chart, wording

    def _bars(self, top: float) -> None:
        canvas, points = self.canv, self._chart.points
        pitch, longest = min(top / len(points), 34), max(each.value for each in points) or 1
        for point, colour in zip(points, self._chart.bar_colours, strict=True):
            length = point.value / longest * (self.width - 60)
            canvas.setFillColor(HexColor(colour))
            canvas.rect(0, top - 24, length, 11, stroke=0, fill=1)
            canvas.setFillColor(HexColor(colours.INK))
            canvas.drawString(0, top - 10, self._wording(point.label))
            canvas.drawString(length + 3, top - 21.5, self._wording(point.shown))
            top -= pitch

    def _line(self, top: float) -> None:
        canvas, points = self.canv, self._chart.points
        low, high = min(each.value for each in points), max(each.value for each in points)
        left, axis = 10, 12
        bottom, top = axis + 17, top - 16
        across = [left + (self.width - 2 * left) * place / (len(points) - 1) for place in range(len(points))]
        up = [bottom + (top - bottom) * ((each.value - low) / (high - low) if high > low else 0.5) for each in points]
        canvas.setStrokeColor(HexColor(colours.FAINT))
        canvas.setLineWidth(0.5)
        canvas.lines([(0, axis, self.width, axis), *((x, axis, x, y) for x, y in zip(across, up, strict=True))])
        canvas.setStrokeColor(HexColor(colours.ACCENT))
        canvas.setFillColor(HexColor(colours.ACCENT))
        canvas.setLineWidth(1.5)
        canvas.lines(list(zip(across, up, across[1:], up[1:], strict=False)))
        for x, y in zip(across, up, strict=True):
            canvas.circle(x, y, 2.3, stroke=0, fill=1)
        canvas.setFillColor(HexColor(colours.INK))
        for place in range(0, len(points), math.ceil(len(points) / _MOST_TICKS)):
            canvas.drawCentredString(across[place], 2, self._wording(points[place].label))
        # Each end's value is on the side that the line leaves free.
        first_rise, last_rise = (6, -12) if up[0] >= up[-1] else (-12, 6)
        canvas.drawString(across[0] + 2, up[0] + first_rise, self._wording(points[0].shown))
        canvas.drawRightString(across[-1] - 2, up[-1] + last_rise, self._wording(points[-1].shown))

    def draw(self) -> None:
        title = text(self._wording(self._chart.title), SUBHEADING)
        top = self.height - title.wrap(self.width, self.height)[1] - 3
        title.drawOn(self.canv, 0, top)
        self.canv.setFont(FONT, _TYPE_SIZE)
        if self._chart.bar_colours:
            self._bars(top)
        else:
            self._line(top)
