"""Finding room on a map for its labels, so that none is printed over another."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_NEAR, _FURTHER = 7, (16, 27, 40, 56)
"""Points from the place that is labelled."""


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def meets(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.bottom < other.top and other.bottom < self.top
        )

    def holds(self, other: "Box") -> bool:
        return (
            self.left <= other.left
            and other.right <= self.right
            and self.bottom <= other.bottom
            and other.top <= self.top
        )

    def nearest_to(self, x: float, y: float) -> tuple[float, float]:
        return min(max(x, self.left), self.right), min(max(y, self.bottom), self.top)


class LabelRoom:
    """What of a map is still free."""

    def __init__(self, frame: Box) -> None:
        self._frame = frame
        self.taken: list[Box] = []
        self._inked = np.zeros((math.ceil(frame.right) + 1, math.ceil(frame.top) + 1), bool)
        """By x and y, a point apart: whether a line passes."""

    def add_lines(self, routes: np.ndarray) -> None:
        """`routes` is (line, point, xy)."""
        starts, ends = routes[:, :-1].reshape(-1, 2), routes[:, 1:].reshape(-1, 2)
        # In a close-up a line may run on for many pages, so its samples are limited.
        counts = np.minimum(abs(ends - starts).max(axis=1, initial=0), 20_000).astype(int) + 2
        line = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(len(line)) - (counts.cumsum() - counts)[line]) / (counts[line] - 1)
        points = starts[line] + (ends - starts)[line] * along[:, None]
        x, y = points[((points >= 0) & (points < self._inked.shape)).all(axis=1)].astype(int).T
        self._inked[x, y] = True

    def _ink_under(self, box: Box) -> int:
        return int(self._inked[int(box.left) : int(box.right) + 1, int(box.bottom) : int(box.top) + 1].sum())

    def _free_boxes(self, x: float, y: float, width: float, height: float, distance: float) -> Iterator[Box]:
        for across, up in _DIRECTIONS:
            reach = distance / math.hypot(across, up)
            left, bottom = x + across * reach + (across - 1) * width / 2, y + up * reach + (up - 1) * height / 2
            box = Box(left, bottom, left + width, bottom + height)
            if self._frame.holds(box) and not any(box.meets(each) for each in self.taken):
                yield box

    def _leader(self, box: Box, x: float, y: float) -> list[Box]:
        """The room that the line from a place to its label takes."""
        end = box.nearest_to(x, y)
        points = np.linspace((x, y), end, int(math.dist((x, y), end) / 3) + 2)[3:-1]
        return [Box(across - 0.5, up - 0.5, across + 0.5, up + 0.5) for across, up in points.tolist()]

    def _leads_clear(self, box: Box, x: float, y: float) -> bool:
        return not any(step.meets(each) for step in self._leader(box, x, y) for each in self.taken)

    def claim(self, x: float, y: float, width: float, height: float, is_needed: bool) -> Box | None:
        """A label that is needed may stand further off, or hide a line. Any other stands close and clear of lines."""
        options = [
            (self._ink_under(box) + distance, box)
            for distance in ((_NEAR, *_FURTHER) if is_needed else (_NEAR - 2,))
            for box in self._free_boxes(x, y, width, height, distance)
            if is_needed or not self._ink_under(box)
        ]
        ranked = (box for _, box in sorted(options, key=lambda option: option[0]))
        if box := next((each for each in ranked if self._leads_clear(each, x, y)), None):
            self.taken += [box, *self._leader(box, x, y)]
        return box
