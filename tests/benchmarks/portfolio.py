"""The ten CEMIG feeders as one batch."""

import tempfile
from pathlib import Path

import psutil

from dnr_desktop.workspace.study_file import read_study
from tests.benchmarks.measuring import dnr, row, table
from tests.support.cluster import loopback_cluster
from tests.support.reference import CEMIG, FOLDER


def batch(output, *options, cores=None):
    return dnr("batch", FOLDER, "--out", output, "--pattern", "*AnualA.dss", *options, cores=cores)


def plans_in(output):
    studies = {
        name: read_study(output / path.relative_to(FOLDER).with_suffix(".dnr")) for name, (path, _) in CEMIG.items()
    }
    return {
        name: [(*each.pair, round(each.saving, 1)) for each in study.review.planned] for name, study in studies.items()
    }


def workers():
    table("The ten feeders in one batch", "Run", "Seconds", "Speed-up", "Memory, MB", "Plans as one at a time")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        runs = {
            "One worker on one core": batch(folder / "0", "--workers", 1, cores=psutil.Process().cpu_affinity()[:1]),
            "Two workers": batch(folder / "1", "--workers", 2),
        }
        with loopback_cluster(folder) as (address, _):
            runs["Two Dask workers"] = batch(folder / "2", "--scheduler", address)
        alone = {
            name: [
                (each["close"], each["open"], round(each["saving"], 1))
                for each in dnr("optimize", path).result["maneuvers"]
            ]
            for name, (path, _) in CEMIG.items()
        }
        first = next(iter(runs.values()))
        for index, (title, run) in enumerate(runs.items()):
            same = sum(plan == alone[name] for name, plan in plans_in(folder / str(index)).items())
            memory = "" if "Dask" in title else f"{run.peak_mb:,.0f}"
            row(title, f"{run.seconds:.0f}", f"{first.seconds / run.seconds:.2f}", memory, f"{same} of {len(alone)}")
