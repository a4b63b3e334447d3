"""What is said about how each table ended: a refusal, a note, or a warning."""

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, objects, ratio
from mortality_core.errors import MortalityError
from mortality_core.lifetables.closing import BY_EX, BY_RATE, Ending
from mortality_core.tables.table import Table

_NOTES = (
    "Open interval, with mx = 1/ax.",
    "Open interval at this row's force of mortality.",
    "Open interval, extrapolated by Kannisto's law from the rows above.",
    "All who reach this age die within its interval.",
    "Open interval, with the table's own ex.",
)
_HIGHEST_MEAN_LIFE = 125
_DISAGREEMENT = 0.25


def printed_expectancy(table: Table, rows: Integers) -> Floats:
    """The table's own ex in some rows, or its Tx over its lx; NaN where it has neither."""
    own = {name: table.columns[name][rows] for name in ("ex", "Tx", "lx") if name in table.columns}
    blank = np.full(len(rows), np.nan)
    printed = own.get("ex", blank)
    printed = np.where(np.isnan(printed), ratio(own.get("Tx", blank), own.get("lx", blank)), printed)
    return np.where(printed > 0, printed, np.nan)


def ending_notes(table: Table, groups: Integers, last_rows: Integers, ending: Ending) -> Objects:
    """The note for each table's last row. A table that could not be closed is refused."""
    if (failed := np.isnan(ending.expectancy)).any():
        raise _not_closed(ending.way[failed.argmax()], table.place(int(last_rows[failed.argmax()])))
    notes, age = objects(_NOTES)[ending.way], table.age[last_rows]
    for index in np.flatnonzero(last_rows < table.ends[groups] - 1):
        notes[index] += (
            f" The ages from {table.age[last_rows[index] + 1]:g} have no survivors or rates: left out."
        )
    printed = printed_expectancy(table, last_rows)
    differs = np.abs(ending.expectancy - printed) > np.maximum(_DISAGREEMENT * printed, 1)
    for index in np.flatnonzero(differs):
        notes[index] += f" The table's own ex here is {printed[index]:.4g}; close=ex uses it."
    too_long = ~differs & (ending.expectancy > 10) & (age + ending.expectancy > _HIGHEST_MEAN_LIFE)
    for index in np.flatnonzero(too_long):
        notes[index] += (
            f" Caution: that is {ending.expectancy[index]:,.0f} more years, so Tx and ex mean little. "
            "Add older ages, or use close=truncate."
        )
    return notes


def _not_closed(way: int, place: str) -> MortalityError:
    if way == BY_RATE:
        return MortalityError(
            f"close=rate needs a rate above 0 {place}. Give one, or use close=law or truncate."
        )
    if way == BY_EX:
        return MortalityError(f"close=ex needs an ex, or Tx and lx, above 0 {place}. Give one, or remove it.")
    return MortalityError(
        f"The last row, {place}, cannot be closed by a law: that takes three rising rates before it. "
        "Give it an mx above 0 or an ax, or add close=truncate."
    )
