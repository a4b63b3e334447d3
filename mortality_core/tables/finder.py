"""Finding the table in a grid: its title, its heading rows, and which way the ages run."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from mortality_core.arrays import Objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.tables.age_labels import age_label, is_total
from mortality_core.tables.cells import is_blank, is_empty, is_error, number_of, text_of
from mortality_core.tables.grid import Grid
from mortality_core.tables.headings import UNNAMED, heading, year_label

ROWS_SEARCHED = 200
_HEADING_ROWS = 4
_BIRTH = re.compile(r"^birth$|date.of.birth|birth.?date|\bd\.?o\.?b\b", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where the parts of a table stand. `headings` has a list of cells for each heading row."""

    title: list[str]
    headings: list[list[Any]]
    first_row: int
    ages_across: list[int] = field(default_factory=list)
    notes: tuple[str, ...] = ()


def holds_table(grid: Grid) -> bool:
    """Whether a table by age or by year can be found."""
    return _search(grid.cells) is not None


def find_table(grid: Grid) -> Layout:
    """The layout of the first table in the grid."""
    layout = _search(grid.cells)
    if layout is not None:
        return layout
    rows = [[cell for cell in row if not is_empty(cell)] for row in grid.cells[:ROWS_SEARCHED].tolist()]
    filled = [row for row in rows if row]
    if not filled:
        raise MortalityError("The table is empty. Select a range with its headings, such as age and qx.")
    if len(filled) == 1 and len(filled[0]) == 1:
        raise MortalityError(
            f"The table is the single cell {shown(filled[0][0])}. Select a range with its headings; "
            "for a bundled table use MORTALITY_TABLE. Text is never opened as a file."
        )
    widest = max(filled, key=len)
    if any(_BIRTH.search(text_of(cell)) for row in filled[:10] for cell in row):
        raise MortalityError(
            "These look like records of lives, not a table by age. Pass them to EXPERIENCE first."
        )
    if any(heading(cell).role == "age" for cell in widest) and len(widest) > 1:
        raise MortalityError(
            f"No rows with an age stand under the headings {listed(map(shown, widest), 80)}. "
            "Select the rows too, with ages such as 60, 5-9 or 85+."
        )
    raise MortalityError(
        f"No table was found near {listed(map(shown, widest), 80)}. "
        "It needs a column headed age and one such as qx, mx, lx, or deaths and exposure."
    )


def _search(cells: Objects) -> Layout | None:
    rows = cells[: ROWS_SEARCHED + 10, :2000].tolist()
    for finder in (_with_age_heading, _without_age_heading):
        for index in range(min(len(rows) - 1, ROWS_SEARCHED)):
            if layout := finder(rows, index):
                return layout
    return _without_headings(rows)


def _has_figures(row: list[Any]) -> bool:
    return any(number_of(cell) is not None and year_label(cell) is None for cell in row)


def _with_age_heading(rows: list[list[Any]], index: int) -> Layout | None:
    row = rows[index]
    for column in (c for c, cell in enumerate(row) if isinstance(cell, str) and heading(cell).role == "age"):
        below = [r for r in range(index + 1, min(len(rows), index + 9)) if not all(map(is_empty, rows[r]))]
        for depth, first in enumerate(below[:_HEADING_ROWS]):
            cell = rows[first][column]
            if age_label(cell) or is_total(cell) or _has_figures(rows[first]):
                block = [row, *(rows[r] for r in below[:depth] if _filled(rows[r][column + 1 :]))]
                ages_follow = any(age_label(rows[r][column]) for r in below[depth:])
                if (ages_follow or not _age_run(row)) and sum(map(_filled, block)) > 1:
                    skipped = [r for r in below[:depth] if not _filled(rows[r][column + 1 :])]
                    return _layout(rows, index, block, skipped[0] if skipped else first)
                break
    across = _age_run(row)
    beside = [cell for cell in row[: across[0]] if not is_empty(cell)] if across else []
    labelled = across and all(number_of(row[c]) is None for c in across[1:-1])
    if across and (labelled or any(heading(cell).role not in ("unknown", "measure") for cell in beside)):
        return _across(rows, index, across)
    return None


def _across(rows: list[list[Any]], index: int, across: list[int]) -> Layout | None:
    if not any(_has_figures(row[across[0] :]) for row in rows[index + 1 : index + 6]):
        return None
    return Layout(_title(rows[:index]), [rows[index]], index + 1, across)


def _age_run(row: list[Any]) -> list[int]:
    """The columns of three or more rising ages that end the row, but for a total or a note."""
    columns = [c for c, cell in enumerate(row) if not is_empty(cell) and not is_total(cell)]
    while columns and heading(row[columns[-1]]).role == "note":
        columns.pop()
    run: list[int] = []
    above = np.inf
    for column in reversed(columns):
        label = age_label(row[column])
        if label is None or label.start >= above or label.start % 1:
            break
        run.append(column)
        above = label.start
    return run[::-1] if len(run) >= 3 else []


