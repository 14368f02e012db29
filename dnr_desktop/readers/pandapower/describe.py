"""A pandapower network as a Feeder."""

from pathlib import Path
from typing import Any

import numpy as np

from dnr_desktop.common.notices import Notice
from dnr_desktop.engines.pandapower.elements import DEVICE_KINDS, LOAD_COLUMNS, connected, given_name, names_of
from dnr_desktop.engines.pandapower.ends import End
from dnr_desktop.engines.pandapower.topology import NetBranch, Topology
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import (
    NODES_PER_BUS,
    Branches,
    Buses,
    Conductors,
    Device,
    Feeder,
    Loads,
    MonitoredVoltages,
    Regulator,
)
from dnr_desktop.readers.pandapower.backfeeds import backfeed_devices


def has_voltage_dependent_loads(net: Any) -> bool:
    shares = connected(net, "load").filter(regex="^const_[zi]")
    return bool(net.user_pf_options.get("voltage_depend_loads", True) and shares.fillna(0).to_numpy().any())


def _devices(net: Any, topology: Topology, phases: int) -> tuple[Device, ...]:
    found = [(table, connected(net, table), kind) for table, kind in DEVICE_KINDS.items()]
    converters = connected(net, "vsc")
    found.append(("vsc", converters[converters.control_mode_ac == "slack"], "source"))
    return tuple(
        Device(
            name,
            "source" if table == "gen" and element.slack else kind,
            topology.bus_row[element.bus],
            phases,
            set_to_zero=table in ("sgen", "storage") and not (element.scaling and (element.p_mw or element.q_mvar)),
        )
        for table, elements, kind in found
        for name, element in zip(names_of(table, elements), elements.itertuples(), strict=True)
    )


def element_phases(table: str, elements: Any, phase_count: int) -> np.ndarray:
    every = np.full(len(elements), (1 << phase_count) - 1)
    if phase_count == 1 or not table.startswith("asymmetric"):
        return every
    drawn = np.array([elements[[f"p_{phase}_mw", f"q_{phase}_mvar"]].any(axis=1) for phase in "abc"], bool)
    # A delta load's columns a, b and c stand for the pairs ab, bc and ca.
    drawn = drawn | np.roll(drawn, 1, axis=0) & (elements["type"] == "delta").to_numpy()
    return np.where(drawn.any(axis=0), np.array([1, 2, 4]) @ drawn, every)


def _loads(net: Any, topology: Topology, phase_count: int, path: Path) -> Loads:
    names, buses, phases, kw = [], [], [], []
    for table, columns in LOAD_COLUMNS.items():
        elements = connected(net, table)
        power_mw = elements[columns].sum(axis=1, skipna=False) * elements.get("scaling", 1)
        if table == "motor":
            power_mw *= elements.loading_percent / elements.efficiency_percent
        for index in elements.index[power_mw.isna()]:
            raise InputError(f"{path}: {table} {index} lacks a value for its power.")
        names += names_of(table, elements)
        buses += [topology.bus_row[bus] for bus in elements.bus]
        phases += element_phases(table, elements, phase_count).tolist()
        kw += (power_mw * 1000).tolist()
    return Loads(tuple(names), np.array(buses, int), np.array(phases, int), np.array(kw))


def _impedances_ohm(net: Any, rows: list[NetBranch], phase_count: int) -> np.ndarray:
    positive = np.array([row.impedance_ohm for row in rows], complex)
    mutual = np.zeros(len(rows), complex)
    if phase_count > 1 and (lines := [branch for branch, row in enumerate(rows) if row.table == "line"]):
        line = net.line.loc[[rows[branch].index for branch in lines]]
        zero = (line.r0_ohm_per_km + 1j * line.x0_ohm_per_km) * line.length_km / line.parallel
        mutual[lines] = (zero.to_numpy(complex) - positive[lines]) / 3
    return positive[:, None, None] * np.eye(phase_count) + mutual[:, None, None]


def _branches(net: Any, rows: list[NetBranch], phase_count: int, has_lengths: bool) -> Branches:
    def column(name: str, dtype: type) -> np.ndarray:
        return np.array([getattr(row, name) for row in rows], dtype)

    std_types = net.line.std_type.dropna().to_dict() if "std_type" in net.line else {}
    first_branch: dict[tuple[str, int], int] = {}
    element = [first_branch.setdefault((row.table, row.index), branch) for branch, row in enumerate(rows)]
    return Branches(
        names=tuple(row.name for row in rows),
        kind=column("kind", np.int8),
        from_bus=column("from_bus", int),
        to_bus=column("to_bus", int),
        phases=np.full(len(rows), (1 << phase_count) - 1),
        length_km=column("length_km", float) * has_lengths,
        impedance_ohm=_impedances_ohm(net, rows, phase_count),
        rating_a=column("rating_a", float),
        is_open=column("is_open", bool),
        flagged=np.array([row.table == "switch" for row in rows]),
        fused=column("fused", bool),
        inoperable=column("inoperable", bool),
        element=np.array(element),
        line_types={
            branch: name
            for branch, row in enumerate(rows)
            if row.table == "line" and (name := given_name(std_types.get(row.index)))
        },
        companions={
            branch: tuple(other.name for other in row.companions) for branch, row in enumerate(rows) if row.companions
        },
        why_inoperable={branch: row.why_inoperable for branch, row in enumerate(rows) if row.why_inoperable},
    )


def _conductors(branches: Branches, phase_count: int) -> Conductors:
    first, second = (
        (bus[:, None] * NODES_PER_BUS + np.arange(phase_count)).ravel() for bus in (branches.from_bus, branches.to_bus)
    )
    branch = np.repeat(np.arange(len(branches.names)), phase_count)
    return Conductors(np.tile(branch, 2), np.r_[first, second], np.r_[second, first])


def _regulators(rows: list[NetBranch], regulated_ends: frozenset[End]) -> tuple[Regulator, ...]:
    return tuple(
        Regulator(branch, bus)
        for branch, row in enumerate(rows)
        for end, bus in zip(row.loaded_ends, (row.from_bus, row.to_bus), strict=False)
        if end in regulated_ends
    )


def describe(
    net: Any,
    topology: Topology,
    regulated_ends: frozenset[End],
    phase_count: int,
    format_name: str,
    files: dict[Path, str],
    notices: list[Notice],
) -> Feeder:
    path = next(iter(files))
    every_phase = (1 << phase_count) - 1
    devices = _devices(net, topology, every_phase) + backfeed_devices(net, topology, every_phase)
    if not any(device.kind == "source" for device in devices):
        raise InputError(f"{path} has no external grid or slack generator in service.")
    branches = _branches(net, topology.rows, phase_count, has_lengths=format_name != "matpower")
    loads = _loads(net, topology, phase_count, path)
    names = tuple(topology.bus_names)
    return Feeder(
        path=path,
        format=format_name,
        buses=Buses(names, np.array(topology.base_kv), np.array(topology.xy), len(topology.auxiliary_ends)),
        branches=branches,
        conductors=_conductors(branches, phase_count),
        loads=loads,
        monitored=MonitoredVoltages.on_every_phase(len(names), phase_count, loads),
        devices=devices,
        files=files,
        regulators=_regulators(topology.rows, regulated_ends),
        voltage_dependent_loads=phase_count == 1 and has_voltage_dependent_loads(net),
        notices=tuple(notices),
    )
