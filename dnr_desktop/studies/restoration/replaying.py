"""Carrying out an outage's saved moves, by their names, and working out all that its order states afresh."""

from dataclasses import replace

import numpy as np

from dnr_desktop.analysis.checks.confirming import (
    SAME_ENERGY,
    SAME_LOADING,
    SAME_PU,
    Compared,
    differences,
    not_confirmed,
    require_same,
)
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.sentences import say
from dnr_desktop.network.topology.tree import loop_count
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.describing import describe
from dnr_desktop.studies.restoration.planning import Found, states_along
from dnr_desktop.studies.restoration.records import RETURN, OutageMove, OutagePlan
from dnr_desktop.studies.restoration.sequence import Action
from dnr_desktop.studies.restoration.verifying import Verifier

_OTHER_STEPS = say("These are not the steps that the search now finds, which may restore more.")


def _require(holds: bool, why: str) -> None:
    if not holds:
        raise not_confirmed(why)


def _require_passed(where: str, checks: list[Check]) -> None:
    failed = [each.text for each in checks if not each.passed]
    _require(not failed, f"{where}: {' '.join(failed)}")


def _operable(contingency: Contingency, name: str | None) -> int | None:
    if name is None:
        return None
    blocks, feeder = contingency.blocks, contingency.blocks.grid.feeder
    is_known = feeder.has_branch(name) or any(source.name == name for source in feeder.sources)
    _require(is_known, f"The model has no switch named {name}.")
    switch = blocks.switch_named(name)
    _require(switch in blocks.edge_of and switch not in contingency.locked, f"{name} may not be operated.")
    _require(switch < blocks.first_source or switch in contingency.sources_off, f"{name} may not be operated.")
    _require(switch not in contingency.emergency_case.criteria.unusable_ties, f"{name} is not a usable tie.")
    return switch


def _actions(contingency: Contingency, moves: tuple[OutageMove, ...]) -> list[Action]:
    """The moves by the numbers of their switches, each of which must stand as its move expects."""
    actions, state = [], contingency.origin
    for move in moves:
        action = Action(_operable(contingency, move.close), _operable(contingency, move.open))
        _require(bool(move.operations), "One of its steps operates nothing.")
        _require(action.close is None or action.close in state, f"{move.close} is closed already at its step.")
        _require(action.open not in state, f"{move.open} is open already at its step.")
        actions.append(action)
        state = action.applied(state)
    _require(state == contingency.origin, "Its last steps do not return to normal.")
    return actions


def _loops(contingency: Contingency, state: State) -> int:
    feeder = contingency.blocks.grid.feeder
    return loop_count(feeder, contingency.blocks.configuration(state), np.ones(len(feeder.buses.names), bool))


def _require_safe_steps(
    contingency: Contingency, verifier: Verifier, outage: OutagePlan, actions: list[Action]
) -> None:
    grid, boundary = contingency.blocks.grid, contingency.section.boundary
    spared = verifier.live_buses(contingency.isolated) & grid.must_stay_live.any(axis=1)
    # The isolation alone is an order whatever limit it breaks, and a warning says so.
    only_isolates = {switch for action in actions for switch in action} - {None} <= contingency.isolators
    states, is_isolated = states_along(contingency.origin, actions), not contingency.isolators
    # On the way, a loop that the model has closed may run through other switches.
    own_loops = _loops(contingency, contingency.origin)
    for move, action, state in zip(outage.moves, actions, states[1:], strict=True):
        step = " ".join(" ".join(each) for each in move.operations)
        _require(not (spared & ~verifier.live_buses(state)).any(), f"{step} interrupts load needlessly.")
        _require(_loops(contingency, state) <= own_loops, f"{step} leaves a loop.")
        if move.stage != RETURN:
            may_close = action.close not in boundary and (is_isolated or outage.planned)
            _require(action.close is None or may_close, f"{step} could energize the section.")
            is_isolated = boundary <= state
        if not only_isolates and (is_isolated or outage.planned) and state != contingency.origin:
            _require_passed(f"After {step}", verifier.checks(state))
    final = verifier.final_checks(states[len(outage.forward)])
    _require_passed("During the outage", [each for each in final if each.rule == "isolated" or not only_isolates])


def _figures(stated: OutagePlan, found: OutagePlan, whole_load_kw: float) -> list[Compared]:
    same_kw = SAME_ENERGY * whole_load_kw
    return [
        Compared("the load served, in kW,", stated.served_kw, found.served_kw, same_kw),
        Compared("the load interrupted, in kW,", stated.interrupted_kw, found.interrupted_kw, same_kw),
        Compared("the section's load, in kW,", stated.section_kw, found.section_kw, same_kw),
        Compared("the load left out, in kW,", stated.unserved_kw, found.unserved_kw, same_kw),
        Compared("the count of customers left out", stated.unserved_customers, found.unserved_customers),
        Compared("the loss, in kW,", stated.loss_kw, found.loss_kw, 10 * SAME_ENERGY * abs(found.loss_kw or 0)),
        Compared("the lowest voltage", stated.vmin_pu, found.vmin_pu, SAME_PU),
        Compared("the highest voltage", stated.vmax_pu, found.vmax_pu, SAME_PU),
        Compared("the worst loading", stated.worst_loading, found.worst_loading, SAME_LOADING),
    ]


def replay(contingency: Contingency, outage: OutagePlan, searched: Found) -> tuple[OutagePlan, State]:
    """The outage as the contingency's engine describes it, and the state during it.

    Only the steps and the user's decisions are taken from `outage`. `searched` is the plan that the search finds now,
    which tells why load is left out. Raises ReplayError if a step is unsafe, or a figure differs.
    """
    verifier, actions, count = Verifier(contingency), _actions(contingency, outage.moves), len(outage.forward)
    _require(outage.moves[:count] == outage.forward, "It returns to normal before its other steps are done.")
    _require_safe_steps(contingency, verifier, outage, actions)
    target = states_along(contingency.origin, actions)[count]
    if target != searched.target:
        searched = replace(searched, binding=None, refusal=_OTHER_STEPS)
    carried_out = replace(
        searched, contingency=contingency, target=target, forward=actions[:count], back=actions[count:]
    )
    found = describe(carried_out, outage.planned, verifier)
    require_same(
        "During the outage", differences(_figures(outage, found, float(contingency.emergency_case.load_kw.sum())))
    )
    return replace(found, rejected=outage.rejected, accepted=outage.accepted), target
