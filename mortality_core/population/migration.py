"""Net migration: how many in each year, and their sexes and ages."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, shown
from mortality_core.population.structure import SEXES
from mortality_core.population.years import Yearly, year_labels, yearly, years_in
from mortality_core.tables import Table

Trend = Literal["constant", "linear", "zero"]
# Lets migrants arrive at ages where nobody lives yet.
_NOBODY = 1e-12


@dataclass(frozen=True, eq=False)
class Migration:
    """`numbers` has a column for each band, and `bands` (band, sex, age) says who belongs to it.

    The first band is everyone.
    """

    numbers: Yearly
    bands: Floats
    notes: tuple[str, ...]

    def spread(self, numbers: Floats, people: Floats) -> Floats:
        """Migrants (band, path) among `people` (sex, age, path), in proportion to the standard rates."""
        weights = rogers_castro(np.arange(people.shape[1]) + 0.5)[:, None] * (people + _NOBODY)
        members = self.bands.reshape(len(self.bands), -1)
        per_weight = numbers / (members @ weights.reshape(members.shape[1], -1))
        return weights * (members.T @ per_weight).reshape(people.shape)


def rogers_castro(age: Floats) -> Floats:
    """Rogers and Castro's standard schedule of migration rates: children, young workers and a floor."""
    return 0.02 * np.exp(-0.1 * age) + 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20))) + 0.003


def net_migration(table: Table | None, top: int, wanted: Integers, trend: Trend) -> Migration:
    """The table's migrants, carried on by `trend` through the years `wanted`."""
    everyone = np.ones((1, len(SEXES), top + 1))
    if table is None:
        return Migration(yearly([None], np.zeros((1, 1))), everyone, ("There is no migration.",))
    table = _checked(table)
    aged = "age" in table.columns
    low, high = (
        (table.age, table.age + table.n) if aged else (np.zeros(len(table)), np.full(len(table), np.inf))
    )
    sexes = np.array([sex or "both" for sex in table.sexes()])[table.group_of_row].tolist()
    places = list(zip(sexes, low.tolist(), high.tolist(), strict=True))
    band_of = {place: band for band, place in enumerate(dict.fromkeys([("both", 0, np.inf), *places]))}
    labels = year_labels(table)
    row_of = {label: row for row, label in enumerate(dict.fromkeys(labels))}
    numbers = np.zeros((len(row_of), len(band_of)))
    rows = np.array([row_of[label] for label in labels])[table.group_of_row]
    np.add.at(numbers, (rows, np.array([band_of[place] for place in places])), table["net_migration"])
    lengths = np.array([1 if label is None else len(years_in(label)) for label in row_of])
    carried, notes = _carried_on(yearly(list(row_of), numbers / lengths[:, None]), wanted, trend)
    if (lengths > 1).any():
        notes.append("The migration of a period is its total, spread evenly over its years.")
    if "both" in sexes or (high - low > 1).any():
        notes.append(
            "Where their sex or single age is not given, migrants follow Rogers and Castro's standard rates "
            "applied to the population."
        )
    bands = np.array([_members(*place, top) for place in band_of])
    return Migration(carried, bands, tuple(notes))


def _checked(table: Table) -> Table:
    table.require("net_migration", ~np.isnan(table["net_migration"]), "fill it in, with 0 for none.")
    sexes = table.sexes()
    if "sex" in table.keys and None in sexes:
        label = table.keys["sex"][table.starts[sexes.index(None)]]
        raise MortalityError(f"sex is {shown(label)}. Use male, female or both.")
    if "age" not in table.columns and len(table) > table.group_count:
        row = int(table.is_last.argmin())
        raise MortalityError(
            f"There are two values of net_migration {table.place(row)}. Add a column of year, sex or age."
        )
    if "both" in sexes and set(SEXES) <= set(sexes):
        return table.take(table.keys["sex"] != "both")
    return table


def _members(sex: str, low: float, high: float, top: int) -> Floats:
    ages = np.arange(top + 1)
    inside = (ages >= min(np.floor(low), top)) & (ages < high)
    return np.outer([sex in (each, "both") for each in SEXES], inside).astype(float)


def _carried_on(given: Yearly, wanted: Integers, trend: Trend) -> tuple[Yearly, list[str]]:
    if trend == "constant":
        return given, given.notes("Net migration", wanted, "migration=linear follows its trend")
    if len(given.years) < (2 if trend == "linear" else 1):
        raise MortalityError(f"migration={trend} needs net_migration by year. Add more years, or remove it.")
    first, last = given.years[0], given.years[-1]
    years = np.arange(min(first, wanted[0]), max(last, wanted[-1]) + 1)
    values = given.at(years)
    if trend == "zero":
        values[(years < first) | (years > last)] = 0
        note = f"There is no migration outside {first} to {last}."
    else:
        slope, level = np.polyfit(given.years - last, given.values, 1)
        values[years > last] = level + np.outer(years[years > last] - last, slope)
        note = (
            f"After {last}, net migration follows the least-squares line through {first} to {last}, "
            f"changing by {slope.sum():,.0f} a year."
        )
    within = wanted[wanted <= last] if trend == "linear" else wanted[(wanted >= first) & (wanted <= last)]
    notes = given.notes("Net migration", within) if len(within) else []
    return replace(given, years=years, values=values), [*notes, note]
