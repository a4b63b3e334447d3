"""The same two life tables, in the layouts and languages of many publishers, and in none."""

import numpy as np
import pytest
from pytest import approx

from support import frame, notes, number, refusal
from support.offices import AGES, BY_SEX, MEN, WOMEN, down, labelled, long_rows, pick

GAP = [None] * len(AGES)
FULL = "lx dx qx Lx Tx ex"


def both(names, ages=AGES):
    return down(ages, *pick(MEN, names), *pick(WOMEN, names))


def sections(names, head, titles, ages=AGES):
    return [
        row
        for title, table in zip(titles, (MEN, WOMEN), strict=True)
        for row in ([title], *head, *down(ages, *pick(table, names)), [], ["Source: the office"], [])
    ]


def halves(table, title):
    rows = down(AGES, *pick(table, "lx qx ex"))
    head = ["x", "lx", "qx", "ex"]
    return [
        [title],
        [*head, None, *head],
        *([*a, None, *b] for a, b in zip(rows[:51], [*rows[51:], []], strict=True)),
    ]


def infants_first(table):
    days = [[label, 0.0001, 100000 - day] for day, label in enumerate(["0週", "1", "2", "2月", "3", "6"])]
    return [*days, *down(["0年", *AGES[1:-1], "100～"], *pick(table, "qx lx"))]


