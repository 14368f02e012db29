"""What fault currents need beyond the lines' impedances: the sources' strength, and each transformer as a two-port."""

import contextlib
import math

import numpy as np
from opendssdirect import dss

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.opendss.circuit import numbers
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.equipment import Infeed, TwoPort
from dnr_desktop.network.feeder import NODES_PER_BUS, Feeder, Kind
from dnr_desktop.readers.opendss.elements import EARTH, Element, Inventory
from dnr_desktop.readers.opendss.rows import BranchElements
from dnr_desktop.readers.opendss.stated import StatedProperties
from dnr_desktop.readers.opendss.wiring import NO_PHASE, Wiring

_POSITIVE = {"mvasc3", "isc3", "r1", "x1", "z1", "puz1"}
_ZERO = {"mvasc1", "isc1", "r0", "x0", "z0", "puz0"}
_PLACEHOLDER_KA = 100.0
"""No switchgear on a distribution system is built for more."""
_PRIMARY_KV = 1.0
_FEW_TRANSFORMERS = 20
_SERIES_ONLY = 1
_LEAK_S = 1e-9


def read_infeeds(feeder: Feeder, stated: StatedProperties, inventory: Inventory) -> tuple[Infeed, ...]:
    given, branches, infeeds = stated.of("vsource", _POSITIVE | _ZERO), feeder.branches, []
    connections = (each for each in inventory.devices if each.kind == "source")
    for source, connection in zip(feeder.sources, connections, strict=True):
        dss.Circuit.SetActiveElement(connection.name)
        names, (positive, zero) = given.get(key_of(connection.name), frozenset()), source.sequence_ohm
        leaving = branches.kind[(branches.from_bus == source.bus) | (branches.to_bus == source.bus)]
        # A stiff source behind a series reactor is a usual way to write the grid's impedance.
        behind_reactor = leaving.size > 0 and (leaving == Kind.REACTOR).all()
        least_ohm = 0 if behind_reactor else connection.kv / math.sqrt(3) / _PLACEHOLDER_KA
        has_positive = bool(names & _POSITIVE) and abs(positive) >= least_ohm
        has_zero = has_positive and bool(names & _ZERO) and abs(2 * positive + zero) / 3 >= least_ohm
        if not names & _POSITIVE:
            lacking = say("the model states no impedance for it, and the engine's default is a placeholder").english
        elif not has_positive:
            lacking = say("its impedance of {positive:.2g} ohm is a placeholder", positive=abs(positive)).english
        else:
            lacking = "" if has_zero else say("the model states no usable zero-sequence impedance for it").english
        unusable = ""
        if len(connection.coils) != NODES_PER_BUS or any(far != EARTH for _, far in connection.coils):
            unusable = say("it is not a three-phase source with its star point on earth").english
        elif abs(complex(*numbers("Z2")) - positive) > 0.01 * abs(positive):
            unusable = say("its negative-sequence impedance differs from its positive").english
        infeeds.append(
            Infeed(
                name=source.name,
                bus=source.bus,
                voltage_kv=connection.kv * numbers("pu")[0],
                positive_ohm=positive if has_positive else None,
                zero_ohm=zero if has_zero else None,
                lacking=lacking,
                unusable=unusable,
            )
        )
    return tuple(infeeds)


def default_zero_lines(stated: StatedProperties, rows: list[BranchElements]) -> frozenset[int]:
    """A line of one phase takes its positive-sequence figures as they are, so it needs no others."""
    names = ("r1", "x1", "r0", "x0", "rmatrix", "xmatrix")
    given = stated.of("linecode", names) | stated.of("line", names)

    def rests_on_default(line: Element) -> bool:
        written = {*given.get(key_of(f"linecode.{line.code}"), ()), *given.get(key_of(line.name), ())}
        return bool(written) and not written & {"r0", "x0", "rmatrix", "xmatrix"}

    lines = ((branch, row.element) for branch, row in enumerate(rows) if row.element.kind == Kind.LINE)
    return frozenset(
        branch for branch, line in lines if line.phase_count > 1 and not line.flagged and rests_on_default(line)
    )


def _refresh_primitives() -> None:
    """What was added or edited since the script's last solve has no admittances yet, or its old ones."""
    # A fault in the model is reported by the first solve.
    with contextlib.suppress(dss.DSSException):
        dss.Solution.BuildYMatrix(_SERIES_ONLY, False)
    # This builds nothing. It has the next solve do so, as on a circuit that is newly compiled.
    dss.Text.Command("buildy")


