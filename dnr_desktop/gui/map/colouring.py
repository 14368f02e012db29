"""Which colour each line gets, and the key that explains it. A new mode is a function and a line in `modes.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dnr_desktop.analysis.checks.limits import rounding_pu
from dnr_desktop.common.sentences import Sentence, elements, figure, say
from dnr_desktop.flows.solution import Solution, peak_branch_loss_kw
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.network.feeder import Feeder, Kind

UNKNOWN = -1
_NO_SUPPLY = say("no supply")
_BANDS_ABOVE_LIMIT = np.array([0, 1, 3, 5]) / 12
"""Shares of the allowed range. They crowd toward the lower limit, which is the one that switching runs into."""
_WIDEST_RANGE_PU = 0.24


@dataclass(frozen=True, eq=False)
class Colouring:
    """A class for each branch, with the classes' colours."""

    classes: np.ndarray
    """For each branch, an index into `colours`, or UNKNOWN."""
    colours: tuple[str, ...]
    title: Sentence
    labels: tuple[str, ...] = ()
    """One for each colour. A colour whose label is empty is left out of the legend."""
    unknown: Sentence = _NO_SUPPLY
    """What grey means."""


def all_unknown(scene: Scene, why: Sentence) -> Colouring:
    return Colouring(np.full(len(scene.feeder.branches.names), UNKNOWN), (), Sentence(), (), why)


def round_steps(most: float, classes: int) -> np.ndarray:
    """Even bounds at round numbers, for classes that reach from zero to about `most`."""
    step = (most or 1) / classes
    rounds = 10 ** np.floor(np.log10(step)) * np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
    return rounds[np.abs(rounds - step).argmin()] * np.arange(1, classes)


def graded(
    values: np.ndarray, bounds: np.ndarray, colours: tuple[str, ...], title: Sentence, unknown: Sentence = _NO_SUPPLY
) -> Colouring:
    """One colour more than there are bounds. NaN is unknown."""
    texts = [figure(bound, "g").text for bound in bounds]
    labels = f"< {texts[0]}", *map("–".join, pairwise(texts)), f"> {texts[-1]}"
    classes = np.where(np.isnan(values), UNKNOWN, np.digitize(values, bounds, right=True))
    return Colouring(classes, colours, title, labels, unknown)


def by_feeder(scene: Scene) -> Colouring:
    grid, branches, tree, colours = scene.drawing.grid, scene.feeder.branches, scene.tree, scene.theme.feeders
    heads = grid.feeder_heads(tree)
    heads = np.maximum(heads[branches.from_bus], heads[branches.to_bus])
    # Numbered by the branches that can leave the substation, so that a feeder keeps its colour in every state.
    exits = grid.head_branches
    exits = exits[np.argsort(~grid.judged_branches[exits] | branches.is_open[exits], kind="stable")]
    colour_of = np.full(len(branches.names) + 1, len(colours))
    colour_of[exits] = np.arange(len(exits)) % len(colours)
    in_use = exits[np.isin(exits, heads[tree.closed & scene.drawing.layout.main])]
    labels = [
        elements((branches.names[head] for head in in_use[colour_of[in_use] == index]), 2).worded(scene.view.briefly)
        for index in range(len(colours))
    ]
    classes = np.where(tree.live[branches.to_bus], colour_of[heads], UNKNOWN)
    return Colouring(classes, (*colours, scene.theme.text), say("Feeder head"), (*labels, ""))


def by_voltage(scene: Scene, solution: Solution) -> Colouring:
    """Red and purple are outside the limits in some hour. The other colours grade the lowest voltage."""
    grid, branches, settings, theme = scene.drawing.grid, scene.feeder.branches, scene.view.settings, scene.theme
    # A source's own level is held to no limit, and must not colour the transformer below it.
    counts = grid.judged_buses | ~grid.primary_buses
    low, high = (np.where(counts, each, np.nan) for each in (solution.bus_vmin_pu, solution.bus_vmax_pu))
    lowest = np.fmin(low[branches.from_bus], low[branches.to_bus])
    highest = np.fmax(high[branches.from_bus], high[branches.to_bus])
    bounds = settings.vmin + _BANDS_ABOVE_LIMIT * min(settings.vmax - settings.vmin, _WIDEST_RANGE_PU)
    classes = np.digitize(lowest, np.r_[bounds[0] - rounding_pu(grid), bounds[1:]])
    classes[(highest > settings.vmax + rounding_pu(grid)) & (classes > 0)] = len(bounds) + 1
    texts = [
        (figure(bound, ".4g") if place in (0, len(bounds)) else figure(round(bound, 3), "g")).text
        for place, bound in enumerate([*bounds, settings.vmax])
    ]
    return Colouring(
        np.where(np.isnan(lowest), UNKNOWN, classes),
        (theme.ramp[-1], *theme.ramp[3::-1], theme.too_high),
        say("Voltage, p.u."),
        (
            say("below {limit}", limit=texts[0]).text,
            *map("–".join, pairwise(texts)),
            say("above {limit}", limit=texts[-1]).text,
        ),
        say("no supply, or not judged"),
    )


def _along_lines(feeder: Feeder, values: np.ndarray) -> np.ndarray:
    """A switch at a line's end is drawn as a piece of that line, so it takes the line's figure if that is higher."""
    branches, at_bus = feeder.branches, np.full(len(feeder.buses.names), np.nan)
    is_switch = branches.kind == Kind.BUSBAR
    for ends in (branches.from_bus, branches.to_bus):
        at_bus[ends[~is_switch]] = values[~is_switch]
    return np.where(is_switch & (branches.to_bus >= feeder.bus_count), np.fmax(values, at_bus[branches.to_bus]), values)


def by_loading(scene: Scene, solution: Solution) -> Colouring:
    branches = scene.feeder.branches
    loading = np.where(np.isinf(branches.rating_a) | ~scene.tree.live[branches.to_bus], np.nan, solution.loading * 100)
    bounds = np.array([10, 20, 40, 60, 80, 100])
    return graded(
        _along_lines(scene.feeder, loading),
        bounds,
        scene.theme.ramp,
        say("Highest loading, %"),
        say("not rated, or no supply"),
    )


def by_loss(scene: Scene, solution: Solution) -> Colouring:
    # The same scale before and after, or the flip would show nothing.
    feeder = scene.feeder
    at_start = peak_branch_loss_kw(feeder, scene.view.solution(feeder.start) or solution)
    top = 10 ** np.floor(np.log10(max(at_start[scene.drawing.grid.judged_branches].max(initial=0), 1e-3)))
    loss_kw = np.where(scene.tree.live[feeder.branches.to_bus], peak_branch_loss_kw(feeder, solution), np.nan)
    return graded(
        _along_lines(feeder, loss_kw),
        top * np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1]),
        scene.theme.ramp,
        say("Loss at peak, kW"),
    )


def once_solved(colouring: Callable[[Scene, Solution], Colouring]) -> Callable[[Scene], Colouring]:
    def by_scene(scene: Scene) -> Colouring:
        if solution := scene.solution:
            return colouring(scene, solution)
        return all_unknown(scene, say("This state is not solved"))

    return by_scene
