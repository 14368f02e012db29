"""Does every hour converge?"""

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.verdict import PARTLY_CHECKED, Check
from dnr_desktop.common.wording import listed


def check_solved(change: Change) -> Check | None:
    if not change.after.converged:
        return Check("not_converged", False, f"The power flow does not converge. {change.after.failure}".strip())
    if hours := change.criteria.hours_left_out:
        text = f"Nothing is checked in {listed(hours, 3)}, where the starting state does not converge."
        return Check("not_converged", True, text, caveat=PARTLY_CHECKED)
    return None