def _without_age_heading(rows: list[list[Any]], index: int) -> Layout | None:
    """Known headings over ages that have none, as in a matrix with a blank corner, or over no ages."""
    row = rows[index]
    meanings = [heading(cell) for cell in row]
    if _has_figures(row):
        across = _age_run(row)
        corner = bool(across) and across[0] > 0 and all(map(is_empty, row[: across[0]]))
        return (
            _across(rows, index, across) if corner and not is_empty(rows[index + 1][across[0] - 1]) else None
        )
    body = [r for r in rows[index + 1 : index + 8] if _filled(r)]
    if not any(m.role == "measure" for m in meanings) or not body or not _has_figures(body[0]):
        return None
    first = next(c for c, cell in enumerate(body[0]) if not is_empty(cell))
    if (is_empty(row[first]) or "age" in text_of(row[first]).lower()) and _rising_ages(
        [r[first] for r in body]
    ):
        note = "The first column has no heading that is recognised and was read as age."
        return _layout(rows, index, [[*row[:first], "age", *row[first + 1 :]]], index + 1, (note,))
    if _filled(row) > 1 and sum(m.role != "unknown" for m in meanings) * 4 >= _filled(row):
        return _layout(rows, index, [row], index + 1)
    return None


def _without_headings(rows: list[list[Any]]) -> Layout | None:
    """Two columns, or two rows, of ages and values."""
    start = next((index for index, row in enumerate(rows) if _filled(row) > 1 and _has_figures(row)), None)
    if start is None:
        return None
    body = [row for row in rows[start:] if _filled(row)]
    used = [c for c in range(len(rows[0])) if any(not is_empty(row[c]) for row in body)]
    if len(used) == 2 and _rising_ages([row[used[0]] for row in body[:7]]):
        names = {used[0]: "age", used[1]: UNNAMED}
        return Layout(_title(rows[:start]), [[names.get(c) for c in range(len(rows[0]))]], start)
    across = _age_run(body[0])
    return _across(rows, start, across) if len(body) == 2 and across else None


def _rising_ages(cells: list[Any]) -> bool:
    labels = [age_label(cell) for cell in cells if not is_error(cell)]
    starts = [label.start for label in labels if label]
    return len(starts) == len(labels) > 1 and all(a < b for a, b in pairwise(starts)) and starts[-1] >= 1


def _filled(row: list[Any]) -> int:
    return sum(not is_empty(cell) for cell in row)


def _title(rows: list[list[Any]]) -> list[str]:
    return [line for row in rows if (line := " ".join(text_of(cell) for cell in row if not is_empty(cell)))]


def _layout(
    rows: list[list[Any]], index: int, block: list[list[Any]], first_row: int, notes: tuple[str, ...] = ()
) -> Layout:
    """Add the heading rows above the block, and spread each label over the columns it covers."""
    while index and len(block) < _HEADING_ROWS and _labels_blocks(rows[index - 1], block[-1]):
        index -= 1
        block = [rows[index], *block]
    spread = [*(_spread(row, block[-1]) for row in block[:-1]), block[-1]]
    return Layout(_title(rows[:index]), spread, first_row, notes=notes)


def _value_labels(row: list[Any]) -> dict[int, Any]:
    return {c: cell for c, cell in enumerate(row) if not is_blank(cell) and heading(cell).role != "age"}


def _blocks(lowest: list[Any]) -> list[list[int]]:
    """The runs of value columns, split wherever a heading comes round again."""
    blocks: list[dict[Any, int]] = [{}]
    for column, cell in _value_labels(lowest).items():
        if heading(cell).role in ("measure", "unknown"):
            if cell in blocks[-1]:
                blocks.append({})
            blocks[-1][cell] = column
    return [list(block.values()) for block in blocks]


def _labels_blocks(row: list[Any], lowest: list[Any]) -> bool:
    """Whether a row above the headings labels their columns, rather than being a title."""
    labels = _value_labels(row)
    blocks = _blocks(lowest)
    if len(labels) < 2 or not blocks[0]:
        return False
    over_values = [cell for column, cell in labels.items() if column >= blocks[0][0]]
    named = len(over_values) > 1 and all(heading(cell).role == "measure" for cell in over_values)
    return named or len(labels) == len(blocks)


def _spread(row: list[Any], lowest: list[Any]) -> list[Any]:
    labels = {
        c: cell for c, cell in _value_labels(row).items() if heading(cell).role in ("measure", "unknown")
    }
    blocks = _blocks(lowest)
    spread = list(row)
    if len(labels) == len(blocks) > 1:
        # A label may be centred over its block, so go by the blocks rather than by its place.
        for column in labels:
            spread[column] = None
        for label, block in zip(labels.values(), blocks, strict=True):
            for column in block:
                spread[column] = label
        return spread
    label = None
    for column, cell in enumerate(row):
        label = label if is_empty(cell) else labels.get(column)
        if is_empty(cell) and not is_empty(lowest[column]) and heading(lowest[column]).role == "measure":
            spread[column] = label
    return spread
