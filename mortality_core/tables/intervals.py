"""Ages and the widths of their intervals, from labels, an `n` column, or the spacing."""

from dataclasses import replace
from itertools import chain

import numpy as np

from mortality_core.arrays import Booleans, Floats, Objects, factorize
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.limits import MAX_AGE, MAX_AGES_IN_GROUP, require_at_most
from mortality_core.notes import caution
from mortality_core.tables.age_labels import AgeLabel, age_label, in_signs
from mortality_core.tables.cells import is_blank, number_of
from mortality_core.tables.headings import HEADCOUNTS, UNNAMED
from mortality_core.tables.table import Table

_SLACK = 1e-6
_MOST_REPEATS = 20
# Stand-ins for the start of a row whose label has no number: "open", and "not stated".
AFTER_THE_LAST, UNSTATED = 998.0, 999.0


def ages_and_widths(labels: Objects, stated_widths: Objects | None) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The start of each interval (UNSTATED with no age), and its width where the row itself gives one."""
    codes, distinct = factorize(labels)
    parsed = [age_label(cell) or AgeLabel(UNSTATED) for cell in distinct]
    start, upper, exact, was_date = np.fromiter(chain.from_iterable(parsed), float).reshape(-1, 4).T
    # Before "1-4", the label "0-1" is the first year alone.
    is_infant = (start == 0) & (upper == 1) & ((start == 1) & (upper == 4)).any()
    ranges = np.isfinite(upper) & (exact == 0) & ~is_infant
    # "5-9, 10-14" counts completed years; "5-10, 10-15" runs between exact ages.
    starts = set((start[~np.isnan(upper)] if ranges.sum() > 2 else start).tolist())
    ends = list(zip(start[ranges].tolist(), upper[ranges].tolist(), strict=True))
    meeting = sum(high > low and high in starts for low, high in ends)
    between_exact_ages = np.bool_(
        meeting > sum(high + 1 in starts for _, high in ends) - (meeting == len(ends))
    )
    width = upper - start + (ranges & ~between_exact_ages)
    width = np.where(width <= 0, 1, width)[codes]
    dated = [f"{a:g}-{b:g}" for a, b in zip(start[was_date > 0], upper[was_date > 0], strict=True)]
    notes: tuple[str, ...] = (
        (f"Age labels that had become dates were read as {listed(dated)}.",) if dated else ()
    )
    if stated_widths is not None:
        stated = _stated(stated_widths)
        notes += _widths_that_differ(labels, width, stated)
        width = np.where(np.isnan(width), stated, width)
    return start[codes], width, notes


def _widths_that_differ(labels: Objects, width: Floats, stated: Floats) -> tuple[str, ...]:
    """Where n agrees with most labels, it shows the slips among them."""
    both = np.isfinite(width) & np.isfinite(stated)
    differs = both & (np.abs(width - np.where(both, stated, 0)) > 0.01)
    if not 0 < 2 * differs.sum() < both.sum():
        return ()
    row = int(differs.argmax())
    text = f"the age group {shown(labels[row])} spans {width[row]:g} years, but its n is {stated[row]:g}."
    return (caution(f"{text} Correct the label or n.", "widths differ", serious=True),)


def _stated(cells: Objects) -> Floats:
    """An `n` column. Publishers mark the open group with a blank, -1, Inf or +."""
    codes, distinct = factorize(cells)
    widths = []
    for cell in distinct:
        width = number_of(cell)
        is_open = is_blank(cell) or in_signs(cell) in ("+", "-1", "999")
        if not is_open and (width is None or not 0 < width <= MAX_AGE):
            raise MortalityError(
                f"The column n holds {shown(cell)}, which is not the width of an age interval. "
                "Correct it, or give the column another heading, such as exposure."
            )
        widths.append(-np.inf if is_open else width)
    return np.array(widths, float)[codes]


def with_unstated_apart(table: Table) -> Table:
    """Rows whose age is not stated belong to no interval, but a crude rate still counts them."""
    rows = table.age == UNSTATED
    if not rows.any() or rows.all():
        return table
    unstated = {
        name: np.add.reduceat(np.where(rows, np.nan_to_num(values), 0), table.starts)[table.group_of_row]
        for name, values in table.columns.items()
        if name in (*HEADCOUNTS, UNNAMED)
    }
    return (
        replace(table, unstated=unstated)
        .take(~rows)
        .noted("Rows whose age is not stated are in no age group.")
    )


def without_blank_rows(table: Table) -> Table:
    """Groups that share a column of ages may each use only some of them, and end in different open groups."""
    filled = np.logical_or.reduce([~np.isnan(table.columns[name]) for name in table.measures])
    for cells in table.faults.values():
        filled |= np.not_equal(cells, None)  # type: ignore[call-overload]
    if filled.any() and not filled.all():
        table = _without_unused_rows(table, filled)
    if (is_open := table.age == AFTER_THE_LAST).any():
        start = np.roll(table.age + np.where(np.isfinite(table.n), table.n, 1), 1)
        table = replace(table, columns={**table.columns, "age": np.where(is_open, start, table.age)})
    return table


def _without_unused_rows(table: Table, filled: Booleans) -> Table:
    def of_group(reduce: np.ufunc, values: Floats, otherwise: float) -> Floats:
        return reduce.reduceat(np.where(filled, values, otherwise), table.starts)[table.group_of_row]

    age, is_open = table.age, table.n == np.inf
    oldest = of_group(np.maximum, np.where(age > MAX_AGE, -1, age), -np.inf)
    overlap = (is_open & ~table.is_last).any() or (age == AFTER_THE_LAST).any()
    is_trimmed = "group" in table.keys or "duration" in table.keys
    repeats = table.following(age) == age
    unused = (is_open & ~table.is_last) | repeats | np.roll(repeats, 1)
    unused |= (age > oldest) & (overlap or is_trimmed) | (
        age < of_group(np.minimum, age, np.inf)
    ) & is_trimmed
    is_blank_group = np.isinf(oldest)
    if is_blank_group.any():
        names = listed(
            f"({table.group_name(row)})" for row in table.starts[is_blank_group[table.starts]][:20]
        )
        table = table.noted(f"Groups with no values were left out: {names}.")
    return table.take(filled | ~(unused | is_blank_group))


def with_widths(table: Table) -> Table:
    """Fill in the widths that the rows do not give, and refuse ages that repeat or overlap."""
    require_at_most(
        int((table.ends - table.starts).max()),
        MAX_AGES_IN_GROUP,
        "The number of rows for one group",
        "Add the column that tells the groups apart, such as year or sex.",
    )
    # A blank n means "open" on the last row alone.
    stated = table.columns["n"]
    if not np.isnan(stated).all():
        stated = np.where(stated == -np.inf, np.where(table.is_last, np.inf, np.nan), stated)
        table = replace(table, columns={**table.columns, "n": stated})
        table = _without_aggregates(_without_parts_of_infancy(table))
    table = _with_repeats_as_faults(table)
    age, stated, last = table.age, table.n, table.is_last
    step = table.following(age) - age
    guessed = _steps_of_all_ages(age) if "cause" in table.keys else _without_gaps(table, step)
    width = np.where(np.isnan(stated), guessed, stated)
    before = np.append(1.0, np.where(last, 1.0, width)[:-1])
    width = np.where(last & np.isnan(width), np.where(before > 1, np.inf, before), width)
    overlapping = width > step + _SLACK
    if overlapping.any():
        row = int(overlapping.argmax())
        raise MortalityError(
            f"The group {table.place(row)} runs past the start of the next, at {age[row + 1]:g}. "
            "Remove one of the two, or correct its label or its n."
        )
    is_stated = bool(np.isinf(stated[last]).all())
    return replace(table, columns={**table.columns, "n": width}, open_is_stated=is_stated)


def _with_repeats_as_faults(table: Table) -> Table:
    """A repeated age is refused where its group is used. If many ages repeat, a key is missing."""
    repeats = table.following(table.age) == table.age
    if not repeats.any():
        return table
    errors = np.empty(len(table), object)
    for row in np.flatnonzero(repeats)[:_MOST_REPEATS].tolist():
        errors[row + 1] = MortalityError(
            f"There are two rows {table.place(row)}. "
            "Remove one, or add the column that tells them apart, such as year or sex."
        )
    if repeats.sum() > _MOST_REPEATS or len(set(table.group_of_row[repeats])) == table.group_count:
        raise errors[repeats.argmax() + 1]
    faults = {
        name: np.where(np.roll(repeats, 1), errors, table.faults.get(name, errors)) for name in table.measures
    }
    return replace(table, faults=faults).take(~repeats)


def _steps_of_all_ages(age: Floats) -> Floats:
    """A cause has rows only where it has deaths, so its own steps say nothing of the widths."""
    ages, place = np.unique(age, return_inverse=True)
    steps = np.diff(ages)
    return np.append(steps, np.inf if len(steps) and steps[-1] > 1 else 1)[place]


def _without_gaps(table: Table, step: Floats) -> Floats:
    """The step to the next age, unless the steps around it show that a row is missing."""
    if not (step > 1).any():
        return step
    before = np.where(np.roll(table.is_last, 1), np.nan, np.roll(step, 1))
    after = table.following(step)
    singles = np.add.reduceat(step == 1, table.starts, dtype=int)[table.group_of_row]
    rows = (table.ends - table.starts)[table.group_of_row]
    childhood_ends = (table.age <= 5) & (after != 1)
    among_singles = (step > 1) & (2 * singles >= rows - 1) & ~childhood_ends & ((after == 1) | (step < 5))
    regular = (np.roll(before, 1) == before) | (table.following(after) == after)
    with np.errstate(all="ignore"):
        isolated = (before == after) & (step > before) & (step % before == 0) & regular
    return np.where(among_singles, 1, np.where(isolated, before, step))


def _without_parts_of_infancy(table: Table) -> Table:
    """Where the whole first year has a row, it serves better than its days and months."""
    parts = (table.age < 1) & (table.n < 1)
    if not parts.any():
        return table
    parts &= np.logical_or.reduceat((table.age == 0) & (table.n == 1), table.starts)[table.group_of_row]
    note = "Rows for parts of the first year were left out, since the whole year has one."
    return table.take(~parts).noted(note) if parts.any() else table


def _without_aggregates(table: Table) -> Table:
    """Drop a group such as "Under 5" or "15-49" where finer rows cover exactly the same ages."""
    age, width = table.age, table.n
    step = table.following(age) - age
    suspect = (width > step + _SLACK) & ((step > 0) | (width != table.following(width)))
    suspect |= (step == 0) & (table.following(width) > np.nan_to_num(width, nan=1, posinf=np.inf))
    if not suspect.any():
        return table
    keep = np.ones(len(table), bool)
    for group in np.unique(table.group_of_row[suspect]):
        rows = slice(table.starts[group], table.ends[group])
        keep[rows] = _finest(age[rows], age[rows] + np.where(np.isnan(width[rows]), 1, width[rows]))
    dropped = dict.fromkeys(
        f"{a:g}+" if np.isinf(n) else f"{a:g}-{a + n - 1:g}"
        for a, n in zip(age[~keep], width[~keep], strict=True)
    )
    note = f"The groups {listed(dropped)} repeat finer rows and were left out."
    return table.take(keep).noted(note) if dropped else table


def _finest(start: Floats, end: Floats) -> Booleans:
    keep = np.ones(len(start), bool)
    for row in range(len(start)):
        inside = (start >= start[row]) & (end <= end[row]) & ((start > start[row]) | (end < end[row]))
        reached = start[row]
        for first, last in zip(start[inside], end[inside], strict=True):
            reached = max(reached, last) if first <= reached else reached
        keep[row] = reached < end[row]
    return keep


def require_contiguous(table: Table) -> None:
    """Refuse a table with ages missing between its rows."""
    gaps = table.following(table.age) > table.age + table.n + _SLACK
    if gaps.any():
        row = int(gaps.argmax())
        group = f" ({table.group_name(row)})" if table.keys else ""
        raise MortalityError(
            f"Nothing covers ages {table.age[row] + table.n[row]:g} to {table.age[row + 1]:g}{group}. "
            "Add the missing row; if the interval before it is that wide, say so in a column n."
        )
