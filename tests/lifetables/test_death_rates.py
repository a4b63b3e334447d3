"""Crude, infant and standardised rates, and their confidence intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import chi2

from mortality_core.lifetables import death_rates
from mortality_core.tables import read_table

from support import frame, notes, refusal, summary

PEOPLE = [
    ["age", "deaths", "population"],
    [0, 40, 1000],
    ["1-4", 16, 4000],
    ["5-64", 100, 50_000],
    ["65+", 300, 5000],
]


def test_death_rates_by_arithmetic():
    rates = summary("DEATH_RATES", PEOPLE, "per=1000; births=1025; standard=1,1,1,1")
    assert (rates["crude"], rates["infant"], rates["standardised"]) == approx((456 / 60, 40 / 1.025, 106 / 4))
    assert rates["under_five"] == approx(1000 - frame("LIFETABLE", PEOPLE).lx[2] / 100)
    assert summary("DEATH_RATES", PEOPLE, "standard=european")["standardised"] == approx(
        0.01 * 0.04 + 0.04 * 0.004 + 0.755 * 0.002 + 0.195 * 0.06
    )


def test_standardising_to_its_own_population_gives_the_crude_rate():
    table = [[*row, "Standard population" if row[0] == "age" else row[2]] for row in PEOPLE]
    rates = summary("DEATH_RATES", table)
    assert rates["standardised"] == approx(rates["crude"])


def test_rates_alone_have_no_crude_rate_and_say_why():
    assert "crude" not in summary("DEATH_RATES", "ELT15 male")
    assert summary("DEATH_RATES", "ELT15 male")["infant"] == approx(0.00814)
    assert "needs the population" in notes("DEATH_RATES", "ELT15 male")


def with_column(heading, values):
    return [[*row, value] for row, value in zip(PEOPLE, [heading, *values], strict=True)]


@pytest.mark.parametrize(
    "heading", ["Standard error", "Std dev", "Standardised rate", "Weighted rate", "Std. Err."]
)
def test_other_columns_are_not_weights(heading):
    assert summary("DEATH_RATES", with_column(heading, [1, 2, 3, 4])) == summary("DEATH_RATES", PEOPLE)


@pytest.mark.parametrize(
    "heading, options", [("Standard", ""), ("Std pop", ""), ("Weights", ""), ("Nairobi", "standard=Nairobi")]
)
def test_a_column_of_weights(heading, options):
    assert summary("DEATH_RATES", with_column(heading, [0, 0, 0, 5]), options)["standardised"] == approx(0.06)


def test_typed_weights_go_with_the_rows_as_they_stand():
    shuffled = [PEOPLE[row] for row in (0, 3, 4, 1, 2)]
    assert summary("DEATH_RATES", shuffled, "standard=0,1,0,0")["standardised"] == approx(0.06)


def test_a_bare_last_age_is_open_only_if_it_looks_so():
    age = np.arange(86)
    table = pd.DataFrame({"age": age, "deaths": 0.3 * np.exp(0.095 * age), "population": 10_000.0})
    assert "0 to 85 only" in notes("DEATH_RATES", table)
    table.loc[85, ["deaths", "population"]] = 9000, 55_000
    stated = table.astype({"age": object}).replace({"age": {85: "85+"}})
    assert summary("DEATH_RATES", table)["standardised"] == approx(
        summary("DEATH_RATES", stated)["standardised"]
    )


def test_deaths_of_unstated_age_are_shared_out():
    table = read_table(PEOPLE)
    plain = death_rates(table).figures
    rates = death_rates(replace(table, unstated={"deaths": np.full(4, 114.0)})).figures
    assert rates["crude"][0] == approx(570 / 60_000)
    assert rates["standardised"][0] == approx(1.25 * plain["standardised"][0])


def test_the_intervals_of_plain_rates_are_the_exact_poisson_ones():
    table = [*PEOPLE[:2], ["1-4", 0, 4000], *PEOPLE[3:]]
    ages, deaths = frame("DEATH_RATES", table, "output=ages; level=0.9"), np.array([40, 0, 100, 300])
    people = np.array([row[2] for row in PEOPLE[1:]])
    assert ages.mx_upper.tolist() == approx(chi2.ppf(0.95, 2 * deaths + 2) / 2 / people)
    assert ages.mx_lower.tolist() == approx(np.nan_to_num(chi2.ppf(0.05, 2 * deaths)) / 2 / people)
    crude = frame("DEATH_RATES", table, "level=0.9; per=1000").iloc[0]
    assert (crude.lower, crude.upper) == approx(chi2.ppf([0.05, 0.95], [880, 882]) / 120)
    assert "population" in refusal("DEATH_RATES", "ELT15 male", "level=0.95")


def test_the_other_intervals_cover_at_least_as_often_as_they_say():
    table = pd.DataFrame(PEOPLE[1:], columns=PEOPLE[0]).assign(deaths=lambda d: d.deaths / 4)
    truth = death_rates(table).figures
    draws = np.random.default_rng(0).poisson(table.deaths, (300, 4))
    intervals = [death_rates(table.assign(deaths=deaths), level=0.8).intervals for deaths in draws]
    for name in ("standardised", "under_five", "infant"):
        assert 0.77 < np.mean([each[name][0] < truth[name][0] < each[name][1] for each in intervals]) < 0.93


@pytest.mark.parametrize("standard, infants", [("european", 1000), ("segi", 2400)])
def test_the_published_weight_of_infants(standard, infants):
    table = [PEOPLE[0], PEOPLE[1], *([age, 0, people] for age, _, people in PEOPLE[2:])]
    assert summary("DEATH_RATES", table, f"standard={standard}")["standardised"] == approx(
        0.04 * infants / 1e5
    )
