from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.integrate import quad

from support import frame, notes, reference, refusal, shared
from support.schedules import ABRIDGED, random_rates, siler, siler_survival

SEEDS = range(30)
RULES = ["auto", "coale-demeny", "greville", "constant", "midpoint"]


def assert_identities(life):
    closed = life.iloc[:-1]
    assert life.qx.between(0, 1).all() and life.qx.iloc[-1] == 1
    assert ((closed.ax >= 0) & (closed.ax <= closed.n)).all()
    assert_allclose(closed.lx - closed.dx, life.lx[1:], rtol=1e-9, atol=1e-9)
    assert_allclose(
        closed.n * (closed.lx - closed.dx) + closed.ax * closed.dx, closed.Lx, rtol=1e-9, atol=1e-9
    )
    assert_allclose(life.dx, life.mx * life.Lx, rtol=1e-9, atol=1e-9)
    assert_allclose(life.ex * life.lx, life.Lx[::-1].cumsum()[::-1], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_column_rebuilds_the_same_table(seed):
    rule = f"ax={RULES[seed % 5]}"
    life = frame("LIFETABLE", random_rates(seed), rule)
    assert_identities(life)
    for source in ("mx", "qx", "px", "lx", "dx"):
        assert_allclose(frame("LIFETABLE", life[["age", "n", "ax", source]]).ex, life.ex, rtol=1e-7)
    # With no ax to go by, the rule is solved for and gives the same closed rows.
    unaided = frame("LIFETABLE", life[["age", "n", "qx"]], f"{rule}; close=truncate")
    ruled = (life.ax * life.mx < 0.7)[:-1] if "midpoint" in rule else slice(None)
    assert_allclose(unaided.mx[:-1][ruled], life.mx[:-1][ruled], rtol=1e-7)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("rate", [0, 1e-12, 0.39, 0.41, 1.99, 2, 2.01, 50, 900])
def test_any_rate_gives_a_life_table(rule, rate):
    for age in (ABRIDGED, np.arange(60.0, 100)):
        mx = siler(age)
        mx[-4:-1] = rate
        assert_identities(frame("LIFETABLE", {"age": age, "mx": mx}, f"ax={rule}"))


def test_abridged_expectancy_is_near_the_integral_of_the_law():
    edges = np.array([0, 1, *range(5, 105, 5), 150], float)
    years = np.array([quad(siler_survival, a, b)[0] for a, b in pairwise(edges)])
    life = frame("LIFETABLE", {"age": edges[:-1], "mx": -np.diff(siler_survival(edges)) / years})
    assert life.ex[0] == approx(years.sum(), abs=0.02)
    assert_allclose(life.mux[6:18], siler(edges[6:18]), rtol=0.03)


def test_the_uns_own_table():
    published = frame("MORTALITY_TABLE", "UN Kenya 2023")
    assert_allclose(frame("LIFETABLE", published[["sex", "age", "mx"]]).ex, published.ex, atol=2e-4)


def test_against_demography():
    case = reference("demography_lifetable")
    (young, old), (first, last) = case["data"]["ages"], case["data"]["years"]
    life = frame(
        "LIFETABLE", shared("data/ew_male_1961_2011.csv"), f"ages={young}-{old}; years={first}-{last}"
    )
    assert_allclose(life.ex[life.age == 65], case["results"]["e65_by_year"], rtol=1e-6)


def test_groups_of_different_shapes_come_out_as_they_do_alone():
    parts = {name: random_rates(seed) for seed, name in enumerate("abcdefg")}
    together = frame("LIFETABLE", pd.concat(rates.assign(country=name) for name, rates in parts.items()))
    for name, rates in parts.items():
        assert_allclose(together.ex[together.country == name], frame("LIFETABLE", rates).ex, rtol=1e-12)


@pytest.mark.parametrize(
    "last, options, expectancy, said",
    [
        ([92, 0.5, None], "", 1 / np.log(2), "force"),
        ([92, 1, None], "", 0.5, "All who"),
        ([92, 1, 2.5], "", 2.5, "1/ax"),
        ([92, 0.5, 2.5], "close=rate", 1 / np.log(2), "force"),
        ([92, 0.5, None], "close=truncate", 0.5, "All who"),
    ],
)
def test_how_a_table_ends(last, options, expectancy, said):
    life = frame("LIFETABLE", [["age", "qx", "ax"], [90, 0.2, None], [91, 0.3, None], last], options)
    assert life.ex.iloc[-1] == approx(expectancy) and said in life.note.iloc[-1]


def test_a_fragment_uses_its_own_life_expectancy():
    fragment = [["age", "qx", "ex"], [40, 0.00958, 18.21], [41, 0.01603, 17.38]]
    assert frame("LIFETABLE", fragment).ex.tolist() == approx([18.21, 17.38], abs=0.005)
    assert "close=ex" in notes("LIFETABLE", fragment, "close=rate")
    assert "longer than people live" in notes("LIFETABLE", "ELT15 male", "ages=0-29; close=rate")


def test_closing_by_law_recovers_kannistos_own_tail():
    def odds(age):
        return 0.1 * np.exp(0.11 * (age - 80))

    age = np.arange(70, 91)
    rates = np.append(1 / (1 + 1 / odds(age[:-1] + 0.5)), np.nan)
    life = frame("LIFETABLE", {"age": age, "mx": rates}, "close=law")
    exact = quad(lambda x: ((1 + odds(90)) / (1 + odds(x))) ** (1 / 0.11), 90, 200)[0]
    assert life.ex.iloc[-1] == approx(exact, rel=1e-8)
    assert "three rising" in refusal("LIFETABLE", [["age", "qx"], ["0-4", 0.1], ["5+", 1]], "close=law")


def test_noise_at_the_very_oldest_ages_does_not_upset_the_law():
    age = np.arange(80, 111)
    smooth = 1 / (1 + np.exp(-0.11 * (age - 100)))
    noisy = np.append(smooth[:-7], [0.05, 0, 3, 0.1, 0, 0.02, 0])
    expectancies = [
        frame("LIFETABLE", {"age": age, "mx": mx}, "close=law").ex.iloc[-1] for mx in (smooth, noisy)
    ]
    assert expectancies[1] == approx(expectancies[0], rel=0.02)


def test_the_table_stops_at_the_first_certain_death_and_says_so():
    table = [["age", "lx"], [97, 30], [98, 10], [99, 0], [100, 0]]
    assert frame("LIFETABLE", table).age.tolist() == [97, 98]
    assert "from 99" in notes("LIFETABLE", table)


def test_ax_as_a_share_of_the_interval_is_not_taken_for_years():
    table = {"age": ABRIDGED, "mx": siler(ABRIDGED), "ax": [0.5] * len(ABRIDGED)}
    assert "ax=fraction" in refusal("LIFETABLE", table)
    assert_allclose(frame("LIFETABLE", table, "ax=fraction").ex, frame("LIFETABLE", table, "ax=midpoint").ex)


def test_chiangs_interval_covers_as_often_as_it_says():
    exposure, mx = np.full(len(ABRIDGED), 4000.0), siler(ABRIDGED + 2)
    truth = frame("LIFETABLE", {"age": ABRIDGED, "mx": mx}).ex.to_numpy()
    deaths = np.random.default_rng(0).poisson(mx * exposure, (1500, len(mx)))
    draws = {
        "group": np.arange(1500).repeat(len(mx)),
        "age": np.tile(ABRIDGED, 1500),
        "deaths": deaths.ravel(),
    }
    life = frame("LIFETABLE", pd.DataFrame(draws).assign(exposure=4000.0), "level=0.9")
    covered = (life.ex_lower < np.tile(truth, 1500)) & (np.tile(truth, 1500) < life.ex_upper)
    assert_allclose(covered.groupby(life.age).mean()[[0, 65, 85]], 0.9, atol=0.025)


@pytest.mark.parametrize("seed", SEEDS)
def test_to_single_ages_and_back(seed):
    life = frame("LIFETABLE", random_rates(seed))
    single = frame("LIFETABLE", random_rates(seed), "intervals=single")
    assert_identities(single)
    assert (single.n[:-1] == 1).all()
    assert_allclose(single.set_index("age").ex[life.age], life.ex, rtol=1e-8)
    back = frame("LIFETABLE", single, "intervals=" + ",".join(map(str, life.age)))
    assert_allclose(back[["qx", "ex"]], life[["qx", "ex"]], rtol=1e-7, atol=1e-12)


def test_single_ages_recover_a_smooth_law():
    age = np.arange(101.0)
    whole = frame("LIFETABLE", {"age": age, "mx": siler(age + 0.5)})
    short = frame("LIFETABLE", whole, "intervals=abridged; open=90")
    assert short.age.tolist() == [0, 1, *range(5, 95, 5)] and short.ex[0] == approx(whole.ex[0])
    assert_allclose(frame("LIFETABLE", short, "intervals=single").mx[10:90], whole.mx[10:90], rtol=0.02)


def surface(ages, years):
    rows = [(year, age, 0.01 + age / 1e4 + (year - 2000) / 1e5) for year in years for age in ages]
    return pd.DataFrame(rows, columns=["year", "age", "mx"])


@pytest.mark.parametrize("step", [1, 10])
def test_a_cohort_follows_the_diagonal(step):
    life = frame("LIFETABLE", surface(range(50), range(2000, 2031, step)), "cohort=1990")
    assert life.age.tolist() == list(range(10, 41))
    assert_allclose(life.mx, 0.01 + life.age / 1e4 + (life.age - 10) / 1e5)
    assert ("interpolated" in " ".join(life.note.dropna())) == (step > 1)


def test_a_cohort_takes_the_mean_of_its_years_in_a_group():
    life = frame("LIFETABLE", surface(range(0, 50, 5), range(2000, 2060)), "cohort=2000")
    assert life.mx[1] == approx(0.01 + 5 / 1e4 + 7 / 1e5)
    assert "1955" in refusal("LIFETABLE", surface(range(0, 50, 5), range(2000, 2060)), "cohort=1900")