def _primitive_s(element: Element) -> np.ndarray:
    dss.Circuit.SetActiveElement(element.name)
    values = np.asarray(dss.CktElement.YPrim(), float)
    if len(values) < 2:
        return np.full((1, 1), np.nan)
    return values.view(complex).reshape(math.isqrt(len(values) // 2), -1, order="F")


def _engine_nodes(element: Element, wiring: Wiring) -> list[int]:
    """As the engine has them, which for an autotransformer is not as we do."""
    dss.Circuit.SetActiveElement(element.name)
    nodes = dss.CktElement.NodeOrder().tolist()
    width = len(nodes) // len(element.terminals)
    return [wiring.index(element.terminals[k // width].bus, node) for k, node in enumerate(nodes)]


def _two_port(
    members: list[int], rows: list[BranchElements], earthing: dict[int, list[Element]], wiring: Wiring
) -> TwoPort:
    """The engine's own admittances, so any winding connection is right. Star points and tertiaries are folded in."""
    first = rows[members[0]]
    elements = {each.name: each for member in members for each in rows[member].elements}
    nodes = {name: _engine_nodes(each, wiring) for name, each in elements.items()}
    stars = {node for each in nodes.values() for node in each if wiring.node_phase[node] == NO_PHASE} - {wiring.earth}
    for each in (each for node in stars for each in earthing.get(node, ())):
        elements[each.name], nodes[each.name] = each, _engine_nodes(each, wiring)
    ports = {first.from_bus: 0, first.to_bus: NODES_PER_BUS}
    place = {wiring.earth: -1}
    size = 2 * NODES_PER_BUS
    for node in sorted({node for each in nodes.values() for node in each} - {wiring.earth}):
        bus, phase = int(wiring.node_bus[node]), int(wiring.node_phase[node])
        is_port = bus in ports and phase != NO_PHASE
        place[node] = ports[bus] + phase if is_port else size
        size += not is_port
    whole = np.zeros((size + 1, size + 1), complex)
    for name, each in elements.items():
        places = np.array([place[node] for node in nodes[name]])
        np.add.at(whole, (places[:, None], places), _primitive_s(each))
    outer, inner = slice(0, 2 * NODES_PER_BUS), slice(2 * NODES_PER_BUS, size)
    within = whole[inner, inner] + _LEAK_S * np.eye(size - inner.start)
    admittance = whole[outer, outer] - whole[outer, inner] @ np.linalg.solve(within, whole[inner, outer])
    # An open element's admittances are those of the gap.
    is_usable = np.isfinite(admittance).all() and not any(rows[member].is_open for member in members)
    return TwoPort(
        branches=tuple(members),
        admittance_s=admittance if is_usable else None,
        zero_known=not any(wiring.carried[node] for node in stars),
        one_way=any(len({terminal.bus for terminal in each.terminals}) > 2 for each in elements.values()),
    )


def _may_earth(element: Element) -> bool:
    """A wye primary beside a delta feeds every earth fault around it."""
    windings = element.windings
    return element.phase_count > 1 and not windings[0].is_delta and any(each.is_delta for each in windings)


def read_two_ports(
    feeder: Feeder, inventory: Inventory, rows: list[BranchElements], wiring: Wiring
) -> tuple[TwoPort, ...]:
    branches, base_kv = feeder.branches, feeder.buses.base_kv
    is_low = np.minimum(base_kv[branches.from_bus], base_kv[branches.to_bus]) < _PRIMARY_KV
    is_line = branches.kind == Kind.LINE
    low_matters = (is_low & is_line & branches.is_open).any() or (is_low & ~is_line).sum() <= _FEW_TRANSFORMERS
    groups: dict[frozenset[int], list[int]] = {}
    for branch in np.flatnonzero(~is_line | ~is_low | low_matters).tolist():
        row = rows[branch]
        if is_line[branch]:
            wanted = any(link.from_phase != link.to_phase for link in row.links)
        else:
            wanted = low_matters or not is_low[branch] or bool(row.element.windings and _may_earth(row.element))
        if wanted and row.from_bus != row.to_bus:
            groups.setdefault(frozenset((row.from_bus, row.to_bus)), []).append(branch)
    earthing: dict[int, list[Element]] = {}
    for element in inventory.elements:
        if element.kind == Kind.REACTOR and element.terminals[0].bus == element.terminals[1].bus:
            for node in {wiring.index(each.bus, node) for each in element.terminals for node in each.nodes}:
                earthing.setdefault(node, []).append(element)
    if groups:
        _refresh_primitives()
    closed_first = ([each for each in members if not rows[each].is_open] or members for members in groups.values())
    return tuple(_two_port(members, rows, earthing, wiring) for members in closed_first)
