"""Lexis exposure and extinct cohorts, against simulated lives whose every fact is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support import frame, notes, refusal, rows

YEARS = range(1990, 2021)


@pytest.fixture(scope="module")
def lives():
    """Times of birth and of death of those who reach 89, in a growing population with steady mortality."""
    random = np.random.default_rng(0)
    birth = 1870 + 65 * np.sqrt(random.uniform(0.2, 1, 400_000)) - 1
    return birth, birth + 89 + np.log1p(0.1 * random.exponential(size=len(birth)) / 0.2) / 0.1


def triangles(lives):
    birth, death = lives
    deaths = pd.DataFrame({"year": death // 1, "age": (death - birth) // 1, "cohort": birth // 1}).astype(int)
    every = [(year, age, year - age - late) for year in YEARS for age in range(90, 116) for late in (0, 1)]
    counted = deaths.value_counts().reindex(every, fill_value=0)
    return counted.rename("deaths").rename_axis(["year", "age", "cohort"]).reset_index()


def squares(lives):
    return triangles(lives).groupby(["year", "age"], as_index=False).deaths.sum()


def population(lives, year, age):
    birth, death = lives
    return int(((death >= year) & ((year - birth) // 1 == age)).sum())


def test_extinct_cohorts_from_triangles_are_exact(lives):
    found = frame("EXTINCT_COHORT", triangles(lives), "method=extinct").set_index(["year", "age"]).population
    for cell in ((1990, 90), (1993, 95), (2000, 101)):
        assert found[cell] == population(lives, *cell)
    assert np.isnan(found[2010, 90])


@pytest.mark.parametrize(
    "options, within", [("", 0.05), ("span=3; cohorts=10", 0.05), ("method=regression", 0.1)]
)
def test_survivor_ratios_find_those_still_alive(lives, options, within):
    found = frame("EXTINCT_COHORT", squares(lives), options).set_index(["year", "age"]).population
    for year in (2015, 2021):
        assert found[year].sum() == approx(
            sum(population(lives, year, a) for a in range(90, 116)), rel=within
        )


def test_a_known_total_is_met(lives):
    found = frame("EXTINCT_COHORT", squares(lives), "total=30000")
    assert found.query("year == 2021").population.sum() == approx(30000)
    assert "imply about" in refusal("EXTINCT_COHORT", squares(lives), "total=3")


def test_exposure_from_rebuilt_populations_is_the_years_lived(lives):
    birth, death = lives
    found = frame("LEXIS_EXPOSURE", rows("EXTINCT_COHORT", squares(lives))).set_index(["year", "age"])
    lived = (np.minimum(np.minimum(death, 1996), birth + 93) - np.maximum(1995, birth + 92)).clip(0).sum()
    assert found.exposure[1995, 92] == approx(lived, rel=0.02)


def test_the_formula_with_triangles_and_with_each_counting_date():
    head = ["year", "age", "cohort", "population", "deaths"]
    table = [head, [2000, 80, 1920, None, 70], [2000, 80, 1919, 1000, 40], [2001, 80, 1920, 1100, None]]
    found = frame("LEXIS_EXPOSURE", table)
    assert (found.year[0], found.exposure[0], found.deaths[0]) == (2000, 1050 + 30 / 6, 110)
    plain = [["year", "age", "population"], [2000, 80, 1000], [2001, 80, 1100]]
    december = frame("LEXIS_EXPOSURE", plain, "counted=december")
    assert (december.year[0], december.exposure[0]) == (2001, 1050)
    assert frame("LEXIS_EXPOSURE", plain, "counted=july").exposure.tolist() == [1000, 1100]
    assert "two years" in refusal("LEXIS_EXPOSURE", plain[:2])


def test_the_studys_formula():
    body = [[year, age, 1000, deaths] for year in (2000, 2001) for age, deaths in ((80, 60), (81, 84))]
    found = frame("LEXIS_EXPOSURE", [["year", "age", "population", "deaths"], *body], "method=study")
    assert (found.deaths[1], found.exposure[1]) == ((60 + 84) / 2, (2000 + (84 - 60) / 6) / 2)


def test_what_cohorts_cannot_be_followed_through(lives):
    deaths = squares(lives)
    assert "in 1995 is missing" in refusal("EXTINCT_COHORT", deaths.query("year != 1995"))
    assert "UNGROUP_AGES" in refusal("EXTINCT_COHORT", deaths.query("age % 5 == 0"))
    assert "too low" in notes("EXTINCT_COHORT", deaths, "ages=90-99")


def test_a_list_that_stops_at_each_years_oldest_death(lives):
    deaths = squares(lives).query("age <= 106")
    deaths.loc[(deaths.year < 2000) & (deaths.age > 103), "deaths"] = 0
    ragged = deaths.query("year >= 2000 or age <= 103")
    assert frame("EXTINCT_COHORT", ragged).population.equals(frame("EXTINCT_COHORT", deaths).population)


def steady_deaths(oldest=110, last_years=1.0):
    return [
        ["year", "age", "deaths"],
        *(
            [year, age, 5000 * 0.75 ** (age - 90) * (last_years if year >= 2020 else 1)]
            for year in range(2005, 2022)
            for age in range(90, oldest + 1)
        ),
    ]


def test_missing_old_ages_and_a_pandemic_get_serious_cautions():
    assert "Caution (" not in notes("EXTINCT_COHORT", steady_deaths())
    assert "(oldest missing)" in notes("EXTINCT_COHORT", steady_deaths(oldest=95))
    assert "(shock): deaths left their trend by +20% in 2020" in notes(
        "EXTINCT_COHORT", steady_deaths(last_years=1.2)
    )
