"""Other ways of writing a tie, turned into an open line, so that all switches toggle the same way."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import bus_of, each
from dnr_desktop.engines.opendss.syntax import key_of, quoted
from dnr_desktop.network.feeder import NODES_PER_BUS

_DUMMY_BUS = re.compile(r"(.+)_open((?:\.\d+)*)", re.IGNORECASE)


@dataclass
class TieRepairs:
    """They change no power flow."""

    edits: dict[str, list[str]] = field(default_factory=dict)
    """By the line's key, with its class."""
    commands: list[str] = field(default_factory=list)
    """The edits, and the commands that open the lines."""
    dummy_buses: list[str] = field(default_factory=list)
    on_spare_nodes: list[str] = field(default_factory=list)

    def add(self, line: str, edit: str) -> None:
        name = quoted(f"line.{line}")
        self.edits[key_of(f"line.{line}")] = [f"edit {name} {edit}"]
        self.commands += [f"edit {name} {edit}", f"open {name} 1", f"open {name} 2"]


def _nodes(terminal: str) -> list[int]:
    """Of the active element."""
    written = [int(node) for node in terminal.split(".")[1:] if node.isdecimal()]
    return written or list(range(1, dss.CktElement.NumPhases() + 1))


def _connections() -> tuple[Counter[str], Counter[tuple[str, int]]]:
    """How many terminals land on each bus, and on each node."""
    buses, nodes = Counter[str](), Counter[tuple[str, int]]()
    for name in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        for terminal in dss.CktElement.BusNames():
            buses[bus_of(terminal)] += 1
            nodes.update((bus_of(terminal), node) for node in _nodes(terminal))
    return buses, nodes


def _repoint(repairs: TieRepairs, other_buses: Collection[str]) -> None:
    """A closed line to `300_open`, or a switch to `300.4.5.6`, with nothing else there, is an open tie to `300`."""
    buses, nodes = _connections()
    for _ in each(dss.Lines):
        name, terminals = dss.Lines.Name(), dss.CktElement.BusNames()
        for number, (terminal, other) in enumerate((terminals, terminals[::-1]), start=1):
            bus, dummy, phases = bus_of(terminal), _DUMMY_BUS.fullmatch(terminal), _nodes(other)
            unused = all(node > NODES_PER_BUS and nodes[bus, node] == 1 for node in _nodes(terminal))
            has_the_phases = min(phases) <= NODES_PER_BUS and all(nodes[bus, node] for node in phases if node)
            if dummy and buses[bus] == 1 and (key_of(dummy[1]) in buses or key_of(dummy[1]) in other_buses):
                repairs.add(name, f"bus{number}={quoted(dummy[1] + dummy[2])}")
                repairs.dummy_buses.append(bus)
            elif unused and has_the_phases and dss.Lines.IsSwitch() and bus != bus_of(other):
                target = ".".join([terminal.partition(".")[0], *map(str, phases)])
                repairs.add(name, f"bus{number}={quoted(target)}")
                repairs.on_spare_nodes.append(f"Line.{name}")


def repair_ties(other_buses: Collection[str] = ()) -> TieRepairs:
    """`other_buses` are the neighbours', for which a dummy bus may stand too."""
    repairs, enabled, has_dummy_buses, has_high_nodes = TieRepairs(), set(), False, False
    for _ in each(dss.Lines):
        enabled.add(dss.Lines.Name())
        has_dummy_buses |= "_open" in (dss.Lines.Bus1() + dss.Lines.Bus2()).lower()
        if dss.Lines.IsSwitch():
            has_high_nodes |= any(min(_nodes(end)) > NODES_PER_BUS for end in dss.CktElement.BusNames())
    for name in dss.Lines.AllNames() if dss.Lines.Count() > len(enabled) else ():
        if name not in enabled:
            repairs.add(name, "enabled=yes")
    if has_dummy_buses or has_high_nodes:
        _repoint(repairs, other_buses)
    for command in repairs.commands:
        dss.Text.Command(command)
    return repairs
