"""From a section to its plan: search on the fast model, put the steps in order, and have the engine confirm each."""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from dnr_desktop.analysis.checks.verdict import refusals, why_refused
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.excess import lost_neutral_blocks
from dnr_desktop.studies.restoration.fast_trials import FastTrials
from dnr_desktop.studies.restoration.judge import Judge
from dnr_desktop.studies.restoration.ordering import Switches, after_isolation, isolation, without_interruption
from dnr_desktop.studies.restoration.restoration import Restoration, Tried
from dnr_desktop.studies.restoration.verifying import Verifier

FULL_BUDGET = 4000
_ENGINE_BUS_TRIALS, _LEAST_BUDGET = 1_000_000, 8
_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class FoundRestoration:
    """A plan, by the numbers of its switches."""

    contingency: Contingency
    judge: Judge
    target: State
    forward: list[Switches]
    back: list[Switches]
    reachable: State
    """With every block live that a tie can reach."""
    binding: Tried | None
    refusal: Sentence = Sentence()
    """Why a state that restores more was given up, where the fast model saw nothing wrong with it."""


def states_along(first: State, moves: list[Switches]) -> list[State]:
    return list(accumulate(moves, lambda state, move: move.applied(state), initial=first))


class _MovesInOrder(NamedTuple):
    """To a state, and from it back to normal."""

    forward: list[Switches]
    back: list[Switches]


class _Refusal(NamedTuple):
    """A state that the engine does not pass."""

    state: State
    why: Sentence


def _undone(moves: list[Switches]) -> list[Switches]:
    return [each.undone for each in reversed(moves)]


def _in_order(
    contingency: Contingency, target: State, planned: bool, judge: Judge, taboo: set[State], returns: bool
) -> _MovesInOrder | None:
    def passes(state: State) -> bool:
        # In a survey, the states on the way are not worth the engine's time.
        unchecked = state == contingency.isolated or not (judge.fast_trials or returns)
        return unchecked or (state not in taboo and judge.passes(state))

    if target == contingency.isolated:
        return _MovesInOrder(isolation(contingency), _undone(isolation(contingency)))
    gentle = without_interruption(contingency, target, passes) if planned or returns else None
    if planned:
        forward = gentle
    else:
        rest = after_isolation(contingency, target, passes)
        forward = None if rest is None else isolation(contingency) + rest
    return None if forward is None else _MovesInOrder(forward, _undone(gentle or forward))


def _first_refused(found: FoundRestoration, verifier: Verifier, planned: bool) -> _Refusal | None:
    contingency = found.contingency
    forward = states_along(contingency.origin, found.forward)[1 if planned else len(contingency.isolators) :]
    states = dict.fromkeys([found.target, *forward, *states_along(found.target, found.back)[:-1]])
    for state in states:
        checks = verifier.final_checks(state) if state == found.target else verifier.checks(state)
        if refusals(checks):
            return _Refusal(state, why_refused(checks))
    return None


def find_plan(
    contingency: Contingency, fast_trials: FastTrials, planned: bool, budget: int, verifier: Verifier | None
) -> FoundRestoration:
    """With no verifier, only the fast model has judged it, and its return to normal is not worked out."""
    judge, taboo, refusal = Judge(contingency, fast_trials), set[State](), Sentence()
    hours = len(contingency.emergency_case.evaluator.weights)
    size = hours * (contingency.blocks.grid.feeder.bus_count + 300)
    by_engine = min(budget, _ENGINE_BUS_TRIALS * budget // FULL_BUDGET // size)
    budget = max(_LEAST_BUDGET, budget // (1 + hours // 6) if judge.fast_trials else by_engine)
    for attempt in range(_ROUNDS + 1):
        search = Restoration(contingency, judge, budget, taboo)
        target = search.search() if attempt < _ROUNDS else contingency.isolated
        is_bare, configuration = target == contingency.isolated, contingency.blocks.configuration(target)
        if (
            not (is_bare or judge.checks_neutrals)
            and lost_neutral_blocks(contingency.emergency_case, configuration).size
        ):
            judge.checks_neutrals = True
            continue
        if not (moves := _in_order(contingency, target, planned, judge, taboo, verifier is not None)):
            taboo.add(target)
            refusal = say("No order of the steps keeps within the limits on the way.")
            continue
        found = FoundRestoration(
            contingency, judge, target, moves.forward, moves.back, search.fullest.state, search.binding, refusal
        )
        if is_bare or not verifier or not (refused := _first_refused(found, verifier, planned)):
            return found
        state, refusal = refused
        taboo.add(state)
        judge.learn(state, verifier.solved([state])[0])
    raise AssertionError("the isolation alone is always a plan")
