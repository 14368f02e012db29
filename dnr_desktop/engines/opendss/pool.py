"""The child processes that hold one model. OpenDSS can crash or hang, and must not take the study with it."""

import os
import queue
import shutil
import tempfile
import time
import weakref
from pathlib import Path
from threading import Event
from typing import Any

from dnr_desktop.common.child import Child, Reply
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import EngineError, Stopped

_SOLVING_MODULE = "dnr_desktop.engines.opendss.worker"
_POLL_S = 0.05


def _shut_down(children: list[Child], scratch: Path) -> None:
    for child in children:
        child.kill()
    children.clear()
    shutil.rmtree(scratch, ignore_errors=True)


class ChildPool:
    """Starts children, waits for their replies, and drops any that dies or falls silent."""

    def __init__(self, path: Path) -> None:
        self.path = path
        """Of the model, for messages."""
        self.children: list[Child] = []
        self._silence_limit_s = float(os.environ.get("DNR_ENGINE_TIMEOUT", 300))
        self._scratch = Path(tempfile.mkdtemp(prefix="dnr-"))
        self._replies: queue.Queue[Reply] = queue.Queue()
        self._finalizer = weakref.finalize(self, _shut_down, self.children, self._scratch)

    def start(self, module: str = _SOLVING_MODULE) -> Child:
        self.children.append(Child(module, self._replies, self._scratch))
        return self.children[-1]

    def answers(self, stop: Event) -> dict[Child, Any]:
        """Waits until no child is busy."""
        answers = {}
        while any(child.busy for child in self.children):
            if reply := self.next_reply(stop):
                answers[reply.child] = reply.result()
        return answers

    def drop(self, child: Child) -> None:
        child.kill()
        self.children.remove(child)

    def next_reply(self, stop: Event) -> Reply | None:
        if stop.is_set():
            raise Stopped
        try:
            reply = self._replies.get(timeout=_POLL_S)
        except queue.Empty:
            for child in self.children:
                if child.busy and time.monotonic() - child.last_heard > self._silence_limit_s:
                    self.drop(child)
                    raise EngineError(
                        say(
                            "OpenDSS gave no answer on {path} for {silence_limit_s:.0f} s and was stopped.",
                            path=self.path,
                            silence_limit_s=self._silence_limit_s,
                        )
                    ) from None
            return None
        if reply.child not in self.children:
            return None
        if reply.died:
            self.drop(reply.child)
            raise EngineError(say("The OpenDSS process crashed or was killed while working on {path}.", path=self.path))
        reply.child.busy = False
        return reply

    @property
    def is_closed(self) -> bool:
        return not self._finalizer.alive

    def close(self) -> None:
        self._finalizer()
