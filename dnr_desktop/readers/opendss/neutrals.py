"""The ways by which loads return their current: along a neutral conductor, or through the earth."""

import numpy as np

from dnr_desktop.network.feeder import Kind, Neutrals
from dnr_desktop.readers.opendss.elements import EARTH, Inventory, Terminal
from dnr_desktop.readers.opendss.levels import Levels, passes_earthing
from dnr_desktop.readers.opendss.rows import BranchElements
from dnr_desktop.readers.opendss.wiring import NO_PHASE, Wiring


def _along_conductors(
    inventory: Inventory, rows: list[BranchElements], wiring: Wiring, levels: Levels
) -> Neutrals | None:
    """An earth rod along the way is no stand-in for the conductor, so only those at a supply count."""
    nodes = np.flatnonzero(wiring.node_phase[: wiring.earth] == NO_PHASE)
    if not wiring.carried[nodes].any():
        return None
    number = dict(zip(nodes.tolist(), range(1, len(nodes) + 1), strict=True))
    number |= dict.fromkeys([wiring.earth, *levels.supply_neutrals], 0)

    def numbers_at(terminal: Terminal) -> list[int | None]:
        return [number.get(wiring.index(terminal.bus, node)) for node in terminal.nodes]

    supplies = {each.terminal.bus for each in inventory.devices if each.coils}
    supplies |= {terminal.bus for each in inventory.elements if each.windings for terminal in each.terminals[1:]}
    branch_of = {element.name: branch for branch, row in enumerate(rows) for element in row.elements}
    conductors = []
    for element in inventory.elements:
        first, second = element.terminals[:2]
        is_rod = element.kind == Kind.REACTOR and first.bus == second.bus and first.bus not in supplies
        if element.windings or is_rod or element.name.startswith("Capacitor."):
            continue
        branch = branch_of.get(element.name, -1)
        is_tie = branch >= 0 and rows[branch].is_open
        for k, (one, other) in enumerate(zip(numbers_at(first), numbers_at(second), strict=True)):
            if one is not None and other is not None and (is_tie or not element.is_open(k)):
                conductors.append((branch if element.is_open(k) == is_tie else -1, one, other))
    users = [(load, each.terminal) for load, each in enumerate(inventory.loads)]
    users += [(-1, each.terminal) for each in inventory.devices if each.kind == "generator"]
    users += [(-1, each.terminals[0]) for each in inventory.elements if each.windings]
    used = [(node, load) for load, terminal in users for node in numbers_at(terminal) if node]
    return _neutrals(conductors, np.r_[0, wiring.node_bus[nodes]], used)


def _through_earth(inventory: Inventory, rows: list[BranchElements], wiring: Wiring, levels: Levels) -> Neutrals | None:
    """Where some supply at a tie's voltage is not earthed. Each bus is a node here, after node 0."""
    tie_kv = levels.base_kv[[row.to_bus for row in rows if row.is_open]]
    if not np.isclose(np.unique(levels.base_kv[~levels.earthed])[:, None], tie_kv, rtol=0.1).any():
        return None
    conductors = [(-1, 0, bus + 1) for bus in levels.earthing_buses]
    conductors += [(k, row.from_bus + 1, row.to_bus + 1) for k, row in enumerate(rows) if passes_earthing(row, wiring)]
    loads = enumerate(inventory.loads)
    users = [(load, each.terminal) for load, each in loads if any(EARTH in coil for coil in each.coils)]
    primaries = (each for each in inventory.elements if each.windings and not any(w.is_delta for w in each.windings))
    users += [(-1, each.terminals[0]) for each in primaries if EARTH in each.terminals[0].nodes]
    used = [(wiring.connection(terminal)[0] + 1, load) for load, terminal in users]
    return _neutrals(conductors, np.r_[0, np.arange(len(levels.base_kv))], used)


def _neutrals(conductors: list[tuple[int, int, int]], node_bus: np.ndarray, used: list[tuple[int, int]]) -> Neutrals:
    branch, from_node, to_node = np.array(conductors, int).reshape(-1, 3).T
    used_node, used_by_load = np.array(used, int).reshape(-1, 2).T
    return Neutrals(branch, from_node, to_node, node_bus, used_node, used_by_load)


def make_neutrals(inventory: Inventory, rows: list[BranchElements], wiring: Wiring, levels: Levels) -> Neutrals | None:
    """Both ways as one graph, which shares only node 0."""
    wired, earth = (way(inventory, rows, wiring, levels) for way in (_along_conductors, _through_earth))
    if not (wired and earth):
        return wired or earth

    def joined(name: str, holds_nodes: bool = False) -> np.ndarray:
        later = getattr(earth, name)
        return np.r_[getattr(wired, name), later + (later > 0) * len(wired.node_bus) if holds_nodes else later]

    return Neutrals(
        branch=joined("branch"),
        from_node=joined("from_node", True),
        to_node=joined("to_node", True),
        node_bus=joined("node_bus"),
        used_node=joined("used_node", True),
        used_by_load=joined("used_by_load"),
    )
