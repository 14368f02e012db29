"""From the settings to the instants that the engine solves, each with its load."""

from dataclasses import dataclass
from threading import Event

from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.metering import calibrate, fit_to_readings
from dnr_desktop.flows.model import Model
from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.sampling import sampled
from dnr_desktop.flows.periods.studied_time import make_period, objective_name, schedule_name, snapshot_notes
from dnr_desktop.flows.unsampled import Watch
from dnr_desktop.settings.settings import Settings


@dataclass(frozen=True)
class Start:
    """The starting state, solved at the sampled steps."""

    evaluator: Evaluator
    objective: Objective
    """With the hours that the evaluator leaves out."""
    load_scale: float
    notes: tuple[str, ...]


def watch_of(settings: Settings, every_step: bool = False) -> Watch:
    return Watch(settings.vmin, settings.vmax, every_step)


def make_objective(
    model: Model, name: str, load_scale: float, stop: Event, schedule: str = ""
) -> tuple[Objective, list[str]]:
    feeder, profile = model.grid.feeder, model.profile
    if name == "snapshot":
        return Objective.snapshot().scaled(load_scale), snapshot_notes(feeder)
    period, notes = make_period(feeder, model.settings, name, schedule or schedule_name(feeder, name, profile), profile)
    if profile and profile.unit != "pu":
        period, note = fit_to_readings(model.engine, model.grid, period, profile.unit, stop)
        notes.append(note)
    return sampled(name, period.scaled(load_scale), model.grid, stop), notes


def period_text(objective: Objective, every_step: bool) -> str:
    """What was solved, where that is more than the usual 24 hours a day."""
    if (period := objective.period) is None:
        return ""
    minutes, seconds = divmod(period.step_s, 60)
    steps = f"{period.step_count:,} steps of " + (f"{period.step_s} s" if seconds else f"{minutes} min")
    if not objective.sampling:
        return f"All {steps} are solved."
    if every_step:
        return f"The start and the plan are solved at all {steps}. The search and its alternatives use a sample."
    return (
        f"Energy comes from a sample of the {steps}: {objective.sampling}. For the limits, every step is estimated on "
        "a linear model, and the worst are solved too. The every-step option solves them all."
    )


def _scaling_notes(model: Model, name: str) -> list[str]:
    settings, schedule, notes = model.settings, model.grid.feeder.schedules["daily"], []
    if settings.load_scale != 1:
        notes.append(f"Every load is scaled by {settings.load_scale:g}; generation is not.")
    if settings.load_scale != 1 or settings.metered_mwh or (model.profile and name != "snapshot"):
        notes += schedule.scaling_notes
    return notes


def solve_start(model: Model, stop: Event) -> Start:
    def solve(objective: Objective) -> Evaluator:
        return Evaluator(model.engine, model.grid, objective, watch_of(settings), stop)

    settings, feeder = model.settings, model.grid.feeder
    name, scale, notes, reusable = objective_name(feeder, settings, model.profile), 1.0, list[str](), None
    if settings.metered_mwh is not None:
        schedule = schedule_name(feeder, "monthly" if name == "snapshot" else name, model.profile)
        month, notes = make_objective(model, "monthly", 1.0, stop, schedule)
        scale, evaluator = calibrate(month, settings.metered_mwh, solve)
        notes = [note for note in notes if "the mean month" not in note]
        notes.append(f"Loads are scaled by {scale:.4f} to match the metered {settings.metered_mwh:,g} MWh.")
        # A sample of days depends on the scale, and a replay must come to the same one.
        reusable = (
            (month.scaled(scale).hours, evaluator) if name == "monthly" and month.hourly_weights is None else None
        )
    scale *= settings.load_scale
    objective, own_notes = make_objective(model, name, scale, stop)
    evaluator = reusable[1] if reusable and reusable[0] == objective.hours else solve(objective)
    notes = [*own_notes, *notes, *_scaling_notes(model, name)]
    if objective.sampling:
        notes.append(period_text(objective, settings.every_step))
        if objective.period and feeder.schedules[objective.period.schedule].stores_energy and not settings.every_step:
            notes.append("On each sampled day, storage starts as the model has it on the day before.")
    return Start(evaluator, objective, scale, tuple(dict.fromkeys(notes)))
