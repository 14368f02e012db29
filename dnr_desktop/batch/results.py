"""A feeder's results in the output folder: recording them, using them again, and removing outdated ones."""

import contextlib
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from dnr_desktop.batch.job import FeederJob, Outcome, SummaryRow, run_job
from dnr_desktop.common.files import digest, why_refused, write_atomically
from dnr_desktop.errors import InputError
from dnr_desktop.flows.model import files_changed
from dnr_desktop.report.order_table import COLUMNS
from dnr_desktop.workspace.kept_reviews import keep_copy_if_reviewed
from dnr_desktop.workspace.study_file import read_study

RECORDS = ".done"
_ORDER_HEADER = re.compile(r"\W+".join(COLUMNS[:4]).encode())


def record_path(output: Path, job: FeederJob) -> Path:
    return output / RECORDS / f"{digest(job.label.encode(errors='replace'))[:24]}.json"


def earlier_outcome(job: FeederJob, record: Path) -> Outcome | None:
    """The recorded outcome, if it is still current and its files are still there."""
    try:
        recorded = json.loads(record.read_text("utf-8"))
        outcome = Outcome(
            SummaryRow(**recorded["row"]),
            recorded["annual_mwh"],
            recorded["hashes"],
            recorded["start"],
            tuple(recorded["switches_lacking"]),
        )
        current = recorded["key"] == job.key and job.study.is_file() and job.order.is_file()
    except (OSError, ValueError, KeyError, TypeError):
        return None
    unchanged = current and not files_changed({Path(path): known for path, known in outcome.hashes.items()})
    return outcome if unchanged else None


def run_and_record(job: FeederJob, record: Path, stopped: Callable[[], bool]) -> Outcome:
    """The worker writes the record, so that a result outlives the process that asked for it."""
    outcome = run_job(job, stopped)
    if not outcome.row.error:
        # The result stands without its record. The next run only does it again.
        with contextlib.suppress(InputError):
            write_atomically(record, json.dumps(asdict(outcome) | {"key": job.key}).encode())
    return outcome


def _remove_order(job: FeederJob) -> None:
    """A CSV of that name which is no order may be one of the model's own files."""
    if job.order.is_file():
        with job.order.open("rb") as stream:
            first_line = stream.readline(1000)
        if _ORDER_HEADER.search(first_line):
            job.order.unlink()


def _remove_study(job: FeederJob) -> None:
    if not job.study.is_file():
        return
    # A study that is locked against reading may hold a review, so it must not be taken for a damaged one.
    job.study.open("rb").close()
    try:
        read_study(job.study)
    except InputError:
        return
    keep_copy_if_reviewed(job.study)
    job.study.unlink(missing_ok=True)


def clear_the_way(job: FeederJob, record: Path) -> str:
    """Removes what an earlier run left, so that it cannot pass for current. Returns the obstacle, if there is one."""
    notice = job.order.with_suffix(".OUTDATED.txt")
    try:
        _remove_order(job)
    except OSError as error:
        obstacle = f"{job.order} is outdated: do not use it. It cannot be replaced: {why_refused(error)}."
        with contextlib.suppress(InputError):
            write_atomically(notice, f"{obstacle}\n".encode(errors="replace"))
        # Without its record the feeder is done again, which also takes the notice away.
        with contextlib.suppress(OSError):
            record.unlink()
        return obstacle
    with contextlib.suppress(OSError):
        notice.unlink()
    try:
        record.unlink(missing_ok=True)
        job.study.parent.mkdir(parents=True, exist_ok=True)
        _remove_study(job)
    except OSError as error:
        return f"{error.filename or job.study} cannot be written: {why_refused(error)}."
    except InputError as error:
        return str(error)
    return ""
