"""The guided search: the estimator proposes, the fast model judges and chooses, and the engine verifies the plan."""

from collections.abc import Callable
from functools import partial

from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.studies.reconfiguration.search.estimator import BARRED
from dnr_desktop.studies.reconfiguration.search.reliable import weigh_interruptions
from dnr_desktop.studies.reconfiguration.search.run import Run, Searching
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist
from dnr_desktop.studies.reconfiguration.search.targets import Aim, lowest_loss, polished, within
from dnr_desktop.studies.reconfiguration.search.verification import settle

LENGTHS_SEARCHED = 8
"""The best plan of a greater length is the start of the whole plan, unless one better turns up on the way."""
_ATTEMPTS = 3
_EFFORT_BY_STEPS, _EFFORT_FOR_SHORTER = 0.3, 0.05


def guided(run: Run, shortlist: Shortlist) -> Searching[None]:
    shortlist.add_along(run.task.earlier)
    yield from settle(run, shortlist, partial(weighed, run, shortlist, partial(_explore, run)))


def weighed(run: Run, shortlist: Shortlist, explore: Callable[[Shortlist], Searching[None]]) -> Searching[None]:
    """Explore by loss. If interruptions count, go on from what that finds."""
    if not run.task.weighs_interruptions:
        yield from explore(shortlist)
        return
    by_loss = Shortlist(run)
    by_loss.single_exchanges = shortlist.single_exchanges
    with run.by_loss_alone():
        yield from explore(by_loss)
        plans = sorted(by_loss.by_length.values(), key=run.rank_of)[:LENGTHS_SEARCHED]
    for plan in plans:
        shortlist.add_along([step.pair for step in plan])
    ends = [run.end_of(plan).configuration for plan in plans]
    if run.task.loss_per_mwh or not all(map(run.keeps, ends)):
        run.activity = say("Weighing the interruptions").english
        yield from weigh_interruptions(run, shortlist, ends)


def _explore(run: Run, shortlist: Shortlist) -> Searching[None]:
    yield from shortlist.grow((), LENGTHS_SEARCHED, shortlist.width)
    by_steps = run.depends_on_steps
    yield from _pursue(run, shortlist, run.task.max_maneuvers, _EFFORT_BY_STEPS if by_steps else 1.0, by_steps)
    shortlist.move_open_points()
    yield from shortlist.grow(shortlist.best, len(run.task.origin), 1)
    yield from search_shorter(run, shortlist, len(shortlist.best), by_steps)
    yield from shortlist.put_in_order(shortlist.best)


def search_shorter(run: Run, shortlist: Shortlist, length: int, by_steps: bool) -> Searching[None]:
    """The beam has found the best single maneuver. From two on, it can miss steps that pay only together."""
    for most in range(2, min(length - 1, LENGTHS_SEARCHED) + 1):
        yield from _pursue(run, shortlist, most, _EFFORT_FOR_SHORTER, by_steps)
        yield from shortlist.put_in_order(shortlist.by_length.get(most, ()))


def _pursue(run: Run, shortlist: Shortlist, most: int | None, effort: float, by_steps: bool) -> Searching[None]:
    """Find the best state within so many maneuvers, and a way to it. Where there is none, learn why and try again."""
    for attempt in range(_ATTEMPTS):
        learnt = shortlist.single_exchanges.corrections if by_steps or attempt else {}
        aim = Aim(most, learnt | dict.fromkeys(run.task.rejected, BARRED), effort, 3 * shortlist.width)
        plans = (plan for length, plan in shortlist.by_length.items() if most is None or length <= most)
        held = min(plans, key=run.rank_of)
        target = _best_state(run, aim, run.end_of(held))
        yield run.progress()
        if not shortlist.would_take(target) or (yield from shortlist.reach(target.configuration)):
            return


def _best_state(run: Run, aim: Aim, held: Solution) -> Solution:
    lowest = lowest_loss(run, aim)
    found = [held, lowest]
    for wanted in (Standing.MEETS_LIMITS, Standing.NO_WORSE_THAN_START):
        falls_short = run.criteria.standing(lowest) > wanted
        none_is_better = all(run.criteria.standing(each) >= wanted for each in found)
        if falls_short and none_is_better and (state := within(run, aim, lowest, wanted)):
            found.append(state)
    return polished(run, aim, min(found, key=run.rank))
