"""From a connection request to its answer in words."""

from collections.abc import Iterator

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.limits import LOADING_PER_PU
from dnr_desktop.analysis.checks.operable import needs_a_switch
from dnr_desktop.common.notices import Notice, attention, danger, not_checked, note
from dnr_desktop.common.sentences import Sentence, bus, element, say, together
from dnr_desktop.errors import InputError
from dnr_desktop.flows.proposed import how_it_is_modelled
from dnr_desktop.network.connections import Connection
from dnr_desktop.settings.connections import MOST_KW
from dnr_desktop.studies.capacity.bracketing import Bracket, Bracketing
from dnr_desktop.studies.capacity.margins import LOADING, UNDERVOLTAGE
from dnr_desktop.studies.capacity.records import (
    STEADY_STATE_ONLY,
    CapacityAnswer,
    CapacityOption,
    CapacityRequest,
    FirstLimit,
)
from dnr_desktop.studies.capacity.search import CapacitySearch, RouteCapacity
from dnr_desktop.studies.reconfiguration.search.run import Task

_LEAST_SHOWN_PU = 0.0001


def _already_broken(base_case: BaseCase, bracket: Bracket, constraint: int, state_is_connected: bool) -> Sentence:
    """A phrase."""
    constraints, feeder = bracket.allowance.constraints, base_case.grid.feeder
    state = bracket.under.solution if state_is_connected else bracket.state
    kind, place = constraints.kind[constraint], int(constraints.element[constraint])
    if kind == LOADING:
        return say(
            "{branch} at {share:.1%} of its rating", branch=element(feeder.title_of(place)), share=state.loading[place]
        )
    voltage_pu = state.bus_vmin_pu[place] if kind == UNDERVOLTAGE else state.bus_vmax_pu[place]
    return say("bus {bus} at {voltage_pu:.4f} p.u.", bus=bus(feeder.buses.names[place]), voltage_pu=voltage_pu)


def _limit(base_case: BaseCase, bracket: Bracket) -> FirstLimit:
    if bracket.over is None:
        return FirstLimit("none", say("Nothing in the model, up to {most_kw:,} kW", most_kw=MOST_KW))
    if (constraint := bracket.constraint) is None:
        return FirstLimit("not_converged", say("The power flow no longer converges"))
    constraints, criteria, feeder = bracket.allowance.constraints, base_case.criteria, base_case.grid.feeder
    kind, place = str(constraints.kind[constraint]), int(constraints.element[constraint])
    if bracket.allowance.excuses(constraint):
        broken = _already_broken(base_case, bracket, constraint, state_is_connected=False)
        return FirstLimit(kind, say("It would worsen a limit that is already broken: {broken}", broken=broken))
    if kind == LOADING:
        branch, share = element(feeder.title_of(place)), constraints.ceiling[constraint] * LOADING_PER_PU
        return FirstLimit(
            kind, say("The loading of {branch} reaches {share:.0%} of its rating", branch=branch, share=share)
        )
    name = bus(feeder.buses.names[place])
    if kind == UNDERVOLTAGE:
        return FirstLimit(
            kind, say("The voltage at bus {bus} falls to {limit:g} p.u.", bus=name, limit=criteria.vmin_pu)
        )
    return FirstLimit(kind, say("The voltage at bus {bus} rises to {limit:g} p.u.", bus=name, limit=criteria.vmax_pu))


def _option(base_case: BaseCase, found: RouteCapacity) -> CapacityOption:
    names, bracket = base_case.grid.feeder.branches.names, found.bracket
    return CapacityOption(
        maneuvers=tuple((names[close], names[open_]) for close, open_ in found.route.pairs),
        kw=bracket.kw if bracket.over else None,
        fails_at_kw=bracket.over.kw if bracket.over else None,
        limit=_limit(base_case, bracket),
        within_limits=not (bracket.under.margins < 0).any(),
    )


