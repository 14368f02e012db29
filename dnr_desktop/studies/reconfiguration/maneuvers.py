"""Everything that a reviewer is told about one maneuver."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.reliability import check_reliability, keeps_reliability
from dnr_desktop.analysis.checks.rules import exchange_checks, flow_checks, notices_about
from dnr_desktop.analysis.checks.verdict import Check, refusals
from dnr_desktop.analysis.checks.voltage_rule import falling_voltage_notices, overridden, switch_voltages
from dnr_desktop.analysis.figures import figures_of
from dnr_desktop.analysis.protection.review import review_protection
from dnr_desktop.common.sentences import verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE
from dnr_desktop.network.feeder import Configuration, Feeder, exchanged
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.reconfiguration.robustness import robustness_of
from dnr_desktop.studies.reconfiguration.search.run import SolvedManeuver
from dnr_desktop.studies.reconfiguration.transfer import transfer_of


def switches_of(feeder: Feeder, maneuver: StudiedManeuver) -> tuple[int, int]:
    return feeder.find_branch(maneuver.close), feeder.find_branch(maneuver.open)


def configuration_after(feeder: Feeder, maneuvers: Iterable[StudiedManeuver]) -> Configuration:
    configuration = feeder.start
    for maneuver in maneuvers:
        if not maneuver.refused:
            configuration = exchanged(configuration, *switches_of(feeder, maneuver))
    return configuration


def outline(
    base_case: BaseCase, configuration: Configuration, close: int, open_: int, locked: frozenset[int]
) -> StudiedManeuver:
    """A maneuver with all that needs no power flow."""
    feeder = base_case.grid.feeder
    return StudiedManeuver(
        close=feeder.branches.names[close],
        open=feeder.branches.names[open_],
        checks=tuple(exchange_checks(base_case.criteria, configuration, close, open_, locked)),
        base_kv=float(feeder.buses.base_kv[feeder.branches.to_bus[open_]]) / math.sqrt(3),
        transfer=transfer_of(base_case.criteria, configuration, close, open_, base_case.load_scale),
    )


def with_flows(maneuver: StudiedManeuver, change: Change, restored_later: bool = False) -> StudiedManeuver:
    """`restored_later` says that the plan goes on to a state whose reliability is no worse than the start's."""
    criteria, after = change.criteria, change.after.configuration
    on_the_flows = (overridden(check, maneuver.override_reason) for check in flow_checks(change))
    checks = (*maneuver.checks, *on_the_flows, *check_reliability(criteria, after, restored_later))
    verified = change.before.verified and change.after.verified
    maneuver = replace(
        maneuver,
        verified=verified,
        checks=checks,
        before=figures_of(change.criteria, change.before),
        is_toward_limits=change.is_toward_limits,
    )
    if not change.after.converged:
        return maneuver
    was, becomes = switch_voltages(change)
    return replace(
        maneuver,
        saving=change.before.loss - change.after.loss,
        after=figures_of(change.criteria, change.after),
        voltage_before_pu=was,
        voltage_after_pu=becomes,
        notices=(*falling_voltage_notices(checks, change, maneuver.override_reason), *notices_about(change)),
        reliability=criteria.reliability.change(change.before.configuration, after),
    )


def with_protection(maneuver: StudiedManeuver, change: Change, parallel: Parallel | None) -> StudiedManeuver:
    switches = switches_of(change.feeder, maneuver)
    currents_a = (
        dict(zip(switches, (parallel.tie_current_a, parallel.opening_current_a), strict=True)) if parallel else {}
    )
    review = review_protection(change.criteria.protection, change.before, change.after, currents_a)
    return replace(maneuver, parallel=parallel, protection=review)


def described(
    base_case: BaseCase, step: SolvedManeuver, locked: frozenset[int], restored_later: bool = False
) -> StudiedManeuver:
    maneuver = outline(base_case, step.before.configuration, step.close, step.open, locked)
    return with_flows(maneuver, step.change, restored_later)


def completed(base_case: BaseCase, verified: Sequence[tuple[StudiedManeuver, Change]]) -> list[StudiedManeuver]:
    """With all that only an allowed maneuver is worth solving for."""
    parallels = base_case.parallels([change for _, change in verified])
    return [
        replace(with_protection(maneuver, change, parallel), robustness=robustness_of(base_case, change))
        for (maneuver, change), parallel in zip(verified, parallels, strict=True)
    ]


def unverified(maneuver: StudiedManeuver) -> StudiedManeuver:
    """The decision alone, for when its figures no longer hold."""
    return StudiedManeuver(
        maneuver.close,
        maneuver.open,
        accepted=maneuver.accepted,
        note=maneuver.note,
        planned_before=maneuver.planned_before,
        override_reason=maneuver.override_reason,
        is_toward_limits=maneuver.is_toward_limits,
    )


def outline_by_name(
    base_case: BaseCase, state: Configuration, maneuver: StudiedManeuver, locked: frozenset[int]
) -> StudiedManeuver:
    try:
        return outline(base_case, state, *switches_of(base_case.grid.feeder, maneuver), locked)
    except InputError as error:
        return StudiedManeuver(maneuver.close, maneuver.open, checks=(Check("locked", False, verbatim(str(error))),))


def _is_restored(
    base_case: BaseCase, state: Configuration, coming: Sequence[StudiedManeuver], locked: frozenset[int]
) -> bool:
    """Whether this state, or one that the coming maneuvers lead to, keeps reliability, if it is to be kept."""
    criteria = base_case.criteria
    for maneuver in coming:
        if not criteria.keep_reliability or keeps_reliability(criteria, state):
            return True
        if not outline_by_name(base_case, state, maneuver, locked).refused:
            state = exchanged(state, *switches_of(criteria.grid.feeder, maneuver))
    return keeps_reliability(criteria, state)


def verify_sequence(
    base_case: BaseCase, configuration: Configuration, maneuvers: Sequence[StudiedManeuver], locked: frozenset[int]
) -> Iterator[StudiedManeuver]:
    """Each maneuver checked afresh at its place, with the refused ones passed over."""
    feeder = base_case.grid.feeder
    for index, maneuver in enumerate(maneuvers):
        checked = outline_by_name(base_case, configuration, maneuver, locked)
        checked = replace(
            checked, verified=True, override_reason=maneuver.override_reason, is_toward_limits=maneuver.is_toward_limits
        )
        if not checked.refused:
            # Solve the next state beside this one, in the hope that this one passes.
            states = [configuration]
            for coming in maneuvers[index : index + SIDE_BY_SIDE]:
                if len(states) > 1 and refusals(outline_by_name(base_case, states[-1], coming, locked).checks):
                    break
                states.append(exchanged(states[-1], *switches_of(feeder, coming)))
            before, after, *_ = base_case.evaluator.solve(
                states[:2] if base_case.evaluator.cached(states[1]) else states
            )
            change = Change(base_case.criteria, before, after, is_toward_limits=maneuver.is_toward_limits)
            checked = with_flows(checked, change, _is_restored(base_case, states[1], maneuvers[index + 1 :], locked))
            if not checked.refused:
                (checked,) = completed(base_case, [(checked, change)])
                configuration = after.configuration
        yield replace(checked, accepted=maneuver.accepted, note=maneuver.note, planned_before=maneuver.planned_before)
