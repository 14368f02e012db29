"""The drawn feeder: a few batched curves and scatters, however many buses there are."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QRectF, QTimer, Signal
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QGraphicsView

from dnr_desktop.common.sentences import Sentence, element, say
from dnr_desktop.gui.map.colouring import UNKNOWN, Colouring
from dnr_desktop.gui.map.furniture import Furniture
from dnr_desktop.gui.map.items import LinesItem, Symbols
from dnr_desktop.gui.map.labels import Labels, LabelSet, in_pixels, label_sets
from dnr_desktop.gui.map.layers import PLAN_NUMBERS, SECONDARIES
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.gui.map.symbols import SYMBOL_LAYERS, Symbol
from dnr_desktop.gui.map.tiles.background import Background
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.gui.theme import Theme
from dnr_desktop.studies.reconfiguration.transfer import Footprint

_SMOOTH_UP_TO = 1500
"""Branches. Wide or antialiased lines cost ten to hundreds of times as much to draw as plain ones."""
_REACH_PX, _LINE_REACH_PX = 8, 6
_CLEAR = "#00000000"


class MapCanvas(pg.PlotWidget):
    """Draws one state of a feeder, and marks a maneuver on it."""

    screen_changed = Signal()

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(say("Map").text)
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.hideButtons()
        # Qt's view stands still while the box moves, so it cannot tell that the tiles and labels have moved too.
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.box = self.getViewBox()
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        self.drawing: Drawing | None = None
        self.tiles, self.labels = Background(self), Labels()
        self._label_sets: list[LabelSet] = []
        self._furniture: Furniture | None = None
        self._base = ""
        self._items: list[pg.GraphicsObject] = []
        self._extent = QRectF()
        self._shown = np.zeros(0, bool)
        self._devices: Symbols | None = None
        self._groups: list[tuple[Symbol, np.ndarray, int, float]] = []
        """Each kind of device, its places, their spacing in pixels, and the most to draw."""
        self._framed: tuple[np.ndarray, float] | None = None
        self._resting = QTimer(self, singleShot=True, interval=120)
        self._resting.timeout.connect(self.settle)
        self.tiles.changed.connect(self.viewport().update)
        self.box.sigRangeChanged.connect(lambda *_: self._resting.start())
        self.box.sigRangeChangedManually.connect(lambda *_: setattr(self, "_framed", None))
        self.box.sigResized.connect(self._frame_again)

    def _add(self, item: pg.GraphicsObject) -> None:
        item.extent = self._extent
        item.setZValue(len(self._items))
        self.box.addItem(item, ignoreBounds=True)
        self._items.append(item)

    @property
    def _is_small(self) -> bool:
        return bool(self._shown.sum() <= _SMOOTH_UP_TO)

    def _lines(self, chosen: np.ndarray | Sequence[int], colour: str, width: float, dashed: bool = False) -> None:
        assert self.drawing
        wanted = np.zeros(len(self.drawing.placed), bool)
        wanted[chosen] = True
        if len(segments := self.drawing.segments[wanted[self.drawing.segment_branch]]):
            self._add(LinesItem(segments, colour, width * self.devicePixelRatioF(), dashed, self._is_small))

    def _scatter(self, xy: np.ndarray, symbol: Symbol) -> None:
        scatter = Symbols()
        scatter.show_groups([(symbol, xy[np.isfinite(xy).all(axis=1)])], self.devicePixelRatioF())
        self._add(scatter)

    def clear_drawing(self) -> None:
        for item in self._items:
            self.box.removeItem(item)
        self._items, self.drawing = [], None
        self._resting.stop()

    def _begin(self, drawing: Drawing, theme: Theme) -> None:
        self.clear_drawing()
        self.drawing, self._base = drawing, theme.base
        low, high = np.nanmin(drawing.buses, axis=0), np.nanmax(drawing.buses, axis=0)
        margin = max(float((high - low).max()), 1e-6)
        self._extent = QRectF(*(low - margin), *(high - low + 2 * margin))
        self.setBackground(theme.base)

    def draw_lines_alone(self, drawing: Drawing, theme: Theme) -> None:
        """The start, before anything is solved."""
        self._begin(drawing, theme)
        closed = drawing.grid.tree.closed
        self._furniture, self._shown = Furniture(self, theme), (drawing.layout.main | ~closed) & drawing.placed
        self._lines(~closed, theme.muted, 1, dashed=True)
        self._lines(self._shown & closed, theme.text, 1)

    def draw(self, scene: Scene, colouring: Colouring, layers: frozenset[Sentence]) -> tuple[list[Symbol], bool]:
        """Returns the symbols that the legend should explain, and whether any line has no class."""
        drawing, tree, theme, place = scene.drawing, scene.tree, scene.theme, scene.place
        self._begin(drawing, theme)
        self.tiles.place(drawing.layout.plane, theme)
        self._furniture, self._label_sets = Furniture(self, theme), label_sets(scene, layers)
        with_secondaries = SECONDARIES in layers and not drawing.why_no_secondaries
        self._shown = (drawing.layout.main | with_secondaries | ~tree.closed) & drawing.placed
        closed = self._shown & tree.closed
        explained = self._draw_footprint(place, closed, theme) if place else []
        if scene.outage_place:
            band = theme.outage.around_section
            self._lines(scene.outage_place.section & self._shown, band, 11 if self._is_small else 7)
            explained = [Symbol(say("Isolated section").text, "line", 8, "", band)]
        if scene.steps and PLAN_NUMBERS in layers:
            explained += [
                Symbol(say("Step closes").text, "o", 11, theme.good, theme.good),
                Symbol(say("Step opens").text, "s", 10, theme.bad, theme.bad),
            ]
        self._lines(~tree.closed, theme.muted, 1.2 if self._is_small else 1, dashed=True)
        for index, colour in [(UNKNOWN, theme.faint), *enumerate(colouring.colours)]:
            self._lines(closed & (colouring.classes == index), colour, 1.8 if self._is_small else 1)
        explained = self._draw_symbols(scene, layers) + explained
        if place:
            self._draw_operations(scene, place)
        self._thin_symbols()
        # In a turn of its own, but too soon for the old labels to be noticed.
        QTimer.singleShot(15, self, self._place_labels)
        self._resting.start()
        return explained, bool((colouring.classes[closed] == UNKNOWN).any())

    def _draw_footprint(self, place: Footprint, closed: np.ndarray, theme: Theme) -> list[Symbol]:
        assert self.drawing
        branches = self.drawing.grid.feeder.branches
        moved = closed & place.moved_buses[branches.from_bus] & place.moved_buses[branches.to_bus]
        self._lines(moved, theme.moved, 11 if self._is_small else 5)
        if not moved.any():
            self._scatter(self.drawing.buses[place.moved_buses], Symbol("", "o", 16, theme.moved, theme.moved))
        # Each switch keeps a gap in the loop for as long as it is open.
        self._lines(
            [each for each in (*place.loop, place.close) if closed[each]], theme.text, 4.5 if self._is_small else 3
        )
        self._lines([each for each in (place.close, place.open) if not closed[each]], theme.text, 2, dashed=True)
        return [
            Symbol(say("Loop").text, "line", 4, "", theme.text),
            Symbol(say("Load moved").text, "line", 8, "", theme.moved),
        ]

    def _draw_symbols(self, scene: Scene, layers: frozenset[Sentence]) -> list[Symbol]:
        self._groups, hidden = [], []
        for layer in (each for each in SYMBOL_LAYERS if each.title in layers or each.told_if_hidden):
            xy = (found := layer.places(scene))[np.isfinite(found).all(axis=1)]
            if len(xy) and layer.title in layers:
                self._groups.append((layer.symbol(scene.theme), xy, layer.spacing_px, layer.most_in_view))
            elif len(xy):
                label = say("Hidden: {layer} ({count:,})", layer=layer.title.text.lower(), count=len(xy))
                hidden.append(Symbol(label.text, "", 0, "", ""))
        self._devices = Symbols()
        self._add(self._devices)
        return [symbol for symbol, *_ in self._groups[::-1]] + hidden

    def _draw_operations(self, scene: Scene, place: Footprint) -> None:
        names, xy, theme = scene.feeder.branches.names, scene.drawing.symbols, scene.theme
        for switch, other, operation, colour in (
            (place.close, place.open, say("Close {switch}", switch=element(names[place.close])), theme.good),
            (place.open, place.close, say("Open {switch}", switch=element(names[place.open])), theme.bad),
        ):
            if not np.isfinite(xy[switch]).all():
                continue
            closed, opened = Symbol("", "s", 14, theme.base, colour, 1.5), Symbol("", "o", 15, colour, theme.base, 3.5)
            self._scatter(xy[[switch]], closed if scene.tree.closed[switch] else opened)
            above = (xy[switch, 1], switch) > (xy[other, 1], other)
            words = scene.view.in_crew_terms(operation)
            anchor = 0.5, 1.5 if above else -0.5
            label = pg.TextItem(words, colour, anchor=anchor, fill=theme.base, border=colour)
            label.setPos(*xy[switch])
            self._add(label)

    def mark(self, branches: Sequence[int], buses: Sequence[int], theme: Theme) -> None:
        """Pick out a problem, a cluster, a table's rows or a search hit, until the next drawing."""
        assert self.drawing
        self._lines(list(branches), theme.marked, 3 if len(branches) <= _SMOOTH_UP_TO else 1)
        rings = np.r_[
            self.drawing.symbols[list(branches) if len(branches) <= 12 else []], self.drawing.buses[list(buses)]
        ]
        self._groups.append((Symbol("", "o", 22 if len(rings) < 20 else 8, theme.marked, _CLEAR, 2), rings, 8, np.inf))
        self._thin_symbols()

    @property
    def to_pixels(self) -> QTransform:
        self.box.prepareForPaint()
        return self.box.childGroup.sceneTransform()

    def settle(self) -> None:
        """What waits until the view is at rest: it is too slow for a frame, or would fetch tiles only to pass them."""
        if self.drawing:
            self._resting.stop()
            self._place_labels()
            self.tiles.settle(self.to_pixels, self.viewport().rect())

    def _place_labels(self) -> None:
        assert self.drawing
        to_pixels, area = self.to_pixels, self.viewport().rect()
        taken = Furniture.corners(area) if self.drawing.layout.plane else []
        taken += [item.mapRectToScene(item.boundingRect()) for item in self._items if isinstance(item, pg.TextItem)]
        for symbol, xy in self._thin_symbols():
            if symbol.size >= 8 and len(xy) < 300:
                taken += [QRectF(x - 4, y - 4, 8, 8) for x, y in in_pixels(xy, to_pixels).tolist()]
        self.labels.place(self._label_sets, taken, to_pixels, self.viewport(), self._base)
        self.viewport().update()

    def _thin_symbols(self) -> list[tuple[Symbol, np.ndarray]]:
        (left, right), (bottom, top) = self.box.viewRange()
        centre, reach = np.array([left + right, bottom + top]) / 2, np.array([right - left, top - bottom])

        def thinned(xy: np.ndarray, spacing_px: int, most: float) -> np.ndarray:
            if (abs(xy - centre) <= reach / 2).all(axis=1).sum() > most:
                return xy[:0]
            near = xy[(abs(xy - centre) <= reach).all(axis=1)]
            return near[np.unique(np.floor(near / (self.pixel_size * spacing_px)) @ (1, 1j), return_index=True)[1]]

        groups = [(symbol, thinned(xy, spacing, most) if spacing else xy) for symbol, xy, spacing, most in self._groups]
        if self._devices:
            self._devices.show_groups(groups, self.devicePixelRatioF())
        return groups

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        super().drawBackground(painter, rect)
        if self.tiles.source:
            painter.save()
            self.tiles.paint(painter, self.to_pixels, self.viewport().rect(), smooth=not self._resting.isActive())
            painter.restore()

    def drawForeground(self, painter: QPainter, _rect: QRectF) -> None:
        if self.drawing and self._furniture:
            to_pixels, plane = self.to_pixels, self.drawing.layout.plane
            self.labels.paint(painter, to_pixels)
            if plane and to_pixels.m11() > 0:
                km_per_pixel = plane.ground_km_per_unit(sum(self.box.viewRange()[1]) / 2) / to_pixels.m11()
                self._furniture.paint(painter, self.viewport().rect(), km_per_pixel, self.tiles.credit)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self.screen_changed.emit()
        return bool(super().event(event))

    @property
    def pixel_size(self) -> float:
        return float(self.box.viewRect().width() / max(self.box.width(), 1))

    def frame(self, xy: np.ndarray | None = None) -> None:
        """Zoom to some points, or to the whole feeder."""
        assert self.drawing
        drawing, grid = self.drawing, self.drawing.grid
        whole = drawing.buses[grid.primary_buses & grid.tree.live]
        if not drawing.layout.to_scale:
            whole = np.r_[whole, drawing.routes[drawing.layout.main].reshape(-1, 2)]
        points = whole if xy is None else xy.reshape(-1, 2)
        points = points[np.isfinite(points).all(axis=1)]
        if len(points):
            low, high = points.min(axis=0), points.max(axis=0)
            least = float((np.nanmax(whole, axis=0) - np.nanmin(whole, axis=0)).max()) / 25
            size = np.maximum(high - low, max(least, 1e-6) if drawing.layout.to_scale else (max(least, 6), least))
            self._framed = np.r_[(low + high - size) / 2, size], 0.05 if xy is None else 0.16
            self._frame_again()

    def _frame_again(self) -> None:
        if self._framed:
            self.box.setRange(QRectF(*self._framed[0]), padding=self._framed[1])

    def zoom(self, factor: float) -> None:
        self._framed = None
        self.box.scaleBy((factor, factor))

    def equipment_under(self, position: QPoint) -> list[str]:
        """The sources and primary transformers there, which on a map have no length to point at."""
        assert self.drawing
        drawing, feeder = self.drawing, self.drawing.grid.feeder
        at = self.box.mapSceneToView(self.mapToScene(position)).toTuple()
        transformers = np.flatnonzero(drawing.grid.is_transformer & drawing.grid.judged_branches).tolist()
        names = [each.name for each in feeder.sources] + [feeder.branches.names[each] for each in transformers]
        xy = np.r_[drawing.buses[[each.bus for each in feeder.sources]], drawing.symbols[transformers]]
        return [names[each] for each in np.flatnonzero(np.hypot(*(xy - at).T) <= self.pixel_size * _REACH_PX).tolist()]

    def under(self, position: QPoint) -> tuple[int | None, int | None]:
        """The branch or the bus near a point of the widget: the nearer of a switch and a bus, else a line."""
        if self.drawing is None:
            return None, None
        x, y = self.box.mapSceneToView(self.mapToScene(position)).toTuple()
        to_switch, switch = self.drawing.switch_points.nearest(x, y, self.pixel_size * _REACH_PX)
        # A map's buses have no marks, and stand so close that they would leave no line to point at.
        bus_px = _REACH_PX / 3 if self.drawing.layout.to_scale else _REACH_PX
        to_bus, bus = self.drawing.bus_points.nearest(x, y, self.pixel_size * bus_px)
        if switch is not None and (to_switch <= to_bus or self.drawing.layout.to_scale):
            return switch, None
        if bus is not None:
            return None, bus
        return self.drawing.line_near(x, y, self.pixel_size * _LINE_REACH_PX, self._shown), None
