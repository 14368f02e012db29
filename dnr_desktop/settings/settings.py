"""Everything that the user can choose. The command line, the window, Python and the study file share it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from dnr_desktop.common.sentences import Sentence, listing, say
from dnr_desktop.settings.connections import ConnectionSettings
from dnr_desktop.settings.declaration import Invalidates, Setting, SettingError, settings_of
from dnr_desktop.settings.field import FieldSettings
from dnr_desktop.settings.kinds import File, Relocation
from dnr_desktop.settings.limits import LimitSettings, OutageSettings
from dnr_desktop.settings.loads import LoadSettings
from dnr_desktop.settings.model_files import FileSettings, TableOptions
from dnr_desktop.settings.planning import MoneySettings, OrderSettings, SearchSettings
from dnr_desktop.settings.reliability import FaultSettings, Rates, ReliabilitySettings, Thresholds
from dnr_desktop.settings.scenarios import Scenario


# A dataclass takes the fields of its last base first.
@dataclass(frozen=True)
class Settings(
    OrderSettings,
    TableOptions,
    FieldSettings,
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

    def __post_init__(self) -> None:
        super().__post_init__()
        for scenario in self.scenarios:
            self.in_scenario(scenario)

    @property
    def scenarios(self) -> list[Scenario]:
        return [Scenario.parse(text) for text in self.also]

    def in_scenario(self, scenario: Scenario) -> "Settings":
        """These settings with the scenario's changes."""
        try:
            return replace(self, also=()).with_text(*scenario.assignments)
        except SettingError as error:
            raise SettingError(
                say("In the scenario {name}: {cause}", name=scenario.name, cause=error.sentence)
            ) from None

    @property
    def scenario_files(self) -> list[Path]:
        assignments = (each for scenario in self.scenarios for each in scenario.assignments)
        return list(filter(None, map(_file_in, assignments)))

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
        changes = {}
        for assignment in assignments:
            name, equals, text = assignment.partition("=")
            if not equals:
                raise SettingError(say("Write a setting as NAME=VALUE, not as “{given}”.", given=assignment))
            setting = _setting_called(name)
            changes[setting.name] = setting.from_text(text)
        return replace(self, **changes)

    def changed_from_defaults(self) -> list[str]:
        """Each as `name=value`."""
        values = ((each, getattr(self, name)) for name, each in SETTINGS.items())
        return [f"{each.name}={each.text(value)}" for each, value in values if value != each.default_value]

    def with_paths(self, relocate: Relocation) -> "Settings":
        moved = {name: each.kind.with_paths(getattr(self, name), relocate) for name, each in SETTINGS.items()}
        moved["also"] = tuple(str(_with_paths(scenario, relocate)) for scenario in self.scenarios)
        return replace(self, **moved)

    def invalidated_by(self, other: "Settings") -> Invalidates:
        """The most that must be done again, in going from these settings to the others."""
        changed = (each for name, each in SETTINGS.items() if getattr(self, name) != getattr(other, name))
        return max((each.invalidates for each in changed), default=Invalidates.NOTHING)


SETTINGS = settings_of(Settings)
"""Each declaration, by name."""


def _setting_called(name: str) -> Setting:
    """By its keyword or its flag."""
    key = name.strip().lower().removeprefix("--").replace("_", "-")
    for setting in SETTINGS.values():
        if key in (setting.name.replace("_", "-"), setting.flag.removeprefix("--")):
            return setting
    raise SettingError(say("There is no setting named {name}.", name=name.strip()))


def assignments_of(scenario: Scenario) -> list[tuple[Setting, str]]:
    """Each setting that it changes, with the value as it was written."""
    parts = (each.partition("=") for each in scenario.assignments)
    return [(_setting_called(name), text.strip()) for name, _, text in parts]


def scenario_changes(scenario: Scenario) -> Sentence:
    changes = assignments_of(scenario)
    return listing((say("{setting}: {value}", setting=each.named, value=text) for each, text in changes), "; ")


def _file_in(assignment: str) -> Path | None:
    name, _, text = assignment.partition("=")
    return Path(text.strip()) if isinstance(_setting_called(name).kind, File) and text.strip() else None


def _with_paths(scenario: Scenario, relocate: Relocation) -> Scenario:
    def moved(assignment: str) -> str:
        file = _file_in(assignment)
        return f"{assignment.partition('=')[0]}={relocate(file).as_posix()}" if file else assignment

    return Scenario(scenario.name, tuple(map(moved, scenario.assignments)))
