"""A MATPOWER case as a pandapower network.

pandapower's own converter closes some open branches without a word, and loses the row numbers.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import check_size
from dnr_desktop.network.not_used import MOST_NAMED, POWER_FLOW, Affects, NotUsed
from dnr_desktop.readers.matpower.case_file import MatpowerCase
from dnr_desktop.readers.unknown_names import affected_by

STATUS_COLUMN = 10
UNLIMITED_KA = 99999.0
_PQ, _PV, _SLACK, _ISOLATED = 1, 2, 3, 4
_QUIET_FIELDS = {
    *("version", "baseMVA", "bus", "gen", "branch"),
    *("gencost", "dclinecost", "areas", "bus_name", "gentype", "genfuel"),
    *("order", "success", "iterations", "et", "f"),
}
"""The case itself; its costs and names; and what a solver leaves in it."""
_USED_COLUMNS = {
    "bus": [0, 1, 2, 3, 4, 5, 7, 8, 9],
    "gen": [0, 1, 2, 5, 7],
    "branch": [0, 1, 2, 3, 4, 8, 9, 10],
}
_KNOWN_WIDTHS = {"bus": 17, "gen": 25, "branch": 21}
"""With the columns of results. Those not read are areas and zones, a first guess at the voltage, and what only a
dispatch uses: a machine's base, capability curve and ramp rates."""
_QMAX, _QMIN, _PMAX, _PMIN = 3, 4, 8, 9
_VMAX, _VMIN = 11, 12
_RATE_A, _RATE_B, _RATE_C, _ANGMIN, _ANGMAX = 5, 6, 7, 11, 12
_NO_ANGLE_LIMIT_DEG = 60
"""No branch of a feeder comes near it."""
_LEAST_IMPEDANCE_PU = 1e-7
"""Newton's method cannot converge across less."""


def _numbers(buses: np.ndarray) -> str:
    return listed(str(int(number)) for number in np.unique(buses))


def _check(case: MatpowerCase, path: Path) -> None:
    base = case.get("baseMVA")
    for name, columns in _USED_COLUMNS.items():
        table = case.get(name)
        if not isinstance(table, np.ndarray) or not table.size:
            raise InputError(f"{path} is not a whole MATPOWER case: it has no mpc.{name} table.")
        if table.shape[1] <= columns[-1]:
            raise InputError(f"{path}: mpc.{name} has {table.shape[1]} columns, and needs {columns[-1] + 1} or more.")
        bad_rows = np.flatnonzero(~(abs(table[:, columns]) < 1e15).all(axis=1))
        if bad_rows.size:
            raise InputError(f"{path}: row {bad_rows[0] + 1} of mpc.{name} holds NaN, Inf or a number too large.")
    if not isinstance(base, np.ndarray) or base.size != 1 or not 0 < base.item() < 1e15:
        raise InputError(f"{path}: mpc.baseMVA must be one positive number.")
    check_size(len(case["bus"]), path)
    numbers, counts = np.unique(case["bus"][:, 0], return_counts=True)
    if (counts > 1).any():
        raise InputError(f"{path}: bus {numbers[counts > 1][0]:g} appears twice in mpc.bus.")
    if (numbers != numbers.round()).any() or numbers.min() < 0 or numbers.max() > 2**31:
        raise InputError(f"{path}: the bus numbers in mpc.bus must be positive whole numbers.")
    for name, width in (("gen", 1), ("branch", 2)):
        rows, columns_found = np.nonzero(~np.isin(case[name][:, :width], numbers))
        if rows.size:
            bus = case[name][rows[0], columns_found[0]]
            raise InputError(f"{path}: row {rows[0] + 1} of mpc.{name} names bus {bus:g}, which is not in mpc.bus.")
    if not (case["bus"][:, 1] == _SLACK).any():
        raise InputError(f"{path} has no slack bus (type 3 in mpc.bus), so nothing supplies it.")


def _bus_types(bus: np.ndarray, gen: np.ndarray, path: Path) -> tuple[np.ndarray, list[Notice]]:
    """As MATPOWER's bustypes: a bus holds its voltage only while a generator is in service there."""
    types, notices = bus[:, 1].copy(), []
    idle = np.isin(types, (_PV, _SLACK)) & ~np.isin(bus[:, 0], gen[gen[:, 7] > 0, 0])
    if (dead := idle & (types == _SLACK)).any():
        sentence = say("Slack buses with no generator in service feed nothing: {buses}.", buses=_numbers(bus[dead, 0]))
        notices.append(note("sources_out_of_service", sentence))
    types[idle] = _PQ
    if not (types == _SLACK).any():
        if not (types == _PV).any():
            raise InputError(f"{path} has no generator in service at a slack bus, so nothing supplies it.")
        first = np.flatnonzero(types == _PV)[:1]
        types[first] = _SLACK
        sentence = say(
            "As in MATPOWER, the generator at bus {bus} is the source instead. Its output is not limited.",
            bus=_numbers(bus[first, 0]),
        )
        notices.append(attention("generator_taken_as_source", sentence))
    return types, notices


