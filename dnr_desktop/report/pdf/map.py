"""Drawing a map on the printed page."""

import numpy as np
from reportlab.lib.colors import HexColor, white
from reportlab.platypus import Flowable

from dnr_desktop.common.language import local_digits
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.report import colours
from dnr_desktop.report.pdf.fonts import BOLD, FONT
from dnr_desktop.report.pdf.labels import Box, LabelRoom
from dnr_desktop.report.pdf.scenes import LineGroup, Mark, PrintedScene, Sketch
from dnr_desktop.switching.moves import Action

_MARGIN, _LEGEND_HEIGHT, _SCALE_HEIGHT = 18, 14, 13
_LABEL_SIZE, _LESSER_LABEL_SIZE = 7.5, 6.5
_MOST_MARKS_NAMED = 8
"""On a map with more, a step's number stands for its switch."""
_MARK_COLOURS = {Action.CLOSE: colours.GOOD, Action.OPEN: colours.BAD, Action.CONFIRM_OPEN: colours.INK}


class PrintedMap(Flowable):
    """As in the window, an open switch is a ring on a dashed line.

    A close-up also names the switches nearby, which a crew could mistake for its own.
    """

    def __init__(self, sketch: Sketch, scene: PrintedScene, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height, self._sketch, self._scene = width, height, sketch, scene
        bottom = 0 if scene.is_close_up else _LEGEND_HEIGHT
        self._border = Box(0, bottom, width, height)
        self._inside = Box(0, bottom + _SCALE_HEIGHT, width, height)
        """Above the strip that gives the scale."""
        low, high = scene.frame.min(axis=0), scene.frame.max(axis=0)
        self._centre = (low + high) / 2
        room = np.array([width, height - self._inside.bottom]) - 2 * (6 if scene.is_close_up else _MARGIN)
        self._scales = room / np.maximum(high - low, 1e-6)
        """Points for each unit of the layout, across and up. Only a diagram may be stretched, and only so far."""
        stretch = 1 if sketch.layout.to_scale or scene.is_close_up else 3
        self._scales = np.minimum(self._scales, stretch * self._scales.min())
        self._room = LabelRoom(Box(2, self._inside.bottom + 1, width - 2, height - 2))

    def _on_page(self, xy: np.ndarray) -> np.ndarray:
        return (xy - self._centre) * self._scales + (self.width / 2, (self.height + self._inside.bottom) / 2)

    def _in_view(self, places: np.ndarray) -> np.ndarray:
        x, y = places.T
        return (x >= 0) & (x <= self.width) & (y >= self._inside.bottom) & (y <= self.height)

    def _lines(self, lines: LineGroup, is_dashed: bool = False) -> None:
        routes = self._on_page(self._sketch.layout.routes[lines.chosen & self._sketch.drawn])
        routes = routes[((routes.max(axis=1) >= 0) & (routes.min(axis=1) <= (self.width, self.height))).all(axis=1)]
        if not len(routes):
            return
        self._room.add_lines(routes)
        path = self.canv.beginPath()
        for first, *rest in routes.round(1).tolist():
            path.moveTo(*first)
            for point in rest:
                path.lineTo(*point)
        self.canv.setStrokeColor(HexColor(lines.colour))
        self.canv.setLineWidth(lines.width)
        self.canv.setDash([2, 3] if is_dashed else [])
        self.canv.drawPath(path)
        self.canv.setDash([])

    def _open_lines(self) -> None:
        sketch = self._sketch
        solid = np.any([each.chosen for each in self._scene.lines], axis=0)
        self._lines(LineGroup(~solid, colours.MUTED, 0.6), is_dashed=True)
        for mark in self._scene.marks:
            if not solid[mark.switch]:
                self._lines(LineGroup(sketch.only([mark.switch]), _MARK_COLOURS[mark.action], 1.3), is_dashed=True)

    def _symbol(self, place: np.ndarray, colour: str, is_ring: bool, size: float = 4) -> None:
        canvas, (x, y) = self.canv, place
        canvas.setLineWidth(size / 2.5 if is_ring else 0.6)
        canvas.setStrokeColor(HexColor(colour) if is_ring else white)
        canvas.setFillColor(white if is_ring else HexColor(colour))
        if is_ring:
            canvas.circle(x, y, size, fill=1)
        else:
            canvas.rect(x - size, y - size, 2 * size, 2 * size, fill=1)
        self._room.taken.append(Box(x - size, y - size, x + size, y + size))

    def _source(self, place: np.ndarray) -> None:
        (x, y), path = place, self.canv.beginPath()
        path.moveTo(x - 4.5, y - 3.5)
        path.lineTo(x + 4.5, y - 3.5)
        path.lineTo(x, y + 4.5)
        self.canv.setFillColor(HexColor(colours.INK))
        self.canv.drawPath(path, stroke=0, fill=1)
        self._room.taken.append(Box(x - 4.5, y - 3.5, x + 4.5, y + 4.5))

    def _label(self, place: np.ndarray, words: str, colour: str, is_needed: bool, font: str = FONT) -> bool:
        """Whether there was room."""
        canvas, size, (x, y) = self.canv, _LABEL_SIZE if font == BOLD else _LESSER_LABEL_SIZE, place
        box = self._room.claim(x, y, canvas.stringWidth(words, font, size) + 3, size + 2.5, is_needed)
        if box is None:
            return False
        if is_needed:
            canvas.setStrokeColor(HexColor(colour))
            canvas.setLineWidth(0.4)
            end = np.array(box.nearest_to(x, y))
            canvas.line(*(place + (end - place) * min(4 / np.hypot(*(end - place)), 1)), *end)
            canvas.setFillColor(white)
            canvas.roundRect(box.left, box.bottom, box.right - box.left, box.top - box.bottom, 2, fill=1)
        canvas.setFillColor(HexColor(colour))
        canvas.setFont(font, size)
        canvas.drawString(box.left + 1.5, box.bottom + 2.5, words)
        return True

    def _label_mark(self, place: np.ndarray, mark: Mark) -> None:
        """In full where there is room, and else in brief."""
        name, scene = self._sketch.short_name(mark.switch), self._scene
        if scene.is_close_up or not scene.shows_step_numbers:
            choices = [name]
        elif len(scene.marks) > _MOST_MARKS_NAMED:
            choices = [mark.step_number]
        else:
            choices = [say("{step}: {switch}", step=mark.step_number, switch=name).text, mark.step_number]
        for words in choices:
            if self._label(place, words, _MARK_COLOURS[mark.action], is_needed=True, font=BOLD):
                return

    def _switches_nearby(self, places: np.ndarray) -> list[int]:
        """The nearest first."""
        sketch, branches, own = self._sketch, self._sketch.grid.feeder.branches, self._scene.marks[0].switch
        nearby = np.flatnonzero((branches.flagged | branches.is_open) & sketch.drawn & self._in_view(places)).tolist()
        return sorted(set(nearby) - {own}, key=lambda each: float(np.hypot(*(places[each] - places[own]))))

    def _sources_in_view(self) -> np.ndarray:
        places = self._on_page(self._sketch.layout.buses[[each.bus for each in self._sketch.grid.feeder.sources]])
        return places[self._in_view(places)]

    def _devices(self) -> None:
        sketch, scene, feeder = self._sketch, self._scene, self._sketch.grid.feeder
        places, buses = self._on_page(sketch.layout.symbols), self._on_page(sketch.layout.buses[: feeder.bus_count])
        if not sketch.layout.to_scale and self._scales.min() > 5:
            # On a one-line diagram only a dot tells a junction from a crossing.
            self.canv.setFillColor(HexColor(colours.INK))
            for x, y in buses[self._in_view(buses)].tolist():
                self.canv.circle(x, y, min(1.4, self._scales.min() / 8), stroke=0, fill=1)
        for place in self._sources_in_view():
            self._source(place)
        others = self._switches_nearby(places) if scene.is_close_up else []
        for switch in others:
            self._symbol(places[switch], colours.MUTED, is_ring=not sketch.closed[switch], size=2.4)
        for mark in scene.marks:
            self._symbol(places[mark.switch], _MARK_COLOURS[mark.action], is_ring=mark.action != Action.OPEN)
        for mark in scene.marks:
            self._label_mark(places[mark.switch], mark)
        for switch in others:
            self._label(places[switch], sketch.short_name(switch), colours.MUTED, is_needed=False)
        if scene.is_close_up and not sketch.layout.to_scale:
            for bus in feeder.ends(scene.marks[0].switch):
                self._label(buses[bus], feeder.buses.names[bus], colours.MUTED, is_needed=False)

    def _scale_and_north(self) -> None:
        canvas, layout, left, low = self.canv, self._sketch.layout, 5, self._border.bottom + 4
        canvas.setFillColor(HexColor(colours.MUTED))
        canvas.setStrokeColor(HexColor(colours.MUTED))
        canvas.setFont(FONT, _LESSER_LABEL_SIZE)
        if not layout.plane:
            words = say("Scale and north unknown") if layout.to_scale else say("Schematic, not to scale")
            canvas.drawString(left, low, words.text)
            return
        most_km = min(self.width / 4, 80) / self._scales[0]
        power = 10 ** np.floor(np.log10(most_km))
        length_km = max(each * power for each in (1, 2, 5) if each * power <= most_km)
        right = left + length_km * self._scales[0]
        canvas.setLineWidth(0.8)
        canvas.lines([(left, low, right, low), (left, low, left, low + 4), (right, low, right, low + 4)])
        length = f"{length_km:g} km" if length_km >= 1 else f"{1000 * length_km:g} m"
        canvas.drawString(right + 3, low, local_digits(length))
        canvas.drawRightString(self.width - left, low, say("North ↑").text)

    def _legend_entry(self, x: float, name: Sentence) -> float:
        """Returns where the next one goes."""
        self.canv.setFillColor(HexColor(colours.INK))
        self.canv.setFont(FONT, _LESSER_LABEL_SIZE)
        self.canv.drawString(x + 13, 3, name.text)
        return float(x + 20 + self.canv.stringWidth(name.text, FONT, _LESSER_LABEL_SIZE))

    def _legend(self) -> None:
        canvas, x, actions = self.canv, 0.0, {each.action for each in self._scene.marks}
        for action in (each for each in _MARK_COLOURS if each in actions):
            self._symbol(np.array([x + 6, 5.5]), _MARK_COLOURS[action], action != Action.OPEN, size=3)
            x = self._legend_entry(x, action.label)
        if len(self._sources_in_view()):
            self._source(np.array([x + 6, 5.5]))
            x = self._legend_entry(x, say("Source"))
        for lines in (each for each in self._scene.lines if each.name and each.chosen.any()):
            canvas.setStrokeColor(HexColor(lines.colour))
            canvas.setLineWidth(max(lines.width, 2))
            canvas.line(x + 2, 5.5, x + 9, 5.5)
            x = self._legend_entry(x, lines.name)

    def draw(self) -> None:
        canvas = self.canv
        canvas.setLineCap(1)
        canvas.saveState()
        inside = canvas.beginPath()
        inside.rect(0, self._inside.bottom, self.width, self.height - self._inside.bottom)
        canvas.clipPath(inside, stroke=0)
        for lines in self._scene.lines:
            self._lines(lines)
        self._open_lines()
        self._devices()
        canvas.restoreState()
        canvas.setStrokeColor(HexColor(colours.FAINT))
        canvas.setLineWidth(0.6)
        canvas.rect(0, self._border.bottom, self.width, self.height - self._border.bottom)
        self._scale_and_north()
        if not self._scene.is_close_up:
            self._legend()
