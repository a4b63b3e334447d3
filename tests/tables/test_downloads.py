"""Layouts of statistics offices' downloads and printed tables, with made-up numbers."""

import numpy as np
import pytest
from pytest import approx

from support import frame, notes, refusal
from support.offices import AGES, BY_SEX, MEN, WOMEN, down, labelled, long_rows, pick

GAP = [None] * len(AGES)
TABLE = down(AGES, *pick(MEN, "qx lx ex"))
CODES = ["Y_LT1", *labelled("Y{}", "Y_GE{}")[1:]]


def same(cell):
    return [cell] * len(AGES)


def scaled(name, factor):
    return (np.array(MEN[name]) * factor).tolist()


ONE_TABLE = {
    "x to x+1 is no Tx": [["Age", "Probability of dying from age x to x+1", "lx", "ex"], *TABLE],
    "x a x+1 is no ax": [["Edad", "Probabilidad de morir de x a x+1", "lx", "ex"], *TABLE],
    "flags beside the years, and the measure in a line of its own": [
        ["Indicator", None, "Probability of dying (qx)"],
        [],
        ["TIME", "2021", None, "2022", None],
        ["AGE (Labels)"],
        *down(AGES, MEN["qx"], GAP, MEN["qx"], same("p")),
    ],
    "a standard deviation before each column": [
        ["Life expectancy", None, "Probability of death", None, "Age"],
        ["Standard deviation", "ex", "Standard deviation", "qx"],
        *down(same(0.03), MEN["ex"], scaled("qx", 0.02), MEN["qx"], AGES),
    ],
    "weeks with their unit in the next cell": [
        ["Age", None, "qx", "lx", "ex"],
        *(
            [age, unit, 0.0003, 99900, 70]
            for age, unit in ((0, "weeks"), (1, None), (2, "months"), (6, None))
        ),
        *([age, None if age else "years", *rest] for age, *rest in TABLE),
    ],
    "months after a bare 0": [
        ["Age", "qx", "lx", "ex"],
        *([age, 0.0003, 99900, 70] for age in (0, "1M", "2M", "6M")),
        [],
        *TABLE,
    ],
    "observed deaths and people under the table's symbols": [
        ["Age", "Mean population (px)", "Observed deaths (dx)", "Qx", "Survivors (Lx)", "Table deaths (Dx)"],
        *down(AGES, scaled("Lx", 0.6), scaled("dx", 0.6), *pick(MEN, "qx lx dx")),
    ],
    "P is a ratio of Lx": [
        ["Age", "qx", "lx", "P(x,n)"],
        *down(AGES, *pick(MEN, "qx lx"), [0.999, *(np.array(MEN["px"][1:]) ** 1.3)]),
    ],
    "a web page's sign for under": [["Age", "qx"], *down(["&lt;1 year", *AGES[1:]], MEN["qx"])],
    "unknown words for age and for under": [["Zzz", "qx"], *down(["qqq 1", *AGES[1:]], MEN["qx"])],
    "the heading again in every label": [
        ["Age at time of death", "qx"],
        *down(labelled("Age at time of death, {} years"), MEN["qx"]),
    ],
    "a closing 0 under the last age": [
        ["Age", "qx", "lx", "dx", "ex"],
        *down(AGES, *pick(MEN, "qx lx dx ex")),
        [None, None, 0],
    ],
    "regions within a country, and the word for the year on every row": [
        ["Country", "Region", "Time label", "Time", "Age", "qx", "lx", "ex"],
        *(
            ["Kenya", region, "Year", year, *row]
            for region in ("Coast", "Nyanza")
            for year in (2009, 2019)
            for row in TABLE
        ),
    ],
    "a total that says all ages": [["Age", "qx"], ["Total (all ages)", 0.01], *down(AGES, MEN["qx"])],
    "px under an unknown heading": [["Age", "Kuishi"], *down(AGES, MEN["px"])],
    "the unit on every row": [
        ["Age", "Unit", "Value"],
        *down(AGES, same("per 1,000 population"), *pick(MEN, "1000qx")),
    ],
}


