"""The one state that the map shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.gui.state.backup import ShownBackup, Surveyed, fed_buses
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.topology.tree import Tree
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.transfer import Footprint, footprint
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.moves import Action
from dnr_desktop.workspace.open_study import existing_branches
from dnr_desktop.workspace.outages import OutageFootprint, outage_footprint


@dataclass(frozen=True)
class NumberedSwitch:
    """A switch with the number that its table gives it."""

    number: str
    switch: int
    closes: bool


@dataclass(frozen=True, eq=False)
class Scene:
    """All that a colouring, a layer or a tooltip is given."""

    view: View
    selection: Selection | None
    is_after: bool
    theme: Theme
    backup: ShownBackup | None = None

    @property
    def drawing(self) -> Drawing:
        return self.view.drawing

    @property
    def feeder(self) -> Feeder:
        return self.view.feeder

    @cached_property
    def outage(self) -> OutagePlan | None:
        return self.view.outage(self.selection)

    @cached_property
    def outage_place(self) -> OutageFootprint | None:
        """None for a stale plan, which is not drawn."""
        outage = self.outage
        return outage_footprint(self.drawing.grid, outage) if outage and not self.view.is_stale(outage) else None

    @property
    def surveyed(self) -> Surveyed | None:
        """Every outage from the state on show."""
        return next((each for each in self.backup.surveys if each.origin == self.state), None) if self.backup else None

    @cached_property
    def state(self) -> Configuration:
        if outage := self.outage:
            if self.view.is_stale(outage):
                return self.feeder.start
            if self.is_after:
                return frozenset(existing_branches(self.feeder, outage.open_after))
            return outage.origin(self.feeder)
        return self.view.states(self.selection)[self.is_after]

    @property
    def unusable_ties(self) -> frozenset[int]:
        """For the kind of plan on show."""
        return frozenset(self.view.unusable_ties).difference(self.view.ties_for_outages_only if self.outage else ())

    @cached_property
    def tree(self) -> Tree:
        return self.drawing.grid.tree_of(self.state)

    @cached_property
    def guards(self) -> np.ndarray | None:
        """By branch, the device that clears its faults."""
        return None if self.outage else self.view.guards(self.state)

    @cached_property
    def fed_bus(self) -> np.ndarray:
        return fed_buses(self.drawing.grid, self.tree.parent)

    @property
    def solution(self) -> Solution | None:
        """None until the engine has solved the state. An outage's is not kept, and may have a source switched off."""
        return None if self.outage and self.is_after else self.view.solution(self.state)

    @cached_property
    def place(self) -> Footprint | None:
        """Of the selected maneuver."""
        switches = self.view.switches(self.selection)
        return footprint(self.drawing.grid, self.view.states(self.selection)[0], *switches) if switches else None

    @cached_property
    def steps(self) -> list[NumberedSwitch]:
        """Of the whole plan, by maneuver; or of an outage, by its sequence's steps."""
        if outage := self.outage:
            first_steps: dict[int, NumberedSwitch] = {}
            for step in self.view.sequence_of(outage).forward:
                if step.place:
                    mark = NumberedSwitch(step.number, step.place.branch, closes=step.action == Action.CLOSE)
                    first_steps.setdefault(mark.switch, mark)
            return list(first_steps.values())
        marks = []
        for number, maneuver in enumerate(() if self.selection else self.view.review.maneuvers, start=1):
            if not maneuver.refused:
                close, open_ = switches_of(self.feeder, maneuver)
                marks.append(NumberedSwitch(str(number), close, closes=True))
                marks.append(NumberedSwitch(str(number), open_, closes=False))
        return marks

    @property
    def remark(self) -> Sentence:
        """Where the state on show is not one of the plan's."""
        if outage := self.outage:
            if self.view.is_stale(outage):
                return say("This outage's plan is out of date, and is not drawn.")
            before = say("The switches are as they stand before the outage. The colours are of its plan.")
            return Sentence() if self.is_after else before
        if self.selection is None or self.selection.kind not in ("rejected", "trial"):
            return Sentence()
        if self.selection.kind == "trial":
            return say("What if: a preview, not yet in the order.")
        earlier = self.view.leading_to(self.selection)
        if earlier is None:
            return say("Rejected. The state of its figures is not known, so it is drawn after the accepted maneuvers.")
        if not earlier:
            return say("Rejected. Drawn in the state of its figures: the start.")
        steps = "; ".join(self.view.pair_text(each.pair) for each in earlier[-2:])
        if len(earlier) <= 2:
            return say("Rejected. Drawn in the state of its figures: after {steps}.", steps=steps)
        return say(
            "Rejected. Drawn in the state of its figures: after {count:,} maneuvers, ending with {steps}.",
            count=len(earlier),
            steps=steps,
        )
