"""Roughly how much more any configuration could save."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dnr_desktop.flows.evaluator import Evaluator
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import phase_table
from dnr_desktop.studies.reconfiguration.search.estimator import channels


def remaining_saving(evaluator: Evaluator, solution: Solution) -> float:
    """With load currents fixed, the saving from the best flow with every tie closed.

    No radial state does better, since each is one choice of the same circulating flows. It is an
    estimate: real currents move with voltage, and regulators with both.
    """
    skeleton, phases = evaluator.grid.skeleton, evaluator.grid.feeder.phase_count
    ties, rooted = skeleton.ties(solution.configuration), skeleton.rooted(solution.configuration)
    carries = phase_table(skeleton.phases, phases)
    entries: list[tuple[int, int, int]] = []
    unknowns = 0
    for tie in ties:
        loop = rooted.loop_directions(tie)
        for phase in np.flatnonzero(carries[list(loop)].all(axis=0)).tolist():
            entries += [(each * phases + phase, unknowns, sign) for each, sign in loop.items()]
            unknowns += 1
    if not unknowns:
        return 0.0
    rows, columns, signs = np.array(entries).T
    edges = len(skeleton.tail)
    loops = sparse.csc_matrix((signs.astype(float), (rows, columns)), shape=(edges * phases, unknowns))
    resistance = sparse.bsr_matrix((evaluator.reducer.edge_impedance.real, np.arange(edges), np.arange(edges + 1)))
    gram = loops.T @ resistance @ loops
    # A loop of busbars has no resistance at all.
    gram = gram + sparse.identity(unknowns) * max(abs(gram).max() * 1e-10, 1e-30)
    drop = loops.T @ channels(evaluator, solution).drop.reshape(edges * phases, -1)
    return float((drop * splu(gram.tocsc()).solve(drop)).sum())
