"""Deviances and log-likelihoods of Poisson, binomial and normal data. Counts need not be whole."""

from math import lgamma

import numpy as np

from mortality_core.arrays import Floats

# Below this many counts, importing SciPy costs more than it saves.
_FEW_COUNTS = 500
_LEAST_EXPECTED = 1e-200


def log_factorials(counts: Floats) -> Floats:
    """ln(d!) for each count."""
    if counts.size < _FEW_COUNTS:
        return np.reshape([lgamma(count + 1) for count in counts.ravel().tolist()], counts.shape)
    from scipy.special import gammaln

    return np.asarray(gammaln(counts + 1))


def log_binomial_coefficients(lives: Floats, deaths: Floats) -> Floats:
    """The logarithm of the number of ways to choose the deaths among the lives."""
    return log_factorials(lives) - log_factorials(deaths) - log_factorials(lives - deaths)


def times_log(weight: Floats, value: Floats) -> Floats:
    """weight·ln(value), which is 0 where the weight is."""
    with np.errstate(divide="ignore"):
        return weight * np.log(np.where(weight == 0, 1, value))


def _times_log_ratio(count: Floats, expected: Floats) -> Floats:
    return count * np.log(np.where(count > 0, count / np.maximum(expected, _LEAST_EXPECTED), 1))


def poisson_deviances(deaths: Floats, expected: Floats) -> Floats:
    """Each cell's share of the Poisson deviance."""
    return np.maximum(2 * (_times_log_ratio(deaths, expected) - (deaths - expected)), 0)


def binomial_deviances(deaths: Floats, lives: Floats, expected: Floats) -> Floats:
    """Each cell's share of the binomial deviance."""
    return 2 * (_times_log_ratio(deaths, expected) + _times_log_ratio(lives - deaths, lives - expected))


def poisson_loglik(deaths: Floats, expected: Floats) -> float:
    """The log-likelihood, with its constants."""
    logs = np.log(np.maximum(expected, _LEAST_EXPECTED))
    return float((deaths * logs - expected - log_factorials(deaths)).sum())


def normal_loglik(variance: float, count: int) -> float:
    """The log-likelihood of `count` normal residuals whose mean square is `variance`."""
    return float(-count / 2 * (np.log(2 * np.pi * variance) + 1))
