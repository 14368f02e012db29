"""What the user should be told about a finished plan."""

from dnr_desktop.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.common.wording import counted, loss_amount
from dnr_desktop.study.desk import Desk
from dnr_desktop.study.problems import why_nothing_can_move
from dnr_desktop.study.records import total_saving


def plan_notes(desk: Desk) -> list[str]:
    review, baseline, notes = desk.review, desk.baseline, list[str]()
    if review.search is None:
        return notes
    end = (review.planned[-1].after if review.planned else None) or baseline.figures
    if review.search.stopped:
        notes.append("The search was stopped. This is the best plan verified so far.")
    elif end.buses_out_of_limits or end.overloaded_branches:
        notes.append(
            "No configuration was found that meets every limit. A bus or branch that is outside its limit at the "
            f"start may stay so, by at most {VOLTAGE_ALLOWANCE_PU:g} p.u. or {LOADING_ALLOWANCE:.0%} of a rating more."
        )
    if total_saving(review.planned) < 0 and not review.accepted:
        notes.append("The plan raises the loss, as the price of meeting the limits.")
    notes += [
        f"Maneuver {number}: {warning}"
        for number, each in enumerate(review.planned, start=1)
        for warning in each.warnings
    ]
    most = desk.settings.max_maneuvers
    if not review.undecided and most is not None and len(review.accepted) >= most:
        notes.append(f"The plan is limited to {counted(most, 'maneuver')}.")
    elif not review.undecided and not review.search.stopped and not why_nothing_can_move(desk.model.grid):
        least = desk.economics.least_saving
        enough = f"enough to pay back in time ({loss_amount(least, baseline.unit)})" if least else "anything"
        notes.append(f"No {'further ' * bool(review.accepted)}maneuver that the rules allow saves {enough}.")
    return notes
