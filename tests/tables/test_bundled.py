import sys

import pytest
from pytest import approx

from mortality_core.bundled import CATALOGUE

from support import frame, need, notes, number, refusal, rows


@pytest.mark.parametrize("name", [entry.name for entry in CATALOGUE])
def test_every_table_has_ages_and_its_source(name):
    assert "age" in frame("MORTALITY_TABLE", name) and "Source: " in notes("MORTALITY_TABLE", name)


def test_the_list_names_them_all():
    assert frame("MORTALITY_TABLE").name.tolist() == [entry.name for entry in CATALOGUE]
    assert "ELT15 male" in refusal("MORTALITY_TABLE", "ETL15 male")


@pytest.mark.parametrize(
    "name, e20, within",
    [
        ("Kenya assured male", 52.785969, 1e-6),
        ("kenya assured FEMALE", 59.30087, 1e-6),
        ("ELT 15 male", 54.452, 5e-4),
        ("ELT15 female", 59.748, 5e-4),
    ],
)
def test_published_expectancy_at_twenty(name, e20, within):
    assert number("LIFE_EXPECTANCY", rows("MORTALITY_TABLE", name), 20) == approx(e20, abs=within)


def test_a_tables_sex_travels_through_its_result():
    life = frame("LIFETABLE", rows("MORTALITY_TABLE", "ELT15 female"))
    assert life.ax[0] == approx(0.14903 - 2.05527 * life.mx[0])


def test_the_society_of_actuaries_tables():
    import importlib.util

    need(importlib.util.find_spec("pymort"), "pymort")
    assert frame("MORTALITY_TABLE", "SOA 1705").qx.equals(frame("MORTALITY_TABLE", "ELT15 male").qx)
    assert "Part 2 of 2" in notes("MORTALITY_TABLE", 1076)
    assert "duration" in frame("MORTALITY_TABLE", 1076, "part=1")
    assert "no SOA table" in refusal("MORTALITY_TABLE", 99_999_999)


def test_without_pymort_the_remedy_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymort", None)
    assert "pip install pymort" in refusal("MORTALITY_TABLE", "SOA 42")
