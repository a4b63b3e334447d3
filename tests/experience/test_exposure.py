"""Exposure against counting days one by one, and Cox regression against its definition."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

from support import frame, notes, refusal, rows, summary

# Expectancy at 40 under the law of `portfolio`: 36.1 years, and 29.7 for the 40% who smoke.
E40 = 33.5
HEAD = ["birth", "entry", "exit", "status"]


def portfolio(count, seed=0, youngest=40):
    """Gompertz lives, with smokers at twice the rate, followed to the end of 2019."""
    random = np.random.default_rng(seed)
    entry = np.datetime64("2010-01-01") + random.integers(0, 3000, count)
    age, smoker = random.uniform(youngest, 85, count), random.random(count) < 0.4
    force = 3e-5 * np.exp(0.1 * age) * (1 + smoker)
    death, lapse = np.log1p(0.1 * random.exponential(size=count) / force) / 0.1, random.exponential(15, count)
    leaving = entry + (np.minimum(death, lapse) * 365.25).astype(int)
    staying = leaving > np.datetime64("2019-12-31")
    columns = {
        "birth": entry - (age * 365.25).astype(int),
        "entry": entry,
        "exit": np.where(staying, np.datetime64("NaT"), leaving),
        "status": np.where(staying, "in force", np.where(death < lapse, "died", "lapsed")),
        "smoker": np.where(smoker, "yes", "no"),
    }
    return pd.DataFrame(columns)


def birthday(birth, year):
    return date(year, birth.month, 1) + timedelta(birth.day - 1)


def test_exposure_by_age_and_year_is_the_days_counted_one_by_one():
    lives = portfolio(40)
    lives.loc[0, "birth"], lives.loc[1, "birth"] = pd.Timestamp("1952-02-29"), pd.Timestamp("1950-12-31")
    exposure, deaths = Counter(), Counter()
    for life in lives.itertuples():
        last = date(2020, 1, 1) if pd.isna(life.exit) else life.exit.date()
        for day in pd.date_range(life.entry, last).date:
            year = day.year - (day < birthday(life.birth, day.year))
            cell, dies = (day.year, year - life.birth.year), day == last and life.status == "died"
            length = (birthday(life.birth, year + 1) - birthday(life.birth, year)).days
            exposure[cell] += (1 if day < last else dies / 2) / length
            deaths[cell] += dies
    found = frame("EXPERIENCE", lives, "end=2019-12-31; by=year").set_index(["year", "age"])
    assert found.exposure[found.exposure > 0].to_dict() == approx(dict(+exposure), abs=1e-9)
    assert found.deaths[found.deaths > 0].to_dict() == +deaths
    pooled = frame("EXPERIENCE", lives, "end=2019-12-31").set_index("age").exposure
    assert pooled[pooled > 0].to_dict() == approx(
        found.exposure.groupby("age").sum().loc[lambda e: e > 0].to_dict()
    )


def test_a_death_on_a_birthday_has_exposure():
    found = frame("EXPERIENCE", [HEAD, ["1950-05-05", "2019-05-05", "2020-05-05", "died"]]).dropna(
        subset="age"
    )
    assert found.deaths.tolist() == [0, 1] and found.exposure.tolist() == approx([1, 0.5 / 365])


def test_a_window_cuts_exposure_and_later_deaths():
    lives = portfolio(500)
    by_year = frame("EXPERIENCE", lives, "by=year; end=2019").query("2013 <= year <= 2015")
    for options in ("start=2013-01-01; end=31 Dec 2015", "start=2013; end=2015", "years=2013-2015; end=2019"):
        cut = frame("EXPERIENCE", lives, options)
        assert (cut.deaths.sum(), cut.exposure.sum()) == approx(
            (by_year.deaths.sum(), by_year.exposure.sum())
        )


def test_keys_picks_and_age_groups():
    lives = portfolio(400).assign(Gender=["M", "female", "F", "Male"] * 100)
    whole, by_sex = frame("EXPERIENCE", lives, "by=none; end=2019"), frame("EXPERIENCE", lives, "end=2019")
    assert by_sex.sex.unique().tolist() == ["female", "male"]
    split = frame("EXPERIENCE", lives, "by=sex, smoker; end=2019; width=5")
    assert by_sex.exposure.sum() == approx(whole.exposure.sum()) == split.exposure.sum()
    picked = frame("EXPERIENCE", lives, "sex=male; where=smoker: yes; end=2019")
    assert picked.exposure.sum() == approx(split.query("sex == 'male' and smoker == 'yes'").exposure.sum())
    assert frame("EXPERIENCE", lives, "by=none; ages=52-61; width=5").n.dropna().tolist() == [3, 5, 2]
    assert "smoker" in refusal("EXPERIENCE", lives, "by=smokr")


def test_deaths_by_cause_feed_a_decrement_table():
    lives = portfolio(3000)
    lives["Cause of death"] = np.where(lives.status == "died", ["cancer", "heart", "other"] * 1000, "")
    by_cause = rows("EXPERIENCE", lives, "by=cause; width=5")
    total = frame("LIFETABLE", rows("EXPERIENCE", lives, "width=5")).set_index("age").qx
    parts = frame("DECREMENT_TABLE", by_cause).query("cause != 'All causes'").groupby("age").qx.sum()
    np.testing.assert_allclose(parts, total)


def test_a_small_portfolio_feeds_the_other_functions():
    young = pd.DataFrame([["1985-01-01", "2015-01-01", "2017-01-01", "lapsed"]], columns=HEAD)
    lives = portfolio(400)
    assert frame("LIFETABLE", rows("EXPERIENCE", lives)).ex[0] == approx(E40, rel=0.12)
    found = rows("EXPERIENCE", pd.concat([young, lives], ignore_index=True))
    assert [row[0] for row in found[1:] if row[2] == 0][:2] == [32, 33]
    assert "GRADUATE" in refusal("LIFETABLE", found)
    for fitted in (rows("GRADUATE", found), rows("MAKEHAM_FIT", found, "output=fitted")):
        assert frame("LIFETABLE", fitted).set_index("age").ex[40] == approx(E40, rel=0.12)


def test_a_large_portfolio_gives_back_its_law():
    fit = frame("GOMPERTZ_FIT", rows("EXPERIENCE", portfolio(30_000), "where=smoker: no; end=2019"))
    value, error = (fit.set_index("name")[column] for column in ("value", "std_error"))
    assert abs(value["C"] - np.exp(0.1)) < 3 * error["C"] and abs(value["B"] - 3e-5) < 3 * error["B"]


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_cox_maximises_the_partial_likelihood_with_late_entry_and_ties(ties):
    random = np.random.default_rng(1)
    x = np.column_stack([random.normal(25, 4, 150), random.integers(0, 2, 150)])
    entry = random.integers(60, 75, 150)
    leaving = entry + np.ceil(random.exponential(8 / np.exp((x - [25, 0]) @ [0.1, 0.6]))).clip(max=30)
    died = random.random(150) < 0.8

    def loglik(beta):
        risk, total = np.exp(x @ beta), (x @ beta)[died].sum()
        for age in np.unique(leaving[died]):
            dying, at_risk = died & (leaving == age), (entry < age) & (leaving >= age)
            gone = np.arange(dying.sum()) / dying.sum() * (ties == "efron")
            total -= np.log(risk[at_risk].sum() - gone * risk[dying].sum()).sum()
        return total

    best = minimize(lambda beta: -loglik(beta), [0, 0], method="Nelder-Mead", options={"xatol": 1e-8}).x
    lives = pd.DataFrame(
        {"entry age": entry, "exit age": leaving, "dead": died, "bmi": x[:, 0], "ill": x[:, 1]}
    )
    fit = frame("COX_FIT", lives, f"ties={ties}").set_index("name")
    assert fit.value[["bmi", "ill"]].tolist() == approx(best, abs=1e-6)
    assert fit.value["loglik"] == approx(loglik(best))
    h = 1e-3 * np.eye(2)
    bend = [
        [sum(s * t * loglik(best + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in h] for b in h
    ]
    errors = np.sqrt(np.linalg.inv(-np.array(bend) / 4e-6).diagonal())
    assert fit.std_error[["bmi", "ill"]].tolist() == approx(errors, rel=1e-3)


def test_cox_finds_the_smokers_ratio_and_ignores_labels():
    lives = portfolio(3000).assign(**{"Policy no": range(3000), "Name": [f"N{i}" for i in range(3000)]})
    [found] = frame("COX_FIT", lives, "output=ratios").itertuples()
    assert found.term == "smoker: yes" and found.lower < 2 < found.upper and found.p_value < 1e-6


def test_cox_says_what_it_cannot_estimate():
    lives = portfolio(300)
    separated = lives.assign(flagged=(lives.status == "died") * 1)
    assert summary("COX_FIT", separated)["converged"] is False
    assert "No finite estimate for flagged" in notes("COX_FIT", separated)
    assert "implied" in notes("COX_FIT", lives.assign(twice=lives.smoker, level=7))
    assert "no covariate" in refusal("COX_FIT", lives[HEAD])
    assert "no deaths" in refusal("COX_FIT", lives[lives.status != "died"])
    assert "row 3" in refusal("COX_FIT", lives.assign(bmi=[20, "#N/A", *np.linspace(18, 35, 298)]))
