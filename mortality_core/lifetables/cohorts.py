"""Following one year's births through a table of ages by years."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, shown
from mortality_core.lifetables.table import alike_groups
from mortality_core.tables.headings import year_span
from mortality_core.tables.joining import stacked
from mortality_core.tables.rates import Rates, observed_rates
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import Table


def cohort_rates(table: TableLike, born: int, source: str | None = None) -> Table:
    """The rates that those born in a year meet: at age x, those of the year `born + x`.

    An age group takes the mean over the years spent in it. A year that the table skips is interpolated.

    Parameters
    ----------
    table : DataFrame, path, Table or another result
        Rates or counts by year and age.
    born : int
        The year of birth.
    source : str, optional
        The column to take the rates from.

    Returns
    -------
    Table

    Examples
    --------
    >>> import mortality_core as mc
    >>> cohort = mc.cohort_rates(mc.bundled_table("UN Kenya mortality"), 1990)
    >>> float(cohort.age[-1])
    100.0
    """
    table = as_table(table)
    if "year" not in table.keys:
        raise MortalityError(f"cohort={born} needs rates for many years, but the table has no year column.")
    parts = [_followed(part, born, source) for part in table.split(["year"])]
    return replace(stacked(parts), sex=table.sex, scale_is_stated=table.scale_is_stated)


def _followed(table: Table, born: int, source: str | None) -> Table:
    rates = observed_rates(table, source)
    spans = [year_span(label) for label in table.keys["year"][table.starts]]
    if None in spans:
        raise MortalityError(
            f"The year {shown(table.keys['year'][table.starts[spans.index(None)]])} is not one. Correct it."
        )
    first, last = np.array(spans, float).T
    # Periods that share their ends, as 2000-2005 and 2005-2010 do, stop short of the second number.
    last -= (last > first) & np.isin(last - first, (5, 10))
    widest = max(alike_groups(table), key=lambda pair: pair[1].shape[1])[1][0]
    age, n = table.age[widest], table.n[widest]
    column = np.minimum(np.searchsorted(age, table.age), len(age) - 1)
    table.require("age", age[column] == table.age, "other years have other age groups. Give all the same.")
    grid = np.full((table.group_count, len(age)), -1)
    grid[table.group_of_row, column] = np.arange(len(table))
    spent = np.where(np.isfinite(n), np.ceil(n), 1)
    reached = (born + age >= first.min()) & (born + age + spent - 1 <= last.max())
    if not reached.any():
        raise MortalityError(
            f"cohort={born} is not alive at the table's ages in {first.min():g} to {last.max():g}. "
            f"Choose a year of birth from {first.min() - age[-1]:g} to {last.max() - age[0]:g}."
        )
    values = np.append(rates.values, np.nan)[grid]
    chosen = np.flatnonzero(reached)
    lived = [_in_years(born + age[c] + np.arange(spent[c]), first, last, values[:, c]) for c in chosen]
    columns = {"age": age[chosen], "n": n[chosen], rates.kind: np.array([value for value, _ in lived])}
    notes = [*rates.notes, f"The cohort born in {born} meets age x in the year {born} + x."]
    if not all(listed for _, listed in lived):
        notes.append("Years that the table skips were interpolated.")
    elif (spent[chosen] == 1).all() and (first == last).all():
        columns |= _counts(rates, grid[(born + age[chosen, None] == first).argmax(axis=1), chosen])
    if not reached[-1]:
        notes.append(f"The years end when it is {age[chosen[-1]]:g}.")
    keys = {
        name: np.full(len(chosen), labels[0], object) for name, labels in table.keys.items() if name != "year"
    }
    return Table(columns, keys).noted(*notes)


def _in_years(years: Floats, first: Floats, last: Floats, values: Floats) -> tuple[float, bool]:
    """The mean value over some years, and whether the table has them all."""
    holds = (years[:, None] >= first) & (years[:, None] <= last)
    order = np.argsort(first)
    between = np.interp(years, ((first + last) / 2)[order], values[order])
    found = holds.any(axis=1)
    return float(np.where(found, values[holds.argmax(axis=1)], between).mean()), bool(found.all())


def _counts(rates: Rates, rows: np.ndarray) -> dict[str, Floats]:
    counts = {"deaths": rates.deaths, "exposure": rates.exposure}
    return {name: np.append(values, np.nan)[rows] for name, values in counts.items() if values is not None}
