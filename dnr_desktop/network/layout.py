"""Where to draw each bus."""

import math

import numpy as np

from dnr_desktop.network.grid import Grid
from dnr_desktop.network.tree import Tree

_KM_PER_DEGREE = 111.2


def has_coordinates(grid: Grid) -> bool:
    placed = np.isfinite(grid.feeder.buses.xy).all(axis=1)
    if not placed.any() or np.ptp(grid.feeder.buses.xy[placed], axis=0).max() == 0:
        return False
    return bool(placed[grid.primary_buses & grid.tree.live].mean() >= 0.5)


def bus_positions(grid: Grid) -> np.ndarray:
    """Positions in true proportion: kilometres for geographic files. NaN where a bus has no place."""
    xy = file_positions(grid) if has_coordinates(grid) else _one_line_tree(grid)
    if has_coordinates(grid) and grid.feeder.geographic:
        centre = np.nanmedian(xy, axis=0)
        return (xy - centre) * (math.cos(math.radians(centre[1])), 1) * _KM_PER_DEGREE
    return xy


def file_positions(grid: Grid) -> np.ndarray:
    """The file's coordinates, with each missing one taken from the nearest bus that has one."""
    xy = grid.feeder.buses.xy.copy()
    if grid.feeder.geographic:
        # Exports from a GIS write zeros for an unknown position.
        xy[~xy.any(axis=1)] = np.nan
        xy[(abs(xy - np.nanmedian(xy, axis=0)) > 5).any(axis=1)] = np.nan
    xy = xy[grid.tree.nearest_marked(np.isfinite(xy).all(axis=1))]
    for bus in grid.tree.order[np.isnan(xy[grid.tree.order, 0])].tolist()[::-1]:
        placed_children = np.flatnonzero((grid.tree.parent == bus) & np.isfinite(xy[:, 0]))
        if placed_children.size:
            xy[bus] = xy[placed_children[0]]
    return _beside_neighbours(grid, xy[grid.tree.nearest_marked(np.isfinite(xy[:, 0]))], (0.0, 0.0))


def _beside_neighbours(grid: Grid, xy: np.ndarray, offset: tuple[float, float]) -> np.ndarray:
    """Give the dead end of a tie a place, so that the tie can be drawn."""
    branches = grid.feeder.branches
    for here, there in ((branches.from_bus, branches.to_bus), (branches.to_bus, branches.from_bus)):
        missing = np.isnan(xy[here, 0]) & np.isfinite(xy[there, 0])
        xy[here[missing]] = xy[there[missing]] + offset
    return xy


def _children_longest_first(tree: Tree, drawn: np.ndarray) -> dict[int, list[int]]:
    parent, height = tree.parent.tolist(), [0] * len(tree.parent)
    children: dict[int, list[int]] = {}
    for bus in tree.order[drawn[tree.order]].tolist()[::-1]:
        children.setdefault(parent[bus], []).append(bus)
        if parent[bus] >= 0:
            height[parent[bus]] = max(height[parent[bus]], height[bus] + 1)
    for siblings in children.values():
        siblings.sort(key=lambda bus: (-height[bus], bus))
    return children


def _one_line_tree(grid: Grid) -> np.ndarray:
    """Depth runs to the right. The longest path stays on its row, and each lateral takes a new one.

    Rows are handed out depth first, so a subtree owns a band of rows and closed lines never cross.
    """
    tree = grid.tree
    above_secondary = tree.sum_from_source(~grid.primary_buses) == 0
    children = _children_longest_first(tree, tree.live & above_secondary)
    xy = np.full((len(tree.parent), 2), np.nan)
    row = -1
    waiting = [(source, 0, True) for source in children[-1][::-1]]
    while waiting:
        bus, depth, new_row = waiting.pop()
        row += new_row
        xy[bus] = depth, -row
        below = children.get(bus, [])
        waiting += [(child, depth + 1, child != below[0]) for child in below[::-1]]
    row_height = float(np.clip(0.6 * np.nanmax(xy[:, 0]) / max(row, 1), 0.02, 2.0))
    xy[:, 1] *= row_height
    xy = xy[tree.nearest_marked(np.isfinite(xy[:, 0]))]
    return _beside_neighbours(grid, xy, (0.5, -0.4 * row_height))


def branch_routes(grid: Grid, positions: np.ndarray) -> np.ndarray:
    """Three points for each branch, (branch, point, xy): its ends, and a corner or its middle.

    On a one-line tree a lateral drops from its parent and then turns, which keeps rows apart.
    """
    branches = grid.feeder.branches
    first, second = positions[branches.from_bus], positions[branches.to_bus]
    middle = (first + second) / 2
    if not has_coordinates(grid):
        turns = ~branches.is_open & (first[:, 1] != second[:, 1]) & (abs(first[:, 0] - second[:, 0]) == 1)
        corner = np.c_[np.minimum(first[:, 0], second[:, 0]), np.minimum(first[:, 1], second[:, 1])]
        middle[turns] = corner[turns]
    return np.stack([first, middle, second], axis=1)


def symbol_positions(routes: np.ndarray) -> np.ndarray:
    """Where each branch's symbol sits: its middle, or halfway along its row after a corner."""
    first, corner, second = routes[:, 0], routes[:, 1], routes[:, 2]
    straight = np.isclose(corner, (first + second) / 2).all(axis=1)
    lower = np.where((first[:, 1] < second[:, 1])[:, None], first, second)
    return np.where(straight[:, None], corner, (corner + lower) / 2)
