"""The kinds of value that a setting may have: how each is read from text, checked, and written again."""

import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dnr_desktop.common.files import absolute
from dnr_desktop.common.sentences import Sentence, SettingName, figure, say

Relocation = Callable[[Path], Path]


class ValueKind:
    """What every kind can do. As it stands, it keeps text as it is and allows anything."""

    def parse(self, text: str) -> Any:
        """The value of one line of text. Raises ValueError if it has none."""
        return text

    def allows(self, value: Any) -> bool:
        return True

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        """What to tell a user whose value was not understood, or not allowed."""
        return say("{setting} cannot be “{given}”.", setting=setting, given=given)

    def text(self, value: Any) -> str:
        """What `parse` would turn into this value."""
        return str(value)

    def with_paths(self, value: Any, relocate: Relocation) -> Any:
        return value


@dataclass(frozen=True)
class Number(ValueKind):
    """A number in a range, both ends included. The range stops a slip, such as percent for per-unit."""

    least: float
    most: float
    whole: bool = False

    def parse(self, text: str) -> float:
        return int(text) if self.whole else float(text)

    def allows(self, value: Any) -> bool:
        is_number = isinstance(value, numbers.Integral if self.whole else numbers.Real)
        return is_number and self.least <= value <= self.most

    @property
    def span(self) -> Sentence:
        least, most = (figure(end, ",.0f" if end >= 1000 else "g") for end in (self.least, self.most))
        return say("{least} to {most}", least=least, most=most)

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        values = {"setting": setting, "span": self.span, "given": given}
        if self.whole:
            return say("{setting} must be a whole number from {span}, not “{given}”.", **values)
        return say("{setting} must be a number from {span}, not “{given}”.", **values)

    def text(self, value: Any) -> str:
        return str(value).removesuffix(".0")


@dataclass(frozen=True)
class Numbers(ValueKind):
    """A fixed count of numbers, with commas between them."""

    count: int
    each: Number
    must_be: Sentence
    """The whole rule, in words that follow the refusal."""
    holds: Callable[[Sequence[float]], bool]
    """The part of the rule that is about the numbers together."""

    def parse(self, text: str) -> tuple[float, ...]:
        return tuple(map(self.each.parse, re.split(r"\s*[,;\s]\s*", text.strip())))

    def allows(self, value: Any) -> bool:
        is_complete = isinstance(value, tuple | list) and len(value) == self.count
        return is_complete and all(map(self.each.allows, value)) and self.holds(value)

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        return say("{setting} cannot be “{given}”. {rule}", setting=setting, given=given, rule=self.must_be)

    def text(self, value: Any) -> str:
        return ",".join(map(self.each.text, value)) if isinstance(value, tuple | list) else str(value)


@dataclass(frozen=True)
class Choice(ValueKind):
    """One of a few words."""

    labels: Mapping[str, Sentence]
    """What the window shows for each."""

    def parse(self, text: str) -> str:
        return text.lower()

    def allows(self, value: Any) -> bool:
        return isinstance(value, str) and value in self.labels

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        words = ", ".join(self.labels)
        return say("{setting} must be one of {words}, not “{given}”.", setting=setting, words=words, given=given)


class OnOrOff(ValueKind):
    """Off unless its flag is given."""

    def parse(self, text: str) -> bool:
        if text.lower() not in ("on", "yes", "true", "1", "off", "no", "false", "0"):
            raise ValueError(text)
        return text.lower() in ("on", "yes", "true", "1")

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        return say("{setting} must be on or off, not “{given}”.", setting=setting, given=given)

    def text(self, value: Any) -> str:
        return "on" if value else "off"


@dataclass(frozen=True)
class FreeText(ValueKind):
    """The user's own words, which are printed as they are. They may be empty."""

    most_characters: int

    def allows(self, value: Any) -> bool:
        return isinstance(value, str) and len(value) <= self.most_characters and value.isprintable()

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        most = self.most_characters
        return say("{setting} must be one line of at most {most} characters.", setting=setting, most=most)


class Text(ValueKind):
    """A name or a code, which its setting's class or the model gives a meaning."""


class File(ValueKind):
    """The path of a file."""

    def parse(self, text: str) -> Path:
        return absolute(text)

    def with_paths(self, value: Any, relocate: Relocation) -> Any:
        return value and relocate(value)


class DevicesFile(ValueKind):
    """A table of devices. Reading one takes more than text, so the terminal and `load` do that themselves."""

    def parse(self, text: str) -> Any:
        raise ValueError(text)

    def text(self, value: Any) -> str:
        return str(getattr(value, "source", value) or "")

    def with_paths(self, value: Any, relocate: Relocation) -> Any:
        return replace(value, source=value.source and relocate(value.source))


class Repeated(ValueKind):
    """Any number of items. The flag is repeated for each; on one line, semicolons part them."""

    def parse_each(self, texts: Sequence[str]) -> Any:
        raise NotImplementedError

    def parse(self, text: str) -> Any:
        return self.parse_each([each.strip() for each in text.split(";") if each.strip()])


@dataclass(frozen=True)
class Several(Repeated):
    """A list of names or files."""

    each: Text | File
    after_one_flag: bool = False
    """Whether one flag may be followed by several."""

    def parse_each(self, texts: Sequence[str]) -> tuple[Any, ...]:
        return tuple(map(self.each.parse, texts))

    def parse(self, text: str) -> Any:
        """Commas part names too, but may belong to a path."""
        return super().parse(text if isinstance(self.each, File) else text.replace(",", ";"))

    def text(self, value: Any) -> str:
        return "; ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)

    def with_paths(self, value: Any, relocate: Relocation) -> Any:
        return tuple(self.each.with_paths(item, relocate) for item in value)


@dataclass(frozen=True)
class Pairs(Repeated):
    """Items written `NAME=VALUE`."""

    each: Text | File
    names: Mapping[str, Sentence] | None = None
    """With their labels, where only these are allowed."""

    def parse_each(self, texts: Sequence[str]) -> dict[str, Any]:
        pairs = {}
        for text in texts:
            # A path may hold an equals sign, and so may a column's header.
            name, _, value = text.partition("=") if isinstance(self.each, File) else text.rpartition("=")
            if not (name and value):
                raise ValueError(text)
            pairs[name.lower() if self.names else name] = self.each.parse(value)
        return pairs

    def allows(self, value: Any) -> bool:
        return isinstance(value, dict) and (self.names is None or value.keys() <= self.names.keys())

    def refusal(self, setting: SettingName, given: str) -> Sentence:
        if self.names is None:
            return say("{setting} must be written NAME=VALUE, not “{given}”.", setting=setting, given=given)
        return say(
            "{setting} must be written NAME=VALUE, where NAME is one of {names}, not “{given}”.",
            setting=setting,
            names=", ".join(self.names),
            given=given,
        )

    def text(self, value: Any) -> str:
        return "; ".join(f"{name}={item}" for name, item in value.items()) if isinstance(value, dict) else str(value)

    def with_paths(self, value: Any, relocate: Relocation) -> Any:
        return {name: self.each.with_paths(item, relocate) for name, item in value.items()}
