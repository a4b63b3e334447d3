import zipfile

import openpyxl
import pytest
from pytest import approx

from support import frame, shell
from support.workbooks import assert_sound, checks, recalculated


@pytest.mark.parametrize(
    "arguments",
    [
        ["UN Kenya mortality", "year=2020; compare=UN Kenya 2023"],
        ["Kenya assured female", "ELT15 female", "from=lx"],
    ],
)
def test_the_report_is_live_and_right(tmp_path, arguments):
    done = shell("report", "lifetable", *arguments, "--out", tmp_path / "report.xlsx")
    assert done.returncode == 0 and "Life expectancy at" in done.stdout, done.stderr
    assert assert_sound(tmp_path / "report.xlsx", tmp_path) > 1000
    assert sum("charts/chart" in name for name in zipfile.ZipFile(tmp_path / "report.xlsx").namelist()) == 5


def test_a_changed_rate_moves_the_expectancy_and_fails_the_check(tmp_path):
    (tmp_path / "rates.csv").write_text("age,mx\n60,0.011\n61,0.022\n62,0.45\n")
    assert shell("report", "lifetable", "rates.csv", cwd=tmp_path).returncode == 0
    book = openpyxl.load_workbook(tmp_path / "lifetable.xlsx")
    [cell] = [cell for row in book["rates.csv"].iter_rows() for cell in row if cell.value == 0.45]
    cell.value = 0.25
    again = recalculated(book, tmp_path)
    expected = frame("LIFETABLE", {"age": [60, 61, 62], "mx": [0.011, 0.022, 0.25]}, "close=rate").ex[0]
    assert next(row[2] for row in again["Summary"].values if row[0] == "rates.csv") == approx(expected)
    assert set(checks(again).values()) == {"FAILS"}
