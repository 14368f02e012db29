"""From a best state to a plan: the fewest maneuvers, large savings first, every state verified."""

import time
from collections import deque
from collections.abc import Sequence

from dnr_desktop.checks.change import Change
from dnr_desktop.checks.rules import allows
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.search.estimator import Exchange, Pair
from dnr_desktop.search.run import Run, Searching, Step

_SPARE_ATTEMPTS = 20


def states_along(configuration: Configuration, route: Sequence[Exchange]) -> list[Configuration]:
    return [configuration := exchanged(configuration, *exchange.pair) for exchange in route]


def verify(run: Run, before: Solution, route: Sequence[Exchange]) -> Searching[list[Step]]:
    """Solve a route's states, and return its steps up to the first that a rule refuses."""
    states = states_along(before.configuration, route)
    supplied = next((index for index, state in enumerate(states) if not run.is_sound(state)), len(states))
    steps = []
    for exchange, after in zip(route, (yield from run.solve(states[:supplied])), strict=False):
        if not allows(Change(run.criteria, before, after)):
            break
        steps.append(Step(exchange.close, exchange.open, before, after))
        before = after
    return steps


def plan_toward(run: Run, origin: Solution, target: Configuration) -> Searching[bool]:
    """Offer the run each verified prefix, backing up from dead ends. True if the target was reached."""
    steps: list[Step] = []
    blocked: set[tuple[Configuration, Pair]] = set()
    length = len(origin.configuration - target)

    def allowed(configuration: Configuration, pair: Pair) -> bool:
        return pair not in run.task.rejected and (configuration, pair) not in blocked

    run.planning, run.activity, began = True, "Verifying the plan", time.perf_counter()
    try:
        while len(steps) < length and len(blocked) < _SPARE_ATTEMPTS + 2 * length:
            run.fraction = len(steps) / length
            current = steps[-1].after if steps else origin
            route = run.estimator(current, frozenset(), origin.configuration).route(target, allowed, SIDE_BY_SIDE)
            if route:
                passed = yield from verify(run, current, route)
                steps += passed
                if len(passed) < len(route):
                    blocked.add(((passed[-1].after if passed else current).configuration, route[len(passed)].pair))
                yield from run.offer(steps)
            elif steps:
                last = steps.pop()
                blocked.add((last.before.configuration, (last.close, last.open)))
            else:
                break
    finally:
        run.planning, run.activity, run.fraction = False, "Searching", None
        run.plan_seconds += time.perf_counter() - began
    return len(steps) == length


def plan_from_solved(run: Run) -> Searching[None]:
    """The best plan that needs no further power flow: what a stopped search can still offer."""
    origin = run.evaluator.cached(run.task.origin)
    unreached = {each: solution for each in run.candidates if (solution := run.evaluator.cached(each))}
    if origin is None:
        return
    unreached.pop(origin.configuration, None)
    routes: dict[Solution, list[Step]] = {origin: []}
    waiting, deadline = deque([origin]), time.monotonic() + 0.3
    while waiting and time.monotonic() < deadline:
        before = waiting.popleft()
        if len(routes[before]) == run.task.max_maneuvers:
            continue
        for configuration in [each for each in unreached if len(each - before.configuration) == 1]:
            (close,), (open_,) = before.configuration - configuration, configuration - before.configuration
            after = unreached[configuration]
            if run.obeys_voltage_rule(before, after) and (close, open_) not in run.task.rejected:
                routes[after] = [*routes[before], Step(close, open_, before, after)]
                waiting.append(unreached.pop(configuration))
    yield from run.offer(routes[min(routes, key=run.rank)])


def tied_to_next(savings: Sequence[float], least_saving: float) -> list[bool]:
    """Which steps do not pay alone, and are there for the sake of the steps after them."""
    tied, surplus = [], 0.0
    for index, saving in enumerate(savings):
        surplus = min(surplus, 0.0) + saving - least_saving
        tied.append(surplus < 0 and index + 1 < len(savings))
    return tied
