"""A feeder under one set of settings, with its starting state solved."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np

from dnr_desktop.engines.protocol import Engine
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.search.evaluator import Evaluator
from dnr_desktop.search.objective import Objective
from dnr_desktop.search.rules import Check, Rules
from dnr_desktop.search.solution import Solution
from dnr_desktop.study.loading import calibrate, make_objective, objective_name
from dnr_desktop.study.settings import Settings

OUT_OF_PHASE_DEG = 25.0
"""Load never turns a feeder this far; a transformer's connection or crossed phases do."""
_FLOW_SETTINGS = (
    "objective",
    "days",
    "month",
    "holidays",
    "profile",
    "metered_mwh",
    "switchable",
    "operate_fuses",
)
_RULE_SETTINGS = ("vmin", "vmax", "voltage_rule", "parallel_voltage", "parallel_angle", "parallel_current")


@dataclass(frozen=True, eq=False)
class Analysis:
    evaluator: Evaluator
    rules: Rules
    settings: Settings
    load_scale: float
    loading_notes: tuple[str, ...]

    @property
    def grid(self) -> Grid:
        return self.evaluator.grid

    @property
    def unit(self) -> str:
        return self.evaluator.objective.unit

    def across(self, tie: int, solution: Solution) -> tuple[float, float]:
        """The largest differences in magnitude and in angle across any conductor of the open tie."""
        feeder = self.grid.feeder
        own = feeder.conductors.branch == tie
        voltage = solution.peak_voltage_pu
        first, second = (
            voltage[nodes[own] // 3, nodes[own] % 3]
            for nodes in (feeder.conductors.from_node, feeder.conductors.to_node)
        )
        live = (first != 0) & (second != 0)
        if feeder.branches.kind[tie] == Kind.TRANSFORMER:
            unshift = self.evaluator.reducer.unshift
            first = first * unshift[feeder.conductors.from_node[own] // 3]
            second = second * unshift[feeder.conductors.to_node[own] // 3]
        magnitude = abs(abs(first[live]) - abs(second[live])).max(initial=0)
        return float(magnitude), float(abs(np.angle(first[live] / second[live], deg=True)).max(initial=0))

    @cached_property
    def out_of_phase(self) -> dict[int, str]:
        """Ties that would make a fault if closed, each with its reason. Only a power flow shows them."""
        start = self.evaluator.start
        angles = {tie: self.across(tie, start)[1] for tie in self.grid.skeleton.ties(start.configuration)}
        return {
            tie: f"its two sides are {angle:.0f}° out of phase, so closing it would make a fault"
            for tie, angle in angles.items()
            if angle > OUT_OF_PHASE_DEG
        }

    @property
    def unusable_ties(self) -> dict[int, str]:
        return self.grid.unusable_ties | self.out_of_phase

    def phasing_checks(self, closing: Iterable[int]) -> list[Check]:
        """Only those that fail."""
        names = self.grid.feeder.branches.names
        return [
            Check("locked", False, f"{names[tie]} cannot be used: {self.out_of_phase[tie]}.")
            for tie in closing
            if tie in self.out_of_phase
        ]

    def solved(self, configuration: Configuration) -> Solution:
        return self.evaluator.solve([configuration])[0]


def same_flows(first: Settings, second: Settings) -> bool:
    return all(getattr(first, name) == getattr(second, name) for name in _FLOW_SETTINGS)


def same_verdicts(first: Settings, second: Settings) -> bool:
    return same_flows(first, second) and all(getattr(first, name) == getattr(second, name) for name in _RULE_SETTINGS)


def _solve_start(engine: Engine, grid: Grid, settings: Settings, stop: Event) -> tuple[Evaluator, float, list[str]]:
    def solve(objective: Objective) -> Evaluator:
        return Evaluator(engine, grid, objective, stop)

    objective, notes = make_objective(grid.feeder, settings, objective_name(grid.feeder, settings))
    if settings.metered_mwh is None:
        if objective.name != "monthly" and (settings.days or settings.month):
            notes.append("The month's days count only with the monthly objective, or for calibration.")
        return solve(objective), 1.0, notes
    month, notes = make_objective(grid.feeder, settings, "monthly")
    scale, evaluator = calibrate(month, settings.metered_mwh, solve)
    notes.append(f"Loads are scaled by {scale:.4f} to match the metered {settings.metered_mwh:,g} MWh.")
    return evaluator if objective.name == "monthly" else solve(objective.scaled(scale)), scale, notes


def analyse(engine: Engine, grid: Grid, settings: Settings, stop: Event, earlier: Analysis | None = None) -> Analysis:
    """The flows of an `earlier` analysis of the same grid are kept where the settings allow."""
    if earlier and earlier.grid is grid and same_flows(earlier.settings, settings):
        evaluator, scale, notes = earlier.evaluator, earlier.load_scale, list(earlier.loading_notes)
    else:
        evaluator, scale, notes = _solve_start(engine, grid, settings, stop)
    feeder = grid.feeder
    by_model = feeder.has_regulators or feeder.voltage_dependent_loads
    voltage_rule = by_model if settings.voltage_rule == "auto" else settings.voltage_rule == "on"
    rules = Rules(grid, evaluator.start, settings.vmin, settings.vmax, voltage_rule)
    return Analysis(evaluator, rules, settings, scale, tuple(notes))
