"""Buses, and what is connected at them, from bus tables or from the receiving ends of branches."""

import math

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import buses, say
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.network import Bus, Network, bus_key
from dnr_desktop.readers.spreadsheets.values import Record
from dnr_desktop.readers.spreadsheets.vocabulary import (
    BRANCHES,
    CLOSED,
    NO,
    OPEN,
    YES,
    key_of,
)
from dnr_desktop.settings.model_files import TableOptions

_MAY_REPEAT = ("loads", "generators", "capacitors")
_POWERS = ("p", "q", "s", "generation_p", "generation_q", "capacitor", "conductance", "customers")
_HIGHEST_KV = 1200


def _is_live(record: Record, findings: Findings) -> bool:
    key = key_of(record.texts.get("in_service", "1"))
    if key not in YES | CLOSED | NO | OPEN:
        findings.fault(record.place("in_service"), f"“{record.texts['in_service']}” is neither yes nor no.")
    return key not in NO | OPEN


def list_buses(network: Network, records: list[Record], findings: Findings) -> None:
    seen: dict[tuple[int, str], Record] = {}
    for record in records:
        if not (name := record.texts.get("bus")):
            findings.fault(record.place("bus"), "the bus is missing.")
            continue
        role = record.table.role
        first = seen.setdefault((id(record.table), bus_key(name)), record)
        if first is not record and role not in _MAY_REPEAT:
            findings.fault(record.place("bus"), f"bus {name} is already in row {first.row}.")
        elif first is not record:
            findings.note(
                note("bus_rows_added_up", say("Buses with several rows, which are added up: {names}.")), buses([name])
            )
        bus, numbers = network.buses.setdefault(bus_key(name), Bus(name, record)), record.numbers
        if role not in _MAY_REPEAT:
            bus.in_service &= _is_live(record, findings)
            bus.kv = numbers.get("kv") or bus.kv
        bus.voltage_pu = numbers.get("voltage", bus.voltage_pu)
        bus.angle_deg = numbers.get("angle", bus.angle_deg)
        if "east" in numbers and "north" in numbers:
            bus.xy = numbers["east"], numbers["north"]
        elif "east" in numbers or "north" in numbers:
            findings.note(
                note("one_coordinate", say("Buses with only one coordinate, which is not used: {names}.")),
                buses([name]),
            )


def _power(record: Record, meaning: str, network: Network) -> float:
    return record.numbers.get(meaning, 0.0) * (network.base_mva if record.unit(meaning) == "pu" else 1)


def _load_mva(record: Record, network: Network, options: TableOptions, findings: Findings) -> complex:
    numbers, table = record.numbers, record.table
    active, reactive = _power(record, "p", network), _power(record, "q", network)
    factor = numbers.get("power_factor") or options.power_factor
    if "q" in numbers and "p" in numbers or not (active or reactive or numbers.get("s")):
        return complex(active, reactive)
    if factor and "q" not in numbers:
        active = active if "p" in numbers else numbers["s"] * factor
        return complex(active, active * math.tan(math.acos(factor)))
    if table.column("q") and table.column("p"):
        missing = "q" if "p" in numbers else "p"
        findings.fault(record.place(missing), "the cell is empty, though the row has a load. Write 0 if it has none.")
    elif table.column("power_factor"):
        findings.fault(record.place("power_factor"), "the load's power factor is missing.", "--power-factor")
    elif "q" in numbers:
        findings.fault(table.place(None), "no column gives the loads' active power.", '--column "HEADER=p:kW"')
    else:
        findings.fault(table.place(None), "the loads have no reactive power or power factor.", "--power-factor")
    return complex(active, reactive)


def _once_for_each_bus(records: list[Record], findings: Findings) -> list[Record]:
    """A tie's row may print its receiving bus's load again."""
    kept: dict[str, Record] = {}
    for record in records:
        if any(record.numbers.get(each) for each in _POWERS) and "to" in record.texts:
            first = kept.setdefault(bus_key(record.texts["to"]), record)
            if first is record:
                continue
            if all(first.numbers.get(each, 0) == record.numbers.get(each, 0) for each in _POWERS):
                findings.note(
                    note("load_repeated", say("Loads that two rows repeat are counted once, at buses {names}.")),
                    buses([record.texts["to"]]),
                )
            else:
                text = f"bus {record.texts['to']} has another load in row {first.row}. Give each bus's load once."
                findings.fault(record.place("p"), text)
    return list(kept.values())


