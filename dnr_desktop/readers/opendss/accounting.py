"""What a compiled model states and the study does not use."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from opendssdirect import dss

from dnr_desktop.network.not_used import MOST_NAMED, NotUsed
from dnr_desktop.readers.opendss import known_properties as known
from dnr_desktop.readers.opendss.describe import spelled
from dnr_desktop.readers.opendss.stated import Names, ask
from dnr_desktop.readers.opendss.text.policy import PROTECTIVE_CLASSES
from dnr_desktop.readers.opendss.text.script import Script

_MEASUREMENTS = ("sensor", "energymeter.peakcurrent")
_FOLLOWED_SHAPES = {"duty": ("daily", "yearly"), "tduty": ("tdaily", "tyearly")}


def _unused_names(kind: str, objects: Mapping[str, Names]) -> list[str]:
    """Of a class that is used."""
    stated = frozenset[str]().union(*set(objects.values())) - known.USED[kind]
    return sorted(name for name in stated if known.HARMLESS.isdisjoint((name, f"{kind}.{name}")))


class _Finding(NamedTuple):
    """A property that these objects state, or with no name their whole class."""

    kind: str
    name: str
    keys: list[str]
    consequence: known.Consequence


def _unused(script: Script) -> Iterator[_Finding]:
    by_class = dict(script.stated.by_class)
    for key, device in script.devices.items():
        by_class.setdefault(device.kind, {})[key] = frozenset(device.settings)
    for kind, objects in sorted(by_class.items()):
        if kind in known.USED:
            for name in _unused_names(kind, objects):
                keys = [key for key, names in objects.items() if name in names]
                yield _Finding(kind, name, keys, _consequence(kind, name))
        elif kind not in known.HARMLESS_CLASSES:
            yield _Finding(kind, "", list(objects), _consequence(kind, ""))


def _lost_by_the_engine(script: Script) -> Iterator[_Finding]:
    for key, name in script.stated.not_copied():
        yield _Finding(key.partition(".")[0], name, [key], known.NOT_COPIED[name])
    for key, names in script.stated.overwritten_ratings().items():
        for name in sorted(names - {"seasons"}):
            yield _Finding(key.partition(".")[0], name, [key], known.OVERWRITTEN_RATING)


def _matters(key: str, name: str, script: Script) -> bool:
    """Nothing does on an object that is out of service, nor does a shape that it follows anyway."""
    if key in script.devices:
        return script.devices[key].enabled
    if "enabled" in script.stated.on(key) and ask(key, "enabled").lower().startswith(("n", "f")):
        return False
    return name not in _FOLLOWED_SHAPES or ask(key, name) not in ("", *(ask(key, it) for it in _FOLLOWED_SHAPES[name]))


def _consequence(kind: str, name: str) -> known.Consequence:
    unknown = known.UNKNOWN_OF_PROTECTION if kind in PROTECTIVE_CLASSES else known.UNKNOWN
    if not name:
        return known.CONSEQUENCES.get(kind, unknown)
    return known.CONSEQUENCES.get(f"{kind}.{name}") or known.CONSEQUENCES.get(name, unknown)


def read_not_used(script: Script) -> tuple[NotUsed, ...]:
    """What never reached the engine, and then what did and is not used."""
    titles = {kind.lower(): kind for kind in dss.Basic.Classes()}
    allocates = any(statement.text.startswith("allocateloads") for statement in script.statements)
    found = list(script.not_applied)
    for kind, name, keys, (affects, instead) in (*_unused(script), *_lost_by_the_engine(script)):
        what = f"{titles[kind]}.{name}" if name else titles[kind]
        if allocates and what.lower() in _MEASUREMENTS:
            continue
        if keys := [key for key in keys if _matters(key, name, script)]:
            elements = tuple(spelled(script, key).partition(".")[2] for key in keys[:MOST_NAMED])
            found.append(NotUsed(what, len(keys), affects, elements, instead))
    return merged(found)


def merged(not_used: Iterable[NotUsed]) -> tuple[NotUsed, ...]:
    """One entry for each kind of thing."""
    by_kind: dict[str, NotUsed] = {}
    for each in not_used:
        if first := by_kind.get(key := each.what.lower()):
            each = replace(first, count=first.count + each.count, elements=first.elements + each.elements)
        by_kind[key] = replace(each, elements=each.elements[:MOST_NAMED])
    return tuple(by_kind.values())
