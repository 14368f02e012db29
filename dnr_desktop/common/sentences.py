"""What users read, as whole templates with their values.

    say("{switch} carries {current_a:,.0f} A.", switch=element(name), current_a=163.2)

A sentence stays a record until it is shown. So it can be saved in a study, worded with the numbers that crews know
switches by, linked to the map, or translated, and no code ever has to search its text. A template is a literal, and
a whole sentence: where the wording depends on a condition, write both sentences.

`.text` and `str()` word it in the current language, for a person. Word it only as it is shown: what is kept, in a
record or a constant, is the sentence. What a program reads is `.english`, or is written inside `in_english()`.
"""

import numbers
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

from dnr_desktop.common.language import in_english, local_date, local_digits, translated

Naming = Callable[[str], str]
"""From an element's name in the model to what this reader calls it."""

# Stricter than str.format, which would follow attributes and indices in a template read from a study file.
_PLACEHOLDER = re.compile(r"\{(\w+)(?::(\+?,?(?:\.\d{1,2})?[dfg%]?))?\}")
_UNKNOWN = "–"


@dataclass(frozen=True)
class Elements:
    """Branches, loads or devices that a sentence is about, by their names in the model."""

    names: tuple[str, ...]
    most_shown: int | None = None
    """The rest are only counted."""
    kind: Literal["branches", "buses", "loads"] = "branches"
    """A bus or a load may share its name with a switch, and never takes that switch's number."""

    def worded(self, called: Naming) -> str:
        shown = self.names[: self.most_shown]
        text = ", ".join(map(called, shown) if self.kind == "branches" else shown)
        if len(shown) == len(self.names):
            return text
        return say("{names} and {count:,} more", names=text, count=len(self.names) - len(shown)).text


@dataclass(frozen=True)
class SettingName:
    """A setting that a sentence is about. The terminal names it by its flag; the window and documents, by its label."""

    flag: str
    label: "Sentence"


@dataclass(frozen=True)
class Sentence:
    """A template and its values; or several sentences that follow one another."""

    template: str = ""
    """With `str.format`'s named placeholders."""
    values: tuple[tuple[str, "Value"], ...] = ()
    plural: str = ""
    """The template to use unless the value `count` is one."""
    parts: tuple["Sentence", ...] = ()
    separator: str = " "
    """Between the parts."""
    context: str = ""
    """Which of its meanings, for a template that another language has several words for."""

    def worded(self, called: Naming = str, *, by_label: bool = False) -> str:
        """`by_label` is for the window and documents, whose readers know no flags."""
        if self.parts:
            return self.separator.join(part.worded(called, by_label=by_label) for part in self.parts)
        values = dict(self.values)
        template = translated(self.template, self.plural, values.get("count"), self.context)

        def filled(placeholder: re.Match[str]) -> str:
            name, number_format = placeholder.groups("")
            if name not in values:
                return placeholder[0]
            value = values[name]
            if name == "unit" and isinstance(value, str):
                value = unit_name(value)
            words = _worded(value, number_format, called, by_label)
            # A clause that ends in "p.u." shares its full stop with the sentence.
            ends_sentence = isinstance(value, Sentence) and template.startswith(".", placeholder.end())
            return words.removesuffix(".") if ends_sentence else words

        return _PLACEHOLDER.sub(filled, template)

    @property
    def text(self) -> str:
        """In the current language, with the model's own names."""
        return self.worded()

    @property
    def english(self) -> str:
        """For a program, or for a field that must be a string. A sentence that quotes it can still translate it."""
        with in_english():
            text = EnglishText(self.worded())
        text.sentence = self
        return text

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of all that it is about, those that it only counts included."""
        names: list[str] = []
        for each in (*self.parts, *(value for _, value in self.values)):
            if isinstance(each, Elements):
                names += each.names
            elif isinstance(each, Sentence):
                names += each.elements
        return tuple(dict.fromkeys(names))

    def __str__(self) -> str:
        return self.text

    def __bool__(self) -> bool:
        return bool(self.template or self.parts)

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: object, _handler: object) -> Any:
        """Makes pydantic keep a sentence in its saved form."""
        from pydantic_core import core_schema

        saving = core_schema.plain_serializer_function_ser_schema(_saved)
        return core_schema.no_info_plain_validator_function(from_saved, serialization=saving)


class EnglishText(str):
    """A sentence's English, which remembers the sentence until it is cut, joined or saved."""

    sentence: Sentence

    def __str__(self) -> str:
        return self


Value = str | int | float | date | Elements | SettingName | Sentence | None
"""None is a figure that is not known. Plain text is shown as it is: a path, or the user's own words.

The exception is a value named `unit`, which goes through `unit_name`.
"""


def _worded(value: Value, number_format: str, called: Naming, by_label: bool) -> str:
    if isinstance(value, SettingName):
        return f"“{value.label.text}”" if by_label else value.flag
    if isinstance(value, Sentence):
        return value.worded(called, by_label=by_label)
    if isinstance(value, Elements):
        return value.worded(called)
    if value is None or isinstance(value, str):
        return _UNKNOWN if value is None else value
    if isinstance(value, date):
        return local_date(value)
    text = format(value, number_format.replace("d", ".0f"))
    rounds_to_zero = not text.strip("-+0.%")
    return local_digits(format(0.0, number_format.replace("d", ".0f")) if value and rounds_to_zero else text)


def _plain(value: object) -> Value:
    """NumPy's numbers become Python's, and NaN an unknown figure, so that a study file can hold them."""
    if isinstance(value, Elements | SettingName | Sentence | date | None):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if value == value else None
    text = str(value)
    return text.sentence if isinstance(text, EnglishText) else text


