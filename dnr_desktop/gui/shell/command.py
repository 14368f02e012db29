"""A command as data. Each feature lists its own, in its folder's actions.py."""

from collections.abc import Callable
from dataclasses import dataclass

FILE, EDIT, REVIEW, OUTAGES, VIEW, HELP = MENUS = ("&File", "&Edit", "&Review", "&Outages", "&View", "&Help")


@dataclass(frozen=True)
class Command:
    """A menu entry or button: its text, its keys, what it does and when it can."""

    menu: str
    text: str
    keys: str
    run: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    icon: str = ""
    begins_group: bool = False
    """Its menu has a line above it."""
