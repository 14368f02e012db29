"""A feeder as its tables give it, in fixed units."""

import math
from dataclasses import dataclass, field

from dnr_desktop.readers.spreadsheets.values import Record


@dataclass
class Bus:
    """`record` is the row that first names it."""

    name: str
    record: Record
    kv: float | None = None
    voltage_pu: float | None = None
    angle_deg: float = 0.0
    xy: tuple[float, float] | None = None
    is_source: bool = False
    holds_voltage: bool = False
    in_service: bool = True
    load_mva: complex = 0j
    generation_mva: complex = 0j
    shunt_mva: complex = 0j
    """Drawn at 1 p.u., with a capacitor's as positive Mvar."""
    customers: int | None = None


@dataclass
class Branch:
    """Its ends are keys of the buses."""

    name: str
    record: Record
    ends: tuple[str, str]
    is_open: bool | None
    """None until it is known."""
    switch: str = ""
    """A device type, `switch` where the type is not stated, or empty."""
    label: str = ""
    impedance_pu: complex = 0j
    charging_pu: float = 0.0
    rating_mva: float = 0.0
    failures_per_year: float = math.nan


@dataclass
class Network:
    """What the reader gives."""

    base_mva: float
    buses: dict[str, Bus] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)


def bus_key(name: str) -> str:
    return name.strip().casefold()
