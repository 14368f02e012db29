"""Freeing generators that pandapower has left at the wrong reactive limit.

It pins all that are past a limit at once, and for good. So one that only absorbed what a neighbour could not
really give goes on absorbing its utmost, although its voltage is under its target.
"""

from collections.abc import Callable
from typing import Any

import pandapower as pp

from dnr_desktop.common.sentences import say

LEAVES_LIMIT = "dnr_leaves_q_limit"
"""Our own column: true for a generator that leaves a reactive limit when its voltage asks for that."""
_NEAR = 1e-6
"""In Mvar, and in p.u."""
_MOST_CHANGES_EACH = 6


def settle_reactive_limits(net: Any, solve: Callable[[], None]) -> None:
    """Solve again until each generator holds its voltage within its limits, or is at the limit that it pushes against.

    Only the first that is wrong changes each time, since changing several can go round in a circle.
    """
    if LEAVES_LIMIT not in net.gen:
        return
    gen = net.gen[net.gen[LEAVES_LIMIT].eq(True) & net.gen.in_service & (net.res_gen.vm_pu > 0)].copy()
    lowest, highest = gen.min_q_mvar, gen.max_q_mvar
    given = net.res_gen.q_mvar[gen.index]
    pinned_mvar = given.where((given < lowest + _NEAR) | (given > highest - _NEAR))
    for _ in range(_MOST_CHANGES_EACH * len(gen) + 1):
        given, excess_pu = net.res_gen.q_mvar[gen.index], net.res_gen.vm_pu[gen.index] - gen.vm_pu
        could_rise = (excess_pu < -_NEAR) & ~(given > highest - _NEAR)
        could_fall = (excess_pu > _NEAR) & ~(given < lowest + _NEAR)
        to_free = pinned_mvar.notna() & (could_rise | could_fall)
        wrong = to_free | (given < lowest - _NEAR) | (given > highest + _NEAR)
        if not wrong.any():
            net.gen.loc[gen.index, ["min_q_mvar", "max_q_mvar"]] = gen[["min_q_mvar", "max_q_mvar"]]
            return
        first = wrong.idxmax()
        pinned_mvar[first] = float("nan") if to_free[first] else given.clip(lowest, highest)[first]
        net.gen.loc[gen.index, "min_q_mvar"] = net.gen.loc[gen.index, "max_q_mvar"] = pinned_mvar
        solve()
    raise pp.LoadflowNotConverged(say("The generators do not settle within their reactive limits.").english)
