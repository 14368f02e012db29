"""A feeder in figures: the paper's Table 8."""

from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.network.feeder import Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.counts import spanning_trees, switch_combinations
from dnr_desktop.network.topology.tree import pair_keys


@dataclass(frozen=True)
class FeederSummary:
    """Counts and sizes, known without a power flow."""

    buses: int
    sources: int
    open_switches: int
    usable_ties: int
    closed_switches: int
    primary_customers: int
    secondary_customers: int
    transformers: int
    regulators: int
    primary_km: float
    load_kw: float
    combinations: str
    spanning_trees: str
    clusters: tuple[tuple[int, ...], ...]
    joined_models: tuple[str, ...] = ()


def summarize(grid: Grid) -> FeederSummary:
    feeder = grid.feeder
    branches, ties = feeder.branches, len(grid.skeleton.ties(feeder.start))
    closed = int((grid.switchable & ~branches.is_open).sum())
    customers = np.array([feeder.equipment.customers.get(load, 1) for load in range(len(feeder.loads.names))], int)
    on_primary = int(customers[grid.primary_buses[feeder.loads.bus]].sum())
    keys = pair_keys(branches.from_bus, branches.to_bus)
    return FeederSummary(
        buses=feeder.bus_count,
        sources=len(feeder.sources),
        open_switches=len(feeder.start),
        usable_ties=ties,
        closed_switches=closed,
        primary_customers=on_primary,
        secondary_customers=int(customers.sum()) - on_primary,
        transformers=len(grid.one_for_each_element(branches.kind == Kind.TRANSFORMER)),
        regulators=len(np.unique(keys[[regulator.branch for regulator in feeder.regulators]])),
        primary_km=float(branches.length_km[grid.judged_branches].sum()),
        load_kw=float(feeder.loads.kw.sum()),
        combinations=switch_combinations(ties, closed),
        spanning_trees=spanning_trees(grid),
        clusters=tuple(map(tuple, grid.clusters(feeder.start))),
        joined_models=tuple(feeder.joined.paths if feeder.joined else ()),
    )


def with_phasing(summary: FeederSummary, base_case: BaseCase | None) -> FeederSummary:
    """Ties that are out of phase show only once the start is solved."""
    return (
        replace(summary, usable_ties=summary.usable_ties - len(base_case.criteria.out_of_phase))
        if base_case
        else summary
    )
