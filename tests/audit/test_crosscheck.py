"""The cross-check workbook, recomputed by LibreOffice."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

from addin.framework.binding import run
from addin.framework.declarations import report_named
from mortality_core.errors import MortalityError

from support import shell
from support.printing import LAYOUTS, exact_table, plant, printed
from support.workbooks import assert_sound, checks, recalculated


def written(folder, *arguments):
    book = run(report_named("crosscheck"), arguments)
    book.save(folder / "book.xlsx")
    return book, openpyxl.load_workbook(folder / "book.xlsx", data_only=True)


def overview(book):
    """Each table's row on the first sheet, by its headings."""
    rows = list(book["Summary"].values)
    top = next(index for index, row in enumerate(rows) if row[0] == "Table")
    end = next(index for index, row in enumerate(rows) if index > top and row[0] is None)
    return {row[0]: dict(zip(rows[top], row, strict=True)) for row in rows[top + 1 : end]}


@pytest.fixture(scope="module")
def kenya(tmp_path_factory):
    path = tmp_path_factory.mktemp("kenya") / "crosscheck.xlsx"
    done = shell("crosscheck", "--out", path)
    assert done.returncode == 0, done.stderr
    return path, done.stdout


def test_kenya_and_england(kenya, tmp_path):
    path, said = kenya
    assert assert_sound(path, tmp_path) > 5000
    stored = openpyxl.load_workbook(path, data_only=True)
    tables = overview(stored).values()
    assert [table["Life expectancy by formula"] for table in tables] == approx(
        [52.785969, 59.30087, 54.45222, 59.74849], abs=5e-6
    )
    assert all(
        words in said
        for words in ("52.785969", "changed places", "base-10", "bracket", "4 rows", "22.96", "63, 65 and 66")
    )
    first = next(row for row in stored["Study, Kenya men"].values if row[0] == 20)
    assert first[7] == approx(5282393, abs=0.5)


def test_a_changed_input_moves_the_results_and_fails_its_check(kenya, tmp_path):
    book = openpyxl.load_workbook(kenya[0])
    [cell] = [cell for cell in book["Kenya men check"]["C"] if cell.value == 89300.89]
    cell.value += 100
    again = recalculated(book, tmp_path)
    assert overview(again)["Kenya men"]["Life expectancy by formula"] == approx(52.786969)
    assert checks(again)["Kenya men check: the formulas give the add-in's values"] == "FAILS"


@pytest.mark.parametrize(
    ("columns", "abridged", "ending"),
    [
        (LAYOUTS["ONS"], False, "cut off"),
        (LAYOUTS["HMD"], True, "open"),
        (("mx", "ex"), True, "open"),
        (("px", "Lx", "Tx"), False, "all die"),
    ],
)
def test_a_sound_table_has_no_marks(tmp_path, columns, abridged, ending):
    random = np.random.default_rng(2)
    exact = exact_table(random, abridged, "constant", ending)
    book, stored = written(tmp_path, printed(random, exact).only(columns).cells())
    [table] = overview(stored).values()
    assert table["Printed figures affected"] == 0 and table["Life expectancy by formula"] == approx(
        exact.columns["ex"][0], abs=0.02
    )
    assert set(checks(stored).values()) == {"holds"} and "no error" in book.headlines[0]


def test_a_faulty_abridged_table_is_corrected(tmp_path):
    random = np.random.default_rng(4)
    exact = exact_table(random, abridged=True)
    table = printed(random, exact).only(LAYOUTS["textbook"])
    row = plant(random, table, "lx", "typo")
    book, stored = written(tmp_path, table.cells(), "from=lx")
    assert_sound(tmp_path / "book.xlsx", tmp_path)
    [figures] = overview(stored).values()
    assert (figures["Errors found"], figures["Printed figures affected"]) == (1, 1)
    assert figures["Life expectancy by formula"] == approx(exact.columns["ex"][0], abs=0.002)
    assert f"lx at {table.age[row]:g}" in book.headlines[1]


def test_a_table_that_cannot_be_rebuilt_still_has_its_findings(tmp_path):
    book, stored = written(tmp_path, [["age", "Tx"], [60, 900], [61, 700], [62, 800], [63, 600], [64, 500]])
    assert stored.sheetnames == ["Summary", "Findings"]
    assert "changed places" in book.headlines[1] and "could not be rebuilt" in book.headlines[3]
    assert "Little could be tested" in book.headlines[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["UN Kenya mortality"], "Pick some"),
        (["ELT15 male", "from=lx"], "from is"),
        (["ages=20-60"], "no options"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(MortalityError, match=words):
        run(report_named("crosscheck"), arguments)
