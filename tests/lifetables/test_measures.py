"""Inequality, comparison and decrements."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from support import frame, refusal, summary
from support.schedules import ABRIDGED, random_rates, siler, siler_survival


def test_inequality_against_a_fine_grid_of_lifespans():
    age, fine = np.arange(121.0), np.linspace(0, 130, 130_001)
    stats = summary("LIFESPAN_STATS", {"age": age, "lx": siler_survival(age)})
    survival = siler_survival(fine)
    lives = np.interp(-(np.arange(200_000) + 0.5)[::-1] / 200_000, -survival, fine)
    lower, median, upper = np.percentile(lives, [25, 50, 75])
    gini = 2 * np.mean(lives * np.linspace(0, 1, len(lives))) / lives.mean() - 1
    mode = fine[20_000 + (survival * siler(fine))[20_000:].argmax()]
    edagger = -(survival * np.log(survival)).sum() / 1000
    expected = {
        "median": median,
        "iqr": upper - lower,
        "sd": lives.std(),
        "gini": gini,
        "mode": mode,
        "edagger": edagger,
    }
    assert {name: stats[name] for name in expected} == approx(expected, rel=2e-3)
    curve = frame("LIFESPAN_STATS", {"age": age, "lx": siler_survival(age)}, "output=lorenz")
    area = np.diff(curve.share_of_people) @ curve.share_of_years.rolling(2).mean()[1:]
    assert 1 - 2 * area == approx(gini, rel=2e-3)


def test_a_table_with_no_adult_peak_has_no_mode():
    assert summary("LIFESPAN_STATS", {"age": range(60), "mx": [0.1] * 60})["mode"] == ""


@pytest.mark.parametrize("seed", range(6))
def test_contributions_add_up_whatever_the_intervals(seed):
    compared = frame("LIFETABLE_COMPARE", random_rates(seed), random_rates(seed + 10))
    assert compared.contribution.sum() == approx(compared.ex[0] - compared.ex_other[0])


def test_only_the_age_that_differs_contributes():
    mx = siler(ABRIDGED)
    worse = np.where(ABRIDGED == 40, 2 * mx, mx)
    part = frame(
        "LIFETABLE_COMPARE", {"age": ABRIDGED, "mx": mx}, {"age": ABRIDGED, "mx": worse}, "ax=constant"
    )
    assert part.age[part.contribution.abs() > 1e-12].tolist() == [40]


def test_each_table_can_be_picked_from():
    table = "UN Kenya mortality"
    compared = frame("LIFETABLE_COMPARE", table, table, "year=2020; other.year=1990")
    then = frame("LIFETABLE", table, "year=1990")
    assert_allclose(compared.ex_other, then.ex)
    assert "other.year" in refusal("LIFETABLE_COMPARE", "ELT15 male", table)


def causes():
    people = np.full(len(ABRIDGED), 1e5)
    return pd.DataFrame(
        {"age": ABRIDGED, "exposure": people, "Injury": people / 1000, "Illness": people * siler(ABRIDGED)}
    )


def long(table):
    return table.melt(["age", "exposure"], var_name="cause", value_name="deaths")


def test_deleting_a_cause_leaves_the_table_of_the_others():
    table = frame("DECREMENT_TABLE", long(causes()), "ax=constant")
    rest = frame("LIFETABLE", {"age": ABRIDGED, "mx": siler(ABRIDGED)}, "ax=constant")
    assert_allclose(table.ex_deleted[table.cause == "Injury"], rest.ex)
    assert_allclose(table.qx_single[table.cause == "Illness"], rest.qx)
    assert table.dx[table.cause != "All causes"].sum() == approx(100_000)


def test_causes_side_by_side_or_as_rates_are_the_same():
    expected = frame("DECREMENT_TABLE", long(causes())).qx
    assert_allclose(frame("DECREMENT_TABLE", causes()).qx, expected)
    named = causes().rename(columns={"Injury": "Injury deaths", "Illness": "Illness deaths"})
    assert_allclose(frame("DECREMENT_TABLE", named).qx, expected)
    rates = long(causes()).assign(mx=lambda d: d.deaths / d.exposure)[["cause", "age", "mx"]]
    assert_allclose(frame("DECREMENT_TABLE", rates).qx, expected)


def test_a_cause_needs_rows_only_where_it_has_deaths():
    table = long(causes().assign(Maternal=np.isin(ABRIDGED, [20, 35]) * 30.0))
    assert_allclose(frame("DECREMENT_TABLE", table[table.deaths > 0]).qx, frame("DECREMENT_TABLE", table).qx)


def test_a_service_table():
    table = [["age", "lx", "Withdrawal", "Retirement"], [63, 1000, 50, 150], [64, 800, 0, 800]]
    assert frame("DECREMENT_TABLE", table).qx.tolist() == approx([0.05, 0, 0.15, 1, 0.2, 1])


def test_a_given_total_must_be_the_sum():
    table = causes().assign(**{"All causes": lambda d: d.Injury + d.Illness})
    assert set(frame("DECREMENT_TABLE", long(table)).cause) == {"Injury", "Illness", "All causes"}
    short = long(table.drop(columns="Illness"))
    assert "remainder=" in refusal("DECREMENT_TABLE", short)
    assert "at age 85" in refusal("DECREMENT_TABLE", short[:-1], "remainder=Illness")
    assert_allclose(
        frame("DECREMENT_TABLE", short, "remainder=Illness").qx, frame("DECREMENT_TABLE", long(table)).qx
    )


LEAVING = np.array([[10, 50, 100], [12, 40, 120], [14, 30, 200], [12, 0, 412]])
ACTIVE = np.array([1000, 840, 668, 424])


@pytest.mark.parametrize(
    "base, names",
    [
        ("lx", ["death", "withdrawal", "retirement"]),
        ("lx", ["dx", "wx", "rx"]),
        ("(al)x", ["(ad)x d", "(ad)x w", "(ad)x r"]),
        ("Active", ["Deaths", "Lapses", "Retirements"]),
        ("Active members", ["Deaths", "Resignations", "Retirements"]),
        ("l", ["d", "w", "r"]),
        ("lx", ["Deaths from cancer", "Deaths from heart disease", "Other deaths"]),
        (None, ["death", "withdrawal", "retirement"]),
        (None, ["q(1)", "q(2)", "q(3)"]),
        (None, ["qx", "Lapse rate", "Retirement rate"]),
    ],
)
@pytest.mark.parametrize("with_total", [False, True])
def test_decrements_as_numbers_or_probabilities(base, names, with_total):
    qx = LEAVING / ACTIVE[:, None]
    table = pd.DataFrame(LEAVING if base else qx, columns=names)
    table = table.assign(Total=table.sum(axis=1)) if with_total else table
    found = frame("DECREMENT_TABLE", table.assign(age=range(60, 64), **({base: ACTIVE} if base else {})))
    assert_allclose(found.qx, [*qx.T.ravel(), *qx.sum(axis=1)])
    assert found.dx[0] == approx(10 if base else 1000) and "Caution" not in " ".join(found.note.dropna())


@pytest.mark.parametrize(
    "names, options", [(["q'(1)", "q'(2)"], ""), (["death", "lapse"], "independent=true")]
)
def test_independent_probabilities_come_back_as_qx_single(names, options):
    found = frame("DECREMENT_TABLE", [["age", *names], [40, 0.02, 0.2], [41, 0.03, 0.1]], options)
    assert found.qx_single.tolist() == approx([0.02, 0.03, 0.2, 0.1, 1 - 0.98 * 0.8, 1 - 0.97 * 0.9])


def test_fractions_that_could_be_rates_or_probabilities_are_asked_about():
    table = [["age", "Cancer", "Heart"], ["0-64", 0.001, 0.002], ["65+", 0.02, 0.05]]
    assert "from=mx" in refusal("DECREMENT_TABLE", table)
    assert frame("DECREMENT_TABLE", table, "from=mx").ex.iloc[-1] == approx(1 / 0.07)


def test_no_law_of_mortality_carries_on_other_ways_of_leaving():
    age = np.arange(40, 61)
    found = frame("DECREMENT_TABLE", {"age": age, "death": siler(age), "disability": siler(age) / 3})
    assert_allclose(found.qx[found.cause == "death"], siler(age))
    assert found.ex.isna().all()


def test_a_service_table_may_stop_with_members_left_and_leave_zeros_blank():
    head = ["age", "lx", "death", "withdrawal", "retirement"]
    table = [head, [60, 1000, 10, 50, None], [61, 940, 12, 40, 220], [62, 668, 14, 30, 200]]
    assert frame("DECREMENT_TABLE", table).qx[6:].tolist() == approx(
        [0, 220 / 940, 200 / 668, 0.06, 272 / 940, 244 / 668]
    )
