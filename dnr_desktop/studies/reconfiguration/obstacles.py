"""What keeps a plan from meeting the limits, found by lifting each rule and setting in turn on the fast model."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.limits import Limits
from dnr_desktop.studies.reconfiguration.records import Blockage, Obstacle
from dnr_desktop.studies.reconfiguration.search.every_state import states_are_few
from dnr_desktop.studies.reconfiguration.search.mending import (
    overloads_beyond_switching,
    plan_within_limits,
    with_the_rule_yielding,
)
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching

Lift = Callable[[Run], Run]


@dataclass(frozen=True, eq=False)
class _AnyStateOnTheWay(Criteria):
    """Only a plan's end is held to the limits."""

    @cached_property
    def tolerated(self) -> Limits:
        limits = self.limits
        return Limits(
            lowest_pu=np.full_like(limits.lowest_pu, -np.inf),
            highest_pu=np.full_like(limits.highest_pu, np.inf),
            loading=np.full_like(limits.loading, np.inf),
        )


def _with_any_state_on_the_way(run: Run) -> Run:
    criteria = _AnyStateOnTheWay(**{each.name: getattr(run.criteria, each.name) for each in fields(Criteria)})
    return run.under(criteria=criteria)


def _from_the_start(run: Run) -> Run:
    task, start = run.task, run.grid.feeder.start
    most = None if task.max_maneuvers is None else task.max_maneuvers + len(start - task.origin)
    return run.under(task=replace(task, origin=start, frozen=task.frozen - (start ^ task.origin), max_maneuvers=most))


def _lifts(run: Run, locked: frozenset[int]) -> dict[str, Lift]:
    """For each rule or setting that is in force, by its code: the same run without it."""
    task, criteria, lifts = run.task, run.criteria, dict[str, Lift]()
    if task.max_maneuvers is not None:
        lifts["max_maneuvers"] = lambda run: run.under(task=replace(run.task, max_maneuvers=None))
    if unlockable := locked.difference(criteria.out_of_phase, criteria.barred_fuses):
        lifts["locked"] = lambda run: run.under(task=replace(run.task, frozen=run.task.frozen - unlockable))
    if task.rejected:
        lifts["rejected"] = lambda run: run.under(task=replace(run.task, rejected=frozenset()))
    if task.origin != run.grid.feeder.start:
        lifts["accepted"] = _from_the_start
    if task.keep_reliability:
        lifts["reliability"] = lambda run: run.under(task=replace(run.task, keep_reliability=False))
    if criteria.voltage_rule_binds:
        lifts["voltage_rule"] = lambda run: run.under(criteria=replace(run.criteria, voltage_rule=False))
    if run.grid.one_way_regulators and not criteria.allow_reverse_regulators:
        lifts["regulator_reversed"] = lambda run: run.under(
            criteria=replace(run.criteria, allow_reverse_regulators=True)
        )
    lifts["limits_on_the_way"] = _with_any_state_on_the_way
    return lifts


def _lifted(run: Run, lifts: Collection[Lift]) -> Run:
    for lift in lifts:
        run = lift(run)
    return run


def _has_a_usable_tie(run: Run) -> bool:
    return bool(run.grid.skeleton.ties(run.task.origin)) and any(run.estimator(run.origin).exchanges())


def find_blockage(run: Run, locked: frozenset[int]) -> Searching[Blockage]:
    """For a run whose own plan leaves a limit broken."""
    run = with_the_rule_yielding(run)
    lifts, names = _lifts(run, locked), run.grid.feeder.branches.names

    def plan_without(codes: Collection[str]) -> Searching[Plan | None]:
        return run.alongside(plan_within_limits(_lifted(run, [lifts[code] for code in codes])))

    def obstacle(code: str, plan: Plan) -> Obstacle:
        return Obstacle(code, tuple((names[step.close], names[step.open]) for step in plan))

    freest = _lifted(run, lifts.values())
    if not _has_a_usable_tie(freest) and "accepted" not in lifts:
        return Blockage(has_usable_tie=False)
    if beyond_switching := overloads_beyond_switching(run):
        return Blockage(beyond_switching=tuple(names[branch] for branch in beyond_switching))
    plan = yield from plan_without(lifts)
    if plan is None:
        return Blockage(every_state_tried=states_are_few(freest))
    alone = []
    for code in lifts:
        found = plan if len(lifts) == 1 else (yield from plan_without([code]))
        if found is not None:
            alone.append(obstacle(code, found))
    if alone:
        return Blockage(tuple(alone))
    needed = list(lifts)
    for code in reversed(lifts):
        others = [each for each in needed if each != code]
        if len(others) > 1 and (found := (yield from plan_without(others))) is not None:
            needed, plan = others, found
    return Blockage(tuple(obstacle(code, plan) for code in needed), only_together=True)
