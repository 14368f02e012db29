"""The compiled circuit as a Feeder."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from opendssdirect import dss

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.opendss.controls import active_controls
from dnr_desktop.engines.opendss.meters import Leads
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.feeder import (
    NODES_PER_BUS,
    Branches,
    Buses,
    Conductors,
    Device,
    Feeder,
    Kind,
    Loads,
    MonitoredVoltages,
    Pole,
    Regulator,
    TapRule,
    check_size,
)
from dnr_desktop.network.topology.tree import supply_tree
from dnr_desktop.readers.opendss.elements import Inventory, read_inventory
from dnr_desktop.readers.opendss.equipment import with_equipment
from dnr_desktop.readers.opendss.levels import find_levels
from dnr_desktop.readers.opendss.monitored import monitored_voltages
from dnr_desktop.readers.opendss.neutrals import make_neutrals
from dnr_desktop.readers.opendss.rows import BranchElements, make_rows
from dnr_desktop.readers.opendss.tap_controls import TapControl
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.opendss.wiring import NO_PHASE, Wiring


@dataclass(frozen=True, eq=False)
class Description:
    """A feeder, with what ties its rows to the engine's elements and nodes."""

    feeder: Feeder
    inventory: Inventory
    wiring: Wiring
    rows: list[BranchElements]
    leads: Leads


def spelled(script: Script, element: str) -> str:
    kind, _, name = element.partition(".")
    return f"{kind}.{script.spelling.get(key_of(element), name)}"


def _impedances(rows: list[BranchElements]) -> np.ndarray:
    by_phases: dict[tuple[int, ...], list[int]] = {}
    for index, row in enumerate(rows):
        if row.links:
            by_phases.setdefault(tuple(link.to_phase for link in row.links), []).append(index)
    impedance = np.zeros((len(rows), NODES_PER_BUS, NODES_PER_BUS), np.complex64)
    for phases, indices in by_phases.items():
        impedance[np.ix_(indices, phases, phases)] = [rows[index].impedance_ohm() for index in indices]
    return np.nan_to_num(impedance)


def _switch_names(inventory: Inventory, script: Script) -> tuple[set[str], set[str]]:
    """The lines that the model calls switches, and those that it calls fuses."""
    devices = script.devices.values()
    controlled = {each.element for each in devices if each.name.lower().startswith(("swtcontrol", "recloser"))}
    fused = {device.element for device in devices if device.is_fuse} - controlled
    lines = [(each, key_of(each.name)) for each in inventory.elements if each.kind == Kind.LINE]
    switches = {line.name for line, key in lines if line.flagged or key in controlled}
    return switches, {line.name for line, key in lines if key in fused}


def _poles(row: BranchElements, script: Script) -> tuple[Pole, ...]:
    return tuple(
        Pole(
            name=spelled(script, element.name),
            label=script.lines.labels.get(key_of(element.name), ""),
            phases=sum(1 << link.to_phase for link in row.links if link.element is element),
        )
        for element in row.elements
    )


def _branches(rows: list[BranchElements], script: Script, switches: set[str], fuses: set[str]) -> Branches:
    keys = [key_of(row.element.name) for row in rows]
    locked = {device.element for device in script.devices.values() if device.locked}
    why = {index: row.why_inoperable for index, row in enumerate(rows) if row.why_inoperable}
    why |= {
        index: say("only some of its conductors are open").english
        for index, row in enumerate(rows)
        if row.is_partly_open
    }
    inoperable = np.array([any(key_of(each.name) in locked for each in row.elements) for row in rows])
    inoperable[list(why)] = True
    return Branches(
        names=tuple(spelled(script, row.element.name) + row.suffix for row in rows),
        kind=np.array([row.element.kind for row in rows], np.int8),
        from_bus=np.array([row.from_bus for row in rows]),
        to_bus=np.array([row.to_bus for row in rows]),
        phases=np.array([sum({1 << link.to_phase for link in row.in_use}) for row in rows]),
        length_km=np.array([row.element.length_km for row in rows]),
        impedance_ohm=_impedances(rows),
        rating_a=np.array([row.rating_a for row in rows]),
        is_open=np.array([row.is_open for row in rows]),
        flagged=np.array([row.element.name in switches for row in rows]),
        fused=np.array([any(each.name in fuses for each in row.elements) for row in rows]),
        inoperable=inoperable,
        element=np.unique(keys, return_inverse=True)[1],
        labels={index: script.lines.labels[key] for index, key in enumerate(keys) if key in script.lines.labels},
        line_types={index: row.element.line_type for index, row in enumerate(rows) if row.element.line_type},
        poles={index: _poles(row, script) for index, row in enumerate(rows) if len(row.elements) > 1},
        why_inoperable=why,
    )


def _conductors(rows: list[BranchElements]) -> Conductors:
    links = [
        (index, row.from_bus * NODES_PER_BUS + link.from_phase, row.to_bus * NODES_PER_BUS + link.to_phase)
        for index, row in enumerate(rows)
        for link in row.in_use
        if link.from_phase != NO_PHASE
    ]
    branch, one, other = np.array(links, np.int32).reshape(-1, 3).T
    # Where one conductor feeds several, as one phase feeds a winding's two ends, only the first feeds it back.
    back = np.unique(branch.astype(np.int64) << 32 | one, return_index=True)[1]
    return Conductors(np.r_[branch, branch[back]], np.r_[one, other[back]], np.r_[other, one[back]])


