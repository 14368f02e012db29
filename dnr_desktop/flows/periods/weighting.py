"""Weights under which a sample of steps has the whole period's means, variances and covariances.

A loss, and so a saving, is nearly a quadratic in the flows. With those moments matched, its sum comes out right
for any configuration. Survey statistics calls this calibration, or raking.
"""

import numpy as np

from dnr_desktop.flows.periods.period import Period
from dnr_desktop.network.shapes import HOUR_S

_STEPS_FOR_EACH_PRODUCT = 8
_SLACK = 1e-4
"""Keeps the weights finite where no sample could match a moment."""


class Moments:
    """The sums over a period of 1, the estimated loss, the patterns, and the products of the strongest patterns."""

    def __init__(self, period: Period, patterns: np.ndarray, loss_kw: np.ndarray, sample_size: int) -> None:
        self._patterns, self._loss_kw = patterns, loss_kw / (loss_kw.mean() or 1)
        self._mean, spread = patterns.mean(axis=0, dtype=float), patterns.std(axis=0).astype(float)
        # A weak pattern matters little, and its rounding noise must not be blown up.
        self._spread = np.maximum(spread, 0.05 * spread.max()) + 1e-9
        strongest = int((2 * sample_size / _STEPS_FOR_EACH_PRODUCT) ** 0.5)
        self._products = np.triu_indices(min(strongest, patterns.shape[1]))
        width, a_day = self.design(np.zeros(1, int)).shape[1], period.steps_a_day
        self.by_part, self.by_hour = np.zeros((len(period.parts), width)), np.zeros((24, width))
        for day, counts in enumerate(period.counts.T):
            sums = self.design(day * a_day + np.arange(a_day)).reshape(24, -1, width).sum(axis=1)
            sums *= period.step_s / HOUR_S
            self.by_part += counts[:, None] * sums.sum(axis=0)
            self.by_hour += counts.sum() * sums

    def design(self, steps: np.ndarray) -> np.ndarray:
        """(step, moment)."""
        standard, (first, second) = (self._patterns[steps] - self._mean) / self._spread, self._products
        return np.c_[np.ones(len(steps)), 10 * self._loss_kw[steps], standard, standard[:, first] * standard[:, second]]


def matched_weights(design: np.ndarray, first_guess: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The positive weights nearest to the guess whose sums are the totals. The first column is all ones."""
    from scipy.optimize import minimize

    guess, means = first_guess / totals[0], totals / totals[0]

    def weights(multipliers: np.ndarray) -> np.ndarray:
        return guess * np.exp((design @ multipliers).clip(-50, 50))

    found = minimize(
        lambda at: weights(at).sum() - means @ at + _SLACK * at @ at / 2,
        np.zeros(len(means)),
        jac=lambda at: weights(at) @ design - means + _SLACK * at,
        hess=lambda at: design.T * weights(at) @ design + _SLACK * np.eye(len(at)),
        method="trust-exact",
        options={"gtol": 1e-9},
    )
    matched = weights(found.x)
    return matched * totals[0] / matched.sum()


def shared_out(design: np.ndarray, weights: np.ndarray, shares: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The weights split among groups, such as months, so that each group too has its own moments. They still add up."""
    split = shares * weights
    missing = totals - split @ design
    missing -= totals[:, :1] / totals[:, 0].sum() * missing.sum(axis=0)
    weighted = design.T * weights
    return split + missing @ np.linalg.solve(
        weighted @ design + _SLACK * weights.sum() * np.eye(len(weighted)), weighted
    )
