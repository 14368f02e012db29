"""What the user should be told about a finished plan."""

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.interruptions import reliability_notes
from dnr_desktop.analysis.problems import why_nothing_can_move
from dnr_desktop.common.wording import counted, listed, loss_amount
from dnr_desktop.studies.reconfiguration.records import Review, better_stops, total_saving
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness, robustness_warnings
from dnr_desktop.workspace.open_study import OpenStudy


def stopping_notes(review: Review, unit: str) -> dict[tuple[str, str], str]:
    """For the steps where a shorter plan would do better than stopping there."""
    return {
        pair: f"Stopping here saves {loss_amount(so_far, unit)}. The best plan of "
        f"{counted(len(plan.moves), 'maneuver')} saves {'about ' * (not plan.verified)}"
        f"{loss_amount(plan.saving, unit)}: "
        + "; ".join(f"close {move.close}, open {move.open}" for move in plan.moves)
        + "."
        for pair, (so_far, plan) in better_stops(review).items()
    }


def step_notes(study: OpenStudy) -> list[str]:
    """For where the maneuvers are not shown one by one."""
    stopping = stopping_notes(study.review, study.baseline.unit)
    # What holds of a plan's only maneuver is said of the plan.
    several = len(study.review.planned) > 1
    return [
        f"Maneuver {number}: {note}"
        for number, each in enumerate(study.review.planned, start=1)
        for note in (
            *each.warnings,
            *each.protection_warnings,
            *robustness_warnings(each.robustness, study.baseline.unit) * several,
            stopping.get(each.pair),
        )
        if note
    ]


def plan_notes(study: OpenStudy) -> list[str]:
    review, baseline, notes = study.review, study.baseline, list[str]()
    interruptions = reliability_notes(review.planned, study.settings)
    if review.search is None:
        return interruptions
    end = (review.planned[-1].after if review.planned else None) or baseline.figures
    if review.search.stopped:
        notes.append("The search was stopped. This is the best plan verified so far.")
    elif end.buses_out_of_limits or end.overloaded_branches:
        notes.append(
            "No configuration was found that meets every limit. A bus or branch that is outside its limit at the "
            f"start may stay so, by at most {VOLTAGE_ALLOWANCE_PU:g} p.u. or {LOADING_ALLOWANCE:.0%} of a rating more."
        )
    if total_saving(review.planned) < 0 and not review.accepted:
        fewer = " or of fewer interruptions" * (study.settings.interruption_cost > 0)
        notes.append(f"The plan raises the loss, as the price of meeting the limits{fewer}.")
    notes += [*interruptions, *robustness_warnings(plan_robustness(review.planned), baseline.unit, "The plan")]
    if study.settings.every_step:
        notes += [
            f"At every step, “{each.title}” is refused. {each.reason}" for each in review.undecided if each.refused
        ]
    if controls := review.search.unfollowed_controls:
        notes.append(
            f"The fast model cannot follow {listed(controls, 3)}. Its figures (≈) are rougher here, so the engine "
            "also solved the plan's nearest rivals."
        )
    if not review.planned and not review.alternatives and not review.locks and not review.rejections:
        stuck = not review.search.stopped and not why_nothing_can_move(study.model.grid)
        notes += ["No tie can take any load: each lacks a phase that the load needs, or is out of phase."] * stuck
    most = study.settings.max_maneuvers
    if not review.undecided and most is not None and len(review.accepted) >= most:
        notes.append(f"The plan is limited to {counted(most, 'maneuver')}.")
    elif not review.undecided and not review.search.stopped and not why_nothing_can_move(study.model.grid):
        least = study.economics.least_saving
        enough = f"enough to pay back in time ({loss_amount(least, baseline.unit)})" if least else "anything"
        notes.append(f"No {'further ' * bool(review.accepted)}maneuver that the rules allow saves {enough}.")
    return notes
