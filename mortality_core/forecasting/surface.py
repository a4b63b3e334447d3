"""The surface that models are fitted to. Its arrays have a row for each year and a column for each age."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Booleans, Floats, Integers, objects, ratio
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.lifetables import life_table
from mortality_core.limits import MAX_VALUE, require_at_most
from mortality_core.notes import cautions
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables import Span, Table, observed_rates
from mortality_core.tables.causes import is_all_causes
from mortality_core.tables.headings import year_span
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.rates import counts
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

Population = tuple[tuple[str, Any], ...]
"""The keys of a table other than the year, each with its label."""

MOST_AGES = 200
MOST_YEARS = 500
# Below this a rate is taken as no deaths at all.
_LOWEST_RATE = 1e-30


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

    def during(self, spans: Iterable[Span]) -> Booleans:
        """Which periods hold a year of any of the ranges."""
        last = self.year + (self.span - (self.span == self.step))
        found = np.zeros(len(self.year), bool)
        for low, high in spans:
            found |= (last >= low) & (self.year <= high)
        return found

    def to_frame(self) -> "pd.DataFrame":
        """A row for each year and age."""
        grids = {"mx": self.rates, "deaths": self.deaths, "exposure": self.exposure}
        return frame_of(self._cells(self.year, {k: v for k, v in grids.items() if v is not None}), self.notes)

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
        return Table(columns, keys, starts, sex=self.sex).noted(*cautions(notes))


def surface_from_arrays(
    age: ArrayLike,
    year: ArrayLike,
    *,
    rates: ArrayLike | None = None,
    deaths: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    n: ArrayLike | None = None,
    span: int = 0,
    sex: str | None = None,
    notes: Iterable[str] = (),
) -> Surface:
    """A surface from rates, or from exposure with deaths or rates, each of shape (years, ages)."""
    ages, years = np.asarray(age, float), np.asarray(year, float)
    for name, axis, most in (("age", ages, MOST_AGES), ("year", years, MOST_YEARS)):
        if axis.ndim != 1 or not axis.size or not np.isfinite(axis).all() or (np.diff(axis) <= 0).any():
            raise MortalityError(f"The {name}s must be a list of numbers that rise.")
        require_at_most(len(axis), most, f"The number of {name}s", f"Keep fewer with {name}s=.")
    if (years % 1).any():
        raise MortalityError(f"The year {shown(float(years[(years % 1).argmax()]))} is not a whole number.")
    mx, dead, exposed = (
        None if values is None else _checked(name, values, ages, years)
        for name, values in (("rates", rates), ("deaths", deaths), ("exposure", exposure))
    )
    if exposed is not None and dead is not None:
        mx = ratio(dead, exposed) if mx is None else mx
    if mx is None:
        raise MortalityError("A surface needs rates, or deaths and exposure.")
    mx = np.where(mx < _LOWEST_RATE, 0, mx)
    if exposed is None:
        dead = None
    else:
        dead = mx * exposed if dead is None else np.where(np.isnan(dead), mx * exposed, dead)
        known = (exposed > 0) & ~np.isnan(dead)
        mx = np.where(known, np.where(np.isnan(mx), ratio(dead, exposed), mx), np.nan)
        dead, exposed = np.where(known, dead, 0), np.where(known, exposed, 0)
    whole = years.astype(np.int64)
    step = int(np.gcd.reduce(np.diff(whole))) if len(whole) > 1 else max(span, 1)
    require_at_most((whole[-1] - whole[0]) / step, 2 * MOST_YEARS, "The run of years", "Check the years.")
    widths = np.append(np.diff(ages), np.inf) if n is None else np.asarray(n, float)
    return Surface(ages, widths, whole, mx, dead, exposed, step, span, sex, tuple(notes))


def _checked(name: str, given: ArrayLike, age: Floats, year: Floats) -> Floats:
    values = np.array(given, float, order="C")
    if values.shape != (len(year), len(age)):
        raise MortalityError(
            f"{name} has the shape {values.shape}; it must be (years, ages), here {len(year), len(age)}."
        )
    if (wrong := (values < 0) | (values > MAX_VALUE)).any():
        row, column = np.argwhere(wrong)[0]
        raise MortalityError(
            f"{name} at age {age[column]:g} ({year[row]:g}) is {shown(float(values[row, column]))}; "
            "it must lie between 0 and 1E+15."
        )
    return values


def surface_from_table(table: TableLike, *, source: str | None = None, measure: str | None = None) -> Surface:
    """The surface of a table whose only key with several values is `year`.

    `source` is the column of mortality to start from. `measure` takes another column of rates, such as asfr.
    """
    table = as_table(table)
    if "year" not in table.keys:
        raise MortalityError(
            "The table has no years. Give it a year column, or lay it out with a column for each year."
        )
    others = {name: values for name, values in table.keys.items() if name != "year"}
    replace(table, keys=others).single("A model of ages and years")
    require_contiguous(table)
    table, columns = (
        _rate_columns(table, source) if measure is None else (table, {"rates": counts(table, measure)})
    )
    starts, span = _periods(table.keys["year"][table.starts].tolist())
    year, row = np.unique(starts, return_inverse=True)
    age, column = np.unique(table.age, return_inverse=True)
    require_at_most(len(age), MOST_AGES, "The number of ages", "Keep fewer with ages=.")
    require_at_most(len(year), MOST_YEARS, "The number of years", "Keep fewer with years=.")
    n = np.append(np.diff(age), table.n[column == len(age) - 1].max())
    alike = np.isclose(table.n, n[column]) | (column == len(age) - 1)
    table.require("n", alike | table.is_last, "other years have other age groups. Give all years the same.")
    notes = [*table.notes]
    if not alike.all():
        notes.append(
            f"Last groups wider than in other years were left out, as {table.place(int(alike.argmin()))}."
        )
    grids = {name: np.full((len(year), len(age)), np.nan) for name in columns}
    for name, values in columns.items():
        grids[name][row[table.group_of_row], column] = np.where(alike, values, np.nan)
    surface = surface_from_arrays(age, year, n=n, span=span, sex=table.sexes()[0], notes=notes, **grids)
    is_a_cause = "cause" in table.keys and not is_all_causes(table.keys["cause"][0])
    return replace(
        surface, measure=measure or ("cause" if is_a_cause else "mx"), _population=population_of(table)
    )


def population_of(table: Table) -> Population:
    return tuple((key, labels[0]) for key, labels in table.keys.items() if key != "year")


def _rate_columns(table: Table, source: str | None) -> tuple[Table, dict[str, Floats]]:
    rates = observed_rates(table, source)
    table = table.noted(*rates.notes)
    if rates.kind == "mx":
        columns = {"rates": rates.values, "deaths": rates.deaths, "exposure": rates.exposure}
        return table, {name: values for name, values in columns.items() if values is not None}
    try:
        built = life_table(table, source=source)
    except MortalityError:
        # Blanks, or a last row that cannot be closed, stop a life table but not a model.
        level = -np.log1p(-np.where(rates.values < 1, rates.values, np.nan)) / table.n
        note = f"mx is from {rates.source} by a constant force, since not every year makes a life table."
        return table.noted(note), {"rates": np.where(np.isfinite(table.n), level, np.nan)}
    note = f"mx is from each year's life table, built from {rates.source}."
    return built.noted(note), {"rates": built["mx"]}


def _periods(labels: list[object]) -> tuple[list[int], int]:
    spans = []
    for label in labels:
        # Years may also be counted from 0 or 1.
        span = (label, label) if isinstance(label, int) and label < 10_000 else year_span(label)
        if span is None:
            raise MortalityError(
                f"The year {shown(label)} is not a year or a period. Write 2011, or 2010-2015."
            )
        spans.append(span)
    lengths = {int(last - first): label for (first, last), label in zip(spans, labels, strict=True)}
    if len(lengths) > 1:
        raise MortalityError(
            f"The periods differ in length ({listed(lengths.values(), 60)}). Keep one kind with years=."
        )
    return [int(first) for first, _ in spans], next(iter(lengths))
