"""Power flows with pandapower."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import pandapower as pp

from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS
from dnr_desktop.engines.pandapower.power_flow import REFUSALS, PowerFlow, configured
from dnr_desktop.engines.pandapower.results import Recorder
from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.pandapower.short_cut import short_cut_for
from dnr_desktop.engines.pandapower.solution import ResultTables
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.readers.matpower.case_file import MatpowerCase, case_text, read_case
from dnr_desktop.readers.matpower.net import STATUS_COLUMN, case_to_net, emergency_shares, unused_fields
from dnr_desktop.readers.pandapower.annotations import annotated
from dnr_desktop.readers.pandapower.caveats import caveats
from dnr_desktop.readers.pandapower.converted import Converted
from dnr_desktop.readers.pandapower.describe import describe
from dnr_desktop.readers.pandapower.document import Change, edited_text
from dnr_desktop.readers.pandapower.equipment import read_equipment
from dnr_desktop.readers.pandapower.net_file import ReadNet, read_document, read_net
from dnr_desktop.readers.pandapower.not_applied import not_applied, stated_voltage_limits
from dnr_desktop.readers.pandapower.schedules import schedules_of
from dnr_desktop.readers.pandapower.unbalance import choose_phase_count
from dnr_desktop.readers.pandapower.unknown import unused_columns


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except REFUSALS as error:
            raise InputError(f"{path} has a damaged table ({type(error).__name__}: {error}).") from None


def _read(data: bytes | str, path: Path, encoding: str | None) -> tuple[ReadNet, MatpowerCase | None]:
    with _reading(path):
        if isinstance(data, str) or path.suffix.lower() not in (".m", ".mat"):
            return read_net(data, path, encoding), None
        case = read_case(data, path, encoding)
        return ReadNet(*case_to_net(case, path), unused_fields(case)), case


def open_balanced(path: Path, encoding: str | None = None, steady_loads: bool = False) -> "PandapowerEngine":
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    data = read_bytes(path)
    if not data.strip():
        raise InputError(f"{path} is empty.")
    with _reading(path):
        return PandapowerEngine(path, data, encoding, steady_loads)


def open_converted(path: Path, convert: Callable[[], Converted], steady_loads: bool) -> "PandapowerEngine":
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    with _reading(path):
        return PandapowerEngine(path, convert(), None, steady_loads)


class PandapowerEngine:
    """Solves a MATPOWER case or a pandapower network: by the short cut where that serves, else by runpp."""

    def __init__(self, path: Path, data: bytes | Converted, encoding: str | None, steady_loads: bool) -> None:
        self._path, self._encoding = path, encoding
        self._data = data.document if isinstance(data, Converted) else data
        read, self._case = _read(self._data, path, encoding)
        if isinstance(data, Converted):
            format_name, files, notes = data.format, data.files, data.warnings
        else:
            format_name, files, notes = "pandapower" if self._case is None else "matpower", {path: digest(data)}, []
        self._net = net = read.net
        topology = Topology(net, path, read.fused_switches)
        self._rows = topology.rows
        phase_count, unbalance_warnings, unused_unbalance = choose_phase_count(net)
        feeder = describe(
            net,
            topology,
            read.regulated_ends,
            phase_count,
            format_name=format_name,
            files=files,
            warnings=notes + unbalance_warnings + read.warnings + caveats(net, topology.rows),
        )
        links = {cell: link for cell, link in read.links.items() if not (steady_loads and cell[0] in LOAD_COLUMNS)}
        series = TableSeries(net, links)
        self.feeder = replace(feeder, schedules=schedules_of(net, phase_count, series, read.links))
        by_row = {} if self._case is None else emergency_shares(self._case)
        shares = {branch: by_row[row.index] for branch, row in enumerate(self._rows) if row.index in by_row}
        equipment = replace(read_equipment(net, read.objects, topology), emergency_share=shares)
        self.feeder = replace(self.feeder, equipment=equipment)
        # A converted network's columns are its reader's making, and that reader accounts for its own files.
        unread = data.not_used if isinstance(data, Converted) else unused_columns(net)
        self.feeder = replace(
            self.feeder,
            not_used=(*read.not_used, *unread, *unused_unbalance, *not_applied(net, format_name)),
            stated_voltage_limits=stated_voltage_limits(net, topology, format_name),
        )
        self.feeder = annotated(self.feeder, net, topology.rows)
        self._power_flow = PowerFlow(net, phase_count, series)
        self._plain_power_flow = PowerFlow(net, phase_count, series, afresh=True)
        self._short_cut = short_cut_for(net, series)
        self.takes_short_cuts = self._short_cut is not None
        """Whether a case may be solved without runpp, unless it is asked for afresh."""
        self._result_tables = ResultTables(net, phase_count)
        self._recorder = Recorder(net, topology, self.feeder)

    def _changes(self, configuration: Configuration) -> list[Change]:
        return [
            (row.table, row.index, row.state_column, branch not in configuration)
            for branch in sorted(configuration ^ self.feeder.start)
            for row in (self._rows[branch], *self._rows[branch].companions)
        ]

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        return [self._solve_case(case, stop) for case in cases]

    def _solve_case(self, case: Case, stop: Event) -> Flow:
        power_flow = self._plain_power_flow if case.afresh else self._power_flow
        changes = self._changes(case.configuration)
        flow = Flow.empty(self.feeder, len(case.hours))
        if self._short_cut and not case.afresh:
            for rows, solution in self._short_cut.solutions(changes, case.hours, stop):
                self._recorder.record(solution, case.configuration, flow, rows)
        solved, before = None, Hour()
        for row in np.flatnonzero(~flow.converged).tolist():
            if stop.is_set():
                raise Stopped
            hour = case.hours[row]
            try:
                if solved is not None and power_flow.recycled(solved, before, hour):
                    self._record(solved, case, flow, row)
                if not flow.converged[row] and (solved := power_flow.solved(changes, hour)) is not None:
                    self._record(solved, case, flow, row)
                before = hour
            except REFUSALS as error:
                solved = None
                cause = f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}"
                if not changes:
                    raise InputError(f"pandapower cannot solve {self._path}: {cause}.") from None
                # Such as two sources with different set points on one busbar. Other states may do.
                flow.failure[row] = f"pandapower cannot solve this state ({cause})."
                continue
            if solved is None:
                flow.failure[row] = power_flow.likely_failure
        return flow

    def _record(self, solved: Any, case: Case, flow: Flow, row: int) -> None:
        self._recorder.record(self._result_tables.read(solved), case.configuration, flow, np.array([row]))

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        changes = self._changes(configuration)
        if suffix == ".m" and self._case is not None:
            branch = self._case["branch"].copy()
            for _, index, _, closed in changes:
                branch[index, STATUS_COLUMN] = closed
            name = "case_" + re.sub(r"\W", "_", self._path.stem, flags=re.ASCII)[:40]
            return case_text(self._case | {"branch": branch}, name, "The configuration after the plan.").encode()
        if suffix != ".json":
            kind, endings = ("pandapower", ".json") if self._case is None else ("MATPOWER", ".m or .json")
            raise InputError(f"{self._path.name} is a {kind} model, so its model is exported as {endings}.")
        if self._case is not None:
            return pp.to_json(configured(self._net, changes)).encode()
        with _reading(self._path):
            return edited_text(read_document(self._data, self._path, self._encoding), changes).encode()

    def close(self) -> None:
        """There is no process or file to release."""
