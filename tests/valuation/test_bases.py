"""Ratings, select lives, improvement, actual over expected, and longevity risk."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import mortality_core as mc

from support import frame, notes, number, refusal, rows

Q = dict(zip(range(20, 131), mc.bundled_table("SULT")["qx"].tolist(), strict=True))
BY_ENTRY = [
    ["[x]", "q[x]", "q[x]+1", "qx+2"],
    *([x, 0.6 * Q[x], 0.8 * Q[x + 1], Q[x + 2]] for x in range(50, 129)),
]
BY_ATTAINED = [["x", "q[x]", "q[x-1]+1", "qx"], *([x, 0.6 * Q[x], 0.8 * Q[x], Q[x]] for x in range(50, 131))]
UNSAID = [["age", "Duration 0", "Duration 1", "Ultimate"], *BY_ENTRY[1:]]
KENYA = "year=2020; sex=male"


def annuity(rates, interest=0.04):
    return np.cumprod([1, *(1 - np.array(rates))]) @ (1 + interest) ** -np.arange(len(rates) + 1.0)


def path(entry):
    return [0.6 * Q[entry], 0.8 * Q[entry + 1], *(Q[x] for x in range(entry + 2, 131))]


@pytest.mark.parametrize("table, options", [(BY_ENTRY, ""), (BY_ATTAINED, ""), (UNSAID, "rows=entry")])
def test_a_select_table_in_each_layout_nests_in_everything(table, options):
    values = np.ravel(rows("LIFE_ANNUITY", table, [70, 60, 70], 0.04, options))
    assert values == approx([annuity(path(x)) for x in (70, 60, 70)])
    rated = rows("ADJUST_TABLE", table, f"times=0.9; {options}")
    assert number("LIFE_ANNUITY", rated, 60, 0.04) == approx(annuity(0.9 * np.array(path(60))))
    improved = rows("IMPROVE_TABLE", table, 0.01, f"base=2000; cohort=1960; {options}")
    assert number("LIFE_ANNUITY", improved, 60, 0.04) == approx(annuity(path(60) * 0.99 ** np.arange(20, 91)))
    assert frame("POLICY_VALUES", table, 60, 0.04, options).qx[:3].tolist() == approx(path(60)[:3])
    pair = number("JOINT_LIFE", "SULT", 60, table, 60, 0.04, options)
    assert pair == approx(annuity(1 - (1 - np.array(path(60))) * [1 - Q[x] for x in range(60, 131)]))


def test_select_survivors():
    alive = dict(zip(range(50, 131), np.cumprod([1e5, *(1 - Q[x] for x in range(50, 130))]), strict=True))
    second = {x: alive[x + 2] / (1 - 0.8 * Q[x + 1]) for x in range(50, 110)}
    table = [
        ["x", "l[x]", "l[x]+1", "lx+2"],
        *([x, lx / (1 - 0.6 * Q[x]), lx, alive[x + 2]] for x, lx in second.items()),
    ]
    assert frame("SELECT_TABLE", table, 60).qx[:4].tolist() == approx(path(60)[:4])


@pytest.mark.parametrize(
    "name, arguments, words",
    [
        ("LIFE_ANNUITY", (UNSAID, 60, 0.04), "rows=entry or rows=attained"),
        ("LIFE_ANNUITY", (BY_ENTRY, 60, 0.04, "rows=attained"), "contradicts"),
        ("LIFE_ANNUITY", (BY_ENTRY, 60.5, 0.04), "whole ages 50 to 128"),
        ("COMMUTATION_TABLE", (BY_ENTRY, 0.04), "duration=ultimate"),
        ("SELECT_TABLE", ("SULT", 60), "no select rates"),
        ("ADJUST_TABLE", ("SULT", "times=150"), "1.5"),
        ("ADJUST_TABLE", ("SULT", "weight=0.6"), "other"),
        ("IMPROVE_TABLE", ("SULT", 0.01), "base="),
        ("IMPROVE_TABLE", ("SULT", 1.5, "base=2000"), "0.015"),
        (
            "IMPROVE_TABLE",
            ("SULT", {"age": [20, 60, 90], "improvement": [1.5, 1, 0]}, "base=2000"),
            "scale=100",
        ),
        (
            "IMPROVE_TABLE",
            ("SULT", [["age", 2010, 2011], [20, 0.01, 0.01], [21, 0, 0]], "base=2000"),
            "starts in 2010",
        ),
        ("IMPROVE_TABLE", ("SULT", 0.01, "base=2000; year=2020; cohort=1950"), "Keep one"),
    ],
)
def test_refusals(name, arguments, words):
    assert words in refusal(name, *arguments)


@pytest.mark.parametrize(
    "table, picks", [("ELT15 male", ""), ("Kenya assured female", ""), ("UN Kenya mortality", KENYA)]
)
def test_no_adjustment_changes_no_value(table, picks):
    for source, options in ((table, picks), (rows("LIFETABLE", table, picks), "")):
        value = number("LIFE_ANNUITY", rows("ADJUST_TABLE", source, options), 65, 0.02)
        assert value == approx(number("LIFE_ANNUITY", table, 65, 0.02, picks), rel=1e-5)


def test_an_open_group_stays_open():
    grouped = rows("LIFETABLE", "ELT15 female", "intervals=abridged; open=85")
    value = number("LIFE_ANNUITY", rows("ADJUST_TABLE", grouped), 65, 0.04)
    assert value == approx(number("LIFE_ANNUITY", grouped, 65, 0.04), rel=1e-5)


def test_rates_stop_at_one_and_a_table_that_closed_still_does():
    assert frame("ADJUST_TABLE", "Kenya assured male", "times=0.5").qx.iloc[-1] == 1
    assert frame("IMPROVE_TABLE", "Kenya assured male", 0.02, "base=2010; year=2050").qx.iloc[-1] == 1
    assert frame("ADJUST_TABLE", "SULT", "times=5").qx.max() == 1 and "stop at 1" in notes(
        "ADJUST_TABLE", "SULT", "times=5"
    )


@pytest.mark.parametrize("shift", [3, -2, 1.5])
def test_a_shift_is_a_change_of_age(shift):
    shifted = number("LIFE_ANNUITY", rows("ADJUST_TABLE", "SULT", f"shift={shift}"), 60, 0.04)
    assert shifted == approx(number("LIFE_ANNUITY", "SULT", 60 + shift, 0.04))


def test_improvement_matches_each_sex_with_its_own_scale():
    scale = [["age", "male", "female"], [0, 0.02, 0.01], [80, 0.005, 0]]
    base = frame("LIFETABLE", "UN Kenya 2023").set_index(["sex", "age"]).qx
    found = (
        frame("IMPROVE_TABLE", "UN Kenya 2023", scale, "base=2023; year=2033").set_index(["sex", "age"]).qx
    )
    cells = [("male", 79), ("female", 79), ("male", 80), ("female", 80)]
    assert (found[cells] / base[cells]).tolist() == approx([0.98**10, 0.99**10, 0.995**10, 1])


EXPERIENCE = pd.DataFrame(
    [
        (sex, d, x, 3 + d + (x == 61), 1000)
        for sex in ("male", "female")
        for d in (0, 1, 5)
        for x in (60, 61, 70)
    ],
    columns=["sex", "duration", "age", "deaths", "exposure"],
).assign(n=1)


def test_expected_deaths_follow_duration_and_are_pooled_afterwards():
    qx = EXPERIENCE.age.map(Q) * EXPERIENCE.duration.map({0: 0.6, 1: 0.8, 5: 1})
    expected = (1000 * qx / (1 - qx / 2)).groupby(EXPERIENCE.age // 10).sum()
    found = frame("ACTUAL_EXPECTED", EXPERIENCE, BY_ENTRY, "by=none; width=10; level=0.9")
    assert found.expected.tolist() == approx(expected.tolist()) and found.to_age.tolist() == [69, 79]
    assert stats.poisson.sf(found.actual - 1, found.lower * found.expected) == approx(0.05)
    assert stats.poisson.cdf(found.actual, found.upper * found.expected) == approx(0.05)


def test_a_population_has_a_ratio_of_one_on_its_own_table_in_any_groups():
    for intervals in ("", "intervals=abridged; open=85"):
        life = frame("LIFETABLE", "ELT15 male", intervals)
        counts = {"age": life.age, "deaths": life.dx, "exposure": life.Lx}
        assert frame("ACTUAL_EXPECTED", counts, "ELT15 male", "width=5").ratio[:21].tolist() == approx(
            [1] * len(life.age[life.age % 5 == 0][:21])
        )


def test_the_credible_table():
    found = frame("ACTUAL_EXPECTED", EXPERIENCE, "SULT", "by=sex; full_credibility=200").iloc[0]
    credibility = (found.actual / 200) ** 0.5
    table = frame("ACTUAL_EXPECTED", EXPERIENCE, "SULT", "by=sex; full_credibility=200; output=table")
    rates = table.set_index(["sex", "age"]).qx
    assert rates["male", 40] == approx(Q[40] * (credibility * found.ratio + 1 - credibility))
    select = rows("ACTUAL_EXPECTED", EXPERIENCE, BY_ENTRY, "by=none; output=table")
    multiple = frame("ACTUAL_EXPECTED", EXPERIENCE, BY_ENTRY, "by=none").credible_ratio[0]
    assert frame("SELECT_TABLE", select, 60).qx[:3].tolist() == approx(multiple * np.array(path(60)[:3]))


def test_the_interval_by_amounts_holds_the_truth_as_often_as_it_says():
    random, studies = np.random.default_rng(2), 1500
    amounts = random.lognormal(10, 1, 2000)
    deaths = random.poisson(0.03, (studies, len(amounts)))
    table = pd.DataFrame(
        {"group": range(studies), "age": 70, "deaths": deaths.sum(axis=1), "exposure": len(amounts)}
    )
    table = table.assign(
        death_amount=deaths @ amounts, exposure_amount=amounts.sum(), rms_amount=np.mean(amounts**2) ** 0.5
    )
    found = frame("ACTUAL_EXPECTED", table, {"age": [70, 71], "mx": [0.03, 0.033]}, "weight=amounts")
    assert 0.94 < ((found.lower < 1) & (found.upper > 1)).mean() < 0.975


@pytest.mark.parametrize(
    "table, standard, options, words",
    [
        ({"age": [10, 11], "deaths": [1, 1], "exposure": [900, 900]}, "SULT", "", "ages=20-130"),
        ({"age": [60, 61], "deaths": [1, None], "exposure": [90, 90]}, "SULT", "", "Put 0"),
        ({"age": [60, 61], "deaths": [1, 1], "exposure": [90, 90]}, BY_ENTRY, "", "by=duration"),
        ({"age": [60, 61], "deaths": [1, 1], "exposure": [90, 90]}, "UN Kenya 2023", "", "standard.sex="),
        (EXPERIENCE, "SULT", "weight=amounts", "amount=HEADING"),
    ],
)
def test_refusals_of_actual_over_expected(table, standard, options, words):
    assert words in refusal("ACTUAL_EXPECTED", table, standard, options)


def test_longevity_risk_against_each_path_valued_alone():
    random = np.random.default_rng(0)
    trend = np.cumsum(random.normal(-0.02, 0.02, 30))
    cells = [
        (1990 + t, x, 0.01 * np.exp(0.1 * (x - 60) + trend[t])) for t in range(30) for x in range(60, 111)
    ]
    history = pd.DataFrame(cells, columns=["year", "age", "mx"])
    forecast = mc.forecast_fit(mc.fit_model(history, "lc-svd"), 60, mc.ForecastSettings(simulations=200))
    risk, years = mc.annuity_forecast(forecast, 65, 0.04, start=2022, level=0.9), np.arange(46)

    def of_rates(mx):
        return annuity([*(mx / (1 + mx / 2))[:-1], *[-np.expm1(-mx[-1])] * 200])

    values = [of_rates(rates[2 + years, 5 + years]) for rates in forecast.paths()]
    assert risk.simulated[:, 0] == approx(values, rel=2e-4)
    found = risk.to_frame().iloc[0]
    assert found.value == approx(of_rates(forecast.rates[2 + years, 5 + years]), rel=1e-4)
    assert found.period == approx(of_rates(forecast.rates[2, 5:]), rel=1e-4)
    assert [found.lower, found.upper] == approx(np.quantile(values, [0.05, 0.95]), rel=2e-4)
    in_cells = frame("ANNUITY_FORECAST", history, 65, 0.04, "lc-svd", "start=2022; level=0.9").iloc[0]
    assert in_cells.value == approx(found.value) and in_cells.upper == approx(found.upper, rel=0.01)


def test_longevity_risk_on_age_groups_and_periods_is_that_on_single_ages_and_years():
    def force(age, time):
        return 0.015 * np.exp(0.1 * (age - 60) - 0.015 * (time - 1980))

    cells = [
        (f"{t}-{t + 5}", x, force(x + 2.5, t + 2.5)) for t in range(1980, 2020, 5) for x in range(50, 121, 5)
    ]
    found = frame(
        "ANNUITY_FORECAST",
        pd.DataFrame(cells, columns=["year", "age", "mx"]),
        67,
        0.04,
        "lc-svd",
        "start=2024",
    )
    mx = force(np.arange(67.5, 125), np.arange(2024.5, 2082))
    assert found.value[0] == approx(annuity(mx / (1 + mx / 2)), rel=1e-3)


def test_each_age_band_has_its_own_multiple_and_other_ages_have_none():
    options = "by=none; width=10; full_credibility=1"
    ratios = frame("ACTUAL_EXPECTED", EXPERIENCE, "SULT", options).ratio
    rates = frame("ACTUAL_EXPECTED", EXPERIENCE, "SULT", f"{options}; output=table").set_index("age").qx
    assert [rates[x] / Q[x] for x in (59, 60, 69, 70, 79, 80)] == approx([1, *ratios.repeat(2), 1])


def test_improvement_by_year_alone():
    found = frame(
        "IMPROVE_TABLE", "SULT", {"year": [2020, 2021], "improvement": [-0.15, 0.02]}, "base=2019; year=2023"
    )
    assert found.qx[40] == approx(Q[60] * 1.15 * 0.98**3)


def test_a_scale_that_stops_young_gives_no_bare_number_until_its_last_age_is_open():
    def value(last):
        scale = [["age", "improvement"], *([age, 0.02] for age in range(20, 60)), [last, 0.02]]
        return "LIFE_ANNUITY", rows("IMPROVE_TABLE", "SULT", scale, "base=2000; year=2010"), 65, 0.04

    assert "60+" in refusal(*value(60))
    assert number(*value("60+")) == approx(annuity([*(Q[x] * 0.98**10 for x in range(65, 130)), 1]))
