"""Which buses are sources and which branches are open, where the table leaves that to be worked out."""

from networkx.utils import UnionFind

from dnr_desktop.common import sentences
from dnr_desktop.common.notices import attention, note
from dnr_desktop.common.sentences import element, say
from dnr_desktop.common.wording import listed
from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.network import Network, bus_key
from dnr_desktop.settings.model_files import TableOptions


def name_sources(network: Network, options: TableOptions, findings: Findings) -> None:
    wanted = set(map(bus_key, options.source_buses))
    for name in options.source_buses:
        if bus_key(name) not in network.buses:
            findings.fault(TablePlace(), f"the source, bus {name}, is not in the table.", "--source-bus")
    for key, bus in network.buses.items() if wanted else ():
        if bus.is_source and key not in wanted:
            findings.note(
                note(
                    "sources_replaced",
                    say("The table's own sources are replaced by those given, so these feed nothing: {names}."),
                ),
                sentences.bus(bus.name),
            )
        bus.is_source = key in wanted


def _open_named(network: Network, names: tuple[str, ...], findings: Findings) -> None:
    for name in names:
        key = bus_key(name)
        found = [each for each in network.branches if each.name.casefold() == key] or [
            each for each in network.branches if key in ("-".join(each.ends), "-".join(each.ends[::-1]))
        ]
        if len(found) != 1:
            findings.fault(
                TablePlace(), f"the tie {name} names {len(found) or 'no'} branches.", "--tie NAME or FROM-TO"
            )
        for branch in found:
            branch.is_open = True


def settle_ties(network: Network, options: TableOptions, findings: Findings) -> None:
    """Papers list the ties last, with no load, and often with nothing else to mark them."""
    _open_named(network, options.ties, findings)
    branches = network.branches
    if all(each.is_open is None for each in branches):
        joined = UnionFind()
        joined.union(*(key for key, bus in network.buses.items() if bus.is_source))
        closers = []
        for branch in branches:
            if joined[branch.ends[0]] == joined[branch.ends[1]]:
                closers.append(branch)
            joined.union(*branch.ends)
        come_last = all(a is b for a, b in zip(reversed(closers), reversed(branches), strict=False))
        if come_last and not any(each.record.numbers.get("p") for each in closers):
            for branch in closers:
                branch.is_open = True
                findings.note(
                    attention(
                        "ties_assumed",
                        say("No states are given, so the last rows, which close loops, are the ties: {names}."),
                    ),
                    element(branch.name),
                )
        else:
            text = "the branches form loops, and nothing says which are open. Add a column of open or closed."
            findings.fault(TablePlace(), text, "--tie NAME for each")
    for branch in branches:
        branch.is_open = bool(branch.is_open)
    opened = [each for each in branches if each.is_open]
    if 2 * len(opened) > len(branches) and 2 * (len(branches) - len(opened)) < len(network.buses) - 1:
        column = opened[0].record.place("closed")
        text = f"{len(opened):,} of the {len(branches):,} branches read as open, which leaves most buses dead."
        remedy = f'--column "{column.header}=open" if 1 is open' if column.header else ""
        findings.fault(TablePlace(column.sheet), text, remedy)


def settle_sources(network: Network, options: TableOptions, findings: Findings) -> None:
    buses = network.buses
    if not options.source_buses and not any(bus.is_source for bus in buses.values()):
        closed = [each for each in network.branches if not each.is_open]
        fed = {each.ends[1] for each in closed}
        roots = [buses[key] for key in dict.fromkeys(each.ends[0] for each in closed) if key not in fed]
        # Of several, one could be a slip in a bus's name, which must not become a substation.
        if len(roots) == 1:
            roots[0].is_source = True
            sentence = say(
                "No source is stated. It is taken to be bus {bus}, the only one that no branch feeds.",
                bus=sentences.bus(roots[0].name),
            )
            findings.note(attention("source_assumed", sentence))
        elif not any("--source-bus" in each.option for each in findings.faults):
            hint = f" No branch feeds buses {listed((bus.name for bus in roots), 15)}." if roots else ""
            findings.fault(TablePlace(), f"the source is not stated.{hint}", "--source-bus for each source")
    for bus in buses.values():
        if bus.is_source:
            bus.voltage_pu = options.source_pu or bus.voltage_pu
            if bus.voltage_pu is None:
                findings.note(
                    note("source_voltage_assumed", say("No voltage is stated for the source, so it is held at 1 p.u."))
                )
                bus.voltage_pu = 1.0
        elif bus.holds_voltage and not (bus.voltage_pu and bus.generation_mva):
            findings.note(
                note(
                    "pv_bus_incomplete",
                    say("PV buses with no generation or no voltage stated do not hold their voltage: {names}."),
                ),
                sentences.bus(bus.name),
            )
            bus.holds_voltage = False
        if (bus.is_source or bus.holds_voltage) and abs((bus.voltage_pu or 0) - 1) > 0.5:
            text = f"bus {bus.name} would be held at {bus.voltage_pu:g} p.u., which cannot be right."
            findings.fault(bus.record.place("voltage"), text, "--source-pu")
