"""One solved state, in the few figures by which states are compared."""

import math
from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.secondaries import customers_outside, overloaded_service_transformers
from dnr_desktop.flows.solution import Solution


@dataclass(frozen=True)
class Figures:
    """One solved state. Voltage, loading, buses and branches are those of the primary."""

    loss: float
    vmin_pu: float
    vmax_pu: float
    worst_loading: float
    buses_out_of_limits: int
    overloaded_branches: int
    customers_out_of_limits: int | None = None
    service_transformers_overloaded: int | None = None
    served: float | None = None
    """What the loads draw, in the loss's unit."""


def buses_outside(criteria: Criteria, solution: Solution) -> set[str]:
    """By name, so that the points which we add to a bus count with it."""
    names = criteria.grid.feeder.buses.names
    return {names[bus] for bus in np.flatnonzero(criteria.limits.buses_outside(solution)).tolist()}


def figures_of(criteria: Criteria, solution: Solution) -> Figures | None:
    if not solution.converged or math.isnan(solution.vmin_pu):
        return None
    grid, limits = criteria.grid, criteria.limits
    return Figures(
        loss=solution.loss,
        vmin_pu=solution.vmin_pu,
        vmax_pu=solution.vmax_pu,
        worst_loading=float((solution.loading * grid.judged_branches).max()),
        buses_out_of_limits=len(buses_outside(criteria, solution)),
        overloaded_branches=len(grid.one_for_each_element(solution.loading > limits.loading)),
        customers_out_of_limits=len(customers_outside(criteria, solution)),
        service_transformers_overloaded=len(overloaded_service_transformers(criteria, solution)),
        served=solution.served,
    )
