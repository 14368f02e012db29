"""Warnings of the load shapes that a model assigns and a study does not use, or uses only in part."""

import re
from collections import defaultdict

from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss.script import Script
from dnr_desktop.engines.opendss.syntax import Vocabulary, key_of, tokenize

_SHAPED_CLASSES = ("load", "generator", "pvsystem", "storage", "storagecontroller", "vsource", "isource", "indmach012")
_ASSIGNMENT = re.compile(r"""([ydYD](?<=[ \t,].)\w*)[ \t]*=[ \t]*(?:["'(\[{]([^"')\]}]*)|([^\s,!]+))""")
_HOURS_PER_UNIT = {"interval": 1.0, "minterval": 1 / 60, "sinterval": 1 / 3600}
_ROUNDING_H = 1e-3


def _assignments(texts: dict[str, list[str]], vocabulary: Vocabulary) -> dict[str, dict[str, set[str]]]:
    """The classes that use each shape, by property and then by the shape's key."""
    users: dict[str, dict[str, set[str]]] = {"daily": {}, "yearly": {}, "duty": {}}
    for kind in _SHAPED_CLASSES:
        for written, in_quotes, bare in dict.fromkeys(_ASSIGNMENT.findall(re.sub("!.*", "", "\n".join(texts[kind])))):
            name = vocabulary.properties[kind].resolve(written)
            if name in users:
                users[name].setdefault(key_of(f"loadshape.{in_quotes or bare}"), set()).add(kind)
    return users


def _numbers(text: str) -> list[float]:
    """Empty for an expression or a file."""
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return []


def _timings(texts: list[str]) -> dict[str, tuple[float, float]]:
    """Each shape's step and length in hours. The step is 0 where it is uneven or cannot be told."""
    sizes: dict[str, tuple[float, float, list[float]]] = {}
    for text in texts:
        _, target, *parameters = tokenize(text)
        count, step_h, hours = sizes.get(key_of(target.value), (0, 1.0, []))
        for parameter in parameters:
            if parameter.name == "like":
                count, step_h, hours = sizes.get(key_of(f"loadshape.{parameter.value}"), (count, step_h, hours))
            elif parameter.name == "npts":
                count = sum(_numbers(parameter.value))
            elif parameter.name in _HOURS_PER_UNIT:
                step_h = sum(_numbers(parameter.value)) * _HOURS_PER_UNIT[parameter.name]
            elif parameter.name == "hour":
                hours = _numbers(parameter.value)
        sizes[key_of(target.value)] = count, step_h, hours
    return {
        key: (step_h, count * step_h)
        if step_h or not hours
        else (float(all(hour.is_integer() for hour in hours)), max(hours))
        for key, (count, step_h, hours) in sizes.items()
    }


def shape_warnings(script: Script, vocabulary: Vocabulary) -> list[str]:
    texts: dict[str, list[str]] = defaultdict(list)
    for text, _, target in script.statements:
        texts[target.partition(".")[0]].append(text)
    if not texts["loadshape"]:
        return []
    users, timings = _assignments(texts, vocabulary), _timings(texts["loadshape"])
    daily = {key: kinds for key, kinds in users["daily"].items() if key in timings}
    findings = {
        f"Shapes given as {name}= are not used, as a study follows only daily= shapes": [
            key for key, kinds in users[name].items() if key in timings and not kinds <= daily.get(key, set())
        ]
        for name in ("yearly", "duty")
    }
    if any("load" in kinds for kinds in daily.values()):
        findings["Daily shapes with points between the hours are read at whole hours only, which may miss a peak"] = [
            key for key in daily if timings[key][0] < 1 - _ROUNDING_H
        ]
        findings["Only the first 24 hours are studied of the daily shapes that are longer than a day"] = [
            key for key in daily if timings[key][1] > 24 * (1 + _ROUNDING_H)
        ]
    else:
        findings["No load has a daily shape, so those of generators, PV, storage and sources are not used"] = [*daily]
    return [
        f"{finding}: {listed(script.spelling.get(key, key) for key in keys)}."
        for finding, keys in findings.items()
        if keys
    ]
