"""Every state that maneuvers within the rules lead to, solved on the fast model."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.checks.rules import is_sound
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.studies.reconfiguration.proof.budget import Budget
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.every_state import all_one_further, last_maneuvers
from dnr_desktop.studies.reconfiguration.search.run import Run

_GRAPH_CHECKS_SHARE = 0.1
"""Of the work of solving and judging a state."""


@dataclass(frozen=True)
class Reached:
    """A state, and one order of maneuvers that leads to it."""

    solution: Solution
    pairs: tuple[Pair, ...]


class ReachableStates:
    """As in any plan, no switch is operated twice, and every state on the way passes the rules."""

    def __init__(self, run: Run, budget: Budget) -> None:
        self._run, self._budget = run, budget
        self._next_pairs: dict[Configuration, list[Pair]] = {}
        self._allowed: dict[tuple[Configuration, Pair], bool] = {}

    def _pairs_after(self, state: Configuration) -> list[Pair]:
        run = self._run
        if run.distance(state) == run.task.max_maneuvers or not run.grid.skeleton.ties(state & run.task.origin):
            return []
        if state not in self._next_pairs:
            self._budget.spend(self._budget.state_work)
            exchanges = run.estimator(run.fast.solve(state), state ^ run.task.origin).exchanges()
            self._next_pairs[state] = [each.pair for each in exchanges if each.pair not in run.task.rejected]
        return self._next_pairs[state]

    def _allows(self, state: Configuration, pair: Pair) -> bool:
        if (state, pair) not in self._allowed:
            self._budget.spend(self._budget.state_work)
            self._allowed[state, pair] = self._run.step(self._run.fast.solve(state), *pair).allowed
        return self._allowed[state, pair]

    def rough_count(self) -> float:
        """How many there would be if no maneuver were refused, and none changed another's loop."""
        by_length = np.ones(1)
        most = self._run.task.max_maneuvers
        for choices in Counter(close for close, _ in self._pairs_after(self._run.task.origin)).values():
            by_length = np.convolve(by_length, [1, choices])[: None if most is None else most + 1].clip(max=1e30)
        return float(by_length.sum())

    def every(self) -> Iterator[Reached]:
        """Those of one maneuver, then those of two, and so on."""
        level: dict[Configuration, tuple[Pair, ...]] = {self._run.task.origin: ()}
        while level and self._run.distance(next(iter(level))) != self._run.task.max_maneuvers:
            further = self._sound(all_one_further(self._run, list(level)))
            earlier, level = level, {}
            for after in further:
                for pair in last_maneuvers(self._run, after):
                    if (state := after ^ set(pair)) in earlier and self._allows(state, pair):
                        level[after] = (*earlier[state], pair)
                        yield Reached(self._run.fast.solve(after), level[after])
                        break

    def _sound(self, states: list[Configuration]) -> list[Configuration]:
        """Gives up as soon as they are too many to solve."""
        self._budget.spend(len(states) * self._budget.state_work * _GRAPH_CHECKS_SHARE)
        sound = []
        for state in states:
            if is_sound(self._run.criteria, state):
                sound.append(state)
                self._budget.require(len(sound) * self._budget.state_work)
        return sound

    def way_to(self, target: Configuration) -> tuple[Pair, ...] | None:
        """Large savings first. None if every order is refused."""
        dead_ends: set[Configuration] = set()

        def onward(state: Configuration) -> tuple[Pair, ...] | None:
            if state == target:
                return ()
            for close, open_ in self._pairs_after(state):
                if close in target or open_ not in target:
                    continue
                after = exchanged(state, close, open_)
                is_open = after not in dead_ends and self._allows(state, (close, open_))
                if is_open and (rest := onward(after)) is not None:
                    return (close, open_), *rest
            dead_ends.add(state)
            return None

        return onward(self._run.task.origin)
