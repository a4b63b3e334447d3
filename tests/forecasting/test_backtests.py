"""Windows, measures of error, and the blend that is chosen by them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mortality_core.forecasting import backtest_models, backtest_windows, fit_model, ranks, rate_errors
from mortality_core.forecasting.models import blend

from support import frame, notes, refusal
from support.surfaces import long_form, simulated

SURFACE = simulated(1, cohort=0.1).surface
CELLS = long_form(SURFACE)


def test_the_measures_on_figures_small_enough_to_check():
    errors = rate_errors(
        np.array([[0.11, 0.1], [0.2, 0.3]]), np.array([[0.1, 0.2], [0, np.nan]]), np.array([1, 4])
    )
    assert (errors["me"], errors["mse"]) == approx((0.11 / 3, 0.0501 / 3))
    assert (errors["mpe"], errors["mape"]) == approx((-20, 30))
    assert (errors["ie"], errors["ise"]) == approx(((-0.39 + 0.2) / 2, (0.0401 + 0.04) / 2))
    assert (errors["ipe"], errors["iape"]) == approx((-190, 210))
    assert ranks(np.array([2, np.nan, 1, 2])) == [2, 4, 1, 2]


@pytest.mark.parametrize("window", ["expanding", "sliding"])
def test_rolling_origins_pool_the_forecasts_that_a_user_would_make(window):
    truth, parts = CELLS.assign(observed=CELLS.deaths / CELLS.exposure), []
    for later in range(3):
        known = CELLS[CELLS.year.between(1992 + later * (window == "sliding"), 2006 + later)]
        ahead = frame("MORTALITY_FORECAST", known, "apc", 7 - later, "level=0.8").merge(truth)
        origin = truth[truth.year == 2006 + later].set_index("age").observed
        parts.append(ahead.assign(origin=ahead.age.map(origin), lead=ahead.year - 2006 - later))
    both = pd.concat(parts).query("year >= 2008")
    options = f"fit=1992-2006; test=2008-2013; origins=3; window={window}; level=0.8"
    scores = frame("BACKTEST", CELLS, "apc", options).iloc[0]
    error = both.mx - both.observed
    assert (scores.rmse, scores.mpe) == approx(
        (np.sqrt((error**2).mean()), 100 * (error / both.observed).mean())
    )
    assert scores.theil_u == approx(
        np.sqrt(((error / both.origin) ** 2).sum() / ((both.observed / both.origin - 1) ** 2).sum())
    )
    assert scores.coverage == approx(100 * both.observed.between(both.mx_lower, both.mx_upper).mean())
    percent = 100 * (error / both.observed).abs()
    for output, by in (("horizons", both.lead), ("ages", both.age)):
        found = frame("BACKTEST", CELLS, "apc", f"{options}; output={output}").mape
        assert found.to_numpy() == approx(percent.groupby(by.to_numpy()).mean().to_numpy())


def test_errors_in_expectancy_are_those_of_life_tables():
    ahead = frame("MORTALITY_FORECAST", CELLS, "lc", 5, "years=1990-2009; output=expectancy")
    observed = frame("LIFETABLE", CELLS, "years=2010-").query("age == 60").ex.to_numpy()
    scores = frame("BACKTEST", CELLS, "lc", "fit=1990-2009")
    assert scores.e0_rmse[0] == approx(np.sqrt(((ahead.ex - observed) ** 2).mean()))


def test_the_true_model_ranks_first_and_blend_weighs_it_most():
    surface = simulated(2, years=range(1975, 2015), exposure=1e7, cohort=0.15, shock=0.05).surface
    scores = frame("BACKTEST", long_form(surface), "lc,cbd,rh,blend").set_index("model")
    assert len(scores) == 4 and scores.mape["rh"] < scores.mape["lc"] / 2 > scores.mape["blend"]
    weights = {name: value for name, value in fit_model(surface, "blend").figures.items() if "weight" in name}
    assert max(weights, key=weights.get).startswith("weight rh") and sum(weights.values()) == approx(1)


def test_the_blend_weighs_by_the_fourth_power_of_the_error(monkeypatch):
    errors = {"lc": 1.0, "apc": 1.2, "cbd": 1.5}
    monkeypatch.setattr(blend, "_trial_error", lambda candidate, *_: errors.get(candidate.name, 9))
    figures, merit = fit_model(SURFACE, "blend").figures, np.array([*errors.values()]) ** -4
    assert [figures[f"weight {name}"] for name in errors] == approx(merit / merit.sum())


def test_nothing_is_learnt_from_the_test_years():
    factor = np.where(SURFACE.year > 2008, 2, 1)[:, None]
    other = replace(SURFACE, deaths=SURFACE.deaths * factor, rates=SURFACE.rates * factor)
    windows = backtest_windows(SURFACE, test=(2009, 2014))
    ours, theirs = (
        backtest_models(s, ["auto", "blend", "pspline"], windows).trials for s in (SURFACE, other)
    )
    assert all(
        (a.rates == b.rates).all() and (a.limits == b.limits).all() for a, b in zip(ours, theirs, strict=True)
    )


def test_a_model_that_cannot_be_fitted_is_left_out_with_its_reason():
    assert frame("BACKTEST", CELLS, "lc,plat", "ages=60-62").model.dropna().tolist() == ["lc"]
    assert "plat was left out" in notes("BACKTEST", CELLS, "lc,plat", "ages=60-62")
    assert "plat needs 5 age" in refusal("BACKTEST", CELLS, "plat", "ages=60-62")


@pytest.mark.parametrize(
    "models, options, words",
    [
        ("lc", "fit=1990-2005; test=2005-2010", "must come after"),
        ("lc", "fit=1990-1991", "3 years to fit"),
        ("lc", "test=2020-2025", "runs from 1990 to 2014"),
        ("lc", "test=2012-2014; origins=5", "origins=3 at most"),
        ("lc,plta", "", "Did you mean plat?"),
        (",", "", "No model"),
        ("lc", "reconcile=mint", "several causes"),
    ],
)
def test_refusals(models, options, words):
    assert words in refusal("BACKTEST", CELLS, models, options)
