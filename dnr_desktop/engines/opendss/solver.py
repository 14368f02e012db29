"""Solving cases on the compiled circuit, each from the same clean state."""

import math
from collections.abc import Callable
from dataclasses import replace

from opendssdirect import DSSException, dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.balance import earth_dark_buses, why_not_solved
from dnr_desktop.engines.opendss.connections import ConnectionLoads
from dnr_desktop.engines.opendss.controls import Positions, controls_are_off, remembering_objects, why_unsettled
from dnr_desktop.engines.opendss.load_scaling import LoadScaler
from dnr_desktop.engines.opendss.recipe import Recipe, unpacked
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.shapes import DAY_S, HOUR_S

_REUSE_SYMBOLIC_FACTORIZATION = 2
"""Taps change the matrix's values but not its pattern. This takes a third off a regulated day."""
_SNAPSHOT = 0


class Solver:
    """Made once the recipe's statements have run. Taps are put back; a circuit that remembers more is built again."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._feeder = recipe, recipe.feeder
        self._stores_energy = dss.Storages.Count() > 0
        self._controls_off = controls_are_off()
        self._positions = Positions()
        self._source_pu = {dss.Vsources.Name(): dss.Vsources.PU() for _ in circuit.each(dss.Vsources)}
        self._remembers = bool(remembering_objects())
        self._adopt_new_circuit()

    def _adopt_new_circuit(self) -> None:
        self._configuration, self._day = self._feeder.start, ""
        self._is_new = self._is_sound = True
        self._loads = LoadScaler(self._recipe.unscaled)
        self._connections = ConnectionLoads(self._recipe.meters.leads)
        dss.YMatrix.SolverOptions(_REUSE_SYMBOLIC_FACTORIZATION)

    def _rebuild(self, checkpoint: Callable[[], None]) -> None:
        # A stop may cut the building short.
        self._is_sound = False
        circuit.clear()
        circuit.run(unpacked(self._recipe.packed_script), checkpoint)
        circuit.run(self._recipe.settling, checkpoint)
        self._adopt_new_circuit()

    def solve(self, case: Case, checkpoint: Callable[[], None]) -> Flow:
        """The case's hours are all of one run."""
        if not case.goes_on:
            self._begin(case, checkpoint)
        flow = Flow.empty(self._feeder, len(case.hours), len(self._positions.as_built))
        for row, hour in enumerate(case.hours):
            checkpoint()
            self._solve_hour(hour, flow, row, case.insist)
        return flow

    def _begin(self, case: Case, checkpoint: Callable[[], None]) -> None:
        if not self._is_sound or ((self._remembers or case.afresh) and not self._is_new):
            self._rebuild(checkpoint)
        self._connections.apply(case.connections)
        if self._remembers and case.lead_in:
            self.solve(replace(case.lead_in, connections=case.connections), checkpoint)
            self._switch_to(case.configuration)
        else:
            self._switch_to(case.configuration)
            self._begin_day(case)
            self._set_control_mode(False)
            for hour in self._hours_before(case):
                checkpoint()
                if self._failure(hour) is not None:
                    self._restart_from(case.controls or self._positions.as_built)
        self._set_control_mode(case.freeze_controls)

    def _set_control_mode(self, frozen: bool) -> None:
        dss.Text.Command(f"set controlmode={'off' if self._controls_off or frozen else 'static'}")

    def _hours_before(self, case: Case) -> list[Hour]:
        """Those to solve first, and not record."""
        first = case.hours[0]
        if first.schedule and self._stores_energy:
            # Up to a day, which brings the storage near to the charge that it would have.
            clocks = range(first.clock_s - first.step_s, max(0, first.clock_s - DAY_S - 1), -HOUR_S)
            return [replace(first, clock_s=clock_s, step_s=min(HOUR_S, clock_s)) for clock_s in reversed(clocks)]
        if first.schedule and not case.insist and first.time_of_day_s > DAY_S // 2:
            # The matrix keeps the loads of the first hour solved. Half a day must fail just where a whole one would.
            return [replace(first, clock_s=first.clock_s - first.time_of_day_s + HOUR_S)]
        return []

    def _solve_hour(self, hour: Hour, flow: Flow, row: int, insist: bool) -> None:
        positions, only_reported = self._positions.read(), False
        # A failed solve leaves wild voltages and taps, which must not seed the retry or the next hour.
        for attempt in range(2 + insist):
            if attempt == 2 or only_reported:
                earth_dark_buses(self._feeder, self._configuration)
                # The matrix holds each load's admittance from an earlier hour. The iteration may diverge on that,
                # or the matrix be singular.
                dss.Text.Command("buildy")
                self._is_sound = False
            failure = self._failure(hour)
            if failure is None:
                failure = self._record(flow, row)
                only_reported = bool(failure)
            flow.converged[row], flow.failure[row] = failure is None, failure or ""
            if failure is None:
                return
            self._restart_from(positions)

    def _record(self, flow: Flow, row: int) -> str | None:
        """Take the results of a solve that converged. None if they are sound; else the cause, where one can be told."""
        # For a load or a source, what the engine calls its loss is the power that it draws.
        drawn_kva = dss.Circuit.AllElementLosses().view(complex)
        if not math.isfinite(loss_kw := self._recipe.meters.loss_kw(drawn_kva.real)):
            return ""
        if failure := why_not_solved(drawn_kva):
            return failure
        flow.loss_kw[row], flow.controls[row] = loss_kw, self._positions.read()
        self._recipe.meters.record(flow, row, drawn_kva.real)
        return None

    def _switch_to(self, configuration: Configuration) -> None:
        for branch in sorted(configuration ^ self._configuration):
            if tie := self._recipe.ties.get(branch):
                commands = tie.open if branch in configuration else tie.close
            else:
                verb = "open" if branch in configuration else "close"
                commands = tuple(f"{verb} {quoted(name)} 1" for name in self._feeder.names_of(frozenset([branch])))
            for command in commands:
                dss.Text.Command(command)
        self._configuration = configuration

    def _begin_day(self, case: Case) -> None:
        hour, days = case.hours[0], self._recipe.day_statements
        day = hour.day_type if hour.day_type in days else "weekday"
        if hour.schedule and day != self._day:
            self._loads.forget_shapes()
            circuit.run(days[day], lambda: None)
            self._day = day
        # Setting the mode also resets every control, which a snapshot of the model as written must not.
        if hour.schedule or not self._is_new or int(dss.Solution.Mode()) != _SNAPSHOT:
            dss.Text.Command(f"set mode={hour.schedule} stepsize=1h number=1" if hour.schedule else "set mode=snapshot")
        self._is_new = False
        dss.Text.Command(circuit.SOLVER_SETTINGS)
        self._restart_from(case.controls or self._positions.as_built)

    def _restart_from(self, positions: tuple[float, ...]) -> None:
        self._positions.write(positions)
        dss.CtrlQueue.ClearQueue()
        dss.YMatrix.SolutionInitialized(False)

    def _failure(self, hour: Hour) -> str | None:
        """Solve. None if that converged; else the cause, where one can be told."""
        self._loads.apply(hour.load_scale, hour.schedule)
        for name, voltage_pu in self._source_pu.items():
            dss.Vsources.Name(name)
            if dss.Vsources.PU() != voltage_pu * hour.source_scale:
                dss.Vsources.PU(voltage_pu * hour.source_scale)
        if hour.schedule:
            # Solve advances the clock first.
            hours, seconds = divmod(hour.clock_s - hour.step_s, HOUR_S)
            dss.Solution.StepSize(hour.step_s)
            dss.Solution.Hour(hours)
            dss.Solution.Seconds(seconds)
        try:
            dss.Solution.Solve()
        except DSSException as error:
            # A plain solve would go on refusing until a command clears the engine's abort flag.
            dss.Text.Command("get mode")
            return why_unsettled() if error.args[0] == circuit.CONTROLS_DID_NOT_SETTLE else ""
        return None if dss.Solution.Converged() else ""
