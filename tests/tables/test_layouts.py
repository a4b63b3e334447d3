"""The same figures, laid out as people lay them out, are the same table."""

import datetime

import numpy as np
import pandas as pd
import pytest

from support import frame, notes, refusal

AGES = ["0", "1-4", "5-9", "10-14", "15+"]
MEN = [0.04, 0.004, 0.001, 0.002, 0.05]
WOMEN = [0.03, 0.003, 0.0008, 0.0015, 0.04]


def down(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def times(values, factor):
    return [value * factor for value in values]


def assert_rates(table, rates, options=""):
    read = frame("READ_TABLE", table, options)
    assert read.age.tolist() == [0, 1, 5, 10, 15]
    np.testing.assert_allclose(read.n, [1, 4, 5, 5, np.nan])
    np.testing.assert_allclose(read.mx, rates)


ONE_SEX = {
    "plain": [["age", "mx"], *down(AGES, MEN)],
    "title and footnotes": [
        ["Table 2"],
        [],
        ["Age", "m(x,n)"],
        *down(AGES, MEN),
        [],
        ["Source: census 2019"],
    ],
    "margins": [[None] * 4, [None, "AGE ", " nMx", None], *([None, a, m, ""] for a, m in down(AGES, MEN))],
    "reversed": [["mx", "age"], *down(MEN, AGES)[::-1]],
    "across": [["age", *AGES], ["mx", *MEN]],
    "per thousand": [["Age group", "Death rate per 1,000"], *down(AGES, times(MEN, 1000))],
    "unit in the title": [["Death rates per 100,000"], ["Age", "Value"], *down(AGES, times(MEN, 1e5))],
    "percentages": [["age", "mx"], *down(AGES, [f"{m * 100:g}%" for m in MEN])],
    "decimal commas": [["âge", "mx"], *down(AGES, [str(m).replace(".", ",") for m in MEN])],
    "wide digits": [["age", "mx"], *down(AGES, ["０．０４", *MEN[1:]])],
    "split heading": [["Age", "Central"], ["group", "death rate"], *down(AGES, MEN)],
    "total row": [["age", "mx"], ["All ages", 0.01], *down(AGES, MEN)],
    "total named elsewhere": [
        ["country", "age", "mx"],
        *down(["Kenya"] * 5, AGES, MEN),
        ["Total", None, 0.1],
    ],
    "aggregate group": [["age", "mx"], ["0-4", 0.01], *down(AGES, MEN)],
    "exact ages": [["age", "mx"], *down(["0-1", "1-5", "5-10", "10-15", "15 and over"], MEN)],
    "brackets": [["age", "mx"], *down(["[0,1)", "[1,5)", "[5,10)", "[10,15)", "[15,Inf)"], MEN)],
    "a column of widths": [["x", "n", "mx"], *down([0, 1, 5, 10, 15], [1, 4, 5, 5, -1], MEN)],
    "dates": [
        ["age", "mx"],
        *down([0, datetime.datetime(2024, 4, 1), "09-May", datetime.date(2014, 10, 1), "15+"], MEN),
    ],
    "repeated headings": [["age", "mx"], *down(AGES, MEN)[:3], ["age", "mx"], *down(AGES, MEN)[3:]],
    "whole columns": [["age", "mx"], *down(AGES, MEN), *[[None, None]] * 5000],
    "lines in one column": [
        ["Death rates"],
        [None],
        ["  Age   mx"],
        *([f"  {a}   {m}"] for a, m in down(AGES, MEN)),
    ],
    "typed dimensions": [
        ["Indicator", "Dim1 type", "Dim1", "FactValueNumeric", "Value"],
        *(["nMx - death rate", "Age Group", age, mx, round(mx, 2)] for age, mx in down(AGES, MEN)),
    ],
    "a frame": pd.DataFrame({"age": AGES, "mx": MEN}),
    "a series": pd.Series(MEN, pd.Index(AGES, name="age"), name="mx"),
    "a dictionary": {"age": AGES, "mx": MEN},
}


@pytest.mark.parametrize("layout", ONE_SEX)
def test_one_sex(layout):
    assert_rates(ONE_SEX[layout], MEN)


TWO_SEXES = {
    "long": [["Gender", "age", "mx"], *down(["M"] * 5 + ["F"] * 5, AGES * 2, MEN + WOMEN)],
    "merged key": [
        ["sex", "age", "mx"],
        *down(["Men", *[None] * 4, "Women", *[None] * 4], AGES * 2, MEN + WOMEN),
    ],
    "suffixes": [["age", "mx_male", "mx_female"], *down(AGES, MEN, WOMEN)],
    "named by the title": [["Death rates"], ["Age", "Males", "Females"], *down(AGES, MEN, WOMEN)],
    "blocks": [
        ["Males", None, None, "Females", None],
        ["age", "mx", None, "age", "mx"],
        *down(AGES, MEN, [None] * 5, AGES, WOMEN),
    ],
    "two heading rows": [[None, "Male", "Female"], ["age", "mx", "mx"], *down(AGES, MEN, WOMEN)],
    "sections": [
        ["Males"],
        ["age", "mx"],
        *down(AGES, MEN),
        [],
        ["Females"],
        ["age", "mx"],
        *down(AGES, WOMEN),
    ],
    "a row of units": [
        [None, "Males", None, "Females", None],
        [None, "mx", "ex", "mx", "ex"],
        ["Age", "rate", "years", "rate", "years"],
        *down(AGES, MEN, [30.5] * 5, WOMEN, [31.5] * 5),
    ],
    "ages across": [["Death rates"], ["Sex", *AGES], ["Male", *MEN], ["Female", *WOMEN]],
    "measures in rows": [
        ["indicator", "age", "Male", "Female"],
        *down(["nMx - death rate"] * 5, AGES, MEN, WOMEN),
        *down(["ex - expectation of life"] * 5, AGES, [30] * 5, [31] * 5),
    ],
}


@pytest.mark.parametrize("layout", TWO_SEXES)
def test_two_sexes(layout):
    assert_rates(TWO_SEXES[layout], MEN, "sex=male")
    assert_rates(TWO_SEXES[layout], WOMEN, "sex=Women")


@pytest.mark.parametrize(
    "table",
    [
        [["mx"], ["age", 2000, 2005], *down(AGES, MEN, WOMEN)],
        [["Death rates"], [None, "X2000", "X2005"], *down(AGES, MEN, WOMEN)],
        [["Death rates"], ["year", *AGES], [2000, *MEN], [2005, *WOMEN]],
        [["period", "age", "mx"], *down(["2000-2005"] * 5 + ["2005-2010"] * 5, AGES * 2, MEN + WOMEN)],
    ],
)
def test_years(table):
    assert_rates(table, WOMEN, "year=2005")


def test_a_key_in_two_spellings_is_one_group_and_says_so():
    table = [["country", "age", "mx"], *down(["Côte d'Ivoire"] * 4 + ["COTE D’IVOIRE "], AGES, MEN)]
    assert_rates(table, MEN)
    assert "spellings" in notes("READ_TABLE", table)


def test_a_mistyped_key_is_pointed_out():
    table = [["country", "age", "qx"], *(["Kenia" if age == 9 else "Kenya", age, 0.1] for age in range(10))]
    assert '"Kenia", and "Kenya" has no row' in refusal("READ_TABLE", table)


@pytest.mark.parametrize("headings", [["LX", "LX"], ["lx", "lx"], ["Lx", "Lx"]])
@pytest.mark.parametrize("order", [1, -1])
def test_survivors_and_years_lived_without_their_case(headings, order):
    lx, years = [1000, 900, 700], [950, 800, 350]
    read = frame("READ_TABLE", [["age", *headings], *down([0, 1, 2], *[lx, years][::order])])
    assert (read.lx.tolist(), read.Lx.tolist()) == (lx, years)


@pytest.mark.parametrize("written", ["12,500", "12 500", "12’500", "12500.0", "1.25E4", " 12500 "])
def test_thousands(written):
    assert (
        frame(
            "READ_TABLE", [["age", "lx"], [0, "100000" if "," not in written else "100,000"], [1, written]]
        ).lx[1]
        == 12_500
    )


@pytest.mark.parametrize("heading", ["Population (thousands)", "population_thousands", "Pop ('000)"])
def test_counts_in_thousands(heading):
    table = [["age", heading], [0, 1.5], [1, 1.25]]
    assert frame("READ_TABLE", table).population.tolist() == [1500, 1250]
    assert "1,000" in notes("READ_TABLE", table)


def test_commutation_columns_are_not_rates():
    table = [["age", "lx", "Dx", "Nx", "Mx", "ax"], [0, 100, 100, 240, 90, 2.4], [1, 90, 85, 140, 80, 1.6]]
    assert list(frame("READ_TABLE", table)) == ["age", "n", "lx", "note"]


def test_an_unknown_heading_can_be_named():
    table = [["Umri wa mtu", "Kiwango", "Mengine"], *down(AGES, MEN, WOMEN)]
    assert_rates(table, MEN, "columns=Umri wa mtu as age, Kiwango as mx")


def test_an_exercises_blanks_and_fractions():
    read = frame("READ_TABLE", [["x", "qx"], [90, "1/4"], [91, "?"], [92, "(a)"], [93, "___"]])
    assert read.qx[0] == 0.25 and read.qx[1:].isna().all()


def test_initial_exposure_gives_deaths_over_it_as_qx():
    table = [["Age", "Initial exposed to risk", "Deaths"], [90, 1000, 200], [91, 800, 180], [92, 600, 150]]
    assert frame("LIFETABLE", table).qx[:2].tolist() == pytest.approx([0.2, 0.225])


def test_a_shuffled_burden_of_disease_download():
    head = [
        "population_group_id",
        "population_group_name",
        "measure_name",
        "age_id",
        "age_name",
        "metric_name",
    ]
    ages = {"2-4 years": 3, "0-6 days": 20, "<1 year": 40, "1-5 months": 6, "12-23 months": 5, "5+ years": 90}
    rows = [
        [1, "All Population", measure, place, age, metric, year, deaths * factor]
        for year in (2019, 2017, 2018)
        for place, (age, deaths) in enumerate(ages.items())
        for measure in ("Deaths", "DALYs (Disability-Adjusted Life Years)")
        for metric, factor in (("Number", 1), ("Rate", 100))
    ]
    read = frame("READ_TABLE", [[*head, "year", "val"], *rows])
    assert read.year.unique().tolist() == [2017, 2018, 2019]
    assert read[["age", "deaths"]][:4].to_numpy().tolist() == [[0, 40], [1, 5], [2, 3], [5, 90]]
    assert read.exposure.tolist() == pytest.approx([1000] * 12)


@pytest.mark.parametrize(
    "labels",
    [["Early Neonatal", "Late Neonatal", "Post Neonatal"], ["<28 days", "1-5 months", "6-11 months"]],
)
def test_parts_of_the_first_year_join_up(labels):
    life = frame(
        "LIFETABLE", [["age", "mx"], *([age, 0.05] for age in [*labels, "1 to 4", "5+"])], "ax=constant"
    )
    assert life.lx[life.age == 1].item() == pytest.approx(100_000 * np.exp(-0.05))


def test_deaths_and_exposure_apart():
    deaths, people = [["age", "deaths"], [60, 10], [61, 30]], [["age", "exposure"], [61, 1000], [60, 500]]
    assert frame("LIFETABLE", deaths, people).mx.tolist() == [0.02, 0.03]
    assert frame("JOIN_TABLES", deaths, people).exposure.tolist() == [500, 1000]
    assert "60" in refusal("JOIN_TABLES", deaths, people[:2])


@pytest.mark.parametrize(
    "table, words",
    [
        ([["age", "qx"], [60, 0.1], [60, 0.2]], "two rows at age 60"),
        ([["age", "qx"], [60, 0.1], [None, 0.2], [62, 0.3]], "row 3 is blank"),
        ([["age", "qx"], [60, 0.1], [-1, 0.2]], "-1"),
        ([["age", "qx"], [60, 0.1], [61, "0.2²"]], "age 61"),
        ([["age", "qx"], [60, 0.1], [61, 0.1], [62, 0.1], [64, 0.1], [65, 0.1]], "63"),
        ([["age", "qx", "qx"], [60, 0.1, 0.2], [61, 0.1, 0.2]], "could each be qx"),
        ([["age", "mx"], ["0-9", 0.1], ["5-14", 0.1]], "runs past"),
        ([["age", "mx"], [0, 0.1], [datetime.date(2024, 3, 27), 0.1]], "date"),
        ([["age", "deaths"], [60, 5], [61, 6]], "no exposure"),
        ([["age", "qx"]], "rows"),
        ([["Policy", "DOB", "Entry"], ["P1", "1960-01-01", "2020-01-01"]], "EXPERIENCE"),
    ],
)
def test_what_is_ambiguous_is_refused_by_its_cause(table, words):
    assert words in refusal("LIFETABLE", table)
