"""How far each bus and branch is from its limit, and so which a growing connection meets first."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.limits import LOADING_PER_PU, Limits, rounding_pu
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.connections import Connection

KINDS = UNDERVOLTAGE, OVERVOLTAGE, LOADING = ("undervoltage", "overvoltage", "loading")
_SOLVER_NOISE_PU = {1: 1e-7, 3: 5e-5}
"""By the engine's number of phases."""


def _with_own_secondary(criteria: Criteria, bus: int) -> Limits:
    """Secondaries are not enforced, but the one that a connection is made to must be, with its transformer."""
    grid, limits, branches = criteria.grid, criteria.limits, criteria.grid.feeder.branches
    on_the_way = [each for each in grid.tree.path_to_source(bus) if not grid.primary_buses[each]]
    if not on_the_way:
        return limits
    secondary = grid.tree.below(int(grid.tree.parent_branch[on_the_way[-1]]))
    feeds_it = secondary[branches.from_bus] | secondary[branches.to_bus]
    most_loading = limits.loading[grid.judged_branches].max() if grid.judged_branches.any() else 1.0
    return Limits(
        lowest_pu=np.where(secondary, criteria.vmin_pu, limits.lowest_pu),
        highest_pu=np.where(secondary, criteria.vmax_pu, limits.highest_pu),
        loading=np.where(feeds_it, most_loading, limits.loading),
    )


class Constraints:
    """Every limit that a connection is held to, as arrays. A lower limit has its sign turned, so each is a ceiling."""

    def __init__(self, criteria: Criteria, connection: Connection) -> None:
        limits, grid = _with_own_secondary(criteria, connection.bus), criteria.grid
        by_kind = (-limits.lowest_pu, limits.highest_pu, limits.loading / LOADING_PER_PU)
        self._judged = np.flatnonzero(np.isfinite(np.concatenate(by_kind)))
        self.ceiling = np.concatenate(by_kind)[self._judged]
        self.kind = np.repeat(KINDS, [len(each) for each in by_kind])[self._judged]
        self.element = np.concatenate([np.arange(len(each)) for each in by_kind])[self._judged]
        """A bus or a branch."""
        self.is_loading = self.kind == LOADING
        self.is_relieved = self.kind == (UNDERVOLTAGE if connection.is_generation else OVERVOLTAGE)
        """The voltage limit that such a connection usually moves away from."""
        self.noise = max(rounding_pu(grid), _SOLVER_NOISE_PU[grid.feeder.phase_count])

    def margins(self, solution: Solution) -> np.ndarray:
        """Negative where a limit is broken; NaN on a dead bus."""
        readings = np.concatenate((-solution.bus_vmin_pu, solution.bus_vmax_pu, solution.loading / LOADING_PER_PU))
        return self.ceiling - readings[self._judged]

    def allowance_for(self, state: Solution) -> "Allowance":
        margins = self.margins(state)
        return Allowance(self, np.where(margins < 0, self.noise - margins, 0))


@dataclass(frozen=True, eq=False)
class ConnectionTrial:
    """One state with so much connected."""

    kw: float
    solution: Solution
    margins: np.ndarray

    @property
    def is_solved(self) -> bool:
        return self.solution.converged and not self.solution.dropped_loads.size


class Crossing(NamedTuple):
    """Where a limit is expected to be met."""

    kw: float
    constraint: int | None


@dataclass(frozen=True, eq=False)
class Allowance:
    """What a state already breaks without the connection. That may stay broken, but get no worse."""

    constraints: Constraints
    beyond: np.ndarray
    """By constraint, how far."""

    def fits(self, trial: ConnectionTrial) -> bool:
        return trial.is_solved and not (trial.margins + self.beyond < 0).any()

    def excuses(self, constraint: int | None) -> bool:
        return constraint is not None and bool(self.beyond[constraint])

    def without_what_is_mended_in(self, trial: ConnectionTrial) -> "Allowance":
        return replace(self, beyond=np.where(trial.margins < 0, self.beyond, 0))

    def first_crossing(self, one: ConnectionTrial, other: ConnectionTrial) -> Crossing:
        """Along a straight line through two trials, for each constraint."""
        low, high = sorted((one, other), key=lambda each: each.kw)
        at_low, at_high = low.margins + self.beyond, high.margins + self.beyond
        # A regulator's own bus moves within its band, which is no trend.
        nearing = np.flatnonzero((at_high < at_low) & ((at_high < 0) | ~self.constraints.is_relieved))
        if not nearing.size:
            return Crossing(math.inf, None)
        shares = at_low[nearing] / (at_low[nearing] - at_high[nearing])
        return Crossing(low.kw + float(shares.min()) * (high.kw - low.kw), int(nearing[shares.argmin()]))
