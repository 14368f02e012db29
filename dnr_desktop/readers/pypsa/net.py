"""A PyPSA network as a pandapower one. Units and defaults are those of PyPSA's tables of component attributes."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
from pandapower.std_types import basic_line_std_types, basic_trafo_std_types

from dnr_desktop.common.notices import Notice, attention
from dnr_desktop.common.sentences import loads, say
from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import check_size
from dnr_desktop.network.not_used import POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.folder_accounts import left_over, rows_not_used
from dnr_desktop.readers.matpower.net import UNLIMITED_KA
from dnr_desktop.readers.pandapower import annotations
from dnr_desktop.readers.pandapower.converted import Converted
from dnr_desktop.tabular.folders import FixedTable, TableFolder

_IDLE_COLUMNS = {
    *("carrier", "unit", "capital_cost", "marginal_cost", "build_year", "lifetime", "terrain_factor", "efficiency"),
    *("s_nom_min", "s_nom_max", "s_nom_extendable", "p_nom", "p_nom_extendable", "p_nom_min", "p_nom_max"),
    *("p_min_pu", "p_max_pu", "mounting", "cross_section", "references", "i_nom", "model"),
    *("sub_network", "generator", "control", "v_nom", "s_nom_opt", "p_nom_opt"),
    *("x_pu", "r_pu", "g_pu", "b_pu", "x_pu_eff", "r_pu_eff"),
}
"""Costs, bounds of a dispatch, descriptions, and what PyPSA works out itself."""
_AFFECTS = {
    "links": (*POWER_FLOW, Affects.SUPPLY),
    "processes": POWER_FLOW,
    "transformer_types": POWER_FLOW,
    **dict.fromkeys(("lines-s_max_pu", "transformers-s_max_pu"), (Affects.LOADING,)),
    **dict.fromkeys(("buses-v_mag_pu_set", "transformers-phase_shift"), POWER_FLOW),
}
_OWN_TRANSFORMER_FIGURES = ("vk_percent", "vkr_percent", "pfe_kw", "i0_percent")
_OWN_TRANSFORMERS = {
    "25 MVA 110/10 kV": (10.04, 0.276, 28.51, 0.073),
    "25 MVA 110/20 kV": (11.2, 0.282, 29, 0.071),
    "40 MVA 110/10 kV": (10.04, 0.295, 30.45, 0.076),
    "40 MVA 110/20 kV": (11.2, 0.302, 31, 0.08),
    "63 MVA 110/10 kV": (10.04, 0.31, 31.51, 0.078),
    "63 MVA 110/20 kV": (11.2, 0.322, 33, 0.086),
}
"""The standard types for which PyPSA has other figures than pandapower has under the same names."""
_LEAST_OHM = 1e-6
"""Newton's method cannot converge across less."""


class _Setpoints:
    """PyPSA gives a figure once, or in a file of its own for each snapshot. That of the highest load is studied."""

    def __init__(self, folder: TableFolder) -> None:
        self._folder = folder
        series = folder["loads-p_set"]
        total_mw = sum((series.numbers(name, 0) for name in list(series.columns)[1:]), np.zeros(len(series)))
        self.snapshot = int(total_mw.argmax()) if len(series) else 0
        self.snapshot_count = len(series)

    def of(self, component: str, attribute: str) -> np.ndarray:
        table, series = self._folder[component], self._folder[f"{component}-{attribute}"]
        values = table.numbers(attribute, 0)
        series.asked.update(series.columns)
        self.snapshot_count = max(self.snapshot_count, len(series))
        for row, name in enumerate(table.names):
            if name in list(series.columns)[1:]:
                if self.snapshot >= len(series):
                    raise InputError(f"{series.path} has fewer snapshots than loads-p_set.csv.")
                values[row] = series.numbers(name, 0)[self.snapshot]
        return values


def _is_active(table: FixedTable) -> np.ndarray:
    return table.numbers("active", 1) != 0


def _add_buses(net: Any, buses: FixedTable) -> None:
    pp.create_buses(net, len(buses), buses.numbers("v_nom", 1), name=buses.names)
    xy = np.c_[buses.numbers("x", 0), buses.numbers("y", 0)]
    net.bus["geo"] = [json.dumps({"coordinates": each, "type": "Point"}) if xy.any() else None for each in xy.tolist()]
    net.bus["min_vm_pu"] = buses.numbers("v_mag_pu_min", 0)
    net.bus["max_vm_pu"] = buses.numbers("v_mag_pu_max", 2)


