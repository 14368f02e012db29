"""One model's statements, put in a form that can stand beside another's, and given other names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dnr_desktop.engines.opendss.syntax import Parameter, Statement, Words, key_of, quoted, tokenize
from dnr_desktop.readers.opendss.text.protection import ProtectiveDevice
from dnr_desktop.readers.opendss.text.script import Script

SOURCE = "vsource.source"
BUS = "bus"
_WORD = re.compile(r"\w+")
_BUSES_AS_TEXT = {("regcontrol", "bus"), ("capcontrol", "vbus"), ("invcontrol", "monbus")}
_LISTS = {
    "genlist": ("generator",),
    "elementlist": ("storage",),
    "storagelist": ("storage",),
    "pvsystemlist": ("pvsystem",),
    "derlist": ("pvsystem", "storage"),
    "upfclist": ("upfc",),
    "localcontrollist": ("espvlcontrol",),
    "zonelist": (),
}


@dataclass(frozen=True)
class Grammar:
    """Which properties name a bus or another object, by the engine's own schema."""

    words: dict[str, Words]
    references: dict[str, dict[str, tuple[str, ...]]]
    """By class and property: the classes that a bare name may belong to, or BUS."""

    @staticmethod
    def of(classes: list[dict[str, Any]], words: dict[str, Words]) -> "Grammar":
        references = {}
        for each in classes:
            kind = each["name"].lower()
            found: dict[str, tuple[str, ...]] = {"like": (kind,)}
            for known in each["properties"]:
                name = known["name"].lower()
                if known["type"].startswith("Bus") or (kind, name) in _BUSES_AS_TEXT:
                    found[name] = (BUS,)
                elif known["type"].startswith("DSSObjectReference"):
                    named = " ".join(part for part in known["params"] if isinstance(part, str))
                    found[name] = tuple(_WORD.findall(named.lower()))
                elif name in _LISTS:
                    found[name] = _LISTS[name]
            references[kind] = found
        # A geometry's or a line's wires may be cables too.
        for found in references.values():
            found |= {name: ("wiredata", "cndata", "tsdata") for name, kinds in found.items() if "wiredata" in kinds}
        return Grammar(words, references)

    def has_buses(self, kind: str) -> bool:
        return bool(self.references[kind].keys() & {"bus1", "buses", "bush"})


def kind_of(key: str) -> str:
    return key.partition(".")[0]


def verb_of(statement: Statement) -> str:
    return statement.text.split(None, 1)[0].lower()


def file_of(statement: Statement) -> str:
    return statement.place.rpartition(", line ")[0]


def _device_definition(device: ProtectiveDevice) -> str:
    """Without its state, which the statements have already given to its switch."""
    given = {"monitoredobj": device.monitored, "monitoredterm": device.monitored_terminal} if device.monitored else {}
    given |= {"switchedobj": device.switched, "switchedterm": device.terminal} | device.settings
    parts = [f"{name}={quoted(value)}" for name, value in given.items() if value]
    return " ".join(
        [
            "new",
            quoted(device.name),
            *parts,
            *(["lock=yes"] if device.locked else []),
            *([] if device.enabled else ["enabled=no"]),
        ]
    )


def self_contained(script: Script) -> Iterator[Statement]:
    """Each statement names the one object that it touches, so that none can reach another model's."""
    defined: dict[str, dict[str, str]] = {}
    for statement in script.statements:
        verb = verb_of(statement)
        if verb == "new" and not statement.target:
            statement = Statement(f"new {SOURCE} bus1=sourcebus", statement.place, SOURCE)
        elif verb in ("open", "close"):
            statement = statement._replace(target=key_of(tokenize(statement.text)[1].value))
        elif verb == "batchedit":
            _, written, *parameters = tokenize(statement.text)
            kind, _, pattern = written.value.partition(".")
            edit = " ".join(map(str, parameters))
            for key, name in defined.get(kind, {}).items():
                if re.search(pattern, name, re.IGNORECASE):
                    yield Statement(f"edit {quoted(f'{kind}.{name}')} {edit}", statement.place, key)
            continue
        if verb == "new":
            kind, _, name = statement.target.partition(".")
            defined.setdefault(kind, {})[statement.target] = script.spelling.get(statement.target, name)
        yield statement
    for key, device in script.devices.items():
        yield Statement(_device_definition(device), device.name, key)


@dataclass
class Renaming:
    """One model's buses and objects that have another name in the joined script, by their own keys."""

    grammar: Grammar
    buses: dict[str, str]
    objects: dict[str, str] = field(default_factory=dict)
    """Without the class."""

    @cached_property
    def _signs(self) -> set[str]:
        return {word for bus in self.buses for word in _WORD.findall(bus) or [""]}

    def rename(self, key: str, name: str) -> None:
        self.objects[key] = name
        self._signs.update(_WORD.findall(key.partition(".")[2])[-1:] or [""])

    def key(self, key: str) -> str:
        return key_of(f"{kind_of(key)}.{self.objects[key]}") if key in self.objects else key

    def bus(self, key: str) -> str:
        return key_of(self.buses.get(key, key))

    def _name(self, written: str, kinds: tuple[str, ...]) -> str:
        first, dot, rest = written.partition(".")
        if kinds == (BUS,):
            return self.buses.get(key_of(first), first) + dot + rest
        for key in (key_of(f"{kind}.{written}") for kind in kinds):
            if key in self.objects:
                return self.objects[key]
        return f"{first}.{self.objects[key_of(written)]}" if key_of(written) in self.objects else written

    def _parameter(self, kind: str, parameter: Parameter) -> Parameter:
        kinds = self.grammar.references[kind].get(parameter.name)
        if kinds is None:
            return parameter
        if parameter.name not in (*_LISTS, "buses", "monbus", "wires", "cncables", "tscables"):
            name = self._name(parameter.value, kinds)
            return parameter if name == parameter.value else Parameter(parameter.name, quoted(name))
        names = (quoted(self._name(each.value, kinds)) for each in tokenize(parameter.value))
        return Parameter(parameter.name, f"[{' '.join(names)}]")

    def parameters(self, statement: Statement) -> list[Parameter]:
        kind, parameters = kind_of(statement.target), tokenize(statement.text)[2:]
        if verb_of(statement) in ("open", "close"):
            return parameters
        return [self._parameter(kind, each) for each in self.grammar.words[kind].named(parameters)]

    def may_change(self, statement: Statement) -> bool:
        """Taking every statement of a large model apart would double the time to read it."""
        signs = self._signs
        return "" in signs or not signs.isdisjoint(_WORD.findall(key_of(statement.text)))

    def applied(self, statement: Statement) -> Statement:
        if not statement.target or not self.may_change(statement):
            return statement
        verb, written = tokenize(statement.text)[:2]
        words = [verb.value.lower(), quoted(self._name(written.value, ())), *map(str, self.parameters(statement))]
        return Statement(" ".join(words), statement.place, self.key(statement.target))

    def meaning(self, statements: list[Statement]) -> list[tuple[str, str]]:
        """Equal for two definitions that differ only in the object's name, letter case, layout and comments."""
        return [
            (each.name or verb_of(statement), _plain(each.value))
            for statement in statements
            for each in self.parameters(statement)
        ]


def _plain(value: str) -> str:
    try:
        return repr(float(value))
    except ValueError:
        return " ".join(key_of(value).replace(",", " ").split())
