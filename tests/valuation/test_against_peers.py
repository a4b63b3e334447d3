"""Published tables and other packages' figures. The shared files state their sources and conventions."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from support import frame, number, reference, rows

EXPENSES = "; initial=500; initial_share=50%; renewal=50; renewal_share=5%; claim=100"


def illustrative():
    table = reference("joint_lives")["illustrative_life_table"]
    return {"age": table["age"], "lx": table["lx"]}


def am92():
    return pd.DataFrame(reference("select_ultimate")["am92"]["rates"]).set_axis(
        ["x", "q[x]", "q[x-1]+1", "qx"], axis=1
    )


@pytest.mark.parametrize(
    "key, name, interest, options",
    [
        ("annuity_due", "LIFE_ANNUITY", 0.04, ""),
        ("annuity_immediate", "LIFE_ANNUITY", 0.04, "timing=arrears"),
        ("annuity_due_20y", "LIFE_ANNUITY", 0.04, "term=20"),
        ("annuity_due_deferred_10y", "LIFE_ANNUITY", 0.04, "defer=10"),
        ("annuity_due_monthly", "LIFE_ANNUITY", 0.04, "frequency=12"),
        ("annuity_due_monthly_20y", "LIFE_ANNUITY", 0.04, "frequency=monthly; term=20"),
        ("whole_life_assurance", "LIFE_ASSURANCE", 0.04, ""),
        ("whole_life_second_moment", "LIFE_ASSURANCE", 1.04**2 - 1, ""),
        ("term_20y_end_of_month", "LIFE_ASSURANCE", 0.04, "term=20; frequency=12"),
        ("pure_endowment_20y", "LIFE_ASSURANCE", 0.04, "term=20; output=pure-endowment"),
        ("endowment_20y", "LIFE_ASSURANCE", 0.04, "term=20; endowment=true"),
        ("increasing_term_20y", "LIFE_ASSURANCE", 0.04, "term=20; step=1"),
    ],
)
def test_one_life_against_lifecontingencies(key, name, interest, options):
    case = reference("lifecontingencies_4pct")
    table, want = {"age": range(101), "lx": case["data"]["lx"]}, case["results"]
    assert_allclose(np.ravel(rows(name, table, want["ages"], interest, options)), want[key], rtol=1e-9)


def test_printed_assurances_and_annuities():
    """To the last printed digit, or to one unit of it where the book's own rounding needs that."""
    ultimate = am92()[["x", "qx"]]
    bases = {"SULT": ("SULT", 0.05), "ILT": (illustrative(), 0.06), "AM92 ultimate": (ultimate, 0.04)}
    checked = 0
    for case in reference("single_life_published")["figures"]:
        found = re.fullmatch(
            r"(2?)(A|a|annuity )(\d+)(?::(\d+)| to (60)| at 10.25%| ([a-z].*|))?", case["figure"]
        )
        if case["group"] not in bases or not found or "frequency" in case["figure"]:
            continue
        (table, interest), (second, symbol, age, term, end, options) = bases[case["group"]], found.groups()
        term = int(end) - int(age) if end else term
        name = "LIFE_ASSURANCE" if symbol == "A" else "LIFE_ANNUITY"
        interest = (1 + interest) ** 2 - 1 if second else interest
        value = number(name, table, int(age), interest, f"term={term}; endowment=true" if term else options)
        digits = max(len(f"{case['published']:.10g}".partition(".")[2]), 5 if symbol == "A" else 3)
        assert value == approx(
            case["published"], abs=(1.6 if case["group"] == "ILT" else 0.51) / 10**digits
        ), case
        checked += 1
    assert checked > 55