def _line_types(own: FixedTable) -> dict[str, tuple[float, ...]]:
    """Ohms, ohms and microsiemens a kilometre. PyPSA's standard types are pandapower's."""
    types: dict[str, tuple[float, ...]] = {
        name: (each["r_ohm_per_km"], each["x_ohm_per_km"], 2e-3 * math.pi * 50 * each["c_nf_per_km"])
        for name, each in basic_line_std_types().items()
    }
    charging_us = 2e-3 * math.pi * own.numbers("f_nom", 50) * own.numbers("c_per_length", 0)
    figures = zip(own.numbers("r_per_length", 0), own.numbers("x_per_length", 0), charging_us, strict=True)
    return types | dict(zip(own.names, figures, strict=True))


def _add_lines(net: Any, folder: TableFolder) -> None:
    lines, types = folder["lines"], _line_types(folder["line_types"])
    first, second = (lines.rows_in(end, folder["buses"]) for end in ("bus0", "bus1"))
    r_ohm, x_ohm, b_us = lines.numbers("r", 0), lines.numbers("x", 0), 1e6 * lines.numbers("b", 0)
    stated_km, parallel = lines.numbers("length", 0), lines.numbers("num_parallel", 1)
    for row, name in enumerate(lines.texts("type")):
        if name and (name not in types or parallel[row] <= 0):
            raise lines.refusal(row, f"the type “{name}” is not standard or in line_types.csv, or num_parallel is 0.")
        if name:
            r_ohm[row], x_ohm[row] = (each * stated_km[row] / parallel[row] for each in types[name][:2])
            b_us[row] = types[name][2] * stated_km[row] * parallel[row]
    length_km, kv = np.where(stated_km > 0, stated_km, 1.0), net.bus.vn_kv.to_numpy()[first]
    rating_mva = lines.numbers("s_nom", 0) * lines.numbers("s_max_pu", 1)
    pp.create_lines_from_parameters(
        net,
        first,
        second,
        length_km,
        r_ohm_per_km=r_ohm / length_km,
        x_ohm_per_km=np.where(np.hypot(r_ohm, x_ohm) < _LEAST_OHM, _LEAST_OHM, x_ohm) / length_km,
        c_nf_per_km=1e3 * b_us / (2 * math.pi * net.f_hz) / length_km,
        g_us_per_km=1e6 * lines.numbers("g", 0) / length_km,
        max_i_ka=np.where(rating_mva > 0, rating_mva / kv / math.sqrt(3), UNLIMITED_KA),
        name=lines.names,
        in_service=_is_active(lines),
    )
    net.line[annotations.NO_LENGTH] = stated_km <= 0


def _add_transformers(net: Any, folder: TableFolder) -> None:
    """Per-unit figures are on each one's own rating. The tap is an ideal transformer at bus0 unless `tap_side` is 1."""
    table, kv = folder["transformers"], net.bus.vn_kv.to_numpy()
    first, second = (table.rows_in(end, folder["buses"]) for end in ("bus0", "bus1"))
    r, x, g, b, rating_mva, shift_deg = (
        table.numbers(each, 0) for each in ("r", "x", "g", "b", "s_nom", "phase_shift")
    )
    ratio, side, is_active = table.numbers("tap_ratio", 1), table.numbers("tap_side", 0), _is_active(table)
    position, parallel = table.numbers("tap_position", 0), table.numbers("num_parallel", 1)
    for row, (name, type_name) in enumerate(zip(table.names, table.texts("type"), strict=True)):
        common = {"hv_bus": first[row], "lv_bus": second[row], "name": name, "in_service": bool(is_active[row])}
        if standard := basic_trafo_std_types().get(type_name):
            standard |= dict(zip(_OWN_TRANSFORMER_FIGURES, _OWN_TRANSFORMERS.get(type_name, ()), strict=False))
            pp.create_std_type(net, standard, type_name, "trafo")
            pp.create_transformer(net, std_type=type_name, tap_pos=position[row], parallel=int(parallel[row]), **common)
        elif type_name or rating_mva[row] <= 0 or not x[row]:
            raise table.refusal(row, "a transformer needs a standard type, or else x and s_nom.")
        else:
            pp.create_transformer_from_parameters(
                net,
                sn_mva=rating_mva[row],
                vn_hv_kv=kv[first[row]] * (1 if side[row] else ratio[row]),
                vn_lv_kv=kv[second[row]] * (ratio[row] if side[row] else 1),
                vkr_percent=100 * r[row],
                vk_percent=100 * math.hypot(r[row], x[row]),
                pfe_kw=1000 * g[row] * rating_mva[row],
                i0_percent=100 * math.hypot(g[row], b[row]),
                shift_degree=shift_deg[row],
                **common,
            )


