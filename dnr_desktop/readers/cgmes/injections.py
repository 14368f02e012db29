"""External grids, machines and converters: as sources, as holders of a voltage, or as fixed powers."""

import math
from dataclasses import dataclass

import numpy as np
from networkx.utils import UnionFind

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.reactive_limits import LEAVES_LIMIT
from dnr_desktop.network.not_used import POWER_FLOW, Affects
from dnr_desktop.readers.cgmes.controls import active_control, control_of, plausible_pu, target_pu
from dnr_desktop.readers.cgmes.draft import Draft, Omission
from dnr_desktop.readers.cgmes.loads import add_load, drawn_mva
from dnr_desktop.readers.cgmes.nodes import Nodes
from dnr_desktop.readers.cgmes.objects import CimObject
from dnr_desktop.readers.cgmes.sources import EXTERNAL_GRID, MACHINE, Injection, choose_sources, joined_buses

_DC_CONVERTERS = ("VsConverter", "CsConverter")
_LOADS_WHEN_DRAWING = (MACHINE, "AsynchronousMachine", "EquivalentInjection")
_CLASSES = (EXTERNAL_GRID, *_LOADS_WHEN_DRAWING, "EnergySource", "PowerElectronicsConnection", "StaticVarCompensator")
_REMOTE = Omission(
    "RegulatingControl.Terminal", POWER_FLOW, say("Each holds that per-unit voltage at its own bus.").english
)
_SHARED_BUS = Omission(
    "RegulatingControl.targetValue",
    (Affects.VOLTAGE,),
    say("Another source or generator on the bus sets its voltage.").english,
)
_DC_LINK = Omission(
    say("the control of DC converters").english,
    POWER_FLOW,
    say("Each draws or gives its stated power in every state.").english,
)


@dataclass(frozen=True)
class Range:
    """Of reactive power given, in Mvar. NaN where there is no bound."""

    lowest: float
    highest: float


def _held_pu(equipment: CimObject, nodes: Nodes, bus: int) -> float:
    """NaN unless it holds a voltage."""
    if equipment.kind == "EnergySource":
        return plausible_pu(equipment.number("voltageMagnitude"), nodes.kv(bus))
    if equipment.kind == "EquivalentInjection":
        held_pu = plausible_pu(equipment.number("regulationTarget"), nodes.kv(bus))
        is_able = equipment.flag("regulationCapability") is not False
        return held_pu if equipment.flag("regulationStatus") and is_able else math.nan
    control = active_control(equipment)
    if control is None or equipment.kind == "AsynchronousMachine":
        return math.nan
    return target_pu(control, nodes, equipment.terminals[0])


def _stated_mva(draft: Draft, injection: Injection) -> complex:
    """As a load counts it."""
    equipment = injection.equipment
    if equipment.kind == "StaticVarCompensator":
        return complex(0, equipment.number("q", 0))
    active, reactive = ("activePower", "reactivePower") if equipment.kind == "EnergySource" else ("p", "q")
    if injection.holds_voltage and injection.conducts:
        return complex(equipment.needed(active), equipment.number(reactive, 0))
    return drawn_mva(draft, equipment, active, reactive)


def _reactive_range(draft: Draft, equipment: CimObject, given_mw: float, kv: float) -> Range:
    if equipment.kind == "StaticVarCompensator":
        inductive_ohm, capacitive_ohm = (abs(equipment.number(f"{way}Rating")) for way in ("inductive", "capacitive"))
        return Range(-(kv**2) / (inductive_ohm or math.inf), kv**2 / (capacitive_ohm or math.inf))
    curve = equipment.link("InitialReactiveCapabilityCurve") or equipment.link("ReactiveCapabilityCurve")
    if curve and (points := sorted(curve.linked_from("Curve", "CurveData"), key=lambda each: each.needed("xvalue"))):
        mw, lowest, highest = ([point.needed(name) for point in points] for name in ("xvalue", "y1value", "y2value"))
        return Range(float(np.interp(given_mw, mw, lowest)), float(np.interp(given_mw, mw, highest)))
    stated = Range(equipment.number("minQ"), equipment.number("maxQ"))
    if equipment.kind == EXTERNAL_GRID and stated == Range(0, 0):
        return Range(math.nan, math.nan)
    if math.isnan(stated.lowest + stated.highest) and (rated_mva := equipment.positive("ratedS")) > 0:
        draft.warn(
            note(
                "reactive_limits_from_rating",
                say("Generators that hold a voltage and state no reactive limits keep to their ratedS: {names}."),
            ),
            equipment,
        )
        spare_mvar = math.sqrt(max(rated_mva**2 - given_mw**2, 0))
        return Range(equipment.number("minQ", -spare_mvar), equipment.number("maxQ", spare_mvar))
    return stated


def _short_circuit_cells(grid: CimObject, kv: float) -> dict[str, float]:
    cells = {}
    for case in ("max", "min"):
        r1_to_x1, r0_to_x0 = grid.number(f"{case}R1ToX1Ratio"), grid.number(f"{case}R0ToX0Ratio")
        cells[f"s_sc_{case}_mva"] = math.sqrt(3) * kv * grid.positive(f"{case}InitialSymShCCurrent") / 1000
        cells[f"rx_{case}"], cells[f"r0x0_{case}"] = r1_to_x1, r0_to_x0
        cells[f"x0x_{case}"] = grid.number(f"{case}Z0ToZ1Ratio") * math.hypot(r1_to_x1, 1) / math.hypot(r0_to_x0, 1)
    return cells


