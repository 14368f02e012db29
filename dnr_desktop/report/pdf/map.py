"""Maps on the printed page: of a maneuver or an outage, and a close-up of each switch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from reportlab.lib import colors
from reportlab.platypus import Flowable

from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout.positions import layout_of, lon_lat_positions
from dnr_desktop.report.pdf.fonts import FONT

CLOSE, OPEN = colors.HexColor("#15803d"), colors.HexColor("#c62828")
LOOP, MOVED, REST = colors.HexColor("#1f4e9c"), colors.HexColor("#f2a516"), colors.HexColor("#a8aeb5")
_OTHER_SWITCH = colors.HexColor("#555d66")
_MARGIN, _LEGEND_HEIGHT, _TEXT_SIZE = 24, 16, 7.0
_CLOSE_UP_KM, _BUSES_IN_A_CLOSE_UP = 0.15, 10
Box = tuple[float, float, float, float]


class LineGroup(NamedTuple):
    """Branches that are drawn alike. With a name, they are in the legend."""

    chosen: np.ndarray
    colour: Any
    width: float
    name: str = ""


class Mark(NamedTuple):
    """A switch that the order operates."""

    switch: int
    closes: bool
    text: str


class Sketch:
    """The feeder's lines, worked out once for all the maps. `short_name` labels a switch."""

    def __init__(self, grid: Grid, crs: str | None, short_name: Callable[[int], str]) -> None:
        self.grid, self.layout, self.short_name = grid, layout_of(grid, crs), short_name
        self.drawn = self.layout.main & np.isfinite(self.layout.routes).all(axis=(1, 2))
        self._lon_lat = lon_lat_positions(grid, crs) if self.layout.plane else None

    def position_text(self, switch: int) -> str:
        """Only where the file places it: a bus with no coordinates is merely drawn at its parent's."""
        feeder = self.grid.feeder
        if (position := feeder.position(switch)) is None:
            return "No position in the file" * self.layout.to_scale
        if self._lon_lat is None:
            return f"x {position[0]:.7g}, y {position[1]:.7g}"
        ends = [bus for bus in feeder.ends(switch) if np.isfinite(feeder.buses.xy[bus]).all()]
        longitude, latitude = self._lon_lat[ends].mean(axis=0)
        return f"Lat {latitude:.5f}, lon\u00a0{longitude:.5f}"

    def around(self, switch: int) -> np.ndarray:
        """Two corners of a close-up."""
        centre, buses = self.layout.symbols[switch], self.layout.buses[self.grid.primary_buses]
        apart = np.unique(np.nan_to_num(abs(buses - centre).max(axis=1), nan=0))
        reach = _CLOSE_UP_KM if self.layout.plane else apart[min(_BUSES_IN_A_CLOSE_UP // 2, len(apart) - 1)]
        # Where the lines are long, at least the next bus shows.
        return centre + np.array([[-1], [1]]) * max(reach, apart[min(3, len(apart) - 1)])


@dataclass(frozen=True, eq=False)
class PrintedScene:
    """What one map shows. `frame` holds the points that must be in view."""

    frame: np.ndarray
    lines: list[LineGroup]
    marks: list[Mark]
    is_close_up: bool = False


class OrderMap(Flowable):
    """A close-up also names the switches nearby, which a crew could mistake for its own."""

    def __init__(self, sketch: Sketch, scene: PrintedScene, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height, self._sketch, self._scene = width, height, sketch, scene
        self._bottom = 0 if scene.is_close_up else _LEGEND_HEIGHT
        points = np.nan_to_num(scene.frame) if np.isnan(scene.frame).all() else scene.frame
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        self._centre = (low + high) / 2
        room = np.array([width, height - self._bottom]) - 2 * (4 if scene.is_close_up else _MARGIN)
        self._scale = float((room / np.maximum(high - low, 1e-6)).min())
        self._taken: list[Box] = []

    def _on_page(self, xy: np.ndarray) -> np.ndarray:
        return (xy - self._centre) * self._scale + (self.width / 2, (self.height + self._bottom) / 2)

    def _in_view(self, places: np.ndarray) -> np.ndarray:
        x, y = places.T
        return (x >= 0) & (x <= self.width) & (y >= self._bottom) & (y <= self.height)

    def _lines(self, lines: LineGroup) -> None:
        routes = self._on_page(self._sketch.layout.routes[lines.chosen & self._sketch.drawn])
        in_view = ((routes.max(axis=1) >= 0) & (routes.min(axis=1) <= (self.width, self.height))).all(axis=1)
        path = self.canv.beginPath()
        for first, *rest in routes[in_view].round(1).tolist():
            path.moveTo(*first)
            for point in rest:
                path.lineTo(*point)
        self.canv.setStrokeColor(lines.colour)
        self.canv.setLineWidth(lines.width)
        self.canv.drawPath(path)

    def _buses(self) -> None:
        """On a one-line diagram only a dot tells a junction from a crossing."""
        places = self._on_page(self._sketch.layout.buses[: self._sketch.grid.feeder.bus_count])
        self.canv.setFillColor(colors.black)
        for bus in np.flatnonzero(self._in_view(places)).tolist():
            self.canv.circle(*places[bus], min(1.3, self._scale / 8), stroke=0, fill=1)
            if self._scene.is_close_up:
                self._label(places[bus], self._sketch.grid.feeder.buses.names[bus], _OTHER_SWITCH, False)

    def _symbol(self, place: Any, closes: bool, size: float = 4.5, colour: Any = None) -> None:
        canvas, (x, y) = self.canv, place
        canvas.setLineWidth(size / 3)
        canvas.setStrokeColor((colour or CLOSE) if closes else colors.white)
        canvas.setFillColor(colors.white if closes else colour or OPEN)
        if closes:
            canvas.circle(x, y, size, fill=1)
        else:
            canvas.rect(x - size, y - size, 2 * size, 2 * size, fill=1)
        self._taken.append((x - size, y - size, x + size, y + size))

    def _label(self, place: Any, text: str, colour: Any, needed: bool = True) -> None:
        """At the first place around the point that covers nothing. One that is not needed may be left out."""
        canvas, size, (x, y) = self.canv, _TEXT_SIZE if needed else 5.5, place
        width, boxes = canvas.stringWidth(text, FONT, size), []
        for across, up in (
            (-width / 2, 8),
            (-width / 2, -14),
            (8, -2),
            (-width - 8, -2),
            (-width / 2, 19),
            (-width / 2, -25),
        ):
            left, bottom = min(max(x + across, 3), self.width - width - 3), y + up
            if self._bottom + 3 < bottom < self.height - size:
                boxes.append((left - 1.5, bottom - 2, left + width + 1.5, bottom + size))
        free = [
            a
            for a in boxes
            if not any(a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for b in self._taken)
        ]
        for left, bottom, right, top in (free or boxes * needed)[:1]:
            canvas.setFillColor(colors.white)
            canvas.rect(left, bottom, right - left, top - bottom, stroke=0, fill=needed)
            canvas.setFillColor(colour)
            canvas.setFont(FONT, size)
            canvas.drawString(left + 1.5, bottom + 2, text)
            self._taken.append((left, bottom, right, top))

    def _scale_and_north(self) -> None:
        canvas, layout, left, low = self.canv, self._sketch.layout, 6, self._bottom + 6
        canvas.setFillColor(colors.black)
        canvas.setStrokeColor(colors.black)
        canvas.setFont(FONT, 6)
        self._taken += [(0, low - 6, 70, low + 11), (self.width - 18, self.height - 28, self.width, self.height)]
        if not layout.plane:
            canvas.drawString(left, low - 2, "Scale and north unknown" if layout.to_scale else "Not to scale")
            return
        most_km = min(self.width / 3, 80) / self._scale
        power = 10 ** np.floor(np.log10(most_km))
        length_km = max(each * power for each in (1, 2, 5) if each * power <= most_km)
        right, x, top = left + length_km * self._scale, self.width - 9, self.height - 4
        canvas.setLineWidth(0.8)
        canvas.lines([(left, low, right, low), (left, low - 2, left, low + 2), (right, low - 2, right, low + 2)])
        canvas.drawString(left, low + 4, f"{length_km:g} km" if length_km >= 1 else f"{1000 * length_km:g} m")
        canvas.lines([(x, top - 14, x, top), (x - 3, top - 5, x, top), (x + 3, top - 5, x, top)])
        canvas.drawCentredString(x, top - 21, "N")

    def _switches(self) -> None:
        sketch, marks, branches = self._sketch, self._scene.marks, self._sketch.grid.feeder.branches
        places, others = self._on_page(sketch.layout.symbols), []
        if self._scene.is_close_up:
            nearby = np.flatnonzero((branches.flagged | branches.is_open) & sketch.drawn & self._in_view(places))
            others = [each for each in nearby.tolist() if each not in {mark.switch for mark in marks}]
        for switch in others:
            self._symbol(places[switch], not self._scene.lines[0].chosen[switch], 2.4, _OTHER_SWITCH)
        for mark in marks:
            self._symbol(places[mark.switch], mark.closes)
        for mark in marks:
            self._label(places[mark.switch], mark.text, CLOSE if mark.closes else OPEN)
        for switch in others:
            self._label(places[switch], sketch.short_name(switch), _OTHER_SWITCH, False)

    def draw(self) -> None:
        canvas, layout = self.canv, self._sketch.layout
        canvas.setLineCap(1)
        canvas.saveState()
        frame = canvas.beginPath()
        frame.rect(0, self._bottom, self.width, self.height - self._bottom)
        canvas.setStrokeColor(REST)
        canvas.clipPath(frame, stroke=1)
        for lines in self._scene.lines:
            self._lines(lines)
        canvas.setDash(3, 3)
        closing = np.isin(np.arange(len(layout.routes)), [each.switch for each in self._scene.marks if each.closes])
        self._lines(LineGroup(closing, CLOSE, 1.3))
        canvas.setDash()
        self._scale_and_north()
        self._switches()
        sources = self._on_page(layout.buses[[each.bus for each in self._sketch.grid.feeder.sources]])
        for place in sources[self._in_view(sources)]:
            self._label(place, "Source", colors.black)
        if not layout.to_scale:
            self._buses()
        canvas.restoreState()
        if not self._scene.is_close_up:
            self._legend()

    def _legend(self) -> None:
        canvas, x = self.canv, 2.0
        canvas.setFont(FONT, _TEXT_SIZE)
        for text, colour in (
            ("Close", None),
            ("Open", None),
            *((each.name, each.colour) for each in self._scene.lines if each.name),
        ):
            if colour is None:
                self._symbol((x + 6, 7), text == "Close")
            else:
                canvas.setStrokeColor(colour)
                canvas.setLineWidth(2.5)
                canvas.line(x, 7, x + 12, 7)
            canvas.setFillColor(colors.black)
            canvas.drawString(x + 16, 4.5, text)
            x += 26 + canvas.stringWidth(text, FONT, _TEXT_SIZE)


def close_up(sketch: Sketch, closed: np.ndarray, mark: Mark, width: float, height: float) -> OrderMap:
    return OrderMap(
        sketch, PrintedScene(sketch.around(mark.switch), [LineGroup(closed, LOOP, 0.9)], [mark], True), width, height
    )
