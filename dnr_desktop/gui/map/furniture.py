"""The scale bar, the north arrow and the tiles' attribution, drawn over the map's corners."""

import math

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPixmap, QPolygonF
from PySide6.QtWidgets import QWidget

from dnr_desktop.common.language import local_digits
from dnr_desktop.gui.theme import Theme

_LONGEST_BAR_PX = 120
_MARGIN_PX = 8


def scale_bar(km_per_pixel: float) -> tuple[str, float]:
    """A round distance, and its length in pixels."""
    most_km = km_per_pixel * _LONGEST_BAR_PX
    decade = 10 ** math.floor(math.log10(most_km))
    km = decade * max((step for step in (2, 5) if step * decade <= most_km), default=1)
    return local_digits(f"{km:,g} km" if km >= 1 else f"{km * 1000:g} m"), km / km_per_pixel


class Furniture:
    """Each piece is drawn once and then copied, as a frame has no time for text."""

    def __init__(self, widget: QWidget, theme: Theme) -> None:
        self._theme, self._ratio = theme, widget.devicePixelRatioF()
        self._font = QFont(widget.font())
        self._font.setPointSizeF(self._font.pointSizeF() * 0.85)
        self._ink, self._veil = QColor(theme.text), QColor(theme.base)
        self._veil.setAlpha(200)
        self._texts: dict[str, QPixmap] = {}
        self._north = self._blank(20, 38)
        with QPainter(self._north) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self._font)
            painter.setPen(self._ink)
            painter.drawText(QRectF(0, 0, 20, 15), Qt.AlignmentFlag.AlignCenter, "N")
            for side, brush in ((-5, self._ink), (5, QColor(theme.base))):
                painter.setBrush(brush)
                painter.drawPolygon(QPolygonF([QPointF(10, 15), QPointF(10 + side, 35), QPointF(10, 30)]))

    def _blank(self, width: int, height: int) -> QPixmap:
        picture = QPixmap(round(width * self._ratio), round(height * self._ratio))
        picture.setDevicePixelRatio(self._ratio)
        picture.fill(self._veil)
        return picture

    def _text(self, text: str) -> tuple[QPixmap, int, int]:
        if text not in self._texts:
            metrics = QFontMetrics(self._font)
            self._texts[text] = self._blank(metrics.horizontalAdvance(text) + 6, metrics.height())
            with QPainter(self._texts[text]) as painter:
                painter.setFont(self._font)
                painter.setPen(self._ink)
                painter.drawText(3, metrics.ascent(), text)
        picture = self._texts[text]
        return picture, round(picture.width() / self._ratio), round(picture.height() / self._ratio)

    @staticmethod
    def corners(area: QRect) -> list[QRectF]:
        """What labels must keep clear of."""
        return [QRectF(area.width() - 32, 0, 32, 50), QRectF(0, area.height() - 40, _LONGEST_BAR_PX + 16, 40)]

    def paint(self, painter: QPainter, area: QRect, km_per_pixel: float, credit: str) -> None:
        painter.drawPixmap(area.width() - 20 - _MARGIN_PX, _MARGIN_PX, self._north)
        distance, length = scale_bar(km_per_pixel)
        picture, _, height = self._text(distance)
        # Above the attribution, which may need the whole width.
        left, level, length = _MARGIN_PX, area.height() - height - 3, round(length)
        painter.drawPixmap(left + 2, level - height - 1, picture)
        for bar in ((left, level, length, 2), (left, level - 4, 1, 4), (left + length - 1, level - 4, 1, 4)):
            painter.fillRect(*bar, self._ink)
        if credit:
            picture, width, height = self._text(credit[:200])
            painter.drawPixmap(max(area.width() - width, 0), area.height() - height, picture)
