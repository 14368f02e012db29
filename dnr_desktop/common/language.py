"""The language in which sentences are worded: its catalogue, and how it writes numbers and dates.

It is English until the window or the `dnr` command chooses another. Whatever a program reads is written inside
`in_english()`. English needs neither a catalogue nor Babel, so it loads neither.
"""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from pathlib import Path

from dnr_desktop.common.locations import shipped

ENGLISH = "en"
LANGUAGES = {ENGLISH: "English", "pt_BR": "Português (Brasil)"}
"""Each with its own name for itself."""

_of_process = ENGLISH
_of_scope: ContextVar[str | None] = ContextVar("language", default=None)


def current_language() -> str:
    return _of_scope.get() or _of_process


def use_language(language: str) -> None:
    """From now on, on every thread."""
    global _of_process
    _of_process = language


@contextmanager
def in_language(language: str | None) -> Iterator[None]:
    """For a while, and on this thread alone. None changes nothing."""
    token = _of_scope.set(language or _of_scope.get())
    try:
        yield
    finally:
        _of_scope.reset(token)


def in_english() -> AbstractContextManager[None]:
    return in_language(ENGLISH)


def _wanted_by_system() -> list[str]:
    """Names such as pt_BR.UTF-8, the most wanted first."""
    if sys.platform == "win32":
        import ctypes
        import locale

        return [locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")]
    of_locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG") or "C"
    # As in gettext, a script that asks for the plain locale gets English whatever else is set.
    if of_locale.partition(".")[0] in ("C", "POSIX"):
        return []
    return [*os.environ.get("LANGUAGE", "").split(":"), of_locale]


def system_language() -> str:
    """The first of the user's languages that we have, in any country's variety. `DNR_LANGUAGE` comes before them."""
    for wanted in (os.environ.get("DNR_LANGUAGE", ""), *_wanted_by_system()):
        for language in LANGUAGES:
            if re.split("[_.@-]", wanted.lower())[0] == language.partition("_")[0]:
                return language
    return ENGLISH


def catalogue_path(language: str) -> Path:
    return shipped("resources") / "languages" / f"{language}.po"


@cache
def catalogue(language: str) -> dict[tuple[str, str], list[str]]:
    """By context and template, the translation; for a counted one, its singular and its plural.

    The .po file itself is read, so there is no compiled copy to go stale.
    """
    from babel.messages.pofile import read_po

    found = {}
    with catalogue_path(language).open("rb") as file:
        for message in read_po(file):
            template = message.id if isinstance(message.id, str) else message.id[0]
            forms = [message.string] if isinstance(message.string, str) else list(message.string or [""])
            if template and all(forms) and not message.fuzzy:
                found[message.context or "", template] = forms
    return found


def translated(template: str, plural: str = "", count: object = 1, context: str = "") -> str:
    """The template to fill in. One that the catalogue lacks stays in English.

    Only 1 is singular. The usual rule for pt_BR takes 0 and 1.5 as singular too, but singular templates say "1"
    or "the" in so many words.
    """
    forms = [template, plural or template]
    if (language := current_language()) != ENGLISH:
        forms = catalogue(language).get((context, template), forms)
    return forms[-1] if plural and count != 1 else forms[0]


@cache
def _number_marks(language: str) -> dict[int, str]:
    if language == ENGLISH:
        return {}
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(language), ord(","): get_group_symbol(language)}


def local_digits(number: str) -> str:
    """From 1,234.5 to the language's own marks. Python does the rounding, so every language shows the same digits."""
    return number.translate(_number_marks(current_language()))


def decimal_mark() -> str:
    return local_digits(".")


def local_date(when: date) -> str:
    """English has ISO dates, which read the same on both sides of the Atlantic."""
    if (language := current_language()) == ENGLISH:
        return when.isoformat(" ", "minutes") if isinstance(when, datetime) else when.isoformat()
    from babel.dates import format_date

    day = format_date(when, "short", language)
    return f"{day} {when.timetz().isoformat('minutes')}" if isinstance(when, datetime) else day
