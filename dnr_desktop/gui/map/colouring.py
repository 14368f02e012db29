"""Which colour each line gets, and the scale that explains it."""

from dataclasses import dataclass

import numpy as np

from dnr_desktop.flows.solution import Solution, peak_branch_loss_kw
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.network.tree import Tree

MODES = ("feeder", "voltage", "loading", "loss")
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Colouring:
    """A class for each branch, with the classes' colours."""

    classes: np.ndarray
    """For each branch, an index into `colours`, or UNKNOWN."""
    colours: tuple[str, ...]
    title: str
    labels: tuple[str, ...] = ()
    """The values at the boundaries between colours."""


def _by_feeder(view: View, tree: Tree, theme: Theme) -> Colouring:
    grid, branches = view.drawing.grid, view.feeder.branches
    heads = grid.feeder_heads(tree)
    heads = np.maximum(heads[branches.from_bus], heads[branches.to_bus])
    # Numbered by the branches that can leave the substation, so that a feeder keeps its colour in every state.
    exits = np.flatnonzero(grid.substation[branches.from_bus] != grid.substation[branches.to_bus])
    classes = np.where(heads >= 0, np.searchsorted(exits, heads) % len(theme.feeders), 0)
    return Colouring(np.where(tree.live[branches.to_bus], classes, UNKNOWN), theme.feeders, "")


def _graded(values: np.ndarray, bounds: np.ndarray, colours: tuple[str, ...], title: str, form: str) -> Colouring:
    classes = np.where(np.isnan(values), UNKNOWN, np.digitize(values, bounds))
    return Colouring(classes, colours, title, tuple(format(bound, form) for bound in bounds))


def colouring(mode: str, view: View, tree: Tree, solution: Solution | None, theme: Theme) -> Colouring:
    branches, steps = view.feeder.branches, len(theme.ramp) - 1
    if mode == "feeder":
        return _by_feeder(view, tree, theme)
    if solution is None:
        return Colouring(np.full(len(branches.names), UNKNOWN), (), "This state has not been solved.")
    if mode == "voltage":
        # The same scale before and after, or the flip would show nothing.
        start = view.baseline.figures
        low = max(start.vmin_pu, view.settings.vmin)
        bounds = np.linspace(low, max(start.vmax_pu, low + 0.01), steps + 1)[:-1]
        lowest = np.fmin(solution.bus_vmin_pu[branches.from_bus], solution.bus_vmin_pu[branches.to_bus])
        return _graded(lowest, bounds, theme.ramp[::-1], "Lowest voltage, p.u.", ".3f")
    if mode == "loading":
        loading = np.where(np.isinf(branches.rating_a), np.nan, solution.loading * 100)
        return _graded(loading, np.array([10, 20, 40, 60, 80, 100]), theme.ramp, "Loading, % (grey: not rated)", "d")

    at_start = peak_branch_loss_kw(view.feeder, view.solution(view.feeder.start) or solution)[
        view.drawing.grid.judged_branches
    ]
    top = 10 ** np.floor(np.log10(max(at_start.max(initial=0), 1e-3)))
    return _graded(
        peak_branch_loss_kw(view.feeder, solution),
        top * np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1]),
        theme.ramp,
        "Loss at peak, kW",
        "g",
    )
