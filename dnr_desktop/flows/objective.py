"""What is minimised: loss at one instant, or energy lost over weighted hours."""

from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.engines.protocol import Hour
from dnr_desktop.flows.periods.period import Period
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.shapes import DAY_S, HOUR_S

UNITS = {"snapshot": "kW", "daily": "kWh/day", "monthly": "kWh/month", "yearly": "kWh/year"}


@dataclass(frozen=True, eq=False)
class Objective:
    """The instants that the engine solves, whose weighted losses are summed: all of a period's steps, or a sample."""

    name: str
    hours: tuple[Hour, ...]
    part_weights: np.ndarray
    """(part of the period, instant): the hours that each stands for."""
    period: Period | None = None
    hourly_weights: np.ndarray | None = None
    """(hour of the day, instant), for a sample of days: gives the mean loss in that hour."""
    sampling: str = ""
    """How the instants were chosen, if they are not all of the period's steps."""
    span_h: tuple[int, int] | None = None
    """The hours of the day in which limits must hold, from and to, if not all."""

    @staticmethod
    def snapshot() -> "Objective":
        return Objective("snapshot", (Hour(),), np.ones((1, 1)))

    @property
    def unit(self) -> str:
        return UNITS[self.name]

    @property
    def weights(self) -> np.ndarray:
        return self.part_weights.sum(axis=0).clip(0)

    @property
    def parts(self) -> tuple[str, ...]:
        return self.period.parts if self.period else (self.name,)

    def in_span(self, clock_s: np.ndarray) -> np.ndarray:
        """Whether limits must hold at each of these times. A span takes in both its ends, and may cross midnight."""
        if self.span_h is None:
            return np.ones(len(clock_s), bool)
        first_h, last_h = self.span_h
        length_h = (last_h - first_h) % 24 or (24 if first_h != last_h else 0)
        return (clock_s - first_h * HOUR_S) % DAY_S <= length_h * HOUR_S

    @property
    def steps_checked(self) -> int:
        """Those solved, and those outside a sample, at which limits are held too."""
        if not (self.sampling and self.period):
            return len(self.hours)
        return int(self.in_span(self.period.instants(np.arange(self.period.step_count)).clock_s).sum())

    def by_part(self, solution: Solution) -> np.ndarray:
        """Its loss in each of `parts`."""
        return self.part_weights @ solution.loss_kw if solution.loss_by_part is None else solution.loss_by_part

    def scaled(self, factor: float) -> "Objective":
        hours = tuple(replace(hour, load_scale=hour.load_scale * factor) for hour in self.hours)
        return replace(self, hours=hours, period=self.period and self.period.scaled(factor))

    def without(self, left_out: tuple[Hour, ...]) -> "Objective":
        kept = [row for row, hour in enumerate(self.hours) if hour not in left_out]
        return replace(
            self,
            hours=tuple(self.hours[row] for row in kept),
            part_weights=self.part_weights[:, kept],
            hourly_weights=None if self.hourly_weights is None else self.hourly_weights[:, kept],
        )
