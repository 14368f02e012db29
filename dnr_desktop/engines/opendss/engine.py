"""The OpenDSS engine as the rest of the product sees it: a small pool of child processes."""

import os
import queue
import shutil
import tempfile
import time
import weakref
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from threading import Event
from typing import Any

from dnr_desktop.common.child import Child, Reply
from dnr_desktop.engines.opendss.export import script_after
from dnr_desktop.engines.protocol import Case, Flow, ModelSource
from dnr_desktop.errors import EngineError, InputError, Stopped
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.shapes import DAY_S
from dnr_desktop.readers.opendss.neighbours.export import joined_script_after
from dnr_desktop.readers.opendss.neighbours.nearby import with_nearby_masters

WORKER_MODULE = "dnr_desktop.engines.opendss.worker"
_SHARE_FROM_BUSES = 1000
"""A smaller model solves faster than a second process starts."""
_POLL_S = 0.05
_CANCEL_GRACE_S = 10.0


def _shut_down(children: list[Child], scratch: Path) -> None:
    for child in children:
        child.kill()
    children.clear()
    shutil.rmtree(scratch, ignore_errors=True)


class OpenDssEngine:
    """Hands each day to whichever child process is free."""

    takes_short_cuts = False

    def __init__(self, source: ModelSource, stop: Event, workers: int) -> None:
        self._path = source.path
        self._silence_limit_s = float(os.environ.get("DNR_ENGINE_TIMEOUT", 300))
        self._scratch = Path(tempfile.mkdtemp(prefix="dnr-"))
        self._replies: queue.Queue[Reply] = queue.Queue()
        self._children: list[Child] = []
        self._last_asked: Child | None = None
        self._finalizer = weakref.finalize(self, _shut_down, self._children, self._scratch)
        try:
            reader = self._start_child()
            reader.send("read", source)
            bus_count, statements = self._answers(stop)[reader]
            self._workers = workers if bus_count >= _SHARE_FROM_BUSES else 1
            reader.send("describe", source)
            for _ in range(self._workers - 1):
                self._start_child().send("build", statements)
            self.feeder, self._facts, self._hours_independent, self._recipe = self._answers(stop)[reader]
            for child in self._children[1:]:
                child.send("adopt", self._recipe)
            self.feeder = with_nearby_masters(self.feeder)
        except BaseException:
            self.close()
            raise

    def _answers(self, stop: Event) -> dict[Child, Any]:
        answers = {}
        while any(child.busy for child in self._children):
            if reply := self._next_reply(stop):
                answers[reply.child] = reply.result()
        return answers

    def _start_child(self) -> Child:
        self._children.append(Child(WORKER_MODULE, self._replies, self._scratch))
        return self._children[-1]

    def _fill_pool(self) -> None:
        for child in list(self._children):
            if not child.alive or child.ignores_cancel(_CANCEL_GRACE_S):
                self._drop(child)
        while len(self._children) < self._workers:
            self._start_child().send("adopt", self._recipe)

    def _drop(self, child: Child) -> None:
        child.kill()
        self._children.remove(child)

    def _next_reply(self, stop: Event) -> Reply | None:
        if stop.is_set():
            raise Stopped
        try:
            reply = self._replies.get(timeout=_POLL_S)
        except queue.Empty:
            for child in self._children:
                if child.busy and time.monotonic() - child.last_heard > self._silence_limit_s:
                    self._drop(child)
                    raise EngineError(
                        f"OpenDSS gave no answer on {self._path} for {self._silence_limit_s:.0f} s and was stopped."
                    ) from None
            return None
        if reply.child not in self._children:
            return None
        if reply.died:
            self._drop(reply.child)
            raise EngineError(f"The OpenDSS process crashed or was killed while working on {self._path}.")
        reply.child.busy = False
        return reply

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        if not self._finalizer.alive:
            raise EngineError(f"{self._path} has been closed.")
        # Runs are independent, and so are half days where no tap carries over. The cuts do not depend on
        # the number of workers, so neither does any result.
        days = [
            (index, replace(case, hours=tuple(hours), goes_on=case.goes_on and not (part or self._hours_independent)))
            for index, case in enumerate(cases)
            for in_halves in [self._hours_independent and not case.afresh]
            for part, (_, hours) in enumerate(
                groupby(case.hours, key=lambda hour: (hour.run, in_halves and (hour.clock_s - 1) // (DAY_S // 2)))
            )
        ]
        flows = self._solve_days([day for _, day in days], stop)
        return [
            Flow.joined([flow for (owner, _), flow in zip(days, flows, strict=True) if owner == index])
            for index in range(len(cases))
        ]

    def _solve_days(self, days: list[Case], stop: Event) -> list[Flow]:
        waiting = deque(enumerate(days))
        running: dict[Child, int] = {}
        flows: dict[int, Flow] = {}
        try:
            while len(flows) < len(days):
                if not running:
                    self._fill_pool()
                for child in self._children:
                    if waiting and not child.busy and self._may_take(child, waiting[0][1]):
                        running[child], day = waiting.popleft()
                        self._last_asked = child
                        child.send("solve", day)
                reply = self._next_reply(stop)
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
        if case.goes_on and self._last_asked not in self._children:
            raise EngineError(f"The OpenDSS process crashed or was killed while working on {self._path}.")
        return not case.goes_on or child is self._last_asked

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        if suffix != ".dss":
            raise InputError(f"{self._path.name} is an OpenDSS model, so its model is exported as .dss.")
        if self._facts.joint:
            return joined_script_after(self.feeder, self._facts, self._facts.joint, configuration).encode()
        return script_after(self.feeder, self._facts, configuration).encode()

    def close(self) -> None:
        self._finalizer()
