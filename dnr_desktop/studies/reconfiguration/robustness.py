"""Does a plan hold? Its room for growth, and its saving through the period and at other loads."""

from collections.abc import Sequence

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.headroom import headroom_of
from dnr_desktop.common.wording import listed, loss_amount
from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.records import Headroom, Robustness, StudiedManeuver

LESS, MORE = 0.8, 1.2
_QUICK_BUS_HOURS = 20_000
_MOST_USED_UP = 0.5
_NOISE = 1e-3
"""A loss under this share of the saving is not worth a warning."""


def headroom(base_case: BaseCase, solution: Solution) -> Headroom:
    key = "headroom", solution.configuration, base_case.settings.vmin
    if key not in base_case.memo:
        base_case.memo[key] = headroom_of(base_case.evaluator, base_case.criteria, solution)
    return base_case.memo[key]


def _in_engine(base_case: BaseCase) -> bool:
    feeder = base_case.grid.feeder
    bus_hours = len(base_case.evaluator.weights) * (feeder.bus_count + 100)
    return bus_hours <= (_QUICK_BUS_HOURS if feeder.has_quick_engine else _QUICK_BUS_HOURS / 2)


def _loss_at(base_case: BaseCase, solution: Solution, factor: float) -> float | None:
    key, evaluator = ("loss", solution.configuration, factor), base_case.evaluator
    if key not in base_case.memo and _in_engine(base_case):
        scaled = evaluator.at_hours(solution.configuration, evaluator.objective.scaled(factor).hours, evaluator.weights)
        base_case.memo[key] = scaled.loss if scaled.converged else None
    elif key not in base_case.memo:
        demand = evaluator.demand
        values = demand.values(Instants.of(evaluator.objective.hours)) * demand.is_load[:, None] * (factor - 1)
        more_kva = (demand.kva @ values).reshape(-1, base_case.grid.feeder.phase_count, values.shape[1])
        base_case.memo[key] = base_case.fast_model().loss_with(solution, more_kva)
    return base_case.memo[key]


def robustness_of(base_case: BaseCase, change: Change) -> Robustness:
    def saving_at(factor: float) -> float | None:
        before, after = (_loss_at(base_case, each, factor) for each in (change.before, change.after))
        return None if before is None or after is None else before - after

    objective = base_case.evaluator.objective
    before, after = objective.by_part(change.before), objective.by_part(change.after)
    return Robustness(
        headroom_before=headroom(base_case, change.before),
        headroom_after=headroom(base_case, change.after),
        saving_by_part=tuple(zip(objective.parts, (before - after).tolist(), strict=True)),
        saving_at_less_load=saving_at(LESS),
        saving_at_more_load=saving_at(MORE),
        estimated=not _in_engine(base_case),
    )


def plan_robustness(plan: Sequence[StudiedManeuver]) -> Robustness | None:
    """None for no plan, or until every step has its own."""
    steps = [each.robustness for each in plan if each.robustness]
    if not steps or len(steps) < len(plan):
        return None

    def total(savings: list[float | None]) -> float | None:
        return None if None in savings else sum(filter(None, savings), 0.0)

    by_part = zip(*(each.saving_by_part for each in steps), strict=True)
    return Robustness(
        headroom_before=steps[0].headroom_before,
        headroom_after=steps[-1].headroom_after,
        saving_by_part=tuple((part[0][0], sum(saving for _, saving in part)) for part in by_part),
        saving_at_less_load=total([each.saving_at_less_load for each in steps]),
        saving_at_more_load=total([each.saving_at_more_load for each in steps]),
        estimated=any(each.estimated for each in steps),
    )


def robustness_warnings(robustness: Robustness | None, unit: str, subject: str = "It") -> list[str]:
    if robustness is None:
        return []
    before, after, warnings = robustness.headroom_before, robustness.headroom_after, []
    if after.growth < _MOST_USED_UP * before.growth:
        warnings.append(
            f"{subject} uses up most of the headroom: load can grow by {after}, not {before}, "
            f"before {after.limit.rstrip('.')}."
        )
    noise = -_NOISE * sum(saving for _, saving in robustness.saving_by_part)
    if noise < 0 and (losing := [part for part, saving in robustness.saving_by_part if saving < noise]):
        warnings.append(
            f"{subject} raises the loss {'on' if losing[0].endswith('days') else 'in'} {listed(losing, 12)}."
        )
    for word, saving in (("less", robustness.saving_at_less_load), ("more", robustness.saving_at_more_load)):
        if saving is None:
            warnings.append(f"With 20% {word} load the power flow does not converge, so the saving there is unknown.")
        elif saving < noise < 0:
            amount = "about " * robustness.estimated + loss_amount(-saving, unit)
            warnings.append(f"{subject} turns into a loss of {amount} with 20% {word} load.")
    return warnings
