"""A SimBench grid as a pandapower network, with the units of SimBench's documentation."""

import json
import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import check_size
from dnr_desktop.network.not_used import POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.folder_accounts import left_over, rows_not_used
from dnr_desktop.readers.pandapower.converted import Converted
from dnr_desktop.tabular.folders import FixedTable, TableFolder

_IDLE_COLUMNS = {
    *("subnet", "voltLvl", "substation", "type", "dspf", "sR", "pMin", "pMax", "tapable", "autoTapSide"),
    *("etaStore", "sdStore", "chargeLevel"),
}
_AFFECTS = {
    **dict.fromkeys(("Transformer3W", "DCLineType"), (*POWER_FLOW, Affects.SUPPLY)),
    **dict.fromkeys(("pWardShunt", "qWardShunt", "rXWard", "xXWard", "vmXWard", "qMin", "qMax", "dVa"), POWER_FLOW),
}
_PROFILE_FILES = {
    "load": "LoadProfile",
    "renewables": "RESProfile",
    "powerplants": "PowerPlantProfile",
    "storage": "StorageProfile",
}


def _add_nodes(net: Any, folder: TableFolder) -> None:
    nodes, places = folder["Node"], folder["Coordinates"]
    pp.create_buses(net, len(nodes), nodes.numbers("vmR"), name=nodes.names)
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = nodes.numbers("vmMin", 0), nodes.numbers("vmMax", 2)
    xy = zip(places.numbers("x").tolist(), places.numbers("y").tolist(), strict=True)
    points = {name: json.dumps({"coordinates": at, "type": "Point"}) for name, at in zip(places.names, xy, strict=True)}
    net.bus["geo"] = [points.get(name) for name in nodes.texts("coordID")]


def _add_lines(net: Any, folder: TableFolder) -> None:
    lines, types = folder["Line"], folder["LineType"]
    of_type = lines.rows_in("type", types)
    pp.create_lines_from_parameters(
        net,
        lines.rows_in("nodeA", folder["Node"]),
        lines.rows_in("nodeB", folder["Node"]),
        lines.numbers("length"),
        r_ohm_per_km=types.numbers("r")[of_type],
        x_ohm_per_km=types.numbers("x")[of_type],
        c_nf_per_km=1e3 * types.numbers("b", 0)[of_type] / (2 * math.pi * net.f_hz),
        max_i_ka=types.numbers("iMax")[of_type] / 1000,
        name=lines.names,
        max_loading_percent=lines.numbers("loadingMax", 100),
    )
    net.line["std_type"] = lines.texts("type")


def _add_transformers(net: Any, folder: TableFolder) -> list[NotUsed]:
    table, types = folder["Transformer"], folder["TransformerType"]
    if not len(table):
        types.asked.update(types.columns)
        return []
    of_type = table.rows_in("type", types)

    def figure(header: str, default: float | None = None) -> np.ndarray:
        return types.numbers(header, default)[of_type]

    pp.create_transformers_from_parameters(
        net,
        table.rows_in("nodeHV", folder["Node"]),
        table.rows_in("nodeLV", folder["Node"]),
        sn_mva=figure("sR"),
        vn_hv_kv=figure("vmHV"),
        vn_lv_kv=figure("vmLV"),
        vkr_percent=figure("pCu") / figure("sR") / 10,
        vk_percent=figure("vmImp"),
        pfe_kw=figure("pFe", 0),
        i0_percent=figure("iNoLoad", 0),
        shift_degree=figure("va0", 0),
        tap_neutral=figure("tapNeutr", 0),
        tap_min=figure("tapMin", 0),
        tap_max=figure("tapMax", 0),
        tap_step_percent=figure("dVm", 0),
        tap_pos=table.numbers("tappos", 0),
        name=table.names,
        max_loading_percent=table.numbers("loadingMax", 100),
    )
    net.trafo["tap_side"] = np.array([each.lower() or "hv" for each in types.texts("tapside")])[of_type]
    net.trafo["tap_changer_type"] = "Ratio"
    instead = say("Each tap stays at its tappos.").english
    return rows_not_used("Transformer.csv column autoTap", table, table.numbers("autoTap", 0) != 0, POWER_FLOW, instead)


def _add_units(net: Any, folder: TableFolder, name: str, suffix: str) -> None:
    """Sources and generators, by how each is calculated: `vavm` holds voltage and angle, `pvm` power and voltage."""
    table, nodes = folder[name], folder["Node"]
    buses, names, profiles = table.rows_in("node", nodes), table.names, table.texts("profile")
    set_pu, set_deg = nodes.numbers("vmSetp", 1), nodes.numbers("vaSetp", 0)
    p_mw, q_mvar = table.numbers(f"p{suffix}", 0), table.numbers(f"q{suffix}", 0)
    plain = []
    for row, kind in enumerate(table.texts("calc_type")):
        if kind == "vavm" or (not kind and name == "ExternalNet"):
            pp.create_ext_grid(net, buses[row], set_pu[buses[row]], set_deg[buses[row]], name=names[row])
        elif kind == "pvm":
            pp.create_gen(net, buses[row], p_mw[row], set_pu[buses[row]], name=names[row], profile=profiles[row])
        elif kind in ("pq", ""):
            plain.append(row)
        else:
            raise table.refusal(row, f"calc_type “{kind}” is not read. It may be vavm, pvm or pq.")
    if plain:
        made = pp.create_sgens(net, buses[plain], p_mw[plain], q_mvar[plain], name=[names[row] for row in plain])
        net.sgen.loc[made, "profile"] = [profiles[row] for row in plain]


