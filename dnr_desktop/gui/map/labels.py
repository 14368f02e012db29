"""Names on the map, as many as the zoom has room for. They are drawn once into a picture, which a frame only copies."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from dnr_desktop.common.sentences import Sentence
from dnr_desktop.gui.map.layers import BUS_NAMES, PLAN_NUMBERS, SWITCH_NAMES
from dnr_desktop.gui.map.scene import Scene

_CELL_PX = 2
_MOST_OF_A_KIND = 300
_LONGEST = 28
_APART_PX = 12
_BADGE_REACHES = (1, 3, 5.5)
"""In gaps. Where steps crowd, a number stands further off on its pointer rather than over another."""
_ABOVE, _BELOW, _RIGHT, _LEFT = (0, -1), (0, 1), (1, 0), (-1, 0)
_AROUND = (_ABOVE, _RIGHT, _BELOW, _LEFT, (1, -1), (-1, -1), (1, 1), (-1, 1))


@dataclass(frozen=True, eq=False)
class LabelSet:
    """Labels of one kind. Each goes on the first of `sides` where it covers no other, or is left out."""

    xy: np.ndarray
    text: Callable[[int], str]
    colour: str
    sides: Sequence[tuple[int, int]] = _AROUND
    gap_px: float = 7
    room_px2: float = 0
    """The kind is left out until the view has this much area for each of them."""
    rivals: np.ndarray | None = None
    """Places of the same look, its own among them. No label stands so near another that it could be taken for its."""
    upright: np.ndarray | None = None
    """Those on a line that runs up the screen. A label above one would look like a gap in the line."""
    badge_radius: float | None = None
    """A badge is filled with its colour, and is never left out."""


def label_sets(scene: Scene, layers: frozenset[Sentence]) -> list[LabelSet]:
    """Most wanted first."""
    drawing, feeder, theme, one_line = scene.drawing, scene.feeder, scene.theme, not scene.drawing.layout.to_scale
    sets = []

    def name_of(switch: int) -> str:
        return scene.view.briefly(feeder.branches.names[switch])

    if PLAN_NUMBERS in layers:
        closing = [each for each in scene.steps if each.closes]
        opening = [each for each in scene.steps if not each.closes]
        for steps, colour, radius in ((closing, theme.good, 8), (opening, theme.bad, 1)):
            xy, numbers = drawing.symbols[[each.switch for each in steps]], [each.number for each in steps]
            sets.append(LabelSet(xy, numbers.__getitem__, colour, gap_px=9, badge_radius=radius))
    named = drawing.switches & (SWITCH_NAMES in layers)
    if scene.place:
        named[[scene.place.close, scene.place.open]] = False
    ties, closed = (np.flatnonzero(named & each) for each in (~scene.tree.closed, scene.tree.closed))
    sources = [each.bus for each in feeder.sources if drawing.marked_buses[each.bus] and BUS_NAMES in layers]
    buses = np.setdiff1d(np.flatnonzero(drawing.marked_buses & (BUS_NAMES in layers)), sources)
    across, up = abs(drawing.routes[:, -1] - drawing.routes[:, 0]).T
    upright = (up > across) & (not one_line)
    # On a one-line diagram buses are named above the row and switches below it, so that neither is taken for the other.
    above, below = ((_ABOVE, (1, -1), (-1, -1)), (_BELOW,)) if one_line else (_AROUND, _AROUND)
    at_ties, at_sources, bus_names = drawing.symbols[ties], drawing.buses[sources], feeder.buses.names
    return [
        *sets,
        LabelSet(
            at_ties,
            lambda k: name_of(ties[k]),
            theme.text,
            gap_px=9,
            room_px2=3000,
            rivals=at_ties,
            upright=upright[ties],
        ),
        LabelSet(at_sources, lambda k: bus_names[sources[k]], theme.text, gap_px=9, rivals=at_sources),
        LabelSet(drawing.buses[buses], lambda k: bus_names[buses[k]], theme.text, above, gap_px=3, room_px2=1000),
        LabelSet(
            drawing.symbols[closed],
            lambda k: name_of(closed[k]),
            theme.muted,
            below,
            gap_px=4.5 if one_line else 6.5,
            room_px2=5000,
            rivals=drawing.symbols[named],
            upright=upright[closed],
        ),
    ]


def in_pixels(xy: np.ndarray, to_pixels: QTransform) -> np.ndarray:
    return xy * (to_pixels.m11(), to_pixels.m22()) + (to_pixels.dx(), to_pixels.dy())


class _Room:
    """Which parts of the view are taken."""

    def __init__(self, width: int, height: int) -> None:
        self._whole = QRectF(0, 0, width, height)
        self._taken = np.zeros((width // _CELL_PX + 1, height // _CELL_PX + 1), bool)

    def _cells(self, box: QRectF) -> np.ndarray:
        left, top, right, bottom = (max(round(edge / _CELL_PX), 0) for edge in box.getCoords())  # type: ignore[attr-defined]
        return self._taken[left:right, top:bottom]

    def is_free(self, box: QRectF) -> bool:
        return self._whole.contains(box) and not self._cells(box).any()

    def take(self, box: QRectF) -> None:
        self._cells(box)[:] = True


class Labels:
    """They follow a pan, and hide during a zoom until they have been placed again."""

    def __init__(self) -> None:
        self.placed: list[tuple[str, QRectF]] = []
        self._picture: QPixmap | None = None
        self._placed_at = QTransform()

    def place(
        self, sets: Sequence[LabelSet], taken: Iterable[QRectF], to_pixels: QTransform, widget: QWidget, base: str
    ) -> None:
        self.placed, self._placed_at = [], to_pixels
        width, height, ratio = widget.width(), widget.height(), widget.devicePixelRatioF()
        room, font = _Room(width, height), QFont(widget.font())
        for box in taken:
            room.take(box)
        font.setPointSizeF(font.pointSizeF() * 0.85)
        picture = QPixmap(round(width * ratio), round(height * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for each in sets:
                font.setBold(each.badge_radius is not None)
                painter.setFont(font)
                pixels = in_pixels(each.xy, to_pixels)
                seen = np.flatnonzero(((pixels >= 0) & (pixels <= (width, height))).all(axis=1)).tolist()
                crowded = len(seen) > _MOST_OF_A_KIND or len(seen) * each.room_px2 > width * height
                rivals = None if each.rivals is None else in_pixels(each.rivals, to_pixels)
                for index in () if crowded and each.badge_radius is None else seen:
                    if rivals is None or (np.hypot(*(rivals - pixels[index]).T) < _APART_PX).sum() == 1:
                        self._add(painter, room, each, index, QPointF(*pixels[index]), base)
        self._picture = picture if self.placed else None

    def _add(self, painter: QPainter, room: _Room, kind: LabelSet, index: int, at: QPointF, base: str) -> None:
        text = kind.text(index)
        text = text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2 - 1]}…{text[-_LONGEST // 2 :]}"
        metrics, is_badge = QFontMetricsF(painter.font()), kind.badge_radius is not None
        width, height = metrics.horizontalAdvance(text) + 2, metrics.capHeight() + 3
        if is_badge:
            width, height = max(width + 4, height + 4), height + 4
        boxes = []
        for reach, (right, down) in product(
            _BADGE_REACHES if is_badge else (1,),
            (_RIGHT, _LEFT) if kind.upright is not None and kind.upright[index] else kind.sides,
        ):
            gap = reach * kind.gap_px * (0.7 if right and down else 1)
            left, top = at.x() + right * (gap + width / 2), at.y() + down * (gap + height / 2)
            boxes.append(QRectF(left - width / 2, top - height / 2, width, height))
        if (box := next(filter(room.is_free, boxes), boxes[0] if is_badge else None)) is None:
            return
        room.take(box.adjusted(-2, 0, 2, 0))
        fill = QColor(kind.colour if is_badge else base)
        fill.setAlpha(255 if is_badge else 200)
        if is_badge:
            # Among many switches, only a pointer says which one is meant.
            painter.setPen(QPen(fill, 2.5, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(at + (box.center() - at) * 0.15, box.center())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill)
        painter.drawRoundedRect(box, kind.badge_radius or 2, kind.badge_radius or 2)
        painter.setPen(QColor(base if is_badge else kind.colour))
        painter.drawText(box.center() + QPointF(-metrics.horizontalAdvance(text) / 2, metrics.capHeight() / 2), text)
        self.placed.append((text, box))

    def paint(self, painter: QPainter, to_pixels: QTransform) -> None:
        then = self._placed_at
        if self._picture and abs(to_pixels.m11() - then.m11()) <= 1e-6 * abs(then.m11()):
            painter.drawPixmap(round(to_pixels.dx() - then.dx()), round(to_pixels.dy() - then.dy()), self._picture)
