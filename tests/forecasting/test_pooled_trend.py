"""The model auto: what it borrows, when it knew it, and how it behaves far ahead and on thin data."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter1d

from mortality_core.bundled import bundled_table
from mortality_core.forecasting import (
    MODELS,
    FitSettings,
    ForecastSettings,
    backtest_models,
    fit_model,
    fit_populations,
    forecast_fit,
    period_expectancy,
    surface_from_arrays,
    surface_from_table,
)
from mortality_core.forecasting.coherence import sexes_in_order
from mortality_core.forecasting.life_tables import life_tables
from mortality_core.forecasting.models import pooled_trend
from mortality_core.forecasting.models.local_trends import RECENT, evidence_of, local_trend
from mortality_core.forecasting.pooled import build, tables
from mortality_core.forecasting.populations import fit_cause
from mortality_core.notes import Severity, cautions, kind_of
from mortality_core.tables import select

from support import frame, notes, refusal, rows, shared
from support.surfaces import long_form, simulated

AGE = np.arange(101.0)
SCHEDULE = np.minimum(0.0002 + 0.00002 * 1.103**AGE + 0.005 * np.exp(-2 * AGE), 0.5)


def population(size=1e5, pace=0.02, last=2019, seed=0, times=1.0, sex=None):
    """Thirty years of Poisson deaths, ending at the rates of SCHEDULE."""
    year = np.arange(last - 29, last + 1)
    exposure = np.tile(size * np.exp(-((AGE / 78) ** 5)), (30, 1))
    rates = times * SCHEDULE * np.exp((last - year)[:, None] * pace)
    deaths = np.random.default_rng(seed).poisson(exposure * rates)
    return surface_from_arrays(AGE, year, deaths=deaths, exposure=exposure, sex=sex)


def ahead(surface, years=20, model="auto", **settings):
    return forecast_fit(fit_model(surface, model, FitSettings(**settings)), years)


def test_a_known_level_and_pace_are_recovered():
    pace = 0.03 - 0.00025 * AGE
    trend = local_trend(evidence_of(population(1e7, pace)), RECENT)
    assert trend.pace == approx(pace, abs=0.0015) and trend.level[5:95] == approx(
        np.log(SCHEDULE[5:95]), abs=0.02
    )


def test_the_start_has_far_less_noise_than_the_last_year():
    surface = population(2e4)
    noise = [
        np.abs(rates / SCHEDULE - 1)[20:90].mean()
        for rates in (ahead(surface).from_origin[0], surface.rates[-1])
    ]
    assert noise[0] < noise[1] / 3


def test_rates_alone_forecast_as_their_deaths_do():
    counted = population(2e4)
    alone = ahead(replace(counted, deaths=None, exposure=None))
    assert np.abs(np.log(alone.rates / ahead(counted).rates))[:, 20:95].mean() < 0.03


def test_a_cohort_takes_its_excess_with_it():
    calm = population(1e7)
    born = np.where(calm.year[:, None] - AGE == 1959, 1.1, 1)
    marked = replace(calm, deaths=calm.deaths * born, rates=calm.rates * born)
    excess = ahead(marked).rates[4] / ahead(calm).rates[4]
    assert excess.argmax() == 65 and 1.05 < excess[65] < 1.1


def test_a_cohort_takes_its_pace_with_it():
    faster = population(2e6, 0.02 + 0.03 * np.exp(-0.5 * ((AGE - 55) / 12) ** 2))
    usual, marked = (np.diff(np.log(ahead(s, 25).from_origin), axis=0) for s in (population(2e6), faster))
    assert gaussian_filter1d((usual - marked)[[14, 24]], 4).argmax(axis=1) == approx([70, 80], abs=3)


def test_an_own_pace_counts_at_first_and_then_gives_way():
    slow, fast = (-np.diff(np.log(ahead(population(1e6, p), 100).from_origin[:, 60])) for p in (0.005, 0.035))
    assert 0.008 < fast[0] - slow[0] < 0.03 and fast[-1] == approx(slow[-1], abs=0.001)


def test_smooth_data_carry_their_latest_change_on(monkeypatch):
    year = np.arange(1995, 2011)
    logs = np.log(5 * SCHEDULE[:80]) - 0.002 * (year[:, None] - 1995.0) ** 2
    surface = surface_from_arrays(AGE[:80], year, rates=np.exp(logs))

    def short_of_the_latest_fall():
        return (logs[-2] - 2 * logs[-1] + np.log(ahead(surface).rates[0])).mean()

    with_momentum = short_of_the_latest_fall()
    monkeypatch.setattr(pooled_trend, "_MOMENTUM_OF_GAINS", 0)
    assert 0 < with_momentum < 0.6 * short_of_the_latest_fall()


@pytest.mark.parametrize("origin", [1985, 1999, 2010])
def test_nothing_pooled_after_the_origin_is_used(origin, monkeypatch):
    surface, shipped = population(last=origin), tables._rows
    honest = ahead(surface)

    def with_spoilt(first_year):
        def spoilt(name):
            found = shipped(name).copy()
            found[found[:, 0] >= first_year, 3:25] *= 2
            return found

        monkeypatch.setattr(tables, "_rows", spoilt)
        return ahead(surface)

    blind = with_spoilt(origin + 1)
    assert (blind.rates == honest.rates).all() and np.array_equal(blind.limits(), honest.limits())
    assert with_spoilt(origin).rates != approx(honest.rates, rel=0.01)


def test_each_edition_by_level_follows_from_the_estimates_up_to_it():
    shipped, logs = tables._rows(tables.BY_LEVEL), build.un_log_rates()
    assert shipped[:, 0].max() == 2010
    for known in (2, 5, 7):
        again = build.rows_by_level(logs[:, :, :known])
        assert again == approx(shipped[shipped[:, 0] <= build.UN_YEARS[known - 1]], rel=1e-3, abs=1e-5)


def test_an_edition_of_the_frontier_follows_from_the_deaths_up_to_it():
    files = sorted(shared("data/hmd").glob("*.csv.gz"))
    parts = (part for file in files for _, part in pd.read_csv(file).query("year <= 1985").groupby("sex"))
    [again], shipped = (
        build.frontier_rows([*map(surface_from_table, parts)], [1985]),
        tables._rows(tables.AT_THE_FRONTIER),
    )
    assert again == approx(shipped[shipped[:, 0] == 1985][0], rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("country", ["Nigeria", "Rwanda", "Botswana", "India", "Russia", "Colombia", "Japan"])
def test_fifty_years_on_is_believable_anywhere(country):
    fits = fit_populations(select(bundled_table(f"UN {country} mortality"), years=(1950, 2010)))
    women, men = (forecast_fit(fits[sex], 50) for sex in ("female", "male"))
    for forecast in (women, men):
        expectancy = life_tables(forecast.surface, forecast.from_origin).ex[:, 0]
        assert 4 < expectancy[-1] - expectancy[0] < 24 and 0.5 < expectancy[-1] - expectancy[-2] < 4.5
    now, then = (men.from_origin[row] / women.from_origin[row] for row in (0, -1))
    assert (then > 1 - 1e-9).all() and (then < np.maximum(now, 4) + 1e-9).all()


def test_the_sexes_keep_their_mean_and_a_real_excess_of_women_closes_slowly():
    years = np.arange(41.0)
    female = np.tile([0.01, 0.01, 0.0], (41, 1))
    male = np.stack([0.012 * 0.97**years, np.full(41, 0.008), np.full(41, 0.01)], axis=1)
    women, men = sexes_in_order(female, male, years)
    assert women * men == approx(female * male) and (men[:, 2] == 0.01).all()
    assert (men[:, 0] >= women[:, 0] - 1e-15).all() and (men[:, 1] / women[:, 1])[[0, 10, 20]] == approx(
        [0.8, 0.8**0.5, 1]
    )


def test_a_table_of_both_sexes_is_forecast_together_and_its_paths_follow():
    parts = {"female": population(pace=0.0), "male": population(pace=0.04, times=1.1)}
    table = pd.concat([long_form(surface).assign(sex=sex) for sex, surface in parts.items()])
    both = frame("MORTALITY_FORECAST", table, "", 30, "simulations=200").pivot(
        index=["year", "age"], columns="sex"
    )
    assert (both.mx.male >= both.mx.female * (1 - 1e-9)).all()
    assert np.sqrt(both.mx_lower * both.mx_upper).to_numpy(float) == approx(both.mx.to_numpy(), rel=1e-3)
    alone = frame("MORTALITY_FORECAST", table, "", 30, "sex=male; simulations=2").mx.to_numpy()
    assert (alone < both.mx.female.to_numpy()).any()


@pytest.mark.parametrize("times", [1.5, 0.7])
def test_sexes_that_look_swapped_are_cautioned(times):
    fit = fit_model(population(times=times, sex="female"), others=[population(sex="male")])
    assert ("sexes" in map(kind_of, forecast_fit(fit, 5).notes)) == (times > 1)


def test_amounts_forecast_as_their_lives_do():
    lives = population(3e3)
    amounts = replace(lives, deaths=5e4 * lives.deaths, exposure=5e4 * lives.exposure)
    assert np.abs(np.log(ahead(amounts).rates / ahead(lives).rates)).mean() < 0.03


def test_a_backtest_does_not_see_the_test_years_of_the_other_sex():
    women, men = population(pace=0.0, sex="female"), population(pace=0.04, times=0.8, sex="male")
    late = np.where(men.year > 2012, 3, 1)[:, None]
    groups = ([men], [replace(men, deaths=men.deaths * late, rates=men.rates * late)], [])
    few = ForecastSettings(simulations=2)
    usual, changed, alone = (
        backtest_models(women, ["auto", "li-lee"], forecast_settings=few, others=g).trials for g in groups
    )
    for model in (0, 1):
        assert (usual[model].rates == changed[model].rates).all() and (
            usual[model].rates != alone[model].rates
        ).any()


def test_a_cause_fades_to_the_pace_of_its_total():
    total = fit_model(population(1e6))
    cause = forecast_fit(fit_cause(population(1e6, 0.08, times=0.01), total), 60)
    own, whole = (
        -np.diff(np.log(f.from_origin[:, 60:80]).mean(axis=1)) for f in (cause, forecast_fit(total, 60))
    )
    assert own[0] > 0.045 and own[-1] == approx(whole[-1], abs=0.001)


def test_the_spread_of_the_paths_is_that_measured_in_backtests():
    forecast = ahead(population(1e6))
    spread = np.log(forecast.paths()[:, [0, 19]][..., [20, 65]]).std(axis=0)
    assert spread == approx(np.array([[0.049, 0.027], [0.35, 0.15]]), rel=0.12)
    width = period_expectancy(forecast).columns
    assert width["ex_upper"][-1] - width["ex_lower"][-1] == approx(4.0, rel=0.15)


def test_a_volatile_past_widens_the_intervals_and_a_fixed_trend_narrows_them():
    calm = population(1e6)
    swings = np.exp(0.04 * (-1.0) ** calm.year)[:, None]

    def spread(surface, **settings):
        forecast = forecast_fit(fit_model(surface), 10, ForecastSettings(**settings))
        return np.log(forecast.paths()[:, [0, -1], 70]).std(axis=0)

    assert (
        spread(replace(calm, deaths=calm.deaths * swings, rates=calm.rates * swings))[0] > 2 * spread(calm)[0]
    )
    assert spread(calm, drift="fixed")[1] < 0.75 * spread(calm)[1]
    assert spread(calm, bootstrap=5)[1] == approx(spread(calm)[1], rel=0.15)


@pytest.mark.parametrize("model", ["auto", "lc"])
def test_a_population_of_twenty_thousand_keeps_its_trend(model):
    forecasts = [ahead(population(300, 0.015, seed=seed), model=model) for seed in range(10)]
    gains = [np.ptp(life_tables(f.surface, f.from_origin[[0, -1]]).ex[:, 0]) for f in forecasts]
    true = np.ptp(life_tables(forecasts[0].surface, SCHEDULE * np.exp([[0], [-0.3]])).ex[:, 0])
    assert np.mean(gains) == approx(true, rel=0.3)


@pytest.mark.parametrize("model", ["auto", "lc", "lc-svd", "apc", "fdm", "li-lee"])
def test_a_named_model_is_cautioned_in_a_small_population(model):
    serious = map(kind_of, cautions(ahead(population(300), model=model).notes, Severity.SERIOUS))
    assert ("small population" in serious) == (model != "auto")


def test_a_named_model_that_strays_from_experience_is_cautioned():
    def kinds(pace):
        return [*map(kind_of, ahead(population(1e6, pace), 30, "lc").notes)]

    assert "implausible trend" in kinds(0.06) and "implausible trend" not in kinds(0.02)
    cells = long_form(simulated().surface)
    assert "too narrow" in notes("MORTALITY_FORECAST", cells, "lc", 5)
    assert "too narrow" not in notes("MORTALITY_FORECAST", cells, "auto", 5)


def test_the_uns_projection_is_not_fitted_in_silence():
    assert "UN's projection. Add" in notes("MORTALITY_FORECAST", "UN Peru mortality", "", 10, "sex=male")


@pytest.mark.parametrize(
    "change, options, reason",
    [
        (lambda cells: cells, "index=arima(1,1,0); ages=60-64", "index= applies"),
        (lambda cells: cells.assign(year=cells.year - 100), "", "before 1960"),
        (lambda cells: cells.assign(cause="Cancer"), "", "from all causes"),
        (lambda cells: cells.assign(deaths=cells.deaths / 50), "", "from all causes"),
    ],
)
def test_auto_hands_over_to_the_blend_where_other_countries_say_nothing(change, options, reason):
    cells = change(long_form(simulated(ages=range(60, 70), years=range(2000, 2010)).surface))
    auto, blend = (frame("MORTALITY_FORECAST", cells, model, 5, options) for model in ("auto", "blend"))
    assert auto.mx.equals(blend.mx) and reason in notes("MORTALITY_FORECAST", cells, "auto", 5, options)


def test_an_empty_model_is_auto_but_the_horizon_is_needed():
    cells = long_form(simulated().surface)
    assert rows("MORTALITY_FORECAST", cells, None, 3) == rows("MORTALITY_FORECAST", cells, "auto", 3)
    assert "horizon is missing" in refusal("MORTALITY_FORECAST", cells, "")


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_a_fit_and_its_forecast_can_be_pickled(model):
    fit = fit_model(simulated(ages=range(60, 68), years=range(2000, 2010), cohort=0.1).surface, model)
    forecast = forecast_fit(fit, 3, ForecastSettings(simulations=20, bootstrap=2))
    assert pickle.loads(pickle.dumps(forecast)).to_frame().equals(forecast.to_frame())
    assert pickle.loads(pickle.dumps(fit)).to_frame().equals(fit.to_frame())
