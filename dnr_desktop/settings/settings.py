"""Everything that the user can choose. The command line, the window and the study file share it."""

import calendar
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from dnr_desktop.analysis.protection.records import FaultSettings, Thresholds
from dnr_desktop.analysis.protection.rules import DeviceTable
from dnr_desktop.analysis.reliability.records import Rates
from dnr_desktop.common.currency import system_currency
from dnr_desktop.engines.protocol import DAY_TYPES, ModelSource
from dnr_desktop.errors import InputError
from dnr_desktop.network.layout.projection import coordinate_system
from dnr_desktop.readers.spreadsheets.options import TableOptions

CHOICES = {
    "method": ("guided", "classic"),
    "order": ("clusters", "largest", "random"),
    "objective": ("auto", "snapshot", "daily", "monthly", "yearly"),
    "profile_unit": ("auto", "pu", "kw", "a"),
    "voltage_rule": ("auto", "on", "off"),
    "switchable": ("auto", "flagged", "all"),
    "alternatives": ("auto", "estimate", "verify"),
}
_LEAST = {
    "generations": 1,
    "population": 1,
    "seed": 0,
    "max_maneuvers": 0,
    "vmin": 0,
    "vmax": 0,
    "energy_price": 0,
    "switch_cost": 0,
    "payback_months": 0,
    "metered_mwh": 1e-6,
    "base_kv": 1e-6,
    "base_mva": 1e-6,
    "source_pu": 1e-6,
    "power_factor": 1e-6,
    "load_scale": 1e-6,
    "load_factor": 1e-6,
    "parallel_voltage": 0,
    "parallel_angle": 0,
    "parallel_current": 0,
    "interruption_cost": 0,
    "emergency_vmin": 0,
    "emergency_loading": 1e-6,
}
TYPICAL_MONTH = (22, 4, 4)
Part = TypeVar("Part", Rates, FaultSettings, Thresholds, TableOptions)


