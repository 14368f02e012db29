"""Outages in an open study: planning one, deciding on it, and surveying all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.checks.parallel import ParallelLimits
from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import element, elements, exchanges, listing, say, say_counted
from dnr_desktop.errors import InputError
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.flows.start import SAMPLED_PERIOD
from dnr_desktop.flows.unsampled import Watch
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.tree import closed_mask, components
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.search import warmup
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey
from dnr_desktop.workspace.decisions import require_accepted_pass
from dnr_desktop.workspace.open_study import OpenStudy, existing_branches

if TYPE_CHECKING:
    from dnr_desktop.studies.restoration.contingency import Contingency
    from dnr_desktop.studies.restoration.emergency_case import EmergencyCase
    from dnr_desktop.studies.restoration.planning import FoundRestoration
    from dnr_desktop.studies.restoration.verifying import Verifier

AFTER_MANEUVERS = "outage_after_maneuvers"
_HEAVIER = 1.02
_WORSE_KW, _WORSE_SHARE = 1.0, 0.02


def _peak_hours(evaluator: Evaluator) -> Objective:
    """The peak is the hour of highest loss. With much generation the load's own peak is another, and counts too."""
    load_kw = evaluator.reducer.start_load_kw.sum(axis=1)
    heaviest = int(load_kw.argmax()) if load_kw.max() > _HEAVIER * load_kw[evaluator.peak] else evaluator.peak
    rows = sorted({evaluator.peak, heaviest})
    hours = tuple(replace(evaluator.objective.hours[row], run=place) for place, row in enumerate(rows))
    return Objective("snapshot", hours, np.eye(len(rows))[[rows.index(evaluator.peak)]])


def _chosen_hours(base_case: BaseCase) -> Objective:
    """The steps to solve. Of a span they are those in the loss study's sample, and the period stands behind them."""
    evaluator, span = base_case.for_search.evaluator, base_case.settings.outage_span_h()
    if span is None or len(evaluator.objective.hours) == 1:
        return _peak_hours(evaluator)
    whole = replace(evaluator.objective, name="snapshot", hourly_weights=None, span_h=span)
    inside = whole.in_span(Instants.of(whole.hours).clock_s)
    if not inside.any():
        raise InputError(
            say(
                "None of the steps solved lies in the hours {outage_hours}.",
                outage_hours=base_case.settings.outage_hours,
            )
        )
    at_peak = np.eye(inside.sum())[[evaluator.start.loss_kw[inside].argmax()]]
    return replace(whole, hours=tuple(compress(whole.hours, inside)), part_weights=at_peak)


def _sampling_notices(base_case: BaseCase) -> list[Notice]:
    objective = _chosen_hours(base_case)
    if not objective.sampling:
        return []
    steps = objective.steps_checked
    if base_case.settings.every_step:
        sentence = say("Each state of a verified outage is solved at all {steps:,} steps of its hours.", steps=steps)
    else:
        sentence = say(
            "Of the {steps:,} steps in the outage's hours, {solved} are solved. The rest are estimated on a "
            "linear model, and the worst are solved too. {setting} solves them all.",
            setting=Settings.named("every_step"),
            steps=steps,
            solved=len(objective.hours),
        )
    return [note("sampled_outage_hours", sentence)]


def _with_shifted_ties(study: OpenStudy, notices: list[Notice]) -> list[Notice]:
    """A tie that no maneuver may close, for the angle across it, may still serve in an outage."""
    names = [study.feeder.title_of(tie) for tie in sorted(emergency_case_of(study).shifted_ties)]
    if not names:
        return notices
    sentence = say(
        "The two sides of {ties} are out of phase, so load is moved across only by opening before closing.",
        ties=elements(names),
    )
    others = [each for each in notices if each.code != "unusable_tie" or not set(each.elements) <= set(names)]
    return [*others, note("shifted_tie", sentence)]


def outage_model_notices(study: OpenStudy, baseline: Baseline | None = None) -> list[Notice]:
    """The baseline's notices, with how an outage's own hours are sampled in place of how the loss study's are."""
    others = [each for each in (baseline or study.baseline).notices if each.code != SAMPLED_PERIOD]
    if study.base_case.criteria.out_of_phase:
        others = _with_shifted_ties(study, others)
    return others + _sampling_notices(study.base_case) if study.settings.outage_span_h() else others


def make_emergency_case(base_case: BaseCase, model: Model, afresh: bool = False) -> "EmergencyCase":
    # These load the compiled kernel, which takes a while.
    warmup.wait_for_kernel(base_case.evaluator.stop)
    from dnr_desktop.studies.restoration.blocks import OutageGrid
    from dnr_desktop.studies.restoration.emergency_case import EmergencyCase

    settings, stop = base_case.settings, base_case.evaluator.stop
    grid = OutageGrid(model.grid.feeder, settings.switchable, settings.operate_fuses)
    watch = Watch(settings.emergency_vmin, settings.vmax, settings.every_step, settings.emergency_loading)
    evaluator = Evaluator(model.engine, grid, _chosen_hours(base_case), watch, stop, afresh, insist=True)
    parallel = ParallelLimits(settings.parallel_voltage, settings.parallel_angle, settings.parallel_current)
    giving = base_case.evaluator.reducer.giving_loads
    return EmergencyCase.of(
        evaluator, base_case.criteria, settings.emergency_vmin, settings.emergency_loading, parallel, giving
    )


