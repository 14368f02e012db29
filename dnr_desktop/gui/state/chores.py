"""What is worth doing while the user thinks."""

from collections.abc import Callable
from functools import partial

from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.study.desk import Desk

LOOKING_AHEAD = "Looking ahead"
_ALTERNATIVES_VERIFIED = 6


def next_chore(desk: Desk, view: View, selection: Selection | None) -> tuple[str, Callable[[], object]] | None:
    """Most wanted first. Each chore removes its own reason, so the list runs out."""
    review, selected = desk.review, view.maneuver(selection)
    kind = selection.kind if selection and selected else None
    if selected and kind == "alternative" and not selected.complete:
        return "Verifying the alternative", partial(desk.verify_alternative, selected.pair)
    if not all(each.complete for each in review.maneuvers):
        return "Verifying the plan", desk.verify_plan
    solvable = selected and selected.after and kind != "rejected"
    for state in view.states(selection if solvable else None):
        base_case = desk.base_case_if_solved
        if base_case is None or base_case.evaluator.cached(state) is None:
            return "Solving", partial(lambda state: desk.base_case.solved(state), state)
    if not review.alternatives and not desk.has_no_alternatives:
        return "Ranking the alternatives", desk.list_alternatives
    proposed = [each for each in review.undecided if not each.refused]
    in_view = selected if kind == "plan" and selected in proposed else next(iter(proposed), None)
    if in_view and review.search and not review.search.stopped and (work := desk.look_ahead(in_view)):
        return LOOKING_AHEAD, work
    for each in review.alternatives[:_ALTERNATIVES_VERIFIED] if review.search else ():
        if not each.verified and (each.saving or 0) > 0:
            return "Verifying the alternatives", partial(desk.verify_alternative, each.pair)
    return None
