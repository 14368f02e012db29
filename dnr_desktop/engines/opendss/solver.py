"""Solving cases on the compiled circuit, each from the same clean state."""

import math
from collections.abc import Callable
from dataclasses import replace

from opendssdirect import DSSException, dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.controls import Positions, controls_are_off, remembering_objects, why_unsettled
from dnr_desktop.engines.opendss.recipe import Recipe
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.network.feeder import Configuration

_REUSE_SYMBOLIC_FACTORIZATION = 2
"""Taps change the matrix's values but not its pattern. This takes a third off a regulated day."""
_SNAPSHOT = 0


class Solver:
    """Made once the recipe's statements have run. Taps are put back; a circuit that remembers more is built again."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._feeder = recipe, recipe.feeder
        self._load_multiplier = dss.Solution.LoadMult()
        self._controls_off = controls_are_off()
        self._positions = Positions()
        self._source_pu = {dss.Vsources.Name(): dss.Vsources.PU() for _ in circuit.each(dss.Vsources)}
        self._remembers = bool(remembering_objects())
        self._adopt_new_circuit()

    def _adopt_new_circuit(self) -> None:
        self._configuration, self._day = self._feeder.start, ""
        self._is_new = self._is_sound = True
        dss.YMatrix.SolverOptions(_REUSE_SYMBOLIC_FACTORIZATION)

    def _rebuild(self, checkpoint: Callable[[], None]) -> None:
        # A stop may cut the building short.
        self._is_sound = False
        circuit.clear()
        circuit.run(self._recipe.statements, checkpoint)
        self._adopt_new_circuit()

    def solve(self, case: Case, checkpoint: Callable[[], None]) -> Flow:
        """The case's hours are all of one day."""
        if not self._is_sound or ((self._remembers or case.afresh) and not self._is_new):
            self._rebuild(checkpoint)
        if self._remembers and case.lead_in:
            self.solve(case.lead_in, checkpoint)
            self._switch_to(case.configuration)
        else:
            self._switch_to(case.configuration)
            self._begin_day(case)
        dss.Text.Command(f"set controlmode={'off' if self._controls_off or case.freeze_controls else 'static'}")
        if not case.insist and case.hours[0].shaped and case.hours[0].number > 1:
            # The matrix keeps the loads of the first hour solved. Half a day must fail just where a whole one would.
            self._failure(replace(case.hours[0], number=1))
        flow = Flow.empty(self._feeder, len(case.hours), len(self._positions.as_built))
        for row, hour in enumerate(case.hours):
            checkpoint()
            self._solve_hour(hour, flow, row, case.insist)
        return flow

    def _solve_hour(self, hour: Hour, flow: Flow, row: int, insist: bool) -> None:
        positions = self._positions.read()
        # A failed solve leaves wild voltages and taps, which must not seed the retry or the next hour.
        for attempt in range(2 + insist):
            if attempt == 2:
                # The matrix holds each load's admittance from an earlier hour, and the iteration may diverge on that.
                dss.Text.Command("buildy")
                self._is_sound = False
            failure = self._failure(hour)
            if failure is None and math.isfinite(loss_w := dss.Circuit.Losses()[0]):
                flow.converged[row], flow.loss_kw[row], flow.failure[row] = True, loss_w / 1000, ""
                flow.controls[row] = self._positions.read()
                self._recipe.meters.record(flow, row)
                return
            flow.failure[row] = failure or ""
            self._restart_from(positions)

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
        day = hour.day if hour.day in days else "weekday"
        if hour.shaped and day != self._day:
            circuit.run(days[day], lambda: None)
            self._day = day
        # Setting the mode also resets every control, which a snapshot of the model as written must not.
        if hour.shaped or not self._is_new or int(dss.Solution.Mode()) != _SNAPSHOT:
            dss.Text.Command("set mode=daily stepsize=1h number=1" if hour.shaped else "set mode=snapshot")
        self._is_new = False
        dss.Text.Command(circuit.SOLVER_SETTINGS)
        self._restart_from(case.controls or self._positions.as_built)

    def _restart_from(self, positions: tuple[float, ...]) -> None:
        self._positions.write(positions)
        dss.CtrlQueue.ClearQueue()
        dss.YMatrix.SolutionInitialized(False)

    def _failure(self, hour: Hour) -> str | None:
        """Solve. None if that converged; else the cause, where one can be told."""
        multiplier = self._load_multiplier * hour.load_scale
        if multiplier != dss.Solution.LoadMult():
            dss.Solution.LoadMult(multiplier)
        for name, voltage_pu in self._source_pu.items():
            dss.Vsources.Name(name)
            if dss.Vsources.PU() != voltage_pu * hour.source_scale:
                dss.Vsources.PU(voltage_pu * hour.source_scale)
        if hour.shaped:
            # Solve advances the clock first.
            dss.Solution.DblHour(hour.number - 1)
        try:
            dss.Solution.Solve()
        except DSSException as error:
            # A plain solve would go on refusing until a command clears the engine's abort flag.
            dss.Text.Command("get mode")
            return why_unsettled() if error.args[0] == circuit.CONTROLS_DID_NOT_SETTLE else ""
        return None if dss.Solution.Converged() else ""
