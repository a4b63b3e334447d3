"""The tests of a graduation against SciPy and statsmodels, and their sizes by simulation."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from mortality_core.diagnostics import FittedRates, graduation_tests, observations
from mortality_core.laws import compare_groups, fit_law
from mortality_core.tables import Table

from support import frame, notes, refusal, rows

HELD_NEAR_ZERO = ["cumulative deviation", "mean of residuals"]


def findings(*arguments):
    return frame(*arguments).set_index("test")


def drawn(portfolio, generator, share=1.0, factor=1.0):
    """Counts from a share of the portfolio, or with no share, rates with normal errors in their logs."""
    age, exposure, mx = portfolio
    columns = {"age": age, "n": np.ones(len(age))}
    if share is None:
        return Table(columns | {"mx": factor * mx * np.exp(generator.normal(0, 0.05, len(age)))})
    deaths = generator.poisson(factor * mx * exposure * share) * 1.0
    return Table(columns | {"deaths": deaths, "exposure": exposure * share})


def test_against_a_standard_the_tests_are_the_textbook_ones(portfolio):
    age, exposure, mx = portfolio
    deaths = np.random.default_rng(3).poisson(10 * mx * exposure)
    found = findings("GRADUATION_TESTS", {"age": age, "mx": mx, "deaths": deaths, "exposure": 10 * exposure})
    expected = 10 * mx * exposure
    z = (deaths - expected) / np.sqrt(expected)
    total = (deaths - expected).sum() / np.sqrt(expected.sum())
    wanted = {
        "chi-square": (z @ z, stats.chi2.sf(z @ z, 61)),
        "signs": ((z > 0).sum(), stats.binomtest((z > 0).sum(), 61).pvalue),
        "cumulative deviation": (total, 2 * stats.norm.sf(abs(total))),
        "mean of residuals": (z.mean(), stats.ttest_1samp(z, 0).pvalue),
        "constant variance": sm.stats.het_breuschpagan(z, sm.add_constant(age))[:2],
        "Anderson-Darling": sm.stats.normal_ad(z),
    }
    for test, figures in wanted.items():
        assert (found.statistic[test], found.p_value[test]) == approx(figures), test
    assert found.statistic["autocorrelation"] == approx(sm.stats.durbin_watson(z))
    assert found.statistic["serial correlation"] == approx(sm.tsa.acf(z, nlags=1)[1])


def test_grouping_of_signs_by_counting_every_order():
    signs = np.array([1, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0])
    table = {"age": np.arange(50, 62), "mx": np.full(12, 0.01), "observed": 0.009 + 0.002 * signs}
    groups = [1 + (np.diff(places) > 1).sum() for places in combinations(range(12), 5)]
    found = findings("GRADUATION_TESTS", table).loc["grouping of signs"]
    assert (found.statistic, found.p_value) == approx((2, np.mean(np.array(groups) <= 2)))


def test_a_regression_has_its_usual_figures(portfolio):
    table = drawn(portfolio, np.random.default_rng(4), None)
    model = sm.OLS(np.log(table["mx"]), sm.add_constant(table.age)).fit()
    found = findings("GOMPERTZ_FIT", table, "output=tests")
    assert found.statistic[["r2", "adjusted r2"]].tolist() == approx([model.rsquared, model.rsquared_adj])
    growth = np.exp(model.params[1])
    smoothness = (growth - 1) ** 3 / ((growth + growth**2) / 2)
    assert found.statistic["third-difference smoothness"] == approx(smoothness)
    assert "needs deaths and exposure" in found.verdict["chi-square"]
    assert found.verdict["serial correlation"].startswith("Fails")


@pytest.mark.parametrize("share, fitted", [(1, False), (0.03, False), (1, True), (0.03, True), (None, True)])
def test_each_test_rejects_a_true_model_about_as_often_as_it_says(portfolio, share, fitted):
    generator, p_values = np.random.default_rng(6), []
    for _ in range(400):
        table = drawn(portfolio, generator, share)
        given = FittedRates(observations(table), portfolio[2], np.zeros(61))
        found = graduation_tests(fit_law(table, "makeham").fitted if fitted else given)
        p_values.append({finding.test: finding.p_value for finding in found})
    rejected = (pd.DataFrame(p_values).dropna(axis=1) < 0.1).mean()
    assert len(rejected) == (7 if share is None else 11)
    # Three standard errors above 10%, and further below it since the exact tests are discrete.
    assert rejected.max() < 0.145 and rejected.drop(HELD_NEAR_ZERO * fitted, errors="ignore").min() > 0.04


@pytest.mark.parametrize(
    "table, options", [("Kenya assured male", ""), ("UN Kenya mortality", "year=2000; ")]
)
def test_a_fitted_table_is_tested_as_its_fit_is(table, options):
    direct = frame("HP_FIT", table, options + "output=tests")
    read_back = frame("GRADUATION_TESTS", rows("HP_FIT", table, options + "output=fitted"))
    pd.testing.assert_frame_equal(direct.drop(columns="note"), read_back.drop(columns="note"))


def test_degrees_of_freedom_come_from_the_leverage_or_the_option(counts):
    fitted = frame("MAKEHAM_FIT", counts, "output=fitted")
    bare = fitted.drop(columns="leverage")
    for arguments, freedom in (((fitted,), 58), ((bare,), 61), ((bare, "parameters=3"), 58)):
        found = findings("GRADUATION_TESTS", *arguments).loc["chi-square"]
        assert found.p_value == approx(stats.chi2.sf((fitted.residual**2).sum(), freedom))
    assert "parameters=3" in notes("GRADUATION_TESTS", bare)


def test_faults_are_named(portfolio, counts):
    standard = counts | {"mx": portfolio[2]}
    assert (
        findings("GRADUATION_TESTS", standard | {"mx": 0.9 * portfolio[2]})
        .verdict["cumulative deviation"]
        .endswith("too low overall.")
    )
    mistyped = standard | {"deaths": np.where(counts["age"] == 62, 1.5, 1) * counts["deaths"]}
    assert "age 62 stands out" in findings("GRADUATION_TESTS", mistyped).verdict["largest deviation"]
    crude = findings("GRADUATION_TESTS", counts | {"mx": counts["deaths"] / counts["exposure"]})
    assert crude.verdict["third-difference smoothness"].startswith("Rough")
    assert "the observed ones" in crude.verdict["signs"]
    assert "Give fitted mx or qx" in refusal("GRADUATION_TESTS", counts)


@pytest.mark.parametrize("share", [1, None])
def test_groups_from_one_law_differ_about_as_often_as_the_tests_say(portfolio, share):
    generator, p_values = np.random.default_rng(7), []
    for _ in range(200):
        fits = {name: fit_law(drawn(portfolio, generator, share), "makeham") for name in "ab"}
        p_values.append([finding.p_value for finding in compare_groups(fits)[:-1]])
    rejected = (np.array(p_values) < 0.1).mean(axis=0)
    assert rejected.min() > 0.035 and rejected.max() < 0.165


def test_the_comparison_is_that_of_nested_linear_models(portfolio):
    generator = np.random.default_rng(8)
    parts = {"female": drawn(portfolio, generator), "male": drawn(portfolio, generator, factor=1.1)}
    both = pd.concat([table.to_frame().assign(sex=sex) for sex, table in parts.items()], ignore_index=True)
    common, apart = (
        sm.formula.glm(formula, both, family=sm.families.Poisson(), exposure=both.exposure).fit().deviance
        for formula in ("deaths ~ age", "deaths ~ age * sex")
    )
    found = findings("GOMPERTZ_FIT", both, "output=compare")
    assert found.statistic["likelihood ratio"] == approx(common - apart)
    assert found.statistic["F"] == approx((common - apart) / 2 / (apart / 118))
    assert found.verdict["likelihood ratio"].startswith("The groups differ")
    assert found.statistic["ratio of male to female"] == approx(1.1, abs=0.04)


@pytest.mark.parametrize(("heading", "scale"), [("Expected deaths", 1), ("Graduated rate", 1 / 1000)])
def test_an_actuarys_own_column_of_fitted_values(heading, scale):
    deaths, expected = np.array([200, 180, 150, 110, 90]), np.array([190, 185, 160, 100, 88])
    sheet = {"Age": range(90, 95), "Exposure": 1000, "Actual deaths": deaths, heading: expected * scale}
    found = findings("GRADUATION_TESTS", pd.DataFrame(sheet))
    assert found.statistic["chi-square"] == approx(((deaths - expected) ** 2 / expected).sum())


def test_probabilities_beside_an_exposure_say_which_exposure_it_was_taken_for():
    sheet = pd.DataFrame({"age": range(90, 95), "exposure": 1000, "deaths": 200, "qx": 0.2})
    assert "taken as central" in notes("GRADUATION_TESTS", sheet)
