"""What the script says about lines and the engine forgets: spelling, labels, lost impedance."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from dnr_desktop.engines.opendss.syntax import Parameter, Words, key_of, tokenize

_LABEL = re.compile(r"(?:!|//)\s*numEQ\b[\s:=]*(\S.*?)\s*$", re.IGNORECASE)
_BUS = re.compile(r"[bB][uU][sS][12]\s*=\s*([^\s,.\"'(\[!]+)")
_IMPEDANCE = {"r1", "x1", "r0", "x0", "rmatrix", "xmatrix", "linecode", "geometry", "spacing"}
_SWITCH_LENGTH = 0.001


def _number(text: str, default: float) -> float:
    try:
        return float(text)
    except ValueError:
        return default


@dataclass
class LineNotes:
    """Gathered as the script is read, by each object's key."""

    properties: dict[str, Words]
    """By class."""
    bus_spelling: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    wiped: dict[str, str] = field(default_factory=dict)
    """Lines whose impedance `switch=yes` overwrote, with the place."""
    _impedance: dict[str, dict[str, str]] = field(default_factory=dict)
    _unread: dict[str, str] = field(default_factory=dict)
    """Plain definitions, which are taken apart only if something later depends on them."""

    def read_plain(self, target: str, text: str) -> None:
        """`text` is the properties of a new line."""
        self._unread[target] = text
        for bus in _BUS.findall(text):
            self.bus_spelling.setdefault(bus.lower() if bus.isascii() else key_of(bus), bus)
        if "numeq" in text.lower():
            self.read_label(target, text)

    def read_label(self, target: str, text: str) -> None:
        if label := _LABEL.search(text):
            self.labels[target] = label[1]

    def read_properties(self, target: str, parameters: list[Parameter], place: str) -> None:
        self._catch_up(target)
        for bus in (each.value.partition(".")[0] for each in parameters if each.name in ("bus1", "bus2")):
            self.bus_spelling.setdefault(key_of(bus), bus)
        self._read_impedance(target, parameters, place)

    def read_batch(self, targets: Iterable[str], parameters: list[Parameter], place: str) -> None:
        if any(parameter.name in ("linecode", "switch") for parameter in parameters):
            for target in targets:
                self.read_properties(target, parameters, place)

    def forget_properties(self) -> None:
        self._impedance.clear()
        self._unread.clear()

    def _catch_up(self, target: str) -> None:
        if (text := self._unread.pop(target, None)) is None:
            return
        try:
            parameters = self.properties["line"].named(tokenize(text))
        except KeyError:
            return  # The engine will name the unknown property, at its own line.
        self.read_properties(target, parameters, "")

    def _read_impedance(self, target: str, parameters: list[Parameter], place: str) -> None:
        written = self._impedance.setdefault(target, {})
        for parameter in parameters:
            if parameter.name in _IMPEDANCE or parameter.name == "length":
                written[parameter.name] = parameter.value
                if parameter.name != "length":
                    self.wiped.pop(target, None)
            elif parameter.name == "switch" and parameter.is_yes:
                per_length = max(_number(written.get(name, "1"), 1) for name in ("r1", "x1"))
                length = _number(written.get("length", "1"), 1)
                if written.keys() & _IMPEDANCE and per_length * length > 2 * _SWITCH_LENGTH:
                    self.wiped[target] = place
                written.clear()
