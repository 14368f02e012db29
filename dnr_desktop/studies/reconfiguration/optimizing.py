"""One run of a search, from the accepted state to proposed maneuvers, shorter plans and alternatives."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.analysis.figures import figures_of
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import Stopped
from dnr_desktop.flows.evaluator import SIDE_BY_SIDE
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.alternatives import as_alternatives, best_of_each_tie, quick_to_verify
from dnr_desktop.studies.reconfiguration.maneuvers import completed, outline, with_flows
from dnr_desktop.studies.reconfiguration.obstacles import find_blockage
from dnr_desktop.studies.reconfiguration.records import Blockage, Move, PlanOption, SearchReport, StudiedManeuver
from dnr_desktop.studies.reconfiguration.robustness import headrooms
from dnr_desktop.studies.reconfiguration.search import warmup
from dnr_desktop.studies.reconfiguration.search.bound import remaining_saving
from dnr_desktop.studies.reconfiguration.search.classic import ClassicOptions
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import (
    Plan,
    Point,
    Progress,
    Run,
    Searching,
    SolvedManeuver,
    Task,
    start_run,
)
from dnr_desktop.studies.reconfiguration.search.searching import Search
from dnr_desktop.studies.reconfiguration.search.shortlist import Shortlist

_ROUNDS_OF_ALTERNATIVES = 3


@dataclass(frozen=True)
class Update:
    """A search's progress, for the window and the command line."""

    activity: str
    fraction: float | None = None
    points: tuple[Point, ...] = ()
    power_flows: int = 0
    proposed: tuple[StudiedManeuver, ...] | None = None
    """The plan, when it has changed. Its later steps may still be being verified."""


