"""What is amiss in a feeder as it stands."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.partly import all_not_used
from dnr_desktop.analysis.checks.secondaries import customers_outside, overloaded_service_transformers
from dnr_desktop.common.wording import counted, listed, named
from dnr_desktop.errors import InputError
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.start import period_text
from dnr_desktop.network.grid import Grid
from dnr_desktop.studies.reconfiguration.maneuvers import figures_of
from dnr_desktop.studies.reconfiguration.records import Baseline

_DEAD_BELOW_PU = 0.1
_MOST_HOURS_NAMED = 12
_ONE_FOR_EACH = ("loop", "unusable_tie", "dark_load")


@dataclass(frozen=True)
class Problem:
    """One finding, with its place on the map."""

    kind: str
    """docs/command-line.md lists them."""
    text: str
    branches: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()
    count: int = 1
    """How many buses, loads or the like the text speaks of."""
    brief: str = ""
    """For a list under its kind's heading."""


def _limit_problems(base_case: BaseCase) -> list[Problem]:
    grid, criteria = base_case.grid, base_case.criteria
    feeder, start, limits, problems = grid.feeder, criteria.start, criteria.limits, []
    for word, by_bus, sign, limit, bounds in (
        ("below", start.bus_vmin_pu, 1, criteria.vmin_pu, limits.lowest_pu),
        ("above", start.bus_vmax_pu, -1, criteria.vmax_pu, limits.highest_pu),
    ):
        outside = np.flatnonzero(sign * (by_bus - bounds) < 0)
        if outside.size:
            count = len({feeder.buses.names[bus] for bus in outside})
            worst = int(outside[(sign * by_bus[outside]).argmin()])
            text = (
                f"{counted(count, 'bus is', 'buses are')} {word} {limit:g} p.u. at the start; "
                f"the worst is {feeder.buses.names[worst]}, at {by_bus[worst]:.4f}."
            )
            problems.append(Problem("voltage", text, buses=tuple(outside.tolist()), count=count))
    if (overloaded := grid.one_for_each_element(start.loading > limits.loading)).size:
        worst = int(overloaded[start.loading[overloaded].argmax()])
        text = (
            f"{counted(overloaded.size, 'branch is', 'branches are')} overloaded at the start; "
            f"the worst is {feeder.branches.names[worst]}, at {start.loading[worst]:.0%}."
        )
        problems.append(Problem("overload", text, tuple(overloaded.tolist()), count=overloaded.size))
    return problems


def _secondary_problems(criteria: Criteria) -> list[Problem]:
    feeder, start, problems = criteria.grid.feeder, criteria.start, []
    outside = customers_outside(criteria, start)
    if (outside := outside[~criteria.grid.judged_buses[feeder.loads.bus[outside]]]).size:
        lowest, highest = start.load_vmin_pu[outside].min(), start.load_vmax_pu[outside].max()
        worst_pu = lowest if criteria.vmin_pu - lowest > highest - criteria.vmax_pu else highest
        text = (
            f"{counted(outside.size, 'secondary customer is', 'secondary customers are')} outside the voltage limits "
            f"at the start; the worst is at {worst_pu:.3f} p.u. Secondaries are counted, and refuse no maneuver."
        )
        problems.append(Problem("secondary", text, buses=tuple(feeder.loads.bus[outside].tolist()), count=outside.size))
    if (overloaded := overloaded_service_transformers(criteria, start)).size:
        worst = int(overloaded[start.loading[overloaded].argmax()])
        text = (
            f"{counted(overloaded.size, 'service transformer is', 'service transformers are')} overloaded at the "
            f"start; the worst is {feeder.branches.names[worst]}, at {start.loading[worst]:.0%}."
        )
        problems.append(Problem("secondary", text, tuple(overloaded.tolist()), count=overloaded.size))
    return problems


def _reading_problems(evaluator: Evaluator) -> list[Problem]:
    """Where the engine's result contradicts our graph."""
    grid, loads, problems = evaluator.grid, evaluator.grid.feeder.loads, []
    dark = np.isin(np.arange(len(loads.names)), grid.dark_loads)
    unpowered = evaluator.start.load_vmin_pu < _DEAD_BELOW_PU
    for found, text in (
        (~dark & unpowered, "The power flow gives next to no voltage to {}, though the wiring seems whole ({})."),
        (dark & evaluator.reducer.healthy_loads, "The power flow serves {} that no source reaches, unchecked ({})."),
    ):
        if (chosen := np.flatnonzero(found)).size:
            text = text.format(counted(chosen.size, "load"), listed((loads.names[each] for each in chosen), 3))
            problems.append(Problem("reading", text, buses=tuple(loads.bus[chosen].tolist()), count=chosen.size))
    return problems


