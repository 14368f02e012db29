"""The time to study, from the model's shapes, the user's profile and the calendar."""

import calendar
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from dnr_desktop.common.day_types import DAY_TYPES, MONTHS, period_name
from dnr_desktop.common.notices import Notice, note, verbatim_notes
from dnr_desktop.common.sentences import Sentence, say, say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.flows.periods.period import Day, Period
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.shapes import DAY_S, HOUR_S, Schedule, Shape
from dnr_desktop.readers.profiles.profile import MOST_STEPS, Profile
from dnr_desktop.settings.settings import Settings

_YEARS_FROM_MONDAY = {365: 2018, 366: 2024}
_MOST_DAYS = 3660
_NEARLY_A_YEAR, _A_MONTH = 360, 31
_STEP_WRITTEN_WITHIN = 0.01
"""People write twenty minutes as 0.333 hours."""
_STEPS_S = [step for step in range(1, HOUR_S + 1) if HOUR_S % step == 0]


class _Entry(NamedTuple):
    """One day of the calendar."""

    part: str
    day: Day
    profile_row: int
    times: float


def _shape_step_s(shape: Shape) -> int:
    nearest = min(_STEPS_S, key=lambda step: abs(step - shape.step_s))
    return nearest if abs(nearest - shape.step_s) <= _STEP_WRITTEN_WITHIN * nearest else max(1, round(shape.step_s))


def _length_s(shape: Shape) -> int:
    return max(1, round(shape.length_s) if shape.times_s is not None else len(shape.values) * _shape_step_s(shape))


def _days_described(schedule: Schedule) -> int:
    """A point too many, as in hours 0 to 24, makes no further day."""
    spans_s = (_length_s(each) - min(_shape_step_s(each), HOUR_S) for each in schedule.shapes)
    return max((math.ceil(span_s / DAY_S) or 1 for span_s in spans_s), default=1)


def _is_series(profile: Profile | None) -> bool:
    return profile is not None and not profile.day_types


def objective_name(feeder: Feeder, settings: Settings, profile: Profile | None) -> str:
    if settings.objective != "auto":
        return settings.objective
    if profile and _is_series(profile):
        return "yearly" if len(profile.values) > _A_MONTH else "daily"
    if "yearly" in feeder.schedules or _days_described(feeder.schedules["daily"]) >= _NEARLY_A_YEAR:
        return "yearly"
    return "daily" if profile or feeder.schedules["daily"].shapes else "snapshot"


def schedule_name(feeder: Feeder, name: str, profile: Profile | None) -> str:
    """A day or a month is taken from the yearly shapes only where the loads have no daily ones."""
    daily, yearly = feeder.schedules["daily"], feeder.schedules.get("yearly")
    if yearly is None:
        return "daily"
    has_a_day = daily.shapes_loads or (bool(daily.shapes) and not yearly.shapes_loads)
    return "daily" if name != "yearly" and has_a_day and not _is_series(profile) else "yearly"


def snapshot_notices(feeder: Feeder) -> list[Notice]:
    names = list(dict.fromkeys(shape.name for each in feeder.schedules.values() for shape in each.shapes))
    if not names:
        return verbatim_notes("model_shapes", feeder.schedules["daily"].notes)
    return [note("shapes_not_used", say("A snapshot uses none of the model's shapes: {shapes}.", shapes=listed(names)))]


def _day_type(day: date, holidays: tuple[str, ...]) -> str:
    weekday = calendar.SUNDAY if day.isoformat() in holidays else day.weekday()
    return {calendar.SATURDAY: "saturday", calendar.SUNDAY: "sunday"}.get(weekday, "weekday")


_STANDS_IN = {
    "weekday": say("There are no Weekday loads, so a weekday's stand in for them."),
    "saturday": say("There are no Saturday loads, so a weekday's stand in for them."),
    "sunday": say("There are no Sunday loads, so a weekday's stand in for them."),
}
MEAN_MONTH = "mean_month"


def _mean_period_notice(objective: str, days: int) -> Notice:
    if objective == "daily":
        return note("mean_day", say("The figures are those of the mean day of {days} days.", days=days))
    if objective == "monthly":
        return note(MEAN_MONTH, say("The figures are those of the mean month of {days} days.", days=days))
    return note("mean_year", say("The figures are those of the mean year of {days} days.", days=days))


