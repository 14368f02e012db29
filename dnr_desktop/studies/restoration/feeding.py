"""Who feeds whom among the blocks, in one state."""

from functools import cached_property

import numpy as np

from dnr_desktop.flows.approximate import sweep
from dnr_desktop.network.topology.rooted import NO_PARENT, RootedTree
from dnr_desktop.studies.restoration.blocks import ROOT, Blocks, State


class Feeding:
    """Where the model has closed loops, it is one spanning tree of them."""

    def __init__(self, blocks: Blocks, state: State) -> None:
        self.blocks, self.state = blocks, state
        is_open = np.zeros(len(blocks.switch), bool)
        is_open[[blocks.edge_of[each] for each in state]] = True
        self.order, self._edge, _ = sweep.root(blocks.graph, is_open)
        self.live = self._edge >= 0
        self.live[ROOT] = True

    @cached_property
    def tree(self) -> RootedTree:
        """Made only when asked for, as many states are tried for their live blocks alone."""
        blocks, edge = self.blocks, self._edge
        other_end = blocks.tail[edge] + blocks.head[edge] - np.arange(blocks.count)
        return RootedTree(self.order, np.where(edge >= 0, other_end, NO_PARENT), edge)

    @cached_property
    def switch(self) -> list[int]:
        """That each live block is fed through."""
        return self.blocks.switch[self._edge].tolist()

    def live_ends(self, switch: int) -> int:
        first, second = self.blocks.ends[switch]
        return int(self.live[first]) + int(self.live[second])

    def path(self, block: int) -> list[int]:
        """From this block up to its source's."""
        return self.tree.path_to_source(block)[:-1]

    def loop_sides(self, tie: int) -> tuple[list[int], list[int]]:
        """The blocks from each end of a tie up to where the two paths meet, that one left out."""
        paths = self.tree.loop_paths(*self.blocks.ends[tie])
        return paths.first, paths.second

    def below(self, switch: int) -> np.ndarray:
        """The blocks that would go dead if it opened."""
        return self.live & ~Feeding(self.blocks, self.state | {switch}).live
