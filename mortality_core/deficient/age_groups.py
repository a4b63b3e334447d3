"""The checks and the regrouping of counts by age that all these methods need."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError
from mortality_core.tables import Table
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.measures import named_values
from mortality_core.tables.sources import TableLike, as_table


def require_counts(table: Table, names: Iterable[str]) -> None:
    for name in names:
        table.require(name, table[name] >= 0, "it must be a count of 0 or more. Correct it.")


def ends_open(table: Table, name: str) -> bool:
    """A last single age with no + counts as open if it holds far more than the age before."""
    return bool(np.isinf(table.n[-1]) or (table.n[-1] == 1 and table[name][-1] > 2 * table[name][-2:][0]))


def joined(table: Table, starts: Floats, last_width: float) -> Table:
    """One group's counts, summed from each of these ages to the next."""
    rows = np.searchsorted(table.age, starts)
    sums = {name: np.add.reduceat(table[name], rows) for name in table.measures}
    columns = {"age": starts, "n": np.append(np.diff(starts), last_width), **sums}
    return replace(table.take(rows), columns=columns, open_is_stated=bool(np.isinf(last_width)))


def in_five_year_groups(table: Table, is_open: bool) -> Table:
    """One group's counts by five years of age. The last group is open, or else as wide as its rows."""
    require_contiguous(table)
    starts = np.arange(table.age[0], table.age[-1] + 1, 5)
    if table.age[0] % 5 or not np.isin(starts, table.age).all():
        age = table.age[0] if table.age[0] % 5 else starts[~np.isin(starts, table.age)][0]
        problem = f"The ages start at {age:g}" if age % 5 else f"No row starts at age {age:g}"
        raise MortalityError(
            f"{problem}. Give single ages or five-year groups such as 15-19; UNGROUP_AGES splits wider ones."
        )
    return joined(table, starts, np.inf if is_open else table.age[-1] + table.n[-1] - starts[-1])


def counts_by_age(source: TableLike) -> Table:
    """A table with one measure: its population, or else its deaths, whose ages are misreported too."""
    table = named_values(as_table(source), "population", None)
    name = next((name for name in ("population", "exposure", "deaths") if name in table), "population")
    require_counts(table, [name])
    require_contiguous(table)
    notes = [f"The counts are those of {name}."] * (len(table.measures) > 1 or name != "population")
    columns = {"age": table.age, "n": table.n, name: table[name]}
    return replace(table, columns=columns, faults={}, others={}).noted(*notes)
