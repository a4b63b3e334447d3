"""Fits against statsmodels' GLM, the parameters that made the deaths, and their own definitions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.linalg import orth

from mortality_core.errors import MortalityError
from mortality_core.forecasting import (
    FitSettings,
    Structure,
    fit_model,
    forecast_fit,
    surface_from_arrays,
    surface_from_table,
)
from mortality_core.lifetables import schedule_from_rates
from mortality_core.tables import read_table

from support import frame, reference, refusal, shared, summary
from support.surfaces import long_form, simulated

LOADINGS = {
    "apc": lambda x: [x**0],
    "plat": lambda x: [x**0, x, np.maximum(-x, 0)],
    "plat-reduced": lambda x: [x**0, x],
    "cbd": lambda x: [x**0, x],
    "m7": lambda x: [x**0, x, x**2],
}


def terms_of(fit):
    return {parameter.term: parameter.values for parameter in fit.parameters}


def design(cells, loadings, static, cohort):
    def dummies(values):
        return pd.get_dummies(values).to_numpy(float)

    columns = [dummies(cells.year) * loading.to_numpy()[:, None] for loading in loadings]
    columns += [dummies(cells.age)] * static + [dummies(cells.year - cells.age)] * cohort
    return orth(np.hstack(columns))


@pytest.mark.parametrize("model", LOADINGS)
def test_linear_models_are_statsmodels_glm(model):
    surface = simulated(1, range(60, 74), range(2000, 2016), 3e3, cohort=0.05).surface
    surface = surface.blanked(np.arange(surface.rates.size).reshape(surface.rates.shape) % 37 == 5)
    cells, binomial = long_form(surface).query("exposure > 0"), model in ("cbd", "m7")
    matrix = design(cells, LOADINGS[model](cells.age - 66.5), not binomial, model != "cbd")
    if binomial:
        outcomes = np.column_stack([cells.deaths, cells.exposure - cells.deaths / 2])
        theirs = sm.GLM(outcomes, matrix, sm.families.Binomial()).fit()
        rates = theirs.mu / (1 - theirs.mu / 2)
    else:
        theirs = sm.GLM(cells.deaths, matrix, sm.families.Poisson(), exposure=cells.exposure).fit()
        rates = theirs.mu / cells.exposure
    ours = fit_model(surface, model)
    assert ours.converged and (ours.npar, ours.nobs) == (matrix.shape[1], len(cells))
    assert ours.deviance == approx(theirs.deviance)
    assert ours.rates[surface.known] == approx(np.asarray(rates), rel=1e-6)
    assert ours.residuals[surface.known] == approx(np.asarray(theirs.resid_deviance), abs=1e-4)
    if not binomial:
        assert (ours.loglik, ours.aic) == approx((theirs.llf, theirs.aic))


def test_rates_alone_are_fitted_by_least_squares():
    cells = long_form(simulated(2).surface, "mx")
    theirs = sm.OLS(np.log(cells.mx), design(cells, [cells.age**0], True, True)).fit()
    ours = summary("MORTALITY_FIT", cells, "apc")
    assert (ours["deviance"], ours["loglik"]) == approx((theirs.ssr, theirs.llf))
    classic, squares = (
        frame("MORTALITY_FIT", cells, model, "output=fitted").mx for model in ("lc-svd", "lc")
    )
    assert squares.to_numpy() == approx(classic.to_numpy(), rel=1e-6)


def test_one_declaration_makes_a_model():
    m6 = Structure(
        name="m6", title="M6", formula="", loadings=(np.ones_like, lambda x: x), static=False, cohort_degree=1
    )
    surface = simulated(3).surface
    cells = long_form(surface)
    matrix = design(cells, [cells.age**0, cells.age], False, True)
    theirs = sm.GLM(cells.deaths, matrix, sm.families.Poisson(), exposure=cells.exposure).fit()
    fit = fit_model(surface, m6)
    assert (fit.deviance, fit.npar) == approx((theirs.deviance, matrix.shape[1]))
    assert forecast_fit(fit, 5).paths().shape == (1000, 5, 20)


@pytest.mark.parametrize("model, cohort", [("lc", 0), ("lc-svd", 0), ("rh", 0.1)])
def test_known_parameters_are_recovered(model, cohort):
    truth = simulated(4, exposure=1e10, cohort=cohort)
    found = terms_of(fit_model(truth.surface, model))
    assert found["ax"] == approx(truth.ax, abs=2e-3)
    assert found["bx"] == approx(truth.bx, abs=3e-4)
    assert found["kt"] == approx(truth.kt, abs=0.02)
    assert found.get("gc", 0 * truth.gc) == approx(truth.gc, abs=3e-3)


@pytest.mark.parametrize("model, degree", [("apc", 1), ("plat", 2), ("m7", 2)])
def test_constraints_hold(model, degree):
    found = terms_of(fit_model(simulated(5, cohort=0.1).surface, model))
    assert np.polyfit(np.linspace(-1, 1, len(found["gc"])), found["gc"], degree) == approx(0, abs=1e-9)
    if "ax" in found:
        assert [values.sum() for term, values in found.items() if term.startswith("kt")] == approx(
            [0] * (len(found) - 2), abs=1e-9
        )


def test_a_maximum_across_the_ridge_is_found_and_not_projected():
    """kt rises and the cohorts bring the rates down, which no path from Lee-Carter's fit reaches."""
    truth = simulated(6, exposure=1e9, cohort=0.1, shock=0.2)
    bx, kt = (truth.bx + 3 * truth.bx.mean()) / 4, -truth.kt
    cohort = np.arange(25)[:, None] + np.arange(20)[::-1]
    rates = np.exp(truth.ax + np.outer(kt, bx) + truth.gc[cohort] - 0.04 * (cohort - 21.5))
    surface = replace(truth.surface, rates=rates, deaths=rates * truth.surface.exposure)
    fit = fit_model(surface, "rh")
    assert fit.converged and fit.figures["cohort_trend"] == "free" and fit.deviance < 1e-3
    assert terms_of(fit)["kt"] == approx(kt, abs=1e-3)
    projected = forecast_fit(fit, 10).fit
    assert projected.figures["cohort_trend"] == "zero" and "Hunt and Villegas" in " ".join(projected.notes)
    assert projected.npar == fit.npar - 1
    assert np.polyfit(np.arange(44), terms_of(projected)["gc"], 1) == approx(0, abs=1e-9)


