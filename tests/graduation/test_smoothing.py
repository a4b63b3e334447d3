"""Each method of graduation, against a peer, its own definition, or rates whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.interpolate import BSpline

from mortality_core.numerics.bsplines import bspline_basis

from support import frame, notes, reference, refusal, rows, shared, summary

METHODS = ["whittaker", "pspline", "kernel", "moving-average", "glm", "ELT15 male"]
AGE = np.arange(30, 91)
TRUTH = 0.0005 + 0.00002 * 1.105 ** (AGE + 0.5)


def sample(exposure=2000.0, seed=0):
    deaths = np.random.default_rng(seed).poisson(TRUTH * exposure)
    return pd.DataFrame({"age": AGE, "deaths": deaths, "exposure": exposure})


def england():
    return pd.read_csv(shared("data/ew_male_1961_2011.csv")).query("year == 2011 and age >= 30")


def test_whittaker_equals_the_r_package():
    want = reference("wh_whittaker")["results"]
    for options, key in (("lambda=1e5; order=3", "poisson_q3_lambda100000"), ("", "poisson_q2_reml")):
        found = frame("GRADUATE", england(), "whittaker", f"{options}; level=0.95")
        np.testing.assert_allclose(np.log(found.mx), want[key]["log_rates"], atol=1e-5)
        errors = np.log(found.mx_upper / found.mx) / 1.959964
        np.testing.assert_allclose(errors, want[key]["se_log_rates"], rtol=1e-3)
        assert found.leverage.sum() == approx(want[key]["edf"], rel=1e-4)


def test_pspline_equals_the_r_package_and_finds_a_lower_bic():
    want = reference("smooth_1d")["results"]
    found = frame("GRADUATE", england(), "pspline", "lambda=10000")
    np.testing.assert_allclose(np.log(found.mx), want["lambda_10000"]["log_rates"], atol=1e-6)
    fit = summary("GRADUATE", england(), "pspline", "criterion=bic; output=summary")
    assert fit["deviance"] + np.log(71) * fit["edf"] <= want["bic"]["bic"]


def test_the_basis_equals_scipys():
    x = np.linspace(0, 9.99, 50)
    np.testing.assert_allclose(
        bspline_basis(x, 10, (0, 10)), BSpline.design_matrix(x, np.arange(-3.0, 14), 3).toarray(), atol=1e-13
    )


@pytest.mark.parametrize("order", [1, 2, 4])
def test_whittaker_solves_its_equations(order):
    data, penalty = sample(300), 50 * (lambda d: d.T @ d)(np.diff(np.eye(61), order, axis=0))
    mx = frame("GRADUATE", data, f"lambda=50; order={order}").mx.to_numpy()
    np.testing.assert_allclose(data.deaths - data.exposure * mx, penalty @ np.log(mx), atol=1e-6)
    crude = TRUTH * np.exp(np.sin(AGE))
    alone = frame("GRADUATE", pd.DataFrame({"age": AGE, "mx": crude}), f"lambda=50; order={order}").mx
    np.testing.assert_allclose(np.log(alone), np.linalg.solve(np.eye(61) + penalty, np.log(crude)))


def test_poisson_regression_equals_statsmodels_and_is_the_limit_of_the_others():
    data = sample()
    design = np.vander((AGE - 60) / 30, 3, increasing=True)
    peer = sm.GLM(data.deaths, design, sm.families.Poisson(), exposure=data.exposure).fit(tol=1e-12)
    fit = frame("GRADUATE", data, "glm", "degree=2; output=summary").set_index("name")
    assert fit.value[["b0", "b1", "b2"]].tolist() == approx(peer.params.tolist())
    assert fit.std_error[["b0", "b1", "b2"]].tolist() == approx(peer.bse.tolist(), rel=1e-3)
    assert (fit.value["loglik"], fit.value["aic"]) == approx((peer.llf, peer.aic))
    for method in ("whittaker", "pspline"):
        stiff = frame("GRADUATE", data, method, "lambda=1e15; order=3")
        np.testing.assert_allclose(stiff.mx * data.exposure, peer.mu, rtol=1e-5)


def test_the_kernel_is_a_weighted_poisson_regression_at_each_age():
    data = sample(50_000)
    found = frame("GRADUATE", data, "kernel", "bandwidth=3").set_index("age").mx
    for age in (30, 60, 90):
        near = np.exp(-0.5 * ((AGE - age) / 3) ** 2)
        design = sm.add_constant(AGE - age)
        local = sm.GLM(data.deaths, design, sm.families.Poisson(), exposure=data.exposure, var_weights=near)
        assert found[age] == approx(np.exp(local.fit().params.iloc[0]), rel=1e-3)


@pytest.mark.parametrize(
    "options, half",
    [
        ("terms=13", [0.240, 0.214, 0.147, 0.066, 0, -0.028, -0.019]),
        ("terms=15; weights=spencer", np.array([74, 67, 46, 21, 3, -5, -6, -3]) / 320),
        ("terms=21; weights=spencer", np.array([60, 57, 47, 33, 18, 6, -2, -5, -5, -3, -1]) / 350),
    ],
)
def test_moving_averages_have_the_published_weights_and_keep_a_parabola_to_the_ends(options, half):
    parabola = -9 + 0.02 * AGE + 0.0006 * AGE**2
    spiked = pd.DataFrame({"age": AGE, "mx": np.exp(parabola + (AGE == 60))})
    change = np.log(frame("GRADUATE", spiked, "moving-average", options).mx) - parabola
    np.testing.assert_allclose(change, np.pad([*half[:0:-1], *half], 31 - len(half)), atol=6e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alone", [False, True])
def test_ages_with_no_deaths_no_exposure_or_no_row(method, alone):
    data = sample(400.0)
    data.loc[[0, 25, 26, 60], ["deaths", "exposure"]] = 0
    data["mx"] = data.deaths / data.exposure
    assert (data.mx == 0).sum() >= 9
    given = data.drop(index=40)[["age", "mx"] if alone else ["age", "deaths", "exposure"]]
    found = rows("GRADUATE", given, method)
    mx = np.array([row[1] for row in found[1:]])
    assert [row[0] for row in found[1:]] == AGE.tolist() and (mx > 0).all()
    assert ((mx - TRUTH) ** 2 / TRUTH).mean() < ((data.mx - TRUTH) ** 2 / TRUTH).mean() / 2
    assert "fills in" in notes("GRADUATE", given, method)
    assert len(frame("LIFETABLE", found)) == 61 and frame("GRADUATION_TESTS", found).p_value.count() >= 3


@pytest.mark.parametrize("method", METHODS[:4])
def test_limits_cover_the_truth(method):
    fits = [frame("GRADUATE", sample(5000, seed), method, "level=0.95") for seed in range(12)]
    assert np.mean([fit.mx_lower.le(TRUTH) & fit.mx_upper.ge(TRUTH) for fit in fits]) > 0.8


@pytest.mark.parametrize("method", METHODS[:5])
def test_published_tables_keep_their_expectancy_and_their_ending(method):
    for name, options in (("Kenya assured male", ""), ("UN Kenya mortality", "year=2020; sex=male")):
        before, after = (
            frame("LIFETABLE", name, options),
            frame("LIFETABLE", rows("GRADUATE", name, method, options)),
        )
        assert after.ex[0] == approx(before.ex[0], abs=0.3)
        assert after.ex.iloc[-1] == approx(before.ex.iloc[-1])


@pytest.mark.parametrize(
    "relation, rates, figures",
    [
        ("ratio", lambda m: 0.8 * m[30:91], {"a": 0.8}),
        ("auto", lambda m: 0.7 * m[30:91] ** 0.9, {"a": 0.7, "b": 0.9}),
        ("linear", lambda m: 0.001 + 1.2 * m[30:91], {"a": 0.001, "b": 1.2}),
        ("shift", lambda m: m[27:88], {"k": -3}),
    ],
)
def test_a_standard_table_by_name_or_as_a_range(relation, rates, figures):
    mx = rates(frame("LIFETABLE", "ELT15 male").mx.to_numpy())
    data, options = (
        pd.DataFrame({"age": AGE, "deaths": 1e5 * mx, "exposure": 1e5}),
        f"relation={relation}; output=summary",
    )
    by_name = summary("GRADUATE", data, "standard", f"standard=ELT15 male; {options}")
    by_range = summary(
        "GRADUATE", data[["age"]].assign(mx=mx), rows("MORTALITY_TABLE", "ELT15 male"), options
    )
    for fit in (by_name, by_range):
        assert {name: fit[name] for name in figures} == approx(figures, rel=1e-5)


def test_brass_by_regression_and_by_likelihood():
    standard = frame("LIFETABLE", "ELT15 female", "ages=30-")
    logit = 0.5 * np.log(1e5 / standard.lx[1:] - 1)
    made = pd.DataFrame({"age": standard.age, "lx": np.r_[1e5, 1e5 / (1 + np.exp(2 * (0.3 + 0.8 * logit)))]})
    fit = summary("BRASS_FIT", made[:41:5], "ELT15 female")
    assert (fit["alpha"], fit["beta"]) == approx((0.3, 0.8))
    np.testing.assert_allclose(frame("BRASS_FIT", made[:41], "ELT15 female", "output=table").lx, made.lx)
    mx = frame("LIFETABLE", made).mx[:61]
    draws = np.random.default_rng(1).poisson(500 * mx, (60, 61))
    fits = [frame("BRASS_FIT", sample(500).assign(deaths=d), "ELT15 female")[:2] for d in draws]
    values = np.array([fit.value for fit in fits], float)
    assert values.mean(axis=0) == approx((0.3, 0.8), abs=0.02)
    assert values.std(axis=0) == approx(fits[0].std_error.to_numpy(float), rel=0.25)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ((sample()[:2],), "3 ages"),
        ((sample().assign(deaths=0),), "some deaths"),
        ((sample().assign(deaths=1 * (AGE == 90)),), "standard"),
        ((sample(), "whitaker"), "whittaker"),
        ((sample(), "kernel", "lambda=5"), "bandwidth"),
        ((sample(), "moving-average", "terms=8"), "odd"),
        ((sample()[-4:], "order=5"), "order=5"),
        ((sample(), "standard"), "standard="),
        ((sample(), "UN Kenya mortality"), "MORTALITY_TABLE"),
        (("ELT15 male", "Kenya assured male"), "ages=20-99"),
    ],
)
def test_refusals(arguments, words):
    assert words in refusal("GRADUATE", *arguments)
