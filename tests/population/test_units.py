"""Migration and fertility in the units and age groups that people give."""

import io

import pandas as pd
import pytest
from pytest import approx

from addin.cli import main

from support import frame, notes, refusal, summary

KENYA = ("UN Kenya population", "UN Kenya mortality", "UN Kenya fertility", 5)
LABELS = ["20-24", "25-29", "30-34", "35-39", "40-44", "45 and over"]
RATES = [0.07, 0.11, 0.1, 0.05, 0.01, 0.001]


def balance(migration, options=""):
    return frame("POPULATION_PROJECT", *KENYA, migration, f"year=2020; output=balance; {options}")


@pytest.mark.parametrize(
    "migration", ["0.5%", 0.005, -2, [["year", "net_migration"], [2020, -0.3], [2021, -20.5]]]
)
def test_a_rate_is_not_taken_for_people(migration):
    assert "migrants=share" in refusal("POPULATION_PROJECT", *KENYA, migration, "year=2020")


@pytest.mark.parametrize(("number", "unit"), [("0.5%", "share"), (0.5, "percent"), (5, "per-thousand")])
def test_a_rate_follows_the_population(number, unit):
    flows = balance(number, f"migrants={unit}")
    assert flows.net_migration.tolist() == approx((0.005 * flows.start).tolist())


def test_a_stated_count_is_obeyed():
    assert balance(-2, "migrants=people").net_migration.tolist() == approx([-2] * 5)
    assert balance(-20.5, "migrants=thousands").net_migration.tolist() == approx([-20_500] * 5)


def stable(fertility):
    return summary("STABLE_POPULATION", "UN Kenya mortality", fertility, "year=2020")


def test_under_20_is_15_to_19():
    under, plain = (
        stable([["age", "asfr"], [first, 0.02], *map(list, zip(LABELS, RATES, strict=True))])
        for first in ("Under 20", "15-19")
    )
    assert (under["tfr"], under["r"]) == approx((1.805, plain["r"]))


@pytest.mark.parametrize("women", [5000, 20_000], ids=["aged 15 to 19", "from birth"])
def test_births_under_20_whichever_women_are_counted(women):
    body = [[label, 5000 * rate, 5000] for label, rate in zip(LABELS, RATES, strict=True)]
    assert stable([["age", "births", "population"], ["Under 20", 100, women], *body])["tfr"] == approx(1.805)


def fertility(rates=(0.02, *RATES), labels=("15-19", *LABELS)):
    return [["age", "asfr"], *map(list, zip(labels, rates, strict=True))]


@pytest.mark.parametrize("scale", [100, 1000, 100_000])
def test_the_scale_that_is_advised_is_the_right_one(scale):
    scaled = fertility([rate * scale for rate in (0.02, *RATES)])
    asked = ("STABLE_POPULATION", "UN Kenya mortality", scaled)
    assert refusal(*asked, "year=2020").endswith(f"fertility.scale={scale}.")
    assert summary(*asked, f"year=2020; fertility.scale={scale}")["tfr"] == approx(1.805)


def test_a_scale_meant_for_fertility_alone_is_explained():
    mortality = [["age", "mx"], *([age, 5e-5 * 1.1**age] for age in range(101))]
    per_thousand = fertility([20, 70, 110, 100, 50, 10, 1])
    assert "fertility.scale=1000" in refusal("STABLE_POPULATION", mortality, per_thousand, "scale=1000")


@pytest.mark.parametrize(
    ("rates", "options", "kind"),
    [
        (fertility(), "fertility.scale=1000", "fertility"),
        (fertility([0.05, 0.2, 0.3, 0.27, 0.13, 0.04, 0.01]), "", "fertility"),
        (fertility(), "srb=0.512", "sex ratio"),
    ],
    ids=["scaled twice", "shares of total fertility", "share of boys"],
)
def test_births_that_no_people_had_get_a_serious_caution(rates, options, kind):
    assert f"({kind})" in notes("STABLE_POPULATION", "UN Kenya mortality", rates, f"year=2020; {options}")


@pytest.mark.parametrize("first", [17, 17.5])
def test_midpoints_stand_for_their_groups(first):
    assert stable(fertility(labels=[first + 5 * k for k in range(7)]))["r"] == approx(
        stable(fertility())["r"]
    )


@pytest.mark.parametrize("migration", [25, 250])
def test_thousands_are_not_taken_for_people(migration):
    assert "thousands" in refusal("POPULATION_PROJECT", *KENYA, migration, "year=2020")


def test_migrants_in_another_unit_than_the_population_get_a_serious_caution():
    twice = [["year", "Net migration (thousands)"], [2020, 20]]
    assert "(migration)" in notes("POPULATION_PROJECT", *KENYA, twice, "year=2020; migrants=thousands")
    assert "Caution" not in notes("POPULATION_PROJECT", *KENYA, twice, "year=2020")


def test_births_by_the_sex_of_the_child_are_added():
    body = [[label, 5100 * rate, 4900 * rate, 10_000] for label, rate in fertility()[1:]]
    assert stable([["age", "male births", "female births", "women"], *body])["tfr"] == approx(1.805)


def test_the_shell_takes_one_number_of_migrants(capsys):
    main(["call", "POPULATION_PROJECT", *KENYA[:3], "1", "-20000", "year=2020; output=balance"])
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).net_migration[0] == approx(-20_000)


def test_the_rate_of_a_period_is_a_yearly_rate():
    flows = balance([["year", "net_migration"], ["2020-2025", 5], ["2025-2030", 5]], "migrants=per-thousand")
    assert flows.net_migration.tolist() == approx((0.005 * flows.start).tolist())


def test_mortality_between_two_years_is_their_geometric_mean():
    def deaths(rates):
        mortality = [["year", "age", "mx"], *([y, age, mx] for y, mx in rates.items() for age in range(101))]
        options = "year=2020; counted=january; output=balance; close=rate"
        return frame("POPULATION_PROJECT", KENYA[0], mortality, KENYA[2], 1, options).deaths[0]

    assert deaths({2010: 0.04, 2030: 0.01}) == approx(deaths({2020: 0.02}), rel=1e-3)
