"""Consumers and shunt compensators."""

import math

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import POWER_FLOW
from dnr_desktop.readers.cgmes.classes import CONSUMERS
from dnr_desktop.readers.cgmes.draft import Draft, Omission
from dnr_desktop.readers.cgmes.nodes import Nodes
from dnr_desktop.readers.cgmes.objects import CimObject
from dnr_desktop.readers.pandapower import annotations

_CONSTANT_POWER = {f"const_{part}_{power}_percent": 0.0 for part in "zi" for power in "pq"}
_RESPONSE = Omission("LoadResponseCharacteristic", POWER_FLOW, say("These loads are solved at constant power.").english)


def drawn_mva(draft: Draft, equipment: CimObject, active: str = "p", reactive: str = "q") -> complex:
    """CGMES counts all power as a load does. What is switched out need state none."""
    if draft.conducts(equipment):
        return complex(equipment.needed(active), equipment.needed(reactive))
    return complex(equipment.number(active, 0), equipment.number(reactive, 0))


def add_load(draft: Draft, equipment: CimObject, bus: int, power_mva: complex) -> None:
    draft.add(
        "load",
        equipment,
        bus=bus,
        p_mw=power_mva.real,
        q_mvar=power_mva.imag,
        scaling=1.0,
        type="wye",
        in_service=draft.conducts(equipment),
        **{annotations.CUSTOMERS: equipment.number("customerCount")},
        **_CONSTANT_POWER,
    )


def _depends_on_voltage(response: CimObject) -> bool:
    if response.flag("exponentModel"):
        return any(response.number(f"{power}VoltageExponent", 0) for power in "pq")
    return any(response.number(f"{power}Constant{part}", 0) for power in "pq" for part in ("Current", "Impedance"))


def add_consumers(draft: Draft, nodes: Nodes) -> None:
    for consumer in draft.objects.of_class(*CONSUMERS):
        for bus in nodes.buses(consumer, 1):
            add_load(draft, consumer, bus, drawn_mva(draft, consumer))
            if (response := consumer.link("LoadResponse")) and _depends_on_voltage(response):
                draft.omit(_RESPONSE, consumer)


def _present_sections(draft: Draft, shunt: CimObject) -> float:
    if not math.isnan(sections := shunt.number("sections")):
        return sections
    draft.warn(
        note(
            "shunt_sections_assumed",
            say("Shunts with no present state have their solved sections, else their normal ones: {names}."),
        ),
        shunt,
    )
    for solved in shunt.linked_from("ShuntCompensator", "SvShuntCompensatorSections"):
        return solved.needed("sections")
    return shunt.needed("normalSections")


def _admittance_s(shunt: CimObject, sections: float) -> complex:
    if shunt.kind == "LinearShuntCompensator":
        return complex(shunt.number("gPerSection", 0), shunt.needed("bPerSection")) * sections
    points = shunt.linked_from("NonlinearShuntCompensator", "NonlinearShuntCompensatorPoint")
    by_section = {point.needed("sectionNumber"): complex(point.number("g", 0), point.needed("b")) for point in points}
    if sections > max(by_section, default=0):
        raise shunt.refusal(f"has {sections:g} sections switched in, and describes fewer")
    return sum((admittance_s for number, admittance_s in by_section.items() if number <= sections), 0j)


def add_shunts(draft: Draft, nodes: Nodes) -> None:
    for shunt in draft.objects.of_class("LinearShuntCompensator", "NonlinearShuntCompensator"):
        for bus in nodes.buses(shunt, 1):
            power_mva = _admittance_s(shunt, _present_sections(draft, shunt)).conjugate() * nodes.kv(bus) ** 2
            draft.add(
                "shunt",
                shunt,
                bus=bus,
                p_mw=power_mva.real,
                q_mvar=power_mva.imag,
                vn_kv=nodes.kv(bus),
                step=1,
                max_step=1,
                in_service=draft.conducts(shunt),
            )
