"""Tables side by side: which columns go with which column of ages."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from mortality_core.arrays import Objects
from mortality_core.tables.cells import is_blank, is_empty, number_of, text_of
from mortality_core.tables.grid import used_cells
from mortality_core.tables.headings import Heading, heading
from mortality_core.tables.reading.runs import ROWS_SEARCHED, Start, find_start, is_figure, is_run, may_be_age

_ROWS_OF_HEADINGS = 8


@dataclass(frozen=True)
class Panel:
    """Columns of the grid, and the one among them that holds their ages."""

    columns: list[int]
    age: int | None


def side_by_side(cells: Objects, start: Start, stated: set[int]) -> tuple[list[Panel], list[list[int]]]:
    """The panels that begin on the starting row, and the runs of columns that belong to none."""
    used = _used_columns(cells, start.row)
    if start.age is None:
        return [Panel(used, None)], []
    ages = [
        c for c in used if c == start.age or c in stated or (not stated and _repeats_ages(cells, start, c))
    ]
    if len(ages) == 1 and used[-1] - used[0] < len(used):
        return [Panel(used, start.age)], []
    panels: list[Panel] = []
    strays: list[list[int]] = []
    waiting: list[int] = []
    for _, numbered in groupby(enumerate(used), lambda pair: pair[1] - pair[0]):
        run = [column for _, column in numbered]
        if own := [column for column in run if column in ages]:
            panels += _split_at_ages(cells, start, [*waiting, *run], own)
            waiting = []
        elif not panels and _are_keys(cells, start.row, run):
            waiting += run
        elif panels and _go_with_ages(cells, start.row, run):
            panels[-1].columns.extend(run)
        else:
            strays.append(run)
    return [panel for panel in panels if len(panel.columns) > 1] or panels, strays


def _used_columns(cells: Objects, first: int) -> list[int]:
    used = np.logical_or.reduce(used_cells(cells[max(first - 1, 0) : first + 3]))
    if not used.all():
        unused = np.flatnonzero(~used)
        used[unused] = used_cells(cells[first:, unused]).any(axis=0)
    return np.flatnonzero(used).tolist()


def _headings(cells: Objects, first: int, column: int) -> list[object]:
    return [cell for cell in cells[max(first - _ROWS_OF_HEADINGS, 0) : first, column] if not is_empty(cell)]


def _lowest_meaning(cells: Objects, first: int, column: int) -> Heading:
    above = _headings(cells, first, column)
    return heading(above[-1]) if above else Heading("unknown")


def _repeats_ages(cells: Objects, start: Start, column: int) -> bool:
    """Whether another column holds ages too: it is headed so, or has a run and a likely heading."""
    if not may_be_age(cells[start.row, column]):
        return False
    own, first = (_headings(cells, start.row, c) for c in (column, start.age or 0))
    if any(heading(cell).role == "age" for cell in own[-3:]) and heading(own[-1]).role != "measure":
        return True
    if column < (start.age or 0):
        # Row numbers start at 1.
        is_possible = bool(own) and heading(own[-1]) == Heading("unknown", rest=text_of(own[-1]))
        is_possible &= number_of(cells[start.row, column]) != 1
    else:
        is_possible = own[-1:] in (first[-1:], ["y"])
    return is_possible and is_run(cells[start.row : start.row + ROWS_SEARCHED, column].tolist())


def _split_at_ages(cells: Objects, start: Start, run: list[int], ages: list[int]) -> list[Panel]:
    """Each column of ages starts a panel, along with the keys just before it."""
    first, edges, kept = start.row, [0], ages[:1]
    for age in ages[1:]:
        edge = run.index(age)
        while _lowest_meaning(cells, first, run[edge - 1]).role == "key":
            edge -= 1
        between, after = run[run.index(kept[-1]) + 1 : edge], run[run.index(age) + 1 :]
        # A result of ours is one table as far as its column of notes.
        noted = [
            any(_lowest_meaning(cells, first, c).role == "note" for c in side) for side in (between, after)
        ]
        if noted == [False, True]:
            continue
        # Ages with no values on one side are the same ages again: their codes, or their upper ends.
        if all(_has_values(cells, first, side, ages) for side in (between, after)):
            edges.append(edge)
            kept.append(age)
        elif age == start.age:
            kept[-1] = age
    return [Panel(run[a:b], age) for (a, b), age in zip(pairwise([*edges, len(run)]), kept, strict=True)]


def _has_values(cells: Objects, first: int, columns: list[int], ages: list[int]) -> bool:
    meanings = {column: _lowest_meaning(cells, first, column) for column in columns if column not in ages}
    values = [c for c, m in meanings.items() if m.role == "measure" or (m.role == "unknown" and not m.name)]
    return any(map(is_figure, cells[first : first + ROWS_SEARCHED, values].flat))


def _counts_rows(cells: Objects, first: int, column: int) -> bool:
    """Whether the column is the index of another table, as the terms of a yield curve are."""
    numbers = [
        number for cell in cells[first : first + 12, column] if (number := number_of(cell)) is not None
    ]
    is_whole = len(numbers) > 2 and not any(number % 1 for number in numbers)
    is_measure = _lowest_meaning(cells, first, column).role == "measure"
    return is_whole and not is_measure and bool((np.diff(numbers) > 0).all())


def _are_keys(cells: Objects, first: int, run: list[int]) -> bool:
    return all(
        _lowest_meaning(cells, first, column).role == "key"
        and not is_empty(cells[first, column])
        and not _counts_rows(cells, first, column)
        for column in run
    )


def _go_with_ages(cells: Objects, first: int, run: list[int]) -> bool:
    """Whether columns past an empty one are more values for the same ages."""
    if find_start(cells[:, run], by_heading_only=True) or _counts_rows(cells, first, run[0]):
        return False
    if _lowest_meaning(cells, first, run[0]).role == "note":
        return True
    filled = [cell for cell in cells[first : first + ROWS_SEARCHED, run[0]] if not is_blank(cell)]
    is_headed = any(text_of(cell) for column in run for cell in _headings(cells, first, column))
    is_key = _lowest_meaning(cells, first, run[0]).role == "key"
    return (is_headed or not first) and not is_key and 2 * sum(map(is_figure, filled)) > len(filled)
