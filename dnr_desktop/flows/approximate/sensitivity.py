"""How the lumped demands and their own losses move with voltage, from solves with the sources 1% higher."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dnr_desktop.engines.protocol import Flow
from dnr_desktop.flows.approximate.lumping import Lumping
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution

_RAISED = 1.01
_STIFFEST = 4.0
"""An impedance has a slope of twice its demand. What is far beyond that holds a voltage, and would not converge."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Slopes are for a relative change in voltage, as (hour, node, phase). Gains are those of the peak hour."""

    demand_slope: np.ndarray
    loss_slope: np.ndarray
    monitored_gain: np.ndarray
    """The change in each judged monitored voltage, for a change where its lateral begins."""
    loading_gain: np.ndarray
    """The same for each branch's loading."""
    holds_voltage: bool


def _quotient(top: np.ndarray, bottom: np.ndarray, default: float = 0.0) -> np.ndarray:
    usable = abs(bottom) > 1e-9
    return np.where(usable, top / np.where(usable, bottom, 1), default)


def _slopes(
    lumping: Lumping, pair: list[Solution], flow: Flow, ratio: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    low, high = (lumping.flows_and_demands(each, ratio)[1][0] for each in pair)
    was, now = (abs(each.hourly.node_voltage_pu[0]) for each in pair if each.hourly)
    # At least half of the source's rise: beside a generator that holds its voltage there is none.
    rise = np.maximum(np.log(_quotient(now, was, 1).clip(0.5)), np.log(_RAISED) / 2)
    feeder, per_phase = lumping.grid.feeder, low.shape[1] / 3
    load_kw = lumping.at_nodes(flow.load_kw, feeder.loads.bus) * per_phase
    node_kw = (
        load_kw - lumping.at_nodes(flow.generation_kw, np.array([each.bus for each in feeder.devices])) * per_phase
    )
    slope = (high - low) / rise
    most = _STIFFEST * (abs(low).sum(axis=1) + abs(load_kw[0]))[:, None] + 1e-3 * abs(low).sum()
    too_stiff = abs(slope) > most
    lost_kw = ((high - low).real.sum(axis=1) - (node_kw[1] - node_kw[0]))[:, None]
    shares = _quotient(abs(low), abs(low).sum(axis=1, keepdims=True))
    return np.where(too_stiff, 0, slope), lost_kw * shares / rise, bool(too_stiff.any())


def measure_sensitivity(
    evaluator: Evaluator, lumping: Lumping, ratios_of: Callable[[Solution], np.ndarray]
) -> Sensitivity:
    """At the lightest, the middle and the heaviest hour. The others lie between, in proportion to their own load."""
    start, branches = evaluator.start, lumping.grid.feeder.branches
    by_loss = np.argsort(start.loss_kw, kind="stable")
    rows = list(dict.fromkeys(by_loss[[0, len(by_loss) // 2, -1]].tolist()))
    samples = [
        (row, pair, flow)
        for row, (pair, flow) in zip(rows, evaluator.with_sources_raised(rows, _RAISED), strict=True)
        if all(each.converged for each in pair)
    ]
    assert start.hourly
    demand_slope = np.zeros(start.hourly.node_voltage_pu.shape, complex)
    loss_slope, holds_voltage = np.zeros(demand_slope.shape), not samples
    monitored_gain, loading_gain = np.ones(len(evaluator.reducer.judged_monitored)), np.zeros(len(branches.names))
    node_kw = abs(lumping.at_nodes(evaluator.reducer.start_load_kw, lumping.grid.feeder.loads.bus))
    size = (node_kw + 0.3 * node_kw.max(axis=0) + 1e-9)[:, :, None]
    for place, (row, pair, flow) in enumerate(samples):
        nearness = np.interp(start.loss_kw, [start.loss_kw[each[0]] for each in samples], np.eye(len(samples))[place])
        scale = nearness[:, None, None] * size / size[row]
        of_demand, of_loss, too_stiff = _slopes(lumping, pair, flow, ratios_of(pair[0]))
        demand_slope, loss_slope = demand_slope + scale * of_demand, loss_slope + scale * of_loss
        holds_voltage |= too_stiff
    if samples:
        low, high = samples[-1][1]
        assert low.hourly and high.hourly
        shift = (abs(high.hourly.node_voltage_pu[0]) - abs(low.hourly.node_voltage_pu[0])).max(axis=1)
        where_monitored = lumping.at_buses(shift, lumping.grid.feeder.monitored.bus[evaluator.reducer.judged_monitored])
        monitored_gain = _quotient(high.hourly.monitored_pu[0] - low.hourly.monitored_pu[0], where_monitored, 1).clip(
            0, 2
        )
        loading_gain = _quotient(high.loading - low.loading, lumping.at_buses(shift, branches.to_bus)).clip(-3, 3)
    return Sensitivity(demand_slope, loss_slope, monitored_gain, loading_gain, holds_voltage)
