"""The OpenDSS engine as the rest of the product sees it: a small pool of child processes."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from threading import Event

from dnr_desktop.common.child import Child
from dnr_desktop.common.sentences import say
from dnr_desktop.engines.opendss.pool import ChildPool
from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.errors import EngineError, Stopped
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.shapes import DAY_S

_CANCEL_GRACE_S = 10.0


class OpenDssEngine:
    """Hands each day to whichever child process is free."""

    takes_short_cuts = False

    def __init__(self, feeder: Feeder, pool: ChildPool, pickled_recipe: bytes, hours_are_independent: bool) -> None:
        """Each child of the pool holds the recipe already. One that is lost is replaced."""
        self.feeder = feeder
        self._pool, self._child_count = pool, len(pool.children)
        self._recipe, self._hours_independent = pickled_recipe, hours_are_independent
        self._last_asked: Child | None = None

    @property
    def is_new(self) -> bool:
        return self._last_asked is None

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        if self._pool.is_closed:
            raise EngineError(say("{path} has been closed.", path=self._pool.path))
        days_by_case = [self._days(case) for case in cases]
        # Each part is let go once it is joined, so that not every flow is held twice.
        flows = deque(self._solve_days([day for days in days_by_case for day in days], stop))
        return [Flow.joined([flows.popleft() for _ in days]) for days in days_by_case]

    def _days(self, case: Case) -> list[Case]:
        """The parts that can be solved apart: its runs, and their half days where no tap carries over.

        The cuts do not depend on the number of children, so neither does any result.
        """
        in_halves = self._hours_independent and not case.afresh

        def part_of(hour: Hour) -> tuple[int, int]:
            return hour.run, (hour.clock_s - 1) // (DAY_S // 2) if in_halves else 0

        first_goes_on = case.goes_on and not self._hours_independent
        return [
            replace(case, hours=tuple(hours), goes_on=first_goes_on and part == 0)
            for part, (_, hours) in enumerate(groupby(case.hours, key=part_of))
        ]

    def _fill_pool(self) -> None:
        for child in list(self._pool.children):
            if not child.alive or child.ignores_cancel(_CANCEL_GRACE_S):
                self._pool.drop(child)
        while len(self._pool.children) < self._child_count:
            self._pool.start().send("adopt", self._recipe)

    def _solve_days(self, days: list[Case], stop: Event) -> list[Flow]:
        waiting = deque(enumerate(days))
        running: dict[Child, int] = {}
        flows: dict[int, Flow] = {}
        try:
            while len(flows) < len(days):
                if not running:
                    self._fill_pool()
                for child in self._pool.children:
                    if waiting and not child.busy and self._may_take(child, waiting[0][1]):
                        running[child], day = waiting.popleft()
                        self._last_asked = child
                        child.send("solve", day)
                reply = self._pool.next_reply(stop)
                if reply and reply.child in running:
                    index = running.pop(reply.child)
                    flows[index] = reply.result()
                elif reply and not isinstance(reply.error, Stopped):
                    reply.result()
        finally:
            for child in running:
                child.cancel()
        return [flows[index] for index in range(len(days))]

    def _may_take(self, child: Child, case: Case) -> bool:
        if case.goes_on and self._last_asked not in self._pool.children:
            raise EngineError(
                say("The OpenDSS process crashed or was killed while working on {path}.", path=self._pool.path)
            )
        return not case.goes_on or child is self._last_asked

    def close(self) -> None:
        self._pool.close()
