"""The search on the ten CEMIG feeders."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.measuring import Measured, dnr, operations_in, row, saving, table
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG

PAPER_FLOWS = {"PSAU13": 26, "CETU04": 64, "IIGU115": 24}


def _step_s(result):
    return 3600 if "whole hours" in result["period"] or "of 60 min" in result["period"] else 900


def bare_opendss(path, result):
    """Compile the model, and solve the start's day and each maneuver's, at the steps that the result has."""
    began, cpu_before, step_s = time.perf_counter(), time.thread_time(), _step_s(result)
    plain = PlainOpenDss(path)
    plain.steps("daily", 86_400 // step_s, step_s)
    for maneuver in result["maneuvers"]:
        plain.operate("close", maneuver["close"])
        plain.operate("open", maneuver["open"])
        plain.steps("daily", 86_400 // step_s, step_s)
    return Measured(b"", time.perf_counter() - began, time.thread_time() - cpu_before, 0, "")


def savings():
    table(
        "Savings, payback cut-off off",
        "Feeder",
        "Buses",
        "Loss, kWh/day",
        "Maneuvers",
        "Saving",
        "Replayed",
        "Best known",
        "Power flows",
    )
    for name, (path, expected) in CEMIG.items():
        with tempfile.TemporaryDirectory() as folder:
            order = Path(folder, "order.csv")
            result = dnr("optimize", path, "--payback-months", 0, "--out", order).result
            operations = operations_in(order)
        replayed = PlainOpenDss(path).saving_of(operations, _step_s(result)) if operations else 0
        row(
            name,
            f"{expected['buses']:,}",
            f"{result['loss_before']:,.1f}",
            len(result["maneuvers"]),
            f"{saving(result):.1f}",
            f"{replayed:.1f}",
            expected["reachable_saving_kwh_day"],
            result["power_flows"] + result["plan_power_flows"],
        )


def whole_command():
    table(
        "The whole command, default settings",
        "Feeder",
        "Power flows",
        "The paper's",
        "Maneuvers",
        "Seconds",
        "Bare OpenDSS, s",
        "Ratio",
        "Memory, MB",
    )
    for name, paper in PAPER_FLOWS.items():
        run = dnr("optimize", CEMIG[name][0])
        maneuvers, bare = run.result["maneuvers"], bare_opendss(CEMIG[name][0], run.result).seconds
        flows = run.result["power_flows"] + run.result["plan_power_flows"]
        row(
            name,
            flows,
            paper,
            len(maneuvers),
            f"{run.seconds:.1f}",
            f"{bare:.1f}",
            f"{run.seconds / bare:.2f}",
            f"{run.peak_mb:,.0f}",
        )


def against_classic():
    table(
        "Guided against classic, whole command",
        "Feeder",
        "Guided, s",
        "Classic, s",
        "Ratio",
        "Guided saving",
        "Classic saving",
        "Classic's power flows",
    )
    for name in ("PSAU13", "CETU04"):
        guided, classic = (dnr("optimize", CEMIG[name][0], "--method", method) for method in ("guided", "classic"))
        row(
            name,
            f"{guided.seconds:.0f}",
            f"{classic.seconds:.0f}",
            f"{classic.seconds / guided.seconds:.1f}",
            f"{saving(guided.result):.1f}",
            f"{saving(classic.result):.1f}",
            classic.result["power_flows"],
        )
