"""Voltage and loading limits, bus by bus and branch by branch."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.grid import Grid

VOLTAGE_ALLOWANCE_PU = 0.005
LOADING_ALLOWANCE = 0.01
LOADING_ROUNDING = 1e-6
LOADING_PER_PU = 10
"""Where the two are added up, ten points of loading count as 0.01 p.u."""
_ROUNDING_PU = 1e-7
_ROUNDING_WITH_REGULATORS_PU = 0.0005
"""To the nearest 0.001, a sixth of a tap. A regulator's band may end a hair over the limit."""


class Standing(IntEnum):
    """How a state meets the limits. Lower is better."""

    MEETS_LIMITS = 0
    NO_WORSE_THAN_START = 1
    REFUSED = 2


def rounding_pu(grid: Grid) -> float:
    return _ROUNDING_WITH_REGULATORS_PU if grid.feeder.has_regulators else _ROUNDING_PU


@dataclass(frozen=True, eq=False)
class Limits:
    """Infinite where a bus or a branch is not judged."""

    lowest_pu: np.ndarray
    highest_pu: np.ndarray
    loading: np.ndarray

    @staticmethod
    def stated(grid: Grid, vmin_pu: float, vmax_pu: float, max_loading: float = 1.0) -> "Limits":
        return Limits(
            lowest_pu=np.where(grid.judged_buses, vmin_pu - rounding_pu(grid), -np.inf),
            highest_pu=np.where(grid.judged_buses, vmax_pu + rounding_pu(grid), np.inf),
            loading=np.where(grid.judged_branches, max_loading + LOADING_ROUNDING, np.inf),
        )

    def eased_for(self, start: Solution) -> "Limits":
        """Each bus and branch that is outside its limit at the start may stay so, but get no worse."""
        low, high, loading = start.bus_vmin_pu, start.bus_vmax_pu, start.loading
        lowest, highest = self.lowest_pu, self.highest_pu
        if start.sampled_extremes_pu is not None and self.buses_outside(start).any():
            # Steps outside a sample are solved out of turn, so their taps are uncertain. Some bus of such a feeder
            # always lies on the limit there, and gets the same allowance, as far as those steps account for it.
            dip, rise = abs(start.sampled_extremes_pu - [low, high])
            lowest = np.fmin(lowest, np.maximum(lowest - dip, low - VOLTAGE_ALLOWANCE_PU))
            highest = np.fmax(highest, np.minimum(highest + rise, high + VOLTAGE_ALLOWANCE_PU))
        return Limits(
            lowest_pu=np.where(low < self.lowest_pu, low - VOLTAGE_ALLOWANCE_PU, lowest),
            highest_pu=np.where(high > self.highest_pu, high + VOLTAGE_ALLOWANCE_PU, highest),
            loading=np.where(loading > self.loading, loading + LOADING_ALLOWANCE, self.loading),
        )

    def buses_outside(self, solution: Solution) -> np.ndarray:
        return (solution.bus_vmin_pu < self.lowest_pu) | (solution.bus_vmax_pu > self.highest_pu)

    def excess(self, solution: Solution) -> float:
        """Zero within the limits, and larger the further outside them."""
        return float(self.excess_of(solution.bus_vmin_pu, solution.bus_vmax_pu, solution.loading))

    def excess_of(self, bus_vmin_pu: np.ndarray, bus_vmax_pu: np.ndarray, loading: np.ndarray) -> np.ndarray:
        """The worst undervoltage, overvoltage and overload, added up. Buses or branches are the last axis."""
        under_pu = np.fmax.reduce(self.lowest_pu - bus_vmin_pu, axis=-1, initial=0)
        over_pu = np.fmax.reduce(bus_vmax_pu - self.highest_pu, axis=-1, initial=0)
        overload = np.fmax.reduce(loading - self.loading, axis=-1, initial=0)
        return under_pu + over_pu + overload / LOADING_PER_PU
