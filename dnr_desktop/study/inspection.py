"""A feeder's summary (the paper's Table 8) and its problems."""

from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.network.counts import spanning_trees, switch_combinations
from dnr_desktop.network.feeder import Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.tree import pair_keys
from dnr_desktop.study.analysis import Analysis
from dnr_desktop.wording import counted, listed


@dataclass(frozen=True)
class Summary:
    buses: int
    sources: int
    open_switches: int
    usable_ties: int
    closed_switches: int
    primary_customers: int
    secondary_customers: int
    transformers: int
    regulators: int
    primary_km: float
    load_kw: float
    combinations: str
    spanning_trees: str
    clusters: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Problem:
    kind: str
    """`loop`, `dark_load`, `unusable_tie`, `hour`, `voltage` or `overload`."""
    text: str
    branches: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()


def summarize(grid: Grid) -> Summary:
    feeder = grid.feeder
    branches, ties = feeder.branches, len(grid.skeleton.ties(feeder.start))
    closed = int((grid.switchable & ~branches.is_open).sum())
    on_primary = int(grid.primary_buses[feeder.loads.bus].sum())
    keys = pair_keys(branches.from_bus, branches.to_bus)
    return Summary(
        buses=feeder.bus_count,
        sources=len(feeder.sources),
        open_switches=len(feeder.start),
        usable_ties=ties,
        closed_switches=closed,
        primary_customers=on_primary,
        secondary_customers=len(feeder.loads.names) - on_primary,
        transformers=sum(
            " winding " not in branches.names[each] for each in np.flatnonzero(branches.kind == Kind.TRANSFORMER)
        ),
        regulators=len(np.unique(keys[branches.kind == Kind.REGULATOR])),
        primary_km=float(branches.length_km[grid.judged_branches].sum()),
        load_kw=float(feeder.loads.kw.sum()),
        combinations=switch_combinations(ties, closed),
        spanning_trees=spanning_trees(grid),
        clusters=tuple(map(tuple, grid.clusters(feeder.start))),
    )


def with_phasing(summary: Summary, analysis: Analysis | None) -> Summary:
    """Ties that are out of phase show only once the start is solved."""
    return replace(summary, usable_ties=summary.usable_ties - len(analysis.out_of_phase)) if analysis else summary


def _limit_problems(analysis: Analysis) -> list[Problem]:
    grid, start, limits = analysis.grid, analysis.evaluator.start, analysis.rules.limits
    feeder, problems = grid.feeder, []
    for word, by_bus, sign, limit in (
        ("below", start.bus_vmin_pu, 1, limits.vmin_pu),
        ("above", start.bus_vmax_pu, -1, limits.vmax_pu),
    ):
        outside = np.flatnonzero((grid.judged_buses & (sign * (by_bus - limit) < -1e-7))[: feeder.bus_count])
        if outside.size:
            worst = int(outside[(sign * by_bus[outside]).argmin()])
            text = (
                f"{counted(outside.size, 'bus is', 'buses are')} {word} {limit:g} p.u. at the start; "
                f"the worst is {feeder.buses.names[worst]}, at {by_bus[worst]:.4f}."
            )
            problems.append(Problem("voltage", text, buses=tuple(outside.tolist())))
    if (overloaded := np.flatnonzero(start.loading > limits.loading)).size:
        worst = int(overloaded[start.loading[overloaded].argmax()])
        text = (
            f"{counted(overloaded.size, 'branch is', 'branches are')} overloaded at the start; "
            f"the worst is {feeder.branches.names[worst]}, at {start.loading[worst]:.0%}."
        )
        problems.append(Problem("overload", text, tuple(overloaded.tolist())))
    return problems


def problems_of(analysis: Analysis) -> list[Problem]:
    grid, feeder = analysis.grid, analysis.grid.feeder
    names = feeder.branches.names
    problems = [
        Problem("hour", f"The power flow does not converge in {hour}, which is left out of every state's sum.")
        for hour in analysis.evaluator.left_out
    ]
    problems += _limit_problems(analysis)
    for loop in grid.loops:
        text = f"A loop of {counted(len(loop), 'branch', 'branches')} through {names[loop[0]]} is already closed."
        problems.append(Problem("loop", text, tuple(loop)))
    for tie, reason in analysis.unusable_ties.items():
        problems.append(Problem("unusable_tie", f"{names[tie]} cannot be used: {reason}.", (tie,)))
    for load in grid.dark_loads.tolist():
        bus = int(feeder.loads.bus[load])
        text = f"{feeder.loads.names[load]}, at bus {feeder.buses.names[bus]}, has no supply at the start."
        problems.append(Problem("dark_load", text, buses=(bus,)))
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


def warnings_of(analysis: Analysis) -> list[str]:
    """The problems, one sentence for each kind, with what the reader and the settings add."""
    grid, feeder = analysis.grid, analysis.grid.feeder
    branches, warnings = feeder.branches, [*feeder.warnings, *analysis.loading_notes]
    warnings += [each.text for each in problems_of(analysis) if each.kind in ("hour", "voltage", "overload")]
    if grid.loops:
        through = listed(branches.names[loop[0]] for loop in grid.loops)
        warnings.append(f"The feeder already has {counted(len(grid.loops), 'closed loop')} ({through}), left alone.")
    if grid.dark_loads.size:
        dark = listed((feeder.loads.names[load] for load in grid.dark_loads), 3)
        warnings.append(f"{counted(grid.dark_loads.size, 'load has', 'loads have')} no supply at the start ({dark}).")
    if grid.unusable_ties:
        unusable = listed(branches.names[tie] for tie in grid.unusable_ties)
        warnings.append(
            f"{counted(len(grid.unusable_ties), 'open switch', 'open switches')} cannot be used ({unusable})."
        )
    warnings += [check.text for check in analysis.phasing_checks(analysis.out_of_phase)]
    if grid.every_line_switchable:
        why = "" if analysis.settings.switchable == "all" else "The file flags no closed switch, so "
        warnings.append(f"{why}every line is treated as switchable.".capitalize())
    elif plain := [tie for tie in grid.skeleton.ties(feeder.start) if not branches.flagged[tie]]:
        names = listed(branches.names[tie] for tie in plain)
        warnings.append(f"Open lines not flagged as switches are used as ties ({names}). Lock any that has no switch.")
    lines = grid.judged_branches & (branches.kind == Kind.LINE)
    if unrated := int(np.isinf(branches.rating_a[lines & ~branches.flagged]).sum()):
        warnings.append(
            f"{counted(unrated, 'line has', 'lines have')} no rating, or a placeholder: taken as unlimited."
        )
    if nothing := why_nothing_can_move(grid):
        warnings.append(nothing)
    return warnings
