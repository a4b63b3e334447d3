"""One portfolio, exported in the ways of several insurers, against a count of its days."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support import frame, notes, refusal

END = "end=2023-12-31"
TERM = pd.Timedelta(days=30 * 365)


def portfolio(size=1500):
    random = np.random.default_rng(3)
    entry = pd.Series(pd.Timestamp("2005-01-01") + pd.to_timedelta(random.integers(0, 4000, size), "D"))
    exit = entry + pd.to_timedelta(np.ceil(random.exponential(5000, size)), "D")
    status = np.where(exit < "2024", random.choice(["Death", "Lapsed", "Surrendered"], size), "In force")
    columns = {"Policy": np.arange(size), "Sex": random.choice(["M", "F"], size)}
    columns["DOB"] = entry - pd.to_timedelta(random.integers(12_000, 25_000, size), "D")
    return pd.DataFrame(columns | {"Entry": entry, "Exit": exit.where(exit < "2024"), "Status": status})


LIVES = portfolio()
DIED, STAYS = LIVES.Status == "Death", LIVES.Exit.isna()


def with_columns(columns, without=()):
    return LIVES.drop(columns=list(without)).assign(**columns)


def exits(status):
    return LIVES.Exit.where(LIVES.Status == status)


EACH_WAY = {"Lapse date": exits("Lapsed"), "Surrender date": exits("Surrendered"), "DOD": exits("Death")}
STATUS_DATE = {"Status date": LIVES.Exit.fillna(LIVES.Entry)}
EXPORTS = {
    "a date for each way of leaving": with_columns(EACH_WAY, ["Exit", "Status"]),
    "those beside a status": with_columns(EACH_WAY, ["Exit"]),
    "the date of the status": with_columns(STATUS_DATE, ["Exit"]),
    "that and a planned end": with_columns(STATUS_DATE | {"Policy end date": LIVES.Entry + TERM}, ["Exit"]),
    "a maturity date": with_columns({"Maturity date": LIVES.Entry + TERM}),
    "terminated, with a reason": with_columns(
        {"Status": np.where(STAYS, "Active", "Terminated"), "Termination reason": LIVES.Status.mask(STAYS)}
    ),
    "a claim, with its type": with_columns(
        {"Status": np.where(STAYS, "Active", "Claim"), "Claim type": LIVES.Status.mask(STAYS)}
    ),
    "1900 for no exit": with_columns({"Exit": LIVES.Exit.fillna(pd.Timestamp("1900-01-01"))}),
    "2099 for no exit": with_columns({"Exit": LIVES.Exit.fillna(pd.Timestamp("2099-12-31"))}),
    "a database's headings": LIVES.set_axis(
        ["POL_NO", "Gender Code", "Life1 DOB", "Annuity Start Date", "Exit/Death date", "STATUS_CD"], axis=1
    ),
    "long statuses": with_columns(
        {"Status": np.select([DIED, STAYS], ["Terminated - Death", "In-Force (Paid up)"], "Lapsed - arrears")}
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_portfolios_deaths_and_days(name):
    found = frame("EXPERIENCE", EXPORTS[name], END).groupby("sex")[["deaths", "exposure"]].sum()
    days = (LIVES.Exit.fillna(pd.Timestamp("2024-01-01")) - LIVES.Entry).dt.days + DIED / 2
    assert found.deaths.tolist() == DIED.groupby(LIVES.Sex).sum().tolist()
    assert found.exposure.tolist() == approx((days.groupby(LIVES.Sex).sum() / 365.25).tolist(), rel=1e-4)


def test_a_sound_portfolio_raises_no_doubt():
    said = notes("EXPERIENCE", LIVES, END) + notes("EXPERIENCE", LIVES)
    assert not any(doubt in said for doubt in ("too low", "repeat", "reach age"))


def test_exposure_long_after_the_last_death_needs_the_studys_end():
    planned = with_columns({"Exit": LIVES.Exit.fillna(LIVES.Entry + TERM)})
    assert f"end={exits('Death').max():%Y-%m-%d}" in refusal("EXPERIENCE", planned)
    assert frame("EXPERIENCE", planned, END).exposure.sum() == approx(
        frame("EXPERIENCE", LIVES, END).exposure.sum()
    )
    assert "Check end=" in notes("EXPERIENCE", LIVES, "end=2032-12-31")


@pytest.mark.parametrize(
    ("export", "said"),
    [
        (with_columns({"Sex": LIVES.Sex.mask(LIVES.Policy < 3)}), "not stated; sex=male,female"),
        (LIVES[~(LIVES.Exit < "2015")], "set start="),
        (pd.concat([LIVES, LIVES.head(7)]), "counted again: 7 (rows 1502,"),
        (with_columns({"DOB": LIVES.DOB.mask(STAYS & (STAYS.cumsum() < 4), "1900-01-01")}), "age 115: 3"),
        (with_columns({"Exit": LIVES.Entry + TERM, "DOD": exits("Death")}), "planned end"),
    ],
)
def test_a_doubtful_extract_gets_a_note(export, said):
    assert said in notes("EXPERIENCE", export, END)


def test_a_death_on_the_first_day_of_1900_is_a_death():
    records = [["birth", "entry", "exit", "status"], ["1840-05-01", "1890-01-01", "1900-01-01", "died"]]
    assert frame("EXPERIENCE", records).set_index("age").deaths[59] == 1


def test_leaving_out_a_whole_status_is_not_offered():
    said = refusal("EXPERIENCE", with_columns({"Status": LIVES.Status.mask(STAYS, "ZQ")}))
    assert "died=" in said and "invalid=skip" not in said
