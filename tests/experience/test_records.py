"""Records as people keep them all give the same experience, or a refusal that says what to do."""

from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from support import frame, notes, refusal, rows

HEAD = ["birth", "entry", "exit", "status"]
LIVES = [
    (date(1960, 3, 25), date(2018, 1, 1), date(2021, 6, 5), "alive"),
    (date(1958, 11, 2), date(2019, 7, 14), date(2020, 12, 31), "died"),
    (date(1945, 2, 28), date(2018, 5, 6), None, "alive"),
]


def written(style, head=HEAD):
    return [head, *([*(day and style(day) for day in life[:3]), life[3]] for life in LIVES)]


def figures(*arguments):
    return [row[:-1] for row in rows("EXPERIENCE", *arguments)]


def serial(day):
    return (day - date(1899, 12, 30)).days


PLAIN = written(date.isoformat)


@pytest.mark.parametrize(
    "style",
    [
        lambda day: day,
        lambda day: datetime(day.year, day.month, day.day, 14, 30),
        pd.Timestamp,
        np.datetime64,
        serial,
        lambda day: serial(day) + 0.75,
        lambda day: str(serial(day)),
        lambda day: int(f"{day:%Y%m%d}"),
        lambda day: f"{day.day}/{day.month}/{day.year}",
        lambda day: f"{day.year}年{day.month}月{day.day}日",
        lambda day: f"{day.day}th of {day:%B %Y}",
        *(
            lambda day, form=form: day.strftime(form)
            for form in (
                *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d%m%Y", "%d/%m/%y", "%d-%b-%y"),
                *("%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%d%b%Y", "%Y-%b-%d", " %Y-%m-%d "),
                *("%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM", "%d/%m/%Y 00:00", "%d%b%Y:00:00:00"),
            )
        ),
    ],
)
def test_dates_in_any_form(style):
    assert figures(written(style)) == figures(PLAIN)


def test_the_1904_date_system():
    assert figures(written(lambda day: serial(day) - 1462), "epoch=1904; by=year") == figures(
        PLAIN, "by=year"
    )


@pytest.mark.parametrize(
    "head",
    [
        ["Date of birth", "Date of entry", "Date of exit", "Status"],
        ["DOB", "Start date", "End date", "Outcome"],
        ["D.O.B.", "Policy issue date", "Termination date", "Reason for exit"],
        ["birth_date", "entry_date", "exit_date", "exit_reason"],
        ["DateOfBirth", "CommencementDate", "ExitDate", "PolicyStatus"],
        ["BIRTHDATE", "STARTDATE", "ENDDATE", "EVENT"],
        ["Born (dd/mm/yyyy)", "Date joined", "Date left", "Mode of exit"],
    ],
)
def test_usual_headings(head):
    assert figures(written(date.isoformat, head)) == figures(PLAIN)


@pytest.mark.parametrize(
    "heading, alive, died",
    [
        ("status", "In Force", "DEATH"),
        ("status", "A", "D"),
        ("status", 0, 1),
        ("Died?", "no", "Yes"),
        ("Dead", False, True),
        ("Censored", 1, 0),
        ("Alive", "Y", "N"),
        ("status", None, "Deceased"),
        ("status", "censored", "Death claim"),
    ],
)
def test_usual_statuses(heading, alive, died):
    body = [[*row[:3], died if row[3] == "died" else alive] for row in PLAIN[1:]]
    assert figures([[*HEAD[:3], heading], *body]) == figures(PLAIN)


def test_unknown_statuses_are_settled_by_an_option():
    coded = [HEAD, *([*row[:3], 2 if row[3] == "died" else 1] for row in PLAIN[1:])]
    assert "has 1, 2" in refusal("EXPERIENCE", coded) and "died=" in refusal("EXPERIENCE", coded)
    assert figures(coded, "died=2") == figures(PLAIN)
    assert "no record has" in refusal("EXPERIENCE", coded, "died=3")


def test_a_date_of_death_stands_for_the_status():
    body = [[*row[:2], *([None, row[2]] if row[3] == "died" else [row[2], None])] for row in PLAIN[1:]]
    assert figures([["birth", "entry", "exit", "Date of death"], *body]) == figures(PLAIN)


@pytest.mark.parametrize("blank", ["", " ", "n/a", "-", "In force", "9999-12-31", 0, "00/00/0000", 2958465])
def test_ways_of_saying_still_in_force(blank):
    assert figures([*PLAIN[:3], [*PLAIN[3][:2], blank, "alive"]]) == figures(PLAIN)


