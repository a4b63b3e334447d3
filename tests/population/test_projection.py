"""POPULATION_PROJECT against identities, a Leslie matrix and the UN."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from support import frame, notes, refusal, shared

AGES = np.arange(101)
MORTALITY = pd.DataFrame({"age": AGES, "mx": 0.002 + 0.00004 * 1.1**AGES})
FERTILITY = pd.DataFrame({"age": range(15, 50, 5), "asfr": [0.04, 0.13, 0.15, 0.11, 0.06, 0.02, 0.005]})
BARREN, IMMORTAL = FERTILITY.assign(asfr=0.0), MORTALITY.assign(mx=0.0)
KENYA = ("UN Kenya population", "UN Kenya mortality", "UN Kenya fertility")


def people(counts, ages=AGES, males=1.0):
    one = pd.DataFrame({"year": 2020, "age": ages, "population": counts})
    return pd.concat([one.assign(sex="female"), one.assign(sex="male", population=one.population * males)])


FLAT = people(1000.0)


def counts(*arguments):
    """As (year, sex, age)."""
    ahead = frame("POPULATION_PROJECT", *arguments)
    return ahead.population.to_numpy().reshape(ahead.year.nunique(), ahead.sex.nunique(), -1)


def by_year(*arguments):
    return frame("POPULATION_PROJECT", *arguments).set_index("year")


def test_women_follow_the_leslie_matrix():
    lived = frame("LIFETABLE", MORTALITY, "radix=1; sex=female").Lx.to_numpy()[:100]
    surviving, asfr = lived[1:] / lived[:-1], np.zeros(100)
    asfr[15:50] = np.repeat(FERTILITY.asfr, 5)
    leslie = np.diag(surviving, -1)
    leslie[0, :-1] = lived[0] * (asfr[:-1] + surviving * asfr[1:]) / 2 / 2.05
    ours = counts(FLAT, MORTALITY.assign(sex="female"), FERTILITY, 60, "sex=female")
    assert_allclose(ours[-1, 0, :100], np.linalg.matrix_power(leslie, 60) @ np.full(100, 1000))


@pytest.mark.parametrize("open_age", [65, 85, 100])
def test_a_stationary_population_stays_as_it_is(open_age):
    lived = frame("LIFETABLE", MORTALITY).Lx.to_numpy()
    replacing = FERTILITY.assign(asfr=FERTILITY.asfr * 2.05e5 / (lived[15:50] @ np.repeat(FERTILITY.asfr, 5)))
    start = people(np.append(lived[:open_age], lived[open_age:].sum()), AGES[: open_age + 1], males=1.05)
    ahead = counts(start, MORTALITY, replacing, 40)
    assert_allclose(ahead[-1], ahead[0], rtol=1e-9)


def test_with_no_births_or_deaths_people_only_age():
    ahead = counts(people(AGES + 1.0), IMMORTAL, BARREN, 3)
    assert_allclose(ahead[3, 1], [0, 0, 0, *range(1, 98), 98 + 99 + 100 + 101], rtol=1e-7)


@pytest.mark.parametrize("migration", [None, 500, -500, -1e9])
def test_the_flows_balance_the_change(migration):
    flows = by_year(FLAT, MORTALITY, FERTILITY, 30, migration, "output=balance")
    totals = counts(FLAT, MORTALITY, FERTILITY, 30, migration)
    assert totals.min() >= 0
    assert_allclose(
        flows.births - flows.deaths + flows.net_migration, np.diff(totals.sum(axis=(1, 2))), atol=1e-7
    )
    if migration == -1e9:
        assert "emigrants in all were left out" in " ".join(flows.note.dropna())
    else:
        assert_allclose(flows.net_migration, migration or 0)


def test_migrants_keep_the_sex_and_ages_given():
    migrants = [
        ["year", "sex", "age", "net_migration"],
        [2020, "male", "20-24", 100],
        [2020, "male", "25-29", -40],
    ]
    moved, stayed = (counts(FLAT, IMMORTAL, BARREN, 1, table)[1] for table in (migrants, None))
    change = moved - stayed
    assert change.sum() == pytest.approx(60) and not change[0].any()
    assert np.flatnonzero(change[1]).tolist() == list(range(20, 31))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("counted=january", [30, 30, 30]),
        ("counted=january; migration=zero", [30, 0, 0]),
        ("counted=january; migration=linear", [30, 40, 50]),
        ("migration=linear", [35, 45, 55]),
        ("counted=december; migration=linear", [40, 50, 60]),
    ],
)
def test_migration_past_its_last_year(options, expected):
    migrants = [["year", "net_migration"], [2018, 10], [2019, 20], [2020, 30]]
    flows = by_year(FLAT, MORTALITY, FERTILITY, 3, migrants, f"{options}; output=balance")
    assert_allclose(flows.net_migration, expected, atol=1e-9)


def test_periods_are_their_years():
    levels = {"2020-2025": 1.0, "2025-2030": 0.8}
    periods = pd.concat(MORTALITY.assign(period=label, mx=MORTALITY.mx * k) for label, k in levels.items())
    years = pd.concat(
        MORTALITY.assign(year=y, mx=MORTALITY.mx * (1 if y < 2025 else 0.8)) for y in range(2020, 2030)
    )
    in_fives, yearly = [["period", "net_migration"], ["2020-2025", 500]], 100
    assert_allclose(
        counts(FLAT, periods, FERTILITY, 12, in_fives), counts(FLAT, years, FERTILITY, 12, yearly)
    )
    assert "After 2029, mortality is held constant" in notes("POPULATION_PROJECT", FLAT, years, FERTILITY, 12)


def test_forecast_rates_are_as_if_given():
    def falling(table, name, years):
        return pd.concat(
            table.assign(year=year, **{name: table[name] * 0.98 ** (year - 2010)}) for year in years
        )

    past, whole = (
        (falling(MORTALITY, "mx", y), falling(FERTILITY, "asfr", y))
        for y in (range(2010, 2021), range(2010, 2036))
    )
    assert_allclose(counts(FLAT, *past, 15, "model=lc; fertility=cps"), counts(FLAT, *whole, 15), rtol=2e-3)


def test_each_country_meets_its_own_rates():
    two = pd.concat([FLAT.assign(country="A"), FLAT.assign(country="B")])
    rates = pd.concat([MORTALITY.assign(country="B"), MORTALITY.assign(country="A", mx=MORTALITY.mx * 2)])
    ahead = frame("POPULATION_PROJECT", two, rates, FERTILITY, 5)
    assert_allclose(ahead.population[ahead.country == "B"], counts(FLAT, MORTALITY, FERTILITY, 5).ravel())
    other = notes("POPULATION_PROJECT", FLAT.assign(country="A"), MORTALITY.assign(country="B"), FERTILITY, 5)
    assert 'are for "B"' in other


@pytest.mark.parametrize(("base", "grouped"), [(2000, False), (2020, False), (2020, True)])
def test_the_uns_inputs_give_the_uns_kenya(base, grouped):
    theirs = pd.read_csv(shared("data/wpp2024_kenya_pop_1x1.csv"))
    tables = [shared(f"data/wpp2024_{name}.csv") for name in ("mx_5x5_6countries", "kenya_fertility")]
    migration, options = (
        shared("data/wpp2024_indicators_6countries.csv"),
        f"year={base}; country=Kenya; srb=1.02",
    )
    ours = counts(KENYA[0] if grouped else theirs, *tables, 30, migration, options)[-1]
    assert ours.sum() == pytest.approx(theirs.population[theirs.year == base + 30].sum(), rel=0.01)


def test_limits_match_a_known_distribution():
    """With fertility alone uncertain, the first year's births are log-normal."""
    options = "simulations=20000; level=0.9; mortality_sd=0; fertility_sd=0.1; output=balance"
    first = by_year(FLAT, MORTALITY, FERTILITY, 1, options).iloc[0]
    assert_allclose(
        np.log([first.births_lower, first.births_upper] / first.births), [-0.1645, 0.1645], atol=0.005
    )


