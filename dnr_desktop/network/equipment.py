"""What a model states about protection, failures and faults. An engine's defaults are never in here."""

from dataclasses import dataclass, field, replace

import numpy as np

from dnr_desktop.common.device_types import DEVICE_TYPES

BREAKER, RECLOSER, SECTIONALIZER, FUSE, LOAD_BREAK, BLADE = DEVICE_TYPES
PROTECTIVE_TYPES = (BREAKER, RECLOSER, SECTIONALIZER, FUSE)
"""Those that open by themselves for a permanent fault."""

Place = tuple[int, int]
"""A branch, and the bus at one of its ends."""


@dataclass(frozen=True)
class Switchgear:
    """A device at one end of a branch. A figure that nobody gave is None."""

    branch: int
    bus: int
    """The end where it stands. A fault on the branch itself is on its other side."""
    type: str
    rating_a: float | None = None
    pickup_a: float | None = None
    """The least current that opens it for good, which a fault must reach."""
    ground_pickup_a: float | None = None
    interrupting_ka: float | None = None
    remote: bool | None = None
    label: str = ""
    origin: str = "model"
    """`model`, `table` or `assumed`."""
    lowest_pickup_a: float | None = None
    """The least current that opens it at all, as on a fast curve, which load must stay under. None means `pickup_a`."""
    lowest_ground_pickup_a: float | None = None
    ground_locks_out: bool = True
    """False if its ground element lacks a curve for some shot, so that its phase element must clear earth faults."""
    measured_at: Place | None = None
    """Where its pickups apply, if the current there is not its own."""
    pickup_gap: str = ""
    """A clause on a setting that cannot be held against any current."""

    @property
    def is_protective(self) -> bool:
        return self.type in PROTECTIVE_TYPES

    @property
    def trips_from_a(self) -> float | None:
        return self.lowest_pickup_a or self.pickup_a

    @property
    def ground_trips_from_a(self) -> float | None:
        return self.lowest_ground_pickup_a or self.ground_pickup_a

    def without_pickups(self) -> "Switchgear":
        return replace(
            self,
            pickup_a=None,
            ground_pickup_a=None,
            lowest_pickup_a=None,
            lowest_ground_pickup_a=None,
            ground_locks_out=True,
            measured_at=None,
            pickup_gap="",
        )


@dataclass(frozen=True)
class ReverseRelay:
    """A reverse-power or directional relay. It trips on power that leaves the branch at `bus`."""

    name: str
    branch: int
    bus: int


@dataclass(frozen=True)
class Infeed:
    """A source as a fault sees it. Impedances are None where the model has only a default or a placeholder."""

    name: str
    bus: int
    voltage_kv: float
    """Line to line, with no load."""
    positive_ohm: complex | None = None
    zero_ohm: complex | None = None
    weakest_ohm: tuple[complex, complex | None] | None = None
    """Both again, where the model also states the grid at its weakest."""
    lacking: str = ""
    """A clause on why an impedance is None."""
    unusable: str = ""
    """A clause on why no impedance would help."""


@dataclass(frozen=True, eq=False)
class TwoPort:
    """All the transformers, or other elements that are more than a series impedance, between two buses."""

    branches: tuple[int, ...]
    """Its first port is the first one's `from_bus`."""
    admittance_s: np.ndarray | None
    """6 by 6, over the three phases of each port; None if it cannot be had."""
    zero_known: bool = True
    one_way: bool = False
    """Right only when fed at its first port, as with three windings."""


@dataclass(frozen=True, eq=False)
class Equipment:
    """Dictionaries hold only what is stated."""

    switchgear: tuple[Switchgear, ...] = ()
    failures_per_year: dict[int, float] = field(default_factory=dict)
    """Permanent ones, by branch."""
    repair_h: dict[int, float] = field(default_factory=dict)
    customers: dict[int, int] = field(default_factory=dict)
    """By load."""
    emergency_share: dict[int, float] = field(default_factory=dict)
    """A branch's emergency rating over its normal one."""
    infeeds: tuple[Infeed, ...] = ()
    two_ports: tuple[TwoPort, ...] = ()
    """Service transformers are left out where nothing can be switched behind them."""
    zero_ohm: dict[int, complex] = field(default_factory=dict)
    """By line, in a balanced model. Elsewhere the branch's matrix holds it."""
    default_zero: frozenset[int] = frozenset()
    """The lines whose matrix rests on the engine's default for the zero sequence."""
    wired_neutral: frozenset[int] = frozenset()
    """The lines that carry a neutral conductor of their own, which their matrix takes as earthed all along."""
    device_notes: tuple[str, ...] = ()
    failure_notes: tuple[str, ...] = ()
    reverse_relays: tuple[ReverseRelay, ...] = ()
