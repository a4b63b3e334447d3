"""Every law against its printed formula, numerical derivatives and its own parameters."""

import numpy as np
import pytest
from pytest import approx

from mortality_core.bundled import bundled_table
from mortality_core.diagnostics import observations
from mortality_core.laws import LAWS, Law, Parameter, fit_law
from mortality_core.laws.objective import Problem, sample_of, usable_rows
from mortality_core.tables import read_table, select

from support import frame, rows, summary


def suited(name, table="ELT15 male"):
    first, last = map(float, LAWS[name].suits.split("-"))
    return select(bundled_table(table), ages=(first, min(last, 100)))


def by_formula(formula, x, parameters):
    names = {"EXP": np.exp, "LN": np.log, "SQRT": np.sqrt, "x": x, **parameters}
    return eval(formula.partition(" = ")[2].replace("^", "**"), names)


@pytest.mark.parametrize("name", LAWS)
def test_the_printed_formula_and_parameters_redraw_the_curve(name):
    table = suited(name)
    fit, age = summary("LAW_FIT", table, name), table.age[1:]
    rates = frame("LAW_RATES", rows("LAW_FIT", table, name), age[:, None].tolist())
    ours = {"mu": rates.mux, "qx": rates.qx, "odds": rates.qx / (1 - rates.qx)}[LAWS[name].models]
    assert fit["converged"] is True
    np.testing.assert_allclose(ours, by_formula(fit["formula"], age, fit), rtol=1e-9)
    np.testing.assert_allclose(rates.qx, frame("LAW_FIT", table, name, "output=fitted").qx[1:], rtol=1e-12)


@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_recovered_from_its_own_rates(name):
    first = fit_law(suited(name), name)
    again = fit_law(read_table({"age": first.fitted.observed.age, "qx": first.fitted.values}), name)
    assert again.converged and again.parameters == approx(first.parameters, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("kind, at", [("mx", "middle"), ("mx", "whole"), ("qx", "middle")])
def test_derivatives_agree_with_differences_on_age_groups(name, kind, at):
    groups = select(bundled_table("UN Sri Lanka mortality"), year=2000, sex="male", ages=(0, 70))
    seen = observations(read_table({"age": groups.age, "n": groups.n, kind: groups["mx"]}))
    problem = Problem(LAWS[name], sample_of([(seen, usable_rows(seen, "log")[0])]), "log", at)
    point = problem.starts()[-1]
    steps = np.diag(1e-6 * np.maximum(np.abs(point), 1e-4))
    differences = (problem.rates(point + steps)[0] - problem.rates(point - steps)[0]) / 2
    mx, slopes = problem.rates(point[None])
    np.testing.assert_allclose(steps @ slopes[0] / mx, differences / mx, rtol=1e-4, atol=1e-12)


def test_a_new_law_needs_only_its_declaration():
    weibull = Law(
        name="weibull",
        formula="mu(x) = A*x^B",
        parameters=(Parameter("A", 1e-30, 1), Parameter("B", 0, 20, "linear")),
        curve=lambda x, a, b: a * x**b,
        starts=lambda rates: [(rates.at(60) / 60**4, 4)],
        suits="40-90",
    )
    age = np.arange(40.0, 90)
    fit = fit_law(read_table({"age": age, "mx": 2e-13 * (age + 0.5) ** 6}), weibull)
    assert fit.parameters == approx({"A": 2e-13, "B": 6}, rel=1e-7, abs=0)


def test_the_catalogue_lists_each_law_with_its_formula():
    listed = frame("MORTALITY_LAWS").set_index("law")
    assert len(listed) == 15 and listed.formula["makeham"] == "mu(x) = A + B*C^x"
    assert listed.parameters[["hp2", "hp3", "hp5"]].tolist() == [8, 9, 5]
