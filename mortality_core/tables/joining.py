"""Tables that come in parts: ages apart from values, deaths apart from exposure, or group by group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Booleans, Objects, concatenated
from mortality_core.errors import MortalityError, listed
from mortality_core.tables.age_labels import age_label
from mortality_core.tables.cells import is_blank, is_empty, is_error, number_of
from mortality_core.tables.grid import Grid, rectangle
from mortality_core.tables.headings import HEADCOUNTS, UNNAMED, heading
from mortality_core.tables.measures import with_central_exposure
from mortality_core.tables.table import Table

if TYPE_CHECKING:
    from mortality_core.tables.sources import TableLike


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


def join_tables(table: "TableLike", other: "TableLike") -> Table:
    """The rows of `table`, with the measures of `other` matched to them by their keys and age.

    Where one table ends in an open age group and the other goes on, the other's counts are added up to it.

    Parameters
    ----------
    table, other
        Tables, DataFrames or paths, with different measures, such as deaths and exposure.

    Examples
    --------
    >>> import mortality_core as mc
    >>> deaths = {"age": ["80", "81+"], "deaths": [10, 70]}
    >>> people = {"age": [80, 81, 82], "population": [100, 90, 80]}
    >>> mc.join_tables(deaths, people)["population"].tolist()
    [100.0, 170.0]
    """
    # The reader joins blocks, so it cannot be imported above.
    from mortality_core.tables.sources import as_table

    table, other = as_table(table), as_table(other)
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

    table, other = _ending_together(table, other, shared)
    other, table = _ending_together(other, table, shared)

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
            "Give both the same age groups."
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
        unstated={**table.unstated, **{name: values[rows] for name, values in other.unstated.items()}},
        scale_is_stated=table.scale_is_stated or other.scale_is_stated,
    )
    return with_central_exposure(joined.noted(*notes))


def _ending_together(longer: Table, shorter: Table, shared: list[str]) -> tuple[Table, Table]:
    """Both tables, with the ages of one that lie past the other's last row added up or left out."""

    def labels(part: Table) -> list[tuple[Any, ...]]:
        return [tuple(part.keys[name][row] for name in shared) for row in part.starts]

    last_of = dict(zip(labels(shorter), (shorter.ends - 1).tolist(), strict=True))
    last = np.array([last_of.get(group, -1) for group in labels(longer)])[longer.group_of_row]
    at_end = (last >= 0) & (longer.age == shorter.age[last])
    past = (longer.age > shorter.age[last]) & np.logical_or.reduceat(at_end, longer.starts)[
        longer.group_of_row
    ]
    if not past.any():
        return longer, shorter
    is_open = _ends_open(shorter)[last] & np.logical_or.reduceat(past, longer.starts)[longer.group_of_row]
    row = int(past.argmax())
    if not is_open.any():
        note = f"Ages from {longer.age[row]:g} are in one table only and were left out."
        return longer.take(~past).noted(note), shorter
    if not set(longer.measures) <= set(HEADCOUNTS) or longer.faults:
        raise MortalityError(
            f"One table ends in an open group {longer.place(row - 1)}, and the other goes on with "
            f"{listed(longer.measures)}, which cannot be added up. Give both the same last age."
        )
    columns = {**longer.columns, "n": np.where(at_end & is_open, np.inf, longer.n)}
    for name in longer.measures:
        older = np.add.reduceat(np.where(past, np.nan_to_num(longer[name]), 0), longer.starts)
        columns[name] = longer[name] + np.where(at_end & is_open, older[longer.group_of_row], 0)
    widths = shorter.n.copy()
    widths[last[is_open]] = np.inf
    note = f"From age {longer.age[row - 1]:g}, {listed(longer.measures)} was added up to match an open group."
    return (
        replace(longer, columns=columns, open_is_stated=True).take(~past).noted(note),
        replace(shorter, columns={**shorter.columns, "n": widths}, open_is_stated=True),
    )


def _ends_open(table: Table) -> Booleans:
    """For each row, whether it is open: by its label, or because it holds far more than the row before."""
    jumps = (
        table.columns[name] > 1.5 * np.roll(table.columns[name], 1) + 5
        for name in table.measures
        if name in HEADCOUNTS
    )
    return np.logical_or.reduce([np.isinf(table.n), *jumps])


def stacked(parts: Sequence[Table]) -> Table:
    """Tables with the same keys, one under another, with the columns that all have and the notes of each."""
    if len(parts) == 1:
        return parts[0]
    shared = [name for name in parts[0].columns if all(name in part.columns for part in parts)]
    offsets = np.cumsum([0, *map(len, parts[:-1])])
    whole = replace(
        parts[0],
        columns=concatenated([{name: part[name] for name in shared} for part in parts]),
        keys=concatenated([part.keys for part in parts]),
        starts=np.concatenate([part.starts + offset for part, offset in zip(parts, offsets, strict=True)]),
        open_is_stated=all(part.open_is_stated for part in parts),
        others={},
        beyond={},
        unstated={},
        _source_rows=None,
    )
    return whole.noted(*(note for part in parts for note in part.notes))
