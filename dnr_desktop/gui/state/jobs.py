"""Running work off the window's thread, one job at a time."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from dnr_desktop.common.log import logged_step
from dnr_desktop.common.sentences import Sentence
from dnr_desktop.errors import Stopped

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """Work for the worker's thread."""

    title: Sentence
    work: Callable[[], Any]
    then: Callable[[Any], None] = lambda _: None
    """Called on the window's thread with the result."""
    yields: bool = False
    """Whether it gives way when the user asks for something else."""
    quiet: bool = False
    """Work done in idle time, which the user did not ask for."""


class _Thread(QThread):
    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            with logged_step(_log, "%s", self.job.title.english):
                self.result = self.job.work()
        except Exception as error:
            self.error = error


class JobQueue(QObject):
    """Jobs start only from the window's thread, so a stop can never hit the job after the one it was meant for."""

    changed = Signal()
    failed = Signal(object)
    drained = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.stop_event = Event()
        self._waiting: deque[Job] = deque()
        self._thread: _Thread | None = None
        self._closed = False

    @property
    def running(self) -> Job | None:
        return self._thread.job if self._thread else None

    @property
    def foreground(self) -> Job | None:
        """What the user is waiting for."""
        return next((job for job in (self.running, *self._waiting) if job and not job.quiet), None)

    def holds(self, job: Job) -> bool:
        return any(job is each for each in (self.running, *self._waiting))

    def submit(self, job: Job) -> None:
        self._waiting.append(job)
        if self.running and self.running.yields:
            self.stop_event.set()
        self._start_next()

    def stop(self) -> None:
        self._waiting.clear()
        self.stop_event.set()

    def close(self) -> Any:
        """Wait for the running job to stop, and return whatever it had made."""
        self._closed = True
        self.stop()
        thread, self._thread = self._thread, None
        if thread:
            thread.wait()
        return thread.result if thread else None

    def _start_next(self) -> None:
        if self._thread is None and self._waiting and not self._closed:
            self.stop_event.clear()
            self._thread = _Thread(self._waiting.popleft())
            self._thread.finished.connect(self._finish)
            self._thread.start()
        self.changed.emit()

    def _finish(self) -> None:
        thread, self._thread = self._thread, None
        if thread is None:
            return
        thread.wait()
        if thread.error is None:
            thread.job.then(thread.result)
        elif not isinstance(thread.error, Stopped):
            self.failed.emit(thread.error)
        self._start_next()
        if self._thread is None and not self._closed:
            self.drained.emit()
