"""The linear model's demand, held against what the engine drew and generated at the steps that it solved."""

from typing import NamedTuple

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.protocol import Flow, Hour
from dnr_desktop.flows.periods.demand import Demand
from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.grid import Grid

_AGREES_WITHIN = 0.05
"""Of an element's own peak, besides what its voltage explains."""
_MATTERS_FROM = 0.005
"""Of the feeder's peak, for all that disagree together."""
_DARK_PU = 0.1


class FittedDemand(NamedTuple):
    """`not_followed` names what may take a step outside the sample further than the linear model expects."""

    demand: Demand
    not_followed: tuple[str, ...]


class _Fit(NamedTuple):
    """For each element."""

    factor: np.ndarray
    unexplained_kw: np.ndarray


def _fit(ours_kw: np.ndarray, engine_kw: np.ndarray, by_voltage: np.ndarray | float = 0.0) -> _Fit:
    """Powers are (element, step). `by_voltage` is the share by which each may move with its voltage."""
    squares = (ours_kw**2).sum(axis=1)
    factor = np.divide((ours_kw * engine_kw).sum(axis=1), squares, out=np.ones(len(squares)), where=squares > 0)
    apart_kw = abs(engine_kw - factor[:, None] * ours_kw).max(axis=1)
    allowed_kw = (_AGREES_WITHIN + by_voltage) * abs(engine_kw).max(axis=1)
    never_ran = (squares > 0) & ~engine_kw.any(axis=1)
    return _Fit(
        factor=np.where((abs(factor - 1) > _AGREES_WITHIN) & ~never_ran, factor, 1),
        unexplained_kw=np.where(never_ran, abs(ours_kw).max(axis=1), np.where(apart_kw > allowed_kw, apart_kw, 0)),
    )


def _supplied_loads(grid: Grid, flow: Flow) -> np.ndarray:
    """On every phase."""
    monitored, supplied = grid.feeder.monitored, grid.tree.live[grid.feeder.loads.bus]
    supplied[monitored.pair_load[flow.monitored_pu.max(axis=0)[monitored.pair_monitored] < _DARK_PU]] = False
    return supplied


def _share_by_voltage(feeder: Feeder, flow: Flow) -> np.ndarray:
    """How far each load would move between these steps if it were an impedance."""
    monitored, share = feeder.monitored, np.zeros(len(feeder.loads.names))
    lowest_pu, highest_pu = flow.monitored_pu.min(axis=0), flow.monitored_pu.max(axis=0)
    by_monitored = 1 - (lowest_pu / highest_pu.clip(1e-6)) ** 2
    np.maximum.at(share, monitored.pair_load, by_monitored[monitored.pair_monitored])
    return share


def _by_bus(buses: np.ndarray, at: np.ndarray, power_kw: np.ndarray) -> np.ndarray:
    """From (element, step) to (place among `buses`, step)."""
    summed_kw = np.zeros((len(buses), power_kw.shape[1]))
    np.add.at(summed_kw, np.searchsorted(buses, at), power_kw)
    return summed_kw


def _meshed(grid: Grid) -> list[str]:
    """The linear model is a tree, and cannot share a flow between two paths."""
    branches = grid.feeder.branches
    closers = [each for each in grid.tree.loop_closers if grid.primary_buses[branches.to_bus[each]]]
    return [say("the loop through {name}", name=branches.names[each]).english for each in closers]


def fitted_demand(grid: Grid, demand: Demand, hours: tuple[Hour, ...], flow: Flow) -> FittedDemand:
    """An element that is out by a steady factor is given that factor. One that is out in another way is named."""
    feeder, schedule, live = grid.feeder, demand.schedule, grid.tree.live
    ours_kw, is_load = demand.element_kw(Instants.of(hours)), schedule.is_load
    supplied = _supplied_loads(grid, flow)[:, None]
    loads = _fit(ours_kw[is_load] * supplied, flow.load_kw.T * supplied, _share_by_voltage(feeder, flow))
    factors, names, unexplained_kw = np.ones(len(is_load)), list(feeder.loads.names), loads.unexplained_kw
    factors[is_load] = loads.factor
    if flow.generation_kw.any():
        device_bus = np.array([each.bus for each in feeder.devices])
        buses = np.union1d(device_bus, schedule.bus[~is_load])
        ours = _by_bus(buses, schedule.bus[~is_load], -ours_kw[~is_load])
        generation = _fit(
            ours * live[buses, None], _by_bus(buses, device_bus, flow.generation_kw.T) * live[buses, None]
        )
        factors[~is_load] = generation.factor[np.searchsorted(buses, schedule.bus[~is_load])]
        names += [say("the generation at bus {name}", name=feeder.buses.names[bus]).english for bus in buses]
        unexplained_kw = np.r_[unexplained_kw, generation.unexplained_kw]
    matters = unexplained_kw.sum() > _MATTERS_FROM * abs(flow.load_kw).sum(axis=1).max()
    worst_first = np.argsort(-unexplained_kw, kind="stable")[: np.count_nonzero(unexplained_kw) if matters else 0]
    not_followed = (*schedule.not_followed, *(names[each] for each in worst_first), *_meshed(grid))
    return FittedDemand(Demand(grid, hours[0].schedule, factors), not_followed)
