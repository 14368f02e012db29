"""The one-line diagram of a feeder that has no coordinates: buses on a grid, and ties in the gaps between."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout.tie_routing import POINTS, Obstacles, route_ties

_WIDTH_OVER_HEIGHT = 1.55
"""About that of the map's panel."""
_ROOM_FOR_A_LANE = 0.4


@dataclass(frozen=True, eq=False)
class OneLine:
    """Arrays as in `Layout`."""

    buses: np.ndarray
    routes: np.ndarray
    symbols: np.ndarray
    drawn: np.ndarray
    """The branches with a line of their own. Secondaries shrink to the bus that feeds them."""


def _forest(grid: Grid) -> tuple[list[int], list[int], np.ndarray]:
    """The supply tree with every dead bus added: an order, each bus's parent, and which hang from an open switch."""
    tree, branches = grid.tree, grid.feeder.branches
    order, parent, seen = tree.order.tolist(), tree.parent.tolist(), tree.live.tolist()
    loose = np.zeros(len(parent), bool)
    neighbours: dict[int, list[tuple[int, bool]]] = {}
    for branch in np.flatnonzero(~(tree.live[branches.from_bus] & tree.live[branches.to_bus])).tolist():
        first, second = grid.feeder.ends(branch)
        neighbours.setdefault(first, []).append((second, bool(branches.is_open[branch])))
        neighbours.setdefault(second, []).append((first, bool(branches.is_open[branch])))
    for roots in ([bus for bus in neighbours if seen[bus]], *([bus] for bus in np.flatnonzero(~tree.live).tolist())):
        waiting = deque((bus, -1, False) for bus in roots)
        while waiting:
            bus, above, is_open = waiting.popleft()
            if not seen[bus]:
                seen[bus], parent[bus], loose[bus] = True, above, is_open
                order.append(bus)
            elif above >= 0:
                continue
            for other, opened in neighbours.pop(bus, ()):
                # Closed lines first, so that a dead island is drawn in one piece.
                (waiting.append if opened else waiting.appendleft)((other, bus, opened))
    return order, parent, loose


def _children_longest_first(order: list[int], parent: list[int], wanted: list[bool]) -> dict[int, list[int]]:
    """Of the wanted buses, and of those on the way to one, which become wanted too."""
    height = [0] * len(parent)
    children: dict[int, list[int]] = {}
    for bus in reversed(order):
        if wanted[bus]:
            children.setdefault(above := parent[bus], []).append(bus)
            if above >= 0:
                wanted[above], height[above] = True, max(height[above], height[bus] + 1)
    for siblings in children.values():
        siblings.sort(key=lambda bus: (-height[bus], bus))
    return children


def _cells(children: dict[int, list[int]], loose: np.ndarray, live: np.ndarray) -> np.ndarray:
    """A column and a row for each bus. The longest path stays on its row, and a lateral takes the first free one.

    The furthest laterals are placed first, so nothing yet lies where a nearer one drops, and no lines cross.
    """
    cells = np.full((len(loose), 2), -1)
    free_row = np.zeros(len(loose) + 2, int)
    waiting = [(root, 0) for root in sorted(children[-1], key=lambda bus: not live[bus])[::-1]]
    while waiting:
        bus, column = waiting.pop()
        chain = [bus]
        while True:
            below = children.get(chain[-1], [])
            straight = next((child for child in below if not loose[child]), None)
            waiting += [(child, column + len(chain)) for child in below[::-1] if child != straight]
            if straight is None:
                break
            chain.append(straight)
        span = slice(max(column - 1, 0), column + len(chain))
        row = free_row[span].max()
        free_row[span] = row + 1
        cells[chain] = np.c_[column + np.arange(len(chain)), np.full(len(chain), row)]
    return cells


def one_line(grid: Grid) -> OneLine:
    branches = grid.feeder.branches
    first, second = branches.from_bus, branches.to_bus
    order, parents, loose = _forest(grid)
    wanted = grid.primary_buses.copy()
    wanted[np.r_[first[branches.is_open], second[branches.is_open], [each.bus for each in grid.feeder.sources]]] = True
    cells = _cells(_children_longest_first(order, parents, wanted.tolist()), loose, grid.tree.live)
    parent, has_cell = np.array(parents), cells[:, 0] >= 0
    drawn = has_cell[first] & has_cell[second] & (first != second)
    on_tree = drawn & ~branches.is_open & ((parent[first] == second) | (parent[second] == first))
    buses = np.where(has_cell[:, None], cells, np.nan)
    for bus in order:
        if not has_cell[bus] and parents[bus] >= 0:
            buses[bus] = buses[parents[bus]]

    routes = np.repeat(buses[first][:, None], POINTS, axis=1)
    symbols = buses[first]
    child = np.where(parent[second] == first, second, first)[on_tree]
    corner = np.c_[cells[parent[child], 0], cells[child, 1]]
    routes[on_tree, 1], routes[on_tree, 2:] = corner, buses[second[on_tree], None]
    symbols[on_tree] = (corner + cells[child]) / 2
    drops = np.c_[cells[parent[child]], cells[child, 1]]
    obstacles = Obstacles(np.r_[cells[has_cell], corner], drops[drops[:, 1] < drops[:, 2]])
    ties = np.flatnonzero(drawn & ~on_tree)
    routes[ties], symbols[ties] = route_ties(cells[first[ties]], cells[second[ties]], obstacles)

    columns, rows = cells.max(axis=0)
    # The channel under a row grows with the ties that run along it.
    lanes = np.bincount(np.floor(np.unique(symbols[ties, 1])).astype(int) + 1, minlength=rows + 2)
    levels = np.r_[0, np.cumsum(1 + _ROOM_FOR_A_LANE * lanes)]
    height = levels[-2 + bool(lanes[-1])] - levels[1 - bool(lanes[0])]
    levels *= -np.clip(columns / _WIDTH_OVER_HEIGHT / max(height, 1), 0.005, 2.5)
    for points in (buses, routes, symbols):
        points[..., 1] = np.interp(points[..., 1], np.arange(-1, rows + 2), levels)
    return OneLine(buses, routes, symbols, drawn)
