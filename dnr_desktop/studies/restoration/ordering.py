"""The order of the operations that lead to a state, such that every state on the way is within the limits."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.feeding import Feeding

_MOST_STATES = 300


class Switches(NamedTuple):
    """Those that one move operates, by number. With both, it is a transfer."""

    close: int | None
    open: int | None

    @staticmethod
    def between(before: State, after: State) -> "Switches":
        return Switches(min(before - after, default=None), min(after - before, default=None))

    @property
    def undone(self) -> "Switches":
        return Switches(self.open, self.close)

    def applied(self, state: State) -> State:
        return state ^ {each for each in self if each is not None}


class _Sequencer:
    def __init__(self, contingency: Contingency, target: State, passes: Callable[[State], bool]) -> None:
        self._contingency, self._target, self._passes = contingency, target, passes
        self._wanted = contingency.feeding(target).live
        self._seen: set[State] = set()

    def _keeps_supply(self, feeding: Feeding, move: Switches) -> bool:
        """It interrupts nobody who is to be supplied in the end, and energizes nobody who is not."""
        live = self._contingency.feeding(move.applied(feeding.state)).live
        return not ((live != feeding.live) & (live != self._wanted)).any()

    def _moves(self, state: State) -> Iterator[Switches]:
        """The most welcome first: supply comes back early, and goes off late."""
        contingency, feeding = self._contingency, self._contingency.feeding(state)
        opens, closes = self._target - state, sorted(state - self._target)
        # A source is switched off last, and the rest from the far end in.
        place = {feeding.switch[block]: place for place, block in enumerate(feeding.order[1:].tolist())}
        if dead := [each for each in sorted(opens) if not feeding.live_ends(each)]:
            yield Switches(None, dead[0])
            return
        yield from (Switches(tie, None) for tie in closes if feeding.live_ends(tie) == 1)
        for tie in (each for each in closes if feeding.live_ends(each) == 2):
            loop = opens.intersection(feeding.switch[block] for side in feeding.loop_sides(tie) for block in side)
            yield from (
                Switches(tie, each)
                for each in sorted(loop.difference(contingency.sources_off), key=place.__getitem__, reverse=True)
            )
        in_order = sorted(opens, key=lambda each: (each in contingency.sources_off, -place.get(each, len(place)), each))
        yield from (Switches(None, each) for each in in_order)

    def onward(self, state: State) -> list[Switches] | None:
        if state == self._target:
            return []
        feeding = self._contingency.feeding(state)
        for move in self._moves(state):
            after = move.applied(state)
            if after in self._seen or len(self._seen) > _MOST_STATES + len(state ^ self._target):
                continue
            if self._keeps_supply(feeding, move):
                self._seen.add(after)
                if self._passes(after) and (rest := self.onward(after)) is not None:
                    return [move, *rest]
        return None


def isolation(contingency: Contingency) -> list[Switches]:
    """After a fault, from the source outward. A closed loop is parted first."""
    feeding = contingency.feeding(contingency.origin)
    place = {feeding.switch[block]: place for place, block in enumerate(feeding.order[1:].tolist())}
    in_order = sorted(contingency.isolators, key=lambda each: (each not in contingency.cuts, place.get(each, -1), each))
    return [Switches(None, each) for each in in_order]


def after_isolation(contingency: Contingency, target: State, passes: Callable[[State], bool]) -> list[Switches] | None:
    return _Sequencer(contingency, target, passes).onward(contingency.isolated)


def without_interruption(
    contingency: Contingency, target: State, passes: Callable[[State], bool]
) -> list[Switches] | None:
    """From the state before the outage: the transfers first, and the isolation last."""
    return _Sequencer(contingency, target, passes).onward(contingency.origin)
