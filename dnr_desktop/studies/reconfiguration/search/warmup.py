"""Loading the compiled kernel in the background, so that nobody waits on it unawares."""

from concurrent.futures import Future
from functools import cache
from threading import Event
from types import ModuleType

from dnr_desktop.common.background import in_background, result_of
from dnr_desktop.flows.approximate.warmup import wait_for_sweep


def _load() -> ModuleType:
    wait_for_sweep()
    from dnr_desktop.studies.reconfiguration.search import kernel, kernel_arrays

    kernel_arrays.exercise()
    return kernel


@cache
def start_loading() -> Future[ModuleType]:
    return in_background(_load)


def is_ready() -> bool:
    return start_loading().done()


def wait_for_kernel(stop: Event | None = None) -> ModuleType:
    return result_of(start_loading(), stop)
