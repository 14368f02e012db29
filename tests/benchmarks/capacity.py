"""Capacity at one bus of a real feeder: its time beside the loss plan's, and its answer in plain OpenDSS."""

import numpy as np

from tests.benchmarks.measuring import dnr, row, table
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG

SWITCHES = {"PSAU13": "Line.CTR41083", "CETU04": "Line.CTRR42278"}
"""Those that the paper opens. The load is asked for beside them."""


def reading_at_the_limit(plain, bus, option):
    """What plain OpenDSS reads at the limiting bus or branch, at its worst quarter hour."""
    plain.dss.Circuit.SetActiveBus(bus)
    line_kv = plain.dss.Bus.kVBase() * np.sqrt(3)
    plain.run(f"new load.asked bus1={bus} kv={line_kv} kw={option['kw']} pf=0.95 status=fixed vminpu=0.5 vmaxpu=1.5")
    for maneuver in option["maneuvers"]:
        plain.operate("close", maneuver["close"])
        plain.operate("open", maneuver["open"])
    (name,) = option["limit_elements"]

    def loading(dss):
        dss.Circuit.SetActiveElement(name)
        return max(dss.CktElement.CurrentsMagAng()[::2]) / dss.CktElement.NormalAmps()

    def voltage_pu(dss):
        dss.Circuit.SetActiveBus(name)
        magnitudes = dss.Bus.puVmagAngle()[::2]
        return min(magnitudes) if option["limit_kind"] == "undervoltage" else max(magnitudes)

    if option["limit_kind"] == "loading":
        return np.nanmax(plain.steps("daily", 96, 900, loading))
    worst = np.nanmin if option["limit_kind"] == "undervoltage" else np.nanmax
    return worst(plain.steps("daily", 96, 900, voltage_pu))


def against_the_loss_plan():
    table(
        "Capacity at a bus",
        "Feeder",
        "Bus",
        "Now, kW",
        "One maneuver",
        "Two",
        "Limit of the last",
        "There, in plain OpenDSS",
        "Capacity, CPU s",
        "Loss plan, CPU s",
        "Ratio",
    )
    for name, switch in SWITCHES.items():
        path = CEMIG[name][0]
        plain = PlainOpenDss(path)
        plain.dss.Circuit.SetActiveElement(switch)
        bus = plain.dss.CktElement.BusNames()[1].split(".")[0]
        asked, planned = dnr("capacity", path, "--at", bus), dnr("optimize", path)
        options = asked.result["capacity"]
        reading = reading_at_the_limit(plain, bus, options[-1])
        row(
            name,
            asked.result["bus"],
            *(f"{each['kw']:,.0f}" for each in options),
            options[-1]["limit"],
            f"{reading:.1%}" if options[-1]["limit_kind"] == "loading" else f"{reading:.4f} p.u.",
            f"{asked.cpu_seconds:.0f}",
            f"{planned.cpu_seconds:.0f}",
            f"{asked.cpu_seconds / planned.cpu_seconds:.2f}",
        )
