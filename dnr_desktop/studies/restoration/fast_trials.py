"""The fast model for each section of a survey.

It holds the flow round a closed loop still, so it cannot open one. For a section on such a loop it is built on the
feeder with that loop open where it carries least, which is nearly the same state.
"""

from dataclasses import replace

import numpy as np

from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.contingency import Situation
from dnr_desktop.studies.restoration.emergency_case import Basis
from dnr_desktop.studies.restoration.trials import Screen


class Screens:
    def __init__(self, basis: Basis, origin: Configuration) -> None:
        self._basis, (self._before,) = basis, basis.evaluator.solve([origin])
        self.usual = Screen(basis, self._before)
        self._parted: dict[int, Screen | None] = {}

    def _with_open(self, switch: int) -> Screen | None:
        basis, grid = self._basis, self._basis.blocks.grid
        is_open = grid.feeder.branches.is_open.copy()
        is_open[switch] = True
        parted = replace(grid, feeder=replace(grid.feeder, branches=replace(grid.feeder.branches, is_open=is_open)))
        try:
            evaluator = basis.evaluator.on(parted)
        except InputError:
            return None
        own = replace(basis, evaluator=evaluator, criteria=replace(basis.criteria, grid=parted, start=evaluator.start))
        (before,) = evaluator.solve([self._before.configuration | {switch}])
        if evaluator.left_out or not before.converged or not np.array_equal(own.blocks.of_bus, basis.blocks.of_bus):
            return None
        screen = Screen(own, before)
        return screen if switch in screen.edge_of and screen.is_sound else None

    def on_a_loop(self, situation: Situation) -> Screen | None:
        """Good only for states with the section isolated. None if it is on no loop, or on several."""
        blocks = self._basis.blocks
        loops = [loop for loop in blocks.grid.loops if situation.isolators.intersection(loop)]
        if len(loops) != 1:
            return None
        switches = [each for each in loops[0] if each in blocks.edge_of]
        least = min(switches, key=lambda each: float(abs(self._before.peak_current_a[each]).max()))
        if least not in self._parted:
            self._parted[least] = self._with_open(least)
        screen = self._parted[least]
        return screen if screen and situation.isolators <= screen.edge_of.keys() else None
