"""What a model or the settings state and the study does not use.

Whatever a file states is used, or is on its reader's list of what cannot matter, or ends here. So a class or property
that nobody thought of is named to the user, and the checks that it may affect give no all-clear.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Sentence, listing, loads, say, together, verbatim
from dnr_desktop.settings.flags import with_flags_named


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
    Affects.LOSSES: say("the losses and the saving"),
    Affects.VOLTAGE: say("voltages"),
    Affects.LOADING: say("loading"),
    Affects.SUPPLY: say("what is supplied"),
    Affects.PROTECTION: say("protection"),
    Affects.RELIABILITY: say("reliability"),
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
    instead: Sentence | str = ""
    """A whole sentence on what the study does in its place, where that helps."""

    @property
    def notice(self) -> Notice:
        """The thing, what it may affect, and what is done in its place."""
        instead = verbatim(self.instead) if isinstance(self.instead, str) else self.instead
        severity = Severity.NOT_CHECKED if self.affects else Severity.NOTE
        return Notice("not_used", severity, together(self._subject, _consequence(self.affects), instead))

    @property
    def _subject(self) -> Sentence:
        # They may be of any class, so none takes a switch's number.
        names, what = loads(self.elements[:MOST_NAMED]), with_flags_named(self.what)
        if names.names and (more := self.count - len(names.names)) > 0:
            return say("Not used: {what} ({names} and {more:,} more).", what=what, names=names, more=more)
        if names.names:
            return say("Not used: {what} ({names}).", what=what, names=names)
        if self.count > 1:
            return say("Not used: {what} ({count:,} elements).", what=what, count=self.count)
        return say("Not used: {what}.", what=what)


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


def _consequence(affects: tuple[Affects, ...]) -> Sentence | None:
    if set(affects) == set(ANYTHING):
        return say("It may affect any result, the saving too.")
    results = listing(words for result, words in _IN_WORDS.items() if result in affects)
    return say("It may affect {results}.", results=results) if results else None


def affecting(not_used: Iterable[NotUsed], result: Affects) -> list[NotUsed]:
    return [each for each in not_used if result in each.affects]
