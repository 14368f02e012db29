"""The guided search: estimate the best state, solve it, refresh the currents, and repeat."""

from dnr_desktop.checks.limits import VOLTAGE_ALLOWANCE_PU, Limits, Standing
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.search.plan import plan_toward
from dnr_desktop.search.regulated_loops import regulators_on_loops
from dnr_desktop.search.run import Run, Searching
from dnr_desktop.search.stepwise import Stepwise

_MOST_ROUNDS = 12
_MOST_LIMITED_ROUNDS = 25
_MOST_TARGETS = 3
_RUNNER_UP_WITHIN = 0.005
"""Fixed currents can misorder two states that are this close, as a share of the loss."""


def guided(run: Run) -> Searching[None]:
    origin = yield from run.solve_one(run.task.origin)
    run.propose(origin)
    if not run.grid.skeleton.ties(origin.configuration):
        return
    if run.criteria.voltage_rule or regulators_on_loops(run.grid, origin.configuration):
        # Here a state is only as good as the maneuvers that lead to it, so those are searched instead.
        yield from Stepwise(run, origin).extend()
        end = run.steps[-1].after if run.steps else origin
        if run.criteria.standing(end) != Standing.MEETS_LIMITS:
            yield from _repair(run, origin, end)
        return
    lowest = yield from _lowest_loss(run, origin)
    if run.criteria.standing(lowest) != Standing.MEETS_LIMITS:
        yield from _within(run, lowest, run.criteria.limits, Standing.MEETS_LIMITS)
        none_meets = all(standing for standing, _ in run.candidates.values())
        if none_meets and run.criteria.standing(lowest) == Standing.REFUSED:
            yield from _within(run, lowest, run.criteria.tolerated, Standing.NO_WORSE_THAN_START)
    if not (yield from _plan_best(run, origin)):
        yield from Stepwise(run, origin).extend()


def _plan_best(run: Run, origin: Solution) -> Searching[bool]:
    """True if the very best state was reached."""
    for place, target in enumerate(sorted(run.candidates, key=run.candidates.__getitem__)[:_MOST_TARGETS]):
        if (yield from plan_toward(run, origin, target)):
            return place == 0
    return False


def _try(run: Run, configuration: Configuration) -> Searching[Solution | None]:
    if not run.is_sound(configuration):
        return None
    solution = yield from run.solve_one(configuration)
    run.propose(solution)
    return solution if solution.converged else None


def _lowest_loss(run: Run, origin: Solution) -> Searching[Solution]:
    """The best state with the limits set aside, which most often meets them anyway."""
    task, best, base = run.task, origin, origin
    for round_ in range(_MOST_ROUNDS):
        estimator = run.estimator(base, frozenset(), task.origin)
        target = estimator.best(task.seed * 100 + round_, run.maneuver_cost, task.max_maneuvers, run.barred_pairs)
        if target is None or target in run.searched:
            target = _runner_up(run, best) if round_ < 3 else None
        solution = (yield from _try(run, target)) if target else None
        if solution is None or run.rank(solution)[1] >= run.rank(best)[1]:
            if base is not origin or solution is None:
                break
        else:
            best = solution
        base = solution
    return best


def _runner_up(run: Run, best: Solution) -> Configuration | None:
    for exchange in run.estimator(best, frozenset(), run.task.origin).exchanges():
        state = exchanged(best.configuration, *exchange.pair)
        further = run.distance(state) - run.distance(best.configuration)
        extra_cost = further * run.maneuver_cost - exchange.saving
        barred = any(close not in state and open_ in state for close, open_ in run.task.rejected)
        on_plateau = abs(exchange.saving) < 1e-6 * best.loss
        untried = state not in run.searched and run.within_reach(state) and not barred and not on_plateau
        if untried and extra_cost < _RUNNER_UP_WITHIN * best.loss:
            return state
    return None


def _within(
    run: Run, base: Solution, limits: Limits, wanted: Standing, rounds: int = _MOST_LIMITED_ROUNDS
) -> Searching[None]:
    """Search with estimated limits. Each state that a power flow strikes out becomes taboo."""
    task, struck_out = run.task, set()
    for round_ in range(rounds):
        struck_out |= {each for each in run.searched if run.candidates.get(each, (Standing.REFUSED,))[0] > wanted}
        target = run.estimator(base, frozenset(), task.origin).best(
            task.seed * 100 + round_, run.maneuver_cost, task.max_maneuvers, run.barred_pairs, limits, struck_out,
        )  # fmt: skip
        if target is None or target in struck_out:
            return
        settled = target in run.searched
        solution = yield from _try(run, target)
        if solution is None:
            struck_out.add(target)
        elif settled:
            return
        else:
            base = solution


def _repair(run: Run, origin: Solution, end: Solution) -> Searching[None]:
    """The start breaks a limit and the plan leaves it broken: look for a state that meets it."""
    run.propose(end)
    # Estimates hold taps fixed, so they cannot tell how to mend a miss that is within a regulator's band.
    if not run.grid.feeder.has_regulators or run.criteria.limits.excess(end) > VOLTAGE_ALLOWANCE_PU:
        yield from _within(run, end, run.criteria.limits, Standing.MEETS_LIMITS, rounds=_MOST_TARGETS)
    if any(standing == Standing.MEETS_LIMITS for standing, _ in run.candidates.values()):
        yield from _plan_best(run, origin)
