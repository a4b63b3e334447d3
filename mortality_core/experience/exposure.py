"""Deaths and central exposure by age last birthday, from records."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, combined_codes, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.ages import new_year, year_of
from mortality_core.experience.dates import FIRST_YEAR, LAST_YEAR
from mortality_core.experience.records import Records
from mortality_core.limits import MAX_AGE, MAX_ROWS, require_at_most
from mortality_core.tables import Span, Table
from mortality_core.tables.headings import heading, words_of

_NOT_STATED = "not stated"
_FEWER = "Split by fewer columns, or by ones with fewer values."
_Key = tuple[Integers, list[Any]]


def experience(
    records: Records,
    by: Sequence[str] | None = None,
    *,
    ages: Span | None = None,
    years: Span | None = None,
    width: int = 1,
) -> Table:
    """`age deaths exposure`, split `by` columns of the records or by calendar `year`.

    By default a column of sex or country splits the result. `cause` splits the deaths alone, and
    repeats the exposure. `width` is the number of years in each age group.
    """
    if not records.has_ages:
        raise MortalityError(
            "The records have durations but no ages. Add a column of birth, or of entry age."
        )
    if not 1 <= width <= MAX_AGE:
        raise MortalityError(f"width is {shown(width)}; it must be from 1 to {MAX_AGE} years.")
    default = [name for name in records.others if words_of(name) in ("sex", "country")]
    names = list(dict.fromkeys(_key_name(records, name) for name in (default if by is None else by)))
    if records.birthdays is None and (years or "year" in names):
        raise MortalityError(
            "Calendar years need dates, but the records hold ages. Add dates, or remove year."
        )
    if years:
        first, last = (int(np.clip(year, FIRST_YEAR, LAST_YEAR)) for year in (years.low, years.high))
        records = records.between(new_year(first), new_year(last + 1))
    if not len(records):
        raise MortalityError("No record is under observation in those years. Widen years=.")
    records = _with_deaths_inside_ages(records)
    keys = {name: records.labels(name) for name in names if name not in ("year", "cause")}
    group = combined_codes([codes for codes, _ in keys.values()], len(records))
    table = _tabulated(records, group, keys, names, ages or Span(0, MAX_AGE), width)
    return table.noted(*_notes(records, table, names))


def _key_name(records: Records, name: str) -> str:
    return "year" if words_of(name) in ("year", "calendar year") else records.column_called(name)


def _with_deaths_inside_ages(records: Records) -> Records:
    """A death recorded at a whole age, with no date, happened somewhere in that year of age."""
    whole = records.died & (records.exit % 1 == 0)
    if records.birthdays or not whole.any():
        return records
    if whole.sum() == records.died.sum():
        shift, note = 0.5, "Ages at death are whole, so each death was put in the middle of that year of age."
    else:
        shift, note = 0.5 / 365, "A death at an exact whole age was put half a day into that year of age."
    return replace(records, exit=records.exit + shift * whole, notes=(*records.notes, note))


def _periods(records: Records, by_year: bool) -> Iterator[tuple[Integers | slice, Floats, Floats, Booleans]]:
    """For the whole study or for each calendar year: who is observed, between which ages, and who dies."""
    if not by_year or records.birthdays is None:
        yield slice(None), *records.ages(), records.died
        return
    for year in _years(records):
        start, end = new_year(year), new_year(year + 1)
        rows = np.flatnonzero((records.entry < end) & (records.exit > start))
        born, exit = records.birthdays.take(rows), records.exit[rows]
        low, high = born.age_at(np.maximum(records.entry[rows], start)), born.age_at(np.minimum(exit, end))
        yield rows, low, high, records.died[rows] & (exit < end)


def _years(records: Records) -> range:
    first, last = year_of(np.array([records.entry.min(), records.exit.max()])).tolist()
    return range(first, last + 1)


def _years_lived(group: Integers, low: Floats, high: Floats, shape: tuple[int, int]) -> Floats:
    """Whole years from running counts of entries and exits, and then the parts of a year at each end."""

    def tally(age: Floats) -> Floats:
        cell, size = group * shape[1] + age.astype(np.intp), shape[0] * shape[1]
        passed = np.bincount(cell, minlength=size).reshape(shape).cumsum(axis=1)
        return passed - np.bincount(cell, age % 1, size).reshape(shape)

    return np.round(tally(low) - tally(high), 10) + 0.0


def _tabulated(
    records: Records, group: Integers, keys: dict[str, _Key], names: list[str], ages: Span, width: int
) -> Table:
    years: Sequence[Any] = _years(records) if "year" in names else [None]
    cause, causes = _causes(records) if "cause" in names else (np.zeros(len(records), np.intp), [None])
    # Groups go in the order of their labels, whatever the order of the records.
    first = np.unique(group, return_index=True)[1]
    first = first[np.lexsort([codes[first] for codes, _ in keys.values()][::-1])] if keys else first
    group = np.argsort(group[first])[group]
    shape = (len(first), len(causes), len(years), -(-(MAX_AGE + 2) // width) * width)
    require_at_most(np.prod(shape, dtype=float), 4 * MAX_ROWS, "The number of groups times ages", _FEWER)
    deaths, exposure = np.zeros(shape), np.zeros(shape)
    for period, (rows, low, high, died) in enumerate(_periods(records, "year" in names)):
        exposure[:, :, period] = _years_lived(group[rows], low, high, (shape[0], shape[3]))[:, None]
        np.add.at(deaths[:, :, period], (group[rows][died], cause[rows][died], high[died].astype(np.intp)), 1)
    wanted = (np.arange(shape[3]) >= ages.low) & (np.arange(shape[3]) <= ages.high)
    deaths, exposure = ((v * wanted).reshape(*shape[:3], -1, width).sum(axis=-1) for v in (deaths, exposure))
    seen = (exposure > 0) | (deaths > 0)
    if not seen.any():
        raise MortalityError(
            "No record is under observation at those ages. Check the records, or widen ages=."
        )
    inside = (seen.cumsum(axis=-1) > 0) & (seen[..., ::-1].cumsum(axis=-1)[..., ::-1] > 0)
    at_group, at_cause, at_year, at_age = np.nonzero(inside)
    labels = {
        name: objects([_NOT_STATED if label == "" else label for label in values])[codes[first][at_group]]
        for name, (codes, values) in keys.items()
    }
    labels |= {"cause": objects(causes)[at_cause], "year": objects(years)[at_year]}
    starts = np.flatnonzero(
        np.diff(np.ravel_multi_index((at_group, at_cause, at_year), shape[:3]), prepend=-1)
    )
    age = np.maximum(at_age * float(width), np.ceil(ages.low))
    n = np.minimum((at_age + 1.0) * width, np.floor(ages.high) + 1) - age
    columns = {"age": age, "n": n, "deaths": deaths[inside], "exposure": exposure[inside]}
    return Table(columns, {_result_name(name): labels[name] for name in names}, starts)


def _causes(records: Records) -> _Key:
    if not records.died.any():
        raise MortalityError("by=cause needs deaths, and the records have none. Remove it.")
    codes, labels = records.take(records.died).labels("cause")
    cause = np.zeros(len(records), np.intp)
    cause[records.died] = codes
    return cause, [_NOT_STATED if label == "" else label for label in labels]


def _result_name(name: str) -> str:
    """A key must not be headed like an age or a measure, or the next function would read it as one."""
    return name if heading(name).role in ("key", "unknown") else f"{words_of(name)} id"


def _notes(records: Records, table: Table, names: list[str]) -> list[str]:
    empty = table["exposure"] == 0
    unused = [name for name in records.others if name not in names]
    notes = [
        f"Central exposure in years, by age last birthday. Records used: {len(records):,}.",
        *records.notes,
    ]
    if records.birthdays:
        notes.append(
            "The day of entry counts as exposure; the day of exit does not, but half a day of death does."
        )
    if "cause" in names:
        notes.append("The exposure is repeated for each cause.")
    if "sex" in names and (odd := set(table.keys["sex"][table.starts]) - {"male", "female"}):
        remedy = "sex=male,female in the next function leaves them out"
        remedy = remedy if len(odd) < len(set(table.keys["sex"][table.starts])) else "M and F would name them"
        notes.append(
            f"Sexes not known, each a group of its own: {listed(sorted(map(str, odd)), 40)}; {remedy}."
        )
    if empty.any():
        notes.append(
            f"Nobody was observed {table.place(int(empty.argmax()))} ({empty.sum():,} such rows). "
            "GRADUATE or a law fills them for LIFETABLE; width=5 groups the ages."
        )
    if unused:
        notes.append(f"Columns not used: {listed(unused)}. by= splits by any of them, or by year.")
    return notes
