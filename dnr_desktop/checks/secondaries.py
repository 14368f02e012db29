"""How do customers and service transformers fare? Counted and reported, but never a reason to refuse."""

import numpy as np

from dnr_desktop.checks.change import Change, Criteria
from dnr_desktop.checks.limits import LOADING_ROUNDING, rounding_pu
from dnr_desktop.checks.verdict import NOT_ENFORCED, Check
from dnr_desktop.flows.solution import Solution


def customers_outside(criteria: Criteria, solution: Solution) -> np.ndarray:
    """The loads whose own voltage leaves the limits in some hour."""
    rounding = rounding_pu(criteria.grid)
    low, high = solution.load_vmin_pu < criteria.vmin_pu - rounding, solution.load_vmax_pu > criteria.vmax_pu + rounding
    return np.flatnonzero(low | high)


def overloaded_service_transformers(criteria: Criteria, solution: Solution) -> np.ndarray:
    """One branch for each."""
    grid = criteria.grid
    return grid.one_for_each_element(grid.service_transformers & (solution.loading > 1 + LOADING_ROUNDING))


def _counts(change: Change) -> dict[str, tuple[int, int]]:
    counters = {
        "customers outside the voltage limits": customers_outside,
        "overloaded service transformers": overloaded_service_transformers,
    }
    criteria = change.criteria
    return {what: (len(of(criteria, change.before)), len(of(criteria, change.after))) for what, of in counters.items()}


def check_secondaries(change: Change) -> Check | None:
    if not change.criteria.grid.service_transformers.any():
        return None
    counts = _counts(change)
    text = "; ".join(f"{what} {before:,} → {after:,}" for what, (before, after) in counts.items())
    remain = any(after for _, after in counts.values())
    return Check("secondaries", True, text.capitalize() + ".", caveat=NOT_ENFORCED * remain)


def warn_of_secondaries(change: Change) -> list[str]:
    # No thousands separators: these reach the CSV, where the decimal mark may be a comma.
    counts = _counts(change).items()
    return [f"It adds to the {what}: from {before} to {after}." for what, (before, after) in counts if after > before]