@pytest.mark.parametrize("clip", [0, 3])
def test_renshaw_haberman_reaches_the_best_of_gnms_starts(clip):
    best = reference("stmomo_rh_default_starts")["results"][f"clip{clip}"]["best"]
    fit = summary("MORTALITY_FIT", shared("data/ew_male_1961_2011.csv"), "rh", f"ages=55-89; clip={clip}")
    assert fit["converged"] and fit["loglik"] == approx(best["loglik"], abs=1e-4)


def test_each_adjustment_meets_its_target():
    surface = simulated(7, exposure=2e4).surface

    def fitted(adjust):
        return fit_model(surface, "lc-svd", FitSettings(adjust=adjust))

    assert (fitted("deaths").rates * surface.exposure).sum(axis=1) == approx(surface.deaths.sum(axis=1))
    ours, theirs = (
        schedule_from_rates(surface.age, rates).ex[:, 0] for rates in (fitted("e0").rates, surface.rates)
    )
    assert ours == approx(theirs)
    found = terms_of(fitted("poisson"))
    offset = found["ax"] + np.log(surface.exposure[3])
    glm = sm.GLM(surface.deaths[3], found["bx"][:, None], sm.families.Poisson(), offset=offset).fit()
    assert found["kt"][3] == approx(glm.params[0])


