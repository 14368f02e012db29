"""A MATPOWER case as a pandapower network.

pandapower's own converter closes some open branches without a word, and loses the row numbers.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp

from dnr_desktop.engines.pandapower.matpower_file import MatpowerCase
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import check_size

STATUS_COLUMN = 10
UNLIMITED_KA = 99999.0
_PV, _SLACK, _ISOLATED = 2, 3, 4
_USED_COLUMNS = {
    "bus": [0, 1, 2, 3, 4, 5, 7, 8, 9],
    "gen": [0, 1, 2, 5, 7],
    "branch": [0, 1, 2, 3, 4, 8, 9, 10],
}
_LEAST_IMPEDANCE_PU = 1e-7
"""Newton's method cannot converge across less."""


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
    if np.size(case.get("dcline", [])):
        raise InputError(f"{path} has DC lines (mpc.dcline), which are not supported.")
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


def _add_generators(net: Any, bus: np.ndarray, gen: np.ndarray, row_of: dict[float, int]) -> None:
    regulated = set()
    for number, p_mw, q_mvar, vm_pu, status in gen[:, _USED_COLUMNS["gen"]].tolist():
        row = row_of[number]
        if status <= 0 or (bus[row, 1] == _SLACK and row in regulated):
            continue
        if bus[row, 1] == _SLACK:
            pp.create_ext_grid(net, row, vm_pu, bus[row, 8])
        elif bus[row, 1] == _PV and row not in regulated:
            pp.create_gen(net, row, p_mw, vm_pu)
        else:
            pp.create_sgen(net, row, p_mw, q_mvar)
        regulated.add(row)
    for row in set(np.flatnonzero(bus[:, 1] == _SLACK).tolist()) - regulated:
        pp.create_ext_grid(net, row, bus[row, 7], bus[row, 8])


def _add_branches(net: Any, branch: np.ndarray, base_kv: np.ndarray, row_of: dict[float, int]) -> None:
    """Lines and transformers take their row's position as their index."""
    first, second = (np.array([row_of[number] for number in branch[:, end].tolist()]) for end in (0, 1))
    r, b, rating_mva, tap, shift = (branch[:, column] for column in (2, 4, 5, 8, 9))
    x = np.where(np.hypot(r, branch[:, 3]) < _LEAST_IMPEDANCE_PU, _LEAST_IMPEDANCE_PU, branch[:, 3])
    closed, tap = branch[:, STATUS_COLUMN] > 0, np.where(tap == 0, 1, tap)
    rated = np.isfinite(rating_mva) & (rating_mva > 0)
    is_line = (tap == 1) & (shift == 0) & (base_kv[first] == base_kv[second])
    if (rows := np.flatnonzero(is_line)).size:
        kv = base_kv[first[rows]]
        base_ohm = kv**2 / net.sn_mva
        pp.create_lines_from_parameters(
            net, first[rows], second[rows], 1.0, r[rows] * base_ohm, x[rows] * base_ohm,
            b[rows] / base_ohm / (2 * math.pi * net.f_hz) * 1e9,
            np.where(rated[rows], rating_mva[rows] / kv / math.sqrt(3), UNLIMITED_KA),
            name=[f"s{row + 1}" for row in rows], index=rows, in_service=closed[rows],
        )  # fmt: skip
    if (rows := np.flatnonzero(~is_line)).size:
        sn_mva = np.where(rated[rows], rating_mva[rows], UNLIMITED_KA)
        percent = 100 * sn_mva / net.sn_mva
        pp.create_transformers_from_parameters(
            net, first[rows], second[rows], sn_mva, base_kv[first[rows]] * tap[rows], base_kv[second[rows]],
            r[rows] * percent, np.copysign(np.hypot(r[rows], x[rows]), x[rows]) * percent, 0.0, 0.0,
            shift_degree=shift[rows], name=[f"s{row + 1}" for row in rows], index=rows, in_service=closed[rows],
        )  # fmt: skip
        for row in rows[(b[rows] != 0) & closed[rows]]:
            pp.create_shunt(net, first[row], -b[row] / 2 * net.sn_mva / tap[row] ** 2)
            pp.create_shunt(net, second[row], -b[row] / 2 * net.sn_mva)


def case_to_net(case: MatpowerCase, path: Path) -> tuple[Any, list[str]]:
    _check(case, path)
    bus, warnings = case["bus"], []
    base_kv = bus[:, 9].copy()
    if (base_kv <= 0).any():
        base_kv[base_kv <= 0] = base_kv.max() if base_kv.max() > 0 else 1.0
        warnings.append("Some buses have no base voltage, so figures in kV, amperes and ohms are only nominal.")
    net = pp.create_empty_network(name=path.stem, sn_mva=case["baseMVA"].item(), add_stdtypes=False)
    names = [str(int(number)) for number in bus[:, 0]]
    pp.create_buses(net, len(bus), base_kv, name=names, in_service=bus[:, 1] != _ISOLATED)
    if (rows := np.flatnonzero(bus[:, 2:4].any(axis=1))).size:
        pp.create_loads(net, rows, bus[rows, 2], bus[rows, 3], name=[f"load at bus {names[row]}" for row in rows])
    if (rows := np.flatnonzero(bus[:, 4:6].any(axis=1))).size:
        pp.create_shunts(net, rows, -bus[rows, 5], bus[rows, 4], vn_kv=base_kv[rows])
    row_of = {number: row for row, number in enumerate(bus[:, 0].tolist())}
    _add_generators(net, bus, case["gen"], row_of)
    _add_branches(net, case["branch"], base_kv, row_of)
    return net, warnings
