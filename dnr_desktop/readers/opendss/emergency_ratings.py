"""The emergency ratings that a model states. The engine also has a default for every element, which is no rating."""

import math
from functools import cache

from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.readers.opendss.phase_wires import WIRE_CLASSES, PhaseWires
from dnr_desktop.readers.opendss.ratings import PLACEHOLDER_RATING_A
from dnr_desktop.readers.opendss.stated import StatedProperties, ask


class EmergencyRatings:
    """An element's own, else that of its code, its geometry or its phase wires. Asking changes the active element."""

    def __init__(self, stated: StatedProperties, phase_wires: PhaseWires) -> None:
        self._stated, self._phase_wires = stated, phase_wires
        self._any_on_wires = any(stated.of(kind, ["emergamps"]) for kind in (*WIRE_CLASSES, "linegeometry"))
        self._shared_figure = cache(_figure)

    def amperes(self, name: str, code: str) -> float | None:
        """Of a line, a reactor or a series capacitor."""
        key = key_of(name)
        if "emergamps" in self._stated.on(key):
            rating_a: float | None = _figure(key, "emergamps")
        elif code:
            rating_a = self._handed_down(key, key_of(f"linecode.{code}"), "normamps", "emergamps")
        elif self._any_on_wires and key.startswith("line."):
            rating_a = self._of_conductors(key)
        else:
            return None
        return rating_a if rating_a and 0 < rating_a < PLACEHOLDER_RATING_A else None

    def share_of_transformer(self, name: str) -> float | None:
        """Its emergency rating over its normal one."""
        key = key_of(name)
        if "emerghkva" in self._stated.on(key):
            rating_kva: float | None = _figure(key, "emerghkva")
        else:
            rating_kva = self._handed_down(key, f"xfmrcode.{self._stated.code_of(key)}", "normhkva", "emerghkva")
        if not rating_kva or min(rating_kva, normal_kva := _figure(key, "normhkva")) <= 0:
            return None
        return rating_kva / normal_kva

    def _handed_down(self, key: str, code: str, normal: str, emergency: str) -> float | None:
        """The code's rating, if the element still has it."""
        if emergency not in self._stated.on(code):
            return None
        rating = self._shared_figure(code, emergency)
        if not math.isclose(rating, _figure(key, emergency)) or self._is_derated(key, code, normal):
            return None
        return rating

    def _is_derated(self, key: str, code: str, normal: str) -> bool:
        """An element that is rated under its code is another thing than the code's emergency rating was meant for."""
        if code.startswith("linecode.") and normal not in self._stated.on(code):
            return False
        return _figure(key, normal) < self._shared_figure(code, normal)

    def _of_conductors(self, line: str) -> float | None:
        if not (owner := self._phase_wires.owner_of(line)):
            return None
        if "emergamps" in self._stated.on(owner):
            return self._handed_down(line, owner, "normamps", "emergamps")
        wires = self._phase_wires.of(owner)
        if not wires or not all("emergamps" in self._stated.on(wire) for wire in wires):
            return None
        weakest = min(wires, key=lambda wire: self._shared_figure(wire, "emergamps"))
        return None if self._is_derated(line, weakest, "normamps") else self._shared_figure(weakest, "emergamps")


def _figure(key: str, name: str) -> float:
    return float(ask(key, name))
