"""GROUP_CAUSES."""

import pytest

from mortality_core.causes import read_groups

from support import frame, notes, refusal

OTHER = "Other causes"


def table(deaths):
    return [
        ["cause", "age", "deaths", "exposure"],
        *([cause, age, count, 1000] for cause, count in deaths.items() for age in (0, 1)),
    ]


def totals(*arguments):
    return frame("GROUP_CAUSES", *arguments).query("age == 0").set_index("cause").deaths.to_dict()


def test_codes_fall_as_in_the_studys_table():
    expected = {
        **dict.fromkeys(["B50", "B53.8", "b518"], "Malaria"),
        **dict.fromkeys(["C00", "C97", "C34.90", "D00.2", "C50 Breast", "Lung (C33-C34)"], "Cancer"),
        **dict.fromkeys(["I21.9", "I42.1", "K75.1", "I42"], "Cardiovascular diseases"),
        **dict.fromkeys(["B53.9", "D00.0", "I42.0", "I64", "J18.9", "V89.2", "Vitamin B20 excess"], OTHER),
        **{"B24": "HIV/AIDS", "A16.2": "Tuberculosis", "V87.3": "Transport accidents", "G00.1": "Meningitis"},
        **{"E43": "Nutritional deficiencies", "P23.4": "Lower respiratory infections"},
    }
    deaths = table(dict.fromkeys(expected, 1))
    assert frame("GROUP_CAUSES", deaths, "output=mapping").set_index("cause").group.to_dict() == expected
    assert sum(totals(deaths).values()) == len(expected)
    assert "most of their codes do: I42" in notes("GROUP_CAUSES", deaths)


def test_overlapping_levels_of_a_download_are_not_counted_twice():
    deaths = {"All causes": 100, "Neoplasms": 20, "Breast cancer": 5, "Injuries": 12, "Transport injuries": 7}
    assert totals(table(deaths)) == {"Cancer": 20, "Transport accidents": 7, OTHER: 73}


@pytest.mark.parametrize(
    "groups",
    [
        [["Heart", "I20-I25; I50"], ["Circulation", "I00 - I99"]],
        [["Cause", "ICD-10 codes"], ["Heart", "I20-I25 I50"], ["Circulation", "I00-I99"]],
        [["code", "cause"], ["I20-I25", "Heart"], ["I50", "Heart"], ["I00-I99", "Circulation"]],
    ],
)
def test_ones_own_groups_in_any_layout_with_the_earlier_row_winning(groups):
    deaths = table({"I21": 5, "I50.1": 3, "I63": 2, "C50": 1})
    assert totals(deaths, groups, "remainder=Rest") == {"Heart": 8, "Circulation": 2, "Rest": 1}


def test_names_with_commas_and_a_column_that_is_headed_group():
    deaths = table({"Fire, heat, and hot substances": 2, "Falls": 3, "Stroke": 4})
    groups = [["cause", "group"], ["Fire, heat, and hot substances", "Accidents"], ["falls", "Accidents"]]
    assert totals(deaths, groups) == {"Accidents": 5, OTHER: 4}


def test_a_list_that_leaves_out_zeros():
    listed = [
        ["cause", "age", "deaths"],
        ["B50", 0, 4],
        ["B50", 5, 1],
        ["B51", 0, 2],
        ["C50", 15, 1],
        ["C34", 10, 1],
        ["C34", 15, 3],
    ]
    grouped = frame("GROUP_CAUSES", listed).pivot(index="age", columns="cause", values="deaths")
    assert grouped.Malaria.tolist() == [6, 1, 0, 0] and grouped.Cancer.tolist() == [0, 0, 1, 4]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([["Heart", "I25-I20"]], "backwards"),
        ([["Heart"], ["I21"]], "two columns"),
        ([["Heart", "#N/A"]], "error"),
        ([["Lungs", "J00-J99"]], "No group claims"),
        ([["All causes", "I21"]], "means the total"),
    ],
)
def test_refusals(groups, words):
    assert words in refusal("GROUP_CAUSES", table({"I21": 5, "C50": 1}), groups)


def test_titles_above_the_groups_are_not_groups():
    table = [["Cause", "ICD-10 codes"], ["Heart", "I20-I25"]]
    assert read_groups([["Our causes, 2024", None], [None, None], *table]) == [("Heart", "I20-I25")]


CODES = table({"C00": 1, "C34": 20, "C44": 300, "I63": 4000})


@pytest.mark.parametrize(
    ("groups", "cancer"),
    [
        ([["Cancer", "C00-97"]], 321),
        ([["Cancer", "C00 and C34"]], 21),
        ([["Cancer", "C00-C97 excluding C44"]], 21),
        ([["Cancer", "C00-C97 (excl. C34, C44)"]], 1),
        ([["group", "from", "to"], ["Cancer", "C00", "C97"]], 321),
    ],
)
def test_codes_as_people_list_them(groups, cancer):
    assert totals(CODES, groups) == {"Cancer": cancer, OTHER: 4321 - cancer}


@pytest.mark.parametrize("codes", ["C", "C3*", "140-239", "C00/C97"])
def test_codes_that_cannot_be_read_are_not_passed_over(codes):
    assert codes in refusal("GROUP_CAUSES", CODES, [["Cancer", codes], ["Stroke", "I60-I69"]])


def test_a_group_inside_an_earlier_one_and_unspecified_codes_get_a_caution():
    assert "every code of Lung" in notes("GROUP_CAUSES", CODES, [["Cancer", "C00-C97"], ["Lung", "C34"]])
    assert "holds B54, J18.9." in notes("GROUP_CAUSES", table({"C34": 5, "B54": 9, "J18.9": 30}))


def test_codes_show_whether_a_sum_is_a_subtotal():
    assert totals(table({"C34": 10, "C34.1": 4, "C34.9": 6})) == {"Cancer": 10}
    assert "Caution" not in notes("GROUP_CAUSES", table({"C34": 10, "C50": 4, "I21": 6}))
