"""The fast model for each section of a survey.

It holds the flow round a closed loop still, so it cannot open one. For a section on such a loop it is built on the
feeder with that loop open where it carries least, which is nearly the same state.
"""

from dataclasses import replace

import numpy as np

from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.emergency_case import EmergencyCase
from dnr_desktop.studies.restoration.fast_trials import FastTrials


class FastTrialsBySection:
    def __init__(self, emergency_case: EmergencyCase, origin: Configuration) -> None:
        self._emergency_case, (self._before,) = emergency_case, emergency_case.evaluator.solve([origin])
        self.usual = FastTrials(emergency_case, self._before)
        self._parted: dict[int, FastTrials | None] = {}

    def _with_open(self, switch: int) -> FastTrials | None:
        emergency_case, grid = self._emergency_case, self._emergency_case.blocks.grid
        is_open = grid.feeder.branches.is_open.copy()
        is_open[switch] = True
        parted = replace(grid, feeder=replace(grid.feeder, branches=replace(grid.feeder.branches, is_open=is_open)))
        try:
            evaluator = emergency_case.evaluator.on(parted)
        except InputError:
            return None
        own = replace(
            emergency_case,
            evaluator=evaluator,
            criteria=replace(emergency_case.criteria, grid=parted, start=evaluator.start),
        )
        (before,) = evaluator.solve([self._before.configuration | {switch}])
        if (
            evaluator.left_out
            or not before.converged
            or not np.array_equal(own.blocks.of_bus, emergency_case.blocks.of_bus)
        ):
            return None
        fast_trials = FastTrials(own, before)
        return fast_trials if switch in fast_trials.edge_of and fast_trials.is_sound else None

    def on_a_loop(self, contingency: Contingency) -> FastTrials | None:
        """Good only for states with the section isolated. None if it is on no loop, or on several."""
        blocks = self._emergency_case.blocks
        loops = [loop for loop in blocks.grid.loops if contingency.isolators.intersection(loop)]
        if len(loops) != 1:
            return None
        switches = [each for each in loops[0] if each in blocks.edge_of]
        least = min(switches, key=lambda each: float(abs(self._before.peak_current_a[each]).max()))
        if least not in self._parted:
            self._parted[least] = self._with_open(least)
        fast_trials = self._parted[least]
        return fast_trials if fast_trials and contingency.isolators <= fast_trials.edge_of.keys() else None
