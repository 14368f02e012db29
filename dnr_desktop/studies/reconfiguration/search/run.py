"""One search's task, its counts, and the records that it yields as it goes."""

import math
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Change, Criteria
from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.analysis.checks.reliability import keeps_reliability
from dnr_desktop.analysis.checks.rules import allows, is_sound
from dnr_desktop.analysis.figures import Measures
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.goals import DEFAULT_GOAL
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, Seeks
from dnr_desktop.studies.reconfiguration.search.estimator import Estimator, Pair
from dnr_desktop.studies.reconfiguration.search.warmup import wait_for_kernel

if TYPE_CHECKING:
    from dnr_desktop.flows.approximate.fast_model import FastModel


@dataclass(frozen=True)
class Task:
    """Where to plan from and for what, and what the user has ruled out."""

    origin: Configuration
    frozen: frozenset[int] = frozenset()
    rejected: frozenset[Pair] = frozenset()
    max_maneuvers: int | None = None
    least_saving: float = 0.0
    """What a maneuver must save to pay back, in the objective's unit."""
    seed: int = 0
    earlier: tuple[Pair, ...] = ()
    """What was proposed from here before, which planning again must not fall short of."""
    keep_reliability: bool = False
    loss_per_mwh: float = 0.0
    """What one MWh a year not supplied costs, in the objective's unit."""
    goal: Goal = DEFAULT_GOAL
    is_for_an_order: bool = False
    """Whether the plan will be exported at once. It is then verified as a replay would, and needs none."""

    @property
    def weighs_interruptions(self) -> bool:
        return self.keep_reliability or self.loss_per_mwh > 0


@dataclass(frozen=True, eq=False)
class SolvedManeuver:
    """One maneuver, with both its states solved by the engine or by the fast model."""

    close: int
    open: int
    change: Change

    @property
    def pair(self) -> Pair:
        return self.close, self.open

    @property
    def before(self) -> Solution:
        return self.change.before

    @property
    def after(self) -> Solution:
        return self.change.after

    @property
    def saving(self) -> float:
        return self.before.loss - self.after.loss

    @property
    def verified(self) -> bool:
        return self.before.verified and self.after.verified

    @cached_property
    def allowed(self) -> bool:
        return allows(self.change) and is_sound(self.change.criteria, self.after.configuration)

    @cached_property
    def only_makes_way(self) -> bool:
        """Whether it is allowed only because later steps are to meet the limits."""
        return self.change.is_toward_limits and not allows(replace(self.change, is_toward_limits=False))

    @cached_property
    def standing(self) -> Standing:
        return self.change.criteria.standing(self.after)


Plan = tuple[SolvedManeuver, ...]


@dataclass(frozen=True)
class Point:
    """One solved state, for the live charts."""

    number: int
    loss: float
    vmin_pu: float
    best_loss: float
    best_vmin_pu: float


@dataclass(frozen=True)
class Progress:
    """What a search yields."""

    activity: str
    fraction: float | None = None
    points: tuple[Point, ...] = ()
    plan: Plan | None = None
    """The plan to show, when it has changed. Its later steps may still be being verified."""


Result = TypeVar("Result")
Searching = Generator[Progress, None, Result]


class Rank(NamedTuple):
    """How good a state is as a plan's end. Lower is better: first the limits, then the cost."""

    standing: Standing
    cost: float


class _Best(NamedTuple):
    """The best state that has been charted."""

    rank: Rank
    loss: float
    vmin_pu: float


