"""Net migration: how many in each year, and their sexes and ages."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, shown
from mortality_core.notes import caution
from mortality_core.population.structure import SEXES
from mortality_core.population.years import Yearly, year_labels, yearly, years_in
from mortality_core.tables import Table

Trend = Literal["constant", "linear", "zero"]
Unit = Literal["people", "thousands", "share", "percent", "per-thousand"]
_MULTIPLES = {"people": 1, "thousands": 1000, "share": 1, "percent": 0.01, "per-thousand": 0.001}
_RATES = ("share", "percent", "per-thousand")
# Fewer migrants than this share of the population are more likely a rate, or thousands. The second share is
# for figures as small as a rate per thousand.
_TOO_FEW, _TOO_FEW_IF_SMALL, _SMALL = 1e-5, 1e-4, 50
_HIGH_RATE, _HIGHEST_RATE = 0.1, 0.5
# Lets migrants arrive at ages where nobody lives yet.
_NOBODY = 1e-12


@dataclass(frozen=True, eq=False)
class Migration:
    """`numbers` has a column for each band, and `bands` (band, sex, age) says who belongs to it.

    The first band is everyone. With `are_rates`, the numbers are shares of each band's people.
    """

    numbers: Yearly
    bands: Floats
    notes: tuple[str, ...]
    are_rates: bool = False

    def spread(self, numbers: Floats, people: Floats) -> Floats:
        """Migrants (band, path) among `people` (sex, age, path), in proportion to the standard rates."""
        weights = rogers_castro(np.arange(people.shape[1]) + 0.5)[:, None] * (people + _NOBODY)
        members = self.bands.reshape(len(self.bands), -1)
        if self.are_rates:
            numbers = numbers * (members @ people.reshape(members.shape[1], -1))
        per_weight = numbers / (members @ weights.reshape(members.shape[1], -1))
        return weights * (members.T @ per_weight).reshape(people.shape)


def rogers_castro(age: Floats) -> Floats:
    """Rogers and Castro's standard schedule of migration rates: children, young workers and a floor."""
    return 0.02 * np.exp(-0.1 * age) + 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20))) + 0.003


def net_migration(
    table: Table | None, top: int, wanted: Integers, trend: Trend, unit: Unit | None, people: float
) -> Migration:
    """The table's migrants, carried on by `trend` through the years `wanted`. `people` is the population."""
    everyone = np.ones((1, len(SEXES), top + 1))
    if table is None:
        if unit or trend != "constant":
            option = f"migrants={unit}" if unit else f"migration={trend}"
            raise MortalityError(
                f"{option} has no effect, as no migration is given. Give it, or remove the option."
            )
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
    numbers: Floats = np.zeros((len(row_of), len(band_of)))
    rows = np.array([row_of[label] for label in labels])[table.group_of_row]
    np.add.at(numbers, (rows, np.array([band_of[place] for place in places])), table["net_migration"])
    are_rates = unit in _RATES
    lengths = np.array([1 if label is None or are_rates else len(years_in(label)) for label in row_of])
    numbers = _in_unit(numbers / lengths[:, None], unit, people)
    carried, notes = _carried_on(yearly(list(row_of), numbers), wanted, trend)
    if are_rates:
        notes.append(
            f"Net migration is a yearly rate, of up to {np.abs(numbers).max():.3%} of the population."
        )
    moving = np.abs(carried.at(wanted)).mean(axis=0)
    if (rate := moving.max() if are_rates else moving.sum() / max(people, 1)) > _HIGH_RATE:
        text = (
            f"net migration is {rate:.0%} of the population each year. Give both in the same unit; a heading "
            "that says thousands needs no migrants=."
        )
        notes.append(caution(text, "migration", serious=True))
    if (lengths > 1).any():
        notes.append("The migration of a period is its total, spread evenly over its years.")
    if "both" in sexes or (high - low > 1).any():
        notes.append(
            "Where their sex or single age is not given, migrants follow Rogers and Castro's standard rates "
            "applied to the population."
        )
    bands = np.array([_members(*place, top) for place in band_of])
    return Migration(carried, bands, tuple(notes), are_rates)


def _in_unit(numbers: Floats, unit: Unit | None, people: float) -> Floats:
    """People a year, or shares. A cell that shows 0.5% holds 0.005, so a unit is never guessed."""
    most = float(np.abs(numbers).sum(axis=1).max())
    if unit is None and 0 < most < people * (_TOO_FEW_IF_SMALL if most < _SMALL else _TOO_FEW):
        raise MortalityError(
            f"net_migration is at most {most:.4g} a year, among {people:,.0f} people. State its unit: "
            "migrants=share (for 0.01, or 1% in a cell), percent, per-thousand, thousands or people."
        )
    numbers = numbers * _MULTIPLES[unit or "people"]
    if unit in _RATES and (rate := float(np.abs(numbers).max())) > _HIGHEST_RATE:
        raise MortalityError(
            f"With migrants={unit}, {rate:.0%} of the people move in a year. Check the unit."
        )
    return numbers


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
