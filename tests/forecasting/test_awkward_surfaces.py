"""Every model on the data that people really have, and on some that nobody should."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import addin
from mortality_core.forecasting import MODELS

from support import assert_spills, frame, notes, refusal, rows, shared, summary
from support.surfaces import long_form, simulated

NAMES = [model.name for model in MODELS]
CELLS = long_form(simulated().surface)


def kenyan_women():
    causes = pd.read_csv(shared("data/gbd2017_kenya_ten_causes.csv")).query(
        "sex == 'female' and 2000 <= year <= 2010"
    )
    return (
        causes.groupby(["year", "age"], sort=False).agg({"deaths": "sum", "exposure": "first"}).reset_index()
    )


REAL = {
    "France": (lambda: shared("data/france_1816_2006.csv"), "sex=male; years=1975-; ages=60-", 22, 31),
    "five-year": (
        lambda: shared("data/wpp2024_mx_5x5_6countries.csv"),
        "country=Kenya; sex=female; years=1950-2020",
        62,
        78,
    ),
    "ten-year": (lambda: "UN Kenya mortality", "sex=male; years=1950-2020", 58, 70),
    "17 by 11": (kenyan_women, "", 68, 100),
}


@pytest.mark.parametrize("model", NAMES)
@pytest.mark.parametrize("data", REAL)
def test_real_data_25_years_out(data, model):
    source, options, low, high = REAL[data]
    ahead = frame("MORTALITY_FORECAST", source(), model, 25, f"{options}; output=expectancy; simulations=50")
    assert "not converge" not in " ".join(ahead.note.dropna())
    last = ahead.iloc[-1]
    assert low < last.ex < high and last.ex_lower < last.ex < last.ex_upper


@pytest.mark.parametrize("model", NAMES)
def test_zeros_blanks_and_no_exposure(model):
    truth = simulated(1, range(0, 85, 5), range(2000, 2011), 3e4)
    cells = long_form(truth.surface).astype(float)
    cells.loc[cells.age == 0, "deaths"] = 0
    cells.loc[[40, 77], "deaths"] = np.nan
    cells.loc[[50, 101], ["deaths", "exposure"]] = 0
    ahead = frame("MORTALITY_FORECAST", cells, model, 5, "bootstrap=10; simulations=50")
    infants, borrows = ahead[ahead.age == 0], model == "auto"
    assert (ahead.mx[ahead.age > 0] > 0).all() and (infants.mx < 1e-5).all()
    assert (infants.mx > 0).all() == infants.mx_upper.notna().all() == borrows
    assert ahead.mx[(ahead.age == 70) & (ahead.year == 2011)].item() == approx(truth.rates[-1, 14], rel=0.15)
    said = " ".join(ahead.note.dropna())
    assert "no exposure were left out: 4" in said and ("keep a rate of 0: 0" in said) != borrows


def test_the_highest_ages_follow_the_last_that_has_deaths_enough():
    surface = simulated(2, range(85, 105)).surface
    cells = long_form(surface)
    cells.loc[cells.age == 103, ["deaths", "exposure"]] = 1, 1.5
    cells.loc[cells.age == 104, ["deaths", "exposure"]] = 0, 0.1
    ahead = frame("MORTALITY_FORECAST", cells, "lc", 10).pivot(index="year", columns="age", values="mx")
    assert (ahead[104] / ahead[102]).to_numpy() == approx(1) and np.ptp(ahead[103] / ahead[102]) < 1e-12
    assert "nearest age: 103, 104" in notes("MORTALITY_FIT", cells, "lc")


def test_an_open_group_that_differs_between_years_is_left_out():
    cells = long_form(simulated(3, range(60, 95, 5)).surface, "mx")
    cells = cells[(cells.year > 1994) | (cells.age < 90)]
    tops = cells.groupby("year").age.transform("max")
    cells["age"] = [
        f"{a:g}+" if a == top else f"{a:g}-{a + 4:g}" for a, top in zip(cells.age, tops, strict=True)
    ]
    assert summary("MORTALITY_FIT", cells, "lc")["nobs"] == 25 * 7 - 10


@pytest.mark.parametrize("model", [name for name in NAMES if name != "auto"])
def test_rates_that_never_change_stay_and_get_no_interval_of_no_width(model):
    cells = long_form(simulated(ages=range(60, 68), years=range(2000, 2008)).surface, "mx")
    cells["mx"] = 0.01 * 1.1 ** (cells.age - 60)
    ahead = frame("MORTALITY_FORECAST", cells, model, 5)
    assert ahead.mx.to_numpy() == approx(0.01 * 1.1 ** (ahead.age.to_numpy() - 60), rel=2e-3)
    assert not (ahead.mx_upper <= ahead.mx_lower).any()
    assert ahead.mx_lower.isna().any() == ("no variation" in " ".join(ahead.note.dropna()))


@pytest.mark.parametrize("seed", range(66))
def test_any_small_table_gives_figures_or_a_refusal(seed, monkeypatch):
    monkeypatch.setenv("MORTALITY_DEBUG", "1")
    rng = np.random.default_rng(seed)
    ages, years = range(0, 5 * rng.choice([2, 3, 6, 18]), 5), range(2000, 2000 + rng.choice([3, 4, 9]))
    cells = long_form(
        simulated(seed, ages, years, rng.choice([50, 1e4, 1e12]), shock=rng.choice([0, 9])).surface
    )
    cells.loc[rng.random(len(cells)) < rng.choice([0, 0.3]), "deaths"] = np.nan
    options = rng.choice(
        ["bootstrap=3", "bootstrap=3; resample=poisson", "clip=1", "loss=log", "period=bms; shortest=4"]
    )
    result = addin.call(
        "MORTALITY_FORECAST", cells, NAMES[seed % len(NAMES)], 100, f"{options}; simulations=10"
    )
    assert_spills(result)
    assert all("" not in row[:3] for row in result)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ((CELLS, "lee carter", 201), "horizon is 201"),
        ((CELLS, "platt", 10), "Did you mean plat?"),
        ((CELLS, "lc", 10, "index=arima(9,9,9)"), "p and q up to 5"),
        ((CELLS, "lc", 10, "years=2010-; index=arima(2,1,2)"), "needs 8 values"),
        ((CELLS, "lc", 10, "simulations=1000000"), "simulations"),
        ((CELLS, "cps", 10, "bootstrap=5000"), "bootstrap for splines"),
        ((CELLS, "lc", 10, "exclude=1990-2012"), "3 years at least"),
        ((CELLS, "lc", 10, "exclude=covid"), "exclude is"),
        ((CELLS, "lc", 10, "output=expectancy; age=50"), "age is 50"),
        ((CELLS, "lc", 10, "output=cohort-expectancy"), "horizon of 20 years"),
        ((CELLS, "lc", 10, "age=65"), "output=expectancy"),
        ((CELLS, "lc-svd", 10, "loss=log; adjust=deaths"), "needs deaths and exposure"),
        ((CELLS.query("year == 2000").drop(columns="year"), "lc", 10), "no years"),
        ((CELLS.assign(deaths=0), "lc", 10), "needs"),
        ((CELLS.assign(deaths=-CELLS.deaths), "lc", 10), "cannot be negative"),
    ],
)
def test_refusals(arguments, words):
    assert words in refusal("MORTALITY_FORECAST", *arguments)


def test_a_table_cut_short_is_carried_on_as_lifetable_does_or_refused():
    young = long_form(simulated(ages=range(20, 40)).surface)
    assert "ages stop at 39" in refusal("MORTALITY_FORECAST", young, "lc", 5, "output=expectancy")
    whole = long_form(simulated(ages=range(60, 105), exposure=1e7).surface)
    true, cut = (
        frame("MORTALITY_FORECAST", whole, "", 5, f"output=expectancy; ages={a}") for a in ("60-", "60-79")
    )
    assert cut.ex.to_numpy() == approx(true.ex.to_numpy(), rel=0.04)
    assert "Caution (cut short)" in cut.note[0] and "Caution" not in " ".join(true.note.dropna())
    rates = rows("MORTALITY_FORECAST", whole, "", 5, "ages=60-79")
    assert frame("LIFETABLE", rates, "year=2019").ex[0] == approx(cut.ex.iloc[-1])