def test_two_lives_against_lifecontingencies_and_the_books():
    cases = reference("joint_lives")
    for case in cases["sult"]:
        for key, options in {
            "p10_joint": "benefit=survival; term=10",
            "p10_last": "benefit=survival; term=10; status=last",
            "annuity_joint_monthly": "frequency=12",
            "annuity_last_monthly": "frequency=12; status=last",
            "reversionary_to_y": "status=reversionary",
            "pension_x_with_half_to_y": "reversion=50%",
            "assurance_joint": "benefit=assurance",
            "assurance_last": "benefit=assurance; status=last",
        }.items():
            interest = 0 if key.startswith("p10") else 0.05
            value = number("JOINT_LIFE", "SULT", case["x"], "SULT", case["y"], interest, options)
            assert value == approx(case[key], rel=1e-9)
    table, book, small = illustrative(), cases["illustrative_life_table"], cases["small"]
    older = [age + 10 for age in book["x"]]
    assert_allclose(
        np.ravel(rows("JOINT_LIFE", table, book["x"], table, older, 0.06)),
        book["annuity_x_xplus10"],
        atol=2e-5,
    )
    first, second = (
        {"age": range(x, x + 5), "lx": small[key]} for x, key in ((65, "lx_from_65"), (60, "ly_from_60"))
    )
    value = number("JOINT_LIFE", first, 65, second, 60, 0.05, "status=last; term=5")
    assert value == approx(small["annuity_last_5"], abs=5e-5)


def test_select_lives():
    cases = reference("select_ultimate")
    run, printed = pd.DataFrame(cases["am92"]["run"]), cases["am92"]["printed"]
    assert_allclose(np.ravel(rows("LIFE_ANNUITY", am92(), run.entry.tolist(), 0.04)), run.annuity, rtol=1e-9)
    assert_allclose(
        np.ravel(rows("LIFE_ASSURANCE", am92(), run.entry.tolist(), 0.04)), run.assurance, rtol=1e-9
    )
    for entry, value in zip(printed["endowment_to_60_entry"], printed["endowment_to_60_select"], strict=True):
        options = f"term={60 - entry}; endowment=true"
        assert number("LIFE_ASSURANCE", am92(), entry, 0.04, options) == approx(value, abs=5e-6)
    ultimate = frame("MORTALITY_TABLE", "SULT").set_index("age").qx
    for case in cases["standard_select"]["expected"]:
        table = [
            ["[x]", "q[x]", "q[x]+1", "qx+2"],
            [case["entry"], case["q0"], case["q1"], ultimate[case["entry"] + 2]],
        ]
        table += [[age - 2, None, None, rate] for age, rate in ultimate.loc[case["entry"] + 3 :].items()]
        # The peer's figures differ from direct integration of its own law in the seventh digit.
        assert number("LIFE_ANNUITY", table, case["entry"], 0.05) == approx(case["annuity"], rel=2e-6)


def test_a_yield_curve_and_varying_benefits():
    cases = reference("yield_curve_and_benefits")
    want, curve = cases["yield_curve"], {"term": range(1, 11), "spot": cases["yield_curve"]["spot"]}
    assert number("LIFE_ANNUITY", "SULT", 60, curve, "term=10; timing=arrears") == approx(
        want["annuity_arrears_10"]
    )
    assert number("LIFE_ASSURANCE", "SULT", 60, curve, "term=10; output=pure-endowment") == approx(
        want["pure_endowment_10"]
    )
    want = cases["varying_benefits"]
    assert 10 * number("LIFE_ASSURANCE", "SULT", 50, 0.05, "term=10; step=-0.1") == approx(
        want["decreasing_term_50_10"]
    )
    assert number("LIFE_ANNUITY", "SULT", 65, 0.05, "step=1") == approx(want["increasing_annuity_65"])
    assert number("LIFE_ANNUITY", "SULT", 65, 0.05, "growth=3%") == approx(want["annuity_65_growing_3pc"])
    monthly = number("LIFE_ANNUITY", "SULT", 65, 0.05, "guarantee=5; frequency=12")
    assert monthly == approx(want["annuity_65_monthly_guaranteed_5"])


