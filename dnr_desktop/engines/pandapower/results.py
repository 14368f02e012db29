"""A solved pandapower network as rows of a Flow."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES, End, rating_a, rating_mva
from dnr_desktop.engines.pandapower.solution import SolvedNet
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.engines.protocol import Flow, imbalance_text
from dnr_desktop.network.feeder import Configuration, Feeder

_BALANCED_WITHIN = 1e-3
"""Of all the power that is given and taken."""
_NEGLIGIBLE_KW = 0.1


def _incidence(first: np.ndarray, second: np.ndarray, bus_count: int) -> sparse.csr_matrix:
    """(link, bus): a link's current leaves its first bus and reaches its second."""
    links = np.tile(np.arange(len(first)), 2)
    signs = np.repeat([1.0, -1.0], len(first))
    return sparse.csr_matrix((signs, (links, np.r_[second, first])), shape=(len(first), bus_count))


def _least_currents_a(incidence: sparse.csr_matrix, drawn_a: np.ndarray) -> np.ndarray:
    """The smallest currents in the links that best supply what each bus draws, for each column of `drawn_a`."""
    laplacian = (incidence.T @ incidence).tocsc()
    count, group = connected_components(laplacian, directed=False)
    surplus_a = np.zeros((count, drawn_a.shape[1]), complex)
    np.add.at(surplus_a, group, drawn_a)
    balanced_a = drawn_a - (surplus_a / np.bincount(group)[:, None])[group]
    # Earthing one bus of each group makes the matrix regular. Balanced currents send nothing that way.
    earthed = np.zeros(len(group), complex)
    earthed[np.unique(group, return_index=True)[1]] = 1
    return incidence @ splu(laplacian + sparse.diags(earthed, format="csc")).solve(balanced_a)


