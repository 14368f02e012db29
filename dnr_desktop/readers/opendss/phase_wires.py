"""The phase wires of lines that are built from a geometry or a spacing. Asking changes the active element.

The engine rates such a line by just one of its wires: a geometry's first, or a spacing's last, which is the neutral.
"""

import math

from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.readers.opendss.ratings import PLACEHOLDER_RATING_A
from dnr_desktop.readers.opendss.stated import StatedProperties, ask

WIRE_CLASSES = ("wiredata", "cndata", "tsdata")


class PhaseWires:
    """Lines, geometries and wires go by their keys."""

    def __init__(self, stated: StatedProperties) -> None:
        self._stated = stated
        self._any_rated = any(stated.of(kind, ["normamps"]) for kind in WIRE_CLASSES)
        self._weakest_a: dict[str, float] = {}

    def owner_of(self, line: str) -> str:
        """What names a line's wires: its geometry, or a line with a spacing. Empty if it has none."""
        if geometry := ask(line, "geometry"):
            return key_of(f"linegeometry.{geometry}")
        if ask(line, "spacing"):
            return line
        # `like=` copies a line's figures, and the engine forgets where they came from.
        original = self._stated.original_of(line)
        is_copy = original and not self._stated.on(line).isdisjoint(("geometry", "spacing"))
        return self.owner_of(original) if is_copy else ""

    def of(self, owner: str) -> list[str]:
        """Without the neutrals, which come last."""
        layout = f"linespacing.{ask(owner, 'spacing')}" if owner.startswith("line.") else owner
        return self._keys(_wire_names(owner)[: int(ask(layout, "nphases"))])

    def _keys(self, names: list[str]) -> list[str]:
        keys = (key_of(f"{kind}.{name}") for name in names for kind in WIRE_CLASSES)
        return [key for key in keys if self._stated.on(key)]

    def rating_a(self, line: str, engine_a: float) -> float:
        """That of its weakest phase wire, unless it or its geometry states one. `engine_a` counts the seasons."""
        if not self._any_rated or "normamps" in self._stated.on(line):
            return engine_a
        owner = self.owner_of(line)
        if not owner or "normamps" in self._stated.on(owner):
            return engine_a
        if owner not in self._weakest_a:
            self._weakest_a[owner] = _lowest_a(self.of(owner))
        weakest_a = self._weakest_a[owner]
        if math.isinf(weakest_a) or weakest_a == float(ask(line, "normamps")):
            return engine_a
        is_neutrals = owner.startswith("line.") and engine_a == _lowest_a(self._keys(_wire_names(owner)[-1:]))
        return weakest_a if is_neutrals else min(weakest_a, engine_a)


def _wire_names(owner: str) -> list[str]:
    return ask(owner, "wires").strip("[]").replace(",", " ").split()


def _lowest_a(wires: list[str]) -> float:
    ratings_a = (float(ask(wire, "normamps")) for wire in wires)
    return min((each for each in ratings_a if 0 < each < PLACEHOLDER_RATING_A), default=math.inf)