def _add_demands(net: Any, folder: TableFolder) -> None:
    for name, suffix, create, element in (
        ("Load", "Load", pp.create_loads, "load"),
        ("Storage", "Stor", pp.create_storages, "storage"),
    ):
        if len(table := folder[name]):
            buses, p_mw = table.rows_in("node", folder["Node"]), table.numbers(f"p{suffix}")
            energy = {"max_e_mwh": table.numbers("eStore", 0)} if element == "storage" else {}
            create(net, buses, p_mw, q_mvar=table.numbers(f"q{suffix}", 0), name=table.names, **energy)
            net[element]["profile"] = table.texts("profile")
    if len(shunts := folder["Shunt"]):
        buses, steps = shunts.rows_in("node", folder["Node"]), shunts.numbers("Step", 1)
        p_mw, q_mvar = steps * shunts.numbers("p0", 0), steps * shunts.numbers("q0", 0)
        pp.create_shunts(net, buses, q_mvar, p_mw, vn_kv=shunts.numbers("vmR"), name=shunts.names)


def _add_switches(net: Any, folder: TableFolder) -> None:
    """SimBench puts a node between a branch and its switch. Without that node, the switch is the branch's own."""
    table, nodes = folder["Switch"], folder["Node"]
    if not len(table):
        return
    first, second = table.rows_in("nodeA", nodes).tolist(), table.rows_in("nodeB", nodes).tolist()
    ends = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus")}
    branch_ends = [
        (bus, (kind, index, side)) for kind in ends for side in ends[kind] for index, bus in net[kind][side].items()
    ]
    uses = Counter([*first, *second, *(bus for bus, _ in branch_ends)])
    uses.update(bus for each in ("load", "sgen", "gen", "ext_grid", "storage", "shunt") for bus in net[each].bus)
    types = nodes.texts("type")
    between = {bus: end for bus, end in branch_ends if types[bus] == "auxiliary" and uses[bus] == 2}
    buses, elements, kinds, dropped = [], [], [], []
    for near, far in zip(first, second, strict=True):
        if near in between and far not in between:
            near, far = far, near
        buses.append(near)
        if far in between and near not in between:
            kind, index, side = between[far]
            net[kind].at[index, side] = near
            dropped.append(far)
            elements.append(index)
            kinds.append(kind[0])
        else:
            elements.append(far)
            kinds.append("b")
    net.bus = net.bus.drop(dropped)
    pp.create_switches(
        net, buses, elements, kinds, closed=table.numbers("cond") != 0, type=table.texts("type"), name=table.names
    )


def _profile_frame(table: FixedTable, followed: set[str]) -> pd.DataFrame:
    table.asked.update(table.columns)
    series = {name: table.numbers(name, math.nan) for name in table.columns if name in followed}
    return pd.DataFrame({"time": table.names} | series)


def _add_profiles(net: Any, folder: TableFolder) -> None:
    """As SimBench's own converter saves them in a network."""
    named = {name for each in ("load", "sgen", "gen", "storage") for name in net[each].get("profile", ())}
    followed = {f"{name}{ending}" for name in named for ending in ("", "_pload", "_qload")}
    tables = {kind: folder[file] for kind, file in _PROFILE_FILES.items()}
    if frames := {kind: _profile_frame(table, followed) for kind, table in tables.items() if len(table)}:
        net["profiles"] = frames


def convert_simbench(path: Path, encoding: str | None) -> Converted:
    folder, net = TableFolder(path, encoding), empty_net()
    for name in ("Line", "Node", "LineType"):
        if not len(folder[name]):
            raise InputError(f"{folder[name].path} is missing or has no rows. A SimBench grid needs it.")
    check_size(len(folder["Node"]), path)
    net.name = path.name
    _add_nodes(net, folder)
    _add_lines(net, folder)
    not_used = _add_transformers(net, folder)
    for name, suffix in (("ExternalNet", "ExtNet"), ("PowerPlant", "PP"), ("RES", "RES")):
        _add_units(net, folder, name, suffix)
    _add_demands(net, folder)
    _add_switches(net, folder)
    _add_profiles(net, folder)
    not_used += left_over(folder, _IDLE_COLUMNS, _AFFECTS, idle_files=("Substation",))
    return Converted(pp.to_json(net), "simbench", folder.files, [], tuple(not_used), title=path.name)
