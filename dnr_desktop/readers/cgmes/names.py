"""Names that a crew can use: the file's own, told apart by their place where they repeat, and never a UUID."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import elements, say
from dnr_desktop.readers.cgmes.objects import Objects
from dnr_desktop.readers.cgmes.switches import AT_ONE_BUS

_UUID = re.compile(r"[0-9a-f]{8}-?[0-9a-f]{4}-?[0-9a-f]{4}-?[0-9a-f]{4}", re.I)
_CONTAINERS = ("EquipmentContainer", "ConnectivityNodeContainer", "VoltageLevel", "Substation")
_ENDS = {"switch": ("bus", "element"), "line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus")}
_ENDS |= {"impedance": ("from_bus", "to_bus"), "trafo3w": ("hv_bus", "lv_bus")}


def _values(objects: Objects, key: str) -> dict[str, str]:
    return objects.by_key[key].values if key in objects.by_key else {}


def _own_name(objects: Objects, key: str) -> str:
    texts = (" ".join(_values(objects, key).get(each, "").split()) for each in ("name", "shortName", "description"))
    return next((text for text in texts if text and not _UUID.search(text)), "")


def _placed_name(objects: Objects, key: str) -> str:
    """Such as “North / 20 kV / Bay 3 / Q0”."""
    names = [_own_name(objects, key)]
    for _ in _CONTAINERS:
        values = _values(objects, key)
        key = next((values[each] for each in _CONTAINERS if each in values), "")
        names.append(_own_name(objects, key))
    return " / ".join(dict.fromkeys(filter(None, reversed(names)))) if names[0] else ""


def _distinct(choices: list[list[str]]) -> list[str]:
    """For each, the first of its choices that no other has; else its last, numbered."""
    names, taken = [""] * len(choices), {""}
    for rank in range(max(map(len, choices), default=0)):
        uses = Counter(each[rank].casefold() for each, name in zip(choices, names, strict=True) if not name)
        for index, each in enumerate(choices):
            if not names[index] and uses[key := each[rank].casefold()] == 1 and key not in taken:
                names[index] = each[rank]
        taken |= {name.casefold() for name in names}
    numbers: Counter[str] = Counter()
    for index, each in enumerate(choices):
        if not names[index]:
            numbers[each[-1]] += 1
            names[index] = f"{each[-1]} ({numbers[each[-1]]})"
    return names


def _name_buses(net: Any, objects: Objects) -> None:
    busbars: dict[str | None, str] = {}
    beside: dict[str | None, str] = {}
    for terminal in objects.of_class("Terminal"):
        values = terminal.values
        node, owner = (
            values.get("ConnectivityNode") or values.get("TopologicalNode"),
            values.get("ConductingEquipment", ""),
        )
        if name := _placed_name(objects, owner):
            beside[node] = min(name, beside.get(node, name))
        if owner and objects.by_key[owner].kind == "BusbarSection":
            busbars[node] = owner
    choices, unnamed = [], net.bus.name.isna()
    for key in net.bus.origin_id[unnamed]:
        named = key if _own_name(objects, key) else busbars.get(key, key)
        near = f"node at {beside[key]}" if key in beside else "node"
        choices.append([_own_name(objects, named), _placed_name(objects, named), near])
    net.bus.loc[unnamed, "name"] = _distinct(choices)


def name_elements(net: Any, objects: Objects) -> list[Notice]:
    _name_buses(net, objects)
    bus_names, made_up = net.bus.name.to_dict(), []
    # Branches share one set of names, whichever table they are in.
    groups: list[Mapping[str, tuple[str, ...]]] = [_ENDS, *({table: ("bus",)} for table in AT_ONE_BUS)]
    for tables in groups:
        rows, choices = [], []
        for table, ends in tables.items():
            for row in net[table].itertuples() if len(net[table]) else ():
                own, buses = _own_name(objects, row.origin_id), [bus_names[getattr(row, end)] for end in ends]
                place = f"{own or row.origin_class} at {' to '.join(buses)}"
                rows.append((table, row.Index))
                choices.append([own, _placed_name(objects, row.origin_id), place])
        for (table, index), name, (own, *_) in zip(rows, _distinct(choices), choices, strict=True):
            net[table].at[index, "name"] = name
            if table == "switch" and name != own:
                made_up.append(name)
    sentence = say(
        "Switches whose name is missing, repeated or only an id are named by their place: {switches}.",
        switches=elements(made_up, 3),
    )
    return [note("switches_named_by_place", sentence)] if made_up else []
