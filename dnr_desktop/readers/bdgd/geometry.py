"""Well-known binary geometry in two dimensions, and distances on the ground."""

import struct

import numpy as np

Position = tuple[float, float]
"""Longitude and latitude."""

_POINT, _LINE, _POLYGON = 1, 2, 3
_EARTH_RADIUS_M = 6_371_000.0


def _read_paths(data: bytes, start: int, paths: list[np.ndarray]) -> int:
    """Adds the paths of the geometry at `start`, and returns where it ends."""
    order = "<" if data[start] else ">"

    def count_at(place: int) -> int:
        return struct.unpack_from(order + "I", data, place)[0]

    def add_points(place: int, count: int) -> int:
        paths.append(np.frombuffer(data, order + "f8", 2 * count, place).reshape(-1, 2))
        return place + 16 * count

    kind, place = count_at(start + 1), start + 5
    if kind == _POINT:
        return add_points(place, 1)
    if kind == _LINE:
        return add_points(place + 4, count_at(place))
    members, place = count_at(place), place + 4
    for _ in range(members):
        place = add_points(place + 4, count_at(place)) if kind == _POLYGON else _read_paths(data, place, paths)
    return place


def paths_of(geometry: bytes | None) -> list[np.ndarray]:
    """Each point, line or ring of it, as (point, x and y)."""
    paths: list[np.ndarray] = []
    if geometry:
        _read_paths(geometry, 0, paths)
    return [path for path in paths if len(path)]


def first_and_last_points(geometries: np.ndarray) -> np.ndarray:
    """(geometry, first or last, x and y); NaN where there is none."""
    ends = np.full((len(geometries), 2, 2), np.nan)
    for row, geometry in enumerate(geometries):
        if paths := paths_of(geometry):
            ends[row, 0], ends[row, 1] = paths[0][0], paths[-1][-1]
    return ends


def in_metres(positions: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes as points in space, whose straight distances are metres."""
    lon, lat = np.radians(np.reshape(positions, (-1, 2))).T
    return _EARTH_RADIUS_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class Outlines:
    """Areas on the map, each by its outer ring."""

    def __init__(self, rings: list[np.ndarray]) -> None:
        self._rings = [ring for ring in rings if len(ring) > 3]
        self._lowest = np.reshape([ring.min(axis=0) for ring in self._rings], (-1, 2))
        self._highest = np.reshape([ring.max(axis=0) for ring in self._rings], (-1, 2))

    def contain(self, position: Position) -> bool:
        in_box = ((self._lowest <= position) & (position <= self._highest)).all(axis=1)
        return any(_is_inside(position, self._rings[index]) for index in np.flatnonzero(in_box))


def _is_inside(position: Position, ring: np.ndarray) -> bool:
    """Whether a ray to the east crosses the ring an odd number of times."""
    x, y = position
    spans = (ring[:-1, 1] > y) != (ring[1:, 1] > y)
    start, end = ring[:-1][spans], ring[1:][spans]
    crossing_x = start[:, 0] + (y - start[:, 1]) * (end[:, 0] - start[:, 0]) / (end[:, 1] - start[:, 1])
    return bool((crossing_x > x).sum() % 2)
