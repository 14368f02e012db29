"""The map's symbols, and the strip that explains them."""

from dataclasses import dataclass

import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from dnr_desktop.gui.map.colouring import Colouring
from dnr_desktop.gui.theme import Theme


@dataclass(frozen=True)
class Symbol:
    """How one kind of device is drawn."""

    label: str
    shape: str
    size: int
    outline: str
    fill: str
    width: float = 1.0


def symbols(theme: Theme) -> dict[str, Symbol]:
    """In drawing order."""
    return {
        "closed": Symbol("NC switch", "s", 7, theme.base, theme.muted),
        "capacitor": Symbol("Capacitor", "+", 12, theme.base, theme.text),
        "generator": Symbol("Generator", "star", 14, theme.base, theme.warning),
        "regulator": Symbol("Regulator", "d", 15, theme.base, theme.text),
        "source": Symbol("Source", "t1", 17, theme.base, theme.text),
        "unusable": Symbol("Unusable tie", "o", 8, theme.faint, theme.base, 1.5),
        "open": Symbol("NO switch", "o", 10, theme.text, theme.base, 2),
        "locked": Symbol("Locked", "x", 13, theme.base, theme.bad),
    }


class Legend(QWidget):
    """The key to the map's symbols and colours."""

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[Symbol] = []
        self._colouring: Colouring | None = None
        self._theme: Theme | None = None
        self._line = self.fontMetrics().height() + 6
        self.setFixedHeight(2 * self._line + 4)

    def show_entries(self, entries: list[Symbol], colouring: Colouring, theme: Theme) -> None:
        self._entries, self._colouring, self._theme = entries, colouring, theme
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        if not (self._theme and self._colouring):
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(self._theme.base))
            x, y = 8.0, 2.0
            for entry in self._entries:
                width = 32 + self.fontMetrics().horizontalAdvance(entry.label)
                if x + width > self.width():
                    x, y = 8.0, y + self._line
                self._draw_entry(painter, entry, x, y)
                x += width
            if self._colouring.title:
                self._draw_scale(painter, self._colouring, *((8.0, y + self._line) if y < self._line else (x, y)))
            rows = round(y / self._line) + 1 + bool(self._colouring.title and y < self._line)
        self.setFixedHeight(max(2, rows) * self._line + 4)

    def _text(self, painter: QPainter, x: float, y: float, text: str) -> float:
        assert self._theme
        width = self.fontMetrics().horizontalAdvance(text) + 2
        painter.setPen(QColor(self._theme.text))
        painter.drawText(QRectF(x, y, width, self._line), Qt.AlignmentFlag.AlignVCenter, text)
        return x + width

    def _draw_entry(self, painter: QPainter, entry: Symbol, x: float, y: float) -> None:
        middle = y + self._line / 2
        if entry.shape == "line":
            painter.setPen(pg.mkPen(entry.fill, width=entry.size))
            painter.drawLine(QPointF(x + 3, middle), QPointF(x + 13, middle))
        else:
            painter.save()
            painter.translate(x + 8, middle)
            drawSymbol(
                painter,
                entry.shape,
                entry.size,
                pg.mkPen(entry.outline, width=entry.width),
                pg.mkBrush(entry.fill),
            )
            painter.restore()
        self._text(painter, x + 20, y, entry.label)

    def _draw_scale(self, painter: QPainter, colouring: Colouring, x: float, y: float) -> None:
        x = self._text(painter, x, y, colouring.title) + 6
        for colour, label in zip(colouring.colours, (*colouring.labels, ""), strict=False):
            painter.fillRect(QRectF(x, y + 5, 16, self._line - 10), QColor(colour))
            x = self._text(painter, x + 19, y, label) + 1
