"""The population that a projection starts from, by sex and single age."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, shown
from mortality_core.graduation import ungroup_open_ended
from mortality_core.notes import caution
from mortality_core.population.structure import SEXES, census
from mortality_core.population.survival import person_years
from mortality_core.population.years import year_labels
from mortality_core.tables import Table, select

_AGES_MATCHED = 5
_WIDEST_GROUP = 20
_GROWTH_RANGE = (-0.05, 0.1)


@dataclass(frozen=True, eq=False)
class Base:
    """`people` is (sex, age), with an open last age and zeros for a sex that is not among `sexes`."""

    year: int | None
    sexes: tuple[str, ...]
    people: Floats
    notes: tuple[str, ...]

    @property
    def open_age(self) -> int:
        return self.people.shape[1] - 1

    def spread_to(self, hazards: Floats) -> Floats:
        """The people up to the last age of `hazards` (sex, cohort)."""
        return np.array([_spread(*of_sex) for of_sex in zip(self.people, hazards, strict=True)])


def base_population(table: Table, year: int | None) -> Base:
    """The population of `year`, or of the table's last."""
    notes = list(table.notes)
    if "year" in table.keys:
        labels = set(year_labels(table))
        if odd := [label for label in labels if not isinstance(label, int) or label > 9999]:
            raise MortalityError(
                f"year is {shown(odd[0])}; a population is counted at one date. Give one year."
            )
        if year is None and len(labels) > 1:
            notes.append(f"It starts from {max(labels)}, its last year; year= picks another.")
        year = max(labels) if year is None else year
        table = select(table, year=year)
    counted = census(table)
    if "female" not in counted.people:
        raise MortalityError(
            "Births need the women by age. Give a sex column with male and female, and no sex=."
        )
    age = counted.age
    if age[0] != 0 or len(age) < 2 or (age % 1).any():
        raise MortalityError(
            f"The ages run from {age[0]:g} to {age[-1]:g}. Give whole ages, from 0 to an open group."
        )
    if "population" not in table.columns:
        notes.append("Exposure was taken as the population.")
    people = np.array([counted.people.get(sex, 0 * age) for sex in SEXES])
    if (np.diff(age) > 1).any():
        people = ungroup_open_ended(age, people)
        notes.append("Groups were split into single ages by Hyman's spline, keeping each group's total.")
    if (widest := np.diff(age).max()) > _WIDEST_GROUP:
        text = (
            f"a group of {widest:g} years cannot show how many women will be mothers. Give narrower groups."
        )
        notes.append(caution(text, "wide groups", serious=True))
    if counted.is_cut_short:
        text = (
            f"the ages stop at {age[-1] + counted.n[-1] - 1:g}, and the last group is taken as open. Add the "
            f"older people; or, if that group has them, label it {age[-1]:g}+."
        )
        notes.append(caution(text, "oldest missing", serious=True))
    notes += [f"The last age, {age[-1]:g}, is taken as an open group.", *counted.notes]
    return Base(year, tuple(counted.people), people, tuple(notes))


def _spread(people: Floats, hazards: Floats) -> Floats:
    """The open group takes the shape of the stable population that joins on to the ages just below it."""
    start = len(people) - 1
    lived = np.maximum(person_years(hazards), 1e-200)
    joining = slice(max(start - _AGES_MATCHED, 0), start)
    low, high = _GROWTH_RANGE
    for _ in range(60):
        growth = (low + high) / 2
        shape = lived * np.exp(-growth * np.arange(len(lived)))
        too_old = shape[start:].sum() * people[joining].sum() > shape[joining].sum() * people[-1]
        low, high = (growth, high) if too_old else (low, growth)
    return np.append(people[:-1], people[-1] * shape[start:] / shape[start:].sum())
