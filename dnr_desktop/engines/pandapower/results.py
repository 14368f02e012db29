"""pandapower's result tables as a row of a Flow."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS, connected
from dnr_desktop.engines.pandapower.ends import ELEMENT_SIDES, End, rating_a, rating_mva
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.engines.protocol import Flow
from dnr_desktop.network.feeder import Configuration, Feeder


class Recorder:
    """Arrays here are (row, phase). Those over ends have one more row, of zeros, for "no end" at index -1."""

    def __init__(self, net: Any, topology: Topology, feeder: Feeder) -> None:
        self._feeder, self._bus_row, rows = feeder, topology.bus_row, topology.rows
        self._balanced = feeder.phase_count == 1
        self._phases, self._suffix = ([""], "") if self._balanced else (["_a", "_b", "_c"], "_3ph")
        ends = [
            (table, element, side)
            for table, sides in ELEMENT_SIDES.items()
            for side in sides
            for element in net[table].itertuples()
        ]
        place = {End(table, element.Index, side): position for position, (table, element, side) in enumerate(ends)}
        self._end_bus = np.array([self._bus_row[getattr(each, f"{side}_bus")] for _, each, side in ends] + [0])
        self._end_rating_a = np.array([rating_a(*end) for end in ends] + [math.inf])
        self._end_rating_mva = np.full(len(ends) + 1, math.inf)
        if feeder.format == "matpower":
            # RATE_A is in MVA, and is also read as a current at 1 p.u. The stricter reading holds.
            self._end_rating_mva = self._end_rating_a * feeder.buses.base_kv[self._end_bus] * math.sqrt(3) / 1000
        if feeder.format == "matpower" or net.user_pf_options.get("trafo_loading") == "power":
            windings = [position for position, end in enumerate(ends) if end[0] in ("trafo", "trafo3w")]
            self._end_rating_mva[windings] = [rating_mva(*ends[position]) for position in windings]
            if feeder.format != "matpower":
                self._end_rating_a[windings] = math.inf
        self._row_end = np.array([place[row.end] if row.end else -1 for row in rows])
        self._loaded_ends = np.array([[place[end] for end in row.loaded_ends] or [-1, -1] for row in rows])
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
        self._auxiliary_end = np.array([place[end] for end in topology.auxiliary_ends], int)
        self._open_ends_solved = self._balanced and not net.user_pf_options.get("neglect_open_switch_branches")
        self._load_rows = {table: net[table].index.get_indexer(connected(net, table).index) for table in LOAD_COLUMNS}

    def _columns(self, net: Any, table: str, pattern: str) -> np.ndarray:
        """`{}` in the column's name stands for the phase. What has no result is zero."""
        results, names = net.get(f"res_{table}{self._suffix}"), [pattern.format(phase) for phase in self._phases]
        if results is None or not len(results) or names[0] not in results:
            return np.zeros((len(net[table]), len(names)))
        return np.nan_to_num(np.array([results[name] for name in names], float).T)

    def _power_mva(self, net: Any, table: str, side: str = "") -> np.ndarray:
        return self._columns(net, table, f"p{{}}{side}_mw") + 1j * self._columns(net, table, f"q{{}}{side}_mvar")

    def _voltage_pu(self, net: Any, table: str, side: str = "") -> np.ndarray:
        angle = np.radians(self._columns(net, table, f"va{{}}{side}_degree"))
        return self._columns(net, table, f"vm{{}}{side}_pu") * np.exp(1j * angle)

    def _at_ends(self, net: Any, read: Any) -> np.ndarray:
        sides = [(table, side) for table, sides in ELEMENT_SIDES.items() if len(net[table]) for side in sides]
        parts = [read(net, table, f"_{side}") for table, side in sides]
        return np.concatenate([*parts, np.zeros((1, len(self._phases)), complex)])

    def _amps(self, power_mva: np.ndarray, voltage: np.ndarray, bus: np.ndarray) -> np.ndarray:
        kv = math.sqrt(3) * voltage[bus] * self._feeder.buses.base_kv[bus, None] / len(self._phases)
        return np.conj(np.divide(power_mva * 1000, kv, out=np.zeros(kv.shape, complex), where=kv != 0))

    def record(self, net: Any, configuration: Configuration, flow: Flow, hour: int) -> None:
        branches = self._feeder.branches
        closed = np.ones(len(branches.names), bool)
        closed[list(configuration)] = False
        voltage = self._voltage_pu(net, "bus")
        into_mva = self._at_ends(net, self._power_mva)
        into_a = self._amps(into_mva, voltage, self._end_bus)
        # A switch points into its element, and an element's own branch points out of it.
        current = np.where(branches.flagged, 1, -1)[:, None] * into_a[self._row_end]
        loss_kw = into_mva.real.sum() * 1000
        if (couplers := np.flatnonzero((self._row_end < 0) & closed)).size:
            current[couplers], coupler_loss_kw = self._through_couplers(net, couplers, voltage, into_a)
            loss_kw += coupler_loss_kw
        end_a, end_mva = abs(into_a).max(axis=1), abs(into_mva).max(axis=1) * len(self._phases)
        end_loading = np.maximum(end_a / self._end_rating_a, end_mva / self._end_rating_mva)
        switch_loading = np.maximum(abs(current).max(axis=1), end_a[self._other_end]) / branches.rating_a * closed
        supplied = voltage[self._feeder.loads.bus].any(axis=1)
        voltage = self._with_auxiliary_buses(net, voltage, closed)
        flow.converged[hour] = True
        flow.loss_kw[hour] = loss_kw
        flow.source_kw[hour] = self._source_kw(net)
        flow.voltage_pu[hour] = voltage
        flow.gauge_pu[hour] = abs(voltage).ravel()
        flow.load_kw[hour] = self._load_kw(net) * supplied
        flow.current_a[hour] = current
        flow.loading[hour] = np.where(branches.flagged, switch_loading, end_loading[self._loaded_ends].max(axis=1))

    def _source_kw(self, net: Any) -> float:
        slack_mw = self._columns(net, "gen", "p{}_mw")[net.gen.slack.to_numpy(bool)] if net.gen.slack.any() else 0
        return float(self._columns(net, "ext_grid", "p{}_mw").sum() + np.sum(slack_mw)) * 1000

    def _load_kw(self, net: Any) -> np.ndarray:
        parts = [np.zeros(0)]
        for table, rows in self._load_rows.items():
            if rows.size and table == "asymmetric_load":
                parts.append(self._columns(net, table, "p{}_mw").sum(axis=1)[rows])
            elif rows.size:
                parts.append(np.nan_to_num(net[f"res_{table}{self._suffix}"].p_mw.to_numpy(float))[rows])
        return np.concatenate(parts) * 1000

    def _through_couplers(
        self, net: Any, couplers: np.ndarray, voltage: np.ndarray, into_a: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """The currents in closed bus-bus switches, and their loss in kW.

        pandapower fuses the buses of a switch that has no impedance, so its current is what they draw.
        """
        branches, base_kv = self._feeder.branches, self._feeder.buses.base_kv
        first, second = branches.from_bus[couplers], branches.to_bus[couplers]
        drawn_mva = self._power_mva(net, "bus")
        for side in ("from", "to") if len(net.dcline) and self._balanced else ():
            buses = [self._bus_row[bus] for bus in net.dcline[f"{side}_bus"]]
            np.add.at(drawn_mva, buses, self._power_mva(net, "dcline", f"_{side}"))
        drawn_a = self._amps(drawn_mva, voltage, np.arange(len(voltage)))
        np.add.at(drawn_a, self._end_bus, into_a)
        drop_v = (voltage[first] - voltage[second]) * base_kv[first, None] * 1000 / math.sqrt(3)
        impedance_ohm = branches.impedance_ohm[couplers, 0, 0]
        known = (impedance_ohm != 0) & self._balanced
        current = np.zeros(drop_v.shape, complex)
        current[known] = drop_v[known] / impedance_ohm[known, None]
        columns = np.arange(len(couplers))
        incidence = sparse.csc_matrix(
            (np.repeat([1.0, -1.0], len(couplers)), (np.r_[second, first], np.r_[columns, columns])),
            shape=(len(voltage), len(couplers)),
        )
        if not known.all():
            fused = incidence[:, np.flatnonzero(~known)]
            for phase, rest_a in enumerate((drawn_a - incidence @ current).T):
                real, imaginary = (lsqr(fused, part, atol=1e-12, btol=1e-12)[0] for part in (rest_a.real, rest_a.imag))
                current[~known, phase] = real + 1j * imaginary
        return current, float((drop_v * current.conj()).real.sum()) * 3 / len(self._phases) / 1000

    def _with_auxiliary_buses(self, net: Any, voltage: np.ndarray, closed: np.ndarray) -> np.ndarray:
        """Where pandapower gives no voltage behind a switch, it is that of the bus which feeds the place."""
        if not self._auxiliary_end.size:
            return voltage
        branches, bus_count = self._feeder.branches, len(voltage)
        voltage = np.r_[voltage, np.zeros((len(self._auxiliary_end), voltage.shape[1]))]

        def spread(conducting: np.ndarray) -> None:
            near = np.r_[branches.from_bus[conducting], branches.to_bus[conducting]]
            far = np.r_[branches.to_bus[conducting], branches.from_bus[conducting]]
            turn = np.exp(1j * np.r_[-self._lag[conducting], self._lag[conducting]])
            while (step := (far >= bus_count) & voltage[near].any(axis=1) & ~voltage[far].any(axis=1)).any():
                voltage[far[step]] = voltage[near[step]] * turn[step, None]

        spread(closed & branches.flagged)
        if self._open_ends_solved:
            behind_open = branches.to_bus[branches.flagged & ~closed & (self._row_end >= 0)]
            solved = self._at_ends(net, self._voltage_pu)[self._auxiliary_end[behind_open - bus_count]]
            voltage[behind_open] = np.where(solved != 0, solved, voltage[behind_open])
        spread(closed)
        return voltage
