"""Li-Lee and the functional model, on data made from known parameters."""

import numpy as np
import pandas as pd
from pytest import approx
from statsmodels.tsa.holtwinters import Holt

from mortality_core.forecasting import (
    FitSettings,
    fit_model,
    fit_populations,
    forecast_fit,
    surface_from_arrays,
)
from mortality_core.forecasting.simulation.time_series import common_and_reverting, damped_trends

from support import frame, notes, refusal
from support.surfaces import long_form

AGE, YEAR = np.arange(40.0, 90), np.arange(1950, 2020)
X = (AGE - AGE.mean()) / 25
AX = -9.5 + 0.085 * AGE


def sampled(log_rates, seed=0, size=1e7):
    exposure = np.full(log_rates.shape, size)
    deaths = np.random.default_rng(seed).poisson(exposure * np.exp(log_rates))
    return surface_from_arrays(AGE, YEAR, deaths=deaths, exposure=exposure)


def autoregression(slope, count, seed):
    values = np.random.default_rng(seed).normal(size=count)
    for now in range(1, count):
        values[now] += slope * values[now - 1]
    return values - values.mean()


def terms_of(fit):
    return {parameter.term: parameter.values for parameter in fit.parameters}


COMMON_BX, OWN_BX = (1 - 0.5 * X) / 50, (1 + 0.8 * X) / 50
COMMON_KT = np.cumsum(np.random.default_rng(1).normal(-1, 0.5, 70))
COMMON_KT -= COMMON_KT.mean()
OWN_KT = autoregression(0.8, 70, 2)
# The two depart in opposite directions, so that their sum is the common factor alone.
GROUP = pd.concat(
    long_form(
        sampled(AX + np.outer(COMMON_KT, COMMON_BX) + sign * np.outer(OWN_KT, OWN_BX), sign + 1)
    ).assign(country=name)
    for name, sign in (("North", 1), ("South", -1))
)


def test_li_lee_recovers_the_common_and_the_own_factors():
    fits = fit_populations(GROUP, "li-lee")
    for name, sign in (("North", 1), ("South", -1)):
        found = terms_of(fits[name])
        assert found["ax"] == approx(AX, abs=0.005) and fits[name].figures["variance_explained"] > 0.999
        assert found["bx1"] == approx(COMMON_BX, rel=0.02) and found["kt1"] == approx(COMMON_KT, abs=0.5)
        assert found["bx2"] == approx(OWN_BX, abs=0.002) and found["kt2"] == approx(sign * OWN_KT, abs=0.4)


def test_li_lees_populations_end_at_the_same_pace():
    ahead = frame("MORTALITY_FORECAST", GROUP, "li-lee", 60, "simulations=2; ages=60-")
    logs = np.log(ahead[ahead.age == 80].pivot(index="year", columns="country", values="mx"))
    gap = (logs.North - logs.South).diff().abs()
    assert gap.iloc[-1] < 1e-5 < gap.iloc[1]


def test_li_lees_own_index_reverts_as_least_squares_says():
    own = autoregression(0.7, 300, 3) + 5
    slope, constant = np.polyfit(own[:-1], own[1:], 1)
    process = common_and_reverting(np.stack([np.arange(300.0), own], axis=1)[None], np.arange(300), 50)
    assert process.mean[0, [1, -1], 1] == approx([constant + slope * own[-1], constant / (1 - slope)])
    paths = process.draw(np.random.default_rng(0), np.zeros(5000, int), False)
    assert paths[:, -1, 1].std() == approx(own.std(), rel=0.05)


def test_li_lee_needs_a_group_with_the_same_years():
    assert "for several populations" in notes("MORTALITY_FIT", GROUP, "li-lee", "country=North")
    ragged = GROUP[(GROUP.country == "North") | (GROUP.year > 1960)]
    assert "same ages and years" in refusal("MORTALITY_FIT", ragged, "li-lee")


SHAPES = np.linalg.qr(np.stack([1 - 0.5 * X, X, np.cos(3 * X)], axis=1))[0].T
SCORES = np.linalg.qr(np.stack([np.ones(70), YEAR, np.sin(YEAR / 5), np.sin(YEAR / 2)], axis=1))[0][:, 1:] * [
    12,
    2,
    1,
]


def test_fdm_recovers_smooth_components_from_noisy_deaths():
    truth = AX + SCORES @ SHAPES
    surface = sampled(truth, size=1e5)
    fit = fit_model(surface, "fdm", FitSettings(components=3))
    found = terms_of(fit)
    for number in range(3):
        loading = found[f"bx{number + 1}"]
        assert abs(loading @ SHAPES[number]) / np.linalg.norm(loading) > 0.99
        assert abs(np.corrcoef(found[f"kt{number + 1}"], SCORES[:, number])[0, 1]) > 0.95
    assert (np.log(fit.rates) - truth).std() < (np.log(surface.rates) - truth).std() / 3


def test_fdm_carries_a_straight_trend_on():
    forecast = forecast_fit(
        fit_model(sampled(AX - 0.02 * (YEAR[:, None] - 1950) + 0 * AGE, size=1e10), "fdm"), 20
    )
    assert np.log(forecast.rates[-1]) == approx(AX - 0.02 * 89, abs=0.01)


def test_a_straight_trend_is_kept_across_gaps():
    at = np.array([0, 1, 5, 9, 14, 19])
    noisy = -at + np.random.default_rng(0).normal(0, 0.2, (30, 6))
    ends = [damped_trends(values[None, :, None], at, 20).mean[0, -1, 0] for values in noisy]
    assert np.mean(ends) == approx(-39, abs=1)


def test_damped_trends_are_close_to_statsmodels():
    values = np.cumsum(autoregression(0.9, 400, 4) + 2 * np.random.default_rng(5).normal(size=400))
    theirs = Holt(values, damped_trend=True, initialization_method="estimated").fit()
    process = damped_trends(values[None, :, None], np.arange(400), 10)
    shock = np.sqrt(theirs.sse / 400)
    assert process.mean[0, 1:, 0] == approx(theirs.forecast(10), abs=shock / 2)
    paths = process.draw(np.random.default_rng(0), np.zeros(4000, int), False)[:, -1, 0]
    errors = np.random.default_rng(0).normal(0, shock, (10, 4000))
    assert paths.std() == approx(
        theirs.simulate(10, repetitions=4000, random_errors=errors)[-1].std(), rel=0.12
    )
