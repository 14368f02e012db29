"""Does every hour converge?"""

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.verdict import PARTLY_CHECKED, Check
from dnr_desktop.common.sentences import say, together, verbatim
from dnr_desktop.common.wording import listed


def check_solved(change: Change) -> Check | None:
    if not change.after.converged:
        return Check(
            "not_converged",
            False,
            together(say("The power flow does not converge."), verbatim(change.after.failure)),
        )
    if hours := change.criteria.hours_left_out:
        sentence = say(
            "Nothing is checked in {hours}, where the starting state does not converge.", hours=listed(hours, 3)
        )
        return Check("not_converged", True, sentence, caveat=PARTLY_CHECKED)
    return None
