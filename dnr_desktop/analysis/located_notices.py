"""What is amiss in a feeder as it stands, each case with its place on the map."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.secondaries import customers_outside, overloaded_service_transformers
from dnr_desktop.common.notices import Notice, attention, danger, note
from dnr_desktop.common.sentences import (
    Elements,
    Sentence,
    all_of,
    bus,
    element,
    loads,
    say,
    say_counted,
    together,
    verbatim,
)
from dnr_desktop.common.wording import listed
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.network.grid import Grid

_DEAD_BELOW_PU = 0.1
_MOST_HOURS_NAMED = 12


@dataclass(frozen=True)
class LocatedNotice:
    """A notice, with the numbers of the branches and buses that it is about. They hold for one reading of a feeder."""

    notice: Notice
    branches: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()
    count: int = 1
    """How many buses, loads or the like it speaks of."""
    brief: Sentence = Sentence()
    """For a list under its code's heading."""


def _hours_left_out(evaluator: Evaluator) -> Iterator[LocatedNotice]:
    left_out = list(evaluator.left_out)
    for hour in left_out[:_MOST_HOURS_NAMED]:
        sentence = say(
            "The power flow does not converge in {hour}, which is left out of every state's sum.", hour=str(hour)
        )
        yield LocatedNotice(attention("hour", together(sentence, verbatim(evaluator.left_out[hour]))))
    if more := left_out[_MOST_HOURS_NAMED:]:
        sentence = say_counted(
            "So is 1 more step: {hours}.",
            "So are {count:,} more steps: {hours}.",
            len(more),
            hours=listed(map(str, more)),
        )
        yield LocatedNotice(attention("hour", sentence), count=len(more))


def _buses_outside(criteria: Criteria) -> Iterator[LocatedNotice]:
    names, start, limits = criteria.grid.feeder.buses.names, criteria.start, criteria.limits
    if low := np.flatnonzero(start.bus_vmin_pu < limits.lowest_pu).tolist():
        count, worst = len({names[each] for each in low}), low[start.bus_vmin_pu[low].argmin()]
        sentence = say_counted(
            "1 bus is below {limit_pu:g} p.u. at the start; the worst is {bus}, at {worst_pu:.4f}.",
            "{count:,} buses are below {limit_pu:g} p.u. at the start; the worst is {bus}, at {worst_pu:.4f}.",
            count,
            limit_pu=criteria.vmin_pu,
            bus=bus(names[worst]),
            worst_pu=start.bus_vmin_pu[worst],
        )
        yield LocatedNotice(danger("voltage", sentence), buses=tuple(low), count=count)
    if high := np.flatnonzero(start.bus_vmax_pu > limits.highest_pu).tolist():
        count, worst = len({names[each] for each in high}), high[start.bus_vmax_pu[high].argmax()]
        sentence = say_counted(
            "1 bus is above {limit_pu:g} p.u. at the start; the worst is {bus}, at {worst_pu:.4f}.",
            "{count:,} buses are above {limit_pu:g} p.u. at the start; the worst is {bus}, at {worst_pu:.4f}.",
            count,
            limit_pu=criteria.vmax_pu,
            bus=bus(names[worst]),
            worst_pu=start.bus_vmax_pu[worst],
        )
        yield LocatedNotice(danger("voltage", sentence), buses=tuple(high), count=count)


def _overloads(criteria: Criteria) -> Iterator[LocatedNotice]:
    grid, loading = criteria.grid, criteria.start.loading
    if (overloaded := grid.one_for_each_element(loading > criteria.limits.loading)).size:
        worst = int(overloaded[loading[overloaded].argmax()])
        sentence = say_counted(
            "1 branch is overloaded at the start; the worst is {branch}, at {loading:.0%}.",
            "{count:,} branches are overloaded at the start; the worst is {branch}, at {loading:.0%}.",
            overloaded.size,
            branch=element(grid.feeder.branches.names[worst]),
            loading=loading[worst],
        )
        yield LocatedNotice(danger("overload", sentence), tuple(overloaded.tolist()), count=overloaded.size)


def _secondaries(criteria: Criteria) -> Iterator[LocatedNotice]:
    """Only notes: most real feeders have some, and no switching on the primary is held to them."""
    feeder, start = criteria.grid.feeder, criteria.start
    outside = customers_outside(criteria, start)
    if (outside := outside[~criteria.grid.judged_buses[feeder.loads.bus[outside]]]).size:
        lowest, highest = start.load_vmin_pu[outside].min(), start.load_vmax_pu[outside].max()
        worst_pu = lowest if criteria.vmin_pu - lowest > highest - criteria.vmax_pu else highest
        found = say_counted(
            "1 secondary customer is outside the voltage limits at the start; the worst is at {worst_pu:.3f} p.u.",
            "{count:,} secondary customers are outside the voltage limits at the start; "
            "the worst is at {worst_pu:.3f} p.u.",
            outside.size,
            worst_pu=worst_pu,
        )
        notice = note("secondary", together(found, say("Secondaries are counted, and refuse no maneuver.")))
        yield LocatedNotice(notice, buses=tuple(feeder.loads.bus[outside].tolist()), count=outside.size)
    if (overloaded := overloaded_service_transformers(criteria, start)).size:
        worst = int(overloaded[start.loading[overloaded].argmax()])
        sentence = say_counted(
            "1 service transformer is overloaded at the start; the worst is {branch}, at {loading:.0%}.",
            "{count:,} service transformers are overloaded at the start; the worst is {branch}, at {loading:.0%}.",
            overloaded.size,
            branch=element(feeder.branches.names[worst]),
            loading=start.loading[worst],
        )
        yield LocatedNotice(note("secondary", sentence), tuple(overloaded.tolist()), count=overloaded.size)


