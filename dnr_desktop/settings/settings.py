"""Everything that the user can choose. The command line, the window, Python and the study file share it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from dnr_desktop.common.sentences import say
from dnr_desktop.settings.connections import ConnectionSettings
from dnr_desktop.settings.declaration import Invalidates, SettingError, settings_of
from dnr_desktop.settings.kinds import Relocation
from dnr_desktop.settings.limits import LimitSettings, OutageSettings
from dnr_desktop.settings.loads import LoadSettings
from dnr_desktop.settings.model_files import FileSettings, TableOptions
from dnr_desktop.settings.planning import MoneySettings, OrderSettings, SearchSettings
from dnr_desktop.settings.reliability import FaultSettings, Rates, ReliabilitySettings, Thresholds


# A dataclass takes the fields of its last base first.
@dataclass(frozen=True)
class Settings(
    OrderSettings,
    TableOptions,
    FileSettings,
    SearchSettings,
    OutageSettings,
    Thresholds,
    FaultSettings,
    Rates,
    ReliabilitySettings,
    MoneySettings,
    ConnectionSettings,
    LoadSettings,
    LimitSettings,
):
    """All the settings. Each is declared in one of the bases, so that code which needs few can ask for those."""

    @property
    def tables(self) -> TableOptions:
        """Those alone, so that two can be compared."""
        return TableOptions(**{each.name: getattr(self, each.name) for each in fields(TableOptions)})

    @staticmethod
    def checked(values: Mapping[str, Any]) -> "Settings":
        """From a program's or a file's values, whose types may be anything."""
        # Imported here, so that --help and the engines' processes do not wait for it.
        from pydantic import TypeAdapter, ValidationError

        try:
            return TypeAdapter(Settings).validate_python(values)
        except ValidationError as error:
            setting = SETTINGS[str(error.errors()[0]["loc"][0])]
            raise setting.refusal(setting.kind.text(values[setting.name])) from None

    def with_text(self, *assignments: str) -> "Settings":
        """With changes written `name=value`, such as `load-scale=1.2`. The name is a keyword, or a flag."""
        by_name = {each.flag.removeprefix("--"): each for each in SETTINGS.values()}
        by_name |= {name.replace("_", "-"): each for name, each in SETTINGS.items()}
        changes = {}
        for assignment in assignments:
            name, equals, text = assignment.partition("=")
            if not equals:
                raise SettingError(say("Write a setting as NAME=VALUE, not as “{given}”.", given=assignment))
            setting = by_name.get(name.strip().lower().removeprefix("--").replace("_", "-"))
            if setting is None:
                raise SettingError(say("There is no setting named {name}.", name=name.strip()))
            changes[setting.name] = setting.from_text(text)
        return replace(self, **changes)

    def changed_from_defaults(self) -> list[str]:
        """Each as `name=value`."""
        values = ((each, getattr(self, name)) for name, each in SETTINGS.items())
        return [f"{each.name}={each.text(value)}" for each, value in values if value != each.default_value]

    def with_paths(self, relocate: Relocation) -> "Settings":
        moved = {name: each.kind.with_paths(getattr(self, name), relocate) for name, each in SETTINGS.items()}
        return replace(self, **moved)

    def invalidated_by(self, other: "Settings") -> Invalidates:
        """The most that must be done again, in going from these settings to the others."""
        changed = (each for name, each in SETTINGS.items() if getattr(self, name) != getattr(other, name))
        return max((each.invalidates for each in changed), default=Invalidates.NOTHING)


SETTINGS = settings_of(Settings)
"""Each declaration, by name."""
