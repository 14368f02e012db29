"""What the script says about lines and the engine forgets: spelling, labels, ratings, lost impedance."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from dnr_desktop.engines.opendss.syntax import Parameter, Words, key_of, tokenize

RATED_CLASSES = ("line", "linecode", "linegeometry", "wiredata", "cndata", "tsdata")
_LABEL = re.compile(r"(?:!|//)\s*numEQ\b[\s:=]*(\S.*?)\s*$", re.IGNORECASE)
_BUS = re.compile(r"[bB][uU][sS][12]\s*=\s*([^\s,.\"'(\[!]+)")
_RATING = re.compile(r"[^!]*[\s,](?:norma\w*|ratings)\s*=(?![^!]*linecode)")
_DEFAULT_RATING = re.compile(r"400(?<![\w.]400)(?:\.0*)?(?![\w.])")
_RATINGS = ("normamps", "ratings")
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

    _properties: dict[str, Words]
    """By class."""
    bus_spelling: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    rated: set[str] = field(default_factory=set)
    """Objects whose rating the script states. The engine's default of 400 A is only a placeholder."""
    wiped: dict[str, str] = field(default_factory=dict)
    """Lines whose impedance `switch=yes` overwrote, with the place."""
    _impedance: dict[str, dict[str, str]] = field(default_factory=dict)
    _unread: dict[str, str] = field(default_factory=dict)
    """Plain definitions, which are taken apart only if something later depends on them."""

    def words_of(self, kind: str) -> Words:
        return self._properties[kind]

    def read_plain(self, target: str, text: str) -> None:
        """`text` is the properties of a new line or line code."""
        self._unread[target], lower = text, text.lower()
        if ("norma" in lower or "ratings" in lower) and _RATING.match(" " + lower.partition("//")[0]):
            self.rated.add(target)
        elif "400" in text and _DEFAULT_RATING.search(text):
            # Any other rating shows by its value. This one may be abbreviated, or given by position.
            self._catch_up(target)
        if target.startswith("line."):
            for bus in _BUS.findall(text):
                self.bus_spelling.setdefault(bus.lower() if bus.isascii() else key_of(bus), bus)
            if "numeq" in lower:
                self.read_label(target, text)

    def read_label(self, target: str, text: str) -> None:
        if label := _LABEL.search(text):
            self.labels[target] = label[1]

    def read_properties(self, target: str, parameters: list[Parameter], place: str) -> None:
        self._catch_up(target)
        for parameter in parameters:
            self._read_rating(target, parameter)
        if target.startswith("line."):
            for bus in (each.value.partition(".")[0] for each in parameters if each.name in ("bus1", "bus2")):
                self.bus_spelling.setdefault(key_of(bus), bus)
            self._read_impedance(target, parameters, place)

    def read_batch(self, targets: Iterable[str], parameters: list[Parameter], place: str) -> None:
        names = {parameter.name for parameter in parameters}
        if names & {"like", "linecode", "switch"}:
            for target in targets:
                self.read_properties(target, parameters, place)
        elif names.intersection(_RATINGS):
            self.rated.update(targets)

    def forget_properties(self) -> None:
        self._impedance.clear()
        self._unread.clear()

    def _catch_up(self, target: str) -> None:
        if (text := self._unread.pop(target, None)) is None:
            return
        try:
            parameters = self._properties[target.partition(".")[0]].named(tokenize(text))
        except KeyError:
            return  # The engine will name the unknown property, at its own line.
        was_rated = target in self.rated
        self.read_properties(target, parameters, "")
        if was_rated:
            self.rated.add(target)

    def _read_rating(self, target: str, parameter: Parameter) -> None:
        if parameter.name in _RATINGS:
            self.rated.add(target)
        elif parameter.name in ("like", "linecode"):
            # Both overwrite the rating with that of the object that they name.
            kind = target.partition(".")[0] if parameter.name == "like" else "linecode"
            origin = key_of(f"{kind}.{parameter.value}")
            if kind == "line":
                self._catch_up(origin)
            (self.rated.add if origin in self.rated else self.rated.discard)(target)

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
