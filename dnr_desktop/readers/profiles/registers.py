"""A meter's register: the energy so far, which only counts up, in place of each step's."""

from dataclasses import replace

import numpy as np

from dnr_desktop.readers.profiles.grid import EvenReadings

_FEWEST_READINGS = 12
_FEWEST_COUNTS_A_STEP = 10
"""With fewer, rounding to the register's last digit would be over a tenth of the load."""


def is_register(in_time_order: np.ndarray) -> bool:
    """It never falls, except when it rolls over or is set back to nothing. A load falls about as often as it rises."""
    values = in_time_order[np.isfinite(in_time_order)]
    if len(values) < _FEWEST_READINGS or values.min() < 0:
        return False
    changes = np.diff(values)
    rises, falls = (changes > 0).sum(), changes < 0
    resets = falls & (values[1:] < values[:-1] / 4)
    if (falls & ~resets).sum() > rises / 100 or resets.sum() > rises / 10:
        return False
    # A load may step up once or twice, but then by more than this.
    return bool(rises > 2 or (rises and np.ptp(values) < values.max() / 50))


def is_too_coarse(in_time_order: np.ndarray) -> bool:
    values = in_time_order[np.isfinite(in_time_order)]
    digits = (10.0**power for power in range(3, -7, -1))
    last_digit = next((each for each in digits if abs(values / each - (values / each).round()).max() < 1e-3), 0.0)
    changes = np.diff(values)
    return bool(changes[changes >= 0].mean() < _FEWEST_COUNTS_A_STEP * last_digit)


def energy_between(readings: EvenReadings) -> EvenReadings:
    """Each step's, from the readings at its start and its end. Across a reset it is not known."""
    energy = np.diff(readings.values)
    return replace(readings, values=np.where(energy < 0, np.nan, energy))