TWO_SEXES = {
    "words that are not known": [
        [None, "Male", *[None] * 5, "Female", *[None] * 5],
        ["Oed", *["Goroeswyr", "Marwolaethau", "Tebygolrwydd", "Blynyddoedd", "Cyfanswm", "Disgwyliad"] * 2],
        *both("lx dx 1000qx Lx Tx ex", labelled("{} oed", "{} a throsodd")),
    ],
    "numbered columns under wrapped headings": sections(
        FULL,
        [
            ["Возраст х", "Число", "Число", "Вероятность", "Число", "Число", "Ожидаемая"],
            [
                "(лет)",
                "доживших",
                "умирающих",
                "смерти",
                "живущих",
                "человеко-лет",
                "продолжительность жизни",
            ],
            ["А", 1, 2, 3, 4, 5, 6],
        ],
        ["Таблица смертности, мужчины", "Таблица смертности, женщины"],
    ),
    "numbered columns that start with the ages": sections(
        "qx lx", [["Age", "qx", "lx"], [1, 2, 3]], ["Males, 2019", "Females, 2019"]
    ),
    "one word for mx and qx": sections("qx lx ex", [["年齢", "死亡率", "生存数", "平均余命"]], ["男", "女"]),
    "weeks and months before the years": [
        *[["生命表（男）"], ["年齢", "死亡率", "生存数"], ["x", "nqx", "lx"], *infants_first(MEN)],
        *[["生命表（女）"], ["年齢", "死亡率", "生存数"], ["x", "nqx", "lx"], *infants_first(WOMEN)],
    ],
    "two halves, for each sex": [*halves(MEN, "Males"), [], *halves(WOMEN, "Females")],
    "labels centred over blocks": [
        [None, None, "Hommes", None, None, "Femmes", None],
        ["Âge x", *["S(x)", "Q(x, x+1) pour 1 000", "E(x)"] * 2],
        *both("lx 1000qx ex"),
    ],
    "measures over sexes": [
        ["Leeftijd", "Sterftekans", None, "Levensverwachting", None],
        [None, "Mannen", "Vrouwen", "Mannen", "Vrouwen"],
        *down(labelled("{} jaar", "{} jaar of ouder"), MEN["qx"], WOMEN["qx"], MEN["ex"], WOMEN["ex"]),
    ],
    "sex and measure in one heading": [
        ["age", *(f"{sex}_{name}" for sex in BY_SEX for name in ("death_prob", "n_lives", "years_left"))],
        *both("qx lx ex"),
    ],
    "labels in two languages": [
        ["Age / Âge", "Male", "Female"],
        *both("qx", labelled("{0} years / {0} ans")),
    ],
    "labels that look like headings": [[None, "Male", "Female"], *both("qx", labelled("Age {}"))],
    "dots after the labels": [["Age", "Male", "Female"], *both("qx", labelled("{} . . . . ."))],
    "margins of error, over a row of units": [
        [None, "Males", None, None, "Females", None, None],
        ["Age", *["qx", "m.e.(qx)", "ex"] * 2],
        [None, *["probability", None, "year"] * 2],
        *both("qx mx ex"),
    ],
    "letters for the sexes": [["edad", "H", "M"], *both("qx")],
    "letters after the symbol": [["edad", "qx_H", "qx_M"], *both("qx")],
    "x and y": [["x", "qx", "qy"], *both("qx")],
    "the sexes after the ages again": [
        ["Males", None, "Females", None],
        ["Age", "qx", "Age", "qx"],
        *down(AGES, MEN["qx"], AGES, WOMEN["qx"]),
    ],
    "blocks with different columns": [
        *[["Males"], ["age", "qx", "lx"], *down(AGES, *pick(MEN, "qx lx")), []],
        *[["Females"], ["age", "lx", "ex", "qx"], *down(AGES, *pick(WOMEN, "lx ex qx"))],
    ],
    "other ages under a heading that is not known": [
        ["Males", None, "Females", None],
        ["Oedran", "qx", "Age", "qx"],
        *down(AGES, MEN["qx"], AGES[::-1], WOMEN["qx"][::-1]),
    ],
    "a footnote between two pages": [
        *[["Life table, 2021"], ["age", "Male", "Female"], *both("qx")[:50], ["Source: census of 2019"]],
        *[["age", "Male", "Female"], *both("qx")[50:]],
    ],
    "a block that starts lower": [
        [*left, None, *right]
        for left, right in zip(
            [["Males", None], ["age", "qx"], *down(AGES, MEN["qx"]), *[[None, None]] * 3],
            [*[[None, None]] * 3, ["Females", None], ["age", "qx"], *down(AGES, WOMEN["qx"])],
            strict=True,
        )
    ],
    "a yield curve and inputs beside the table": [
        [*inputs, None, *row, None, *curve]
        for inputs, row, curve in zip(
            [["Interest", 0.04], ["Age", 40], ["Term", 20], *[[None, None]] * 99],
            [["age", "Male", "Female"], *both("qx")],
            [["Year", "Rate"], *([term, 0.02 + term / 1000] for term in range(1, 31)), *[[None, None]] * 71],
            strict=True,
        )
    ],
    "per thousand, closing at 1,000": [["age", "Male", "Female"], *both("1000qx")[:-1], [100, 1000, 1000]],
    "per cent as a format": [["age", "qx male (%)", "qx female (%)"], *both("qx")],
    "results under the table": [
        ["age", "Male", "Female"],
        *both("qx"),
        [],
        ["e65", 17.1, 20.2],
        ["Mean", 0.1, 0.1],
    ],
    "ages across, under the sexes": [
        [None, "Males", *[None] * 100, "Females", *[None] * 100],
        ["Year", *labelled("{} years") * 2],
        [2019, *MEN["qx"], *WOMEN["qx"]],
    ],
    "measures named row by row": [
        ["Sexo", "Edad", "Funciones", "Total"],
        *long_rows(
            labelled("{} años", "{} y más años"),
            ["Hombres", "Mujeres"],
            {
                "Tasa de mortalidad": "1000mx",
                "Riesgo de muerte": "1000qx",
                "Supervivientes": "lx",
                "Esperanza de vida": "ex",
            },
        ),
    ],
    "measures in rows, with their errors": [
        ["Sex", "Age group", "Element", "VALUE"],
        *long_rows(
            labelled("{} years", "{} years and over"),
            ["Males", "Females"],
            {
                "Number of survivors at age x (lx)": "lx",
                "Death probability between age x and x+1 (qx)": "qx",
                "Margin of error of the death probability (m.e.(qx))": "mx",
                "Life expectancy (in years) at age x (ex)": "ex",
            },
        ),
    ],
    "measures in rows, in words that are not known": [
        ["sex", "age", "variable", "value"],
        *long_rows(AGES, ["1", "2"], {"goroeswyr": "lx", "tebygolrwydd": "1000qx", "disgwyliad": "ex"}),
    ],
    "codes with their labels": [
        ["sex", "age", "indic_de", "OBS_VALUE"],
        *long_rows(
            [
                "Y_LT1:Less than 1 year",
                *(f"Y{age}:{age} years" for age in AGES[1:-1]),
                "Y_GE100:100 years or over",
            ],
            ["M:Males", "F:Females"],
            {"PROBDEATH:Probability of dying between exact ages (qx)": "qx", "LIFEXP:Life expectancy": "ex"},
        ),
    ],
    **{
        f"the codes {codes}": [
            ["sex", "age", "qx"],
            *(row[:2] + row[3:] for row in long_rows(AGES, codes, {"": "qx"})),
        ]
        for codes in ("HM", "MV", "VM", "12", "01", "10", "LP", "MK", "МЖ")
    },
}
WITH_MORE = (
    "weeks and months before the years",
    "a yield curve and inputs beside the table",
    "results under the table",
    "measures in rows, with their errors",
    "margins of error, over a row of units",
)


