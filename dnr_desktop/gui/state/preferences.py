"""What is remembered between runs."""

import json
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from dnr_desktop.common.locations import user_folder
from dnr_desktop.common.sentences import Sentence
from dnr_desktop.errors import InputError
from dnr_desktop.settings.released import brought_into_range
from dnr_desktop.settings.settings import SETTINGS, Settings

_MOST_RECENT = 8


class Preferences:
    """The user's own store of layout, recent files and general settings."""

    def __init__(self) -> None:
        self._store = QSettings(str(user_folder("preferences") / "window.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Any) -> Any:
        try:
            value = json.loads(str(self._store.value(key)))
        except ValueError:
            return default
        return value if isinstance(value, type(default)) else default

    def put(self, key: str, value: Any) -> None:
        self._store.setValue(key, json.dumps(value))
        self._store.sync()

    @property
    def settings(self) -> Settings:
        try:
            return Settings.checked(brought_into_range(self.get("settings", {})).values)
        except InputError:
            return Settings()

    @property
    def replaced_settings(self) -> tuple[Sentence, ...]:
        """What is done about remembered values that an earlier release allowed."""
        return brought_into_range(self.get("settings", {})).replacements

    def remember_settings(self, settings: Settings) -> None:
        self.put("settings", {name: getattr(settings, name) for name, each in SETTINGS.items() if each.is_remembered})

    @property
    def recent_files(self) -> list[Path]:
        return [Path(str(path)) for path in self.get("recent", [])]

    def remember_file(self, path: Path) -> None:
        self.put("recent", list(dict.fromkeys(map(str, [path, *self.recent_files])))[:_MOST_RECENT])