def emergency_case_of(study: OpenStudy) -> "EmergencyCase":
    base_case = study.base_case
    if base_case.memo.get(("outages",), (None,))[0] is not base_case.criteria:
        base_case.memo[("outages",)] = base_case.criteria, make_emergency_case(base_case, study.model)
    return base_case.memo[("outages",)][1]


def contingency_of(
    study: OpenStudy, emergency_case: "EmergencyCase", at: str, rejected: Sequence[str]
) -> "Contingency":
    from dnr_desktop.studies.restoration.contingency import Contingency

    locked = study.locked.union(
        existing_branches(study.feeder, rejected), emergency_case.criteria.barred_fuses - study.feeder.start
    )
    section = emergency_case.blocks.section(study.crew.name_for(at), study.feeder.start, locked)
    return Contingency(emergency_case, study.feeder.start, section, locked | emergency_case.criteria.barred_fuses)


def searched_plan(
    study: OpenStudy, at: str, planned: bool, rejected: Sequence[str]
) -> tuple["FoundRestoration", "Verifier"]:
    """The search's plan, with the verifier that passed it."""
    emergency_case = emergency_case_of(study)
    from dnr_desktop.studies.restoration.fast_trials import FastTrials
    from dnr_desktop.studies.restoration.loop_cuts import with_loop_cut
    from dnr_desktop.studies.restoration.planning import FULL_BUDGET, find_plan
    from dnr_desktop.studies.restoration.verifying import Verifier

    contingency = with_loop_cut(contingency_of(study, emergency_case, at, rejected))
    verifier = Verifier(contingency)
    return find_plan(
        contingency, FastTrials(emergency_case, emergency_case.evaluator.start), planned, FULL_BUDGET, verifier
    ), verifier


def after_maneuvers_notice(follows: Sequence[tuple[str, str]]) -> Notice:
    sentence = say_counted(
        "This starts from the accepted maneuver, which must have been carried out first ({pairs}). "
        "The return to normal keeps it.",
        "This starts from the {count} accepted maneuvers, which must have been carried out first ({pairs}). "
        "The return to normal keeps them.",
        len(follows),
        pairs=exchanges(follows),
    )
    return attention(AFTER_MANEUVERS, sentence)


def following(outage: OutagePlan, follows: tuple[tuple[str, str], ...]) -> OutagePlan:
    """One that was planned from the end of these maneuvers, saying so."""
    if not follows:
        return outage
    notices = dict.fromkeys((after_maneuvers_notice(follows), *outage.notices))
    return replace(outage, follows=follows, notices=tuple(notices))


def planned_outage(
    study: OpenStudy, at: str, planned: bool = False, rejected: Sequence[str] = (), after_accepted: bool = False
) -> OutagePlan:
    """Verified in the engine. Nothing is decided."""
    if after_accepted:
        require_accepted_pass(study)
        follows = tuple(each.pair for each in study.review.accepted)
        return following(planned_outage(study.after_accepted(), at, planned, rejected), follows)
    names = tuple(
        dict.fromkeys(
            study.feeder.branches.names[study.feeder.find_branch(name)] for name in map(study.crew.name_for, rejected)
        )
    )
    found, verifier = searched_plan(study, at, planned, names)
    from dnr_desktop.studies.restoration.describing import describe

    return replace(describe(found, planned, verifier), rejected=names)


def _keep(study: OpenStudy, what: str, outage: OutagePlan) -> OutagePlan:
    """A study holds one plan for each element."""
    others = tuple(each for each in study.review.outages if each.at != outage.at)
    if outage not in study.review.outages:
        study.history.record(what, replace(study.review, outages=(*others, outage)))
    return outage


def _same_steps(first: OutagePlan, second: OutagePlan) -> bool:
    return [each.operations for each in first.moves] == [each.operations for each in second.moves]


def saved_outage(study: OpenStudy, at: str) -> OutagePlan | None:
    outages = study.review.outages
    if outages and not any(each.at == at for each in outages):
        at = contingency_of(study, emergency_case_of(study), at, ()).section.name
    return next((each for each in outages if each.at == at), None)


