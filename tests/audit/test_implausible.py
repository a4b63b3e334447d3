"""Warnings of rates out of line, audits that could test little, and tables beyond repair."""

import numpy as np
import pytest
from pytest import approx

from mortality_core.audit import audit_table, crosscheck_table
from mortality_core.bundled import bundled_table
from mortality_core.tables import Table

from support import frame, shared
from support.printing import LAYOUTS, exact_table, from_survivors, printed
from support.schedules import siler

ENGLISH = [f"ELT{number} {sex}" for number in range(11, 17) for sex in ("male", "female")]
AGE = np.arange(101.0)


def findings(age, **columns):
    n = np.append(np.diff(age), age[-1] - age[-2])
    return audit_table(Table({"age": age, "n": n, **columns})).findings


def english(name="ELT15 male"):
    return bundled_table(name)["qx"][:101].copy()


@pytest.mark.parametrize("name", ENGLISH)
def test_the_english_tables_are_in_line(name):
    assert not audit_table(bundled_table(name)).findings


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("age", [2, 11, 18, 35, 50, 75])
def test_a_slipped_decimal_point(age, factor):
    qx = english()
    right, qx[age] = qx[age], round(qx[age] * factor, 8)
    [found] = findings(AGE, qx=qx)
    assert (found.severity, found.kind, found.column, found.age) == ("warning", "outlier", "qx", age)
    assert found.printed == approx(qx[age]) and found.expected == approx(right, rel=0.1)
    assert f"decimal point may have slipped: {right:g} " in found.explanation


@pytest.mark.parametrize(
    ("wrong", "words"),
    [(0.03192, "Two digits"), (0.01892, "One digit"), (0.98608, "surviving"), (0, "blank")],
)
def test_other_slips_are_named(wrong, words):
    qx = english()
    assert qx[60] == 0.01392
    qx[60] = wrong
    [found] = findings(AGE, qx=qx)
    assert found.age == 60 and words in found.explanation and found.expected == approx(0.01392, rel=0.01)


def test_a_swap_a_run_and_a_change_of_unit():
    qx = english()
    [swap] = findings(AGE, qx=qx[np.r_[:55, 56, 55, 57:101]])
    assert (swap.age, swap.to_age) == (55, 56) and swap.expected == approx(qx[55])
    assert [one.age for one in findings(AGE, qx=qx * np.where((AGE > 39) & (AGE < 43), 10, 1))] == [
        40,
        41,
        42,
    ]
    [jump] = findings(AGE, qx=qx * np.where(AGE >= 70, 0.1, 1))
    assert (jump.kind, jump.age) == ("jump", 70) and jump.expected == approx(qx[70], rel=0.02)


def test_infancy_is_only_held_to_a_wide_range():
    assert [one.age for one in findings(AGE, qx=english() * np.where(AGE == 0, 10, 1))] == [0]
    assert not findings(AGE, qx=english() * np.where(AGE == 0, 2, 1))


def test_a_table_built_on_a_wrong_rate_has_one_warning():
    qx = english() * np.where(AGE == 50, 10, 1)
    columns = from_survivors(np.ones(101), 1e5 * np.append(1, np.cumprod(1 - qx[:-1])), np.full(101, 0.5))
    [found] = findings(AGE, **{name: columns[name] for name in LAYOUTS["textbook"]})
    assert (found.severity, found.column, found.age) == ("warning", "qx", 50)


def test_a_lone_column_of_survivors():
    lx = (1e5 * np.append(1, np.cumprod(1 - english()[:-1]))).round()
    assert not findings(AGE, lx=lx)
    [found] = findings(AGE, lx=lx + 900 * (AGE == 65))
    assert (found.column, found.age, found.expected) == ("lx", 65, approx(lx[65], abs=20))


@pytest.mark.parametrize("lives", [30, 300, 3000, 300_000])
def test_sampling_noise_is_no_finding(lives):
    random = np.random.default_rng(lives)
    for _ in range(8):
        exposure = lives * np.exp(-((AGE / 80) ** 6))
        deaths = random.poisson(exposure * siler(AGE + 0.5)).astype(float)
        assert not findings(AGE, deaths=deaths, exposure=exposure) + findings(AGE, mx=deaths / exposure)


def test_counts_decide_whether_a_rate_is_chance():
    for lives, ages in ((100, []), (100_000, [50])):
        deaths = lives * siler(AGE + 0.5) * np.where(AGE == 50, 3, 1)
        assert [one.age for one in findings(AGE, deaths=deaths, exposure=np.full(101, lives))] == ages


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("data/ew_male_1961_2011.csv", ""),
        ("data/france_1816_2006.csv", "years=1910-1925"),
        ("data/wpp2024_mx_5x5_6countries.csv", "country=Rwanda"),
    ],
)
def test_cohort_effects_wars_and_epidemics_are_no_findings(name, options):
    assert frame("LIFETABLE_AUDIT", shared(name), options).empty


def test_the_effect_of_the_kenyan_womens_spikes():
    rebuilt = crosscheck_table("women", bundled_table("Kenya assured female as printed")).rebuilt
    odd = ~np.isnan(rebuilt.expected_qx)
    assert rebuilt.life.age[odd].tolist() == [63, 65, 66]
    qx = np.where(odd, rebuilt.expected_qx, bundled_table("Kenya assured female")["qx"])
    assert rebuilt.in_line["ex"][0] == approx(0.5 + np.cumprod(1 - qx).sum())


def test_an_audit_that_could_test_little_says_so():
    life = frame("LIFETABLE", "ELT15 male")
    found = frame("LIFETABLE_AUDIT", life[["age", "ex"]].round(2))
    assert found[["severity", "kind"]].to_numpy().tolist() == [["note", "untested"]]
    unread = life[["age", "ex"]].assign(alpha=life.age % 7 + 0.5, beta=life.age % 3 + 0.25)
    assert "alpha, beta" in frame("LIFETABLE_AUDIT", unread).explanation[0]
    assert [one.kind for one in findings(AGE[60:63], qx=english()[60:63])] == ["untested"]


def test_a_ruined_table_is_one_finding_but_two_bad_columns_are_named():
    random = np.random.default_rng(1)
    table = printed(random, exact_table(random))
    for name in ("mx", "ex"):
        random.shuffle(table.columns[name])
    assert {error.column for error in table.errors()} == {"mx", "ex"}
    for values in table.columns.values():
        random.shuffle(values)
    assert [error.kind for error in table.errors()] == ["beyond-repair"]
    assert "beyond repair" in crosscheck_table("ruin", table.table()).obstacle


@pytest.mark.parametrize(("unit", "last", "severity"), [(100, 45, "warning"), (1000, 101, "error")])
def test_a_wrong_unit_is_named_with_a_scale_that_was_tried(unit, last, severity):
    found = findings(AGE[20:last], qx=(unit * english()[20:last]).round(4))
    assert any(one.severity == severity and f"scale={unit} " in one.explanation for one in found)
