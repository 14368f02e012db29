"""What is worth doing while the user thinks."""

from collections.abc import Callable
from functools import partial

from dnr_desktop.common.sentences import Sentence, say, verbatim
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.workspace import choices, decisions, planning, proving
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.optimality import is_to_be_proved
from dnr_desktop.workspace.review import Review

_ALTERNATIVES_VERIFIED = 6


class Chores:
    """Most wanted first. Each chore removes its own reason, so the list runs out."""

    def __init__(self) -> None:
        self._listed_for: Review | None = None
        """Tells a review that has no alternatives from one whose alternatives have not been listed."""

    def _list_alternatives(self, study: OpenStudy) -> None:
        planning.list_alternatives(study)
        self._listed_for = study.review

    def next(
        self, study: OpenStudy, view: View, selection: Selection | None
    ) -> tuple[Sentence, Callable[[], object]] | None:
        review, selected = study.review, view.maneuver(selection)
        kind = selection.kind if selection and selected else None
        if selected and kind == "alternative" and not selected.complete:
            return say("Verifying the alternative"), partial(planning.verify_alternative, study, selected.pair)
        if not all(each.complete for each in review.maneuvers):
            return say("Verifying the plan"), partial(decisions.verify_plan, study)
        solvable = selected and selected.after and view.knows_state_of(selection)
        for state in view.states(selection if solvable else None):
            base_case = study.solved_base_case
            if base_case is None or base_case.evaluator.cached(state) is None:
                return say("Solving"), partial(lambda state: study.base_case.solved(state), state)
        if is_to_be_proved(study):
            return verbatim(proving.PROVING), partial(proving.prove, study)
        if choices.may_have_a_rival(review, study.settings):
            return say("Comparing the plans with and without reliability"), partial(choices.compare_plans, study)
        if not review.alternatives and review is not self._listed_for:
            return say("Ranking the alternatives"), partial(self._list_alternatives, study)
        for each in review.alternatives[:_ALTERNATIVES_VERIFIED] if review.search else ():
            if not each.verified and (each.saving or 0) > 0:
                return say("Verifying the alternatives"), partial(planning.verify_alternative, study, each.pair)
        return None
