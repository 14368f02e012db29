"""The hours to study and their loads: shapes, profiles, the calendar, and calibration."""

from collections.abc import Callable

from dnr_desktop.engines.protocol import DAY_TYPES, Hour
from dnr_desktop.engines.tables import read_profile
from dnr_desktop.errors import InputError
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.objective import Objective
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.study.settings import Settings

_CALIBRATED_WITHIN = 2e-4
_MOST_CALIBRATION_STEPS = 10


def objective_name(feeder: Feeder, settings: Settings) -> str:
    if settings.objective != "auto":
        return settings.objective
    return "daily" if feeder.day_types or settings.profile else "snapshot"


def make_objective(feeder: Feeder, settings: Settings, name: str) -> tuple[Objective, list[str]]:
    if name == "snapshot":
        return Objective(name, (Hour(),), (1.0,)), []
    profile = read_profile(settings.profile) if settings.profile else {}
    known = tuple(profile) or feeder.day_types
    if not known:
        raise InputError(
            f"The loads of {feeder.path.name} have no daily shapes, so {name} energy needs a profile: "
            "a CSV of 24 hourly load multipliers."
        )
    warnings = []
    if profile and feeder.day_types:
        warnings.append("The profile is used in place of the model's own daily shapes.")
    counts = dict.fromkeys(DAY_TYPES, 0)
    for day, count in zip(DAY_TYPES, settings.day_counts() if name == "monthly" else (1, 0, 0), strict=True):
        counts[day if day in known else "weekday"] += count
        if count and day not in known:
            warnings.append(f"There are no {day.capitalize()} loads, so a weekday's stand in for them.")
    if name == "monthly" and not (settings.days or settings.month):
        warnings.append("No month was given: {} weekdays, {} Saturdays and {} Sundays.".format(*settings.day_counts()))
    hours = tuple(
        Hour(day, number, profile[day][number - 1] if profile else 1.0, shaped=not profile)
        for day in DAY_TYPES
        for number in range(1, 25)
        if counts[day]
    )
    return Objective(name, hours, tuple(float(counts[hour.day]) for hour in hours)), warnings


def calibrate(month: Objective, metered_mwh: float, solve: Callable[[Objective], Evaluator]) -> tuple[float, Evaluator]:
    """The factor on every load that makes the sources deliver the metered energy, by the secant method."""
    target_kwh, scale = metered_mwh * 1000, 1.0
    previous = (0.0, 0.0)
    for _ in range(_MOST_CALIBRATION_STEPS):
        try:
            evaluator = solve(month.scaled(scale))
        except InputError:
            if scale == 1.0:
                raise
            break
        # The meter also counted the hours that we leave out.
        supplied = evaluator.start.supplied * sum(month.weights) / evaluator.weights.sum()
        if abs(supplied - target_kwh) <= _CALIBRATED_WITHIN * target_kwh:
            return scale, evaluator
        slope = (supplied - previous[1]) / (scale - previous[0])
        previous = scale, supplied
        scale = scale + (target_kwh - supplied) / slope if slope > 0 else 2 * scale
        if not 0.01 < scale < 100 or scale == previous[0]:
            break
    raise InputError(
        f"No scaling of the loads gives {metered_mwh:,g} MWh at the feeder head; at {previous[0]:.3g} times the "
        f"model's loads it is {previous[1] / 1000:,.1f} MWh. Check that the figure is one month's, in MWh."
    )