def _contradictions(evaluator: Evaluator) -> Iterator[LocatedNotice]:
    """Where the engine's result contradicts our graph."""
    names, load_bus = evaluator.grid.feeder.loads.names, evaluator.grid.feeder.loads.bus
    dark = np.isin(np.arange(len(names)), evaluator.grid.dark_loads)
    if (dead := np.flatnonzero(~dark & (evaluator.start.load_vmin_pu < _DEAD_BELOW_PU))).size:
        sentence = say_counted(
            "The power flow gives next to no voltage to 1 load, though the wiring seems whole ({loads}).",
            "The power flow gives next to no voltage to {count:,} loads, though the wiring seems whole ({loads}).",
            dead.size,
            loads=loads((names[each] for each in dead), 3),
        )
        yield LocatedNotice(attention("reading", sentence), buses=tuple(load_bus[dead].tolist()), count=dead.size)
    if (served := np.flatnonzero(dark & evaluator.reducer.healthy_loads)).size:
        sentence = say_counted(
            "The power flow serves 1 load that no source reaches, unchecked ({loads}).",
            "The power flow serves {count:,} loads that no source reaches, unchecked ({loads}).",
            served.size,
            loads=loads((names[each] for each in served), 3),
        )
        yield LocatedNotice(attention("reading", sentence), buses=tuple(load_bus[served].tolist()), count=served.size)


def _regulators_fed_backwards(grid: Grid) -> Iterator[LocatedNotice]:
    reversible = {each.branch for each in grid.feeder.regulators if each.reversible}
    if backwards := [each for each in grid.tree.regulators_fed_backwards() if each not in reversible]:
        names = grid.feeder.regulators_among(backwards)
        sentence = say_counted(
            "The start already feeds regulator {names} from the load side.",
            "The start already feeds regulators {names} from the load side.",
            len(names),
            names=all_of(names),
        )
        yield LocatedNotice(attention("regulator", sentence), tuple(backwards))


def _loops(grid: Grid) -> Iterator[LocatedNotice]:
    for loop in grid.loops:
        first = element(grid.feeder.branches.names[loop[0]])
        sentence = say_counted(
            "A loop of 1 branch through {branch} is already closed.",
            "A loop of {count:,} branches through {branch} is already closed.",
            len(loop),
            branch=first,
        )
        brief = say_counted("{branch}, 1 branch", "{branch}, {count:,} branches", len(loop), branch=first)
        yield LocatedNotice(attention("loop", sentence), tuple(loop), brief=brief)


def why_unusable(switch: Elements, reason: str, serves_outages: bool) -> Sentence:
    if serves_outages:
        return say(
            "No maneuver can use {switch}: {reason}. An outage can, by opening before it closes.",
            switch=switch,
            reason=reason,
        )
    return say("{switch} cannot be used: {reason}.", switch=switch, reason=reason)


def _unusable_ties(criteria: Criteria) -> Iterator[LocatedNotice]:
    for tie, reason in criteria.unusable_ties.items():
        switch, serves_outages = element(criteria.grid.feeder.title_of(tie)), tie in criteria.shifted_ties
        sentence = why_unusable(switch, reason, serves_outages)
        brief = sentence if serves_outages else say("{switch}: {reason}", switch=switch, reason=reason)
        yield LocatedNotice(note("unusable_tie", sentence), (tie,), brief=brief)


def _dark_loads(grid: Grid) -> Iterator[LocatedNotice]:
    feeder = grid.feeder
    for load in grid.dark_loads.tolist():
        name, at = feeder.loads.names[load], int(feeder.loads.bus[load])
        sentence = say(
            "{load}, at bus {bus}, has no supply at the start.", load=loads([name]), bus=bus(feeder.buses.names[at])
        )
        yield LocatedNotice(attention("dark_load", sentence), buses=(at,), brief=verbatim(name))


def solved_start_notices(base_case: BaseCase) -> list[LocatedNotice]:
    """The few that each speak of all their cases together."""
    criteria = base_case.criteria
    return [
        *_hours_left_out(base_case.evaluator),
        *_buses_outside(criteria),
        *_overloads(criteria),
        *_secondaries(criteria),
        *_contradictions(base_case.evaluator),
        *_regulators_fed_backwards(base_case.grid),
    ]


def located_notices(base_case: BaseCase) -> list[LocatedNotice]:
    """Those, and one for every loop, unusable tie and dark load. The JSON calls them `problems`."""
    grid = base_case.grid
    return [*solved_start_notices(base_case), *_loops(grid), *_unusable_ties(base_case.criteria), *_dark_loads(grid)]
