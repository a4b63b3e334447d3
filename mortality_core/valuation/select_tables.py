"""Select tables: the rates that a life meets in each year after it was selected."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, listed, require_choice, shown, within
from mortality_core.tables import Table
from mortality_core.tables.joining import stacked
from mortality_core.tables.table import SELECT_NOTES, ULTIMATE, SelectRows


def is_select(table: Table) -> bool:
    """Whether the table has rates by duration, and not only its ultimate rates."""
    return "duration" in table.keys and set(table.keys["duration"][table.starts]) != {ULTIMATE}


def durations_of(table: Table) -> Floats:
    """Each row's whole years since selection, infinite for an ultimate rate."""
    labels = table.keys["duration"][table.starts].tolist()
    for label in labels:
        if label != ULTIMATE and not (isinstance(label, int) and label >= 0):
            raise MortalityError(f"duration is {shown(label)}; it must be whole years from 0, or ultimate.")
    return np.array([np.inf if label == ULTIMATE else label for label in labels], float)[table.group_of_row]


@cached
def by_attained_age(table: Table, rows: SelectRows | None = None) -> Table:
    """A select table with every rate at the age attained; any other table as it is.

    `rows` says what the ages of the select rates are, where the table does not.
    """
    if rows is not None:
        require_choice("rows", rows, SelectRows)
    if not is_select(table):
        if rows is not None:
            raise MortalityError(f"rows={rows} describes a select table, but this one has no durations.")
        return table
    if rows is None and table.select_rows is None:
        raise MortalityError(
            "This is a select table, and it does not say whether a row is an age at entry or an attained "
            "age. Add rows=entry or rows=attained."
        )
    if rows and table.select_rows and rows != table.select_rows:
        raise MortalityError(
            f"rows={rows} contradicts the table. {SELECT_NOTES[table.select_rows]} Remove it."
        )
    age, duration = table.age, durations_of(table)
    if (rows or table.select_rows) == "entry":
        period = duration[np.isfinite(duration)].max() + 1
        age = age + np.where(np.isfinite(duration), duration, 0 if table.select_rows else period)
    attained = replace(without_select_notes(table), columns={**table.columns, "age": age})
    return replace(attained, select_rows="attained").noted(SELECT_NOTES["attained"])


def without_select_notes(table: Table) -> Table:
    notes = tuple(note for note in table.notes if note not in SELECT_NOTES.values())
    return replace(table, notes=notes, select_rows=None)


@cached
def entrants_table(table: Table, entry: float, rows: SelectRows | None = None) -> Table:
    """The rows of a select table that those selected at an age pass through, as an ordinary table."""
    if not is_select(table):
        raise MortalityError(
            "The table has no select rates. Give one with a column for each duration, such as q[x], q[x]+1 "
            "and qx+2."
        )
    parts = [_path(part, entry) for part in by_attained_age(table, rows).split(["duration"])]
    return stacked(parts).noted(f"The rates are those of lives selected at age {entry:g}.")


def _path(table: Table, entry: float) -> Table:
    keys = {name: labels for name, labels in table.keys.items() if name != "duration"}
    with within(listed((labels[0] for labels in keys.values()), 60)):
        rows = _rows_of_path(table, entry)
    # A column printed at every fifth age at entry still holds one-year rates.
    width = np.where(np.isfinite(durations_of(table)), 1, table.n)
    path = replace(table, columns={**table.columns, "n": width})._rearranged(rows, keys, np.zeros(1, np.intp))
    return without_select_notes(path)


def _rows_of_path(table: Table, entry: float) -> Integers:
    age, duration = table.age, durations_of(table)
    select = np.flatnonzero(age - duration == entry)
    select = select[np.argsort(duration[select])]
    if not len(select) or duration[select[0]] != 0:
        entries = age[duration == 0].tolist()
        if not entries:
            raise MortalityError("The select table has no duration 0. Give it whole, or its ultimate rates.")
        are_all = len(entries) == entries[-1] - entries[0] + 1
        held = f"the whole ages {entries[0]:g} to {entries[-1]:g}" if are_all else listed(entries, 60)
        raise MortalityError(
            f"The age at entry is {entry:g}, but the table has select rates for {held}. Give one of "
            "those, or add duration=ultimate for the ultimate rates."
        )
    is_ultimate, next_age = np.isinf(duration), entry + len(select)
    ultimate = np.flatnonzero(is_ultimate & (age >= next_age))
    if duration[select[-1]] >= len(select) or (len(ultimate) and age[ultimate[0]] != next_age):
        missing = int(np.argmax(np.append(duration[select], np.inf) != np.arange(len(select) + 1)))
        raise MortalityError(
            f"The table has no rate at age {entry + missing:g} for those selected at {entry:g}. Fill it in."
        )
    return np.append(select, ultimate)