def plan_outage(
    study: OpenStudy,
    at: str,
    planned: bool = False,
    rejected: Sequence[str] | None = None,
    after_accepted: bool | None = None,
    work: str | None = None,
) -> OutagePlan:
    """Into the study. The earlier rejections, start and work hold unless given; acceptance, if no step changes."""
    earlier = saved_outage(study, at)
    if rejected is None:
        rejected = [name for name in earlier.rejected if study.feeder.has_branch(name)] if earlier else ()
    if after_accepted is None:
        after_accepted = bool(earlier and earlier.follows)
    if work is None:
        work = earlier.work if earlier else ""
    outage = replace(planned_outage(study, at, planned, rejected, after_accepted), work=" ".join(work.split()))
    if earlier and earlier.accepted:
        outage = replace(outage, accepted=_same_steps(earlier, outage))
    return _keep(study, say("Plan the outage of {at}", at=outage.at).english, outage)


def brought_up_to_date(study: OpenStudy, at: str) -> OutagePlan | None:
    """No decision of the user's, so no step of undo: undoing it would only call for it again."""
    if (stale := next((each for each in study.review.outages if each.at == at), None)) is None:
        return None
    rejected = list(filter(study.feeder.has_branch, stale.rejected))
    fresh = planned_outage(study, at, stale.planned, rejected, after_accepted=bool(stale.follows))
    fresh = replace(fresh, accepted=stale.accepted and _same_steps(fresh, stale), work=stale.work)
    kept = tuple(fresh if each is stale else each for each in study.review.outages)
    study.history.amend(replace(study.review, outages=kept))
    return fresh


def reject_switch(study: OpenStudy, outage: OutagePlan, switch: str) -> OutagePlan:
    """For this outage alone. A rejected isolating switch makes the section larger."""
    return plan_outage(study, outage.at, outage.planned, (*outage.rejected, switch))


def accept_outage(study: OpenStudy, outage: OutagePlan) -> OutagePlan:
    outage = plan_outage(study, outage.at, outage.planned) if study.review.is_stale(outage) else outage
    return _keep(study, say("Accept the outage of {at}", at=outage.at).english, replace(outage, accepted=True))


def remove_outage(study: OpenStudy, outage: OutagePlan) -> None:
    others = tuple(each for each in study.review.outages if each.at != outage.at)
    study.history.record(say("Remove the outage of {at}", at=outage.at).english, replace(study.review, outages=others))


def every_outage(study: OpenStudy, origin: Configuration | None = None) -> Iterator[OutageSurvey]:
    """The rows so far, after each."""
    emergency_case = emergency_case_of(study)
    from dnr_desktop.studies.restoration.survey import survey

    verify = {"verify": True, "estimate": False}.get(study.settings.alternatives)
    return survey(
        emergency_case,
        study.feeder.start if origin is None else origin,
        study.locked | emergency_case.criteria.barred_fuses,
        verify,
    )


def worse_backed_up(before: OutageSurvey, after: OutageSurvey) -> list[tuple[OutagePlan, OutagePlan]]:
    """The sections whose loss leaves more load out, the worst first."""
    earlier = {each.at: each for each in before.rows}
    pairs = [(earlier[each.at], each) for each in after.rows if each.at in earlier]
    worse = [(was, now) for was, now in pairs if now.unserved_kw > (1 + _WORSE_SHARE) * was.unserved_kw + _WORSE_KW]
    return sorted(worse, key=lambda pair: pair[0].unserved_kw - pair[1].unserved_kw)


def backup_notices(before: OutageSurvey, after: OutageSurvey) -> list[Notice]:
    if not (worse := worse_backed_up(before, after)):
        return []
    cases = (
        say(
            "{section} ({before_kw:,.0f} → {after_kw:,.0f} kW)",
            section=element(now.at),
            before_kw=was.unserved_kw,
            after_kw=now.unserved_kw,
        )
        for was, now in worse
    )
    sentence = say_counted(
        "The plan leaves 1 section worse backed up; load left out: {cases}.",
        "The plan leaves {count:,} sections worse backed up; load left out: {cases}.",
        len(worse),
        cases=listing(cases, most_shown=5),
    )
    return [attention("worse_backup", sentence)]


@dataclass(frozen=True, eq=False)
class OutageFootprint:
    """Booleans by branch, for a map."""

    section: np.ndarray
    restored: np.ndarray
    left_out: np.ndarray


def outage_footprint(grid: Grid, outage: OutagePlan) -> OutageFootprint:
    feeder, branches = grid.feeder, grid.feeder.branches
    isolated = outage.origin(feeder).union(existing_branches(feeder, outage.isolate))
    after = frozenset(existing_branches(feeder, outage.open_after))
    piece = components(feeder, closed_mask(feeder, isolated))
    inside = np.isin(piece, piece[[bus for bus in outage.section_buses if bus < len(piece)]])
    spared, live = (grid.tree_of(each).live & ~inside for each in (isolated, after))
    section, restored, left_out = (
        buses[branches.from_bus] & buses[branches.to_bus] & closed_mask(feeder, after)
        for buses in (inside, live & ~spared, grid.tree.live & ~live & ~inside)
    )
    section[existing_branches(feeder, [outage.at])] = True
    return OutageFootprint(section, restored, left_out)
