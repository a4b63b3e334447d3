"""Completeness of death registration: against DDM's results, and on populations whose deaths are known."""

import datetime
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mortality_core as mc
from mortality_core.notes import Severity, cautions, kind_of

from support import frame, notes, number, reference, refusal, rows, summary
from support.populations import grouped, simulated

METHODS = ["ggb", "seg", "ggb-seg"]
DATES = "first=2010-07-01; second=2020-07-01"
AGE = np.arange(111)


def registered(share=0.7, **population):
    counts = simulated(**population)
    return counts | {"deaths": counts["deaths"] * share}


def estimate(counts, method, **more):
    return mc.death_completeness(grouped(counts), method, first="2010-07-01", second="2020-07-01", **more)


def kinds(result, least=Severity.CAUTION):
    return {kind_of(note) for note in cautions(result.notes, least)}


@pytest.mark.parametrize("migration", ["with_migration", "no_migration"])
def test_south_african_men(migration):
    case = reference("death_completeness")
    counts = pd.DataFrame(case["input"]).drop(columns=["mig"] * (migration == "no_migration"))
    expected, dates = case["expected"][migration], "first=2001-10-10; second=2007-02-15"
    ggb, line = summary("DEATH_COMPLETENESS", counts, "ggb", dates), expected["ggb_ages_5_80"]
    names = {"completeness": "completeness", "slope": "slope", "coverage_ratio": "k1_over_k2"}
    assert [ggb[name] for name in names] == approx([line[name] for name in names.values()], abs=4e-4)
    for method, name in (("seg", "seg_ages_25_60_e85_4.35"), ("ggb-seg", "ggb_then_seg_e85_4.35")):
        found = summary("DEATH_COMPLETENESS", counts, method, f"{dates}; open_ex=4.35")
        assert found["completeness"] == approx(expected[name], abs=4e-4)
    points = frame("DEATH_COMPLETENESS", counts, "ggb", f"{dates}; output=points")
    assert points.registered.tolist() == approx(expected["ggb_x"], rel=1e-3)
    assert points.implied[1:-1].tolist() == approx(expected["ggb_y"][1:-1], rel=1e-3)
    points = frame("DEATH_COMPLETENESS", counts, "seg", f"{dates}; open_ex=4.35; output=points")
    assert points.completeness[:-1].tolist() == approx(expected["seg_ratio_by_age"][:-1], rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "share, population",
    [
        (0.65, {}),
        (0.8, {"country": "Sri Lanka", "sex": "male", "growth": 0.005}),
        (1.0, {"country": "Japan", "growth": -0.01}),
        (0.7, {"country": "Zimbabwe", "emigration": 0.01}),
    ],
)
def test_a_hidden_share_of_deaths_is_recovered(method, share, population):
    found = estimate(registered(share, **population), method)
    assert found.completeness == approx(share, rel=0.025) and not kinds(found)


@pytest.mark.parametrize("missed", ["population1", "population2"])
def test_a_census_that_missed_people(missed):
    counts = registered()
    counts[missed] = counts[missed] * 0.95
    assert "sloping points" in kinds(estimate(counts, "seg"))
    truth = estimate(registered(), "ggb-seg").to_table()
    for method in ("ggb", "ggb-seg"):
        found = estimate(counts, method)
        assert found.completeness == approx(0.7, rel=0.025)
        assert found.figures["coverage_ratio"] == approx(0.95 if "1" in missed else 1 / 0.95, abs=0.005)
        assert found.to_table()["exposure"] == approx(truth["exposure"], rel=0.005)


def test_the_corrected_table_has_the_true_life_expectancy():
    counts = registered()
    corrected = rows("DEATH_COMPLETENESS", grouped(counts), "ggb-seg", f"{DATES}; sex=female; output=table")
    truth = [number("LIFE_EXPECTANCY", "UN Kenya mortality", 15, f"sex=f; year={y}") for y in (2010, 2020)]
    assert number("LIFE_EXPECTANCY", corrected, 15) == approx(np.mean(truth), abs=0.3)
    assert "Females." in str(corrected) and "children" in str(corrected)


def test_child_mortality_from_another_source():
    table = rows("DEATH_COMPLETENESS", mc.made_up_censuses(), "ggb", f"{DATES}; sex=f; output=table; q5=0.08")
    assert 1 - number("SURVIVAL_PROB", table, 0, 5) == approx(0.08, rel=1e-6)


