"""The strip that explains the map's symbols and colours."""

from collections.abc import Iterator

import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from dnr_desktop.gui.map.colouring import Colouring
from dnr_desktop.gui.map.symbols import Symbol, glyph
from dnr_desktop.gui.theme import LIGHT, Theme

_MARK_PX, _GAP_PX, _WIDEST_PX = 18, 10, 280


def _mark_px(entry: Symbol) -> int:
    return _MARK_PX if entry.shape else 0


class Legend(QWidget):
    """Symbols first, then the colours from a new row."""

    def __init__(self) -> None:
        super().__init__()
        self.groups: list[list[Symbol]] = []
        self._theme = LIGHT
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        self.setFont(font)
        self._line = self.fontMetrics().height() + 4

    def show_entries(self, symbols: list[Symbol], colouring: Colouring, has_unknown: bool, theme: Theme) -> None:
        pairs = list(zip(colouring.labels, colouring.colours, strict=False))
        if has_unknown:
            pairs.append((colouring.unknown.text, theme.faint))
        colours = [Symbol(label, "line", 5, "", colour) for label, colour in pairs if label]
        title = [Symbol(f"{colouring.title}:", "", 0, "", "")] if colouring.title and colours else []
        self.groups, self._theme = [symbols, title + colours], theme
        self.setAccessibleDescription(", ".join(each.label for group in self.groups for each in group))
        self._fit()
        self.update()

    def _placed(self) -> Iterator[tuple[Symbol, str, float, float]]:
        metrics, y = self.fontMetrics(), 2.0
        for group in self.groups:
            x = 8.0
            for entry in group:
                text = metrics.elidedText(entry.label, Qt.TextElideMode.ElideMiddle, _WIDEST_PX)
                width = _mark_px(entry) + metrics.horizontalAdvance(text)
                if x + width > self.width() and x > 8:
                    x, y = 8.0, y + self._line
                yield entry, text, x, y
                x += width + _GAP_PX
            y += self._line

    def _fit(self) -> None:
        lowest = max((y for *_, y in self._placed()), default=0)
        self.setFixedHeight(max(round(lowest) + self._line + 2, 2 * self._line + 4))

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(self._theme.base))
            for entry, text, x, y in self._placed():
                self._draw_mark(painter, entry, QPointF(x + 7, y + self._line / 2))
                painter.setPen(QColor(self._theme.text))
                area = QRectF(x + _mark_px(entry), y, self.width(), self._line)
                painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)

    def _draw_mark(self, painter: QPainter, entry: Symbol, middle: QPointF) -> None:
        if entry.shape == "line":
            painter.setPen(QPen(QColor(entry.fill), entry.size, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(middle - QPointF(7, 0), middle + QPointF(7, 0))
        elif entry.shape:
            painter.save()
            painter.translate(middle)
            pen = pg.mkPen(entry.outline, width=entry.width * self.devicePixelRatioF())
            drawSymbol(painter, entry.shape, min(entry.size, 14), pen, pg.mkBrush(entry.fill))
            if entry.letter:
                # drawSymbol has left the painter scaled to the symbol.
                painter.fillPath(glyph(entry.letter), QColor(entry.outline))
            painter.restore()
