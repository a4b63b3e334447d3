"""Identities, and a simulation of lifetimes that knows nothing of the engine."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import mortality_core as mc

from support import frame, number, refusal, rows

MAN, WOMAN, RATE = "ELT16 male", "ELT16 female", 0.04
OPTIONS = [
    "",
    "term=15",
    "defer=4.5; frequency=4",
    "guarantee=5; frequency=12",
    "growth=2%; step=0.1",
    "frequency=continuous; term=10.3; guarantee=2",
    "assume=constant; frequency=2",
]
CURVE = [["term", "spot"], [1, 0.02], [5, 0.03], [20, 0.045]]


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("benefit", ["annuity", "assurance"])
def test_joint_plus_last_is_the_two_single_lives(benefit, options):
    def on_two(status):
        return number(
            "JOINT_LIFE", MAN, 70.25, WOMAN, 61, RATE, f"benefit={benefit}; status={status}; {options}"
        )

    singles = (
        number(f"LIFE_{benefit.upper()}", *life, RATE, options) for life in ((MAN, 70.25), (WOMAN, 61))
    )
    assert on_two("joint") + on_two("last") == approx(sum(singles), rel=1e-10)


@pytest.mark.parametrize("options", ["", "frequency=continuous", "term=10; growth=3%"])
def test_one_or_the_other_dies_first(options):
    lives = [(MAN, 70, WOMAN, 61), (WOMAN, 61, MAN, 70)]
    first = sum(
        number("JOINT_LIFE", *pair, RATE, f"benefit=assurance; status=reversionary; {options}")
        for pair in lives
    )
    assert first == approx(number("JOINT_LIFE", *lives[0], RATE, f"benefit=assurance; {options}"), rel=1e-10)


@pytest.mark.parametrize("name", ["LIFE_ANNUITY", "LIFE_ASSURANCE"])
@pytest.mark.parametrize("options", OPTIONS)
def test_a_flat_curve_is_a_flat_rate_and_cash_flows_add_up(name, options):
    value = number(name, MAN, 60.5, RATE, options)
    for kind in ("spot", "forward"):
        assert number(name, MAN, 60.5, [["term", kind], [1, RATE], [7, RATE]], options) == approx(
            value, rel=1e-12
        )
    flows = frame(name, MAN, 60.5, RATE, f"output=cashflows; {options}")
    assert (flows.probability * flows.payment * flows.discount).sum() == approx(value, rel=1e-10)
    assert flows.probability.between(0, 1 + 1e-12).all()


def test_a_curve_in_any_form():
    spot = np.array([0.02, 0.03, 0.035])
    discount = (1 + spot) ** -np.arange(1.0, 4)
    forward = np.append(1, discount[:-1]) / discount - 1
    survival = np.ravel(rows("SURVIVAL_PROB", MAN, 60, [1, 2, 3]))
    for curve in (
        {"Maturity (years)": [3, 1, 2], "Zero rate": spot[[2, 0, 1]]},
        {"term": [1, 2, 3], "forward": forward},
        {"t": [0, 1, 2], "Forward rate": forward},
        {"Tenor": ["12M", "2Y", "3 years"], "Spot (%)": 100 * spot},
        {"term": [1, 2, 3], "discount factor": discount},
        [["term", 1, 2, 3], ["spot", "2%", "3%", "3.5%"]],
    ):
        assert number("LIFE_ANNUITY", MAN, 60, curve, "term=3; timing=arrears") == approx(survival @ discount)
        assert_allclose(mc.yield_curve(curve).to_frame()[["spot", "forward"]].T, [spot, forward])


def test_a_value_past_the_end_of_a_curve_needs_a_rule():
    short = [["term", "spot"], [1, 0.02], [5, 0.05]]
    assert "extrapolate=" in refusal("LIFE_ANNUITY", MAN, 40, short)
    assert "Caution (short yield curve)" in str(rows("LIFE_ANNUITY", MAN, 40, short, "output=table"))
    beyond = number("LIFE_ANNUITY", MAN, 40, short, "defer=5; extrapolate=spot")
    assert beyond == approx(number("LIFE_ANNUITY", MAN, 40, 0.05, "defer=5"))


def test_continuous_payment_under_uniform_deaths():
    force, yearly = np.log1p(RATE), number("LIFE_ASSURANCE", "SULT", 80, RATE)
    at_death = number("LIFE_ASSURANCE", "SULT", 80, RATE, "frequency=continuous")
    assert at_death == approx(RATE / force * yearly, rel=1e-11)
    assert number("LIFE_ANNUITY", "SULT", 80, RATE, "frequency=continuous") == approx(
        (1 - at_death) / force, rel=1e-11
    )


@pytest.mark.parametrize("interest", [RATE, CURVE])
@pytest.mark.parametrize(
    "policy",
    [
        "term=20; endowment=true; growth=2%",
        "premium_term=15",
        "benefit=annuity; defer=10",
        "premium=900; term=25",
    ],
)
def test_reserves_obey_their_recursion(policy, interest):
    costs = "sum=50000; initial=300; initial_share=40%; renewal=20; renewal_share=3%; claim=100"
    options = f"{policy}; {costs}" + "; extrapolate=forward" * (interest is CURVE)
    values = frame("POLICY_VALUES", "SULT", 45, interest, options)
    discount = mc.valuation.interest.as_interest(interest).discount(values.duration.to_numpy(float))
    now, later = values.iloc[:-1], values.reserve.to_numpy()[1:]
    held = now.reserve + now.premium - now.expenses - now.survival_benefit - 100 * (now.survival_benefit > 0)
    needed = now.qx * (now.death_benefit + 100 * (now.death_benefit > 0)) + (1 - now.qx) * later
    assert_allclose(held * discount[:-1] / discount[1:], needed, rtol=1e-9, atol=1e-6)


def test_the_reserve_of_a_guaranteed_annuity_is_what_remains_of_it():
    values = frame(
        "POLICY_VALUES", "SULT", 80, RATE, "benefit=annuity; guarantee=10; frequency=12; timing=arrears"
    )
    left = number("LIFE_ANNUITY", "SULT", 84, RATE, "guarantee=6; frequency=12; timing=arrears")
    assert values.reserve[4] == approx(left) and values.premium[1] == 0


def lifetimes(name, age, random, count=60_000):
    years = np.arange(0, 70.0)
    alive = np.ravel(rows("SURVIVAL_PROB", name, age, years.tolist()))
    return np.interp(-random.random(count), -alive, years)


@pytest.mark.parametrize("status", ["status=joint", "status=last", "status=reversionary", "reversion=0.6"])
def test_means_and_spreads_against_simulated_lives(status):
    random = np.random.default_rng(5)
    first, second = lifetimes(MAN, 75, random), lifetimes(WOMAN, 70, random)
    times = np.arange(1, 91) / 2
    guarantee = 0 if "reversionary" in status else 4
    one, two = ((life[:, None] > times) | (times <= guarantee) for life in (first, second))
    share = {
        "joint": one & two,
        "last": one | two,
        "reversionary": two & ~one,
        "0.6": one + 0.6 * (two & ~one),
    }
    paid = share[status.partition("=")[2]] @ (0.5 * 1.02 ** (np.ceil(times) - 1) / 1.04**times)
    cases = {f"frequency=2; timing=arrears; growth=2%; guarantee={guarantee}": paid}
    if "status" in status:
        ends = {"joint": np.minimum(first, second), "last": np.maximum(first, second)}
        end = ends.get(status[7:], np.where(first < second, first, np.inf))
        cases["benefit=assurance; frequency=continuous; term=20; step=1"] = (
            (end < 20) * np.ceil(end.clip(0, 99)) / 1.04**end
        )
    for options, values in cases.items():
        mean, sd = (
            number("JOINT_LIFE", MAN, 75, WOMAN, 70, RATE, f"{status}; {options}; output={o}")
            for o in ("value", "sd")
        )
        assert mean == approx(values.mean(), abs=4 * sd / len(values) ** 0.5)
        assert sd == approx(values.std(), rel=0.015)


def test_premiums_buy_their_benefit():
    def on_two(options):
        return number("JOINT_LIFE", MAN, 50, WOMAN, 48, RATE, options)

    for status, payers in (("last", "last"), ("reversionary", "joint")):
        benefit = f"benefit=assurance; term=20; status={status}"
        assert on_two(f"{benefit}; output=premium") * on_two(f"term=20; status={payers}") == approx(
            on_two(benefit)
        )
    deferred = number("LIFE_ANNUITY", MAN, 40, RATE, "defer=25; output=premium")
    assert deferred * number("LIFE_ANNUITY", MAN, 40, RATE, "term=25") == approx(
        number("LIFE_ANNUITY", MAN, 40, RATE, "defer=25")
    )


def test_ranges_of_ages_keep_their_shape():
    grid = rows("JOINT_LIFE", MAN, [[60], [70]], WOMAN, [[55, 65, 75]], RATE)
    for (row, x), (column, y) in itertools.product(enumerate((60, 70)), enumerate((55, 65, 75))):
        assert grid[row][column] == approx(number("JOINT_LIFE", MAN, x, WOMAN, y, RATE))
    many = np.ravel(rows("LIFE_ANNUITY", MAN, np.linspace(20, 100, 1001).tolist(), RATE))
    assert many[500] == approx(number("LIFE_ANNUITY", MAN, 60, RATE))


def test_commutation_columns_on_a_radix():
    at = frame("COMMUTATION_TABLE", "SULT", 0.05, "radix=1000").set_index("age")
    assert at.lx[20] == 1000 and at.Dx[20] == approx(1000 / 1.05**20)
    assert at.Sx[50] / at.Dx[50] == approx(number("LIFE_ANNUITY", "SULT", 50, 0.05, "step=1"))
    assert at.Rx[50] / at.Dx[50] == approx(number("LIFE_ASSURANCE", "SULT", 50, 0.05, "step=1"))


@pytest.mark.parametrize(
    "name, arguments, words",
    [
        ("LIFE_ANNUITY", (60, RATE, "growth=3"), "0.03"),
        ("LIFE_ANNUITY", (60, RATE, "term=5; guarantee=10"), "longer than the term"),
        ("LIFE_ANNUITY", (60, RATE, "frequency=continuous; timing=arrears"), "timing"),
        ("LIFE_ANNUITY", (60, RATE, "extrapolate=spot"), "no effect"),
        ("LIFE_ANNUITY", (60, RATE, "rows=entry"), "no durations"),
        ("LIFE_ANNUITY", (60, [["term", "rate"], [1, 0.04]]), "spot or forward"),
        ("LIFE_ANNUITY", (60, [["term", "spot"], [1, 4], [2, 4.5]]), "0.04"),
        ("LIFE_ANNUITY", (60, [["term", "spot"], [2025, 0.04]]), "years from now"),
        ("LIFE_ASSURANCE", (60, RATE, "term=10; step=-1"), "negative in year 3"),
        ("LIFE_ASSURANCE", (60, RATE, "premium_term=10"), "output=premium"),
        ("JOINT_LIFE", (60, WOMAN, 60, RATE, "reversion=50"), "50%"),
        ("JOINT_LIFE", (60, WOMAN, 60, RATE, "reversion=50%; status=last"), "status"),
        ("JOINT_LIFE", (60, "UN Kenya 2023", 60, RATE), "other.sex="),
        ("POLICY_VALUES", (60, RATE, "initial_share=50"), "0.05"),
        ("POLICY_VALUES", (60, RATE, "defer=4.5"), "whole periods"),
        ("POLICY_VALUES", (60, RATE, "term=10; premium_term=20"), "lasts 10"),
    ],
)
def test_refusals(name, arguments, words):
    assert words in refusal(name, MAN, *arguments)


def test_results_in_python_can_be_read_drawn_and_kept():
    table = mc.bundled_table("SULT").to_frame()
    counts = {"age": [70, 71], "deaths": [9, 12], "exposure": [1000, 900]}
    for result in (
        mc.value_benefit(table, [60, 65], RATE),
        mc.joint_life(table, 65, table, 60, RATE, reversion=0.5),
        mc.policy_values(table, 40, RATE, expenses=mc.Expenses(initial=0.01)),
        mc.actual_expected(counts, table, width=1),
    ):
        assert len(repr(result)) < 1500 and "<table" in result._repr_html_()
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
        assert result.plot().get_ylabel()


def test_an_endowment_pays_the_amount_of_its_last_year():
    level = number("LIFE_ASSURANCE", MAN, 50, RATE, "term=10; output=pure-endowment")
    rising = [
        number("LIFE_ASSURANCE", MAN, 50, RATE, f"term=10; step=1; endowment={e}") for e in (True, False)
    ]
    assert rising[0] - rising[1] == approx(10 * level)
