"""The one state that the map shows."""

from dataclasses import dataclass
from functools import cached_property

from dnr_desktop.flows.solution import Solution
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.tree import Tree
from dnr_desktop.study.maneuvers import switches_of
from dnr_desktop.study.transfer import Footprint, footprint


@dataclass(frozen=True, eq=False)
class Scene:
    """All that a colouring, a layer or a tooltip is given."""

    view: View
    selection: Selection | None
    is_after: bool
    theme: Theme

    @property
    def drawing(self) -> Drawing:
        return self.view.drawing

    @property
    def feeder(self) -> Feeder:
        return self.view.feeder

    @cached_property
    def state(self) -> Configuration:
        return self.view.states(self.selection)[self.is_after]

    @cached_property
    def tree(self) -> Tree:
        return self.drawing.grid.tree_of(self.state)

    @property
    def solution(self) -> Solution | None:
        """None until the engine has solved the state."""
        return self.view.solution(self.state)

    @cached_property
    def place(self) -> Footprint | None:
        """Of the selected maneuver."""
        switches = self.view.switches(self.selection)
        return footprint(self.drawing.grid, self.view.states(self.selection)[0], *switches) if switches else None

    @cached_property
    def steps(self) -> list[tuple[int, int, int]]:
        """With no maneuver selected: each one's number in the Plan table, and its switches to close and to open."""
        numbered = () if self.selection else enumerate(self.view.review.maneuvers, start=1)
        return [(number, *switches_of(self.feeder, each)) for number, each in numbered if not each.refused]

    @property
    def remark(self) -> str:
        """Where the state on show is not one of the plan's."""
        if self.selection is None or self.selection.kind not in ("rejected", "trial"):
            return ""
        if self.selection.kind == "trial":
            return "What if: a preview, not yet in the order."
        earlier = self.view.leading_to(self.selection)
        if earlier is None:
            return "Rejected. The state of its figures is not known, so it is drawn after the accepted maneuvers."
        steps = "; ".join(f"close {each.close}, open {each.open}" for each in earlier[-2:])
        more = f"{len(earlier)} maneuvers, ending with " * (len(earlier) > 2)
        return f"Rejected. Drawn in the state of its figures: {f'after {more}{steps}' if earlier else 'the start'}."
