"""A case's states by MATPOWER's own equations, with a general root finder."""

import re

import networkx as nx
import numpy as np
from scipy.optimize import root

from tests.generated import pandapower_replay
from tests.generated.rules import ROOT, State, count_loops

BUS_I, BUS_TYPE, PD, QD, GS, BS, VA = 0, 1, 2, 3, 4, 5, 8
GEN_BUS, PG, QG, VG, GEN_STATUS = 0, 1, 2, 5, 7
F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 2, 3, 4, 5, 8, 9, 10
PV, SLACK, ISOLATED = 2, 3, 4


def solve(model, opened):
    """The state with these branches open, or None if it does not converge."""
    base, bus, gen, branch = _read(model.text)
    branch[:, BR_STATUS] = [f"s{row + 1}" not in opened for row in range(len(branch))]
    return _state(base, bus, gen, branch)


def exported_loss(model, master, export):
    if export.suffix == ".json":
        return pandapower_replay.exported_loss(model, master, export)
    state = _state(*_read(export.read_text(encoding="utf-8")))
    return state and state.loss


def _read(text):
    text = re.sub("%.*", "", text)
    tables = []
    for name in ("bus", "gen", "branch"):
        rows = re.split("[;\n]", re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.DOTALL)[1])
        tables.append(np.array([row.split() for row in rows if row.strip()], dtype=float))
    return float(re.search(r"mpc\.baseMVA\s*=([^;]+)", text)[1]), *tables


def _state(base, bus, gen, branch):
    gen = gen[gen[:, GEN_STATUS] > 0]
    bus = bus[bus[:, BUS_TYPE] != ISOLATED]
    branches = {
        f"s{number}": row
        for number, row in enumerate(branch, start=1)
        if row[BR_STATUS] and np.isin(row[[F_BUS, T_BUS]], bus[:, BUS_I]).all()
    }
    graph = nx.MultiGraph([(row[F_BUS], row[T_BUS]) for row in branches.values()])
    graph.add_edges_from((ROOT, row[BUS_I]) for row in bus if row[BUS_TYPE] == SLACK and row[BUS_I] in gen[:, GEN_BUS])
    live = nx.node_connected_component(graph, ROOT)
    bus = bus[[number in live for number in bus[:, BUS_I]]]
    place = {number: index for index, number in enumerate(bus[:, BUS_I])}
    branches = {name: row for name, row in branches.items() if row[F_BUS] in live}
    ends = {name: [place[row[F_BUS]], place[row[T_BUS]]] for name, row in branches.items()}
    admittance = np.diag(bus[:, GS] + 1j * bus[:, BS]) / base
    for name, row in branches.items():
        admittance[np.ix_(ends[name], ends[name])] += _two_port(row)
    generators = [(place[row[GEN_BUS]], row) for row in gen if row[GEN_BUS] in live]
    if (voltage := _voltages(base, bus, generators, admittance)) is None:
        return None
    state = State(loops=count_loops(graph))
    for row, magnitude in zip(bus, abs(voltage), strict=True):
        state.note_voltages(int(row[BUS_I]), [magnitude])
        if row[PD]:
            state.connected.add(int(row[BUS_I]))
    for name, row in branches.items():
        mva = base * voltage[ends[name]] * (_two_port(row) @ voltage[ends[name]]).conj()
        state.loss += 1000 * mva.real.sum()
        if row[RATE_A]:
            state.note_loading(name, abs(mva).max() / row[RATE_A])
    return state


def _two_port(row):
    series = 1 / (row[BR_R] + 1j * row[BR_X])
    own = series + 0.5j * row[BR_B]
    tap = (row[TAP] or 1) * np.exp(1j * np.radians(row[SHIFT]))
    return np.array([[own / abs(tap) ** 2, -series / tap.conjugate()], [-series / tap, own]])


def _voltages(base, bus, generators, admittance):
    power = -(bus[:, PD] + 1j * bus[:, QD]) / base
    held = np.full(len(bus), np.nan)
    for index, row in generators:
        power[index] += (row[PG] + 1j * row[QG]) / base
        if bus[index, BUS_TYPE] in (PV, SLACK):
            held[index] = row[VG]
    free = np.isnan(held) | (bus[:, BUS_TYPE] != SLACK)
    voltage = np.where(free, 0, held * np.exp(1j * np.radians(bus[:, VA])))
    if not free.any():
        return voltage
    unloaded = np.linalg.solve(admittance[np.ix_(free, free)], -(admittance @ voltage)[free])

    def mismatch(change):
        voltage[free] = unloaded + change.view(complex)
        error = voltage * (admittance @ voltage).conj() - power
        return np.concatenate([error.real[free], np.where(np.isnan(held), error.imag, abs(voltage) - held)[free]])

    solution = root(mismatch, np.zeros(2 * free.sum()), tol=1e-11)
    return voltage if abs(mismatch(solution.x)).max() < 1e-7 else None
