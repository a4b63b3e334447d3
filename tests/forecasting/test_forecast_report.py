"""The report's formulas, recalculated by LibreOffice."""

import openpyxl
import pytest
from pytest import approx

from addin.framework.binding import run
from addin.framework.declarations import report_named
from mortality_core.errors import MortalityError
from mortality_core.forecasting import MODELS

from support import frame, shell
from support.surfaces import long_form, simulated
from support.workbooks import assert_sound, checks


def ragged():
    cells = long_form(simulated(1, range(88, 102), range(2000, 2014), 3e3, cohort=0.1).surface).astype(float)
    cells.loc[30, "deaths"] = None
    cells.loc[cells.age == 101, ["deaths", "exposure"]] = 1, 1.5
    return cells


def saved(folder, table, options):
    run(report_named("forecast"), [table, options]).save(folder / "report.xlsx")
    return folder / "report.xlsx"


def test_kenya_by_default(tmp_path):
    done = shell("report", "forecast", "--out", tmp_path / "kenya.xlsx")
    ahead = frame("MORTALITY_FORECAST", "UN Kenya mortality", "", 50, "years=1950-2020; output=expectancy")
    ahead = ahead[ahead.sex == "male"]
    assert f"{ahead.ex.iloc[-1]:.2f} years for males" in done.stdout, done.stderr
    assert assert_sound(tmp_path / "kenya.xlsx", tmp_path) > 1000
    book = openpyxl.load_workbook(tmp_path / "kenya.xlsx", data_only=True)
    lives = list(book["Life tables"].values)
    top = [row[0] for row in lives].index("Life table for 2070, males")
    assert ahead.ex.iloc[-1] == approx(lives[top + 2][9])
    assert book["Residuals, males"].conditional_formatting


def test_cohorts_gaps_and_borrowed_ages(tmp_path):
    assert_sound(
        saved(tmp_path, ragged(), "model=rh; exclude=2005, 2013; clip=2; horizon=8; models=lc"), tmp_path
    )


@pytest.mark.parametrize("model", [model.name for model in MODELS])
def test_every_models_checks_hold(model, tmp_path):
    path = saved(tmp_path, ragged(), f"model={model}; horizon=3; exclude=2005; models=lc; simulations=50")
    assert set(checks(openpyxl.load_workbook(path, data_only=True)).values()) == {"holds"}


def test_three_years_give_a_report_without_a_backtest():
    book = run(report_named("forecast"), [ragged(), "years=2011-; horizon=1; level=0.5"])
    assert book.content() and book.headlines[-1].startswith("There is no backtest")


def test_too_many_populations_are_refused():
    one = long_form(simulated(ages=range(60, 63), years=range(2000, 2004)).surface)
    many = one.loc[one.index.repeat(13)].assign(country=list("abcdefghijklm") * len(one))
    with pytest.raises(MortalityError, match="Pick some"):
        run(report_named("forecast"), [many])


def test_the_formulas_keep_centenarians_mortal(tmp_path):
    cells = [[year, age, 0.6 * 0.9 ** (year - 2000)] for year in range(2000, 2010) for age in range(98, 102)]
    path = saved(tmp_path, [["year", "age", "mx"], *cells], "horizon=30; models=lc; simulations=50")
    book = openpyxl.load_workbook(path, data_only=True)
    assert set(checks(book).values()) == {"holds"}
    assert next(row for row in book["Forecast"].values if row[0] == 100)[30] == approx(0.1)
