"""Who must wait for a repair: those whose every way to a source, ties included, leads through the faulted section.

That is the section's dominance in the graph of all switches, so it is the same in every configuration.
"""

from collections.abc import Collection

import numpy as np

from dnr_desktop.analysis.protection.sections import NONE, Sections


def usable_arcs(sections: Sections, barred_ties: Collection[int]) -> np.ndarray:
    """Supply may enter a section only through a gate that brings every phase that the section has."""
    grid, branches = sections.grid, sections.grid.feeder.branches
    bus_phases = grid.live_at_start @ (1 << np.arange(grid.live_at_start.shape[1]))
    brought = branches.phases & bus_phases[branches.from_bus] & bus_phases[branches.to_bus]
    needed = np.zeros(sections.count, int)
    np.bitwise_or.at(needed, sections.of_bus[grid.primary_buses], bus_phases[grid.primary_buses])
    branch = sections.branch[sections.arc_gate]
    usable = (branch != NONE) & (needed[sections.arc_head] & ~brought[branch] == 0)
    usable &= ~np.isin(branch, list(barred_ties))
    usable[sections.start.feeding_arcs] = True
    return usable


def sum_over_dominators(sections: Sections, arcs: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each section, over itself and those that it cannot be supplied without."""
    order, parent = sections.reach(arcs)
    rank = np.full(sections.count, NONE)
    rank[order] = np.arange(len(order))
    tails, heads = rank[sections.arc_tail[arcs]], rank[sections.arc_head[arcs]]
    dominator = rank[parent[order]].tolist()
    pairs = sorted(zip(heads[tails >= 0].tolist(), tails[tails >= 0].tolist(), strict=True))
    # Cooper, Harvey and Kennedy's iteration, from a spanning tree in which parents rank before children.
    changed = True
    while changed:
        changed = False
        for node, other in pairs:
            common = dominator[node]
            while common != other:
                common, other = (dominator[common], other) if common > other else (common, dominator[other])
            if common != dominator[node]:
                dominator[node], changed = common, True
        # A change travels along a feeder only in the direction of the pass.
        pairs.reverse()
    sums = values[order].tolist()
    for node in range(1, len(sums)):
        sums[node] += sums[dominator[node]]
    total = np.zeros(sections.count)
    total[order] = sums
    return total
