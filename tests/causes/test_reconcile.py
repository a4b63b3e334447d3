"""RECONCILE against hts, textbook formulas and a general optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from mortality_core.causes import METHODS, reconcile
from mortality_core.causes.reconciliation import reconcile_parts, shrunk_covariance

from support import reference, refusal, rows

TWO_LEVELS = np.array([[1, 1, 1, 1], [1, 1, 0, 0], [0, 0, 1, 1], *np.eye(4)])
ONE_LEVEL = [[1, 1], [1, 0], [0, 1]]


def test_mint_is_that_of_hts():
    case = reference("hts_mint_shrink")
    data, results = case["data"], case["results"]
    assert_allclose(shrunk_covariance(np.array(data["residuals"])), results["W"], rtol=1e-10)
    got = rows("RECONCILE", data["base_forecasts"], data["S"], "MinT", data["residuals"])
    assert_allclose(got, results["reconciled"], rtol=1e-10)


@pytest.mark.parametrize("method", ["ols", "mint"])
def test_least_squares_is_the_textbook_projection(method):
    random = np.random.default_rng(1)
    base, residuals = random.uniform(1, 9, (3, 7)), random.normal(size=(30, 7)) @ random.normal(size=(7, 7))
    weighed = TWO_LEVELS.T @ np.linalg.inv(np.eye(7) if method == "ols" else shrunk_covariance(residuals))
    expected = TWO_LEVELS @ np.linalg.solve(weighed @ TWO_LEVELS, weighed @ base.T)
    assert_allclose(reconcile(base, TWO_LEVELS, method, residuals), expected.T)


def test_top_down_goes_level_by_level_in_any_order_of_rows():
    base, expected = np.array([[120, 10, 30, 1, 2, 4, 5]]), np.array([[120, 30, 90, 10, 20, 40, 50]])
    order = [3, 1, 6, 0, 4, 2, 5]
    assert_allclose(reconcile(base[:, order], TWO_LEVELS[order], "top-down"), expected[:, order])


@pytest.mark.parametrize("method", METHODS)
def test_forecasts_that_add_up_are_left_alone(method):
    coherent = np.array([[3.0, 0, 5, 8]]) @ TWO_LEVELS.T
    residuals = np.random.default_rng(2).normal(size=(9, 7))
    assert_allclose(reconcile(coherent, TWO_LEVELS, method, residuals), coherent, atol=1e-12)


def test_a_series_that_never_erred_is_not_moved():
    [[total, first, second]] = rows(
        "RECONCILE", [[10, 4, 4]], ONE_LEVEL, "mint", [[1, 0, 2], [-2, 0, 1], [1, 0, -1]]
    )
    assert first == 4 and total == pytest.approx(first + second)


@pytest.mark.parametrize("method", ["ols", "mint"])
def test_parts_are_the_best_that_are_not_negative(method):
    random = np.random.default_rng(3)
    base = np.column_stack([np.full(40, 0.3), random.lognormal(-1, 2, (40, 5))])
    errors = random.normal(size=(25, 6)) @ random.normal(size=(6, 6))
    parts, sums = reconcile_parts(base, method, errors), np.vstack([np.ones(5), np.eye(5)])
    assert (parts == 0).any()
    for row, found in zip(base, parts, strict=True):
        covariance = np.eye(6) if method == "ols" else shrunk_covariance(errors) * np.outer(row, row)
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        best = lsq_linear(whitening @ sums, whitening @ row, (0, np.inf), method="bvls")
        assert_allclose(found, best.x, atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[1, 2]], ONE_LEVEL, "ols"), "2 column(s)"),
        (([[1], [2], [3]], ONE_LEVEL, "ols"), "Transpose"),
        (([[1, 2, 3]], ONE_LEVEL, "mint"), "needs residuals"),
        (([[1, 2, 3]], ONE_LEVEL, "mint", [[0, 0, 0], [0, 0, 0]]), "not all 0"),
        (([[1, 2, 3]], [[1, 1], [1, 1], [0, 1]], "ols"), "column 1"),
        (([[1, 2, 3]], ONE_LEVEL, "minty"), "Did you mean mint"),
        (([[1] * 6], [[1, 1, 1], [1, 1, 0], [0, 1, 1], *np.eye(3).tolist()], "top-down"), "cuts across"),
    ],
)
def test_refusals(arguments, words):
    assert words in refusal("RECONCILE", *arguments)
