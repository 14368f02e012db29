"""Lines and symbols for the map, without pyqtgraph's cost of working out each item's bounds at every frame.

Qt measures the pens that keep their width under zoom in device pixels, so each is given the screen's ratio.
"""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt

from dnr_desktop.gui.map.symbols import Symbol, glyph


class _FixedBounds:
    extent = QRectF()

    def boundingRect(self) -> QRectF:
        return self.extent

    def viewTransformChanged(self) -> None:
        pass


class LinesItem(_FixedBounds, pg.PlotCurveItem):
    """Many segments in one colour, as one item."""

    def __init__(self, segments: np.ndarray, colour: str, device_px: float, dashed: bool, smooth: bool) -> None:
        pen = pg.mkPen(colour, width=device_px, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        super().__init__(*segments.reshape(-1, 2).T, connect="pairs", pen=pen, antialias=smooth, skipFiniteCheck=True)
        self.setSegmentedLineMode("on")


class Symbols(_FixedBounds, pg.ScatterPlotItem):
    """Many marks, as one item."""

    def show_groups(self, groups: Sequence[tuple[Symbol, np.ndarray]], pixel_ratio: float) -> None:
        """Later groups lie on top."""
        self.clear()
        for symbol, xy in groups:
            if len(xy):
                pen, brush = pg.mkPen(symbol.outline, width=symbol.width * pixel_ratio), pg.mkBrush(symbol.fill)
                self.addPoints(pos=xy, symbol=symbol.shape, size=symbol.size, pen=pen, brush=brush)
                if symbol.letter:
                    ink = pg.mkBrush(symbol.outline)
                    self.addPoints(pos=xy, symbol=glyph(symbol.letter), size=symbol.size, pen=pg.mkPen(None), brush=ink)
