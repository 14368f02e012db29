"""What the script says about lines and the engine forgets: spelling, labels, ratings, lost impedance."""

import re
from dataclasses import dataclass, field

from dnr_desktop.engines.opendss.syntax import Parameter

_LABEL = re.compile(r"(?:!|//)\s*numEQ\b[\s:=]*(\S.*?)\s*$", re.IGNORECASE)
_BUS = re.compile(r"bus[12]\s*=\s*([^\s,.\"'(\[!]+)", re.IGNORECASE)
_RATING = re.compile(r"\b(?:norma\w*|ratings)\s*=", re.IGNORECASE)
_IMPEDANCE = {"r1", "x1", "r0", "x0", "rmatrix", "xmatrix", "linecode", "geometry", "spacing"}
_SWITCH_LENGTH = 0.001


def _number(text: str, default: float) -> float:
    try:
        return float(text)
    except ValueError:
        return default


@dataclass
class LineNotes:
    bus_spelling: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    rated: set[str] = field(default_factory=set)
    """Objects given a rating. The engine's default of 400 A is only a placeholder."""
    wiped: dict[str, str] = field(default_factory=dict)
    """Lines whose impedance `switch=yes` overwrote, with the place."""
    _impedance: dict[str, dict[str, str]] = field(default_factory=dict)

    def read_text(self, target: str, text: str) -> None:
        lower = text.lower()
        if ("norma" in lower or "ratings" in lower) and _RATING.search(text):
            self.rated.add(target)
        if target.startswith("line."):
            for bus in _BUS.findall(text):
                self.bus_spelling.setdefault(bus.casefold(), bus)
            if "numeq" in lower and (label := _LABEL.search(text)):
                self.labels[target] = label[1]

    def read_properties(self, target: str, parameters: list[Parameter], place: str) -> None:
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

    def forget_properties(self) -> None:
        self._impedance.clear()
