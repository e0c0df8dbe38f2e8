"""Weighting rows again, as little as possible in relative entropy, until what they add to meets given figures."""

import numpy as np
import scipy

from ..engine import Array
from ..engine.compiler import kernel


def closest_weights(
    prior: Array,
    adds: "scipy.sparse.csr_array",
    totals: Array,
    variance: Array,
    shares: Array | float = 0,
    conditions: Array | int = 0,
) -> Array:
    """Newton's method on the dual of: relative entropy to `prior` + Σ residual² / (2 · variance).

    A cell's residual is its count, less its total and less its share of all the counts of its condition.
    """
    cells = np.arange(len(totals))
    places = np.broadcast_to(conditions, len(cells)), cells
    meeting, parts = (scipy.sparse.csr_array((np.full(len(cells), each, float), places)) for each in (1, shares))

    def less_shares(counts: Array) -> Array:
        counts -= parts.T @ (meeting @ counts)
        return counts

    def evaluate(multipliers: Array) -> tuple[Array, float]:
        weights = prior * np.exp(np.minimum(adds @ (multipliers - parts @ multipliers @ meeting), 50))
        return weights, weights.sum() - multipliers @ totals + variance @ multipliers**2 / 2

    multipliers = np.zeros(len(cells))
    weights, dual = evaluate(multipliers)
    for _ in range(100):
        gradient = less_shares(weights @ adds) - totals + variance * multipliers
        hessian = less_shares(less_shares(_products(adds, weights)).T)
        hessian[cells, cells] += variance
        step = -scipy.linalg.cho_solve(scipy.linalg.cho_factor(hessian, overwrite_a=True), gradient)
        if -(step @ gradient) < 1e-10 * totals.max():
            break
        for length in 0.5 ** np.arange(30):
            trial, trial_dual = evaluate(multipliers + length * step)
            if trial_dual <= dual + 0.1 * length * (step @ gradient):
                break
        multipliers, weights, dual = multipliers + length * step, trial, trial_dual
    return weights


def _products(adds: "scipy.sparse.csr_array", weights: Array) -> Array:
    """AᵀWA, several times faster than by SciPy's general product."""
    lower = np.zeros((adds.shape[1], adds.shape[1]))
    _add_products(adds.indptr, adds.indices, adds.data, weights, lower)
    np.fill_diagonal(lower, lower.diagonal() / 2)
    return np.asarray(lower + lower.T)


@kernel
def _add_products(starts: Array, cells: Array, counts: Array, weights: Array, products: Array) -> None:
    for row in range(len(weights)):
        own, times = cells[starts[row] : starts[row + 1]], counts[starts[row] :]
        for i in range(len(own)):
            line, scaled = products[own[i]], weights[row] * times[i]
            for j in range(i + 1):
                line[np.uint64(own[j])] += scaled * times[j]
