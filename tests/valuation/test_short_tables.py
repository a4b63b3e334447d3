"""Values at and past the end of a table: right, or refused. Some come from other packages' bug reports."""

import numpy as np
import pytest
from pytest import approx

import mortality_core as mc

from support import frame, notes, number, refusal, rows

LX = dict(zip(range(20, 131), mc.life_table(mc.bundled_table("SULT"))["lx"].tolist(), strict=True))


def survivors(first, last):
    return [["age", "lx"], *([age, LX[age]] for age in range(first, last + 1))]


def term_assurance(age, years):
    return sum((LX[age + k] - LX[age + k + 1]) / 1.04 ** (k + 1) for k in range(years)) / LX[age]


@pytest.mark.parametrize("first, years", [(30, 4), (40, 20), (60, 15)])
def test_a_term_assurance_from_survivors_alone(first, years):
    table, right = survivors(first, first + years), term_assurance(first, years)
    for given in (
        table,
        rows("ADJUST_TABLE", table),
        rows("IMPROVE_TABLE", table, 0, "base=2020; year=2030"),
    ):
        assert number("LIFE_ASSURANCE", given, first, 0.04, f"term={years}") == approx(right)
        assert "close=" in refusal("LIFE_ASSURANCE", given, first, 0.04, f"term={years + 10}")
        assert "close=" in refusal(
            "JOINT_LIFE", "SULT", 40, given, first, 0.04, "status=last; benefit=assurance"
        )
    assert frame("POLICY_VALUES", table, first, 0.04, f"term={years}").reserve.iloc[-1] == 0
    at = frame("COMMUTATION_TABLE", table, 0.04)
    assert (at.Mx.iloc[0] - at.Mx.iloc[-1]) / at.Dx[0] == approx(right)


def test_a_table_of_values_shows_the_caution_that_refuses_a_bare_one():
    short = survivors(40, 70)
    assert "close=" in refusal("POLICY_VALUES", short, 40, 0.04, "output=premium")
    for name, arguments in (("POLICY_VALUES", ()), ("LIFE_ANNUITY", ("output=cashflows",))):
        assert notes(name, short, 40, 0.04, *arguments).startswith("Caution (cut short)")
    assert "differences" in notes("COMMUTATION_TABLE", survivors(30, 34), 0.04)


@pytest.mark.parametrize("age", [7, 6.2])
@pytest.mark.parametrize("frequency", [1, 2, "continuous"])
def test_with_no_interest_an_assurance_is_worth_one(age, frequency):
    uniform = {"age": range(10), "lx": range(100, 0, -10)}
    assert number("LIFE_ASSURANCE", uniform, age, 0, f"frequency={frequency}") == approx(1)


def test_a_long_deferment_is_a_pure_endowment_times_the_later_annuity():
    later = number("LIFE_ANNUITY", "SULT", 105, 0.04, "frequency=12")
    assert number("LIFE_ANNUITY", "SULT", 60, 0.04, "frequency=12; defer=45") == approx(
        LX[105] / LX[60] / 1.04**45 * later
    )
    assert number("LIFE_ANNUITY", "Kenya assured male", 90, 0.04, "defer=30") == 0
    assert number("LIFE_ANNUITY", "Kenya assured male", 98, 0, "guarantee=10") == 10


def test_spreads_in_closed_form():
    two_outcomes = number("LIFE_ASSURANCE", {"age": [40, 41], "qx": [0.25, 1]}, 40, 0.05, "output=sd")
    assert two_outcomes == approx((0.25 * 0.75) ** 0.5 * (1 / 1.05 - 1 / 1.05**2))
    level = {"age": range(30, 60), "mx": [0.02] * 30}
    options = "frequency=continuous; assume=constant; ax=constant"
    assert number("LIFE_ASSURANCE", level, 35, np.expm1(0.03), options) == approx(0.4)
    assert number("LIFE_ANNUITY", level, 35, np.expm1(0.03), f"{options}; output=sd") == approx(0.3 / 0.03)


def test_an_indirectly_standardised_ratio_on_working_ages():
    ages = range(20, 65, 5)
    rates = [0.0005 * 1.07 ** (age - 20) for age in ages]
    found = frame(
        "ACTUAL_EXPECTED",
        {"age": ages, "deaths": [10] * 9, "exposure": [5000] * 9},
        {"age": ages, "mx": rates},
    )
    assert found.expected[0] == approx(5000 * sum(rates))


def test_a_blend_of_the_sexes_has_no_sex():
    assert "sex" not in frame("ADJUST_TABLE", "UN Kenya 2023", "UN Kenya 2023", "sex=male; other.sex=female")
