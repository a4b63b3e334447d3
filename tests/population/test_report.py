"""mortality report population."""

import openpyxl
import pytest

from addin.framework.binding import run
from addin.framework.declarations import report_named

from support import frame, shell
from support.workbooks import assert_sound, checks, recalculated

KENYA = ("UN Kenya population", "UN Kenya mortality", "UN Kenya fertility")


def total_in(book, year):
    return next(row[3] for row in book["Population"].values if row[0] == year)


def test_with_no_tables_it_projects_kenya_in_formulas_that_follow_their_inputs(tmp_path):
    done = shell("report", "population", "horizon=10", "--out", tmp_path / "p.xlsx")
    assert "52.22 million in 2020" in done.stdout, done.stderr
    assert assert_sound(tmp_path / "p.xlsx", tmp_path) > 2000
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    next(row[1] for row in book["Fertility"].iter_rows() if row[0].value == "Boys per girl").value = 1.25
    expected = frame("POPULATION_PROJECT", *KENYA, 10, "year=2020; srb=1.25; output=stats")
    assert total_in(recalculated(book, tmp_path), 2030) == pytest.approx(expected.total[10], rel=1e-9)


@pytest.mark.parametrize(
    "migration",
    [-50_000, [["sex", "age", "net_migration"], ["female", "20-24", -9e6], ["female", "25-29", 1e5]]],
)
def test_the_formulas_move_migrants_as_the_add_in_does(tmp_path, migration):
    run(report_named("population"), [*KENYA, 3, migration, "year=2000; simulations=20"]).save(
        tmp_path / "p.xlsx"
    )
    book = openpyxl.load_workbook(tmp_path / "p.xlsx", data_only=True)
    assert set(checks(book).values()) == {"holds"}
    expected = frame("POPULATION_PROJECT", *KENYA, 3, migration, "year=2000; output=stats")
    assert total_in(book, 2003) == pytest.approx(expected.total[3], rel=1e-12)
