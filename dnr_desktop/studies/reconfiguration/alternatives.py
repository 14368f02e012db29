"""The paper's ranked list: each tie's best single maneuver against one state."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.studies.reconfiguration.goals import goal_of
from dnr_desktop.studies.reconfiguration.goals.goal import Goal, Seeks
from dnr_desktop.studies.reconfiguration.maneuvers import described
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.reconfiguration.search.by_length import ByLength
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, Searching, SolvedManeuver
from dnr_desktop.studies.reconfiguration.search.single_exchanges import SingleExchanges
from dnr_desktop.studies.reconfiguration.search.survey import ScoredStates

_MOST_TRIED_PER_TIE = 8
_QUICK_BUS_HOURS = 30_000
"""Ties × hours × (buses + 500) that take a second or two to solve."""


def quick_to_verify(base_case: BaseCase) -> bool:
    feeder = base_case.grid.feeder
    ties, hours = len(base_case.grid.skeleton.ties(feeder.start)), len(base_case.evaluator.weights)
    return ties * hours * (feeder.bus_count + 500) <= _QUICK_BUS_HOURS * (10 if feeder.has_quick_engine else 1)


def ranked(alternatives: Collection[StudiedManeuver], goal: Goal) -> tuple[StudiedManeuver, ...]:
    """By what they gain for the goal, and then by what they save."""

    def gain(maneuver: StudiedManeuver) -> float:
        return goal.gain(maneuver.before, maneuver.after) if maneuver.before and maneuver.after else -math.inf

    return tuple(sorted(alternatives, key=lambda each: (-gain(each), -(each.saving or 0.0))))


@dataclass(frozen=True)
class Candidate:
    """A step without its solved state, which is too large to keep for each of hundreds of ties."""

    pair: Pair
    score: float
    """As `Run.score`."""
    allowed: bool

    def step(self, run: Run) -> SolvedManeuver:
        return run.step(run.origin, *self.pair)


def _candidate(run: Run, step: SolvedManeuver) -> Candidate:
    return Candidate(step.pair, run.score(step.after), step.allowed and run.keeps(step.after.configuration))


def best_of_each_tie(run: Run, by_length: ByLength | None = None) -> Searching[Iterable[Candidate]]:
    """A tie's best; and if the rules refuse that, its best that they allow, if that gains.

    The `by_length` of a search that has been made saves scoring the single maneuvers again.
    """
    if run.goal.seeks is Seeks.LESS_LOSS:
        return _by_estimates(run)
    if not run.grid.skeleton.ties(run.task.origin):
        return []
    return _by_scores(run, (yield from (by_length or ByLength(run)).scored(1)))


def _by_scores(run: Run, singles: ScoredStates) -> list[Candidate]:
    origin, found = run.task.origin, []
    rows_of_tie: dict[int, list[int]] = defaultdict(list)
    for row in sorted(range(len(singles.states)), key=lambda row: (singles.score[row], singles.loss[row])):
        (tie,) = origin - singles.states[row]
        rows_of_tie[tie].append(row)

    def solved(tie: int, row: int) -> Candidate:
        (switch,) = singles.states[row] - origin
        return _candidate(run, run.step(run.origin, tie, switch))

    score_to_beat = run.score(run.origin) - run.alike
    for tie, rows in rows_of_tie.items():
        alike = [row for row in rows if singles.score[row] <= singles.score[rows[0]] + run.alike]
        best_row = min(alike, key=lambda row: (singles.standing[row], singles.plain_lines[row], singles.loss[row]))
        found.append(best := solved(tie, best_row))
        gaining = [
            row for row in rows if singles.standing[row] < Standing.REFUSED and singles.score[row] < score_to_beat
        ]
        others = (solved(tie, row) for row in gaining[:_MOST_TRIED_PER_TIE])
        if not best.allowed and (allowed := next((each for each in others if each.allowed), None)):
            found.append(allowed)
    return found


def _by_estimates(run: Run) -> Iterator[Candidate]:
    """Tie by tie, so that each can be described while the fast model still holds its state."""
    best: dict[int, Candidate] = {}
    allowed: dict[int, Candidate] = {}

    def is_wanted(_plan: Plan, tie: int, loss: float) -> bool:
        if tie in allowed or tie not in best:
            return tie not in best or loss < allowed[tie].score
        return loss < max(run.origin.loss, best[tie].score)

    for steps in SingleExchanges(run, any_way=True).steps_of_each_tie(is_wanted):
        for step in steps:
            tie, candidate = step.close, _candidate(run, step)
            for kept in (best, allowed) if candidate.allowed else (best,):
                if tie not in kept or candidate.score < kept[tie].score - 1e-9 * run.origin.loss:
                    kept[tie] = candidate
        yield best[tie]
        if (other := allowed.get(tie)) and other != best[tie] and other.score < run.origin.loss:
            yield other


def as_alternatives(
    base_case: BaseCase, steps: Iterable[SolvedManeuver], locked: frozenset[int]
) -> tuple[StudiedManeuver, ...]:
    maneuvers = [replace(described(base_case, step, locked), power_flows=int(step.verified)) for step in steps]
    return ranked(maneuvers, goal_of(base_case.settings))
