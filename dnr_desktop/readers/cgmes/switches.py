"""Telling the switches of a distribution loop from those of a substation, a spare bay or the transmission grid."""

from collections import defaultdict
from typing import Any

from networkx.utils import UnionFind

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES
from dnr_desktop.network.equipment import FUSE, RECLOSER, SECTIONALIZER
from dnr_desktop.readers.cgmes.draft import Draft
from dnr_desktop.readers.cgmes.nodes import is_open
from dnr_desktop.readers.pandapower import annotations

HIGHEST_DISTRIBUTION_KV = 72.5
_TYPES = {"Fuse": FUSE, "Recloser": RECLOSER, "Sectionaliser": SECTIONALIZER}
AT_ONE_BUS = ("load", "sgen", "gen", "ext_grid", "shunt")


def _source_buses(net: Any) -> list[int]:
    return [*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.slack & net.gen.in_service]]


def _joined(net: Any, tables: tuple[str, ...] = ()) -> UnionFind:
    """By closed switches, and by these tables' elements."""
    joined = UnionFind()
    for switch in net.switch[net.switch.closed & (net.switch.et == "b")].itertuples():
        joined.union(switch.bus, switch.element)
    opened = net.switch.element[~net.switch.closed & (net.switch.et == "l")]
    for table in tables:
        elements = net[table][net[table].in_service]
        elements = elements.drop(opened, errors="ignore") if table == "line" else elements
        for ends in elements[[f"{side}_bus" for side in ELEMENT_SIDES[table]]].to_numpy().tolist():
            joined.union(*ends)
    return joined


def _live_buses(net: Any) -> set[int]:
    joined = _joined(net, tuple(ELEMENT_SIDES))
    fed = {joined[bus] for bus in _source_buses(net)}
    return {bus for bus in net.bus.index if joined[bus] in fed}


def _attached(net: Any) -> dict[int, list[tuple[str, int]]]:
    columns = [(table, f"{side}_bus") for table, sides in ELEMENT_SIDES.items() for side in sides]
    columns += [("switch", "bus"), ("switch", "element"), *((table, "bus") for table in AT_ONE_BUS)]
    attached = defaultdict(list)
    for table, column in columns:
        for index, bus in net[table][column].items():
            attached[bus].append((table, index))
    return attached


def _bar_stations(net: Any, draft: Draft) -> dict[int, str]:
    """Why each switch that is no part of a distribution loop is left as it is."""
    switches, kv, attached = net.switch, net.bus.vn_kv.to_dict(), _attached(net)
    yard, objects = _joined(net), draft.objects
    step_downs = [*net.trafo.lv_bus, *net.trafo3w.mv_bus, *net.trafo3w.lv_bus]
    supplied = {yard[bus] for bus in (*_source_buses(net), *step_downs)}
    nodes = {
        terminal.text("ConnectivityNode") for bar in objects.of_class("BusbarSection") for terminal in bar.terminals
    }
    busbars = set(net.bus.index[net.bus.origin_id.isin(nodes)])
    to_busbars = defaultdict(list)
    for switch in switches.itertuples():
        for here, there in ((switch.bus, switch.element), (switch.element, switch.bus)):
            if there in busbars and here not in busbars and switch.type == "DS":
                to_busbars[here].append(switch.Index)
    selectors = {index for indices in to_busbars.values() if len(indices) > 1 for index in indices}
    reasons = {}
    for switch in switches.itertuples():
        origin, ends = objects.by_key[switch.origin_id], (switch.bus, switch.element)
        sides, is_locked = {yard[bus] for bus in ends}, origin.flag("locked")
        if switch.Index in selectors or (not switch.closed and (len(sides) == 1 or sides <= supplied)):
            reasons[switch.Index] = say(
                "it selects or couples a substation's busbars, and closes no distribution loop"
            ).english
        elif not switch.closed and any(len(attached[bus]) == 1 for bus in ends):
            reasons[switch.Index] = say("it is a spare bay, with nothing behind it").english
        elif kv[switch.bus] > HIGHEST_DISTRIBUTION_KV:
            reasons[switch.Index] = say(
                "it is above {highest_distribution_kv:g} kV, in the transmission grid",
                highest_distribution_kv=HIGHEST_DISTRIBUTION_KV,
            ).english
        elif kv[switch.bus] != kv[switch.element]:
            reasons[switch.Index] = say("it is between two nominal voltages").english
        elif is_locked:
            reasons[switch.Index] = say("the model locks it").english
        elif not switch.closed and (not is_open(origin) or not draft.conducts(origin)):
            reasons[switch.Index] = say("it is disconnected or out of service").english
        elif origin.kind == "Jumper":
            reasons[switch.Index] = say("it is a jumper").english
    return reasons


def _join_series_ties(net: Any) -> None:
    """A line that is open at both ends, or behind a breaker and its disconnectors, is one tie of several devices."""
    attached, live, switches = _attached(net), _live_buses(net), net.switch
    ends = {each.Index: (each.bus, each.element) for each in switches.itertuples()}
    usable = set(switches.index[switches[annotations.NOT_OPERATED] == ""])

    def run_from(bus: int) -> tuple[list[int], list[int]]:
        """The switches in series beyond a line's end, and the buses from that end on."""
        run, buses = list[int](), [bus]
        while len(attached[bus]) == 2:
            onward = [index for table, index in attached[bus] if table == "switch" and index not in run]
            if len(onward) != 1 or onward[0] not in usable:
                break
            bus = sum(ends[onward[0]]) - bus
            run, buses = [*run, onward[0]], [*buses, bus]
        return run, buses

    dropped = []
    for line in net.line[net.line.in_service].itertuples():
        runs = {"from_bus": run_from(line.from_bus), "to_bus": run_from(line.to_bus)}
        opened = [index for run, _ in runs.values() for index in run if not switches.closed[index]]
        if len(opened) < 2 or any(buses[-1] not in live for _, buses in runs.values()):
            continue
        for column, (run, buses) in runs.items():
            net.line.at[line.Index, column] = buses[-1]
            switches.loc[run, ["bus", "element", "et"]] = buses[-1], line.Index, "l"
            usable.difference_update(run)
            dropped += buses[:-1]
    net.bus = net.bus.drop(dropped)
    # The first of a tie's devices closes last, so that is the one which can make the current.
    rank = switches.type.map({"CB": 0, "LBS": 1, "DS": 3}).fillna(2).where(switches.et == "l", 0)
    net.switch = switches.loc[rank.sort_values(kind="stable").index]


def classify_switches(net: Any, draft: Draft) -> None:
    classes = [draft.objects.by_key[key].kind for key in net.switch.origin_id]
    net.switch[annotations.SWITCH] = [_TYPES.get(name, "") for name in classes]
    reasons = _bar_stations(net, draft)
    net.switch[annotations.NOT_OPERATED] = [reasons.get(index, "") for index in net.switch.index]
    _join_series_ties(net)
