"""Searching from a desk's accepted state: the plan, the alternatives, and what else one tie could do."""

from collections.abc import Iterator
from dataclasses import replace

from dnr_desktop.studies.reconfiguration.alternatives import as_alternatives, best_of_each_tie, ranked
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.optimizing import Optimization, Update
from dnr_desktop.studies.reconfiguration.records import Maneuver, Move, Review, find_pair, total_saving
from dnr_desktop.studies.reconfiguration.search.run import Task
from dnr_desktop.workspace.decisions import check, verify_plan
from dnr_desktop.workspace.open_study import Desk, existing_branches


def task_of(desk: Desk) -> Task:
    review, feeder, most = desk.review, desk.feeder, desk.settings.max_maneuvers
    operated = {switch for each in review.accepted for switch in switches_of(feeder, each)}
    rejected = (existing_branches(feeder, each.maneuver.pair) for each in review.rejections)
    return Task(
        origin=desk.accepted_state,
        frozen=desk.locked.union(desk.base_case.criteria.out_of_phase, desk.base_case.criteria.barred_fuses, operated),
        rejected=frozenset((pair[0], pair[1]) for pair in rejected if len(pair) == 2),
        max_maneuvers=None if most is None else max(0, most - len(review.accepted)),
        least_saving=desk.economics.least_saving,
        seed=desk.settings.seed,
        keep_reliability=desk.settings.keep_reliability,
        loss_per_mwh=desk.economics.loss_per_mwh,
    )


def _with_earlier(task: Task, desk: Desk, proposals: tuple[Maneuver, ...]) -> Task:
    """As far as they operate each switch once, and nothing that is now ruled out."""
    pairs, used = [], set(task.frozen)
    for close, open_ in (switches_of(desk.feeder, each) for each in proposals):
        if used & {close, open_} or (close, open_) in task.rejected:
            break
        pairs.append((close, open_))
        used |= {close, open_}
    return replace(task, earlier=tuple(pairs))


def optimize(desk: Desk, as_decision: bool = True) -> Iterator[Update]:
    """The fast model's plan is proposed at once, and its steps are replaced as the engine verifies them.

    Whatever ends the search, only verified proposals are left; after a stop, the earlier ones if they are better.
    """
    task, history, began_with = task_of(desk), desk.history, desk.review
    notes = {each.pair: each.note for each in began_with.undecided}
    earlier = began_with.undecided[: task.max_maneuvers]
    if not all(each.verified and not each.refused for each in earlier):
        earlier = ()
    task = _with_earlier(task, desk, earlier)
    optimization = Optimization(desk.base_case.for_search, task, desk.locked, counts_start=began_with.search is None)

    def proposing(proposed: tuple[Maneuver, ...]) -> Review:
        noted = (replace(each, note=notes[each.pair]) if notes.get(each.pair) else each for each in proposed)
        if desk.base_case.sampled:
            noted = (replace(each, verified=False) for each in noted)
        return replace(desk.review, maneuvers=(*began_with.decided, *noted))

    def better_verified() -> tuple[Maneuver, ...]:
        return (
            earlier
            if earlier and total_saving(earlier) > total_saving(optimization.proposed)
            else optimization.proposed
        )

    if as_decision:
        history.record("Optimize", began_with)
    history.amend(replace(proposing(earlier), search=None, by_length=(), choices=()))
    try:
        for update in optimization.updates(verify_best_alternative=as_decision):
            if update.proposed is not None:
                history.amend(proposing(update.proposed))
            yield update
    except BaseException:
        history.amend(proposing(better_verified()))
        raise
    report = optimization.report
    proposed = better_verified() if report.stopped else optimization.proposed
    accepted = tuple(Move(*each.pair, each.saving or 0.0) for each in began_with.accepted)
    history.amend(
        replace(
            proposing(proposed),
            alternatives=desk.review.alternatives if optimization.alternatives is None else optimization.alternatives,
            by_length=tuple(replace(each, moves=accepted + each.moves) for each in optimization.by_length),
            # The estimate is of what lies beyond the search's own plan.
            search=replace(report, remaining_saving_estimate=None) if earlier and proposed is earlier else report,
        )
    )
    if desk.base_case.sampled and proposed and not report.stopped:
        yield Update("Solving the plan at every step")
        verify_plan(desk)


def list_alternatives(desk: Desk) -> None:
    run = desk.base_case.run(task_of(desk))
    steps = (each.step(run) for each in best_of_each_tie(run))
    desk.history.amend(
        replace(desk.review, alternatives=as_alternatives(desk.base_case.for_search, steps, desk.locked))
    )


def verify_alternative(desk: Desk, pair: tuple[str, str]) -> None:
    if listed := find_pair(pair, desk.review.alternatives):
        checked = replace(check(desk, pair), power_flows=listed.power_flows + (not listed.verified))
        others = [each for each in desk.review.alternatives if each is not listed]
        desk.history.amend(replace(desk.review, alternatives=ranked([*others, checked])))


def options_for(desk: Desk, tie: str) -> tuple[Maneuver, ...]:
    """Each switch that could open if this one closed, with the fast model's figures and verdict."""
    run, close = desk.base_case.run(Task(desk.accepted_state, desk.locked)), desk.feeder.find_branch(tie)
    exchanges = run.estimator(run.origin, any_way=True).exchanges()
    steps = (run.step(run.origin, *each.pair) for each in exchanges if each.close == close)
    return as_alternatives(desk.base_case.for_search, steps, desk.locked)
