"""What every goal declares."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.figures import Figures, Measures
from dnr_desktop.common.sentences import Sentence, figure, say
from dnr_desktop.flows.solution import Solution

_LARGE_FEEDER_BUSES = 2_000


class Seeks(Enum):
    """What leads the search to a goal's best states."""

    LESS_LOSS = auto()
    """The estimator prices every exchange by its loss."""
    RELIEF = auto()
    """The fast model scores the exchanges. Where they are too many, first those that relieve the goal's worst place."""


@dataclass(frozen=True)
class GoalFigure:
    """The figure by which a goal's plans are compared."""

    key: str
    """Its name in `Figures`, `Measures` and `Survey`."""
    label: Sentence
    unit: str | Sentence = ""
    decimals: int = 0
    scale: float = 1
    """From the figure to that unit."""
    higher_is_better: bool = False
    has_column: bool = True
    """False where every table of states already shows as much."""


class Margins(NamedTuple):
    """In the unit of a goal's figure."""

    alike: float
    """Two states that are no further apart than this score alike."""
    least_gain_if_large: float
    """What a maneuver must gain on a large feeder, where the fast model cannot tell smaller gains from none."""


class Goal(ABC):
    """What a plan is for. Every goal keeps the same rules, and prefers a state that meets the limits."""

    name: str
    headline: GoalFigure
    seeks: Seeks = Seeks.RELIEF
    pays_back: bool = False
    """Whether its gain is money, so that a maneuver must repay its switching."""
    perfect_score: float = -math.inf
    """A plan that reaches this needs no further maneuver."""

    @abstractmethod
    def margins(self, criteria: Criteria) -> Margins:
        """How finely it tells states apart on this feeder."""

    def in_words(self, state: Figures, loss_unit: str) -> Sentence:
        """Its headline figure, with the unit."""
        headline = self.headline
        number = figure(headline.scale * self.figure(state), f",.{headline.decimals}f")
        return say("{number} {unit}", number=number, unit=headline.unit)

    def outcome(self, before: Figures, after: Figures, loss_unit: str) -> Sentence:
        """What some maneuvers do for it."""
        was, becomes = self.in_words(before, loss_unit), self.in_words(after, loss_unit)
        if was.text == becomes.text:
            return say("{figure} stays at {value}.", figure=self.headline.label, value=was)
        return say("{figure} goes from {before} to {after}.", figure=self.headline.label, before=was, after=becomes)

    def nothing_does_better(self, state: Figures) -> Sentence:
        """Why a plan ends at this state."""
        return say("No further maneuver was found that the rules allow and that does better.")

    def worst_bus(self, criteria: Criteria, solution: Solution) -> int | None:
        """Where its figure is set, if that is one place."""
        return None

    def cannot_be_judged(self, start: Figures) -> Sentence | None:
        """Why the model gives it nothing to compare states by."""
        return None

    @property
    def sign(self) -> int:
        """Turns its figure into a score."""
        return -1 if self.headline.higher_is_better else 1

    def figure(self, state: Figures | Measures) -> float:
        """Its headline figure; zero where the model gives none."""
        return getattr(state, self.headline.key) or 0.0

    def score(self, state: Figures | Measures) -> float:
        """Lower is better."""
        return self.sign * self.figure(state)

    def gain(self, before: Figures | Measures, after: Figures | Measures) -> float:
        return self.score(before) - self.score(after)

    def gain_label(self) -> Sentence:
        return say("Gain, {unit}", unit=self.headline.unit)

    def shown_gain(self, before: Figures, after: Figures) -> float:
        """To go under `gain_label`."""
        return self.headline.scale * self.gain(before, after)

    def least_gain(self, criteria: Criteria) -> float:
        """What a maneuver must take off the score, money aside."""
        margins = self.margins(criteria)
        return margins.least_gain_if_large if criteria.grid.feeder.bus_count > _LARGE_FEEDER_BUSES else margins.alike

    def plain_line_cost(self, criteria: Criteria) -> float:
        """By how much a plain line must beat a real switch. It is less than a further maneuver must gain."""
        return self.least_gain(criteria) / 2
