"""Spellings that some release of EPRI's engine accepts and ours refuses or reads otherwise.

The values were tried in EPRI's OpenDSS 10.1, which mostly goes by a word's first letters.
"""

import re

from dnr_desktop.engines.opendss.syntax import Parameter, Vocabulary, Words, quoted

RENAMED_CLASSES = {f"{kind}2": kind for kind in ("pvsystem", "storage", "invcontrol", "storagecontroller")}
_RENAMED_CLASS = re.compile(r"\b(pvsystem|storage)2\.", re.IGNORECASE)
_RENAMED = {
    "pvsystem": {"kvarlimit": "kvarmax", "pctpmpp": "%pmpp"},
    "storage": {"kvarlimit": "kvarmax"},
    "invcontrol": {"vv_refreactivepower": "refreactivepower"},
}
_WITHOUT_EFFECT = {
    "generator": "rneut xneut",
    "storage": "%idlingkvar",
    "storagecontroller": "pftarget %pfband %ratekvar vardispatch",
    "transformer": "bhpoints bhcurrent bhflux",
    "autotrans": "bhpoints bhcurrent bhflux",
    "monitor": "tf",
    "sensor": "action",
}
"""EPRI's present engine has dropped these, or does not use them in a power flow."""
_TOO_NEW = {
    "line": "epsrmedium heightoffset heightunit",
    "cndata": "semiconlayer",
    "loadshape": "mode",
    "regcontrol": "idle idlereverse idleforward fwdthreshold",
}
"""Our engine lacks these, and they could change the figures."""
_RENAMED_IN_11 = {
    "recloser": {
        "phasefast": "phfastcurve",
        "phasedelayed": "phslowcurve",
        "groundfast": "gndfastcurve",
        "grounddelayed": "gndslowcurve",
        "phasetrip": "phfastpickup phslowpickup",
        "groundtrip": "gndfastpickup gndslowpickup",
        "phaseinst": "phinst",
        "groundinst": "gndinst",
        "delay": "mechanicaldelay",
        "tdgrfast": "tdgndfast",
        "tdphdelayed": "tdphslow",
        "tdgrdelayed": "tdgndslow",
    },
    "relay": {
        "phasecurve": "phcurve",
        "groundcurve": "oc_gndcurve",
        "phasetrip": "phpickup",
        "groundtrip": "oc_gndpickup",
        "phaseinst": "phinst",
        "groundinst": "oc_gndinst",
        "tdphase": "tdph",
        "tdground": "oc_tdgnd",
        "delay": "definitetimedelay",
        "breakertime": "mechanicaldelay",
        "overvoltcurve": "voltage_ovcurve",
        "undervoltcurve": "voltage_uvcurve",
        "variable": "generic_variable",
        "overtrip": "generic_overtrip",
        "undertrip": "generic_undertrip",
    },
}
"""From the source of OpenDSS 11, which still takes the older names."""
_ADDED_IN_11 = {
    "recloser": "resettime singlephtrip singlephlockout lock eventlog debugtrace ratedcurrent interruptingrating",
    "relay": "resettime singlephtrip singlephlockout lock ratedcurrent interruptingrating",
    "fuse": "curvemultiplier interruptingrating",
    "swtcontrol": "ratedcurrent",
}
_OF_PROTECTION = {
    kind: " ".join([*_RENAMED_IN_11.get(kind, {}).values(), added]) for kind, added in _ADDED_IN_11.items()
}
"""Newer names on devices that never reach our engine."""
_NEWER_COMMANDS = (
    "tear_circuit fncspublish aggregateprofiles usermanual gis readefieldhdf check4updates "
    "firstobj nextobj countobj activeobj classmembers"
)

_MODELS = {"load": (8, "2"), "generator": (7, "1"), "pvsystem": (3, "1"), "storage": (3, "1")}
"""Each class's last model, and the one that EPRI's engine solves for a number out of range."""
_UNIT_PROPERTIES = ("units", "runits", "gmrunits", "radunits")
_UNITS = {"no": "none", "mi": "mi", "kf": "kft", "km": "km", "me": "m", "ft": "ft", "in": "in", "cm": "cm", "mm": "mm"}
_PLAIN_UNITS = (*_UNITS.values(), "mile", "miles", "meter")
_PLAIN_CONNECTIONS = ("wye", "w", "y", "ln", "delta", "d", "ll")
_BY_FIRST_LETTER = {
    ("load", "status"): ("variable", "fixed", "exempt"),
    ("generator", "status"): ("variable", "fixed"),
    ("generator", "dispmode"): ("default", "loadlevel", "price"),
    ("storage", "state"): ("charging", "idling", "discharging"),
    ("storage", "dispmode"): ("default", "loadlevel", "price", "external", "follow"),
    ("capcontrol", "type"): ("current", "voltage", "kvar", "time", "powerfactor", "follow"),
}
_INVERTER_MODES = ("voltvar", "voltwatt", "dynamicreaccurr", "wattpf", "wattvar")


