"""Input that once gave a wrong graduation with no warning."""

import numpy as np
import pytest
from pytest import approx

import mortality_core as mc

from support import frame, notes, refusal, rows

AGE = np.arange(30, 91)
TRUE = 0.0005 + 3e-5 * 1.1 ** (AGE + 0.5)
COUNTS = {"age": AGE, "deaths": np.random.default_rng(0).poisson(5000 * TRUE), "exposure": np.full(61, 5000)}


@pytest.mark.parametrize("method", ["whittaker", "pspline", "kernel", "glm"])
def test_amounts_are_smoothed_as_the_lives_behind_them_would_be(method):
    amounts = COUNTS | {name: 25_000 * COUNTS[name] for name in ("deaths", "exposure")}
    lives, money = (mc.graduate(table, method) for table in (COUNTS, amounts))
    assert money.fitted.values == approx(lives.fitted.values, rel=0.05)
    assert money.log_errors == approx(lives.log_errors, rel=0.25)
    assert "Poisson count" in " ".join(money.notes) and "Poisson count" not in " ".join(lives.notes)


@pytest.mark.parametrize(
    ("method", "option"),
    [("whittaker", "lambda=1e-6"), ("kernel", "bandwidth=0.1"), ("moving-average", "terms=3")],
)
def test_a_curve_through_every_rate_has_no_interval(method, option):
    arguments = {"age": AGE, "mx": COUNTS["deaths"] / 5000}, method, f"level=0.95; {option}"
    assert rows("GRADUATE", *arguments)[1][2:4] == ["", ""] and "are blank" in notes("GRADUATE", *arguments)


def test_a_curve_that_stops_rising_is_not_carried_into_old_age():
    level = {"age": AGE[:36], "mx": np.minimum(TRUE[:36], 0.005)}
    fitted = rows("GRADUATE", level, "whittaker", "lambda=10; extend=110")
    assert "extrapolation" in refusal("SURVIVAL_PROB", fitted, 60, 30)
    assert "Caution" not in notes("GRADUATE", {"age": AGE[:36], "mx": TRUE[:36]}, "whittaker", "extend=110")


def test_a_standard_serves_to_its_last_age_and_no_further():
    standard = {"age": AGE[:30], "mx": TRUE[:30]}
    fit = mc.graduate(
        {"age": AGE[:30], "mx": 0.8 * TRUE[:30]}, "standard", standard=standard, relation="ratio"
    )
    assert fit.fitted.values == approx(0.8 * TRUE[:30], rel=1e-4)
    with pytest.raises(mc.MortalityError, match="from age 30 to 59"):
        mc.graduate(COUNTS, "standard", standard=standard)


def test_a_standard_in_the_wrong_unit_is_a_serious_caution():
    fit = mc.graduate(COUNTS, "standard", standard={"age": range(101), "mx": 0.004 * 1.08 ** np.arange(101)})
    assert any("rates too high" in note and "concerns the standard" in note for note in fit.notes)


def test_weights_that_are_not_used_are_pointed_out():
    assert "head it exposure" in notes("GRADUATE", {"age": AGE, "mx": TRUE, "weight": AGE + 0.5})


def test_a_spline_that_dips_after_infancy_is_pointed_out():
    deaths = {"age": [0, 1, 5, 10, 15, 20, 25], "deaths": [3479, 1750, 680, 550, 800, 1100, 1500]}
    assert "dips at age 4" in notes("UNGROUP_AGES", deaths)
    assert "dips" not in notes("UNGROUP_AGES", deaths, "pclm")
    assert frame("UNGROUP_AGES", deaths, "pclm").deaths[4] > 136


def test_a_last_qx_of_nearly_1_only_closes_the_table():
    qx = np.append(-np.expm1(-TRUE[:-1]), 0.999999)
    assert mc.graduate({"age": AGE, "qx": qx}, smoothing=10).fitted.values[:-1] == approx(qx[:-1], rel=0.02)
    assert not mc.audit_table({"age": AGE, "qx": qx}).findings


@pytest.mark.parametrize(
    ("method", "setting"), [("kernel", {"bandwidth": 3}), ("moving-average", {"terms": 13})]
)
def test_standard_errors_are_the_spread_of_repeated_graduations(method, setting):
    random, ages = np.random.default_rng(1), {"age": AGE.astype(float), "n": np.ones(61)}
    tables = (
        mc.Table(ages | {"deaths": random.poisson(2e4 * TRUE) * 1.0, "exposure": np.full(61, 2e4)})
        for _ in range(60)
    )
    fits = [mc.graduate(table, method, **setting) for table in tables]
    spread = np.log([fit.fitted.values for fit in fits]).std(axis=0, ddof=1)
    assert (spread / fits[0].log_errors).mean() == approx(1, abs=0.1)


def test_the_composite_link_follows_a_shape_that_the_counts_are_large_enough_to_show():
    single = np.round(2000 * np.exp(np.sin(np.arange(60) / 5)))
    edges, grouped = np.arange(0, 61, 5), single.reshape(-1, 5).sum(axis=1)
    chosen, stiff = (
        np.abs(mc.ungroup_counts(edges, grouped, "pclm", at) - single).sum() for at in (None, 1e4)
    )
    assert chosen < 0.02 * single.sum() and chosen < stiff / 2
