"""The banded array arithmetic against dense matrices, and against MortalitySmooth and Camarda's code."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.interpolate import BSpline

from mortality_core.forecasting import (
    FitSettings,
    ForecastSettings,
    fit_model,
    forecast_fit,
    surface_from_arrays,
    surface_from_table,
)
from mortality_core.tables import read_table, select
from mortality_core.tables.files import read_grid

from support import frame, reference, shared, summary
from support.surfaces import simulated


def england(ages):
    return surface_from_table(select(read_table(read_grid(shared("data/ew_male_1961_2011.csv"))), ages=ages))


def bic(fit):
    return fit.deviance + np.log(fit.nobs) * fit.npar


def test_the_fit_is_that_of_the_kronecker_product():
    surface = simulated(1, exposure=5e3).surface

    def basis(x):
        margin, segments = 0.01 * np.ptp(x), len(x) // 5
        knots = x[0] - margin + (np.ptp(x) + 2 * margin) / segments * np.arange(-3, segments + 4)
        return BSpline.design_matrix(x, knots, 3).toarray()

    years, ages = basis(surface.year * 1.0), basis(surface.age)
    same_year, same_age = np.eye(years.shape[1]), np.eye(ages.shape[1])
    rough = np.kron(same_year, np.diff(same_age, 2, axis=0)), np.kron(np.diff(same_year, 2, axis=0), same_age)
    design, penalty = np.kron(years, ages), 3 * rough[0].T @ rough[0] + 40 * rough[1].T @ rough[1]
    deaths, exposure, logs = surface.deaths.ravel(), surface.exposure.ravel(), np.log(surface.rates.ravel())
    for _ in range(10):
        mean = exposure * np.exp(logs)
        information = design.T * mean @ design
        logs = design @ np.linalg.solve(information + penalty, design.T @ (mean * logs + deaths - mean))
    fit = fit_model(surface, "pspline", FitSettings(lambda_age=3, lambda_year=40))
    assert np.log(fit.rates).ravel() == approx(logs, abs=1e-8)
    assert fit.npar == approx(np.trace(np.linalg.solve(information + penalty, information)), rel=1e-4)


def test_the_chosen_smoothing_beats_a_grid():
    surface = simulated(2, shock=1).surface
    powers = 10.0 ** np.arange(-2, 7)
    grid = [
        fit_model(surface, "pspline", FitSettings(lambda_age=a, lambda_year=y))
        for a in powers
        for y in powers
    ]
    assert bic(fit_model(surface, "pspline")) <= min(map(bic, grid)) + 0.1


@pytest.mark.parametrize("model", ["pspline", "cps"])
def test_a_plane_is_carried_on(model):
    truth = simulated(exposure=1e13, shock=0)
    plane = np.exp(truth.ax - 0.02 * np.arange(35)[:, None])
    surface = surface_from_arrays(truth.surface.age, truth.surface.year, rates=plane[:25])
    assert forecast_fit(fit_model(surface, model), 10).rates == approx(plane[25:], rel=1e-5)


def test_the_level_bounds_the_future_slopes():
    """Rates that fell ever faster: P-splines keep the last pace, and cps the quantile that its level sets."""
    shape, time = simulated().surface, np.arange(25)[:, None]
    surface = surface_from_arrays(
        shape.age, shape.year, rates=np.exp(-9 + 0.08 * shape.age - 0.001 * time**2)
    )
    smoothing = FitSettings(lambda_age=1, lambda_year=1)

    def pace(model, level):
        forecast = forecast_fit(fit_model(surface, model, smoothing), 20, ForecastSettings(year_level=level))
        return np.diff(np.log(forecast.rates[5:]), axis=0).mean()

    assert pace("pspline", 0.5) == approx(-0.048, abs=0.006)
    assert pace("cps", 0) == approx(-0.024, abs=5e-4)
    assert -0.036 - 5e-4 < pace("cps", 0.5) < -0.012


def test_mortalitysmooth():
    surface, results = england((50, 100)), reference("smooth_2d")["results"]
    fit = fit_model(surface, "pspline", FitSettings(lambda_age=1000, lambda_year=10))
    assert (fit.deviance, fit.npar) == approx(
        [results["lambda_1000_10"][k] for k in ("deviance", "ed")], abs=1e-3
    )
    assert bic(fit_model(surface, "pspline")) < results["bic"]["bic"]


def test_camardas_infant_basis():
    sample = reference("camarda_cpsplines_infant")["results"]["step3"]["log_rates"]
    fit = fit_model(england((0, 100)), "cps", FitSettings(lambda_age=10, lambda_year=100))
    logs, years = (
        np.log(forecast_fit(fit, 39, ForecastSettings(jump="fitted")).rates),
        np.array(sample["years"]),
    )
    gaps = np.abs(
        logs[years[years > 2011] - 2012][:, sample["ages"]] - np.array(sample["values"]).T[years > 2011]
    )
    # His stopping rule halts on a plateau, before the bound on the step from age 0 to 1 lets go of age 0.
    assert gaps[:, 1:].max() < 2e-3 and gaps[:2, 0].max() < 2e-3


def test_kenyas_smooth_estimates_do_not_make_the_forecast_wave():
    causes = pd.read_csv(shared("data/gbd2017_kenya_ten_causes.csv")).query("sex == 'male'")
    men = (
        causes.groupby(["year", "age"], sort=False).agg({"deaths": "sum", "exposure": "first"}).reset_index()
    )
    assert summary("MORTALITY_FIT", men, "cps")["lambda_year"] < 0.01
    assert frame("MORTALITY_FORECAST", men, "cps", 30, "output=expectancy").ex.is_monotonic_increasing