def test_titles_totals_and_extra_columns():
    untidy = [
        ["Annuitants at 30 June 2021"],
        [],
        ["Policy", *HEAD, "Sum assured"],
        ["P1", *PLAIN[1], 100],
        [],
        ["Policy", *HEAD, "Sum assured"],
        ["P2", *PLAIN[2], 200],
        ["P3", *PLAIN[3], 300],
        ["Total", None, None, None, 3, 600],
        [None, "Source: the 2021 valuation"],
    ]
    assert figures(untidy) == figures(PLAIN)
    assert "left out: 9, 10" in notes("EXPERIENCE", untidy)


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Lives")
    for row in written(lambda day: day):
        sheet.append(row)
    book.save(tmp_path / "lives.xlsx")
    assert figures(tmp_path / "lives.xlsx") == figures(PLAIN)


def test_an_ambiguous_order_is_refused_until_settled():
    records = [HEAD, ["01/02/1960", "01/02/2020", "01/03/2020", "alive"]]
    assert "dates=dmy" in refusal("EXPERIENCE", records)
    assert frame("EXPERIENCE", records, "dates=dmy").exposure.sum() == approx(29 / 366)
    assert frame("EXPERIENCE", records, "dates=mdy").exposure.sum() == approx(1 / 366)
    mixed = [HEAD, ["25/02/1960", "02/25/2020", "01/03/2021", "alive"]]
    assert "month first" in refusal("EXPERIENCE", mixed)


def test_a_column_that_a_spreadsheet_half_converted_is_refused():
    births = [*(datetime(1950, 3, day) for day in range(2, 12)), "25/03/1950", "14/07/1951"]
    records = [HEAD, *([birth, "2020-01-01", "2021-01-01", "alive"] for birth in births)]
    assert "swapped" in refusal("EXPERIENCE", records)
    assert frame("EXPERIENCE", records, "dates=dmy").exposure.sum() == approx(12, abs=0.03)


def test_years_of_birth_and_ages_in_place_of_dates():
    by_year = frame("EXPERIENCE", [HEAD, [1960, "2020-07-01", "2021-07-01", "alive"]])
    assert (by_year.age[0], by_year.exposure[0]) == (60, 1)
    for head in (["Age at entry", "Age at exit", "status"], ["entry", "exit", "status"]):
        by_age = frame("EXPERIENCE", [head, [60.5, 62.25, 1], [61, 62, 0]])
        assert by_age.exposure.tolist() == [0.5, 2, 0.25] and by_age.deaths.tolist() == [0, 0, 1]
    issued = [["Issue age", "Issue date", "exit", "status"], [40, "2020-01-01", "2021-01-01", "lapsed"]]
    assert frame("EXPERIENCE", issued).set_index("age").exposure.to_dict() == approx(
        {40: 0.5, 41: 0.5}, abs=0.01
    )


@pytest.mark.parametrize(
    "record, words",
    [
        (["1960-02-30", "2020-01-01", "2021-01-01", "alive"], "birth in row 5"),
        ([None, "2020-01-01", "2021-01-01", "alive"], "birth in row 5 is blank"),
        ([1960, "2020-01-01", "2021-01-01", "alive"], "birth in row 5 is 1960"),
        (["1960-01-01", "#N/A", "2021-01-01", "alive"], "entry in row 5"),
        (["1960-01-01", "1959-01-01", "2021-01-01", "alive"], "before the birth"),
        (["1960-01-01", "2020-01-01", "2019-01-01", "alive"], "before the entry"),
        (["1960-01-01", "2020-01-01", None, "died"], "status is a death"),
        (["1960-01-01", "2020-01-01", None, "lapsed"], "has left"),
        (["1860-01-01", "2020-01-01", "2021-01-01", "alive"], "150"),
        (["1960-01-01", "2020-01-01", 1e300, "alive"], "exit in row 5"),
        (["1960-01-01", "2020-01-01", "2021-01-01", "#REF!"], "status in row 5"),
    ],
)
def test_a_faulty_record_is_named_or_skipped_on_request(record, words):
    assert words in refusal("EXPERIENCE", [*PLAIN, record])
    assert figures([*PLAIN, record], "invalid=skip") == figures(PLAIN)
    assert "left out: 1 (rows 5)" in notes("EXPERIENCE", [*PLAIN, record], "invalid=skip")


def test_headings_that_are_missing_or_unknown():
    assert "heading row" in refusal("EXPERIENCE", PLAIN[1:])
    assert "no records" in refusal("EXPERIENCE", [HEAD])
    odd = [["birth", "Took cover", "exit", "status"], *PLAIN[1:]]
    assert "as entry" in refusal("EXPERIENCE", odd)
    assert figures(odd, "columns=Took cover as entry") == figures(PLAIN)