class Optimization:
    """Iterate over `updates`; then `proposed`, `by_length`, `alternatives` and `report` hold the outcome."""

    def __init__(self, base_case: BaseCase, task: Task, locked: frozenset[int], counts_start: bool) -> None:
        self._base_case, self._task, self._locked = base_case, task, locked
        evaluator = base_case.evaluator
        self._solves_before = evaluator.solves - (evaluator.start_solves if counts_start else 0)
        self._outlines: dict[tuple[Configuration, Pair], StudiedManeuver] = {}
        self._described: dict[SolvedManeuver, StudiedManeuver] = {}
        self._moves: dict[SolvedManeuver, Move] = {}
        self._run: Run | None = None
        self._fast_solves_before, self._search_seconds, self._stopped = 0, 0.0, False
        self._blockage: Blockage | None = None
        self._with_switches_only: PlanOption | None = None
        self.by_length: tuple[PlanOption, ...] = ()
        self.alternatives: tuple[StudiedManeuver, ...] | None = None

    @property
    def proposed(self) -> tuple[StudiedManeuver, ...]:
        """Verified, every one."""
        return self._maneuvers(self._run.plan if self._run else ())

    def _maneuvers(self, plan: Plan) -> tuple[StudiedManeuver, ...]:
        for step, following in pairwise((*plan, None)):
            if step and step not in self._described:
                state = step.before.configuration
                place = state, step.pair
                if place not in self._outlines:
                    self._outlines[place] = outline(self._base_case, state, *step.pair, self._locked)
                self._described[step] = with_flows(self._outlines[place], step.change, restored_later=True)
            names = self._base_case.grid.feeder.branches.names
            next_pair = (names[following.close], names[following.open]) if following else None
            if step and self._described[step].planned_before != next_pair:
                self._described[step] = replace(self._described[step], planned_before=next_pair)
        return tuple(self._described[step] for step in plan)

    def updates(self) -> Iterator[Update]:
        """A stop is no error: the best plan that is already verified stands."""
        try:
            if not warmup.is_ready():
                yield Update(say("Preparing the search, which takes a while the first time only").english)
            run = self._run = start_run(self._base_case, self._task)
            self._fast_solves_before = run.fast.solves
            search = Search(run, self._classic_options)
            for stage in (
                self._search(search),
                self._try_switches_only(search),
                self._check_parallels(run),
                self._find_blockage(run),
                self._list_alternatives(search),
                self._list_lengths(run, search.shortlist),
            ):
                yield from (self._update(run, progress) for progress in stage)
        except Stopped:
            self._stopped = True

    def _update(self, run: Run, progress: Progress) -> Update:
        return Update(
            activity=progress.activity,
            fraction=progress.fraction,
            points=progress.points,
            power_flows=len(run.searched) + len(run.planned),
            proposed=None if progress.plan is None else self._maneuvers(progress.plan),
        )

    @property
    def _classic_options(self) -> ClassicOptions | None:
        settings = self._base_case.settings
        if settings.method != "classic" or not settings.seeks_saving:
            return None
        return ClassicOptions(settings.order, settings.generations, settings.population)

    def _search(self, search: Search) -> Searching[None]:
        run, began = search.run, time.perf_counter()
        run.solve([run.task.origin])
        run.chart(run.origin, run.rank_of(()))
        try:
            yield from search.find()
        finally:
            self._search_seconds = time.perf_counter() - began - run.verifying_seconds

    def _try_switches_only(self, search: Search) -> Searching[None]:
        """Where the plan opens a plain line, find the best that does not, and take that if it is as good."""
        run, plain_lines = search.run, search.run.grid.plain_lines
        if not any(step.open in plain_lines for step in run.plan):
            return
        run.activity, run.fraction = say("Searching with the real switches alone").english, None
        other = run.under(task=replace(run.task, frozen=run.task.frozen | plain_lines, earlier=()))
        yield from run.alongside(Search(other).find())
        run.planned.update((other.planned | other.searched.keys()) - run.searched.keys())
        run.offer(other.plan)
        if run.plan != other.plan:
            self._with_switches_only = self._option(run, other.plan)

    def _find_blockage(self, run: Run) -> Searching[None]:
        if run.criteria.standing(run.end_of(run.plan)) != Standing.MEETS_LIMITS:
            run.activity, run.fraction = say("Finding what stands in the way of the limits").english, None
            self._blockage = yield from find_blockage(run, self._locked)

    def _check_parallels(self, run: Run) -> Searching[None]:
        run.activity, run.fraction = say("Checking the parallels and the headroom").english, None
        yield run.progress(run.plan)
        if run.plan:
            # First, so that the maneuvers have the same figures as the whole plan's warning.
            headrooms(self._base_case, run.origin, run.end_of(run.plan))
        for first in range(0, len(run.plan), SIDE_BY_SIDE):
            batch = run.plan[first : first + SIDE_BY_SIDE]
            done = completed(self._base_case, [(self._described[step], step.change) for step in batch])
            self._described.update(zip(batch, done, strict=True))
            run.fraction = (first + len(batch)) / len(run.plan)
            yield run.progress(run.plan if run.fraction == 1 else None)

    def _verified(self, run: Run, steps: list[SolvedManeuver]) -> Searching[None]:
        for first in range(0, len(steps), SIDE_BY_SIDE):
            yield run.progress()
            run.solve([step.after.configuration for step in steps[first : first + SIDE_BY_SIDE]], searching=False)

    @property
    def _verifies_all(self) -> bool:
        wanted = self._base_case.settings.alternatives
        return wanted == "verify" or (wanted == "auto" and quick_to_verify(self._base_case))

    def _list_alternatives(self, search: Search) -> Searching[None]:
        run = search.run
        run.activity, run.fraction = say("Ranking the alternatives").english, None
        candidates = yield from best_of_each_tie(run, search.by_length)
        for _ in range(_ROUNDS_OF_ALTERNATIVES if self._verifies_all else 0):
            candidates = list(candidates)
            if waiting := [step for each in candidates if not (step := each.step(run)).verified]:
                yield from self._verified(run, waiting)
                candidates = yield from best_of_each_tie(run, search.by_length)
        self.alternatives = as_alternatives(self._base_case, (each.step(run) for each in candidates), self._locked)

    def _list_lengths(self, run: Run, shortlist: Shortlist) -> Searching[None]:
        """The plan's own steps need no solving again, which matters where there are hundreds."""
        states = {step.after.configuration: length for length, step in enumerate(run.plan, start=1)}
        plans = [run.plan[:length] for length in states.values()]
        for length, own in enumerate(plans[:-1], start=1):
            rival = shortlist.by_length.get(length)
            if rival and rival[-1].after.configuration not in states:
                if self._verifies_all:
                    yield from self._verified(run, [step for step in rival if not step.verified])
                rival = run.plan_of(step.pair for step in rival)
                if len(rival) == length and run.rank_of(rival) < run.rank_of(own):
                    plans[length - 1] = rival
        self.by_length = tuple(
            self._option(run, plan) for plan in plans if run.rank_of(plan).standing < Standing.REFUSED
        )

    def _option(self, run: Run, plan: Plan) -> PlanOption:
        names = run.grid.feeder.branches.names
        for step in plan:
            if step not in self._moves:
                self._moves[step] = Move(names[step.close], names[step.open], step.saving)
        described = self._described.get(plan[-1]) if plan else None
        after = described.after if described else figures_of(run.criteria, run.end_of(plan))
        return PlanOption(tuple(self._moves[step] for step in plan), all(step.verified for step in plan), after)

    @property
    def report(self) -> SearchReport:
        run, evaluator = self._run, self._base_case.evaluator
        end = run.plan[-1].after if run and run.plan else evaluator.cached(self._task.origin)
        losses = list(run.searched.values()) if run else []
        # On a plateau the plan's end is one of several states with the best loss.
        counts = (count for count, loss in enumerate(losses, 1) if end and abs(loss - end.loss) <= 1e-7 * abs(end.loss))
        return SearchReport(
            method="classic" if self._classic_options else "guided",
            stopped=self._stopped,
            power_flows=len(losses),
            power_flows_to_best=next(counts, len(losses)),
            plan_power_flows=len(run.planned) if run else 0,
            solves=evaluator.solves - self._solves_before,
            estimates=run.estimates if run else 0,
            search_seconds=self._search_seconds,
            remaining_saving_estimate=remaining_saving(evaluator, end) if end and self._task.goal.pays_back else None,
            fast_flows=run.fast.solves - self._fast_solves_before if run else 0,
            unfollowed_controls=run.fast.unfollowed if run else (),
            blockage=self._blockage,
            with_switches_only=self._with_switches_only,
        )
