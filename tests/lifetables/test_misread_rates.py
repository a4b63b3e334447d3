"""Tables at a human level that could be taken for something else."""

import numpy as np
import pytest
from pytest import approx

from support import frame, number, refusal, rows

FORCE = 0.0005 + 3e-5 * 1.1 ** (np.arange(126) + 0.5)
Q = (-np.expm1(-FORCE)).tolist()
L = np.exp(-np.append(0, np.cumsum(FORCE))).tolist()
FULL = [["age", "qx"], *([x, Q[x]] for x in range(20, 121))]


def expectancy(age, multiple=1):
    return 0.5 + np.cumprod(np.maximum(1 - multiple * np.array(Q[age:]), 0)).sum()


@pytest.mark.parametrize(
    "step, last, label", [(5, 60, "{}"), (10, 60, "{}"), (5, 45, "{}"), (5, 95, "{}-{}")]
)
def test_yearly_qx_in_age_groups_is_refused_and_the_groups_own_is_answered(step, last, label):
    ages = {x: label.format(x, x + step - 1) for x in range(20, last + 1, step)}
    yearly = [["age", "qx"], *([name, Q[x]] for x, name in ages.items())]
    assert "column n" in refusal("SURVIVAL_PROB", yearly, 20, 20)
    whole = [["age", "qx"], *([name, 1 - L[x + step] / L[x]] for x, name in ages.items())]
    assert number("SURVIVAL_PROB", whole, 20, 20) == approx(L[40] / L[20])


def test_a_slipped_decimal_point_gives_no_bare_number():
    slipped = [[x, q * 10 if x == 50 else q] for x, q in FULL]
    assert "age 50" in refusal("LIFE_EXPECTANCY", slipped, 40)
    assert number("SURVIVAL_PROB", slipped, 50, 1, "scale=1") == approx(1 - 10 * Q[50])


def test_zeros_after_the_last_rate_are_not_immortality():
    padded = [[x, q if x == "age" or x <= 70 else 0] for x, q in FULL]
    assert "stop at age 70" in refusal("LIFE_EXPECTANCY", padded, 40)
    assert number("SURVIVAL_PROB", padded, 40, 30) == approx(L[70] / L[40])


@pytest.mark.parametrize("last", [66, 110])
def test_survival_counted_from_the_first_age(last):
    table = [["age", "Survival probability"], *([x, L[x] / L[60]] for x in range(60, last + 1))]
    assert number("SURVIVAL_PROB", table, 62, 3) == approx(L[65] / L[62])


def test_a_force_that_is_constant_from_some_age_goes_on():
    table = [["age", "mx"], *([x, 0.02 if x < 60 else 0.05] for x in range(101))]
    assert number("LIFE_EXPECTANCY", table, 80) == approx(20, rel=1e-3)


def test_a_rate_that_was_filled_down_does_not_go_on():
    filled = [["age", "qx"], *([x, Q[min(x, 65)]] for x in range(20, 101))]
    assert "close=" in refusal("LIFE_EXPECTANCY", filled, 40)


def test_low_rates_that_stop_at_100_give_no_bare_number():
    table = [["age", "mx"], *([x, 0.02 + x / 5000] for x in range(101))]
    assert "close=" in refusal("LIFE_EXPECTANCY", table, 95, "scale=1")


def abridged(last):
    groups = ([x, 1 - L[x + 5] / L[x]] for x in range(20, last, 5))
    return [["age", "qx"], *groups, [f"{last}+", 1]]


def test_the_usual_abridged_table_answers_at_65_and_not_at_80():
    assert number("LIFE_EXPECTANCY", abridged(85), 65) == approx(expectancy(65), rel=0.02)
    assert "close=law" in refusal("LIFE_EXPECTANCY", abridged(85), 80)


def test_a_last_group_with_a_qx_below_one_is_not_open():
    cut = [*abridged(85)[:-1], [85, 1 - L[90] / L[85]]]
    assert "close=law" in refusal("LIFE_EXPECTANCY", cut, 80)
    assert number("SURVIVAL_PROB", cut, 80, 10) == approx(L[90] / L[80])


def test_a_bare_last_age_stays_bare_through_read_table():
    cut = [["age", "mx"], *([x, FORCE[x + 2]] for x in range(20, 81, 5))]
    assert frame("LIFETABLE", rows("READ_TABLE", cut)).ex.tolist() == approx(
        frame("LIFETABLE", cut).ex.tolist()
    )


def test_a_service_table_is_not_a_life_table():
    service = [
        ["age", "lx", "deaths", "retirement"],
        [60, 1000, 10, 190],
        [61, 800, 10, 290],
        [62, 500, 5, 495],
    ]
    assert "accept=true" in refusal("LIFE_EXPECTANCY", service, 60)
    assert number("SURVIVAL_PROB", service, 60, 2, "accept=true") == approx(0.5)


@pytest.mark.parametrize("last", [70, 80, 85])
def test_a_rated_open_group_stays_one_group(last):
    rated = rows("ADJUST_TABLE", rows("LIFETABLE", FULL, f"intervals=5; open={last}"), "times=1.5")
    assert number("LIFE_EXPECTANCY", rated, 60) == approx(expectancy(60, 1.5), rel=0.01)
    assert "close=" in refusal("LIFE_EXPECTANCY", rated, 95)


def test_a_note_on_the_last_age_does_not_move_the_next_groups_figures():
    assert rows("DEATH_RATES", "UN Kenya 2023")[9][:2] == ["male", "infant"]


def test_a_heading_for_several_years_is_believed():
    table = [["age", "5qx"], *([x, Q[x]] for x in range(20, 61, 5))]
    assert number("SURVIVAL_PROB", table, 20, 5) == approx(1 - Q[20])


def test_the_advice_for_a_second_table_names_that_table():
    per_cent = [["age", "qx"], *([x, 100 * Q[x]] for x in range(20, 56))]
    assert "other.scale=100" in refusal("JOINT_LIFE", FULL, 30, per_cent, 30, 0, "term=2")
    both = number("JOINT_LIFE", FULL, 30, per_cent, 30, 0, "term=2; other.scale=100")
    assert both == approx(1 + (1 - Q[30]) ** 2)


@pytest.mark.parametrize(
    "head, row",
    [
        (["Monthly qx"], lambda x: [1 - (1 - Q[x]) ** (1 / 12)]),
        (["exposure", "deaths", "Standard qx"], lambda x: [1e4, 1e4 * FORCE[x], 1.5 * Q[x]]),
        (["Exc", "dx"], lambda x: [1e4, 1e4 * FORCE[x]]),
    ],
)
def test_words_in_a_heading_say_what_the_rate_is(head, row):
    table = [["age", *head], *([x, *row(x)] for x in range(40, 100))]
    assert number("SURVIVAL_PROB", table, 60, 10) == approx(L[70] / L[60], rel=1e-4)


def test_five_years_qx_at_every_age_is_not_one_years():
    table = [["age", "5qx"], *([x, 1 - L[x + 5] / L[x]] for x in range(20, 101))]
    assert "covers 5 years" in refusal("SURVIVAL_PROB", table, 60, 10)
