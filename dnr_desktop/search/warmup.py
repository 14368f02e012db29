"""Loading the compiled kernel in the background, so that nobody waits on it unawares."""

import threading
from concurrent.futures import Future
from threading import Event
from types import ModuleType

from dnr_desktop.errors import Stopped

_loading: "Future[ModuleType]" = Future()
_started = threading.Lock()


def _load() -> None:
    try:
        from dnr_desktop.search import kernel, kernel_arrays

        kernel_arrays.exercise()
        _loading.set_result(kernel)
    except BaseException as error:
        _loading.set_exception(error)


def start_loading() -> None:
    if _started.acquire(blocking=False):
        threading.Thread(target=_load, name="kernel", daemon=True).start()


def is_ready() -> bool:
    return _loading.done()


def wait_for_kernel(stop: Event | None = None) -> ModuleType:
    start_loading()
    while True:
        try:
            return _loading.result(timeout=0.05)
        except TimeoutError:
            if stop and stop.is_set():
                raise Stopped from None
