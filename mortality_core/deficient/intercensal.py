"""From a table of two censuses to the checked totals that the death distribution methods need."""

from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from mortality_core.deficient.age_groups import ends_open, joined, require_counts
from mortality_core.deficient.censuses import decimal_year
from mortality_core.deficient.death_distribution import Intercensal
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.notes import caution
from mortality_core.tables import Table
from mortality_core.tables.intervals import require_contiguous

DeathsAre = Literal["total", "yearly"]
_CENSUSES = ("population1", "population2")
_SHORTEST_YEARS, _LONG_YEARS, _LONGEST_YEARS = 1, 15, 30
_LOWEST_OPEN_AGE, _HIGHEST_OPEN_AGE = 60, 100
# By this age so few are left that the last row serves as the open group, whatever its label.
_NEARLY_EXTINCT = 99


def years_between(
    table: Table, first: date | float | str | None, second: date | float | str | None
) -> tuple[float, list[str]]:
    """The time between the censuses, from the dates given or else from those in the table."""
    dates = []
    for name, stated in {"first": first, "second": second}.items():
        when = table.others.get(name, [None])[0] if stated is None else stated
        if when is None:
            raise MortalityError(
                f"The date of the {name} census is not given. "
                "Add both, as in first=2009-08-24; second=2019-08-24."
            )
        dates.append(decimal_year(name, when))
    years = dates[1][0] - dates[0][0]
    if not _SHORTEST_YEARS - 0.01 <= years <= _LONGEST_YEARS:
        raise MortalityError(
            f"The second census is {years:.4g} years after the first; it must be {_SHORTEST_YEARS} to "
            f"{_LONGEST_YEARS}. Check first= and second=."
        )
    notes: list[str] = []
    if any(is_year for _, is_year in dates):
        text = f"a census known only by its year was put at mid-year, which leaves {years:.3g} years between "
        notes.append(caution(text + "them. Give the dates, as in first=2009-08-24.", "dates"))
    if years > _LONG_YEARS:
        text = f"the censuses are {years:.0f} years apart, so their mean is a poor measure of the exposure."
        notes.append(caution(text, "dates"))
    return years, notes


def totals_between(table: Table, years: float, deaths: DeathsAre | None, open_age: int | None) -> Table:
    """One group's censuses, and its deaths and migrants over all the years between, with an open last row."""
    if deaths is not None:
        require_choice("deaths", deaths, DeathsAre)
    require_contiguous(table)
    columns, notes = {"age": table.age, "n": table.n}, []
    for name in (*_CENSUSES, "deaths", "net_migration"):
        source = f"yearly_{name}" if name not in table.columns and f"yearly_{name}" in table.columns else name
        if name == "net_migration" and source not in table:
            continue
        if name == "net_migration":
            table.require(source, np.isfinite(table[source]), "put 0 where there is no migration.")
        else:
            require_counts(table, [source])
        values = table[source]
        if source in table.unstated and table.unstated[source][0] > 0 < values.sum():
            values = values * (1 + table.unstated[source][0] / values.sum())
            notes.append(f"In {name}, those of unstated age were shared out in proportion.")
        if deaths == "yearly" if name == "deaths" and deaths else source != name:
            values = values * years
            notes.append(f"The {name} column is for one year, and was multiplied by {years:.4g}.")
        columns[name] = values
    return _with_open_group(replace(table, columns=columns, faults={}).noted(*notes), open_age)


def _with_open_group(table: Table, open_age: int | None) -> Table:
    last = table.age[-1]
    if not ends_open(table, "population2") and last + table.n[-1] < _NEARLY_EXTINCT:
        raise MortalityError(
            f"The last row, at age {last:g}, is not an open group, but the methods need every older person "
            f"and death. Label it {last:g}+ if it has them. To choose the ages used, write fit=, not ages=."
        )
    if np.isfinite(table.n[-1]):
        table = table.noted(f"The last row was taken as the open group, {last:g}+.")
    start = min(last - last % 5, _HIGHEST_OPEN_AGE) if open_age is None else open_age
    if start % 5 or not _LOWEST_OPEN_AGE <= start <= last:
        raise MortalityError(
            f"The open group starts at {shown(float(start))}; it must be a multiple of 5, at least "
            f"{_LOWEST_OPEN_AGE} and within the table. Give older ages, or change open=."
        )
    if start < last:
        table = table.noted(f"The ages from {start:g} were joined into the open group.")
    table = joined(table, np.append(table.age[table.age < start], start), np.inf)
    for name in _CENSUSES:
        table.require(name, table[name] > 0, "each age needs people. Join the oldest ages, as in open=80.")
    return table


def intercensal(table: Table, years: float) -> Intercensal:
    migrants = table.columns.get("net_migration", np.zeros(len(table)))
    counts = Intercensal(
        table.age, table["population1"], table["population2"], table["deaths"], migrants, years
    )
    table.require(
        "population2",
        np.abs(np.log(counts.second / counts.first)) < np.log(100),
        "that is out of all proportion to population1. Check the unit of each.",
    )
    if "net_migration" in table.columns:
        is_possible = np.abs(migrants) < counts.exposure
        table.require("net_migration", is_possible, "that is more than the whole population every year.")
    return counts
