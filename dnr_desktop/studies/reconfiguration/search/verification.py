"""From the fast model's choice to a plan that the engine has solved, step by step."""

import heapq
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from dnr_desktop.analysis.checks.rules import flow_checks
from dnr_desktop.analysis.checks.verdict import refusals
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE
from dnr_desktop.studies.reconfiguration.goals.goal import Seeks
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching, SolvedManeuver
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist

_MOST_ROUNDS = 20
_AGREES_WITHIN = {Seeks.LESS_LOSS: 0.15, Seeks.RELIEF: 0.5}
"""Of a step's gain. A worst case turns on one tap in one hour, so it is forecast less well than a sum."""
_HALF_A_TAP_PU, _HAIR_PU = 0.003, 0.001
_QUICK_BUS_HOURS = 30_000
_WORTH_A_QUICK_SOLVE, _WORTH_A_SLOW_SOLVE = 0.001, 0.01
"""As a share of the plan's saving."""
_DOUBTED_BUS_HOURS = 400_000
_FEWEST_DOUBTED, _MOST_DOUBTED = 4, 24
"""The rivals that the engine solves in a round, where the fast model cannot follow a control."""


def settle(run: Run, shortlist: Shortlist, explore: Callable[[], Searching[None]]) -> Searching[None]:
    """Choose and verify, until the engine agrees. Each of its solves corrects the fast model for the next choice."""
    # Outside the limits, many buses lie on the edge of what is tolerated, and a forecast just past it is mostly right.
    is_hopeful = not run.planned and _taps_may_hide_a_saving(run) and not run.criteria.limits.excess(run.origin)
    run.benefit_of_doubt_pu = _HALF_A_TAP_PU if is_hopeful else 0.0
    try:
        for _ in range(_MOST_ROUNDS):
            run.activity, run.fraction = say("Searching").english, None
            yield from explore()
            agrees = yield from verify(run, shortlist.best)
            run.benefit_of_doubt_pu = 0.0
            if agrees and not (yield from _try_rivals(run, shortlist)):
                return
            shortlist.refresh()
    finally:
        run.benefit_of_doubt_pu = 0.0


def _taps_may_hide_a_saving(run: Run) -> bool:
    """A regulator's band may end on the limit, so that one tap in one hour decides whether a step is allowed."""
    return run.grid.feeder.has_regulators and run.goal.seeks is Seeks.LESS_LOSS and not run.fast.unfollowed


def _agrees(run: Run, forecast: SolvedManeuver, solved: SolvedManeuver) -> bool:
    expected, found = run.gain(forecast), run.gain(solved)
    still_pays = found > run.maneuver_cost or expected <= run.maneuver_cost
    near = abs(found - expected) <= max(_AGREES_WITHIN[run.goal.seeks] * abs(expected), run.maneuver_cost)
    return solved.allowed and solved.standing == forecast.standing and still_pays and near


def verify(run: Run, plan: Plan) -> Searching[bool]:
    """Offer the run each verified part of the plan. False at the first step where the engine disagrees."""
    run.activity, began = say("Verifying the plan").english, time.perf_counter()
    verified: Plan = ()
    try:
        for first in range(0, len(plan), SIDE_BY_SIDE):
            run.fraction = first / len(plan)
            yield run.progress(verified + plan[first:])
            forecasts = plan[first : first + SIDE_BY_SIDE]
            states = [step.after.configuration for step in forecasts]
            solutions = run.solve(states, searching=False, as_in_a_replay=run.task.is_for_an_order)
            if forecasts[-1] is plan[-1]:
                solutions[-1] = run.evaluator.confirmed(solutions[-1].configuration)
            for forecast, after in zip(forecasts, solutions, strict=True):
                step = replace(forecast, change=replace(forecast.change, before=run.end_of(verified), after=after))
                if step.allowed:
                    run.offer(verified := (*verified, step))
                    run.largest_miss = max(run.largest_miss, abs(run.gain(step) - run.gain(forecast)))
                if not _agrees(run, forecast, step):
                    return False
        return True
    finally:
        run.verifying_seconds += time.perf_counter() - began


