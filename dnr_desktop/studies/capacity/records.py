"""The answer to a connection request."""

from dataclasses import dataclass

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence


@dataclass(frozen=True)
class Limit:
    """What breaks first as the connection grows."""

    kind: str
    """`undervoltage`, `overvoltage`, `loading`, `not_converged`, or `none`."""
    sentence: Sentence
    """A phrase."""
    is_already_broken: bool = False


@dataclass(frozen=True)
class CapacityOption:
    """How much fits after some maneuvers."""

    maneuvers: tuple[tuple[str, str], ...]
    """Pairs of the switch to close and the switch to open, in order."""
    kw: float | None
    """The engine has solved this much. None if nothing in the model limits it."""
    fails_at_kw: float | None
    """And this much, at which the limit is broken."""
    limit: Limit
    within_limits: bool
    """False if something stays outside its limit, with the connection as without it."""

    def takes(self, kw: float) -> bool:
        return self.kw is None or kw <= self.kw


@dataclass(frozen=True)
class Capacity:
    """How much load or generation one bus can take."""

    bus: str
    is_generation: bool
    power_factor: float
    phases: str
    options: tuple[CapacityOption, ...]
    """The best with at most 0, 1, 2 maneuvers. Where one more gains nothing, the one before is repeated."""
    tried_every_state: bool
    notices: tuple[Notice, ...]

    @property
    def gains(self) -> tuple[CapacityOption, ...]:
        """The options, each once."""
        return tuple(dict.fromkeys(self.options))

    def first_that_takes(self, kw: float) -> CapacityOption | None:
        return next((each for each in self.options if each.takes(kw)), None)
