"""Where the nodes are: on the ground (GL) if the model says so, else in its fullest diagram (DL)."""

import math
from collections import defaultdict

from dnr_desktop.readers.cgmes.objects import CimObject, Objects

Point = tuple[float, float]
Outlines = dict[CimObject, list[Point]]
_OUTWARD = ("ConnectivityNodeContainer", "VoltageLevel", "Substation")


def _points(points: list[CimObject]) -> list[Point]:
    ordered = sorted(points, key=lambda each: each.number("sequenceNumber", 0))
    found = [(each.number("xPosition"), each.number("yPosition")) for each in ordered]
    return [point for point in found if math.isfinite(sum(point))]


def _on_the_ground(objects: Objects) -> Outlines:
    return {
        owner: points
        for location in objects.of_class("Location")
        if (owner := location.link("PowerSystemResources"))
        and (points := _points(location.linked_from("Location", "PositionPoint")))
    }


def _in_a_diagram(objects: Objects) -> Outlines:
    diagrams: defaultdict[str, Outlines] = defaultdict(dict)
    for symbol in objects.of_class("DiagramObject"):
        owner, points = symbol.link("IdentifiedObject"), symbol.linked_from("DiagramObject", "DiagramObjectPoint")
        if owner and (outline := _points(points)):
            diagrams[symbol.text("Diagram")][owner] = outline
    return max(diagrams.values(), key=len, default={})


def _nearest_outline(node: CimObject, outlines: Outlines) -> list[Point]:
    """Its own, or that of the bay, voltage level or substation which it is in."""
    place = node
    for name in _OUTWARD:
        if place not in outlines:
            place = place.link(name) or place
    return outlines.get(place, []) if place.kind != "Line" else []


def positions(objects: Objects, node_of: dict[CimObject, CimObject | None]) -> dict[CimObject, Point]:
    """`node_of` is by terminal. A node with no position of its own is at the end of what is connected to it."""
    outlines, found = _on_the_ground(objects) or _in_a_diagram(objects), {}
    for node in objects.of_class("ConnectivityNode", "TopologicalNode"):
        if outline := _nearest_outline(node, outlines):
            found[node] = outline[0]
    for equipment, outline in outlines.items():
        for terminal, point in zip(equipment.terminals, (outline[0], outline[-1]), strict=False):
            if end := node_of[terminal]:
                found.setdefault(end, point)
    return found
