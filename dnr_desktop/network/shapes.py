"""How a model's loads and generators move through time."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

HOUR_S, DAY_S = 3600, 86_400
STEADY = -1
"""In place of a shape's index: the value is always 1."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A series that repeats. As in OpenDSS, its first point is read when the clock has run for one step."""

    name: str
    values: np.ndarray
    step_s: float
    times_s: np.ndarray | None = None
    """For uneven points, which are interpolated. `step_s` is then the step that meets them all."""

    @property
    def length_s(self) -> float:
        return len(self.values) * self.step_s if self.times_s is None else float(self.times_s[-1])

    def at(self, clock_s: np.ndarray) -> np.ndarray:
        if self.times_s is None:
            return self.values[(np.rint(clock_s / self.step_s).astype(np.int64) - 1) % len(self.values)]
        within = np.where(clock_s > self.length_s, clock_s % max(self.length_s, 1), clock_s)
        return np.interp(within, self.times_s, self.values)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays by load or generator. One draws `kva.real` times its active shape, and `kva.imag` times its reactive one.

    The engine follows the model's own shapes. This copy serves to choose which steps it is to solve.
    """

    shapes: tuple[Shape, ...]
    """With those that drive no power, such as a controller's: they too set the step and length of the period."""
    bus: np.ndarray
    phases: np.ndarray
    is_load: np.ndarray
    kva: np.ndarray
    """Complex, and negative for generation."""
    active: np.ndarray
    reactive: np.ndarray
    source_shapes: dict[int, int] = field(default_factory=dict)
    """The shape on the voltage of a source, by its bus."""
    output_range: dict[int, tuple[float, float]] = field(default_factory=dict)
    """By an inverter's place in the arrays: its shape's value below which it is off, and that at which it clips."""
    not_followed: tuple[str, ...] = ()
    """What moves power through time in the engine, in a way that these arrays do not describe."""
    other_days: dict[str, tuple[Shape, ...]] = field(default_factory=dict)
    """`shapes` as they are on a Saturday or a Sunday."""
    first_day: date | None = None
    """The date on which the clock starts, if the model says."""
    stores_energy: bool = False
    """Whether the engine follows a state of charge, so that a step depends on those before it."""
    notes: tuple[str, ...] = ()
    """What a study on this schedule should warn of."""
    scaling_notes: tuple[str, ...] = ()
    """The same, for one that scales the loads."""
    proposed: int = 0
    """How many of the last rows are proposed connections."""

    @property
    def is_scaled(self) -> np.ndarray:
        """Which rows the load scale reaches: the model's own loads."""
        return self.is_load & (np.arange(len(self.bus)) < len(self.bus) - self.proposed)

    @property
    def shapes_loads(self) -> bool:
        return bool((self.active[self.is_load] != STEADY).any())
