"""Mortality and populations that do not cover every age."""

import numpy as np
import pytest
from pytest import approx

from support import frame, notes, refusal, rows, summary

FORCE = 0.004
STARTS = range(15, 50, 5)
GROUPS = [f"{age}-{age + 4}" for age in STARTS]
RATES = [0.02, 0.07, 0.11, 0.1, 0.05, 0.01, 0.001]
FERTILITY = [["age", "asfr"], *map(list, zip(GROUPS, RATES, strict=True))]
LIVED = [float(np.exp(-FORCE * age) * -np.expm1(-5 * FORCE) / FORCE) for age in STARTS]


@pytest.mark.parametrize(
    "mortality",
    [
        [["age", "mx"], *([age, FORCE] for age in range(50))],
        [["age", "Lx"], *([group, 1e5 * lived] for group, lived in zip(GROUPS, LIVED, strict=True))],
        [["age", "Lx"], *map(list, zip(STARTS, LIVED, strict=True))],
        [["age", "lx"], *([age, 1000 * float(np.exp(-FORCE * age))] for age in range(15, 55, 5))],
    ],
    ids=["rates to 49", "Lx by group", "Lx for one birth", "lx from 15 to 50"],
)
def test_reproduction_needs_only_the_ages_of_childbearing(mortality):
    found = summary("STABLE_POPULATION", mortality, FERTILITY)
    daughters = np.multiply(LIVED, RATES) / 2.05
    assert found["nrr"] == approx(daughters.sum(), rel=1e-4)
    assert daughters @ np.exp(-found["r"] * (np.array(STARTS) + 2.5)) == approx(1, rel=1e-3)
    assert found["birth_rate"] == ""


def test_mortality_must_cover_the_mothers_and_show_survival_from_birth():
    to_44 = [["age", "mx"], *([age, FORCE] for age in range(45))]
    assert "age 45" in refusal("STABLE_POPULATION", to_44, FERTILITY)
    radix_at_15 = [["age", "lx"], *([age, 1000 - (age - 15)] for age in range(15, 55, 5))]
    assert "radix at birth" in refusal("STABLE_POPULATION", radix_at_15, FERTILITY)
    built_from_15 = rows("LIFETABLE", "ELT15 female", "ages=15-")
    assert "radix at birth" in refusal("STABLE_POPULATION", built_from_15, FERTILITY)


def people(labels):
    return [["age", "male", "female"], *([label, 1000, 1000] for label in labels)]


def projection(population):
    return "POPULATION_PROJECT", population, "UN Kenya mortality", FERTILITY, 5, "year=2020; output=stats"


TO_64 = [f"{age}-{age + 4}" for age in range(0, 65, 5)]


def test_a_population_without_its_old_has_no_old_age_dependency():
    assert frame("POPULATION_STATS", people(TO_64)).old_age_dependency.isin(["", np.nan]).all()
    assert "(oldest missing)" in notes(*projection(people(TO_64)))
    assert "Caution" not in notes(*projection(people([*TO_64, "65+"])))


def test_three_broad_groups_cannot_be_projected_with_confidence():
    assert "(wide groups)" in notes(*projection(people(["0-14", "15-64", "65+"])))


def test_people_of_unstated_age_are_counted():
    census = people([*TO_64, "65+", "Not stated"])
    stats = frame("POPULATION_STATS", census)
    assert (stats.total[0], stats.child_dependency[0]) == approx((30_000, 0.3))
    assert frame(*projection(census)).total[0] == approx(30_000)
