"""Input that once gave a wrong fit with no warning, and the results as Python objects."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mortality_core as mc
from addin.framework.binding import run
from addin.framework.declarations import function_named
from mortality_core.notes import Severity, cautions, kind_of

from support import frame, notes, refusal, rows, summary

AGE = np.arange(30, 91)


def force(age):
    return 0.0005 + 3e-5 * 1.1**age


def chance(age):
    return -np.expm1(-0.0005 - 3e-5 * 1.1**age * 0.1 / np.log(1.1))


def parameters(*arguments):
    fit = summary("MAKEHAM_FIT", *arguments)
    return [fit[name] for name in "ABC"]


@pytest.mark.parametrize(("column", "age"), [("mux", AGE), ("mx", np.arange(32.5, 90, 5))])
def test_rates_at_exact_ages_give_the_true_law_and_its_true_qx(column, age):
    table = pd.DataFrame({"age": age, column: force(age)})
    assert parameters(table) == approx([0.0005, 3e-5, 1.1])
    assert frame("LAW_RATES", rows("MAKEHAM_FIT", table), 70).qx[0] == approx(chance(70))


def test_fitted_forces_are_not_taken_for_death_rates():
    fitted = rows("MAKEHAM_FIT", {"age": range(30, 111), "mux": force(np.arange(30, 111))}, "output=fitted")
    assert "LAW_RATES" in refusal("LIFE_EXPECTANCY", fitted, 65)


@pytest.mark.parametrize("last", [65, 85])
def test_an_open_group_with_a_bare_age_does_not_bend_the_curve(last):
    age = np.arange(30, last + 1)
    table = pd.DataFrame({"age": age, "mx": np.append(force(age[:-1] + 0.5), force(last) + 0.07)})
    assert parameters(table) == approx([0.0005, 3e-5, 1.1])
    assert f"open group {last}+" in notes("MAKEHAM_FIT", table)
    assert frame("GRADUATE", table, "whittaker", "lambda=10").mx.to_numpy() == approx(table.mx, rel=0.01)


@pytest.mark.parametrize("function", ["MAKEHAM_FIT", "GRADUATE"])
def test_a_mistyped_rate_is_pointed_out(function):
    assert "out of line" not in notes(function, {"age": AGE, "qx": chance(AGE)})
    assert "age 50 are out of line" in notes(function, {"age": AGE, "qx": chance(AGE) * 10.0 ** (AGE == 50)})


def test_a_law_that_misses_life_expectancy_says_by_how_much():
    assert "but the data give 14.3" in notes("MAKEHAM_FIT", "ELT15 male")
    assert "26 times the law's" in notes("MAKEHAM_FIT", "ELT15 male")
    assert "Caution" not in notes("MAKEHAM_FIT", "ELT15 male", "ages=30-90")


def test_serious_cautions_pass_from_a_fit_to_its_rates():
    falling = {"age": range(30, 91), "mx": 0.0005 * 1.2 ** np.abs(AGE - 60)}
    rates = rows("LAW_RATES", rows("GOMPERTZ_FIT", falling), "30-120")
    assert "poor fit" in refusal("SURVIVAL_PROB", rates, 40, 10)
    with pytest.raises(mc.MortalityError, match="poor fit"):
        mc.SurvivalCurve(mc.fit_law(falling, "gompertz").rates(range(30, 121))).probability(40, 10)


def test_fitted_rates_keep_their_cautions_as_values_for_the_page_to_show():
    falling = {"age": range(30, 91), "mx": 0.0005 * 1.2 ** np.abs(AGE - 60)}
    result = run(function_named("GOMPERTZ_FIT"), [falling, "output=fitted"])
    assert "poor fit" in map(kind_of, cautions(result.notes, Severity.SERIOUS))


def test_the_rates_of_a_fit_keep_its_sex():
    rates = rows("LAW_RATES", rows("HP_FIT", "ELT15 female"), "0-110")
    assert mc.read_table(rates).sex == "female"


def test_typed_parameters_from_another_convention():
    assert "give EXP(b)" in refusal("LAW_RATES", "gompertz", 60, "B=0.00003; C=0.095")
    assert "x is true age" in notes("LAW_RATES", "kannisto", "80-82", "A=0.05; B=0.11")


def test_a_fit_through_every_point_has_no_standard_errors():
    fit = mc.fit_law({"age": AGE[:3], "qx": chance(AGE[:3])}, "makeham")
    assert np.isnan(list(fit.std_errors.values())).all()


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        (("HP_FIT", "ELT15 male"), "at=start"),
        (("LAW_FIT", "ELT15 male", "gompertz, makeham"), "hump=15-45"),
        (("MAKEHAM_FIT", "ELT15 male"), "level=0.9"),
        (("GRADUATE", "ELT15 male", "whittaker"), "criterion=bic; lambda=10"),
        (("GRADUATE", "Kenya assured male", "whittaker"), "infancy=keep"),
        (("GRADUATE", "ELT15 male", "whittaker"), "extend=80"),
        (("GRADUATE", "ELT15 male", "whittaker"), "level=0.9; output=summary"),
    ],
)
def test_an_option_with_no_effect_is_refused(arguments, option):
    assert option.partition("=")[0] in refusal(*arguments, option)


def test_graduated_rates_beside_crude_ones_are_those_tested():
    deaths = np.random.default_rng(0).poisson(5000 * force(AGE + 0.5))
    counts = {"age": AGE, "deaths": deaths, "exposure": np.full(61, 5000), "mx": deaths / 5000}
    assert "with themselves" in notes("GRADUATION_TESTS", counts)
    expected = 5000 * force(AGE + 0.5)
    tests = frame("GRADUATION_TESTS", counts | {"graduated": force(AGE + 0.5)})
    assert tests.statistic[0] == approx(((deaths - expected) ** 2 / expected).sum())


RESULTS = {
    "joined": lambda table: mc.fit_law(table, "makeham", join=20),
    "humped": lambda table: mc.fit_law(table, "hp2", hump=(15, 45)),
    "ranked laws": lambda table: mc.rank_laws(table, ["siler", "hp5"]),
    "graduation": mc.graduate,
    "brass": lambda table: mc.fit_brass(table, mc.bundled_table("ELT16 male").to_frame()),
    "contest": lambda table: mc.rank_graduations(table, ["makeham", "hp2"]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_short_to_show_survives_pickling_and_feeds_a_life_table(name):
    result = RESULTS[name](mc.bundled_table("ELT15 male").to_frame())
    again = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())
    assert len(repr(again)) < 1500 and mc.life_table(again)["ex"][0] == approx(73.4, abs=1.1)


def test_a_pickled_law_gives_the_same_rates_and_plots_them():
    from matplotlib.figure import Figure

    fit = mc.fit_law(mc.bundled_table("ELT15 male"), "makeham", join=20)
    again = pickle.loads(pickle.dumps(fit))
    assert again.rates([3, 70])["qx"] == approx(fit.rates([3, 70])["qx"])
    assert again.plot(Figure().subplots()).lines[1].get_ydata() == approx(fit.fitted.values)


def test_amounts_do_not_make_groups_seem_to_differ():
    deaths = np.random.default_rng(3).poisson(5000 * force(AGE + 0.5), (2, 61))

    def wald(unit):
        tables = ({"age": AGE, "deaths": unit * own, "exposure": np.full(61, unit * 5000)} for own in deaths)
        fits = {name: mc.fit_law(table, "makeham") for name, table in zip("ab", tables, strict=True)}
        return next(test.statistic for test in mc.compare_groups(fits) if test.test == "same C")

    assert wald(10_000) == approx(wald(100), rel=1e-3)
