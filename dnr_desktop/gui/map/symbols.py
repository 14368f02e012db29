"""The map's layers of symbols. A new one is an entry in SYMBOL_LAYERS, which the menu and the legend follow."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from PySide6.QtGui import QFont, QPainterPath, QTransform

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.gui.map.device_names import device_name
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.gui.theme import Theme
from dnr_desktop.network.equipment import BLADE, BREAKER, FUSE, LOAD_BREAK


@dataclass(frozen=True)
class Symbol:
    """How one kind of thing is drawn. `shape` is one of pyqtgraph's, or `line` in the legend."""

    label: str
    shape: str
    size: int
    outline: str
    fill: str
    width: float = 1.0
    letter: str = ""
    """Written on it, in the outline's colour."""


@cache
def glyph(letter: str) -> QPainterPath:
    """As a shape for pyqtgraph, which wants it within the unit square about the origin."""
    path, font = QPainterPath(), QFont()
    font.setBold(True)
    font.setPixelSize(64)
    path.addText(0, 0, font, letter)
    box = path.boundingRect()
    scale = 0.6 / max(box.height(), 1)
    return QTransform().scale(scale, scale).translate(-box.center().x(), -box.center().y()).map(path)


@dataclass(frozen=True)
class SymbolLayer:
    """One kind of device, and where it is."""

    title: Sentence
    """In the Layers menu."""
    symbol: Callable[[Theme], Symbol]
    places: Callable[[Scene], np.ndarray]
    """(place, xy), from `scene.drawing.symbols` by branch or `scene.drawing.buses` by bus."""
    spacing_px: int = 0
    """For a common kind: only one is drawn in each square of this size, so that they never hide the lines."""
    most_in_view: float = math.inf
    """With more, none is drawn: even thinned, they would be a carpet."""
    on_at_first: Callable[[Scene], bool] = lambda _: True
    told_if_hidden: bool = False
    """Whether the legend counts them while they are hidden, lest they be thought absent."""


def _devices(kind: str, idle: bool = False) -> Callable[[Scene], np.ndarray]:
    def places(scene: Scene) -> np.ndarray:
        # A shape may give power to a generator that the file sets to zero.
        steady = not any(schedule.shapes for schedule in scene.feeder.schedules.values())
        devices = (each for each in scene.feeder.devices if each.kind == kind)
        return scene.drawing.buses[[each.bus for each in devices if (each.set_to_zero and steady) == idle]]

    return places


def _open_switches(scene: Scene) -> np.ndarray:
    return scene.drawing.symbols[sorted(scene.state - scene.unusable_ties)]


def _switchgear(kind: str, is_open: bool, assumed: bool = False) -> SymbolLayer:
    """The letter gives its type. The shape still says whether it is open or closed."""
    is_common = kind in (FUSE, LOAD_BREAK, BLADE)

    def places(scene: Scene) -> np.ndarray:
        drawing, devices, unusable = scene.drawing, scene.view.devices, scene.unusable_ties
        found = [
            each
            for each in (devices.devices if devices else ())
            if each.type == kind and (each.origin == "assumed") == assumed and (each.branch in scene.state) == is_open
        ]
        found = [
            each for each in found if each.branch not in unusable and (is_open or drawing.layout.main[each.branch])
        ]
        return drawing.symbols[[each.branch for each in found]]

    def symbol(theme: Theme) -> Symbol:
        name = device_name(kind, assumed)
        label = (say("{device}, open", device=name) if is_open else name).text
        ink = theme.muted if assumed or (is_common and not is_open) else theme.text
        letter = "/" if kind == BLADE else kind[0].upper()
        if is_open:
            return Symbol(label, "o", 14, ink, theme.base, 1.6, letter)
        return Symbol(label, "s", 10 if is_common else 13, theme.base, ink, 1, letter)

    title = say("Fuses") if kind == FUSE else say("Device types")
    return SymbolLayer(title, symbol, places, spacing_px=0 if is_open else 6, most_in_view=80 if is_common else 200)


