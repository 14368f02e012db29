"""Power flows with pandapower."""

from collections.abc import Sequence
from threading import Event
from typing import Any

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.elements import Change
from dnr_desktop.engines.pandapower.power_flow import REFUSALS, PowerFlow
from dnr_desktop.engines.pandapower.results import Recorder
from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.pandapower.short_cut import short_cut_for
from dnr_desktop.engines.pandapower.solution import ResultTables
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.errors import InputError, Stopped
from dnr_desktop.network.feeder import Configuration, Feeder


class PandapowerEngine:
    """Solves a pandapower network: by the short cut where that serves, else by runpp."""

    def __init__(
        self, net: Any, topology: Topology, feeder: Feeder, series: TableSeries, rated_in_mva: bool = False
    ) -> None:
        self.feeder, self._rows = feeder, topology.rows
        phase_count = feeder.phase_count
        self._power_flow = PowerFlow(net, phase_count, series)
        self._plain_power_flow = PowerFlow(net, phase_count, series, afresh=True)
        self._short_cut = short_cut_for(net, series)
        self.takes_short_cuts = self._short_cut is not None
        """Whether a case may be solved without runpp, unless it is asked for afresh."""
        self.is_new = not self.takes_short_cuts
        self._result_tables = ResultTables(net, phase_count)
        self._recorder = Recorder(net, topology, feeder, rated_in_mva)

    def changes(self, configuration: Configuration) -> list[Change]:
        """What puts the network in this configuration."""
        return [
            (row.table, row.index, row.state_column, branch not in configuration)
            for branch in sorted(configuration ^ self.feeder.start)
            for row in (self._rows[branch], *self._rows[branch].companions)
        ]

    def solve(self, cases: Sequence[Case], stop: Event) -> list[Flow]:
        self.is_new = False
        return [self._solve_case(case, stop) for case in cases]

    def _solve_case(self, case: Case, stop: Event) -> Flow:
        power_flow = self._plain_power_flow if case.afresh else self._power_flow
        changes = self.changes(case.configuration)
        flow = Flow.empty(self.feeder, len(case.hours))
        if self._short_cut and not case.afresh:
            for rows, solution in self._short_cut.solutions(changes, case.hours, stop, case.connections):
                self._recorder.record(solution, case.configuration, flow, rows)
        solved, before = None, Hour()
        for row in np.flatnonzero(~flow.converged).tolist():
            if stop.is_set():
                raise Stopped
            hour = case.hours[row]
            try:
                if solved is not None and power_flow.recycled(solved, before, hour):
                    self._record(solved, case, flow, row)
                if (
                    not flow.converged[row]
                    and (solved := power_flow.solved(changes, hour, case.connections)) is not None
                ):
                    self._record(solved, case, flow, row)
                before = hour
            except REFUSALS as error:
                solved = None
                cause = f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}"
                if not changes:
                    raise InputError(f"pandapower cannot solve {self.feeder.path}: {cause}.") from None
                # Such as two sources with different set points on one busbar. Other states may do.
                flow.failure[row] = say("pandapower cannot solve this state ({cause}).", cause=cause).english
                continue
            if solved is None:
                flow.failure[row] = power_flow.likely_failure
        return flow

    def _record(self, solved: Any, case: Case, flow: Flow, row: int) -> None:
        self._recorder.record(self._result_tables.read(solved), case.configuration, flow, np.array([row]))

    def close(self) -> None:
        """There is no process or file to release."""
