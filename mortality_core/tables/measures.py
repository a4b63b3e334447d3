"""Measures that follow from others, and values that no heading names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.notes import Note
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.shapes import are_yearly, shape_of
from mortality_core.tables.table import Table

# What a column of counts with no name is, beside one other column.
_BESIDE = {"deaths": "exposure", "exposure": "deaths", "population": "deaths", "births": "population"}


def with_implied_exposure(table: Table) -> Table:
    """Deaths and their rate together give the exposure, as in a Global Burden of Disease download."""
    if "deaths" not in table or "mx" not in table or table.faults:
        return table
    exposure = ratio(table.columns["deaths"], table.columns["mx"])
    return replace(table, columns={**table.columns, "exposure": exposure}).noted(
        "Exposure is deaths over the rate."
    )


def with_central_exposure(table: Table) -> Table:
    """Initial exposure counts each death to the end of its year of age, on average half a year too long."""
    if "initial_exposure" not in table.columns or "deaths" not in table.columns or "exposure" in table:
        return table
    columns, faults = dict(table.columns), dict(table.faults)
    columns["exposure"] = columns.pop("initial_exposure") - columns["deaths"] / 2
    if "initial_exposure" in faults:
        faults["exposure"] = faults.pop("initial_exposure")
    note = Note("exposure is central: the initial exposure less half the deaths.", "initial exposure")
    return replace(table, columns=columns, faults=faults).noted(note)


def named_values(table: Table, default: str, stated: str | None = None) -> Table:
    """Name the values that have no heading: as stated, lx if they look it, or else by the default."""
    if UNNAMED not in table.columns:
        return table
    values = table.columns[UNNAMED]
    name = stated or default
    if name in table.columns and not stated:
        missing = [count for count in ("deaths", "exposure") if count not in table.columns]
        if len(table.measures) != 2 or len(missing) != 1:
            return table
    first = slice(table.ends[0])
    shape = shape_of(table.age[first], values[first]) if "age" in table.columns and not stated else None
    are_rates = 2 * ((values > 0) & (values < 1)).sum() > (values > 0).sum()
    beside_count = len(table.measures) == 2 and table.measures[0] in _BESIDE
    if not stated and beside_count and not are_rates:
        name = _BESIDE[table.measures[0]]
    elif not stated and default in ("qx", "mx") and len(values) > 1:
        change = table.following(values) - values
        falling = (change > 0).sum() <= (change < 0).sum() // 10 and (change < 0).any()
        name = "ex" if shape == "ex" else "lx" if falling and values[0] >= 1 else default
        if name == "qx" and _are_central_rates(table, values):
            name = "mx"
    if name in table.columns:
        return table

    def renamed(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name if old == UNNAMED else old: column for old, column in columns.items()}

    note = f"The values have no heading that names them and were read as {name}"
    named = replace(
        table, columns=renamed(table.columns), faults=renamed(table.faults), unstated=renamed(table.unstated)
    )
    return named.noted(note + ("." if stated else "; from= says otherwise."))


def _are_central_rates(table: Table, values: Floats) -> bool:
    """In age groups, mx and qx differ severalfold, and the qx of an open group is 1."""
    if "age" not in table.columns or not (table.n[~table.is_last] > 1).any() or (values == 1).any():
        return False
    is_open = table.open_is_stated and bool(np.isfinite(values[table.is_last]).all())
    beside_people = "population" in table.columns or "exposure" in table.columns
    return is_open or beside_people or are_yearly(table.age, table.n, values)
