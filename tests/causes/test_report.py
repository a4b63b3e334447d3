"""mortality report causes."""

import openpyxl
import pandas as pd
import pytest

from addin.framework.binding import run
from addin.framework.declarations import report_named
from mortality_core.causes import made_up_causes

from support import frame, shell
from support.workbooks import assert_sound, checks

HEADINGS, *BODY = made_up_causes(years=6)
DEATHS = pd.DataFrame(BODY, columns=HEADINGS)


def test_from_deaths_by_cause_to_a_population_in_one_command(tmp_path):
    both = pd.concat([DEATHS.assign(sex="female"), DEATHS.assign(sex="male", deaths=DEATHS.deaths * 1.3)])
    both = both.replace("Made-up others", '=1+1 "others"')
    both.to_csv(tmp_path / "deaths.csv", index=False)
    options = "model=lc; models=lc,apc; horizon=4"
    done = shell(
        "report",
        "causes",
        tmp_path / "deaths.csv",
        "UN Kenya fertility",
        options,
        "--out",
        tmp_path / "c.xlsx",
    )
    assert done.returncode == 0, done.stderr
    assert assert_sound(tmp_path / "c.xlsx", tmp_path) > 2000
    book = openpyxl.load_workbook(tmp_path / "c.xlsx", data_only=True)
    people = both.query("cause == 'Made-up cancers'")[["year", "sex", "age", "exposure"]]
    expected = frame("POPULATION_PROJECT", people, both, "UN Kenya fertility", 4, "model=lc; output=stats")
    [last] = [row for row in book["Population"].values if row[0] == 2009]
    assert last[3] == pytest.approx(expected.total[4])


def test_the_example_says_that_it_is_made_up():
    book = run(report_named("causes"), ["model=lc; models=lc; horizon=2"])
    assert "MADE UP" in book.headlines[0]


def test_rates_alone_with_blanks_and_too_few_years_for_a_scoreboard(tmp_path):
    rates = DEATHS[DEATHS.year > 2002].assign(mx=DEATHS.deaths / DEATHS.exposure)[
        ["year", "age", "cause", "mx"]
    ]
    rates.loc[(rates.year == 2005) & (rates.age == 40), "mx"] = None
    book = run(report_named("causes"), [rates, "model=lc; horizon=2"])
    book.save(tmp_path / "c.xlsx")
    assert set(checks(openpyxl.load_workbook(tmp_path / "c.xlsx", data_only=True)).values()) == {"holds"}
    assert any("no backtest" in line for line in book.headlines)