def test_the_period_starts_where_the_trend_turns():
    truth = simulated(8, years=range(1960, 2010), exposure=1e6)
    kt = -0.6 * np.maximum(np.arange(50) - 20, 0)
    deaths = np.random.default_rng(8).poisson(1e6 * np.exp(truth.ax + np.outer(kt, truth.bx)))
    cells = long_form(replace(truth.surface, deaths=deaths))
    fit = summary("LEE_CARTER", cells, "period=bms")
    assert 1980 <= fit["first_year"] <= 1989 and fit["model"] == "lc-svd"
    assert summary("LEE_CARTER", cells, "period=bms; shortest=40")["first_year"] == 1970


def test_cohorts_on_grids_where_they_are_not_diagonals():
    def grid(width, step):
        return simulated(9, range(20, 90, width), range(1950, 1950 + 16 * step, step)).surface

    assert fit_model(grid(5, 5), "apc").npar == 14 + 16 + 29 - 3
    for width, step in ((5, 1), (5, 10)):
        fit = fit_model(grid(width, step), "plat")
        assert fit.converged and "shrunk" in " ".join(fit.notes)
        with pytest.raises(MortalityError, match="cannot be told apart"):
            fit_model(grid(width, step), "plat", FitSettings(shrink=0))


@pytest.mark.parametrize(
    "model, option",
    [
        ("lc", "lambda_age=10"),
        ("cps", "shrink=1"),
        ("auto", "components=2"),
        ("lc", "shortest=9"),
        ("lc", "shocks=keep"),
    ],
)
def test_an_option_that_a_model_would_ignore_is_refused(model, option):
    assert "has no effect" in refusal("MORTALITY_FIT", long_form(simulated().surface), model, option)


def test_survivors_and_probabilities_give_the_life_tables_rates():
    life = frame("LIFETABLE", long_form(simulated().surface, "mx"))
    for column in ("lx", "qx"):
        surface = surface_from_table(read_table(life[["year", "age", column]]))
        assert surface.rates[:, :-1] == approx(life.mx.to_numpy().reshape(25, 20)[:, :-1])


@pytest.mark.parametrize(
    "arrays, message",
    [
        ({"rates": np.ones((2, 3))}, r"must be \(years, ages\)"),
        ({"rates": -np.ones((3, 2))}, r"rates at age 60 \(2000\) is -1"),
        ({"deaths": np.ones((3, 2))}, "deaths and exposure"),
    ],
)
def test_arrays_are_checked(arrays, message):
    with pytest.raises(MortalityError, match=message):
        surface_from_arrays([60, 61], [2000, 2001, 2002], **arrays)


@pytest.mark.parametrize(
    "ages, years, reason", [(range(60, 68), 8, "only 64 cells"), (range(90), 20, "too large")]
)
def test_doubtful_cohort_effects_are_fitted_as_they_are_but_shrunk_for_forecasts(ages, years, reason):
    truth = simulated(10, ages, range(2000, 2000 + years)).surface
    rates = truth.rates + 0.05 * np.exp(-truth.age)
    fit = fit_model(replace(truth, rates=rates, deaths=rates * truth.exposure), "m7")
    assert fit.npar == 3 * years + len(ages) + years - 1 - 3 and reason in " ".join(fit.notes)
    assert forecast_fit(fit, 5).fit.npar < fit.npar - 1


@pytest.mark.parametrize("ages", ["20-60", "40-80", "50-90", "65-95"])
@pytest.mark.parametrize("years", ["1961-1985", "1975-2005", "1981-2011"])
def test_renshaw_haberman_converges_on_other_slices(ages, years):
    england, cut = shared("data/ew_male_1961_2011.csv"), f"ages={ages}; years={years}"
    free, held, nested = (
        summary("MORTALITY_FIT", england, model, f"{cut}; {more}")
        for model, more in (("rh", ""), ("rh", "cohort_trend=zero"), ("apc", ""))
    )
    assert free["converged"] and held["converged"] and free["cohort_trend"] == "free"
    assert free["loglik"] > held["loglik"] > nested["loglik"]
