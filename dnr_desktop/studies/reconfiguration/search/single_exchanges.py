"""Trying single exchanges on the fast model, the most promising first."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dnr_desktop.analysis.checks.regulators import turned_round
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Kind, exchanged
from dnr_desktop.studies.reconfiguration.search.estimator import BARRED, Exchange, Pair
from dnr_desktop.studies.reconfiguration.search.run import Plan, Run, SolvedManeuver

_OPTIMISM = 0.25
"""How far an estimate may be out, as a share of itself. Less once another on its stretch has been solved."""
_OPTIMISM_WHEN_CORRECTED = 0.03
_HOPELESS = -0.02
"""As a share of the loss."""
_TRIED_PER_STRETCH = 8
_SAME_FLOWS_WITHIN = 0.03


class _Outcome(NamedTuple):
    """A pair's saving as it was estimated, and as it was then solved."""

    estimated: float
    solved: float


class _Place(NamedTuple):
    """Where a switch is on its tie's loop."""

    side: int
    regulators_passed: int


@dataclass
class _Stretch:
    """The exchanges of one tie between two regulators, or on a loop with none. Their estimates err alike."""

    plan: Plan
    state: Solution
    waiting: list[Exchange]
    error: float | None
    tried: int = 0

    @property
    def hoped_loss(self) -> float:
        estimate, error = self.waiting[0].saving, self.error
        if error is None:
            return -math.inf
        return (
            self.state.loss - estimate - error - abs(estimate) * (_OPTIMISM_WHEN_CORRECTED if self.tried else _OPTIMISM)
        )


class SingleExchanges:
    """Remembers how each pair turned out, which holds for as long as its estimate, and so its loop, is unchanged."""

    def __init__(self, run: Run, any_way: bool = False) -> None:
        self._run, self._any_way = run, any_way
        self._regulators = run.grid.skeleton.holding((run.grid.feeder.branches.kind == Kind.REGULATOR).nonzero()[0])
        self._outcomes: dict[Pair, _Outcome] = {}

    def note(self, exchange: Exchange, step: SolvedManeuver) -> None:
        self._outcomes[exchange.pair] = _Outcome(exchange.saving, step.saving if step.allowed else -BARRED)

    @property
    def met_a_refusal(self) -> bool:
        return any(each.solved == -BARRED for each in self._outcomes.values())

    @property
    def corrections(self) -> dict[Pair, float]:
        """What to take off each pair's estimate, where that was far out or the pair was refused."""
        return {
            pair: outcome.estimated - outcome.solved
            for pair, outcome in self._outcomes.items()
            if abs(outcome.estimated - outcome.solved) > _OPTIMISM * abs(outcome.estimated)
        }

    def _remembered(self, exchange: Exchange) -> float | None:
        outcome = self._outcomes.get(exchange.pair)
        if outcome and abs(exchange.saving - outcome.estimated) <= _SAME_FLOWS_WITHIN * abs(outcome.estimated):
            return outcome.solved
        return None

    def _places(self, state: Solution) -> dict[Pair, _Place]:
        """Of the exchanges whose loop holds a regulator."""
        if not self._regulators.any():
            return {}
        skeleton, places = self._run.grid.skeleton, {}
        rooted = skeleton.rooted(state.configuration)
        for tie in skeleton.ties(state.configuration):
            if not self._regulators[rooted.loop(tie)].any():
                continue
            for side, edges in enumerate(rooted.loop_sides(tie)):
                for edge, passed in zip(edges, self._regulators[edges].cumsum().tolist(), strict=True):
                    places[tie, int(skeleton.switch[edge])] = _Place(side, passed)
        return places

    def _stretches(self, plan: Plan) -> Iterator[_Stretch]:
        run, state = self._run, self._run.end_of(plan)
        places = self._places(state)
        groups: dict[tuple[int, _Place | None], list[Exchange]] = defaultdict(list)
        estimator = run.estimator(state, {switch for step in plan for switch in step.pair}, self._any_way)
        most_per_tie = None if places or run.fast.unfollowed else _TRIED_PER_STRETCH + len(run.task.rejected)
        for exchange in estimator.exchanges(most_per_tie=most_per_tie):
            if exchange.pair not in run.task.rejected:
                groups[exchange.close, places.get(exchange.pair)].append(exchange)
        for (_, place), exchanges in groups.items():
            # Across a regulator an estimate says little until one of the stretch has been solved.
            unknown = place is not None and exchanges[0].saving > _HOPELESS * state.loss
            yield _Stretch(plan, state, exchanges, None if unknown else 0.0)
            for each in exchanges if run.fast.unfollowed else ():
                if known := run.evaluator.cached(exchanged(state.configuration, *each.pair)):
                    yield _Stretch(plan, state, [each], state.loss - known.loss - each.saving)

    def steps(
        self, plans: Sequence[Plan], is_wanted: Callable[[Plan, int, float], bool], recall: bool = True
    ) -> Iterator[tuple[Plan, SolvedManeuver]]:
        """Steps that could follow the plans, refused ones too. `is_wanted` is asked of a tie and its least likely loss.

        With `recall`, a pair that was refused is passed over, and one that was solved is hoped to do as it did.
        """
        return self._tried([stretch for plan in plans for stretch in self._stretches(plan)], is_wanted, recall)

    def steps_of_each_tie(self, is_wanted: Callable[[Plan, int, float], bool]) -> Iterator[Iterator[SolvedManeuver]]:
        """The same from the origin, one tie at a time."""
        by_tie: dict[int, list[_Stretch]] = defaultdict(list)
        for stretch in self._stretches(()):
            by_tie[stretch.waiting[0].close].append(stretch)
        for stretches in by_tie.values():
            yield (step for _, step in self._tried(stretches, is_wanted, recall=False))

    def _tried(
        self, stretches: list[_Stretch], is_wanted: Callable[[Plan, int, float], bool], recall: bool
    ) -> Iterator[tuple[Plan, SolvedManeuver]]:
        heap = [(stretch.hoped_loss, place) for place, stretch in enumerate(stretches)]
        heapq.heapify(heap)
        while heap:
            hoped_loss, place = heapq.heappop(heap)
            stretch = stretches[place]
            exchange = stretch.waiting.pop(0)
            saving = self._remembered(exchange) if recall else None
            if not is_wanted(stretch.plan, exchange.close, hoped_loss):
                continue
            if saving is None or is_wanted(stretch.plan, exchange.close, stretch.state.loss - saving * 1.05):
                step = self._run.step(stretch.state, *exchange.pair)
                self.note(exchange, step)
                saving = step.saving
                yield stretch.plan, step
                if (
                    self._any_way
                    and not self._run.criteria.allow_reverse_regulators
                    and turned_round(self._run.grid, step.after.configuration)
                ):
                    continue  # So would the rest of its stretch.
            stretch.tried += 1
            stretch.error = saving - exchange.saving if math.isfinite(saving) else stretch.error or 0.0
            if stretch.waiting and stretch.tried < _TRIED_PER_STRETCH:
                heapq.heappush(heap, (stretch.hoped_loss, place))
