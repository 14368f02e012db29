"""A plan that has been found, as the record that users see."""

import math
from dataclasses import replace

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Switching
from dnr_desktop.analysis.checks.parallel import check_parallels
from dnr_desktop.analysis.checks.regulators import blocking_for, warn_of_regulators
from dnr_desktop.analysis.checks.secondaries import warn_of_secondaries
from dnr_desktop.analysis.protection.records import Finding
from dnr_desktop.analysis.protection.review import review_protection, switching_findings
from dnr_desktop.common.wording import counted, listed
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.hazards import backfeed_warnings, source_warnings
from dnr_desktop.studies.restoration.planning import Found, states_along
from dnr_desktop.studies.restoration.records import ISOLATE, RESTORE, RETURN, OutageMove, OutagePlan
from dnr_desktop.studies.restoration.sequence import Action
from dnr_desktop.studies.restoration.trials import DIVERGES, HIGH, LOADING, LOW, PHASES, REVERSED, breaks_a_limit
from dnr_desktop.studies.restoration.verifying import Verifier

_CODES = {
    LOW: "voltage",
    HIGH: "voltage",
    LOADING: "ampacity",
    PHASES: "unsupplied",
    REVERSED: "regulator_reversed",
    DIVERGES: "not_converged",
}
_UNMENDED = (
    "HAZARD: the isolation itself takes what stays supplied outside the emergency limits, and this plan does not mend "
    "that. See the rules before switching."
)


def _binding_text(found: Found) -> str:
    contingency, miss = found.contingency, found.binding
    assert miss
    emergency_case, feeder = contingency.emergency_case, contingency.blocks.grid.feeder
    criteria, inside = emergency_case.criteria, contingency.blocks.of_bus == miss.block
    start_pu = np.nan_to_num(criteria.start.bus_vmin_pu, nan=9) + 9 * ~(inside & criteria.grid.judged_buses)
    bus = feeder.buses.names[int(start_pu.argmin())]
    if miss.kind == LOADING:
        if found.judge.fast_trials:
            branch = found.judge.fast_trials.worst_branch(miss.state)
        else:
            (solution,) = emergency_case.evaluator.solve([contingency.blocks.configuration(miss.state)])
            branch = int((solution.loading - criteria.tolerated.loading).argmax())
        return f"More would overload {feeder.title_of(branch)}."
    return {
        LOW: f"More would take the voltage below {criteria.vmin_pu:g} p.u. near bus {bus}.",
        HIGH: f"More would take the voltage above {criteria.vmax_pu:g} p.u. near bus {bus}.",
        PHASES: f"No tie brings every phase, and the neutral, that is needed near bus {bus}.",
        REVERSED: f"More would feed the regulator near bus {bus} backwards.",
        DIVERGES: "With more, the power flow does not converge.",
    }[miss.kind]


def _limit(found: Found, out: np.ndarray) -> tuple[str, str]:
    contingency = found.contingency
    loaded, reachable = out & (contingency.emergency_case.block_kw > 0), contingency.feeding(found.reachable).live
    reasons = []
    if (loaded & reachable).any():
        is_clear = found.binding and found.binding.strain > 1e-8
        reasons.append(
            (_CODES[found.binding.kind], _binding_text(found))
            if found.binding and is_clear
            else ("engine", found.refusal)
        )
    if (stranded := loaded & ~reachable & ~contingency.section.blocks).any():
        blocks = contingency.blocks
        ties = [each for each in contingency.origin if stranded[list(blocks.ends[each])].sum() == 1]
        barred = [
            blocks.name_of(each) for each in sorted(ties) if each in contingency.barred - contingency.section.boundary
        ]
        why = f" (locked, rejected or unusable: {listed(barred, 3)})" if barred else ""
        has_ties = bool(contingency.origin - contingency.emergency_case.criteria.unusable_ties.keys())
        is_partly = (reachable & ~contingency.healthy).any()
        unreached = "Some of the load beyond it has no tie" if is_partly else "No tie reaches the load beyond it"
        reasons.append(("no_tie", f"{unreached}{why}." if has_ties else "The feeder has no usable tie."))
    if (loaded & contingency.section.blocks).any():
        reasons.append(("section", "The load inside the section stays out."))
    return (reasons[0][0], " ".join(text for _, text in reasons)) if reasons else ("", "")


