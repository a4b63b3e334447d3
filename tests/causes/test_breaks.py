"""Causes that begin, end, overlap or are missing, in a population whose rates are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support import frame, notes, refusal

AGES = range(40, 90, 5)
SHARES = {"Cancer": 0.3, "Heart": 0.4, "Other": 0.3}


def rate(year, age):
    return 5e-5 * 1.1**age * np.exp(-0.015 * (year - 2010))


def deaths(last=2019, shares=lambda year: SHARES):
    return pd.DataFrame(
        {"year": year, "age": age, "cause": cause, "deaths": 1e5 * share * rate(year, age), "exposure": 1e5}
        for year in range(2008, last + 1)
        for age in AGES
        for cause, share in shares(year).items()
    )


def next_year(table, *more):
    """Each cause's rate at 70, as a share of the true rate without a pandemic."""
    ahead = frame("CAUSE_FORECAST", table, "auto", 1, *more).query("age == 70")
    return dict(zip(ahead.cause, ahead.mx / rate(ahead.year, 70), strict=True))


PANDEMIC = deaths(2021, lambda year: SHARES | {"COVID-19": 0.2 * (year >= 2020)})


def test_what_is_left_of_a_pandemic_belongs_to_its_own_cause():
    found = next_year(PANDEMIC)
    assert found["Cancer"] == approx(0.3, rel=0.02)
    assert found["COVID-19"] == approx(1.2 ** (0.5**0.5) - 1, rel=0.1)


def test_a_pandemic_that_is_kept_keeps_its_share_since_it_began():
    found = next_year(PANDEMIC, "shocks=keep")
    assert found["COVID-19"] / found["All causes"] == approx(0.2 / 1.2, rel=0.05)
    assert "Choose with" not in notes("CAUSE_FORECAST", PANDEMIC, "auto", 1, "shocks=keep")


def test_a_renamed_cause_is_not_forecast_twice():
    table = deaths()
    table.loc[(table.cause == "Heart") & (table.year >= 2015), "cause"] = "Circulatory"
    found = next_year(table)
    assert (found["Heart"], found["Circulatory"], found["Cancer"]) == approx((0, 0.4, 0.3), abs=0.01)
    assert "(ended cause)" in notes("CAUSE_FORECAST", table, "auto", 1)


def test_years_without_a_rare_cause_are_no_break():
    rare = deaths(shares=lambda year: SHARES | {"Rabies": 1e-5 * (2010 < year < 2018)})
    assert next_year(rare)["Rabies"] > 0


def test_a_second_table_by_cause_gives_its_total():
    assert next_year(deaths(), deaths(2020))["All causes"] == approx(1)


def test_some_causes_are_not_scaled_up_to_all_deaths_in_silence():
    some = deaths().query("cause == 'Cancer'")
    assert "(missing causes): the causes add up to about 30%" in notes(
        "CAUSE_FORECAST", some, "auto", 1, deaths(2020)
    )


def test_a_second_table_must_reach_the_ages_of_the_causes():
    asked = ("CAUSE_FORECAST", deaths(), "auto", 1, deaths(2020).query("age <= 60"))
    assert "ages=40-59" in refusal(*asked)
    assert frame(*asked, "ages=40-59").age.max() == 55


@pytest.mark.parametrize("function", [("CAUSE_FORECAST", "auto", 1), ("DECREMENT_TABLE", "year=2019")])
def test_a_part_beside_its_whole_is_noticed(function):
    name, *more = function
    table = deaths(shares=lambda year: SHARES | {"Lung cancer": 0.07})
    assert "(overlap)" in notes(name, table, *more)
    coded = table.replace({"Cancer": "Neoplasms (C00-D48)", "Lung cancer": "Lung (C33-C34)"})
    assert "count twice" in refusal(name, coded, *more)


def test_the_period_of_a_second_table_stands_for_its_middle_year():
    rates = ([f"{year}-{year + 5}", age, rate(year + 2, age)] for year in (2015, 2020, 2025) for age in AGES)
    assert next_year(deaths(), [["year", "age", "mx"], *rates])["All causes"] == approx(1, rel=1e-3)
