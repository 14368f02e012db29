"""Opening a model: from its files to a compiled circuit, a Feeder and a Recipe."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.coordinates import bus_coordinates
from dnr_desktop.engines.opendss.describe import describe
from dnr_desktop.engines.opendss.elements import BranchReader, BranchRow
from dnr_desktop.engines.opendss.master import fragment_error, read_master
from dnr_desktop.engines.opendss.recipe import ExportFacts, Recipe, Toggle
from dnr_desktop.engines.opendss.script import Script, Statement
from dnr_desktop.engines.opendss.syntax import Vocabulary, quoted
from dnr_desktop.engines.protocol import DAY_TYPES, ModelSource
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import NODES_PER_BUS, Feeder, Kind, check_size
from dnr_desktop.wording import listed

_SETTLE = ("batchedit energymeter..* enabled=no", "makebuslist", "buildy")


def _current_index(rows: list[BranchRow]) -> np.ndarray:
    elements = dss.PDElements
    sizes = np.array(elements.AllNumConductors()) * np.array(elements.AllNumTerminals())
    offsets = dict(zip(map(str.casefold, elements.AllNames()), (np.cumsum(sizes) - sizes).tolist(), strict=True))
    places = []
    for branch, row in enumerate(rows):
        offset = offsets[row.element.casefold()]
        for conductor, phase in row.phase_conductors:
            places.append((0, branch, phase, offset + row.to_terminal * len(row.to_nodes) + conductor))
            if row.kind == Kind.LINE:
                places.append((1, branch, phase, offset + conductor))
    index = np.full((2, len(rows), NODES_PER_BUS), -1, np.int32)
    end, branches, phases, positions = np.array(places, int).reshape(-1, 4).T
    index[end, branches, phases] = positions
    return index


def _toggle(name: str, row: BranchRow) -> Toggle:
    """Closing must reach both terminals; opening puts back just what the file had."""
    name, width = quoted(name), len(row.to_nodes)
    opens = []
    for terminal in sorted({terminal for terminal, _ in row.open_conductors}):
        conductors = [conductor for end, conductor in row.open_conductors if end == terminal]
        whole = len(conductors) == width
        opens += [f"open {name} {terminal}"] if whole else [f"open {name} {terminal} {k}" for k in conductors]
    return Toggle((f"close {name} 1", f"close {name} 2"), tuple(opens))


def _warnings(script: Script, feeder: Feeder, rows: list[BranchRow], repairs: circuit.TieRepairs) -> list[str]:
    warnings = list(script.warnings)
    if repairs.dummy_buses:
        warnings.append(f"Lines to the dummy buses {listed(repairs.dummy_buses)} are read as open ties.")
    partly = [i for i, row in enumerate(rows) if row.open_conductors and not feeder.branches.is_open[i]]
    if partly:
        names = [feeder.branches.names[index] for index in partly]
        warnings.append(f"Only some conductors are open on {listed(names)}, which will not be operated.")
    return warnings


def _tap_commands() -> tuple[str, ...]:
    commands = []
    for transformer, winding in {
        (dss.RegControls.Transformer(), dss.RegControls.TapWinding()) for _ in circuit.each(dss.RegControls)
    }:
        if dss.Circuit.SetActiveElement(f"transformer.{transformer}") >= 0:
            dss.Transformers.Name(transformer)
            dss.Transformers.Wdg(winding)
            name = quoted(f"transformer.{transformer}")
            commands.append(f"edit {name} wdg={winding} tap={dss.Transformers.Tap()!r}")
    return tuple(sorted(commands))


def read_model(
    source: ModelSource, vocabulary: Vocabulary, scratch: Path, on_progress: Callable[[], None]
) -> tuple[Recipe, ExportFacts]:
    """Leaves the circuit compiled, as running the recipe's statements would."""
    master = read_master(source, vocabulary, scratch)
    script, day_statements = master.script, master.day_statements
    circuit.run(script.statements, on_progress)
    dummies = any("_open" in statement.text.lower() for statement in script.statements)
    repairs = circuit.repair_ties(dummies)
    place = str(source.path)
    settling = [Statement(text, place) for text in _SETTLE]
    circuit.run(settling, on_progress)
    bus_index = {name.casefold(): index for index, name in enumerate(dss.Circuit.AllBusNames())}
    check_size(len(bus_index), source.path)
    rows = BranchReader(script, bus_index).rows()
    if not rows:
        raise fragment_error(source.path, "has no lines in service")
    on_progress()
    feeder = describe(source.path, script, rows, bus_index)
    if not feeder.sources:
        raise InputError(f"{source.path} has no source in service.")
    xy, found = bus_coordinates(source, script, feeder)
    feeder = replace(
        feeder,
        buses=replace(feeder.buses, xy=xy),
        files=master.hashes,
        coordinate_files=(*script.coordinate_files, *([found] if found else [])),
        day_types=tuple(day for day in DAY_TYPES if day in day_statements and feeder.day_types),
        warnings=tuple(_warnings(script, feeder, rows, repairs)),
    )
    names = feeder.branches.names
    ties = {index: _toggle(names[index], rows[index]) for index in feeder.start}
    repaired = {
        index: tuple(repairs.commands[key])
        for index in feeder.start
        if (key := rows[index].element.casefold().removeprefix("line.")) in repairs.commands
    }
    repair_statements = [Statement(text, place) for commands in repairs.commands.values() for text in commands]
    statements = script.statements + repair_statements + settling
    facts = ExportFacts(
        tuple(device.name for device in script.devices.values()),
        frozenset(device.element for device in script.devices.values()),
        ties,
        repaired,
        _tap_commands(),
    )
    return Recipe(feeder, statements, day_statements, ties, _current_index(rows)), facts
