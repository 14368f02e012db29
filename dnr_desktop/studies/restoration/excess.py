"""How far a state is beyond the emergency limits, block by block.

An excess is an array by (limit, block), which is zero or less where the limit holds. Voltages are in p.u., and the
other limits are weighted so that they can be compared with them.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dnr_desktop.analysis.checks.regulators import turned_round
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.blocks import Blocks, State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.emergency_case import EmergencyCase

LOADING_PER_PU = 10
"""Ten points of loading count as much as 0.01 p.u."""
BROKEN = 1
"""The excess of a limit that either holds or does not."""


class Limit(IntEnum):
    """The rows of an excess."""

    LOW_VOLTAGE = 0
    HIGH_VOLTAGE = 1
    LOADING = 2
    PHASES = 3
    REVERSED_REGULATOR = 4
    CONVERGENCE = 5


MEASURED = slice(Limit.LOW_VOLTAGE, Limit.LOADING + 1)
"""The rows of the limits that are broken by degrees."""


class Trial(NamedTuple):
    """One state's excess and loss."""

    excess: np.ndarray
    loss_kw: float


def no_excess(blocks: Blocks) -> np.ndarray:
    return np.full((len(Limit), blocks.count), -np.inf)


def keep_worst(excess: np.ndarray, limit: Limit, blocks: np.ndarray, values: np.ndarray) -> None:
    """In place. `blocks` has the block of each value."""
    np.fmax.at(excess[limit], blocks, values)


def graph_excess(emergency_case: EmergencyCase, configuration: Configuration) -> np.ndarray:
    """Of the limits that need no power flow."""
    blocks, grid = emergency_case.blocks, emergency_case.blocks.grid
    excess = no_excess(blocks)
    lacks_a_phase = grid.tree_of(configuration).live & grid.lost_nodes(configuration).any(axis=1)
    excess[Limit.PHASES, blocks.of_bus[lacks_a_phase]] = BROKEN
    if not emergency_case.criteria.allow_reverse_regulators:
        regulated_buses = grid.feeder.branches.to_bus[turned_round(grid, configuration)]
        excess[Limit.REVERSED_REGULATOR, blocks.of_bus[regulated_buses]] = BROKEN
    return excess


def solved_excess(emergency_case: EmergencyCase, solution: Solution) -> np.ndarray:
    """Of every limit, by the engine's solution."""
    blocks, grid, limits = emergency_case.blocks, emergency_case.blocks.grid, emergency_case.criteria.tolerated
    excess = graph_excess(emergency_case, solution.configuration)
    if not solution.converged:
        excess[Limit.CONVERGENCE] = BROKEN
        return excess
    keep_worst(excess, Limit.LOW_VOLTAGE, blocks.of_bus, limits.lowest_pu - solution.bus_vmin_pu)
    keep_worst(excess, Limit.HIGH_VOLTAGE, blocks.of_bus, solution.bus_vmax_pu - limits.highest_pu)
    overload = (solution.loading - limits.loading) / LOADING_PER_PU
    for ends in (grid.feeder.branches.from_bus, grid.feeder.branches.to_bus):
        keep_worst(excess, Limit.LOADING, blocks.of_bus[ends], overload)
    dropped_buses = grid.feeder.loads.bus[solution.dropped_loads]
    is_live = grid.tree_of(solution.configuration).live[dropped_buses]
    excess[Limit.PHASES, blocks.of_bus[dropped_buses[is_live]]] = BROKEN
    return excess


def breaks_a_limit(contingency: Contingency, state: State) -> bool:
    """In the engine, in the part that is supplied, with no allowance for what the isolation does."""
    (solution,) = contingency.emergency_case.evaluator.solve([contingency.blocks.configuration(state)])
    excess = solved_excess(contingency.emergency_case, solution)
    return bool((excess[:, contingency.feeding(state).live] > 0).any())


def lost_neutral_blocks(emergency_case: EmergencyCase, configuration: Configuration) -> np.ndarray:
    """The live blocks that would be supplied without their neutral."""
    grid = emergency_case.blocks.grid
    if (neutrals := grid.feeder.neutrals) is None:
        return np.zeros(0, int)
    buses = neutrals.node_bus[neutrals.used_node[grid.lost_neutrals(configuration)]]
    return emergency_case.blocks.of_bus[buses[grid.tree_of(configuration).live[buses]]]