@pytest.mark.parametrize("table", ONE_TABLE.values(), ids=ONE_TABLE)
def test_one_table_and_a_quiet_audit(table):
    life = frame("LIFETABLE", table)
    assert life.qx[life.age == 60].tolist() == approx([MEN["qx"][60]] * (len(life) // len(AGES)))
    assert life.ex[life.age == 0].to_numpy() == approx(MEN["ex"][0], abs=0.02)
    assert "error" not in frame("LIFETABLE_AUDIT", table).severity.tolist()


BOTH_SEXES = {
    "a cohort's calendar years": [
        ["Males", None, None, "Females"],
        ["Year", "Age", "qx"] * 2,
        *(
            [2020 + age, age, male, 2020 + age, age, female]
            for age, male, female in down(AGES, MEN["qx"], WOMEN["qx"])
        ),
    ],
    "measures within the sexes": [
        ["Age", "2020:2021"],
        *(
            row
            for sex, table in BY_SEX.items()
            for row in (
                [sex],
                ["Life expectancy"],
                *down(AGES, table["ex"]),
                ["Death probability"],
                *down(AGES, table["qx"]),
            )
        ),
    ],
    "the data set's name mentions deaths": [
        ["DATAFLOW", "Sex", "Age", "Measure", "OBS_VALUE"],
        *(["X:DEATHS(1.0)", *row] for row in long_rows(AGES, BY_SEX, {"Survivors": "lx", "qx": "qx"})),
    ],
    "totals beside the titles of the sexes": [
        ["Age", "qx"],
        *(row for sex, table in BY_SEX.items() for row in ([sex, 0.01], *down(AGES, table["qx"]))),
    ],
    "M beside the age is no month": [
        ["Age", "Sex", "qx"],
        *([age, sex[0].upper(), table["qx"][age]] for age in AGES for sex, table in BY_SEX.items()),
    ],
    "a legend in the heading of the sexes": [
        ["Sex (1 = male, 2 = female)", "Age", "Measure", "Value"],
        *long_rows(AGES, (1, 2), {"qx": "qx"}),
    ],
}


@pytest.mark.parametrize("table", BOTH_SEXES.values(), ids=BOTH_SEXES)
def test_both_sexes(table):
    life = frame("LIFETABLE", table)
    assert len(life) == 2 * len(AGES)
    assert dict(life.qx[life.age == 60].set_axis(life.sex[life.age == 60])) == approx(
        {sex: own["qx"][60] for sex, own in BY_SEX.items()}
    )


def test_packed_keys_with_a_slash_and_a_flag_on_every_value(tmp_path):
    lines = ["FREQ,INDIC_DE,SEX,AGE,GEO/TIME_PERIOD\t2021 \t2022 "]
    lines += [f"A,PROBDEATH,M,{age},BE\t: \t{qx} ep" for age, qx in down(CODES, MEN["qx"])]
    (path := tmp_path / "table.tsv").write_text("\n".join(lines))
    assert frame("LIFETABLE", path).qx[60] == approx(MEN["qx"][60])


@pytest.mark.parametrize(
    "titles, sexes",
    [
        (["Males", "Females", "Total"], ["male", "female", "both"]),
        (["Males", "Zzz", "Total"], ["male", "unstated", "both"]),
        (["Total", "Rural", "Urban"], []),
    ],
)
def test_a_section_does_not_take_the_sex_of_the_one_before(titles, sexes):
    table = [["Age", "qx", "lx", "ex"], *(row for title in titles for row in ([title], *TABLE))]
    assert list(dict.fromkeys(frame("READ_TABLE", table).get("sex", []))) == sexes


@pytest.mark.parametrize(
    "labels",
    [["0-1", "1-4", "5-9", "10+"], ["0 years", "1-4 >>", "5-9 »", "10+"], ["Y0", "Y1T4", "Y5T9", "Y_GE10"]],
)
def test_the_first_groups_of_an_abridged_table(labels):
    assert frame("READ_TABLE", [["age", "mx"], *down(labels, [0.02] * 4)]).n[:3].tolist() == [1, 4, 5]


def test_rates_of_age_groups_beside_their_population_are_central():
    table = [
        ["age", "population", "rate"],
        *down([0, 1, 5, 10], [900, 3000, 4000, 3500], [0.08, 0.01, 0.003, 0.002]),
    ]
    assert frame("READ_TABLE", table).mx[1] == 0.01


def test_percentiles_are_a_key():
    rows = ([label, *row] for label in ("2.5%", "median", "97.5%") for row in TABLE)
    assert frame("LIFETABLE", [["percentile", "age", "qx", "lx", "ex"], *rows]).percentile.nunique() == 3


def test_groups_among_single_ages_keep_their_last_age():
    table = [["age", "mx"], *([age, 0.01] for age in ("0-4", "5-9", "10-14", *range(15), "15+"))]
    assert "0-4, 5-9, 10-14 repeat" in notes("READ_TABLE", table)


@pytest.mark.parametrize(
    "slip, reason", [([40, "see note"], "see note"), ([39, 0.002], "two rows at age 39")]
)
def test_one_bad_group_does_not_stop_the_others(slip, reason):
    men = down(AGES, MEN["qx"])
    men[40:41] = [slip] if slip[0] == 40 else [slip, men[40]]
    table = [["sex", "age", "qx"], *(["male", *row] for row in men), *down(same("female"), AGES, WOMEN["qx"])]
    life = frame("LIFETABLE", table)
    assert set(life.sex) == {"female"}
    assert life.ex[0] == approx(WOMEN["ex"][0], abs=0.05)
    assert reason in notes("LIFETABLE", table)
    assert reason in refusal("LIFETABLE", table, "sex=male")
    assert reason in refusal("LIFE_EXPECTANCY", table, 0, "sex=male")


def test_labels_that_contradict_their_widths():
    labels = ["0-1", "2-4", "5-9", "10-14", "15-19", "20+"]
    table = [
        ["age", "n", "mx"],
        *down(labels, [1, 4, 5, 5, 5, None], [0.02, 0.001, 0.001, 0.001, 0.002, 0.02]),
    ]
    assert "spans 2 years, but its n is 1" in refusal("LIFE_EXPECTANCY", table, 0)


def test_one_cause_beside_the_other_deaths_gives_no_bare_number():
    table = [
        ["age", "cancer_deaths", "other_deaths", "population"],
        *down(AGES, scaled("dx", 0.6), scaled("dx", 0.4), MEN["Lx"]),
    ]
    assert "one cause" in refusal("LIFE_EXPECTANCY", table, 0)
