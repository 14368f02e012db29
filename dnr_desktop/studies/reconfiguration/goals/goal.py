"""What every goal declares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.common.sentences import Sentence


class Measured(Protocol):
    """A state's figures, whether a search has just solved it or a study has kept them."""

    @property
    def loss(self) -> float: ...


class Seeks(Enum):
    """What leads the search to a goal's best states."""

    LESS_LOSS = auto()
    """The estimator prices every exchange by its loss."""


@dataclass(frozen=True)
class Headline:
    """The figure by which a goal's plans are compared."""

    key: str
    """The attribute of `Measured` that holds it."""
    label: Sentence
    higher_is_better: bool = False


class Goal(ABC):
    """What a plan is for. Every goal keeps the same rules, and prefers a state that meets the limits."""

    name: str
    headline: Headline
    seeks: Seeks
    pays_back: bool = False
    """Whether its gain is money, so that a maneuver must repay its switching."""

    def figure(self, state: Measured) -> float:
        """Its headline figure."""
        value: float = getattr(state, self.headline.key)
        return value

    def score(self, state: Measured) -> float:
        """Lower is better."""
        return -self.figure(state) if self.headline.higher_is_better else self.figure(state)

    @abstractmethod
    def resolution(self, criteria: Criteria) -> float:
        """Two scores that are no further apart than this are alike."""
