"""The compiled circuit's branches, read one element at a time into rows."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.circuit import bus_of, each
from dnr_desktop.engines.opendss.script import Script
from dnr_desktop.network.feeder import NODES_PER_BUS, Kind

_KM_PER_UNIT = (0.0, 1.609344, 0.3048, 1.0, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6)
_DEFAULT_RATING_A = 400.0
_PLACEHOLDER_RATING_A = 9999.0


@dataclass(slots=True)
class BranchRow:
    element: str
    kind: Kind
    from_bus: int
    to_bus: int
    from_nodes: list[int]
    to_nodes: list[int]
    to_terminal: int = 1
    """Counted from 0."""
    length_km: float = 0.0
    rating_a: float = math.inf
    flagged: bool = False
    impedance_ohm: np.ndarray | None = None
    """By conductor."""
    open_conductors: list[tuple[int, int]] = field(default_factory=list)
    """(terminal, conductor), counted from 1."""
    nominal_kv: tuple[float, float] = (0.0, 0.0)
    """A transformer's line-to-line voltage at each end."""
    phase_conductors: list[tuple[int, int]] = field(init=False)
    """(conductor, phase at `to_bus`), without neutrals."""

    def __post_init__(self) -> None:
        self.phase_conductors = [(k, node - 1) for k, node in enumerate(self.to_nodes) if 0 < node <= NODES_PER_BUS]

    @property
    def closed_phases(self) -> list[tuple[int, int]]:
        """The phase conductors that the file leaves closed."""
        opened = {conductor - 1 for _, conductor in self.open_conductors}
        return [pair for pair in self.phase_conductors if pair[0] not in opened]


def phase_mask(nodes: list[int]) -> int:
    return sum({1 << (node - 1) for node in nodes if 0 < node <= NODES_PER_BUS})


def _numbers(name: str) -> list[float]:
    return [float(text) for text in re.findall(r"[-+.\d]+(?:[eE][-+]?\d+)?", dss.Properties.Value(name))]


class BranchReader:
    def __init__(self, script: Script, bus_index: dict[str, int]) -> None:
        self._rated, self._bus_index = script.lines.rated, bus_index
        self._regulated = {dss.RegControls.Transformer().casefold() for _ in each(dss.RegControls)}
        self._code_units = {dss.LineCodes.Name(): int(dss.LineCodes.Units()) for _ in each(dss.LineCodes)}

    def rows(self) -> list[BranchRow]:
        rows = [self._line() for _ in each(dss.Lines)]
        for name in dss.PDElements.AllNames():
            kind = name.partition(".")[0].lower()
            if kind in ("line", "fault"):
                continue
            dss.Circuit.SetActiveElement(name)
            if not dss.CktElement.Enabled():
                continue
            if kind in ("transformer", "autotrans"):
                rows += self._transformer(name, "XHL" if kind == "transformer" else "XHX")
            elif len(set(map(bus_of, dss.CktElement.BusNames()))) == 2:
                rows.append(self._row(name, Kind.REACTOR))
        return rows

    def _row(self, name: str, kind: Kind, to_terminal: int = 1) -> BranchRow:
        element = dss.CktElement
        buses, nodes = element.BusNames(), element.NodeOrder().tolist()
        width = len(nodes) // len(buses)
        row = BranchRow(
            name, kind, self._bus_index[bus_of(buses[0])], self._bus_index[bus_of(buses[to_terminal])],
            nodes[:width], nodes[to_terminal * width : (to_terminal + 1) * width], to_terminal,
        )  # fmt: skip
        for terminal in (1, to_terminal + 1):
            # Conductor 0 asks whether any is open.
            if element.IsOpen(terminal, 0):
                row.open_conductors += [(terminal, k) for k in range(1, width + 1) if element.IsOpen(terminal, k)]
        return row

    def _line(self) -> BranchRow:
        lines = dss.Lines
        row = self._row("Line." + lines.Name(), Kind.LINE)
        length, code, rating_a = lines.Length(), lines.LineCode(), lines.NormAmps()
        row.flagged = lines.IsSwitch()
        row.length_km = length * _KM_PER_UNIT[int(lines.Units()) or self._code_units.get(code, 0)]
        impedance = (lines.RMatrix() + 1j * lines.XMatrix()) * length
        size = math.isqrt(impedance.size)
        if size == len(row.to_nodes):
            row.impedance_ohm = impedance.reshape(size, size)
        stated = (
            rating_a != _DEFAULT_RATING_A
            or row.element.casefold() in self._rated
            or f"linecode.{code}".casefold() in self._rated
        )
        if stated and 0 < rating_a < _PLACEHOLDER_RATING_A:
            row.rating_a = rating_a
        return row

    def _transformer(self, name: str, reactance: str) -> list[BranchRow]:
        """A branch from the first winding to each other winding."""
        kind = Kind.REGULATOR if name.partition(".")[2].casefold() in self._regulated else Kind.TRANSFORMER
        phases = dss.CktElement.NumPhases()
        kvs, kvas, resistances = _numbers("kVs"), _numbers("kVAs"), _numbers("%Rs")
        rated_share = _numbers("NormHkVA")[0] / max(kvas[0], 1e-9)
        rows = []
        for winding in range(1, dss.CktElement.NumTerminals()):
            row = self._row(name, kind, winding)
            coil_kv = kvs[winding] / (math.sqrt(3) if phases > 1 else 1)
            rated_a = max(kvas[winding], 1e-9) / phases / max(coil_kv, 1e-9)
            percent = complex(resistances[0] + resistances[winding], _numbers(reactance)[0])
            row.impedance_ohm = np.eye(len(row.to_nodes)) * (percent * 10 * coil_kv / rated_a)
            row.rating_a = rated_a * rated_share or math.inf
            first_kv, second_kv = (
                kv * (math.sqrt(3) if phases == 1 and phase_mask(nodes).bit_count() == 1 else 1)
                for kv, nodes in ((kvs[0], row.from_nodes), (kvs[winding], row.to_nodes))
            )
            row.nominal_kv = first_kv, second_kv
            rows.append(row)
        return rows
