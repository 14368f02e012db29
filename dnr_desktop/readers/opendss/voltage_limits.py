"""The voltage limits that a model states, on its loads and for its whole circuit."""

from collections.abc import Iterator

from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.not_used import StatedVoltageLimits
from dnr_desktop.readers.opendss.text.script import Script


def _of_loads(script: Script, feeder: Feeder) -> Iterator[StatedVoltageLimits]:
    for name in ("vminnorm", "vminemerg"):
        if not (stated := script.stated.numbers("load", [name])):
            continue
        by_bus_pu: dict[int, float] = {}
        for load, bus in zip(map(key_of, feeder.loads.names), feeder.loads.bus.tolist(), strict=True):
            # Zero stands for the circuit's limit.
            if load in stated and stated[load][name] > by_bus_pu.get(bus, 0):
                by_bus_pu[bus] = stated[load][name]
        if by_bus_pu:
            yield StatedVoltageLimits(f"Load.{name}", is_lower=True, by_bus_pu=by_bus_pu)


def _of_circuits(script: Script, feeder: Feeder) -> Iterator[StatedVoltageLimits]:
    """Not at the sources, whose voltage no switching changes."""
    sources = {source.bus for source in feeder.sources}
    for limit in script.voltage_limits:
        by_bus_pu = {
            bus: limit.limit_pu
            for bus, name in enumerate(feeder.buses.names)
            if bus not in sources and (limit.buses is None or key_of(name) in limit.buses)
        }
        yield StatedVoltageLimits(f"Set {limit.option}", is_lower="vmin" in limit.option, by_bus_pu=by_bus_pu)


def stated_voltage_limits(script: Script, feeder: Feeder) -> tuple[StatedVoltageLimits, ...]:
    return (*_of_loads(script, feeder), *_of_circuits(script, feeder))
