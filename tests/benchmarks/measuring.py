"""Running the product as a user would, with its time and memory."""

import csv
import json
import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from subprocess import PIPE
from threading import Event, Thread

import psutil

DNR = [sys.executable, "-m", "dnr_desktop.cli"]


@dataclass
class Measured:
    """`cpu_seconds` are those of the process and all its descendants, and `peak_mb` their largest resident sum."""

    output: bytes
    seconds: float
    cpu_seconds: float
    peak_mb: float
    log: str

    @property
    def result(self):
        return json.loads(self.output)


def _children_cpu_seconds():
    times = os.times()
    return times.children_user + times.children_system


def _watch_memory(process, sums, ended):
    while not ended.wait(0.25):
        with suppress(psutil.NoSuchProcess):
            sums.append(sum(each.memory_info().rss for each in [process, *process.children(True)]))


def measured(command, cores=None, checkout=None, status=0):
    """With a `checkout`, the command runs that folder's copy of the product."""
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    began, cpu_before, sums, ended = time.perf_counter(), _children_cpu_seconds(), [0], Event()
    process = psutil.Popen(list(map(str, command)), stdout=PIPE, stderr=PIPE, cwd=checkout, env=environment)
    if cores:
        process.cpu_affinity(cores)
    Thread(target=_watch_memory, args=(process, sums, ended), daemon=True).start()
    output, errors = process.communicate()
    seconds, log = time.perf_counter() - began, errors.decode(errors="replace")
    ended.set()
    assert process.returncode == status, log
    return Measured(output, seconds, _children_cpu_seconds() - cpu_before, max(sums) / 1e6, log)


def dnr(*arguments, **options):
    return measured([*DNR, *arguments, "--json"], **options)


def operations_in(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return [(row["action"], row["switch"]) for row in csv.DictReader(stream)]


def saving(result):
    return result["loss_before"] - result["loss_after"]


def table(title, *header):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
