"""The paper's ranked list: each tie's best single maneuver against one state."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.studies.reconfiguration.maneuvers import described
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Step
from dnr_desktop.studies.reconfiguration.search.single_exchanges import SingleExchanges

_QUICK_BUS_HOURS = 30_000
"""Ties × hours × (buses + 500) that take a second or two to solve."""


def quick_to_verify(base_case: BaseCase) -> bool:
    feeder = base_case.grid.feeder
    ties, hours = len(base_case.grid.skeleton.ties(feeder.start)), len(base_case.evaluator.weights)
    return ties * hours * (feeder.bus_count + 500) <= _QUICK_BUS_HOURS * (10 if feeder.has_quick_engine else 1)


def ranked(alternatives: Collection[StudiedManeuver]) -> tuple[StudiedManeuver, ...]:
    return tuple(sorted(alternatives, key=lambda each: -each.saving if each.saving is not None else math.inf))


@dataclass(frozen=True)
class Candidate:
    """A step without its solved state, which is too large to keep for each of hundreds of ties."""

    pair: Pair
    loss: float
    allowed: bool

    def step(self, run: Run) -> Step:
        return run.step(run.origin, *self.pair)


def best_of_each_tie(run: Run) -> list[Candidate]:
    """A tie's best; and if the rules refuse that, its best that they allow, if that saves."""
    best: dict[int, Candidate] = {}
    allowed: dict[int, Candidate] = {}

    def is_wanted(_plan: Plan, tie: int, loss: float) -> bool:
        if tie in allowed or tie not in best:
            return tie not in best or loss < allowed[tie].loss
        return loss < max(run.origin.loss, best[tie].loss)

    for _, step in SingleExchanges(run, any_way=True).steps([()], is_wanted, recall=False):
        is_allowed = step.allowed and run.keeps(step.after.configuration)
        for kept in (best, allowed) if is_allowed else (best,):
            if step.close not in kept or step.after.loss < kept[step.close].loss - 1e-9 * run.origin.loss:
                kept[step.close] = Candidate(step.pair, step.after.loss, is_allowed)
    others = (each for tie, each in allowed.items() if each != best[tie] and each.loss < run.origin.loss)
    return [*best.values(), *others]


def as_alternatives(base_case: BaseCase, steps: Iterable[Step], locked: frozenset[int]) -> tuple[StudiedManeuver, ...]:
    return ranked([replace(described(base_case, step, locked), power_flows=int(step.verified)) for step in steps])
