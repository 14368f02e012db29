"""Running the product as a user would, with its time and memory."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import psutil

DNR = [sys.executable, "-m", "dnr_desktop.cli"]


@dataclass
class Measured:
    result: dict
    seconds: float
    peak_mb: float
    log: str


def dnr(*arguments, cores=None):
    """Memory is the largest sum of resident memory over the process and all its descendants."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen([*DNR, *map(str, arguments), "--json"], stdout=output, stderr=errors)
        if cores:
            process.cpu_affinity(cores)
        while True:
            try:
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))
                process.wait(0.25)
                break
            except (psutil.TimeoutExpired, psutil.NoSuchProcess, subprocess.TimeoutExpired):
                continue
        seconds = time.perf_counter() - began
        output.seek(0), errors.seek(0)
        assert process.returncode == 0, errors.read().decode()
        return Measured(json.load(output), seconds, peak / 1e6, errors.read().decode(errors="replace"))


def operations_in(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return [(row["action"], row["switch"]) for row in csv.DictReader(stream)]


def saving(result):
    return result["loss_before"] - result["loss_after"]


def table(title, *header):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