class Recorder:
    """Turns solutions, whose rows are pandapower's buses and ends, into flows over the feeder's branches."""

    def __init__(self, net: Any, topology: Topology, feeder: Feeder, rated_in_mva: bool) -> None:
        self._feeder, bus_row, rows = feeder, topology.bus_row, topology.rows
        self._balanced = feeder.phase_count == 1
        # Not the flagged branches, which include the lines that a table says can be switched.
        self._is_switch = np.array([row.table == "switch" for row in rows])
        ends = [
            (table, element, side)
            for table, sides in ELEMENT_SIDES.items()
            for side in sides
            for element in net[table].itertuples()
        ]
        place = {End(table, element.Index, side): position for position, (table, element, side) in enumerate(ends)}
        self._end_bus = np.array([bus_row[getattr(each, f"{side}_bus")] for _, each, side in ends] + [0])
        self._end_rating_a = np.array([rating_a(*end) for end in ends] + [math.inf])
        self._end_rating_mva = np.full(len(ends) + 1, math.inf)
        if rated_in_mva:
            # A rating in MVA is also read as a current at 1 p.u. The stricter reading holds.
            self._end_rating_mva = self._end_rating_a * feeder.buses.base_kv[self._end_bus] * math.sqrt(3) / 1000
        if rated_in_mva or net.user_pf_options.get("trafo_loading") == "power":
            windings = [position for position, end in enumerate(ends) if end[0] in ("trafo", "trafo3w")]
            self._end_rating_mva[windings] = [rating_mva(*ends[position]) for position in windings]
            if not rated_in_mva:
                self._end_rating_a[windings] = math.inf
        self._row_end = np.array([place[row.end] if row.end else -1 for row in rows])
        self._loaded_ends = np.array([[place[end] for end in row.loaded_ends] or [-1, -1] for row in rows]).T
        # pandapower holds a line's switch to the larger of the line's two currents.
        self._other_end = np.array(
            [
                place[End("line", row.end.index, "from" if row.end.side == "to" else "to")]
                if row.end and row.end.table == "line"
                else -1
                for row in rows
            ]
        )
        self._lag = np.radians([row.shift_deg for row in rows])
        self._lag *= bool(net.user_pf_options.get("calculate_voltage_angles", True))
        self._zip_buses = net.bus.index.get_indexer(net.load.bus[net.load.filter(like="const_").any(axis=1)])
        self._auxiliary_end = np.array([place[end] for end in topology.auxiliary_ends], int)
        self._open_ends_solved = self._balanced and not net.user_pf_options.get("neglect_open_switch_branches")

    def _amps(self, power_mva: np.ndarray, voltage: np.ndarray, bus: np.ndarray) -> np.ndarray:
        kv = (voltage * (self._feeder.buses.base_kv[: voltage.shape[1], None] * math.sqrt(3))).take(bus, axis=1)
        kva = power_mva * (1000 * self._feeder.phase_count)
        return np.divide(kva, kv, out=np.zeros(kv.shape, complex), where=kv != 0).conj()

    def record(self, solution: SolvedNet, configuration: Configuration, flow: Flow, hours: np.ndarray) -> None:
        """Fill the given rows of `flow`, one for each hour of the solution. One out of balance stays unsolved."""
        branches, voltage, into_mva = self._feeder.branches, solution.voltage_pu, solution.into_end_mva
        closed = np.ones(len(branches.names), bool)
        closed[list(configuration)] = False
        into_a = self._amps(into_mva, voltage, self._end_bus)
        # A switch points into its element, and an element's own branch points out of it.
        current = np.where(self._is_switch, 1.0, -1.0)[:, None] * into_a.take(self._row_end, axis=1)
        loss_kw = into_mva.real.sum(axis=(1, 2)) * 1000
        if (couplers := np.flatnonzero((self._row_end < 0) & closed)).size:
            current[:, couplers], coupler_loss_kw = self._through_couplers(solution, couplers, into_a)
            loss_kw += coupler_loss_kw
        missing_kw = self._missing_kw(solution, loss_kw)
        if not (sound := missing_kw == 0).all():
            flow.failure[hours[~sound]] = [imbalance_text(each) for each in missing_kw[~sound]]
            if sound.any():
                self.record(solution.rows(sound), configuration, flow, hours[sound])
            return
        end_a, end_mva = abs(into_a).max(axis=2), abs(into_mva).max(axis=2) * self._feeder.phase_count
        end_loading = np.maximum(end_a / self._end_rating_a, end_mva / self._end_rating_mva)
        switch_a = np.maximum(abs(current).max(axis=2), end_a.take(self._other_end, axis=1))
        element_loading = end_loading.take(self._loaded_ends, axis=1).max(axis=1)
        supplied = voltage[0, self._feeder.loads.bus].any(axis=1)
        voltage = self._with_auxiliary_buses(solution, closed)
        flow.converged[hours], flow.failure[hours] = True, ""
        flow.loss_kw[hours] = loss_kw
        flow.source_kw[hours] = solution.source_kw
        flow.voltage_pu[hours] = voltage
        flow.monitored_pu[hours] = abs(voltage).reshape(len(hours), -1)
        flow.load_kw[hours] = solution.load_kw * supplied
        flow.current_a[hours] = current
        flow.loading[hours] = np.where(self._is_switch, switch_a / branches.rating_a * closed, element_loading)

    def _missing_kw(self, solution: SolvedNet, loss_kw: np.ndarray) -> np.ndarray:
        """For each hour, by how much supply differs from load and losses; 0 where that is within tolerance."""
        missing_kw = abs(solution.drawn_mva.real.sum(axis=(1, 2)) * 1000 + loss_kw)
        passing_kva = abs(solution.drawn_mva).sum(axis=(1, 2)) * 1000 / 2
        allowed_kw = _BALANCED_WITHIN * passing_kva + _NEGLIGIBLE_KW
        if self._zip_buses.size:
            # pandapower solves with the mean of a bus's ZIP shares on all its power, but reports each load by its own.
            square_pu = abs(solution.voltage_pu[:, self._zip_buses]) ** 2
            off_nominal = (abs(square_pu - 1) * (square_pu > 0)).max(axis=(1, 2))
            allowed_kw += off_nominal * (passing_kva + abs(solution.load_kw).sum(axis=1))
        return np.where(missing_kw <= allowed_kw, 0, missing_kw)

    def _through_couplers(
        self, solution: SolvedNet, couplers: np.ndarray, into_a: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The currents in closed bus-bus switches, and their loss in kW.

        pandapower fuses the buses of a switch that has no impedance, so its current is what they draw.
        """
        branches, base_kv, voltage = self._feeder.branches, self._feeder.buses.base_kv, solution.voltage_pu
        hour_count, bus_count, phase_count = voltage.shape
        first, second = branches.from_bus[couplers], branches.to_bus[couplers]
        drop_v = (voltage[:, first] - voltage[:, second]) * base_kv[first, None] * 1000 / math.sqrt(3)
        impedance_ohm = branches.impedance_ohm[couplers, 0, 0]
        known = (impedance_ohm != 0) & self._balanced
        current = np.zeros(drop_v.shape, complex)
        current[:, known] = drop_v[:, known] / impedance_ohm[known, None]
        if not known.all():
            drawn_a = self._amps(solution.drawn_mva, voltage, np.arange(bus_count)).swapaxes(0, 1)
            for bus, leaving_a in ((self._end_bus, into_a), (first, current), (second, -current)):
                np.add.at(drawn_a, bus, leaving_a.swapaxes(0, 1))
            fused = _incidence(first[~known], second[~known], bus_count)
            fused_a = _least_currents_a(fused, drawn_a.reshape(bus_count, -1))
            current[:, ~known] = fused_a.reshape(-1, hour_count, phase_count).swapaxes(0, 1)
        return current, (drop_v * current.conj()).real.sum(axis=(1, 2)) * 3 / phase_count / 1000

    def _with_auxiliary_buses(self, solution: SolvedNet, closed: np.ndarray) -> np.ndarray:
        """Where pandapower gives no voltage behind a switch, it is that of the bus which feeds the place."""
        if not self._auxiliary_end.size:
            return solution.voltage_pu
        branches, bus_count = self._feeder.branches, solution.voltage_pu.shape[1]
        voltage = np.pad(solution.voltage_pu, ((0, 0), (0, len(self._auxiliary_end)), (0, 0)))

        def spread(conducting: np.ndarray) -> None:
            near = np.r_[branches.from_bus[conducting], branches.to_bus[conducting]]
            far = np.r_[branches.to_bus[conducting], branches.from_bus[conducting]]
            turn = np.exp(1j * np.r_[-self._lag[conducting], self._lag[conducting]])
            # The same buses are live in every hour.
            while (step := (far >= bus_count) & voltage[0, near].any(axis=1) & ~voltage[0, far].any(axis=1)).any():
                voltage[:, far[step]] = voltage[:, near[step]] * turn[step, None]

        spread(closed & self._is_switch)
        if self._open_ends_solved:
            behind_open = branches.to_bus[self._is_switch & ~closed & (self._row_end >= 0)]
            solved = solution.end_voltage_pu[:, self._auxiliary_end[behind_open - bus_count]]
            voltage[:, behind_open] = np.where(solved != 0, solved, voltage[:, behind_open])
        spread(closed)
        return voltage
