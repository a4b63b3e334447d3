"""Age heaping and smoothing: against DemoTools' results, and on censuses whose heaping is known."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import mortality_core as mc

from support import frame, reference, refusal, summary

AGE = np.arange(100)
SMOOTH = 1e5 - 900.0 * AGE


def census(counts, ages=None):
    return {"age": list(range(len(counts))) if ages is None else ages, "population": list(counts)}


def test_indices_against_demotools():
    single, five = (reference("age_heaping")[name] for name in ("single_age", "five_year"))
    found, expected = summary("AGE_QUALITY", census(single["population"])), single["expected"]
    assert found["whipple"] == approx(100 * expected["whipple_23_62"])
    assert (found["myers"], found["bachi"]) == approx((expected["myers_10_89"], expected["bachi_23_77"]))
    assert found["whipple_verdict"] == found["myers_verdict"] == "very rough"
    found = frame("AGE_QUALITY", {name: five[name] for name in ("age", "male", "female")})
    values = found.query("name != 'note'").set_index(["sex", "name"]).value
    assert values["male", "age_ratio_score"] == approx(five["expected"]["age_ratio_score_male"])
    assert values["both", "un_index"] == approx(five["expected"]["un_accuracy_index"])
    assert values["both", "un_index_verdict"] == "accurate"


@pytest.mark.parametrize(
    "share, verdict",
    [(0, "highly accurate"), (0.02, "fairly accurate"), (0.04, "approximate"), (0.1, "rough")],
)
def test_a_known_share_who_round_their_age(share, verdict):
    heaped = (1 - share) * SMOOTH + share * np.bincount(5 * np.round(AGE / 5).astype(int), SMOOTH)[:100]
    found = mc.age_quality(census(heaped))
    assert found.indices["whipple"] == approx(100 + 400 * share, abs=0.01)
    assert (found.indices["myers"], found.indices["bachi"]) == approx((80 * share,) * 2, abs=0.25)
    assert set(found.verdicts.values()) == {verdict}


@pytest.mark.parametrize("label", [70, "70+"])
def test_an_open_group_is_not_heaping(label):
    found = mc.age_quality(census([*SMOOTH[:70], SMOOTH[70:].sum()], [*range(70), label]))
    assert set(found.verdicts.values()) == {"highly accurate"} and "ages 23 to 67" in str(found.notes)


def test_only_the_indices_that_the_ages_allow():
    assert set(mc.age_quality(census(SMOOTH[15:50], range(15, 50))).verdicts) == {"myers", "bachi"}
    assert "no index" in refusal("AGE_QUALITY", census(SMOOTH[:12]))


def test_each_year_is_judged_by_itself():
    found = frame("AGE_QUALITY", "UN Kenya population", "years=2000-2020")
    assert found.query("name == 'un_index'").year.tolist() == [2000, 2010, 2020]


@pytest.mark.parametrize(
    "method, name", [("arriaga", "Arriaga"), ("carrier-farrag", "Carrier-Farrag"), ("un", "United Nations")]
)
def test_smoothing_against_demotools(method, name):
    case = reference("age_smoothing")
    first, *rest = case["population"]
    abridged = census([first / 4, first * 3 / 4, *rest], [0, 1, *case["age"][1:]])
    found = frame("AGE_QUALITY", abridged, f"output=smoothed; method={method}")
    assert found.population.tolist() == approx(case["expected"][name])


@pytest.mark.parametrize("first, end", [(0, 100), (5, 76), (15, 88)])
def test_arriaga_leaves_a_straight_line_and_the_total(first, end):
    found = mc.smooth_ages(census(SMOOTH[first:end], range(first, end)))
    assert found["population"] == approx(found["reported"])
    assert found["population"].sum() == approx(SMOOTH[first:end].sum())


def test_a_negative_count_is_never_given():
    counts = census([10_000, 600, 400, 750, 1100, 1100, 1350, 4000], range(0, 40, 5))
    assert "at age 10" in refusal("AGE_QUALITY", counts, "output=smoothed; method=un")


def test_every_result_can_be_plotted():
    results = [
        mc.age_quality(census(SMOOTH)),
        mc.child_mortality(mc.made_up_children()),
        mc.model_life_table("male", e0=60),
        *(mc.death_completeness(mc.made_up_censuses(), m, first=2010, second=2020) for m in ("ggb", "seg")),
    ]
    for result in results:
        assert result.plot(Figure().subplots()).lines and "<table" in result._repr_html_()


@pytest.mark.parametrize(
    "swing, verdict", [(0.02, "accurate"), (0.04, "inaccurate"), (0.06, "highly inaccurate")]
)
def test_the_uns_verdicts(swing, verdict):
    """Groups of men that are alternately too large and too small give 800 times the swing."""
    men = 1e5 * (1 + swing * (-1) ** np.arange(16))
    found = mc.age_quality({"age": range(0, 80, 5), "male": men, "female": [1e5] * 16})
    assert (
        found.indices["un_index"] == approx(800 * swing, rel=0.01) and found.verdicts["un_index"] == verdict
    )