@pytest.mark.parametrize("layout", TWO_SEXES)
@pytest.mark.parametrize("sex", BY_SEX)
def test_each_sex_gets_its_own_table(layout, sex):
    life = frame("LIFETABLE", TWO_SEXES[layout], f"sex={sex}")
    assert life.age.tolist() == AGES
    assert "left out" not in " ".join(life.note.dropna()) or layout in WITH_MORE
    np.testing.assert_allclose(life.qx[1:90], BY_SEX[sex]["qx"][1:90], rtol=3e-3, atol=1e-6)
    if "closing" not in layout:
        assert life.ex[0] == approx(BY_SEX[sex]["ex"][0], abs=0.05)


def test_every_column_is_named_with_no_headings_at_all():
    names = ["ex", "Tx", "mx", "px", "Lx", "qx", "dx", "lx"]
    read = frame("READ_TABLE", down(AGES, *pick(MEN, " ".join(names))))
    assert {name: read[name].tolist() for name in names} == {name: MEN[name] for name in names}


def test_deaths_and_people_are_told_from_their_crude_rate():
    people = [round(lived * 0.7) for lived in MEN["Lx"]]
    deaths = [round(rate * count) for rate, count in zip(MEN["mx"], people, strict=True)]
    crude = [round(1e5 * d / p, 1) for d, p in zip(deaths, people, strict=True)]
    table = [["Oed", "Poblogaeth", "Cyfradd", "Marwolaethau"], *down(AGES, people, crude, deaths)]
    assert frame("LIFETABLE", table).mx[:90].tolist() == approx((np.array(deaths) / people)[:90])


def test_columns_named_after_tables_become_a_key():
    table = [
        ["", "X", "TD 88", "TV 88"],
        *down(range(1, 102), AGES, MEN["lx"], [*WOMEN["lx"][:95], *[None] * 6]),
    ]
    assert number("LIFE_EXPECTANCY", table, 0, "group=TD 88") == approx(MEN["ex"][0], abs=0.05)
    assert frame("READ_TABLE", table, "group=TV 88").age.tolist() == AGES[:95]


def test_names_of_tables_may_hold_a_year_or_a_sex():
    names = ["AT-2000 male", "AT-2000 female", "CSO-80", "Twice", "Twice"]
    table = [["age", *names], *down(AGES, MEN["qx"], WOMEN["qx"], MEN["qx"], MEN["qx"], WOMEN["qx"])]
    for name, expected in zip(names, (MEN, WOMEN, MEN), strict=False):
        assert frame("READ_TABLE", table, f"group={name}").qx.tolist() == expected["qx"]
    assert "could each be qx" in refusal("LIFETABLE", table, "group=Twice")


def test_rates_beside_their_exposure_are_not_deaths():
    table = [["age", "smooth", "exposure"], *down(AGES, *pick(MEN, "qx Lx"))]
    assert frame("LIFETABLE", table).qx[60] == MEN["qx"][60]


def test_a_summary_after_ages_that_run_across():
    table = [["Fertility rates"], ["Year", "15-19", "20-24", "25-29", "TFR"], [2000, 0.04, 0.12, 0.14, 1.5]]
    assert frame("READ_TABLE", table).asfr.tolist() == [0.04, 0.12, 0.14]
    assert "TFR" in notes("READ_TABLE", table)


def test_blocks_that_do_not_continue_each_other_stay_apart():
    table = sections("qx", [["age", "qx"]], ["Smokers", "Non-smokers"])
    assert frame("READ_TABLE", table, "group=Non-smokers").qx.tolist() == WOMEN["qx"]
    unmarked = [["age", "qx"], *down(AGES, MEN["qx"]), *down(AGES, WOMEN["qx"])]
    assert frame("READ_TABLE", unmarked, "block=2").qx.tolist() == WOMEN["qx"]


def test_blocks_of_deaths_and_people_are_joined():
    head = ["Age", 2010, 2011]
    table = [["Deaths"], head, *down(AGES, MEN["dx"], WOMEN["dx"]), [], ["Population"], head]
    table += down(AGES, MEN["Lx"], WOMEN["Lx"])
    assert frame("LIFETABLE", table, "year=2011").mx[60] == approx(WOMEN["dx"][60] / WOMEN["Lx"][60])


