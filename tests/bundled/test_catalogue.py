import pandas as pd
import pytest
from pytest import approx

from mortality_core.bundled import CATALOGUE, bundled_table
from mortality_core.bundled.united_nations import countries

from support import frame, notes, number, refusal, rows, shared


@pytest.mark.parametrize("name", [entry.name for entry in CATALOGUE])
def test_every_table_has_ages_and_its_source(name):
    assert "age" in frame("MORTALITY_TABLE", name) and "Source: " in notes("MORTALITY_TABLE", name)


def test_the_list_names_them_all():
    assert frame("MORTALITY_TABLE").name.tolist() == [entry.name for entry in CATALOGUE]
    assert "ELT15 male" in refusal("MORTALITY_TABLE", "ETL15 male")


@pytest.mark.parametrize(
    "name, e20, within",
    [
        ("Kenya assured male", 52.785969, 1e-6),
        ("kenya assured FEMALE", 59.30087, 1e-6),
        ("ELT 15 male", 54.452, 5e-4),
        ("ELT15 female", 59.748, 5e-4),
    ],
)
def test_published_expectancy_at_twenty(name, e20, within):
    assert number("LIFE_EXPECTANCY", rows("MORTALITY_TABLE", name), 20) == approx(e20, abs=within)


def test_a_tables_sex_travels_through_its_result():
    life = frame("LIFETABLE", rows("MORTALITY_TABLE", "ELT15 female"))
    assert life.ax[0] == approx(0.14903 - 2.05527 * life.mx[0])


def test_the_standard_ultimate_table_agrees_with_its_printed_survivors():
    lx = frame("LIFETABLE", "SULT").set_index("age").lx
    assert lx[[20, 40, 65, 100]].tolist() == approx([100_000, 99_338.3, 94_579.7, 6_248.2], abs=0.05)
    assert lx.index[-1] == 130


def test_every_countrys_rates_are_those_published():
    published = pd.read_csv(shared("published/un_mx_by_decade.csv.gz"))
    assert len(countries()) == published.country.nunique() == 187
    for country, rates in published.groupby("country"):
        table = bundled_table(f"UN {country} mortality")
        assert abs(table["mx"] / rates.mx.to_numpy() - 1).max() < 5e-6, country
    assert table.to_frame()[["year", "sex", "age"]].values.tolist() == rates.iloc[:, 1:4].values.tolist()


@pytest.mark.parametrize(
    "name, country",
    [
        ("un uganda", "Uganda"),
        ("Uganda mortality", "Uganda"),
        ("UN Côte d’Ivoire mortality", "Cote d'Ivoire"),
        ("UN Ivory Coast mortality", "Cote d'Ivoire"),
        ("UN Türkiye mortality", "Turkey"),
        ("UN Viet Nam mortality", "Vietnam"),
        ("UN St. Vincent & the Grenadines mortality", "Saint Vincent and the Grenadines"),
        ("UN The Gambia mortality", "Gambia"),
        ("UN U.S.A. mortality", "United States"),
        ("UN Congo, Dem. Rep. mortality", "Democratic Republic of the Congo"),
        ("UN Congo, Rep. mortality", "Congo"),
        ("UN Dem. People's Republic of Korea mortality", "North Korea"),
        ("UN Niger mortality", "Niger"),
    ],
)
def test_usual_spellings_of_a_country(name, country):
    assert bundled_table(name).name == f"UN {country} mortality"


def test_a_country_that_is_mistyped_ambiguous_or_absent():
    assert "UN Uganda mortality?" in refusal("MORTALITY_TABLE", "UN Ugnada mortality")
    assert "UN Uganda mortality?" in refusal("LIFETABLE", "UN Ugnada mortality")
    assert "North Korea mortality or UN South Korea" in refusal("MORTALITY_TABLE", "UN Korea mortality")
    assert "search=UN" in refusal("MORTALITY_TABLE", "UN Atlantis mortality")


def test_the_countries_are_searched_but_not_listed():
    assert len(frame("MORTALITY_TABLE")) < 30
    assert frame("MORTALITY_TABLE", "search=UN mortality").name.str.startswith("UN ").sum() == 187


def test_projections_say_so():
    assert "projection" in notes("LIFETABLE", "UN Uganda mortality", "year=2050")


def test_an_option_that_cannot_apply_is_refused():
    assert "part" in refusal("MORTALITY_TABLE", "ELT15 male", "part=1")
    assert "search" in refusal("MORTALITY_TABLE", "ELT15 male", "search=AM92")
