"""The map with its controls: colours, layers, before and after, hover details and the switch menu."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QComboBox, QLabel, QMenu, QPushButton, QToolButton, QWidget

from dnr_desktop.common.sentences import Sentence, listing, say, verbatim
from dnr_desktop.gui.map.canvas import MapCanvas
from dnr_desktop.gui.map.layers import SECONDARIES, LayersMenu
from dnr_desktop.gui.map.legend import Legend
from dnr_desktop.gui.map.menus import add_capacity_entries, add_device_types, add_outage_entries
from dnr_desktop.gui.map.modes import COLOURINGS, LEFT_OUT, MODE_LABELS, MODES
from dnr_desktop.gui.map.outage_colours import by_outage
from dnr_desktop.gui.map.pointing import branch_text, bus_text
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.gui.map.tiles.dialog import BackgroundDialog
from dnr_desktop.gui.prompts import ask
from dnr_desktop.gui.state.backup import ShownBackup
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme, highlighted
from dnr_desktop.gui.widgets import column, having, holding, menu_text, plain_label, row
from dnr_desktop.network.layout.positions import why_schematic
from dnr_desktop.settings.flags import with_flags_named
from dnr_desktop.settings.settings import Settings

_RIGHT_CLICK = say("Right-click for an outage, or for what fits here")


@dataclass(frozen=True)
class SwitchEntry:
    """A line in a switch's menu. The switch's tooltip offers just those that apply."""

    text: Callable[[str], Sentence]
    """From the switch's name."""
    offer: Sentence
    """Completes "Click to …"."""
    applies: Callable[[View, int], bool]
    run: Callable[[str], object]


def _why_not_on_the_globe(scene: Scene) -> str:
    layout = scene.drawing.layout
    if layout.plane:
        return ""
    if not layout.to_scale:
        why = say(
            "The file has no coordinates. {setting} takes a table of them.", setting=Settings.named("coordinates")
        )
    else:
        why = with_flags_named(layout.misfit) or say(
            "The coordinates are not longitude and latitude. Name their system in {setting}.",
            setting=Settings.named("crs"),
        )
    return why.worded(by_label=True)


