"""One model compiled alone: what its own source reaches, and what its own settings make of it."""

import math
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from opendssdirect import DSSException, dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.balance import why_not_solved
from dnr_desktop.engines.opendss.syntax import Statement, key_of, tokenize
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.topology.tree import supply_tree
from dnr_desktop.readers.opendss.accounting import read_not_used
from dnr_desktop.readers.opendss.coordinates import bus_coordinates
from dnr_desktop.readers.opendss.describe import describe
from dnr_desktop.readers.opendss.elements import Element
from dnr_desktop.readers.opendss.neighbours.own_settings import OwnSettings, read_own_settings
from dnr_desktop.readers.opendss.neighbours.statements import Grammar, file_of, kind_of, self_contained
from dnr_desktop.readers.opendss.reader import SETTLE, repair_notices
from dnr_desktop.readers.opendss.text.master import Master, fragment_error
from dnr_desktop.readers.opendss.ties import TieRepairs, repair_ties
from dnr_desktop.readers.source import ModelSource


class SeriesElement(NamedTuple):
    """A line, transformer or reactor between buses."""

    ends: frozenset[str]
    place: tuple[str, frozenset[tuple[str, frozenset[int]]]]
    """Its class, and the nodes that it lands on at each bus."""
    is_open: bool
    flagged: bool
    length_km: float


@dataclass(frozen=True, eq=False)
class CompiledAlone:
    """Buses and objects are keyed as in the model's own script."""

    name: str
    master: Master
    feeder: Feeder
    statements: list[Statement]
    live: set[str]
    links: dict[str, SeriesElement]
    buses_of: dict[str, tuple[str, ...]]
    """For every element that has any, in service or not."""
    repairs: TieRepairs
    settings: OwnSettings
    loss_kw: float

    @property
    def path(self) -> Path:
        return self.feeder.path

    @cached_property
    def bus_index(self) -> dict[str, int]:
        return {key_of(name): index for index, name in enumerate(self.feeder.buses.names[: self.feeder.bus_count])}

    @cached_property
    def buses(self) -> set[str]:
        return {bus for buses in self.buses_of.values() for bus in buses}

    @cached_property
    def definitions(self) -> dict[str, list[Statement]]:
        found: dict[str, list[Statement]] = {}
        for statement in self.statements:
            if statement.target:
                found.setdefault(statement.target, []).append(statement)
        return found

    @cached_property
    def _real_files(self) -> dict[str, str]:
        return {str(path): os.path.normcase(os.path.realpath(path)) for path in self.master.hashes}

    def real_file_of(self, key: str) -> str | None:
        """Where the object is defined, by whatever path the script reached it."""
        return self._real_files.get(file_of(self.definitions[key][0]))

    def base_kv(self, bus: str) -> float:
        return float(self.feeder.buses.base_kv[self.bus_index[bus]])

    def bus_title(self, bus: str) -> str:
        return self.master.script.lines.bus_spelling.get(bus, bus)

    def own_name(self, key: str) -> str:
        return self.master.script.spelling.get(key, key.partition(".")[2])

    def title(self, key: str) -> str:
        return f"{kind_of(key).capitalize()}.{self.own_name(key)}"

    def is_live(self, key: str) -> bool:
        return self.live.issuperset(self.buses_of[key]) and not (key in self.links and self.links[key].is_open)


def start_afresh() -> None:
    """These options outlive a circuit."""
    for command in ("clear", "new circuit.none", "set earthmodel=deri seasonrating=no"):
        dss.Text.Command(command)
    circuit.clear()


def snapshot_loss_kw() -> float:
    """NaN if it does not converge. The controls move."""
    try:
        dss.Text.Command(circuit.SOLVER_SETTINGS)
        dss.Text.Command("solve mode=snapshot")
    except DSSException:
        with suppress(DSSException):
            dss.Text.Command("get mode")
        return math.nan
    if not dss.Solution.Converged() or why_not_solved(np.array(dss.Circuit.AllElementLosses()).view(complex)):
        return math.nan
    return float(dss.Circuit.Losses()[0]) / 1000


def _link(element: Element, buses: list[str]) -> SeriesElement:
    landings = frozenset((buses[bus], frozenset(nodes) - {0}) for bus, nodes in element.terminals)
    ends, kind = frozenset(bus for bus, _ in landings), kind_of(element.name).lower()
    return SeriesElement(ends, (kind, landings), bool(element.open_conductors), element.flagged, element.length_km)


def _buses_of_elements(grammar: Grammar) -> dict[str, tuple[str, ...]]:
    found = {}
    for name in dss.Circuit.AllElementNames():
        if grammar.has_buses(kind_of(key := key_of(name))):
            dss.Circuit.SetActiveElement(name)
            found[key] = tuple(map(circuit.bus_of, dss.CktElement.BusNames()))
    return found


def survey(
    name: str,
    source: ModelSource,
    master: Master,
    grammar: Grammar,
    other_buses: Collection[str],
    on_progress: Callable[[], None],
) -> CompiledAlone:
    script, place = master.script, str(source.path)
    start_afresh()
    circuit.run(script.statements, on_progress)
    not_used = read_not_used(script)
    repairs = repair_ties(other_buses)
    circuit.run([Statement(text, place) for text in SETTLE], on_progress)
    description = describe(source.path, script, source.month)
    if description is None:
        raise fragment_error(source.path, "has no lines in service")
    feeder = description.feeder
    if not feeder.sources:
        raise InputError(f"{source.path} has no source in service.")
    xy, found = bus_coordinates(source, script, feeder)
    feeder = replace(
        feeder,
        buses=replace(feeder.buses, xy=xy),
        coordinate_files=(*script.coordinate_files, *([found] if found else [])),
        notices=(*script.notices, *repair_notices(script, repairs)),
        not_used=(*not_used, *feeder.not_used),
    )
    buses = [key_of(name) for name in feeder.buses.names]
    links = {key_of(each.name): _link(each, buses) for each in description.inventory.elements}
    repaired = replace(script, statements=[*script.statements, *_repair_statements(repairs, place)])
    return CompiledAlone(
        name=name,
        master=master,
        feeder=feeder,
        statements=list(self_contained(repaired)),
        live={buses[bus] for bus in np.flatnonzero(supply_tree(feeder, feeder.start).live)},
        links={key: link for key, link in links.items() if len(link.ends) > 1},
        buses_of=_buses_of_elements(grammar),
        repairs=repairs,
        settings=read_own_settings(script),
        loss_kw=snapshot_loss_kw(),
    )


def _repair_statements(repairs: TieRepairs, place: str) -> list[Statement]:
    return [Statement(text, place, key_of(tokenize(text)[1].value)) for text in repairs.commands]
