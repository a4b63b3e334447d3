"""Open groups, tables that stop, and the gate that guards bare numbers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mortality_core.bundled import bundled_table
from mortality_core.errors import MortalityError
from mortality_core.lifetables import SurvivalCurve, life_table, single_ages, with_intervals
from mortality_core.lifetables.old_age import LAW_ERROR
from mortality_core.notes import Severity, caution, kind_of, serious_cautions_in, severity_of
from mortality_core.tables import select

from support import frame, notes, number, reference, refusal, rows, summary

WHOLE = frame("LIFETABLE", "ELT16 male").set_index("age", drop=False)


def part(last, *columns, first=20):
    return WHOLE.loc[first:last, ["age", *columns]].reset_index(drop=True)


@pytest.mark.parametrize("columns", [["qx"], ["mx"], ["lx"], ["mx", "ax"], ["lx", "ax"], ["qx", "ax", "lx"]])
@pytest.mark.parametrize("last", [55, 60, 75])
def test_a_law_carries_a_cut_table_on_and_says_so_first(columns, last):
    life = frame("LIFETABLE", part(last, *columns))
    assert life.ex.iloc[-1] == approx(WHOLE.ex[last], rel=LAW_ERROR)
    assert life.note[0].startswith("Caution (cut short)")
    assert "close=law" in refusal("LIFE_EXPECTANCY", part(last, *columns), 50)
    assert number("LIFE_EXPECTANCY", part(last, *columns), 20, "close=law") == approx(life.ex[0])
    assert "Caution" not in notes("LIFETABLE", part(last, *columns), "close=law")


def test_the_law_shapes_survival_and_not_only_its_sum():
    whole = number("LIFE_ANNUITY", "ELT16 male", 60, 0.05)
    assert number("LIFE_ANNUITY", part(60, "qx", "ex"), 60, 0.05) == approx(whole, rel=0.01)
    assert summary("LIFESPAN_STATS", part(60, "qx", "ex"))["median"] == approx(79, abs=1)


def test_a_table_that_stops_young_has_no_life_expectancy_until_an_ending_is_stated():
    young = part(35, "qx")
    life = frame("LIFETABLE", young)
    assert life.ex.isna().all() and life.qx.tolist() == approx(young.qx.tolist())
    for options in ("", "accept=true", "output=table; curtate=true"):
        assert "close=" in refusal("LIFE_EXPECTANCY", young, 20, options)
    assert "whole lives" in refusal("LIFESPAN_STATS", young)
    assert number("SURVIVAL_PROB", young, 20, 16) == approx(WHOLE.lx[36] / WHOLE.lx[20])
    assert number("LIFE_EXPECTANCY", young, 35, "close=truncate") == 0.5


@pytest.mark.parametrize(
    "name, options", [("LIFETABLE", ""), ("READ_TABLE", ""), ("ADJUST_TABLE", "times=2")]
)
def test_the_caution_survives_nesting_and_sorting(name, options):
    head, *body = rows(name, rows("LIFETABLE", part(60, "qx")), options)
    assert "stop" in refusal("LIFE_EXPECTANCY", [head, *body[::-1]], 40)
    assert number("SURVIVAL_PROB", [head, *body], 40, 15) > 0.8


def test_any_serious_caution_bars_a_bare_number_until_it_is_accepted():
    doubted = part(109, "qx").assign(note=caution("the fit failed.", "not converged", serious=True))
    assert "accept=true" in refusal("LIFE_EXPECTANCY", rows("LIFETABLE", doubted), 40)
    assert number("LIFE_EXPECTANCY", doubted, 40, "accept=true") == approx(WHOLE.ex[40])


def test_cautions_are_found_in_cells_that_they_share():
    first, second = (caution(f"{kind}.", kind, serious=True) for kind in ("cut short", "select table"))
    found = serious_cautions_in([f"Males. {first} {caution('mild.', 'mild')} {second}", 7, None])
    assert found == [first, second] and list(map(kind_of, found)) == ["cut short", "select table"]


def test_the_library_is_guarded_too():
    life = pickle.loads(pickle.dumps(life_table(part(60, "qx"))))
    assert life.cut_short.tolist() == [True] and severity_of(life.notes[0]) == Severity.SERIOUS
    curve = SurvivalCurve(life)
    for ask in (lambda: curve.expectancy(40), lambda: curve.survivors(80), lambda: curve.probability(40, 40)):
        with pytest.raises(MortalityError, match="close=law"):
            ask()
    assert SurvivalCurve(life, accept=True).expectancy(40) == approx(life["ex"][20])


def test_rows_of_a_life_table_are_a_table_with_its_own_ex():
    life = life_table(bundled_table("ELT16 male"))
    assert SurvivalCurve(select(life, ages=(30, 70))).expectancy(40) == approx(WHOLE.ex[40])


@pytest.mark.parametrize("country", ["Kenya", "Japan", "Russia", "Sri Lanka"])
@pytest.mark.parametrize("last", [55, 70])
def test_open_groups_are_told_from_cut_ones_by_their_rates(country, last):
    rates = bundled_table(f"UN {country} mortality")
    joined = with_intervals(life_table(rates), [0, 1, *range(5, last + 1, 5)])
    bare = ["year", "sex", "age", "mx"]
    assert not life_table(joined.to_frame()[bare]).cut_short.any()
    assert life_table(select(rates, ages=(0, last)).to_frame()[bare]).cut_short.all()


def test_a_question_about_the_years_past_an_old_table_needs_a_stated_ending():
    table = part(100, "mx")
    assert number("LIFE_EXPECTANCY", table, 100) == approx(1 / WHOLE.mx[100])
    assert number("SURVIVAL_PROB", table, 40, 80) < 1e-5
    for name, *asked in (("LIFE_EXPECTANCY", 108), ("SURVIVAL_PROB", 98, 6), ("LIFE_ANNUITY", 105, 0.04)):
        assert "close=rate" in refusal(name, table, *asked)
        assert number(name, table, *asked, "close=rate") > 0


@pytest.mark.parametrize("first, last", [(20, 70), (60, 95), (85, 90), (60, 64)])
def test_deaths_that_stop_early_give_no_survivors(first, last):
    assert "Add lx" in refusal("LIFETABLE", part(last, "dx", first=first))


@pytest.mark.parametrize("deaths, people", [(1, 40), (1, 11), (0, 4)])
def test_a_tiny_open_group_does_not_add_decades(deaths, people):
    counted = [[70, 55, 2000], [75, 80, 1800], [80, 90, 1200], [85, 75, 600], ["90+", deaths, people]]
    last = frame("LIFETABLE", [["age", "deaths", "population"], *counted], "level=0.95").iloc[-1]
    assert 3 < last.ex_lower < last.ex < last.ex_upper < 6


def test_a_select_table_is_followed_and_never_read_by_its_columns():
    q = WHOLE.qx
    table = [["[x]", "q[x]", "qx+1"], *([x, q[x] / 2, q[x + 1]] for x in range(50, 105))]
    assert number("SURVIVAL_PROB", table, 60, 2) == approx((1 - q[60] / 2) * (1 - q[61]))
    assert "SELECT_TABLE" in refusal("LIFE_EXPECTANCY", rows("LIFETABLE", table), 60)
    assert "#ERROR" in refusal("LIFE_EXPECTANCY", table, 60, "duration=0")
    assert number("LIFE_EXPECTANCY", table, 60, "duration=ultimate") == approx(WHOLE.ex[60], rel=1e-4)


def test_one_unusable_group_is_left_out_and_named():
    good, bad = part(109, "qx").assign(country="A"), part(109, "qx").assign(country="B")
    bad.loc[30, "qx"] = np.nan
    life = frame("LIFETABLE", pd.concat([good, bad]))
    assert set(life.country) == {"A"} and "(B)" in life.note[0] and "at age 50" in life.note[1]
    assert "at age 50" in refusal("LIFETABLE", pd.concat([bad, bad.assign(country="C")]))


@pytest.mark.parametrize("country", ["Kenya", "Japan", "Afghanistan", "Sweden"])
def test_single_ages_keep_rising_in_old_age(country):
    life = single_ages(life_table(bundled_table(f"UN {country} mortality")))
    assert (np.diff(life["mx"].reshape(life.group_count, -1)[:, 70:100]) > 0).all()


def test_the_standard_ultimate_life_table_from_its_law():
    law = rows("LAW_RATES", "makeham", "20-130", "A=0.00022; B=0.0000027; C=1.124")
    printed = [f for f in reference("single_life_published")["figures"] if f["group"] == "SULT"]
    assert len(printed) == 35
    for figure in printed:
        name, *rest = figure["figure"].split(" ")
        if name == "annuity":
            # The book's quarterly annuities follow the law within the year, and ours take deaths as uniform.
            found, within = number("LIFE_ANNUITY", law, int(rest[0]), 0.05, rest[1]), 6e-4
            within = 2.5e-3 if "frequency" in rest[1] else within
        elif name == "l22":
            found, within = frame("LIFETABLE", law).lx[2], 6e-3
        else:
            age, _, term = name.partition("A")[2].partition(":")
            options = f"term={term}; endowment=true" if term else ""
            found, within = number("LIFE_ASSURANCE", law, int(age), 0.1025 if rest else 0.05, options), 6e-6
        assert found == approx(figure["published"], abs=within), figure


@pytest.mark.parametrize(
    "name, arguments",
    [
        ("MORTALITY_FORECAST", ("lc", 5)),
        ("MORTALITY_FIT", ("lc", "output=fitted")),
        ("GRADUATE", ()),
        ("GOMPERTZ_FIT", ("ages=40-; output=fitted",)),
        ("READ_TABLE", ()),
    ],
)
def test_an_open_group_stays_open_through_other_functions(name, arguments):
    age, rng = np.arange(0, 81, 5), np.random.default_rng(0)
    labels = [*(f"{x}-{x + 4}" for x in age[:-1]), "80+"]
    # The open group's rate is so low that a bare age 80 would be taken for one more group of five years.
    deaths = [rng.poisson(40 * np.exp(0.09 * (age + 2.5) - 0.01 * year)) for year in range(12)]
    years = [pd.DataFrame({"year": 2000 + y, "age": labels, "deaths": d}) for y, d in enumerate(deaths)]
    table = pd.concat(years).assign(exposure=1e6)
    assert "cut short" in notes("LIFETABLE", table.assign(age=np.tile(age, 12)))
    assert "cut short" not in notes("LIFETABLE", rows(name, table, *arguments))


def test_a_number_is_refused_from_where_the_laws_error_could_move_it_by_two_per_cent():
    table = part(85, "qx")
    life = frame("LIFETABLE", table).set_index("age")
    at_stake = LAW_ERROR * life.Tx[85] / life.Tx
    last_answered = int(at_stake.index[at_stake < 0.02].max())
    assert number("LIFE_EXPECTANCY", table, last_answered) == approx(WHOLE.ex[last_answered], rel=0.02)
    assert "close=law" in refusal("LIFE_EXPECTANCY", table, last_answered + 1)


def test_an_open_group_gives_its_life_expectancy_but_not_the_ages_within_it():
    table = rows("LIFETABLE", "ELT16 male", "open=65")
    assert number("LIFE_EXPECTANCY", table, 65) == approx(WHOLE.ex[65])
    assert number("LIFE_ANNUITY", table, 40, 0.04) == approx(
        number("LIFE_ANNUITY", "ELT16 male", 40, 0.04), rel=0.005
    )
    assert "accept=true" in refusal("LIFE_EXPECTANCY", table, 90)


def test_the_interval_of_an_extrapolated_life_expectancy_does_not_vanish_with_many_deaths():
    table = part(80, "mx").assign(exposure=1e9, deaths=lambda d: d.mx * 1e9).drop(columns="mx")
    last = frame("LIFETABLE", table, "level=0.9").iloc[-1]
    assert last.ex_lower < WHOLE.ex[80] < last.ex_upper == approx(last.ex * (1 + LAW_ERROR), rel=1e-3)


def test_the_last_deaths_of_a_fragment_give_its_last_rate():
    fragment = part(39, "lx", "dx", first=30).round(2)
    assert number("SURVIVAL_PROB", fragment, 30, 10) == approx(WHOLE.lx[40] / WHOLE.lx[30])


@pytest.mark.parametrize("grouping", ["open=85", "open=80; intervals=abridged"])
def test_the_years_lived_in_an_open_group_give_its_life_expectancy(grouping):
    table = frame("LIFETABLE", "ELT16 male", grouping)[["age", "lx", "Lx"]]
    assert number("LIFE_EXPECTANCY", table, table.age.max().item()) == approx(WHOLE.ex[table.age.max()])


def test_survivors_show_that_a_qx_at_every_second_age_is_for_one_year():
    assert number("LIFE_EXPECTANCY", part(80, "qx", "lx", "ex")[::2], 60) == approx(WHOLE.ex[60], rel=1e-3)