class Run:
    """The state that a search's parts share."""

    def __init__(self, evaluator: Evaluator, fast: "FastModel", criteria: Criteria, task: Task) -> None:
        self.evaluator, self.fast, self.criteria, self.task = evaluator, fast, criteria, task
        self.grid, self.goal = evaluator.grid, task.goal
        self.maneuver_cost = max(task.least_saving, self.goal.least_gain(criteria))
        """What a maneuver must take off the goal's score to be worth making."""
        self.plain_line_cost = self.goal.plain_line_cost(criteria)
        self.alike = self.goal.margins(criteria).alike
        self.work_per_state = fast.size + len(self.grid.feeder.buses.names) // 2
        """In proportion to the time that the fast model takes to try one."""
        self.searched: dict[Configuration, float] = {}
        """The loss of each configuration that the search had the engine solve, in order."""
        self.planned: set[Configuration] = set()
        """Those solved only to verify a plan."""
        self.plan: Plan = ()
        """The best verified one so far."""
        self.making_way: frozenset[Pair] = frozenset()
        """The maneuvers that the voltage rule yields to, in a plan that ends within the limits."""
        self.benefit_of_doubt_pu = 0.0
        """How far past a voltage limit a forecast may be, and still be put to the engine."""
        self.largest_miss = 0.0
        """The furthest that the engine has found a verified step's gain from its forecast."""
        self.activity: str = say("Searching").english
        self.fraction: float | None = None
        self.estimates = 0
        self.verifying_seconds = 0.0
        self._charted: set[Configuration] = set()
        self._points: list[Point] = []
        self._best: _Best | None = None

    def under(self, task: Task | None = None, criteria: Criteria | None = None) -> "Run":
        """A fresh run on the same flows."""
        return Run(self.evaluator, self.fast, criteria or self.criteria, task or self.task)

    def alongside(self, searching: Searching[Result]) -> Searching[Result]:
        """Go through the search of such a run, showing only that this one is still at work."""
        while True:
            try:
                next(searching)
            except StopIteration as end:
                result: Result = end.value
                return result
            yield self.progress()

    def estimator(self, solution: Solution, frozen: Collection[int] = (), any_way: bool = False) -> Estimator:
        """With `any_way`, it also offers what would turn a regulator round, for that to be shown as refused."""
        one_way = () if any_way or self.criteria.allow_reverse_regulators else self.grid.one_way_regulators
        all_frozen = self.task.frozen.union(frozen)
        line_cost = self.plain_line_cost if self.goal.seeks is Seeks.LESS_LOSS else 0.0
        return Estimator(self.evaluator, solution, all_frozen, self.task.origin, one_way, self._count, line_cost)

    def _count(self, estimates: int) -> None:
        self.estimates += estimates

    def forecast(self, configuration: Configuration) -> Solution:
        """On the fast model, unless the engine has solved it already."""
        state, limits = self.fast.solve(configuration), self.criteria.tolerated
        if state.verified or not self.benefit_of_doubt_pu or not 0 < limits.excess(state) < self.benefit_of_doubt_pu:
            return state
        lowest, highest = (
            np.maximum(state.bus_vmin_pu, limits.lowest_pu),
            np.minimum(state.bus_vmax_pu, limits.highest_pu),
        )
        return replace(state, bus_vmin_pu=lowest, bus_vmax_pu=highest)

    def step(self, before: Solution, close: int, open_: int) -> SolvedManeuver:
        after = self.forecast(exchanged(before.configuration, close, open_))
        return SolvedManeuver(
            close, open_, Change(self.criteria, before, after, is_toward_limits=(close, open_) in self.making_way)
        )

    def plan_of(self, pairs: Iterable[Pair]) -> Plan:
        """Solved with all that the engine has shown so far, and up to the first step that is refused."""
        again: Plan = ()
        for pair in pairs:
            if not (step := self.step(self.end_of(again), *pair)).allowed:
                break
            again += (step,)
        return again

    @property
    def depends_on_steps(self) -> bool:
        """Where taps move or the voltage rule holds, a state is only as good as the steps that lead to it."""
        return self.criteria.voltage_rule_binds or self.grid.feeder.has_regulators

    def distance(self, configuration: Configuration) -> int:
        return len(self.task.origin - configuration)

    def maneuvers_added(self, pair: Pair) -> int:
        """What an exchange adds to a state's distance from the origin: 1, 0 or -1."""
        close, open_ = pair
        return int(close in self.task.origin) - int(open_ in self.task.origin)

    def within_reach(self, configuration: Configuration) -> bool:
        return self.task.max_maneuvers is None or self.distance(configuration) <= self.task.max_maneuvers

    def keeps(self, configuration: Configuration) -> bool:
        """Whether a plan may end there, as far as reliability goes."""
        return not self.task.keep_reliability or keeps_reliability(self.criteria, configuration)

    def interruption_cost(self, configuration: Configuration) -> float:
        indices = self.criteria.reliability.indices(configuration) if self.task.loss_per_mwh else None
        return self.task.loss_per_mwh * indices.ens_mwh if indices else 0.0

    def measures(self, solution: Solution) -> Measures:
        return Measures(self.criteria, solution)

    def gain(self, step: SolvedManeuver) -> float:
        """What it takes off the goal's score."""
        return self.goal.gain(self.measures(step.before), self.measures(step.after))

    def plain_lines_opened(self, configuration: Configuration) -> int:
        return len(configuration & self.grid.plain_lines)

    def score(self, solution: Solution) -> float:
        """The goal's, with a little added for each plain line, so that none wins a tie against a real switch."""
        if not solution.converged:
            return math.inf
        lines_cost = self.plain_line_cost * self.plain_lines_opened(solution.configuration)
        return self.goal.score(self.measures(solution)) + lines_cost

    def cost(self, solution: Solution) -> float:
        """The score, with the cost of each maneuver and of interruptions added."""
        state = solution.configuration
        return self.score(solution) + self.maneuver_cost * self.distance(state) + self.interruption_cost(state)

    def _ranked(self, solution: Solution, standing: Standing) -> Rank:
        if not self.keeps(solution.configuration):
            return Rank(Standing.REFUSED, math.inf)
        return Rank(standing, self.cost(solution))

    def rank(self, solution: Solution) -> Rank:
        return self._ranked(solution, self.criteria.standing(solution))

    def rank_of(self, plan: Plan) -> Rank:
        if plan and plan[-1].standing != Standing.MEETS_LIMITS and any(step.only_makes_way for step in plan):
            return Rank(Standing.REFUSED, math.inf)
        return self._ranked(self.end_of(plan), plan[-1].standing if plan else self._origin_standing)

    def is_as_good(self, rank: Rank, other: Rank) -> bool:
        """Whether it is better than the other, or alike."""
        return rank <= Rank(other.standing, other.cost + self.alike)

    def end_of(self, plan: Plan) -> Solution:
        return plan[-1].after if plan else self.origin

    @contextmanager
    def by_loss_alone(self) -> Iterator[None]:
        """For a while, interruptions do not count. What is best meanwhile does not stay the chart's best."""
        task, best = self.task, self._best
        self.task = replace(task, keep_reliability=False, loss_per_mwh=0.0)
        try:
            yield
        finally:
            self.task, self._best = task, best

    @cached_property
    def origin(self) -> Solution:
        return self.evaluator.solve([self.task.origin])[0]

    @cached_property
    def _origin_standing(self) -> Standing:
        return self.criteria.standing(self.origin)

    def chart(self, solution: Solution, rank: Rank) -> None:
        if solution.converged and solution.configuration not in self._charted:
            self._charted.add(solution.configuration)
            if self._best is None or rank < self._best.rank:
                self._best = _Best(rank, solution.loss, solution.vmin_pu)
            best = self._best
            self._points.append(Point(len(self._charted), solution.loss, solution.vmin_pu, best.loss, best.vmin_pu))

    def progress(self, plan: Plan | None = None) -> Progress:
        points, self._points = tuple(self._points), []
        return Progress(self.activity, self.fraction, points, plan)

    def solve(
        self, configurations: Sequence[Configuration], searching: bool = True, as_in_a_replay: bool = False
    ) -> list[Solution]:
        """In the engine."""
        solutions = self.evaluator.solve(configurations, as_in_a_replay)
        for solution in solutions:
            if searching and solution.configuration not in self.planned:
                self.searched[solution.configuration] = solution.loss
            elif solution.configuration not in self.searched:
                self.planned.add(solution.configuration)
        return solutions

    def offer(self, verified: Plan) -> None:
        """Keep it if it beats the verified plan in hand."""
        if self.rank_of(verified) < self.rank_of(self.plan):
            self.plan = verified


def finished(searching: Searching[Result]) -> Result:
    """What a search gives, where nobody watches its progress."""
    while True:
        try:
            next(searching)
        except StopIteration as end:
            result: Result = end.value
            return result


def start_run(base_case: BaseCase, task: Task) -> Run:
    """Where the base case solves every step, the search still works on its sample."""
    wait_for_kernel(base_case.evaluator.stop)
    return Run(base_case.for_search.evaluator, base_case.fast_model(), base_case.for_search.criteria, task)
