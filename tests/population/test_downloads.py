"""Projections straight from tables that were issued for another purpose."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from support import frame, notes, summary

AGES = np.arange(106)
FERTILITY = pd.DataFrame({"age": range(15, 50, 5), "asfr": 0.08})
ONE_SEX = pd.DataFrame({"year": 2020, "age": AGES, "mx": 0.002 + 0.00003 * 1.1**AGES, "exposure": 1000.0})
WHOLE = pd.concat([ONE_SEX.assign(sex=sex) for sex in ("female", "male")], ignore_index=True)


def by_cause(shares):
    return pd.concat([WHOLE.assign(cause=cause, mx=WHOLE.mx * share) for cause, share in shares.items()])


@pytest.mark.parametrize("shares", [{"Heart": 0.3, "Rest": 0.7}, {"Heart": 0.3, "All causes": 1}])
def test_a_table_by_cause_is_one_population(shares):
    causes = by_cause(shares)
    assert frame("POPULATION_STATS", causes).total.tolist() == [212_000]
    ours, plain = (frame("POPULATION_PROJECT", table, table, FERTILITY, 5) for table in (causes, WHOLE))
    assert list(ours) == list(plain)
    assert_allclose(ours.population, plain.population)
    assert summary("STABLE_POPULATION", causes, FERTILITY)["r"] == approx(
        summary("STABLE_POPULATION", WHOLE, FERTILITY)["r"]
    )


@pytest.mark.parametrize("top", [[np.nan] * 3, [0, 0, np.nan], [0, 0, 0], [np.nan, 6, 0]])
def test_the_highest_ages_may_have_nobody_alive(top):
    ragged = WHOLE.drop(columns="exposure")
    ragged.loc[ragged.age > 102, "mx"] = top * 2
    ours, cut = (
        frame("POPULATION_PROJECT", WHOLE, rates, FERTILITY, 5)
        for rates in (ragged, ragged[ragged.age <= 102])
    )
    assert_allclose(ours.population, cut.population)
    assert "the last rate before them goes on" in " ".join(ours.note.dropna())


def test_a_model_that_is_not_needed_says_so():
    said = notes(
        "POPULATION_PROJECT", WHOLE, "UN Kenya mortality", "UN Kenya fertility", 5, "model=lc; fertility=cps"
    )
    assert "model=lc has no effect" in said and "fertility=cps has no effect" in said


def test_a_projections_last_age_is_still_open_in_its_statistics():
    ahead = frame("POPULATION_PROJECT", WHOLE, WHOLE, FERTILITY, 1, "open=60")
    assert frame("POPULATION_STATS", ahead).old_age_dependency.isna().all()
    assert frame("POPULATION_STATS", ahead, "working=15-59").old_age_dependency[0] == approx(46 / 45)
    assert np.isnan(frame("POPULATION_STATS", ahead, "output=pyramid").n.iloc[-1])


def test_fertility_given_for_whole_groups_is_pointed_out():
    assert "14 children" in notes("STABLE_POPULATION", WHOLE, FERTILITY.assign(asfr=0.4))
    assert "children" not in notes("STABLE_POPULATION", WHOLE, FERTILITY)
