"""Select tables, as they are printed."""

import pytest

from mortality_core.tables import read_table, select

from support import rows, shared


def ultimate(age):
    return 0.001 * 1.1 ** (age - 40)


def by_entry(*headings):
    return [
        headings,
        *([x, 0.6 * ultimate(x), 0.8 * ultimate(x + 1), ultimate(x + 2)] for x in range(50, 70)),
    ]


def by_attained_age(*headings):
    return [headings, *([x, 0.6 * ultimate(x), 0.8 * ultimate(x), ultimate(x)] for x in range(50, 70))]


@pytest.mark.parametrize(
    "cells, kind",
    [
        (by_entry("[x]", "q[x]", "q[x]+1", "qx+2"), "entry"),
        (by_entry("Age", "q_[x]", "q_{[x]+1}", "q_{x+2}"), "entry"),
        (by_entry("Issue age", "Duration 1", "Duration 2", "Ultimate"), "entry"),
        (by_entry("Entry age", "Year 1", "Year 2", "Year 3+"), "entry"),
        (by_entry("Entry age", "Select 1", "Select 2", "Ultimate"), "entry"),
        (by_entry("Entry age", "First year", "Second year", "Ultimate"), "entry"),
        (by_attained_age("x", "q[x]", "q[x-1]+1", "qx"), "attained"),
        (by_attained_age("Attained age", "Duration 0", "Duration 1", "Durations 2+"), "attained"),
        (by_attained_age("Age", "Duration 0", "Duration 1", "Durations 2+"), None),
    ],
)
@pytest.mark.parametrize("through_cells", [False, True])
def test_durations_become_a_key(cells, kind, through_cells):
    table = read_table(rows("READ_TABLE", cells) if through_cells else cells)
    assert table.select_rows == kind
    assert table.keys["duration"][table.starts].tolist() == [0, 1, "ultimate"]
    at_60 = select(table, ages=(60, 60))["qx"]
    assert at_60 == pytest.approx([0.6 * ultimate(60), 0.8 * ultimate(60 + (kind == "entry")), ultimate(60)])


def test_the_title_says_what_the_ages_are():
    table = read_table(shared("formats/offices/cmi_92.xls"), sheet="AM92")
    assert table.select_rows == "attained"
    assert select(table, ages=(60, 60), duration="ultimate")["qx"] == pytest.approx([0.008022])


@pytest.mark.parametrize("headings", [("Select", "Ultimate"), ("qx select", "qx ultimate")])
def test_one_select_year(headings):
    table = read_table([("Age", *headings), *([x, 0.6 * ultimate(x), ultimate(x)] for x in range(50, 70))])
    assert table.keys["duration"][table.starts].tolist() == [0, "ultimate"]


def test_policy_years_in_rows():
    body = [[x, year, year * ultimate(x) / 3] for x in range(50, 70) for year in (1, 2)]
    table = read_table([["Issue age", "Policy year", "qx"], *body])
    assert (table.select_rows, table.keys["duration"][table.starts].tolist()) == ("entry", [0, 1])


def test_select_survivors_give_select_rates():
    cells = [["[x]", "l[x]", "l[x]+1", "lx+2"], [50, 990, 987, 980], [51, 978, 975, 970], [52, 966, 962, 958]]
    rates = select(read_table(cells), ages=(50, 52))
    assert select(rates, duration=1)["qx"][0] == pytest.approx(7 / 987)
    assert select(rates, duration="ultimate")["qx"] == pytest.approx([10 / 980])
