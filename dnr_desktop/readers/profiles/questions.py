"""Refusals of a profile, which name the setting that would settle them."""

from dnr_desktop.common.sentences import Sentence
from dnr_desktop.settings.declaration import SettingError, settings_of
from dnr_desktop.settings.loads import LoadSettings

COLUMN_SETTING = settings_of(LoadSettings)["profile_column"].named
UNIT_SETTING = settings_of(LoadSettings)["profile_unit"].named


class ProfileError(SettingError):
    """With the cell that it is about, for the dialog to mark."""

    def __init__(self, sentence: Sentence, line: int | None = None, column: int | None = None) -> None:
        super().__init__(sentence)
        self.line, self.column = line, column