class MapPanel(QWidget):
    """The map with its controls: colouring, before and after, pointing and finding."""

    lock_requested = Signal(str, bool)
    what_if_requested = Signal(str)
    device_type_chosen = Signal(str, object)
    outage_requested = Signal(str, bool)
    """An element, and whether the work is planned."""
    capacity_requested = Signal(str, bool)
    """A bus, and whether it is generation that would be connected."""
    section_clicked = Signal(str)
    """The name of its row among every outage."""
    clicked = Signal(object, object)
    """A branch or else a bus."""

    def __init__(self) -> None:
        super().__init__()
        self.canvas, self.legend, self.layers = MapCanvas(), Legend(), LayersMenu(self)
        self.mode = having(QComboBox(), accessibleName=say("Colour the map by").text)
        self.mode.addItems([MODE_LABELS[mode].text for mode in MODES])
        self.before, self.after = (
            having(QToolButton(), text=text, checkable=True) for text in (say("Before").text, say("After").text)
        )
        self.before.setChecked(True)
        self._flip = QButtonGroup(self)
        for button in (self.before, self.after):
            button.setToolTip(say("The selected maneuver, or the whole plan if none is selected (B flips)").text)
            self._flip.addButton(button)
        layers = having(QPushButton(say("Layers").text), toolTip=say("What is drawn, and the background map").text)
        layers.setMenu(self.layers)
        fit = having(QPushButton(say("Fit").text), toolTip=say("Show the whole feeder (F)").text)
        self.note, self.hover = self._overlay(wrap=True), self._overlay(wrap=False)
        self.why_schematic = having(plain_label(), margin=4, indent=4)
        picture = column(self.canvas, self.legend, self.why_schematic)
        picture.setSpacing(0)
        self.setLayout(column(row(self.before, self.after, self.mode, layers, None, fit), holding(picture)))
        lock = self.lock_requested.emit
        self.switch_entries = [
            SwitchEntry(
                lambda name: say("Lock {switch}", switch=name),
                say("lock it"),
                lambda view, at: at not in view.locked,
                lambda name: lock(name, True),
            ),
            SwitchEntry(
                lambda name: say("Unlock {switch}", switch=name),
                say("unlock it"),
                lambda view, at: at in view.locked,
                lambda name: lock(name, False),
            ),
            SwitchEntry(
                lambda name: say("What if {switch} closes…", switch=name),
                say("try it"),
                lambda view, at: at in view.closable_ties,
                self.what_if_requested.emit,
            ),
        ]
        self.scene: Scene | None = None
        self._backup: ShownBackup | None = None
        self._drawn: object = None
        self._marked: tuple[Sequence[int], Sequence[int]] = ((), ())
        self._pressed = QPoint()
        for signal in (
            self.mode.currentIndexChanged,
            self.after.toggled,
            self.layers.changed,
            self.canvas.screen_changed,
        ):
            signal.connect(self._draw)
        self.canvas.tiles.changed.connect(self._show_note)
        fit.clicked.connect(self.fit)
        self.canvas.viewport().installEventFilter(self)

    def _overlay(self, wrap: bool) -> QLabel:
        label = plain_label(wrap=wrap)
        label.setParent(self.canvas)
        label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        label.hide()
        return label

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        old, selection = self.scene, selection if view.switches(selection) or view.outage(selection) else None
        outage, old_outage = view.outage(selection), old.outage if old else None
        if bool(outage) != bool(old_outage):
            with QSignalBlocker(self.after):
                (self.after if outage else self.before).setChecked(True)
        self.mode.setHidden(outage is not None)
        self.scene = scene = Scene(view, selection, self.after.isChecked(), theme, self._backup)
        same_feeder = old is not None and view.feeder.paths == old.feeder.paths
        if not same_feeder and (source := self.canvas.tiles.source) and source.is_remote:
            # The user agreed to reveal where one feeder is, not the next.
            self.canvas.tiles.use(None)
        moved = old is None or not same_feeder or view.switches(selection) != old.view.switches(old.selection)
        moved |= (outage and outage.moves) != (old_outage and old_outage.moves)
        if old and view.drawing is not old.drawing:
            moved |= not np.array_equal(view.drawing.buses, old.drawing.buses, equal_nan=True)
        if moved or view.drawing is not self.canvas.drawing:
            self._marked = (), ()
        self._draw()
        if moved and (place := scene.place):
            self.canvas.frame(view.drawing.routes[[*place.loop, place.close, place.open]])
        elif moved and (struck := scene.outage_place):
            shown = (struck.section | struck.restored | struck.left_out) & view.drawing.layout.main
            shown[[each.switch for each in scene.steps]] = True
            self.canvas.frame(view.drawing.routes[shown] if shown.any() else None)
        elif moved:
            self.fit()

    def show_backup(self, backup: ShownBackup | None) -> None:
        self._backup = backup
        if self.scene and self.scene.backup is not backup:
            self.scene = replace(self.scene, backup=backup)
            self._draw()

    @property
    def colouring(self) -> str:
        return MODES[self.mode.currentIndex()]

    def colour_by(self, mode: str) -> None:
        self.mode.setCurrentIndex(MODES.index(mode))

    def _draw(self) -> None:
        if self.scene and self.scene.is_after != self.after.isChecked():
            self.scene = replace(self.scene, is_after=self.after.isChecked())
        if (scene := self.scene) is None:
            return
        view, theme, mode, layers = scene.view, scene.theme, self.colouring, self.layers.shown(scene)
        study = (
            view.drawing,
            view.base_case,
            view.settings,
            view.review.locks,
            scene.steps,
            scene.outage,
            scene.backup if mode == LEFT_OUT else None,
            view.states(scene.selection),
        )
        look = mode, layers, theme, self._marked, self.devicePixelRatioF()
        wanted = study, look, scene.state, bool(scene.selection), None if mode == "feeder" else scene.solution
        if wanted != self._drawn:
            self._drawn, colouring = wanted, (by_outage if scene.outage else COLOURINGS[mode])(scene)
            symbols, has_unknown = self.canvas.draw(scene, colouring, layers)
            if any(self._marked):
                self.canvas.mark(*self._marked, theme)
            self.legend.show_entries(symbols, colouring, has_unknown, theme)
            self._say_why_schematic(scene)
            for button in (self.before, self.after):
                button.setStyleSheet(highlighted("QToolButton:checked", theme))
            for label in (self.hover, self.note):
                label.setStyleSheet(f"background: {theme.window}; border: 1px solid {theme.faint}; padding: 3px")
        self._show_note()

    def _say_why_schematic(self, scene: Scene) -> None:
        why = why_schematic(scene.drawing.grid)
        sentence = say(
            "A schematic, not to scale. {why} The setting {setting} takes a table of positions.",
            why=why,
            setting=Settings.named("coordinates"),
        )
        self.why_schematic.setText(scene.view.in_crew_terms(sentence) if why else "")
        self.why_schematic.setStyleSheet(f"background: {scene.theme.base}; color: {scene.theme.muted}")
        self.why_schematic.setVisible(bool(why))

    def _show_note(self) -> None:
        if (scene := self.scene) is None:
            return
        tiles, layout = self.canvas.tiles, scene.drawing.layout
        trouble = (_why_not_on_the_globe(scene) or tiles.message) if tiles.source else ""
        notes = [
            scene.remark.text,
            say("Background map: {trouble}", trouble=trouble).text
            if trouble
            else with_flags_named(layout.misfit).worded(by_label=True),
            scene.drawing.why_no_secondaries if self.layers.entries[SECONDARIES].isChecked() else "",
        ]
        lines = list(filter(None, notes))
        self.note.setText("\n".join(lines))
        widest = max((self.note.fontMetrics().horizontalAdvance(line) for line in lines), default=0)
        width = min(widest + 20, self.canvas.width() - 44)
        self.note.setGeometry(4, 4, width, self.note.heightForWidth(width))
        self.note.setVisible(bool(lines))

    def choose_background(self, preferences: Preferences) -> None:
        assert self.scene
        if (reason := _why_not_on_the_globe(self.scene)) and not self.canvas.tiles.source:
            ask(self, say("A background map needs the feeder's place on the globe. {why}", why=reason).text)
            return
        dialog = BackgroundDialog(self, preferences, self.canvas.tiles.source)
        if dialog.exec():
            self.canvas.tiles.use(dialog.source)
        dialog.deleteLater()

    def fit(self) -> None:
        if self.scene:
            self.canvas.frame()

    def flip(self) -> None:
        (self.before if self.after.isChecked() else self.after).setChecked(True)

    def mark(self, branches: Sequence[int], buses: Sequence[int]) -> None:
        self._marked = tuple(branches), tuple(buses)
        self._draw()

    def point_out(self, branches: Sequence[int], buses: Sequence[int]) -> bool:
        """False if none of them has a place on the map."""
        assert self.scene
        drawing = self.scene.drawing
        self.mark(branches, buses)
        xy = np.r_[drawing.routes[list(branches)].reshape(-1, 2), drawing.buses[list(buses)]]
        self.canvas.frame(xy)
        return bool(np.isfinite(xy).any() or not len(xy))

    def find_by_name(self, text: str) -> str:
        """Show a switch or bus by name or crew label, or by part of one. Returns what to tell the user."""
        scene, key = self.scene, text.strip().casefold()
        if scene is None or not key:
            return ""
        names, by_name = scene.feeder.branches.names, scene.drawing.bus_by_name
        branches, buses = scene.feeder.matches(text), [by_name[key]] if key in by_name else []
        branches = branches or [each for each, number in scene.view.crew_numbers.items() if number.casefold() == key]
        if not branches and not buses:
            branches = [
                each for each in np.flatnonzero(scene.drawing.switches).tolist() if key in names[each].casefold()
            ][:12]
            buses = [] if branches else [bus for name, bus in by_name.items() if key in name][:12]
        if not branches and not buses:
            return say("No switch or bus matches “{text}”.", text=text).text
        found = [branch_text(scene, each) for each in branches] + [bus_text(scene, each) for each in buses]
        placed = self.point_out(branches, buses)
        summary = verbatim(found[0].replace("\n", " · "))
        if len(found) > 1:
            summary = say("{first} (and {count:,} more)", first=summary, count=len(found) - 1)
        return listing([summary, None if placed else say("It has no place on the map.")], " · ").text

    def _entries_for(self, branch: int | None) -> list[SwitchEntry]:
        if self.scene is None or branch is None or not self.scene.drawing.switches[branch]:
            return []
        return [entry for entry in self.switch_entries if entry.applies(self.scene.view, branch)]

    def switch_menu(self, branch: int | None, others: Sequence[str] = (), bus: int | None = None) -> QMenu:
        """For a switch or any other branch, for `others` at the same place, and for a connection at `bus`."""
        assert self.scene
        view, menu = self.scene.view, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        own = [] if branch is None else [view.feeder.branches.names[branch]]
        for entry in self._entries_for(branch):
            menu.addAction(menu_text(entry.text(view.called(own[0])).text), partial(entry.run, own[0]))
        if branch is not None and view.devices and (view.drawing.switches[branch] or branch in view.devices.by_branch):
            add_device_types(menu, view, branch, self.device_type_chosen.emit)
        add_outage_entries(menu, view, [*own, *others], self.outage_requested.emit)
        if bus is not None and bus < view.feeder.bus_count:
            add_capacity_entries(menu, view.feeder.buses.names[bus], self.capacity_requested.emit)
        return menu

    def _section_at(self, branch: int | None) -> str | None:
        """While the map is coloured by every outage."""
        scene = self.scene
        surveyed = scene.surveyed if scene and not scene.outage and self.colouring == LEFT_OUT else None
        index = surveyed.row_of_branch[branch] if surveyed and branch is not None else -1
        return surveyed.survey.rows[index].at if surveyed and index >= 0 else None

    def _click(self, event: QMouseEvent) -> None:
        assert self.scene
        position, by_right = event.position().toPoint(), event.button() == Qt.MouseButton.RightButton
        (branch, bus), others = self.canvas.under(position), self.canvas.equipment_under(position)
        if branch is not None or bus is not None:
            self.clicked.emit(branch, bus)
        if bus is not None and bus < self.scene.feeder.bus_count:
            others.append(f"bus {self.scene.feeder.buses.names[bus]}")
        if not by_right and (section := self._section_at(branch)):
            self.section_clicked.emit(section)
        elif self._entries_for(branch) or (by_right and (branch is not None or others)):
            if bus is None and branch is not None and not self._entries_for(branch):
                # On a map the buses are hard to hit, so a line offers its own.
                bus = self.scene.feeder.ends(branch)[1]
            self.switch_menu(branch, others, bus).popup(event.globalPosition().toPoint())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Leave, QEvent.Type.Wheel):
            self.hover.hide()
        elif event.type() == QEvent.Type.Resize:
            self._show_note()
        elif isinstance(event, QMouseEvent) and self.scene:
            position = event.position().toPoint()
            if event.type() == QEvent.Type.MouseButtonPress:
                self._pressed = position
                self.hover.hide()
            elif event.type() == QEvent.Type.MouseMove and not event.buttons():
                self._hover_at(position)
            elif event.type() == QEvent.Type.MouseButtonRelease and (position - self._pressed).manhattanLength() < 4:
                self._click(event)
        return False

    def _what_a_click_does(self, branch: int) -> Sentence:
        if self._section_at(branch):
            return say("Click to open its section's outage")
        if not (offers := [entry.offer for entry in self._entries_for(branch)]):
            return _RIGHT_CLICK
        if len(offers) == 1:
            return say("Click to {offer}", offer=offers[0])
        return say("Click to {offers} or {last}", offers=listing(offers[:-1]), last=offers[-1])

    def _hover_at(self, position: QPoint) -> None:
        assert self.scene
        branch, bus = self.canvas.under(position)
        self.hover.setVisible(branch is not None or bus is not None)
        if branch is not None:
            self.hover.setText(f"{branch_text(self.scene, branch)}\n{self._what_a_click_does(branch)}")
        elif bus is not None:
            self.hover.setText(f"{bus_text(self.scene, bus)}\n{_RIGHT_CLICK}")
        self.hover.adjustSize()
        room = self.canvas.size() - self.hover.size()
        below = position.y() + 16
        self.hover.move(
            max(min(position.x() + 16, room.width()), 0),
            below if below < room.height() else max(below - 32 - self.hover.height(), 0),
        )
