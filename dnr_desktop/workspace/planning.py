"""Searching from a study's accepted state: the plan, the alternatives, and what else one tie could do."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from dnr_desktop.common.sentences import say
from dnr_desktop.studies.reconfiguration.alternatives import as_alternatives, best_of_each_tie, ranked
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.optimizing import Optimization, Update
from dnr_desktop.studies.reconfiguration.records import Move, PlanOption, Proof, StudiedManeuver, find_pair
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import Task, finished, start_run
from dnr_desktop.workspace.decisions import check, verify_plan
from dnr_desktop.workspace.open_study import OpenStudy, existing_branches
from dnr_desktop.workspace.optimality import present_terms
from dnr_desktop.workspace.review import Review

_log = logging.getLogger(__name__)


def task_of(study: OpenStudy) -> Task:
    review, feeder, most = study.review, study.feeder, study.settings.max_maneuvers
    operated = {switch for each in review.accepted for switch in switches_of(feeder, each)}
    rejected = (existing_branches(feeder, each.maneuver.pair) for each in review.rejections)
    return Task(
        origin=study.accepted_state,
        frozen=study.locked.union(
            study.base_case.criteria.out_of_phase, study.base_case.criteria.barred_fuses, operated
        ),
        rejected=frozenset((pair[0], pair[1]) for pair in rejected if len(pair) == 2),
        max_maneuvers=None if most is None else max(0, most - len(review.accepted)),
        least_saving=study.economics.least_saving if study.goal.pays_back else 0.0,
        seed=study.settings.seed,
        keep_reliability=study.settings.keep_reliability,
        loss_per_mwh=study.economics.loss_per_mwh if study.goal.pays_back else 0.0,
        goal=study.goal,
    )


def _with_earlier(task: Task, study: OpenStudy, proposals: tuple[StudiedManeuver, ...]) -> Task:
    """As far as they operate each switch once, and nothing that is now ruled out."""
    pairs, used = [], set(task.frozen)
    for close, open_ in (switches_of(study.feeder, each) for each in proposals):
        if used & {close, open_} or (close, open_) in task.rejected:
            break
        pairs.append((close, open_))
        used |= {close, open_}
    return replace(task, earlier=tuple(pairs))


def _gain(goal: Goal, maneuvers: tuple[StudiedManeuver, ...]) -> float:
    return sum(goal.gain(each.before, each.after) for each in maneuvers if each.before and each.after)


def optimize(
    study: OpenStudy, as_decision: bool = True, known: tuple[Pair, ...] | None = None, for_an_order: bool = False
) -> Iterator[Update]:
    """The fast model's plan is proposed at once, and its steps are replaced as the engine verifies them.

    Whatever ends the search, only verified proposals are left; after a stop, the earlier ones if they are better.
    The search falls short neither of those nor, in their place, of a `known` plan.
    """
    task, history, began_with = task_of(study), study.history, study.review
    # The search's sample of the steps cannot stand for the replay of them all.
    task = replace(task, is_for_an_order=for_an_order and not study.base_case.sampled)
    notes = {each.pair: each.note for each in began_with.undecided}
    earlier = began_with.undecided[: task.max_maneuvers]
    if not all(each.verified and not each.refused for each in earlier):
        earlier = ()
    task = _with_earlier(task, study, earlier) if known is None else replace(task, earlier=known)
    optimization = Optimization(study.base_case.for_search, task, study.locked, counts_start=began_with.search is None)

    def proposing(proposed: tuple[StudiedManeuver, ...]) -> Review:
        noted = (replace(each, note=notes[each.pair]) if notes.get(each.pair) else each for each in proposed)
        if study.base_case.sampled:
            noted = (replace(each, verified=False) for each in noted)
        return replace(study.review, maneuvers=(*began_with.decided, *noted))

    def better_verified() -> tuple[StudiedManeuver, ...]:
        found = optimization.proposed
        return earlier if earlier and _gain(study.goal, earlier) > _gain(study.goal, found) else found

    if as_decision:
        history.record(say("Optimize").english, began_with)
    history.amend(replace(proposing(earlier), search=None, by_length=(), choices=(), proof=None))
    _log.info(
        "Searching by the %s method, after %d accepted maneuvers", study.settings.method, len(began_with.accepted)
    )
    try:
        for update in optimization.updates():
            if update.proposed is not None:
                history.amend(proposing(update.proposed))
            yield update
    except BaseException:
        history.amend(proposing(better_verified()))
        raise
    report = optimization.report
    proposed = better_verified() if report.stopped else optimization.proposed
    _log.info("Search proposes %s; %s", [each.pair for each in proposed], report)
    accepted = tuple(Move(*each.pair, each.saving or 0.0) for each in began_with.accepted)

    def from_the_start(option: PlanOption) -> PlanOption:
        return replace(option, moves=accepted + option.moves)

    if report.with_switches_only:
        report = replace(report, with_switches_only=from_the_start(report.with_switches_only))
    history.amend(
        replace(
            proposing(proposed),
            alternatives=study.review.alternatives if optimization.alternatives is None else optimization.alternatives,
            by_length=tuple(map(from_the_start, optimization.by_length)),
            # The estimate is of what lies beyond the search's own plan.
            search=replace(report, remaining_saving_estimate=None) if earlier and proposed is earlier else report,
        )
    )
    if not report.stopped:
        history.amend(replace(study.review, proof=Proof(present_terms(study))))
    if study.base_case.sampled and proposed and not report.stopped:
        yield Update(say("Solving the plan at every step").english)
        verify_plan(study)


def list_alternatives(study: OpenStudy) -> None:
    run = start_run(study.base_case, task_of(study))
    steps = (each.step(run) for each in finished(best_of_each_tie(run)))
    study.history.amend(
        replace(study.review, alternatives=as_alternatives(study.base_case.for_search, steps, study.locked))
    )


def verify_alternative(study: OpenStudy, pair: tuple[str, str]) -> None:
    if listed := find_pair(pair, study.review.alternatives):
        checked = replace(check(study, pair), power_flows=listed.power_flows + (not listed.verified))
        others = [each for each in study.review.alternatives if each is not listed]
        study.history.amend(replace(study.review, alternatives=ranked([*others, checked], study.goal)))


def options_for(study: OpenStudy, tie: str) -> tuple[StudiedManeuver, ...]:
    """Each switch that could open if this one closed, with the fast model's figures and verdict."""
    run, close = start_run(study.base_case, Task(study.accepted_state, study.locked)), study.feeder.find_branch(tie)
    exchanges = run.estimator(run.origin, any_way=True).exchanges()
    steps = (run.step(run.origin, *each.pair) for each in exchanges if each.close == close)
    return as_alternatives(study.base_case.for_search, steps, study.locked)
