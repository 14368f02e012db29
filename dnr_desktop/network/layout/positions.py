"""Where to draw each bus and branch: at the file's coordinates, or else as a one-line diagram."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout.one_line import one_line
from dnr_desktop.network.layout.projection import Plane, to_lon_lat
from dnr_desktop.settings.settings import Settings

_STRAY_DEG = 5


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions in true proportion, with y upward. NaN where something has no place."""

    buses: np.ndarray
    routes: np.ndarray
    """(branch, point, xy), from `from_bus` to `to_bus`. A point may repeat."""
    symbols: np.ndarray
    """Where each branch's symbol sits on its route."""
    main: np.ndarray
    """The branches that are drawn with the secondaries hidden."""
    to_scale: bool
    plane: Plane | None = None
    """Where the place on the globe is known. Positions are then kilometres, and north is up."""
    misfit: str = ""
    """Why the coordinate system that the user named was not used."""


def why_schematic(grid: Grid) -> Sentence:
    """Empty if the feeder can be drawn at its coordinates."""
    placed = np.isfinite(grid.feeder.buses.xy).all(axis=1)
    if not placed.any():
        return say("The model's bus coordinates are missing or blank.")
    if np.ptp(grid.feeder.buses.xy[placed], axis=0).max() == 0:
        return say("The model's coordinates are all one point.")
    on_primary = placed[grid.primary_buses & grid.tree.live]
    if on_primary.mean() >= 0.5:
        return Sentence()
    return say(
        "The model has coordinates for only {placed:,} of its {count:,} primary buses.",
        placed=on_primary.sum(),
        count=len(on_primary),
    )


def has_coordinates(grid: Grid) -> bool:
    return not why_schematic(grid)


def layout_of(grid: Grid, crs: str | None = None) -> Layout:
    """`crs` names the system of the file's coordinates."""
    if not has_coordinates(grid):
        drawn = one_line(grid)
        return Layout(drawn.buses, drawn.routes, drawn.symbols, drawn.drawn, to_scale=False)
    try:
        lon_lat = lon_lat_positions(grid, crs)
    except InputError as error:
        xy, plane, misfit = _filled_in(grid, grid.feeder.buses.xy), None, str(error) if crs else ""
    else:
        plane, misfit = Plane(*np.nanmedian(lon_lat, axis=0).tolist()), ""
        xy = plane.from_lon_lat(lon_lat)
    routes = np.stack([xy[grid.feeder.branches.from_bus], xy[grid.feeder.branches.to_bus]], axis=1)
    return Layout(xy, routes, routes.mean(axis=1), grid.judged_branches, True, plane, misfit)


def lon_lat_positions(grid: Grid, crs: str | None) -> np.ndarray:
    """Raises InputError, with the reason, where the buses have no place on the globe."""
    feeder = grid.feeder
    if not has_coordinates(grid):
        raise InputError(say("{file} has no coordinates, and so no longitude and latitude.", file=feeder.path.name))
    if not (crs or feeder.geographic):
        raise InputError(
            say(
                "{file} has no longitude and latitude. If its coordinates are projected, name their system with "
                "{setting}, such as EPSG:31983.",
                setting=Settings.named("crs"),
                file=feeder.path.name,
            )
        )
    xy = feeder.buses.xy.copy()
    # Exports from a GIS write zeros for an unknown position.
    xy[~xy.any(axis=1)] = np.nan
    if crs:
        xy = to_lon_lat(xy, crs)
        # Degrees read as metres fall within a few paces of the system's origin, which may well be in its area.
        if feeder.geographic and np.nanmax(np.nanstd(xy, axis=0)) < 1e-4:
            raise InputError(
                say("The coordinates are longitude and latitude already, so {crs} is not their system.", crs=crs)
            )
    xy[(abs(xy - np.nanmedian(xy, axis=0)) > _STRAY_DEG).any(axis=1)] = np.nan
    return _filled_in(grid, xy)


def _filled_in(grid: Grid, xy: np.ndarray) -> np.ndarray:
    """With each missing position taken from the nearest bus that has one."""
    tree, branches = grid.tree, grid.feeder.branches
    xy = xy[tree.nearest_marked(np.isfinite(xy).all(axis=1))]
    for bus in tree.order[np.isnan(xy[tree.order, 0])].tolist()[::-1]:
        placed_children = np.flatnonzero((tree.parent == bus) & np.isfinite(xy[:, 0]))
        if placed_children.size:
            xy[bus] = xy[placed_children[0]]
    xy = xy[tree.nearest_marked(np.isfinite(xy[:, 0]))]
    # The dead end of a tie needs a place too, so that the tie can be drawn.
    for here, there in ((branches.from_bus, branches.to_bus), (branches.to_bus, branches.from_bus)):
        missing = np.isnan(xy[here, 0]) & np.isfinite(xy[there, 0])
        xy[here[missing]] = xy[there[missing]]
    return xy
