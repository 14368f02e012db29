"""What every branch exchange of one state does to the indices, in one walk round each tie's loop.

An exchange changes only which side feeds each section of the loop. A fault there interrupts all behind the last
device on that side, so each side's sum is a running one.
"""

import numpy as np

from dnr_desktop.analysis.protection.sections import Zones


def _running_sums(faults: np.ndarray, weights: np.ndarray, clears: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Faults times the weight that they interrupt, for a side that feeds the first 0, 1, 2, ... sections.

    `clears` is for the gate before each section, and `above` is the weight in the zone where the two sides meet.
    """
    fed, guarded = np.cumsum(weights, axis=0), np.cumsum(clears)[:, None] > 0
    before_device = (fed - weights)[np.maximum.accumulate(np.arange(len(clears)) * clears)]
    own = faults[:, None] * guarded
    sums = np.cumsum(own, axis=0) * fed - np.cumsum(own * before_device - (faults[:, None] - own) * above, axis=0)
    return np.vstack([np.zeros(len(above)), sums])


class Exchanges:
    """`faults` is by section, and `weights` (section, kind): customers and power."""

    def __init__(self, zones: Zones, faults: np.ndarray, weights: np.ndarray) -> None:
        self._zones, self._sections = zones, zones.sections
        self._clears = zones.sections.clears[zones.gate]
        self._weight_below = zones.sum_below(weights)
        self._faults_below = zones.sum_below(faults, stops=self._clears)

    def _hanging(self, side: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """The faults and weights that move with each section of a side: its own and its laterals'."""
        faults, weights = self._faults_below[side], self._weight_below[side]
        faults[1:] -= (faults * ~self._clears[side])[:-1]
        weights[1:] -= weights[:-1].copy()
        return faults, weights

    def of(self, tie: int) -> dict[int, np.ndarray]:
        """By the branch opened: the change in the sum of faults times weight, for each kind of weight."""
        sections, zones = self._sections, self._zones
        if not (gates := sections.gates_of.get(tie)):
            return {}
        # A tie with a gate at each end has a section of its own between them.
        ends, middle = [int(sections.tail[gates[0]]), int(sections.head[gates[0]])], []
        if len(gates) > 1:
            ends[1], middle = int(sections.tail[gates[1]]), [ends[1]]
        first, second, meeting = zones.loop_paths(*ends)
        parts = [each[::-1] for each in self._hanging(first)], self._hanging(middle), self._hanging(second)
        faults, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
        loop = np.r_[zones.gate[first[::-1]], gates, zones.gate[second]]
        clears, above = sections.clears[loop], self._weight_below[zones.top[meeting]]
        forward = _running_sums(faults, weights, clears[:-1], above)
        backward = _running_sums(faults[::-1], weights[::-1], clears[:0:-1], above)[::-1]
        places = list(enumerate(sections.branch[loop].tolist()))
        firsts, lasts = ({branch: place for place, branch in each} for each in (places[::-1], places))
        sums = forward[[firsts[branch] for branch in lasts]] + backward[list(lasts.values())]
        return dict(zip(lasts, sums - forward[firsts[tie]] - backward[lasts[tie]], strict=True))
