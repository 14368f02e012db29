"""Whether a network's unbalance can be studied, by pandapower's three-phase power flow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.elements import FACTS_TABLES, connected, in_service_names, names_of, not_used_of
from dnr_desktop.engines.pandapower.power_flow import REFUSALS, PowerFlow
from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.protocol import Hour
from dnr_desktop.network.not_used import MOST_NAMED, POWER_FLOW, NotUsed
from dnr_desktop.readers.pandapower.describe import has_voltage_dependent_loads

_ASYMMETRIC_TABLES = ("asymmetric_load", "asymmetric_sgen")
_ZERO_SEQUENCE_COLUMNS = {
    "line": ["r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"],
    "ext_grid": ["s_sc_max_mva", "rx_max", "x0x_max", "r0x0_max"],
    "trafo": ["vector_group", "vk0_percent", "vkr0_percent", "mag0_percent", "mag0_rx", "si0_hv_partial"],
}
_LEFT_OUT_TABLES = ("gen", "motor", "storage", "ward", "xward", "trafo3w", "impedance", "dcline", *FACTS_TABLES)
"""runpp_3ph refuses these, gives no results for them, drops their power, or (gen) takes it for a load."""


def _unbalanced_names(net: Any) -> list[str]:
    names = []
    for table in _ASYMMETRIC_TABLES:
        elements = connected(net, table)
        power = np.array([elements[f"p_{phase}_mw"] + 1j * elements[f"q_{phase}_mvar"] for phase in "abc"], complex)
        names += names_of(table, elements[~np.isclose(power, power[0], rtol=1e-6, atol=0).all(axis=0)])
    return names


def _missing_data(net: Any) -> list[str]:
    missing = []
    for table, columns in _ZERO_SEQUENCE_COLUMNS.items():
        # A line that is out of service may be a tie.
        elements = net[table] if table == "line" else net[table][net[table].in_service]
        if absent := [column for column, cells in elements.reindex(columns=columns).items() if cells.isna().any()]:
            missing.append(f"{table}: {', '.join(absent)}")
    return missing


def _obstacle(net: Any) -> str:
    if missing := _missing_data(net):
        return say("zero-sequence data is missing ({names})", names="; ".join(missing)).english
    if tables := [table for table in _LEFT_OUT_TABLES if in_service_names(net, table)]:
        return say("runpp_3ph does not model the network's {names}", names=listed(tables, 9)).english
    if options := [name for name in ("tdpf", "distributed_slack") if net.user_pf_options.get(name)]:
        return say("runpp_3ph does not take the saved option {names}", names=listed(options)).english
    for table in ("load", "sgen", *_ASYMMETRIC_TABLES):
        elements = connected(net, table)
        if names := names_of(table, elements[~elements["type"].isin(["wye", "delta"])]):
            return say(
                "runpp_3ph would leave out {names}, whose type is neither wye nor delta", names=listed(names, 3)
            ).english
    try:
        return (
            ""
            if PowerFlow(net, 3, TableSeries(net, {})).solved([], Hour()) is not None
            else say("runpp_3ph does not converge on the starting state").english
        )
    except REFUSALS as error:
        return say("runpp_3ph cannot run ({cause})", cause=" ".join(str(error).split()).rstrip(".")).english


@dataclass(frozen=True)
class PhaseChoice:
    """How many phases are solved, and what the user must be told of that."""

    phase_count: int
    notices: Sequence[Notice] = ()
    not_used: Sequence[NotUsed] = ()


def choose_phase_count(net: Any) -> PhaseChoice:
    """One phase stands for three unless there is unbalance that can be solved."""
    if not (names := _unbalanced_names(net)):
        return PhaseChoice(1)
    if obstacle := _obstacle(net):
        instead = say(
            "It is not studied, since {obstacle}. Their power is spread evenly over the phases, which "
            "understates loss, current and voltage drop.",
            obstacle=obstacle,
        ).english
        what = say("the unbalance of asymmetric loads and generators").english
        return PhaseChoice(1, not_used=[NotUsed(what, len(names), POWER_FLOW, tuple(names[:MOST_NAMED]), instead)])
    notices, not_used = [], []
    if has_voltage_dependent_loads(net):
        loads = connected(net, "load")
        dependent = loads[loads.filter(regex="^const_[zi]").fillna(0).any(axis=1)]
        instead = say("The three-phase power flow takes them as constant power.").english
        not_used = not_used_of("load.const_z/const_i", "load", dependent, POWER_FLOW, instead)
    in_delta = any((connected(net, table)["type"] == "delta").any() for table in _ASYMMETRIC_TABLES)
    if (net.switch.et == "b").any() and (in_delta or len(connected(net, "shunt"))):
        sentence = say(
            "Currents through bus-bus switches are approximate: runpp_3ph gives no phase currents for shunts "
            "or delta-connected loads."
        )
        notices.append(note("switch_currents_approximate", sentence))
    return PhaseChoice(3, notices, not_used)
