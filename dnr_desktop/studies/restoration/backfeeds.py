"""What can feed power into a part of the feeder that has been switched off."""

from typing import NamedTuple

import numpy as np

from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.shapes import Schedule


class Backfeed(NamedTuple):
    """An element that gives power, or can."""

    name: str
    bus: int


def _scheduled_to_give(schedule: Schedule) -> np.ndarray:
    """Booleans by load: whether its power is negative at some point of its shape, on any type of day."""
    kw, shape = schedule.kva.real[schedule.is_load], schedule.active[schedule.is_load]
    gives = np.zeros(len(kw), bool)
    for shapes in (schedule.shapes, *schedule.other_days.values()):
        # The last place is that of a load with no shape.
        lowest = np.array([*(each.values.min() for each in shapes), 1])
        highest = np.array([*(each.values.max() for each in shapes), 1])
        gives |= (kw * lowest[shape] < 0) | (kw * highest[shape] < 0)
    return gives


def find_backfeeds(feeder: Feeder, seen_giving: np.ndarray) -> list[Backfeed]:
    """All but the sources. `seen_giving` marks the loads that give power in some solved step.

    The flows alone would miss what is idle in the steps solved, such as solar at the evening peak.
    """
    gives = seen_giving | (feeder.loads.kw < 0)
    for schedule in feeder.schedules.values():
        gives |= _scheduled_to_give(schedule)
    devices = [Backfeed(each.name, each.bus) for each in feeder.devices if each.kind in ("generator", "backfeed")]
    loads = [Backfeed(feeder.loads.names[load], int(feeder.loads.bus[load])) for load in np.flatnonzero(gives).tolist()]
    return devices + loads
