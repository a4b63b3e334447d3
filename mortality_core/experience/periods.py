"""Splitting each life's time under observation by calendar year and by policy year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers
from mortality_core.errors import MortalityError, shown
from mortality_core.experience.ages import Birthdays, new_year, year_of
from mortality_core.experience.records import Records
from mortality_core.limits import MAX_AGE
from mortality_core.tables.table import ULTIMATE


class Spell(NamedTuple):
    """The `rows` of the records observed in one `period`, from age `low` to `high`, and who died in it."""

    period: tuple[int, int]
    rows: Integers
    low: Floats
    high: Floats
    died: Booleans


@dataclass(frozen=True)
class Periods:
    """The labels of the calendar `years` and policy `durations`; a single None where there is no split."""

    records: Records
    years: Sequence[Any]
    durations: Sequence[Any]

    @classmethod
    def of(cls, records: Records, by_year: bool, by_duration: bool, select_period: int | None) -> Self:
        if select_period is not None and not (by_duration and select_period in range(1, MAX_AGE)):
            raise MortalityError(
                f"select_period is {shown(select_period)}; it must be whole years from 1, with by=duration."
            )
        years: Sequence[Any] = [None]
        if by_year:
            first, last = year_of(np.array([records.entry.min(), records.exit.max()])).tolist()
            years = range(first, last + 1)
        durations: Sequence[Any] = [None]
        if by_duration:
            longest = (records.exit - _issue(records)).max() / (365 if records.birthdays else 1)
            durations = [*range(select_period), ULTIMATE] if select_period else range(int(longest) + 1)
        return cls(records, years, durations)

    def spells(self) -> Iterator[Spell]:
        records = self.records
        for duration, (start, end) in enumerate(self._policy_years()):
            entry, exit = np.maximum(records.entry, start), np.minimum(records.exit, end)
            died = records.died & (records.exit >= start) & (records.exit < end)
            observed = np.flatnonzero((entry < exit) | died)
            entry, exit, died = entry[observed], exit[observed], died[observed]
            for period, year in enumerate(self.years):
                first, last = (-np.inf, np.inf) if year is None else (new_year(year), new_year(year + 1))
                kept = (entry < last) & (exit > first)
                rows, low, high = observed[kept], np.maximum(entry[kept], first), np.minimum(exit[kept], last)
                if records.birthdays:
                    born = records.birthdays.take(rows)
                    low, high = born.age_at(low), born.age_at(high)
                yield Spell((period, duration), rows, low, high, (died & (exit < last))[kept])

    def _policy_years(self) -> Iterator[tuple[Floats | float, Floats | float]]:
        """When each policy year begins and ends, for every record."""
        if self.durations[0] is None:
            yield -np.inf, np.inf
            return
        issue = _issue(self.records)
        issued = Birthdays.of(issue) if self.records.birthdays else None
        start = issue
        for count, duration in enumerate(self.durations, 1):
            end = issued.in_year(issued.year + count) if issued else issue + count
            yield start, np.inf if duration == ULTIMATE else end
            start = end


def _issue(records: Records) -> Floats:
    if records._issue is None:
        raise MortalityError("by=duration counts from each policy's start. Add a column of entry dates.")
    is_sound = (records._issue <= records.entry) & (records._issue > records.entry - MAX_AGE * 366)
    for row in records.rows[~is_sound][:1]:
        raise MortalityError(
            f"by=duration needs a date of issue on or before the entry, and row {row} has none. Correct it."
        )
    return records._issue
