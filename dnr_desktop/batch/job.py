"""One feeder of a batch, run in a process of its own so that a crash or a hang costs only that feeder."""

import json
import os
import queue
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from threading import Event
from typing import Any

from dnr_desktop.common import crash_log
from dnr_desktop.common.child import Child, Reply, serve
from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.errors import DnrError, InputError, Stopped
from dnr_desktop.network.field import how_it_stands
from dnr_desktop.report.export import export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.records import total_ens_saved_mwh, total_saving
from dnr_desktop.studies.reconfiguration.search import warmup
from dnr_desktop.version import __version__
from dnr_desktop.workspace import decisions, proving, storage
from dnr_desktop.workspace.field import switches_given

WORKER_MODULE = "dnr_desktop.batch.job"


@dataclass(frozen=True)
class FeederJob:
    """What a process needs to optimize one feeder and write its study and order."""

    label: str
    """The feeder's path within the batch's folder."""
    feeder: Path
    study: Path
    settings: Settings
    locks: tuple[str, ...]
    style: CsvStyle
    time_limit_s: float
    size_bytes: int | None = None
    """Where the job is only a part of its file."""

    @property
    def order(self) -> Path:
        return self.study.with_suffix(".csv")

    @property
    def key(self) -> str:
        """Changes with anything but the files' contents that could change the result."""
        described = [__version__, self.feeder, asdict(self.settings), self.locks, asdict(self.style)]
        return digest(json.dumps(described, default=str, sort_keys=True).encode())


@dataclass(frozen=True)
class SummaryRow:
    """A line of summary.csv."""

    feeder: str
    loss_before: float | None = None
    loss_after: float | None = None
    saving: float | None = None
    unit: str = ""
    maneuvers: int | None = None
    annual_value: float | None = None
    seconds: float = 0.0
    error: str = ""
    value_is_upper_bound: bool | None = None
    saifi_change_percent: float | None = None
    failure_rates_assumed: bool | None = None


@dataclass(frozen=True)
class Outcome:
    """How a job ended, with the saving that ranks it and the hashes of the files that it read."""

    row: SummaryRow
    annual_mwh: float = 0.0
    hashes: dict[str, str] = field(default_factory=dict)
    start: str = ""
    """Where the positions that were given differ from its model's, and what that leaves meshed or dark."""
    switches_lacking: tuple[str, ...] = ()
    """The names, of locks and of positions in the field, that this feeder does not have."""


def _optimize(job: FeederJob) -> Outcome:
    began = time.perf_counter()
    study = storage.open_feeder(job.feeder, job.settings, Event(), workers=1, in_batch=True)
    try:
        # One list of locks serves the whole portfolio, so each feeder takes the names that it has.
        given = dict.fromkeys((*job.locks, *switches_given(job.settings, job.settings.encoding)))
        lacking = tuple(name for name in given if not study.feeder.matches(study.crew.name_for(name)))
        decisions.set_locked(study, [study.crew.name_for(name) for name in job.locks if name not in lacking], True)
        for _ in proving.optimize_and_prove(study, for_an_order=True):
            pass
        export(study, job.order, include_proposed=True, style=job.style)
        storage.save(study, job.study)
    finally:
        study.close()
    saving, before = total_saving(study.review.planned), study.baseline.figures.loss
    change = study.base_case.criteria.reliability.change(
        study.feeder.start, configuration_after(study.feeder, study.review.planned)
    )
    row = SummaryRow(
        feeder=job.label,
        loss_before=before,
        loss_after=before - saving,
        saving=saving,
        unit=study.baseline.unit,
        maneuvers=len(study.review.planned),
        annual_value=study.economics.annual_value(saving, total_ens_saved_mwh(study.review.planned)),
        seconds=time.perf_counter() - began,
        value_is_upper_bound=study.economics.is_upper_bound,
        saifi_change_percent=change.percent("saifi") if change else None,
        failure_rates_assumed=change.rates_assumed if change else None,
    )
    hashes = dict(study.model.hashes)
    if positions := job.settings.positions:
        hashes[positions] = digest(read_bytes(positions))
    return Outcome(
        row,
        study.economics.annual_mwh(saving),
        {str(path): known for path, known in hashes.items()},
        how_it_stands(study.baseline.notices).english if study.feeder.moved_in_the_field else "",
        lacking,
    )


def run_job(job: FeederJob, stopped: Callable[[], bool]) -> Outcome:
    """Never raises for the feeder's own faults: those become the row's error."""
    began, replies = time.perf_counter(), queue.Queue[Reply]()
    with tempfile.TemporaryDirectory(prefix="dnr-", ignore_cleanup_errors=True) as scratch:
        child = Child(WORKER_MODULE, replies, Path(scratch))
        try:
            child.send("optimize", job)
            error = f"It passed the time limit of {job.time_limit_s:g} s."
            while time.perf_counter() - began < job.time_limit_s:
                if stopped():
                    raise Stopped
                try:
                    reply = replies.get(timeout=0.1)
                except queue.Empty:
                    continue
                if reply.value:
                    return reply.value
                error = "Its process crashed or was killed." if reply.died else str(reply.error)
                break
        finally:
            child.kill()
    return Outcome(SummaryRow(job.label, seconds=time.perf_counter() - began, error=error))


def _handle(_request: str, job: FeederJob, _checkpoint: Callable[[], None]) -> Any:
    warmup.start_loading()
    try:
        return _optimize(job)
    except DnrError:
        raise
    except Exception as error:
        raise InputError(crash_log.report(error)) from None


def main() -> None:
    # What this process leaves behind when it is killed goes with the parent's scratch folder.
    tempfile.tempdir = os.getcwd()
    serve(lambda: _handle)
