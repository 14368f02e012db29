"""The tiles behind the feeder: which are wanted, and drawing those that have come."""

import math
import time
from collections import OrderedDict

import numpy as np
from PySide6.QtCore import QObject, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.map.tiles.loader import Loader
from dnr_desktop.gui.map.tiles.source import Tile, TileSource
from dnr_desktop.gui.theme import LIGHT, Theme
from dnr_desktop.network.layout.projection import Plane

SLOW_S = 3.0
_TILE_PX = 256
_MOST_IN_VIEW, _MOST_KEPT = 150, 300
_LEVELS_STANDING_IN = 5
_RETRY_S = 30.0
_OPACITY, _LIGHT = 0.6, 150


class Background(QObject):
    """Painting never asks for a tile. Only `settle` does, once the view has come to rest."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._loader: Loader | None = None
        self._plane: Plane | None = None
        self._theme = LIGHT
        self._pictures: OrderedDict[Tile, QImage] = OrderedDict()
        self._faded: dict[Tile, QImage] = {}
        self._failed: dict[Tile, tuple[float, str]] = {}
        self._broken: str | None = None
        """None until the source has been opened; then why it cannot be used, if so."""
        self._view: tuple[QTransform, QRect] | None = None
        self._wanted: list[Tile] = []
        self._heard_at = 0.0
        self.message = ""
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._collect)

    @property
    def source(self) -> TileSource | None:
        return self._loader.source if self._loader else None

    @property
    def credit(self) -> str:
        return self.source.credit if self.source and self._plane and self._pictures else ""

    @property
    def is_loading(self) -> bool:
        return self._timer.isActive()

    def use(self, source: TileSource | None) -> None:
        if self._loader:
            self._loader.close()
        self._loader, self._broken, self.message = Loader(source) if source else None, None, ""
        self._pictures, self._faded, self._failed, self._wanted = OrderedDict(), {}, {}, []
        self._heard_at = time.monotonic()
        self._timer.start() if source else self._timer.stop()
        self.changed.emit()

    def place(self, plane: Plane | None, theme: Theme) -> None:
        if theme != self._theme:
            self._faded = {}
        if plane != self._plane:
            self._view = None
        self._plane, self._theme = plane, theme

    def _covering(self, to_pixels: QTransform, area: QRect) -> list[Tile]:
        """From the middle outward."""
        if not (self.source and self._plane and self._broken == "" and to_pixels.m11() > 0):
            return []
        seen = to_pixels.inverted()[0].mapRect(QRectF(area))
        low, high = self._plane.to_world(np.array([(seen.left(), seen.bottom()), (seen.right(), seen.top())]))
        zoom = round(math.log2(self._plane.world_km * to_pixels.m11() / _TILE_PX))
        zoom = min(max(zoom, self.source.zooms[0]), self.source.zooms[-1])
        count = 2**zoom
        xs, ys = (range(max(int(low[k] * count), 0), min(math.ceil(high[k] * count), count)) for k in (0, 1))
        if len(xs) * len(ys) > _MOST_IN_VIEW:
            return []
        x0, y0 = ((low + high) / 2 * count - 0.5).tolist()
        return sorted((Tile(zoom, x, y) for x in xs for y in ys), key=lambda t: math.hypot(t.x - x0, t.y - y0))

    def settle(self, to_pixels: QTransform, area: QRect) -> None:
        self._view, now = (to_pixels, area), time.monotonic()
        if self._loader:
            self._failed = {tile: failure for tile, failure in self._failed.items() if now - failure[0] < _RETRY_S}
            self._wanted = self._covering(to_pixels, area)
            self._loader.want(self._awaited)
            if not self._timer.isActive():
                self._heard_at = now
                self._timer.start()

    @property
    def _awaited(self) -> list[Tile]:
        return [tile for tile in self._wanted if tile not in self._pictures and tile not in self._failed]

    def _collect(self) -> None:
        assert self._loader
        arrived, news = self._loader.arrived, False
        while not arrived.empty():
            (tile, outcome), news, self._heard_at = arrived.get(), True, time.monotonic()
            if tile is None:
                self._broken = str(outcome)
                if self._view:
                    self.settle(*self._view)
            elif isinstance(outcome, str):
                self._failed[tile] = self._heard_at, outcome
            else:
                self._pictures[tile] = outcome
        for tile in self._wanted:
            if tile in self._pictures:
                self._pictures.move_to_end(tile)
        while len(self._pictures) > _MOST_KEPT:
            self._faded.pop(self._pictures.popitem(last=False)[0], None)
        if self._broken is not None and not self._awaited:
            self._timer.stop()
        if (message := self._trouble()) != self.message or news:
            self.message = message
            self.changed.emit()

    def _trouble(self) -> str:
        assert self.source
        if failure := self._broken or next((self._failed[t][1] for t in self._wanted if t in self._failed), ""):
            return failure
        if self.is_loading:
            is_slow = time.monotonic() - self._heard_at > SLOW_S
            return say("{source} is slow to answer.", source=self.source.name).english if is_slow else ""
        if self._view and not self._wanted:
            return say("{source} has no tiles at this scale. Zoom in.", source=self.source.name).english
        return ""

    def _ready(self, tile: Tile) -> QImage:
        """Opaque, which is quickest to draw, and faded so that the feeder stands out."""
        if tile not in self._faded:
            picture, veil = self._pictures[tile], QColor(self._theme.base)
            mean = picture.scaled(1, 1, mode=Qt.TransformationMode.SmoothTransformation).pixelColor(0, 0)
            if veil.lightness() < _LIGHT < mean.lightness():
                # A street map that is only dimmed turns the grey of the unsupplied lines, so it is made a negative.
                picture = picture.convertToFormat(QImage.Format.Format_Grayscale8)
                picture.invertPixels()
            self._faded[tile] = faded = QImage(picture.size(), QImage.Format.Format_RGB32)
            faded.fill(veil)
            with QPainter(faded) as painter:
                painter.setOpacity(_OPACITY)
                painter.drawImage(0, 0, picture)
        return self._faded[tile]

    def paint(self, painter: QPainter, to_pixels: QTransform, area: QRect, smooth: bool) -> None:
        """Until a tile comes, part of a coarser one stands in for it."""
        tiles = self._covering(to_pixels, area) if self._pictures else []
        if not (tiles and self._plane):
            return
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        first, count = tiles[0], 2 ** tiles[0].zoom
        x, y = self._plane.from_world(np.array([first.x, first.y]) / count).tolist()
        left, top = x * to_pixels.m11() + to_pixels.dx(), y * to_pixels.m22() + to_pixels.dy()
        side = self._plane.world_km / count * to_pixels.m11()
        for tile in tiles:
            levels = range(min(_LEVELS_STANDING_IN, tile.zoom) + 1)
            if (up := next((each for each in levels if tile.above(each) in self._pictures), None)) is None:
                continue
            picture = self._ready(tile.above(up))
            part = picture.width() / 2**up
            # Whole pixels, or seams would show.
            x0, x1 = (round(left + (tile.x - first.x + k) * side) for k in (0, 1))
            y0, y1 = (round(top + (tile.y - first.y + k) * side) for k in (0, 1))
            within = QRectF(tile.x % 2**up * part, tile.y % 2**up * part, part, part)
            painter.drawImage(QRectF(x0, y0, x1 - x0, y1 - y0), picture, within)
