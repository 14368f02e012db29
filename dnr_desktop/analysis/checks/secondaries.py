"""How do customers and service transformers fare? Counted and reported, but never a reason to refuse."""

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.limits import LOADING_ROUNDING, rounding_pu
from dnr_desktop.analysis.checks.verdict import NOT_ENFORCED, Check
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
    if not change.after.verified:
        return []  # The fast model follows the secondaries only roughly.
    # No thousands separators: these reach the CSV, where the decimal mark may be a comma.
    counts = _counts(change).items()
    warnings = [
        f"It adds to the {what}: from {before} to {after}." for what, (before, after) in counts if after > before
    ]
    return warnings + _worsened(change)


def _worsened(change: Change) -> list[str]:
    """A customer who is outside the limits already adds nothing to the count by getting worse."""
    criteria, outside = change.criteria, customers_outside(change.criteria, change.before)
    before, after = (
        np.fmax(criteria.vmin_pu - each.load_vmin_pu[outside], each.load_vmax_pu[outside] - criteria.vmax_pu)
        for each in (change.before, change.after)
    )
    if not (worse := np.flatnonzero(after - before > _NOTABLY_WORSE_PU)).size:
        return []
    worst = worse[(after - before)[worse].argmax()]
    return [
        f"It takes {worse.size} of the customers who are outside the voltage limits further out, by up to "
        f"{after[worst] - before[worst]:.3f} p.u. at {change.feeder.loads.names[outside[worst]]}."
    ]
