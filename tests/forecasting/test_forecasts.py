"""Central forecasts, limits and the bootstrap, against formulas and repeated simulation."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from statsmodels.tsa.arima.model import ARIMA

from mortality_core.forecasting import FitSettings, ForecastSettings, fit_model, forecast_fit, quantiles
from mortality_core.forecasting.models.gapc import Structure
from mortality_core.forecasting.simulation.time_series import forecaster
from mortality_core.forecasting.solvers.likelihoods import deaths_over_mean
from mortality_core.progress import watching
from mortality_core.tables import Span

from support import frame, notes, rows, summary
from support.surfaces import long_form, simulated

FITTED = ForecastSettings(jump="fitted", simulations=20_000)


def terms_of(fit):
    return {parameter.term: parameter.values for parameter in fit.parameters}


@pytest.mark.parametrize("drift", ["uncertain", "fixed"])
def test_the_random_walks_mean_and_variance(drift):
    fit = fit_model(simulated(1).surface, "lc")
    ax, bx, kt = terms_of(fit).values()
    forecast, ahead = forecast_fit(fit, 30, replace(FITTED, drift=drift)), np.arange(1, 31)[:, None]
    assert np.log(forecast.rates) == approx(ax + bx * (kt[-1] + ahead * np.diff(kt).mean()))
    variance = np.diff(kt).var(ddof=1) * (ahead + (drift == "uncertain") * ahead**2 / 24)
    lower, upper = forecast.limits(0.9)
    assert np.log(upper / lower) == approx(2 * 1.644854 * bx * np.sqrt(variance), rel=0.03)


def test_several_indexes_keep_their_covariance():
    fit = fit_model(simulated(2).surface, "cbd")
    covariance = np.cov(np.diff(list(terms_of(fit).values())))
    rates = forecast_fit(fit, 1, replace(FITTED, drift="fixed")).paths()[:, 0]
    indexes = np.polyfit(np.arange(20) - 9.5, np.log(rates / (1 - rates / 2)).T, 1)[::-1]
    assert np.cov(indexes) == approx(covariance, rel=0.05)


def test_arima_is_statsmodels():
    fit = fit_model(simulated(3, years=range(1960, 2015)).surface, "lc")
    ax, bx, kt = terms_of(fit).values()
    theirs = ARIMA(kt, order=(1, 1, 1), trend="t").fit().get_forecast(15)
    forecast = forecast_fit(fit, 15, replace(FITTED, index="arima(1,1,1)", drift="fixed"))
    assert (np.log(forecast.rates[:, 0]) - ax[0]) / bx[0] == approx(theirs.predicted_mean, abs=0.01)
    assert np.log(forecast.paths()[..., 0]).std(axis=0) / bx[0] == approx(theirs.se_mean, rel=0.03)
    wider = forecast_fit(fit, 15, replace(FITTED, index="arima(1,1,1)"))
    assert np.log(wider.paths()[:, -1, 0]).std() / bx[0] > 1.05 * theirs.se_mean[-1]


@pytest.mark.parametrize("order, trend", [((1, 0, 0), "ct"), ((1, 1, 0), "t")])
def test_the_cohorts_least_squares_are_close_to_arima(order, trend):
    values = np.zeros(400)
    for place, shock in enumerate(np.random.default_rng(4).normal(size=399), 1):
        values[place] = 0.6 * values[place - 1] + shock
    values = np.cumsum(values + 0.2) if order[1] else values + 0.05 * np.arange(400)
    series = values[None, :, None]
    process = forecaster(order, series, np.arange(400), 10, quick=True)(series)
    paths = process.draw(np.random.default_rng(0), np.zeros(20_000, int), False)[:, 1:, 0]
    theirs = ARIMA(values, order=order, trend=trend).fit().get_forecast(10)
    assert paths.mean(axis=0) == approx(theirs.predicted_mean, abs=0.1)
    assert paths.std(axis=0) == approx(theirs.se_mean, rel=0.03)


def test_cohorts_already_seen_keep_their_effects():
    fit = fit_model(simulated(5, cohort=0.1).surface, "apc")
    ax, kt, gc = terms_of(fit).values()
    # Those aged 60 in 2014, the youngest cohort, are 65 five years on.
    expected = ax[5] + kt[-1] + 5 * np.diff(kt).mean() + gc[-1]
    assert np.log(forecast_fit(fit, 5, FITTED).rates[-1, 5]) == approx(expected)


def test_limits_cover_what_the_model_goes_on_to_do():
    inside = []
    for seed in range(200):
        truth = simulated(seed, range(60, 66), range(1970, 2020), 1e6)
        forecast = forecast_fit(
            fit_model(truth.surface.take(slice(40)), "lc"), 10, ForecastSettings(seed=seed)
        )
        lower, upper = quantiles(forecast.simulated.at(10), 0.8)
        inside.append(lower[2] < truth.rates[-1, 2] < upper[2])
    assert np.mean(inside) == approx(0.8, abs=0.07)


@pytest.mark.parametrize("resample", ["residual", "poisson"])
@pytest.mark.parametrize("model", ["lc", "lc-svd", "cbd", "pspline"])
def test_the_bootstrap_gives_the_spread_of_repeated_samples(model, resample):
    def fitted(seed):
        return fit_model(simulated(seed, range(60, 70), exposure=1e4, shock=0).surface, model, smoothing)

    smoothing = FitSettings(lambda_age=10, lambda_year=10) if model == "pspline" else None
    spread = np.std([np.log(fitted(seed).rates[-1]) for seed in range(100)], axis=0)
    settings = ForecastSettings(jump="fitted", simulations=150, bootstrap=150, resample=resample)
    refitted = np.log(forecast_fit(fitted(100), 1, settings).simulated.at(0)).std(axis=0)
    assert refitted.mean() == approx(spread.mean(), rel=0.2)


def test_deaths_are_recovered_from_their_residuals():
    u = np.linspace(-1.41, 30, 2000)
    y = deaths_over_mean(u)
    assert np.sign(y - 1) * np.sqrt(2 * (y * np.log(y) - y + 1)) == approx(u, abs=1e-6)
    assert deaths_over_mean(np.array([-1.5, -40.0])).tolist() == [0, 0]


@pytest.mark.parametrize("model", ["lc", "plat", "cps", "blend"])
@pytest.mark.parametrize("shocked", [2003, 2014])
def test_a_year_left_out_has_no_effect(model, shocked):
    calm = simulated(6, exposure=1e7).surface
    factor = np.where(calm.year == shocked, 3, 1)[:, None]
    shaken = replace(calm, deaths=calm.deaths * factor, rates=calm.rates * factor)
    settings = FitSettings(exclude=(Span(shocked, shocked),))
    one, other = (forecast_fit(fit_model(surface, model, settings), 10) for surface in (calm, shaken))
    assert one.year[0] == 2015 and (one.rates == other.rates).all()
    assert forecast_fit(fit_model(shaken, model), 10).rates != approx(one.rates, rel=1e-3)


def test_an_age_starts_from_its_observed_rate_if_it_had_five_deaths():
    surface = simulated(14, exposure=2e3).surface
    surface.deaths[-1, :2] = 4, 5
    surface.rates[-1] = surface.deaths[-1] / 2e3
    fit = fit_model(surface, "lc")
    assert forecast_fit(fit, 1).from_origin[0, :2] == approx([fit.rates[-1, 0], 5 / 2e3])


def test_the_paths_of_splines_wander_as_the_past_did():
    truth = simulated(15, range(60, 70), range(1960, 2020), 1e9)
    settings = ForecastSettings(jump="fitted", drift="fixed", simulations=4000)
    paths = np.log(forecast_fit(fit_model(truth.surface, "cps"), 9, settings).paths()[:, -1])
    yearly = np.diff(np.log(truth.rates).mean(axis=1)).std(ddof=1)
    assert paths.mean(axis=1).std() == approx(3 * yearly, rel=0.1)


def test_a_gap_counts_its_steps_in_the_drift():
    cells = long_form(simulated(7, exposure=1e12, shock=0).surface)
    whole = frame("MORTALITY_FORECAST", cells, "lc", 10).mx.to_numpy()
    left_out = frame("MORTALITY_FORECAST", cells, "lc", 10, "exclude=1995 - 1999, 2013-").mx.to_numpy()
    missing = frame("MORTALITY_FORECAST", cells[~cells.year.between(1995, 1999)], "lc", 10).mx.to_numpy()
    assert left_out == approx(whole, rel=1e-3) and missing == approx(whole, rel=1e-3)


def test_expectancies_are_those_of_the_life_table():
    cells = long_form(simulated(8, range(0, 91), range(2000, 2012)).surface)
    rates = rows("MORTALITY_FORECAST", cells, "lc", 40, "sex=male")
    period = frame("MORTALITY_FORECAST", cells, "lc", 40, "sex=male; output=expectancy").set_index("year")
    stats = summary("LIFESPAN_STATS", rates, "year=2030")
    assert period.ex[2030] == approx(stats["expectancy"])
    # Past the last age, e† is summed by single years here.
    assert period.edagger[2030] == approx(stats["edagger"], rel=2e-3)
    cohort = frame("MORTALITY_FORECAST", cells, "lc", 40, "output=cohort-expectancy; age=65").set_index(
        "year"
    )
    assert cohort.index.tolist() == list(range(2012, 2027))
    assert cohort.ex[2015] == approx(frame("LIFETABLE", rates, "cohort=1950").set_index("age").ex[65])
    assert (cohort.ex_lower < cohort.ex).all() and (cohort.ex < cohort.ex_upper).all()


@pytest.mark.parametrize("past", ["observed", "fitted"])
def test_a_living_cohort_is_followed_through_past_and_future(past):
    surface = simulated(9).surface
    cells = long_form(surface)
    life = frame(
        "LIFETABLE", rows("MORTALITY_FORECAST", cells, "lc", 15, f"past={past}"), "cohort=1945; close=rate"
    )
    before = surface.rates if past == "observed" else fit_model(surface, "lc").rates
    rates = np.vstack([before, forecast_fit(fit_model(surface, "lc"), 15).rates])
    assert life.age.tolist() == list(range(60, 80)) and life.mx.to_numpy() == approx(np.diagonal(rates, -15))


def test_periods_are_forecast_as_periods():
    cells = long_form(simulated(10, range(0, 90, 5), range(1950, 2020, 5)).surface, "mx")
    cells["year"] = [f"{year}-{year + 5}" for year in cells.year]
    ahead = frame("MORTALITY_FORECAST", cells, "apc", 12, "exclude=1990")
    assert ahead.year.unique().tolist() == ["2020-2025", "2025-2030", "2030-2035"]
    assert "Years left out: 1990-1995." in notes("MORTALITY_FIT", cells, "apc", "exclude=1990")


def test_another_output_neither_refits_nor_resamples(monkeypatch):
    fits, steps, estimate = [], [], Structure.estimate
    monkeypatch.setattr(Structure, "estimate", lambda *given: fits.append(1) or estimate(*given))
    one = long_form(simulated(11).surface)
    cells = one.loc[one.index.repeat(2)].assign(sex=["male", "female"] * len(one))
    with watching(lambda what, done, total: steps.append((what, done))):
        for output in ("summary", "parameters", "fitted"):
            rows("MORTALITY_FIT", cells, "lc", f"output={output}")
        for output in ("rates", "expectancy"):
            rows("MORTALITY_FORECAST", cells, "lc", 5, f"output={output}; bootstrap=50")
    assert len(fits) == 2 and steps.count(("Bootstrap", 50)) == 2


def test_simulations_are_held_a_year_at_a_time():
    fit = fit_model(simulated(12, range(101)).surface, "lc")
    tracemalloc.start()
    forecast_fit(fit, 50, ForecastSettings(simulations=2000)).limits()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 50 * 101 * 8 / 4


def test_quantiles_are_numpys():
    values = np.random.default_rng(0).normal(size=(101, 3, 2))
    assert quantiles(values, 0.9) == approx(np.quantile(values, [0.05, 0.95], axis=0))


def test_a_longer_horizon_leaves_the_earlier_limits_alone():
    fit, settings = fit_model(simulated(13).surface, "plat"), ForecastSettings(bootstrap=5)
    short, long = (np.array(forecast_fit(fit, horizon, settings).limits()) for horizon in (3, 30))
    assert short == approx(long[:, :3])