def test_what_is_left_out_is_said():
    assert (
        frame("READ_TABLE", TWO_SEXES["margins of error, over a row of units"], "sex=female").ex.tolist()
        == WOMEN["ex"]
    )
    assert "columns H to I" in notes("LIFETABLE", TWO_SEXES["a yield curve and inputs beside the table"])
    assert "under row 102" in notes("LIFETABLE", TWO_SEXES["results under the table"])
    assert '"Loading"' in notes("LIFETABLE", [["age", "qx", "Loading"], *down(AGES, MEN["qx"], [1.1] * 101)])


def test_a_column_is_never_copied_to_both_sexes():
    table = [
        ["age", "deaths male", "deaths female", "population"],
        *down(AGES, MEN["dx"], WOMEN["dx"], MEN["Lx"]),
    ]
    assert "no exposure" in refusal("LIFETABLE", table, "sex=female")
    assert '"population"' in notes("READ_TABLE", table)


def test_codes_that_the_rates_contradict_are_not_decoded():
    for codes in ("21", "MH"):
        table = [["sex", "age", "qx"], *(row[:2] + row[3:] for row in long_rows(AGES, codes, {"": "qx"}))]
        assert 'No row has sex "male"' in refusal("LIFETABLE", table, "sex=male")
        assert frame("READ_TABLE", table, f"sex={codes[0]}").qx.tolist() == MEN["qx"]


def test_a_code_still_picks_its_rows():
    assert frame("READ_TABLE", TWO_SEXES["the codes HM"], "sex=M").qx.tolist() == WOMEN["qx"]
    assert frame("READ_TABLE", TWO_SEXES["the codes 12"], "sex=2").qx.tolist() == WOMEN["qx"]


def test_life_expectancies_are_not_survivors():
    assert "has ex but no mortality" in refusal("LIFETABLE", [["Age", "Male", "Female"], *both("ex")])


def test_rates_by_the_age_reached_in_the_year():
    force = lambda age: 0.0004 + 3e-5 * 1.1**age  # noqa: E731
    table = [["Âge atteint dans l'année", "qx"], *([age, 1 - np.exp(-force(age))] for age in range(30, 106))]
    assert frame("LIFETABLE", table).qx[30] == approx(1 - np.exp(-force(60.5)), rel=2e-3)


def test_infants_by_the_age_reached_in_the_year():
    """Of a hazard of 0.004 in the first year, 0.0034 falls in the year of birth. Later years have 0.0002."""
    hazards = [0.0034, 0.0006 + 0.0001, 0.0002, 0.0002]
    table = [["Age reached during the year", "qx"], *down(range(4), 1 - np.exp(-np.array(hazards)))]
    assert -np.log(1 - frame("READ_TABLE", table).qx[:2]).to_numpy() == approx([0.004, 0.0002])


def test_codes_with_no_convention_need_a_clear_gap():
    table = [
        ["sex", "age", "qx"],
        *([sex, age, qx * (1 + sex / 100)] for sex in (0, 1) for age, qx in down(AGES, MEN["qx"])),
    ]
    assert frame("READ_TABLE", table).sex.unique().tolist() == [0, 1]


def test_rates_that_were_rounded_for_print_give_way():
    table = [["age", "qx", "lx"], *down(AGES, np.round(MEN["qx"], 2), MEN["lx"])]
    assert frame("LIFETABLE", table).qx[30] == approx(MEN["qx"][30], rel=0.02)
    assert frame("LIFETABLE", table, "from=qx").qx[30] == 0


def test_the_result_is_checked_against_the_tables_own_ex():
    sound = [["age", "qx", "ex"], *down(AGES, *pick(MEN, "qx ex"))]
    assert "own ex is" not in notes("LIFETABLE", sound)
    mixed = [["age", "qx", "ex"], *down(AGES, np.array(MEN["qx"]) / 3, MEN["ex"])]
    assert "own ex is" in notes("LIFETABLE", mixed)
    assert "own ex is" in refusal("LIFE_EXPECTANCY", mixed, 0)
    loaded = [["age", "qx", "ex"], *down(AGES, np.array(MEN["qx"]) * 1.2, MEN["ex"])]
    assert "own ex is" in notes("LIFETABLE", loaded)
    assert number("LIFE_EXPECTANCY", loaded, 0) < MEN["ex"][0] - 1
