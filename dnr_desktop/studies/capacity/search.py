"""Finding the maneuvers after which a bus can take the most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Change
from dnr_desktop.analysis.checks.rules import allows, is_sound
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.capacity.bracketing import Bracket, Bracketing
from dnr_desktop.studies.capacity.screening import Screening
from dnr_desktop.studies.reconfiguration.search.run import Task

MOST_MANEUVERS = 2
_OVERHEAD_BUS_HOURS = 1000
_SCREENED_BUS_HOURS, _MOST_SCREENED, _SCREENED_IF_LARGE = 60_000_000, 8000, 100
_SOLVED_BUS_HOURS, _LEAST_SOLVED = 300_000, 2
"""The work allowed for each number of maneuvers. It is counted and not timed, so every machine gives the same."""
_DOUBT, _DOUBT_WITH_CONTROLS = 0.05, 0.25
"""By what share an estimate may fall short, and its state still be solved."""
_PLAIN_LINE_SHARE = 0.001
_FIRST_MANEUVERS, _FIRST_MANEUVERS_IF_LARGE = 6, 2
"""How many of the best are followed by a second, where not all can be."""


@dataclass(frozen=True)
class Route:
    """Some maneuvers in order, with the states that they pass through, the origin first."""

    states: tuple[Configuration, ...]
    pairs: tuple[tuple[int, int], ...] = ()

    @property
    def end(self) -> Configuration:
        return self.states[-1]

    def then(self, close: int, open_: int) -> "Route":
        return Route((*self.states, exchanged(self.end, close, open_)), (*self.pairs, (close, open_)))


@dataclass(frozen=True, eq=False)
class RouteCapacity:
    """A route, and the capacity at its end."""

    route: Route
    bracket: Bracket


class CapacitySearch:
    """The switching is done before the connection is made, so the rules judge each maneuver without it."""

    def __init__(self, base_case: BaseCase, task: Task, bracketing: Bracketing) -> None:
        self._base_case, self._task, self._bracketing = base_case, task, bracketing
        self._skeleton = base_case.grid.skeleton
        # Rule (10) guards against a false saving, and none is claimed here. So it binds only if the user asks.
        self._criteria = replace(base_case.criteria, voltage_rule=base_case.settings.voltage_rule == "on")
        work = bracketing.bus_hours + _OVERHEAD_BUS_HOURS
        self._most_screened = (
            _SCREENED_IF_LARGE if bracketing.is_large else min(_MOST_SCREENED, _SCREENED_BUS_HOURS // work)
        )
        self._most_solved = max(_LEAST_SOLVED, _SOLVED_BUS_HOURS // work)
        self._estimates_kw: dict[Route, float] = {}
        self.tried_every_state = True

    def best_by_length(self) -> Iterator[RouteCapacity]:
        """With no maneuver, with at most one, and so on."""
        origin = Route((self._task.origin,))
        best = RouteCapacity(
            origin, self._bracketing.capacity_of(self._base_case.solved(origin.end), self._bracketing.probe_kw)
        )
        yield best
        most = MOST_MANEUVERS if self._task.max_maneuvers is None else min(MOST_MANEUVERS, self._task.max_maneuvers)
        rows: list[list[Route]] = []
        for length in range(1, most + 1):
            starts = [origin] if length == 1 else self._worth_following([each for row in rows for each in row], best)
            rows = [row for start in starts for row in self._next_maneuvers(start)]
            if rows and best.bracket.over:
                best = self._improved(best, rows)
            yield best

    def _next_maneuvers(self, route: Route) -> Iterator[list[Route]]:
        """A row for each side of each tie's loop, with the switch to open ever further from the tie."""
        task, rooted = self._task, self._skeleton.rooted(route.end)
        barred = task.frozen.union(*route.pairs)
        for tie in self._skeleton.ties(route.end):
            for side in rooted.loop_sides(tie) if tie not in barred else ():
                switches = [each for each in self._skeleton.switches_on(side) if each not in barred]
                if row := [route.then(tie, each) for each in switches if (tie, each) not in task.rejected]:
                    yield row

    def _worth_following(self, routes: list[Route], best: RouteCapacity) -> list[Route]:
        if not self._bracketing.is_large and len(routes) ** 2 / 2 <= self._most_screened:
            return [each for each in routes if self._solved_if_allowed(each)]
        self.tried_every_state = False
        promising = sorted(filter(self._estimates_kw.get, routes), key=lambda each: -self._estimates_kw[each])
        best_of_tie: dict[int, Route] = {}
        for route in [best.route, *promising] if best.route.pairs else promising:
            best_of_tie.setdefault(route.pairs[-1][0], route)
        if self._bracketing.is_large:
            return list(best_of_tie.values())[:_FIRST_MANEUVERS_IF_LARGE]
        # Another feeder may take the same load better, once a second maneuver has relieved it.
        opened = {open_ for _, open_ in best.route.pairs}
        elsewhere = [each for each in routes if each.pairs[-1][1] in opened and self._solved_if_allowed(each)]
        return list(dict.fromkeys([*list(best_of_tie.values())[:_FIRST_MANEUVERS], *elsewhere]))

    def _solved_if_allowed(self, route: Route) -> Solution | None:
        """Its end, if every maneuver passes the rules in the engine."""
        state = self._base_case.solved(route.states[0])
        for configuration in route.states[1:]:
            if not is_sound(self._criteria, configuration):
                return None
            before, state = state, self._base_case.solved(configuration)
            if not allows(Change(self._criteria, before, state)):
                return None
        return state

    def _bears_on(self, route: Route, best: Bracket) -> bool:
        """Whether its last maneuver changes a flow on the way to the connection, or to what limits it."""
        constraints, feeder = self._bracketing.constraints, self._base_case.grid.feeder
        buses = [self._bracketing.connection.bus]
        if best.constraint is not None:
            element = int(constraints.element[best.constraint])
            buses += feeder.ends(element) if constraints.is_loading[best.constraint] else [element]
        rooted = self._skeleton.rooted(route.states[-2])
        supplying = {
            edge for node in self._skeleton.node_of_bus[buses].tolist() for edge in rooted.edges_to_source(node)
        }
        return not supplying.isdisjoint(rooted.loop(route.pairs[-1][0]))

    def _to_screen(self, rows: list[list[Route]], screening: Screening, best: Bracket) -> list[Route]:
        routes = [each for row in rows for each in row]
        if len({each.end for each in routes}) <= self._most_screened:
            return routes
        self.tried_every_state = False
        rows = [row for row in rows if self._bears_on(row[0], best)]
        chosen = screening.sampled([[each.end for each in row] for row in rows], self._most_screened)
        return [each for each in routes if each.end in chosen]

    def _promising(self, routes: Sequence[Route], screening: Screening, best: Bracket) -> list[Route]:
        """Those that may beat the best, the likeliest first."""
        feeder = self._base_case.grid.feeder
        if self._bracketing.is_large:
            least_kw = best.kw + self._bracketing.step_kw(best.kw)
        else:
            has_controls = feeder.has_regulators or self._base_case.fast_model().unfollowed
            least_kw = best.kw * (1 - (_DOUBT_WITH_CONTROLS if has_controls else _DOUBT))
        self._estimates_kw |= {each: screening.estimate_kw(each.end) for each in routes}
        promising = [each for each in routes if self._estimates_kw[each] > least_kw and screening.may_end_in(each.end)]
        return sorted(promising, key=self._preference_kw, reverse=True)

    def _preference_kw(self, route: Route) -> float:
        """Of two that take the same, the first solved is kept. So a real switch comes before a plain line."""
        plain_lines = len(route.end & self._base_case.grid.plain_lines)
        return self._estimates_kw[route] * (1 - _PLAIN_LINE_SHARE * plain_lines)

    def _improved(self, best: RouteCapacity, rows: list[list[Route]]) -> RouteCapacity:
        bracketing, solved = self._bracketing, set[Configuration]()
        screening = Screening(self._base_case, bracketing, best.bracket)
        waiting = self._promising(self._to_screen(rows, screening, best.bracket), screening, best.bracket)
        for _ in range(self._most_solved):
            if not (waiting and best.bracket.over):
                return best
            route = waiting.pop(0)
            if (state := self._solved_if_allowed(route)) is None:
                continue
            solved.add(route.end)
            waiting = [each for each in waiting if each.end not in solved]
            if not (bracketing.is_large or bracketing.takes_more_than(state, best.bracket.kw)):
                continue
            guess_kw = self._estimates_kw[route]
            bracket = bracketing.capacity_of(state, guess_kw if np.isfinite(guess_kw) else bracketing.probe_kw)
            if bracket.kw > best.bracket.kw:
                best = RouteCapacity(route, bracket)
                if bracketing.is_large:
                    break
                waiting = self._promising(waiting, Screening(self._base_case, bracketing, bracket), bracket)
        self.tried_every_state &= not waiting
        return best
