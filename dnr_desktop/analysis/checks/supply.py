"""Does every load keep its supply? Asked of our graph, and again of the engine's result."""

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Switching
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.common.wording import counted, listed
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.topology.supply import loads_on


def _refusal(feeder: Feeder, loads: np.ndarray, what: str) -> Check:
    names = [feeder.loads.names[load] for load in loads]
    return Check("unsupplied", False, f"{counted(len(names), 'load')} would {what}: {listed(names, 3)}.")


def check_connected(switching: Switching) -> Check:
    grid, feeder = switching.criteria.grid, switching.feeder
    if (lost := grid.lost_nodes(switching.after)).any():
        if (dark := loads_on(feeder, lost)).size:
            return _refusal(feeder, dark, "lose supply on one phase or more")
        bus = feeder.buses.names[int(lost.any(axis=1).argmax())]
        return Check("unsupplied", False, f"Equipment at bus {bus} would lose a phase.")
    if (neutrals := feeder.neutrals) and (cut := grid.lost_neutrals(switching.after)).any():
        if (loads := np.unique(neutrals.used_by_load[cut & (neutrals.used_by_load >= 0)])).size:
            return _refusal(feeder, loads, "lose the neutral, or an earthed supply")
        bus = feeder.buses.names[neutrals.node_bus[neutrals.used_node[cut][0]]]
        return Check("unsupplied", False, f"Equipment at bus {bus} would lose the neutral, or an earthed supply.")
    return Check("unsupplied", True, f"Every load keeps all its phases{' and its neutral' * bool(neutrals)}.")


def check_served(change: Change) -> Check | None:
    dropped = change.after.dropped_loads
    return (
        _refusal(change.feeder, dropped, "lose all or most of the power drawn at the start, by the power flow")
        if dropped.size
        else None
    )
