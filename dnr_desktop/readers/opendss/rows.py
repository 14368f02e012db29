"""From the engine's elements to our branches. A winding, or a bank of single-phase switches, makes one row."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.network.feeder import Kind
from dnr_desktop.readers.opendss.elements import TRANSFORMERS, Element
from dnr_desktop.readers.opendss.wiring import NO_PHASE, Wiring


class PhaseConductor(NamedTuple):
    """One phase conductor of a row."""

    element: Element
    conductor: int
    from_phase: int
    to_phase: int
    is_open: bool


@dataclass(slots=True)
class BranchElements:
    """One branch, with the elements that it stands for."""

    elements: list[Element]
    from_bus: int
    to_bus: int
    links: list[PhaseConductor]
    to_terminal: int = 1
    """Counted from 0."""
    suffix: str = ""
    """Tells apart the rows of one element."""
    why_inoperable: str = ""

    @property
    def element(self) -> Element:
        return self.elements[0]

    @property
    def is_open(self) -> bool:
        return bool(self.element.open_conductors) and all(link.is_open for link in self.links)

    @property
    def is_partly_open(self) -> bool:
        ends = (1, self.to_terminal + 1)
        return any(end in ends for each in self.elements for end, _ in each.open_conductors) and not self.is_open

    @property
    def in_use(self) -> list[PhaseConductor]:
        """The conductors that carry current when the branch counts as closed."""
        return [link for link in self.links if not link.is_open] or self.links

    @property
    def rating_a(self) -> float:
        windings = self.element.windings
        return windings[self.to_terminal].rating_a if windings else min(each.rating_a for each in self.elements)

    @property
    def emergency_share(self) -> float | None:
        """The stated emergency rating over `rating_a`. A bank of switches has one only if each rated pole does."""
        if len(self.elements) == 1:
            return self.element.emergency_share
        rated = [each for each in self.elements if each.rating_a < math.inf]
        stated_a = [each.emergency_share * each.rating_a for each in rated if each.emergency_share]
        if stated_a and (len(stated_a) == len(rated) or min(stated_a) <= self.rating_a):
            return min(stated_a) / self.rating_a
        return None

    def impedance_ohm(self) -> np.ndarray:
        """Between the links, with any neutral reduced out."""
        if windings := self.element.windings:
            return np.eye(len(self.links)) * windings[self.to_terminal].impedance_ohm
        whole = self.element.impedance_ohm
        if whole is not None and len(whole) == len(self.links) and len(self.elements) == 1:
            return whole
        impedance = np.zeros((len(self.links),) * 2, complex)
        for element in self.elements:
            own = [place for place, link in enumerate(self.links) if link.element is element]
            if own and element.impedance_ohm is not None:
                kept = [self.links[place].conductor for place in own]
                impedance[np.ix_(own, own)] = np.linalg.pinv(np.linalg.pinv(element.impedance_ohm)[np.ix_(kept, kept)])
        return impedance


def nominal_kv(row: BranchElements, wiring: Wiring) -> tuple[float, float]:
    """A transformer's line-to-line voltage at each end."""
    element = row.element
    first, second = (
        element.windings[end].kv
        * math.sqrt(3) ** (element.phase_count == 1 and wiring.connection(element.terminals[end])[1].bit_count() == 1)
        for end in (0, row.to_terminal)
    )
    return first, second


def _winding_rows(element: Element, wiring: Wiring) -> list[BranchElements]:
    """A branch from the first winding to each other winding."""
    from_bus = wiring.connection(element.terminals[0])[0]
    primary = [phase for _, phase in wiring.places(element.terminals[0]) if phase != NO_PHASE] or [NO_PHASE]
    rows = []
    for number, terminal in enumerate(element.terminals[1:], start=1):
        secondary = [(k, phase) for k, (_, phase) in enumerate(wiring.places(terminal)) if phase != NO_PHASE]
        links = [
            PhaseConductor(element, k, primary[place if place < len(primary) else 0], phase, element.is_open(k, number))
            for place, (k, phase) in enumerate(secondary)
        ]
        suffix = f" winding {number + 1}" if number > 1 else ""
        to_bus = wiring.connection(terminal)[0]
        rows.append(
            BranchElements(
                [element], from_bus, to_bus, links, number, suffix, say("transformers are not operated").english
            )
        )
    return rows


def _series_rows(element: Element, wiring: Wiring) -> list[BranchElements]:
    """One for each circuit that it carries. A shunt element, or a neutral conductor on its own, has none."""
    first, second = element.terminals
    circuits: dict[tuple[int, int], list[PhaseConductor]] = {}
    shorts = False
    for k, (one, other) in enumerate(zip(wiring.places(first), wiring.places(second), strict=True)):
        if one[1] != NO_PHASE and other[1] != NO_PHASE:
            circuits.setdefault((one[0], other[0]), []).append(
                PhaseConductor(element, k, one[1], other[1], element.is_open(k))
            )
        elif one[1] != other[1]:
            shorts = True
    if element.kind == Kind.REACTOR:
        circuits = {ends: links for ends, links in circuits.items() if ends[0] != ends[1]}
        why = say("{kind}s are not operated", kind=element.name.partition(".")[0].lower()).english
    elif len(circuits) > 1:
        why = say("it carries several circuits").english
    else:
        why = say("it would join a phase to a neutral").english if shorts and element.open_conductors else ""
    return [
        BranchElements([element], *ends, links, suffix=f" circuit {number}" if number > 1 else "", why_inoperable=why)
        for number, (ends, links) in enumerate(circuits.items(), start=1)
    ]


def _span(element: Element) -> frozenset[int]:
    return frozenset(terminal.bus for terminal in element.terminals)


def _banked(rows: list[BranchElements], neutrals: list[Element], switches: set[str]) -> list[BranchElements]:
    """Switches side by side, on different phases and in one state, are the poles of one switch."""
    side_by_side: dict[tuple[frozenset[int], bool], list[BranchElements]] = defaultdict(list)
    for row in rows:
        is_switch = row.element.name in switches or row.is_open
        if is_switch and not row.why_inoperable and not row.is_partly_open:
            side_by_side[frozenset((row.from_bus, row.to_bus)), row.is_open].append(row)
    absorbed: set[int] = set()
    for (span, is_open), (first, *others) in side_by_side.items():
        links = list(first.links)
        for other in others:
            turned = other.from_bus != first.from_bus
            links += [
                link._replace(from_phase=link.to_phase, to_phase=link.from_phase) if turned else link
                for link in other.links
            ]
        if len({link.to_phase for link in links}) < len(links):
            continue
        first.links = links
        first.elements += [other.element for other in others]
        first.elements += [
            each
            for each in neutrals
            if _span(each) == span and bool(each.open_conductors) == is_open and (is_open or each.name in switches)
        ]
        absorbed.update(map(id, others))
    return [row for row in rows if id(row) not in absorbed]


def make_rows(elements: list[Element], wiring: Wiring, switches: set[str]) -> list[BranchElements]:
    """`switches` names the lines that the model calls switches."""
    rows, neutrals = [], []
    for element in elements:
        own = (_winding_rows if element.kind in TRANSFORMERS else _series_rows)(element, wiring)
        rows += own
        if not own and element.kind == Kind.LINE and (element.open_conductors or element.name in switches):
            neutrals.append(element)
    return _banked(rows, neutrals, switches)
