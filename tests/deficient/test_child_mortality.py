"""Brass's method: against Manual X's example, and on mothers whose children's mortality is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mortality_core as mc

from support import frame, notes, number, reference, refusal, rows


def changed(row, column, value):
    table = mc.made_up_children()
    table[row][column] = value
    return table


@pytest.mark.parametrize("family", ["west", "north", "south", "east"])
def test_panama(family):
    case = reference("brass_child_mortality")
    found = frame("CHILD_MORTALITY", pd.DataFrame(case["input"]), f"family={family}; sex=both")
    expected = case["expected_both_sexes"][family]
    assert found.age.tolist() == [1, 2, 3, 5, 10, 15, 20]
    assert found.qx.tolist() == approx(expected["qx"]) and found.years_ago.tolist() == approx(expected["ti"])


def test_panama_by_sex_and_as_q5():
    case = reference("brass_child_mortality")
    found = frame("CHILD_MORTALITY", pd.DataFrame(case["input"])).groupby("sex")
    for sex in ("male", "female"):
        assert found.get_group(sex).qx.tolist() == approx(case["printed_west"][f"q_{sex}"], abs=1.1e-4)
    assert found.get_group("both").q5.tolist() == approx(case["expected_both_sexes"]["west"]["q5"], rel=0.035)


@pytest.mark.parametrize("q5", [0.04, 0.15])
def test_a_known_level_is_recovered(q5):
    curve = mc.SurvivalCurve(mc.life_table(mc.model_life_table("both", q5=q5).to_table()))
    age = np.arange(12, 50, 0.1) + 0.05
    fertility = np.maximum(age - 14, 0) ** 2.2 * np.exp(-(age - 14) / 5.5) / 1000
    waited = np.maximum(age[:, None] - age, 0)
    births = fertility * (waited > 0)
    lost = births * (1 - curve.probability(np.zeros_like(waited), waited))
    groups = [(age > start) & (age < start + 5) for start in range(15, 50, 5)]
    table = {"age": range(15, 50, 5), "born": [births[g].sum(1).mean() for g in groups]}
    found = mc.child_mortality(table | {"dead": [lost[g].sum(1).mean() for g in groups]})
    assert found.q5[1:] == approx(q5, rel=0.06)


def test_the_estimates_are_not_taken_for_a_life_table():
    assert "output=table" in refusal("LIFE_EXPECTANCY", rows("CHILD_MORTALITY", mc.made_up_children()), 1)
    table = rows("CHILD_MORTALITY", mc.made_up_children(), "output=table")
    level = frame("CHILD_MORTALITY", mc.made_up_children()).q5[2:4].mean()
    assert 1 - number("SURVIVAL_PROB", table, 0, 5) == approx(level)


def test_dates():
    found = frame("CHILD_MORTALITY", mc.made_up_children(), "survey=2019-07-02")
    assert (found.date + found.years_ago).tolist() == approx([2019.5] * 7, abs=0.003)


def test_other_ages_of_mothers():
    head, *body = mc.made_up_children()
    whole = frame("CHILD_MORTALITY", [head, *body]).qx.tolist()
    assert (
        frame("CHILD_MORTALITY", [head, ["12-14", 9e3, 20, 1], *body, ["50+", 9e3, 5e4, 7e3]]).qx.tolist()
        == whole
    )
    assert frame("CHILD_MORTALITY", [head, *body[:6], ["45+", *body[6][1:]]]).qx.tolist() == whole[:6]
    single = [[15 + year, *(count / 5 for count in body[year // 5][1:])] for year in range(35)]
    assert frame("CHILD_MORTALITY", [head, *single]).qx.tolist() == approx(whole)
    assert "15-19" in refusal("CHILD_MORTALITY", [head, *body[1:]])


@pytest.mark.parametrize(
    "table, words",
    [
        (mc.made_up_children(), "mothers aged 15-19"),
        (changed(7, 2, 30_000), "left some out"),
        (changed(3, 3, 12), "sampling error"),
        (changed(1, 1, 6_000), "unmarried"),
    ],
)
def test_cautions(table, words):
    assert words in notes("CHILD_MORTALITY", table)


@pytest.mark.parametrize(
    "table, words",
    [
        (changed(3, 3, 43_000), "surviving"),
        (changed(3, 1, 1_830), "too many for the women"),
        (changed(3, 2, 4_590), "must rise with age"),
        (changed(3, 1, 0), "women at age 25"),
        ([[age, born, dead] for age, _, born, dead in mc.made_up_children()], "no women column"),
    ],
)
def test_refusals(table, words):
    assert words in refusal("CHILD_MORTALITY", table)
