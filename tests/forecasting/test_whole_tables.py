"""National tables as they are issued: to age 110, through wars, and with rates alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from support import frame, notes, shared, summary


def france(counts=True):
    table = pd.read_csv(shared("data/france_1816_2006.csv"))
    return table if counts else table.drop(columns="exposure")


def last_expectancy(table, model, options):
    return frame(
        "MORTALITY_FORECAST", table, model, 30, f"{options}; output=expectancy; simulations=50"
    ).iloc[-1]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (france, "sex=female; years=1900-2006"),
        (france, "sex=female; years=1850-1900; ages=50-"),
        (lambda: shared("formats/hmd_AUS_Mx_1x1.txt"), "sex=both"),
        (france, "sex=male; years=1900-1945; ages=0-100"),
        (lambda: france(counts=False), "sex=male; years=1950-2006"),
        (lambda: shared("data/wpp2024_mx_5x5_6countries.csv"), "country=Japan; sex=female; years=1950-2020"),
    ],
)
def test_runaway_cohort_effects_do_not_reach_the_forecast(table, options):
    assert summary("MORTALITY_FIT", table(), "rh", options)["converged"] is True
    assert last_expectancy(table(), "rh", options).ex == approx(
        last_expectancy(table(), "lc", options).ex, abs=3
    )


def test_a_renshaw_haberman_with_no_maximum_says_that_it_is_shrunk():
    said = notes("MORTALITY_FIT", france(), "rh", "sex=female; years=1900-2006")
    assert "No maximum was found" in said and "shrink=1" in said


@pytest.mark.parametrize("model", ["lc", "lc-svd", "cbd"])
def test_the_noise_of_the_last_survivors_does_not_sway_a_fit_to_rates(model):
    rates = shared("formats/hmd_AUS_Mx_1x1.txt")
    whole, cut = (
        frame("MORTALITY_FORECAST", rates, model, 5, f"sex=both; simulations=2; {ages}")
        for ages in ("", "ages=0-102")
    )
    assert_allclose(whole.mx[whole.age <= 102], cut.mx)


def test_no_very_high_age_keeps_a_rate_of_zero():
    ahead = frame(
        "MORTALITY_FORECAST", shared("formats/hmd_AUS_Mx_1x1.txt"), "lc", 1, "sex=male; jump=fitted"
    )
    oldest = ahead.set_index("age").mx
    assert oldest.loc[102:].min() >= oldest[101] > 0


def falling_at_100():
    cells = pd.MultiIndex.from_product([range(2000, 2010), range(96, 101)], names=["year", "age"]).to_frame()
    return cells.assign(mx=0.6 * np.where(cells.age == 100, 0.9, 0.99) ** (cells.year - 2000))


def test_centenarians_do_not_become_immortal():
    ahead = frame("MORTALITY_FORECAST", falling_at_100(), "lc", 30).query("age == 100")
    assert_allclose(ahead.mx, np.maximum(0.6 * 0.9 ** np.arange(10, 40), 0.1))
    assert "below 0.1 at ages 100" in notes("MORTALITY_FORECAST", falling_at_100(), "lc", 30)
    one_cause = falling_at_100().assign(mx=lambda cells: cells.mx / 5)
    assert frame("MORTALITY_FORECAST", one_cause, "lc", 30).mx.iloc[-1] == approx(0.12 * 0.9**39)


def test_shock_years_are_pointed_out_until_they_are_left_out():
    def said(options):
        return notes(
            "MORTALITY_FORECAST", france(), "lc", 5, f"sex=male; ages=0-90; simulations=2; {options}"
        )

    assert "sway the fit: 1914," in said("years=1900-1960")
    assert "shock" not in said("years=1900-1960; exclude=1914-1919, 1939-1945") + said("years=1950-2006")
