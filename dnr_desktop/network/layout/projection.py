"""From a file's coordinates to longitude and latitude, and from those to the plane of a web map."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dnr_desktop.common.coordinate_systems import coordinate_system
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError

_EARTH_RADIUS_KM = 6371.0088
_MERCATOR_LIMIT_DEG = 85.0511
_BEYOND_AREA_DEG = 3.0
"""Utilities keep one zone for a territory that reaches into the next."""


def to_lon_lat(xy: np.ndarray, name: str) -> np.ndarray:
    """x is the easting, whatever the system's own order. NaN where a point has no place."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    system = coordinate_system(name)
    try:
        lon_lat = np.c_[Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(*xy.T)]
    except ProjError:
        raise InputError(say("{system} cannot be turned into longitude and latitude.", system=system.name)) from None
    lon_lat[~(abs(lon_lat) <= (180, _MERCATOR_LIMIT_DEG)).all(axis=1)] = np.nan
    placed = lon_lat[np.isfinite(lon_lat[:, 0])]
    if 2 * len(placed) < max(np.isfinite(xy[:, 0]).sum(), 1) or not _within(system.area_of_use, placed):
        raise InputError(
            say("The coordinates lie outside the area of {system}, so that is not their system.", system=system.name)
        )
    return lon_lat


def _within(area: Any, lon_lat: np.ndarray) -> bool:
    if area is None:
        return True
    lon, lat = np.median(lon_lat, axis=0)
    # An area may span the 180th meridian.
    width = (area.east - area.west) % 360 or 360
    in_width = (lon - area.west + _BEYOND_AREA_DEG) % 360 <= width + 2 * _BEYOND_AREA_DEG
    return bool(in_width and area.south - _BEYOND_AREA_DEG <= lat <= area.north + _BEYOND_AREA_DEG)


def _on_world(lon_lat: np.ndarray) -> np.ndarray:
    lat = np.radians(np.clip(lon_lat[..., 1], -_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG))
    return np.stack([lon_lat[..., 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)], axis=-1)


@dataclass(frozen=True)
class Plane:
    """Web Mercator, which map tiles use, in kilometres east and north of a point.

    The world is its square from (0, 0) in the north-west to (1, 1).
    """

    lon_deg: float
    lat_deg: float

    @property
    def world_km(self) -> float:
        return 2 * math.pi * _EARTH_RADIUS_KM * math.cos(math.radians(self.lat_deg))

    @property
    def _origin(self) -> np.ndarray:
        return _on_world(np.array([self.lon_deg, self.lat_deg]))

    def from_lon_lat(self, lon_lat: np.ndarray) -> np.ndarray:
        return self.from_world(_on_world(lon_lat))

    def from_world(self, world: np.ndarray) -> np.ndarray:
        return (world - self._origin) * (self.world_km, -self.world_km)

    def to_world(self, xy: np.ndarray) -> np.ndarray:
        return xy / (self.world_km, -self.world_km) + self._origin

    def ground_km_per_unit(self, north: float) -> float:
        """1 at the centre. Mercator stretches toward the poles."""
        centre = math.asinh(math.tan(math.radians(self.lat_deg)))
        there = min(abs(centre + 2 * math.pi * north / self.world_km), math.pi)
        return math.cosh(centre) / math.cosh(there)
