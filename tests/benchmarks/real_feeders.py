"""The search on the ten CEMIG feeders."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.measuring import dnr, operations_in, row, saving, table
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG

PAPER_FLOWS = {"PSAU13": 26, "CETU04": 64, "IIGU115": 24}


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
        step_s = 3600 if "whole hours" in result["period"] or "of 60 min" in result["period"] else 900
        replayed = PlainOpenDss(path).saving_of(operations, step_s) if operations else 0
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
        maneuvers, began = run.result["maneuvers"], time.perf_counter()
        plain = PlainOpenDss(CEMIG[name][0])
        plain.day()
        for maneuver in maneuvers:
            plain.operate("close", maneuver["close"])
            plain.operate("open", maneuver["open"])
            plain.day()
        bare = time.perf_counter() - began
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