@dataclass(frozen=True)
class Settings:
    """Each field is named as its command-line option."""

    method: str = "guided"
    order: str = "clusters"
    generations: int = 5
    population: int = 10
    seed: int = 0
    objective: str = "auto"
    days: tuple[int, int, int] | None = None
    month: str | None = None
    holidays: tuple[str, ...] = ()
    day_files: dict[str, Path] = field(default_factory=dict)
    profile: Path | None = None
    metered_mwh: float | None = None
    coordinates: Path | None = None
    crs: str | None = None
    """The system of the coordinates, where they are not longitude and latitude."""
    includes: dict[str, Path] = field(default_factory=dict)
    encoding: str | None = None
    base_kv: float | None = None
    base_mva: float | None = None
    source_buses: tuple[str, ...] = ()
    source_pu: float | None = None
    power_factor: float | None = None
    ties: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    parts: tuple[Path, ...] = ()
    vmin: float = 0.93
    vmax: float = 1.05
    voltage_rule: str = "auto"
    switchable: str = "auto"
    operate_fuses: bool = False
    allow_reverse_regulators: bool = False
    max_maneuvers: int | None = None
    alternatives: str = "auto"
    energy_price: float = 50.0
    switch_cost: float = 100.0
    currency: str = field(default_factory=system_currency)
    """Only a label."""
    payback_months: float = 12.0
    parallel_voltage: float = 0.05
    """p.u. across the open tie."""
    parallel_angle: float = 5.0
    """Degrees across the open tie."""
    parallel_current: float = 300.0
    """Amperes through the tie while both paths are closed."""
    profile_unit: str = "auto"
    every_step: bool = False
    load_scale: float = 1.0
    load_factor: float | None = None
    """The mean load over the peak, which turns a snapshot's saving into energy."""
    devices: DeviceTable = DeviceTable()
    not_customer: tuple[str, ...] = ()
    failure_rate: float = Rates.failure_rate
    repair_hours: float = Rates.repair_hours
    switching_hours: float = Rates.switching_hours
    keep_reliability: bool = False
    interruption_cost: float = 0.0
    """Per MWh not supplied."""
    source_ohms: tuple[float, float, float, float] | None = None
    fault_ohms: float = 0.0
    fault_margin: float = Thresholds.fault_margin
    load_margin: float = Thresholds.load_margin
    rating_share: float = Thresholds.rating_share
    interrupting_share: float = Thresholds.interrupting_share
    blade_current: float = Thresholds.blade_current
    emergency_vmin: float = 0.9
    emergency_loading: float = 1.0
    """Of the normal rating, where the model states no emergency one."""
    outage_hours: str = "peak"
    order_number: str = ""
    title: str = ""
    author: str = ""
    neighbours: tuple[Path, ...] = ()
    """`--with`, which is no name for a Python argument."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{_spoken(name)} must be one of {', '.join(choices)}, not “{getattr(self, name)}”.")
        for name, least in _LEAST.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and least <= value < math.inf):
                bound = "above 0" if 0 < least < 1 else f"of {least} or more"
                raise InputError(f"{_spoken(name)} must be a number {bound}, not {value}.")
        if not self.vmin < self.vmax:
            raise InputError(f"vmin ({self.vmin}) must be below vmax ({self.vmax}).")
        if len(self.currency) > 12 or not self.currency.isprintable():
            raise InputError(f"currency is a short label such as EUR or R$, not “{self.currency}”.")
        if self.crs:
            coordinate_system(self.crs)
        if self.vmin > 2:
            raise InputError(f"vmin is in per-unit, such as 0.93, not {self.vmin}.")
        for name in ("order_number", "title", "author"):
            if len(getattr(self, name)) > 200 or not getattr(self, name).isprintable():
                raise InputError(f"{_spoken(name)} must be one line of at most 200 characters.")
        if self.emergency_vmin > 2:
            raise InputError(f"emergency-vmin is in per-unit, such as 0.9, not {self.emergency_vmin}.")
        if self.emergency_loading > 10:
            raise InputError(f"emergency-loading is a share of the rating, such as 1.2, not {self.emergency_loading}.")
        self.outage_span_h()
        if (self.load_factor or 0) > 1:
            raise InputError(f"load-factor is the mean load over the peak, such as 0.55, not {self.load_factor}.")
        if (self.power_factor or 0) > 1:
            raise InputError(f"power-factor is at most 1, such as 0.92, not {self.power_factor}.")
        for day in self.day_files.keys() - set(DAY_TYPES):
            raise InputError(f"“{day}” is not a day type. They are {', '.join(DAY_TYPES)}.")
        self.day_counts()
        _ = self.rates, self.fault_settings, self.thresholds  # Each checks its own.

    def _part(self, kind: type[Part]) -> Part:
        return kind(**{each.name: getattr(self, each.name) for each in fields(kind)})

    @property
    def tables(self) -> TableOptions:
        return self._part(TableOptions)

    @property
    def rates(self) -> Rates:
        return self._part(Rates)

    @property
    def fault_settings(self) -> FaultSettings:
        return self._part(FaultSettings)

    @property
    def thresholds(self) -> Thresholds:
        return self._part(Thresholds)

    @staticmethod
    def checked(values: dict[str, Any]) -> "Settings":
        """From a program's values, whose types may be anything."""
        from pydantic import TypeAdapter, ValidationError

        try:
            return TypeAdapter(Settings).validate_python(values)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{first['loc'][0]}: {first['msg']}.") from None

    def outage_span_h(self) -> tuple[int, int] | None:
        """The hours of the day that an outage lasts from and to; None for the peak alone."""
        text = self.outage_hours.strip().lower()
        match = re.fullmatch(r"(\d\d?)(?::00)? *[-–] *(\d\d?)(?::00)?", "0-24" if text == "all" else text)
        if text != "peak" and not (match and max(map(int, match.groups())) <= 24):
            raise InputError(f"outage-hours must be peak, all, or whole hours such as 8-17, not “{self.outage_hours}”.")
        return (int(match[1]), int(match[2])) if match else None

    def day_counts(self) -> tuple[int, int, int]:
        """Weekdays, Saturdays, and Sundays with holidays."""
        if self.days and self.month:
            raise InputError("Give either day counts or a month, not both.")
        if self.holidays and not self.month:
            raise InputError("Holidays need a month.")
        if self.month:
            return _count_days(self.month, self.holidays)
        if self.days and (len(self.days) != 3 or min(self.days) < 0 or not 0 < sum(self.days) <= 31):
            raise InputError("days must be three counts (weekdays, Saturdays, Sundays) that total 1 to 31.")
        return self.days or TYPICAL_MONTH

    def source(self, path: Path) -> ModelSource:
        needs_month = self.objective in ("monthly", "yearly") or self.metered_mwh is not None
        month = int(self.month.partition("-")[2]) if self.month else None
        return ModelSource(
            path=path,
            day_files=self.day_files,
            find_day_files=needs_month,
            coordinates=self.coordinates,
            includes=self.includes,
            tables=self.tables,
            encoding=self.encoding,
            # A year meets every season's rating.
            month=None if self.objective == "yearly" else month,
            steady_loads=self.profile is not None,
            neighbours=self.neighbours,
        )

    def with_paths(self, convert: Callable[[Path], Path]) -> "Settings":
        return replace(
            self,
            day_files={day: convert(path) for day, path in self.day_files.items()},
            includes={written: convert(path) for written, path in self.includes.items()},
            neighbours=tuple(map(convert, self.neighbours)),
            parts=tuple(map(convert, self.parts)),
            profile=self.profile and convert(self.profile),
            coordinates=self.coordinates and convert(self.coordinates),
            devices=replace(self.devices, source=self.devices.source and convert(self.devices.source)),
        )


def _spoken(name: str) -> str:
    return name.replace("_", "-")


def _count_days(month: str, holidays: tuple[str, ...]) -> tuple[int, int, int]:
    match = re.fullmatch(r"([1-9]\d{3})-(0?[1-9]|1[0-2])", month)
    if not match:
        raise InputError(f"The month must be written YYYY-MM, not “{month}”.")
    year, number = int(match[1]), int(match[2])
    days = [date(year, number, day + 1) for day in range(calendar.monthrange(year, number)[1])]
    days_off = set()
    for holiday in holidays:
        try:
            days_off.add(date.fromisoformat(holiday))
        except ValueError:
            raise InputError(f"A holiday must be a date written YYYY-MM-DD, not “{holiday}”.") from None
        if date.fromisoformat(holiday) not in days:
            raise InputError(f"The holiday {holiday} is not in {month}.")
    weekdays = [calendar.SUNDAY if day in days_off else day.weekday() for day in days]
    saturdays, sundays = weekdays.count(calendar.SATURDAY), weekdays.count(calendar.SUNDAY)
    return len(days) - saturdays - sundays, saturdays, sundays