def _cautions(found: Found, planned: bool, out: np.ndarray) -> list[str]:
    contingency, blocks = found.contingency, found.contingency.blocks
    feeder, section = blocks.grid.feeder, contingency.section
    warnings = backfeed_warnings(contingency, contingency.feeding(found.target).live, planned) + source_warnings(
        contingency
    )
    if not (section.blocks & contingency.before).any() and not contingency.isolators:
        warnings.append(f"{section.name} is out of service already, so there is nothing to switch.")
    for name in map(blocks.name_of, contingency.cuts):
        warnings.append(
            f"The section lies on a loop that the model has closed, whose other side cannot carry the load beyond it. "
            f"{name} is opened to part that loop."
        )
    if section.name in feeder.buses.names and feeder.has_branch(section.name):
        first, second = (feeder.buses.names[bus] for bus in feeder.ends(feeder.find_branch(section.name)))
        warnings.append(
            f"This is the branch {section.name}, between buses {first} and {second}, and not bus {section.name}."
        )
    if section.own_line is not None and contingency.isolators:
        warnings.append(f"Every line counts as a switch, so {section.name} is taken to be isolated at both its ends.")
    if planned and (customers := contingency.emergency_case.load_in(out & ~section.blocks)[1]):
        warnings.append(f"{counted(customers, 'customer')} outside the work zone cannot be kept on supply.")
    return warnings


def _move(contingency: Contingency, state: State, action: Action, stage: str) -> OutageMove:
    feeding = contingency.feeding(state)
    if action.open is None:
        affected = contingency.feeding(action.applied(state)).live & ~feeding.live
    else:
        affected = feeding.below(action.open)
    close, open_ = (None if each is None else contingency.blocks.name_of(each) for each in action)
    return OutageMove(close, open_, stage, *contingency.emergency_case.load_in(affected))


def _with_flows(
    move: OutageMove, state: State, action: Action, verifier: Verifier, found: Found, on_load: bool
) -> OutageMove:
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
    unfit, unchecked = list[str](), list[Finding]()
    for switch, current_a in currents_a.items():
        closes, in_parallel = switch == action.close, move.parallel is not None
        warnings, gaps = switching_findings(emergency_case.criteria.protection, switch, closes, current_a, in_parallel)
        unfit += [each.text for each in warnings]
        unchecked += gaps
    turned = warn_of_regulators(Switching(verifier.criteria, before.configuration, after.configuration))
    return replace(move, warnings=(*unfit, *turned), not_checked=tuple(unchecked))


def _warned_of_second_interruption(move: OutageMove) -> OutageMove:
    """With a warning, if it is a step of the return to normal that cuts off those who had been restored."""
    if move.stage != RETURN or move.close or not (move.customers or move.load_kw):
        return move
    # No thousands separators, as in every figure that a crew reads.
    customers = counted(move.customers, "restored customer").replace(",", "")
    load = f"{customers} ({move.load_kw:.0f} kW)" if move.customers else f"{move.load_kw:.0f} kW of restored load"
    return replace(move, warnings=(f"This interrupts {load} again. Give notice first.", *move.warnings))


def _moves(found: Found, planned: bool, verifier: Verifier | None) -> tuple[OutageMove, ...]:
    contingency, moves = found.contingency, []
    actions = found.forward + found.back * bool(verifier)
    for place, (state, action) in enumerate(zip(states_along(contingency.origin, actions), actions, strict=False)):
        isolates = action.close is None and action.open in contingency.isolators
        stage = RETURN if place >= len(found.forward) else ISOLATE if isolates else RESTORE
        move = _move(contingency, state, action, stage)
        on_load = planned or stage != ISOLATE
        moves.append(_with_flows(move, state, action, verifier, found, on_load) if verifier else move)
    return tuple(map(_warned_of_second_interruption, moves))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _with_engine_figures(outage: OutagePlan, found: Found, verifier: Verifier) -> OutagePlan:
    emergency_case, grid = found.contingency.emergency_case, found.contingency.blocks.grid
    (solution,), live = verifier.solved([found.target]), verifier.live_buses(found.target)
    checks = tuple(verifier.final_checks(found.target))
    if not solution.converged:
        return replace(
            outage, checks=checks, warnings=(*outage.warnings, "The power flow does not converge once it is isolated.")
        )
    judged, change = live & grid.judged_buses, Change(verifier.criteria, verifier.origin, solution)
    protection, is_broken = None, breaks_a_limit(found.contingency, found.target)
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
        warnings=(*[_UNMENDED] * is_broken, *outage.warnings, *warn_of_secondaries(change)),
    )


def describe(found: Found, planned: bool, verifier: Verifier | None) -> OutagePlan:
    contingency, blocks = found.contingency, found.contingency.blocks
    emergency_case, feeder = contingency.emergency_case, blocks.grid.feeder
    out = contingency.before & ~contingency.feeding(found.target).live
    unserved_kw, unserved_customers = emergency_case.load_in(out)
    limit, limit_text = _limit(found, out)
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
        limit=limit,
        limit_text=limit_text,
        served_kw=served_kw,
        loss_kw=estimate.loss_kw if estimate else None,
        vmin_pu=estimate.vmin_pu if estimate else None,
        vmax_pu=estimate.vmax_pu if estimate else None,
        worst_loading=estimate.worst_loading if estimate else None,
        verified=verifier is not None,
        warnings=tuple(_cautions(found, planned, out)),
    )
    return _with_engine_figures(outage, found, verifier) if verifier else outage
