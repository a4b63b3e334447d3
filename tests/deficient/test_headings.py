"""Counts under the headings that people write give the same results as under ours."""

import pytest
from pytest import approx

import mortality_core as mc

from support import frame, notes, refusal, summary

DATES = "first=2010-07-01; second=2020-07-01"
CENSUSES, CHILDREN = mc.made_up_censuses()[1:], mc.made_up_children()[1:]
LABELLED = [[f"{age}-{age + 4}" if age < 85 else "85 and over", *rest] for age, *rest in CENSUSES]


def completeness(table, options=DATES):
    return summary("DEATH_COMPLETENESS", table, "ggb-seg", options)["completeness"]


@pytest.fixture(scope="module")
def plain():
    return approx(completeness(mc.made_up_censuses()), rel=1e-3)


@pytest.mark.parametrize(
    "headings",
    [
        [["Age group", "Census 2010", "Census 2020", "Registered deaths 2010-2020"]],
        [["x", "5Nx(t1)", "5Nx(t2)", "5Dx"]],
        [["AGE", "pop1", "pop2", "death"]],
        [["Age", "Population at first census", "Population at second census", "Intercensal deaths"]],
        [["Age", "Population", "Population", "Deaths"]],
        [["Age", "Women 2010", "Women 2020", "Deaths"]],
        [["Age", 2010, 2020, "Deaths"]],
        [["Edad", "Población 2010", "Población 2020", "Defunciones"]],
        [["Table 3. Women by age, and their deaths"], [], ["Age", "P1", "P2", "D"]],
        [["Age", "Population", None, "Deaths"], [None, 2010, 2020, None]],
        [[None, "Census", None, None], ["Age", "2010", "2020", "Deaths"]],
    ],
)
def test_headings_of_censuses(headings, plain):
    assert completeness([*headings, *LABELLED, ["Total", 1e7, 2e7, 1e6], ["Source: made up"]]) == plain


@pytest.mark.parametrize("later, earlier", [("Pop 2020", "Pop 2010"), ("population2", "population1")])
def test_the_later_census_may_stand_first(later, earlier, plain):
    assert (
        completeness([["age", later, earlier, "deaths"], *([x, b, a, d] for x, a, b, d in CENSUSES)]) == plain
    )


def test_dates_in_headings_or_in_columns(plain):
    assert (
        completeness([["age", "Census 1 July 2010", "Census 2020-07-01", "deaths"], *CENSUSES], "") == plain
    )
    table = [["age", "pop1", "pop2", "deaths", "year1", "year2"], *([*row, 2010, 2020] for row in CENSUSES)]
    assert completeness(table, "") == plain


def test_yearly_deaths_and_thousands(plain):
    head = ["age", "pop1 (thousands)", "pop2 (thousands)", "Average annual deaths"]
    assert completeness([head, *([x, a / 1000, b / 1000, d / 10] for x, a, b, d in CENSUSES)]) == plain
    head = ["age", "Pop 2010", "Pop 2020", "Deaths 2010", "Deaths 2020"]
    assert completeness([head, *([x, a, b, d * 0.08, d * 0.12] for x, a, b, d in CENSUSES)]) == plain


def test_units_that_differ_and_censuses_the_wrong_way_round():
    head = ["age", "pop1", "pop2", "deaths"]
    table = [head, *([x, a / 1000, b / 1000, d] for x, a, b, d in CENSUSES)]
    assert "unit" in refusal("DEATH_COMPLETENESS", table, "ggb", DATES)
    table = [head, *([x, b, a, d] for x, a, b, d in CENSUSES)]
    assert "Caution (census coverage)" in notes("DEATH_COMPLETENESS", table, "ggb", DATES)


