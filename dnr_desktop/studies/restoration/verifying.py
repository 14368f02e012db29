"""An outage's states in the engine, judged bus by bus and with none of the search's own graph."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.checks.change import Change, Criteria, Switching
from dnr_desktop.analysis.checks.loading import check_loading
from dnr_desktop.analysis.checks.partly import qualified, qualified_by_sample
from dnr_desktop.analysis.checks.regulators import check_regulators
from dnr_desktop.analysis.checks.secondaries import check_secondaries
from dnr_desktop.analysis.checks.solved import check_solved
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.checks.voltage import check_highest_voltage, check_lowest_voltage
from dnr_desktop.common.sentences import buses, say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.topology.tree import makes_new_loop
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.excess import lost_neutral_blocks


class Verifier:
    """What was outside a limit before the outage, or is so after the isolation alone, may stay so but get no worse."""

    def __init__(self, contingency: Contingency) -> None:
        self._contingency, self._blocks, self._grid = contingency, contingency.blocks, contingency.blocks.grid
        self.section_buses = contingency.section.blocks[self._blocks.of_bus]

    def solved(self, states: list[State]) -> list[Solution]:
        return self._contingency.emergency_case.evaluator.solve([self._blocks.configuration(each) for each in states])

    @cached_property
    def origin(self) -> Solution:
        return self.solved([self._contingency.origin])[0]

    @cached_property
    def criteria(self) -> Criteria:
        contingency = self._contingency
        (isolated,) = self.solved([contingency.isolated])
        start = self.origin.with_extremes_of(isolated) if isolated.converged else self.origin
        unjudged = self.section_buses if contingency.sources_off else None
        return replace(contingency.emergency_case.criteria, start=start, unjudged=unjudged)

    def live_buses(self, state: State) -> np.ndarray:
        """By our own graph, so an island is never supplied, whatever generates in it."""
        live = self._grid.tree_of(self._blocks.configuration(state)).live
        sources_off = self._contingency.sources_off
        return live & ~self.section_buses if sources_off and state.issuperset(sources_off) else live

    def _check_supply(self, state: State, solution: Solution) -> Check:
        feeder, live, configuration = self._grid.feeder, self.live_buses(state), solution.configuration
        lacking = live & self._grid.lost_nodes(configuration).any(axis=1)
        dropped = feeder.loads.bus[solution.dropped_loads]
        lacking[dropped[live[dropped]]] = True
        if lacking.any():
            names = buses((feeder.buses.names[bus] for bus in np.flatnonzero(lacking)), 3)
            return Check(
                "unsupplied", False, say("A phase, or most of the power, would be missing at bus {buses}.", buses=names)
            )
        if lost_neutral_blocks(self._contingency.emergency_case, configuration).size:
            return Check("unsupplied", False, say("Load would be supplied without its neutral, or an earthed supply."))
        if feeder.neutrals:
            return Check("unsupplied", True, say("Every supplied load has all its phases and its neutral."))
        return Check("unsupplied", True, say("Every supplied load has all its phases."))

    def checks(self, state: State) -> list[Check]:
        (solution,) = self.solved([state])
        change = Change(self.criteria, self.origin, solution)
        if not solution.converged:
            return [each for each in [check_solved(change)] if each]
        found = [
            self._check_supply(state, solution),
            check_regulators(Switching(self.criteria, self.origin.configuration, solution.configuration)),
            *(check(change) for check in (check_solved, check_lowest_voltage, check_highest_voltage, check_loading)),
            check_secondaries(change),
        ]
        return qualified_by_sample(qualified([each for each in found if each], self.criteria), solution)

    def final_checks(self, state: State) -> list[Check]:
        """With those that only the end of the order must pass."""
        contingency, configuration = self._contingency, self._blocks.configuration(state)
        live = self.live_buses(state)
        is_dead = contingency.section.boundary <= state and not (live & self.section_buses).any()
        darkened = (self.live_buses(contingency.isolated) & ~live & self._grid.must_stay_live.any(axis=1)).any()
        has_loop = makes_new_loop(self._grid.feeder, configuration)
        of_section = (
            say("Every switch round the section is open.") if is_dead else say("The section would be energized.")
        )
        of_loops = say("A loop would be left closed.") if has_loop else say("No loop is left closed.")
        found = [Check("isolated", is_dead, of_section), Check("not_radial", not has_loop, of_loops)]
        if darkened:
            found.append(Check("unsupplied", False, say("Load that the outage spares would be interrupted.")))
        return [*qualified(found, self.criteria), *self.checks(state)]
