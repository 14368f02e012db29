"""Counting a network's radial states, and listing them length by length, for the goals and for the proof."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from dnr_desktop.network.feeder import Configuration, exchanged
from dnr_desktop.network.topology.skeleton import NO_SWITCH, ROOT
from dnr_desktop.studies.reconfiguration.search.estimator import Pair
from dnr_desktop.studies.reconfiguration.search.run import Run

_MOST_WORK = 6_000_000
"""In `Run.work_per_state`: a few seconds. A count, not a clock, so that every machine gives one plan."""


def _operable_edges(run: Run) -> np.ndarray:
    switch = run.grid.skeleton.switch
    return (switch != NO_SWITCH) & ~np.isin(switch, list(run.task.frozen))


def _free_ties(run: Run) -> list[int]:
    return [tie for tie in run.grid.skeleton.ties(run.task.origin) if tie not in run.task.frozen]


def log_of_state_count(run: Run) -> float:
    """The natural logarithm of the number of radial states that the switches which are not frozen can make.

    A set of open edges leaves a tree just when their columns of the loop matrix C have a determinant of ±1, and
    otherwise it is 0. By the Cauchy-Binet formula, det(C Cᵀ) counts those sets.
    """
    skeleton, ties = run.grid.skeleton, _free_ties(run)
    rooted = skeleton.rooted(run.task.origin)
    loops = np.zeros((len(ties), len(skeleton.tail)))
    for loop, tie in zip(loops, ties, strict=True):
        toward_tie, away_from_tie = rooted.loop_sides(tie)
        loop[toward_tie], loop[away_from_tie], loop[skeleton.edge_of[tie]] = 1, -1, 1
    loops = loops[:, _operable_edges(run)]
    return float(np.linalg.slogdet(loops @ loops.T).logabsdet)


def states_are_few(run: Run) -> bool:
    return log_of_state_count(run) <= math.log(_MOST_WORK / run.work_per_state)


def _on_loop(run: Run, feeding: np.ndarray, tie_edge: int) -> np.ndarray:
    """Booleans, (state, edge): those on the way to the source from one end of the tie, and not from the other."""
    skeleton = run.grid.skeleton
    on_loop = np.zeros((len(feeding), len(skeleton.tail)), bool)
    for end in (skeleton.tail[tie_edge], skeleton.head[tie_edge]):
        rows, nodes = np.arange(len(feeding)), np.full(len(feeding), end)
        while (climbing := nodes != ROOT).any():
            rows, nodes = rows[climbing], nodes[climbing]
            edges = feeding[rows, nodes]
            on_loop[rows, edges] ^= True
            nodes = skeleton.tail[edges] + skeleton.head[edges] - nodes
    return on_loop


def all_one_further(run: Run, states: Sequence[Configuration]) -> list[Configuration]:
    """Each state that one more maneuver makes of any of these, with no switch operated twice."""
    if not states:
        return []
    skeleton, is_open = run.grid.skeleton, run.grid.skeleton.open_edges(states)
    feeding, switches = run.fast.feeding_edges(is_open), skeleton.switch.tolist()
    may_open = _operable_edges(run) & ~np.isin(skeleton.switch, list(run.task.origin))
    # A state is known by the XOR of its open edges' keys, so that one reached in many ways is built only once.
    edge_key = np.random.default_rng(0).integers(2**63, size=len(switches))
    state_key = np.bitwise_xor.reduce(np.where(is_open, edge_key, 0), axis=1)
    found: dict[int, Configuration] = {}
    for tie in _free_ties(run):
        tie_edge = skeleton.edge_of[tie]
        allowed = may_open & ~np.isin(skeleton.switch, [open_ for close, open_ in run.task.rejected if close == tie])
        rows, edges = np.nonzero(_on_loop(run, feeding, tie_edge) & allowed & is_open[:, [tie_edge]])
        keys, firsts = np.unique(state_key[rows] ^ edge_key[tie_edge] ^ edge_key[edges], return_index=True)
        for key, row, edge in zip(keys.tolist(), rows[firsts].tolist(), edges[firsts].tolist(), strict=True):
            if key not in found:
                found[key] = exchanged(states[row], tie, switches[edge])
    return list(found.values())


def last_maneuvers(run: Run, state: Configuration) -> list[Pair]:
    """Those that a plan to this state could end with, if the state before them is radial."""
    origin = run.task.origin
    return [each for each in product(sorted(origin - state), sorted(state - origin)) if each not in run.task.rejected]