def problems_of(base_case: BaseCase) -> list[Problem]:
    grid, feeder = base_case.grid, base_case.grid.feeder
    names = feeder.branches.names
    left_out = list(base_case.evaluator.left_out.items())
    problems = [
        Problem(
            "hour", f"The power flow does not converge in {hour}, which is left out of every state's sum. {why}".strip()
        )
        for hour, why in left_out[:_MOST_HOURS_NAMED]
    ]
    if more := left_out[_MOST_HOURS_NAMED:]:
        problems.append(
            Problem(
                "hour", f"So are {counted(len(more), 'more step')}: {listed(str(h) for h, _ in more)}.", count=len(more)
            )
        )
    problems += (
        _limit_problems(base_case) + _secondary_problems(base_case.criteria) + _reading_problems(base_case.evaluator)
    )
    reversible = {each.branch for each in feeder.regulators if each.reversible}
    if backwards := [each for each in grid.tree.regulators_fed_backwards() if each not in reversible]:
        regulators = named("regulator", feeder.regulators_among(backwards))
        problems.append(
            Problem("regulator", f"The start already feeds {regulators} from the load side.", tuple(backwards))
        )
    for loop in grid.loops:
        text = f"A loop of {counted(len(loop), 'branch', 'branches')} through {names[loop[0]]} is already closed."
        problems.append(Problem("loop", text, tuple(loop), brief=f"{names[loop[0]]}, {len(loop):,} branches"))
    for tie, reason in base_case.criteria.unusable_ties.items():
        title = feeder.title_of(tie)
        problems.append(
            Problem("unusable_tie", f"{title} cannot be used: {reason}.", (tie,), brief=f"{title}: {reason}")
        )
    for load in grid.dark_loads.tolist():
        bus = int(feeder.loads.bus[load])
        text = f"{feeder.loads.names[load]}, at bus {feeder.buses.names[bus]}, has no supply at the start."
        problems.append(Problem("dark_load", text, buses=(bus,), brief=feeder.loads.names[load]))
    return problems


def why_nothing_can_move(grid: Grid) -> str | None:
    feeder, skeleton = grid.feeder, grid.skeleton
    ties = skeleton.ties(feeder.start)
    meshed = " The network is meshed, and its closed loops are left alone." if grid.loops else ""
    if not feeder.start:
        return f"No maneuver can be proposed: the feeder has no open switch to close.{meshed}"
    if not ties:
        return f"No maneuver can be proposed: none of the open switches can be used.{meshed}"
    rooted = skeleton.rooted(feeder.start)
    if not any(skeleton.switches_on(rooted.loop(tie)) for tie in ties):
        advice = "" if grid.every_line_switchable else " Set switchable to all to treat every line as one."
        return f"No maneuver can be proposed: no tie's loop has a switch to open.{meshed or advice}"
    return None


def sums_of_problems(base_case: BaseCase) -> list[str]:
    """A sentence or two for each kind of problem that has one for every case."""
    grid, feeder = base_case.grid, base_case.grid.feeder
    branches, warnings = feeder.branches, []
    if grid.loops:
        through = listed(branches.names[loop[0]] for loop in grid.loops)
        warnings.append(f"The feeder already has {counted(len(grid.loops), 'closed loop')} ({through}), left alone.")
    if grid.dark_loads.size:
        dark = listed((feeder.loads.names[load] for load in grid.dark_loads), 3)
        warnings.append(f"{counted(grid.dark_loads.size, 'load has', 'loads have')} no supply at the start ({dark}).")
    unusable = base_case.criteria.unusable_ties
    foreign = [tie for tie in unusable if not grid.tree.live[list(feeder.ends(tie))].all()]
    if foreign:
        ties, names = (
            counted(len(foreign), "open switch", "open switches"),
            listed(branches.names[tie] for tie in foreign),
        )
        warnings.append(f"{ties} cannot be used, ending on a dead bus or on another feeder's ({names}).")
    by_reason: dict[str, list[str]] = {}
    for tie in sorted(unusable.keys() - foreign):
        by_reason.setdefault(unusable[tie], []).append(feeder.title_of(tie))
    warnings += [f"{listed(names)} cannot be used: {reason}." for reason, names in by_reason.items()]
    return warnings


def warnings_of(base_case: BaseCase) -> list[str]:
    """The problems, one sentence for each kind, with what the reader and the settings add."""
    grid, feeder = base_case.grid, base_case.grid.feeder
    branches, warnings = feeder.branches, [*feeder.warnings, *base_case.loading_notes]
    warnings += [each.warning for each in all_not_used(base_case.criteria)]
    warnings += [each.text for each in problems_of(base_case) if each.kind not in _ONE_FOR_EACH]
    warnings += sums_of_problems(base_case)
    if grid.every_line_switchable:
        why = "" if base_case.settings.switchable == "all" else "The file flags no closed switch, so "
        warnings.append(f"{why}every line is treated as switchable.".capitalize())
    elif plain := [tie for tie in grid.skeleton.ties(feeder.start) if not branches.flagged[tie]]:
        names = listed(branches.names[tie] for tie in plain)
        warnings.append(f"Open lines not flagged as switches are used as ties ({names}). Lock any that has no switch.")
    if unrated := grid.unrated_branches.size:
        some = counted(unrated, "primary line or transformer has", "primary lines or transformers have")
        warnings.append(f"{some} no rating, or a placeholder: taken as unlimited.")
    warnings += [*base_case.settings.devices.notes, *base_case.criteria.reliability.assumptions.notes]
    if nothing := why_nothing_can_move(grid):
        warnings.append(nothing)
    return warnings


def baseline_of(base_case: BaseCase) -> Baseline:
    evaluator = base_case.evaluator
    figures = figures_of(base_case.criteria, evaluator.start)
    if figures is None:
        raise InputError(f"{base_case.grid.feeder.path}: no bus at the switches' voltage is supplied.")
    return Baseline(
        objective=evaluator.objective.name,
        unit=base_case.unit,
        figures=figures,
        peak_hour=str(evaluator.objective.hours[evaluator.peak]),
        voltage_rule=base_case.criteria.voltage_rule,
        load_scale=base_case.load_scale,
        warnings=tuple(warnings_of(base_case)),
        hours_left_out=base_case.criteria.hours_left_out,
        period=period_text(evaluator.objective, base_case.settings.every_step),
        reliability=base_case.criteria.reliability.start,
        reliability_basis=base_case.criteria.reliability.assumptions.sentence,
    )
