"""Telling a real solve from one that the engine only reports, and removing the usual cause of those.

With a singular matrix the engine keeps the voltages that it had, finds that they no longer move, and reports
convergence.
"""

import numpy as np
from opendssdirect import dss

from dnr_desktop.engines.opendss.describe import Description
from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.engines.protocol import imbalance_text

_LEAK_OHM = 1e9
"""Draws a twentieth of a watt at 7.2 kV, and is not yet lost in the rounding of a load's admittance."""
_BALANCED_WITHIN = 1e-3
"""Of all the power that is given and taken. The engine's own tolerance leaves about a hundredth of this."""
_NEGLIGIBLE_KVA = 0.1
_SOLVED = 1
_SINGULAR = (
    "OpenDSS reports convergence but has solved nothing: its matrix is singular. "
    "Look for elements that are connected to neither a source nor earth."
)


def earthing_commands(description: Description) -> list[str]:
    """A leak to earth from each node that no line or winding reaches.

    All that holds such a node is the admittance of what stands on it, which is none when its shape is at zero.
    """
    wiring = description.wiring
    reached = np.zeros(wiring.earth + 1, bool)
    terminals = (terminal for element in description.inventory.elements for terminal in element.terminals)
    reached[[wiring.index(bus, node) for bus, nodes in terminals for node in nodes]] = True
    loose = np.flatnonzero(~reached[: wiring.earth])
    names = dss.Circuit.AllNodeNames() if loose.size else []
    return [f"new reactor.dnr_leak_{node} phases=1 bus1={quoted(names[node])} r={_LEAK_OHM:g} x=0" for node in loose]


def why_not_solved(drawn_kva: np.ndarray) -> str:
    """Empty if the solve just made is real. `drawn_kva` is what each element takes, sources and lines included.

    The balance alone would not do. Old voltages still balance if the loads have not changed, as when a switch opens,
    or if their changes cancel. So the matrix is also asked for one more substitution, which a singular one refuses.
    """
    if dss.YMatrix.SolveSystem(np.zeros(dss.Circuit.NumNodes() + 1, complex)) != _SOLVED:
        return _SINGULAR
    missing_kva, passing_kva = abs(drawn_kva.sum()), abs(drawn_kva).sum() / 2
    return "" if missing_kva <= _BALANCED_WITHIN * passing_kva + _NEGLIGIBLE_KVA else imbalance_text(missing_kva)
