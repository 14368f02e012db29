"""The compiled circuit as a Feeder."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import bus_of, each
from dnr_desktop.engines.opendss.elements import BranchRow, phase_mask
from dnr_desktop.engines.opendss.script import Script
from dnr_desktop.network.feeder import (
    NODES_PER_BUS,
    Branches,
    Buses,
    Conductors,
    Device,
    Feeder,
    Gauges,
    Kind,
    Loads,
)
from dnr_desktop.network.tree import components, supply_tree

_TRANSFORMERS = (Kind.TRANSFORMER, Kind.REGULATOR)
_CONSTANT_POWER = 1


def _spelled(script: Script, element: str) -> str:
    kind, _, name = element.partition(".")
    return f"{kind}.{script.spelling.get(element.casefold(), name)}"


def _phase_impedance(row: BranchRow) -> np.ndarray:
    """The conductors' matrix with any neutral reduced out."""
    assert row.impedance_ohm is not None
    kept = [conductor for conductor, _ in row.phase_conductors]
    if len(kept) == len(row.to_nodes):
        return row.impedance_ohm
    if row.kind in _TRANSFORMERS or not kept:
        return row.impedance_ohm[: len(kept), : len(kept)]
    return np.linalg.pinv(np.linalg.pinv(row.impedance_ohm)[np.ix_(kept, kept)])


def _impedances(rows: list[BranchRow]) -> np.ndarray:
    by_phases: dict[tuple[int, ...], list[int]] = {}
    for index, row in enumerate(rows):
        if row.impedance_ohm is not None and row.phase_conductors:
            by_phases.setdefault(tuple(phase for _, phase in row.phase_conductors), []).append(index)
    impedance = np.zeros((len(rows), NODES_PER_BUS, NODES_PER_BUS), np.complex64)
    for phases, indices in by_phases.items():
        impedance[np.ix_(indices, phases, phases)] = [_phase_impedance(rows[index]) for index in indices]
    return np.nan_to_num(impedance)


def _is_open(row: BranchRow) -> bool:
    return bool(row.open_conductors) and not row.closed_phases


def _in_use(row: BranchRow) -> list[tuple[int, int]]:
    """The phase conductors that carry current when the branch counts as closed."""
    return (row.open_conductors and row.closed_phases) or row.phase_conductors


def _branches(rows: list[BranchRow], script: Script) -> Branches:
    keys = [row.element.casefold() for row in rows]
    devices = script.devices.values()
    fused = {device.element for device in devices if device.is_fuse}
    controlled = {device.element for device in devices if device.name.startswith(("swtcontrol", "recloser"))}
    locked = {device.element for device in devices if device.locked}
    is_line = np.array([row.kind == Kind.LINE for row in rows])
    is_open = np.array([_is_open(row) for row in rows])
    partly_open = np.array([bool(row.open_conductors) for row in rows]) & ~is_open
    return Branches(
        names=tuple(
            _spelled(script, row.element) + (f" winding {row.to_terminal + 1}" if row.to_terminal > 1 else "")
            for row in rows
        ),
        kind=np.array([row.kind for row in rows], np.int8),
        from_bus=np.array([row.from_bus for row in rows]),
        to_bus=np.array([row.to_bus for row in rows]),
        phases=np.array([sum({1 << phase for _, phase in _in_use(row)}) for row in rows]),
        length_km=np.array([row.length_km for row in rows]),
        impedance_ohm=_impedances(rows),
        rating_a=np.array([row.rating_a for row in rows]),
        is_open=is_open,
        flagged=is_line & [row.flagged or key in controlled for row, key in zip(rows, keys, strict=True)],
        fused=is_line & [key in fused and key not in controlled for key in keys],
        inoperable=~is_line | partly_open | [key in locked for key in keys],
        element=np.unique(keys, return_inverse=True)[1],
        labels={index: script.lines.labels[key] for index, key in enumerate(keys) if key in script.lines.labels},
    )


def _conductors(rows: list[BranchRow]) -> tuple[Conductors, np.ndarray]:
    links: list[tuple[int, int, int]] = []
    transformer_nodes: list[int] = []
    for index, row in enumerate(rows):
        first, second = row.from_bus * NODES_PER_BUS - 1, row.to_bus * NODES_PER_BUS - 1
        if row.kind in _TRANSFORMERS:
            primary = [first + node for node in row.from_nodes if 0 < node <= NODES_PER_BUS]
            secondary = [second + phase + 1 for _, phase in _in_use(row)]
            pairs = list(zip(primary, secondary, strict=False))
            links += [(index, primary[0], node) for node in secondary[len(primary) :] if primary]
            transformer_nodes += primary if row.kind == Kind.TRANSFORMER else []
        else:
            pairs = [
                (first + row.from_nodes[conductor], second + phase + 1)
                for conductor, phase in _in_use(row)
                if 0 < row.from_nodes[conductor] <= NODES_PER_BUS
            ]
        for one, other in pairs:
            links += [(index, one, other), (index, other, one)]
    branch, from_node, to_node = np.array(links, np.int32).reshape(-1, 3).T.copy()
    return Conductors(branch, from_node, to_node), np.array(transformer_nodes, int)


