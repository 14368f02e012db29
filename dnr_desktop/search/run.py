"""One search's task, its counts, and the records that it yields as it goes."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from dnr_desktop.checks.change import Change, Criteria
from dnr_desktop.checks.limits import Standing
from dnr_desktop.checks.rules import is_sound
from dnr_desktop.checks.voltage_rule import voltage_rule_margin_pu
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.search.estimator import BARRED, Estimator, Pair
from dnr_desktop.search.lessons import Lesson


@dataclass(frozen=True)
class Task:
    origin: Configuration
    frozen: frozenset[int] = frozenset()
    rejected: frozenset[Pair] = frozenset()
    max_maneuvers: int | None = None
    least_saving: float = 0.0
    """What a maneuver must save to pay back, in the objective's unit."""
    seed: int = 0
    lessons: Mapping[Pair, Lesson] = field(default_factory=dict)
    """From an earlier search over the same power flows."""


@dataclass(frozen=True, eq=False)
class Step:
    close: int
    open: int
    before: Solution
    after: Solution

    @property
    def saving(self) -> float:
        return self.before.loss - self.after.loss


@dataclass(frozen=True)
class Point:
    """One power flow, for the live charts."""

    number: int
    loss: float
    vmin_pu: float
    best_loss: float
    best_vmin_pu: float


@dataclass(frozen=True)
class Progress:
    activity: str
    fraction: float | None = None
    points: tuple[Point, ...] = ()
    steps: tuple[Step, ...] | None = None
    """The verified plan so far, when it has changed."""


Result = TypeVar("Result")
Searching = Generator[Progress, None, Result]
Rank = tuple[Standing, float]

_SOLVER_NOISE = {1: 1e-7, 3: 2e-6}
"""The share of the loss below which a saving is rounding, by the engine's number of phases."""


class Run:
    def __init__(self, evaluator: Evaluator, criteria: Criteria, task: Task) -> None:
        self.evaluator, self.criteria, self.task = evaluator, criteria, task
        self.grid = evaluator.grid
        noise = _SOLVER_NOISE[self.grid.feeder.phase_count] * abs(evaluator.start.loss)
        self.maneuver_cost = max(task.least_saving, noise)
        self.searched: dict[Configuration, int] = {}
        """Each configuration that the search solved, with the count at that moment."""
        self.losses: dict[Configuration, float] = {}
        self.planned: set[Configuration] = set()
        self.candidates: dict[Configuration, Rank] = {}
        """The solved radial states that pass the rules."""
        self.lessons: dict[Pair, Lesson] = {}
        self.steps: list[Step] = []
        """The best verified plan so far."""
        self.activity: str = "Searching"
        self.fraction: float | None = None
        self.planning = False
        self.charted = True
        self.plan_seconds = 0.0
        self._estimator: Estimator | None = None
        self._earlier_estimates = 0
        self._best: tuple[Rank, float, float] | None = None

    @property
    def estimates(self) -> int:
        return self._earlier_estimates + (self._estimator.estimates if self._estimator else 0)

    def estimator(self, solution: Solution, frozen: frozenset[int], origin: Configuration) -> Estimator:
        """Only the newest estimator is in use, and its count is kept."""
        self._earlier_estimates = self.estimates
        self._estimator = None
        one_way = () if self.criteria.allow_reverse_regulators else self.grid.one_way_regulators
        self._estimator = Estimator(self.evaluator, solution, frozen | self.task.frozen, origin, one_way)
        return self._estimator

    @property
    def barred_pairs(self) -> dict[Pair, float]:
        return dict.fromkeys(sorted(self.task.rejected), BARRED)

    def is_sound(self, configuration: Configuration) -> bool:
        return is_sound(self.criteria, configuration)

    def obeys_voltage_rule(self, before: Solution, after: Solution) -> bool:
        return not self.criteria.voltage_rule or voltage_rule_margin_pu(Change(self.criteria, before, after)) >= 0

    def distance(self, configuration: Configuration) -> int:
        return len(self.task.origin - configuration)

    def within_reach(self, configuration: Configuration) -> bool:
        return self.task.max_maneuvers is None or self.distance(configuration) <= self.task.max_maneuvers

    def rank(self, solution: Solution) -> Rank:
        """Lower is better: first the limits, then the loss with each maneuver's cost added."""
        return self.criteria.standing(solution), solution.loss + self.maneuver_cost * self.distance(
            solution.configuration
        )

    def solve(self, configurations: Sequence[Configuration], radial: bool = True) -> Searching[list[Solution]]:
        solutions, points = self.evaluator.solve(configurations), []
        for solution in solutions:
            configuration = solution.configuration
            if configuration in self.searched or configuration in self.planned:
                continue
            self.losses[configuration] = solution.loss
            if self.planning:
                self.planned.add(configuration)
            else:
                self.searched[configuration] = len(self.searched) + 1
            if radial and (self._best is None or self.rank(solution) < self._best[0]):
                self._best = self.rank(solution), solution.loss, solution.vmin_pu
            if radial and self.charted and solution.converged and self._best:
                number = len(self.searched) + len(self.planned)
                points.append(Point(number, solution.loss, solution.vmin_pu, *self._best[1:]))
        yield Progress(self.activity, self.fraction, tuple(points))
        return solutions

    def solve_one(self, configuration: Configuration, radial: bool = True) -> Searching[Solution]:
        return (yield from self.solve([configuration], radial))[0]

    def propose(self, solution: Solution) -> None:
        rank = self.rank(solution)
        if rank[0] != Standing.REFUSED and self.within_reach(solution.configuration):
            self.candidates[solution.configuration] = rank

    def offer(self, steps: Sequence[Step]) -> Searching[None]:
        """Keep the best part of a verified sequence, if it beats the plan in hand."""
        if not steps:
            return
        ranks = [self.rank(steps[0].before), *(self.rank(step.after) for step in steps)]
        best = list(steps[: ranks.index(min(ranks))])
        if best and (not self.steps or min(ranks) < self.rank(self.steps[-1].after)):
            self.steps = best
            yield Progress(self.activity, self.fraction, steps=tuple(best))
