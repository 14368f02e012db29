"""The same jobs on a Dask distributed cluster."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from threading import Event

from dnr_desktop.batch.job import Job, Outcome, Row
from dnr_desktop.errors import EngineError, InputError, Stopped

_CONNECT_WITHIN_S = 15


def run_on_cluster(
    address: str, run: Callable[[Job, Path], Outcome], work: list[tuple[Job, Path]], stop: Event
) -> Iterator[tuple[Job, Outcome]]:
    """The scheduler gives a lost worker's feeder to another, three times by its default."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install DNR Desktop with its cluster extra: “.[cluster]”.") from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at {address} cannot be reached: {error}") from None
    with client:
        jobs = {
            client.submit(run, job, record, pure=False, priority=-place): job
            for place, (job, record) in enumerate(work)
        }
        finished = as_completed(jobs, loop=client.loop)
        while not finished.is_empty():
            if stop.is_set():
                raise Stopped
            if client.status != "running":
                raise EngineError(f"The Dask scheduler at {address} was lost. Run the batch again to go on.")
            if not finished.has_ready():
                time.sleep(0.1)
                continue
            future = next(finished)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(Row(jobs[future].label, error=f"Its worker failed: {type(error).__name__}: {error}"))
            yield jobs[future], outcome
