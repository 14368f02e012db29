"""What a relay sees of a fault, and of the direction of supply, at the place where it measures."""

import math
from dataclasses import dataclass

import numpy as np

from dnr_desktop.network.equipment import ReverseRelay, Switchgear
from dnr_desktop.network.topology.tree import Tree


@dataclass(frozen=True)
class FaultView:
    """How the faults of a device's zone appear at its current transformers."""

    current_ratio: float | None = None
    """Amperes there for each ampere in the zone, if a transformer lies between."""
    unseen_bus: str = ""
    """A bus of the zone whose fault current does not pass them."""


EARTH_FAULT_SHARE = 1 / math.sqrt(3)
"""The least of an earth fault, in per unit, that the most loaded phase carries beyond a transformer: delta-wye's."""


def _fed_end(tree: Tree, branch: int) -> int | None:
    """The end that is supplied through the branch; None if it is open, dead or closes a loop."""
    first, second = tree.feeder.ends(branch)
    if not tree.closed[branch]:
        return None
    if tree.parent[second] == first:
        return second
    return first if tree.parent[first] == second else None


def fault_view(device: Switchgear, tree: Tree, levels: np.ndarray, zone_buses: np.ndarray) -> FaultView:
    """For a device that measures elsewhere. `levels` labels the buses that no transformer separates."""
    assert device.measured_at
    feeder, (branch, bus) = tree.feeder, device.measured_at
    is_fed_end = np.arange(len(tree.parent)) == _fed_end(tree, branch)
    is_seen = tree.sum_from_source(is_fed_end) > 0
    # Current transformers on the line next to the breaker are at the same place in the yard.
    is_seen[device.bus] = True
    if is_fed_end.any():
        is_seen[list(set(feeder.ends(device.branch)) & set(feeder.ends(branch)) - {device.bus})] = True
    unseen = zone_buses[~is_seen[zone_buses]]
    base_kv = feeder.buses.base_kv
    return FaultView(
        current_ratio=None if levels[bus] == levels[device.bus] else float(base_kv[device.bus] / base_kv[bus]),
        unseen_bus=feeder.buses.names[unseen[-1]] if unseen.size else "",
    )


def is_fed_in_reverse(relay: ReverseRelay, tree: Tree) -> bool:
    return _fed_end(tree, relay.branch) == relay.bus
