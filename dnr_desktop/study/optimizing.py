"""One run of a search, from the accepted state to proposed maneuvers and alternatives."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from dnr_desktop.checks.change import Change
from dnr_desktop.errors import Stopped
from dnr_desktop.search import warmup
from dnr_desktop.search.bound import remaining_saving
from dnr_desktop.search.classic import ClassicOptions, classic
from dnr_desktop.search.guided import guided
from dnr_desktop.search.plan import SIDE_BY_SIDE, plan_from_solved, states_along
from dnr_desktop.search.run import Point, Progress, Run, Searching, Step, Task
from dnr_desktop.study.alternatives import Alternatives, quick_to_verify
from dnr_desktop.study.base_case import BaseCase
from dnr_desktop.study.maneuvers import assess
from dnr_desktop.study.records import Maneuver, SearchReport


@dataclass(frozen=True)
class Update:
    activity: str
    fraction: float | None = None
    points: tuple[Point, ...] = ()
    power_flows: int = 0
    proposed: tuple[Maneuver, ...] | None = None
    """The verified plan so far, when it has changed."""


class Optimization:
    """Iterate over `updates`; then `proposed`, `alternatives` and `report` hold the outcome."""

    def __init__(self, base_case: BaseCase, task: Task, locked: frozenset[int], counts_start: bool) -> None:
        self._base_case, self._locked = base_case, locked
        self._run = Run(base_case.evaluator, base_case.criteria, task)
        self.lessons = self._run.lessons
        evaluator = base_case.evaluator
        self._solves_before = evaluator.solves - (evaluator.start_solves if counts_start else 0)
        self._described: dict[Step, Maneuver] = {}
        self._search_seconds = 0.0
        self._other_estimates = 0
        self._stopped = False
        self.alternatives: tuple[Maneuver, ...] | None = None

    @property
    def proposed(self) -> tuple[Maneuver, ...]:
        for step in self._run.steps:
            if step not in self._described:
                self._described[step] = assess(self._base_case, step, self._locked)
        plan = [self._described[step] for step in self._run.steps]
        return (*(replace(each, planned_before=next_.pair) for each, next_ in pairwise(plan)), *plan[-1:])

    def _update(self, progress: Progress) -> Update:
        run = self._run
        proposed = None if progress.steps is None else self.proposed
        return Update(
            progress.activity,
            progress.fraction,
            progress.points,
            len(run.searched) + len(run.planned),
            proposed,
        )

    def updates(self, verify_best_alternative: bool) -> Iterator[Update]:
        """A stop is no error: the best plan that is already verified stands."""
        try:
            if not warmup.is_ready():
                yield Update("Preparing the estimator, which takes a while the first time only")
                warmup.wait_for_kernel(self._base_case.evaluator.stop)
            for stage in (
                self._search(),
                self._check_parallels(),
                self._list_alternatives(verify_best_alternative),
            ):
                yield from map(self._update, stage)
        except Stopped:
            self._stopped = True
            yield from map(self._update, plan_from_solved(self._run))

    def _search(self) -> Searching[None]:
        run, settings = self._run, self._base_case.settings
        options = ClassicOptions(settings.order, settings.generations, settings.population)
        began = time.perf_counter()
        try:
            yield from classic(run, options) if settings.method == "classic" else guided(run)
        finally:
            self._search_seconds = time.perf_counter() - began - run.plan_seconds
            run.planning = True

    def _check_parallels(self) -> Searching[None]:
        steps, described = self._run.steps, self.proposed
        for first in range(0, len(steps), SIDE_BY_SIDE):
            yield Progress("Checking the parallels", first / len(steps))
            batch = steps[first : first + SIDE_BY_SIDE]
            changes = [Change(self._base_case.criteria, step.before, step.after) for step in batch]
            for index, parallel in enumerate(self._base_case.parallels(changes), start=first):
                self._described[steps[index]] = replace(described[index], parallel=parallel)
        yield Progress("Checking the parallels", steps=tuple(steps))

    def _list_alternatives(self, verify_best: bool) -> Searching[None]:
        base_case, run = self._base_case, self._run
        run.activity, run.fraction, run.charted = "Ranking the alternatives", None, False
        base = base_case.solved(run.task.origin)
        alternatives = Alternatives(base_case, base, run.task.frozen, run.task.rejected)
        self._other_estimates = alternatives.estimates
        wanted = base_case.settings.alternatives
        if wanted == "verify" or (wanted == "auto" and quick_to_verify(base_case)):
            while waiting := alternatives.to_verify():
                for first in range(0, len(waiting), SIDE_BY_SIDE):
                    batch = waiting[first : first + SIDE_BY_SIDE]
                    yield from run.solve([states_along(base.configuration, [each])[0] for each in batch])
        elif wanted == "auto" and verify_best:
            yield from run.solve([states_along(base.configuration, [each])[0] for each in alternatives.contenders()])
        self.alternatives = alternatives.listed()

    @property
    def report(self) -> SearchReport:
        run, evaluator = self._run, self._base_case.evaluator
        end = run.steps[-1].after if run.steps else evaluator.cached(run.task.origin)
        # On a plateau the plan's end is one of several states with the best loss.
        equals = [
            count
            for state, count in run.searched.items()
            if end and state in run.candidates and abs(run.losses[state] - end.loss) <= 1e-7 * abs(end.loss)
        ]
        return SearchReport(
            method=self._base_case.settings.method,
            stopped=self._stopped,
            power_flows=len(run.searched),
            power_flows_to_best=min(equals, default=len(run.searched)),
            plan_power_flows=len(run.planned),
            solves=evaluator.solves - self._solves_before,
            estimates=run.estimates + self._other_estimates,
            search_seconds=self._search_seconds,
            remaining_saving_estimate=remaining_saving(evaluator, end) if end else None,
        )
