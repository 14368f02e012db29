"""A feeder's geometry, made ready on the worker's thread for drawing and for pointing at."""

import numpy as np
from scipy.spatial import KDTree

from dnr_desktop.analysis.summary import FeederSummary, summarize
from dnr_desktop.common.sentences import say
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout.positions import layout_of


class Points:
    """Places that the pointer can be near."""

    def __init__(self, xy: np.ndarray, chosen: np.ndarray) -> None:
        self._indices = np.flatnonzero(chosen & np.isfinite(xy).all(axis=1))
        self._tree = KDTree(xy[self._indices])

    def nearest(self, x: float, y: float, within: float) -> tuple[float, int | None]:
        distance, found = self._tree.query((x, y), distance_upper_bound=within)
        return float(distance), int(self._indices[found]) if np.isfinite(distance) else None


class Drawing:
    """All about a grid that no decision changes."""

    def __init__(self, grid: Grid, crs: str | None) -> None:
        feeder = grid.feeder
        self.grid = grid
        self.summary: FeederSummary = summarize(grid)
        self.layout = layout = layout_of(grid, crs)
        self.buses, self.routes, self.symbols = layout.buses, layout.routes, layout.symbols
        self.placed = np.isfinite(self.routes).all(axis=(1, 2))
        self.switches = grid.switchable & self.placed & (layout.main | feeder.branches.is_open)
        pieces = np.stack([self.routes[:, :-1], self.routes[:, 1:]], axis=2)
        has_length = (pieces[:, :, 0] != pieces[:, :, 1]).any(axis=2) & self.placed[:, None]
        self.segments, self.segment_branch = pieces[has_length], np.nonzero(has_length)[0]
        self.marked_buses = grid.primary_buses.copy()
        for ends in (feeder.branches.from_bus, feeder.branches.to_bus):
            self.marked_buses[ends[layout.main]] = True
        self.marked_buses[feeder.bus_count :] = False
        self.switch_points = Points(self.symbols, self.switches)
        self.bus_points = Points(self.buses, self.marked_buses)
        self.bus_by_name = {name.casefold(): bus for bus, name in enumerate(feeder.buses.names[: feeder.bus_count])}

    def line_near(self, x: float, y: float, within: float, among: np.ndarray) -> int | None:
        chosen = np.flatnonzero(among[self.segment_branch])
        if not chosen.size:
            return None
        start, end = self.segments[chosen].transpose(1, 0, 2)
        way, offset = end - start, (x, y) - start
        along = np.clip(np.einsum("ij,ij->i", offset, way) / np.einsum("ij,ij->i", way, way), 0, 1)
        distance = np.hypot(*(offset - along[:, None] * way).T)
        return int(self.segment_branch[chosen[distance.argmin()]]) if distance.min() <= within else None

    @property
    def why_no_secondaries(self) -> str:
        """Empty if there are some to draw."""
        if self.layout.main.all() or self.grid.judged_branches.all():
            return say("This model has no secondaries.").text
        if not self.layout.to_scale:
            return say("A one-line diagram leaves the secondaries out. Tables lists them.").text
        if self.layout.main[self.segment_branch].all():
            return say("The file gives the secondaries no positions of their own. Tables lists them.").text
        return ""