def _other_than(words: tuple[str, ...]) -> str:
    listed = f"(?:{'|'.join(words)})"
    return rf"""\s*=(?!\s*(?:{listed}(?![^\s,])|[\[("'{{][\s,]*(?:{listed}\b[\s,]*)+[\])"'}}]))"""


SIGNS = tuple(
    re.compile(pattern)
    for pattern in (
        "conns?" + _other_than(_PLAIN_CONNECTIONS),
        "units?" + _other_than(_PLAIN_UNITS),
        "model" + _other_than(tuple("12345678")),
        "status" + _other_than(_BY_FIRST_LETTER["load", "status"]),
        "epsrmedium",
        "height",
        "bh[pcf]",
    )
)
"""Found in the lower-case text of a line, load, line code or transformer that may need translating."""


def widened(vocabulary: Vocabulary) -> Vocabulary:
    """The other releases' words come last, so that positions and abbreviations keep their meaning."""
    properties = {}
    for kind, words in vocabulary.properties.items():
        others = " ".join(table.get(kind, "") for table in (_WITHOUT_EFFECT, _TOO_NEW, _OF_PROTECTION)).split()
        properties[kind] = words.followed_by([*_RENAMED.get(kind, ()), *others])
    return Vocabulary(Words([*vocabulary.commands.words, *_NEWER_COMMANDS.split()]), vocabulary.options, properties)


def is_too_new(kind: str, name: str) -> bool:
    return kind in _TOO_NEW and name in _TOO_NEW[kind].split()


def is_of_release_11(kind: str, name: str) -> bool:
    """Whether only OpenDSS 11 has that property of a protective device."""
    return name in _OF_PROTECTION[kind].split()


def in_release_11(kind: str, name: str) -> list[str]:
    """The properties that a protective device's property sets in OpenDSS 11."""
    return _RENAMED_IN_11.get(kind, {}).get(name, name).split()


def translated(kind: str, parameter: Parameter) -> Parameter | None:
    """The parameter itself if our engine takes it as it is, and None if it has no effect."""
    name = parameter.name
    if kind in _WITHOUT_EFFECT and name in _WITHOUT_EFFECT[kind].split():
        return None
    if name in _RENAMED.get(kind, ()):
        return Parameter(_RENAMED[kind][name], parameter.raw)
    if name in ("derlist", "elementlist", "element") and _RENAMED_CLASS.search(parameter.raw):
        return Parameter(name, _RENAMED_CLASS.sub(r"\1.", parameter.raw))
    value = _value(kind, name, parameter)
    return parameter if value is None else Parameter(name, quoted(value))


def _value(kind: str, name: str, parameter: Parameter) -> str | None:
    """The value in our engine's spelling, where that differs."""
    if name in ("conn", "conns"):
        written = parameter.value.lower().replace(",", " ").split()
        meant = [_connection(kind, word) for word in written]
        return None if meant == written else " ".join(meant)
    if name in _UNIT_PROPERTIES:
        unit = parameter.value.lower()
        return None if unit in _PLAIN_UNITS else _UNITS.get(unit[:2], "none")
    if name == "model" and kind in _MODELS and re.fullmatch(r"-?[0-9]{1,9}(\.0*)?", parameter.value):
        last, fallback = _MODELS[kind]
        return None if 1 <= float(parameter.value) <= last else fallback
    if (kind, name) in _BY_FIRST_LETTER:
        written_word = parameter.value.lower()
        word = next((word for word in _BY_FIRST_LETTER[kind, name] if word[0] == written_word[:1]), "")
        # Our engine takes these by their first letter too, unless they are longer than its own word.
        return word if word and len(written_word) > len(word) else None
    if (kind, name) == ("invcontrol", "mode"):
        mode = parameter.value.lower()
        return next((word for word in _INVERTER_MODES if mode.startswith(word) and mode != word), None)
    return None


def _connection(kind: str, word: str) -> str:
    word = word.strip("\"'")
    if word in _PLAIN_CONNECTIONS or "wye".startswith(word) or "delta".startswith(word):
        return word
    if kind == "autotrans" and word.startswith("s"):
        return word if "series".startswith(word) else "series"
    return "delta" if word.startswith(("d", "ll")) else "wye"
