"""Where a maneuver is, and what load it moves."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.network.feeder import Configuration, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.tree import Tree
from dnr_desktop.studies.reconfiguration.records import SupplyPath, Transfer


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where a maneuver is."""

    close: int
    open: int
    loop: list[int]
    moved_buses: np.ndarray
    """Booleans."""
    tree: Tree


def footprint(grid: Grid, configuration: Configuration, close: int, open_: int) -> Footprint:
    tree = grid.tree_of(configuration)
    loop = tree.loop(close) if close in configuration else []
    return Footprint(close, open_, loop, tree.below(open_), tree)


def _path_to(tree: Tree, bus: int, base_kv: float) -> SupplyPath:
    """Resistance is positive-sequence, referred to the switch's voltage."""
    feeder, path = tree.feeder, tree.edges_to_source(bus)
    resistance = feeder.branches.impedance_ohm[path].real
    own = np.einsum("bpp->b", resistance)
    phases = np.maximum((np.einsum("bpp->bp", resistance) != 0).sum(axis=1), 1)
    mutual = (resistance.sum(axis=(1, 2)) - own) / np.maximum(phases * (phases - 1), 1)
    ratio = base_kv / feeder.buses.base_kv[feeder.branches.to_bus[path]]
    return SupplyPath(float(feeder.branches.length_km[path].sum()), float((own / phases - mutual) @ ratio**2))


def transfer_of(
    criteria: Criteria, configuration: Configuration, close: int, open_: int, load_scale: float
) -> Transfer | None:
    """None unless the switch to open is on the tie's loop."""
    grid, feeder = criteria.grid, criteria.grid.feeder
    place = footprint(grid, configuration, close, open_)
    if open_ not in place.loop:
        return None
    moved = place.moved_buses
    old_end, new_end = (next(bus for bus in feeder.ends(switch) if not moved[bus]) for switch in (open_, close))
    loads = moved[feeder.loads.bus]
    base_kv = float(feeder.buses.base_kv[old_end])
    needed = grid.must_stay_live[moved & grid.primary_buses].any(axis=0)
    needed &= phase_table(feeder.branches.phases[[open_]])[0]
    return Transfer(
        load_kw=float(feeder.loads.scaled_kw(load_scale)[loads].sum()),
        peak_load_kw=float(criteria.drawn_kw[loads].sum()),
        customers=int(criteria.reliability.customers.count[loads].sum()),
        phases=feeder.phase_letters(int(needed @ (1, 2, 4))),
        old_path=_path_to(place.tree, old_end, base_kv),
        new_path=_path_to(place.tree, new_end, base_kv),
    )
