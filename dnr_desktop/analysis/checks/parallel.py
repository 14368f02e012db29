"""What happens between closing the tie and opening the switch? This warns, and never refuses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.phasing import OUT_OF_PHASE_DEG, across
from dnr_desktop.common.wording import listed, named
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import phase_table


@dataclass(frozen=True)
class Parallel:
    """The while between closing and opening, at the peak hour."""

    voltage_across_pu: float
    angle_across_deg: float
    tie_current_a: float | None
    worst_loading: float | None
    warnings: tuple[str, ...]
    opening_current_a: float | None = None
    """Through the switch that is about to open."""


@dataclass(frozen=True)
class ParallelLimits:
    """Across the open tie, and through it once closed."""

    voltage_pu: float
    angle_deg: float
    current_a: float


def _tie_of(change: Change) -> int:
    return min(change.before.configuration - change.after.configuration)


def check_parallels(evaluator: Evaluator, limits: ParallelLimits, changes: Sequence[Change]) -> list[Parallel]:
    meshed = evaluator.parallel([(change.before, _tie_of(change)) for change in changes])
    return [_describe(evaluator, limits, *each) for each in zip(changes, meshed, strict=True)]


def _loop_warnings(change: Change) -> list[str]:
    feeder, tree, tie, warnings = change.feeder, change.switching.tree_before, _tie_of(change), []
    if regulators := feeder.regulators_among(tree.loop(tie)):
        controls = "their controls" if len(regulators) > 1 else "its control"
        warnings.append(f"The loop holds {named('regulator', regulators)}: block {controls} before closing.")
    roots = {tree.path_to_source(bus)[-1] for bus in feeder.ends(tie)}
    if len(roots) > 1:
        buses = " and ".join(feeder.buses.names[bus] for bus in sorted(roots))
        warnings.append(f"The loop joins two sources, at buses {buses}: confirm that they may be paralleled.")
    return warnings


def _describe(evaluator: Evaluator, limits: ParallelLimits, change: Change, meshed: Solution) -> Parallel:
    grid, tie = evaluator.grid, _tie_of(change)
    branches = grid.feeder.branches
    voltage, angle = across(evaluator, tie, change.before)
    warnings = []
    if voltage > limits.voltage_pu:
        warnings.append(f"{voltage:.3f} p.u. across the tie is over the limit of {limits.voltage_pu:g}.")
    if angle > OUT_OF_PHASE_DEG:
        warnings.append(f"DO NOT PARALLEL: the two sides are {angle:.0f}° out of phase.")
    elif angle > limits.angle_deg:
        warnings.append(f"{angle:.1f}° across the tie is over the limit of {limits.angle_deg:g}°.")
    current = worst = opening = None
    if meshed.converged:
        carried = phase_table(branches.phases[[tie]], grid.feeder.phase_count)[0]
        current = float(abs(meshed.peak_current_a[tie][carried]).max(initial=0))
        opening = float(abs(meshed.peak_current_a[min(change.after.configuration - change.before.configuration)]).max())
        loading = meshed.loading * grid.judged_branches
        worst = float(loading.max())
        if current > limits.current_a:
            warnings.append(f"{current:.0f} A through the tie is over the limit of {limits.current_a:g} A.")
        if overloaded := sorted(np.flatnonzero(loading > 1).tolist(), key=lambda each: -loading[each]):
            names = listed([f"{branches.names[each]} ({loading[each]:.0%})" for each in overloaded], 3)
            warnings.append(f"Overloaded while in parallel: {names}.")
    else:
        warnings.append("The parallel state does not converge, so its current is unknown.")
    return Parallel(voltage, angle, current, worst, tuple(warnings + _loop_warnings(change)), opening)
