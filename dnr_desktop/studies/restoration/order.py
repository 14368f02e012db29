"""An outage's plan as a switching sequence, and as an order."""

from dataclasses import dataclass, replace

from dnr_desktop.common.sentences import say
from dnr_desktop.network.field import starting_at
from dnr_desktop.network.grid import Grid
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.moves import WorkSection
from dnr_desktop.switching.order import Order
from dnr_desktop.switching.sequence import SwitchingSequence
from dnr_desktop.switching.steps import write_sequence


@dataclass(frozen=True, eq=False)
class OutageOrder(Order):
    """An outage that a fresh engine has confirmed. `states` has the start, and the state during the outage."""

    outage: OutagePlan

    @property
    def subject(self) -> str:
        values = {"element": self.crew.description(self.outage.at) or self.outage.at, "feeder": self.feeder.name}
        if self.outage.planned:
            return say("Planned work on {element}, {feeder}", **values).text
        return say("Fault on {element}, {feeder}", **values).text


def outage_sequence(grid: Grid, crew: CrewNumbers, outage: OutagePlan) -> SwitchingSequence:
    """`grid` is the study's own, also for an outage that follows the accepted maneuvers."""
    if outage.follows:
        grid = replace(grid, feeder=starting_at(grid.feeder, outage.origin(grid.feeder)))
    section = WorkSection(outage.at, outage.planned, outage.isolate, outage.stay_open, tuple(outage.hazards))
    return write_sequence(grid, crew, outage.moves, when=say("as of {hour}", hour=outage.hour), section=section)
