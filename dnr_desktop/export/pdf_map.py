"""A maneuver's map, drawn on the PDF page."""

from typing import Any

import numpy as np
from reportlab.lib import colors
from reportlab.platypus import Flowable

from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout import layout_of
from dnr_desktop.study.transfer import Footprint

_CLOSE, _OPEN = colors.HexColor("#15803d"), colors.HexColor("#c62828")
_LOOP, _MOVED, _REST = colors.HexColor("#1f4e9c"), colors.HexColor("#f2a516"), colors.HexColor("#a8aeb5")
_MARGIN, _LEGEND_HEIGHT, _TEXT_SIZE = 26, 16, 7.5


class Sketch:
    """The feeder's lines, worked out once for all the maps."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        layout = layout_of(grid)
        self.buses, self.routes, self.symbols = layout.buses, layout.routes, layout.symbols
        self.bus_marks = layout.buses[: 0 if layout.to_scale else grid.feeder.bus_count]
        self.drawn = layout.main & np.isfinite(self.routes).all(axis=(1, 2))


class ManeuverMap(Flowable):
    """A maneuver's loop and moved load, drawn on its page."""

    def __init__(self, sketch: Sketch, place: Footprint, width: float, height: float, font: str) -> None:
        super().__init__()
        self.width, self.height, self._sketch, self._place, self._font = width, height, sketch, place, font
        points = sketch.routes[[*place.loop, place.close]].reshape(-1, 2)
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        self._centre = (low + high) / 2
        room = np.array([width, height - _LEGEND_HEIGHT]) - 2 * _MARGIN
        self._scale = float((room / np.maximum(high - low, 1e-6)).min())

    def _on_page(self, xy: np.ndarray) -> np.ndarray:
        return (xy - self._centre) * self._scale + (self.width / 2, (self.height + _LEGEND_HEIGHT) / 2)

    def _lines(self, chosen: np.ndarray, colour: Any, width: float) -> None:
        routes = self._on_page(self._sketch.routes[chosen & self._sketch.drawn])
        in_view = ((routes.max(axis=1) >= 0) & (routes.min(axis=1) <= (self.width, self.height))).all(axis=1)
        path = self.canv.beginPath()
        for first, *rest in routes[in_view].round(1).tolist():
            path.moveTo(*first)
            for point in rest:
                path.lineTo(*point)
        self.canv.setStrokeColor(colour)
        self.canv.setLineWidth(width)
        self.canv.drawPath(path)

    def _buses(self) -> None:
        """On a one-line diagram only a dot tells a junction from a crossing."""
        places = np.unique(self._on_page(self._sketch.bus_marks), axis=0)
        self.canv.setFillColor(colors.black)
        for x, y in places[((places >= 0) & (places <= (self.width, self.height))).all(axis=1)].tolist():
            self.canv.circle(x, y, min(1.3, self._scale / 8), stroke=0, fill=1)

    def _symbol(self, x: float, y: float, closes: bool) -> None:
        canvas = self.canv
        canvas.setLineWidth(1.6)
        canvas.setStrokeColor(_CLOSE if closes else colors.white)
        canvas.setFillColor(colors.white if closes else _OPEN)
        if closes:
            canvas.circle(x, y, 4.5, fill=1)
        else:
            canvas.rect(x - 4.5, y - 4.5, 9, 9, fill=1)

    def _label(self, x: float, y: float, text: str, colour: Any) -> None:
        canvas, width = self.canv, self.canv.stringWidth(text, self._font, _TEXT_SIZE)
        left = min(max(x - width / 2, 4), self.width - width - 4)
        canvas.setFillColor(colors.white)
        canvas.rect(left - 2, y - 2.5, width + 4, _TEXT_SIZE + 3, stroke=0, fill=1)
        canvas.setFillColor(colour)
        canvas.drawString(left, y, text)

    def draw(self) -> None:
        canvas, place, feeder = self.canv, self._place, self._sketch.grid.feeder
        branches = feeder.branches
        canvas.setFont(self._font, _TEXT_SIZE)
        canvas.setLineCap(1)
        canvas.saveState()
        frame = canvas.beginPath()
        frame.rect(0, _LEGEND_HEIGHT, self.width, self.height - _LEGEND_HEIGHT)
        canvas.setStrokeColor(_REST)
        canvas.clipPath(frame, stroke=1)
        numbers = np.arange(len(branches.names))
        moved = place.tree.closed & place.moved_buses[branches.from_bus] & place.moved_buses[branches.to_bus]
        self._lines(moved, _MOVED, 3.5)
        self._lines(place.tree.closed, _REST, 0.5)
        self._lines(np.isin(numbers, place.loop), _LOOP, 1.3)
        canvas.setDash(3, 3)
        self._lines(numbers == place.close, _CLOSE, 1.3)
        canvas.setDash()
        self._buses()
        for source in feeder.sources:
            x, y = self._on_page(self._sketch.buses[source.bus])
            if 0 <= x <= self.width and 0 <= y <= self.height:
                self._label(x, y - 2, "Source", colors.black)
        (close_x, close_y), (open_x, open_y) = self._on_page(self._sketch.symbols[[place.close, place.open]]).tolist()
        self._symbol(open_x, open_y, False)
        self._symbol(close_x, close_y, True)
        # One label above and one below, so that neighbouring switches stay legible.
        close_offset, open_offset = (10, -16) if close_y >= open_y else (-16, 10)
        self._label(close_x, close_y + close_offset, f"CLOSE {branches.names[place.close]}", _CLOSE)
        self._label(open_x, open_y + open_offset, f"OPEN {branches.names[place.open]}", _OPEN)
        canvas.restoreState()
        self._legend()

    def _legend(self) -> None:
        canvas, x = self.canv, 6.0
        for text, colour in (
            ("Close", None),
            ("Open", None),
            ("Loop", _LOOP),
            ("Load moved", _MOVED),
            ("Other lines", _REST),
        ):
            if colour is None:
                self._symbol(x + 6, 7, text == "Close")
            else:
                canvas.setStrokeColor(colour)
                canvas.setLineWidth(2.5)
                canvas.line(x, 7, x + 12, 7)
            canvas.setFillColor(colors.black)
            canvas.drawString(x + 17, 4.5, text)
            x += 32 + canvas.stringWidth(text, self._font, _TEXT_SIZE)
