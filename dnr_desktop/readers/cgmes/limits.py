"""Operational limits, as the ratings of branches and the voltage limits of buses."""

import math
from collections import defaultdict

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import Affects
from dnr_desktop.readers.cgmes.draft import Draft, Omission
from dnr_desktop.readers.cgmes.nodes import Nodes, voltage_level
from dnr_desktop.readers.cgmes.objects import CimObject

_FLOW_LIMITS = ("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit")
_TEMPORARY = Omission(
    say("temporary limits (TATL)").english,
    (),
    say("The permanent limit is the rating, and an outage is judged by the study's emergency loading.").english,
)


def _value(limit: CimObject) -> float:
    return limit.number("value", limit.number("normalValue"))


def _is_temporary(limit: CimObject) -> bool:
    kind = limit.link("OperationalLimitType")
    if kind is None:
        return False
    if name := kind.word("limitType") or kind.word("kind"):
        return name != "patl"
    return kind.number("acceptableDuration") > 0 and not kind.flag("isInfiniteDuration")


def _owner(limit: CimObject) -> CimObject | None:
    """A terminal, or a whole piece of equipment."""
    limit_set = limit.link("OperationalLimitSet")
    return (limit_set.link("Terminal") or limit_set.link("Equipment")) if limit_set else None


def _equipment(owner: CimObject) -> CimObject:
    return owner.link("ConductingEquipment") or owner


class FlowLimits:
    """Hands out the limits on current and power, and knows which nobody took."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._by_owner: defaultdict[CimObject, list[CimObject]] = defaultdict(list)
        self._taken: set[CimObject] = set()
        for limit in draft.objects.of_class(*_FLOW_LIMITS):
            if abs(_value(limit)) > 0:
                self._by_owner[_owner(limit) or limit].append(limit)

    def lowest_a(self, terminal: CimObject, kv: float, takes_equipment_current: bool = True) -> float:
        """Infinite if there is none. A limit in MVA or MW is taken as a current at `kv` and unity power factor."""
        equipment = _equipment(terminal)
        shared = [each for each in self._by_owner[equipment] if takes_equipment_current or each.kind != "CurrentLimit"]
        amps = {}
        for limit in (*self._by_owner[terminal], *shared):
            amps[limit] = abs(_value(limit)) * (1 if limit.kind == "CurrentLimit" else 1000 / math.sqrt(3) / kv)
        self._taken.update(amps)
        lowest_a = min(amps.values(), default=math.inf)
        if any(_is_temporary(limit) and limit_a > lowest_a for limit, limit_a in amps.items()):
            self._draft.omit(_TEMPORARY, equipment)
        if amps and all(map(_is_temporary, amps)):
            self._draft.warn(
                note(
                    "temporary_limit_as_rating",
                    say("With no permanent limit, the lowest temporary one is the rating: {names}."),
                ),
                equipment,
            )
        return lowest_a

    def omit_the_rest(self) -> None:
        for owner, limits in self._by_owner.items():
            equipment = _equipment(owner)
            for limit in limits:
                if limit not in self._taken and equipment not in self._draft.settled:
                    what = limit.kind if owner is limit else f"{limit.kind} on {equipment.kind}"
                    instead = say("Only lines, transformers and switches are held to a limit.").english
                    self._draft.omit(Omission(what, (Affects.LOADING,), instead), equipment)


def _narrow(draft: Draft, bus: int, is_lower: bool, limit_kv: float) -> None:
    row = draft.rows["bus"][bus]
    column, tighter = ("min_vm_pu", max) if is_lower else ("max_vm_pu", min)
    if limit_kv > 0:
        limit_pu = limit_kv / row["vn_kv"]
        row[column] = tighter(row.get(column, limit_pu), limit_pu)


def add_voltage_limits(draft: Draft, nodes: Nodes) -> None:
    """The study's own limits hold, and it names those of the buses that are tighter."""
    for node, bus in nodes.bus_of_node.items():
        if level := voltage_level(node):
            _narrow(draft, bus, True, level.number("lowVoltageLimit"))
            _narrow(draft, bus, False, level.number("highVoltageLimit"))
    for limit in draft.objects.of_class("VoltageLimit"):
        owner, kind, limit_kv = _owner(limit), limit.link("OperationalLimitType"), _value(limit)
        side = " ".join(map(kind.word, ("direction", "limitType", "kind"))) if kind else ""
        terminals = list(filter(nodes.is_placed, [owner, *owner.terminals])) if owner else []
        if not terminals or not ("low" in side or "high" in side):
            draft.omit(Omission("VoltageLimit", (Affects.VOLTAGE,), say("The study's own limits hold.").english), limit)
            continue
        for terminal in terminals:
            _narrow(draft, nodes.bus(terminal), "low" in side, limit_kv)
