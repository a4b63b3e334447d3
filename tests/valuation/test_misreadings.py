"""Standards, curves and options that could be taken for something else."""

import numpy as np
import pytest
from pytest import approx

import mortality_core as mc
from mortality_core.errors import MortalityError

from support import frame, number, refusal, rows

Q = dict(zip(range(20, 131), mc.bundled_table("SULT")["qx"].tolist(), strict=True))
M = {x: q / (1 - q / 2) for x, q in Q.items()}
DISTRICT = [["age", "deaths", "population"], ["0-14", 5, 1e4], ["15-64", 150, 5e4], ["65+", 500, 1e4]]


def ratio(*arguments):
    return frame("ACTUAL_EXPECTED", *arguments).ratio[0]


@pytest.mark.parametrize("share_of_cause", [1, 0.01])
def test_a_standard_in_the_same_age_groups_is_used_as_it_stands(share_of_cause):
    rates = np.array([0.0004, 0.0025, 0.045]) * share_of_cause
    standard = [["age", "mx"], *map(list, zip(["0-14", "15-64", "65+"], rates.tolist(), strict=True))]
    assert ratio(DISTRICT, standard) == approx(655 / 579 / share_of_cause)
    assert ratio([*DISTRICT, ["Not stated", 20, ""]], standard) == approx(675 / 579 / share_of_cause)
    rated = frame("ACTUAL_EXPECTED", DISTRICT, standard, "output=table; full_credibility=1")
    assert rated.mx.dropna().tolist() == approx(rates * 655 / 579 / share_of_cause)


def test_an_open_group_takes_in_the_standards_open_group():
    abridged = rows("LIFETABLE", "SULT", "intervals=5; open=80")
    old = [["age", "deaths", "exposure"], ["65+", 400, 1e4]]
    assert ratio(old, abridged) == approx(0.04 * number("LIFE_EXPECTANCY", "SULT", 65))


def test_a_bare_last_age_is_one_more_group_or_open_as_its_rate_shows():
    head = ["age", "deaths", "exposure"]
    groups = [[x, 1e4 * sum(M[x + k] for k in range(5)), 5e4] for x in range(55, 80, 5)]
    assert ratio([head, *groups], "SULT") == approx(1, rel=0.01)
    rest = [80, 5e4 / number("LIFE_EXPECTANCY", "SULT", 80), 5e4]
    assert ratio([head, *groups, rest], "SULT") == approx(1, rel=0.01)


def test_a_qx_of_one_that_only_ends_the_standard_expects_nothing():
    standard = [["age", "qx"], *([x, Q[x]] for x in range(50, 79)), [79, 1]]
    counts = [["age", "deaths", "exposure"], [78, 1000 * M[78], 1000], [79, 1000 * M[79], 1000]]
    assert "ages=50-78" in refusal("ACTUAL_EXPECTED", counts, standard)
    assert ratio(counts, standard, "ages=50-78") == approx(1)


def curve(heading, rate):
    return [["term", heading], *([term, rate] for term in range(1, 11))]


@pytest.mark.parametrize(
    "heading, written, effective",
    [
        ("Spot (continuously compounded)", 0.05, np.expm1(0.05)),
        ("Forward, semi-annual", 0.06, 0.0609),
        ("Spot (decimal)", 0.45, 0.45),
        ("Spot", "45%", 0.45),
    ],
)
def test_a_curve_is_read_as_its_heading_says(heading, written, effective):
    flat = number("LIFE_ANNUITY", "SULT", 60, effective, "term=10")
    assert number("LIFE_ANNUITY", "SULT", 60, curve(heading, written), "term=10") == approx(flat)


@pytest.mark.parametrize("heading, rate, remedy", [("spot", 0.5, "(decimal)"), ("Discount", 0.04, "spot")])
def test_a_curve_that_could_be_something_else_is_refused(heading, rate, remedy):
    assert remedy in refusal("LIFE_ANNUITY", "SULT", 60, curve(heading, rate), "term=10")


def test_a_rating_as_underwriters_write_it():
    assert frame("ADJUST_TABLE", "SULT", "times=+50%").qx[0] == approx(1.5 * Q[20])
    assert "times=1.5" in refusal("ADJUST_TABLE", "SULT", "plus=50%")


def test_a_percentage_is_not_an_amount_of_money():
    assert "renewal_share=" in refusal("POLICY_VALUES", "SULT", 40, 0.05, "sum=100000; renewal=5%")
    net = number("POLICY_VALUES", "SULT", 40, 0.05, "sum=1000; output=premium")
    loaded = number("POLICY_VALUES", "SULT", 40, 0.05, "sum=1000; initial=0.5; renewal=0.5; output=premium")
    assert loaded == approx(net + 0.5)


def test_half_yearly_payments():
    twice = number("LIFE_ANNUITY", "SULT", 60, 0.05, "frequency=2")
    assert number("LIFE_ANNUITY", "SULT", 60, 0.05, "frequency=half-yearly") == twice


def test_a_mapping_of_ages_is_a_table_and_a_missing_age_is_refused():
    assert mc.life_annuity(Q, 65, 0.05) == approx(13.5498, abs=5e-5)
    with pytest.raises(MortalityError, match="age 2 of 2 is missing"):
        mc.life_annuity(Q, [65, np.nan], 0.05)
