"""Running a batch: what is left to do, where it runs, and the summary."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from threading import Event

from dnr_desktop.batch.discovery import find_feeders
from dnr_desktop.batch.job import Job, Outcome, Row, run_job
from dnr_desktop.engines.opening import usable_cores
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.export.order_table import CsvStyle, csv_bytes
from dnr_desktop.files import digest, write_atomically
from dnr_desktop.study.model import files_changed
from dnr_desktop.study.settings import Settings
from dnr_desktop.study.study_file import read_study, set_aside_if_reviewed

SUMMARY_COLUMNS = tuple(field.name for field in fields(Row))
_RECORDS = ".done"


@dataclass(frozen=True)
class BatchOptions:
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
    outcome: Outcome
    study: Path
    reused: bool
    done: int
    total: int
    seconds_left: float | None


def _jobs(options: BatchOptions, feeders: Sequence[Path]) -> list[Job]:
    labels = [feeder.relative_to(options.folder) for feeder in feeders]
    # Outputs mirror the folders, so a feeder's file names never depend on which others are in the batch.
    stems = Counter(label.with_suffix("").as_posix().casefold() for label in labels) + Counter(["summary"])
    jobs = []
    for feeder, label in zip(feeders, labels, strict=True):
        name = label.stem if stems[label.with_suffix("").as_posix().casefold()] == 1 else label.name
        study = options.output / label.parent / f"{name}.dnr"
        jobs.append(
            Job(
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


def _record_path(output: Path, job: Job) -> Path:
    return output / _RECORDS / f"{digest(job.label.encode(errors='replace'))[:24]}.json"


def _finished(output: Path, job: Job) -> Outcome | None:
    try:
        record = json.loads(_record_path(output, job).read_text("utf-8"))
        outcome = Outcome(Row(**record["row"]), record["annual_mwh"], record["hashes"])
        current = record["key"] == job.key and job.study.is_file() and job.order.is_file()
    except (OSError, ValueError, KeyError, TypeError):
        return None
    unchanged = current and not files_changed({Path(path): known for path, known in outcome.hashes.items()})
    return outcome if unchanged else None


def _run_and_record(job: Job, record: Path, stop: Event | None = None) -> Outcome:
    """The worker writes the record, so that a result outlives the process that asked for it."""
    outcome = run_job(job, stop)
    if not outcome.row.error:
        write_atomically(record, json.dumps(asdict(outcome) | {"key": job.key}).encode())
    return outcome


def _clear_the_way(job: Job) -> None:
    """An outdated order must not pass for a current one."""
    job.study.parent.mkdir(parents=True, exist_ok=True)
    try:
        read_study(job.study)
    except InputError:
        return
    set_aside_if_reviewed(job.study)
    job.study.unlink(missing_ok=True)
    job.order.unlink(missing_ok=True)


def _run_locally(work: list[tuple[Job, Path]], workers: int | None, stop: Event) -> Iterator[tuple[Job, Outcome]]:
    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        running = {pool.submit(_run_and_record, job, record, stop): job for job, record in work}
        try:
            for future in as_completed(running):
                yield running[future], future.result()
        except BaseException:
            stop.set()
            pool.shutdown(cancel_futures=True)
            raise


def _size_hint(job: Job) -> int:
    """An OpenDSS master is tiny, and its parts lie beside it."""
    try:
        files = job.feeder.parent.glob("*.[dD][sS][sS]") if job.feeder.suffix.lower() == ".dss" else [job.feeder]
        return sum(file.stat().st_size for file in files)
    except OSError:
        return 0


def ranked_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    """Largest saving first, as energy a year so that different units compare. Errors come last."""
    order = sorted(outcomes, key=lambda each: (bool(each.row.error), -each.annual_mwh, each.row.feeder))
    return [each.row for each in order]


def _write_summary(options: BatchOptions, outcomes: Sequence[Outcome]) -> None:
    rows = [astuple(row) for row in ranked_rows(outcomes)]
    data = csv_bytes(SUMMARY_COLUMNS, rows, options.style, {"annual_value": 2, "seconds": 1})
    write_atomically(options.output / "summary.csv", data)


def run_batch(options: BatchOptions, stop: Event) -> Iterator[BatchUpdate]:
    output = options.output
    if output == options.folder:
        raise InputError("Choose an output folder other than the feeders' own.")
    jobs = _jobs(options, find_feeders(options.folder, options.pattern, output))
    outcomes: list[Outcome] = []
    work = []
    try:
        (output / _RECORDS).mkdir(parents=True, exist_ok=True)
        for job in jobs:
            if stop.is_set():
                raise Stopped
            if outcome := _finished(output, job):
                outcomes.append(outcome)
                yield BatchUpdate(outcome, job.study, True, len(outcomes), len(jobs), None)
            else:
                _clear_the_way(job)
                work.append((job, _record_path(output, job)))
    except OSError as error:
        raise InputError(f"{error.filename} cannot be written: {error.strerror}.") from None
    _write_summary(options, outcomes)
    # Large feeders first, so that none is left to run alone at the end.
    sizes = {job.label: 1 + _size_hint(job) for job, _ in work}
    work.sort(key=lambda each: -sizes[each[0].label])
    if options.scheduler:
        from dnr_desktop.batch.cluster import run_on_cluster

        results = run_on_cluster(options.scheduler, _run_and_record, work, stop)
    else:
        results = _run_locally(work, options.workers, stop)
    began, size_done = time.monotonic(), 0
    for job, outcome in results:
        outcomes.append(outcome)
        _write_summary(options, outcomes)
        size_done += sizes.pop(job.label)
        left = (time.monotonic() - began) * sum(sizes.values()) / size_done
        yield BatchUpdate(outcome, job.study, False, len(outcomes), len(jobs), left)