def _transformer_nodes(inventory: Inventory, wiring: Wiring) -> np.ndarray:
    primaries = (each.terminals[0] for each in inventory.elements if each.kind == Kind.TRANSFORMER)
    places = (place for terminal in primaries for place in wiring.places(terminal))
    return np.array([bus * NODES_PER_BUS + phase for bus, phase in places if phase != NO_PHASE], int)


def _loads(inventory: Inventory, script: Script, wiring: Wiring) -> Loads:
    loads = inventory.loads
    bus, phases = np.array([wiring.connection(each.terminal) for each in loads], int).reshape(-1, 2).T.copy()
    kw = np.array([each.kw for each in loads]) * dss.Solution.LoadMult()
    return Loads(tuple(spelled(script, each.name) for each in loads), bus, phases, kw)


def _devices(inventory: Inventory, script: Script, wiring: Wiring) -> tuple[Device, ...]:
    devices = []
    for each in inventory.devices:
        closed = each.terminal._replace(nodes=[node for coil in each.coils for node in coil])
        bus, phases = wiring.connection(closed if each.coils else each.terminal)
        devices.append(Device(spelled(script, each.name), each.kind, bus, phases, each.sequence_ohm))
    return tuple(devices)


def _followed(row: BranchElements, control: TapControl) -> TapRule | None:
    """Its rule in our phases, for a two-winding unit that is connected to neutral."""
    rule, element = control.rule, row.element
    in_wye = len(row.links) == element.phase_count and not element.windings[control.winding].is_delta
    if rule is None or not in_wye or len(element.windings) > 2 or rule.step <= 0:
        return None
    if isinstance(rule.sensed, int):
        return replace(rule, sensed=row.links[min(rule.sensed, len(row.links) - 1)].to_phase)
    return rule if len(row.links) == NODES_PER_BUS else replace(rule, sensed=row.links[0].to_phase)


def _regulators(inventory: Inventory, rows: list[BranchElements]) -> tuple[tuple[Regulator, ...], set[str]]:
    """Also the names of the controls that the fast model follows in full."""
    controls = {control.transformer: control for control in inventory.tap_controls}
    regulators, followed = [], set()
    for index, row in enumerate(rows):
        control = controls.get(key_of(row.element.name.partition(".")[2])) if row.element.windings else None
        if control and control.winding in (0, row.to_terminal):
            rule = _followed(row, control)
            regulators.append(
                Regulator(index, row.to_bus if control.winding else row.from_bus, control.reversible, rule)
            )
            followed |= {control.name} if rule and not control.reversible else set()
    return tuple(regulators), followed


def describe(path: Path, script: Script, month: int | None) -> Description | None:
    """None if the circuit has no branch in service."""
    bus_index = {key_of(name): index for index, name in enumerate(dss.Circuit.AllBusNames())}
    check_size(len(bus_index), path)
    inventory = read_inventory(script, bus_index, month)
    split_names = (name.rpartition(".") for name in dss.Circuit.AllNodeNames())
    wiring = Wiring(inventory, [(bus_index[key_of(bus)], int(node)) for bus, _, node in split_names], len(bus_index))
    switches, fuses = _switch_names(inventory, script)
    rows = make_rows(inventory.elements, wiring, switches | fuses)
    if not rows:
        return None
    names = [script.lines.bus_spelling.get(name, name) for name in bus_index]
    names += [names[bus] for bus in wiring.shared_buses]
    loads = _loads(inventory, script, wiring)
    regulators, followed = _regulators(inventory, rows)
    # The levels follow from the supply tree, which needs a feeder first.
    feeder = Feeder(
        path=path,
        format="opendss",
        buses=Buses(
            tuple(names),
            np.zeros(len(names)),
            np.full((len(names), 2), np.nan),
            auxiliary=len(wiring.shared_buses),
            auxiliary_are_circuits=True,
        ),
        branches=_branches(rows, script, switches, fuses),
        conductors=_conductors(rows),
        loads=loads,
        monitored=MonitoredVoltages.on_every_phase(len(names), NODES_PER_BUS, loads),
        devices=_devices(inventory, script, wiring),
        files={},
        transformer_nodes=_transformer_nodes(inventory, wiring),
        regulators=regulators,
        unfollowed_controls=tuple(spelled(script, name) for name in active_controls() if name not in followed),
        voltage_dependent_loads=inventory.voltage_dependent_loads,
        switches_are_lines=True,
        has_quick_engine=True,
    )
    levels = find_levels(supply_tree(feeder, feeder.start), rows, inventory, wiring)
    monitored, leads = monitored_voltages(inventory, wiring, levels)
    feeder = replace(
        feeder,
        buses=replace(feeder.buses, base_kv=levels.base_kv),
        monitored=monitored,
        neutrals=make_neutrals(inventory, rows, wiring, levels),
    )
    feeder = with_equipment(feeder, script, inventory, rows, wiring)
    return Description(feeder, inventory, wiring, rows, leads)
