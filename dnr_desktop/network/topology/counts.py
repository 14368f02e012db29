"""The size of the search space."""

import math
from decimal import Decimal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dnr_desktop.network.grid import Grid

_EXACT_UP_TO_TIES = 120


def _integer_determinant(matrix: list[list[int]]) -> int:
    """Bareiss elimination, which stays in integers. The matrix is positive definite: no pivoting."""
    previous = 1
    while len(matrix) > 1:
        top, *rest = matrix
        matrix = [
            [(top[0] * value - row[0] * above) // previous for value, above in zip(row[1:], top[1:], strict=True)]
            for row in rest
        ]
        previous = top[0]
    return matrix[0][0]


def spanning_trees(grid: Grid) -> str:
    """The number of radial configurations, by Kirchhoff's theorem in its loop form.

    With B the signed incidence of the ties' loops on the switches, the count is det(B Bᵀ): a matrix
    with a row for each tie, however many buses there are. Very large counts are given to six figures.
    """
    skeleton = grid.skeleton
    ties = skeleton.ties(grid.feeder.start)
    if not ties:
        return "1"
    rooted = skeleton.rooted(grid.feeder.start)
    loops = sparse.lil_matrix((len(ties), len(skeleton.tail)), dtype=np.int64)
    for row, tie in enumerate(ties):
        loops[row, skeleton.edge_of[tie]] = 1
        for sign, side in zip((1, -1), rooted.loop_sides(tie), strict=True):
            loops[row, [edge for edge in side if skeleton.switch[edge] >= 0]] = sign
    gram = (loops.tocsr() @ loops.T).tocsc()
    if len(ties) <= _EXACT_UP_TO_TIES:
        return str(_integer_determinant(gram.toarray().tolist()))
    exponent = float(np.log10(abs(splu(gram.astype(float)).U.diagonal())).sum())
    return f"{10 ** (exponent % 1):.5f}e{math.floor(exponent)}"


def switch_combinations(open_count: int, closed_count: int) -> str:
    """The paper's equation (11): the ways to choose the open switches, radial or not."""
    return short_count(Decimal(math.comb(open_count + closed_count, open_count)))


def short_count(count: str | Decimal) -> str:
    number = Decimal(count)
    return f"{int(number):,}" if number < 10**9 else f"{number:.2e}".replace("e+", "e")
