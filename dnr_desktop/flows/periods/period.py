"""The time that a study covers, step by step."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dnr_desktop.engines.protocol import Hour
from dnr_desktop.network.shapes import DAY_S, HOUR_S


class Day(NamedTuple):
    """One day that differs from the others."""

    name: str
    begins_s: int
    """On the model's clock."""
    day_type: str


class Instants(NamedTuple):
    """Many hours, as arrays."""

    clock_s: np.ndarray
    load_scale: np.ndarray
    day_type: np.ndarray

    @staticmethod
    def of(hours: tuple[Hour, ...]) -> "Instants":
        return Instants(*(np.array([getattr(hour, name) for hour in hours]) for name in Instants._fields))


@dataclass(frozen=True, eq=False)
class Period:
    """Steps are numbered through the days. A day that repeats is listed once, and counted."""

    schedule: str
    step_s: int
    days: tuple[Day, ...]
    parts: tuple[str, ...]
    """Months, or day types."""
    counts: np.ndarray
    """(part, day): how many times the day counts toward the objective."""
    load_scale: np.ndarray
    """For each step."""
    by_calendar: bool = False
    """Whether the days are dates, rather than so many of each day type."""

    @property
    def steps_a_day(self) -> int:
        return DAY_S // self.step_s

    @property
    def step_count(self) -> int:
        return len(self.days) * self.steps_a_day

    @cached_property
    def unbroken(self) -> bool:
        """Whether each day follows the one before it, so that controls and storage carry on."""
        begins_s = np.array([day.begins_s for day in self.days])
        return bool((np.diff(begins_s) == DAY_S).all()) and len({day.day_type for day in self.days}) == 1

    def scaled(self, factor: float | np.ndarray) -> "Period":
        return replace(self, load_scale=self.load_scale * factor)

    def hours_by_part(self, steps: np.ndarray) -> np.ndarray:
        """(part, step): the hours that each stands for."""
        return self.counts[:, steps // self.steps_a_day] * (self.step_s / HOUR_S)

    def instants(self, steps: np.ndarray) -> Instants:
        day, within = np.divmod(steps, self.steps_a_day)
        _, begins_s, day_types = self._columns
        return Instants(begins_s[day] + (within + 1) * self.step_s, self.load_scale[steps], day_types[day])

    @cached_property
    def _columns(self) -> list[np.ndarray]:
        return [np.array(column) for column in zip(*self.days, strict=True)]

    def hours(self, steps: np.ndarray, whole: bool = False) -> tuple[Hour, ...]:
        """Of steps in order. Unless they are the `whole` period, or a stretch of it, each day's are a run."""
        days, within = np.divmod(steps, self.steps_a_day)
        since = np.where(np.diff(days, prepend=-1) == 0, np.diff(steps, prepend=0), 1)
        return tuple(
            Hour(
                day=self.days[day].name,
                clock_s=self.days[day].begins_s + (step + 1) * self.step_s,
                load_scale=scale,
                schedule=self.schedule,
                step_s=gap * self.step_s,
                day_type=self.days[day].day_type,
                run=0 if whole and self.unbroken else day,
            )
            for day, step, gap, scale in zip(
                *map(np.ndarray.tolist, (days, within, since, self.load_scale[steps])), strict=True
            )
        )
