"""Are a tie's two sides in phase? Only a power flow shows it."""

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import NODES_PER_BUS, Kind

OUT_OF_PHASE_DEG = 25.0
"""Load never turns a feeder this far; a transformer's connection or crossed phases do."""
_CROSSED_DEG = 60.0
"""Crossed phases put some conductor 120° out, or 90° with a transformer's 30° against it."""


def across(evaluator: Evaluator, tie: int, solution: Solution) -> tuple[float, float]:
    """The largest differences in magnitude and in angle across any conductor of the open tie."""
    feeder = evaluator.grid.feeder
    # Each conductor is listed in both directions.
    own = np.flatnonzero(feeder.conductors.branch == tie)
    own = own[feeder.conductors.from_node[own] // NODES_PER_BUS == feeder.branches.from_bus[tie]]
    ends = []
    for nodes in (feeder.conductors.from_node, feeder.conductors.to_node):
        bus, phase = np.divmod(nodes[own], NODES_PER_BUS)
        turn = evaluator.reducer.unshift[bus] if feeder.branches.kind[tie] == Kind.TRANSFORMER else 1
        ends.append(solution.peak_voltage_pu[bus, phase] * turn)
    live = (ends[0] != 0) & (ends[1] != 0)
    first, second = (end[live] for end in ends)
    if len(first) > 1 and feeder.floating[list(feeder.ends(tie))].any():
        # A system that is not earthed floats, and closing the tie merely makes the two sides float together.
        first, second = first - first.mean(), second - second.mean()
    magnitude = abs(abs(first) - abs(second)).max(initial=0)
    return float(magnitude), float(abs(np.angle(first / second, deg=True)).max(initial=0))


def is_only_shifted(evaluator: Evaluator, tie: int) -> bool:
    """Whether an open tie's sides are too near in angle for any of its phases to be crossed."""
    _, angle_deg = across(evaluator, tie, evaluator.start)
    return angle_deg < _CROSSED_DEG


def ties_out_of_phase(evaluator: Evaluator) -> dict[int, str]:
    start = evaluator.start
    angles = {tie: across(evaluator, tie, start)[1] for tie in evaluator.grid.skeleton.ties(start.configuration)}
    return {
        tie: say("its two sides are {angle:.0f}° out of phase, so closing it would make a fault", angle=angle).english
        for tie, angle in angles.items()
        if angle > OUT_OF_PHASE_DEG
    }
