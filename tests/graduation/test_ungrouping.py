"""Single ages from groups: totals, signs, known curves, and the R packages."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mortality_core.graduation import ungroup_counts, ungroup_open_ended

from support import frame, notes, reference, refusal

METHODS = ["hyman", "sprague", "beers", "pclm"]
FIVES, ABRIDGED = np.arange(0, 101, 5), np.r_[0, 1, 5:101:5]


def test_the_r_packages():
    for case in reference("demography_hyman_ungroup")["results"].values():
        found = ungroup_counts(case["breaks"], case["grouped_deaths"])
        np.testing.assert_allclose(found, case["single_age_deaths"], atol=1e-8)
    case = reference("demotools_graduate")["results"]["deaths"]
    for method, key in (("sprague", "sprague"), ("beers", "beers_ordinary")):
        np.testing.assert_allclose(ungroup_counts(FIVES, case["grouped"], method), case[key], atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_a_smooth_curve_comes_back(method):
    age = np.arange(100)
    single = 1e4 * np.exp(-0.02 * age) if method == "pclm" else 5000.0 + 60 * age - age**2
    found = ungroup_counts(FIVES, single.reshape(-1, 5).sum(axis=1), method)
    np.testing.assert_allclose(found, single, rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_rough_counts_keep_their_totals_whether_alone_or_stacked(method):
    random = np.random.default_rng(0)
    counts = random.integers(0, 2, (3, 4, 21)) * np.round(10 ** random.uniform(0, 6, (3, 4, 21)))
    counts[0, 0] = 0
    single = ungroup_counts(ABRIDGED, counts, method)
    np.testing.assert_allclose(np.add.reduceat(single, ABRIDGED[:-1], axis=-1), counts, atol=1e-6)
    np.testing.assert_allclose(
        single[2, 1], ungroup_counts(ABRIDGED, counts[2, 1], method), rtol=1e-6, atol=1e-6
    )
    assert (single.min() >= 0) == (method in ("hyman", "pclm"))


def test_an_open_group_is_spread_better_than_by_closing_it_at_a_last_age():
    age = np.arange(116)
    people = 1e6 * np.exp(-0.0003 * np.expm1(0.1 * (age + 0.5)))
    found = ungroup_open_ended(FIVES[:18], np.add.reduceat(people, FIVES[:18]), open_age=100)
    assert found[85:].sum() == approx(people[85:].sum())
    closed_at_116 = ungroup_counts([*FIVES[:18], 116], np.add.reduceat(people, FIVES[:18]))
    for ages in (slice(85), slice(85, 100)):
        assert np.abs(found[ages] - people[ages]).sum() < np.abs(closed_at_116 - people)[ages].sum()


def test_a_table_with_keys_and_an_open_group():
    grouped = frame("MORTALITY_TABLE", "UN Kenya population", "years=2000-2010")
    single = frame("UNGROUP_AGES", "UN Kenya population", "years=2000-2010")
    totals = single.groupby(["year", "sex", single.age // 5 * 5]).population.sum()
    assert totals.to_dict() == approx(grouped.set_index(["year", "sex", "age"]).population.to_dict())
    assert single.age.max() == 100 and single.n.isna().sum() == 4


def test_rates_with_exposure_and_signed_migration():
    table = pd.DataFrame({"age": ["20-29", "30-39", "40-59"], "mx": 0.01, "exposure": [900, 800, 1200]})
    single = frame("UNGROUP_AGES", table.assign(net_migration=[50, -20, 5]))
    np.testing.assert_allclose(single.deaths / single.exposure, 0.01)
    assert single.net_migration[10:20].sum() == approx(-20)


def test_what_is_said_and_refused():
    table = pd.DataFrame({"age": [f"{a}-{a + 4}" for a in range(0, 30, 5)], "deaths": [900, 5, 4, 9, 20, 30]})
    assert "negative" in notes("UNGROUP_AGES", table, "sprague")
    assert "turns up" in notes("UNGROUP_AGES", table.assign(deaths=[900, 800, 600, 300, 80, 10]))
    assert "five closed groups" in refusal("UNGROUP_AGES", table[:3], "beers")
    assert "age 5" in refusal("UNGROUP_AGES", table.replace(5, None))
    assert "closed" in refusal("UNGROUP_AGES", table, "open=100")
    assert "LAW_FIT" in refusal("UNGROUP_AGES", "UN Kenya mortality")


def test_a_composite_link_model_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr("mortality_core.graduation.composite_link._MOST_ROUNDS", 1)
    deaths = [["age", "deaths"], [0, 9000], [5, 310], [10, 420], [15, 2500], [20, 3100]]
    assert "did not converge" in refusal("UNGROUP_AGES", deaths, "pclm")
