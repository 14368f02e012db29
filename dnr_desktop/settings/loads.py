"""The settings that say which loads are studied, and over what period."""

import calendar
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from dnr_desktop.common.day_types import DAY_TYPES
from dnr_desktop.common.sentences import say, verbatim
from dnr_desktop.settings import no_effect
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting, SettingError
from dnr_desktop.settings.kinds import Choice, File, Number, Numbers, OnOrOff, Pairs, Several, Text

TYPICAL_MONTH = (22, 4, 4)
_DAY_LABELS = (say("Weekday"), say("Saturday"), say("Sunday"))


@dataclass(frozen=True)
class LoadSettings(Declared):
    """The period, its calendar, and what scales the loads."""

    objective: str = Setting(
        default="auto",
        label=say("Period studied"),
        help=say(
            "The loss to minimise: at one instant, or over a weekday, a month or a year. Automatic takes the "
            "longest period that the model describes."
        ),
        kind=Choice(
            {
                "auto": say("Automatic"),
                "snapshot": say("One instant"),
                "daily": say("A weekday"),
                "monthly": say("A month"),
                "yearly": say("A year"),
            }
        ),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        is_main=True,
        manual="time.md",
    ).field()
    load_scale: float = Setting(
        default=1.0,
        label=say("Load scale"),
        help=say("Multiplies every load, to study growth: 1.2 is 20% more. Generation is not scaled."),
        kind=Number(0.001, 100),
        unit=say("× load"),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        is_main=True,
        written="X",
    ).field()
    days: tuple[int, int, int] | None = Setting(
        label=say("Weekdays, Saturdays, Sundays"),
        help=say("How many weekdays, Saturdays, and Sundays with holidays the month has."),
        kind=Numbers(
            3,
            Number(0, 31, whole=True),
            say("Give three counts (weekdays, Saturdays, Sundays) that total 1 to 31."),
            lambda counts: 0 < sum(counts) <= 31,
        ),
        when_empty=verbatim(",".join(map(str, TYPICAL_MONTH))),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        unused_when=(no_effect.NO_MONTH, no_effect.BY_CALENDAR),
        written="W,S,U",
    ).field()
    month: str | None = Setting(
        label=say("Calendar month"),
        help=say(
            "Takes the day counts from the calendar, for a month such as 2025-03. It also picks OpenDSS's seasonal "
            "ratings."
        ),
        kind=Text(),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        unused_when=(no_effect.NO_CALENDAR_OR_SEASON, no_effect.DAYS_NOT_COUNTED),
        written="YYYY-MM",
    ).field()
    holidays: tuple[str, ...] = Setting(
        default=(),
        label=say("Holidays"),
        help=say("Dates in that month that count as Sundays, such as 2025-03-04."),
        kind=Several(Text()),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        unused_when=(no_effect.NO_CALENDAR, no_effect.NO_SUNDAYS),
        flag="--holiday",
        written="DATE",
    ).field()
    metered_mwh: float | None = Setting(
        label=say("Metered energy of the month"),
        help=say("Scales the loads so that the month's energy at the feeder head matches this reading."),
        kind=Number(0.001, 1e7),
        unit=say("MWh"),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        written="MWH",
        manual="time.md#scaling-the-loads",
    ).field()
    profile: Path | None = Setting(
        label=say("Load profile"),
        help=say("A table of load multipliers or meter readings, which replaces the loads' own shapes."),
        kind=File(),
        group=Group.LOADS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.PROFILE_ON_SNAPSHOT,),
        written="FILE",
        manual="time.md#profiles",
    ).field()
    profile_column: str | None = Setting(
        label=say("Column of the load profile"),
        help=say(
            "Which column of a meter's export is the load: its header, or #3 for the third. Where the rows hold "
            "several meters or quantities, the one to read."
        ),
        kind=Text(),
        when_empty=say("detected"),
        group=Group.LOADS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_PROFILE, no_effect.PROFILE_ON_SNAPSHOT),
        written="NAME",
    ).field()
    profile_unit: str = Setting(
        default="auto",
        label=say("Unit of the load profile"),
        help=say("The unit of the profile's values. Automatic reads it from the file."),
        kind=Choice(
            {
                "auto": say("Automatic"),
                "pu": say("Per unit"),
                "percent": say("Per cent"),
                "w": say("W"),
                "kw": say("kW"),
                "mw": say("MW"),
                "wh": say("Wh"),
                "kwh": say("kWh"),
                "mwh": say("MWh"),
                "a": say("Amperes"),
            }
        ),
        group=Group.LOADS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_PROFILE, no_effect.PROFILE_ON_SNAPSHOT),
    ).field()
    day_files: dict[str, Path] = Setting(
        default=dict,
        label=say("Load shapes by day"),
        help=say("The OpenDSS script that holds the load shapes of a weekday, a saturday or a sunday."),
        kind=Pairs(File(), dict(zip(DAY_TYPES, _DAY_LABELS, strict=True))),
        group=Group.LOADS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_SCRIPTS,),
        flag="--day",
        written="DAY=FILE",
    ).field()
    every_step: bool = Setting(
        default=False,
        label=say("Solve every time step"),
        help=say("Verifies the plan at every step of a long period, not on a sample of its days. This is much slower."),
        kind=OnOrOff(),
        group=Group.LOADS,
        invalidates=Invalidates.FLOWS,
        unused_when=(no_effect.NO_SAMPLE,),
        manual="time.md#what-is-sampled",
    ).field()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.day_counts()

    def day_counts(self) -> tuple[int, int, int]:
        """Weekdays, Saturdays, and Sundays with holidays."""
        month = self.named("month")
        if self.days and self.month:
            raise SettingError(say("Give either {days} or {month}, not both.", days=self.named("days"), month=month))
        if self.holidays and not self.month:
            raise SettingError(say("With {holidays}, give {month} too.", holidays=self.named("holidays"), month=month))
        if self.month:
            return _count_days(self.month, self.holidays)
        return self.days or TYPICAL_MONTH


def _count_days(month: str, holidays: tuple[str, ...]) -> tuple[int, int, int]:
    match = re.fullmatch(r"([1-9]\d{3})-(0?[1-9]|1[0-2])", month)
    if not match:
        raise SettingError(say("The month must be written YYYY-MM, not “{given}”.", given=month))
    year, number = int(match[1]), int(match[2])
    days = [date(year, number, day + 1) for day in range(calendar.monthrange(year, number)[1])]
    days_off = set()
    for holiday in holidays:
        try:
            days_off.add(date.fromisoformat(holiday))
        except ValueError:
            raise SettingError(
                say("A holiday must be a date written YYYY-MM-DD, not “{given}”.", given=holiday)
            ) from None
        if date.fromisoformat(holiday) not in days:
            raise SettingError(say("The holiday {holiday} is not in {month}.", holiday=holiday, month=month))
    weekdays = [calendar.SUNDAY if day in days_off else day.weekday() for day in days]
    saturdays, sundays = weekdays.count(calendar.SATURDAY), weekdays.count(calendar.SUNDAY)
    return len(days) - saturdays - sundays, saturdays, sundays
