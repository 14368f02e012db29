"""Where voltage is measured."""

import math

import numpy as np

from dnr_desktop.engines.opendss.meters import Leads
from dnr_desktop.network.feeder import NODES_PER_BUS, MonitoredVoltages
from dnr_desktop.readers.opendss.elements import Inventory
from dnr_desktop.readers.opendss.levels import Levels
from dnr_desktop.readers.opendss.wiring import NO_PHASE, Wiring


def phase_nodes(wiring: Wiring, bus_count: int) -> np.ndarray:
    """The engine's node for each (bus, phase); earth where there is none."""
    nodes = np.full((bus_count, NODES_PER_BUS), wiring.earth)
    phases = np.flatnonzero(wiring.node_phase != NO_PHASE)
    nodes[wiring.node_bus[phases], wiring.node_phase[phases]] = phases
    return nodes


def _on_buses(wiring: Wiring, levels: Levels) -> np.ndarray:
    """Each phase against the bus's neutral, else against earth, else against the next phase."""
    nodes = phase_nodes(wiring, len(levels.base_kv))
    supplied = np.isin(wiring.wire, wiring.wire[levels.supply_neutrals])
    neutrals = np.flatnonzero((wiring.node_phase == NO_PHASE) & (supplied | wiring.earthed & wiring.carried))
    neutrals = neutrals[neutrals != wiring.earth]
    reference = np.where(levels.earthed, wiring.earth, -1)
    reference[wiring.node_bus[neutrals]] = neutrals
    bus, phase = np.nonzero(nodes != wiring.earth)
    next_phase = nodes[bus, (phase + 1) % NODES_PER_BUS]
    minus = np.where(reference[bus] >= 0, reference[bus], next_phase)
    return np.c_[nodes[bus, phase], minus][(reference[bus] >= 0) | (next_phase != wiring.earth)]


def _across(coils: list[tuple[int, int, int]], wiring: Wiring) -> np.ndarray:
    return np.array([(wiring.index(bus, one), wiring.index(bus, other)) for bus, one, other in coils], int).reshape(
        -1, 2
    )


def _single_phase_windings(inventory: Inventory) -> list[tuple[int, int, int]]:
    primaries = (each.terminals[0] for each in inventory.elements if each.windings and each.phase_count == 1)
    return [(bus, nodes[0], nodes[1]) for bus, nodes in primaries]


def monitored_voltages(inventory: Inventory, wiring: Wiring, levels: Levels) -> tuple[MonitoredVoltages, Leads]:
    phase = wiring.node_phase
    load = np.array([index for index, each in enumerate(inventory.loads) for _ in each.coils], int)
    of_loads = _across([(each.terminal.bus, *coil) for each in inventory.loads for coil in each.coils], wiring)
    on_a_phase = (phase[of_loads] != NO_PHASE).any(axis=1) & (of_loads[:, 0] != of_loads[:, 1])
    # A transformer from one phase to earth passes on that voltage, even where the system is not earthed.
    to_neutral = _across(_single_phase_windings(inventory), wiring)
    to_neutral = to_neutral[(phase[to_neutral] != NO_PHASE).sum(axis=1) == 1]
    pairs = np.r_[of_loads[on_a_phase], to_neutral, _on_buses(wiring, levels)]
    turned = phase[pairs[:, 0]] < phase[pairs[:, 1]]
    pairs[turned] = pairs[turned, ::-1]
    _, first, monitored_place = np.unique(pairs @ (wiring.earth + 1, 1), return_index=True, return_inverse=True)
    plus, minus = pairs[first].T
    bus, between_phases = wiring.node_bus[plus], phase[minus] != NO_PHASE
    half_kv = levels.half_winding_kv[bus]
    base_kv = np.where(
        half_kv > 0, half_kv * (1 + between_phases), levels.base_kv[bus] / np.where(between_phases, 1, math.sqrt(3))
    )
    monitored = MonitoredVoltages(
        bus=bus,
        phases=1 << phase[plus] | between_phases << phase[minus].clip(0),
        pair_load=load[on_a_phase],
        pair_monitored=monitored_place[: on_a_phase.sum()],
    )
    return monitored, Leads(plus, minus, base_kv * 1000)
