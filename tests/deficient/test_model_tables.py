"""The log-quadratic model."""

from itertools import combinations

import pytest
from pytest import approx

import mortality_core as mc

from support import frame, notes, number, reference, refusal, rows

FIGURES = ("q1", "q5", "q45", "e0")


def measured(table):
    spans = {"q1": (0, 1), "q5": (0, 5), "q45": (15, 45)}
    dying = {name: 1 - number("SURVIVAL_PROB", table, *span) for name, span in spans.items()}
    return dying | {"e0": number("LIFE_EXPECTANCY", table, 0)}


def test_against_mortcast():
    for case in reference("model_life_tables")["log_quadratic_from_e0"]:
        model = mc.model_life_table(case["sex"], q5=case["q5"], q45=case["q45_15"])
        assert model.to_table()["mx"][2:20] == approx(case["mx"][2:20], rel=1e-3)
        assert (model.k, model.e0) == approx((case["k"], case["e0"]), abs=0.02)


@pytest.mark.parametrize("names", [*combinations(FIGURES, 1), *combinations(FIGURES, 2)], ids="+".join)
@pytest.mark.parametrize("sex, q5, q45", [("female", 0.12, 0.33), ("male", 0.006, 0.1), ("both", 0.3, 0.4)])
def test_the_life_table_has_the_figures_given(names, sex, q5, q45):
    source = mc.model_life_table(sex, q5=q5, q45=q45)
    given = {name: getattr(source, name) for name in names}
    found = measured(rows("MODEL_LIFETABLE", {"sex": sex, **given}))
    assert {name: found[name] for name in names} == approx(given, rel=1e-6)
    if len(names) == 2 and names != ("q1", "q5"):
        assert found == approx({name: getattr(source, name) for name in FIGURES}, rel=1e-4)


def test_a_country_without_much_hiv_is_matched_and_one_with_it_is_flagged():
    def model(country, year):
        un = measured(rows("MORTALITY_TABLE", f"UN {country} mortality", f"sex=female; year={year}"))
        return un, rows("MODEL_LIFETABLE", f"sex=female; q5={un['q5']}; q45={un['q45']}")

    un, table = model("Bangladesh", 2000)
    assert number("LIFE_EXPECTANCY", table, 0) == approx(un["e0"], abs=1.5) and "Caution" not in str(table)
    assert "HIV" in refusal("LIFE_EXPECTANCY", model("Zimbabwe", 2000)[1], 0)
    assert "HIV" in notes("MODEL_LIFETABLE", "sex=male; q5=0.08")


def test_a_share_may_be_written_per_cent():
    assert frame("MODEL_LIFETABLE", "sex=women; q5=8%; output=summary").value[1] == approx(0.08)


@pytest.mark.parametrize(
    "options, words",
    [
        ("q5=0.05", "sex=male"),
        ("sex=male", "one or two"),
        ("sex=male; q5=0.05; q45=0.2; e0=60", "one or two"),
        ("sex=male; q5=85", "write 0.085"),
        ("sex=male; q5=0.9", "covers"),
        ("sex=male; q1=0.05; q5=0.02", "from birth"),
        ("sex=male; e0=105", "No table"),
        ("sex=male; q5=0.3; e0=80", "No table"),
        ("sex=male; q45=0.6; e0=80", "No table"),
    ],
)
def test_refusals(options, words):
    assert words in refusal("MODEL_LIFETABLE", options)
