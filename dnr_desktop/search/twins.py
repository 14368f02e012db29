"""What a solved day says of a state that is almost the same.

Taps carry from hour to hour, so a probe of the peak cannot show what the other hours do. But two states
whose regulators see the same voltages follow the same taps all day, and then one's day stands for the other's.
"""

from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.checks.limits import Limits
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration, Kind

_SAME_AT_REGULATORS_PU = 2e-4
"""A thirtieth of a tap step."""
_OTHER_HOURS_DIFFER_BY = 1.25
"""Times the difference at the peak, in either direction."""


@dataclass(frozen=True, eq=False)
class Twin:
    day: Solution
    probes: tuple[Solution, Solution] | None = None
    """Of the solved state and of the one that it stands for. None where they are the same state."""

    def surely_breaks(self, limits: Limits) -> bool:
        """Whether the day breaks a limit by more than the difference between the two could mend."""
        day = self.day
        if self.probes is None:
            return not day.converged or limits.excess(day) > 0
        solved, own = self.probes
        room_pu = _OTHER_HOURS_DIFFER_BY * abs(abs(own.peak_voltage_pu) - abs(solved.peak_voltage_pu)).max(axis=1)
        at_best = replace(
            day,
            bus_vmin_pu=day.bus_vmin_pu + room_pu,
            bus_vmax_pu=day.bus_vmax_pu - room_pu,
            loading=day.loading - _OTHER_HOURS_DIFFER_BY * abs(own.loading - solved.loading),
        )
        return limits.excess(at_best) > 0

    @property
    def at_peak(self) -> Solution:
        """The state's probe, with the voltages that the day's own taps would give."""
        if self.probes is None:
            return self.day
        solved, own = self.probes
        voltage_pu = own.peak_voltage_pu + self.day.peak_voltage_pu - solved.peak_voltage_pu
        return replace(own, peak_voltage_pu=voltage_pu * (own.peak_voltage_pu != 0))


def twin_of(evaluator: Evaluator, configuration: Configuration) -> Twin | None:
    """The nearest among the days solved so far. It costs no solve, but the state must have been probed."""
    if day := evaluator.cached(configuration):
        return Twin(day)
    own = evaluator.cached_probe(configuration)
    if own is None or not own.converged:
        return None
    branches = evaluator.grid.feeder.branches
    regulating = branches.kind == Kind.REGULATOR
    buses = np.r_[branches.from_bus[regulating], branches.to_bus[regulating]]

    def apart_pu(probe: Solution, among: np.ndarray) -> float:
        return float(abs(abs(own.peak_voltage_pu[among]) - abs(probe.peak_voltage_pu[among])).max(initial=0))

    alike = [
        (day, probe)
        for day, probe in evaluator.probed_days()
        if day.converged and probe.converged and probe.peak_controls == own.peak_controls
        if apart_pu(probe, buses) <= _SAME_AT_REGULATORS_PU
    ]
    if not alike:
        return None
    day, probe = min(alike, key=lambda each: apart_pu(each[1], evaluator.grid.judged_buses))
    return Twin(day, (probe, own))
