"""Many states scored for a goal on the fast model. It only says which are worth a closer look."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.limits import Limits, Standing
from dnr_desktop.errors import Stopped
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.search.run import Run, Searching

if TYPE_CHECKING:
    from dnr_desktop.flows.approximate.many_states import StateExtremes

_WORK_AT_ONCE = 200_000
"""In `Run.work_per_state`: a fraction of a second, so that a stop is prompt and the arrays stay small."""


@dataclass(frozen=True, eq=False)
class Survey:
    """What `Measures` has of one state, as arrays by state."""

    criteria: Criteria
    states: Sequence[Configuration]
    standing: np.ndarray
    loss: np.ndarray
    vmin_pu: np.ndarray
    worst_loading: np.ndarray
    violation: np.ndarray
    highest_head_current_a: np.ndarray

    @cached_property
    def saidi_h(self) -> np.ndarray:
        """Only of those that the limits allow, since it costs more than their power flows."""
        saidi_h = np.full(len(self.states), np.inf)
        for row in np.flatnonzero(self.standing < Standing.REFUSED).tolist():
            if indices := self.criteria.reliability.indices(self.states[row]):
                saidi_h[row] = indices.saidi_h or 0.0
        return saidi_h


@dataclass(frozen=True, eq=False)
class ScoredStates:
    """Solved states that are equally many maneuvers from the origin. The arrays are by state."""

    states: list[Configuration]
    standing: np.ndarray
    score: np.ndarray
    """As `Run.score`."""
    violation: np.ndarray
    plain_lines: np.ndarray
    loss: np.ndarray

    @staticmethod
    def joined(parts: Sequence["ScoredStates"]) -> "ScoredStates":
        names = [each.name for each in fields(ScoredStates) if each.name != "states"]
        arrays = {name: np.concatenate([np.zeros(0), *(getattr(part, name) for part in parts)]) for name in names}
        return ScoredStates(list(chain.from_iterable(part.states for part in parts)), **arrays)

    @cached_property
    def row_of(self) -> dict[Configuration, int]:
        return {state: row for row, state in enumerate(self.states)}

    def _allowed(self, rows: np.ndarray) -> list[int]:
        allowed: list[int] = rows[self.standing[rows] < Standing.REFUSED].tolist()
        return allowed

    @cached_property
    def by_score(self) -> list[int]:
        """The rows that the limits allow, best first."""
        return self._allowed(np.lexsort((self.loss, self.score, self.standing)))

    @cached_property
    def by_violation(self) -> list[int]:
        """The same, those nearest to the limits first."""
        return self._allowed(np.lexsort((self.loss, self.score, self.violation)))

    def alike_first(self, best_row: int, alike: float) -> Iterator[int]:
        """Those that score as this row does, real switches and less loss first. Then the worse ones, by score."""
        rest = np.array(self.by_score[self.by_score.index(best_row) :])
        is_alike = (self.standing[rest] == self.standing[best_row]) & (self.score[rest] <= self.score[best_row] + alike)
        tied = rest[is_alike]
        return chain(tied[np.lexsort((self.loss[tied], self.plain_lines[tied]))].tolist(), rest[~is_alike].tolist())


class Surveyor:
    """Solves and scores states for one run."""

    def __init__(self, run: Run) -> None:
        # Imported here, so that nothing waits for the compiler before a search begins.
        from dnr_desktop.flows.approximate.many_states import ManyStates

        self._run = run
        self.model = ManyStates(run.fast, run.grid, run.evaluator.weights, run.origin.configuration)
        self._limits = self._of_model(run.criteria.limits)
        self._tolerated = self._of_model(run.criteria.tolerated)

    def _of_model(self, limits: Limits) -> Limits:
        buses, branches = self.model.buses, self.model.branches
        return Limits(limits.lowest_pu[buses], limits.highest_pu[buses], limits.loading[branches])

    def scored(self, states: Sequence[Configuration]) -> Searching[ScoredStates]:
        """Those that do not converge, or that drop load, are left out."""
        run, parts = self._run, []
        at_once = max(1, _WORK_AT_ONCE // run.work_per_state)
        for first in range(0, len(states), at_once):
            if run.evaluator.stop.is_set():
                raise Stopped
            batch = states[first : first + at_once]
            parts.append(self._scored(self._survey(batch, self.model.solve(batch))))
            yield run.progress()
        return ScoredStates.joined(parts)

    def _survey(self, states: Sequence[Configuration], solved: "StateExtremes") -> Survey:
        rows = np.flatnonzero(solved.is_solved)
        lowest_pu, highest_pu, loading = solved.bus_vmin_pu[rows], solved.bus_vmax_pu[rows], solved.loading[rows]
        violation = self._limits.excess_of(lowest_pu, highest_pu, loading)
        standing = np.where(violation > 0, Standing.NO_WORSE_THAN_START, Standing.MEETS_LIMITS)
        standing[self._tolerated.excess_of(lowest_pu, highest_pu, loading) > 0] = Standing.REFUSED
        return Survey(
            criteria=self._run.criteria,
            states=[states[row] for row in rows.tolist()],
            standing=standing,
            loss=solved.loss[rows],
            vmin_pu=lowest_pu.min(axis=1, initial=np.inf),
            worst_loading=loading.max(axis=1, initial=0),
            violation=violation,
            highest_head_current_a=solved.head_current_a[rows].max(axis=1, initial=0),
        )

    def _scored(self, survey: Survey) -> ScoredStates:
        run, goal = self._run, self._run.goal
        plain_lines = np.array([run.plain_lines_opened(state) for state in survey.states])
        score = goal.sign * getattr(survey, goal.headline.key) + run.plain_line_cost * plain_lines
        return ScoredStates(list(survey.states), survey.standing, score, survey.violation, plain_lines, survey.loss)
