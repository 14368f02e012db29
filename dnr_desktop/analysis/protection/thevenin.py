"""The supply as each bus sees it: three open-circuit voltages behind a 3x3 impedance, summed along the path.

A stage is a run of lines, from a source or a transformer down to the next transformers. Loads, capacitors,
generators and line charging are left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.network.equipment import TwoPort
from dnr_desktop.network.feeder import Feeder, Kind, phase_table
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.topology.rooted import NO_PARENT, sum_from_source
from dnr_desktop.network.topology.tree import Tree, pair_keys

_COMMON = np.full((3, 3), 1 / 3)
_ROTATION = np.exp(-2j * np.pi / 3 * np.arange(3))
_LEAK_S = 1e-6
"""To earth from each winding, so that a delta or a missing phase has a voltage."""
_LEAST_OHM = 1e-7
_NOTICEABLE = 0.005


@dataclass(frozen=True)
class Feed:
    """A source, with the reasons why its figures, or those for earth faults, are not to be had."""

    voltage_kv: float = 1.0
    positive_ohm: complex = 1j
    zero_ohm: complex = 1j
    unknown: str = ""
    earth_unknown: str = ""


@dataclass(frozen=True, eq=False)
class Thevenin:
    """Arrays by bus."""

    voltage_v: np.ndarray
    impedance_ohm: np.ndarray
    unknown: np.ndarray
    """Why it has no figures; empty where it has."""
    earth_unknown: np.ndarray
    earth_doubtful: np.ndarray
    """Whether the engine's default for a zero sequence is on its path."""


def _from_sequences(positive: np.ndarray | complex, zero: np.ndarray | complex) -> np.ndarray:
    return np.multiply.outer(positive, np.eye(3) - _COMMON) + np.multiply.outer(zero, _COMMON)


def _flags(feeder: Feeder, chosen: Mapping[int, object] | frozenset[int]) -> np.ndarray:
    return np.isin(np.arange(len(feeder.branches.names)), list(chosen))


