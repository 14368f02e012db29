"""A feeder under one set of settings, with its starting state solved."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from threading import Event
from typing import TYPE_CHECKING, Any

from dnr_desktop.analysis.checks.change import Change, Criteria, Yields
from dnr_desktop.analysis.checks.parallel import Parallel, ParallelLimits, check_parallels
from dnr_desktop.analysis.checks.phasing import is_only_shifted, ties_out_of_phase
from dnr_desktop.analysis.interruptions import models_for
from dnr_desktop.common.log import logged_step
from dnr_desktop.common.notices import Notice
from dnr_desktop.flows.approximate.warmup import wait_for_sweep
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.solution import Solution
from dnr_desktop.flows.start import solve_start, watch_of
from dnr_desktop.flows.unused_settings import Circumstances, unused_settings
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.settings.declaration import Invalidates
from dnr_desktop.settings.settings import Settings

if TYPE_CHECKING:
    from dnr_desktop.flows.approximate.fast_model import FastModel

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class BaseCase:
    """The starting state, with the means to solve and judge any other."""

    evaluator: Evaluator
    fast_model: Callable[[], "FastModel"]
    """Built on the first call, and kept for as long as the flows are."""
    criteria: Criteria
    settings: Settings
    load_scale: float
    loading_notices: tuple[Notice, ...]
    sampled: "BaseCase | None" = None
    """Where this one solves every step: the one that solves a sample, on which plans are searched for."""
    memo: dict[tuple[object, ...], Any] = field(default_factory=dict)
    """Small results about states, kept for as long as the flows are."""

    @property
    def grid(self) -> Grid:
        return self.evaluator.grid

    @property
    def unit(self) -> str:
        return self.evaluator.objective.unit

    @property
    def for_search(self) -> "BaseCase":
        return self.sampled or self

    def parallels(self, changes: Sequence[Change]) -> list[Parallel]:
        settings = self.settings
        limits = ParallelLimits(settings.parallel_voltage, settings.parallel_angle, settings.parallel_current)
        return check_parallels(self.evaluator, limits, changes)

    def solved(self, configuration: Configuration) -> Solution:
        return self.evaluator.solve([configuration])[0]


def _fast_model(evaluator: Evaluator) -> "FastModel":
    wait_for_sweep(evaluator.stop)
    from dnr_desktop.flows.approximate.fast_model import FastModel

    return FastModel(evaluator)


def same_flows(first: Settings, second: Settings) -> bool:
    return first.invalidated_by(second) < Invalidates.FLOWS


def same_verdicts(first: Settings, second: Settings) -> bool:
    return first.invalidated_by(second) < Invalidates.VERDICTS


def _under(base_case: BaseCase, settings: Settings) -> BaseCase:
    sampled = base_case.sampled and _under(base_case.sampled, settings)
    return replace(base_case, criteria=criteria_for(base_case.evaluator, settings), settings=settings, sampled=sampled)


def solve_base_case(model: Model, stop: Event, earlier: BaseCase | None = None) -> BaseCase:
    """The flows of an `earlier` base case of the same grid are kept where the settings allow."""
    settings = model.settings
    # Which steps outside a sample are solved depends on the limits.
    same_steps = earlier and (
        not earlier.evaluator.objective.sampling or watch_of(earlier.settings) == watch_of(settings)
    )
    if earlier and same_steps and earlier.grid is model.grid and same_flows(earlier.settings, settings):
        return _under(earlier, settings)
    with logged_step(_log, "Solving the starting state"):
        start = solve_start(model, stop)
    evaluator, fast_model = start.evaluator, cache(partial(_fast_model, start.evaluator))
    base_case = BaseCase(
        evaluator, fast_model, criteria_for(evaluator, settings), settings, start.load_scale, start.notices
    )
    if not (settings.every_step and start.objective.sampling):
        return base_case
    exact = Evaluator(model.engine, model.grid, evaluator.objective, watch_of(settings, True), stop)
    return replace(base_case, evaluator=exact, criteria=criteria_for(exact, settings), sampled=base_case, memo={})


def _unused_settings(evaluator: Evaluator, settings: Settings) -> tuple[NotUsed, ...]:
    objective = evaluator.objective
    return unused_settings(Circumstances(settings, evaluator.grid.feeder, objective.name, objective))


def _voltage_rule_yields(settings: Settings) -> Yields:
    """Unless the user insists on it, the rule is there only to bar a saving that is not real."""
    if settings.voltage_rule == "on":
        return Yields.NEVER
    return Yields.TO_A_BROKEN_LIMIT if settings.seeks_saving else Yields.ALWAYS


def criteria_for(evaluator: Evaluator, settings: Settings) -> Criteria:
    feeder = evaluator.grid.feeder
    by_model = feeder.has_regulators or feeder.voltage_dependent_loads
    out_of_phase = ties_out_of_phase(evaluator)
    reliability, protection = models_for(evaluator, settings, out_of_phase)
    return Criteria(
        grid=evaluator.grid,
        start=evaluator.start,
        vmin_pu=settings.vmin,
        vmax_pu=settings.vmax,
        voltage_rule=by_model if settings.voltage_rule == "auto" else settings.voltage_rule == "on",
        voltage_rule_yields=_voltage_rule_yields(settings),
        max_loading=settings.max_loading,
        allow_reverse_regulators=settings.allow_reverse_regulators,
        reliability=reliability,
        protection=protection,
        keep_reliability=settings.keep_reliability,
        out_of_phase=out_of_phase,
        shifted_ties=frozenset(tie for tie in out_of_phase if is_only_shifted(evaluator, tie)),
        hours_left_out=tuple(map(str, evaluator.left_out)),
        unused_settings=_unused_settings(evaluator, settings),
    )
