"""Running a batch: what is left to do, and where it runs."""

import re
import time
from collections import Counter
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from dnr_desktop.batch.discovery import find_feeders
from dnr_desktop.batch.job import FeederJob, Outcome, SummaryRow
from dnr_desktop.batch.results import RECORDS, clear_the_way, earlier_outcome, record_path, run_and_record
from dnr_desktop.batch.summary import SUMMARY_STEMS, SummaryFile
from dnr_desktop.common.files import digest
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.readers.formats import format_of_file
from dnr_desktop.readers.opening import usable_cores
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.settings.settings import Settings

_BYTES_A_CUSTOMER = 300
"""About what a customer and its service line take in a script."""


@dataclass(frozen=True)
class BatchOptions:
    """Which feeders to optimize, with what settings, and where."""

    folder: Path
    output: Path
    settings: Settings
    locks: tuple[str, ...] = ()
    style: CsvStyle = CsvStyle()
    pattern: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    time_limit_s: float = 3600.0


@dataclass(frozen=True)
class BatchUpdate:
    """One feeder's outcome, and how far the batch has come."""

    outcome: Outcome
    study: Path
    reused: bool
    done: int
    total: int
    seconds_left: float | None
    summary: Path
    """The file that holds the summary: summary.csv, unless that cannot be written."""
    warning: str
    """What the user must know about that file, if anything."""


def _jobs(options: BatchOptions, feeders: Sequence[Path]) -> list[FeederJob]:
    root = options.folder.parent if options.folder in feeders else options.folder
    labels = [feeder.relative_to(root) for feeder in feeders]
    # Outputs mirror the folders, so a feeder's file names never depend on which others are in the batch.
    stems = Counter(label.with_suffix("").as_posix().casefold() for label in labels) + Counter(SUMMARY_STEMS)
    jobs = []
    for feeder, label in zip(feeders, labels, strict=True):
        name = label.stem if stems[label.with_suffix("").as_posix().casefold()] == 1 else label.name
        study = options.output / label.parent / f"{name}.dnr"
        jobs.append(
            FeederJob(
                label.as_posix(),
                feeder,
                study,
                options.settings,
                options.locks,
                options.style,
                options.time_limit_s,
            )
        )
    return jobs


def _by_substation(job: FeederJob, is_whole_batch: bool, stop: Event) -> list[FeederJob]:
    """A job for each substation, where the file holds many feeders. The settings may name some only."""
    model_format, settings = format_of_file(job.feeder), job.settings
    if not (model_format and model_format.catalogue):
        return [job]
    try:
        catalogue = model_format.catalogue(job.feeder, stop)
        if settings.circuits or settings.substations:
            catalogue = replace(catalogue, circuits=tuple(catalogue.chosen(settings.circuits, settings.substations)))
    except InputError:
        if is_whole_batch:
            raise
        # The job meets the same error, which becomes its row.
        return [job]
    folder = job.study.parent if is_whole_batch else job.study.with_suffix("")
    stems = Counter(_file_stem(code).casefold() for code in catalogue.substations) + Counter(SUMMARY_STEMS)
    jobs = []
    for code, circuits in catalogue.substations.items():
        stem = _file_stem(code)
        if stems[stem.casefold()] > 1:
            stem = f"{stem}_{digest(code.encode())[:6]}"
        jobs.append(
            replace(
                job,
                label=code if is_whole_batch else f"{job.label}/{code}",
                study=folder / f"{stem}.dnr",
                settings=replace(settings, circuits=tuple(each.code for each in circuits), substations=()),
                size_bytes=_BYTES_A_CUSTOMER * sum(each.customers for each in circuits),
            )
        )
    return jobs


def _file_stem(code: str) -> str:
    return re.sub(r"[^\w-]+", "_", code) or "_"


def _run_locally(
    work: list[tuple[FeederJob, Path]], workers: int | None, stop: Event
) -> Generator[tuple[FeederJob, Outcome], None, None]:
    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        try:
            running = {pool.submit(run_and_record, job, record, stop.is_set): job for job, record in work}
            for future in as_completed(running):
                yield running[future], future.result()
        except BaseException:
            stop.set()
            pool.shutdown(cancel_futures=True)
            raise


def _size_hint(job: FeederJob) -> int:
    if job.size_bytes is not None:
        return job.size_bytes
    model_format = format_of_file(job.feeder)
    try:
        return model_format.size_bytes(job.feeder) if model_format else 0
    except OSError:
        return 0


def _run(
    options: BatchOptions, jobs: Sequence[FeederJob], stop: Event
) -> Generator[tuple[FeederJob, Outcome], None, None]:
    work = [(job, record_path(options.output, job)) for job in jobs]
    if options.scheduler:
        from dnr_desktop.batch.cluster import run_on_cluster

        return run_on_cluster(options.scheduler, work, stop)
    return _run_locally(work, options.workers, stop)


def run_batch(options: BatchOptions, stop: Event) -> Generator[BatchUpdate, None, None]:
    """Yields one update a feeder. Setting `stop`, or closing the generator, ends the running jobs."""
    output = options.output
    if output == options.folder:
        raise InputError(say("Choose an output folder other than the feeders' own."))
    jobs = _jobs(options, find_feeders(options.folder, options.pattern, output, options.settings.tables))
    jobs = [part for job in jobs for part in _by_substation(job, job.feeder == options.folder, stop)]
    try:
        (output / RECORDS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            say("{filename} cannot be written: {strerror}.", filename=error.filename, strerror=error.strerror)
        ) from None
    summary, waiting = SummaryFile(output, options.style), []

    def report(
        job: FeederJob, outcome: Outcome, reused: bool = False, seconds_left: float | None = None
    ) -> BatchUpdate:
        summary.outcomes.append(outcome)
        done = len(summary.outcomes)
        if not reused or done == len(jobs):
            summary.write()
        return BatchUpdate(
            outcome=outcome,
            study=job.study,
            reused=reused,
            done=done,
            total=len(jobs),
            seconds_left=seconds_left,
            summary=summary.path,
            warning=summary.warning,
        )

    for job in jobs:
        if stop.is_set():
            raise Stopped
        record = record_path(output, job)
        if outcome := earlier_outcome(job, record):
            yield report(job, outcome, reused=True)
        elif obstacle := clear_the_way(job, record):
            yield report(job, Outcome(SummaryRow(job.label, error=obstacle)))
        else:
            waiting.append(job)
    if waiting:
        summary.write()
        # Large feeders first, so that none is left to run alone at the end.
        sizes = {job.label: 1 + _size_hint(job) for job in waiting}
        waiting.sort(key=lambda job: -sizes[job.label])
        began, size_done = time.monotonic(), 0
        with closing(_run(options, waiting, stop)) as results:
            for job, outcome in results:
                size_done += sizes.pop(job.label)
                yield report(job, outcome, seconds_left=(time.monotonic() - began) * sum(sizes.values()) / size_done)
    if not summary.written:
        raise InputError(
            say(
                "{warning} The feeders' results are kept. Run the batch again for the summary.", warning=summary.warning
            )
        )
