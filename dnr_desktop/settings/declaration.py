"""How a setting is declared. Its flag, its row in the window, its tooltip and the manual's table are made from that."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import Enum, IntEnum
from functools import cache
from typing import Any

from dnr_desktop.common.language import local_digits
from dnr_desktop.common.sentences import Sentence, SettingName, say
from dnr_desktop.errors import InputError
from dnr_desktop.settings.kinds import Choice, FreeText, Number, Repeated, ValueKind
from dnr_desktop.settings.no_effect import NoEffect


class SettingError(InputError):
    """A value that is refused. Its text names the setting by its flag; the window words it with the label."""


def by_label(error: InputError) -> str:
    """Its message for the window."""
    return error.sentence.worded(by_label=True)


class Group(Enum):
    """The headings of the help, the manual and the dialog, in their order."""

    LIMITS = say("Limits and rules")
    LOADS = say("Loads and period")
    MONEY = say("Money")
    PARALLEL = say("Paralleling")
    RELIABILITY = say("Reliability")
    PROTECTION = say("Protection")
    OUTAGES = say("Outages")
    SEARCH = say("Search")
    FILES = say("Model and map")
    SPREADSHEETS = say("What a spreadsheet does not state")
    ORDER = say("Printed order")


class Invalidates(IntEnum):
    """What must be done again when a setting changes. Each includes those before it."""

    NOTHING = 0
    VERDICTS = 1
    FLOWS = 2
    READING = 3


@dataclass(frozen=True, kw_only=True)
class Setting:
    """All that is known of one setting."""

    default: Any = None
    """Or a function that makes it."""
    label: Sentence
    help: Sentence
    kind: ValueKind
    """With its range, or its choices."""
    group: Group
    invalidates: Invalidates
    unit: Sentence | None = None
    when_empty: Sentence | None = None
    """What holds when no value is given, if the default does not say."""
    written: str = ""
    """What stands for its value in the terminal's help, such as FILE."""
    unused_when: tuple[NoEffect, ...] = ()
    is_main: bool = False
    """One of the handful that an engineer changes, which the window always shows."""
    is_remembered: bool = False
    """The window keeps it for the next feeder. The rest belong to one feeder and its study."""
    has_own_dialog: bool = False
    """The window asks for it elsewhere than among the settings."""
    manual: str = ""
    """The page that says more."""
    flag: str = ""
    """Made from the field's name, unless given."""
    name: str = ""
    """The field's, which is its keyword in Python and its key in a study."""

    def field(self) -> Any:
        if callable(self.default):
            return dataclasses.field(default_factory=self.default, metadata={"setting": self})
        return dataclasses.field(default=self.default, metadata={"setting": self})

    @property
    def named(self) -> SettingName:
        """For a sentence."""
        return SettingName(self.flag, self.label)

    def named_with(self, choice: str) -> SettingName:
        """For a sentence, with one of its choices."""
        assert isinstance(self.kind, Choice)
        label = say("{setting}: {choice}", setting=self.label, choice=self.kind.labels[choice])
        return SettingName(f"{self.flag} {choice}", label)

    @property
    def label_with_unit(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label.text

    @property
    def default_value(self) -> Any:
        return self.default() if callable(self.default) else self.default

    @property
    def default_in_words(self) -> str:
        """With its unit. Empty where there is none to tell, or it depends on the machine."""
        if self.when_empty:
            return self.when_empty.text
        text = "" if callable(self.default) else self.text(self.default)
        if isinstance(self.kind, Number):
            text = local_digits(text)
        return f"{text} {self.unit}" if text and self.unit else text

    def text(self, value: Any) -> str:
        return "" if value is None else self.kind.text(value)

    def refusal(self, given: str) -> SettingError:
        if isinstance(self.kind, Number) and self.unit:
            return SettingError(
                say(
                    "{setting} must be a number from {span} {unit}, not “{given}”.",
                    setting=self.named,
                    span=self.kind.span,
                    unit=self.unit,
                    given=given,
                )
            )
        return SettingError(self.kind.refusal(self.named, given))

    def check(self, value: Any) -> None:
        is_left_out = value is None and self.default is None
        if not (is_left_out or self.kind.allows(value)):
            raise self.refusal(self.kind.text(value))

    def from_words(self, words: Sequence[str]) -> Any:
        """The value of what followed its flag, each time that the flag was given."""
        try:
            return self.kind.parse_each(words) if isinstance(self.kind, Repeated) else self.kind.parse(words[-1])
        except ValueError:
            raise self.refusal("; ".join(words)) from None

    def from_text(self, text: str) -> Any:
        """The value of one line, as typed. An empty one is the default."""
        text = text.strip()
        if not text and not isinstance(self.kind, FreeText):
            return self.default_value
        try:
            return self.kind.parse(text)
        except ValueError:
            raise self.refusal(text) from None


@dataclass(frozen=True)
class Declared:
    """A class whose every field is a setting. None can be made with a value that its setting refuses."""

    def __post_init__(self) -> None:
        declared: type = type(self)
        for name, setting in settings_of(declared).items():
            setting.check(getattr(self, name))

    @classmethod
    def named(cls, name: str) -> SettingName:
        """For a sentence: `say("Give {setting}.", setting=Settings.named("load_factor"))`."""
        declared: type = cls
        return settings_of(declared)[name].named


@cache
def settings_of(declared: type) -> dict[str, Setting]:
    """By name, group after group."""
    settings = []
    for field in fields(declared):
        setting = field.metadata["setting"]
        settings.append(replace(setting, name=field.name, flag=setting.flag or "--" + field.name.replace("_", "-")))
    return {each.name: each for group in Group for each in settings if each.group is group}
