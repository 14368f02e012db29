"""What a model or the settings state and the study does not use.

Whatever a file states is used, or is on its reader's list of what cannot matter, or ends here. So a class or property
that nobody thought of is named to the user, and the checks that it may affect give no all-clear.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from dnr_desktop.common.wording import counted


class Affects(StrEnum):
    """A result that could differ if the thing were used. The values are the JSON's."""

    LOSSES = "losses"
    VOLTAGE = "voltage"
    LOADING = "loading"
    SUPPLY = "supply"
    """What is connected to what: the switches' positions, the sources, what is in service."""
    PROTECTION = "protection"
    RELIABILITY = "reliability"


POWER_FLOW = (Affects.LOSSES, Affects.VOLTAGE, Affects.LOADING)
ANYTHING = tuple(Affects)
"""For what the reader knows nothing about."""
_IN_WORDS = {
    Affects.LOSSES: "the losses and the saving",
    Affects.VOLTAGE: "voltages",
    Affects.LOADING: "loading",
    Affects.SUPPLY: "what is supplied",
    Affects.PROTECTION: "protection",
    Affects.RELIABILITY: "reliability",
}
MOST_NAMED = 3


@dataclass(frozen=True)
class NotUsed:
    """One kind of thing that was stated and not used."""

    what: str
    """In the file's own words, such as `Transformer.normamps`, `StaticVarCompensator` or `--source-pu`."""
    count: int
    """How many elements are of that class, or state that property."""
    affects: tuple[Affects, ...]
    """Empty for what changes no result, but which the user may expect to."""
    elements: tuple[str, ...] = ()
    """The names of the first few."""
    instead: str = ""
    """A whole sentence on what the study does in its place, where that helps."""

    @property
    def warning(self) -> str:
        """One line for the user: the thing, what it may affect, and what is done in its place."""
        sentences = [f"Not used: {self._subject}.", _consequence(self.affects), self.instead]
        return " ".join(filter(None, sentences))

    @property
    def _subject(self) -> str:
        names = self.elements[:MOST_NAMED]
        if names and self.count > len(names):
            return f"{self.what} ({', '.join(names)} and {self.count - len(names):,} more)"
        if names:
            return f"{self.what} ({', '.join(names)})"
        return f"{self.what} ({counted(self.count, 'element')})" if self.count > 1 else self.what


@dataclass(frozen=True, eq=False)
class StatedVoltageLimits:
    """A file's own lower or upper limits. The study's hold in their place, so they matter only where tighter."""

    what: str
    is_lower: bool
    by_bus_pu: dict[int, float]

    def tighter_than(self, vmin_pu: float, vmax_pu: float) -> dict[int, float]:
        if self.is_lower:
            return {bus: limit_pu for bus, limit_pu in self.by_bus_pu.items() if limit_pu > vmin_pu}
        return {bus: limit_pu for bus, limit_pu in self.by_bus_pu.items() if limit_pu < vmax_pu}


def _consequence(affects: tuple[Affects, ...]) -> str:
    if set(affects) == set(ANYTHING):
        return "It may affect any result, the saving too."
    results = [words for result, words in _IN_WORDS.items() if result in affects]
    return f"It may affect {', '.join(results)}." if results else ""


def affecting(not_used: Iterable[NotUsed], result: Affects) -> list[NotUsed]:
    return [each for each in not_used if result in each.affects]