def _add_generators(net: Any, bus: np.ndarray, types: np.ndarray, gen: np.ndarray, row_of: dict[float, int]) -> None:
    running = gen[gen[:, 7] > 0]
    # Where generators on one bus disagree, MATPOWER takes the last one's voltage.
    set_pu = dict(running[:, [0, 5]].tolist())
    seen, sources, injections = set(), [], []
    for number, p_mw, q_mvar in running[:, :3].tolist():
        row = row_of[number]
        if types[row] == _SLACK:
            if row not in seen:
                sources.append((row, set_pu[number], bus[row, 8]))
        elif types[row] == _PV and row not in seen:
            pp.create_gen(net, row, p_mw, set_pu[number], name=f"generator at bus {int(number)}")
        else:
            injections.append((row, p_mw, q_mvar))
        seen.add(row)
    if injections:
        pp.create_sgens(net, *map(list, zip(*injections, strict=True)))
    # pandapower has no call that makes many external grids, and takes milliseconds over each.
    pp.create_ext_grid(net, sources[0][0])
    net.ext_grid = net.ext_grid.loc[[0] * len(sources)].reset_index(drop=True)
    for column, values in zip(("bus", "vm_pu", "va_degree"), zip(*sources, strict=True), strict=True):
        net.ext_grid[column] = np.array(values, net.ext_grid[column].dtype)


def _add_limits(net: Any, bus: np.ndarray, gen: np.ndarray) -> None:
    """The power flow applies none of them. They are kept so that it can be said which are not applied."""
    if bus.shape[1] > _VMIN:
        net.bus["max_vm_pu"], net.bus["min_vm_pu"] = bus[:, _VMAX], bus[:, _VMIN]
    running = gen[gen[:, 7] > 0]
    columns = {"max_q_mvar": _QMAX, "min_q_mvar": _QMIN, "max_p_mw": _PMAX, "min_p_mw": _PMIN}
    for table in (net.ext_grid, net.gen):
        at_bus = bus[table.bus.to_numpy(int), :1] == running[:, 0]
        for name, column in columns.items():
            if column < gen.shape[1]:
                table[name] = np.where(at_bus, running[:, column], 0).sum(axis=1)


def _of_branches(what: str, chosen: np.ndarray, affects: tuple[Affects, ...], instead: str = "") -> list[NotUsed]:
    names = tuple(f"s{row + 1}" for row in np.flatnonzero(chosen))
    return [NotUsed(what, len(names), affects, names[:MOST_NAMED], instead)] if names else []


def _unused_branch_columns(branch: np.ndarray) -> list[NotUsed]:
    normal, short_term, emergency = (branch[:, column] for column in (_RATE_A, _RATE_B, _RATE_C))
    unrated = ~(normal > 0) & ((short_term > 0) | (emergency > 0))
    own_short_term = (normal > 0) & (short_term > 0) & (short_term != normal) & (short_term != emergency)
    angles_deg = abs(branch[:, _ANGMIN : _ANGMAX + 1])
    angle_limited = ((angles_deg > 0) & (angles_deg < _NO_ANGLE_LIMIT_DEG)).sum(axis=1) > 0
    return [
        *_of_branches(
            "mpc.branch RATE_B/RATE_C", unrated, (Affects.LOADING,), say("With no RATE_A, it is unlimited.").english
        ),
        *_of_branches(
            "mpc.branch RATE_B", own_short_term, (), say("RATE_A is the limit, and RATE_C in an outage.").english
        ),
        *_of_branches(
            "mpc.branch ANGMIN/ANGMAX", angle_limited, (), say("The angle across a branch is not limited.").english
        ),
    ]


def _unused_field(name: str, value: Any) -> NotUsed:
    rows = len(value) if isinstance(value, np.ndarray) else 1
    if name == "dcline":
        return NotUsed(
            "mpc.dcline", rows, POWER_FLOW, instead=say("As in MATPOWER's runpf, they carry no power.").english
        )
    # MATPOWER's interface limits bound the flow over sets of branches.
    affects = (Affects.LOADING,) if name.partition(".")[0] == "if" else affected_by(name)
    if not affects and rows > 1 and isinstance(value, np.ndarray):
        affects = POWER_FLOW
    return NotUsed(f"mpc.{name}", rows, affects)


def unused_fields(case: MatpowerCase) -> list[NotUsed]:
    """What MATPOWER's own runpf leaves out too, unless it is told otherwise."""
    found = _unused_branch_columns(case["branch"])
    found += [
        _unused_field(name, value) for name, value in case.items() if name not in _QUIET_FIELDS and np.size(value)
    ]
    for name, width in _KNOWN_WIDTHS.items():
        if stating := int(np.nan_to_num(case[name][:, width:]).any(axis=1).sum()):
            found.append(
                NotUsed(say("mpc.{name} columns past {width}", name=name, width=width).english, stating, POWER_FLOW)
            )
    return found