def test_premiums_and_reserves_against_actuarialmath():
    cases = reference("premiums_and_reserves")
    for case in cases["cases"]:
        policy = "sum=100000" + f"; term={case['term']}" * bool(case["term"])
        policy += "; endowment=true" * (case["policy"] == "endowment")
        values = frame("POLICY_VALUES", "SULT", case["age"], 0.05, policy + EXPENSES)
        assert values.premium[0] == approx(case["gross_premium"])
        assert values.reserve[case["durations"]].tolist() == approx(case["gross_reserve"], abs=0.02)
    other = cases["other"]

    def of_policy(age, options):
        return number("POLICY_VALUES", "SULT", age, 0.05, options)

    monthly = of_policy(
        45, "sum=100000; frequency=continuous; premium_frequency=12; premium_term=20; output=premium"
    )
    assert monthly / 12 == approx(
        other["monthly_premium_age45_whole_life_100000_paid_at_death_20_years_of_premiums_udd"]
    )
    assert number("LIFE_ASSURANCE", "SULT", 45, 0.05, "frequency=continuous") == approx(
        other["continuous_assurance_45_udd"]
    )
    assert of_policy(45, "sum=200000; output=sd") == approx(other["sd_of_net_loss_age45_200000"])
    gross = of_policy(35, "sum=100000; initial_share=19%; renewal_share=4%; output=premium")
    assert round(gross, -1) == cases["printed"]["q6_35_gross_premium_age35_100000_first19pc_later4pc"]
    a_year_later = frame("POLICY_VALUES", "SULT", 41, 0.05, "sum=1000; term=29; endowment=true")
    assert a_year_later.reserve[9] == approx(other["full_preliminary_term_age40_endowment30_1000_at_10"])


def test_improvement_against_mortalitytables():
    cases = reference("improvement")
    case = cases["by_age_and_year"]
    base = {"age": case["age"], "qx": case["qx"]}
    scale = [
        ["age", *case["scale_years"]],
        *([x, *r] for x, r in zip(case["age"], case["scale_rows_by_age"], strict=True)),
    ]
    assert frame("IMPROVE_TABLE", base, scale, "base=2014; cohort=1955").qx.tolist() == approx(
        case["cohort_qx"], rel=1e-9
    )
    every_year = rows("IMPROVE_TABLE", base, scale, "base=2014; years=2020-2080")
    assert number("LIFE_ANNUITY", every_year, 65, 0.05, "cohort=1955") == approx(
        case["annuity_65_cohort_5pc"]
    )
    rule = cases["printed"]
    found = frame(
        "IMPROVE_TABLE",
        {"age": [30, 31], "qx": [rule["q2012_per_1000"] / 1000] * 2},
        "1%",
        "base=2012; year=2014",
    )
    assert found.qx[0] * 1000 == approx(rule["q2014_per_1000"])


def test_ratings_against_mortalitytables():
    want = reference("ratings")["expected"]
    for key, arguments in {
        "qx_plus_0.005": ["plus=0.005"],
        "force_times_2": ["times=2; on=force"],
        "five_years_older": ["shift=5"],
        "blend_60_40_with_illustrative": [illustrative(), "weight=0.6"],
    }.items():
        rated = rows("ADJUST_TABLE", "SULT", *arguments)
        assert number("LIFE_ANNUITY", rated, 50, 0.05) == approx(want[key]["annuity_50"])


def test_actual_over_expected_against_actxps():
    """Its expected deaths are exposure times rate, so its rates are given as mx. Its model is binomial."""
    case = reference("actual_expected")
    lives, want = pd.DataFrame(case["input"]), case["expected"]
    sums = (
        lives.assign(
            deaths=lives.died,
            death_amount=lives.died * lives.amount,
            exposure_amount=lives.exposure * lives.amount,
            squares=lives.exposure * lives.amount**2,
        )
        .groupby("age")
        .sum()
    )
    sums = sums.assign(n=1, rms_amount=np.sqrt(sums.squares / sums.exposure)).drop(
        columns=["died", "q", "amount", "squares"]
    )
    rates = lives.groupby("age").q.first()
    standard = {"age": range(60, 91), "mx": np.interp(range(60, 91), rates.index, rates)}
    for weight in ("lives", "amounts"):
        whole = frame("ACTUAL_EXPECTED", sums, standard, f"weight={weight}")
        assert whole.ratio[0] == approx(want[weight]["ae_q"])
        assert whole.credibility[0] == approx(want[weight]["credibility"], rel=0.1)
        by_age = frame("ACTUAL_EXPECTED", sums, standard, f"weight={weight}; width=10")
        assert by_age.ratio.tolist() == approx(want[f"{weight}_by_age"]["ae_q"])
