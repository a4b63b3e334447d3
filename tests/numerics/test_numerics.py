"""The shared likelihoods and step halving, against SciPy and by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from mortality_core.numerics import likelihoods
from mortality_core.numerics.information_criteria import aic, bic
from mortality_core.numerics.line_search import halve_step


@pytest.mark.parametrize("shape", [(7,), (40, 30)])
def test_likelihoods_and_deviances(shape):
    random = np.random.default_rng(0)
    chance = random.uniform(0.01, 0.9, shape)
    lives = np.full(shape, 6.0)
    deaths, expected = random.binomial(6, chance).astype(float), 6 * chance
    poisson = stats.poisson.logpmf(deaths, expected)
    assert likelihoods.poisson_loglik(deaths, expected) == approx(poisson.sum())
    saturated = stats.poisson.logpmf(deaths, deaths)
    assert likelihoods.poisson_deviances(deaths, expected) == approx(2 * (saturated - poisson))
    gain = stats.binom.logpmf(deaths, 6, deaths / 6) - stats.binom.logpmf(deaths, 6, chance)
    assert likelihoods.binomial_deviances(deaths, lives, expected) == approx(2 * gain)
    ways = stats.binom.logpmf(deaths, 6, 0.5) + 6 * np.log(2)
    assert likelihoods.log_binomial_coefficients(lives, deaths) == approx(ways, abs=1e-9)
    normal = stats.norm.logpdf(chance, 0, np.sqrt((chance**2).mean())).sum()
    assert likelihoods.normal_loglik((chance**2).mean(), chance.size) == approx(normal)


def test_information_criteria():
    assert (aic(10.0, 3.0), bic(10.0, 3.0, 100)) == approx((16, 23.815511))


def test_each_row_is_halved_until_its_own_loss_will_do():
    trial = halve_step(lambda step: ((step**2).sum(axis=1), None), np.array([[8.0], [1.0]]), np.ones(2))
    assert trial.accepted and trial.step.tolist() == [[1], [1]]


def test_a_step_that_never_helps_is_not_accepted():
    trial = halve_step(lambda step: (float("nan"), step), np.array([9.0]), 1.0, tries=3, divisor=3)
    assert not trial.accepted and trial.workings.tolist() == [1]
