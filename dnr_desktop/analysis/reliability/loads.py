"""Each load's mean power over the period studied, which is what an interruption takes from it."""

import numpy as np

from dnr_desktop.flows.objective import Objective
from dnr_desktop.flows.periods.period import Instants
from dnr_desktop.network.feeder import Feeder


def mean_load_kw(feeder: Feeder, objective: Objective) -> np.ndarray:
    """By load, from the shapes alone. The loads of one bus share its power equally, as they share its faults."""
    instants, name = Instants.of(objective.hours), objective.hours[0].schedule
    shares = objective.weights / objective.weights.sum() * instants.load_scale
    if not name:
        return feeder.loads.scaled_kw(shares.sum())
    schedule, size = feeder.schedules[name], len(feeder.buses.names)
    active = schedule.active[schedule.is_load]
    # The last entry is that of a load with no shape.
    means = np.r_[np.zeros(len(schedule.shapes)), shares.sum()]
    for day_type in np.unique(instants.day_type):
        chosen, shapes = instants.day_type == day_type, schedule.other_days.get(day_type, schedule.shapes)
        for shape in np.unique(active[active >= 0]).tolist():
            means[shape] += shapes[shape].at(instants.clock_s[chosen]) @ shares[chosen]
    mean_kw = schedule.kva[schedule.is_load].real * np.where(schedule.is_scaled[schedule.is_load], means[active], 1)
    by_bus = np.bincount(schedule.bus[schedule.is_load], mean_kw, size)
    bus = feeder.loads.bus
    return by_bus[bus] / np.bincount(bus, minlength=size)[bus]
