"""A load profile that the user gives in place of the model's own load shapes."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

MOST_STEPS = 366 * 1440
"""A leap year of minutes."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Whole days from midnight, with no gaps, on standard time. Each value is the mean over its step."""

    step_s: int
    """From a minute to an hour, and it divides an hour."""
    unit: str
    """`pu` for multipliers on the model's loads; `kW` or `A` for readings at the feeder head."""
    values: np.ndarray
    """(day, step of the day)."""
    day_types: tuple[str, ...] = field(default=())
    """If each row of `values` is a day type, and not a day of a series. The first is `weekday`."""
    first_day: date | None = None
    notes: tuple[str, ...] = ()
    """What was filled in, shifted, assumed or left out."""
    load_columns: tuple[int, ...] = ()
    time_columns: tuple[int, ...] = ()
    unit_columns: tuple[int, ...] = ()
    written_unit: str = ""
    """Such as MWh: with the columns, how the file was read, for the dialog to show."""
