"""The graduation report, recomputed by LibreOffice."""

import numpy as np
import openpyxl
import pandas as pd
from pytest import approx
from scipy.stats import chi2

from addin.framework.binding import run
from addin.framework.declarations import report_named

from support import frame, refusal, rows, shell, summary
from support.workbooks import assert_sound, recalculated


def saved(folder, *arguments):
    run(report_named("graduation"), arguments).save(folder / "report.xlsx")
    return folder / "report.xlsx"


def row_of(sheet, label):
    return next(row for row in sheet.iter_rows() if row[0].value == label)


def test_the_studies_tables(tmp_path):
    done = shell("report", "graduation", "--out", tmp_path / "report.xlsx")
    assert done.returncode == 0 and "For Sri Lanka (females), the method is makeham" in done.stdout
    assert assert_sound(tmp_path / "report.xlsx", tmp_path) > 3000
    stored = openpyxl.load_workbook(tmp_path / "report.xlsx", data_only=True)
    expectancy = frame("LIFETABLE", rows("HP_FIT", "Kenya assured male", "output=fitted")).ex[0]
    assert row_of(stored["Summary"], "Kenya (males)")[5].value == approx(expectancy)


def test_a_thin_whole_life_experience_by_every_kind_of_candidate(tmp_path):
    mx = frame("LIFETABLE", "ELT15 male").mx[:96].to_numpy()
    exposure = np.where(np.arange(96) == 17, 0, 900.0)
    deaths = np.random.default_rng(0).poisson(mx * exposure)
    data = pd.DataFrame({"age": [*range(95), "95+"], "deaths": deaths, "exposure": exposure})
    models = "models=hp1, hp2, siler, barnett, whittaker, moving-average, standard, brass"
    path = saved(tmp_path, data, f"{models}; standard=ELT15 male")
    assert_sound(path, tmp_path)
    stored = openpyxl.load_workbook(path, data_only=True)
    assert row_of(stored["Ranking"], "standard (chosen)")[1].value == 1
    crude, lower, upper = (cell.value for cell in row_of(stored["Data"], 80)[4:7])
    exact = chi2.ppf([0.025, 0.975], [2 * deaths[80], 2 * deaths[80] + 2]) / 2 / 900
    assert (crude, lower, upper) == approx((deaths[80] / 900, *exact), rel=1e-3)


def test_the_life_table_follows_a_parameter(tmp_path):
    options = "year=2000; sex=male; ages=20-"
    book = openpyxl.load_workbook(saved(tmp_path, "UN Sri Lanka mortality", f"{options}; method=makeham"))
    [fits] = (sheet for sheet in book if sheet.title.startswith("Fits"))
    constant = summary("MAKEHAM_FIT", "UN Sri Lanka mortality", options)["A"]
    [cell] = (row[1] for row in fits.iter_rows() if row[1].value == approx(constant))
    cell.value += 0.001
    [table] = (sheet for sheet in recalculated(book, tmp_path) if sheet.title.startswith("Table"))
    before = frame("MAKEHAM_FIT", "UN Sri Lanka mortality", f"{options}; output=fitted").mx[0]
    assert row_of(table, 20)[2].value == approx(before + 0.001)


def working_ages():
    age = np.arange(25, 65)
    return pd.DataFrame({"age": age, "deaths": 1e5 * 4e-5 * 1.1 ** (age + 0.5), "exposure": 1e5})


def test_data_that_stop_at_retirement_give_the_expectancy_of_the_whole_curve(tmp_path):
    path = saved(tmp_path, working_ages(), "standard=ELT15 male")
    assert_sound(path, tmp_path)
    age = np.arange(25.005, 130, 0.01)
    exact = np.exp(-4e-5 * (1.1**age - 1.1**25) / np.log(1.1)).sum() * 0.01
    stored = openpyxl.load_workbook(path, data_only=True)
    assert row_of(stored["Summary"], "Rates")[5].value == approx(exact, abs=0.02)
    assert any(
        "the data end at age 65, which 82% outlive" in str(row[0].value) for row in stored["Summary"].rows
    )
    assert not any("not fitted" in str(row[0].value) for row in stored["Ranking"].iter_rows())


def test_probabilities_that_stop_short_are_carried_on_too(tmp_path):
    path = saved(tmp_path, "ELT15 female", "ages=40-80")
    assert_sound(path, tmp_path)
    expectancy = row_of(openpyxl.load_workbook(path, data_only=True)["Summary"], "ELT15 female")[5].value
    assert expectancy == approx(rows("LIFE_EXPECTANCY", "ELT15 female", 40)[0][0], abs=0.5)


def test_graduate_extends_its_curve_when_asked():
    longer = frame("GRADUATE", working_ages(), "extend=100")
    assert longer.mx.tolist() == approx(4e-5 * 1.1 ** np.arange(25.5, 101), rel=1e-4)
    assert "closes the table" in refusal("GRADUATE", "Kenya assured male", "extend=110")
