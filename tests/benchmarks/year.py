"""A year from a sample of its steps, against solving them all."""

import os
import tempfile
import time
from pathlib import Path
from threading import Event

import numpy as np

from dnr_desktop.analysis.base_case import solve_base_case
from dnr_desktop.flows.model import Model
from dnr_desktop.settings.settings import Settings
from tests.benchmarks.measuring import dnr, row, saving, table
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import FOLDER, VALLEY
from tests.support.shaped import seasons

CKT7 = FOLDER / "opendss" / "ckt7" / "Master_ckt7.dss"


def ckt7():
    table("ckt7's year, reading aside", "Ours, kWh", "Plain, kWh", "Error, %", "Ours, s", "Plain, s", "Ratio")
    model = Model.open(CKT7, Settings(), Event(), None)
    began = time.perf_counter()
    ours = solve_base_case(model, Event()).evaluator.start.loss
    our_seconds = time.perf_counter() - began
    model.engine.close()
    plain, began = PlainOpenDss(CKT7), time.perf_counter()
    true = plain.steps("yearly", 8760).sum()
    seconds = time.perf_counter() - began
    error = 100 * (ours / true - 1)
    times = f"{our_seconds:.1f}", f"{seconds:.1f}", f"{our_seconds / seconds:.2f}"
    row(f"{ours:,.0f}", f"{true:,.0f}", f"{error:.2f}", *times)


def against_every_step():
    table(
        "A plan from the sample, and at every step",
        *("Feeder", "Maneuvers", "Saving, kWh/year", "Error, %", "Lowest V, p.u.", "Highest V, p.u."),
        *("Worst loading, %", "Whole command, s"),
    )
    simbench = sorted(Path(folder).glob("*.json")) if (folder := os.environ.get("DNR_SIMBENCH")) else []
    for path in (VALLEY, *simbench):
        runs = [dnr("optimize", path, "--payback-months", 0, *more) for more in ((), ("--every-step",))]
        ours, true = (each.result for each in runs)
        assert not any(each["refused"] for each in true["maneuvers"])
        row(
            path.stem,
            len(ours["maneuvers"]),
            f"{saving(ours):,.0f} / {saving(true):,.0f}",
            f"{100 * (saving(ours) / saving(true) - 1):.2f}" if saving(true) else "",
            *(f"{ours[key]:.4f} / {true[key]:.4f}" for key in ("vmin_after_pu", "vmax_after_pu")),
            f"{100 * ours['worst_loading_after']:.1f} / {100 * true['worst_loading_after']:.1f}",
            " / ".join(f"{each.seconds:.0f}" for each in runs),
        )


def _valley_in_steps(folder, steps_an_hour):
    for file in VALLEY.parent.iterdir():
        if file.suffix == ".csv" and "coordinates" not in file.name:
            hourly = np.repeat(np.loadtxt(file), steps_an_hour)
            np.savetxt(folder / file.name, hourly * (0.9 + 0.2 * seasons(0, 24 * steps_an_hour)), "%.3f")
        else:
            finer = f"npts={8760 * steps_an_hour} minterval={60 // steps_an_hour}"
            (folder / file.name).write_text(file.read_text().replace("npts=8760 interval=1", finer))
    return folder / VALLEY.name


def more_steps():
    table("More steps, on the Valley sample", "Steps", "Options", "Seconds", "Ratio", "Memory, MB", "Ratio")
    for options, sizes in (((), (1, 10, 60)), (("--every-step",), (1, 10))):
        first = None
        for steps_an_hour in sizes:
            with tempfile.TemporaryDirectory() as folder:
                run = dnr("optimize", _valley_in_steps(Path(folder), steps_an_hour), *options)
            first = first or run
            row(
                f"{8760 * steps_an_hour:,}",
                "".join(f"`{each}`" for each in options),
                *(f"{run.seconds:.1f}", f"{run.seconds / first.seconds:.1f}"),
                *(f"{run.peak_mb:.0f}", f"{run.peak_mb / first.peak_mb:.2f}"),
            )


def tables():
    ckt7()
    against_every_step()
    more_steps()
