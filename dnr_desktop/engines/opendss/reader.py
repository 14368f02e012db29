"""Opening a model: from its files to a compiled circuit, a Feeder and a Recipe."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.describe import describe
from dnr_desktop.engines.opendss.elements import BranchReader, BranchRow
from dnr_desktop.engines.opendss.includes import ScriptIndex, coordinate_candidates, day_siblings
from dnr_desktop.engines.opendss.recipe import ExportFacts, Recipe, Toggle
from dnr_desktop.engines.opendss.script import Script, ScriptReader, Statement
from dnr_desktop.engines.opendss.script_files import ScriptFiles
from dnr_desktop.engines.opendss.syntax import Vocabulary, quoted
from dnr_desktop.engines.protocol import DAY_TYPES, ModelSource
from dnr_desktop.engines.tables import place_buses, read_coordinates
from dnr_desktop.errors import FragmentError, InputError, MissingIncludeError
from dnr_desktop.network.feeder import NODES_PER_BUS, Feeder, Kind, check_size
from dnr_desktop.wording import counted, listed

_SETTLE = ("batchedit energymeter..* enabled=no", "makebuslist", "buildy")


def _fragment_error(path: Path, cause: str) -> FragmentError:
    master = ScriptIndex().master_of(path)
    advice = f"Open its master, {master}." if master else "Open the master script, the one with New Circuit."
    return FragmentError(f"{path} {cause}, so it is not a whole model. {advice}", master)


def _read_master(path: Path, vocabulary: Vocabulary, files: ScriptFiles) -> Script:
    try:
        script = ScriptReader(vocabulary, files).read(path)
    except InputError as error:
        # A part of a model fails on the first thing that it takes from another part.
        index = ScriptIndex()
        if not isinstance(error, MissingIncludeError) and not index.is_master(path):
            master = index.master_of(path)
            if master and "before it is defined" in str(error):
                raise _fragment_error(path, "uses objects that it does not define") from None
        raise
    if not script.has_circuit:
        raise _fragment_error(path, "defines no circuit")
    if not any(name.startswith(("line.", "transformer.")) for name in script.spelling):
        raise _fragment_error(path, "defines no lines")
    check_size(len(script.lines.bus_spelling), path)
    return script


def _as_shape_edits(script: Script, names: set[str]) -> list[Statement]:
    return [
        statement._replace(text=re.sub("^new ", "edit ", statement.text))
        for statement in script.statements
        if statement.target in names
    ]


def _day_statements(
    source: ModelSource, script: Script, vocabulary: Vocabulary, files: ScriptFiles
) -> dict[str, list[Statement]]:
    day_files: dict[str, Path] = {}
    for shape_file in sorted(script.shape_files) if source.find_day_files else ():
        day_files = day_siblings(shape_file) or day_files
    shapes = {name for name in script.spelling if name.startswith("loadshape.")}
    edits: dict[str, list[Statement]] = {}
    for day, path in (day_files | source.day_files).items():
        edits[day] = _as_shape_edits(ScriptReader(vocabulary, files).read(path), shapes)
        if not edits[day]:
            raise InputError(f"{path} defines none of the load shapes that {source.path.name} uses.")
    changed = {statement.target for statements in edits.values() for statement in statements}
    # A shape that one day's file leaves out must not keep another day's values.
    return {
        day: _as_shape_edits(script, changed - {statement.target for statement in statements}) + statements
        for day, statements in ({"weekday": list[Statement]()} | edits).items()
    }


def _coordinates(source: ModelSource, script: Script, feeder: Feeder) -> tuple[np.ndarray, Path | None]:
    """Also the file that gave them, if the script does not name it."""
    names = feeder.buses.names
    if source.coordinates:
        return feeder.buses.xy, None
    positions: dict[str, tuple[float, float]] = {}
    for path in script.coordinate_files:
        try:
            positions |= read_coordinates(path)
        except InputError as error:
            script.warnings.append(f"{error} Its coordinates are not used.")
    best = place_buses(names, positions | script.positions)
    if np.isfinite(best).any():
        return best, None
    found = None
    for path in coordinate_candidates(source.path):
        try:
            positions = read_coordinates(path)
        except InputError:
            continue
        xy = place_buses(names, positions)
        # A neighbour's file shares only the buses at the ties.
        if np.isfinite(xy[:, 0]).sum() > max(np.isfinite(best[:, 0]).sum(), min(len(positions), len(names)) / 2):
            best, found = xy, path
    return best, found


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
    if script.skipped:
        skipped = [name if count == 1 else f"{name} ({count})" for name, count in script.skipped.items()]
        warnings.append(f"Skipped in the script, as they are no part of the model: {listed(skipped, 20)}.")
    if wiped := script.lines.wiped:
        names = [f"Line.{script.spelling.get(key, key)}" for key in wiped]
        warnings.append(
            f"switch=yes has wiped the impedance written before it on {counted(len(wiped), 'line')} "
            f"({listed(names)}; first at {next(iter(wiped.values()))}). Write switch=yes first to keep it."
        )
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
    files = ScriptFiles(source.path, source.includes, scratch)
    script = _read_master(source.path, vocabulary, files)
    day_statements = _day_statements(source, script, vocabulary, files)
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
        raise _fragment_error(source.path, "has no lines in service")
    on_progress()
    feeder = describe(source.path, script, rows, bus_index)
    if not feeder.sources:
        raise InputError(f"{source.path} has no source in service.")
    xy, found = _coordinates(source, script, feeder)
    feeder = replace(
        feeder,
        buses=replace(feeder.buses, xy=xy),
        files=files.hashes,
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