def test_the_open_groups_life_expectancy_comes_near_the_truth():
    found = estimate(registered(country="Sri Lanka", growth=0.01), "seg", open_age=70)
    ends = [number("LIFE_EXPECTANCY", "UN Sri Lanka mortality", 70, f"sex=f; year={y}") for y in (2010, 2020)]
    truth = np.mean(ends)
    assert found.figures["open_ex"] == approx(truth, abs=0.5) and found.completeness == approx(0.7, rel=0.02)


@pytest.mark.parametrize(
    "method, share, kind",
    [
        ("ggb", np.where(AGE < 60, 0.9, 0.45), "bent line"),
        ("ggb-seg", np.linspace(1, 0.2, 111), "bent line"),
        ("seg", np.where(AGE < 60, 0.9, 0.45), "sloping points"),
        *((method, 1.4, "above 1") for method in METHODS),
    ],
)
def test_what_should_not_be_believed(method, share, kind):
    counts = registered(share)
    assert kind in kinds(estimate(counts, method), Severity.SERIOUS)
    table = rows("DEATH_COMPLETENESS", grouped(counts), method, f"{DATES}; output=table")
    assert "#ERROR" in refusal("LIFE_EXPECTANCY", table, 15)


def test_migration_that_is_left_out_bends_the_line():
    counts = registered(emigration=0.01)
    del counts["net_migration"]
    assert "bent line" in kinds(estimate(counts, "ggb"))


def test_yearly_deaths_taken_for_the_total():
    yearly = grouped(registered(0.07))
    assert "deaths=yearly" in notes("DEATH_COMPLETENESS", yearly, "ggb", DATES)
    found = summary("DEATH_COMPLETENESS", yearly, "ggb", f"{DATES}; deaths=yearly")
    assert found["completeness"] == approx(0.7, rel=0.025)


def test_single_ages_that_are_cut_off_have_no_open_group():
    counts = pd.DataFrame(registered())
    assert "not an open group" in refusal("DEATH_COMPLETENESS", counts, "seg", f"{DATES}; ages=0-80")


def test_single_ages_give_what_their_groups_give():
    counts = registered()
    single = mc.death_completeness(pd.DataFrame(counts), "ggb-seg", first=2010.5, second=2020.5, open_age=85)
    assert single.completeness == approx(estimate(counts, "ggb-seg").completeness, rel=1e-3)


@pytest.mark.parametrize(
    "first, second",
    [
        ("24/08/2009", "24 August 2019"),
        (datetime.date(2009, 8, 24), datetime.datetime(2019, 8, 24)),
        (40049, 43701),
        (2009.645, 2019.645),
        (2009, 2019),
    ],
)
def test_dates(first, second):
    options = [["first", first], ["second", second]]
    assert summary("DEATH_COMPLETENESS", mc.made_up_censuses(), "ggb", options)["years"] == approx(
        10, abs=0.002
    )


@pytest.mark.parametrize(
    "options, words",
    [
        ("fit=5-80", "date of the first census"),
        ("first=03/04/2010; second=2020-07-01", "either way round"),
        ("first=10; second=2020-07-01", "no date"),
        ("first=2020-07-01; second=2010-07-01", "-10 years"),
        (f"{DATES}; ages=0-70", "not an open group"),
        (f"{DATES}; fit=30-40", "3 usable"),
        (f"{DATES}; open=50", "at least 60"),
        (f"{DATES}; open_ex=4", "only when method is seg"),
        (f"{DATES}; q5=0.05", "output=table"),
    ],
)
def test_refusals(options, words):
    assert words in refusal("DEATH_COMPLETENESS", mc.made_up_censuses(), "ggb", options)


def test_the_python_result():
    found = estimate(registered(), "ggb")
    assert pickle.loads(pickle.dumps(found)).to_frame().equals(found.to_frame())
    assert mc.life_table(found)["ex"][0] == approx(64, abs=2) and "71.3%" in repr(found)
    with pytest.raises(mc.MortalityError, match="Did you mean ggb"):
        estimate(registered(), "gbb")


def test_deaths_of_unstated_age_were_registered_too():
    table = mc.read_censuses(mc.made_up_censuses())
    more = replace(table, unstated={"deaths": np.full(len(table), table["deaths"].sum() / 10)})
    found = [mc.death_completeness(t, "ggb", first=2010, second=2020).completeness for t in (table, more)]
    assert found[1] == approx(1.1 * found[0])