def _source_pu(draft: Draft, nodes: Nodes, source: Injection) -> float:
    if source.holds_voltage:
        return source.held_pu
    draft.warn(
        note(
            "source_voltage_assumed",
            say("Sources with no voltage control are at their solved voltage, target or 1 p.u.: {names}."),
        ),
        source.equipment,
    )
    control = control_of(source.equipment)
    choices = (
        plausible_pu(source.solved.number("v"), nodes.kv(source.bus)) if source.solved else math.nan,
        target_pu(control, nodes, source.equipment.terminals[0]) if control else math.nan,
    )
    return next((each for each in choices if each > 0), 1.0)


def _add_source(draft: Draft, nodes: Nodes, source: Injection, voltage_pu: float) -> None:
    equipment = source.equipment
    unit = equipment.link("GeneratingUnit") or equipment
    cells = {
        "bus": source.bus,
        "vm_pu": voltage_pu,
        "slack_weight": 1.0,
        "in_service": source.conducts,
        "max_p_mw": unit.positive("maxP", unit.positive("maxOperatingP")),
        "max_q_mvar": equipment.positive("maxQ"),
    }
    if equipment.kind == MACHINE:
        draft.add("gen", equipment, p_mw=0.0, scaling=1.0, slack=True, **cells)
        return
    solved_deg = source.solved.number("angle", 0) if source.solved else 0.0
    cells["va_degree"] = math.degrees(equipment.number("voltageAngle", math.radians(solved_deg)))
    cells["min_p_mw"] = equipment.number("minP") or math.nan
    draft.add("ext_grid", equipment, **cells, **_short_circuit_cells(equipment, nodes.kv(source.bus)))


def _add_voltage_holder(draft: Draft, nodes: Nodes, injection: Injection, voltage_pu: float) -> None:
    given_mw = -_stated_mva(draft, injection).real
    reactive = _reactive_range(draft, injection.equipment, given_mw, nodes.kv(injection.bus))
    draft.add(
        "gen",
        injection.equipment,
        bus=injection.bus,
        p_mw=given_mw,
        vm_pu=voltage_pu,
        min_q_mvar=reactive.lowest,
        max_q_mvar=reactive.highest,
        scaling=1.0,
        slack=False,
        slack_weight=0.0,
        **{LEAVES_LIMIT: True},
        in_service=injection.conducts,
    )


def _add_fixed_power(draft: Draft, injection: Injection) -> None:
    equipment, power_mva = injection.equipment, _stated_mva(draft, injection)
    is_motor = equipment.word("asynchronousMachineType") == "motor" and power_mva.real == 0
    if equipment.kind in _LOADS_WHEN_DRAWING and (power_mva.real > 0 or is_motor):
        add_load(draft, equipment, injection.bus, power_mva)
        return
    cells = {"p_mw": -power_mva.real, "q_mvar": -power_mva.imag, "scaling": 1.0, "in_service": injection.conducts}
    draft.add("sgen", equipment, bus=injection.bus, **cells)


def _injections(draft: Draft, nodes: Nodes) -> list[Injection]:
    found = []
    for equipment in draft.objects.of_class(*_CLASSES, *_DC_CONVERTERS):
        for bus in nodes.buses(equipment, 1):
            node = nodes.topological_node(equipment.terminals[0])
            solved = next(iter(node.linked_from("TopologicalNode", "SvVoltage")), None) if node else None
            found.append(Injection(equipment, bus, draft.conducts(equipment), _held_pu(equipment, nodes, bus), solved))
    return found


def _settle_control(draft: Draft, nodes: Nodes, injection: Injection, busbars: UnionFind) -> None:
    if injection.holds_voltage and (control := active_control(injection.equipment)):
        draft.settled.add(control)
        terminal = control.link("Terminal")
        if injection.conducts and terminal and busbars[nodes.bus(terminal)] != busbars[injection.bus]:
            draft.omit(_REMOTE, injection.equipment)


def add_injections(draft: Draft, nodes: Nodes) -> None:
    """After the branches, which decide the islands."""
    injections, busbars = _injections(draft, nodes), joined_buses(draft)
    sources, busbar_pu = choose_sources(draft, injections), dict[int, float]()
    for injection in sorted(injections, key=lambda each: each not in sources):
        equipment = injection.equipment
        if equipment.kind in _DC_CONVERTERS:
            draft.omit(_DC_LINK, equipment)
            draft.settled.add(equipment)
        if injection not in sources and not injection.holds_voltage:
            _add_fixed_power(draft, injection)
            continue
        _settle_control(draft, nodes, injection, busbars)
        voltage_pu = own_pu = _source_pu(draft, nodes, injection) if injection in sources else injection.held_pu
        if injection.conducts:
            voltage_pu = busbar_pu.setdefault(busbars[injection.bus], own_pu)
        if not math.isclose(voltage_pu, own_pu):
            draft.omit(_SHARED_BUS, equipment)
        if injection in sources:
            _add_source(draft, nodes, injection, voltage_pu)
        else:
            _add_voltage_holder(draft, nodes, injection, voltage_pu)
