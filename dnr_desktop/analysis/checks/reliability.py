"""Does the plan end with more, or longer, interruptions than the start has? Refused only if the user asks."""

from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.partly import qualified
from dnr_desktop.analysis.checks.verdict import NOT_CHECKED, Check
from dnr_desktop.network.feeder import Configuration

NOT_YET = "not yet met"


def keeps_reliability(criteria: Criteria, configuration: Configuration) -> bool:
    model = criteria.reliability
    indices = model.indices(configuration)
    return indices is not None and not indices.is_worse_than(model.start)


def check_reliability(criteria: Criteria, configuration: Configuration, restored_later: bool = False) -> list[Check]:
    """A state on the way lasts minutes, so it may be worse if a later maneuver makes up for that."""
    return qualified(_verdicts(criteria, configuration, restored_later), criteria)


def _verdicts(criteria: Criteria, configuration: Configuration, restored_later: bool) -> list[Check]:
    change = criteria.keep_reliability and criteria.reliability.change(criteria.start.configuration, configuration)
    if not change:
        return []
    if not change.before.saifi and not change.after.saifi:
        lacking = "No fault interrupts a customer" if change.before.customers else "No load counts as a customer"
        return [Check("reliability", True, f"{lacking}, so there is nothing to keep.", caveat=NOT_CHECKED)]
    basis = ", on assumed failure rates" * change.rates_assumed
    margin = f"{-change.after.rise_over(change.before) + 0.0:.1%}"
    if not change.rises:
        return [Check("reliability", True, f"SAIFI and SAIDI are no higher than at the start{basis}.", margin)]
    text = f"Against the start, it raises {change.rises}{basis}."
    if restored_later:
        return [Check("reliability", True, f"{text} A later maneuver must follow.", margin, NOT_YET)]
    return [Check("reliability", False, text, margin)]


def warn_of_reliability(change: Change) -> list[str]:
    found = change.criteria.reliability.change(change.before.configuration, change.after.configuration)
    if not (found and found.rises):
        return []
    return [f"It makes reliability worse: it raises {found.rises}{', on assumed failure rates' * found.rates_assumed}."]
