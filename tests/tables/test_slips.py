"""Input that is easily taken for something else."""

import numpy as np
import pytest
from pytest import approx

from mortality_core.errors import MortalityError
from mortality_core.tables import join_tables, read_table

from support import frame, notes, number, refusal, rows
from support.offices import AGES, MEN, down, pick

QX = [["age", "qx"], *down(AGES, MEN["qx"])]


@pytest.mark.parametrize(
    "text, ages",
    [
        ("60,65", [60, 65]),
        ("20,65,100", [20, 65, 100]),
        ("60,5", [60.5]),
        ("60,25", [60.25]),
        ("20,25", [20, 25]),
    ],
)
def test_ages_with_commas(text, ages):
    assert np.ravel(rows("LIFE_EXPECTANCY", QX, text)).tolist() == [
        number("LIFE_EXPECTANCY", QX, age) for age in ages
    ]


def test_reading_options_on_a_bundled_name_are_used_or_refused():
    halved = frame("READ_TABLE", "ELT15 male", "scale=2").qx
    assert halved.tolist() == approx((frame("READ_TABLE", "ELT15 male").qx / 2).tolist())
    for option in ("sheet=a", "range=A1:B9", "encoding=cp1252", "decimal=comma", "columns=B as mx"):
        assert option.partition("=")[0] in refusal("LIFETABLE", "ELT15 male", option)
    for option in ("sheet=a", "encoding=cp1252", "columns=Nothing as mx", "columns=Nothing as age"):
        assert option.partition("=")[0] in refusal("LIFETABLE", QX, option)


def test_one_year_rates_at_every_fifth_age():
    extract = [QX[0], *QX[21::5]]
    assert frame("READ_TABLE", extract).n.tolist() == [1] * 17
    assert "ages 21 to 25" in refusal("LIFE_EXPECTANCY", extract, 40)
    with_survivors = [["age", "qx", "lx"], *down(AGES, *pick(MEN, "qx lx"))[20::5]]
    assert number("LIFE_EXPECTANCY", with_survivors, 40) == approx(MEN["ex"][40], abs=0.1)


def test_five_year_rates_are_still_five_year_rates():
    alive = np.array(MEN["lx"][20::5])
    table = [["age", "qx"], *down(AGES[20::5], [*(1 - alive[1:] / alive[:-1]), 1])]
    assert number("LIFE_EXPECTANCY", table, 40) == approx(MEN["ex"][40], abs=0.1)


