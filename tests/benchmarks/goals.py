"""Each goal's plan on two real feeders: its figures in plain OpenDSS, and its time beside the loss plan's."""

import numpy as np

from dnr_desktop.studies.reconfiguration.goals import DEFAULT_GOAL, GOALS
from tests.benchmarks.measuring import dnr, row, table
from tests.benchmarks.reliability import cemig_options
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG


class PlainPrimary:
    """The loss of a day's whole hours, and the worst of its quarter hours on the medium-voltage buses and lines."""

    def __init__(self, path):
        self._plain = plain = PlainOpenDss(path)
        dss, primary = plain.dss, set()
        for bus in dss.Circuit.AllBusNames():
            dss.Circuit.SetActiveBus(bus)
            if dss.Bus.kVBase() > 1:
                primary.add(bus)
        nodes = (name.split(".") for name in dss.Circuit.AllNodeNames())
        self._is_primary_phase = np.array([bus in primary and node in "123" for bus, node in nodes])
        lines = {f"line.{each.Name()}" for each in dss.Lines if each.Bus1().split(".")[0] in primary}
        self._names = np.char.lower(dss.PDElements.AllNames())
        self._is_primary_line = np.isin(self._names, list(lines))

    def after(self, maneuvers, heads):
        """The loss, the lowest voltage, the worst loading and the highest head current, as texts."""
        plain, is_head = self._plain, np.isin(self._names, [name.lower() for name in heads])

        def read(dss):
            voltages_pu = np.array(dss.Circuit.AllBusMagPu())[self._is_primary_phase]
            loading = np.array(dss.PDElements.AllPctNorm())[self._is_primary_line].max() / 100
            head_a = np.array(dss.PDElements.AllMaxCurrents())[is_head].max()
            return np.array([voltages_pu[voltages_pu > 0.5].min(), loading, head_a])

        for each in maneuvers:
            plain.operate("close", each["close"])
            plain.operate("open", each["open"])
        loss_kwh = sum(plain.day().values())
        lowest_pu, loading, head_a = plain.steps("daily", 96, 900, read).T
        for each in reversed(maneuvers):
            plain.operate("close", each["open"])
            plain.operate("open", each["close"])
        return _as_texts(loss_kwh, np.nanmin(lowest_pu), np.nanmax(loading), np.nanmax(head_a))


def _as_texts(loss, lowest_pu, loading, head_a):
    return f"{loss:,.1f}", f"{lowest_pu:.4f}", f"{100 * loading:.1f}", f"{head_a:.1f}"


def _stated(result, when):
    head_a = max(result[f"head_currents_{when}"].values())
    return _as_texts(result[f"loss_{when}"], result[f"vmin_{when}_pu"], result[f"worst_loading_{when}"], head_a)


def _optimized(path, goal):
    with cemig_options() as options:
        return dnr("optimize", path, "--goal", goal, *options)


def against_the_loss_plan(names=("PSAU13", "CETU04"), goals=tuple(GOALS)):
    figures = ("Loss, kWh/day", "Lowest V, p.u.", "Worst loading, %", "Head, A", "SAIDI, h")
    table("Goals", "Feeder", "Goal", "Maneuvers", *figures, "Within limits", "CPU, s", "Ratio")
    for name in names:
        path = CEMIG[name][0]
        plain, loss_plan = PlainPrimary(path), _optimized(path, DEFAULT_GOAL.name)
        start = loss_plan.result
        saidi_h, within = start["reliability_before"]["saidi_h"], "yes" if start["within_limits_before"] else "no"
        row(name, "the start", "", *_stated(start, "before"), f"{saidi_h:.2f}", within, "", "")
        for goal in goals:
            run = loss_plan if goal == start["goal"] else _optimized(path, goal)
            result = run.result
            replayed = plain.after(result["maneuvers"], result["head_currents_after"])
            row(
                name,
                goal,
                len(result["maneuvers"]),
                *map(" / ".join, zip(_stated(result, "after"), replayed, strict=True)),
                f"{result['reliability_after']['saidi_h']:.2f}",
                "yes" if result["within_limits"] else f"no: {', '.join(result['blocked_by'])}",
                f"{run.cpu_seconds:.0f}",
                f"{run.cpu_seconds / loss_plan.cpu_seconds:.2f}",
            )
