"""Solving cases on the compiled circuit, each from the same clean state."""

import math
from collections.abc import Callable

import numpy as np
from opendssdirect import DSSException, dss

from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.recipe import Recipe
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.engines.protocol import Case, Flow, Hour
from dnr_desktop.network.feeder import NODES_PER_BUS, Configuration

_REUSE_SYMBOLIC_FACTORIZATION = 2
"""Taps change the matrix's values but not its pattern. This takes a third off a regulated day."""
_CONTROLS_OFF = -1


class _Controls:
    """Regulator taps and capacitor steps, which the engine would carry from one case to the next."""

    def __init__(self) -> None:
        regulated = {
            (dss.RegControls.Transformer(), dss.RegControls.TapWinding()) for _ in circuit.each(dss.RegControls)
        }
        self._windings = sorted(each for each in regulated if each[0] in dss.Transformers.AllNames())
        self._capacitors = sorted({dss.CapControls.Capacitor() for _ in circuit.each(dss.CapControls)})
        self._stored = {dss.Storages.Name(): dss.Storages.puSOC() for _ in circuit.each(dss.Storages)}
        self.initial = self.read()

    def read(self) -> tuple[float, ...]:
        values = []
        for name, winding in self._windings:
            dss.Transformers.Name(name)
            dss.Transformers.Wdg(winding)
            values.append(dss.Transformers.Tap())
        for name in self._capacitors:
            dss.Capacitors.Name(name)
            values += list(dss.Capacitors.States())
        return tuple(map(float, values))

    def write(self, values: tuple[float, ...]) -> None:
        remaining = iter(values)
        for name, winding in self._windings:
            dss.Transformers.Name(name)
            dss.Transformers.Wdg(winding)
            dss.Transformers.Tap(next(remaining))
        for name in self._capacitors:
            dss.Capacitors.Name(name)
            steps = [int(next(remaining)) for _ in range(dss.Capacitors.NumSteps())]
            dss.Capacitors.States(steps)
            (dss.CktElement.Close if any(steps) else dss.CktElement.Open)(1, 0)
        for name, share in self._stored.items():
            dss.Storages.Name(name)
            dss.Storages.puSOC(share)


class Solver:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._feeder = recipe, recipe.feeder
        self._configuration = self._feeder.start
        self._day = ""
        self._load_multiplier = dss.Solution.LoadMult()
        self._controls_off = int(dss.Solution.ControlMode()) == _CONTROLS_OFF
        self._controls = _Controls()
        bus_index = {name.casefold(): index for index, name in enumerate(self._feeder.buses.names)}
        self._node_index = np.full((len(bus_index), NODES_PER_BUS), -1)
        for index, name in enumerate(dss.Circuit.AllNodeNames()):
            bus, _, node = name.rpartition(".")
            if int(node) <= NODES_PER_BUS:
                self._node_index[bus_index[bus.casefold()], int(node) - 1] = index
        self._base_v = self._feeder.buses.base_kv[:, None] * 1000 / math.sqrt(3)
        dss.YMatrix.SolverOptions(_REUSE_SYMBOLIC_FACTORIZATION)

    def solve(self, case: Case, before_each_hour: Callable[[], None]) -> Flow:
        self._switch_to(case.configuration)
        flow = Flow.empty(self._feeder, len(case.hours), len(self._controls.initial))
        for row, hour in enumerate(case.hours):
            before_each_hour()
            if row == 0 or hour.day != case.hours[row - 1].day:
                self._begin_day(hour, case)
            controls = self._controls.read()
            # A failed solve leaves wild voltages and taps, which must not seed the retry or the next hour.
            for _attempt in range(2):
                if self._converges(hour) and math.isfinite(loss_w := dss.Circuit.Losses()[0]):
                    flow.loss_kw[row] = loss_w / 1000
                    self._record(flow, row)
                    break
                self._restart_from(controls)
        return flow

    def _switch_to(self, configuration: Configuration) -> None:
        for branch in sorted(configuration ^ self._configuration):
            name = quoted(self._feeder.branches.names[branch])
            tie = self._recipe.ties.get(branch)
            if branch in configuration:
                commands = tie.open if tie else (f"open {name} 1",)
            else:
                commands = tie.close if tie else (f"close {name} 1",)
            for command in commands:
                dss.Text.Command(command)
        self._configuration = configuration

    def _begin_day(self, hour: Hour, case: Case) -> None:
        days = self._recipe.day_statements
        day = hour.day if hour.day in days else "weekday"
        if hour.shaped and day != self._day:
            circuit.run(days[day], lambda: None)
            self._day = day
        dss.Text.Command("set mode=daily stepsize=1h number=1" if hour.shaped else "set mode=snapshot")
        dss.Text.Command(circuit.SOLVER_SETTINGS)
        dss.Text.Command(f"set controlmode={'off' if self._controls_off or case.freeze_controls else 'static'}")
        self._restart_from(case.controls or self._controls.initial)

    def _restart_from(self, controls: tuple[float, ...]) -> None:
        self._controls.write(controls)
        dss.CtrlQueue.ClearQueue()
        dss.YMatrix.SolutionInitialized(False)

    def _converges(self, hour: Hour) -> bool:
        multiplier = self._load_multiplier * hour.load_scale
        if multiplier != dss.Solution.LoadMult():
            dss.Solution.LoadMult(multiplier)
        if hour.shaped:
            # Solve advances the clock first.
            dss.Solution.DblHour(hour.number - 1)
        try:
            dss.Solution.Solve()
        except DSSException:
            # A plain solve would go on refusing until a command clears the engine's abort flag.
            dss.Text.Command("get mode")
            return False
        return bool(dss.Solution.Converged())

    def _record(self, flow: Flow, row: int) -> None:
        flow.converged[row] = True
        flow.source_kw[row] = -dss.Circuit.TotalPower()[0]
        flow.controls[row] = self._controls.read()
        # Index -1, for an absent phase, reads the zero that is appended.
        volts = np.append(dss.Circuit.AllBusVolts().view(complex), 0)
        flow.voltage_pu[row] = volts[self._node_index] / self._base_v
        amps = np.append(dss.PDElements.AllCurrents().view(complex), 0).astype(np.complex64)
        flow.current_a[row] = -amps[self._recipe.current_index[0]]
        by_phase = abs(amps)[self._recipe.current_index].max(axis=0)
        worst = np.maximum(np.maximum(by_phase[:, 0], by_phase[:, 1]), by_phase[:, 2])
        flow.loading[row] = worst / self._feeder.branches.rating_a
