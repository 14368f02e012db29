"""The drawn feeder: a few batched curves and scatters, however many buses there are."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRectF, Qt, QTimer

from dnr_desktop.gui.map.colouring import UNKNOWN, Colouring
from dnr_desktop.gui.map.items import Lines, Symbols
from dnr_desktop.gui.map.legend import Symbol, symbols
from dnr_desktop.gui.state.view import Drawing, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.network.tree import Tree
from dnr_desktop.study.transfer import Footprint

_SMOOTH_UP_TO = 1500
"""Branches. Wide or antialiased lines cost ten to hundreds of times as much to draw as plain ones."""
_SYMBOL_SPACING_PX = 15
_REACH_PX = 12


class MapCanvas(pg.PlotWidget):
    """Draws one state of a feeder, and marks a maneuver on it."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName("Map")
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.hideButtons()
        self.box = self.getViewBox()
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        self.drawing: Drawing | None = None
        self._items: list[pg.GraphicsObject] = []
        self._extent = QRectF()
        self._devices: Symbols | None = None
        self._groups: list[tuple[Symbol, np.ndarray, bool]] = []
        """Each kind of device, its places, and whether it is common enough to be thinned."""
        self._framed: np.ndarray | None = None
        self._thinning = QTimer(self, singleShot=True, interval=120)
        self._thinning.timeout.connect(self._thin_symbols)
        self.box.sigRangeChanged.connect(lambda *_: self._thinning.start())
        self.box.sigRangeChangedManually.connect(lambda *_: setattr(self, "_framed", None))
        self.box.sigResized.connect(lambda *_: self._framed is None or self.frame(self._framed))

    def _add(self, item: pg.GraphicsObject) -> None:
        item.extent = self._extent
        item.setZValue(len(self._items))
        self.box.addItem(item, ignoreBounds=True)
        self._items.append(item)

    def _lines(self, chosen: np.ndarray | Sequence[int], colour: str, width: float, dashed: bool = False) -> None:
        assert self.drawing
        routes = self.drawing.routes[chosen][self.drawing.placed[chosen]]
        points = (routes[:, [0, 2]] if self.drawing.to_scale else routes[:, [0, 1, 1, 2]]).reshape(-1, 2)
        if len(points):
            pen = pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
            smooth = bool(self.drawing.grid.judged_branches.sum() <= _SMOOTH_UP_TO)
            curve = Lines(*points.T, connect="pairs", pen=pen, antialias=smooth, skipFiniteCheck=True)
            curve.setSegmentedLineMode("on")
            self._add(curve)

    def _scatter(self, xy: np.ndarray, symbol: Symbol) -> None:
        scatter = Symbols()
        scatter.show_groups([(symbol, xy)])
        self._add(scatter)

    def draw(
        self, view: View, tree: Tree, colouring: Colouring, place: Footprint | None, secondaries: bool, theme: Theme
    ) -> list[Symbol]:
        """Returns what the legend should explain."""
        drawing = view.drawing
        for item in self._items:
            self.box.removeItem(item)
        self._items, self._groups, self.drawing = [], [], drawing
        low, high = np.nanmin(drawing.buses, axis=0), np.nanmax(drawing.buses, axis=0)
        margin = max(float((high - low).max()), 1e-6)
        self._extent = QRectF(*(low - margin), *(high - low + 2 * margin))
        self.setBackground(theme.base)
        grid, branches = drawing.grid, drawing.grid.feeder.branches
        shown = tree.closed & (grid.judged_branches | secondaries)
        small = grid.judged_branches.sum() <= _SMOOTH_UP_TO
        explained = []
        if place:
            moved = shown & place.moved_buses[branches.from_bus] & place.moved_buses[branches.to_bus]
            self._lines(moved, theme.moved, 11 if small else 5)
            if not moved.any():
                self._scatter(drawing.buses[place.moved_buses], Symbol("", "o", 16, theme.moved, theme.moved))
            self._lines([*place.loop, place.close], theme.text, 4.5 if small else 3)
            explained = [
                Symbol("Loop", "line", 4, "", theme.text),
                Symbol("Load moved", "line", 8, "", theme.moved),
            ]
        self._lines(~tree.closed, theme.muted, 1, dashed=True)
        for index, colour in [(UNKNOWN, theme.faint), *enumerate(colouring.colours)]:
            self._lines(shown & (colouring.classes == index), colour, 1.8 if small else 1)
        explained = self._draw_symbols(view, tree, theme) + explained
        if place:
            self._draw_operations(place, tree, theme)
        self._thin_symbols()
        return explained

    def _draw_symbols(self, view: View, tree: Tree, theme: Theme) -> list[Symbol]:
        drawing, feeder = view.drawing, view.feeder
        unusable = np.isin(np.arange(len(tree.closed)), list(view.unusable_ties))
        places = {
            "closed": drawing.symbols[drawing.switches & tree.closed],
            "open": drawing.symbols[~tree.closed & ~unusable],
            "unusable": drawing.symbols[unusable],
            "regulator": drawing.symbols[[regulator.branch for regulator in feeder.regulators]],
            "locked": drawing.symbols[view.locked],
        }
        for kind in ("source", "generator", "capacitor"):
            places[kind] = drawing.buses[[device.bus for device in feeder.devices if device.kind == kind]]
        for kind, symbol in symbols(theme).items():
            xy = places[kind][np.isfinite(places[kind]).all(axis=1)]
            if len(xy):
                self._groups.append((symbol, xy, kind in ("closed", "generator", "capacitor")))
        self._devices = Symbols()
        self._add(self._devices)
        return [symbol for symbol, *_ in self._groups[::-1]]

    def _draw_operations(self, place: Footprint, tree: Tree, theme: Theme) -> None:
        assert self.drawing
        names, xy = self.drawing.grid.feeder.branches.names, self.drawing.symbols
        for switch, other, verb, colour in (
            (place.close, place.open, "Close", theme.good),
            (place.open, place.close, "Open", theme.bad),
        ):
            if not np.isfinite(xy[switch]).all():
                continue
            closed = Symbol("", "s", 14, theme.base, colour, 1.5)
            self._scatter(xy[[switch]], closed if tree.closed[switch] else Symbol("", "o", 15, colour, theme.base, 3.5))
            above = (xy[switch, 1], switch) > (xy[other, 1], other)
            label = pg.TextItem(
                f"{verb} {names[switch]}",
                colour,
                anchor=(0.5, 1.5 if above else -0.5),
                fill=theme.base,
                border=colour,
            )
            label.setPos(*xy[switch])
            self._add(label)

    def mark(self, branches: Sequence[int], buses: Sequence[int], theme: Theme) -> None:
        """Pick out a problem, a cluster or a search hit, until the next drawing."""
        assert self.drawing
        self._lines(list(branches), theme.bad, 3)
        rings = np.r_[
            self.drawing.symbols[list(branches) if len(branches) <= 12 else []],
            self.drawing.buses[list(buses)],
        ]
        self._scatter(
            rings[np.isfinite(rings[:, 0])],
            Symbol("", "o", 22 if len(rings) < 20 else 8, theme.bad, "#00000000", 2),
        )

    def _thin_symbols(self) -> None:
        """Keep one of the common symbols in each small square, so that they never hide the lines."""
        cell = self.pixel_size * _SYMBOL_SPACING_PX
        (left, right), (bottom, top) = self.box.viewRange()
        centre, reach = np.array([left + right, bottom + top]) / 2, np.array([right - left, top - bottom])

        def thinned(xy: np.ndarray) -> np.ndarray:
            near = xy[(abs(xy - centre) <= reach).all(axis=1)]
            return near[np.unique(np.floor(near / cell) @ (1, 1j), return_index=True)[1]]

        if self._devices:
            self._devices.show_groups([(symbol, thinned(xy) if common else xy) for symbol, xy, common in self._groups])

    @property
    def pixel_size(self) -> float:
        return float(self.box.viewRect().width() / max(self.box.width(), 1))

    def frame(self, xy: np.ndarray | None = None) -> None:
        """Zoom to some points, or to the whole feeder."""
        assert self.drawing
        grid = self.drawing.grid
        whole = self.drawing.buses[grid.primary_buses & grid.tree.live]
        points = whole if xy is None else xy.reshape(-1, 2)
        points = points[np.isfinite(points).all(axis=1)]
        if len(points):
            self._framed = points
            low, high = points.min(axis=0), points.max(axis=0)
            least = max(float((np.nanmax(whole, axis=0) - np.nanmin(whole, axis=0)).max()) / 25, 1e-6)
            size = np.maximum(high - low, least)
            corner = (low + high - size) / 2
            self.box.setRange(QRectF(*corner, *size), padding=0.05 if xy is None else 0.16)

    def zoom(self, factor: float) -> None:
        self._framed = None
        self.box.scaleBy((factor, factor))

    def under(self, position: QPoint) -> tuple[int | None, int | None]:
        """The switch, else the bus, near a point of the widget."""
        if self.drawing is None:
            return None, None
        point = self.box.mapSceneToView(self.mapToScene(position))
        place = point.x(), point.y(), self.pixel_size * _REACH_PX
        switch = self.drawing.switch_points.nearest(*place)
        return switch, None if switch is not None else self.drawing.bus_points.nearest(*place)
