"""What the winding or source that feeds each bus says of it: its base voltage, and how it is earthed."""

import math
from dataclasses import dataclass

import numpy as np
from opendssdirect import dss

from dnr_desktop.network.feeder import Kind
from dnr_desktop.network.topology.tree import Tree, components
from dnr_desktop.readers.opendss.elements import Inventory
from dnr_desktop.readers.opendss.rows import BranchElements, nominal_kv
from dnr_desktop.readers.opendss.wiring import NO_PHASE, Wiring

_SAME_BASE_WITHIN = 0.12


@dataclass(frozen=True, eq=False)
class Levels:
    """Arrays by bus."""

    base_kv: np.ndarray
    earthed: np.ndarray
    half_winding_kv: np.ndarray
    """On a centre-tapped supply; zero elsewhere."""
    earthing_buses: np.ndarray
    """Where a source, a feeding winding or an earthing transformer earths the system."""
    supply_neutrals: list[int]
    """The nodes that are the neutral points of sources and of the windings that feed a bus."""


def _neutral_point(row: BranchElements, end: int, wiring: Wiring) -> int | None:
    """Of one winding; None for a delta."""
    element = row.element
    bus, nodes = element.terminals[end]
    if element.phase_count > 1 and element.windings[end].is_delta:
        return None
    indices = (wiring.index(bus, node) for node in nodes)
    return next((node for node in indices if wiring.node_phase[node] == NO_PHASE), None)


def _earthing_banks(rows: list[BranchElements], wiring: Wiring) -> list[int]:
    """The buses of earthed wye windings that have a delta beside them."""
    banks = (
        row for row in rows if row.element.phase_count == 3 and any(each.is_delta for each in row.element.windings)
    )
    points = ((row.from_bus, _neutral_point(row, 0, wiring)) for row in banks if not row.is_open)
    return [bus for bus, point in points if point is not None and wiring.earthed[point]]


def passes_earthing(row: BranchElements, wiring: Wiring) -> bool:
    """Lines do, and one-to-one regulators between phase and neutral."""
    if not row.element.windings:
        return True
    points = (_neutral_point(row, end, wiring) for end in (0, row.to_terminal))
    in_wye = all(point is not None and (wiring.earthed[point] or wiring.carried[point]) for point in points)
    return in_wye and math.isclose(*nominal_kv(row, wiring), rel_tol=0.01)


def _stated_bases(winding_kv: np.ndarray, wiring: Wiring) -> np.ndarray:
    """The script's bases, except where they are absent or far from the winding."""
    base_kv, engine_bus = winding_kv.copy(), [*range(len(winding_kv) - len(wiring.shared_buses)), *wiring.shared_buses]
    for bus in np.flatnonzero(winding_kv).tolist():
        dss.Circuit.SetActiveBusi(engine_bus[bus])
        stated_kv = dss.Bus.kVBase() * math.sqrt(3)
        if abs(stated_kv / winding_kv[bus] - 1) < _SAME_BASE_WITHIN:
            base_kv[bus] = stated_kv
    return base_kv


def _for_dead_buses(base_kv: np.ndarray, tree: Tree, rows: list[BranchElements], wiring: Wiring) -> np.ndarray:
    zones = components(tree.feeder, tree.feeder.branches.kind != Kind.TRANSFORMER)
    zone_kv = np.zeros(zones.max() + 1)
    np.maximum.at(zone_kv, zones, base_kv)
    for row in rows:
        if row.element.windings and not tree.live[row.to_bus] & tree.live[row.from_bus]:
            for bus, kv in zip((row.from_bus, row.to_bus), nominal_kv(row, wiring), strict=True):
                zone_kv[zones[bus]] = zone_kv[zones[bus]] or kv
    base_kv = np.where(base_kv > 0, base_kv, zone_kv[zones])
    return np.where(base_kv > 0, base_kv, base_kv.max())


def find_levels(tree: Tree, rows: list[BranchElements], inventory: Inventory, wiring: Wiring) -> Levels:
    winding_kv, half_winding_kv = np.zeros((2, len(tree.parent)))
    sets_earthing, earthed = np.zeros((2, len(tree.parent)), bool)
    neutrals = []
    for source in inventory.devices:
        for _, far_end in source.coils:
            bus, node = wiring.connection(source.terminal)[0], wiring.index(source.terminal.bus, far_end)
            winding_kv[bus], sets_earthing[bus] = source.kv, True
            if wiring.node_phase[node] == NO_PHASE:
                earthed[bus] |= wiring.earthed[node]
                neutrals.append(node)
    for row in rows:
        forward = tree.parent[row.to_bus] == row.from_bus
        if not row.element.windings or row.is_open or not (forward or tree.parent[row.from_bus] == row.to_bus):
            continue
        bus, end = (row.to_bus, row.to_terminal) if forward else (row.from_bus, 0)
        kv, neutral = nominal_kv(row, wiring), _neutral_point(row, end, wiring)
        # A one-to-one regulator passes on the level that it is fed at, whatever it is rated for.
        if not math.isclose(*kv, rel_tol=0.01):
            winding_kv[bus] = kv[int(forward)]
        elif passes_earthing(row, wiring):
            continue
        sets_earthing[bus] = True
        if neutral is not None:
            earthed[bus] |= wiring.earthed[neutral]
            neutrals.append(neutral)
        if forward and end == 2 and row.element.phase_count == 1:
            half_winding_kv[bus] = row.element.windings[end].kv
    base_kv = _stated_bases(winding_kv, wiring)[tree.nearest_marked(winding_kv > 0)]
    top = tree.nearest_marked(sets_earthing)
    return Levels(
        base_kv=_for_dead_buses(base_kv, tree, rows, wiring),
        earthed=earthed[top] | ~tree.live,
        half_winding_kv=half_winding_kv[top],
        earthing_buses=np.union1d(np.flatnonzero(earthed), _earthing_banks(rows, wiring)).astype(int),
        supply_neutrals=neutrals,
    )