def connect_loads(network: Network, records: list[Record], options: TableOptions, findings: Findings) -> None:
    on_branches = [each for each in records if each.table.kind == BRANCHES]
    loaded_by: dict[str, Record] = {}
    for record in [each for each in records if each.table.kind != BRANCHES] + _once_for_each_bus(on_branches, findings):
        key = bus_key(record.texts.get("bus") or record.texts.get("to", ""))
        if (bus := network.buses.get(key)) is None:
            continue
        if record.table.role in _MAY_REPEAT and not _is_live(record, findings):
            findings.note(
                note("rows_out_of_service", say("Rows that are out of service are left out: {names}.")),
                str(record.place()),
            )
            continue
        load_mva = _load_mva(record, network, options, findings)
        if load_mva and (first := loaded_by.setdefault(key, record)).table is not record.table:
            title = record.table.sheet.title
            text = f"it gives loads for buses that {first.table.sheet.title} gives them for too."
            findings.fault(TablePlace(title), text, f'--column "{title}!*=ignore"')
        bus.load_mva += load_mva
        bus.generation_mva += complex(_power(record, "generation_p", network), _power(record, "generation_q", network))
        bus.shunt_mva += complex(_power(record, "conductance", network), _power(record, "capacitor", network))
        if not math.isnan(customers := record.numbers.get("customers", math.nan)):
            bus.customers = (bus.customers or 0) + int(customers)
        if record.table.column("p") and not {"p", "s"} & record.numbers.keys() and not bus.is_source:
            findings.note(
                note("empty_load_cell", say("An empty cell is taken as no load, at buses {names}.")), buses([bus.name])
            )
    for branch in network.branches:
        record, bus = branch.record, network.buses[branch.ends[1]]
        if record.table.column("p") and not bus.load_mva and "p" not in record.numbers and not branch.is_open:
            findings.note(
                note("empty_load_cell", say("An empty cell is taken as no load, at buses {names}.")), buses([bus.name])
            )
    if not any(bus.load_mva or bus.generation_mva for bus in network.buses.values()):
        findings.fault(
            TablePlace(), "no loads were found.", '--column "HEADER=p:kW", or --part FILE for a file of buses'
        )


def set_base_voltages(network: Network, options: TableOptions, findings: Findings) -> None:
    for branch in network.branches:
        for bus in (network.buses[end] for end in branch.ends):
            kv = branch.record.numbers.get("kv")
            if kv and bus.kv and abs(kv - bus.kv) > 1e-9:
                findings.fault(branch.record.place("kv"), f"bus {bus.name} is at {bus.kv:g} kV elsewhere.")
            bus.kv = bus.kv or kv
    lacking = [bus for bus in network.buses.values() if not bus.kv]
    for bus in lacking if options.base_kv and len(lacking) < len(network.buses) else ():
        sentence = say("Buses with no base voltage of their own are at {kv:g} kV: {names}.", kv=options.base_kv)
        findings.note(note("base_voltage_given", sentence), buses([bus.name]))
    if options.base_kv and not lacking and any(bus.kv != options.base_kv for bus in network.buses.values()):
        findings.leave_out(NotUsed("--base-kv", 1, (), instead=say("Every bus has its own base voltage.").english))
    if not options.base_kv and len(lacking) == len(network.buses):
        findings.fault(TablePlace(), "the base voltage, line to line, is not stated.", "--base-kv")
    for bus in lacking:
        bus.kv = options.base_kv
        if not bus.kv and len(lacking) < len(network.buses):
            findings.fault(bus.record.place("kv"), f"bus {bus.name} has no base voltage.", "--base-kv")
    for kv in {bus.kv for bus in network.buses.values() if bus.kv and not 0.05 < bus.kv < _HIGHEST_KV}:
        if not math.isnan(kv):
            findings.fault(TablePlace(), f"a base voltage of {kv:g} kV cannot be right. It is in kV, such as 13.8.")
