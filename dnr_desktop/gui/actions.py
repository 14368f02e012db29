"""Every command as data: its menu, its key, and when it can be used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QActionGroup, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QMenu

from dnr_desktop.gui import prompts
from dnr_desktop.gui.files.samples import samples
from dnr_desktop.gui.help import Help
from dnr_desktop.gui.icons import icon
from dnr_desktop.gui.tables.panel import KEYS as TABLE_KEYS
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import menu_text
from dnr_desktop.readers.formats import format_of
from dnr_desktop.version import __version__

if TYPE_CHECKING:
    from dnr_desktop.gui.window import MainWindow

_ABOUT = (
    f"DNR Desktop {__version__}\n\nThe method is iterative branch exchange with cycle clustering: Pereira, Barbosa "
    "and Vasconcelos, Energies 2023, 16, 2395. Power flows are by OpenDSS and pandapower, and the window by Qt.\n\n"
)
_ICONS = {
    "open": "folder-open-outline",
    "save": "content-save-outline",
    "optimize": "play",
    "stop": "stop",
    "undo": "undo",
    "redo": "redo",
    "outage": "flash-off",
    "every_outage": "transmission-tower-off",
    "tables": "table",
    "export": "export",
    "find": "magnify",
    "fit": "fit-to-screen-outline",
    "background": "map-outline",
    "guide": "help-circle-outline",
}
_LEFT_TO_EDITORS = ("undo", "redo")


@dataclass(frozen=True)
class Command:
    """A menu entry or button: its text, its keys, what it does and when it can."""

    menu: str
    text: str
    keys: str
    run: Callable[[], object]
    enabled: Callable[[], object] = lambda: True


def _commands(window: "MainWindow") -> dict[str, Command]:
    session, files, review = window.session, window.files, window.review
    outages = window.outages

    def loaded() -> bool:
        return session.view is not None

    def free() -> bool:
        return loaded() and session.jobs.foreground is None

    def can_decide() -> bool:
        return free() or session.searching

    def about() -> None:
        prompts.ask(window, _ABOUT + "\n".join(f"{each.title}: {each.credit}" for each in samples()), warning=False)

    return {
        "template": Command("&File", "&New from template…", "Ctrl+N", files.new_from_template),
        "open": Command("&File", "&Open…", "Ctrl+O", files.browse),
        "neighbour": Command(
            "&File",
            "Add &neighbour…",
            "",
            files.add_neighbour,
            lambda: free() and session.view and format_of(session.view.feeder).takes("neighbours"),
        ),
        "save": Command("&File", "&Save study", "Ctrl+S", lambda: files.save(), loaded),
        "save_as": Command("&File", "Save study &as…", "Ctrl+Shift+S", lambda: files.save(ask_name=True), loaded),
        "export": Command("&File", "&Export…", "Ctrl+E", outages.export, lambda: free() and not outages.is_stale),
        "folder": Command("&File", "Optimize &folder…", "", files.optimize_folder),
        "quit": Command("&File", "&Quit", "Ctrl+Q", window.close),
        "undo": Command(
            "&Edit", "&Undo", "Ctrl+Z", session.undo, lambda: can_decide() and session.view and session.view.undoable
        ),
        "redo": Command(
            "&Edit",
            "&Redo",
            "Ctrl+Shift+Z; Ctrl+Y",
            session.redo,
            lambda: free() and session.view and session.view.redoable,
        ),
        "find": Command("&Edit", "&Find switch or bus", "Ctrl+F", window.focus_search, loaded),
        "settings": Command("&Edit", "More &settings…", "Ctrl+,", window.feeder_panel.settings.show_dialog, loaded),
        "devices": Command("&Edit", "&Devices…", "Ctrl+D", lambda: review.edit_devices(window.theme), free),
        "columns": Command(
            "&Edit",
            "Table &columns…",
            "",
            files.edit_mapping,
            lambda: free() and session.view and format_of(session.view.feeder).takes("columns"),
        ),
        "optimize": Command("&Review", "&Optimize", "F5", review.optimize, free),
        "stop": Command("&Review", "&Stop", "Ctrl+.; Shift+F5", session.stop, lambda: session.jobs.running),
        "next": Command("&Review", "&Next maneuver", "N", lambda: window.review_panel.step(1), loaded),
        "previous": Command("&Review", "&Previous maneuver", "P", lambda: window.review_panel.step(-1), loaded),
        "deselect": Command("&Review", "Whole p&lan", "Esc", review.show_whole_plan, loaded),
        "accept": Command(
            "&Review",
            "&Accept",
            "A",
            lambda: (outages if outages.shown else review).accept(),
            lambda: outages.can_accept() or (can_decide() and review.can_accept()),
        ),
        "accept_all": Command(
            "&Review",
            "Accept all",
            "Ctrl+Shift+A",
            review.accept_all,
            lambda: free() and session.view and session.view.review.undecided,
        ),
        "reject": Command(
            "&Review",
            "&Reject…",
            "R",
            lambda: (outages if outages.shown else review).reject(),
            lambda: outages.can_reject() or (can_decide() and review.can_reject()),
        ),
        "note": Command("&Review", "No&te…", "T", review.edit_note, can_decide),
        "what_if": Command("&Review", "&What if…", "W", review.what_if, free),
        "outage": Command("&Outages", "&Outage…", "O", outages.ask, outages.can_decide),
        "every_outage": Command(
            "&Outages", "&Every outage", "Ctrl+Shift+O", window.survey.begin, window.survey.can_begin
        ),
        "outages": Command("&Outages", "The &study's outages", "", outages.show_saved, lambda: outages.saved),
        "flip": Command("&View", "Flip &before and after", "B", lambda: window.map.flip(), loaded),
        "fit": Command("&View", "&Fit the feeder", "F", lambda: window.map.fit(), loaded),
        "zoom_in": Command("&View", "Zoom &in", "+; =", lambda: window.map.canvas.zoom(0.7), loaded),
        "zoom_out": Command("&View", "Zoom &out", "-", lambda: window.map.canvas.zoom(1 / 0.7), loaded),
        "tables": Command("&View", "&Tables", "Ctrl+T", window.tables.toggle, loaded),
        "background": Command(
            "&View", "Background &map…", "", lambda: window.map.choose_background(window.preferences), loaded
        ),
        "guide": Command("&Help", "&Guide", "F1", lambda: window.commands.help.show_guide()),
        "keys": Command("&Help", "&Keys", "Ctrl+/", lambda: window.commands.help.show_keys()),
        "about": Command("&Help", "&About", "", about),
    }


class Actions(QObject):
    """The window's commands by name, with their menus."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._commands = window, _commands(window)
        self._actions: dict[str, QAction] = {}
        menus: dict[str, QMenu] = {}
        for name, command in self._commands.items():
            if command.menu not in menus:
                menus[command.menu] = window.menuBar().addMenu(command.menu)
            action = self._actions[name] = menus[command.menu].addAction(command.text)
            action.setShortcuts(QKeySequence.listFromString(command.keys))
            action.setToolTip(f"{action.iconText()} ({command.keys.split(';')[0]})" if command.keys else "")
            action.triggered.connect(lambda _checked=False, run=command.run: run())
        self._recent, sample_menu = QMenu("Open &recent", window), QMenu("Open sa&mple", window)
        for menu in (self._recent, sample_menu):
            menus["&File"].insertMenu(self._actions["neighbour"], menu)
        for sample in samples():
            sample_menu.addAction(sample.title, partial(window.files.open, sample.path))
        self._recent.aboutToShow.connect(self._list_recent)
        for menu_name, names in {
            "&File": ("save", "folder", "quit"),
            "&Review": ("next", "accept", "note"),
        }.items():
            for name in names:
                menus[menu_name].insertSeparator(self._actions[name])
        menus["&View"].insertMenu(self._actions["background"], window.map.layers)
        window.map.layers.addAction(self._actions["background"])
        themes, group = menus["&View"].addMenu("T&heme"), QActionGroup(window)
        for choice in ("system", "light", "dark"):
            action = themes.addAction(choice.capitalize(), partial(window.set_theme, choice))
            action.setCheckable(True)
            action.setChecked(choice == window.preferences.get("theme", "system"))
            group.addAction(action)

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def dress(self, theme: Theme) -> None:
        for name, picture in _ICONS.items():
            # Optimize stands on the accent colour in the toolbar, where its menu entry does not.
            on_accent = name == "optimize"
            self._actions[name].setIcon(icon(picture, theme.base if on_accent else theme.text, theme.faint))
            self._actions[name].setIconVisibleInMenu(not on_accent)

    @cached_property
    def help(self) -> Help:
        native = QKeySequence.SequenceFormat.NativeText
        keys = [
            (
                command.menu.replace("&", ""),
                " or ".join(each.toString(native) for each in action.shortcuts()),
                action.iconText(),
            )
            for command, action in zip(self._commands.values(), self._actions.values(), strict=True)
            if command.keys
        ]
        return Help(self._window, keys + [("In a table of results", *each) for each in TABLE_KEYS.items()])

    def keep_keys_from_editors(self) -> None:
        """On Linux and macOS a text field takes Ctrl+E for "end of line", and Export would not hear it."""
        for kind in (QLineEdit, QAbstractSpinBox):
            for editor in self._window.findChildren(kind):
                editor.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        pressed = QKeySequence(event.keyCombination())
        ours = (action for name, action in self._actions.items() if name not in _LEFT_TO_EDITORS)
        return pressed.toString().startswith("Ctrl+") and any(pressed in action.shortcuts() for action in ours)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.preferences.recent_files:
            self._recent.addAction(menu_text(str(path)), partial(self._window.files.open, path))

    def refresh(self) -> None:
        for name, command in self._commands.items():
            self._actions[name].setEnabled(bool(command.enabled()))
