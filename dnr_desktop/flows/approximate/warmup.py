"""Loading the compiled sweep in the background, so that the wait for it can be stopped."""

from concurrent.futures import Future
from functools import cache
from threading import Event

from dnr_desktop.common.background import in_background, result_of


def _load() -> None:
    from dnr_desktop.flows.approximate import sweep

    sweep.exercise()


@cache
def _loading() -> Future[None]:
    return in_background(_load)


def wait_for_sweep(stop: Event | None = None) -> None:
    result_of(_loading(), stop)