def _add_injections(net: Any, folder: TableFolder, setpoints: _Setpoints) -> None:
    for component, create, usual_sign in (
        ("loads", pp.create_loads, -1),
        ("storage_units", pp.create_sgens, 1),
        ("stores", pp.create_sgens, 1),
    ):
        if len(table := folder[component]):
            factor = table.numbers("sign", usual_sign) * usual_sign
            p_mw, q_mvar = (factor * setpoints.of(component, each) for each in ("p_set", "q_set"))
            buses = table.rows_in("bus", folder["buses"])
            create(net, buses, p_mw, q_mvar, name=table.names, in_service=_is_active(table))
    if len(shunts := folder["shunt_impedances"]):
        buses = shunts.rows_in("bus", folder["buses"])
        kv = net.bus.vn_kv.to_numpy()[buses]
        p_mw, q_mvar = shunts.numbers("g", 0) * kv**2, -shunts.numbers("b", 0) * kv**2
        pp.create_shunts(net, buses, q_mvar, p_mw, vn_kv=kv, name=shunts.names, in_service=_is_active(shunts))


def _add_generators(net: Any, folder: TableFolder, setpoints: _Setpoints) -> list[Notice]:
    table, notices = folder["generators"], []
    buses, controls, is_active = table.rows_in("bus", folder["buses"]), table.texts("control"), _is_active(table)
    set_pu, sign = folder["buses"].numbers("v_mag_pu_set", 1), table.numbers("sign", 1)
    p_mw, q_mvar = (sign * setpoints.of("generators", each) for each in ("p_set", "q_set"))
    running = np.flatnonzero(is_active)
    if not len(running):
        raise InputError(f"{table.path} is missing or has no active generator, so nothing supplies the network.")
    if all(controls[row] != "Slack" for row in running):
        controls[running[0]] = "Slack"
        sentence = say(
            "No generator is the slack. As in PyPSA, the first is taken as the source: {name}.",
            name=loads([table.names[running[0]]]),
        )
        notices.append(attention("generator_taken_as_source", sentence))
    names = table.names
    for row in running:
        if controls[row] == "Slack":
            pp.create_ext_grid(net, buses[row], set_pu[buses[row]], name=names[row])
        elif controls[row] == "PV":
            pp.create_gen(net, buses[row], p_mw[row], set_pu[buses[row]], name=names[row])
    if rows := [row for row in running if controls[row] not in ("Slack", "PV")]:
        pp.create_sgens(net, buses[rows], p_mw[rows], q_mvar[rows], name=[names[row] for row in rows])
    return notices


def _undispatched(folder: TableFolder, net: Any) -> list[NotUsed]:
    table, idle = folder["generators"], set(net.sgen.name[net.sgen.p_mw == 0])
    chosen = [name in idle and size > 0 for name, size in zip(table.names, table.numbers("p_nom", 0), strict=True)]
    instead = say("As in PyPSA's power flow, a generator with no p_set gives nothing.").english
    return rows_not_used("generators.csv column p_nom", table, chosen, POWER_FLOW, instead)


def convert_pypsa(path: Path, encoding: str | None) -> Converted:
    folder, net = TableFolder(path, encoding), empty_net()
    if not len(folder["lines"]) or not len(folder["buses"]):
        raise InputError(f"{path} has no rows in buses.csv or in lines.csv.")
    check_size(len(folder["buses"]), path)
    net.name, setpoints = path.name, _Setpoints(folder)
    _add_buses(net, folder["buses"])
    _add_lines(net, folder)
    _add_transformers(net, folder)
    _add_injections(net, folder, setpoints)
    notices = _add_generators(net, folder, setpoints)
    not_used = _undispatched(folder, net)
    if setpoints.snapshot_count > 1:
        instead = say(
            "Only snapshot {number:,} of {count:,} is studied, the first at which the load is highest.",
            number=setpoints.snapshot + 1,
            count=setpoints.snapshot_count,
        )
        not_used.append(NotUsed(say("the other snapshots").english, 1, POWER_FLOW, instead=instead))
    not_used += left_over(folder, _IDLE_COLUMNS, _AFFECTS, idle_files=("network", "snapshots", "carriers"))
    return Converted(pp.to_json(net), "pypsa", folder.files, notices, tuple(not_used), title=path.name)
