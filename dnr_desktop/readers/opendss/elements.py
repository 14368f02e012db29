"""The compiled circuit's elements, as the engine has them: terminals, nodes and ratings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import bus_of, each, numbers
from dnr_desktop.engines.opendss.controls import each_of
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.feeder import Kind
from dnr_desktop.readers.opendss.emergency_ratings import EmergencyRatings
from dnr_desktop.readers.opendss.phase_wires import PhaseWires
from dnr_desktop.readers.opendss.ratings import Ratings
from dnr_desktop.readers.opendss.tap_controls import TapControl, read_tap_controls
from dnr_desktop.readers.opendss.text.script import Script

EARTH = 0
TRANSFORMERS = (Kind.TRANSFORMER, Kind.REGULATOR)
_KM_PER_UNIT = (0.0, 1.609344, 0.3048, 1.0, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6)
_CONSTANT_POWER = 1
_READ_BY_INTERFACE = ("load", "vsource", "isource", "generator", "pvsystem", "storage")


class Terminal(NamedTuple):
    """The engine's number for a bus, and the node that each conductor lands on."""

    bus: int
    nodes: list[int]


class Winding(NamedTuple):
    """`impedance_ohm` is from the first winding, seen from this one."""

    kv: float
    is_delta: bool
    rating_a: float
    impedance_ohm: complex


@dataclass(slots=True)
class Element:
    """A line, transformer, reactor or capacitor."""

    name: str
    kind: Kind
    phase_count: int
    terminals: list[Terminal]
    open_conductors: list[tuple[int, int]]
    """(terminal, conductor), counted from 1."""
    length_km: float = 0.0
    rating_a: float = math.inf
    line_type: str = ""
    flagged: bool = False
    impedance_ohm: np.ndarray | None = None
    """By conductor."""
    windings: list[Winding] = field(default_factory=list)
    code: str = ""
    length: float = 1.0
    """In the line's own units, to which its failure rate refers. Other elements fail as one."""
    length_in_code_units: float = 1.0
    emergency_share: float | None = None
    """Its stated emergency rating over its normal one."""
    has_only_emergency_rating: bool = False

    def is_open(self, conductor: int, terminal: int = 1) -> bool:
        """Between the first terminal and another. Both numbers count from 0."""
        opened = self.open_conductors
        return bool(opened) and ((1, conductor + 1) in opened or (terminal + 1, conductor + 1) in opened)


class ShuntElement(NamedTuple):
    """A load, source, generator or capacitor, where it joins the network."""

    name: str
    kind: str
    terminal: Terminal
    coils: list[tuple[int, int]]
    """The pairs of nodes that it is connected across."""
    kw: float = 0.0
    kv: float = 0.0
    sequence_ohm: tuple[complex, complex] = (0j, 0j)


@dataclass(frozen=True)
class Inventory:
    """Everything in the circuit that is in service."""

    elements: list[Element]
    loads: list[ShuntElement]
    devices: list[ShuntElement]
    tap_controls: list[TapControl]
    opened_sources: list[str]
    voltage_dependent_loads: bool


def _coils(nodes: list[int], phase_count: int, is_delta: bool) -> list[tuple[int, int]]:
    if is_delta or len(nodes) == phase_count:
        return [(nodes[k], nodes[(k + 1) % len(nodes)]) for k in range(phase_count)]
    return [(node, nodes[phase_count]) for node in nodes[:phase_count]]


def _other_converting_classes() -> Iterator[str]:
    """By the engine's own list, so that a class which it gains is not missed."""
    for kind in dss.Basic.Classes():
        dss.Circuit.SetActiveClass(kind)
        if dss.ActiveClass.ActiveClassParent() == "TPCClass" and kind.lower() not in _READ_BY_INTERFACE:
            yield kind


