"""The surface that models are fitted to. Its arrays have a row for each year and a column for each age."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, objects, ratio
from mortality_core.notes import cautions
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables import Span, Table

if TYPE_CHECKING:
    import pandas as pd

Population = tuple[tuple[str, Any], ...]
"""The keys of a table other than the year, each with its label."""

_SPARSE_SHARE = 0.15


@dataclass(frozen=True, eq=False, repr=False)
class Surface(Presentable):
    """Central rates, NaN where there is none. Deaths and exposure are 0 there, or None with rates alone.

    `year` is the start of each period, a whole number of `step`s from the first; some may be missing.
    `span` is what a label adds to its start: 5 for 1950-1955, 0 for a single year.
    `measure` is `mx` for deaths from all causes, and otherwise `cause` or the name of the rates, as `asfr`.
    """

    age: Floats
    n: Floats
    year: Integers
    rates: Floats
    deaths: Floats | None = None
    exposure: Floats | None = None
    step: int = 1
    span: int = 0
    sex: str | None = None
    notes: tuple[str, ...] = ()
    measure: str = "mx"
    _population: Population = ()
    _open_is_stated: bool = True

    @cached_property
    def known(self) -> Booleans:
        return ~np.isnan(self.rates)

    @cached_property
    def widths(self) -> Floats:
        """The width of each age group; an open one is taken to be as wide as the one before."""
        return np.where(np.isfinite(self.n), self.n, self.n[-2] if len(self.n) > 1 else 1.0)

    @property
    def middles(self) -> Floats:
        return self.age + self.widths / 2

    @property
    def positions(self) -> Integers:
        """Each year, in steps from the first."""
        return (self.year - self.year[0]) // self.step

    def labels(self, years: Integers) -> list[int] | list[str]:
        """Years as the table writes them."""
        return [f"{year}-{year + self.span}" for year in years] if self.span else years.tolist()

    def years_ahead(self, steps: int) -> Integers:
        """The last year, then so many more."""
        return self.year[-1] + self.step * np.arange(steps + 1)

    def holds(self, years: Span) -> Booleans:
        """Which years a range keeps, by the rule of `years=`."""
        return (
            (self.year >= years.low) & (self.year <= years.high) & (self.year + self.span <= years.high + 1)
        )

    def take(self, years: Booleans | slice = slice(None), ages: Booleans | slice = slice(None)) -> Self:
        def cut(values: Floats) -> Floats:
            return np.ascontiguousarray(values[years][:, ages])

        return replace(
            self,
            age=self.age[ages],
            n=self.n[ages],
            year=self.year[years],
            rates=cut(self.rates),
            deaths=None if self.deaths is None else cut(self.deaths),
            exposure=None if self.exposure is None else cut(self.exposure),
        )

    def blanked(self, cells: Booleans) -> Self:
        """The surface without some of its cells."""
        return replace(
            self,
            rates=np.where(cells, np.nan, self.rates),
            deaths=None if self.deaths is None else np.where(cells, 0, self.deaths),
            exposure=None if self.exposure is None else np.where(cells, 0, self.exposure),
        )

    def _last_years(self, starts: Integers) -> Integers:
        """The last calendar year of each period: 2024 for the UN's 2020-2025."""
        return starts + (self.span - (self.span == self.step))

    def during(self, spans: Iterable[Span]) -> Booleans:
        """Which periods hold a year of any of the ranges."""
        last = self._last_years(self.year)
        found = np.zeros(len(self.year), bool)
        for low, high in spans:
            found |= (last >= low) & (self.year <= high)
        return found

    def to_frame(self) -> "pd.DataFrame":
        """A row for each year and age."""
        grids = {"mx": self.rates, "deaths": self.deaths, "exposure": self.exposure}
        return frame_of(self._cells(self.year, {k: v for k, v in grids.items() if v is not None}), self.notes)

    @property
    def _is_open(self) -> bool:
        return self._open_is_stated and bool(np.isinf(self.n[-1]))

    @property
    def _share_of_zeros(self) -> float:
        return float(ratio((self.rates == 0).sum(), self.known.sum(), 0))

    @property
    def _is_sparse(self) -> bool:
        """Whether so many cells have no deaths that an age's own trend is mostly chance."""
        return self._share_of_zeros > _SPARSE_SHARE

    def _mean_rates(self, last_years: int) -> Floats:
        """Each age's mean over the last years, and 0 where it has no rate in them."""
        late = slice(-last_years, None)
        return ratio(np.nansum(self.rates[late], axis=0), self.known[late].sum(axis=0), 0)

    def _headline(self) -> str:
        labels = self.labels(self.year)
        return f"ages {self.age[0]:g} to {self.age[-1]:g}, {labels[0]} to {labels[-1]}"

    def _cells(self, years: Integers, grids: Mapping[str, Floats]) -> dict[str, Any]:
        """Columns with a row for each of these years and each age."""
        return {
            "year": np.repeat(objects(self.labels(years)), len(self.age)),
            "age": np.tile(self.age, len(years)),
            **{name: grid.ravel() for name, grid in grids.items()},
        }

    def _table(self, years: Integers, rates: Floats, notes: Iterable[str]) -> Table:
        """Rates at these ages as a tidy table. It keeps the cautions among the notes."""
        columns = self._cells(years, {"n": np.tile(self.n, len(years)), "mx": rates})
        keys, starts = {"year": columns.pop("year")}, np.arange(len(years)) * len(self.age)
        return Table(columns, keys, starts, sex=self.sex, open_is_stated=self._is_open).noted(
            *cautions(notes)
        )
