"""Lines and symbols for the map, without pyqtgraph's cost of working out each item's bounds at every frame."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from dnr_desktop.gui.map.legend import Symbol


class _FixedBounds:
    extent = QRectF()

    def boundingRect(self) -> QRectF:
        return self.extent

    def viewTransformChanged(self) -> None:
        pass


class Lines(_FixedBounds, pg.PlotCurveItem):
    """Many segments in one colour, as one item."""


class Symbols(_FixedBounds, pg.ScatterPlotItem):
    """Many marks of one kind, as one item."""

    def show_groups(self, groups: Sequence[tuple[Symbol, np.ndarray]]) -> None:
        """Later groups lie on top."""
        self.clear()
        for symbol, xy in groups:
            if len(xy):
                pen, brush = pg.mkPen(symbol.outline, width=symbol.width), pg.mkBrush(symbol.fill)
                self.addPoints(pos=xy, symbol=symbol.shape, size=symbol.size, pen=pen, brush=brush)
