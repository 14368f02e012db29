"""One section isolated: what is dead, and which switches could bring it back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.blocks import Blocks, OutageSection, State
from dnr_desktop.studies.restoration.emergency_case import EmergencyCase
from dnr_desktop.studies.restoration.feeding import Feeding


@dataclass(frozen=True, eq=False)
class Contingency:
    """`origin` is the configuration before the outage."""

    emergency_case: EmergencyCase
    origin: Configuration
    section: OutageSection
    locked: frozenset[int]
    cuts: frozenset[int] = frozenset()
    """Switches away from the section that open with it, to part a closed loop."""

    @property
    def blocks(self) -> Blocks:
        return self.emergency_case.blocks

    @cached_property
    def isolators(self) -> frozenset[int]:
        return self.section.boundary - self.origin | self.cuts

    @cached_property
    def isolated(self) -> State:
        return self.origin | self.isolators

    @cached_property
    def before(self) -> np.ndarray:
        """The blocks that are live before the outage."""
        return self.feeding(self.origin).live

    @cached_property
    def healthy(self) -> np.ndarray:
        """Those that the isolation leaves live. No plan interrupts them."""
        return self.feeding(self.isolated).live

    @cached_property
    def sources_off(self) -> list[int]:
        return sorted(each for each in self.isolators if each >= self.blocks.first_source)

    @cached_property
    def barred(self) -> frozenset[int]:
        inside = (self.blocks.at_block[block] for block in np.flatnonzero(self.section.blocks).tolist())
        return self.locked.union(self.section.boundary, self.cuts, self.emergency_case.criteria.unusable_ties, *inside)

    def may_operate(self, switch: int) -> bool:
        """To restore load. A switch on a loop of the model's own would move none."""
        is_switch = switch < self.blocks.first_source and switch not in self.barred
        return is_switch and not self.blocks.grid.meshed[switch]

    def feeding(self, state: State) -> Feeding:
        return Feeding(self.blocks, state)

    def tidied(self, state: State) -> Feeding:
        """A switch between two dead blocks stays as it was."""
        feeding = self.feeding(state)
        feeding.state = state ^ {each for each in state ^ self.isolated if not feeding.live_ends(each)}
        return feeding

    def operations(self, state: State) -> int:
        return len(state ^ self.isolated)

    def closings(self, state: State) -> int:
        return len(self.isolated - state)

    def ties(self, feeding: Feeding, live_ends: int) -> list[int]:
        return [
            each for each in sorted(feeding.state) if feeding.live_ends(each) == live_ends and self.may_operate(each)
        ]
