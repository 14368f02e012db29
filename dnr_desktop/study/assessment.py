"""Everything that a reviewer is told about one maneuver."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.checks.change import Change, Criteria
from dnr_desktop.checks.rules import exchange_checks, flow_checks, warnings_about
from dnr_desktop.checks.secondaries import customers_outside, overloaded_service_transformers
from dnr_desktop.checks.verdict import Check, refusals
from dnr_desktop.checks.voltage_rule import switch_voltages
from dnr_desktop.errors import InputError
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, Feeder, exchanged, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.tree import Tree, supply_tree
from dnr_desktop.search.plan import SIDE_BY_SIDE
from dnr_desktop.search.run import Step
from dnr_desktop.study.analysis import Analysis
from dnr_desktop.study.records import Figures, Maneuver, SupplyPath, Transfer


def buses_outside(criteria: Criteria, solution: Solution) -> set[str]:
    """By name, so that the points which we add to a bus count with it."""
    names = criteria.grid.feeder.buses.names
    return {names[bus] for bus in np.flatnonzero(criteria.limits.buses_outside(solution)).tolist()}


def figures_of(criteria: Criteria, solution: Solution) -> Figures | None:
    if not solution.converged or math.isnan(solution.vmin_pu):
        return None
    grid, limits = criteria.grid, criteria.limits
    return Figures(
        loss=solution.loss,
        vmin_pu=solution.vmin_pu,
        vmax_pu=solution.vmax_pu,
        worst_loading=float((solution.loading * grid.judged_branches).max()),
        buses_out_of_limits=len(buses_outside(criteria, solution)),
        overloaded_branches=len(grid.one_for_each_element(solution.loading > limits.loading)),
        customers_out_of_limits=len(customers_outside(criteria, solution)),
        service_transformers_overloaded=len(overloaded_service_transformers(criteria, solution)),
        served=solution.served,
    )


def switches_of(feeder: Feeder, maneuver: Maneuver) -> tuple[int, int]:
    return feeder.find_branch(maneuver.close), feeder.find_branch(maneuver.open)


def configuration_after(feeder: Feeder, maneuvers: Iterable[Maneuver]) -> Configuration:
    configuration = feeder.start
    for maneuver in maneuvers:
        if not maneuver.refused:
            configuration = exchanged(configuration, *switches_of(feeder, maneuver))
    return configuration


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where a maneuver is."""

    close: int
    open: int
    loop: list[int]
    moved_buses: np.ndarray
    """Booleans."""
    tree: Tree


def footprint(feeder: Feeder, configuration: Configuration, close: int, open_: int) -> Footprint:
    tree = supply_tree(feeder, configuration)
    loop = tree.loop(close) if close in configuration else []
    return Footprint(close, open_, loop, tree.below(open_), tree)


def _path_to(tree: Tree, bus: int, base_kv: float) -> SupplyPath:
    """Resistance is positive-sequence, referred to the switch's voltage."""
    feeder, path = tree.feeder, tree.branches_to_source(bus)
    resistance = feeder.branches.impedance_ohm[path].real
    own = np.einsum("bpp->b", resistance)
    phases = np.maximum((np.einsum("bpp->bp", resistance) != 0).sum(axis=1), 1)
    mutual = (resistance.sum(axis=(1, 2)) - own) / np.maximum(phases * (phases - 1), 1)
    ratio = base_kv / feeder.buses.base_kv[feeder.branches.to_bus[path]]
    return SupplyPath(float(feeder.branches.length_km[path].sum()), float((own / phases - mutual) @ ratio**2))


