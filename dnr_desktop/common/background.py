"""Work that cannot be interrupted, run so that the wait for it can be."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from dnr_desktop.errors import Stopped

Result = TypeVar("Result")


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """On a daemon thread, which does not keep the program from ending as an executor's would."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def result_of(future: Future[Result], stop: threading.Event | None) -> Result:
    while wait([future], timeout=0.05).not_done:
        if stop and stop.is_set():
            raise Stopped
    return future.result()