def _connection(bus_index: dict[str, int]) -> tuple[int, int]:
    """The active element's bus and phases."""
    nodes = dss.CktElement.NodeOrder().tolist()[: dss.CktElement.NumConductors()]
    return bus_index[bus_of(dss.CktElement.BusNames()[0])], phase_mask(nodes)


def _loads(script: Script, bus_index: dict[str, int]) -> tuple[Loads, bool, bool]:
    """Also whether any depends on voltage, and whether any has a daily shape."""
    names, connections, kw = [], [], []
    voltage_dependent = shaped = False
    for _ in each(dss.Loads):
        names.append(_spelled(script, "Load." + dss.Loads.Name()))
        connections.append(_connection(bus_index))
        kw.append(dss.Loads.kW())
        voltage_dependent = voltage_dependent or dss.Loads.Model() != _CONSTANT_POWER
        shaped = shaped or bool(dss.Loads.Daily())
    bus, phases = np.array(connections, int).reshape(-1, 2).T.copy()
    return Loads(tuple(names), bus, phases, np.array(kw) * dss.Solution.LoadMult()), voltage_dependent, shaped


def _devices(script: Script, bus_index: dict[str, int]) -> tuple[Device, ...]:
    classes = [(dss.Vsources, "source"), (dss.Capacitors, "capacitor")]
    classes += [(interface, "generator") for interface in (dss.Generators, dss.PVsystems, dss.Storages)]
    return tuple(
        Device(_spelled(script, dss.CktElement.Name()), kind, *_connection(bus_index))
        for interface, kind in classes
        for _ in each(interface)
    )


def _base_kv(feeder: Feeder, rows: list[BranchRow], bus_index: dict[str, int]) -> np.ndarray:
    """The script's bases, except where they are absent or far from the winding that feeds the bus."""
    tree = supply_tree(feeder, feeder.start)
    winding_kv = np.zeros(len(bus_index))
    for _ in each(dss.Vsources):
        winding_kv[_connection(bus_index)[0]] = dss.Vsources.BasekV() * (
            math.sqrt(3) if dss.Vsources.Phases() == 1 else 1
        )
    transformed = (tree.parent >= 0) & np.isin(feeder.branches.kind[tree.parent_branch], _TRANSFORMERS)
    for bus in np.flatnonzero(transformed).tolist():
        row = rows[tree.parent_branch[bus]]
        # A one-to-one regulator passes on the level that it is fed at, whatever it is rated for.
        if not math.isclose(*row.nominal_kv, rel_tol=0.01):
            winding_kv[bus] = row.nominal_kv[int(row.to_bus == bus)]
    top = tree.nearest_marked(winding_kv > 0)
    for bus in np.flatnonzero(winding_kv).tolist():
        dss.Circuit.SetActiveBusi(bus)
        stated_kv = dss.Bus.kVBase() * math.sqrt(3)
        if abs(stated_kv / winding_kv[bus] - 1) < 0.12:
            winding_kv[bus] = stated_kv
    base_kv = winding_kv[top]
    zones = components(feeder, feeder.branches.kind != Kind.TRANSFORMER)
    zone_kv = np.zeros(zones.max() + 1)
    np.maximum.at(zone_kv, zones, base_kv)
    for row in rows:
        for bus, kv in zip((row.from_bus, row.to_bus), row.nominal_kv, strict=True) if row.nominal_kv[0] else ():
            zone_kv[zones[bus]] = zone_kv[zones[bus]] or kv
    base_kv = np.where(base_kv > 0, base_kv, zone_kv[zones])
    return np.where(base_kv > 0, base_kv, base_kv.max())


def describe(path: Path, script: Script, rows: list[BranchRow], bus_index: dict[str, int]) -> Feeder:
    names = tuple(script.lines.bus_spelling.get(name, name) for name in bus_index)
    conductors, transformer_nodes = _conductors(rows)
    loads, voltage_dependent, shaped = _loads(script, bus_index)
    feeder = Feeder(
        path=path,
        format="opendss",
        buses=Buses(names, np.zeros(len(names)), np.full((len(names), 2), np.nan)),
        branches=_branches(rows, script),
        conductors=conductors,
        loads=loads,
        gauges=Gauges.on_every_phase(len(names), NODES_PER_BUS, loads),
        devices=_devices(script, bus_index),
        files={},
        transformer_nodes=transformer_nodes,
        voltage_dependent_loads=voltage_dependent,
        day_types=("weekday",) if shaped else (),
    )
    return replace(feeder, buses=replace(feeder.buses, base_kv=_base_kv(feeder, rows, bus_index)))
