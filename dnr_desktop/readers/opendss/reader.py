"""Opening a model: from its script to a compiled circuit, a Feeder and a Recipe."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from opendssdirect import dss

from dnr_desktop.common.notices import Notice, attention, not_checked, note
from dnr_desktop.common.sentences import buses, elements, say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.balance import leak_command
from dnr_desktop.engines.opendss.controls import restoring_commands
from dnr_desktop.engines.opendss.load_scaling import STEADY_LOADS
from dnr_desktop.engines.opendss.recipe import Recipe, Toggle
from dnr_desktop.engines.opendss.syntax import Statement, key_of, quoted
from dnr_desktop.errors import InputError
from dnr_desktop.readers.opendss.accounting import read_not_used
from dnr_desktop.readers.opendss.coordinates import bus_coordinates
from dnr_desktop.readers.opendss.describe import Description, describe, spelled
from dnr_desktop.readers.opendss.export import ExportFacts
from dnr_desktop.readers.opendss.meter_places import lone_neutrals, make_meters
from dnr_desktop.readers.opendss.rows import BranchElements
from dnr_desktop.readers.opendss.schedules import load_shapes, read_schedules
from dnr_desktop.readers.opendss.text.master import Master, fragment_error
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.opendss.ties import TieRepairs, repair_ties
from dnr_desktop.readers.opendss.voltage_limits import stated_voltage_limits
from dnr_desktop.readers.source import ModelSource

SETTLE = ("batchedit energymeter..* enabled=no", "makebuslist", "buildy")


def _toggle(row: BranchElements, script: Script) -> Toggle:
    """Closing must reach both terminals; opening puts back just what the file had."""
    closes, opens = [], []
    for element in row.elements:
        name, width = quoted(spelled(script, element.name)), len(element.terminals[0].nodes)
        closes += [f"close {name} 1", f"close {name} 2"]
        for terminal in sorted({terminal for terminal, _ in element.open_conductors}):
            conductors = [conductor for end, conductor in element.open_conductors if end == terminal]
            whole = len(conductors) == width
            opens += [f"open {name} {terminal}"] if whole else [f"open {name} {terminal} {k}" for k in conductors]
    return Toggle(tuple(closes), tuple(opens))


def repair_notices(script: Script, repairs: TieRepairs) -> Iterator[Notice]:
    if repairs.dummy_buses:
        sentence = say("Lines to the dummy buses {buses} are read as open ties.", buses=buses(repairs.dummy_buses))
        yield note("ties_on_dummy_buses", sentence)
    if repairs.on_spare_nodes:
        sentence = say(
            "Switches that land on unused nodes are read as open ties, to close phase to phase: {switches}.",
            switches=elements(spelled(script, name) for name in repairs.on_spare_nodes),
        )
        yield note("ties_on_spare_nodes", sentence)


def _element_notices(script: Script, description: Description) -> Iterator[Notice]:
    names, inventory = description.feeder.branches.names, description.inventory
    if partly_open := [name for name, row in zip(names, description.rows, strict=True) if row.is_partly_open]:
        sentence = say(
            "Only some conductors are open on {lines}, which will not be operated.", lines=elements(partly_open)
        )
        yield note("partly_open", sentence)
    if opened := [spelled(script, name) for name in inventory.opened_sources]:
        yield note(
            "sources_out_of_service",
            say("Sources that the model opens feed nothing: {sources}.", sources=elements(opened)),
        )
    if lone := [spelled(script, name) for name, beside in lone_neutrals(description).items() if beside is None]:
        sentence = say(
            "The ratings of these neutral conductors, with no phase beside them, are not checked: {lines}.",
            lines=elements(lone),
        )
        yield not_checked("lone_neutral_ratings", sentence)
    if overrated := [spelled(script, each.name) for each in inventory.elements if each.has_only_emergency_rating]:
        sentence = say(
            "With no normamps stated, emergamps is taken as the normal rating too, which may be too high: {lines}.",
            lines=elements(overrated),
        )
        yield attention("only_emergency_rating", sentence)


def _earthing_commands(description: Description) -> list[str]:
    """A leak to earth from each node that no line or winding reaches.

    All that holds such a node is the admittance of what stands on it, which is none when its shape is at zero.
    """
    wiring = description.wiring
    reached = np.zeros(wiring.earth + 1, bool)
    terminals = (terminal for element in description.inventory.elements for terminal in element.terminals)
    reached[[wiring.index(bus, node) for bus, nodes in terminals for node in nodes]] = True
    loose = np.flatnonzero(~reached[: wiring.earth])
    names = dss.Circuit.AllNodeNames() if loose.size else []
    return [leak_command(f"dnr_leak_{node}", names[node]) for node in loose]


def read_model(
    source: ModelSource, master: Master, packed_script: bytes, on_progress: Callable[[], None]
) -> tuple[Recipe, ExportFacts]:
    """Leaves the circuit compiled, as running the recipe's statements would."""
    script, day_statements = master.script, master.day_statements
    circuit.run(script.statements, on_progress)
    not_used = read_not_used(script) if master.not_used is None else ()
    repairs = repair_ties()
    place = str(source.path)
    settling = [Statement(text, place) for text in SETTLE]
    if source.steady_loads and (replaced := load_shapes(script)):
        sentence = say("The profile is used in place of the loads' own shapes: {shapes}.", shapes=listed(replaced))
        script.notices.append(note("profile_replaces_shapes", sentence))
        settling = [Statement(text, place) for text in STEADY_LOADS] + settling
    circuit.run(settling, on_progress)
    description = describe(source.path, script, source.month)
    if description is None:
        raise fragment_error(source.path, "has no lines in service")
    on_progress()
    feeder, rows = description.feeder, description.rows
    if not feeder.sources:
        raise InputError(f"{source.path} has no source in service.")
    xy, found = bus_coordinates(source, script, feeder)
    schedules, unscaled = read_schedules(feeder, script, day_statements)
    feeder = replace(
        feeder,
        buses=replace(feeder.buses, xy=xy),
        files=master.hashes,
        coordinate_files=(*script.coordinate_files, *([found] if found else [])),
        schedules=schedules,
        stated_voltage_limits=stated_voltage_limits(script, feeder),
        not_used=(*not_used, *feeder.not_used) if master.not_used is None else master.not_used,
        notices=(*script.notices, *repair_notices(script, repairs), *_element_notices(script, description)),
    )
    ties = {index: _toggle(rows[index], script) for index in feeder.start}
    edits = {
        index: tuple(edit for each in rows[index].elements for edit in repairs.edits.get(key_of(each.name), ()))
        for index in feeder.start
    }
    facts = ExportFacts(
        protective_devices=tuple(device.name for device in script.devices.values()),
        guarded_elements=frozenset(device.element for device in script.devices.values()),
        ties=ties,
        repairs={index: commands for index, commands in edits.items() if commands},
        restoring=restoring_commands(),
    )
    # Last, so that nothing describes the leaks, and the model's own elements keep their places in the engine's arrays.
    meters, earthing = make_meters(description), [Statement(text, place) for text in _earthing_commands(description)]
    circuit.run(earthing, on_progress)
    ours = [Statement(text, place) for text in repairs.commands] + settling + earthing
    return Recipe(feeder, packed_script, ours, day_statements, ties, meters, unscaled), facts