def test_the_size_of_shocks_is_learnt_from_the_past():
    walk = np.exp(np.cumsum(np.random.default_rng(4).normal(0, 0.02, (30, 50)), axis=1))
    found = []
    for levels in walk:
        past = pd.concat(
            FERTILITY.assign(year=1971 + t, asfr=FERTILITY.asfr * k) for t, k in enumerate(levels)
        )
        said = notes("POPULATION_PROJECT", FLAT, MORTALITY, past, 1, "simulations=20")
        found.append(float(said.partition("Log fertility varies by ")[2][:5]))
    assert np.sqrt(np.mean(np.square(found))) == pytest.approx(0.02, rel=0.15)


def test_simulation_leaves_the_projection_and_follows_its_seed():
    runs = [
        frame("POPULATION_PROJECT", *KENYA, 10, f"year=2020; {more}")
        for more in ("", "simulations=200", "simulations=200; seed=2")
    ]
    assert_allclose(runs[0].population, runs[1].population)
    assert (runs[1].population_lower <= runs[1].population).all()
    assert not np.allclose(runs[1].population_upper, runs[2].population_upper)


def test_paths_with_an_impossible_sex_ratio_are_drawn_again():
    options = "simulations=500; level=0.9999; srb_sd=0.2; mortality_sd=0; fertility_sd=0"
    infants = frame("POPULATION_PROJECT", FLAT, MORTALITY, FERTILITY, 2, options).query(
        "age == 0 and year == 2022"
    )
    (girls_low, girls_high), born = (
        infants[["population_lower", "population_upper"]].iloc[0],
        infants.population.sum(),
    )
    assert 1.27 < born / girls_low - 1 <= 1.3 and 0.85 <= born / girls_high - 1 < 0.87


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({0: FLAT.query("sex == 'male'")}, "need the women"),
        ({0: FLAT.query("age > 4")}, "from 0"),
        ({0: FLAT.assign(population=-1.0)}, "negative"),
        ({0: FLAT.iloc[:-1]}, "different ages"),
        ({1: MORTALITY.query("age >= 20")}, "start at birth"),
        ({1: MORTALITY.assign(sex="female")}, "no rates for males"),
        ({2: FERTILITY.assign(asfr=FERTILITY.asfr * 1000)}, "fertility.scale=1000"),
        ({2: MORTALITY}, "no asfr column"),
        ({2: FERTILITY.assign(asfr=1.0), 3: 500}, "passes 1E+18"),
        ({0: FLAT.drop(columns="year"), 1: KENYA[1]}, "year=2020"),
        ({4: "model=lc"}, "needs rates by year"),
        ({4: "simulations=100; srb=1.4"}, "0.85 to 1.3"),
        ({3: 100, 4: "simulations=100; srb_sd=0.2"}, "lower srb_sd"),
        ({3: 500, 4: "simulations=20000"}, "limit"),
    ],
)
def test_refusals(changes, words):
    arguments = dict(enumerate([FLAT, MORTALITY, FERTILITY, 5, None])) | changes
    assert words in refusal("POPULATION_PROJECT", *arguments.values())
