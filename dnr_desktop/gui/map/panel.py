"""The map with its controls: colours, before and after, hover details and the switch menu."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QComboBox, QMenu, QPushButton, QToolButton, QWidget

from dnr_desktop.common.wording import counted
from dnr_desktop.gui.map.canvas import MapCanvas
from dnr_desktop.gui.map.colouring import MODES, colouring
from dnr_desktop.gui.map.legend import Legend
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import LIGHT, Theme, highlighted
from dnr_desktop.gui.widgets import column, having, holding, menu_text, plain_label, row
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.tree import supply_tree
from dnr_desktop.study.transfer import Footprint, footprint


def switch_text(view: View, switch: int, state: Configuration) -> str:
    feeder, solution = view.feeder, view.solution(state)
    branches = feeder.branches
    label = f" (no. {branches.labels[switch]})" if switch in branches.labels else ""
    lines = [
        branches.names[switch] + label,
        f"{'Open' if switch in state else 'Closed'}{', locked' * (switch in view.locked)}, "
        f"phases {feeder.phase_letters(int(branches.phases[switch]))}",
        " to ".join(feeder.buses.names[bus] for bus in feeder.ends(switch)),
    ]
    if reason := view.unusable_ties.get(switch):
        lines.append(f"Unusable: {reason}")
    elif solution and switch not in state:
        lines.append(f"{abs(solution.peak_current_a[switch]).max():,.0f} A at peak")
    return "\n".join(lines)


def bus_text(view: View, bus: int, state: Configuration) -> str:
    feeder, solution = view.feeder, view.solution(state)
    lines = [f"Bus {feeder.buses.names[bus]}, {feeder.buses.base_kv[bus]:.4g} kV"]
    if solution and np.isfinite(solution.bus_vmin_pu[bus]):
        extremes = dict.fromkeys(f"{each[bus]:.4f}" for each in (solution.bus_vmin_pu, solution.bus_vmax_pu))
        lines.append(f"{' to '.join(extremes)} p.u.")
    elif solution:
        lines.append("No supply")
    if (loads := feeder.loads.bus == bus).any():
        lines.append(f"{counted(int(loads.sum()), 'load')}, {feeder.loads.kw[loads].sum():,.1f} kW")
    return "\n".join(lines + [device.name for device in feeder.devices if device.bus == bus][:4])


class MapPanel(QWidget):
    """The map with its controls: colouring, before and after, pointing and finding."""

    lock_requested = Signal(str, bool)
    what_if_requested = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.canvas, self._legend = MapCanvas(), Legend()
        self.mode = having(QComboBox(), accessibleName="Colour the map by")
        self.mode.addItems([f"Colour by {mode}" for mode in MODES])
        self.before, self.after = (having(QToolButton(), text=text, checkable=True) for text in ("Before", "After"))
        self.before.setChecked(True)
        self._flip = QButtonGroup(self)
        for button in (self.before, self.after):
            button.setToolTip("The selected maneuver, or the whole plan if none is selected (B flips)")
            self._flip.addButton(button)
        self.secondaries = QCheckBox("Secondaries")
        fit = having(QPushButton("Fit"), toolTip="Show the whole feeder (F)")
        self.hover = plain_label(wrap=False)
        self.hover.setParent(self.canvas)
        self.hover.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hover.hide()
        picture = column(self.canvas, self._legend)
        picture.setSpacing(0)
        self.picture = holding(picture)
        self.setLayout(column(row(self.before, self.after, self.mode, self.secondaries, None, fit), self.picture))
        self._view: View | None = None
        self._selection: Selection | None = None
        self._theme = LIGHT
        self._drawn: object = None
        self._place: Footprint | None = None
        self._marked: tuple[Sequence[int], Sequence[int]] = ((), ())
        self._pressed = QPoint()
        for signal in (self.mode.currentIndexChanged, self.after.toggled, self.secondaries.toggled):
            signal.connect(self._draw)
        fit.clicked.connect(self.fit)
        self.canvas.viewport().installEventFilter(self)

    def show_view(self, view: View, selection: Selection | None, theme: Theme) -> None:
        new_feeder = self._view is None or view.feeder.path != self._view.feeder.path
        selection = selection if view.switches(selection) else None
        moved = new_feeder or selection != self._selection
        self._view, self._selection, self._theme = view, selection, theme
        if moved or view.drawing is not self.canvas.drawing:
            self._marked = (), ()
        self._draw()
        if moved and (place := self._place):
            self.canvas.frame(view.drawing.routes[[*place.loop, place.close, place.open]])
        elif moved:
            self.fit()

    @property
    def _state(self) -> Configuration:
        assert self._view
        return self._view.states(self._selection)[self.after.isChecked()]

    def _draw(self) -> None:
        view, theme = self._view, self._theme
        if view is None:
            return
        state, switches, mode = self._state, view.switches(self._selection), MODES[self.mode.currentIndex()]
        solution = None if mode == "feeder" else view.solution(state)
        secondaries = self.secondaries.isChecked()
        wanted = (
            view.drawing,
            state,
            switches,
            mode,
            solution,
            secondaries,
            view.review.locks,
            view.unusable_ties,
            theme,
            self._marked,
        )
        if wanted == self._drawn:
            return
        self._drawn = wanted
        before = view.states(self._selection)[0]
        self._place = place = footprint(view.drawing.grid, before, *switches) if switches else None
        tree = place.tree if place and state == before else supply_tree(view.feeder, state)
        colours = colouring(mode, view, tree, solution, theme)
        entries = self.canvas.draw(view, tree, colours, place, secondaries, theme)
        if any(self._marked):
            self.canvas.mark(*self._marked, theme)
        self._legend.show_entries(entries, colours, theme)
        for button in (self.before, self.after):
            button.setStyleSheet(highlighted("QToolButton:checked", theme))
        self.hover.setStyleSheet(f"background: {theme.window}; border: 1px solid {theme.faint}; padding: 4px")

    def fit(self) -> None:
        if self._view:
            self.canvas.frame()

    def flip(self) -> None:
        (self.before if self.after.isChecked() else self.after).setChecked(True)

    def point_out(self, branches: Sequence[int], buses: Sequence[int]) -> bool:
        """False if none of them has a place on the map."""
        assert self._view
        self._marked = tuple(branches), tuple(buses)
        self._draw()
        xy = np.r_[self._view.drawing.routes[list(branches)].reshape(-1, 2), self._view.drawing.buses[list(buses)]]
        self.canvas.frame(xy)
        return bool(np.isfinite(xy).any())

    def find_by_name(self, text: str) -> str:
        """Show a switch or bus by name or crew label, or by part of one. Returns what to tell the user."""
        view, key = self._view, text.strip().casefold()
        if view is None or not key:
            return ""
        names, by_name = view.feeder.branches.names, view.drawing.bus_by_name
        branches, buses = view.feeder.matches(text), [by_name[key]] if key in by_name else []
        if not branches and not buses:
            branches = [
                each for each in np.flatnonzero(view.drawing.switches).tolist() if key in names[each].casefold()
            ][:12]
            buses = [] if branches else [bus for name, bus in by_name.items() if key in name][:12]
        if not branches and not buses:
            return f"No switch or bus matches “{text}”."
        found = [switch_text(view, each, self._state) for each in branches] + [
            bus_text(view, each, self._state) for each in buses
        ]
        placed = self.point_out(branches, buses)
        summary = found[0].replace("\n", " · ") + (f" (and {len(found) - 1} more)" if len(found) > 1 else "")
        return summary + ("" if placed else " · It has no place on the map.")

    def switch_menu(self, switch: int) -> QMenu:
        view = self._view
        assert view
        name, locked = view.feeder.branches.names[switch], switch in view.locked
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(
            menu_text(f"{'Unlock' if locked else 'Lock'} {name}"),
            lambda: self.lock_requested.emit(name, not locked),
        )
        if switch in view.closable_ties:
            menu.addAction(menu_text(f"What if {name} closes…"), lambda: self.what_if_requested.emit(name))
        return menu

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.hover.hide()
        elif isinstance(event, QMouseEvent) and self._view:
            position = event.position().toPoint()
            if event.type() == QEvent.Type.MouseButtonPress:
                self._pressed = position
                self.hover.hide()
            elif event.type() == QEvent.Type.MouseMove and not event.buttons():
                self._hover_at(position)
            elif (
                event.type() == QEvent.Type.MouseButtonRelease and (position - self._pressed).manhattanLength() < 4
            ) and (switch := self.canvas.under(position)[0]) is not None:
                self.switch_menu(switch).popup(event.globalPosition().toPoint())
        return False

    def _hover_at(self, position: QPoint) -> None:
        assert self._view
        switch, bus = self.canvas.under(position)
        self.hover.setVisible(switch is not None or bus is not None)
        if switch is not None:
            self.hover.setText(switch_text(self._view, switch, self._state) + "\nClick to lock, or to try it")
        elif bus is not None:
            self.hover.setText(bus_text(self._view, bus, self._state))
        self.hover.adjustSize()
        room = self.canvas.size() - self.hover.size()
        below = position.y() + 16
        self.hover.move(
            min(position.x() + 16, room.width()),
            below if below < room.height() else below - 32 - self.hover.height(),
        )
