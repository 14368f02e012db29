"""The starting state hour by hour, in the few sums that a feeder's summary needs."""

import math
from dataclasses import dataclass

import numpy as np

from dnr_desktop.engines.protocol import Flow
from dnr_desktop.network.grid import Grid

_LOW_VOLTAGE_KV = 1.0


@dataclass(frozen=True, eq=False)
class StartProfile:
    """The first axis of each array of power is the hour."""

    primary_loss_kw: np.ndarray
    """In the resistance of lines, as is the secondaries'. The rest of the engine's loss is the transformers'."""
    secondary_loss_kw: np.ndarray
    heads: np.ndarray
    """The closed branches by which the primary leaves the substation."""
    head_kw: np.ndarray
    """(hour, head), out of the substation."""


def _series_loss_kw(grid: Grid, current_a: np.ndarray, branches: np.ndarray) -> np.ndarray:
    """Of these branches together, by hour."""
    feeder = grid.feeder
    resistance_ohm, current_a = feeder.branches.impedance_ohm[branches].real, current_a[:, branches]
    watts = np.zeros(len(current_a))
    for first, second in np.ndindex(feeder.phase_count, feeder.phase_count):
        watts += (current_a[..., first] * current_a[..., second].conj()).real @ resistance_ohm[:, first, second]
    return watts * 3 / feeder.phase_count / 1000


def _head_kw(grid: Grid, flow: Flow, head: int) -> np.ndarray:
    feeder, bus = grid.feeder, grid.feeder.branches.to_bus[head]
    phase_kv = flow.voltage_pu[:, bus] * feeder.buses.base_kv[bus] / math.sqrt(3)
    arriving_kw = (phase_kv * flow.current_a[:, head].conj()).real.sum(axis=1) * 3 / feeder.phase_count
    if grid.substation[bus]:
        return -arriving_kw
    return arriving_kw + _series_loss_kw(grid, flow.current_a, np.array([head]))


def start_profile(grid: Grid, flow: Flow) -> StartProfile:
    branches = grid.feeder.branches
    lines = ~grid.is_transformer & ~branches.is_open
    low_voltage = grid.feeder.buses.base_kv[branches.to_bus] < _LOW_VOLTAGE_KV
    heads = grid.head_branches[(grid.judged_branches & ~branches.is_open)[grid.head_branches]]
    return StartProfile(
        primary_loss_kw=_series_loss_kw(grid, flow.current_a, np.flatnonzero(lines & ~low_voltage)),
        secondary_loss_kw=_series_loss_kw(grid, flow.current_a, np.flatnonzero(lines & low_voltage)),
        heads=heads,
        head_kw=np.array([_head_kw(grid, flow, head) for head in heads.tolist()]).reshape(-1, len(flow.loss_kw)).T,
    )
