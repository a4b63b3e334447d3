"""Rates at a human level that are still not what their heading says."""

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.notes import Note, caution
from mortality_core.tables.human_envelope import usual_rates
from mortality_core.tables.plausibility import ONE_YEAR, OUT_OF_LINE, yearly_force
from mortality_core.tables.table import Table

# Below this share of the world's median, an adult's qx fits one year better than it fits a group of years.
_LOWEST_SHARE = 0.21
_SPIKE = 8
_SHORTEST_PADDING, _RATES_BEFORE_PADDING = 5, 10


def misread_rates(table: Table, kind: str, values: Floats) -> tuple[Note, ...]:
    """A serious caution about rates that have no counts behind them, unless `scale=` vouches for them."""
    if table.scale_is_stated or "cause" in table.keys:
        return ()
    if kind == "qx" and len(table.measures) == 1 and (row := _one_year_in_groups(table, values)) is not None:
        text = (
            f"qx {table.place(row)} is {values[row]:.3g}, too low for {table.n[row]:g} years. Head "
            "the yearly rates of groups mx. For single ages, add a column n of 1 and fit a law. If qx is "
            f"right, add {table._option_prefix}scale=1."
        )
        return (caution(text, ONE_YEAR, serious=True),)
    for row in np.flatnonzero(_spikes(table, values))[:1].tolist():
        text = (
            f"{kind} {table.place(row)} is {values[row]:.3g}, between {values[row - 1]:.3g} and "
            f"{values[row + 1]:.3g}. Correct it, or add {table._option_prefix}scale=1 if it is right."
        )
        return (caution(text, OUT_OF_LINE, serious=True),)
    return ()


def _one_year_in_groups(table: Table, qx: Floats) -> int | None:
    """A row of the first group whose qx seem yearly. A table with any single age is truly abridged."""
    if table._span_is_stated or (table.n <= 1).any():
        return None
    force = yearly_force(table, qx, "qx")
    used = (force > 0) & (table.age >= 20) & (table.age < 90)
    typical = usual_rates(np.where(used, table.age + table.n / 2, 0))[1]
    gap = np.log(np.where(used, force / (_LOWEST_SHARE * typical), 1))
    is_low = (np.add.reduceat(gap, table.starts) < 0) & (np.add.reduceat(used, table.starts, dtype=int) > 1)
    rows = np.flatnonzero(used & is_low[table.group_of_row])
    return int(rows[0]) if len(rows) else None


def _spikes(table: Table, values: Floats) -> Booleans:
    """An adult's rate many times those of four neighbours that agree, as after a slipped decimal point."""
    found = np.zeros(len(values), bool)
    rows = np.flatnonzero(values[2:-2] > _SPIKE * values[3:-1]) + 2
    rows = rows[(table.group_of_row[rows - 2] == table.group_of_row[rows + 2]) & (table.age[rows] >= 15)]
    around = values[rows[:, None] + [-2, -1, 1, 2]]
    found[rows] = (around.max(axis=1) < 2 * around.min(axis=1)) & (values[rows] > _SPIKE * around[:, 1])
    return found & (table.n == 1)


def is_padding(table: Table, values: Floats) -> Booleans:
    """The zeros that fill a table's oldest ages after its rates have stopped."""
    position, group = np.arange(len(table)), table.group_of_row
    is_zero = values == 0
    if not is_zero[table.ends - 1].any():
        return np.zeros(len(table), bool)
    last = np.maximum.reduceat(np.where(values > 0, position, -1), table.starts)
    zero_before = np.maximum.reduceat(
        np.where(is_zero & (position < last[group]), position, -1), table.starts
    )
    run = last - np.maximum(zero_before, table.starts - 1)
    is_padded = (run >= _RATES_BEFORE_PADDING) & (table.ends - 1 - last >= _SHORTEST_PADDING)
    return is_padded[group] & (position > last[group])


def are_survivors(table: Table, px: Floats) -> bool:
    """Chances of surviving that start at exactly 1 and always fall are counted from the first age."""
    if not (px[table.starts] == 1).all() or (table.ends - table.starts < 3).any():
        return False
    return bool((table.is_last | (table.following(px) < px) | (px == 0)).all())
