"""How the lumped demands and their own losses move with voltage, from solves with the sources 1% higher and lower."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dnr_desktop.engines.protocol import Flow
from dnr_desktop.flows.approximate.lumping import Lumping
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution

_FACTORS = (1.0, 1.01, 0.99)
"""A load changes its law at its own voltage limits, which may lie just to one side. So each side has its slope."""
_AS_IT_IS, _RAISED, _LOWERED = range(3)
_STIFFEST = 4.0
"""An impedance has a slope of twice its demand. What is far beyond that holds a voltage, and would not converge."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Slopes are for a relative change in voltage, as (hour, node, phase, fall or rise). Gains are the peak hour's."""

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
    lumping: Lumping, solutions: list[Solution], flow: Flow, ratio: np.ndarray, side: int
) -> tuple[np.ndarray, np.ndarray, bool]:
    pair, at_source = (solutions[_AS_IT_IS], solutions[side]), np.log(_FACTORS[side])
    before, after = (lumping.flows_and_demands(each, ratio)[1][0] for each in pair)
    was, now = (abs(each.hourly.node_voltage_pu[0]) for each in pair if each.hourly)
    # At least half of the source's change: beside a generator that holds its voltage there is none.
    rise = at_source * np.maximum(np.log(_quotient(now, was, 1).clip(0.5)) / at_source, 0.5)
    feeder, per_phase = lumping.grid.feeder, before.shape[1] / 3
    load_kw = lumping.at_nodes(flow.load_kw, feeder.loads.bus) * per_phase
    node_kw = (
        load_kw - lumping.at_nodes(flow.generation_kw, np.array([each.bus for each in feeder.devices])) * per_phase
    )
    slope = (after - before) / rise
    most = _STIFFEST * (abs(before).sum(axis=1) + abs(load_kw[_AS_IT_IS]))[:, None] + 1e-3 * abs(before).sum()
    too_stiff = abs(slope) > most
    lost_kw = ((after - before).real.sum(axis=1) - (node_kw[side] - node_kw[_AS_IT_IS]))[:, None]
    shares = _quotient(abs(before), abs(before).sum(axis=1, keepdims=True))
    return np.where(too_stiff, 0, slope), lost_kw * shares / rise, bool(too_stiff.any())


def measure_sensitivity(
    evaluator: Evaluator, lumping: Lumping, ratios_of: Callable[[Solution], np.ndarray]
) -> Sensitivity:
    """At the lightest, the middle and the heaviest hour. The others lie between, in proportion to their own load."""
    start, branches = evaluator.start, lumping.grid.feeder.branches
    by_loss = np.argsort(start.loss_kw, kind="stable")
    rows = list(dict.fromkeys(by_loss[[0, len(by_loss) // 2, -1]].tolist()))
    samples = [
        (row, solutions, flow)
        for row, (solutions, flow) in zip(rows, evaluator.with_sources_scaled(rows, _FACTORS), strict=True)
        if all(each.converged for each in solutions)
    ]
    assert start.hourly
    demand_slope = np.zeros((*start.hourly.node_voltage_pu.shape, 2), complex)
    loss_slope, holds_voltage = np.zeros(demand_slope.shape), not samples
    monitored_gain, loading_gain = np.ones(len(evaluator.reducer.judged_monitored)), np.zeros(len(branches.names))
    node_kw = abs(lumping.at_nodes(evaluator.reducer.start_load_kw, lumping.grid.feeder.loads.bus))
    size = (node_kw + 0.3 * node_kw.max(axis=0) + 1e-9)[:, :, None]
    for place, (row, solutions, flow) in enumerate(samples):
        nearness = np.interp(start.loss_kw, [start.loss_kw[each[0]] for each in samples], np.eye(len(samples))[place])
        scale = nearness[:, None, None] * size / size[row]
        for rises, side in enumerate((_LOWERED, _RAISED)):
            of_demand, of_loss, too_stiff = _slopes(lumping, solutions, flow, ratios_of(solutions[_AS_IT_IS]), side)
            demand_slope[..., rises] += scale * of_demand
            loss_slope[..., rises] += scale * of_loss
            holds_voltage |= too_stiff
    if samples:
        low, high, _ = samples[-1][1]
        assert low.hourly and high.hourly
        shift = (abs(high.hourly.node_voltage_pu[0]) - abs(low.hourly.node_voltage_pu[0])).max(axis=1)
        where_monitored = lumping.at_buses(shift, lumping.grid.feeder.monitored.bus[evaluator.reducer.judged_monitored])
        monitored_gain = _quotient(high.hourly.monitored_pu[0] - low.hourly.monitored_pu[0], where_monitored, 1).clip(
            0, 2
        )
        loading_gain = _quotient(high.loading - low.loading, lumping.at_buses(shift, branches.to_bus)).clip(-3, 3)
    return Sensitivity(demand_slope, loss_slope, monitored_gain, loading_gain, holds_voltage)