def say(template: str, /, *, context: object = "", **values: object) -> Sentence:
    """`context` tells a translator which meaning a word has: `say("Open", context="a switch's position")`."""
    return Sentence(template, tuple((name, _plain(value)) for name, value in values.items()), context=str(context))


def say_counted(singular: str, plural: str, count: int, /, **values: object) -> Sentence:
    """Either template may show `{count}`."""
    return Sentence(
        singular, tuple((name, _plain(value)) for name, value in {"count": count, **values}.items()), plural
    )


def together(*sentences: Sentence | None) -> Sentence:
    """One after another, leaving out those that are None or empty."""
    parts = tuple(sentence for sentence in sentences if sentence)
    return parts[0] if len(parts) == 1 else Sentence(parts=parts)


def verbatim(text: str) -> Sentence:
    """Words that are not ours to translate or to rename things in: the user's, an engine's, an older study's.

    Those that came from a sentence's `english` are that sentence again.
    """
    if isinstance(text, EnglishText):
        return text.sentence
    return Sentence("{text}", (("text", text),)) if text else Sentence()


def unit_name(unit: str) -> Sentence:
    """A unit as people read it. Symbols, such as kW or a currency's, are the same in every language."""
    with_words = {"kWh/day": say("kWh/day"), "kWh/month": say("kWh/month"), "kWh/year": say("kWh/year")}
    return with_words.get(unit) or verbatim(unit)


def element(name: str) -> Elements:
    return Elements((name,))


def elements(names: Iterable[str], most_shown: int | None = 5) -> Elements:
    return Elements(tuple(names), most_shown)


def bus(name: str) -> Elements:
    return Elements((name,), kind="buses")


def buses(names: Iterable[str], most_shown: int | None = 5) -> Elements:
    return Elements(tuple(names), most_shown, kind="buses")


def loads(names: Iterable[str], most_shown: int | None = 5) -> Elements:
    """Generators too."""
    return Elements(tuple(names), most_shown, kind="loads")


def all_of(names: Sequence[str]) -> Value:
    """Every one, as a crew must find them all: "A, B and C"."""
    if len(names) == 1:
        return element(names[0])
    return say("{names} and {last}", names=elements(names[:-1], None), last=element(names[-1]))


def listing(items: Iterable[Sentence | None], separator: str = ", ", most_shown: int | None = None) -> Sentence:
    """Clauses or phrases in a row, as one value of a sentence. Those that are None or empty are left out."""
    parts = tuple(item for item in items if item)
    shown = parts[:most_shown]
    row = shown[0] if len(shown) == 1 else Sentence(parts=shown, separator=separator if shown else " ")
    if len(shown) == len(parts):
        return row
    return say("{names} and {count:,} more", names=row, count=len(parts) - len(shown))


def exchanges(pairs: Iterable[tuple[str, str]]) -> Sentence:
    """Maneuvers in a row, each given as the switch closed and the switch opened."""
    worded = (say("close {close}, open {open}", close=element(close), open=element(open_)) for close, open_ in pairs)
    return listing(worded, "; ")


def figure(number: float, number_format: str) -> Sentence:
    """A number whose decimals are not known until it is said."""
    return Sentence(f"{{number:{number_format}}}", (("number", _plain(number)),))


def _saved(value: Value) -> Any:
    """As JSON, leaving out the defaults."""
    if isinstance(value, Elements):
        return {value.kind: list(value.names)} | ({} if value.most_shown is None else {"shown": value.most_shown})
    if isinstance(value, SettingName):
        return {"flag": value.flag, "label": _saved(value.label)}
    if isinstance(value, date):
        return {"time" if isinstance(value, datetime) else "date": value.isoformat()}
    if not isinstance(value, Sentence):
        return value
    if value.parts:
        saved: dict[str, Any] = {"parts": [_saved(part) for part in value.parts]}
        return saved if value.separator == " " else saved | {"separator": value.separator}
    saved = {"template": value.template}
    if value.plural:
        saved["plural"] = value.plural
    if value.context:
        saved["context"] = value.context
    if value.values:
        saved["values"] = {name: _saved(each) for name, each in value.values}
    return saved


def _restored(saved: Any) -> Value:
    match saved:
        case str() | int() | float() | Sentence() | None:
            return saved
        case {"template": str(template)} if isinstance(saved.get("plural", ""), str):
            values = tuple((name, _restored(each)) for name, each in saved.get("values", {}).items())
            return Sentence(template, values, saved.get("plural", ""), context=str(saved.get("context", "")))
        case {"parts": list(parts)}:
            return Sentence(parts=tuple(map(from_saved, parts)), separator=saved.get("separator", " "))
        case {"flag": str(flag), "label": label}:
            return SettingName(flag, from_saved(label))
        case {"date": str(day)}:
            return date.fromisoformat(day)
        case {"time": str(moment)}:
            return datetime.fromisoformat(moment)
        case dict():
            for kind in ("branches", "buses", "loads"):
                if isinstance(names := saved.get(kind), list) and all(isinstance(name, str) for name in names):
                    return Elements(tuple(names), saved.get("shown"), kind)
    raise ValueError("it is not a sentence")


def from_saved(saved: object) -> Sentence:
    """The sentence that a study file holds; plain text is verbatim. Raises ValueError if it could not be shown."""
    try:
        sentence = verbatim(saved) if isinstance(saved, str) else _restored(saved)
        if isinstance(sentence, Sentence):
            with in_english():
                sentence.worded()
            return sentence
    except (AttributeError, OverflowError, RecursionError, TypeError):
        pass
    raise ValueError("it is not a sentence")
