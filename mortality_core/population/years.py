"""From the years or periods that a table gives to every year that is wanted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, shown
from mortality_core.tables import Table
from mortality_core.tables.headings import year_span

_LEAST_RATE = 1e-300


def years_in(label: Any) -> range:
    """The calendar years of a label. 2020-2025 is five years, as the UN writes it; 2017-2019 is three."""
    if isinstance(label, int) and 0 <= label <= 9999:
        return range(label, label + 1)
    span = year_span(label)
    if span is None or span[1] < span[0]:
        raise MortalityError(f"year is {shown(label)}. Write a year, or a period such as 2020-2025.")
    first, last = span
    return range(first, last if last > first and (last - first) % 5 == 0 else last + 1)


def year_labels(table: Table) -> list[Any]:
    """The year of each group, or None for each where the table has no years."""
    return table.keys["year"][table.starts].tolist() if "year" in table.keys else [None] * table.group_count


@dataclass(frozen=True, eq=False)
class Yearly:
    """`values` has a row for each of `years`, which rise. Values with no date have no years and one row."""

    years: Integers
    values: Floats
    geometric: bool = False

    def at(self, wanted: Integers) -> Floats:
        """Interpolated between the years given, and held before the first and after the last."""
        if len(self.years) < 2:
            return np.repeat(self.values, len(wanted), axis=0)
        place = np.interp(wanted, self.years, np.arange(len(self.years)))
        before, after = self.values[np.floor(place).astype(int)], self.values[np.ceil(place).astype(int)]
        weight = (place % 1).reshape(-1, *[1] * (self.values.ndim - 1))
        straight = before + weight * (after - before)
        if not self.geometric:
            return straight
        positive = (before > _LEAST_RATE) & (after > _LEAST_RATE)
        return np.where(positive, before ** (1 - weight) * after**weight, straight)

    def until(self, year: int, most: int) -> Integers:
        """Every year from the first up to `year`, or the last `most` of them."""
        if not len(self.years):
            return self.years
        last = min(year, int(self.years[-1]))
        return np.arange(max(int(self.years[0]), last - most + 1), last + 1)

    def notes(self, what: str, wanted: Integers, remedy: str = "") -> list[str]:
        """What `at` assumes for these years."""
        if len(self.years) < 2:
            dated = f" at its level of {self.years[0]}" if len(self.years) else ""
            return [f"{what} is constant{dated}."] if list(wanted) != list(self.years) else []
        first, last = self.years[0], self.years[-1]
        notes = [f"Before {first}, {what.lower()} is that of {first}."] if wanted[0] < first else []
        if not np.isin(wanted[(wanted > first) & (wanted < last)], self.years).all():
            notes.append(f"{what} is interpolated between the years given.")
        if wanted[-1] > last:
            notes.append(f"After {last}, {what.lower()} is held constant{remedy and '; '}{remedy}.")
        return notes


def yearly(labels: Sequence[Any], values: Floats, geometric: bool = False) -> Yearly:
    """A period's values hold for each of its years; where periods overlap, the later one's do."""
    if labels[0] is None:
        return Yearly(np.zeros(0, int), values[:1], geometric)
    spans = sorted(enumerate(map(years_in, labels)), key=lambda item: (item[1].start, -item[1].stop))
    row_of = {year: row for row, span in spans for year in span}
    years = sorted(row_of)
    return Yearly(np.array(years), values[[row_of[year] for year in years]], geometric)


def step_means(values: Floats, later: float) -> Floats:
    """For each step between calendar years, the mean in which the later year has the weight `later`."""
    return np.array([(1 - later) * this + later * following for this, following in pairwise(values)])
