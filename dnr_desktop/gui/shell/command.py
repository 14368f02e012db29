"""A command as data. Each feature lists its own, in its folder's actions.py."""

from collections.abc import Callable
from dataclasses import dataclass

from dnr_desktop.common.sentences import Sentence, say

FILE, EDIT, REVIEW, OUTAGES, VIEW, HELP = MENUS = (
    say("&File"),
    say("&Edit"),
    say("&Review"),
    say("&Outages"),
    say("&View"),
    say("&Help"),
)


@dataclass(frozen=True)
class Command:
    """A menu entry or button: its text, its keys, what it does and when it can."""

    menu: Sentence
    text: str
    keys: str
    run: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    icon: str = ""
    begins_group: bool = False
    """Its menu has a line above it."""
