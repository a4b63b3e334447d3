"""Making a surface from arrays or from a table, and checking it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.forecasting.surface import Population, Surface
from mortality_core.lifetables.building import central_rates
from mortality_core.limits import MAX_VALUE, require_at_most
from mortality_core.tables import Table, observed_rates
from mortality_core.tables.causes import is_all_causes
from mortality_core.tables.headings import year_span
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.rates import counts
from mortality_core.tables.sources import TableLike, as_table

MOST_AGES = 200
MOST_YEARS = 500
# Below this a rate is taken as no deaths at all.
_LOWEST_RATE = 1e-30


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
        surface,
        measure=measure or ("cause" if is_a_cause else "mx"),
        _population=population_of(table),
        _open_is_stated=table.open_is_stated,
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
        mx = central_rates(table, source)
    except MortalityError:
        # Blanks, or a last row that cannot be closed, stop a life table but not a model.
        level = -np.log1p(-np.where(rates.values < 1, rates.values, np.nan)) / table.n
        note = f"mx is from {rates.source} by a constant force, since not every year makes a life table."
        return table.noted(note), {"rates": np.where(np.isfinite(table.n), level, np.nan)}
    note = f"mx is from each year's life table, built from {rates.source}."
    return table.noted(note), {"rates": mx}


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
