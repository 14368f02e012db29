"""A connection request, and its answer. Both are kept in the study file."""

from dataclasses import dataclass

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence

STEADY_STATE_ONLY = "steady_state_only"
"""The code of the notice that says what a capacity is not."""


@dataclass(frozen=True)
class CapacityRequest:
    """What the user asks of a bus."""

    bus: str
    is_generation: bool = False
    kw: float | None = None
    """None asks only how much fits."""
    power_factor: float | None = None
    """None is the usual one."""


@dataclass(frozen=True)
class FirstLimit:
    """What breaks first as the connection grows."""

    kind: str
    """`undervoltage`, `overvoltage`, `loading`, `not_converged`, or `none`."""
    sentence: Sentence
    """A phrase."""


@dataclass(frozen=True)
class CapacityOption:
    """How much fits after some maneuvers."""

    maneuvers: tuple[tuple[str, str], ...]
    """Pairs of the switch to close and the switch to open, in order."""
    kw: float | None
    """The engine has solved this much. None if nothing in the model limits it."""
    fails_at_kw: float | None
    """And this much, at which the limit is broken."""
    limit: FirstLimit
    within_limits: bool
    """False if something stays outside its limit, with the connection as without it."""

    def takes(self, kw: float) -> bool:
        return self.kw is None or kw <= self.kw


@dataclass(frozen=True)
class CapacityAnswer:
    """How much load or generation one bus can take."""

    request: CapacityRequest
    """With the bus as the model spells it, and the power factor that was used."""
    phases: str
    options: tuple[CapacityOption, ...]
    """The best with at most 0, 1, 2 maneuvers. Where one more gains nothing, the one before is repeated."""
    tried_every_state: bool
    notices: tuple[Notice, ...]

    @property
    def distinct_options(self) -> tuple[CapacityOption, ...]:
        return tuple(dict.fromkeys(self.options))

    @property
    def option_that_fits(self) -> CapacityOption | None:
        """The one of fewest maneuvers that takes the power asked for."""
        kw = self.request.kw
        return None if kw is None else next((each for each in self.options if each.takes(kw)), None)

    @property
    def recommended(self) -> CapacityOption:
        """Failing that, the one that takes the most."""
        return self.option_that_fits or self.options[-1]


@dataclass(frozen=True)
class CapacityTerms:
    """All that bears on an answer, and can change without the study's being verified again."""

    accepted: tuple[tuple[str, str], ...]
    locks: tuple[str, ...]
    rejected: tuple[tuple[str, str], ...]
    max_maneuvers: int | None


@dataclass(frozen=True)
class KeptCapacity:
    """An answer in a study."""

    answer: CapacityAnswer
    terms: CapacityTerms | None
    """None once the files, the settings or the start have changed."""
