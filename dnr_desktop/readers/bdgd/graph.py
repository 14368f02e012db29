"""The closed branches of one feeder or one secondary, and where their nodes are."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dnr_desktop.readers.bdgd.geometry import Position
from dnr_desktop.readers.bdgd.layers import Layer
from dnr_desktop.readers.bdgd.rows import Row

_NO_NODE = ("", "0")


@dataclass(frozen=True, eq=False)
class PrimaryBranch:
    """A line, a closed switch, a regulator, or a transformer between two primary voltages."""

    layer: Layer
    row: Row

    def other_end(self, node: str) -> str:
        return self.row.PAC_2 if node == self.row.PAC_1 else self.row.PAC_1


def drawn_ends(row: Row) -> tuple[Position, ...]:
    """Twice the same for a point, and none for a row that is not drawn."""
    if math.isnan(getattr(row, "LON_1", math.nan)):
        return ()
    return (row.LON_1, row.LAT_1), (row.LON_2, row.LAT_2)


class PrimaryGraph:
    """Nodes go by their PAC."""

    def __init__(self, branches: Iterable[PrimaryBranch]) -> None:
        self.branches = [each for each in branches if each.row.PAC_1 != each.row.PAC_2]
        self.at: dict[str, list[PrimaryBranch]] = {}
        for branch in self.branches:
            for node in (branch.row.PAC_1, branch.row.PAC_2):
                if node:
                    self.at.setdefault(node, []).append(branch)

    def walk(self, start: str) -> Iterator[tuple[PrimaryBranch, str, str]]:
        """Each branch that `start` reaches, with its nearer and its farther node. Those that close loops come too."""
        waiting, reached, walked = deque([start]), {start}, set()
        while waiting:
            near = waiting.popleft()
            for branch in self.at.get(near, ()):
                if branch not in walked and (far := branch.other_end(near)):
                    walked.add(branch)
                    yield branch, near, far
                    if far not in reached:
                        reached.add(far)
                        waiting.append(far)

    def positions(self, devices: Iterable[Row] = ()) -> dict[str, Position]:
        """A line may be drawn from either of its nodes, so it is turned to meet whatever else names them."""
        drawn = [(branch.row, ends) for branch in self.branches if (ends := drawn_ends(branch.row))]
        points: defaultdict[str, list[tuple[Row, Position]]] = defaultdict(list)
        for row, ends in [*drawn, *((row, drawn_ends(row)) for row in devices)]:
            for node in {row.PAC_1, row.PAC_2}.difference(_NO_NODE):
                points[node] += [(row, end) for end in ends]

        def gap(row: Row, node: str, end: Position) -> float:
            return min((math.dist(end, point) for other, point in points[node] if other is not row), default=0.0)

        positions: dict[str, Position] = {}
        # Lines come last, and so decide: a switch's symbol may be drawn beside its pole.
        for row, (first, last) in sorted(drawn, key=lambda each: each[1][0] != each[1][1]):
            as_drawn = gap(row, row.PAC_1, first) + gap(row, row.PAC_2, last)
            if gap(row, row.PAC_1, last) + gap(row, row.PAC_2, first) < as_drawn:
                first, last = last, first
            positions[row.PAC_1], positions[row.PAC_2] = first, last
        return positions
