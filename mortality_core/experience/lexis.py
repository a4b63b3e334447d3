"""Exposure from yearly populations and deaths, on the Lexis diagram."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mortality_core.arrays import Floats, objects
from mortality_core.errors import MortalityError, listed, require_choice, shown
from mortality_core.tables import Table
from mortality_core.tables.rates import counts
from mortality_core.tables.sources import TableLike, as_table

Counted = Literal["january", "july", "december"]
LexisMethod = Literal["standard", "study"]
LEXIS_KEYS = ("year", "cohort")


@dataclass(frozen=True)
class Lexis:
    """Matrices of years by ages, NaN for no value. `lower` are the deaths after that year's birthday."""

    source: Table
    years: Floats
    age: Floats
    n: Floats
    population: Floats
    lower: Floats
    upper: Floats

    @property
    def has_triangles(self) -> bool:
        return "cohort" in self.source.keys

    def table(self, years: Floats, columns: dict[str, Floats], notes: list[str]) -> Table:
        """Matrices as a tidy table, without the years that have nothing in the first."""
        kept = ~np.isnan(next(iter(columns.values()))).all(axis=1)
        count, ages = int(kept.sum()), len(self.age)
        tidy = {"age": np.tile(self.age, count), "n": np.tile(self.n, count)}
        tidy |= {name: values[kept].ravel() for name, values in columns.items()}
        keys = {"year": np.repeat(objects(years[kept].astype(int).tolist()), ages)}
        return Table(tidy, keys, np.arange(count) * ages, sex=self.source.sex).noted(
            *notes, *self.source.notes
        )


def _whole_years(table: Table, key: str) -> Floats:
    labels: list[Any] = table.keys[key].tolist()
    for label in set(labels):
        if not isinstance(label, int) or not 1000 <= label <= 3000:
            raise MortalityError(f"{key} is {shown(label)}; it must be a single calendar year, such as 2011.")
    return np.array(labels, float)


def lexis_of(table: Table) -> Lexis:
    """One population's counts by year and age. A `cohort` key tells the two triangles of deaths apart."""
    for name, values in table.keys.items():
        if name not in LEXIS_KEYS and table.is_split_by(name):
            raise MortalityError(f"There is a table for each {name}. Pick one, as in {name}={values[0]}.")
    if "year" not in table.keys:
        raise MortalityError("The table has no year column. Give counts by age for several years in a row.")
    year = _whole_years(table, "year")
    years = np.arange(year.min(), year.max() + 1)
    age, first, column = np.unique(table.age, return_index=True, return_inverse=True)
    place = ((year - years[0]).astype(np.intp), column)
    lower_share = np.full(len(table), 0.5)
    n = table.n[first]
    if "cohort" in table.keys:
        lower_share = 1 - (year - table.age - _whole_years(table, "cohort"))
        table.require(
            "age", np.isin(lower_share, (0, 1)), "its cohort must be year - age, or one less. Correct it."
        )
        n = np.append(np.diff(age), np.inf if np.isinf(table.n[table.age == age[-1]]).any() else 1)
    else:
        table.require(
            "age", table.n == n[column], "that group's width differs between years. Use the same groups."
        )
    population, lower, upper = np.full((3, len(years), len(age)), np.nan)
    if "population" in table:
        np.fmax.at(population, place, counts(table, "population"))
    if "deaths" in table:
        deaths = counts(table, "deaths")
        for triangle, share in ((lower, lower_share), (upper, 1 - lower_share)):
            np.fmax.at(triangle, place, deaths * share)
    return Lexis(table, years, age, n, population, lower, upper)


def lexis_exposure(
    table: TableLike, *, counted: Counted = "january", method: LexisMethod = "standard"
) -> Table:
    """Exposure by year and age: the mean of the populations at the year's two ends, plus (D_L - D_U) / 6.

    Parameters
    ----------
    table
        The population, and the deaths if they are known, by year and age.
    counted
        When in each year the population was counted: "january", "july" or "december".
    method
        "study" first shares each age's deaths equally with the next age, as the study of Kenyan causes
        of death does.

    Examples
    --------
    >>> import mortality_core as mc
    >>> counts = {"year": [2020, 2020, 2021, 2021], "age": [60, 61] * 2, "population": [100, 90, 110, 98]}
    >>> mc.lexis_exposure(counts)["exposure"].tolist()
    [105.0, 94.0]
    """
    require_choice("counted", counted, Counted)
    require_choice("method", method, LexisMethod)
    table = as_table(table)
    table.values("population")
    lexis = lexis_of(table)
    people, lower, upper = lexis.population, lexis.lower, lexis.upper
    missing = np.full((1, len(lexis.age)), np.nan)
    if counted == "july":
        mean, notes = people, ["The population at 1 July was taken as the year's exposure."]
    else:
        other = np.vstack([people[1:], missing] if counted == "january" else [missing, people[:-1]])
        day = "1 January" if counted == "january" else "31 December"
        mean = (people + other) / 2
        notes = [f"Exposure is the mean of the populations at the year's two ends, each read as at {day}."]
    if np.isnan(mean).all():
        raise MortalityError(
            f"The population is given for {listed(lexis.years[~np.isnan(people).all(axis=1)].tolist(), 60)}; "
            "exposure needs two years in a row. Add the next year, or counted=july for mid-year counts."
        )
    if method == "study":
        if lexis.has_triangles or "deaths" not in table or (lexis.n[:-1] != 1).any():
            raise MortalityError(
                "method=study needs deaths by single age, with no cohort. Use UNGROUP_AGES first."
            )
        upper = np.pad(upper[:, :-1], ((0, 0), (1, 0)))
        notes.append(
            "As in the study, half of each age's deaths were moved up an age; the last age's half is lost."
        )
    if lexis.has_triangles or method == "study":
        mean = mean + np.nan_to_num(lower - upper) / 6 * (counted != "july")
        notes.append(
            "A sixth of the lower triangle's deaths less the upper's was added." * (counted != "july")
        )
    elif "deaths" in table:
        notes.append(
            "Deaths were taken to fall equally in the two Lexis triangles; a cohort column says otherwise."
        )
    if (mean < 0).any():
        notes.append(
            f"Exposures below 0, where deaths outnumber the population, were set to 0: {(mean < 0).sum()}."
        )
    if lost := lexis.years[np.isnan(mean).all(axis=1) & ~np.isnan(lower).all(axis=1)].tolist():
        notes.append(f"No exposure for {listed(lost, 60)}: the population at one end is missing.")
    columns = {"exposure": np.maximum(mean, 0)} | ({"deaths": lower + upper} if "deaths" in table else {})
    return lexis.table(lexis.years, columns, notes)
