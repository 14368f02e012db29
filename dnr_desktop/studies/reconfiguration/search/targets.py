"""States worth reaching: the estimator proposes, and the fast model judges."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from dnr_desktop.analysis.checks.limits import Limits, Standing
from dnr_desktop.analysis.checks.rules import is_sound
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.search.estimator import BARRED, Pair
from dnr_desktop.studies.reconfiguration.search.run import Run

_ROUNDS = 12
_ROUNDS_WITHIN_LIMITS, _ROUNDS_IN_VAIN = 25, 5
_RUNNER_UP_WITHIN = 0.005
"""Fixed currents can misorder two states that are this close, as a share of the loss."""


@dataclass(frozen=True)
class Aim:
    """What to search for, and how hard. A state pays `pair_costs` for each such pair that it holds."""

    most_maneuvers: int | None
    pair_costs: dict[Pair, float]
    effort: float
    runners_up: int


def _solved(run: Run, configuration: Configuration | None) -> Solution | None:
    if configuration is None or not is_sound(run.criteria, configuration):
        return None
    solution = run.forecast(configuration)
    return solution if solution.converged else None


def _proposal(
    run: Run,
    aim: Aim,
    base: Solution,
    round_: int,
    limits: Limits | None = None,
    taboo: frozenset[Configuration] = frozenset(),
) -> Configuration | None:
    seed = run.task.seed * 100 + round_
    return run.estimator(base).best(
        seed, run.maneuver_cost, aim.most_maneuvers, aim.pair_costs, limits, taboo, aim.effort
    )


def lowest_loss(run: Run, aim: Aim) -> Solution:
    """The best state with the limits set aside, which most often meets them anyway."""
    best = base = run.origin
    for round_ in range(max(1, round(_ROUNDS * aim.effort))):
        solution = _solved(run, _proposal(run, aim, base, round_))
        if solution is None or solution.configuration == base.configuration:
            break
        if run.cost(solution) < run.cost(best):
            best = solution
        elif round_:
            break
        base = solution
    return best


def within(run: Run, aim: Aim, base: Solution, wanted: Standing) -> Solution | None:
    """The best state of that standing, searched with estimated limits. Each that the fast model fails is taboo."""
    limits = run.criteria.limits if wanted == Standing.MEETS_LIMITS else run.criteria.tolerated
    struck_out, passed = {base.configuration}, dict[Configuration, Solution]()
    least_excess, in_vain = math.inf, 0
    for round_ in range(max(2, round(_ROUNDS_WITHIN_LIMITS * aim.effort**2))):
        target = _proposal(run, aim, base, round_, limits, frozenset(struck_out))
        if target is None or target in struck_out or target in passed:
            break
        solution = _solved(run, target)
        if solution and run.criteria.standing(solution) <= wanted:
            passed[target] = solution
        else:
            struck_out.add(target)
            excess = limits.excess(solution) if solution else math.inf
            least_excess, in_vain = (excess, 0) if excess < 0.9 * least_excess else (least_excess, in_vain + 1)
            # Limits are estimated at the peak alone, so one that breaks at another time of year is never met.
            if in_vain >= _ROUNDS_IN_VAIN and len(run.evaluator.weights) > 1:
                break
        base = solution or base
    return min(passed.values(), key=run.rank, default=None)


def _neighbours(run: Run, aim: Aim, solution: Solution) -> Iterator[tuple[float, Configuration]]:
    """The states one exchange away that are estimated to cost nearly as little, with that cost."""
    barred = [pair for pair, cost in aim.pair_costs.items() if cost == BARRED]
    most = math.inf if aim.most_maneuvers is None else aim.most_maneuvers
    near, distance = _RUNNER_UP_WITHIN * solution.loss, run.distance(solution.configuration)
    cost, plain_lines = run.cost(solution), run.grid.plain_lines
    for exchange in run.estimator(solution).exchanges(least=-near - run.maneuver_cost):
        further = run.maneuvers_added(exchange.pair)
        if distance + further > most:
            continue
        more_lines = int(exchange.open in plain_lines) - int(exchange.close in plain_lines)
        extra_cost = further * run.maneuver_cost + more_lines * run.plain_line_cost - exchange.saving
        on_plateau = abs(exchange.saving) < 1e-7 * solution.loss and further >= 0 and more_lines >= 0
        if extra_cost < near and not on_plateau:
            state = exchanged(solution.configuration, *exchange.pair)
            if not any(close not in state and open_ in state for close, open_ in barred):
                yield cost + extra_cost, state


def polished(run: Run, aim: Aim, best: Solution) -> Solution:
    """The best of the states around it, tried in order of their estimates until so many in a row are no better.

    Fixed currents misprice a large transfer, so the best state may lie beyond one or two that are slightly worse.
    """
    waiting: list[tuple[float, int, Configuration]] = []
    seen, rank, tried, solution = {best.configuration}, run.rank(best), 0, best
    while tried < aim.runners_up:
        for cost, state in islice(_neighbours(run, aim, solution), aim.runners_up) if solution.converged else ():
            if state not in seen and cost < rank.cost + _RUNNER_UP_WITHIN * best.loss:
                seen.add(state)
                heapq.heappush(waiting, (cost, len(seen), state))
        if not waiting:
            break
        solution, tried = run.forecast(heapq.heappop(waiting)[2]), tried + 1
        gains = run.cost(solution) < rank.cost - 1e-8 * best.loss
        if gains and run.rank(solution) < rank and is_sound(run.criteria, solution.configuration):
            best, rank, tried = solution, run.rank(solution), 0
    return best
