"""Compiling a script, and putting the circuit in a form whose switches all toggle the same way."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from opendssdirect import DSSException, dss

from dnr_desktop.engines.opendss.script import Statement
from dnr_desktop.engines.opendss.syntax import Vocabulary, Words, quoted
from dnr_desktop.errors import InputError

SOLVER_SETTINGS = "set tolerance=0.00001 maxiterations=100 maxcontroliter=100"
_DUMMY_BUS = re.compile(r"(.+)_open((?:\.\d+)*)", re.IGNORECASE)
_CONTROLS_DID_NOT_SETTLE = 485


def start_engine() -> Vocabulary:
    """Shut the engine's doors, and ask it for its own words, so that we abbreviate as it does."""
    for allow in (
        dss.Basic.AllowChangeDir,
        dss.Basic.AllowEditor,
        dss.Basic.AllowDOScmd,
        dss.Basic.AllowForms,
    ):
        allow(False)
    api = dss._api_util
    schema = json.loads(api.ffi.string(api.lib.DSS_ExtractSchema(api.ctx, False)))
    executive = dss.Executive
    return Vocabulary(
        Words(executive.Command(index + 1) for index in range(executive.NumCommands())),
        Words(executive.Option(index + 1) for index in range(executive.NumOptions())),
        {kind["name"].lower(): Words(_property_names(kind)) for kind in schema["classes"]},
    )


def _property_names(kind: dict[str, Any]) -> list[str]:
    return [each["name"] for each in sorted(kind["properties"], key=lambda each: each["index"])]


def run(statements: Iterable[Statement], on_progress: Callable[[], None]) -> None:
    command = dss.Text.Command
    for count, statement in enumerate(statements):
        if count % 5000 == 0:
            on_progress()
        try:
            command(statement.text)
        except DSSException as error:
            if error.args[0] != _CONTROLS_DID_NOT_SETTLE:
                raise InputError(f"{statement.place}: {cause_of(error)}") from None


def cause_of(error: Exception) -> str:
    return " ".join(str(error.args[-1]).split())[:400]


def each(interface: Any) -> Iterator[None]:
    """Make each enabled element of a class the active one in turn."""
    more = interface.First()
    while more:
        yield
        more = interface.Next()


def hours_are_independent() -> bool:
    """Whether nothing in the circuit remembers the hour before."""
    for kind in ("regcontrol", "capcontrol", "storage", "invcontrol", "expcontrol", "gendispatcher", "upfc"):
        dss.Circuit.SetActiveClass(kind)
        if dss.ActiveClass.Count():
            return False
    return True


def bus_of(terminal: str) -> str:
    return terminal.partition(".")[0].casefold()


@dataclass
class TieRepairs:
    """Edits that turn other ways of writing a tie into an open line. They change no power flow."""

    commands: dict[str, list[str]] = field(default_factory=dict)
    """By line name in lower case, without its class."""
    dummy_buses: list[str] = field(default_factory=list)


def repair_ties(has_dummy_buses: bool) -> TieRepairs:
    repairs = TieRepairs()
    enabled = {dss.Lines.Name() for _ in each(dss.Lines)}
    for name in dss.Lines.AllNames() if dss.Lines.Count() > len(enabled) else ():
        if name not in enabled:
            repairs.commands[name.casefold()] = [f"edit {quoted('line.' + name)} enabled=yes"]
    if has_dummy_buses:
        _repoint_dummy_buses(repairs)
    for name, commands in repairs.commands.items():
        commands += [f"open {quoted('line.' + name)} {terminal}" for terminal in (1, 2)]
        for command in commands:
            dss.Text.Command(command)
    return repairs


def _repoint_dummy_buses(repairs: TieRepairs) -> None:
    """A closed line to `300_open`, where nothing else is connected, stands for an open tie to `300`."""
    connections: Counter[str] = Counter()
    for name in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        connections.update(map(bus_of, dss.CktElement.BusNames()))
    for _ in each(dss.Lines):
        for number, terminal in enumerate(dss.CktElement.BusNames(), start=1):
            dummy = _DUMMY_BUS.fullmatch(terminal)
            if dummy and connections[bus_of(terminal)] == 1 and dummy[1].casefold() in connections:
                name = dss.Lines.Name()
                edit = f"edit {quoted('line.' + name)} bus{number}={quoted(dummy[1] + dummy[2])}"
                repairs.commands[name.casefold()] = [edit]
                repairs.dummy_buses.append(bus_of(terminal))
