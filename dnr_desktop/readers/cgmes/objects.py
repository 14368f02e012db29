"""A model's objects, each put together from all its profiles. They remember which properties were asked for."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lxml import etree

from dnr_desktop.errors import InputError
from dnr_desktop.readers.cgmes.files import ProfileFile

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_STANDARD_NAMESPACE = re.compile(r"\{https?://(iec\.ch/TC57|entsoe\.eu/CIM)/")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_ADDING_TO_EQUIPMENT = {"SSH", "SC", "TP", "TPBD"}
"""These profiles say more of objects that another defines."""


@dataclass(eq=False)
class CimObject:
    """Properties go by their short names: `r` for ACLineSegment.r. A vendor's own keep their whole name."""

    model: "Objects" = field(repr=False)
    key: str
    kind: str
    """Its class."""
    is_defined: bool = False
    """False where only a state is given, of an object that no profile holds."""
    in_boundary: bool = False
    values: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.values.get("name") or self.key

    @property
    def title(self) -> str:
        return f"{self.kind} {self.name}"

    def refusal(self, clause: str) -> InputError:
        return InputError(f"{self.model.path}: {self.title} {clause}.")

    def text(self, name: str) -> str:
        self.model.asked_for[self.kind].add(name)
        return self.values.get(name, "")

    def word(self, name: str) -> str:
        """Of an enumeration: `voltage` for RegulatingControlModeKind.voltage."""
        return self.text(name).rpartition(".")[2]

    def number(self, name: str, default: float = math.nan) -> float:
        try:
            value = float(self.text(name) or "nan")
        except ValueError:
            raise self._no_number(name) from None
        return value if math.isfinite(value) else default

    def needed(self, name: str) -> float:
        if math.isnan(value := self.number(name)):
            raise self._no_number(name)
        return value

    def positive(self, name: str, default: float = math.nan) -> float:
        """Exports write 0 for a rating or a length that they do not know."""
        return value if (value := self.number(name)) > 0 else default

    def _no_number(self, name: str) -> InputError:
        return InputError(f"{self.model.path} has no number for {name} of {self.title}.")

    def flag(self, name: str) -> bool | None:
        text = self.text(name)
        if text and text.lower() not in _TRUTHS:
            raise InputError(f"{self.model.path}: {name} of {self.title} is “{text}”, not true or false.")
        return _TRUTHS.get(text.lower())

    def link(self, name: str) -> "CimObject | None":
        """None also if the model does not hold it."""
        return self.model.by_key.get(self.text(name))

    def whole_link(self, name: str) -> "CimObject | None":
        """None only if it is not stated."""
        target = self.link(name)
        if self.text(name) and not (target and target.is_defined):
            raise InputError(
                f"{self.model.path} refers to an object that it does not hold: the {name} of {self.title}. "
                "If that is in a boundary set, put the set with the model, or use --part."
            )
        return target

    def linked_from(self, name: str, *kinds: str) -> "list[CimObject]":
        """The objects of these classes whose property `name` points here."""
        return [each for kind in kinds for each in self.model.pointing(kind, name).get(self.key, ())]

    @property
    def terminals(self) -> "list[CimObject]":
        terminals = self.linked_from("ConductingEquipment", "Terminal")
        return sorted(terminals, key=lambda each: each.number("sequenceNumber", 0))


def _plain_id(text: str) -> str:
    return "_" + text.strip().removeprefix("#").removeprefix("urn:uuid:").lstrip("#_")


def _parsed(profile: ProfileFile) -> Any:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(profile.data, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{profile.name} is not XML that can be read: {error.msg}.") from None


def _property(element: Any) -> tuple[str, str]:
    """Its name and value."""
    name = element.tag.rpartition("}")[2]
    name = name.rpartition(".")[2] if _STANDARD_NAMESPACE.match(element.tag) else f"{element.prefix}:{name}"
    link = element.get(f"{_RDF}resource")
    if link is None:
        return name, (element.text or "").strip()
    return name, link if link.startswith("http") else _plain_id(link)


class Objects:
    """All of one model, in the order of its files."""

    def __init__(self, profiles: list[ProfileFile], path: Path) -> None:
        self.path = path
        self.by_key: dict[str, CimObject] = {}
        self.asked_for: defaultdict[str, set[str]] = defaultdict(set)
        """The properties that the reader has used, by class."""
        self._state_files: dict[str, ProfileFile] = {}
        self._pointing: dict[tuple[str, str], dict[str, list[CimObject]]] = {}
        # Equipment first, since it gives an object its class and the others its present values.
        for profile in sorted(profiles, key=lambda each: each.header.kind not in ("EQ", "EQBD")):
            if profile.header.kind != "DY":
                self._take_profile(profile)
        self.by_class: dict[str, list[CimObject]] = {}
        for each in self.by_key.values():
            if each.is_defined:
                self.by_class.setdefault(each.kind, []).append(each)

    def _take_profile(self, profile: ProfileFile) -> None:
        kinds = profile.header.kinds
        for element in _parsed(profile):
            kind, new_id = element.tag.rpartition("}")[2], element.get(f"{_RDF}ID")
            if kind == "FullModel":
                continue
            key = _plain_id(new_id or element.get(f"{_RDF}about", ""))
            found = self.by_key.setdefault(key, CimObject(self, key, kind))
            defines = kind.endswith("TopologicalNode") or not kinds <= _ADDING_TO_EQUIPMENT
            if defines and (not found.is_defined or found.kind == "Equipment"):
                found.kind, found.is_defined, found.in_boundary = kind, True, kinds <= {"EQBD", "TPBD"}
            if "SSH" in kinds and self._state_files.setdefault(key, profile) is not profile:
                raise InputError(
                    f"{self.path} has two states for {found.title}. Keep one SSH profile with it, or open that SSH."
                )
            found.values.update(map(_property, element))

    def of_class(self, *kinds: str) -> list[CimObject]:
        return [each for kind in kinds for each in self.by_class.get(kind, ())]

    def by_id(self, *kinds: str) -> list[CimObject]:
        """Branches are numbered in this order, and so are the names that repeat."""
        return sorted(self.of_class(*kinds), key=lambda each: each.key)

    def pointing(self, kind: str, name: str) -> dict[str, list[CimObject]]:
        """The objects of a class, by the key that their property `name` holds."""
        if (kind, name) not in self._pointing:
            index = self._pointing[kind, name] = {}
            for each in self.of_class(kind):
                index.setdefault(each.text(name), []).append(each)
        return self._pointing[kind, name]