class Paths:
    """One configuration's lines, summed within each stage."""

    def __init__(self, grid: Grid, tree: Tree) -> None:
        self._grid, self._tree, feeder = grid, tree, grid.feeder
        branches, equipment = feeder.branches, feeder.equipment
        self._ports = {branch: port for port in equipment.two_ports for branch in port.branches}
        self._series_ohm, self._phases = branches.impedance_ohm.astype(complex), phase_table(branches.phases)
        lacks_zero = np.zeros(len(branches.names), bool)
        if feeder.phase_count == 1:
            zero = self._series_ohm[:, 0, 0].copy()
            zero[list(equipment.zero_ohm)] = list(equipment.zero_ohm.values())
            self._series_ohm = _from_sequences(self._series_ohm[:, 0, 0], zero)
            self._phases, lacks_zero = np.ones_like(self._phases), ~_flags(feeder, equipment.zero_ohm)
        self._is_series = np.isin(branches.kind, (Kind.LINE, Kind.BUSBAR)) & ~_flags(feeder, self._ports)

        # Each bus's feeding branches: nearly always one line.
        fed = np.where(tree.parent[branches.to_bus] == branches.from_bus, branches.to_bus, branches.from_bus)
        feeds = tree.closed & (pair_keys(fed, tree.parent[fed]) == pair_keys(branches.from_bus, branches.to_bus))
        feeds &= tree.parent[fed] >= 0
        size = len(tree.parent)

        def fed_by(chosen: np.ndarray) -> np.ndarray:
            return np.bincount(fed[feeds & chosen], minlength=size) > 0

        starts_stage, several = fed_by(~self._is_series), np.bincount(fed[feeds], minlength=size) > 1
        needed = grid.primary_buses | grid.primary_buses[tree.parent] & fed_by(_flags(feeder, self._ports))
        self._members: dict[int, list[int]] = {}
        for branch in np.flatnonzero(feeds & ((starts_stage | several) & needed)[fed]).tolist():
            self._members.setdefault(int(fed[branch]), []).append(branch)
        self._stages = replace(tree, parent=np.where(starts_stage, NO_PARENT, tree.parent))
        self._top = self._stages.nearest_marked(np.zeros(size, bool))
        self._by_line = (self._stages.parent >= 0) & grid.primary_buses
        self._step_ohm = self._series_ohm[tree.parent_branch] * self._by_line[:, None, None]
        for bus in np.flatnonzero(several & self._by_line).tolist():
            self._step_ohm[bus] = np.linalg.pinv(sum(map(self._line_s, self._members[bus])), 1e-12)
        self._path_ohm = self._summed(self._step_ohm)
        self._lacks_zero, self._wired, self._doubtful = (
            self._stages.sum_from_source(fed_by(chosen) & self._by_line) > 0
            for chosen in (lacks_zero, _flags(feeder, equipment.wired_neutral), _flags(feeder, equipment.default_zero))
        )
        self._looped = np.zeros(size, bool)
        self._close_loops()

    def _summed(self, steps: np.ndarray) -> np.ndarray:
        return sum_from_source(np.where(self._by_line, self._stages.parent, NO_PARENT), steps)

    def _line_s(self, branch: int) -> np.ndarray:
        own, admittance = np.ix_(*[self._phases[branch]] * 2), np.zeros((3, 3), complex)
        impedance = self._series_ohm[branch][own]
        admittance[own] = np.linalg.inv(impedance + _LEAST_OHM * np.eye(len(impedance)))
        return admittance

    def _close_loops(self) -> None:
        """A loop of lines lowers the impedance by what its circulating current takes off (compensation)."""
        tree, feeder = self._tree, self._grid.feeder
        closers, columns = [], []
        for closer in tree.loop_closers:
            first, second = ends = feeder.ends(closer)
            if not self._grid.primary_buses[list(ends)].any():
                continue
            paths = tree.loop_paths(first, second)
            sign = np.zeros(len(tree.parent))
            sign[paths.first], sign[paths.second] = 1, -1
            if self._top[first] == self._top[second] and self._is_series[closer]:
                closers.append(closer)
                columns.append(self._summed(self._step_ohm * sign[:, None, None])[:, :, self._phases[closer]])
            else:
                self._looped |= tree.sum_from_source(sign != 0) > 0
                self._looped[list(ends)] = True
        if not closers:
            return
        shared = np.concatenate(columns, axis=2)
        loop_ohm = np.concatenate([np.subtract(*shared[list(feeder.ends(c))])[self._phases[c]] for c in closers])
        place = 0
        for closer in closers:
            own = self._series_ohm[closer][np.ix_(*[self._phases[closer]] * 2)]
            loop_ohm[place : place + len(own), place : place + len(own)] += own + _LEAST_OHM * np.eye(len(own))
            place += len(own)
        self._path_ohm -= shared @ np.linalg.inv(loop_ohm) @ shared.transpose(0, 2, 1)

    def _joint(self, bus: int) -> TwoPort:
        """All that feeds a stage, with the feeding side as its first port."""
        members, branches = self._members.get(bus, []), self._grid.feeder.branches
        admittance, zero_known = np.zeros((6, 6), complex), True
        for branch in members:
            port = self._ports.get(branch)
            if self._is_series[branch]:
                admittance += np.kron([[1, -1], [-1, 1]], self._line_s(branch))
                continue
            turned = port is not None and branches.from_bus[port.branches[0]] == bus
            if port is None or port.admittance_s is None or (turned and port.one_way):
                return TwoPort(tuple(members), None)
            if not set(port.branches) <= set(members):
                return TwoPort(tuple(members), None)
            admittance += np.roll(port.admittance_s, 3 * turned, (0, 1)) / len(port.branches)
            zero_known &= port.zero_known
        return TwoPort(tuple(members), admittance, zero_known)

    def thevenin(self, feeds: Mapping[int, Feed]) -> Thevenin:
        """`feeds` is by bus."""
        tree, top, feeder = self._tree, self._top, self._grid.feeder
        size = len(top)
        voltage, impedance = np.zeros((size, 3), complex), np.zeros((size, 3, 3), complex)
        unknown, earth, earthed_beside = (np.full(size, "", object) for _ in range(3))
        unknown[:] = say("it is on a secondary").english
        doubtful = np.zeros(size, bool)
        on_path = np.full(size, "", object)
        on_path[self._looped] = say("it is fed by a closed loop through a transformer or two sources").english
        earth_on_path = np.full(size, "", object)
        earth_on_path[self._lacks_zero] = say(
            "lines on its path lack r0_ohm_per_km and x0_ohm_per_km; supply them"
        ).english
        earth_on_path[self._wired] = say(
            "its path has neutral conductors of their own; supply Kron-reduced line codes"
        ).english
        for bus, feed in feeds.items():
            voltage[bus] = _ROTATION * feed.voltage_kv * 1000 / np.sqrt(3)
            impedance[bus] = _from_sequences(feed.positive_ohm, feed.zero_ohm)
            unknown[bus], earth[bus] = feed.unknown, feed.earth_unknown
        is_entry = np.isin(tree.order, list(self._members)) & (top[tree.order] == tree.order)
        for bus in tree.order[is_entry].tolist():
            above, port = tree.parent[bus], self._joint(bus)
            name, stage = feeder.branches.names[port.branches[0]], top[above]
            unknown[bus] = unknown[stage] or str(on_path[above])
            if port.admittance_s is None:
                unknown[bus] = unknown[bus] or say("faults cannot be followed through {name}", name=name).english
                continue
            upstream = impedance[stage] + self._path_ohm[above]
            admittance = port.admittance_s + np.diag([0, 0, 0, 1, 1, 1]) * _LEAK_S
            system = np.vstack([np.eye(3, 6) + upstream @ admittance[:3], admittance[3:]])
            response = np.linalg.inv(system)[3:]
            voltage[bus], impedance[bus] = response[:, :3] @ voltage[stage], response[:, 3:]
            across, scale = admittance[3:, :3], abs(admittance[3:, :3]).max()
            if abs(across.sum(axis=1)).max() > _NOTICEABLE * scale:
                earth[bus], doubtful[bus] = (
                    earth[stage] or earth_on_path[above],
                    doubtful[stage] | self._doubtful[above],
                )
            if not port.zero_known:
                earth[bus] = say(
                    "the earthing of {name} is not known; supply its vector group and zero-sequence data", name=name
                ).english
            drawn_s = admittance[:3, :3] - admittance[:3, 3:] @ np.linalg.solve(admittance[3:, 3:], across)
            if abs(drawn_s.sum()) > _NOTICEABLE * abs(admittance[:3, :3]).max():
                earthed_beside[stage] = say("{name} is a second source of earth-fault current", name=name).english
        unknown = np.where(unknown[top] != "", unknown[top], on_path)
        unknown[~self._grid.primary_buses] = say("it is on a secondary").english
        unknown[~tree.live] = say("it has no supply").english
        earth = np.where(earth != "", earth, earthed_beside)[top]
        return Thevenin(
            voltage_v=voltage[top],
            impedance_ohm=impedance[top] + self._path_ohm,
            unknown=unknown,
            earth_unknown=np.where(earth != "", earth, earth_on_path),
            earth_doubtful=doubtful[top] | self._doubtful,
        )
