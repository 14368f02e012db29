"""Telling a real solve from one that the engine only reports, and removing the usual cause of those.

With a singular matrix the engine keeps the voltages that it had, finds that they no longer move, and reports
convergence.
"""

import numpy as np
from opendssdirect import dss

from dnr_desktop.common.sentences import say
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.engines.protocol import imbalance_text
from dnr_desktop.network.feeder import Configuration, Feeder

_LEAK_OHM = 1e9
"""Draws a twentieth of a watt at 7.2 kV, and is not yet lost in the rounding of a load's admittance."""
_BALANCED_WITHIN = 1e-3
"""Of all the power that is given and taken. The engine's own tolerance leaves about a hundredth of this."""
_NEGLIGIBLE_KVA = 0.1
_SOLVED = 1
_SINGULAR = say(
    "OpenDSS reports convergence but has solved nothing: its matrix is singular. Look for elements that are "
    "connected to neither a source nor earth."
).english


def _dark_buses(feeder: Feeder, configuration: Configuration) -> set[int]:
    """By a plain search, since a process that only solves does without SciPy."""
    neighbours: list[list[int]] = [[] for _ in feeder.buses.names]
    for branch in range(len(feeder.branches.names)):
        if branch not in configuration:
            one, other = feeder.ends(branch)
            neighbours[one].append(other)
            neighbours[other].append(one)
    dark, reached = set(range(len(neighbours))), [source.bus for source in feeder.sources]
    while reached:
        if (bus := reached.pop()) in dark:
            dark.remove(bus)
            reached += neighbours[bus]
    return dark


def earth_dark_buses(feeder: Feeder, configuration: Configuration) -> None:
    """Add a leak to each node that no source reaches. Lines without capacitance do not hold their own nodes."""
    dark = {feeder.buses.names[bus].lower() for bus in _dark_buses(feeder, configuration)}
    present = set(dss.Reactors.AllNames())
    for place, node in enumerate(dss.Circuit.AllNodeNames()):
        if node.rpartition(".")[0].lower() in dark and (name := f"dnr_dark_{place}") not in present:
            dss.Text.Command(leak_command(name, node))


def leak_command(name: str, node: str) -> str:
    """Earths a node through a resistance that draws next to nothing."""
    return f"new reactor.{name} phases=1 bus1={quoted(node)} r={_LEAK_OHM:g} x=0"


def why_not_solved(drawn_kva: np.ndarray) -> str:
    """Empty if the solve just made is real. `drawn_kva` is what each element takes, sources and lines included.

    The balance alone would not do. Old voltages still balance if the loads have not changed, as when a switch opens,
    or if their changes cancel. So the matrix is also asked for one more substitution, which a singular one refuses.
    """
    if dss.YMatrix.SolveSystem(np.zeros(dss.Circuit.NumNodes() + 1, complex)) != _SOLVED:
        return _SINGULAR
    missing_kva, passing_kva = abs(drawn_kva.sum()), abs(drawn_kva).sum() / 2
    return "" if missing_kva <= _BALANCED_WITHIN * passing_kva + _NEGLIGIBLE_KVA else imbalance_text(missing_kva)
