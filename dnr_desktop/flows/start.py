"""From the settings to the instants that the engine solves, each with its load."""

from dataclasses import dataclass
from functools import partial
from threading import Event

from dnr_desktop.common.notices import Notice, note, verbatim_notes
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.engines.protocol import Engine
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.metering import calibrate, fit_to_readings
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.sampling import sampled
from dnr_desktop.flows.periods.studied_time import (
    MEAN_MONTH,
    make_period,
    objective_name,
    schedule_name,
    snapshot_notices,
)
from dnr_desktop.flows.unsampled import Watch
from dnr_desktop.network.grid import Grid
from dnr_desktop.settings.settings import Settings

SAMPLED_PERIOD = "sampled_period"
"""The code of the notice that says how the steps were sampled."""


@dataclass(frozen=True)
class Start:
    """The starting state, solved at the sampled steps."""

    evaluator: Evaluator
    objective: Objective
    """With the hours that the evaluator leaves out."""
    load_scale: float
    notices: tuple[Notice, ...]


def watch_of(settings: Settings, every_step: bool = False) -> Watch:
    return Watch(settings.vmin, settings.vmax, every_step, max_loading=settings.max_loading)


def make_objective(
    model: Model, name: str, load_scale: float, stop: Event, schedule: str = ""
) -> tuple[Objective, list[Notice]]:
    feeder, profile = model.grid.feeder, model.profile
    if name == "snapshot":
        return Objective.snapshot().scaled(load_scale), snapshot_notices(feeder)
    period, notices = make_period(
        feeder, model.settings, name, schedule or schedule_name(feeder, name, profile), profile
    )
    if profile and profile.unit != "pu":
        period, fitted = fit_to_readings(model.metered_engine, model.metered_grid, period, profile.unit, stop)
        notices.append(fitted)
    return sampled(name, period.scaled(load_scale), model.grid, stop), notices


def what_is_solved(objective: Objective, every_step: bool) -> Sentence:
    """Which steps of the period are solved. Empty where there are just the usual 24 hours a day."""
    if (period := objective.period) is None:
        return Sentence()
    minutes, seconds = divmod(period.step_s, 60)
    if seconds:
        steps = say("{count:,} steps of {seconds} s", count=period.step_count, seconds=period.step_s)
    else:
        steps = say("{count:,} steps of {minutes} min", count=period.step_count, minutes=minutes)
    if not objective.sampling:
        return say("All {steps} are solved.", steps=steps)
    if every_step:
        return say(
            "The start and the plan are solved at all {steps}. The search and its alternatives use a sample.",
            steps=steps,
        )
    return say(
        "Energy comes from a sample of the {steps}: {sample}. For the limits, every step is estimated on "
        "a linear model, and the worst are solved too. {setting} solves them all.",
        setting=Settings.named("every_step"),
        steps=steps,
        sample=objective.sampling,
    )


def _scaling_notices(model: Model, name: str) -> list[Notice]:
    settings, schedule, notices = model.settings, model.grid.feeder.schedules["daily"], []
    if settings.load_scale != 1:
        notices.append(
            note("load_scaled", say("Every load is scaled by {scale:g}; generation is not.", scale=settings.load_scale))
        )
    if settings.load_scale != 1 or settings.metered_mwh or (model.profile and name != "snapshot"):
        notices += verbatim_notes("model_scaling", schedule.scaling_notes)
    return notices


def solve_start(model: Model, stop: Event) -> Start:
    def solve(objective: Objective, engine: Engine = model.engine, grid: Grid = model.grid) -> Evaluator:
        return Evaluator(engine, grid, objective, watch_of(settings), stop)

    settings, feeder = model.settings, model.grid.feeder
    name, scale, notices, reusable = objective_name(feeder, settings, model.profile), 1.0, list[Notice](), None
    if settings.metered_mwh is not None:
        schedule = schedule_name(feeder, "monthly" if name == "snapshot" else name, model.profile)
        month, notices = make_objective(model, "monthly", 1.0, stop, schedule)
        as_metered = partial(solve, engine=model.metered_engine, grid=model.metered_grid)
        scale, evaluator = calibrate(month, settings.metered_mwh, as_metered)
        notices = [each for each in notices if each.code != MEAN_MONTH]
        sentence = say(
            "Loads are scaled by {scale:.4f} to match the metered {energy_mwh:,g} MWh.",
            scale=scale,
            energy_mwh=settings.metered_mwh,
        )
        notices.append(note("load_calibrated", sentence))
        # A sample of days depends on the scale, and a replay must come to the same one.
        is_as_metered = model.metered_engine is model.engine and evaluator.grid is model.grid
        if name == "monthly" and month.hourly_weights is None and is_as_metered:
            reusable = month.scaled(scale).hours, evaluator
    scale *= settings.load_scale
    objective, own_notices = make_objective(model, name, scale, stop)
    evaluator = reusable[1] if reusable and reusable[0] == objective.hours else solve(objective)
    notices = [*own_notices, *notices, *_scaling_notices(model, name)]
    if objective.sampling:
        notices.append(note(SAMPLED_PERIOD, what_is_solved(objective, settings.every_step)))
        if objective.period and feeder.schedules[objective.period.schedule].stores_energy and not settings.every_step:
            notices.append(
                note(
                    "storage_sampled", say("On each sampled day, storage starts as the model has it on the day before.")
                )
            )
    return Start(evaluator, objective, scale, tuple(dict.fromkeys(notices)))
