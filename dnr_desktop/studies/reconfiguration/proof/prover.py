"""Is there a better plan than this one? Either none is, or here is one, or it would take too long to tell."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from dnr_desktop.analysis.checks.limits import Standing
from dnr_desktop.analysis.checks.rules import is_sound
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.reconfiguration.proof.budget import Budget, OutOfWorkError
from dnr_desktop.studies.reconfiguration.proof.fixed_currents import FixedCurrents
from dnr_desktop.studies.reconfiguration.proof.reachable import ReachableStates
from dnr_desktop.studies.reconfiguration.records import Optimality
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import Run

_ROUNDING = 1e-6
"""As a share of the loss: a state that gains less is no better."""
_NEAR = 0.01
"""Fixed currents can misorder two states that are this close, as a share of the loss."""
_MOST_NEAR = 40


@dataclass(frozen=True)
class Finding:
    """What was proved, or else a better plan, or neither."""

    optimality: Optimality | None = None
    better: tuple[Pair, ...] | None = None
    """By the fast model: the engine has yet to verify it."""


class Prover:
    """Compares the end of a plan with every other state that the run's task allows."""

    def __init__(self, run: Run, end: Solution, budget: Budget) -> None:
        self._run, self._end, self._budget = run, end, budget
        self._reachable = ReachableStates(run, budget)
        self._rounding = _ROUNDING * abs(end.loss)
        self._standing, cost = run.rank(end)
        self._to_beat = self._standing, cost - self._rounding
        self._judged = {end.configuration}
        self._in_doubt = False
        """Whether a better state is known, and it is not known whether the rules let a plan reach it."""

    def finding(self) -> Finding:
        if self._run.fast.unfollowed or self._standing == Standing.REFUSED:
            return Finding()
        with suppress(OutOfWorkError):
            for attempt in self._attempts():
                with suppress(OutOfWorkError):
                    if finding := attempt():
                        return finding
        return Finding()

    def _attempts(self) -> list[Callable[[], Finding | None]]:
        """The stronger proof comes first if it seems affordable. If not, refusals may still leave it few states."""
        if self._reachable.rough_count() * self._budget.state_work < self._budget.left:
            return [self._every_state, self._fixed_currents]
        return [self._fixed_currents, self._every_state]

    def _every_state(self) -> Finding:
        run = self._run
        best, best_rank = None, self._to_beat
        if run.rank(run.origin) < best_rank:
            return Finding(better=())
        try:
            for reached in self._reachable.every():
                if (rank := run.rank(reached.solution)) < best_rank:
                    best, best_rank = reached.pairs, rank
        except OutOfWorkError:
            if best is None:
                raise
        return Finding("every state") if best is None else Finding(better=best)

    def _fixed_currents(self) -> Finding | None:
        """None where loss does not bound the choice: a state with more may meet the limits, or interrupt less."""
        run = self._run
        if self._standing != Standing.MEETS_LIMITS or run.task.loss_per_mwh:
            return None
        if run.task.frozen.issuperset(run.grid.skeleton.ties(self._end.configuration)):
            return None
        if self._may_switch_across_a_regulator():
            return None
        bound = FixedCurrents(run, self._end, self._budget)
        if not bound.has_a_bound:
            return None
        cheaper = (state for rival in bound.rivals(-self._rounding) for state in rival.states())
        if (better := self._way_to_better(cheaper)) is not None:
            return Finding(better=better)
        # That is the proof. Work that is left goes to some states that fixed currents may have misjudged.
        near = (next(rival.states()) for rival in bound.rivals(_NEAR * abs(self._end.loss)))
        with suppress(OutOfWorkError):
            better = self._way_to_better(islice(near, _MOST_NEAR))
        if better is not None:
            return Finding(better=better)
        return None if self._in_doubt else Finding("fixed currents")

    def _may_switch_across_a_regulator(self) -> bool:
        """Load that changes sides draws another current, so that holding its current would prove nothing of use."""
        run, state = self._run, self._end.configuration
        skeleton = run.grid.skeleton
        regulates = skeleton.holding([each.branch for each in run.grid.feeder.regulators])
        rooted = skeleton.rooted(state)
        return any(regulates[rooted.loop(tie)].any() for tie in skeleton.ties(state) if tie not in run.task.frozen)

    def _way_to_better(self, states: Iterable[Configuration]) -> tuple[Pair, ...] | None:
        """To the first of them that the fast model finds better, and that maneuvers within the rules lead to."""
        for state in states:
            if state not in self._judged and self._is_better(state):
                self._in_doubt = True
                if (way := self._reachable.way_to(state)) is not None:
                    return way
                self._in_doubt = False
            self._judged.add(state)
        return None

    def _is_better(self, state: Configuration) -> bool:
        run = self._run
        self._budget.spend(self._budget.state_work)
        if not (run.within_reach(state) and is_sound(run.criteria, state)):
            return False
        return run.rank(run.fast.solve(state)) < self._to_beat