def _loads_left_out(scene: Scene) -> np.ndarray:
    left_out = set(scene.outage.unserved_loads) if scene.outage and scene.outage_place else set()
    loads = scene.feeder.loads
    return scene.drawing.buses[loads.bus[[name in left_out for name in loads.names]] if left_out else []]


SYMBOL_LAYERS = (
    SymbolLayer(
        say("Field positions"),
        lambda theme: Symbol(say("Differs from the model").text, "d", 27, theme.warning, theme.moved, 1.5),
        lambda scene: scene.drawing.symbols[sorted(scene.feeder.moved_in_the_field)],
    ),
    SymbolLayer(
        say("Generators at zero output"),
        lambda theme: Symbol(say("Generator at zero").text, "star", 10, theme.base, theme.muted),
        _devices("generator", idle=True),
        spacing_px=15,
        on_at_first=lambda _: False,
        told_if_hidden=True,
    ),
    SymbolLayer(
        say("Closed switches"),
        lambda theme: Symbol(say("Closed switch").text, "s", 7, theme.base, theme.muted),
        lambda scene: scene.drawing.symbols[scene.drawing.switches & scene.tree.closed],
        spacing_px=15,
        most_in_view=2000,
    ),
    SymbolLayer(
        say("Buses"),
        lambda theme: Symbol(say("Bus").text, "o", 5, theme.text, theme.text),
        lambda scene: scene.drawing.buses[scene.drawing.marked_buses],
        spacing_px=6,
        most_in_view=200,
        on_at_first=lambda scene: not scene.drawing.layout.to_scale,
    ),
    SymbolLayer(
        say("Loads left out"),
        lambda theme: Symbol(say("Load left out").text, "t", 10, theme.base, theme.outage.left_out),
        _loads_left_out,
        spacing_px=24,
        most_in_view=200,
    ),
    SymbolLayer(
        say("Capacitors"),
        lambda theme: Symbol(say("Capacitor").text, "+", 12, theme.base, theme.text),
        _devices("capacitor"),
        15,
    ),
    SymbolLayer(
        say("Generators"),
        lambda theme: Symbol(say("Generator").text, "star", 14, theme.base, theme.warning),
        _devices("generator"),
        15,
    ),
    SymbolLayer(
        say("Regulators"),
        lambda theme: Symbol(say("Regulator").text, "d", 15, theme.base, theme.text),
        lambda scene: scene.drawing.symbols[[regulator.branch for regulator in scene.feeder.regulators]],
    ),
    _switchgear(BREAKER, is_open=False, assumed=True),
    *(_switchgear(kind, is_open=False) for kind in DEVICE_TYPES[::-1]),
    SymbolLayer(
        say("Unusable ties"),
        lambda theme: Symbol(say("Unusable tie").text, "o", 8, theme.faint, theme.base, 1.5),
        lambda scene: scene.drawing.symbols[sorted(scene.unusable_ties - scene.view.ties_for_outages_only)],
    ),
    SymbolLayer(
        say("Ties for outages only"),
        lambda theme: Symbol(say("Tie for outages only").text, "o", 10, theme.warning, theme.base, 2),
        lambda scene: scene.drawing.symbols[sorted(scene.unusable_ties & scene.view.ties_for_outages_only)],
    ),
    SymbolLayer(
        say("Open switches"),
        lambda theme: Symbol(say("Open switch").text, "o", 10, theme.text, theme.base, 2),
        _open_switches,
    ),
    _switchgear(BREAKER, is_open=True, assumed=True),
    *(_switchgear(kind, is_open=True) for kind in DEVICE_TYPES[::-1]),
    SymbolLayer(
        say("Sources"), lambda theme: Symbol(say("Source").text, "t1", 17, theme.base, theme.text), _devices("source")
    ),
    SymbolLayer(
        say("Locks"),
        lambda theme: Symbol(say("Locked", context="one switch").text, "x", 13, theme.base, theme.bad),
        lambda scene: scene.drawing.symbols[scene.view.locked],
    ),
)
"""In drawing order: later ones lie on top."""
