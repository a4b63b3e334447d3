"""The fitter against statsmodels, SciPy, simulation and the figures of MortalityLaws."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

from mortality_core.bundled import bundled_table
from mortality_core.laws import fit_law
from mortality_core.tables import Table, read_table, select

from support import frame, notes, reference, refusal, rows, shared, summary


def assert_is_the_regression(fit, model):
    assert np.log(list(fit.parameters.values())) == approx(model.params, rel=1e-6)
    assert [fit.std_errors[name] / fit.parameters[name] for name in "BC"] == approx(model.bse, rel=1e-5)
    assert (fit.loglik, fit.aic) == approx((model.llf, model.aic), rel=1e-9)
    np.testing.assert_allclose(fit.fitted.leverage, model.get_influence().hat_matrix_diag, rtol=1e-4)


def test_gompertz_by_poisson_is_a_generalised_linear_model(counts):
    design = sm.add_constant(counts["age"] + 0.5)
    model = sm.GLM(counts["deaths"], design, sm.families.Poisson(), exposure=counts["exposure"]).fit()
    fit = fit_law(read_table(counts), "gompertz")
    assert_is_the_regression(fit, model)
    assert (fit.deviance, fit.bic) == approx((model.deviance, model.bic_llf))


def test_gompertz_by_logs_is_a_regression(counts):
    model = sm.OLS(np.log(counts["deaths"] / counts["exposure"]), sm.add_constant(counts["age"])).fit()
    fit = fit_law(read_table(counts), "gompertz", loss="log", at="start")
    assert_is_the_regression(fit, model)
    assert fit.r2 == approx(model.rsquared)


def test_gompertz_by_binomial_is_a_complementary_log_log_model(counts):
    deaths, lives = counts["deaths"], np.round(counts["exposure"])
    family = sm.families.Binomial(sm.families.links.CLogLog())
    model = sm.GLM(np.c_[deaths, lives - deaths], sm.add_constant(counts["age"] + 0.5), family).fit(tol=1e-12)
    fit = fit_law(read_table(counts | {"exposure": lives - deaths / 2}), "gompertz", loss="binomial")
    assert np.log(list(fit.parameters.values())) == approx(model.params, rel=1e-6)
    assert fit.std_errors["C"] / fit.parameters["C"] == approx(model.bse[1], rel=1e-5)
    assert (fit.loglik, fit.deviance) == approx((model.llf, model.deviance))
    # The same lives, given as initial exposure beside their qx.
    initial = read_table(counts | {"exposure": lives, "qx": deaths / lives})
    assert fit_law(initial, "gompertz", loss="binomial", at="start").loglik == approx(model.llf)


@pytest.mark.parametrize("loss", ["squares", "relative"])
def test_least_squares_agrees_with_curve_fit(counts, loss):
    mx = counts["deaths"] / counts["exposure"]
    best, covariance = optimize.curve_fit(
        lambda x, a, b, c: a + b * c**x,
        counts["age"] + 0.5,
        mx,
        (0.0006, 0.00001, 1.11),
        sigma=mx if loss == "relative" else None,
        xtol=1e-14,
        ftol=1e-14,
    )
    fit = fit_law(read_table(counts), "makeham", loss=loss)
    assert list(fit.parameters.values()) == approx(best, rel=1e-4)
    assert list(fit.std_errors.values()) == approx(np.sqrt(covariance.diagonal()), rel=1e-3)


@pytest.mark.parametrize("settings", [{}, {"method": "three-groups"}, {"join": 20}])
def test_standard_errors_match_simulation(settings):
    age = np.arange(0.0 if "join" in settings else 30.0, 90)
    x, young = np.maximum(age + 0.5, 20), np.minimum(age + 0.5, 20)
    mx = (0.0006 + 0.00001 * 1.11**x) * ((young + 1) / 21) ** -2 * np.exp(0.2 * (young - 20))
    columns = {"age": age, "n": np.ones(len(age)), "exposure": np.full(len(age), 2e5)}
    draws = np.random.default_rng(5).poisson(mx * 2e5, (200, len(age)))
    fits = [fit_law(Table(columns | {"deaths": d * 1.0}), "makeham", **settings) for d in draws]
    spread = np.std([list(fit.parameters.values()) for fit in fits], axis=0)
    assert np.mean([list(fit.std_errors.values()) for fit in fits], axis=0) == approx(spread, rel=0.15)


def test_three_groups_reproduce_their_sums(counts):
    fitted = frame("MAKEHAM_FIT", counts, "method=three-groups; output=fitted")
    sums = fitted[1:].groupby(np.arange(60) // 20)[["mx", "observed"]].sum()
    np.testing.assert_allclose(sums.mx, sums.observed, rtol=1e-10)
    assert "below 31" in notes("MAKEHAM_FIT", counts, "method=three-groups")


@pytest.mark.parametrize("method", ["optimum", "three-groups"])
def test_a_negative_constant_is_held_at_zero_and_said(method):
    age = np.arange(40.0, 85)
    table = {"age": age, "mx": 0.00005 * 1.1**age - 0.001}
    assert rows("MAKEHAM_FIT", table, f"method={method}")[1] == ["A", 0, ""]
    assert "On a bound, with no standard error: A = 0" in notes("MAKEHAM_FIT", table, f"method={method}")


def test_the_regression_meets_the_law_and_leaves_it_alone():
    table = select(bundled_table("UN Sri Lanka mortality"), year=2000, sex="male")
    whole, adults = fit_law(table, "makeham", join=20), fit_law(select(table, ages=(20, 200)), "makeham")
    assert [whole.parameters[name] for name in "ABC"] == approx(list(adults.parameters.values()))
    below, above = whole.rates([20 - 1e-9, 20])["mux"]
    assert below == approx(above, rel=1e-7)
    single_ages = frame("LAW_RATES", rows("MAKEHAM_FIT", table, "join=20"), [[age] for age in range(111)])
    assert single_ages.qx[0] == approx(frame("LIFETABLE", table).qx[0], rel=0.02)
    for fitted in (single_ages, rows("MAKEHAM_FIT", table, "join=20; output=fitted")):
        assert frame("LIFETABLE", fitted).ex[0] == approx(frame("LIFETABLE", table).ex[0], abs=0.2)


def test_forces_are_fitted_at_exact_ages():
    age = np.arange(30.0, 95, 5)
    fit = summary("MAKEHAM_FIT", {"age": age, "mux": 0.001 + 0.00002 * 1.1**age})
    assert (fit["A"], fit["B"], fit["C"], fit["n"]) == approx((0.001, 0.00002, 1.1, 13))


def test_a_fitted_table_builds_the_life_table_of_the_fitted_rates(counts):
    fitted = frame("MAKEHAM_FIT", counts, "output=fitted")
    np.testing.assert_allclose(frame("LIFETABLE", fitted, "close=rate").mx, fitted.mx)
    assert np.abs(fitted.mx / fitted.observed - 1).max() > 0.05


@pytest.mark.parametrize("column", ["mx", "qx"])
def test_heligman_pollard_expands_an_abridged_table(column):
    fit = fit_law(select(bundled_table("ELT15 male"), ages=(0, 100)), "hp2")
    truth = fit.rates(np.arange(100))
    lx = np.cumprod(np.r_[1, 1 - truth["qx"]])
    starts = np.r_[0, 1, 5:100:5]
    deaths, lived = (np.add.reduceat(v, starts) for v in (-np.diff(lx), -np.diff(lx) / truth["mx"]))
    groups = {"age": starts, "n": np.diff(np.r_[starts, 100])}
    groups[column] = deaths / (lived if column == "mx" else lx[starts])
    expanded = frame("LAW_RATES", rows("HP_FIT", groups), [[age] for age in range(100)])
    np.testing.assert_allclose(expanded.qx, truth["qx"], rtol=1e-6)


def test_an_open_group_gets_one_over_the_laws_expectancy():
    age = np.arange(30.0, 90, 5)
    table = {"age": age, "mx": np.r_[0.00003 * 1.1 ** (age[:-1] + 2.5), 0.5]}
    years = np.linspace(0, 50, 50_001)
    survival = np.exp(-0.00003 * 1.1**85 * (1.1**years - 1) / np.log(1.1))
    assert 1 / frame("GOMPERTZ_FIT", table, "output=fitted").mx.iloc[-1] == approx(
        survival.mean() * 50, rel=3e-3
    )
    assert "leaves out age 85" in notes("GOMPERTZ_FIT", table)


@pytest.mark.parametrize("sex, loss", [("male", 1.351), ("female", 3.1629)])
def test_the_kenyan_hump_is_found_and_childhood_is_disowned(sex, loss):
    fit = fit_law(bundled_table(f"Kenya assured {sex}"), "hp2")
    assert fit.converged and fit.loss <= loss and 41 < fit.parameters["F"] < 44 and fit.parameters["G"] > 0
    assert fit.undetermined == ("A", "B", "C") and np.isnan(fit.std_errors["A"])
    assert "cannot determine the childhood term" in " ".join(fit.notes)


@pytest.mark.parametrize("law", ["hp1", "hp2", "hp3", "hp4", "thiele", "siler", "opperman", "beard"])
def test_no_worse_than_mortalitylaws(law):
    case = reference("laws_hp" if law == "hp1" else f"laws_{law}")
    data = select(read_table(shared("data/ew_male_1961_2011.csv")), year=2011, ages=case["data"]["ages"])
    mx = data["deaths"] / data["exposure"]
    rates = {"qx": -np.expm1(-mx)} if law.startswith("hp") else {"mx": mx}
    fit = fit_law(read_table({"age": data.age, **rates}), law)
    assert 0.9 < fit.loss / case["results"]["LF2"]["polished"]["loss"] < 1.00001


def test_the_hump_can_be_held_among_young_adults():
    assert summary("HP_FIT", "Kenya assured male", "hump=15-30")["F"] <= 30
    assert "has none" in refusal("HP_FIT", "Kenya assured male", "type=five; hump=15-30")


def test_failures_are_not_passed_off_as_fits():
    assert "a poor fit" in notes("GOMPERTZ_FIT", "UN Kenya mortality", "year=2000; sex=male")
    # Least squares presses Opperman's curve against a rate of 0, where there is no optimum.
    arguments = ("LAW_FIT", "ELT15 male", "opperman", "loss=squares")
    assert summary(*arguments)["converged"] is False and "did not converge" in notes(*arguments)


def test_ages_of_no_deaths_count_in_a_likelihood_but_not_in_logs(portfolio):
    age, exposure, mx = portfolio
    deaths = np.random.default_rng(2).poisson(mx * exposure / 50)
    table = {"age": age, "deaths": deaths, "exposure": exposure / 50}
    expected = frame("MAKEHAM_FIT", table, "output=fitted").mx * exposure / 50
    assert summary("MAKEHAM_FIT", table)["loglik"] == approx(stats.poisson.logpmf(deaths, expected).sum())
    assert summary("MAKEHAM_FIT", table, "loss=log")["n"] == (deaths > 0).sum() < 61
    assert "cannot use a rate of 0" in notes("MAKEHAM_FIT", table, "loss=log")


def test_rates_that_contradict_their_counts_are_used_with_a_note(counts):
    crude = counts["deaths"] / counts["exposure"]
    plain, doubled = summary("MAKEHAM_FIT", counts), counts | {"mx": 2 * crude}
    assert summary("MAKEHAM_FIT", counts | {"mx": crude.round(4)})["B"] == plain["B"]
    assert summary("MAKEHAM_FIT", doubled)["B"] == approx(2 * plain["B"], rel=1e-5)
    assert "from=deaths" in notes("MAKEHAM_FIT", doubled)


def test_all_ranks_the_laws_and_names_those_left_out(counts):
    ranked = frame("LAW_FIT", counts, "all")
    assert len(ranked) == 15 and ranked.aic.is_monotonic_increasing
    assert frame("LAW_FIT", counts, "gompertz, makeham, kannisto").law[0] == "makeham"
    assert "Not fitted: hp1" in notes("LAW_FIT", pd.DataFrame(counts)[-6:], "all")


@pytest.mark.parametrize(
    "function, options, words",
    [
        ("MAKEHAM_FIT", "ages=30-31", "only 2"),
        ("MAKEHAM_FIT", "loss=poisson", "needs deaths and exposure"),
        ("MAKEHAM_FIT", "ages=20-; join=20", "regression below"),
        ("MAKEHAM_FIT", "ages=0-8; method=three-groups", "do not rise"),
        ("MAKEHAM_FIT", "output=compare", "two groups"),
        ("HP_FIT", "type=7", "five"),
        ("HP_FIT", "hump=120-130", "15-45"),
    ],
)
def test_refusals(function, options, words):
    assert words in refusal(function, "ELT15 male", options)
