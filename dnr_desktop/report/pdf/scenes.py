"""What each printed map shows: a whole plan or outage, one maneuver, or a switch close up."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.network.layout.positions import layout_of, lon_lat_positions
from dnr_desktop.network.topology.tree import closed_mask
from dnr_desktop.report import colours
from dnr_desktop.report.colours import ON_LIGHT
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.studies.reconfiguration.transfer import Footprint, footprint
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.switching.moves import Action
from dnr_desktop.switching.order import Order
from dnr_desktop.workspace.outages import outage_footprint

_CLOSE_UP_KM, _BUSES_IN_A_CLOSE_UP, _MOST_BUSES_SHOWN_WHOLE = 0.15, 5, 150


class LineGroup(NamedTuple):
    """Branches that are drawn alike. With a name, they are in the legend."""

    chosen: np.ndarray
    colour: str
    width: float
    name: Sentence = Sentence()


class Mark(NamedTuple):
    """A switch that the order operates or confirms, as the first step that names it does."""

    switch: int
    action: Action
    step_number: str
    move: int | None


@dataclass(frozen=True, eq=False)
class PrintedScene:
    """What one map shows. `frame` holds the points that must be in view."""

    frame: np.ndarray
    lines: list[LineGroup]
    marks: list[Mark]
    is_close_up: bool = False
    shows_step_numbers: bool = True


class Sketch:
    """The feeder's lines and the order's switches, worked out once for all its maps."""

    def __init__(self, order: Order) -> None:
        grid, crs = order.grid, order.settings.crs
        self.grid, self.layout, self.short_name = grid, layout_of(grid, crs), order.short_name
        self.closed = closed_mask(order.feeder, order.states[0])
        """Before the first step."""
        self.placed = np.isfinite(self.layout.routes).all(axis=(1, 2))
        self.drawn = (self.layout.main | ~self.closed) & self.placed
        self._lon_lat = lon_lat_positions(grid, crs) if self.layout.plane else None
        marks: dict[int, Mark] = {}
        self._every_operation = []
        for step in order.sequence.forward:
            if step.place and self.placed[step.place.branch]:
                self._every_operation.append(mark := Mark(step.place.branch, step.action, step.number, step.move))
                marks.setdefault(mark.switch, mark)
        self.marks = list(marks.values())
        self.drawn[list(marks)] = True

    def marks_of(self, move: int) -> list[Mark]:
        return list({each.switch: each for each in reversed(self._every_operation) if each.move == move}.values())[::-1]

    def position(self, switch: int) -> Sentence:
        """Only where the file places it: a bus with no coordinates is merely drawn at its parent's."""
        feeder = self.grid.feeder
        if (position := feeder.position(switch)) is None:
            return say("No position in the file") if self.layout.to_scale else Sentence()
        if self._lon_lat is None:
            return say("x {x:.7g}, y {y:.7g}", x=position[0], y=position[1])
        ends = [bus for bus in feeder.ends(switch) if np.isfinite(feeder.buses.xy[bus]).all()]
        longitude, latitude = self._lon_lat[ends].mean(axis=0)
        return say("Lat {latitude:.5f}, lon {longitude:.5f}", latitude=latitude, longitude=longitude)

    def frame_of(self, branches: np.ndarray) -> np.ndarray:
        """A small diagram is shown whole."""
        if not self.layout.to_scale and self.grid.feeder.bus_count <= _MOST_BUSES_SHOWN_WHOLE:
            branches = self.drawn
        points = self.layout.routes[branches & self.drawn].reshape(-1, 2)
        return np.vstack([points, self.layout.symbols[[each.switch for each in self.marks if branches[each.switch]]]])

    def only(self, branches: list[int]) -> np.ndarray:
        return np.isin(np.arange(len(self.closed)), branches)


def close_up(sketch: Sketch, mark: Mark) -> PrintedScene:
    layout = sketch.layout
    centre, buses = layout.symbols[mark.switch], layout.buses[sketch.grid.primary_buses]
    apart = np.unique(np.nan_to_num(abs(buses - centre).max(axis=1), nan=0))
    reach = _CLOSE_UP_KM if layout.plane else apart[min(_BUSES_IN_A_CLOSE_UP // 2, len(apart) - 1)]
    # Where the lines are long, at least the next bus shows.
    frame = centre + np.array([[-1], [1]]) * max(reach, apart[min(2, len(apart) - 1)])
    return PrintedScene(frame, [LineGroup(sketch.closed, colours.INK, 0.9)], [mark], is_close_up=True)


def _moved_lines(place: Footprint) -> np.ndarray:
    branches = place.tree.feeder.branches
    moved: np.ndarray = place.tree.closed & place.moved_buses[branches.from_bus] & place.moved_buses[branches.to_bus]
    return moved


def _footprint_of(order: LossOrder, number: int) -> Footprint:
    return footprint(order.grid, order.states[number - 1], *switches_of(order.feeder, order.maneuvers[number - 1]))


def maneuver_scene(order: LossOrder, sketch: Sketch, number: int) -> PrintedScene:
    place = _footprint_of(order, number)
    lines = [
        LineGroup(_moved_lines(place), colours.MOVED, 4.5, say("Load moved")),
        LineGroup(place.tree.closed, colours.MUTED, 0.5),
        LineGroup(sketch.only(place.loop) & place.tree.closed, colours.INK, 1.5, say("Loop")),
    ]
    return PrintedScene(sketch.frame_of(sketch.only([*place.loop, place.close])), lines, sketch.marks_of(number))


def _plan_scene(order: LossOrder, sketch: Sketch, shows_step_numbers: bool) -> PrintedScene:
    places = [_footprint_of(order, number) for number in range(1, len(order.maneuvers) + 1)]
    moved = np.any([_moved_lines(each) for each in places], axis=0)
    loops = sketch.only([branch for each in places for branch in (*each.loop, each.close)])
    lines = [LineGroup(moved, colours.MOVED, 4.5, say("Load moved")), LineGroup(sketch.closed, colours.MUTED, 0.6)]
    return PrintedScene(sketch.frame_of(loops | moved), lines, sketch.marks, shows_step_numbers=shows_step_numbers)


def _outage_scene(order: OutageOrder, sketch: Sketch, is_for_crew: bool) -> PrintedScene:
    place = outage_footprint(order.grid, order.outage)
    lines = [
        LineGroup(place.section, ON_LIGHT.around_section, 6),
        LineGroup(sketch.closed, colours.MUTED, 0.5),
        LineGroup(place.restored, ON_LIGHT.restored, 1.4, say("Supplied through a tie")),
        LineGroup(place.left_out, ON_LIGHT.left_out, 1.4, say("Left out")),
        LineGroup(place.section, ON_LIGHT.section, 2, say("Dead section")),
    ]
    shown = sketch.only([each.switch for each in sketch.marks]) | place.section
    return PrintedScene(
        sketch.frame_of(shown if is_for_crew else shown | place.restored | place.left_out), lines, sketch.marks
    )


def overview(order: LossOrder | OutageOrder, sketch: Sketch, is_for_crew: bool) -> PrintedScene | None:
    """A plan's summary counts maneuvers and not steps, so its map has no steps' numbers."""
    if not sketch.marks:
        return None
    if isinstance(order, LossOrder):
        return _plan_scene(order, sketch, shows_step_numbers=is_for_crew)
    return _outage_scene(order, sketch, is_for_crew)
