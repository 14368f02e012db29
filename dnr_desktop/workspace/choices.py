"""The plan of least loss beside the one that weighs interruptions, and taking either."""

from dataclasses import replace

from dnr_desktop.common.sentences import Sentence, say, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.records import Move, PlanChoice, PlanOption, StudiedManeuver, plan_reliability
from dnr_desktop.studies.reconfiguration.search.guided import guided
from dnr_desktop.studies.reconfiguration.search.run import Task, finished, start_run
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist
from dnr_desktop.workspace.decisions import proposing
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.planning import task_of
from dnr_desktop.workspace.review import Review


def may_have_a_rival(review: Review, settings: Settings) -> bool:
    """Whether a second search could end elsewhere, and has not been made."""
    if review.search is None or review.search.stopped or review.choices or not settings.seeks_saving:
        return False
    found = review.by_length[-1].moves if review.by_length else _moves(review.accepted)
    if [move.pair for move in found] != [each.pair for each in review.planned]:
        return False  # The user has put another plan in place of the search's.
    change = plan_reliability(review.planned)
    return settings.keep_reliability or settings.interruption_cost > 0 or bool(change and change.rises)


def _moves(maneuvers: tuple[StudiedManeuver, ...]) -> tuple[Move, ...]:
    return tuple(Move(*each.pair, each.saving or 0.0) for each in maneuvers)


_KEEPS_RELIABILITY, _BEST_VALUE, _LEAST_LOSS = say("Keeps reliability"), say("Best value"), say("Least loss")


def choice_name(title: str) -> Sentence:
    """A study keeps a choice's title in English."""
    return {each.english: each for each in (_KEEPS_RELIABILITY, _BEST_VALUE, _LEAST_LOSS)}.get(title) or verbatim(title)


def _choice(study: OpenStudy, task: Task, moves: tuple[Move, ...], end: Configuration) -> PlanChoice:
    change = study.base_case.criteria.reliability.change(study.feeder.start, end)
    assert change, "a plan ends in a radial state"
    title = _KEEPS_RELIABILITY if task.keep_reliability else _BEST_VALUE if task.loss_per_mwh else _LEAST_LOSS
    return PlanChoice(title.english, PlanOption(moves, study.base_case.sampled is None), change, task.keep_reliability)


def compare_plans(study: OpenStudy) -> None:
    """Search again the other way. The review then holds both plans, or only its own if they end alike."""
    review, own = study.review, task_of(study)
    other = replace(own, keep_reliability=not own.weighs_interruptions, loss_per_mwh=0.0)
    run, names = start_run(study.base_case, other), study.feeder.branches.names
    if run.grid.skeleton.ties(other.origin):
        finished(guided(run, Shortlist(run)))
    end = configuration_after(study.feeder, review.planned)
    other_end = run.plan[-1].after.configuration if run.plan else other.origin
    choices = [_choice(study, own, _moves(review.planned), end)]
    if other_end != end and run.keeps(other_end):
        moves = tuple(Move(names[step.close], names[step.open], step.saving) for step in run.plan)
        rival = _choice(study, other, _moves(review.accepted) + moves, other_end)
        choices.insert(0 if own.weighs_interruptions else 1, rival)
    study.history.amend(replace(study.review, choices=tuple(choices)))


def take_plan(study: OpenStudy, title: str) -> None:
    """Propose one of the two. Keeping reliability is turned on or off with it, so that planning again holds to it."""
    review = study.review
    choice = next((each for each in review.rivals if each.title == title), None)
    if choice is None:
        raise InputError(
            say("There is no plan “{title}” that goes on from the accepted maneuvers. Optimize first.", title=title)
        )
    search = review.search and replace(review.search, remaining_saving_estimate=None)
    taken = replace(proposing(review, choice.plan), by_length=(), search=search)
    if choice.keeps_reliability == study.settings.keep_reliability:
        study.history.record(say("Take the plan “{title}”", title=choice_name(title)).english, taken)
    else:
        study.adopt(
            replace(study.model, settings=replace(study.settings, keep_reliability=choice.keeps_reliability)), taken
        )
        study.history.amend(replace(study.review, search=search, choices=review.choices))
