"""Does a plan hold? Its room for growth, and its saving through the period and at other loads."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.headroom import estimated_headroom, headroom_of
from dnr_desktop.common.day_types import DAY_TYPE_PARTS, period_name
from dnr_desktop.common.notices import Notice, Severity, not_checked, note
from dnr_desktop.common.sentences import Sentence, Value, listing, say
from dnr_desktop.common.wording import loss_amount
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.records import Headroom, Robustness, StudiedManeuver

if TYPE_CHECKING:
    from dnr_desktop.flows.approximate.growth import LoadGrowth

LESS, MORE = 0.8, 1.2
_QUICK_BUS_HOURS = 20_000
_QUICK_BUSES = 2_000
_MOST_USED_UP = 0.5
_NEAR_A_WARNING = 1.3
"""How far the ratio of two estimated headrooms may be out."""
_NOISE = 1e-3
"""A loss under this share of the saving is not worth a warning."""


def _in_engine(base_case: BaseCase) -> bool:
    feeder = base_case.grid.feeder
    bus_hours = len(base_case.evaluator.weights) * (feeder.bus_count + 100)
    return bus_hours <= (_QUICK_BUS_HOURS if feeder.has_quick_engine else _QUICK_BUS_HOURS / 2)


def _load_growth(base_case: BaseCase) -> "LoadGrowth":
    key, fast = ("load growth",), base_case.fast_model()
    if key not in base_case.memo:
        # It loads the compiled sweep, which making the fast model has waited for.
        from dnr_desktop.flows.approximate.growth import LoadGrowth

        base_case.memo[key] = LoadGrowth(base_case.evaluator, fast)
    return base_case.memo[key]


def _estimated_headroom(base_case: BaseCase, solution: Solution) -> Headroom | None:
    """None where the engine is quick at the few steps that it needs, or the fast model cannot follow the state."""
    if base_case.grid.feeder.bus_count <= _QUICK_BUSES:
        return None
    if (fast := base_case.fast_model()).unfollowed or not fast.can_start_from(solution):
        return None
    return estimated_headroom(base_case.criteria, solution, partial(_load_growth(base_case).extremes, solution))


def headroom(base_case: BaseCase, solution: Solution, exact: bool = False) -> Headroom:
    """On a large feeder it is an estimate, unless it is to be `exact`."""
    key = "headroom", solution.configuration, base_case.settings.vmin, base_case.settings.max_loading
    found = base_case.memo.get(key) or (None if exact else _estimated_headroom(base_case, solution))
    if found is None or (exact and found.is_estimate):
        found = headroom_of(base_case.evaluator, base_case.criteria, solution)
    base_case.memo[key] = found
    return found


def _loss_at(base_case: BaseCase, solution: Solution, factor: float) -> float | None:
    key, evaluator = ("loss", solution.configuration, factor), base_case.evaluator
    if key not in base_case.memo and _in_engine(base_case):
        scaled = evaluator.at_hours(solution.configuration, evaluator.objective.scaled(factor).hours, evaluator.weights)
        base_case.memo[key] = scaled.loss if scaled.converged else None
    elif key not in base_case.memo:
        can_tell = base_case.fast_model().can_start_from(solution)
        base_case.memo[key] = _load_growth(base_case).loss(solution, factor - 1) if can_tell else None
    return base_case.memo[key]


def headrooms(base_case: BaseCase, before: Solution, after: Solution) -> tuple[Headroom, Headroom]:
    """Where estimates come near to the warning that most of it is used up, the engine decides."""
    is_near = headroom(base_case, after).growth < _NEAR_A_WARNING * _MOST_USED_UP * headroom(base_case, before).growth
    return headroom(base_case, before, exact=is_near), headroom(base_case, after, exact=is_near)


def robustness_of(base_case: BaseCase, change: Change) -> Robustness:
    def saving_at(factor: float) -> float | None:
        before, after = (_loss_at(base_case, each, factor) for each in (change.before, change.after))
        return None if before is None or after is None else before - after

    objective = base_case.evaluator.objective
    before, after = objective.by_part(change.before), objective.by_part(change.after)
    headroom_before, headroom_after = headrooms(base_case, change.before, change.after)
    return Robustness(
        headroom_before=headroom_before,
        headroom_after=headroom_after,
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


def _headroom_used_up(robustness: Robustness, of_plan: bool) -> Sentence:
    before, after = robustness.headroom_before, robustness.headroom_after
    values = {"after": after.growth_in_words, "before": before.growth_in_words, "limit": after.limit}
    if of_plan:
        return say(
            "The plan uses up most of the headroom: load can grow by {after}, not {before}, before {limit}.", **values
        )
    return say("It uses up most of the headroom: load can grow by {after}, not {before}, before {limit}.", **values)


def _raises_loss(parts: list[str], of_plan: bool) -> Sentence:
    """The parts are day types, or months."""
    names = listing(map(period_name, parts))
    if parts[0] in DAY_TYPE_PARTS:
        return (
            say("The plan raises the loss on {days}.", days=names)
            if of_plan
            else say("It raises the loss on {days}.", days=names)
        )
    if of_plan:
        return say("The plan raises the loss in {months}.", months=names)
    return say("It raises the loss in {months}.", months=names)


def _turns_into_loss(loss: Value, load: Sentence, of_plan: bool) -> Sentence:
    if of_plan:
        return say("The plan turns into a loss of {loss} with {load}.", loss=loss, load=load)
    return say("It turns into a loss of {loss} with {load}.", loss=loss, load=load)


def robustness_notices(robustness: Robustness | None, unit: str, of_plan: bool = False) -> list[Notice]:
    """Only those of a whole plan ask for a decision: the state after one of its maneuvers does not last."""
    if robustness is None:
        return []
    notices, severity = [], Severity.ATTENTION if of_plan else Severity.NOTE
    if robustness.headroom_after.growth < _MOST_USED_UP * robustness.headroom_before.growth:
        notices.append(Notice("headroom_used_up", severity, _headroom_used_up(robustness, of_plan)))
    noise = -_NOISE * sum(saving for _, saving in robustness.saving_by_part)
    if noise < 0 and (losing := [part for part, saving in robustness.saving_by_part if saving < noise]):
        notices.append(note("loss_rises_at_times", _raises_loss(losing, of_plan)))
    for load, saving in (
        (say("20% less load"), robustness.saving_at_less_load),
        (say("20% more load"), robustness.saving_at_more_load),
    ):
        if saving is None:
            sentence = say("With {load} the power flow does not converge, so the saving there is unknown.", load=load)
            notices.append(not_checked("other_load_not_converged", sentence))
        elif saving < noise < 0:
            amount = loss_amount(-saving, unit)
            loss = say("about {amount}", amount=amount) if robustness.estimated else amount
            notices.append(Notice("loss_at_other_load", severity, _turns_into_loss(loss, load, of_plan)))
    return notices
