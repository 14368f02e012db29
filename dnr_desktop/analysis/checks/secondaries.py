"""How do customers and service transformers fare? Counted and reported, but never a reason to refuse."""

from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.limits import LOADING_ROUNDING, rounding_pu
from dnr_desktop.analysis.checks.verdict import NOT_ENFORCED, Check
from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import loads, say
from dnr_desktop.flows.solution import Solution

_NOTABLY_WORSE_PU = 0.01


def customers_outside(criteria: Criteria, solution: Solution) -> np.ndarray:
    """The loads whose own voltage leaves the limits in some hour."""
    rounding = rounding_pu(criteria.grid)
    low, high = solution.load_vmin_pu < criteria.vmin_pu - rounding, solution.load_vmax_pu > criteria.vmax_pu + rounding
    return np.flatnonzero(low | high)


def overloaded_service_transformers(criteria: Criteria, solution: Solution) -> np.ndarray:
    """One branch for each."""
    grid = criteria.grid
    return grid.one_for_each_element(grid.service_transformers & (solution.loading > 1 + LOADING_ROUNDING))


class _Counts(NamedTuple):
    """How many are outside their limits in one state."""

    customers: int
    transformers: int


def _counts(criteria: Criteria, solution: Solution) -> _Counts:
    return _Counts(len(customers_outside(criteria, solution)), len(overloaded_service_transformers(criteria, solution)))


def check_secondaries(change: Change) -> Check | None:
    if not change.criteria.grid.service_transformers.any():
        return None
    before, after = _counts(change.criteria, change.before), _counts(change.criteria, change.after)
    sentence = say(
        "Customers outside the voltage limits {customers_before:,} → {customers:,}; "
        "overloaded service transformers {transformers_before:,} → {transformers:,}.",
        customers_before=before.customers,
        customers=after.customers,
        transformers_before=before.transformers,
        transformers=after.transformers,
    )
    return Check("secondaries", True, sentence, caveat=NOT_ENFORCED if any(after) else "")


def secondary_notices(change: Change) -> list[Notice]:
    if not change.after.verified:
        return []  # The fast model follows the secondaries only roughly.
    before, after, notices = _counts(change.criteria, change.before), _counts(change.criteria, change.after), []
    # No thousands separators: these reach the CSV, where the decimal mark may be a comma.
    if after.customers > before.customers:
        sentence = say(
            "It adds to the customers outside the voltage limits: from {before} to {after}.",
            before=before.customers,
            after=after.customers,
        )
        notices.append(attention("more_customers_outside", sentence))
    if after.transformers > before.transformers:
        sentence = say(
            "It adds to the overloaded service transformers: from {before} to {after}.",
            before=before.transformers,
            after=after.transformers,
        )
        notices.append(attention("more_transformers_overloaded", sentence))
    return notices + _worsened(change)


def _worsened(change: Change) -> list[Notice]:
    """A customer who is outside the limits already adds nothing to the count by getting worse."""
    criteria, outside = change.criteria, customers_outside(change.criteria, change.before)
    before, after = (
        np.fmax(criteria.vmin_pu - each.load_vmin_pu[outside], each.load_vmax_pu[outside] - criteria.vmax_pu)
        for each in (change.before, change.after)
    )
    if not (worse := np.flatnonzero(after - before > _NOTABLY_WORSE_PU)).size:
        return []
    worst = worse[(after - before)[worse].argmax()]
    sentence = say(
        "It takes {count} of the customers who are outside the voltage limits further out, by up to "
        "{change_pu:.3f} p.u. at {load}.",
        count=worse.size,
        change_pu=after[worst] - before[worst],
        load=loads([change.feeder.loads.names[outside[worst]]]),
    )
    return [attention("customers_further_outside", sentence)]
