"""From the fast model's choice to a plan that the engine has solved, step by step."""

import time
from collections.abc import Callable
from dataclasses import replace

from dnr_desktop.checks.change import Change
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE
from dnr_desktop.search.run import Plan, Run, Searching, Step
from dnr_desktop.search.shortlist import Shortlist

_MOST_ROUNDS = 20
_AGREES_WITHIN = 0.15
"""Of a step's saving."""
_DOUBTED_BUS_HOURS = 400_000
_DOUBTED = 4, 24
"""The least and the most rivals that the engine solves in a round, where the fast model is in doubt."""


def settle(run: Run, shortlist: Shortlist, explore: Callable[[], Searching[None]]) -> Searching[None]:
    """Choose and verify, until the engine agrees. Each of its solves corrects the fast model for the next choice."""
    for _ in range(_MOST_ROUNDS):
        run.activity, run.fraction = "Searching", None
        yield from explore()
        agrees = yield from verify(run, shortlist.best)
        if agrees and not (run.fast.unfollowed and (yield from _try_rivals(run, shortlist))):
            return
        shortlist.refresh()


def _agrees(run: Run, forecast: Step, solved: Step) -> bool:
    still_pays = solved.saving > run.maneuver_cost or forecast.saving <= run.maneuver_cost
    near = abs(solved.saving - forecast.saving) <= max(_AGREES_WITHIN * abs(forecast.saving), run.maneuver_cost)
    return solved.allowed and solved.standing == forecast.standing and still_pays and near


def verify(run: Run, plan: Plan) -> Searching[bool]:
    """Offer the run each verified part of the plan. False at the first step where the engine disagrees."""
    run.activity, began = "Verifying the plan", time.perf_counter()
    verified: Plan = ()
    try:
        for first in range(0, len(plan), SIDE_BY_SIDE):
            run.fraction = first / len(plan)
            yield run.progress(verified + plan[first:])
            forecasts = plan[first : first + SIDE_BY_SIDE]
            solutions = run.solve([step.after.configuration for step in forecasts], searching=False)
            if forecasts[-1] is plan[-1]:
                solutions[-1] = run.evaluator.confirmed(solutions[-1].configuration)
            for forecast, after in zip(forecasts, solutions, strict=True):
                step = replace(
                    forecast, change=Change(run.criteria, verified[-1].after if verified else run.origin, after)
                )
                if step.allowed:
                    run.offer(verified := (*verified, step))
                if not _agrees(run, forecast, step):
                    return False
        return True
    finally:
        run.verifying_seconds += time.perf_counter() - began


def _try_rivals(run: Run, shortlist: Shortlist) -> Searching[bool]:
    """Have the engine solve what could follow the plan, or replace its last step. True if one does better."""
    run.activity, run.fraction = "Solving rivals, since the fast model cannot follow every control", None
    bus_hours = run.grid.feeder.bus_count * len(run.evaluator.weights)
    count = max(_DOUBTED[0], min(_DOUBTED[1], _DOUBTED_BUS_HOURS // bus_hours))
    plans = [run.plan[:-1]] * bool(run.plan) + [run.plan] * (len(run.plan) != run.task.max_maneuvers)
    tried = [step for _, step in shortlist.scout.steps(plans, lambda *_: True, recall=False) if step.after.converged]
    rivals = [step for step in sorted(tried, key=lambda step: run.cost(step.after)) if not step.after.verified][:count]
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
