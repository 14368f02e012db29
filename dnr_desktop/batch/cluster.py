"""The same jobs on a Dask distributed cluster."""

import contextlib
import time
from collections.abc import Generator
from pathlib import Path
from threading import Event
from typing import Any

from dnr_desktop.batch.job import FeederJob, Outcome, SummaryRow
from dnr_desktop.batch.results import run_and_record
from dnr_desktop.errors import EngineError, InputError, Stopped

_CONNECT_WITHIN_S = 15
_WORKERS_WITHIN_S = 15.0
"""Long enough for a worker that has just been started, or is being restarted, to join."""
_COUNT_WORKERS_EVERY_S = 1.0
_ANSWER_WITHIN_S = 5
_END_JOBS_WITHIN_S = 10


def _run_on_worker(job: FeederJob, record: Path) -> Outcome:
    """Dask cannot interrupt a running task. It only marks it as cancelled, also when the client is killed."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def unwanted() -> bool:
        # A worker closes when it loses its scheduler, but would first wait for the job.
        return task.state == "cancelled" or worker.status.name in ("closing", "closed")

    try:
        return run_and_record(job, record, unwanted)
    except Stopped:
        # Not the feeder's fault: if it is still wanted, another worker takes it.
        raise Reschedule from None


def _running_keys(dask_worker: Any) -> list[str]:
    return list(dask_worker.active_keys)


def _end_jobs(client: Any, futures: list[Any]) -> None:
    """Waits for the jobs to end, so that none writes a result after the batch has."""
    keys, deadline = {future.key for future in futures}, time.monotonic() + _END_JOBS_WITHIN_S
    # Whatever is wrong with the cluster must not hide why the batch ends.
    with contextlib.suppress(Exception):
        client.sync(client.cancel, futures, callback_timeout=_ANSWER_WITHIN_S)
        while time.monotonic() < deadline:
            running = client.sync(client.run, _running_keys, callback_timeout=_ANSWER_WITHIN_S)
            if all(keys.isdisjoint(each) for each in running.values()):
                return
            time.sleep(0.1)


class _Watch:
    """Raises when the cluster can no longer do the work. Dask itself would wait for workers for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._next_count = 0.0
        self._empty_since: float | None = None
        self._had_workers = False

    def check(self) -> None:
        if self._client.status != "running":
            raise EngineError(f"The Dask scheduler at {self._address} was lost. Run the batch again to go on.")
        now = time.monotonic()
        if now < self._next_count:
            return
        self._next_count = now + _COUNT_WORKERS_EVERY_S
        try:
            workers = self._client.sync(self._client.nthreads, callback_timeout=_ANSWER_WITHIN_S)
        except OSError:  # A busy scheduler is asked again, and a lost one shows in the client's status.
            return
        if workers:
            self._empty_since, self._had_workers = None, True
        elif self._empty_since is None:
            self._empty_since = now
        elif now - self._empty_since >= _WORKERS_WITHIN_S:
            fault = f"The Dask cluster at {self._address} has no workers"
            advice = f"Start some with “dask worker {self._address}”, and run the batch again"
            if self._had_workers:
                raise EngineError(f"{fault} left. {advice} to go on.")
            raise InputError(f"{fault}. {advice}.")


def run_on_cluster(
    address: str, work: list[tuple[FeederJob, Path]], stop: Event
) -> Generator[tuple[FeederJob, Outcome], None, None]:
    """The scheduler gives a lost worker's feeder to another, three times by its default."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install DNR Desktop with its cluster extra: “.[cluster]”.") from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at {address} cannot be reached: {error}") from None
    unfinished: dict[Any, FeederJob] = {}
    with client:
        try:
            for place, (job, record) in enumerate(work):
                unfinished[client.submit(_run_on_worker, job, record, pure=False, priority=-place)] = job
            finished, watch = as_completed(list(unfinished), loop=client.loop), _Watch(client, address)
            while unfinished:
                if stop.is_set():
                    raise Stopped
                watch.check()
                if not finished.has_ready():
                    time.sleep(0.1)
                    continue
                future = next(finished)
                job = unfinished.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = Outcome(
                        SummaryRow(job.label, error=f"Its worker failed: {type(error).__name__}: {error}")
                    )
                # Otherwise Dask would run the job again if its worker were lost later.
                future.release()
                yield job, outcome
        finally:
            if unfinished and client.status == "running":
                _end_jobs(client, list(unfinished))
