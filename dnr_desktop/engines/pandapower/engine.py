"""Balanced power flows with pandapower."""

import copy
import logging
import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import pandapower as pp
from scipy import sparse
from scipy.sparse.linalg import lsqr

from dnr_desktop.engines.pandapower.describe import ELEMENT_SIDES, End, NetDescription
from dnr_desktop.engines.pandapower.matpower_file import MatpowerCase, case_text, read_case
from dnr_desktop.engines.pandapower.matpower_net import STATUS_COLUMN, case_to_net
from dnr_desktop.engines.pandapower.net_file import edited_json, read_net
from dnr_desktop.engines.protocol import Case, Flow
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.files import digest, read_bytes
from dnr_desktop.network.feeder import Configuration

_DAMAGED = (ValueError, KeyError, TypeError, AttributeError, IndexError, ArithmeticError, UserWarning)
_ATTEMPTS = ({"tolerance_mva": 1e-8, "max_iteration": 15}, {"tolerance_mva": 1e-6, "max_iteration": 30})
"""The looser second try is for near-zero impedances, whose rounding errors exceed the first tolerance."""


def open_balanced(path: Path) -> "PandapowerEngine":
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    data = read_bytes(path)
    if not data.strip():
        raise InputError(f"{path} is empty.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        case = read_case(data, path) if path.suffix.lower() in (".m", ".mat") else None
        try:
            net, notes = read_net(data, path) if case is None else case_to_net(case, path)
            return PandapowerEngine(path, data, net, case, notes)
        except _DAMAGED as error:
            raise InputError(f"{path} has a damaged table ({type(error).__name__}: {error}).") from None


class PandapowerEngine:
    def __init__(self, path: Path, data: bytes, net: Any, case: MatpowerCase | None, notes: list[str]) -> None:
        self._path, self._data, self._net, self._case = path, data, net, case
        description = NetDescription(net, path)
        self.feeder = description.feeder("pandapower" if case is None else "matpower", {path: digest(data)}, notes)
        self._rows, self._bus_row = description.rows, description.bus_row
        self._as_saved = {
            (table, column): net[table][column].copy()
            for table, column in [("switch", "closed"), *((table, "in_service") for table in ELEMENT_SIDES)]
        }
        self._load_scaling = net.load.scaling.copy()
        ends = [
            End(table, index, side)
            for table, sides in ELEMENT_SIDES.items()
            for side in sides
            for index in net[table].index.tolist()
        ]
        place = {end: position for position, end in enumerate(ends)}
        self._end_bus = np.array(
            [
                self._bus_row[bus]
                for table, sides in ELEMENT_SIDES.items()
                for side in sides
                for bus in net[table][f"{side}_bus"].tolist()
            ],
            int,
        )
        self._row_end = np.array([place[row.end] if row.end else -1 for row in self._rows])
        self._far_end = np.array(
            [place[End("line", row.index, "from")] if row.table == "line" else -1 for row in self._rows]
        )
        # A switch points into its element, and an element's own branch points out of it.
        self._row_sign = np.array([1 if row.table == "switch" else -1 for row in self._rows])
        self._auxiliary_end = np.array([place[end] for end in description.auxiliary_ends], int)
        shifts = [net.trafo.shift_degree, net.trafo3w.shift_mv_degree, net.trafo3w.shift_lv_degree]
        self._first_guess = "dc" if any(shift.any() for shift in [*shifts, net.ext_grid.va_degree]) else "flat"

    def _changes(self, configuration: Configuration) -> list[tuple[str, int, str, bool]]:
        return [
            (row.table, row.index, row.state_column, branch not in configuration)
            for branch in sorted(configuration ^ self.feeder.start)
            for row in (self._rows[branch], *self._rows[branch].companions)
        ]

    def _configure(self, net: Any, configuration: Configuration) -> None:
        for (table, column), saved in self._as_saved.items():
            if len(saved):
                net[table][column] = saved.copy()
        for table, index, column, value in self._changes(configuration):
            net[table].at[index, column] = value
        net.load["scaling"] = self._load_scaling

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        flows = []
        for case in cases:
            self._configure(self._net, case.configuration)
            flows.append(Flow.empty(self.feeder, len(case.hours)))
            for row, hour in enumerate(case.hours):
                if stop.is_set():
                    raise Stopped
                self._net.load["scaling"] = self._load_scaling * hour.load_scale
                if self._converges():
                    self._record(flows[-1], row, case.configuration)
        return flows

    def _converges(self) -> bool:
        for attempt in _ATTEMPTS:
            try:
                with warnings.catch_warnings(), np.errstate(all="ignore"):
                    warnings.simplefilter("ignore")
                    # numba's first call costs seconds, which is more than a whole guided search.
                    pp.runpp(self._net, init=self._first_guess, numba=False, **attempt)
                return True
            except pp.LoadflowNotConverged:
                continue
            except _DAMAGED as error:
                raise InputError(f"pandapower cannot solve {self._path}: {type(error).__name__}: {error}.") from None
        return False

    def _at_ends(self, first: str, second: str) -> np.ndarray:
        """Two result columns, for every end in turn. `{}` in their names stands for the side."""
        parts = [np.zeros((2, 0))]
        for table, sides in ELEMENT_SIDES.items():
            results = self._net[f"res_{table}"]
            for side in sides if len(self._net[table]) else ():
                columns = (name.format(side) for name in (first, second))
                parts.append(np.array([results.get(name, np.zeros(len(results))) for name in columns], float))
        return np.nan_to_num(np.concatenate(parts, axis=1))

    def _record(self, flow: Flow, row: int, configuration: Configuration) -> None:
        net, buses, branches = self._net, self.feeder.buses, self.feeder.branches
        at_bus = np.nan_to_num(net.res_bus[["vm_pu", "va_degree", "p_mw", "q_mvar"]].to_numpy(float)).T
        voltage = at_bus[0] * np.exp(1j * np.radians(at_bus[1]))
        into_mw, into_mvar = self._at_ends("p_{}_mw", "q_{}_mvar")
        into_mva = into_mw + 1j * into_mvar

        def amps(power_mva: np.ndarray, bus: np.ndarray) -> np.ndarray:
            volts = math.sqrt(3) * voltage[bus] * buses.base_kv[bus]
            return np.conj(np.divide(power_mva * 1000, volts, out=np.zeros(len(bus), complex), where=volts != 0))

        into_a = np.append(amps(into_mva, self._end_bus), 0)
        current = self._row_sign * into_a[self._row_end]
        couplers = np.array([b for b in np.flatnonzero(self._row_end < 0).tolist() if b not in configuration], int)
        if couplers.size:
            drawn_mva = at_bus[2] + 1j * at_bus[3]
            np.add.at(drawn_mva, self._end_bus, into_mva)
            current[couplers] = amps(self._through_couplers(couplers, drawn_mva), branches.to_bus[couplers])
        if buses.auxiliary:
            magnitude, angle = self._at_ends("vm_{}_pu", "va_{}_degree")[:, self._auxiliary_end]
            voltage = np.r_[voltage, magnitude * np.exp(1j * np.radians(angle))]
        switch_mw = net.res_switch.filter(["p_from_mw", "p_to_mw"])[net.switch.et == "b"] if couplers.size else 0
        flow.converged[row] = True
        flow.loss_kw[row] = (into_mw.sum() + np.nansum(switch_mw)) * 1000
        flow.source_kw[row] = (net.res_ext_grid.p_mw.sum() + net.res_gen.p_mw[net.gen.slack].sum()) * 1000
        flow.voltage_pu[row, :, 0] = voltage
        flow.gauge_pu[row] = abs(voltage)
        flow.current_a[row, :, 0] = current
        flow.loading[row] = np.maximum(abs(current), abs(into_a[self._far_end])) / branches.rating_a

    def _through_couplers(self, couplers: np.ndarray, drawn_mva: np.ndarray) -> np.ndarray:
        """pandapower fuses the buses of a closed bus-bus switch, so its flow is what they draw."""
        branches, columns = self.feeder.branches, np.arange(len(couplers))
        incidence = sparse.csr_matrix(
            (
                np.repeat([1.0, -1.0], len(couplers)),
                (np.r_[branches.to_bus[couplers], branches.from_bus[couplers]], np.r_[columns, columns]),
            ),
            shape=(len(drawn_mva), len(couplers)),
        )
        real, imaginary = (
            lsqr(incidence, part, atol=1e-12, btol=1e-12)[0] for part in (drawn_mva.real, drawn_mva.imag)
        )
        return real + 1j * imaginary

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        if suffix == ".m" and self._case is not None:
            branch = self._case["branch"].copy()
            for _, index, _, closed in self._changes(configuration):
                branch[index, STATUS_COLUMN] = closed
            name = "case_" + re.sub(r"\W", "_", self._path.stem, flags=re.ASCII)[:40]
            return case_text(self._case | {"branch": branch}, name, "The configuration after the plan.").encode()
        if suffix != ".json":
            kind, endings = ("pandapower", ".json") if self._case is None else ("MATPOWER", ".m or .json")
            raise InputError(f"{self._path.name} is a {kind} model, so its model is exported as {endings}.")
        if self._path.suffix.lower() == ".json":
            return edited_json(self._data, self._path, self._changes(configuration)).encode()
        net = copy.deepcopy(self._net)
        self._configure(net, configuration)
        pp.reset_results(net)
        return pp.to_json(net).encode()

    def close(self) -> None:
        """There is no process or file to release."""
