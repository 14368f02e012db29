"""What power flows have shown about pairs that the estimator misjudged."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dnr_desktop.network.feeder import Configuration
from dnr_desktop.search.estimator import Exchange, Pair

_SAME_FLOWS_WITHIN = 0.05


@dataclass(frozen=True)
class Lesson:
    cost: float
    """What to take off the pair's estimate; infinite if a rule refused it."""
    where: Configuration
    estimate: float | None = None
    """The pair's estimated saving there. While that stays the same, so do the flows on its loop, and the
    lesson holds in other states too. None for a lesson that may come from anywhere in the feeder."""

    def holds_at(self, estimate: float | None) -> bool:
        if self.estimate is None or estimate is None:
            return False
        return abs(estimate - self.estimate) <= _SAME_FLOWS_WITHIN * abs(self.estimate)


def holding(lessons: Mapping[Pair, Lesson], exchanges: Iterable[Exchange]) -> dict[Pair, Lesson]:
    """Those that hold in the state where these exchanges were estimated."""
    estimates = {each.pair: each.saving for each in exchanges if each.pair in lessons}
    return {pair: lesson for pair, lesson in lessons.items() if lesson.holds_at(estimates.get(pair))}
