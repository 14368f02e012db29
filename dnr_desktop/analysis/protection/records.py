"""What the protection review takes and gives, as plain values that a study can keep."""

from dataclasses import dataclass

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, say, together

SCOPE = say(
    "Fault currents are for no load and the taps as in the file, with no infeed from generators. "
    "Time-current coordination is not studied."
)


@dataclass(frozen=True)
class DeviceState:
    """A closed protective device in one state. A figure that the data cannot give is None."""

    device: str
    type: str
    customers: int
    """All that it interrupts."""
    load_a: float | None
    max_fault_a: float | None
    """At its terminals."""
    min_fault_a: float | None
    """The lesser of the next two."""
    min_phase_fault_a: float | None
    min_ground_fault_a: float | None
    weakest_bus: str
    in_series: int
    """Protective devices from the source to here, itself included."""
    reversed: bool
    """Against the way that the file feeds it."""
    rating_a: float | None = None
    pickup_a: float | None = None
    """The least current that opens it for good, which its weakest fault is held against."""
    ground_pickup_a: float | None = None
    interrupting_ka: float | None = None
    label: str = ""
    origin: str = "model"
    max_fault_gap: str = ""
    """A clause on why `max_fault_a` is None or may not be the strongest, and what to supply."""
    min_fault_gap: str = ""
    residual_a: float | None = None
    """The sum of its phases' currents at the peak hour, which its earth element sees. Zero in a balanced model."""
    lowest_pickup_a: float | None = None
    """The least current that opens it at all, which its load is held against."""
    lowest_ground_pickup_a: float | None = None
    ground_locks_out: bool = True
    """False if its ground element lacks a curve for some shot, so that its phase element must clear earth faults."""
    measured_at: str = ""
    """The branch and end where its pickups and `residual_a` apply, if the current there is not its own."""
    measured_load_a: float | None = None
    """The load at that place."""
    current_ratio: float | None = None
    """Amperes at that place for each ampere in its zone, if a transformer lies between."""
    unseen_bus: str = ""
    """A bus of its zone whose fault current does not pass that place."""
    pickup_gap: str = ""
    """A clause on a setting that cannot be held against any current."""


@dataclass(frozen=True)
class DeviceNotice(Notice):
    """What is wrong with a protective device, or a question about it that could not be answered.

    `code` is `reversed`, `reach`, `pickup`, `ground_pickup`, `rating`, `interrupting`, `fuse_on_trunk`, `blade`,
    `zones` or `not_used`.
    """

    device: str = ""
    """Empty if it is about the protection as a whole."""
    already: bool = False
    """Whether the same was wrong before."""
    subject: Sentence = Sentence()
    """For a question that could not be answered: what it is, and `gap` why not. Many devices share both."""
    gap: Sentence = Sentence()

    @property
    def as_notice(self) -> Notice:
        """For a list of notices of every kind. An open question stays as it is, to be grouped with its like."""
        if self.subject:
            return self
        return self.reworded(together(self.sentence, say("That was so before too.") if self.already else None))


@dataclass(frozen=True)
class DeviceChange:
    """A device whose zone, load or supply changes. A side is None where the device is open."""

    device: str
    type: str
    before: DeviceState | None
    after: DeviceState | None


@dataclass(frozen=True)
class ProtectionReview:
    """Only with neither warnings nor anything `not_checked` is it an all-clear, and then within SCOPE."""

    changes: tuple[DeviceChange, ...]
    warnings: tuple[DeviceNotice, ...]
    not_checked: tuple[DeviceNotice, ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Of the warnings."""
        return tuple(each.as_notice for each in self.warnings)

    @property
    def gaps(self) -> tuple[Notice, ...]:
        """Of what is not checked."""
        return tuple(each.as_notice for each in self.not_checked)

    @property
    def verdict(self) -> str:
        return "review" if self.warnings else "not checked" if self.not_checked else "ok"