class _ElementReader:
    def __init__(self, script: Script, bus_index: dict[str, int], month: int | None) -> None:
        self._bus_index, self._ratings = bus_index, Ratings(script, month)
        self._stated = script.stated
        self._tap_controls = read_tap_controls()
        self._regulated = {control.transformer for control in self._tap_controls if control.enabled}
        self._phase_wires = PhaseWires(script.stated)
        self._emergency_ratings = EmergencyRatings(script.stated, self._phase_wires)
        self._code_units = {dss.LineCodes.Name(): int(dss.LineCodes.Units()) for _ in each(dss.LineCodes)}

    def inventory(self) -> Inventory:
        loads, voltage_dependent = [], False
        for _ in each(dss.Loads):
            loads.append(self._load())
            voltage_dependent = voltage_dependent or dss.Loads.Model() != _CONSTANT_POWER
        sources = [self._source() for _ in each(dss.Vsources)]
        devices = [source for source in sources if source.coils]
        devices += self._devices(dss.Capacitors, "capacitor")
        for interface in (dss.Generators, dss.PVsystems, dss.Storages, dss.Isource):
            devices += self._devices(interface, "generator")
        devices += self._other_converters()
        return Inventory(
            elements=self._elements(),
            loads=loads,
            devices=devices,
            tap_controls=self._tap_controls,
            opened_sources=[source.name for source in sources if not source.coils],
            voltage_dependent_loads=voltage_dependent,
        )

    def _terminals(self) -> list[Terminal]:
        buses, nodes = dss.CktElement.BusNames(), dss.CktElement.NodeOrder().tolist()
        width = len(nodes) // len(buses)
        return [
            Terminal(self._bus_index[bus_of(bus)], nodes[k * width : (k + 1) * width]) for k, bus in enumerate(buses)
        ]

    def _load(self) -> ShuntElement:
        (terminal,) = self._terminals()
        # Only two phases on three conductors can be either a wye or an open delta.
        phase_count = dss.CktElement.NumPhases() if len(terminal.nodes) > 2 else 1
        coils = _coils(terminal.nodes, phase_count, phase_count == 2 and dss.Loads.IsDelta())
        return ShuntElement("Load." + dss.Loads.Name(), "load", terminal, coils, kw=dss.Loads.kW())

    def _source(self) -> ShuntElement:
        """Without the conductors that are open, which feed nothing."""
        element, (first, second) = dss.CktElement, self._terminals()
        coils = [
            (node, second.nodes[k] if second.bus == first.bus else EARTH)
            for k, node in enumerate(first.nodes)
            if not (element.IsOpen(1, k + 1) or element.IsOpen(2, k + 1))
        ]
        to_neutral = len(first.nodes) == 1 and not 0 < second.nodes[0] <= 3
        kv, ohms = (
            dss.Vsources.BasekV() * math.sqrt(3) ** to_neutral,
            (complex(*numbers("Z1")), complex(*numbers("Z0"))),
        )
        return ShuntElement(element.Name(), "source", first, coils, kv=kv, sequence_ohm=ohms)

    def _devices(self, interface: Any, kind: str) -> list[ShuntElement]:
        return [ShuntElement(dss.CktElement.Name(), kind, self._terminals()[0], []) for _ in each(interface)]

    def _other_converters(self) -> list[ShuntElement]:
        """Every other element that converts power, such as an induction machine. Any of them may give some."""
        return [
            ShuntElement(dss.CktElement.Name(), "generator", self._terminals()[0], [])
            for kind in _other_converting_classes()
            for _ in each_of(kind)
        ]

    def _elements(self) -> list[Element]:
        elements = [self._line() for _ in each(dss.Lines)]
        for name in dss.PDElements.AllNames():
            kind = name.partition(".")[0].lower()
            if kind in ("line", "fault"):
                continue
            dss.Circuit.SetActiveElement(name)
            if not dss.CktElement.Enabled():
                continue
            if kind in ("transformer", "autotrans"):
                elements.append(self._transformer(name, kind == "autotrans"))
            elif dss.CktElement.NumTerminals() == 2:
                elements.append(self._reactor(name, kind))
        for element in elements:
            if element.kind == Kind.LINE and not element.code:
                element.rating_a = self._phase_wires.rating_a(key_of(element.name), element.rating_a)
            self._add_emergency_rating(element)
        return elements

    def _add_emergency_rating(self, element: Element) -> None:
        if element.windings:
            element.emergency_share = self._emergency_ratings.share_of_transformer(element.name)
        elif emergency_a := self._emergency_ratings.amperes(element.name, element.code):
            if math.isinf(element.rating_a):
                # What may not be carried in an emergency may not be carried every day.
                element.rating_a, element.has_only_emergency_rating = emergency_a, True
            element.emergency_share = emergency_a / element.rating_a

    def _element(self, name: str, kind: Kind) -> Element:
        element, terminals, opened = dss.CktElement, self._terminals(), []
        width = len(terminals[0].nodes)
        for terminal in range(1, len(terminals) + 1):
            # Conductor 0 asks whether any is open.
            if element.IsOpen(terminal, 0):
                opened += [(terminal, k) for k in range(1, width + 1) if element.IsOpen(terminal, k)]
        return Element(name, kind, element.NumPhases() if kind in TRANSFORMERS else width, terminals, opened)

    def _line(self) -> Element:
        lines = dss.Lines
        line = self._element("Line." + lines.Name(), Kind.LINE)
        length, code = lines.Length(), lines.LineCode() or self._copied_code(line.name)
        line.line_type = code or lines.Geometry()
        line.flagged = lines.IsSwitch()
        line.length_km = length * _KM_PER_UNIT[int(lines.Units()) or self._code_units.get(code, 0)]
        code_km = _KM_PER_UNIT[self._code_units.get(code, 0)]
        line.code, line.length = code, length
        line.length_in_code_units = line.length_km / code_km if code_km else length
        line.rating_a = self._ratings.of_line(line.name, code)
        impedance = (lines.RMatrix() + 1j * lines.XMatrix()) * length
        if impedance.size == line.phase_count**2:
            line.impedance_ohm = impedance.reshape(line.phase_count, -1)
        return line

    def _copied_code(self, line: str) -> str:
        """`like=` copies a code's figures, and the engine forgets whose they were."""
        key = key_of(line)
        return self._stated.code_of(key) if "linecode" in self._stated.on(key) else ""

    def _reactor(self, name: str, kind: str) -> Element:
        reactor = self._element(name, Kind.REACTOR)
        reactor.rating_a = self._ratings.of_reactor(name)
        if kind == "reactor":
            reactor.impedance_ohm = np.eye(reactor.phase_count) * complex(numbers("R")[0], numbers("X")[0])
        return reactor

    def _transformer(self, name: str, is_auto: bool) -> Element:
        regulated = key_of(name.partition(".")[2]) in self._regulated
        transformer = self._element(name, Kind.REGULATOR if regulated else Kind.TRANSFORMER)
        phases, terminals = transformer.phase_count, transformer.terminals
        if is_auto:
            # The series winding ends on the common winding's bus. Seen from outside, both share one neutral.
            neutral = terminals[1].nodes[phases]
            terminals[:2] = [Terminal(bus, [*nodes[:phases], neutral]) for bus, nodes in terminals[:2]]
        kvs, kvas, resistances = numbers("kVs"), numbers("kVAs"), numbers("%Rs")
        rated_share = self._ratings.transformer_kva(name) / max(kvas[0], 1e-9)
        reactance = numbers("XHX" if is_auto else "XHL")[0]
        connections = dss.Properties.Value("conns").strip("[] ,").split(",")
        for kv, kva, resistance, connection in zip(kvs, kvas, resistances, connections, strict=True):
            coil_kv = kv / (math.sqrt(3) if phases > 1 else 1)
            rated_a = max(kva, 1e-9) / phases / max(coil_kv, 1e-9)
            impedance_ohm = complex(resistances[0] + resistance, reactance) * 10 * coil_kv / rated_a
            is_delta = connection.strip() == "delta"
            transformer.windings.append(Winding(kv, is_delta, rated_a * rated_share or math.inf, impedance_ohm))
        return transformer


def read_inventory(script: Script, bus_index: dict[str, int], month: int | None) -> Inventory:
    return _ElementReader(script, bus_index, month).inventory()
