"""The Layers menu."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.gui.map.symbols import SYMBOL_LAYERS

PLAN_NUMBERS, SECONDARIES = say("Plan numbers"), say("Secondaries")
SWITCH_NAMES, BUS_NAMES = say("Switch names"), say("Bus names")


class LayersMenu(QMenu):
    """A layer is as the user last set it, and until then as suits the feeder."""

    changed = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(say("&Layers").text, parent)
        self.entries: dict[Sentence, QAction] = {}
        self._chosen: dict[Sentence, bool] = {}
        for group in (
            list(dict.fromkeys(each.title for each in SYMBOL_LAYERS[::-1])),
            (PLAN_NUMBERS, SWITCH_NAMES, BUS_NAMES),
            (SECONDARIES,),
        ):
            for title in group:
                self.entries[title] = action = self.addAction(title.text)
                action.setCheckable(True)
                action.triggered.connect(lambda checked, title=title: self._choose(title, checked))
            self.addSeparator()

    def _choose(self, title: Sentence, checked: bool) -> None:
        self._chosen[title] = checked
        self.changed.emit()

    def shown(self, scene: Scene) -> frozenset[Sentence]:
        at_first = {each.title: each.on_at_first(scene) for each in SYMBOL_LAYERS}
        at_first |= {PLAN_NUMBERS: True, SWITCH_NAMES: True, BUS_NAMES: not scene.drawing.layout.to_scale}
        on = frozenset(title for title, is_on in (at_first | self._chosen).items() if is_on)
        for title, action in self.entries.items():
            action.setChecked(title in on)
        return on
