"""The experience report, against LibreOffice and against the worksheet functions."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import mortality_core as mc
from addin.cli import main

from support import frame, rows
from support.workbooks import assert_sound, checks, recalculated

STANDARDS = ["ELT16 male", "ELT16 female"]


@pytest.fixture
def records(tmp_path):
    random, count = np.random.default_rng(4), 1500
    entry = pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 1000, count), "D")
    age = random.uniform(60, 85, count)
    death = entry + pd.to_timedelta(
        np.ceil(365 * random.exponential(90 * np.exp(6 - age / 10)).clip(0, 50)), "D"
    )
    died = death < "2021-01-01"
    columns = {
        "birth": entry - pd.to_timedelta(np.round(age * 365.25), "D"),
        "entry": entry,
        "exit": death.where(died),
    }
    columns |= {"status": np.where(died, "died", "in force"), "Gender": random.choice(["M", "F"], count)}
    pd.DataFrame(columns | {"Sum assured": random.integers(1, 50, count) * 1e5}).to_csv(
        tmp_path / "lives.csv", index=False
    )
    return tmp_path / "lives.csv"


def report(records, *arguments):
    path = records.with_name("report.xlsx")
    assert main(["report", "experience", str(records), *arguments, "--out", str(path)]) == 0
    return path


def row_of(book, sheet, label):
    return next(row for row in book[sheet].values if row[0] == label)


def test_the_report_is_live_and_agrees_with_the_functions(records, tmp_path):
    path = report(records, *STANDARDS, "end=2020-12-31; weight=amounts")
    assert assert_sound(path, tmp_path) > 1000
    stored = openpyxl.load_workbook(path, data_only=True)
    counts = rows("EXPERIENCE", records, "end=2020-12-31; amount=Sum assured; sex=male")
    want = frame("ACTUAL_EXPECTED", counts, STANDARDS[0], "weight=amounts").iloc[0]
    assert row_of(stored, "By amounts", "Males")[1:8] == approx(tuple(want["actual":"credible_ratio"]))
    book = openpyxl.load_workbook(path)
    [cell] = [cell for row in book["Settings"].iter_rows() for cell in row if cell.number_format == "#,##0"]
    cell.value = 1
    again = recalculated(book, tmp_path)
    assert row_of(again, "Credible table", "male")[4] == approx(
        mc.bundled_table(STANDARDS[0])["qx"][0] * want.ratio
    )
    assert "FAILS" in checks(again).values()


def test_a_select_standard_and_records_with_no_sex_or_amounts(records, tmp_path):
    pd.read_csv(records).iloc[:, :4].to_csv(records, index=False)
    rates = mc.bundled_table("SULT").to_frame()
    select = pd.DataFrame({"x": rates.age, "q[x]": 0.5 * rates.qx, "qx": rates.qx})
    select.set_axis(["Attained age", "Duration 0", "Ultimate"], axis=1).to_csv(
        tmp_path / "select.csv", index=False
    )
    stored = openpyxl.load_workbook(
        report(records, str(tmp_path / "select.csv"), "end=2020-12-31"), data_only=True
    )
    assert set(checks(stored).values()) == {"holds"} and "By amounts" not in stored
    on_ultimate = frame("ACTUAL_EXPECTED", rows("EXPERIENCE", records, "end=2020-12-31; by=duration"), "SULT")
    expected = [row_of(stored, "By lives", duration)[2] for duration in (0, 1)]
    assert expected == approx([on_ultimate.expected[0] / 2, on_ultimate.expected[1]], rel=0.01)


def test_the_finding_on_durations_is_pearsons_test(records, capsys):
    report(records, "SULT", "end=2020-12-31; amount=none")
    found = frame("ACTUAL_EXPECTED", rows("EXPERIENCE", records, "end=2020-12-31; by=duration"), "SULT")
    chance = stats.chisquare(found.actual, found.expected * found.actual.sum() / found.expected.sum()).pvalue
    [finding] = [line for line in capsys.readouterr().out.splitlines() if "with duration" in line]
    assert f"p = {chance:.3f}" in finding
