"""Small helpers for the sentences that users read."""

import re
from collections.abc import Iterable, Sequence

from dnr_desktop.common.sentences import EnglishText, Sentence, figure, listing, say, say_counted, unit_name, verbatim


def printable(text: str) -> str:
    """For a terminal, which a name in a file must not steer."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def step_name(step_s: float) -> str:
    """A time step in its largest whole unit. In English, which a sentence that quotes it translates."""
    if step_s and step_s % 86_400 == 0:
        return say_counted("1 day", "{count:,} days", int(step_s // 86_400)).english
    if step_s and step_s % 3600 == 0:
        return say_counted("1 hour", "{count:,} hours", int(step_s // 3600)).english
    if step_s and step_s % 60 == 0:
        return say_counted("1 minute", "{count:,} minutes", int(step_s // 60)).english
    return say_counted("1 second", "{count:,} seconds", round(step_s)).english


def listed(names: Iterable[str], most: int = 5) -> str:
    """In English, which a sentence that quotes it translates."""
    names = list(names)
    shown = names[:most]
    row = listing(map(verbatim, shown)) if any(isinstance(each, EnglishText) for each in shown) else ", ".join(shown)
    if len(names) > most:
        return say("{names} and {count:,} more", names=row, count=len(names) - most).english
    return row if isinstance(row, str) else row.english


def slashed(names: Sequence[str]) -> str:
    """reg1a, reg1b and reg1c are "reg1a/b/c"."""
    alike = len({name[:-1] for name in names}) == 1
    return "/".join([names[0], *(name[-1:] if alike else name for name in names[1:])])


def amount(value: float | None, decimals: int = 1, unit: str = "") -> str:
    if value is None or value != value:
        return "–"
    return f"{figure(value, f',.{decimals}f')} {unit_name(unit)}".rstrip()


def loss_amount(value: float | None, unit: str, with_unit: bool = True) -> Sentence:
    if value is None or value != value:
        return verbatim("–")
    number = figure(value, ",.2f" if unit == "kW" else ",.1f")
    return say("{number} {unit}", number=number, unit=unit) if with_unit else number


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{figure(seconds / 3600, '.1f')} h"


def crew_name(name: str, number: str) -> str:
    """Where a switch has a number painted on it, that leads: the model's name may hold another, much like it."""
    if number and name == f"Line.{number}":
        return say("No. {number}", number=number).text
    return say("No. {number} ({name})", number=number, name=name).text if number else name