@pytest.mark.parametrize("last", [85, "85+"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_join_adds_up_to_the_open_group(last, order):
    deaths = {"age": [80, 81, 82, 83, 84, last], "deaths": [100] * 5 + [700]}
    people = {"age": list(range(80, 91)), "population": [1000] * 11}
    joined = join_tables(*[deaths, people][::order])
    assert (joined["deaths"][-1], joined["population"][-1], joined.n[-1]) == (700, 6000, np.inf)


def test_a_join_says_which_ages_it_leaves_out():
    joined = join_tables(
        {"age": [80, 81], "deaths": [100, 105]}, {"age": [80, 81, 82], "population": [900, 800, 700]}
    )
    assert joined["population"].tolist() == [900, 800]
    assert "82" in " ".join(joined.notes)


@pytest.mark.parametrize("ages", [[20, 21, 22], [60, 61, 62], [0, 1, 5, 10], AGES])
@pytest.mark.parametrize("is_summed", [True, False])
def test_a_row_of_sums_is_no_age(ages, is_summed):
    body = [[age, 10 + age, 1000] for age in ages]
    total = [sum(ages) if is_summed else None, *np.sum(body, axis=0)[1:].tolist()]
    table = [["age", "deaths", "exposure"], *body, total]
    assert frame("READ_TABLE", table).age.tolist() == ages
    assert "adds up" in notes("READ_TABLE", table)


def test_ages_that_happen_to_end_in_their_sum():
    assert len(read_table({"age": [0, 1, 2, 3], "deaths": [1, 1, 1, 3], "exposure": [9, 8, 7, 6]})) == 4


@pytest.mark.parametrize(
    "key, usual, typed", [("country", "Kenya", "Kenia"), ("year", 2011, 2101), ("sex", "male", "mael")]
)
@pytest.mark.parametrize("age", [0, 50, 100])
def test_one_mistyped_key(key, usual, typed, age):
    table = [[key, "age", "qx"], *([typed if row[0] == age else usual, *row] for row in QX[1:])]
    assert f"at age {age} is the only one with {key}" in refusal(
        "LIFE_EXPECTANCY", table, 0, f"{key}={usual}"
    )


@pytest.mark.parametrize(
    "pattern, typed, meant", [("{}–{}", "92–91", "92–93"), ("{}", "9Z", "92"), ("{}", 922, "92")]
)
def test_a_mistyped_age_gets_its_likely_value(pattern, typed, meant):
    table = [QX[0], *([typed if age == 92 else pattern.format(age, age + 1), qx] for age, qx in QX[1:])]
    assert f"should be {meant}." in refusal("LIFETABLE", table)


def test_a_year_for_each_age_does_not_split_a_cohort():
    table = [["year", "age", "qx"], *([1950 + age, age, qx] for age, qx in QX[1:])]
    assert number("LIFE_EXPECTANCY", table, 0) == number("LIFE_EXPECTANCY", QX, 0)


@pytest.mark.parametrize("label", ["Not stated", "N/A", "Missing", "不詳"])
def test_counts_of_unstated_age_stay_with_their_group(label):
    body = [["0-14", 10, 20], ["15+", 30, 40], [label, 5, 7]]
    table = read_table([["Deaths"], ["age", "Male", "Female"], *body])
    assert table.unstated["deaths"][table.starts].tolist() == [5, 7]
    assert table["deaths"].tolist() == [10, 30, 20, 40]


def test_messages_fit_the_caller():
    with pytest.raises(MortalityError, match="DataFrame"):
        read_table([[]])
    with pytest.raises(MortalityError, match=r"columns=\{'B': 'qx'\}"):
        read_table({"age": [60, 61], "Kiwango": [0.01, 0.02]})
    assert "Select a range" in refusal("LIFETABLE", [[None, None], [None, None]])


def test_actuarial_values_beside_a_life_table():
    assurance = [0.05 + age / 110 for age in AGES]
    endowment = [0.8 - age / 130 for age in AGES]
    head = ["x", "lx", "qx", "Ax", "2Ax", "5Ex", "10Ex"]
    table = [
        head,
        *down(AGES, *pick(MEN, "lx qx"), assurance, np.square(assurance), endowment, np.square(endowment)),
    ]
    assert list(read_table(table).columns) == ["age", "n", "qx", "lx"]


@pytest.mark.parametrize("labels", [["20-39", "40-59", "60-79", "80+"], [20, 40, 60, 80]])
def test_rates_for_age_groups_with_no_name_are_central_rates(labels):
    assert "mx" in frame("READ_TABLE", [["Age", "Rate"], *down(labels, [0.001, 0.004, 0.02, 0.15])])
    assert "qx" in frame("READ_TABLE", [["Age", "Rate"], *down(labels, [0.02, 0.08, 0.35, 1])])


@pytest.mark.parametrize("heading", ["Deaths per 1,000", "qx"])
def test_the_tables_own_ex_settles_a_lone_rate(heading):
    assert read_table([["Age", heading, "ex"], *down(AGES, *pick(MEN, "1000qx ex"))])["qx"] == approx(
        MEN["qx"]
    )


def test_several_years_deaths_over_one_years_people():
    table = [["age", "Deaths 2019-2021", "Population 2020"], *down(AGES, *pick(MEN, "dx Lx"))]
    assert "2020 alone" in refusal("LIFE_EXPECTANCY", table, 0)


@pytest.mark.parametrize("first", ["19 and under", "≤19", "<=19", "Up to 19", "Under 20"])
def test_a_table_of_fertility(first):
    read = frame(
        "READ_TABLE", [["age", "births", "women"], [first, 2, 90], ["20-24", 9, 80], ["TFR", 2.1, 1]]
    )
    assert (read.n.tolist(), read.population.tolist()) == ([20, 5], [90, 80])
    assert read_table({"age": [20, 25], "Births per 1,000 women": [60, 90]})["asfr"].tolist() == [0.06, 0.09]


def test_row_numbers_are_not_ages():
    assert "number the rows" in refusal("LIFETABLE", [["", "qx"], *down(range(1, 102), MEN["qx"])])
    crude = [[row, f"Country {row}", 7.1 + row / 10] for row in range(20)]
    assert "number the rows" in refusal("LIFETABLE", [["", "country", 2019], *crude])
    indexed = [["", "Oedran", "qx"], *down(range(81), AGES[20:], MEN["qx"][20:])]
    assert read_table(indexed).age.tolist() == AGES[20:]
