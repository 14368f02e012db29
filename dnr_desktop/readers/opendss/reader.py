"""Opening a model: from its script to a compiled circuit, a Feeder and a Recipe."""

from collections.abc import Callable
from dataclasses import replace

from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.balance import earthing_commands
from dnr_desktop.engines.opendss.controls import restoring_commands
from dnr_desktop.engines.opendss.load_scaling import STEADY_LOADS
from dnr_desktop.engines.opendss.meters import lone_neutrals, make_meters
from dnr_desktop.engines.opendss.recipe import ExportFacts, Recipe, Toggle
from dnr_desktop.engines.opendss.syntax import key_of, quoted
from dnr_desktop.engines.protocol import ModelSource
from dnr_desktop.errors import InputError
from dnr_desktop.readers.opendss.accounting import read_not_used
from dnr_desktop.readers.opendss.coordinates import bus_coordinates
from dnr_desktop.readers.opendss.describe import Description, describe, spelled
from dnr_desktop.readers.opendss.rows import BranchElements
from dnr_desktop.readers.opendss.schedules import load_shapes, read_schedules
from dnr_desktop.readers.opendss.text.master import Master, fragment_error
from dnr_desktop.readers.opendss.text.script import Script, Statement
from dnr_desktop.readers.opendss.ties import TieRepairs, repair_ties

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


def repair_warnings(script: Script, repairs: TieRepairs) -> list[str]:
    findings = {
        "Lines to the dummy buses {} are read as open ties.": repairs.dummy_buses,
        "Switches that land on unused nodes are read as open ties, to close phase to phase: {}.": [
            spelled(script, name) for name in repairs.on_spare_nodes
        ],
    }
    return [text.format(listed(found)) for text, found in findings.items() if found]


def _warnings(script: Script, description: Description, repairs: TieRepairs) -> list[str]:
    names = description.feeder.branches.names
    lone = [name for name, beside in lone_neutrals(description).items() if beside is None]
    findings = {
        "Only some conductors are open on {}, which will not be operated.": [
            name for name, row in zip(names, description.rows, strict=True) if row.is_partly_open
        ],
        "Sources that the model opens feed nothing: {}.": [
            spelled(script, name) for name in description.inventory.opened_sources
        ],
        "The ratings of these neutral conductors, with no phase beside them, are not checked: {}.": [
            spelled(script, name) for name in lone
        ],
        "With no normamps stated, emergamps is taken as the normal rating too, which may be too high: {}.": [
            spelled(script, each.name) for each in description.inventory.elements if each.has_only_emergency_rating
        ],
    }
    own = (text.format(listed(found)) for text, found in findings.items() if found)
    return [*script.warnings, *repair_warnings(script, repairs), *own]


def read_model(source: ModelSource, master: Master, on_progress: Callable[[], None]) -> tuple[Recipe, ExportFacts]:
    """Leaves the circuit compiled, as running the recipe's statements would."""
    script, day_statements = master.script, master.day_statements
    circuit.run(script.statements, on_progress)
    not_used = read_not_used(script) if master.not_used is None else ()
    repairs = repair_ties()
    place = str(source.path)
    settling = [Statement(text, place) for text in SETTLE]
    if source.steady_loads and (replaced := load_shapes(script)):
        script.warnings.append(f"The profile is used in place of the loads' own shapes: {listed(replaced)}.")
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
        not_used=(*not_used, *feeder.not_used) if master.not_used is None else master.not_used,
        warnings=tuple(_warnings(script, description, repairs)),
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
    meters, earthing = make_meters(description), [Statement(text, place) for text in earthing_commands(description)]
    circuit.run(earthing, on_progress)
    statements = script.statements + [Statement(text, place) for text in repairs.commands] + settling + earthing
    return Recipe(feeder, statements, day_statements, ties, meters, unscaled), facts