class _Builder:
    def __init__(self, feeder: Feeder, settings: Settings, name: str, schedule: str, profile: Profile | None) -> None:
        self._settings, self._name, self._profile = settings, name, profile
        self._schedule, self._path = feeder.schedules[schedule], feeder.path
        self._types = (profile and profile.day_types) or ("weekday", *self._schedule.other_days)
        shapes = [*self._schedule.shapes, *(each for day in self._schedule.other_days.values() for each in day)]
        self._shapes = list({(each.step_s, each.length_s): each for each in shapes}.values())
        self.step_s = math.gcd(profile.step_s if profile else HOUR_S, *map(_shape_step_s, self._shapes))
        self.notices = verbatim_notes("model_shapes", self._schedule.notes)
        self.notices += verbatim_notes("profile", profile.notes if profile else ())

    def _note(self, code: str, sentence: Sentence) -> None:
        self.notices.append(note(code, sentence))

    def _known(self, day_type: str) -> str:
        if day_type in self._types:
            return day_type
        if len(self._types) > 1 or self._name == "monthly":
            self._note("day_type_missing", _STANDS_IN[day_type])
        return "weekday"

    def _row(self, day_type: str) -> int:
        return self._types.index(day_type) if self._profile else 0

    def require_size(self, day_count: int) -> None:
        if (steps := day_count * DAY_S // self.step_s) > MOST_STEPS or day_count > _MOST_DAYS:
            finest = listed(dict.fromkeys(each.name for each in sorted(self._shapes, key=_shape_step_s)), 1)
            raise InputError(
                say(
                    "{path}: {days} in steps of {step_s} s make {steps:,} steps, and the limit is {most_steps:,} "
                    "(a leap year of minutes) or {most_days:,} days. Give the finest shapes ({finest}) a longer "
                    "step, or study a shorter period with {setting}, such as snapshot.",
                    setting=Settings.named("objective"),
                    path=self._path,
                    days=say_counted("1 day", "{count:,} days", day_count),
                    step_s=self.step_s,
                    steps=steps,
                    most_steps=MOST_STEPS,
                    most_days=_MOST_DAYS,
                    finest=finest,
                )
            )

    def by_day_type(self) -> Iterator[_Entry]:
        settings, span = self._settings, _days_described(self._schedule)
        self.require_size(span)
        counts = settings.day_counts() if self._name == "monthly" else (1, 0, 0)
        if self._name == "monthly" and not (settings.days or settings.month):
            weekdays, saturdays, sundays = counts
            self._note(
                "no_month",
                say(
                    "No month was given: {weekdays} weekdays, {saturdays} Saturdays and {sundays} Sundays.",
                    weekdays=weekdays,
                    saturdays=saturdays,
                    sundays=sundays,
                ),
            )
        if span > 1:
            self._note(
                "shapes_of_several_days",
                say("The daily shapes run for {days} days. A day's figures are the mean of those.", days=span),
            )
        for part, count in zip(DAY_TYPES, counts, strict=True):
            for number in range(span if count else 0):
                known = self._known(part)
                name = say("{day_type}, day {number}", day_type=period_name(known), number=number + 1).english
                day = Day(name if span > 1 else known, number * DAY_S, known)
                yield _Entry(part.capitalize() + "s", day, self._row(known), count / span)

    def _dates(self) -> tuple[list[date], int]:
        """The days described, and how many the model's clock has run before the first."""
        profile, own_first = self._profile, self._schedule.first_day
        count = len(profile.values) if profile and _is_series(profile) else max(365, _days_described(self._schedule))
        if count > 366:
            self.require_size(count)
        month = self._settings.month
        year = int(month.partition("-")[0]) if month else _YEARS_FROM_MONDAY.get(count, 2018)
        first = (profile and _is_series(profile) and profile.first_day) or own_first or date(year, 1, 1)
        if len(self._types) > 1 and not (month or own_first or (profile and profile.first_day)):
            self._note("calendar_assumed", say("The year is taken to begin on a Monday, and to have no holidays."))
        own_first = own_first or date(first.year, 1, 1)
        before = (
            (first - own_first).days if first.year == own_first.year else _day_of_year(first) - _day_of_year(own_first)
        )
        return [first + timedelta(number) for number in range(count)], before % 366

    def _cycle(self, count: int) -> int:
        """After how many days every shape has come round again. Storage may still differ from day to day."""
        cycle = math.lcm(DAY_S, *map(_length_s, self._shapes)) // DAY_S
        carries_on = self._schedule.stores_energy and count * DAY_S // self.step_s <= MOST_STEPS
        return _MOST_DAYS + 366 if _is_series(self._profile) or carries_on or cycle >= count else cycle

    def _times_each(self, dates: list[date]) -> dict[date, float]:
        """How often each day counts toward the objective."""
        if self._name == "monthly" and (month := self._settings.month):
            year, number = map(int, month.split("-"))
            if not (inside := [day for day in dates if day.month == number]):
                raise InputError(
                    say(
                        "The loads are known from {first} to {last}, which leaves out {month}.",
                        first=dates[0],
                        last=dates[-1],
                        month=month,
                    )
                )
            return dict.fromkeys(inside, calendar.monthrange(year, number)[1] / len(inside))
        if len(dates) < _NEARLY_A_YEAR:
            self._note(
                "short_profile",
                say_counted(
                    "The profile covers 1 day, which stands for the whole year.",
                    "The profile covers {count:,} days, which stand for the whole year.",
                    len(dates),
                ),
            )
        elif len(dates) > 366 or self._name != "yearly":
            self.notices.append(_mean_period_notice(self._name, len(dates)))
        year = 366 if len(dates) == 366 else 365
        return dict.fromkeys(dates, {"daily": 1, "monthly": year / 12, "yearly": year}[self._name] / len(dates))

    def by_calendar(self) -> Iterator[_Entry]:
        dates, before = self._dates()
        cycle, series = self._cycle(len(dates)), _is_series(self._profile)
        if not series and (span := _days_described(self._schedule)) < _NEARLY_A_YEAR:
            self._note(
                "loads_repeat",
                say_counted(
                    "The loads are described for 1 day, and repeat through the year.",
                    "The loads are described for {count:,} days, and repeat through the year.",
                    span,
                ),
            )
        dated = self._schedule.first_day or (self._profile and self._profile.first_day)
        times = self._times_each(dates)
        for number, when in enumerate(dates):
            if when in times:
                day_type = _day_type(when, self._settings.holidays)
                known = day_type if day_type in self._types else "weekday"
                name = say("{day} {month}", day=when.day, month=MONTHS[when.month - 1]).english
                if len(dates) > 366:
                    name = say("{day} {year}", day=name, year=when.year).english
                day = Day(known if cycle == 1 else name, (before + number) % cycle * DAY_S, known)
                by_type = day_type.capitalize() + "s" if dated else "All days"
                part = MONTHS[when.month - 1] if len(times) > _A_MONTH else by_type
                yield _Entry(part, day, number if series else self._row(known), times[when])


def _day_of_year(day: date) -> int:
    return day.timetuple().tm_yday


def make_period(
    feeder: Feeder, settings: Settings, name: str, schedule: str, profile: Profile | None
) -> tuple[Period, list[Notice]]:
    """With a profile in kW or amperes, the load scale holds its readings, which are still to be fitted."""
    if not (profile or feeder.schedules[schedule].shapes):
        raise InputError(
            say(
                "The loads of {file} have no daily shapes, so {name} energy needs a profile: a CSV of load "
                "multipliers or meter readings.",
                file=feeder.path.name,
                name=name,
            )
        )
    builder = _Builder(feeder, settings, name, schedule, profile)
    by_calendar = name == "yearly" or schedule == "yearly" or _is_series(profile)
    days: dict[tuple[int, str], _Entry] = {}
    counts: dict[str, dict[tuple[int, str], float]] = defaultdict(lambda: defaultdict(float))
    for entry in builder.by_calendar() if by_calendar else builder.by_day_type():
        days.setdefault(entry.day[1:], entry)
        counts[entry.part][entry.day[1:]] += entry.times
    builder.require_size(len(days))
    load_scale = np.ones(len(days) * DAY_S // builder.step_s)
    if profile:
        rows = profile.values[[entry.profile_row for entry in days.values()]]
        load_scale = np.repeat(rows.astype(float).ravel(), profile.step_s // builder.step_s)
    period = Period(
        schedule=schedule,
        step_s=builder.step_s,
        days=tuple(entry.day for entry in days.values()),
        parts=tuple(counts),
        counts=np.array([[by_day[key] for key in days] for by_day in counts.values()]),
        load_scale=load_scale,
        by_calendar=by_calendar,
    )
    return period, list(dict.fromkeys(builder.notices))
