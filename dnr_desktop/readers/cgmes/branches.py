"""Lines, switches and series impedances."""

import math

from dnr_desktop.common.notices import attention, not_checked, note
from dnr_desktop.common.sentences import say
from dnr_desktop.network.not_used import Affects
from dnr_desktop.readers.cgmes.classes import SWITCHES
from dnr_desktop.readers.cgmes.draft import Draft, Omission
from dnr_desktop.readers.cgmes.limits import FlowLimits
from dnr_desktop.readers.cgmes.nodes import Nodes, is_open
from dnr_desktop.readers.cgmes.objects import CimObject
from dnr_desktop.readers.pandapower import annotations

_UNLIMITED_KA = 99999.0
_NANOFARAD_PER_SIEMENS = 1e9 / (2 * math.pi * 50)
"""At the network's 50 Hz. pandapower turns it back at the same frequency, so a 60 Hz model is solved rightly too."""
_LEAST_REACTANCE_PU = 1e-7
"""On 1 MVA. Newton's method does not converge with none."""
_OPEN_ENDED = Omission(
    say("the charging of an ACLineSegment that is disconnected at one end").english,
    (Affects.LOSSES, Affects.VOLTAGE),
    say("The line is taken as open at both.").english,
)


def solvable_ohm(impedance_ohm: complex, kv: float) -> complex:
    least_ohm = _LEAST_REACTANCE_PU * kv**2
    if abs(impedance_ohm) < least_ohm or not impedance_ohm.imag:
        return complex(impedance_ohm.real, least_ohm)
    return impedance_ohm


def _limit_a(equipment: CimObject, kv: float, limits: FlowLimits) -> float:
    return min(limits.lowest_a(terminal, kv) for terminal in equipment.terminals)


def _add_impedance(
    draft: Draft,
    branch: CimObject,
    buses: list[int],
    forward_pu: complex,
    backward_pu: complex,
    from_shunt_pu: complex = 0j,
    to_shunt_pu: complex = 0j,
) -> None:
    draft.add(
        "impedance",
        branch,
        from_bus=buses[0],
        to_bus=buses[1],
        rft_pu=forward_pu.real,
        xft_pu=forward_pu.imag,
        rtf_pu=backward_pu.real,
        xtf_pu=backward_pu.imag,
        gf_pu=from_shunt_pu.real,
        bf_pu=from_shunt_pu.imag,
        gt_pu=to_shunt_pu.real,
        bt_pu=to_shunt_pu.imag,
        sn_mva=1.0,
        in_service=draft.conducts(branch),
    )


def _add_between_levels(draft: Draft, nodes: Nodes, branch: CimObject, buses: list[int]) -> None:
    """Plain ohms between two nominal voltages, as in reduced grids. Two shunts undo the step that pandapower makes."""
    from_kv, to_kv = map(nodes.kv, buses)
    series_s = 1 / solvable_ohm(complex(branch.needed("r"), branch.needed("x")), from_kv)
    end_s = series_s + complex(branch.number("gch", 0), branch.number("bch", 0)) / 2
    series_pu = series_s * from_kv * to_kv
    shunts_pu = end_s * from_kv**2 - series_pu, end_s * to_kv**2 - series_pu
    _add_impedance(draft, branch, buses, 1 / series_pu, 1 / series_pu, *shunts_pu)


def add_lines(draft: Draft, nodes: Nodes, limits: FlowLimits) -> None:
    for line in draft.objects.by_id("ACLineSegment"):
        if not (buses := nodes.buses(line, 2)):
            continue
        if nodes.kv(buses[0]) != nodes.kv(buses[1]):
            _add_between_levels(draft, nodes, line, buses)
            continue
        kv, length_km = nodes.kv(buses[0]), line.positive("length", 1.0)
        impedance_ohm = solvable_ohm(complex(line.needed("r"), line.needed("x")), kv)
        if draft.in_service(line) and sum(map(draft.connected, line.terminals)) == 1 and line.number("bch", 0):
            draft.omit(_OPEN_ENDED, line)
        notes = {
            annotations.NO_LENGTH: math.isnan(line.positive("length")),
            annotations.NOT_OPERATED: "" if draft.in_service(line) else say("the model has it out of service").english,
        }
        draft.add(
            "line",
            line,
            from_bus=buses[0],
            to_bus=buses[1],
            length_km=length_km,
            r_ohm_per_km=impedance_ohm.real / length_km,
            x_ohm_per_km=impedance_ohm.imag / length_km,
            c_nf_per_km=line.number("bch", 0) * _NANOFARAD_PER_SIEMENS / length_km,
            g_us_per_km=line.number("gch", 0) * 1e6 / length_km,
            r0_ohm_per_km=line.number("r0") / length_km,
            x0_ohm_per_km=line.number("x0") / length_km,
            c0_nf_per_km=line.number("b0ch") * _NANOFARAD_PER_SIEMENS / length_km,
            g0_us_per_km=line.number("g0ch") * 1e6 / length_km,
            max_i_ka=min(_limit_a(line, kv, limits) / 1000, _UNLIMITED_KA),
            df=1.0,
            parallel=1,
            in_service=draft.conducts(line),
            **notes,
        )


def add_switches(draft: Draft, nodes: Nodes, limits: FlowLimits) -> None:
    for switch in draft.objects.by_id(*SWITCHES):
        if not (buses := nodes.buses(switch, 2)):
            continue
        present, normal = switch.flag("open"), switch.flag("normalOpen")
        if present is None:
            draft.warn(
                note(
                    "normal_position_assumed", say("Switches with no present state are in their normal one: {names}.")
                ),
                switch,
            )
        elif normal is not None and present != normal:
            draft.warn(
                attention(
                    "positions_not_normal",
                    say("The study starts from the present states, and these differ from the normal ones: {names}."),
                ),
                switch,
            )
        rating_a = min(switch.positive("ratedCurrent", math.inf), _limit_a(switch, nodes.kv(buses[0]), limits))
        draft.add(
            "switch",
            switch,
            bus=buses[0],
            element=buses[1],
            et="b",
            type=SWITCHES[switch.kind],
            closed=draft.conducts(switch) and not is_open(switch),
            z_ohm=0.0,
            in_ka=rating_a / 1000 if rating_a < math.inf else math.nan,
        )
    for switch in draft.objects.of_class("GroundDisconnector"):
        if switch.flag("open") is False:
            draft.warn(
                not_checked(
                    "earthing_switch_closed",
                    say("Earthing switches are closed, and no rule checks that a maneuver keeps them dead: {names}."),
                ),
                switch,
            )


def add_impedances(draft: Draft, nodes: Nodes) -> None:
    for branch in (*draft.objects.by_id("EquivalentBranch"), *draft.objects.by_id("SeriesCompensator")):
        if not (buses := nodes.buses(branch, 2)):
            continue
        kv = nodes.kv(buses[0])
        if kv != nodes.kv(buses[1]) and branch.kind == "SeriesCompensator":
            _add_between_levels(draft, nodes, branch, buses)
            continue
        if kv != nodes.kv(buses[1]) and (base := branch.whole_link("BaseVoltage")):
            kv = base.positive("nominalVoltage", kv)
        r_ohm, x_ohm = branch.needed("r"), branch.needed("x")
        forward_pu = solvable_ohm(complex(r_ohm, x_ohm), kv) / kv**2
        backward_pu = solvable_ohm(complex(branch.number("r21", r_ohm), branch.number("x21", x_ohm)), kv) / kv**2
        _add_impedance(draft, branch, buses, forward_pu, backward_pu)
