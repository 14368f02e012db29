"""The study's switching orders: the only form in which a plan leaves the product, and only once it is replayed."""

from dataclasses import dataclass, replace

from dnr_desktop.analysis.base_case import solve_base_case
from dnr_desktop.analysis.baseline import baseline_of
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError, ReplayError
from dnr_desktop.flows.model import Model
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.confirming import confirm_maneuvers
from dnr_desktop.studies.reconfiguration.order import LossOrder, configurations_along, loss_sequence, remarks_on
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, plan_reliability
from dnr_desktop.studies.restoration.order import OutageOrder, outage_sequence
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.order import MoveRemarks
from dnr_desktop.workspace.claims import claim_of
from dnr_desktop.workspace.decisions import verify_plan
from dnr_desktop.workspace.notices import model_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import (
    contingency_of,
    following,
    make_emergency_case,
    outage_model_notices,
    plan_outage,
    saved_outage,
    searched_plan,
)
from dnr_desktop.workspace.plan_notices import switches_only_notices


def _maneuvers_to_export(study: OpenStudy, include_proposed: bool) -> tuple[StudiedManeuver, ...]:
    study.notice_changed_files()
    if include_proposed or not all(each.verified for each in study.review.decided):
        verify_plan(study)
    for maneuver in study.review.decided:
        if maneuver.refused:
            raise InputError(
                say(
                    "Nothing was exported: the accepted maneuver “{title}” no longer passes. {reason} Review the "
                    "study, and reject it.",
                    title=maneuver.title,
                    reason=maneuver.reason,
                )
            )
    maneuvers = study.review.planned if include_proposed else study.review.accepted
    if study.settings.keep_reliability and (change := plan_reliability(maneuvers)) and change.rises:
        raise InputError(
            say(
                "Nothing was exported: reliability is to be kept, and the order as it stands raises {rises}. "
                "Accept the maneuvers that follow, or turn that setting off.",
                rises=change.rises,
            )
        )
    return maneuvers


def _with_what_needs_no_switch(study: OpenStudy, maneuvers: tuple[StudiedManeuver, ...]) -> tuple[StudiedManeuver, ...]:
    """Said with the first that opens a plain line, so that every form of the order has it."""
    first = next((each for each in maneuvers if each.needs_a_switch), None)
    more = switches_only_notices(study, maneuvers)
    return tuple(replace(each, notices=(*each.notices, *more)) if each is first else each for each in maneuvers)


def make_loss_order(study: OpenStudy, include_proposed: bool) -> LossOrder:
    """After a failed replay, the study starts afresh."""
    stated = _maneuvers_to_export(study, include_proposed)
    claim = claim_of(study, stated)
    try:
        maneuvers = study.replays.confirmed(
            claim, study.model, study.stop, lambda fresh: confirm_maneuvers(fresh, claim, stated, study.stop)
        )
    except ReplayError as error:
        study.read_again(study.settings)
        advice = say("The maneuvers have been verified again: look them over, then export again.").english
        raise ReplayError(say("Nothing was exported: {error} {advice}", error=error, advice=advice)) from None
    maneuvers = _with_what_needs_no_switch(study, maneuvers)
    return LossOrder(
        grid=study.model.grid,
        settings=study.settings,
        sequence=loss_sequence(study.model.grid, study.crew, claim.start, maneuvers),
        remarks=remarks_on(maneuvers, study.economics, study.baseline.unit),
        states=configurations_along(study.feeder, claim.start, maneuvers),
        notes=study.review.notes,
        notices=tuple(model_notices(study)),
        locks=study.review.locks,
        crew=study.crew,
        maneuvers=maneuvers,
    )


def _outage_to_export(study: OpenStudy, at: str, include_proposed: bool) -> OutagePlan:
    study.notice_changed_files()
    if not (outage := saved_outage(study, at)):
        known = listed(each.at for each in study.review.outages) or "none"
        raise InputError(say("The study has no outage of {at}. It has: {known}.", at=at, known=known))
    was_accepted = outage.accepted
    if study.review.is_stale(outage):
        outage = plan_outage(study, outage.at, outage.planned)
    if was_accepted and not outage.accepted:
        raise InputError(
            say(
                "Nothing was exported: the accepted plan for {at} no longer holds, and was made again. Review it.",
                at=at,
            )
        )
    if not (outage.accepted or include_proposed):
        raise InputError(say("Nothing was exported: the plan for {at} has not been accepted.", at=at))
    return outage


@dataclass(frozen=True)
class _ConfirmedOutage:
    """What a fresh engine found."""

    outage: OutagePlan
    during: Configuration
    model_notices: list[Notice]


def _carry_out_outage(study: OpenStudy, outage: OutagePlan, fresh: Model) -> _ConfirmedOutage:
    searched, _ = searched_plan(study, outage.at, outage.planned, outage.rejected)
    # These load the compiled kernel, which the search has by now waited for.
    from dnr_desktop.studies.restoration.confirming import confirm_outage
    from dnr_desktop.studies.restoration.loop_cuts import with_loop_cut

    base_case = solve_base_case(fresh, study.stop)
    emergency_case = make_emergency_case(base_case, fresh, afresh=True)
    contingency = with_loop_cut(contingency_of(study, emergency_case, outage.at, outage.rejected))
    found, during = confirm_outage(contingency, outage, searched)
    return _ConfirmedOutage(
        replace(following(found, outage.follows), work=outage.work),
        during,
        outage_model_notices(study, baseline_of(base_case)),
    )


def make_outage_order(study: OpenStudy, at: str, include_proposed: bool) -> OutageOrder:
    """The study takes the fresh engine's verdicts. After a failed replay, the outage is planned again."""
    stated = _outage_to_export(study, at, include_proposed)
    start = study.after_accepted() if stated.follows else study
    claim = claim_of(start, stated)
    try:
        confirmed = study.replays.confirmed(
            claim, start.model, study.stop, lambda fresh: _carry_out_outage(start, stated, fresh)
        )
    except ReplayError as error:
        plan_outage(study, stated.at, stated.planned)
        raise ReplayError(
            say("Nothing was exported: {error} It has been planned again: look it over.", error=error)
        ) from None
    outage = confirmed.outage
    if outage != stated:
        kept = tuple(outage if each == stated else each for each in study.review.outages)
        study.history.amend(replace(study.review, outages=kept))
        study.replays.record(claim_of(start, outage), confirmed)
    return OutageOrder(
        grid=start.model.grid,
        settings=study.settings,
        sequence=outage_sequence(study.model.grid, study.crew, outage),
        remarks=tuple(MoveRemarks(outage.status) for _ in outage.moves),
        states=(claim.start, confirmed.during),
        notes=study.review.notes,
        notices=(*study.notices, *confirmed.model_notices),
        locks=study.review.locks,
        crew=study.crew,
        outage=outage,
    )
