"""A table's network as a pandapower one, by way of a MATPOWER case, whose model of a branch it shares."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp

from dnr_desktop.readers.matpower.case_file import MatpowerCase
from dnr_desktop.readers.matpower.net import case_to_net
from dnr_desktop.readers.pandapower import annotations
from dnr_desktop.readers.pandapower.converted import Converted
from dnr_desktop.readers.spreadsheets.network import Bus, Network
from dnr_desktop.readers.spreadsheets.reader import open_book, read_book
from dnr_desktop.settings.model_files import TableOptions

_NO_LIMIT_MVAR = 1e5


def _bus_row(number: int, bus: Bus) -> list[float | None]:
    kind = 4 if not bus.in_service else 3 if bus.is_source else 2 if bus.holds_voltage else 1
    powers = [bus.load_mva.real, bus.load_mva.imag, bus.shunt_mva.real, bus.shunt_mva.imag]
    return [number, kind, *powers, 1, 1, bus.angle_deg, bus.kv]


def _case(network: Network) -> MatpowerCase:
    number = {key: index for index, key in enumerate(network.buses, 1)}
    generators = [
        [number[key], made.real, made.imag, _NO_LIMIT_MVAR, -_NO_LIMIT_MVAR, bus.voltage_pu or 1, 0, 1]
        for key, bus in network.buses.items()
        # At a source, MATPOWER's figure for the generation is only its last result.
        if (made := bus.generation_mva) or bus.is_source
    ]
    branches = [
        [
            *(number[end] for end in each.ends),
            *(each.impedance_pu.real, each.impedance_pu.imag, each.charging_pu, each.rating_mva, 0, 0),
            *(each.record.numbers.get("tap", 0), each.record.numbers.get("shift", 0), not each.is_open),
        ]
        for each in network.branches
    ]
    buses = [_bus_row(number[key], bus) for key, bus in network.buses.items()]
    tables = {"baseMVA": network.base_mva, "bus": buses, "gen": generators, "branch": branches}
    return {name: np.array(rows, float) for name, rows in tables.items()}


def _describe_branches(net: Any, network: Network) -> None:
    for table in (net.line, net.trafo):
        rows = [network.branches[index] for index in table.index]
        table["name"] = [each.name for each in rows]
        table[annotations.SWITCH] = [each.switch for each in rows]
        table[annotations.LABEL] = [each.label for each in rows]
        table[annotations.FAILURES] = [each.failures_per_year for each in rows]
        table[annotations.REPAIR] = [each.record.numbers.get("repair", math.nan) for each in rows]
    length_km = np.array([network.branches[index].record.numbers.get("length", 0.0) for index in net.line.index])
    net.line[annotations.NO_LENGTH] = length_km == 0
    net.line["length_km"] = np.where(length_km > 0, length_km, 1.0)
    for column in ("r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"):
        net.line[column] /= net.line.length_km


def _describe_buses(net: Any, network: Network) -> None:
    buses = list(network.buses.values())
    net.bus["name"] = [bus.name for bus in buses]
    net.bus["geo"] = [bus.xy and json.dumps({"coordinates": bus.xy, "type": "Point"}) for bus in buses]
    if idle := [index for index, bus in enumerate(buses) if bus.customers and not bus.load_mva]:
        pp.create_loads(net, idle, 0.0)
    for table, noun in (("load", "load"), ("sgen", "generator"), ("gen", "generator"), ("ext_grid", "source")):
        net[table]["name"] = [f"{noun} at bus {buses[index].name}" for index in net[table].bus]
    net.load[annotations.CUSTOMERS] = np.array([buses[index].customers for index in net.load.bus], float)


def convert_tables(path: Path, options: TableOptions, encoding: str | None) -> Converted:
    book = open_book(path, options.parts, encoding)
    reading = read_book(book, options)
    if reading.findings.faults:
        raise reading.findings.error(path)
    net, notices = case_to_net(_case(reading.network), path)
    _describe_branches(net, reading.network)
    _describe_buses(net, reading.network)
    return Converted(
        pp.to_json(net), "table", book.files, reading.findings.notices + notices, reading.findings.not_used
    )