def _outside_limits(base_case: BaseCase, found: list[RouteCapacity]) -> Iterator[Notice]:
    now = found[0].bracket
    if now.allowance.constraints.allowance_for(now.state).beyond.any():
        worst = int(np.nanargmin(now.allowance.constraints.margins(now.state)))
        noise_pu = max(now.allowance.constraints.noise, _LEAST_SHOWN_PU)
        sentence = say(
            "The feeder is outside its limits before anything is connected, with {broken}. A connection fits only "
            "if it makes no broken limit worse by more than {voltage_pu:.4f} p.u., or {loading:.2%} of a rating.",
            voltage_pu=noise_pu,
            loading=LOADING_PER_PU * noise_pu,
            broken=_already_broken(base_case, now, worst, state_is_connected=False),
        )
        yield danger("outside_limits_before_connection", sentence)
    for bracket in dict.fromkeys(each.bracket for each in found):
        if bracket.kw and (bracket.under.margins < 0).any():
            broken = _already_broken(base_case, bracket, int(np.nanargmin(bracket.under.margins)), True)
            sentence = say("With {kw:,.1f} kW connected, a limit stays broken: {broken}.", kw=bracket.kw, broken=broken)
            yield attention("limit_stays_broken", sentence)


def _what_is_not_checked(base_case: BaseCase, connection: Connection, found: list[RouteCapacity]) -> Iterator[Notice]:
    sentence = say(
        "This is steady-state voltage and loading only. Protection, fault levels, flicker, harmonics and supply "
        "during outages are not checked."
    )
    yield not_checked(STEADY_STATE_ONLY, sentence)
    if found[-1].route.pairs:
        sentence = say("Paralleling and protection are checked for these maneuvers once they are in a plan.")
        yield not_checked("capacity_maneuvers_not_reviewed", sentence)
    if base_case.evaluator.objective.sampling:
        sentence = say(
            "The connection is solved at the sampled steps, and at those others that a linear model finds worst."
        )
        yield not_checked("capacity_sampled", sentence)
    if not base_case.grid.primary_buses[connection.bus]:
        sentence = say("The bus is on a secondary, so that secondary and its transformer are held to the limits too.")
        yield note("connection_on_secondary", sentence)


def find_capacity(base_case: BaseCase, task: Task, connection: Connection, asked_kw: float | None) -> CapacityAnswer:
    """From the task's origin, without the switches and maneuvers that it rules out."""
    feeder, name = base_case.grid.feeder, base_case.grid.feeder.buses.names[connection.bus]
    if not base_case.grid.live_at_start[connection.bus].any():
        raise InputError(say("Bus {name} has no supply, so nothing can be connected there.", name=name))
    search = CapacitySearch(base_case, task, Bracketing(base_case, connection))
    found = list(search.best_by_length())
    modelled = together(say("The connection is at bus {bus}.", bus=bus(name)), how_it_is_modelled(feeder, connection))
    notices = [
        *_outside_limits(base_case, found),
        *_what_is_not_checked(base_case, connection, found),
        note("connection_modelled", modelled),
    ]
    opened = {open_ for each in found for _, open_ in each.route.pairs}
    notices += [needs_a_switch(feeder.title_of(line)) for line in sorted(opened & base_case.grid.plain_lines)]
    if task.origin != feeder.start:
        notices.append(attention("after_accepted", say("Every figure is for the state after the accepted maneuvers.")))
    if not search.tried_every_state:
        sentence = say("Only the most promising maneuvers were tried, so others may make more room.")
        notices.append(note("capacity_search_partial", sentence))
    return CapacityAnswer(
        request=CapacityRequest(name, connection.is_generation, asked_kw, connection.power_factor),
        phases=feeder.phase_letters(connection.phases),
        options=tuple(_option(base_case, each) for each in found),
        tried_every_state=search.tried_every_state,
        notices=tuple(notices),
    )
