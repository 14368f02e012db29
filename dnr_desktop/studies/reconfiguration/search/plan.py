"""How a plan's steps depend on one another."""

from collections.abc import Sequence


def tied_to_next(savings: Sequence[float], least_saving: float) -> list[bool]:
    """Which steps do not pay alone, and are there for the sake of the steps after them."""
    tied, surplus = [], 0.0
    for index, saving in enumerate(savings):
        surplus = min(surplus, 0.0) + saving - least_saving
        tied.append(surplus < 0 and index + 1 < len(savings))
    return tied
