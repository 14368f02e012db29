"""What happens between closing the tie and opening the switch? This warns, and never refuses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.phasing import OUT_OF_PHASE_DEG, across
from dnr_desktop.common.notices import Notice, attention, danger, not_checked, note
from dnr_desktop.common.sentences import all_of, bus, element, listing, say, say_counted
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
    notices: tuple[Notice, ...]
    opening_current_a: float | None = None
    """Through the switch that is about to open."""

    @property
    def is_forbidden(self) -> bool:
        """Whether the two sides are so far out of phase that joining them would make a fault."""
        return self.angle_across_deg > OUT_OF_PHASE_DEG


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


def _loop_notices(change: Change) -> Iterator[Notice]:
    feeder, tree, tie = change.feeder, change.switching.tree_before, _tie_of(change)
    if regulators := feeder.regulators_among(tree.loop(tie)):
        # Nothing is left to decide: the order has a step for each.
        yield note(
            "regulator_on_loop",
            say_counted(
                "The loop holds regulator {names}: block its control before closing.",
                "The loop holds regulators {names}: block their controls before closing.",
                len(regulators),
                names=all_of(regulators),
            ),
        )
    roots = sorted({tree.path_to_source(end)[-1] for end in feeder.ends(tie)})
    if len(roots) > 1:
        first, second = (bus(feeder.buses.names[root]) for root in roots)
        yield attention(
            "parallels_two_sources",
            say(
                "The loop joins two sources, at buses {first} and {second}: confirm that they may be paralleled.",
                first=first,
                second=second,
            ),
        )


def _open_tie_notices(limits: ParallelLimits, voltage_pu: float, angle_deg: float) -> Iterator[Notice]:
    if voltage_pu > limits.voltage_pu:
        yield danger(
            "parallel_voltage",
            say(
                "{voltage_pu:.3f} p.u. across the tie is over the limit of {limit_pu:g}.",
                voltage_pu=voltage_pu,
                limit_pu=limits.voltage_pu,
            ),
        )
    if angle_deg > OUT_OF_PHASE_DEG:
        yield danger(
            "out_of_phase",
            say("DO NOT PARALLEL: the two sides are {angle_deg:.0f}° out of phase.", angle_deg=angle_deg),
        )
    elif angle_deg > limits.angle_deg:
        yield danger(
            "parallel_angle",
            say(
                "{angle_deg:.1f}° across the tie is over the limit of {limit_deg:g}°.",
                angle_deg=angle_deg,
                limit_deg=limits.angle_deg,
            ),
        )


def _closed_tie_notices(
    limits: ParallelLimits, current_a: float, loading: np.ndarray, names: Sequence[str]
) -> Iterator[Notice]:
    """`loading` and `names` are by branch."""
    if current_a > limits.current_a:
        yield danger(
            "parallel_current",
            say(
                "{current_a:.0f} A through the tie is over the limit of {limit_a:g} A.",
                current_a=current_a,
                limit_a=limits.current_a,
            ),
        )
    if overloaded := sorted(np.flatnonzero(loading > 1).tolist(), key=lambda each: -loading[each]):
        cases = (
            say("{branch} ({loading:.0%})", branch=element(names[each]), loading=loading[each]) for each in overloaded
        )
        yield danger(
            "parallel_overload", say("Overloaded while in parallel: {branches}.", branches=listing(cases, most_shown=3))
        )


def _describe(evaluator: Evaluator, limits: ParallelLimits, change: Change, meshed: Solution) -> Parallel:
    grid, tie = evaluator.grid, _tie_of(change)
    branches = grid.feeder.branches
    voltage, angle = across(evaluator, tie, change.before)
    notices = list(_open_tie_notices(limits, voltage, angle))
    current = worst = opening = None
    if meshed.converged:
        carried = phase_table(branches.phases[[tie]], grid.feeder.phase_count)[0]
        current = float(abs(meshed.peak_current_a[tie][carried]).max(initial=0))
        opening = float(abs(meshed.peak_current_a[min(change.after.configuration - change.before.configuration)]).max())
        loading = meshed.loading * grid.judged_branches
        worst = float(loading.max())
        notices += _closed_tie_notices(limits, current, loading, branches.names)
    else:
        notices.append(
            not_checked(
                "parallel_not_converged", say("The parallel state does not converge, so its current is unknown.")
            )
        )
    return Parallel(voltage, angle, current, worst, (*notices, *_loop_notices(change)), opening)
