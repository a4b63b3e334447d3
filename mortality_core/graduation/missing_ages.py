"""Rows for the ages that a table lacks, within it or past its end, for a curve to fill in."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics import Observations
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_AGE, require_at_most
from mortality_core.tables import Table

MOST_ROWS = 400


def with_every_age(seen: Observations) -> Observations:
    """Single ages that have no row, as in a pivot table, get one with no rate."""
    table = seen.table
    if (table.n[:-1] != 1).any() or (table.age % 1).any() or (np.diff(table.age) == 1).all():
        return seen
    age = np.arange(table.age[0], table.age[-1] + 1)
    return _on_ages(seen, age, np.ones(len(age)))


def can_be_extended(seen: Observations) -> bool:
    """Whether the rows just stop, with no open group and no closing qx of 1."""
    return bool(not seen._is_open[-1] and not (seen.kind == "qx" and seen.values[-1] >= 1))


def extended_to(seen: Observations, last_age: float | None) -> Observations:
    """Rows with no rate, each as wide as the last, up to `last_age`; a curve then fills them in."""
    if last_age is None:
        return seen
    if not 0 <= last_age <= MAX_AGE:
        raise MortalityError(f"extend is {shown(last_age)}; it must be an age up to {MAX_AGE}.")
    if last_age <= seen.age[-1]:
        return seen
    if not can_be_extended(seen):
        raise MortalityError(
            f"extend= cannot go past age {seen.age[-1]:g}, which closes the table. Drop it with ages=."
        )
    width = seen.n[-1]
    count = int((last_age - seen.age[-1]) / width + 1e-9)
    require_at_most(count, MOST_ROWS, "The number of ages to add", "Group the ages into years.")
    age = np.append(seen.age, seen.age[-1] + width * np.arange(1, count + 1))
    note = (
        f"The rates from age {seen.age[-1] + width:g} to {age[-1]:g} lie past the data, and are extrapolated."
    )
    longer = _on_ages(seen, age, np.full(len(age), width))
    return replace(longer, notes=(*seen.notes, note)) if count else seen


def _on_ages(seen: Observations, age: Floats, n: Floats) -> Observations:
    """The observations among more ages. Each new row has the width `n`, and no rate."""
    table = seen.table
    there = np.isin(age, table.age)

    def spread(values: Floats, blank: float | Floats) -> Floats:
        wider = np.full(len(age), blank)
        wider[there] = values
        return wider

    keys = {name: np.repeat(labels[:1], len(age)) for name, labels in table.keys.items()}
    whole = Table(
        {"age": age, "n": spread(table.n, n)},
        keys,
        sex=table.sex,
        name=table.name,
        open_is_stated=table.open_is_stated,
    )
    deaths, exposure = (
        None if counts is None else spread(counts, 0.0) for counts in (seen.deaths, seen.exposure)
    )
    return Observations(whole, seen.kind, spread(seen.values, np.nan), deaths, exposure, seen.notes)
