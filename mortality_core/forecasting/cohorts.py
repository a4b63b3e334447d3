"""Which birth cohort each cell belongs to, on any grid of ages and years."""

from dataclasses import dataclass
from math import gcd

import numpy as np

from mortality_core.arrays import Booleans, Integers
from mortality_core.forecasting.surface import Surface


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Cohorts `unit` years apart, numbered from that of the oldest age in the first year.

    They are `aligned` when a cohort moves up one age group with each step in time. Otherwise the diagonals
    fall into sets that share no age or no year, and the data cannot tell their levels apart.
    """

    unit: int
    aligned: bool
    first_year: int
    first_birth: float
    behind: Integers

    def of(self, years: Integers) -> Integers:
        """The number of each cell's cohort."""
        return (years[:, None] - self.first_year) // self.unit + self.behind


def cohorts_of(surface: Surface) -> Cohorts:
    """Ages 0 and 1-4 of an abridged table share a cohort, as the group 0-4 would."""
    width = max(round(float(np.median(surface.widths))), 1)
    unit = gcd(width, surface.step)
    units = np.floor((surface.age - surface.age[-1]) / unit + 1e-9).astype(np.intp)
    first = int(surface.year[0])
    return Cohorts(unit, width == surface.step, first, first - surface.age[-1], -units)


def corners(surface: Surface, count: int) -> Booleans:
    """The cells of the `count` oldest and the `count` youngest cohorts."""
    cohort = cohorts_of(surface).of(surface.year)
    return (cohort < count) | (cohort > cohort.max() - count)
