"""A connection request on an open study."""

from dataclasses import replace
from itertools import zip_longest

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.flows.proposed import requested_connection
from dnr_desktop.settings.connections import LEAST_POWER_FACTOR, MOST_KW, ConnectionRequest, is_power_factor
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.capacity.answering import find_capacity
from dnr_desktop.studies.capacity.records import (
    CapacityAnswer,
    CapacityOption,
    CapacityRequest,
    CapacityTerms,
    KeptCapacity,
)
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, find_pair
from dnr_desktop.workspace.decisions import require_accepted_pass, verify_plan
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.planning import task_of
from dnr_desktop.workspace.review import Review


def check_request(request: CapacityRequest) -> None:
    kw, power_factor = request.kw, request.power_factor
    if kw is not None and not 0 < kw <= MOST_KW:
        raise InputError(
            say(
                "The power to connect must be more than 0 and at most {most_kw:,} kW, not {kw:g}.",
                most_kw=MOST_KW,
                kw=kw,
            )
        )
    if power_factor is not None and not is_power_factor(power_factor):
        raise InputError(
            say(
                "The power factor must be from {least_power_factor:g} to 1, not {power_factor:g}.",
                least_power_factor=LEAST_POWER_FACTOR,
                power_factor=power_factor,
            )
        )


def _terms(review: Review, settings: Settings) -> CapacityTerms:
    return CapacityTerms(
        accepted=tuple(each.pair for each in review.accepted),
        locks=review.locks,
        rejected=tuple(each.maneuver.pair for each in review.rejections),
        max_maneuvers=settings.max_maneuvers,
    )


def still_holds(kept: KeptCapacity, review: Review, settings: Settings) -> bool:
    return kept.terms == _terms(review, settings)


def _is_about(kept: KeptCapacity, request: CapacityRequest) -> bool:
    return (kept.answer.request.bus, kept.answer.request.is_generation) == (request.bus, request.is_generation)


def answer_request(study: OpenStudy, request: CapacityRequest) -> CapacityAnswer:
    """From the accepted state, and besides the study's own connections. It is kept, in place of the bus's last."""
    check_request(request)
    require_accepted_pass(study)
    at_no_power = ConnectionRequest(request.bus, 0.0, request.power_factor)
    connection = requested_connection(study.feeder, at_no_power, request.is_generation)
    answer = find_capacity(study.base_case.for_search, task_of(study), connection, request.kw)
    review = study.review
    others = (each for each in review.capacities if not _is_about(each, answer.request))
    kept = KeptCapacity(answer, _terms(review, study.settings))
    study.history.record(
        say("Capacity at {bus}", bus=answer.request.bus).english, replace(review, capacities=(*others, kept))
    )
    return answer


def propose_maneuvers(study: OpenStudy, option: CapacityOption) -> None:
    """In place of the present proposals, to be reviewed as any others."""
    review = study.review
    pairs = [pair for pair in option.maneuvers if not find_pair(pair, review.decided)]
    proposed = (
        StudiedManeuver(close, open_, planned_before=following)
        for (close, open_), following in zip_longest(pairs, pairs[1:])
    )
    study.history.record(
        say("Propose maneuvers for a connection").english, replace(review, maneuvers=(*review.decided, *proposed))
    )
    verify_plan(study)


def add_connection(study: OpenStudy, request: CapacityRequest) -> None:
    """It is a change of settings, so every maneuver is verified again."""
    check_request(request)
    if request.kw is None:
        raise InputError(say("Say how many kW to connect."))
    settings, text = study.settings, str(ConnectionRequest(request.bus, request.kw, request.power_factor))
    if request.is_generation:
        study.change_settings(replace(settings, add_generation=(*settings.add_generation, text)))
    else:
        study.change_settings(replace(settings, add_load=(*settings.add_load, text)))
