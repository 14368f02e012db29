"""The menus and keys, made from the features' commands and the window's own."""

from collections.abc import Callable
from functools import cached_property, partial

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QActionGroup, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QMenu

from dnr_desktop.common.language import LANGUAGES, current_language, system_language
from dnr_desktop.common.sentences import say
from dnr_desktop.gui import prompts
from dnr_desktop.gui.files.samples import samples
from dnr_desktop.gui.icons import icon
from dnr_desktop.gui.language import OF_SYSTEM
from dnr_desktop.gui.shell.command import EDIT, FILE, HELP, MENUS, VIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.shell.help import Help
from dnr_desktop.gui.tables.panel import KEYS as TABLE_KEYS
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import menu_text
from dnr_desktop.version import __version__

_ABOUT = say(
    "The method is iterative branch exchange with cycle clustering: Pereira, Barbosa and Vasconcelos, Energies 2023, "
    "16, 2395. Power flows are by OpenDSS and pandapower, and the window by Qt."
)
_THEMES = {"system": say("System"), "light": say("Light"), "dark": say("Dark")}
_LEFT_TO_EDITORS = ("undo", "redo")


def edit_actions(window: WindowFrame, find: Callable[[], None]) -> dict[str, Command]:
    session = window.session

    def can_undo() -> bool:
        return bool(window.can_decide() and session.view and session.view.undoable)

    def can_redo() -> bool:
        return bool(window.is_free() and session.view and session.view.redoable)

    return {
        "undo": Command(EDIT, say("&Undo").text, "Ctrl+Z", session.undo, can_undo, "undo"),
        "redo": Command(EDIT, say("&Redo").text, "Ctrl+Shift+Z; Ctrl+Y", session.redo, can_redo, "redo"),
        "find": Command(EDIT, say("&Find switch or bus").text, "Ctrl+F", find, window.has_study, "magnify"),
    }


class Actions(QObject):
    """The window's commands by name, with their menus."""

    def __init__(self, window: WindowFrame, commands: dict[str, Command]) -> None:
        super().__init__(window)
        self._window = window
        self._commands = commands | {
            "quit": Command(FILE, say("&Quit").text, "Ctrl+Q", window.close, begins_group=True),
            "guide": Command(
                HELP, say("&Guide").text, "F1", lambda: self.help.show_guide(), icon="help-circle-outline"
            ),
            "keys": Command(HELP, say("&Keys").text, "Ctrl+/", lambda: self.help.show_keys()),
            "about": Command(HELP, say("&About").text, "", self._show_about),
        }
        self._actions: dict[str, QAction] = {}
        menus = {title: window.menuBar().addMenu(title.text) for title in MENUS}
        for name, command in self._commands.items():
            if command.begins_group:
                menus[command.menu].addSeparator()
            action = self._actions[name] = menus[command.menu].addAction(command.text)
            action.setShortcuts(QKeySequence.listFromString(command.keys))
            action.setToolTip(f"{action.iconText()} ({command.keys.split(';')[0]})" if command.keys else "")
            action.triggered.connect(lambda _checked=False, run=command.run: run())
        self._recent, sample_menu = QMenu(say("Open &recent").text, window), QMenu(say("Open sa&mple").text, window)
        for menu in (self._recent, sample_menu):
            menus[FILE].insertMenu(self._actions["neighbour"], menu)
        for sample in samples():
            sample_menu.addAction(sample.title, partial(window.files.open, sample.path))
        self._recent.aboutToShow.connect(self._list_recent)
        menus[VIEW].insertMenu(self._actions["background"], window.map.layers)
        window.map.layers.addAction(self._actions["background"])
        themes, group = menus[VIEW].addMenu(say("T&heme").text), QActionGroup(window)
        for choice, title in _THEMES.items():
            action = themes.addAction(title.text, partial(window.set_theme, choice))
            action.setCheckable(True)
            action.setChecked(choice == window.preferences.get("theme", "system"))
            group.addAction(action)
        self.languages = self._language_menu(menus[VIEW])

    def _language_menu(self, parent: QMenu) -> QMenu:
        menu, group = parent.addMenu(say("&Language").text), QActionGroup(self)
        in_use, remembered = current_language(), self._window.preferences.get("language", OF_SYSTEM)
        ticked = OF_SYSTEM if remembered == OF_SYSTEM and in_use == system_language() else in_use
        for choice, name in {OF_SYSTEM: say("As the system's").text, **LANGUAGES}.items():
            action = menu.addAction(name, partial(self._window.language_chosen.emit, choice))
            action.setCheckable(True)
            action.setChecked(choice == ticked)
            group.addAction(action)
        return menu

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def dress(self, theme: Theme) -> None:
        for name, command in self._commands.items():
            if not command.icon:
                continue
            # Optimize stands on the accent colour in the toolbar, where its menu entry does not.
            on_accent = name == "optimize"
            self._actions[name].setIcon(icon(command.icon, theme.base if on_accent else theme.text, theme.faint))
            self._actions[name].setIconVisibleInMenu(not on_accent)

    @cached_property
    def help(self) -> Help:
        native = QKeySequence.SequenceFormat.NativeText
        keys = [
            (
                command.menu.text.replace("&", ""),
                f" {say('or')} ".join(each.toString(native) for each in action.shortcuts()),
                action.iconText(),
            )
            for menu in MENUS
            for command, action in zip(self._commands.values(), self._actions.values(), strict=True)
            if command.keys and command.menu == menu
        ]
        keys += [(say("In a table of results").text, key, does.text) for key, does in TABLE_KEYS.items()]
        return Help(self._window, keys)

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

    def _show_about(self) -> None:
        credits = "\n".join(f"{each.title}: {each.credit}" for each in samples())
        prompts.ask(self._window, f"DNR Desktop {__version__}\n\n{_ABOUT}\n\n{credits}", warning=False)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.preferences.recent_files:
            self._recent.addAction(menu_text(str(path)), partial(self._window.files.open, path))

    def refresh(self) -> None:
        # The window is made anew in another language, which would cut short the work in hand.
        self.languages.setEnabled(self._window.session.jobs.foreground is None)
        for name, command in self._commands.items():
            self._actions[name].setEnabled(bool(command.enabled()))
