"""A model's objects across its profiles: checked, and mended where the converter would drop them without a word."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from lxml import etree

from dnr_desktop.common.wording import listed
from dnr_desktop.engines.cgmes.files import Profile
from dnr_desktop.errors import InputError

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
SWITCH_CLASSES = {
    **{name: name for name in ("Breaker", "Disconnector", "LoadBreakSwitch", "Switch")},
    **dict.fromkeys(("Recloser", "DisconnectingCircuitBreaker"), "Breaker"),
    **dict.fromkeys(("Fuse", "Sectionaliser", "Jumper", "ProtectedSwitch"), "Switch"),
}
"""Each with the class under which the converter reads it."""
_READ_AS = SWITCH_CLASSES | {"PowerElectronicsConnection": "EnergySource"}
_RENAMED = {"PowerElectronicsConnection.p": "activePower", "PowerElectronicsConnection.q": "reactivePower"}
_NEEDED_NUMBERS = {
    **dict.fromkeys(("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply"), ("p", "q")),
    "PowerElectronicsConnection": ("p", "q"),
    "ACLineSegment": ("r", "x"),
    "PowerTransformerEnd": ("r", "x", "ratedU"),
    "BaseVoltage": ("nominalVoltage",),
}
_TRUTHS = {"true": "true", "1": "true", "false": "false", "0": "false"}
_FLAGS = ("open", "normalOpen", "connected", "inService", "locked")
_LINKS = ("ConductingEquipment", "ConnectivityNode", "TopologicalNode", "BaseVoltage")


def _local(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _plain_id(text: str) -> str:
    return "_" + text.strip().removeprefix("urn:uuid:").lstrip("#_")


class Objects:
    """Every object's class and properties by its id, with the trees that the converter will read."""

    def __init__(self, profiles: list[Profile], path: Path) -> None:
        self._path, self._cim = path, "{" + profiles[0].header.namespace + "}"
        self.is_version_3 = "CIM100" in self._cim
        self.classes: dict[str, str] = {}
        self.values: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self.notes: list[str] = []
        self.trees = [(each.header.kind, self._parsed(each)) for each in profiles if each.header.kind != "DY"]
        self._states: dict[str, Any] = {}
        for kind, root in self.trees:
            for element in root:
                if _local(element) != "FullModel":
                    self._take(kind, element)
        self._check()
        self._complete_states()

    @staticmethod
    def _parsed(profile: Profile) -> Any:
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
        try:
            return etree.fromstring(profile.data, parser)
        except etree.XMLSyntaxError as error:
            raise InputError(f"{profile.name} is not XML that can be read: {error.msg}.") from None

    def title(self, key: str) -> str:
        return f"{self.classes.get(key, 'object')} {self.values[key].get('name') or key}"

    def of_class(self, *names: str) -> list[str]:
        return [key for key, name in self.classes.items() if name in names]

    def number(self, key: str, name: str) -> float:
        try:
            return float(self.values[key].get(name, "nan"))
        except ValueError:
            return math.nan

    def _take(self, kind: str, element: Any) -> None:
        """Ids are written one way, as the converter matches them by their text."""
        key, own = _plain_id(element.get(f"{_RDF}ID") or element.get(f"{_RDF}about", "")), _local(element)
        element.attrib.clear()
        element.set(f"{_RDF}ID", key)
        if kind in ("EQ", "EQBD") or own == "TopologicalNode":
            self.classes.setdefault(key, own)
        if kind == "SSH" and self._states.setdefault(key, element) is not element:
            raise InputError(
                f"{self._path} has two states for {self.title(key)}. Keep one SSH profile with it, or open that SSH."
            )
        for child in element:
            name, link = _local(child).rpartition(".")[2], child.get(f"{_RDF}resource")
            if link is not None and not link.startswith("http"):
                child.set(f"{_RDF}resource", "#" + (link := _plain_id(link)))
            value = link or (child.text or "").strip()
            if name in _FLAGS:
                if value.lower() not in _TRUTHS:
                    raise InputError(f"{self._path}: {name} of {self.title(key)} is “{value}”, not true or false.")
                child.text = value = _TRUTHS[value.lower()]
            self.values[key][name] = value
            if name == "length" and not 0 < self.number(key, name) < math.inf:
                child.text = "1"  # The converter divides by it.
            if renamed := _RENAMED.get(_local(child)):
                child.tag = f"{self._cim}EnergySource.{renamed}"
        if own in _READ_AS:
            element.tag = self._cim + _READ_AS[own]

    def _check(self) -> None:
        lacking = [
            f"{name} of {self.title(key)}"
            for key, kind in self.classes.items()
            for name in _NEEDED_NUMBERS.get(kind, ())
            if not math.isfinite(self.number(key, name))
        ]
        if lacking:
            raise InputError(f"{self._path} has no number for {listed(lacking, 10)}.")
        dangling = [
            f"the {name} of {self.title(key)}"
            for key in self.of_class("Terminal", "VoltageLevel", "TopologicalNode")
            for name in _LINKS
            if self.values[key].get(name, key) not in self.classes
        ]
        if dangling:
            raise InputError(
                f"{self._path} refers to objects that it does not hold: {listed(dangling, 3)}. "
                "If they are in a boundary set, put that with the model, or use --part."
            )
        for key in self.of_class("Terminal"):
            if self.values[key].get("phases", "ABC").rpartition(".")[2] not in ("ABC", "ABCN", "N"):
                owner = self.title(self.values[key].get("ConductingEquipment", key))
                raise InputError(f"{self._path}: {owner} is not on all three phases. Only balanced CGMES can be read.")

    def _state(self, key: str, name: str, value: str) -> None:
        tag = self._cim + _READ_AS.get(self.classes[key], self.classes[key])
        if key not in self._states:
            root = next(root for kind, root in self.trees if kind == "SSH")
            self._states[key] = etree.SubElement(root, tag, {f"{_RDF}ID": key})
        etree.SubElement(self._states[key], self._cim + name).text = value
        self.values[key][name.rpartition(".")[2]] = value

    def _complete_states(self) -> None:
        for key in self.of_class(*_READ_AS):
            if key in self._states:
                self._states[key].tag = self._cim + _READ_AS[self.classes[key]]
        unstated = [key for key in self.of_class(*SWITCH_CLASSES) if "open" not in self.values[key]]
        if unknown := [self.title(key) for key in unstated if "normalOpen" not in self.values[key]]:
            raise InputError(f"{self._path} does not say whether these are open: {listed(unknown, 10)}.")
        for key in unstated:
            self._state(key, "Switch.open", self.values[key]["normalOpen"])
        if unstated:
            self.notes.append(
                f"Switches with no present state are in their normal one: {listed(map(self.title, unstated))}."
            )
        terminals = self.of_class("Terminal")
        owners = dict.fromkeys(self.values[key].get("ConductingEquipment", key) for key in terminals)
        for keys, name, words in (
            (terminals, "ACDCTerminal.connected", "Terminals with no state are taken as connected"),
            ([*owners] * self.is_version_3, "Equipment.inService", "Equipment with no state is taken as in service"),
        ):
            if silent := [key for key in keys if name.rpartition(".")[2] not in self.values[key]]:
                self.notes.append(f"{words}: {listed(map(self.title, silent), 3)}.")
            for key in silent:
                self._state(key, name, "true")

    def write(self, folder: Path) -> list[str]:
        paths = [folder / f"{index}.xml" for index in range(len(self.trees))]
        for path, (_, root) in zip(paths, self.trees, strict=True):
            path.write_bytes(etree.tostring(root))
        return list(map(str, paths))
