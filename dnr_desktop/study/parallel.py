"""The check on the while between closing the tie and opening the switch."""

from collections.abc import Sequence

import numpy as np

from dnr_desktop.network.feeder import phase_table
from dnr_desktop.network.tree import supply_tree
from dnr_desktop.search.run import Step
from dnr_desktop.search.solution import Solution
from dnr_desktop.study.analysis import OUT_OF_PHASE_DEG, Analysis
from dnr_desktop.study.records import Parallel
from dnr_desktop.wording import listed, named


def check_parallels(analysis: Analysis, steps: Sequence[Step]) -> list[Parallel]:
    meshed = analysis.evaluator.parallel([(step.before, step.close) for step in steps])
    return [_describe(analysis, step, solution) for step, solution in zip(steps, meshed, strict=True)]


def _loop_warnings(analysis: Analysis, step: Step) -> list[str]:
    feeder, warnings = analysis.grid.feeder, []
    tree = supply_tree(feeder, step.before.configuration)
    if regulators := feeder.regulators_among(tree.loop(step.close)):
        controls = "their controls" if len(regulators) > 1 else "its control"
        warnings.append(f"The loop holds {named('regulator', regulators)}: block {controls} before closing.")
    roots = {tree.path_to_source(bus)[-1] for bus in feeder.ends(step.close)}
    if len(roots) > 1:
        buses = " and ".join(feeder.buses.names[bus] for bus in sorted(roots))
        warnings.append(f"The loop joins two sources, at buses {buses}: confirm that they may be paralleled.")
    return warnings


def _describe(analysis: Analysis, step: Step, meshed: Solution) -> Parallel:
    grid, settings = analysis.grid, analysis.settings
    branches = grid.feeder.branches
    voltage, angle = analysis.across(step.close, step.before)
    warnings = []
    if voltage > settings.parallel_voltage:
        warnings.append(f"{voltage:.3f} p.u. across the tie is over the limit of {settings.parallel_voltage:g}.")
    if angle > OUT_OF_PHASE_DEG:
        warnings.append(f"DO NOT PARALLEL: the two sides are {angle:.0f}° out of phase.")
    elif angle > settings.parallel_angle:
        warnings.append(f"{angle:.1f}° across the tie is over the limit of {settings.parallel_angle:g}°.")
    current = worst = None
    if meshed.converged:
        carried = phase_table(branches.phases[[step.close]], grid.feeder.phase_count)[0]
        current = float(abs(meshed.peak_current_a[step.close][carried]).max(initial=0))
        loading = meshed.loading * grid.judged_branches
        worst = float(loading.max())
        if current > settings.parallel_current:
            warnings.append(f"{current:.0f} A through the tie is over the limit of {settings.parallel_current:g} A.")
        overloaded = list(np.argsort(-loading)[: int((loading > 1).sum())].tolist())
        if overloaded:
            names = listed([f"{branches.names[each]} ({loading[each]:.0%})" for each in overloaded], 3)
            warnings.append(f"Overloaded while in parallel: {names}.")
    else:
        warnings.append("The parallel state does not converge, so its current is unknown.")
    return Parallel(voltage, angle, current, worst, tuple(warnings + _loop_warnings(analysis, step)))
