"""How many customers each load stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.protection.devices import name_matcher
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.network.grid import Grid


@dataclass(frozen=True, eq=False)
class Customers:
    """Arrays by load."""

    count: np.ndarray
    """Zero for a load that is no customer, or is dark from the start."""
    supplied: np.ndarray
    assumed: int
    """How many loads count as one customer for want of a figure."""
    excluded: int
    notices: tuple[Notice, ...]


def count_customers(grid: Grid, not_customer: Sequence[str] = ()) -> Customers:
    names, stated = grid.feeder.loads.names, grid.feeder.equipment.customers
    count, is_stated = np.ones(len(names), int), np.zeros(len(names), bool)
    count[list(stated)], is_stated[list(stated)] = list(stated.values()), True
    supplied, excluded, unmatched = np.ones(len(names), bool), np.zeros(len(names), bool), []
    supplied[grid.dark_loads] = False
    for pattern in not_customer:
        matches = np.fromiter(map(name_matcher(pattern), names), bool, len(names))
        excluded |= matches
        if not matches.any():
            unmatched.append(pattern)
    counts = supplied & ~excluded
    notices = []
    if unmatched:
        sentence = say("No load matches {patterns}, given as no customer.", patterns=listed(unmatched, 20))
        notices.append(attention("no_load_matches", sentence))
    return Customers(count * counts, supplied, int((counts & ~is_stated).sum()), int(excluded.sum()), tuple(notices))
