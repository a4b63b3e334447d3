"""Tables that come in two parts: ages apart from values, or deaths apart from exposure."""

from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Objects
from mortality_core.errors import MortalityError, listed
from mortality_core.tables.age_labels import age_label
from mortality_core.tables.cells import is_blank, is_empty, is_error, number_of
from mortality_core.tables.grid import Grid, rectangle
from mortality_core.tables.headings import UNNAMED, heading
from mortality_core.tables.measures import with_central_exposure
from mortality_core.tables.table import Table


def is_vector(grid: Grid) -> bool:
    """Whether the cells are one row or one column."""
    return min(grid.cells.shape) <= 1


def side_by_side(ages: Grid, values: Grid) -> Grid:
    """One grid from a row or column of ages and as many values, each with or without a heading."""
    in_rows = ages.cells.shape[0] == 1 and ages.cells.shape[1] > 1
    labels = rectangle([cell] for cell in ages.cells.ravel().tolist()).ravel().tolist()
    across = values.cells.shape[0] == 1 or (in_rows and values.cells.shape[1] > 1)
    figures = rectangle((values.cells.T if across else values.cells).tolist())
    if not labels or not figures.size:
        raise MortalityError(f"The range of {'values' if labels else 'ages'} is empty. Select its cells.")
    ages_headed = age_label(labels[0]) is None and not is_error(labels[0]) and number_of(labels[0]) is None
    labels = labels[1:] if ages_headed else labels
    head: list[Any] = [UNNAMED] * figures.shape[1]
    if all(_is_heading(cell) for cell in figures[0]) or (ages_headed and all(map(is_empty, figures[0]))):
        head, figures = [cell or UNNAMED for cell in figures[0]], figures[1:]
    if len(figures) == len(labels) - 1 and len(values.cells) < len(ages.cells) and not across:
        # The blank of a last row with no rate has been trimmed off the range.
        figures = np.vstack([figures, np.empty((1, figures.shape[1]), object)])
    if len(figures) != len(labels):
        raise MortalityError(
            f"There are {len(labels)} ages and {len(figures)} values. Select ranges of the same length."
        )
    return Grid(rectangle([["age", *head], *([age, *row] for age, row in zip(labels, figures, strict=True))]))


def _is_heading(cell: Any) -> bool:
    is_text = isinstance(cell, str) and not is_blank(cell) and not is_error(cell) and number_of(cell) is None
    return is_text or (not is_blank(cell) and heading(cell).year is not None and isinstance(cell, str))


def join_tables(table: Table, other: Table) -> Table:
    """The rows of `table`, with the measures of `other` matched to them by their keys and age."""
    for name in set(other.keys) - set(table.keys):
        if name == "sex" and table.sex in other.keys["sex"]:
            other = other.take(other.keys["sex"] == table.sex)
        elif other.is_split_by(name):
            raise MortalityError(
                f"Only the second table is split by {name}. Pick one with {name}=, or swap the tables."
            )
    if table.sex and other.sex and table.sex != other.sex:
        raise MortalityError(
            f"The first table is {table.sex} and the second {other.sex}. Give two of one sex."
        )
    added = [name for name in other.measures if name not in table]
    if not added:
        raise MortalityError(
            f"Both tables hold {listed(other.measures)}, so there is nothing to join. "
            "Head one deaths and the other exposure."
        )
    shared = [name for name in table.keys if name in other.keys]

    def places(part: Table) -> Any:
        return zip(*(part.keys[name].tolist() for name in shared), part.age.tolist(), strict=True)

    row_of = {place: row for row, place in enumerate(places(other))}
    rows = np.array([row_of.get(place, -1) for place in places(table)])
    matched_groups = np.logical_or.reduceat(rows >= 0, table.starts)
    notes = list(other.notes)
    if matched_groups.any() and not matched_groups.all():
        names = listed(f"({table.group_name(row)})" for row in table.starts[~matched_groups][:20])
        notes.append(f"Groups that the second table lacks were left out: {names}.")
        kept = matched_groups[table.group_of_row]
        table, rows = table.take(kept), rows[kept]
    unmatched = (rows < 0) | (table.n != other.n[rows]) & ~(table.is_last & other.is_last[rows])
    if unmatched.any():
        raise MortalityError(
            f"The second table has no row, or one of another width, {table.place(int(unmatched.argmax()))}. "
            "Give both the same ages, or keep the common ones with ages=."
        )
    faults: dict[str, Objects] = {name: other.faults[name][rows] for name in added if name in other.faults}
    joined = replace(
        table,
        columns={**table.columns, **{name: other.columns[name][rows] for name in added}},
        faults={
            **table.faults,
            **{n: cells for n, cells in faults.items() if any(c is not None for c in cells)},
        },
        sex=table.sex or other.sex,
    )
    return with_central_exposure(joined.noted(*notes))
