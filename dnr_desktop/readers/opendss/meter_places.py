"""Finding where each of a feeder's figures is in the engine's flat arrays."""

import math

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.meters import Meters
from dnr_desktop.network.feeder import NODES_PER_BUS, Kind
from dnr_desktop.readers.opendss.describe import Description
from dnr_desktop.readers.opendss.elements import Element
from dnr_desktop.readers.opendss.monitored import phase_nodes
from dnr_desktop.readers.opendss.rows import BranchElements


def _rated_conductors(element: Element, row: BranchElements, width: int) -> list[tuple[range, float]]:
    """Their places among the element's currents, with their rating."""
    if not element.windings:
        return [(range(2 * width), element.rating_a)]
    count = element.phase_count
    return [(range(end * width, end * width + count), element.windings[end].rating_a) for end in (0, row.to_terminal)]


def lone_neutrals(description: Description) -> dict[str, int | None]:
    """Each rated line that carries only a neutral, with a branch that runs beside it, if one does."""
    rows = description.rows
    in_rows = {element.name for row in rows for element in row.elements}
    lone = [
        each
        for each in description.inventory.elements
        if each.kind == Kind.LINE and each.name not in in_rows and math.isfinite(each.rating_a)
    ]
    beside = {frozenset((row.from_bus, row.to_bus)): branch for branch, row in enumerate(rows)} if lone else {}
    return {each.name: beside.get(frozenset(terminal.bus for terminal in each.terminals)) for each in lone}


def _is_in_series(name: str) -> bool:
    """Of an element that delivers power. The engine counts no shunt's loss."""
    if name.startswith(("Line.", "Transformer.")):
        return True
    dss.PDElements.Name(name)
    return not dss.PDElements.IsShunt()


def make_meters(description: Description) -> Meters:
    feeder, rows, elements = description.feeder, description.rows, dss.PDElements
    widths = np.array(elements.AllNumConductors())
    sizes = widths * np.array(elements.AllNumTerminals())
    spans = zip((np.cumsum(sizes) - sizes).tolist(), widths.tolist(), strict=True)
    span_of = dict(zip(elements.AllNames(), spans, strict=True))
    beside: dict[int | None, list[Element]] = {}
    if lone := lone_neutrals(description):
        for element in description.inventory.elements:
            if element.name in lone:
                beside.setdefault(lone[element.name], []).append(element)
    to_end = np.full((len(rows), NODES_PER_BUS), -1, np.int32)
    currents, ratings_a, branches = list[int](), list[float](), list[int]()
    for branch, row in enumerate(rows):
        for link in row.links:
            offset, width = span_of[link.element.name]
            turned = link.element is not row.element and link.element.terminals[0].bus == row.to_bus
            terminal = 0 if turned else row.to_terminal
            to_end[branch, link.to_phase] = offset + terminal * width + link.conductor
        for element in row.elements + beside.get(branch, []):
            offset, width = span_of[element.name]
            for places, rating_a in _rated_conductors(element, row, width):
                if rating_a < math.inf:
                    currents += range(offset + places.start, offset + places.stop)
                    ratings_a += [rating_a] * len(places)
                    branches += [branch] * len(places)
    rated_branches, first_rated = np.unique(np.array(branches, int), return_index=True)
    place_of = {name: place for place, name in enumerate(dss.Circuit.AllElementNames())}
    devices = enumerate(description.inventory.devices)
    generators = [(index, place_of[each.name]) for index, each in devices if each.kind == "generator"]
    return Meters(
        bus_nodes=phase_nodes(description.wiring, len(feeder.buses.names)),
        bus_base_v=feeder.buses.base_kv[:, None] * 1000 / math.sqrt(3),
        leads=description.leads,
        load_elements=np.array([place_of[load.name] for load in description.inventory.loads], int),
        series_elements=np.array([place_of[name] for name in span_of if _is_in_series(name)], np.int32),
        generators=np.array(generators, int).reshape(-1, 2).T,
        to_end_currents=to_end,
        rated_currents=np.array(currents, np.int32),
        ratings_a=np.array(ratings_a, np.float32),
        rated_branches=rated_branches,
        first_rated=first_rated,
    )
