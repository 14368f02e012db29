"""What a model states about protection, failures and faults. An engine's defaults are never in here."""

from dataclasses import dataclass, field

import numpy as np

BREAKER, RECLOSER, SECTIONALIZER, FUSE, LOAD_BREAK, BLADE = DEVICE_TYPES = (
    "breaker",
    "recloser",
    "sectionalizer",
    "fuse",
    "load-break",
    "blade",
)
PROTECTIVE_TYPES = (BREAKER, RECLOSER, SECTIONALIZER, FUSE)
"""Those that open by themselves for a permanent fault."""


@dataclass(frozen=True)
class Switchgear:
    """A device at one end of a branch. A figure that nobody gave is None."""

    branch: int
    bus: int
    """The end where it stands. A fault on the branch itself is on its other side."""
    type: str
    rating_a: float | None = None
    pickup_a: float | None = None
    ground_pickup_a: float | None = None
    interrupting_ka: float | None = None
    remote: bool | None = None
    label: str = ""
    origin: str = "model"
    """`model`, `table` or `assumed`."""

    @property
    def is_protective(self) -> bool:
        return self.type in PROTECTIVE_TYPES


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