def test_groups_in_a_column_or_side_by_side(plain):
    long = [["Sex", "age", "pop1", "pop2", "deaths"], *(["F", *row] for row in CENSUSES)]
    long += [["M", x, a, b, d * 1.2] for x, a, b, d in CENSUSES]
    wide = [[None, "Females", None, None, "Males"], ["Age", *["Pop 2010", "Pop 2020", "Deaths"] * 2]]
    wide += [[x, a, b, d, a, b, d * 1.2] for x, a, b, d in CENSUSES]
    for table in (long, wide):
        found = frame("DEATH_COMPLETENESS", table, "ggb", DATES).query("name == 'completeness'")
        assert found.sex.tolist() == ["female", "male"]
        assert found.value.iloc[1] == approx(1.2 * found.value.iloc[0])
        assert completeness(table, f"{DATES}; sex=female") == approx(plain.expected, rel=0.01)


def test_columns_can_be_named(plain):
    table = [["Umri", "A", "B", "Vifo"], *CENSUSES]
    assert "population1" in refusal("DEATH_COMPLETENESS", table, "ggb", DATES)
    assert (
        completeness(table, f"{DATES}; columns=A as population1, B as population2, Vifo as deaths") == plain
    )


@pytest.mark.parametrize(
    "extra, words", [("Emigrants", "one way"), ("Census 2000", "Two censuses"), ("Deaths", "Keep one")]
)
def test_a_column_too_many(extra, words):
    table = [["age", "pop1", "pop2", "deaths", extra], *([*row, 5] for row in CENSUSES)]
    assert words in refusal("DEATH_COMPLETENESS", table, "ggb", DATES)


@pytest.mark.parametrize("cell", ["n/a", None, -5, "#REF!"])
def test_a_bad_cell_is_named(cell):
    table = mc.made_up_censuses()
    table[7][3] = cell
    assert "deaths at age 30" in refusal("DEATH_COMPLETENESS", table, "ggb", DATES)


@pytest.mark.parametrize(
    "headings, row",
    [
        (["Mother's age", "Number of women", "CEB", "CD"], lambda w, b, d: [w, b, d]),
        (
            ["agegrp", "Females", "Children ever born alive", "Children still alive"],
            lambda w, b, d: [w, b, b - d],
        ),
        (
            ["Age of woman", "Total women", "Children living", "Children who have died"],
            lambda w, b, d: [w, b - d, d],
        ),
        (["Age", "Mean children ever born", "Mean children surviving"], lambda w, b, d: [b / w, (b - d) / w]),
        (["Age", "Mean CEB", "Proportion surviving"], lambda w, b, d: [b / w, 1 - d / b]),
        (
            ["Age", "Women", "Ever-married women", "Living at home", "Living elsewhere", "Dead"],
            lambda w, b, d: [w, w / 2, b - d - 100, 100, d],
        ),
        (["Age", "Average parity", "Proportion dead"], lambda w, b, d: [b / w, d / b]),
        (["Age", "Women", "Children ever born", "% dead"], lambda w, b, d: [w, b / w, 100 * d / b]),
        (
            ["Age", "Women", "Children ever born", "Mean CEB", "Children surviving", "Children dead"],
            lambda w, b, d: [w, b, round(b / w, 1), b - d, d],
        ),
    ],
)
def test_headings_of_children(headings, row):
    table = [headings, *([age, *row(*counts)] for age, *counts in CHILDREN)]
    assert frame("CHILD_MORTALITY", table).qx.tolist() == approx(mc.child_mortality(mc.made_up_children()).qx)


def test_a_file(tmp_path):
    lines = [
        "Age of mother;Women;Children ever born;Children dead",
        *(";".join(map(str, r)) for r in CHILDREN),
    ]
    (tmp_path / "children.csv").write_text("\n".join(lines), "utf-8-sig")
    assert mc.child_mortality(str(tmp_path / "children.csv")).qx[1] == approx(0.052, abs=0.001)


def test_text_pasted_into_one_column_and_a_stated_range(plain):
    assert completeness([[",".join(map(str, row))] for row in mc.made_up_censuses()]) == plain
    beside = [[*row, None, *row] for row in mc.made_up_censuses()]
    assert completeness(beside, f"{DATES}; range=A1:D19") == plain


def test_a_row_of_unstated_age_is_shared_out():
    table = [*mc.made_up_censuses(), ["Not stated", 0, 0, sum(row[3] for row in CENSUSES) / 10]]
    assert completeness(table) == approx(1.1 * completeness(mc.made_up_censuses()), rel=0.005)
