"""Settings saved by a release that allowed numbers which are now refused."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError
from dnr_desktop.settings.declaration import Invalidates, Setting
from dnr_desktop.settings.kinds import Number, Numbers
from dnr_desktop.settings.settings import SETTINGS, Settings


@dataclass(frozen=True)
class InRange:
    """Saved values that can be used, and a sentence on each that had to be replaced."""

    values: dict[str, Any]
    replacements: tuple[Sentence, ...]


def brought_into_range(saved: Mapping[str, Any]) -> InRange:
    """A number out of range takes its default. Damage of any other kind is left, to be refused."""
    refused = [SETTINGS[name] for name, value in saved.items() if _is_out_of_range(name, value)]
    if not refused:
        return InRange(dict(saved), ())
    nearest = {each.name: _nearest(each, saved[each.name]) for each in refused}
    # A table may be unreadable without the figure that it was read with.
    new = nearest | {each.name: each.default for each in refused if each.invalidates != Invalidates.READING}
    try:
        Settings.checked({**saved, **new})
    except InputError:  # Such as a default highest voltage below the saved lowest one.
        new = nearest
    return InRange({**saved, **new}, tuple(_replacement(each, saved[each.name], new[each.name]) for each in refused))


def _is_out_of_range(name: str, value: Any) -> bool:
    kind = SETTINGS[name].kind if name in SETTINGS else None
    if isinstance(kind, Numbers) and isinstance(value, list):
        return any(_is_beyond(kind.each, each) for each in value)
    return isinstance(kind, Number) and _is_beyond(kind, value)


def _is_beyond(kind: Number, value: Any) -> bool:
    """No release saved a negative number, or one that is not finite."""
    return isinstance(value, int | float) and 0 <= value < math.inf and not kind.least <= value <= kind.most


def _nearest(setting: Setting, value: Any) -> Any:
    kind = setting.kind
    return min(max(value, kind.least), kind.most) if isinstance(kind, Number) else setting.default


def _replacement(setting: Setting, old: Any, new: Any) -> Sentence:
    values = {"setting": setting.named, "old": setting.text(old), "new": setting.text(new)}
    if new is None:
        return say("{setting} was saved as {old}, which is out of its range. It is now left out.", **values)
    return say("{setting} was saved as {old}, which is out of its range. It is now {new}.", **values)