def _near_misses(run: Run, shortlist: Shortlist) -> Iterator[SolvedManeuver]:
    """Steps after the plan that would pay, and that only the choice of a tap may keep from passing."""
    least_loss = run.end_of(run.plan).loss - run.maneuver_cost
    tried = shortlist.single_exchanges.steps([run.plan], lambda _plan, _tie, loss: loss < least_loss, recall=False)
    return (step for _, step in tried if step.after.loss < least_loss and (step.allowed or _fails_by_a_hair(run, step)))


def _fails_by_a_hair(run: Run, step: SolvedManeuver) -> bool:
    return refusals(flow_checks(step.change)) == ("voltage",) and run.criteria.tolerated.excess(step.after) < _HAIR_PU


def _near_ties(run: Run, shortlist: Shortlist) -> Iterator[SolvedManeuver]:
    """Steps in place of the plan's last that could do better, if the fast model is as far out as it has just been.

    Those of the same tie are forecast from the plan's own end, where it is exact.
    """
    share = _WORTH_A_QUICK_SOLVE if _bus_hours(run) <= _QUICK_BUS_HOURS else _WORTH_A_SLOW_SOLVE
    worth_finding = share * abs(run.origin.loss - run.end_of(run.plan).loss)
    if not run.plan or run.largest_miss <= worth_finding:
        return
    last = run.plan[-1]

    def could_win(_plan: Plan, tie: int, loss: float) -> bool:
        doubt = 0.0 if tie == last.close else run.largest_miss
        return loss - doubt < last.after.loss - worth_finding

    for plan, step in shortlist.single_exchanges.steps([run.plan[:-1]], could_win):
        if could_win(plan, step.close, step.after.loss) and step.allowed and step.standing <= last.standing:
            yield step


def _doubtful_steps(run: Run, shortlist: Shortlist) -> Iterator[SolvedManeuver]:
    """Those that the fast model may have misjudged."""
    may_grow = len(run.plan) != run.task.max_maneuvers
    if run.fast.unfollowed:
        plans = [run.plan[:-1]] if run.plan else []
        if may_grow:
            plans.append(run.plan)
        yield from (step for _, step in shortlist.single_exchanges.steps(plans, lambda *_: True, recall=False))
    elif run.goal.seeks is Seeks.LESS_LOSS:
        yield from _near_ties(run, shortlist)
        if may_grow and _taps_may_hide_a_saving(run):
            yield from _near_misses(run, shortlist)


def _bus_hours(run: Run) -> int:
    return run.grid.feeder.bus_count * len(run.evaluator.weights)


def _rivals_worth_solving(run: Run) -> int:
    if not run.fast.unfollowed:
        return SIDE_BY_SIDE
    return max(_FEWEST_DOUBTED, min(_MOST_DOUBTED, _DOUBTED_BUS_HOURS // _bus_hours(run)))


def _try_rivals(run: Run, shortlist: Shortlist) -> Searching[bool]:
    """Have the engine solve what could follow the plan, or replace its last step. True if one does better."""
    run.activity, run.fraction = say("Solving what the estimates leave in doubt").english, None
    steps = _doubtful_steps(run, shortlist)
    unsolved = (step for step in steps if not step.after.verified and run.keeps(step.after.configuration))
    rivals = heapq.nsmallest(_rivals_worth_solving(run), unsolved, key=lambda step: run.cost(step.after))
    better = False
    for first in range(0, len(rivals), SIDE_BY_SIDE):
        yield run.progress()
        batch = rivals[first : first + SIDE_BY_SIDE]
        run.solve([step.after.configuration for step in batch])
        for step in (run.step(each.before, *each.pair) for each in batch):
            plan = (*run.plan[: run.distance(step.before.configuration)], step)
            if step.allowed and run.rank_of(plan) < run.rank_of(run.plan):
                shortlist.add(plan)
                better = True
    return better
