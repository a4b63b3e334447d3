"""Forecasts and backtests by cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mortality_core.causes import METHODS, made_up_causes

from support import frame, notes, refusal, shared

HEADINGS, *BODY = made_up_causes(years=12)
DEATHS = pd.DataFrame(BODY, columns=HEADINGS)
WHOLE = DEATHS.groupby(["year", "age"]).agg({"deaths": "sum", "exposure": "first"}).reset_index()
CANCERS = DEATHS.cause == "Made-up cancers"


def wide(deaths, model="lc", horizon=25, options=""):
    ahead = frame("CAUSE_FORECAST", deaths, model, horizon, options)
    return ahead.pivot(index=["year", "age"], columns="cause", values="mx")


def assert_coherent(rates):
    assert (rates >= 0).all(axis=None)
    assert_allclose(rates.drop(columns="All causes").sum(axis=1), rates["All causes"], rtol=1e-12)


def awkward():
    """A cause of young adults alone, one seen once, one never seen, and one that soars."""
    rare, random = DEATHS[CANCERS].assign(deaths=0), np.random.default_rng(1)
    maternal = rare.assign(cause="Maternal", deaths=random.poisson(2, len(rare)))
    once = rare.assign(cause="Once", deaths=7 * ((rare.year == 2004) & (rare.age == 30)))
    soaring = rare.assign(cause="Soaring", deaths=random.poisson(1.4 ** (rare.year - 2000)))
    return pd.concat(
        [DEATHS, maternal[maternal.age.between(15, 45)], once, rare.assign(cause="Never"), soaring]
    )


@pytest.mark.parametrize("model", ["lc", "lc-svd", "apc", "plat", "cbd", "cps"])
def test_awkward_causes_add_up_and_keep_their_zeros(model):
    deaths = awkward()
    for method in METHODS:
        rates = wide(deaths, model, options=f"reconcile={method}")
        assert_coherent(rates)
        assert not rates.Never.any() and not rates.Maternal.xs(70, level="age").any()


def test_sparse_and_soaring_causes_are_reported():
    said = notes("CAUSE_FORECAST", awkward(), "lc", 25)
    assert "past share: Once, Never" in said and "led by Soaring" in said


def test_mint_is_not_carried_off_by_a_soaring_cause():
    totals = {
        m: wide(awkward(), options=f"reconcile={m}")["All causes"] for m in ("mint", "top-down", "bottom-up")
    }
    assert (totals["bottom-up"] / totals["top-down"]).max() > 100
    assert (totals["mint"] / totals["top-down"]).between(0.5, 2).all()


def test_each_simple_method_keeps_its_own_side():
    total = frame("MORTALITY_FORECAST", WHOLE, "lc", 25)
    assert_allclose(wide(DEATHS, options="reconcile=top-down")["All causes"], total.mx)
    cancers = frame("MORTALITY_FORECAST", DEATHS[CANCERS].drop(columns="cause"), "lc", 25)
    assert_allclose(wide(DEATHS, options="reconcile=bottom-up")["Made-up cancers"], cancers.mx)


@pytest.mark.parametrize("method", METHODS)
def test_an_exact_trend_is_carried_on(method):
    def rates(years):
        cells = [
            (y, x, c, k * np.exp(0.08 * x - 0.02 * (y - 2000)))
            for y in years
            for x in (60, 61, 62)
            for c, k in (("a", 1e-4), ("b", 3e-4))
        ]
        return pd.DataFrame(cells, columns=["year", "age", "cause", "mx"])

    expected = rates(range(2006, 2009)).pivot(index=["year", "age"], columns="cause", values="mx")
    assert_allclose(
        wide(rates(range(2000, 2006)), "lc", 3, f"reconcile={method}")[["a", "b"]], expected, rtol=1e-6
    )


def test_a_given_total_is_checked():
    total = WHOLE.assign(cause="All causes")
    assert_allclose(wide(pd.concat([DEATHS, total])), wide(DEATHS))
    short = pd.concat([DEATHS[~CANCERS], total])
    assert "add up to" in refusal("CAUSE_FORECAST", short, "lc", 5)
    assert_allclose(wide(short, options="remainder=Made-up cancers"), wide(DEATHS), rtol=1e-6)


def test_a_download_of_numbers_and_rates_gives_the_same_forecast():
    labels = {
        age: "Under 5" if age == 0 else "80 plus" if age == 80 else f"{age} to {age + 4}"
        for age in DEATHS.age
    }
    keys = DEATHS[["cause", "year"]].assign(measure="Deaths", location="Nowhere", age=DEATHS.age.map(labels))
    rates = keys.assign(metric="Rate", val=1e5 * DEATHS.deaths / DEATHS.exposure)
    download = pd.concat([keys.assign(metric="Number", val=DEATHS.deaths), rates]).sample(
        frac=1, random_state=1
    )
    assert_allclose(wide(download), wide(DEATHS), rtol=1e-6)


def test_ungrouping_gives_single_ages_near_the_groups_rates():
    single, grouped = wide(DEATHS, "apc", 5, "ungroup=true"), wide(DEATHS, "apc", 5)
    assert_coherent(single)
    assert len(single) == 5 * 81
    assert single["All causes"][2016, 62] == pytest.approx(grouped["All causes"][2016, 60], rel=0.05)


def test_limits_hold_the_forecast_and_widen():
    ahead = frame("CAUSE_FORECAST", DEATHS, "lc", 10, "output=limits")
    assert ((ahead.mx_lower < ahead.mx) & (ahead.mx < ahead.mx_upper)).all()
    width = (ahead.mx_upper / ahead.mx_lower).groupby(ahead.year).mean()
    assert width.is_monotonic_increasing


@pytest.mark.parametrize("ungroup", ["false", "true"])
def test_the_backtest_never_sees_the_test_years(ungroup):
    """Errors are forecast less observed, so more deaths in the test years move them by just that much."""
    options = f"fit=2000-2007; ungroup={ungroup}"
    doubled = DEATHS.assign(deaths=DEATHS.deaths * np.where(DEATHS.year > 2007, 2, 1))
    usual, shocked = (frame("BACKTEST", deaths, "lc", options) for deaths in (DEATHS, doubled))
    assert_allclose(shocked.mpe + 100, (usual.mpe + 100) / 2)
    assert usual.mape[usual.cause == "All causes"].max() < 6


def test_scores_are_those_of_the_forecast():
    scores = frame("BACKTEST", DEATHS, "lc,apc", "fit=2000-2007").set_index(["cause", "model", "reconcile"])
    assert len(scores) == 6 * 2 * 4
    ahead = wide(DEATHS[DEATHS.year <= 2007], "apc", 4)["Made-up cancers"].to_numpy()
    later = DEATHS[CANCERS & (DEATHS.year > 2007)]
    mape = 100 * np.abs(ahead / (later.deaths / later.exposure) - 1).mean()
    assert scores.mape["Made-up cancers", "apc", "mint"] == pytest.approx(mape)
    total = scores.loc["All causes"]
    assert total["rank"].tolist() == total.mape.rank(method="min").tolist()
    alone = frame("BACKTEST", WHOLE, "lc", "fit=2000-2007").iloc[0]
    for name in ("mape", "e0_rmse", "theil_u"):
        assert total[name]["lc", "top-down"] == pytest.approx(alone[name])


def test_a_total_far_from_both_its_forecasts_is_pointed_out():
    def said(method):
        deaths = shared("data/gbd2017_kenya_ten_causes.csv")
        return notes("CAUSE_FORECAST", deaths, "pspline", 25, f"sex=male; years=2005-; reconcile={method}")

    assert "far from both" in said("mint")
    assert "far from both" not in said("top-down") + said("bottom-up") + said("ols")


def test_rates_that_reconciling_empties_are_counted():
    ahead = frame("CAUSE_FORECAST", awkward(), "lc", 25, "reconcile=ols; output=base")
    emptied = ((ahead.mx == 0) & (ahead.base > 0)).sum()
    assert f"ols takes {emptied:,} rate(s) down to 0" in " ".join(ahead.note.dropna())
    assert "down to 0" not in notes("CAUSE_FORECAST", awkward(), "lc", 25, "reconcile=top-down")
