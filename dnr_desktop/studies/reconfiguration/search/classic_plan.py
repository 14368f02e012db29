"""From the classic method's best states to a plan. The paper's search ends at a state, and looks at loss alone."""

import time
from collections import deque
from functools import partial

from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.limits import Limits
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.search.classic import Candidates, Classic, ClassicOptions, Key, by_loss
from dnr_desktop.studies.reconfiguration.search.guided import LENGTHS_SEARCHED, search_shorter, weighed
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching, SolvedManeuver
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist
from dnr_desktop.studies.reconfiguration.search.verification import settle

_MOST_TARGETS = 4


def _by_excess(limits: Limits, solution: Solution) -> Key:
    return Key(limits.excess(solution), solution.loss)


def _evolve(run: Run, options: ClassicOptions, candidates: Candidates) -> Searching[None]:
    search = Classic(run, options, by_loss, candidates)
    yield from search.evolve(run.origin)
    # Where its best breaks a limit, search again, limits first.
    for limits in (run.criteria.limits, run.criteria.tolerated):
        if not limits.excess(search.population[0]):
            return
        search = Classic(run, options, partial(_by_excess, limits), candidates)
        yield from search.evolve(run.solve([min(candidates, key=candidates.__getitem__, default=run.task.origin)])[0])


def classic(run: Run, shortlist: Shortlist, options: ClassicOptions) -> Searching[None]:
    candidates: Candidates = {}

    def reach_best(onto: Shortlist) -> Searching[None]:
        for target in sorted(candidates, key=candidates.__getitem__)[:_MOST_TARGETS]:
            if (yield from onto.reach(target)):
                return

    try:
        yield from _evolve(run, options, candidates)
        yield from settle(run, shortlist, partial(weighed, run, shortlist, reach_best))
    finally:
        run.offer(_plan_from_solved(run, candidates))
    yield from shortlist.grow((), min(len(run.plan) - 1, LENGTHS_SEARCHED), shortlist.width)
    yield from search_shorter(run, shortlist, len(run.plan), run.criteria.voltage_rule)


def _plan_from_solved(run: Run, candidates: Candidates) -> Plan:
    """The best plan that needs no further power flow, which even a stopped search can offer."""
    unreached = {
        each: solution for each in candidates if run.distance(each) and (solution := run.evaluator.cached(each))
    }
    plans: list[Plan] = [()]
    waiting, deadline = deque(plans), time.monotonic() + 0.3
    while waiting and time.monotonic() < deadline:
        plan = waiting.popleft()
        before = run.end_of(plan)
        for configuration in [each for each in unreached if len(each - before.configuration) == 1]:
            (close,), (open_,) = before.configuration - configuration, configuration - before.configuration
            step = SolvedManeuver(close, open_, Change(run.criteria, before, unreached[configuration]))
            if run.distance(configuration) > len(plan) and step.pair not in run.task.rejected and step.allowed:
                del unreached[configuration]
                plans.append((*plan, step))
                waiting.append(plans[-1])
    return min(plans, key=run.rank_of)
