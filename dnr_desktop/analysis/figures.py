"""One solved state, in the few figures by which states are compared."""

import math
from dataclasses import dataclass, field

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
    violation: float | None = None
    """As `Limits.excess`."""
    saidi_h: float | None = None
    head_currents_a: dict[str, float] = field(default_factory=dict, hash=False)
    """Each feeder head's highest, by its name."""

    @property
    def within_limits(self) -> bool:
        return not (self.buses_out_of_limits or self.overloaded_branches)

    @property
    def highest_head_current_a(self) -> float:
        return max(self.head_currents_a.values(), default=0.0)


@dataclass(frozen=True, eq=False)
class Measures:
    """The figures that a goal may score a solved state by, each worked out only when it is asked for."""

    criteria: Criteria
    solution: Solution

    @property
    def loss(self) -> float:
        return self.solution.loss

    @property
    def vmin_pu(self) -> float:
        return self.solution.vmin_pu

    @property
    def worst_loading(self) -> float:
        return float((self.solution.loading * self.criteria.grid.judged_branches).max())

    @property
    def violation(self) -> float:
        return self.criteria.limits.excess(self.solution)

    @property
    def highest_head_current_a(self) -> float:
        return float(self.solution.head_current_a.max(initial=0))

    @property
    def saidi_h(self) -> float | None:
        indices = self.criteria.reliability.indices(self.solution.configuration)
        return indices.saidi_h if indices else None


def _head_currents_a(criteria: Criteria, solution: Solution) -> dict[str, float]:
    """Without the ties out of the substation that stay open."""
    feeder, heads = criteria.grid.feeder, criteria.grid.head_branches.tolist()
    return {
        feeder.branches.names[head]: current_a
        for head, current_a in zip(heads, solution.head_current_a.tolist(), strict=True)
        if not (head in feeder.start and head in solution.configuration)
    }


def buses_outside(criteria: Criteria, solution: Solution) -> set[str]:
    """By name, so that the points which we add to a bus count with it."""
    names = criteria.grid.feeder.buses.names
    return {names[bus] for bus in np.flatnonzero(criteria.limits.buses_outside(solution)).tolist()}


def figures_of(criteria: Criteria, solution: Solution) -> Figures | None:
    if not solution.converged or math.isnan(solution.vmin_pu):
        return None
    grid, limits, measures = criteria.grid, criteria.limits, Measures(criteria, solution)
    return Figures(
        loss=solution.loss,
        vmin_pu=solution.vmin_pu,
        vmax_pu=solution.vmax_pu,
        worst_loading=measures.worst_loading,
        buses_out_of_limits=len(buses_outside(criteria, solution)),
        overloaded_branches=len(grid.one_for_each_element(solution.loading > limits.loading)),
        customers_out_of_limits=len(customers_outside(criteria, solution)),
        service_transformers_overloaded=len(overloaded_service_transformers(criteria, solution)),
        served=solution.served,
        violation=measures.violation,
        saidi_h=measures.saidi_h,
        head_currents_a=_head_currents_a(criteria, solution),
    )
