"""What a network's own columns state, and pandapower's power flow or the study passes over."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.elements import (
    connected,
    in_service_names,
    injecting,
    not_used_of,
    slack_generators,
)
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.network.not_used import MOST_NAMED, POWER_FLOW, Affects, NotUsed, StatedVoltageLimits

_PLACEHOLDER_POWER = 9999.0
"""In MW or Mvar."""
_USUAL_LOWEST_PU, _USUAL_HIGHEST_PU = 0.9, 1.1
"""MATPOWER's and pandapower's cases carry these where nobody chose any."""
_REFERENCE_CELSIUS = 20
_ROOM_FOR_GROWTH = 1.5
_IN_CGMES = {
    "min_vm_pu": say("low voltage limits").english,
    "max_vm_pu": say("high voltage limits").english,
    "min_p_mw": "minP",
    "max_p_mw": "maxP",
    "min_q_mvar": "minQ",
    "max_q_mvar": "maxQ",
}
_IN_MATPOWER = {
    "min_vm_pu": "VMIN",
    "max_vm_pu": "VMAX",
    "min_p_mw": "PMIN",
    "max_p_mw": "PMAX",
    "min_q_mvar": "QMIN",
    "max_q_mvar": "QMAX",
}
_AT_SET_POINT = say("Each holds its saved set point in every state.").english
_CONVERTER = say("Each holds its saved set point in every state, and no way through it is switched.").english
_LOSS_AND_RATING = (Affects.LOSSES, Affects.LOADING)
_SIMPLIFIED = {
    "dcline": (
        say("the loss in each dcline").english,
        (Affects.LOSSES,),
        say("Each carries its saved power, and supplies no bus alone.").english,
    ),
    "xward": (
        say("the loss in each xward").english,
        (Affects.LOSSES,),
        say("Each counts as a load that holds up the voltage.").english,
    ),
    "svc": (say("the loss and range of each svc").english, POWER_FLOW, _AT_SET_POINT),
    "ssc": (say("the loss and range of each ssc").english, POWER_FLOW, _AT_SET_POINT),
    "tcsc": (
        say("the range of each tcsc").english,
        POWER_FLOW,
        say("Each keeps its saved control in every state, and has no rating.").english,
    ),
    "vsc": (say("the loss and rating of each vsc").english, _LOSS_AND_RATING, _CONVERTER),
    "vsc_stacked": (say("the loss and rating of each vsc_stacked").english, _LOSS_AND_RATING, _CONVERTER),
    "vsc_bipolar": (say("the loss and rating of each vsc_bipolar").english, _LOSS_AND_RATING, _CONVERTER),
}
_DC_TABLES = ("bus_dc", "line_dc", "load_dc", "source_dc")
_REACTIVE_LIMITS = {
    "gen": ("min_q_mvar", "max_q_mvar"),
    "dcline": ("min_q_from_mvar", "max_q_from_mvar", "min_q_to_mvar", "max_q_to_mvar"),
}
_TAP_CHANGERS = ("Ratio", "Symmetrical", "Ideal")


def _numbers(elements: pd.DataFrame, column: str) -> pd.Series:
    """NaN where the column or the cell holds no number."""
    return pd.to_numeric(elements.get(column, pd.Series(np.nan, elements.index)), errors="coerce").astype(float)


def _flags(elements: pd.DataFrame, column: str) -> pd.Series:
    return _numbers(elements, column) == 1


def _in_file_words(table: str, columns: Iterable[str], format_name: str) -> str:
    """Such as `gen.min_q_mvar/max_q_mvar`, which in MATPOWER is `mpc.gen QMIN/QMAX`."""
    if format_name == "matpower":
        names = "/".join(_IN_MATPOWER.get(column, column) for column in columns)
        return f"mpc.{'bus' if table == 'bus' else 'gen'} {names}"
    if format_name == "cgmes":
        return "/".join(_IN_CGMES.get(column, column) for column in columns)
    return f"{table}.{'/'.join(columns)}"


def _simplified_equipment(net: Any) -> list[NotUsed]:
    found = [
        NotUsed(what, len(names), affects, tuple(names[:MOST_NAMED]), instead)
        for table, (what, affects, instead) in _SIMPLIFIED.items()
        if (names := in_service_names(net, table))
    ]
    if tables := tuple(table for table in _DC_TABLES if in_service_names(net, table)):
        what = say("the loss, voltages and ratings of the DC grid").english
        found.append(
            NotUsed(what, len(tables), POWER_FLOW, tables, say("It is solved as saved, with no profile.").english)
        )
    return found


def _reactive_limits(net: Any, format_name: str) -> list[NotUsed]:
    found: list[NotUsed] = []
    if net.user_pf_options.get("enforce_q_lims"):
        return found
    holding = {"gen": injecting(net, "gen"), "dcline": net.dcline[net.dcline.in_service]}
    for table, elements in holding.items():
        limited = _flags(elements, "reactive_capability_curve")
        for column in _REACTIVE_LIMITS[table]:
            limited |= _numbers(elements, column).abs() < _PLACEHOLDER_POWER
        what = _in_file_words(table, _REACTIVE_LIMITS[table], format_name)
        found += not_used_of(
            what, table, elements[limited], POWER_FLOW, say("Each holds its voltage whatever that takes.").english
        )
    return found


def _source_limits(net: Any, format_name: str) -> list[NotUsed]:
    """With one source, no switching moves load onto it. With several, a transfer can take one past its limit."""
    sources = {"ext_grid": connected(net, "ext_grid"), "gen": slack_generators(net)}
    if sum(map(len, sources.values())) < 2:
        return []
    loads, generators = connected(net, "load"), pd.concat([connected(net, "sgen"), connected(net, "gen")])
    whole = {
        "max_p_mw": (loads.p_mw * loads.scaling).sum(),
        "max_q_mvar": (loads.q_mvar * loads.scaling).sum(),
        "min_p_mw": (generators.p_mw * generators.scaling).sum(),
    }
    if not whole["min_p_mw"]:
        del whole["min_p_mw"]  # With no generation, no source takes power back.
    found = []
    for table, elements in sources.items():
        limits = pd.DataFrame({column: _numbers(elements, column).abs() for column in whole})
        stated = limits < _PLACEHOLDER_POWER
        within_reach = (limits < pd.Series(whole) * _ROOM_FOR_GROWTH).any(axis=None)
        found += not_used_of(
            _in_file_words(table, limits.columns[stated.any()], format_name),
            table,
            elements[stated.any(axis=1)],
            (Affects.LOADING,) if within_reach else (),
            say("A source gives or takes whatever its feeders need.").english,
        )
    return found


def _idle_taps(net: Any) -> list[NotUsed]:
    """pandapower passes over a tap whose changer is not fully described, and says nothing."""
    found = []
    for table, tap in (("trafo", "tap"), ("trafo", "tap2"), ("trafo3w", "tap")):
        elements = net[table][net[table].in_service]
        if f"{tap}_pos" not in elements:
            continue
        described = elements.reindex(columns=[f"{tap}_changer_type", f"{tap}_side"])
        steps = _numbers(elements, f"{tap}_pos") - _numbers(elements, f"{tap}_neutral")
        has_step = _numbers(elements, f"{tap}_step_percent").notna() | _numbers(elements, f"{tap}_step_degree").notna()
        has_type = described[f"{tap}_changer_type"].isin(_TAP_CHANGERS) | (f"{tap}_phase_shifter" in elements)
        by_steps = has_type & has_step & steps.notna()
        works = described[f"{tap}_side"].isin(("hv", "mv", "lv")) & (
            by_steps | _flags(elements, "tap_dependency_table")
        )
        off_neutral = steps.fillna(_numbers(elements, f"{tap}_pos")).fillna(0) != 0
        instead = say("Its changer lacks a type, side, neutral or step, so pandapower takes the rated ratio.").english
        found += not_used_of(f"{table}.{tap}_pos", table, elements[off_neutral & ~works], POWER_FLOW, instead)
    return found


def _needing_an_option(net: Any) -> list[NotUsed]:
    options, line, found = net.user_pf_options, net.line, []
    if not (options.get("consider_line_temperature") or options.get("tdpf")):
        warm = line[_numbers(line, "temperature_degree_celsius").fillna(_REFERENCE_CELSIUS) != _REFERENCE_CELSIUS]
        instead = say("It counts only with the saved option consider_line_temperature.").english
        found += not_used_of("line.temperature_degree_celsius", "line", warm, POWER_FLOW, instead)
    if not options.get("tdpf"):
        instead = say("It counts only with the saved option tdpf.").english
        found += not_used_of("line.tdpf", "line", line[_flags(line, "tdpf")], POWER_FLOW, instead)
    for table in () if options.get("distributed_slack") else ("gen", "xward"):
        elements = connected(net, table)
        sharing = elements[(_numbers(elements, "slack_weight") > 0) & ~_flags(elements, "slack")]
        instead = say("It counts only with the saved option distributed_slack.").english
        found += not_used_of(f"{table}.slack_weight", table, sharing, POWER_FLOW, instead)
    return found


def _branch_columns(net: Any) -> list[NotUsed]:
    resisting = net.switch[(net.switch.et != "b") & (_numbers(net.switch, "z_ohm") > 0)]
    found = not_used_of(
        "switch.z_ohm", "switch", resisting, POWER_FLOW, say("It counts only between two buses.").english
    )
    for table in ("line", "trafo", "trafo3w"):
        generous = net[table][_numbers(net[table], "max_loading_percent") > 100]
        instead = say("Where it is over 100, the rating itself is the limit.").english
        found += not_used_of(f"{table}.max_loading_percent", table, generous, (), instead)
    return found


def not_applied(net: Any, format_name: str) -> list[NotUsed]:
    return [
        *_simplified_equipment(net),
        *_reactive_limits(net, format_name),
        *_source_limits(net, format_name),
        *_idle_taps(net),
        *_needing_an_option(net),
        *_branch_columns(net),
    ]


def stated_voltage_limits(net: Any, topology: Topology, format_name: str) -> tuple[StatedVoltageLimits, ...]:
    """Those of buses whose voltage switching can change, where they are more than the format's usual."""
    free = net.bus.drop([*connected(net, "ext_grid").bus, *connected(net, "gen").bus])
    free = free[free.in_service]
    lowest_pu, highest_pu = _numbers(free, "min_vm_pu"), _numbers(free, "max_vm_pu")
    chosen = (
        ("min_vm_pu", True, lowest_pu[lowest_pu > _USUAL_LOWEST_PU]),
        ("max_vm_pu", False, highest_pu[(highest_pu > 0) & (highest_pu < _USUAL_HIGHEST_PU)]),
    )
    return tuple(
        StatedVoltageLimits(
            what=_in_file_words("bus", [column], format_name),
            is_lower=is_lower,
            by_bus_pu={topology.bus_row[bus]: limit_pu for bus, limit_pu in limits_pu.items()},
        )
        for column, is_lower, limits_pu in chosen
        if len(limits_pu)
    )
