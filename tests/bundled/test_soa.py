"""The Society of Actuaries' library: a sample of each kind of table in it."""

import importlib.util
import sys

import pytest
from pytest import approx

from mortality_core.bundled import bundled_table

from support import frame, need, notes, number, refusal, rows


@pytest.fixture(autouse=True)
def library():
    need(importlib.util.find_spec("pymort"), "pymort")


def rate(name, age, duration):
    table = bundled_table(name).to_frame()
    return table.qx[(table.age == age) & (table.duration == duration)].item()


def test_a_number_serves_wherever_a_name_does():
    assert frame("MORTALITY_TABLE", 1705).qx.equals(frame("MORTALITY_TABLE", "ELT15 male").qx)
    assert number("LIFE_EXPECTANCY", "soa 1705", 0) == number("LIFE_EXPECTANCY", "ELT15 male", 0)
    assert "no SOA table" in refusal("MORTALITY_TABLE", 99_999_999)


def test_search():
    assert frame("MORTALITY_TABLE", "search=AM92").name[0] == "SOA 2360"
    found = frame("MORTALITY_TABLE", None, "search=MP2014 male").name.tolist()
    assert "SOA 3135" in found and "SOA 3136" not in found
    assert "fewer words" in refusal("MORTALITY_TABLE", "search=no such thing")


@pytest.mark.parametrize(
    "name, rows_by, period",
    [
        *((f"SOA {number}", "attained", 2) for number in (2360, 2361)),
        *((f"SOA {number}", "attained", 5) for number in (2362, 2363)),
        ("SOA 2319", "entry", 2),
        ("SOA 2332", "entry", 1),
        ("SOA 842", "entry", 1),
        ("SOA 1041", "entry", 25),
        ("SOA 1447", "entry", 15),
        ("SOA 357", "entry", 15),
    ],
)
def test_select_tables(name, rows_by, period):
    table = bundled_table(name)
    assert table.select_rows == rows_by
    assert table.keys["duration"][table.starts].tolist() == [*range(period), "ultimate"]
    again = frame("READ_TABLE", rows("MORTALITY_TABLE", name, "part=1"))
    assert again.qx.tolist() == table["qx"].tolist() and (again.n == 1).all()


def test_the_ultimate_part_is_shown_as_it_was_released():
    ultimate = frame("MORTALITY_TABLE", "SOA 2360")
    assert list(ultimate) == ["age", "qx", "note"] and "part=1" in notes("MORTALITY_TABLE", "SOA 2360")
    assert ultimate.qx.equals(frame("MORTALITY_TABLE", "SOA 2360", "part=2").qx)
    assert number("LIFE_ANNUITY", "SOA 2360 ultimate", 50, 0.04) == approx(17.444, abs=5e-4)


def test_ultimate_rates_that_are_listed_by_age_at_entry():
    assert 1 < rate("SOA 3601", 55, "ultimate") / rate("SOA 3601", 40, 14) < 1.2


def test_zeros_past_the_end_are_not_rates():
    assert frame("MORTALITY_TABLE", "SOA 364").qx.iloc[-1] > 0.999
    assert (bundled_table("SOA 369")["qx"] > 0).all()
    assert frame("MORTALITY_TABLE", "SOA 2621").qx.iloc[-1] == 0, "a crude rate of 0 stays"


def test_parts_that_are_tables_of_their_own():
    assert set(frame("MORTALITY_TABLE", "SOA 3123").part) == {1, 2, 3}
    annuitants = frame("MORTALITY_TABLE", "SOA 3123 part 2").set_index("age")
    assert annuitants.qx[65] == 0.011013 and annuitants.note.iloc[0].startswith("Males.")
    assert "Choose from: 1, 2, 3" in refusal("MORTALITY_TABLE", "SOA 3123", "part=4")


def test_parts_of_one_abridged_table_are_joined():
    assert frame("MORTALITY_TABLE", "SOA 2965").n[:3].tolist() == [1, 4, 5]
    assert frame("MORTALITY_TABLE", "SOA 2965", "part=1").n.tolist() == [1, 4]


def test_survivors_are_not_taken_for_rates():
    assert number("LIFE_EXPECTANCY", "SOA 2755", 0) == approx(40.19, abs=0.15), "Farr's first English table"
    assert list(frame("MORTALITY_TABLE", "SOA 1577"))[:3] == ["cohort", "age", "lx"]


def test_improvement_scales():
    assert frame("MORTALITY_TABLE", "SOA 2583").set_index("age").improvement[65] == 0.015
    assert frame("MORTALITY_TABLE", "SOA 3135", "year=2015; ages=65").improvement.item() == 0.0105
    assert frame("MORTALITY_TABLE", "SOA 1441").improvement[0] == 0.03092, "published with a minus sign"
    assert "Caution" in notes("MORTALITY_TABLE", "SOA 1440")


@pytest.mark.parametrize(
    "table, words",
    [
        (3139, "adjustment factors"),
        (2855, "adjustment factors"),
        (950, "remarriage"),
        (750, "Termination"),
        (1473, "monthly"),
        (2034, "by month"),
        (2963, "trend factors"),
        (2953, "years 1 to 120"),
        (2718, "lx rises"),
        (2829, "listed at 1 to 89"),
    ],
)
def test_what_is_not_mortality_is_refused_in_words(table, words):
    assert words in refusal("LIFETABLE", f"SOA {table}")


def test_a_blend_has_no_sex():
    assert [bundled_table(f"SOA {number}").sex for number in (17, 2360, 108)] == ["female", "male", None]


def test_without_the_extra_the_remedy_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymort", None)
    assert "pip install pymort" in refusal("LIFETABLE", "SOA 43")
    assert "pip install pymort" in refusal("MORTALITY_TABLE", "search=AM92")
    assert frame("MORTALITY_TABLE", "search=Ghana").name.tolist() == ["UN Ghana mortality"]
