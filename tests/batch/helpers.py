"""Small batches, and ways to watch them run."""

import csv
import time
from threading import Event

import psutil

from dnr_desktop.batch.runner import BatchOptions, run_batch
from dnr_desktop.settings.settings import Settings
from tests.support.networks import write_ring


def make_rings(tmp_path, count):
    folder = tmp_path / "feeders"
    for number in range(count):
        (place := folder / f"f{number}").mkdir(parents=True)
        (place / "part.dss").write_text(f"Open Line.Tie 1\nset loadmult={0.5 + number / 10}")
        write_ring(place, "redirect part.dss")
    return BatchOptions(folder, tmp_path / "out", Settings())


def summary_of(options, name="summary.csv"):
    with open(options.output / name, encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def redone(options):
    return sorted(update.outcome.row.feeder for update in run_batch(options, Event()) if not update.reused)


def job_processes(parent=None):
    found = []
    for each in psutil.Process(parent).children(recursive=True):
        try:
            found += [each] * ("batch.job" in " ".join(each.cmdline()))
        except psutil.Error:
            continue
    return found


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result
