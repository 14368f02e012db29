"""A plan that has been found, as the record that users see."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.secondaries import secondary_notices
from dnr_desktop.analysis.protection.review import review_protection
from dnr_desktop.common.notices import Notice, attention, danger, note
from dnr_desktop.common.sentences import Sentence, bus, element, elements, say, say_counted, together
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.excess import Limit, breaks_a_limit
from dnr_desktop.studies.restoration.hazards import backfeed_notices, source_notices
from dnr_desktop.studies.restoration.moves import described_moves
from dnr_desktop.studies.restoration.planning import FoundRestoration
from dnr_desktop.studies.restoration.records import ISOLATION_BREAKS_LIMITS, OutagePlan
from dnr_desktop.studies.restoration.restoration import TABOO_STRAIN
from dnr_desktop.studies.restoration.verifying import Verifier

_CODES = {
    Limit.LOW_VOLTAGE: "voltage",
    Limit.HIGH_VOLTAGE: "voltage",
    Limit.LOADING: "ampacity",
    Limit.PHASES: "unsupplied",
    Limit.REVERSED_REGULATOR: "regulator_reversed",
    Limit.CONVERGENCE: "not_converged",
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


def _what_more_would_do(found: FoundRestoration) -> Sentence:
    contingency, miss = found.contingency, found.binding
    assert miss
    emergency_case, feeder = contingency.emergency_case, contingency.blocks.grid.feeder
    criteria, inside = emergency_case.criteria, contingency.blocks.of_bus == miss.block
    # The block's lowest primary bus; a bus with no voltage comes last.
    elsewhere = ~(inside & criteria.grid.judged_buses)
    near = bus(feeder.buses.names[int(np.lexsort((criteria.start.bus_vmin_pu, elsewhere))[0])])
    if miss.limit == Limit.LOADING:
        if found.judge.fast_trials:
            branch = found.judge.fast_trials.worst_branch(miss.state)
        else:
            (solution,) = emergency_case.evaluator.solve([contingency.blocks.configuration(miss.state)])
            branch = int((solution.loading - criteria.tolerated.loading).argmax())
        return say("More would overload {branch}.", branch=element(feeder.title_of(branch)))
    return {
        Limit.LOW_VOLTAGE: say(
            "More would take the voltage below {limit_pu:g} p.u. near bus {bus}.", limit_pu=criteria.vmin_pu, bus=near
        ),
        Limit.HIGH_VOLTAGE: say(
            "More would take the voltage above {limit_pu:g} p.u. near bus {bus}.", limit_pu=criteria.vmax_pu, bus=near
        ),
        Limit.PHASES: say("No tie brings every phase, and the neutral, that is needed near bus {bus}.", bus=near),
        Limit.REVERSED_REGULATOR: say("More would feed the regulator near bus {bus} backwards.", bus=near),
        Limit.CONVERGENCE: say("With more, the power flow does not converge."),
    }[miss.limit]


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


def _causes(found: FoundRestoration, out: np.ndarray) -> Iterator[_Cause]:
    """The one that an engineer can do most about comes first."""
    contingency = found.contingency
    loaded, reachable = out & (contingency.emergency_case.block_kw > 0), contingency.feeding(found.reachable).live
    if (loaded & reachable).any():
        if found.binding and found.binding.strain > 10 * TABOO_STRAIN:
            yield _Cause(_CODES[found.binding.limit], _what_more_would_do(found))
        else:
            yield _Cause("engine", found.refusal)
    if (stranded := loaded & ~reachable & ~contingency.section.blocks).any():
        yield _Cause("no_tie", _why_unreached(contingency, reachable, stranded))
    if (loaded & contingency.section.blocks).any():
        yield _Cause("section", say("The load inside the section stays out."))


def _section_notices(found: FoundRestoration, planned: bool, out: np.ndarray) -> Iterator[Notice]:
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


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _with_engine_figures(outage: OutagePlan, found: FoundRestoration, verifier: Verifier) -> OutagePlan:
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


def describe(found: FoundRestoration, planned: bool, verifier: Verifier | None) -> OutagePlan:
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
        moves=described_moves(found, planned, verifier),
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
