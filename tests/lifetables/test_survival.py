import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from support import frame, number, refusal, rows

TABLE = [["age", "qx"], [90, 0.2], [91, 0.3], [92, 0.5], [93, 1]]
LEVEL = {"age": range(60, 70), "qx": [1 - np.exp(-0.05)] * 10}
ELT = "ELT15 male"


@pytest.mark.parametrize("assume", ["udd", "constant", "balducci"])
@pytest.mark.parametrize("age", [90, 90.3, 92.9])
def test_expectancy_is_the_area_under_survival(assume, age):
    steps = (np.arange(4000) + 0.5) / 1000
    survival = np.ravel(rows("SURVIVAL_PROB", TABLE, age, steps.tolist(), f"assume={assume}"))
    assert number("LIFE_EXPECTANCY", TABLE, age, f"assume={assume}") == approx(
        survival.sum() / 1000, rel=1e-6
    )
    whole_years = np.sum(rows("SURVIVAL_PROB", TABLE, age, [1, 2, 3, 4], f"assume={assume}"))
    assert number("LIFE_EXPECTANCY", TABLE, age, f"assume={assume}; curtate=true") == approx(whole_years)


def test_expectancy_is_the_tables_own_in_the_shape_asked():
    ex = frame("LIFETABLE", "UN Kenya mortality", "year=2020; sex=male").set_index("age").ex
    asked = rows("LIFE_EXPECTANCY", "UN Kenya mortality", [[0, 5], [65, 100]], "year=2020; sex=male")
    assert_allclose(asked, [[ex[0], ex[5]], [ex[65], ex[100]]])


def test_an_absurd_number_of_payments_is_refused():
    assert "limit" in refusal(
        "LIFE_ANNUITY", ELT, np.linspace(0, 100, 50_000).tolist(), 0.04, "frequency=365"
    )


def test_ages_as_text():
    assert rows("LIFE_EXPECTANCY", ELT, "60-62, 70") == rows("LIFE_EXPECTANCY", ELT, [60, 61, 62, 70])


def test_several_groups_give_a_table():
    result = frame("LIFE_EXPECTANCY", "UN Kenya 2023", [0, 65])
    assert result[["sex", "age"]].to_numpy().tolist() == [
        ["female", 0],
        ["female", 65],
        ["male", 0],
        ["male", 65],
    ]


def test_a_level_force_has_closed_forms_far_into_the_open_interval():
    step = np.exp(-0.05) / 1.03
    assert number("LIFE_EXPECTANCY", LEVEL, 62.5, "assume=constant") == approx(20)
    assert number("SURVIVAL_PROB", LEVEL, 60, 100) == approx(np.exp(-5))
    assert number("LIFE_ANNUITY", LEVEL, 61, 0.03) == approx(1 / (1 - step))
    assert number("LIFE_ANNUITY", LEVEL, 61, "3%", "term=30; defer=2") == approx(
        step**2 * (1 - step**30) / (1 - step)
    )
    assert "infinite" in refusal("LIFE_ANNUITY", LEVEL, 61, -0.06)


def test_commutation_columns_price_what_the_sums_do():
    at = frame("COMMUTATION_TABLE", ELT, 0.04).set_index("age")
    assert number("LIFE_ANNUITY", ELT, 105, 0.04) == approx(at.Nx[105] / at.Dx[105])
    assert number("LIFE_ASSURANCE", ELT, 40, 0.04) == approx(at.Mx[40] / at.Dx[40])
    premium = (at.Mx[40] - at.Mx[60] + at.Dx[60]) / (at.Nx[40] - at.Nx[60])
    assert number("LIFE_ASSURANCE", ELT, 40, 0.04, "term=20; endowment=true; output=premium") == approx(
        premium
    )
    assert_allclose(at.Rx, at.Nx - 0.04 / 1.04 * at.Sx, rtol=1e-9)


@pytest.mark.parametrize(
    "name, arguments, words",
    [
        ("LIFE_EXPECTANCY", (89,), "starts at 90"),
        ("LIFE_EXPECTANCY", (94,), "nobody"),
        ("LIFE_EXPECTANCY", ([90, "#N/A"],), "#N/A"),
        ("SURVIVAL_PROB", ([90, 91], [1, 2, 3]), "one shape"),
        ("LIFE_ANNUITY", (90, 4), "0.04"),
        ("LIFE_ANNUITY", (90, 0.04, "term=1.5"), "whole number"),
        ("LIFE_ASSURANCE", (90, 0.04, "endowment=true"), "term"),
    ],
)
def test_refusals(name, arguments, words):
    assert words in refusal(name, TABLE, *arguments)


def test_years_listed_with_a_comma():
    assert rows("SURVIVAL_PROB", ELT, 60, "5,10") == rows("SURVIVAL_PROB", ELT, 60, [5, 10])
