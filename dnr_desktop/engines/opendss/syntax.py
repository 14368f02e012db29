"""The OpenDSS command language: tokens, and the abbreviations that the engine accepts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

_TOKEN = r"""["][^"]*+"?+|'[^']*+'?+|\([^)]*+\)?+|\[[^\]]*+\]?+|\{[^}]*+\}?+|(?:[^\s,=!/]++|/(?!/))++"""
_PARAMETER = re.compile(rf"\s*+(?:((?>{_TOKEN}))\s*+=\s*+)?+({_TOKEN}|)\s*+[=,]?")
_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
CONTROL_CLASS_ENDINGS = ("control", "controller", "dispatcher")


class Statement(NamedTuple):
    """One command that is safe to pass to the engine."""

    text: str
    place: str
    """File and line, for messages."""
    target: str = ""
    """The key of the object that it defines, edits or switches."""


class Parameter(NamedTuple):
    """One `name=value` of a command."""

    name: str
    """Empty for a value given by position."""
    raw: str
    """As written, with its quotes or brackets."""

    @property
    def value(self) -> str:
        return unquoted(self.raw)

    @property
    def is_yes(self) -> bool:
        return self.value[:1].lower() in ("y", "t")

    def __str__(self) -> str:
        # An unclosed bracket would swallow whatever we write after it.
        closer = _CLOSERS.get(self.raw[:1], "")
        raw = self.raw if len(self.raw) > 1 and self.raw.endswith(closer) else self.raw + closer
        return f"{self.name}={raw}" if self.name else raw


def unquoted(raw: str) -> str:
    closer = _CLOSERS.get(raw[:1])
    return raw[1:].removesuffix(closer).strip() if closer else raw


def names_and_values(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A command's parameters as written. Like the engine, stop at a comment or at the first empty value."""
    names, values = zip(*_PARAMETER.findall(text), strict=True)
    end = values.index("")
    return names[:end], values[:end]


def tokenize(text: str) -> list[Parameter]:
    return [Parameter(unquoted(name), raw) for name, raw in zip(*names_and_values(text), strict=True)]


def spelled_out(*words: str) -> re.Pattern[str]:
    """Matches parameters that are all given by name, with none of these names abbreviated."""
    short = "|".join(word[:size] for word in words for size in range(1, len(word)))
    parameter = rf"(?!(?i:{short})\s*+=)[%\w]++\s*+=\s*+(?>{_TOKEN})"
    return re.compile(rf"(?:[\s,]*+{parameter})*+[\s,]*+(?:!|//|$)")


def key_of(name: str) -> str:
    """Equal for names that the engine takes for the same. `casefold` would also join ß with ss."""
    return name.lower() if name.isascii() else name.replace("İ", "i").lower().replace("ς", "σ")


def quoted(text: str) -> str:
    """Text as one token, whatever it holds."""
    if re.fullmatch(r"[\w.\-]+", text):
        return text
    opener = next((opener for opener, closer in _CLOSERS.items() if closer not in text), '"')
    return opener + text + _CLOSERS[opener]


class Words:
    """A list of commands, options or properties, in the engine's order and in lower case."""

    def __init__(self, words: Iterable[str], by_name_only: Iterable[str] = ()) -> None:
        self.words = [word.lower() for word in words]
        self._positional_count = len(self.words)
        self.words += [word for word in by_name_only if word not in self.words]
        self._positions = {word: position for position, word in enumerate(self.words)}

    def followed_by(self, by_name_only: Iterable[str]) -> "Words":
        return Words(self.words, by_name_only)

    def resolve(self, written: str) -> str | None:
        """An exact match, else the first word that begins so."""
        written = written.lower()
        if written in self._positions:
            return written
        return next((word for word in self.words if written and word.startswith(written)), None)

    def named(self, parameters: list[Parameter]) -> list[Parameter]:
        """Each parameter under its full name. Raises KeyError for one that has none."""
        position, named = -1, []
        for parameter in parameters:
            if parameter.name:
                position = self._positions.get(self.resolve(parameter.name) or "", len(self.words))
            else:
                position += 1
            if position >= (len(self.words) if parameter.name else self._positional_count):
                raise KeyError(parameter.name or parameter.raw)
            named.append(Parameter(self.words[position], parameter.raw))
        return named


@dataclass(frozen=True)
class Vocabulary:
    """The engine's own commands, options and properties."""

    commands: Words
    options: Words
    properties: dict[str, Words]
    """By class name in lower case."""
