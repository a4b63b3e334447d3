"""Exact ages from dates: completed years, and the share of the days from one birthday to the next."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers
from mortality_core.experience.dates import calendar_parts, day_numbers

_FIRST = 1300
_NEW_YEARS = (np.arange(_FIRST, 2400) - 1970).astype("M8[Y]").astype("M8[D]").astype("int64")
_IS_COMMON = np.diff(_NEW_YEARS) == 365
_FIRST_OF_MARCH = 60


def new_year(year: int) -> float:
    """The day number of 1 January."""
    return float(_NEW_YEARS[year - _FIRST])


def year_of(days: Floats) -> Integers:
    """The calendar year of each moment."""
    return np.searchsorted(_NEW_YEARS, days, "right") - 1 + _FIRST


@dataclass(frozen=True)
class Birthdays:
    """`place` is the birthday's day in a leap year, from 0. In other years 29 February falls on 1 March."""

    year: Integers
    place: Floats

    @classmethod
    def of(cls, birth: Floats) -> "Birthdays":
        year, month, day = calendar_parts(birth)
        return cls(year, day_numbers(2000, month, day) - new_year(2000))

    def take(self, rows: Integers | Booleans) -> "Birthdays":
        return Birthdays(self.year[rows], self.place[rows])

    def in_year(self, year: Integers) -> Floats:
        return (
            _NEW_YEARS[year - _FIRST]
            + self.place
            - (_IS_COMMON[year - _FIRST] & (self.place >= _FIRST_OF_MARCH))
        )

    def age_at(self, days: Floats) -> Floats:
        year = year_of(days)
        year = year - (days < self.in_year(year))
        last = self.in_year(year)
        return year - self.year + (days - last) / (self.in_year(year + 1) - last)
