"""The penalised composite link model (Eilers; Rizzi, Gampe and Eilers): smooth counts behind grouped ones."""

import numpy as np

from mortality_core.arrays import Floats, Integers, ratio
from mortality_core.errors import MortalityError
from mortality_core.numerics.bsplines import bspline_basis, difference_penalty
from mortality_core.numerics.information_criteria import bic
from mortality_core.numerics.likelihoods import poisson_deviances
from mortality_core.numerics.line_search import halve_step

_SMOOTHING_TRIED = 10.0 ** np.arange(4, -2.5, -1)
_YEARS_IN_SEGMENT = 2.5
_MOST_ROUNDS = 100
_NEGLIGIBLE_DEVIANCE = 0.01
_TABLES_AT_A_TIME = 200
# Fractions are shares or thousands, and vast counts pin the curve no better than large ones.
_LEAST_TOTAL_OF_FRACTIONS, _GREATEST_TOTAL = 1e5, 1e7


def composite_link(edges: Integers, counts: Floats, smoothing: float | None = None) -> Floats:
    """Values in proportion to the expected count at each single age. Group totals are met only roughly."""
    if len(edges) < 3:
        return np.ones((*counts.shape[:-1], edges[-1] - edges[0]))
    if edges[0] == 0 and edges[1] == 1:
        # Infancy is a spike that no smooth curve should chase.
        return np.concatenate([counts[..., :1], composite_link(edges[1:], counts[..., 1:], smoothing)], -1)
    ages = np.arange(edges[0], edges[-1]) + 0.5
    basis = bspline_basis(ages, max(round(len(ages) / _YEARS_IN_SEGMENT), 1))
    flat = counts.reshape(-1, counts.shape[-1])
    total = flat.sum(axis=1, keepdims=True)
    least = np.where((flat % 1).any(axis=1, keepdims=True), _LEAST_TOTAL_OF_FRACTIONS, 0)
    flat = np.where(total > 0, ratio(flat, total, 0) * np.clip(total, least, _GREATEST_TOTAL), 1)
    tried = _SMOOTHING_TRIED if smoothing is None else np.array([smoothing])
    parts = [
        _best_by_bic(edges - edges[0], flat[start : start + _TABLES_AT_A_TIME], basis, tried)
        for start in range(0, len(flat), _TABLES_AT_A_TIME)
    ]
    return np.concatenate(parts).reshape(*counts.shape[:-1], -1)


def _best_by_bic(edges: Integers, counts: Floats, basis: Floats, tried: Floats) -> Floats:
    widths = np.diff(edges)
    penalty = difference_penalty(basis.shape[1])
    level = np.repeat(np.log((counts + 0.5) / widths), widths, axis=1)
    coefficients = np.linalg.solve(basis.T @ basis + penalty, basis.T @ level.T).T
    best, lowest = np.ones(level.shape), np.full(len(counts), np.inf)
    for smoothing in tried:
        coefficients, score = _fitted(edges, counts, basis, smoothing * penalty, coefficients)
        better = score < lowest
        best[better], lowest[better] = _expected(basis, coefficients[better]), score[better]
    if np.isinf(lowest).any():
        raise MortalityError(
            "The composite link model did not converge. Give a larger lambda=, or use hyman."
        )
    return best


def _expected(basis: Floats, coefficients: Floats) -> Floats:
    return np.exp(np.clip(coefficients @ basis.T, -200, 50))


def _fitted(
    edges: Integers, counts: Floats, basis: Floats, penalty: Floats, coefficients: Floats
) -> tuple[Floats, Floats]:
    """Fisher scoring with halved steps, for all tables at once. Gives the coefficients and the BIC,
    which is infinite for a table that did not converge.
    """
    composition = np.repeat(np.eye(len(edges) - 1), np.diff(edges), axis=1)
    ridge = 1e-6 * np.eye(len(penalty))

    def deviance(candidate: Floats) -> Floats:
        return poisson_deviances(counts, _expected(basis, candidate) @ composition.T).sum(axis=1)

    def moved(step: Floats) -> tuple[Floats, Floats]:
        reached = coefficients + step
        return deviance(reached) + ((reached @ penalty) * reached).sum(axis=1), reached

    current = moved(np.zeros_like(coefficients))[0]
    for _ in range(_MOST_ROUNDS):
        single = _expected(basis, coefficients)
        means = single @ composition.T
        slopes = (composition * single[:, None, :]) @ basis
        information = (slopes / means[..., None]).transpose(0, 2, 1) @ slopes
        score = ((counts / means - 1)[:, None, :] @ slopes)[:, 0] - coefficients @ penalty
        step = np.linalg.solve(information + penalty + ridge, score[..., None])[..., 0]
        still_to_gain = (step * score).sum(axis=1)
        step[still_to_gain < 1e-6] = 0
        if not step.any():
            break
        trial = halve_step(moved, step, current)
        coefficients, current = trial.workings, trial.loss
    used = np.einsum("tii->t", np.linalg.solve(information + penalty + ridge, information))
    criterion = bic(deviance(coefficients), used, counts.shape[1])
    return coefficients, np.where(still_to_gain < _NEGLIGIBLE_DEVIANCE, criterion, np.inf)
