"""Loops that hold a regulator. Estimates are poor there, so their best exchanges are probed."""

from collections.abc import Iterable, Sequence

import numpy as np

from dnr_desktop.flows.solution import Solution, peak_branch_loss_kw
from dnr_desktop.network.feeder import Configuration, Kind
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.tree import supply_tree
from dnr_desktop.search.estimator import Exchange, Pair


def _regulator_edges(grid: Grid) -> set[int]:
    skeleton = grid.skeleton
    regulating = grid.feeder.branches.kind[skeleton.member_branch] == Kind.REGULATOR
    return set(skeleton.link_edge[skeleton.member_link[regulating]].tolist())


def regulators_on_loops(grid: Grid, configuration: Configuration) -> bool:
    regulators, rooted = _regulator_edges(grid), grid.skeleton.rooted(configuration)
    return any(regulators.intersection(rooted.loop(tie)) for tie in grid.skeleton.ties(configuration))


def first_of_each_stretch(grid: Grid, configuration: Configuration, exchanges: Iterable[Exchange]) -> list[Exchange]:
    """A loop's stretches lie between its tie, its regulators and its apex."""
    skeleton, regulators = grid.skeleton, _regulator_edges(grid)
    rooted = skeleton.rooted(configuration)
    stretch: dict[Pair, tuple[int, int, int]] = {}
    for tie in skeleton.ties(configuration):
        sides = rooted.loop_sides(tie)
        for number, side in enumerate(sides if regulators.intersection(sides[0] + sides[1]) else ()):
            passed = 0
            for edge in side:
                passed += edge in regulators
                stretch[tie, int(skeleton.switch[edge])] = tie, number, passed
    chosen: dict[tuple[int, int, int], Exchange] = {}
    for exchange in exchanges:
        if exchange.pair in stretch:
            chosen.setdefault(stretch[exchange.pair], exchange)
    return list(chosen.values())


class SharedProbes:
    """Exchanges on separate feeders hardly affect one another, so one solve can probe them all."""

    def __init__(self, grid: Grid, configuration: Configuration) -> None:
        self._feeder = grid.feeder
        self._head_of_bus = grid.feeder_heads(supply_tree(grid.feeder, configuration))
        branches = grid.feeder.branches
        self._head_of_branch = np.maximum(self._head_of_bus[branches.from_bus], self._head_of_bus[branches.to_bus])

    def _heads(self, exchange: Exchange) -> set[int]:
        return set(self._head_of_bus[list(self._feeder.ends(exchange.close))].tolist())

    def groups(self, exchanges: Sequence[Exchange]) -> list[list[Exchange]]:
        groups: list[tuple[list[Exchange], set[int]]] = []
        for exchange in exchanges:
            heads = self._heads(exchange)
            group = next((each for each in groups if each[1].isdisjoint(heads)), None)
            if group is None:
                groups.append(group := ([], set()))
            group[0].append(exchange)
            group[1].update(heads)
        return [members for members, _ in groups]

    def savings_kw(self, group: Sequence[Exchange], before: Solution, after: Solution) -> list[float]:
        """Each exchange is credited with what its own feeders' branches save."""
        if len(group) == 1:
            return [before.loss - after.loss]
        saved = peak_branch_loss_kw(self._feeder, before) - peak_branch_loss_kw(self._feeder, after)
        return [float(saved[np.isin(self._head_of_branch, list(self._heads(each)))].sum()) for each in group]
