"""A load or a generator that is not in the model: where it is connected, and the feeder with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dnr_desktop.network.feeder import Device, Feeder
from dnr_desktop.network.shapes import STEADY, Schedule


@dataclass(frozen=True)
class Connection:
    """It takes the same power at every instant and voltage, in equal parts on its phases."""

    bus: int
    phases: int
    across: tuple[int, ...]
    """The feeder's monitored voltages, one for each part."""
    is_generation: bool
    power_factor: float
    """Negative where the reactive power flows against the active."""
    kw: float = 0.0

    @property
    def drawn_kva(self) -> complex:
        kvar_per_kw = math.copysign(math.sqrt(self.power_factor**-2 - 1), self.power_factor)
        return (-self.kw if self.is_generation else self.kw) * complex(1, kvar_per_kw)


def connection_at(feeder: Feeder, bus: int, is_generation: bool, power_factor: float, kw: float = 0.0) -> Connection:
    """On every phase that supplies the bus: to neutral, or between phases where the system is not earthed."""
    # It brings SciPy, which a process that only solves does without.
    from dnr_desktop.network.topology.supply import PhaseSupply

    places = np.flatnonzero(feeder.monitored.bus == bus)
    masks = feeder.monitored.phases[places]
    supplied = masks & (PhaseSupply(feeder).live_nodes(feeder.start)[bus] @ (1, 2, 4)) == masks
    between_phases = masks & (masks - 1) != 0
    as_earthed = between_phases == feeder.floating[bus]
    chosen = next((each for each in (supplied & as_earthed, supplied) if each.any()), as_earthed)
    # A phase may be read against both its neutral and earth. The neutral comes first.
    masks, first = np.unique(masks[chosen], return_index=True)
    across = tuple(places[chosen][first].tolist())
    return Connection(bus, int(np.bitwise_or.reduce(masks)), across, is_generation, power_factor, kw)


def _scheduled(schedule: Schedule, connections: Sequence[Connection]) -> Schedule:
    steady = np.full(len(connections), STEADY)
    return replace(
        schedule,
        bus=np.append(schedule.bus, [each.bus for each in connections]),
        phases=np.append(schedule.phases, [each.phases for each in connections]),
        is_load=np.append(schedule.is_load, [not each.is_generation for each in connections]),
        kva=np.append(schedule.kva, [each.drawn_kva for each in connections]),
        active=np.append(schedule.active, steady),
        reactive=np.append(schedule.reactive, steady),
        proposed=len(connections),
    )


def _with_load(feeder: Feeder, load: Connection) -> Feeder:
    loads, monitored = feeder.loads, feeder.monitored
    return replace(
        feeder,
        loads=replace(
            loads,
            names=(*loads.names, f"proposed load at {feeder.buses.names[load.bus]}"),
            bus=np.append(loads.bus, load.bus),
            phases=np.append(loads.phases, load.phases),
            kw=np.append(loads.kw, load.kw),
            proposed=loads.proposed + 1,
        ),
        monitored=replace(
            monitored,
            pair_load=np.append(monitored.pair_load, np.full(len(load.across), len(loads.names))),
            pair_monitored=np.append(monitored.pair_monitored, load.across),
        ),
    )


def _with_generator(feeder: Feeder, generator: Connection) -> Feeder:
    name = f"proposed generation at {feeder.buses.names[generator.bus]}"
    return replace(feeder, devices=(*feeder.devices, Device(name, "generator", generator.bus, generator.phases)))


def with_connections(feeder: Feeder, connections: Sequence[Connection]) -> Feeder:
    """They follow the model's own loads and devices, so every rule and study takes them into account."""
    for each in connections:
        feeder = _with_generator(feeder, each) if each.is_generation else _with_load(feeder, each)
    return replace(feeder, schedules={name: _scheduled(each, connections) for name, each in feeder.schedules.items()})
