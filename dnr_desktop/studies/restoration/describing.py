"""A plan that has been found, as the record that users see."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Switching
from dnr_desktop.analysis.checks.parallel import check_parallels
from dnr_desktop.analysis.checks.regulators import blocking_for, regulator_notices
from dnr_desktop.analysis.checks.secondaries import secondary_notices
from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.analysis.protection.review import review_protection, switching_notice
from dnr_desktop.common.notices import Notice, Severity, attention, danger, note
from dnr_desktop.common.sentences import Sentence, bus, element, elements, say, say_counted, together
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.hazards import backfeed_notices, source_notices
from dnr_desktop.studies.restoration.ordering import Switches
from dnr_desktop.studies.restoration.planning import Found, states_along
from dnr_desktop.studies.restoration.records import ISOLATION_BREAKS_LIMITS, OutagePlan
from dnr_desktop.studies.restoration.trials import DIVERGES, HIGH, LOADING, LOW, PHASES, REVERSED, breaks_a_limit
from dnr_desktop.studies.restoration.verifying import Verifier
from dnr_desktop.switching.moves import Stage, SwitchingMove

_CODES = {
    LOW: "voltage",
    HIGH: "voltage",
    LOADING: "ampacity",
    PHASES: "unsupplied",
    REVERSED: "regulator_reversed",
    DIVERGES: "not_converged",
}
_UNMENDED = danger(
    ISOLATION_BREAKS_LIMITS,
    say(
        "HAZARD: the isolation itself takes what stays supplied outside the emergency limits, and this plan does "
        "not mend that. See the rules before switching."
    ),
)
_NOT_CONVERGED = danger("isolation_not_converged", say("The power flow does not converge once it is isolated."))


class _Cause(NamedTuple):
    """Why load is left out."""

    limit: str
    sentence: Sentence


def _what_more_would_do(found: Found) -> Sentence:
    contingency, miss = found.contingency, found.binding
    assert miss
    emergency_case, feeder = contingency.emergency_case, contingency.blocks.grid.feeder
    criteria, inside = emergency_case.criteria, contingency.blocks.of_bus == miss.block
    start_pu = np.nan_to_num(criteria.start.bus_vmin_pu, nan=9) + 9 * ~(inside & criteria.grid.judged_buses)
    near = bus(feeder.buses.names[int(start_pu.argmin())])
    if miss.kind == LOADING:
        if found.judge.fast_trials:
            branch = found.judge.fast_trials.worst_branch(miss.state)
        else:
            (solution,) = emergency_case.evaluator.solve([contingency.blocks.configuration(miss.state)])
            branch = int((solution.loading - criteria.tolerated.loading).argmax())
        return say("More would overload {branch}.", branch=element(feeder.title_of(branch)))
    return {
        LOW: say(
            "More would take the voltage below {limit_pu:g} p.u. near bus {bus}.", limit_pu=criteria.vmin_pu, bus=near
        ),
        HIGH: say(
            "More would take the voltage above {limit_pu:g} p.u. near bus {bus}.", limit_pu=criteria.vmax_pu, bus=near
        ),
        PHASES: say("No tie brings every phase, and the neutral, that is needed near bus {bus}.", bus=near),
        REVERSED: say("More would feed the regulator near bus {bus} backwards.", bus=near),
        DIVERGES: say("With more, the power flow does not converge."),
    }[miss.kind]


def _why_unreached(contingency: Contingency, reachable: np.ndarray, stranded: np.ndarray) -> Sentence:
    """Both arrays are booleans by block."""
    blocks = contingency.blocks
    if not contingency.origin - contingency.emergency_case.criteria.unusable_ties.keys():
        return say("The feeder has no usable tie.")
    ties = [each for each in sorted(contingency.origin) if stranded[list(blocks.ends[each])].sum() == 1]
    barred = [blocks.name_of(each) for each in ties if each in contingency.barred - contingency.section.boundary]
    is_partly, names = (reachable & ~contingency.healthy).any(), elements(barred, 3)
    if barred and is_partly:
        return say("Some of the load beyond it has no tie (locked, rejected or unusable: {ties}).", ties=names)
    if barred:
        return say("No tie reaches the load beyond it (locked, rejected or unusable: {ties}).", ties=names)
    return say("Some of the load beyond it has no tie.") if is_partly else say("No tie reaches the load beyond it.")


def _causes(found: Found, out: np.ndarray) -> Iterator[_Cause]:
    """The one that an engineer can do most about comes first."""
    contingency = found.contingency
    loaded, reachable = out & (contingency.emergency_case.block_kw > 0), contingency.feeding(found.reachable).live
    if (loaded & reachable).any():
        if found.binding and found.binding.strain > 1e-8:
            yield _Cause(_CODES[found.binding.kind], _what_more_would_do(found))
        else:
            yield _Cause("engine", found.refusal)
    if (stranded := loaded & ~reachable & ~contingency.section.blocks).any():
        yield _Cause("no_tie", _why_unreached(contingency, reachable, stranded))
    if (loaded & contingency.section.blocks).any():
        yield _Cause("section", say("The load inside the section stays out."))


def _section_notices(found: Found, planned: bool, out: np.ndarray) -> Iterator[Notice]:
    contingency, blocks = found.contingency, found.contingency.blocks
    feeder, section, name = blocks.grid.feeder, contingency.section, element(contingency.section.name)
    yield from backfeed_notices(contingency, contingency.feeding(found.target).live, planned)
    yield from source_notices(contingency)
    if not (section.blocks & contingency.before).any() and not contingency.isolators:
        yield note(
            "already_out", say("{section} is out of service already, so there is nothing to switch.", section=name)
        )
    for cut in map(blocks.name_of, contingency.cuts):
        yield attention(
            "loop_parted",
            say(
                "The section lies on a loop that the model has closed, whose other side cannot carry the load "
                "beyond it. {switch} is opened to part that loop.",
                switch=element(cut),
            ),
        )
    if section.name in feeder.buses.names and feeder.has_branch(section.name):
        first, second = (bus(feeder.buses.names[end]) for end in feeder.ends(feeder.find_branch(section.name)))
        yield attention(
            "branch_named_as_a_bus",
            say(
                "This is the branch {branch}, between buses {first} and {second}, and not bus {bus}.",
                branch=name,
                first=first,
                second=second,
                bus=section.name,
            ),
        )
    if section.own_line is not None and contingency.isolators:
        yield note(
            "isolated_at_both_ends",
            say("Every line counts as a switch, so {section} is taken to be isolated at both its ends.", section=name),
        )
    if planned and (customers := contingency.emergency_case.load_in(out & ~section.blocks)[1]):
        yield attention(
            "customers_not_kept_on",
            say_counted(
                "1 customer outside the work zone cannot be kept on supply.",
                "{count:,} customers outside the work zone cannot be kept on supply.",
                customers,
            ),
        )


def _move(contingency: Contingency, state: State, action: Switches, stage: Stage) -> SwitchingMove:
    feeding = contingency.feeding(state)
    if action.open is None:
        affected = contingency.feeding(action.applied(state)).live & ~feeding.live
    else:
        affected = feeding.below(action.open)
    close, open_ = (None if each is None else contingency.blocks.name_of(each) for each in action)
    return SwitchingMove(close, open_, stage, *contingency.emergency_case.load_in(affected))


def _with_flows(
    move: SwitchingMove, state: State, action: Switches, verifier: Verifier, found: Found, on_load: bool
) -> SwitchingMove:
    """`on_load` is false where the protection has already interrupted the current."""
    emergency_case, first_source = found.contingency.emergency_case, found.contingency.blocks.first_source
    if not on_load or max(each or 0 for each in action) >= first_source:
        return move
    before, after = verifier.solved([state, action.applied(state)])
    change, currents_a = Change(verifier.criteria, before, after), {}
    if action.close is not None and action.open is not None:
        (parallel,) = check_parallels(emergency_case.evaluator, emergency_case.parallel_limits, [change])
        move = replace(
            move,
            parallel=parallel,
            blocking=blocking_for(emergency_case.criteria.grid, after.configuration, action.open),
        )
        currents_a = {action.close: parallel.tie_current_a, action.open: parallel.opening_current_a}
    elif move.load_kw:
        (switch,) = (each for each in action if each is not None)
        move = replace(
            move, current_a=float(abs((before if action.close is None else after).peak_current_a[switch]).max())
        )
        currents_a = {switch: move.current_a}
    unfit, unchecked = list[Notice](), list[DeviceNotice]()
    for switch, current_a in currents_a.items():
        closes, in_parallel = switch == action.close, move.parallel is not None
        notice = switching_notice(emergency_case.criteria.protection, switch, closes, current_a, in_parallel)
        if notice and notice.severity == Severity.NOT_CHECKED:
            unchecked.append(notice)
        elif notice:
            unfit.append(notice.as_notice)
    turned = regulator_notices(Switching(verifier.criteria, before.configuration, after.configuration))
    return replace(move, notices=(*unfit, *turned), not_checked=tuple(unchecked))


def _warned_of_second_interruption(move: SwitchingMove) -> SwitchingMove:
    """With a warning, if it is a step of the return to normal that cuts off those who had been restored."""
    if move.stage != Stage.RETURN or move.close or not (move.customers or move.load_kw):
        return move
    # No thousands separators, as in every figure that a crew reads.
    if move.customers:
        sentence = say_counted(
            "This interrupts 1 restored customer ({load_kw:.0f} kW) again. Give notice first.",
            "This interrupts {count} restored customers ({load_kw:.0f} kW) again. Give notice first.",
            move.customers,
            load_kw=move.load_kw,
        )
    else:
        sentence = say(
            "This interrupts {load_kw:.0f} kW of restored load again. Give notice first.", load_kw=move.load_kw
        )
    return replace(move, notices=(attention("second_interruption", sentence), *move.notices))


def _moves(found: Found, planned: bool, verifier: Verifier | None) -> tuple[SwitchingMove, ...]:
    contingency, moves = found.contingency, []
    actions = found.forward + found.back if verifier else found.forward
    for place, (state, action) in enumerate(zip(states_along(contingency.origin, actions), actions, strict=False)):
        isolates = action.close is None and action.open in contingency.isolators
        stage = Stage.RETURN if place >= len(found.forward) else Stage.ISOLATE if isolates else Stage.RESTORE
        move = _move(contingency, state, action, stage)
        on_load = planned or stage != Stage.ISOLATE
        moves.append(_with_flows(move, state, action, verifier, found, on_load) if verifier else move)
    return tuple(map(_warned_of_second_interruption, moves))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _with_engine_figures(outage: OutagePlan, found: Found, verifier: Verifier) -> OutagePlan:
    emergency_case, grid = found.contingency.emergency_case, found.contingency.blocks.grid
    (solution,), live = verifier.solved([found.target]), verifier.live_buses(found.target)
    checks = tuple(verifier.final_checks(found.target))
    if not solution.converged:
        return replace(outage, checks=checks, notices=(*outage.notices, _NOT_CONVERGED))
    judged, change = live & grid.judged_buses, Change(verifier.criteria, verifier.origin, solution)
    protection, unmended = None, [_UNMENDED] if breaks_a_limit(found.contingency, found.target) else []
    if found.target != found.contingency.isolated:
        protection = review_protection(emergency_case.criteria.protection, verifier.origin, solution, outage=True)
        unchecked = dict.fromkeys(each for move in outage.moves for each in move.not_checked)
        protection = replace(protection, not_checked=(*protection.not_checked, *unchecked))
    return replace(
        outage,
        served_kw=float(solution.peak_load_kw[live[grid.feeder.loads.bus]].sum(dtype=float)),
        loss_kw=solution.loss,
        vmin_pu=_finite(float(np.fmin.reduce(solution.bus_vmin_pu[judged], initial=np.inf))),
        vmax_pu=_finite(float(np.fmax.reduce(solution.bus_vmax_pu[judged], initial=-np.inf))),
        worst_loading=float((solution.loading * grid.judged_branches * live[grid.feeder.branches.to_bus]).max()),
        checks=checks,
        protection=protection,
        notices=(*unmended, *outage.notices, *secondary_notices(change)),
    )


def describe(found: Found, planned: bool, verifier: Verifier | None) -> OutagePlan:
    contingency, blocks = found.contingency, found.contingency.blocks
    emergency_case, feeder = contingency.emergency_case, blocks.grid.feeder
    out = contingency.before & ~contingency.feeding(found.target).live
    unserved_kw, unserved_customers = emergency_case.load_in(out)
    causes = list(_causes(found, out))
    served_kw = float(emergency_case.load_kw.sum()) - unserved_kw
    estimate = None if verifier else found.judge.estimate(found.target, served_kw / (emergency_case.load_kw.sum() or 1))
    outage = OutagePlan(
        at=contingency.section.name,
        planned=planned,
        section_buses=tuple(blocks.first_bus[contingency.section.blocks].tolist()),
        isolate=tuple(
            blocks.name_of(each.open)
            for each in found.forward
            if each.open is not None and each.open in contingency.isolators
        ),
        stay_open=tuple(feeder.names_of(contingency.section.boundary & contingency.origin)),
        moves=_moves(found, planned, verifier),
        open_after=tuple(feeder.names_of(blocks.configuration(found.target))),
        hour=str(emergency_case.evaluator.objective.hours[emergency_case.evaluator.peak]),
        hours_checked=emergency_case.evaluator.objective.steps_checked,
        interrupted_kw=emergency_case.load_in(contingency.before & ~contingency.healthy)[0],
        section_kw=emergency_case.load_in(contingency.section.blocks)[0],
        unserved_kw=unserved_kw,
        unserved_customers=unserved_customers,
        unserved_loads=tuple(
            feeder.loads.names[each] for each in np.flatnonzero(out[blocks.of_load] & emergency_case.supplied).tolist()
        ),
        limit=causes[0].limit if causes else "",
        reason=together(*(each.sentence for each in causes)),
        served_kw=served_kw,
        loss_kw=estimate.loss_kw if estimate else None,
        vmin_pu=estimate.vmin_pu if estimate else None,
        vmax_pu=estimate.vmax_pu if estimate else None,
        worst_loading=estimate.worst_loading if estimate else None,
        verified=verifier is not None,
        notices=tuple(_section_notices(found, planned, out)),
    )
    return _with_engine_figures(outage, found, verifier) if verifier else outage
