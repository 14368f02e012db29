"""The rows of pandapower's tables: which count, what they are called, and that they refer to one another."""

import copy
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import pandapower as pp

from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES
from dnr_desktop.errors import InputError
from dnr_desktop.network.not_used import MOST_NAMED, Affects, NotUsed

Cell = tuple[str, str, int]
"""A table, a column and an index."""
Change = tuple[str, int, str, bool]
"""A table, an index, a column and the cell's new value."""

SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
LOAD_COLUMNS = {
    "load": ["p_mw"],
    "asymmetric_load": ["p_a_mw", "p_b_mw", "p_c_mw"],
    "motor": ["pn_mech_mw"],
    "ward": ["ps_mw", "pz_mw"],
    "xward": ["ps_mw", "pz_mw"],
}
_PLAIN_COLUMNS = ("p_mw", "q_mvar", "scaling")
_PHASE_COLUMNS = ("p_a_mw", "p_b_mw", "p_c_mw", "q_a_mvar", "q_b_mvar", "q_c_mvar", "scaling")
_WARD_COLUMNS = ("ps_mw", "qs_mvar", "pz_mw", "qz_mvar")
POWER_COLUMNS: dict[str, tuple[str, ...]] = {
    "load": _PLAIN_COLUMNS,
    "asymmetric_load": _PHASE_COLUMNS,
    "motor": ("pn_mech_mw", "loading_percent", "scaling"),
    "ward": _WARD_COLUMNS,
    "xward": _WARD_COLUMNS,
    "gen": ("p_mw", "scaling"),
    "sgen": _PLAIN_COLUMNS,
    "asymmetric_sgen": _PHASE_COLUMNS,
    "storage": _PLAIN_COLUMNS,
}
"""The cells that may follow a time series."""
DEVICE_KINDS = {
    "ext_grid": "source",
    "gen": "generator",
    "sgen": "generator",
    "asymmetric_sgen": "generator",
    "storage": "generator",
    "shunt": "capacitor",
}
FACTS_TABLES = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar")


@cache
def _blank_net() -> Any:
    return pp.create_empty_network(add_stdtypes=False)


def empty_net() -> Any:
    """Copying one takes a tenth of the time that pandapower takes to make one."""
    return copy.deepcopy(_blank_net())


def given_name(name: Any) -> str:
    text = "" if name is None or name != name else str(name).strip()
    return text.removesuffix(".0") if isinstance(name, float) else text


def unique_names(given: list[Any], fallbacks: list[str]) -> list[str]:
    texts = [given_name(name) for name in given]
    uses = Counter(text.casefold() for text in texts)
    own = [text if uses[text.casefold()] == 1 else "" for text in texts]
    taken = {text.casefold() for text in own}

    def untaken(fallback: str) -> str:
        """Row 5, unnamed, must not pass for the element that is named “Bus 5”."""
        return untaken(f"{fallback} (index)") if fallback in taken else fallback

    return [text or untaken(fallback) for text, fallback in zip(own, fallbacks, strict=True)]


def names_of(table: str, elements: Any) -> list[str]:
    return unique_names(elements.name.tolist(), [f"{table} {index}" for index in elements.index])


def not_used_of(what: str, table: str, elements: Any, affects: tuple[Affects, ...], instead: str = "") -> list[NotUsed]:
    """One entry for the elements that state something; none if there are none."""
    if not len(elements):
        return []
    return [NotUsed(what, len(elements), affects, tuple(names_of(table, elements)[:MOST_NAMED]), instead)]


def connected(net: Any, table: str) -> Any:
    """The elements that are in service, on a bus that is."""
    elements = net[table]
    if elements.empty:
        return elements
    return elements[elements.in_service & net.bus.in_service.reindex(elements.bus).to_numpy(bool)]


def slack_generators(net: Any) -> Any:
    """The connected generators that are sources."""
    generators = connected(net, "gen")
    return generators[generators.slack.to_numpy(bool)]


def injecting(net: Any, table: str) -> Any:
    """The connected elements whose power is given. A slack generator's is a result."""
    elements = connected(net, table)
    return elements[~elements.slack] if table == "gen" else elements


def in_service_names(net: Any, table: str) -> list[str]:
    """Empty also for a table that this version of pandapower lacks."""
    elements = net.get(table)
    return [] if elements is None or elements.empty else names_of(table, elements[elements.in_service])


def check_references(net: Any, path: Path) -> None:
    columns = [(table, f"{side}_bus") for table, sides in ELEMENT_SIDES.items() for side in sides]
    columns += [(table, "bus") for table in (*LOAD_COLUMNS, *DEVICE_KINDS, "switch", "svc", "ssc", "vsc")]
    for table, column in [*columns, ("dcline", "from_bus"), ("dcline", "to_bus")]:
        for index, bus in net[table][column][~net[table][column].isin(net.bus.index)].items():
            raise InputError(f"{path}: {table} {index} is on bus {bus}, which is not in the bus table.")
    for switch in net.switch.itertuples():
        table = (SWITCHED_TABLES | {"b": "bus"}).get(switch.et, "")
        if not table or switch.element not in net[table].index:
            raise InputError(f"{path}: switch {switch.Index} is on an element that does not exist.")
    for bus in net.bus.index[~(net.bus.vn_kv > 0)]:
        raise InputError(f"{path}: bus {bus} has no positive vn_kv.")
