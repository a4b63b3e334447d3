"""Keeping some of a table's rows: by age, by year, or by the value of a key."""

from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mortality_core.arrays import Booleans, factorize
from mortality_core.errors import MortalityError, SeveralGroupsError, listed, shown, suggestion
from mortality_core.tables.cells import text_of
from mortality_core.tables.headings import heading, sex_label, words_of, year_span
from mortality_core.tables.keys import SEX_CODE, key_label, key_name
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import Table

_TableT = TypeVar("_TableT", bound=Table)


class Span(NamedTuple):
    """An inclusive range of ages or years; an open end is infinite."""

    low: float = -np.inf
    high: float = np.inf

    def __str__(self) -> str:
        return "-".join(f"{end:g}" if np.isfinite(end) else "" for end in self)


def select(
    table: TableLike,
    /,
    *,
    ages: tuple[float, float] | None = None,
    years: tuple[float, float] | None = None,
    **picks: Any,
) -> Table:
    """The rows within `ages` and `years` whose keys have the picked values, as in `sex="male"`.

    Parameters
    ----------
    table
        A table, a DataFrame, a path or a result.
    ages, years
        The first and the last to keep.
    **picks
        The value of each key to keep. Several are set apart by commas.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.select(mc.bundled_table("ELT15 male"), ages=(60, 62)).age.tolist()
    [60.0, 61.0, 62.0]
    """
    table = as_table(table)
    for name, value in picks.items():
        table = table if value is None else pick(table, name, value)
    if years is not None:
        table = _within_years(table, Span(*years))
    return table if ages is None else _within_ages(table, Span(*ages))


def key_called(table: Table, name: str) -> str | None:
    """The key or unrecognised column that a user means by a name."""
    meaning = heading(name)
    wanted = {key_name(name), meaning.name if meaning.role == "key" else None}
    return next((known for known in (*table.keys, *table.others) if key_name(known) in wanted), None)


def pick(table: Table, name: str, value: Any) -> Table:
    """The rows where a key has a value, or one of several set apart by commas."""
    key = key_called(table, name)
    if key is None and heading(name).name == "sex":
        return _with_stated_sex(table, value)
    if key is None:
        keys = (
            f"Its keys are {listed(table.keys)}." if table.keys else "It has no keys, so remove that option."
        )
        raise MortalityError(
            f"{name}={text_of(value)[:40]} picks a group, but the table has no {name}. {keys}"
        )
    if (
        key == "sex"
        and SEX_CODE in table.others
        and (table.others[SEX_CODE] == key_label(SEX_CODE, value)).any()
    ):
        key = SEX_CODE
    codes, labels = factorize(table.keys[key] if key in table.keys else table.others[key])
    chosen = _matches(key, labels, value)
    if not chosen.any() and isinstance(value, str) and "," in value:
        parts = [_matches(key, labels, part) for part in value.split(",")]
        chosen = np.logical_or.reduce(parts) if all(part.any() for part in parts) else chosen
    if not chosen.any():
        if key == "year":
            remedy = f"It has {listed(labels, 40)}" + (f" up to {labels[-1]}." if len(labels) > 6 else ".")
        else:
            remedy = suggestion(text_of(value), map(text_of, labels[:5000]))
        raise MortalityError(f"No row has {key} {shown(value)}. {remedy}")
    return table.take(chosen[codes])


def _matches(key: str, labels: list[Any], value: Any) -> Booleans:
    wanted = key_label(key, value)
    found = np.array([key_label(key, label) == wanted for label in labels])
    if not found.any() and (words := words_of(str(wanted).lower())):
        found = np.array([words_of(text_of(label).lower()) == words for label in labels])
    if not found.any() and key == "year" and isinstance(wanted, int):
        # Periods may share their ends (2000-2005, 2005-2010): a year goes to the last that holds it.
        spans = [year_span(label) or (0, 0) for label in labels]
        holding = [first for first, last in spans if first <= wanted <= last]
        found = np.array([bool(holding) and first == max(holding) for first, _ in spans])
    return found


def _with_stated_sex(table: Table, value: Any) -> Table:
    sex = sex_label(value)
    if sex is None:
        raise MortalityError(f"sex is {shown(value)}. Choose from: male, female, both.")
    if table.sex not in (None, sex):
        raise MortalityError(
            f"sex={sex}, but the table's title says {table.sex}. Remove sex=, or correct the title."
        )
    return replace(table, sex=sex)


def _within_years(table: Table, years: Span) -> Table:
    if "year" not in table.keys:
        raise MortalityError(f"years={years} keeps some years, but the table has no year column. Remove it.")
    codes, labels = factorize(table.keys["year"])
    spans = [year_span(label) for label in labels]
    inside = [
        span is not None and years.low <= span[0] <= years.high and span[1] <= years.high + 1
        for span in spans
    ]
    if not any(inside):
        raise MortalityError(
            f"years={years} leaves no rows: the table runs from {labels[0]} to {labels[-1]}. Widen it."
        )
    return table.take(np.array(inside)[codes])


def _within_ages(table: Table, ages: Span) -> Table:
    age = table.age
    keep = (age >= ages.low) & (age <= ages.high)
    if not keep.any():
        raise MortalityError(
            f"ages={ages} leaves no rows: the table runs from {age.min():g} to {age.max():g}. Widen it."
        )
    if not keep.all():
        table = replace(table, unstated={})
    cut_after = keep & (table.following(age) > ages.high)
    if cut_after.any():
        table = _remembering_older_ages(table, cut_after)
    return table.take(keep)


def _remembering_older_ages(table: Table, cut_after: Booleans) -> Table:
    """Keep what the ages cut off say about the last row kept, so that it still has its rate."""
    columns, beyond = dict(table.columns), dict(table.beyond)
    if "lx" in columns:
        beyond["lx"] = np.where(table.is_last, beyond.get("lx", np.nan), table.following(columns["lx"]))
    if "dx" in columns:
        so_far = np.cumsum(np.nan_to_num(columns["dx"]))
        last = (table.ends - 1)[table.group_of_row]
        earlier_cut = np.nan_to_num(beyond["dx"][last]) if "dx" in beyond else 0
        beyond["dx"] = so_far[last] - so_far + earlier_cut
    if "ax" in columns:
        # On a last row, ax would be taken for the expectancy of an open interval.
        columns["ax"] = np.where(cut_after, np.nan, columns["ax"])
    return replace(table, columns=columns, beyond=beyond)


def counterpart(group: Table, other: _TableT, name: str, keeping: tuple[str, ...] = ()) -> _TableT:
    """The rows of `other` that go with a group: the same in each of its keys, except those in `keeping`."""
    labels = {"sex": group.sex, **group.labels}
    for key, values in other.keys.items():
        if key in keeping:
            continue
        matches = other.keys[key] == labels.get(key)
        if matches.any():
            other = other.take(matches)
        elif len(choices := list(dict.fromkeys(other.keys[key]))) > 1:
            raise SeveralGroupsError(
                f"{name} has a table for each {key} ({listed(choices, 60)}).",
                f"Pick one, as in {name}.{key}={str(values[0])[:30]}.",
            )
    return other
