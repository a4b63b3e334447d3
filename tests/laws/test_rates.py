"""LAW_RATES, from typed parameters and from summaries."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from support import frame, notes, refusal, rows

TYPED = "A=0.00022; B=0.0000027; C=1.124"
PAIRS = [["A", 0.00022], ["B", 0.0000027], ["C", 1.124]]


@pytest.mark.parametrize(
    "fit, options",
    [
        ("Makeham", TYPED),
        ("makeham", PAIRS),
        (f"makeham; {TYPED}", None),
        ([["law", "makeham"], *PAIRS], None),
        ([["makeham", None], *PAIRS], None),
        (PAIRS, "law=makeham"),
        ([["law", "makeham"], *PAIRS, ["#N/A", "#N/A"]], None),
        ([["law", "A", "B", "C"], ["makeham", 0.00022, 0.0000027, 1.124]], None),
    ],
)
def test_a_typed_law_gives_the_exact_probability(fit, options):
    def force(x):
        return 0.00022 + 0.0000027 * 1.124**x

    [found] = frame("LAW_RATES", fit, 65, options).to_dict("records")
    exact = (force(65), force(65.5), 1 - np.exp(-quad(force, 65, 66)[0]))
    assert (found["mux"], found["mx"], found["qx"]) == approx(exact, rel=1e-10)


def test_the_kenyan_studys_printed_parameters_give_no_ageing():
    printed = "A=0.0009; B=0.0016; C=0; D=0.00785; E=11.0139; F=42.9934; G=0; H=1.2153"
    assert frame("LAW_RATES", "hp2", [[42.9934], [99]], printed).qx.tolist() == approx(
        [0.00875, 0.0009], rel=0.005
    )


def test_groups_keep_their_keys_and_can_be_picked():
    fit = rows("MAKEHAM_FIT", "UN Sri Lanka mortality", "year=2000; ages=20-")
    both, men = frame("LAW_RATES", fit, [[50, 51]]), frame("LAW_RATES", fit, [[50, 51]], "sex=M")
    assert (
        both.sex.tolist() == ["female", "female", "male", "male"] and men.mx.tolist() == both.mx[2:].tolist()
    )
    assert "extrapolated" in notes("LAW_RATES", fit, 5) and "extrapolated" not in notes("LAW_RATES", fit, 50)


@pytest.mark.parametrize("table", ["ELT15 male", "UN Kenya 2023"])
def test_mx_and_qx_agree_where_the_force_is_steep(table):
    fit = rows("LAW_FIT", table, "siler", "sex=male; ages=0-90")
    rates = frame("LAW_RATES", fit, [[0], [1], [2]])
    np.testing.assert_allclose(rates.qx, -np.expm1(-rates.mx), rtol=1e-12)


def test_scattered_ages_are_not_taken_for_groups():
    ages = [[30], [40], [50]]
    assert "Nothing covers" in refusal("LIFETABLE", rows("LAW_RATES", "makeham", ages, TYPED))
    single = frame("LAW_RATES", "makeham", [[age] for age in range(30, 40)], TYPED)
    assert frame("LAW_RATES", "makeham", ages, f"{TYPED}; width=10").qx[0] == approx(
        1 - (1 - single.qx).prod()
    )


@pytest.mark.parametrize(
    "fit, options, words",
    [
        ("makeham", "A=0.001", "no value for B, C"),
        ("gompertz", TYPED, 'no parameter "A"'),
        ("makehm", TYPED, "Did you mean makeham"),
        ("makeham", "A=-1; B=0.00001; C=1.1", "negative rate"),
        ("makeham", "A=0; B=-0.00001; C=1.1", "from 0 up"),
        (PAIRS, None, "names no law"),
        ([["law", "makeham"], ["A", "#N/A"], *PAIRS[1:]], None, "#N/A"),
        ([["law", "makeham"], *PAIRS, *PAIRS], None, "twice"),
    ],
)
def test_refusals(fit, options, words):
    assert words in refusal("LAW_RATES", fit, 65, options)
