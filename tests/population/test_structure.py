"""POPULATION_STATS and STABLE_POPULATION."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from support import frame, notes, refusal, summary

SMALL = [["age", "male", "female"], ["0-14", 20, 10], ["15-39", 20, 20], ["40-64", 10, 10], ["65+", 2, 8]]
AGES = np.arange(101)
MORTALITY = pd.DataFrame({"age": AGES, "mx": 0.004 + 0.00004 * 1.1**AGES})
FERTILITY = pd.DataFrame({"age": range(15, 50, 5), "asfr": [0.06, 0.18, 0.2, 0.15, 0.08, 0.03, 0.005]})


def test_figures_worked_on_paper():
    stats = frame("POPULATION_STATS", SMALL).iloc[0]
    expected = {"total": 100, "median_age": 27.5, "sex_ratio": 52 / 48, "child_dependency": 0.5}
    assert stats[[*expected, "old_age_dependency", "total_dependency"]].tolist() == approx(
        [*expected.values(), 1 / 6, 2 / 3]
    )


def test_a_limit_inside_a_group_divides_it_and_inside_the_open_one_is_blank():
    assert frame("POPULATION_STATS", SMALL, "working=20-59").child_dependency[0] == approx(38 / 48)
    assert "holds age 20 was divided" in notes("POPULATION_STATS", SMALL, "working=20-59")
    assert np.isnan(frame("POPULATION_STATS", SMALL, "working=15-69").old_age_dependency[0])


def test_a_column_for_both_sexes_is_not_counted_again():
    with_total = [[*SMALL[0], "total"], *([*row, row[1] + row[2]] for row in SMALL[1:])]
    assert frame("POPULATION_STATS", with_total).total[0] == 100


def test_nobody_gives_blanks():
    stats = frame("POPULATION_STATS", [["age", "population"], [0, 0], [1, 0]]).iloc[0]
    assert stats.total == 0 and np.isnan(stats.median_age)


def test_pyramids_keep_everyone():
    bands = frame("POPULATION_STATS", "UN Kenya population", "output=pyramid; width=10").groupby("year")
    assert_allclose(bands.male.sum(), frame("POPULATION_STATS", "UN Kenya population").males)
    assert_allclose(bands.male_share.sum() + bands.female_share.sum(), 1)


@pytest.mark.parametrize("scale", [0.3, 1])
def test_a_long_projection_grows_at_lotkas_rate_into_the_stable_shape(scale):
    fertility = FERTILITY.assign(asfr=FERTILITY.asfr * scale)
    start = pd.DataFrame({"sex": "female", "age": AGES, "population": 1000})
    ahead = frame("POPULATION_PROJECT", start, MORTALITY, fertility, 500)
    totals, stable = (
        ahead.groupby("year").population.sum(),
        summary("STABLE_POPULATION", MORTALITY, fertility),
    )
    assert np.log(totals[500] / totals[499]) == approx(stable["r"], abs=1e-5)
    shares = frame("STABLE_POPULATION", MORTALITY, fertility, "output=ages").share
    assert_allclose(ahead.population[ahead.year == 500] / totals[500], shares, rtol=1e-3)


def test_one_age_of_childbearing_has_a_closed_form():
    level = pd.DataFrame({"age": AGES, "mx": 0.01})
    stable = summary("STABLE_POPULATION", level, [["age", "asfr"], [29, 0], [30, 0.9]], "srb=1; ax=constant")
    nrr = 0.45 * np.exp(-0.305)
    assert [stable[name] for name in ("tfr", "grr", "nrr", "r", "generation")] == approx(
        [0.9, 0.45, nrr, np.log(nrr) / 30.5, 30.5], rel=1e-5
    )


def test_at_replacement_a_generation_is_the_mean_age():
    nrr = summary("STABLE_POPULATION", MORTALITY, FERTILITY)["nrr"]
    stable = summary("STABLE_POPULATION", MORTALITY, FERTILITY.assign(asfr=FERTILITY.asfr / nrr))
    assert stable["r"] == approx(0, abs=1e-12) and stable["generation"] == approx(stable["mean_age"])
    assert 1 / stable["birth_rate"] == approx(frame("LIFETABLE", MORTALITY).ex[0])


def test_each_year_of_mortality_meets_its_own_fertility():
    every = frame("STABLE_POPULATION", "UN Kenya mortality", "UN Kenya fertility").query("name == 'nrr'")
    one = summary("STABLE_POPULATION", "UN Kenya mortality", "UN Kenya fertility", "year=1980")
    assert len(every) == 16 and every.set_index("year").value[1980] == approx(one["nrr"])
    assert (
        len(
            frame("STABLE_POPULATION", MORTALITY, "UN Kenya fertility", "fertility.years=2000-2002").query(
                "name == 'r'"
            )
        )
        == 3
    )


def test_refusals():
    assert "no rates for females" in refusal("STABLE_POPULATION", "ELT15 male", FERTILITY)
    assert "start at birth" in refusal("STABLE_POPULATION", "Kenya assured female", FERTILITY)
    assert "Hardly a daughter" in refusal("STABLE_POPULATION", MORTALITY, FERTILITY.assign(asfr=0.0))
    assert "needs males and females" in refusal("POPULATION_STATS", SMALL, "sex=male; output=pyramid")
