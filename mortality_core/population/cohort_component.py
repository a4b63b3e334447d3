"""The cohort-component step, on arrays of sex (female, male) by single age by path."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.population.migration import Migration


@dataclass(frozen=True, eq=False)
class Components:
    """For each step: `hazards` (sex, cohort), `fertility` (age) and `migrants` (band).

    `present` is 0 for a sex that is left out of the projection, and otherwise 1.
    """

    base: Floats
    hazards: Floats
    fertility: Floats
    migrants: Floats
    migration: Migration
    srb: float
    present: Floats


@dataclass(frozen=True, eq=False)
class Shocks:
    """Departures from the components, by step and path.

    Log hazards move by `mortality` times `loading` (sex, cohort); log fertility moves by `fertility`.
    """

    loading: Floats
    mortality: Floats
    fertility: Floats
    migrants: Floats
    srb: Floats


@dataclass(frozen=True, eq=False)
class Step:
    """The people at the end of a year, and its flows by sex and path.

    `planned` is net migration by sex, age and path, before emigrants are limited to those who are there.
    """

    people: Floats
    births: Floats
    deaths: Floats
    migrants: Floats
    planned: Floats


def no_shocks(components: Components) -> Shocks:
    still = np.zeros((len(components.hazards), 1))
    return Shocks(np.zeros(components.hazards.shape[1:]), still, still, still, still + components.srb)


def steps(components: Components, shocks: Shocks) -> Iterator[Step]:
    """Year after year, with all paths together. Half of the migrants move at each end of the year."""
    people = np.repeat(components.base[:, :, None], shocks.srb.shape[1], axis=2)
    present = components.present[:, None]
    for step, hazards in enumerate(components.hazards):
        numbers = np.repeat(components.migrants[step][:, None], people.shape[2], axis=1)
        numbers[0] += shocks.migrants[step]
        half = components.migration.spread(numbers / 2, people) * present[:, None]
        early = np.maximum(half, -people)
        people = people + early

        dying = -np.expm1(-hazards[:, :, None] * np.exp(shocks.loading[:, :, None] * shocks.mortality[step]))
        deaths = people * dying[:, 1:]
        survivors = people - deaths
        older = np.zeros_like(people)
        older[:, 1:] = survivors[:, :-1]
        older[:, -1] += survivors[:, -1]

        babies = components.fertility[step] @ (people[0] + older[0]) / 2 * np.exp(shocks.fertility[step])
        girls = babies / (1 + shocks.srb[step])
        births = np.array([girls, babies - girls]) * present
        infant_deaths = births * dying[:, 0]
        older[:, 0] = births - infant_deaths

        late = np.maximum(half, -older)
        people = older + late
        moved = early + late
        yield Step(people, births, deaths.sum(axis=1) + infant_deaths, moved.sum(axis=1), 2 * half)
