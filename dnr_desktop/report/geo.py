"""The order on the globe: GeoJSON, and KML for Google Earth."""

import html
import json
import re
from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np

from dnr_desktop.common.wording import crew_name
from dnr_desktop.flows.proposed import connections_in_brief
from dnr_desktop.network.layout.positions import lon_lat_positions
from dnr_desktop.switching.order import Operation, Order

_KML_COLOURS = {"CLOSE": "ff4fa01a", "OPEN": "ff2830d6", "network": "ffffb060"}
"""Alpha, blue, green, red."""


def _geometry(order: Order) -> tuple[list[tuple[Operation, list[float]]], list[list[list[float]]]]:
    """Each operation with its position, and the primary lines as they will be after the order."""
    feeder, grid = order.feeder, order.grid
    xy = lon_lat_positions(grid, order.settings.crs)
    ends = np.stack([xy[feeder.branches.from_bus], xy[feeder.branches.to_bus]], axis=1)
    drawn = grid.judged_branches & np.isfinite(ends).all(axis=(1, 2)) & (ends[:, 0] != ends[:, 1]).any(axis=1)
    drawn[list(order.states[-1])] = False
    sources = {each.name: xy[each.bus] for each in feeder.sources}
    places = (
        ends[feeder.find_branch(each.switch)].mean(axis=0) if each.from_bus else sources[each.switch]
        for each in order.operations
    )
    points = [(each, place.round(7).tolist()) for each, place in zip(order.operations, places, strict=True)]
    return points, ends[drawn].round(7).tolist()


def order_geojson(order: Order) -> bytes:
    points, lines = _geometry(order)
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": xy}, "properties": asdict(operation)}
        for operation, xy in points
    ]
    network = {"type": "MultiLineString", "coordinates": lines}
    properties = {"feeder": order.feeder.name}
    if connections := connections_in_brief(order.feeder):
        properties["proposed_connections"] = connections
    features.append({"type": "Feature", "geometry": network, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _add(parent: ElementTree.Element, path: str, text: str = "") -> ElementTree.Element:
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)
    return parent


def order_kml(order: Order) -> bytes:
    points, lines = _geometry(order)
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", order.title)
    if connections := connections_in_brief(order.feeder):
        _add(document, "description", html.escape(connections))
    for name, colour in _KML_COLOURS.items():
        style = ElementTree.SubElement(document, "Style", id=name)
        _add(style, "IconStyle/color", colour)
        _add(style, "LineStyle/color", colour)
    for operation, (x, y) in points:
        mark = _add(document, "Placemark")
        _add(mark, "name", f"{operation.step}. {operation.action} {crew_name(operation.switch, operation.label)}")
        # Google Earth reads a description as HTML, so it is escaped once more.
        _add(mark, "description", html.escape(f"{operation.full_check} {operation.note}".strip()))
        _add(mark, "styleUrl", f"#{operation.action}")
        _add(mark, "Point/coordinates", f"{x},{y}")
    network = _add(document, "Placemark")
    _add(network, "name", "Primary lines")
    _add(network, "styleUrl", "#network")
    geometry = _add(network, "MultiGeometry")
    for line in lines:
        _add(geometry, "LineString/coordinates", " ".join(f"{x},{y}" for x, y in line))
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)
