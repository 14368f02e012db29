"""A feeder under one set of settings, with its starting state solved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from threading import Event
from typing import TYPE_CHECKING

from dnr_desktop.checks.change import Change, Criteria
from dnr_desktop.checks.parallel import Parallel, ParallelLimits, check_parallels
from dnr_desktop.checks.phasing import ties_out_of_phase
from dnr_desktop.engines.protocol import Engine
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid
from dnr_desktop.search import warmup
from dnr_desktop.search.run import Run, Task
from dnr_desktop.study.periods import calibrate, make_objective, objective_name
from dnr_desktop.study.settings import Settings

if TYPE_CHECKING:
    from dnr_desktop.flows.fast_model import FastModel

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
_RULE_SETTINGS = (
    "vmin",
    "vmax",
    "voltage_rule",
    "allow_reverse_regulators",
    "parallel_voltage",
    "parallel_angle",
    "parallel_current",
)


@dataclass(frozen=True, eq=False)
class BaseCase:
    """The starting state, with the means to solve and judge any other."""

    evaluator: Evaluator
    fast_model: Callable[[], "FastModel"]
    """Built on the first call, and kept for as long as the flows are."""
    criteria: Criteria
    settings: Settings
    load_scale: float
    loading_notes: tuple[str, ...]

    @property
    def grid(self) -> Grid:
        return self.evaluator.grid

    @property
    def unit(self) -> str:
        return self.evaluator.objective.unit

    def run(self, task: Task) -> Run:
        return Run(self.evaluator, self.fast_model(), self.criteria, task)

    def parallels(self, changes: Sequence[Change]) -> list[Parallel]:
        settings = self.settings
        limits = ParallelLimits(settings.parallel_voltage, settings.parallel_angle, settings.parallel_current)
        return check_parallels(self.evaluator, limits, changes)

    def solved(self, configuration: Configuration) -> Solution:
        return self.evaluator.solve([configuration])[0]


def _fast_model(evaluator: Evaluator) -> "FastModel":
    warmup.wait_for_kernel(evaluator.stop)
    from dnr_desktop.flows.fast_model import FastModel

    return FastModel(evaluator)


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


def solve_base_case(
    engine: Engine, grid: Grid, settings: Settings, stop: Event, earlier: BaseCase | None = None
) -> BaseCase:
    """The flows of an `earlier` base case of the same grid are kept where the settings allow."""
    if earlier and earlier.grid is grid and same_flows(earlier.settings, settings):
        return replace(earlier, criteria=criteria_for(earlier.evaluator, settings), settings=settings)
    evaluator, scale, notes = _solve_start(engine, grid, settings, stop)
    fast_model = cache(partial(_fast_model, evaluator))
    return BaseCase(evaluator, fast_model, criteria_for(evaluator, settings), settings, scale, tuple(notes))


def criteria_for(evaluator: Evaluator, settings: Settings) -> Criteria:
    feeder = evaluator.grid.feeder
    by_model = feeder.has_regulators or feeder.voltage_dependent_loads
    return Criteria(
        grid=evaluator.grid,
        start=evaluator.start,
        vmin_pu=settings.vmin,
        vmax_pu=settings.vmax,
        voltage_rule=by_model if settings.voltage_rule == "auto" else settings.voltage_rule == "on",
        allow_reverse_regulators=settings.allow_reverse_regulators,
        out_of_phase=ties_out_of_phase(evaluator),
        hours_left_out=tuple(map(str, evaluator.left_out)),
    )