def _add_branches(net: Any, branch: np.ndarray, base_kv: np.ndarray, row_of: dict[float, int]) -> None:
    """Lines and transformers take their row's position as their index."""
    first, second = (np.array([row_of[number] for number in branch[:, end].tolist()]) for end in (0, 1))
    r, b, rating_mva, tap, shift = (branch[:, column] for column in (2, 4, 5, 8, 9))
    x = np.where(np.hypot(r, branch[:, 3]) < _LEAST_IMPEDANCE_PU, _LEAST_IMPEDANCE_PU, branch[:, 3])
    # MATPOWER drops a branch to an isolated bus, where pandapower would keep it charged.
    closed = (branch[:, STATUS_COLUMN] > 0) & net.bus.in_service.to_numpy()[[first, second]].all(axis=0)
    tap = np.where(tap == 0, 1, tap)
    rated = np.isfinite(rating_mva) & (rating_mva > 0)
    is_line = (tap == 1) & (shift == 0) & (base_kv[first] == base_kv[second])
    if (rows := np.flatnonzero(is_line)).size:
        kv = base_kv[first[rows]]
        base_ohm = kv**2 / net.sn_mva
        pp.create_lines_from_parameters(
            net,
            from_buses=first[rows],
            to_buses=second[rows],
            length_km=1.0,
            r_ohm_per_km=r[rows] * base_ohm,
            x_ohm_per_km=x[rows] * base_ohm,
            c_nf_per_km=b[rows] / base_ohm / (2 * math.pi * net.f_hz) * 1e9,
            max_i_ka=np.where(rated[rows], rating_mva[rows] / kv / math.sqrt(3), UNLIMITED_KA),
            name=[f"s{row + 1}" for row in rows],
            index=rows,
            in_service=closed[rows],
        )
    if (rows := np.flatnonzero(~is_line)).size:
        sn_mva = np.where(rated[rows], rating_mva[rows], UNLIMITED_KA)
        percent = 100 * sn_mva / net.sn_mva
        pp.create_transformers_from_parameters(
            net,
            hv_buses=first[rows],
            lv_buses=second[rows],
            sn_mva=sn_mva,
            vn_hv_kv=base_kv[first[rows]] * tap[rows],
            vn_lv_kv=base_kv[second[rows]],
            vkr_percent=r[rows] * percent,
            vk_percent=np.copysign(np.hypot(r[rows], x[rows]), x[rows]) * percent,
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=shift[rows],
            name=[f"s{row + 1}" for row in rows],
            index=rows,
            in_service=closed[rows],
        )
        for row in rows[(b[rows] != 0) & closed[rows]]:
            pp.create_shunt(net, first[row], -b[row] / 2 * net.sn_mva / tap[row] ** 2)
            pp.create_shunt(net, second[row], -b[row] / 2 * net.sn_mva)


def emergency_shares(case: MatpowerCase) -> dict[int, float]:
    """By row: RATE_C over RATE_A, where both are given."""
    normal_mva, emergency_mva = case["branch"][:, 5], case["branch"][:, 7]
    rows = np.flatnonzero((normal_mva > 0) & (emergency_mva > 0) & np.isfinite(normal_mva + emergency_mva))
    return {row: float(emergency_mva[row] / normal_mva[row]) for row in rows.tolist()}


def case_to_net(case: MatpowerCase, path: Path) -> tuple[Any, list[Notice]]:
    _check(case, path)
    bus = case["bus"]
    types, notices = _bus_types(bus, case["gen"], path)
    base_kv = bus[:, 9].copy()
    if (base_kv <= 0).any():
        base_kv[base_kv <= 0] = base_kv.max() if base_kv.max() > 0 else 1.0
        sentence = say("Some buses have no base voltage, so figures in kV, amperes and ohms are only nominal.")
        notices.append(note("no_base_voltage", sentence))
    net = empty_net()
    net.name, net.sn_mva = path.stem, case["baseMVA"].item()
    names = [str(int(number)) for number in bus[:, 0]]
    pp.create_buses(net, len(bus), base_kv, name=names, in_service=bus[:, 1] != _ISOLATED)
    if (rows := np.flatnonzero(bus[:, 2:4].any(axis=1))).size:
        pp.create_loads(net, rows, bus[rows, 2], bus[rows, 3], name=[f"load at bus {names[row]}" for row in rows])
    if (rows := np.flatnonzero(bus[:, 4:6].any(axis=1))).size:
        pp.create_shunts(net, rows, -bus[rows, 5], bus[rows, 4], vn_kv=base_kv[rows])
    row_of = {number: row for row, number in enumerate(bus[:, 0].tolist())}
    _add_generators(net, bus, types, case["gen"], row_of)
    _add_branches(net, case["branch"], base_kv, row_of)
    _add_limits(net, bus, case["gen"])
    return net, notices
