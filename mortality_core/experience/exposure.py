"""Deaths and central exposure by age last birthday, from records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, combined_codes, objects, ratio
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.ages import new_year
from mortality_core.experience.dates import FIRST_YEAR, LAST_YEAR
from mortality_core.experience.periods import Periods
from mortality_core.experience.reading import as_records
from mortality_core.experience.records import Records
from mortality_core.limits import MAX_AGE, MAX_ROWS, require_at_most
from mortality_core.notes import Note
from mortality_core.tables import Span, Table
from mortality_core.tables.headings import heading, words_of
from mortality_core.tables.sources import TableLike
from mortality_core.tables.table import SELECT_NOTES

# The kind of a note that explains a worksheet result, and so has no place in a report.
LAYOUT = "layout"
_NOT_STATED = "not stated"
_FEWER = "Split by fewer columns, or by ones with fewer values."
_PERIODS = {"year": "year", "calendar year": "year", "duration": "duration", "policy year": "duration"}


def deaths_and_exposure(
    records: Records | TableLike,
    by: Sequence[str] | None = None,
    *,
    ages: tuple[float, float] | None = None,
    years: tuple[float, float] | None = None,
    width: int = 1,
    amount: str | None = None,
    select_period: int | None = None,
) -> Table:
    """Deaths and central exposure by age last birthday, as `age deaths exposure`.

    Parameters
    ----------
    records
        The result of `read_records`, or a DataFrame or path for it to read.
    by
        Columns of the records to split by; "year" for calendar years; "duration" for whole policy years
        from 0; or "cause", which splits the deaths alone. By default, sex and country.
    ages, years
        The lowest and highest ages, and calendar years, to keep.
    width
        The number of years in each age group.
    amount
        The heading of the sums assured or pensions. It adds `death_amount`, `exposure_amount` and
        `rms_amount`, the root mean square of the amounts exposed.
    select_period
        With "duration", the policy years from this one on are pooled as "ultimate".

    Examples
    --------
    >>> import mortality_core as mc
    >>> lives = {"entry age": [60.0, 60.5], "exit age": [61.25, 62.0], "status": ["died", "alive"]}
    >>> mc.deaths_and_exposure(lives)["exposure"].tolist()
    [1.5, 1.25]
    """
    records = as_records(records)
    if not records.has_ages:
        raise MortalityError(
            "The records have durations but no ages. Add a column of birth, or of entry age."
        )
    if width not in range(1, MAX_AGE + 1):
        raise MortalityError(f"width is {shown(width)}; it must be from 1 to {MAX_AGE} years.")
    default = [name for name in records.others if words_of(name) in ("sex", "country")]
    asked = default if by is None else [by] if isinstance(by, str) else by
    names = list(dict.fromkeys(_key_name(records, name) for name in asked))
    if records.birthdays is None and (years or "year" in names):
        raise MortalityError(
            "Calendar years need dates, but the records hold ages. Add dates, or remove year."
        )
    if years:
        first, last = (int(np.clip(year, FIRST_YEAR, LAST_YEAR)) for year in years)
        records = records.between(new_year(first), new_year(last + 1))
    if not len(records):
        raise MortalityError("No record is under observation in those years. Widen years=.")
    records = _with_deaths_inside_ages(records)
    periods = Periods.of(records, "year" in names, "duration" in names, select_period)
    amounts = None if amount is None else records._amounts(amount)
    table = _tabulated(periods, names, Span(*ages) if ages else Span(0, MAX_AGE), width, amounts)
    used = names if amount is None else [*names, records.column_called(amount)]
    return table.noted(*_notes(records, table, used))


# Its first name is also its package's, so `mortality_core.experience` cannot mean the function.
experience = deaths_and_exposure


def _key_name(records: Records, name: str) -> str:
    return _PERIODS.get(words_of(name)) or records.column_called(name)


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


def _years_lived(
    group: Integers, low: Floats, high: Floats, weight: Floats, shape: tuple[int, int]
) -> Floats:
    """Whole years from running counts of entries and exits, and then the parts of a year at each end."""

    def tally(age: Floats) -> Floats:
        cell, size = group * shape[1] + age.astype(np.intp), shape[0] * shape[1]
        passed = np.bincount(cell, weight, size).reshape(shape).cumsum(axis=1)
        return passed - np.bincount(cell, age % 1 * weight, size).reshape(shape)

    return np.maximum(np.round(tally(low) - tally(high), 10), 0)


def _groups(records: Records, names: list[str]) -> tuple[Integers, dict[str, Objects]]:
    """Each record's group, and each group's labels. Groups go in the order of their labels."""
    keys = {name: records.labels(name) for name in names if name not in ("year", "duration", "cause")}
    group = combined_codes([codes for codes, _ in keys.values()], len(records))
    first = np.unique(group, return_index=True)[1]
    first = first[np.lexsort([codes[first] for codes, _ in keys.values()][::-1])] if keys else first
    labels = {name: _stated(values)[codes[first]] for name, (codes, values) in keys.items()}
    return np.argsort(group[first])[group], labels


def _stated(labels: list[Any]) -> Objects:
    return objects([_NOT_STATED if label == "" else label for label in labels])


def _tabulated(periods: Periods, names: list[str], ages: Span, width: int, amounts: Floats | None) -> Table:
    records = periods.records
    group, labels = _groups(records, names)
    cause, causes = _causes(records) if "cause" in names else (np.zeros(len(records), np.intp), [None])
    weights = np.ones((1, len(records))) if amounts is None else amounts ** np.arange(3)[:, None]
    cells = (int(group.max()) + 1, len(causes), len(periods.years), len(periods.durations))
    age_count = -(-(MAX_AGE + 2) // width) * width
    size = np.prod(cells, dtype=float) * age_count * len(weights)
    require_at_most(size, 4 * MAX_ROWS, "The number of groups times ages", _FEWER)
    deaths, exposure = np.zeros((2, len(weights), *cells, age_count))
    for (year, duration), rows, low, high, died in periods.spells():
        of_deaths: Any = (group[rows][died], cause[rows][died], year, duration, high[died].astype(np.intp))
        for power, weight in enumerate(weights[:, rows]):
            lived = _years_lived(group[rows], low, high, weight, (cells[0], age_count))
            exposure[power, :, :, year, duration] = lived[:, None]
            np.add.at(deaths[power], of_deaths, weight[died])
    wanted = (np.arange(age_count) >= ages.low) & (np.arange(age_count) <= ages.high)
    exposure *= exposure[0] > 0
    deaths, exposure = ((v * wanted).reshape(*v.shape[:-1], -1, width).sum(-1) for v in (deaths, exposure))
    seen = (exposure[0] > 0) | (deaths[0] > 0)
    if not seen.any():
        raise MortalityError(
            "No record is under observation at those ages. Check the records, or widen ages=."
        )
    inside = (seen.cumsum(axis=-1) > 0) & (seen[..., ::-1].cumsum(axis=-1)[..., ::-1] > 0)
    *at_cell, at_age = np.nonzero(inside)
    labels = {name: values[at_cell[0]] for name, values in labels.items()}
    inner = {"cause": causes, "year": periods.years, "duration": periods.durations}
    labels |= {name: _stated(list(inner[name]))[at] for name, at in zip(inner, at_cell[1:], strict=True)}
    starts = np.flatnonzero(np.diff(np.ravel_multi_index(at_cell, cells), prepend=-1))
    age = np.maximum(at_age * float(width), np.ceil(ages.low))
    n = np.minimum((at_age + 1.0) * width, np.floor(ages.high) + 1) - age
    deaths, exposure = deaths[:, inside], exposure[:, inside]
    columns = {"age": age, "n": n, "deaths": deaths[0], "exposure": exposure[0]}
    if amounts is not None:
        typical = np.sqrt(ratio(exposure[2], exposure[0], 0))
        columns |= {"death_amount": deaths[1], "exposure_amount": exposure[1], "rms_amount": typical}
    keys = {_result_name(name): labels[name] for name in names}
    return Table(columns, keys, starts, select_rows="attained" if "duration" in names else None)


def _causes(records: Records) -> tuple[Integers, list[Any]]:
    if not records.died.any():
        raise MortalityError("by=cause needs deaths, and the records have none. Remove it.")
    codes, labels = records.take(records.died).labels("cause")
    cause = np.zeros(len(records), np.intp)
    cause[records.died] = codes
    return cause, labels


def _result_name(name: str) -> str:
    """A key must not be headed like an age or a measure, or the next function would read it as one."""
    return name if name == "duration" or heading(name).role in ("key", "unknown") else f"{words_of(name)} id"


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
    if "duration" in names:
        notes += [
            "Duration is whole years since issue, or else since entry, from 0.",
            Note(SELECT_NOTES["attained"], LAYOUT),
        ]
    if "cause" in names:
        notes.append("The exposure is repeated for each cause.")
    if "sex" in names and (odd := set(table.keys["sex"][table.starts]) - {"male", "female"}):
        remedy = "sex=male,female in the next function leaves them out"
        remedy = remedy if len(odd) < len(set(table.keys["sex"][table.starts])) else "M and F would name them"
        notes.append(
            f"Sexes not known, each a group of its own: {listed(sorted(map(str, odd)), 40)}; {remedy}."
        )
    if empty.any():
        gaps = f"Nobody was observed {table.place(int(empty.argmax()))} ({empty.sum():,} such rows)."
        remedy = "GRADUATE or a law fills them for LIFETABLE; width=5 groups the ages."
        notes.append(Note(f"{gaps} {remedy}", LAYOUT))
    if unused:
        remedy = "by= splits by any of them, by year or by duration."
        notes.append(Note(f"Columns not used: {listed(unused)}. {remedy}", LAYOUT))
    return notes