def transfer_of(grid: Grid, configuration: Configuration, close: int, open_: int) -> Transfer | None:
    feeder = grid.feeder
    place = footprint(feeder, configuration, close, open_)
    if open_ not in place.loop:
        return None
    moved = place.moved_buses
    old_end, new_end = (next(bus for bus in feeder.ends(switch) if not moved[bus]) for switch in (open_, close))
    loads = moved[feeder.loads.bus]
    base_kv = float(feeder.buses.base_kv[old_end])
    needed = grid.must_stay_live[moved & grid.primary_buses].any(axis=0)
    needed &= phase_table(feeder.branches.phases[[open_]])[0]
    return Transfer(
        float(feeder.loads.kw[loads].sum()), int(loads.sum()), feeder.phase_letters(int(needed @ (1, 2, 4))),
        _path_to(place.tree, old_end, base_kv), _path_to(place.tree, new_end, base_kv),
    )  # fmt: skip


def outline(
    analysis: Analysis, configuration: Configuration, close: int, open_: int, locked: frozenset[int]
) -> Maneuver:
    """A maneuver with all that needs no power flow."""
    grid, feeder = analysis.grid, analysis.grid.feeder
    transfer = transfer_of(grid, configuration, close, open_)
    return Maneuver(
        close=feeder.branches.names[close],
        open=feeder.branches.names[open_],
        checks=tuple(exchange_checks(analysis.criteria, configuration, close, open_, locked)),
        base_kv=float(feeder.buses.base_kv[feeder.branches.to_bus[open_]]) / math.sqrt(3),
        transfer=transfer and replace(transfer, load_kw=transfer.load_kw * analysis.load_scale),
    )


def with_flows(maneuver: Maneuver, change: Change) -> Maneuver:
    checks = maneuver.checks + tuple(flow_checks(change))
    maneuver = replace(maneuver, verified=True, checks=checks, before=figures_of(change.criteria, change.before))
    if not change.after.converged:
        return maneuver
    was, becomes = switch_voltages(change)
    return replace(
        maneuver,
        saving=change.before.loss - change.after.loss,
        after=figures_of(change.criteria, change.after),
        voltage_before_pu=was,
        voltage_after_pu=becomes,
        warnings=warnings_about(change),
    )


def assess(analysis: Analysis, step: Step, locked: frozenset[int]) -> Maneuver:
    maneuver = outline(analysis, step.before.configuration, step.close, step.open, locked)
    return with_flows(maneuver, Change(analysis.criteria, step.before, step.after))


def unverified(maneuver: Maneuver) -> Maneuver:
    """The decision alone, for when its figures no longer hold."""
    return Maneuver(
        maneuver.close,
        maneuver.open,
        accepted=maneuver.accepted,
        note=maneuver.note,
        planned_before=maneuver.planned_before,
    )


def outline_by_name(analysis: Analysis, state: Configuration, maneuver: Maneuver, locked: frozenset[int]) -> Maneuver:
    try:
        return outline(analysis, state, *switches_of(analysis.grid.feeder, maneuver), locked)
    except InputError as error:
        return Maneuver(maneuver.close, maneuver.open, checks=(Check("locked", False, str(error)),))


def verify_sequence(
    analysis: Analysis, configuration: Configuration, maneuvers: Sequence[Maneuver], locked: frozenset[int]
) -> Iterator[Maneuver]:
    """Each maneuver checked afresh at its place, with the refused ones passed over."""
    feeder = analysis.grid.feeder
    for index, maneuver in enumerate(maneuvers):
        checked = replace(outline_by_name(analysis, configuration, maneuver, locked), verified=True)
        if not checked.refused:
            # Solve the next state beside this one, in the hope that this one passes.
            states = [configuration]
            for coming in maneuvers[index : index + SIDE_BY_SIDE]:
                if len(states) > 1 and refusals(outline_by_name(analysis, states[-1], coming, locked).checks):
                    break
                states.append(exchanged(states[-1], *switches_of(feeder, coming)))
            before, after, *_ = analysis.evaluator.solve(states[:2] if analysis.evaluator.cached(states[1]) else states)
            change = Change(analysis.criteria, before, after)
            checked = with_flows(checked, change)
            if not checked.refused:
                checked = replace(checked, parallel=analysis.parallels([change])[0])
                configuration = after.configuration
        yield replace(checked, accepted=maneuver.accepted, note=maneuver.note, planned_before=maneuver.planned_before)
