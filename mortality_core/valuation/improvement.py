"""Mortality improvement: a base table carried to other years, or along a cohort."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import cast

import numpy as np

from mortality_core.arrays import Floats, objects
from mortality_core.errors import MortalityError, listed, shown, within
from mortality_core.limits import MAX_ROWS, require_at_most
from mortality_core.notes import caution
from mortality_core.tables import Span, Table
from mortality_core.tables.joining import stacked
from mortality_core.tables.measures import named_values
from mortality_core.tables.selection import counterpart, pick
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.select_tables import by_attained_age
from mortality_core.valuation.yearly_rates import OpenGroups, with_rates, yearly_rates

_FIRST_YEAR, _LAST_YEAR = 1500, 2399
# A single year can be far out of line, as in an epidemic.
_FASTEST = 0.5
_OLD_AGE = 80
# No population has kept up this pace at most ages, so such rates are in per cent.
_FASTEST_TYPICAL = 0.1


def improve_table(
    table: TableLike,
    improvement: float | TableLike,
    *,
    base: int | None = None,
    year: int | None = None,
    cohort: int | None = None,
    years: tuple[float, float] | None = None,
    rows: SelectRows | None = None,
    source: str | None = None,
) -> Table:
    """A table with mortality improvement: `year age qx`, or `age qx` for one year or one cohort.

    Parameters
    ----------
    table
        The rates of the base year.
    improvement
        The yearly fall in qx: a number such as 0.015, or a table of `improvement` by age, or by age and
        year. The rate of the year y takes y - 1 to y, and the last year's rates go on.
    base
        The year of the table. It may be left out if the table has a column of one year.
    year, cohort
        The one calendar year wanted, or the year of birth of a cohort, which is aged x in that year + x.
    years
        With neither, the first and last years; by default, from the base year until the youngest age
        reaches the oldest.
    rows, source
        As for `select_table`. A select table stays one.

    Examples
    --------
    >>> import mortality_core as mc
    >>> basis = mc.improve_table(mc.bundled_table("ELT16 female"), 0.015, base=2001, cohort=1960)
    >>> mc.life_annuity(basis, 65, 0.04).round(2).item()
    15.33
    """
    if sum(value is not None for value in (year, cohort, years)) > 1:
        raise MortalityError("year=, cohort= and years= cannot be used together. Keep one.")
    given, base = _of_base_year(as_table(table), base)
    # A cohort that is taken from a table of many years needs its rate at each single age.
    open_groups: OpenGroups = "spread" if year is None and cohort is None else "rejoin"
    rates, scale = yearly_rates(by_attained_age(given, rows), source, open_groups), as_scale(improvement)
    _require_year("base", base)
    if cohort is not None:
        _require_year("cohort", cohort)
        which = f"for those born in {cohort}, who are aged x in {cohort} + x"
    elif year is not None:
        _require_year("year", year)
        which = f"to {year}"
    else:
        which, every_year = "to each year", _years_asked(rates, base, Span(*years or ()))
    parts = []
    for group in rates.groups():
        with within("improvement"):
            own = _Scale.of(counterpart(group, scale, "improvement", keeping=("year",)))
        if year is None and cohort is None:
            parts.append(_in_every_year(group, own, base, every_year))
        else:
            when = np.full(len(group), year) if cohort is None else cohort + group.age
            parts.append(_in_one_year_each(group, own, base, when))
    whole = stacked(parts)
    return replace(whole, notes=(f"The rates of {base} are improved {which}.", *whole.notes, *scale.notes))


def _require_year(name: str, year: float) -> None:
    if year not in range(_FIRST_YEAR, _LAST_YEAR + 1):
        raise MortalityError(f"{name} is {shown(year)}; it must be a calendar year, such as 2025.")


def _years_asked(rates: Table, base: int, span: Span) -> Floats:
    first = span.low if np.isfinite(span.low) else min(base, span.high)
    last = span.high if np.isfinite(span.high) else min(first + int(np.ptp(rates.age)), _LAST_YEAR)
    for year in (first, last):
        _require_year("years", year)
    if last < first:
        raise MortalityError(f"years is {span}. Give the earlier year first.")
    require_at_most(len(rates) * (last - first + 1), MAX_ROWS, "Rows times years", "Ask for fewer years.")
    return np.arange(first, last + 1.0)


def as_scale(improvement: float | TableLike) -> Table:
    """Rates of improvement as a table. One number, or one for each year, serves every age."""
    if isinstance(improvement, Real):
        columns = {"age": 0, "n": np.inf, "improvement": improvement}
        return Table({name: np.array([value], float) for name, value in columns.items()})
    scale = named_values(as_table(cast(TableLike, improvement)), "improvement")
    if "age" in scale.columns:
        return scale
    return replace(
        scale, columns={"age": np.zeros(len(scale)), "n": np.full(len(scale), np.inf), **scale.columns}
    )


def _of_base_year(table: Table, base: int | None) -> tuple[Table, int]:
    """The table without its year key, and its year."""
    if "year" in table.keys:
        if table.is_split_by("year") and base is not None:
            table = pick(table, "year", base)
        own = table.labels["year"]
        if isinstance(own, int) and base not in (None, own):
            raise MortalityError(f"base is {base}, but the table is for {own}. Remove base=, or that column.")
        base = own if isinstance(own, int) and not table.is_split_by("year") else base
        table = replace(table, keys={name: labels for name, labels in table.keys.items() if name != "year"})
    if base is None:
        raise MortalityError("The year that the table describes is not known. Add it, as in base=2012.")
    return table, base


@dataclass(frozen=True)
class _Scale:
    """`rates` is a matrix of years by `age`, from `first_year`. With one row and no year, it holds always."""

    age: Floats
    is_open: bool
    rates: Floats
    first_year: int | None

    @classmethod
    def of(cls, scale: Table) -> "_Scale":
        values = scale.values("improvement")
        is_typical = np.median(np.abs(values)) < _FASTEST_TYPICAL
        is_sound = np.abs(values) < (_FASTEST if is_typical else _FASTEST_TYPICAL)
        if len(scale) == 1 and not is_sound.all():
            raise MortalityError(
                f"{shown(float(values[0]))} is too fast a yearly fall. For 1.5% write 0.015."
            )
        remedy = "it must be a yearly fall, such as 0.015. If it is in per cent, add improvement.scale=100."
        scale.require("improvement", is_sound, remedy)
        age, is_open = scale.age[: scale.ends[0]], bool(np.isinf(scale.n[-1]))
        if "year" not in scale.keys:
            return cls(age, is_open, values[None], None)
        years = scale.keys["year"][scale.starts].tolist()
        if not all(isinstance(year, int) for year in years) or set(np.diff(sorted(years))) - {1}:
            raise MortalityError(f"the years are {listed(years, 60)}. Give a column for every single year.")
        if len(scale) != len(age) * len(years) or (scale.age.reshape(len(years), -1) != age).any():
            raise MortalityError("the years do not all have the same ages. Fill in the missing rates.")
        return cls(age, is_open, values.reshape(len(years), -1)[np.argsort(years)], min(years))

    @property
    def earliest(self) -> float:
        """The first year that the rates can reach."""
        return -np.inf if self.first_year is None else self.first_year - 1

    def factors(self, age: Floats, base: int, year: Floats) -> Floats:
        """qx in each year over qx in the base year. An age has the rate listed at or below it."""
        if min(base, year.min()) < self.earliest:
            raise MortalityError(
                f"The improvement starts in {self.first_year}, so it cannot reach {min(base, year.min()):g}. "
                "Add the earlier years to it, or check base=."
            )
        column = np.maximum(np.searchsorted(self.age, age, side="right") - 1, 0)
        logs = np.log1p(-self.rates)
        so_far = np.vstack([np.zeros(len(self.age)), np.cumsum(logs, axis=0)])

        def up_to(when: Floats | int) -> Floats:
            passed = when - (base if self.first_year is None else self.earliest)
            listed_years = np.clip(passed, 0, len(logs)).astype(np.intp)
            return so_far[listed_years, column] + (passed - listed_years) * logs[-1, column]

        return np.exp(np.minimum(up_to(year) - up_to(base), 700))

    def notes(self, age: Floats) -> list[str]:
        notes = []
        if self.rates.size == 1 and self.is_open:
            notes.append(f"qx falls by {self.rates[0, 0] * 100:g}% a year at every age.")
        if self.first_year is not None:
            final = self.first_year + len(self.rates) - 1
            notes.append(f"The improvement headed y takes y - 1 to y, and that of {final} goes on.")
        if (np.diff(self.age) > 1).any():
            notes.append("Each rate of improvement holds from its age up to the next age listed.")
        if age[0] < self.age[0]:
            notes.append(
                f"Ages below {self.age[0]:g} have no improvement given, and take that of {self.age[0]:g}."
            )
        if age[-1] > self.age[-1] and not self.is_open:
            last = f"{self.age[-1]:g}"
            text = f"ages above {last} have no improvement given, and take that of {last}."
            if self.rates[:, -1].any() and (np.diff(self.age) == 1).all():
                remedy = f"Add older ages, or write {last}+ to confirm it."
                notes.append(caution(f"{text} {remedy}", "short scale", serious=self.age[-1] < _OLD_AGE))
            else:
                notes.append(text.capitalize())
        return notes


def _in_one_year_each(group: Table, scale: _Scale, base: int, years: Floats) -> Table:
    """A cohort starts at the first age that the improvement reaches."""
    notes = scale.notes(group.age)
    if (reached := years >= scale.earliest).any() and not reached.all():
        group, years = group.take(reached), years[reached]
        notes.append(
            f"Ages below {group.age[0]:g} fall before the years of the improvement, and are left out."
        )
    if (years < base).any():
        notes.append(f"Before {base}, the improvement is taken off again.")
    return with_rates(group, group["qx"] * scale.factors(group.age, base, years), *notes)


def _in_every_year(group: Table, scale: _Scale, base: int, years: Floats) -> Table:
    count = len(years)
    columns = {name: np.tile(values, count) for name, values in group.columns.items()}
    keys = {name: np.tile(labels, count) for name, labels in group.keys.items()}
    keys["year"] = np.repeat(objects(years.astype(int).tolist()), len(group))
    grid = replace(group, columns=columns, keys=keys, starts=np.arange(count) * len(group))
    factors = scale.factors(grid.age, base, np.repeat(years, len(group)))
    return with_rates(grid, grid["qx"] * factors, *scale.notes(group.age))
