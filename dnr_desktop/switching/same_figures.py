"""Holding the figures that an order states against a fresh engine's. Loss plans and outages share the tolerances."""

from collections.abc import Iterable
from typing import NamedTuple

from dnr_desktop.common.sentences import Sentence, figure, listing, say, verbatim
from dnr_desktop.errors import ReplayError

SAME_ENERGY = 1e-4
"""As a share, of power too: ten times the solver's tolerance."""
SAME_PU = 1e-4
SAME_LOADING = 1e-3
_ROUNDING = 1e-9


class Compared(NamedTuple):
    """One figure, as the order states it and as the replay finds it. None is a figure that is not known."""

    what: str
    stated: float | None
    found: float | None
    tolerance: float = 0.0

    @property
    def agrees(self) -> bool:
        if self.stated is None or self.found is None:
            return self.stated is None and self.found is None
        return self.stated == self.found or abs(self.stated - self.found) <= self.tolerance + _ROUNDING


def _number(value: float | None) -> Sentence:
    return say("unknown") if value is None else figure(value, ".7g")


def differences(figures: Iterable[Compared]) -> list[str]:
    """A clause for each figure that does not agree."""
    return [
        say(
            "{what} is {found}, not the {stated} stated",
            what=each.what,
            found=_number(each.found),
            stated=_number(each.stated),
        ).english
        for each in figures
        if not each.agrees
    ]


def not_confirmed(why: str) -> ReplayError:
    return ReplayError(say("solving the order again from the model's files does not confirm it. {why}", why=why))


def require_same(where: str, clauses: list[str]) -> None:
    if clauses:
        raise not_confirmed(
            say("{where}, {clauses}.", where=where, clauses=listing(map(verbatim, clauses), "; ")).english
        )
