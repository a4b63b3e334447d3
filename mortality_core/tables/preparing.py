"""Mending a grid's headings, or splitting it, so that its table can be found."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.tables.cells import is_empty, text_of
from mortality_core.tables.finder import ROWS_SEARCHED
from mortality_core.tables.grid import Grid
from mortality_core.tables.headings import heading, words_of
from mortality_core.tables.text_files import text_grid

_UNIT = re.compile(r"no|number|persons|rate|proportion|probability|years|yrs|")
_NOT_A_HEADING = "?"


def prepared(grid: Grid, renames: Mapping[str, str]) -> Grid:
    """The grid with what would hide its table undone."""
    grid = _with_age_named(_split_into_columns(grid), renames)
    top = grid.cells[:ROWS_SEARCHED, :2000]
    for index in range(min(len(top) - 1, 20)):
        row = top[index].tolist()
        if changes := _units_under_headings(top, index, row) or _typed_dimensions(top, index, row):
            cells = grid.cells.copy()
            for place, cell in changes.items():
                cells[place] = cell
            return replace(grid, cells=cells)
    return grid


def _split_into_columns(grid: Grid) -> Grid:
    """A text file pasted into a sheet lands in one column, a line to a cell."""
    cells = grid.cells
    if grid.separator or len(cells) < 3 or not all(map(is_empty, cells[:ROWS_SEARCHED, 1:].ravel())):
        return grid
    lines = ["" if cell is None else str(cell) for cell in cells[:, :1].ravel().tolist()]
    if sum(bool(re.search(r"\d[\s,;|]+[\d.]", line[:200])) for line in lines[:ROWS_SEARCHED]) < 2:
        return grid
    return replace(text_grid("\n".join(lines).encode("utf-8", "replace")), name=grid.name)


def _with_age_named(grid: Grid, renames: Mapping[str, str]) -> Grid:
    """The table is found by its ages, so a heading that the user says is age is replaced first."""
    for old in (words_of(old) for old, new in renames.items() if heading(new).role == "age"):
        for (row, column), cell in np.ndenumerate(grid.cells[:ROWS_SEARCHED, :2000]):
            if isinstance(cell, str) and words_of(cell) == old:
                cells = grid.cells.copy()
                cells[row] = [
                    _NOT_A_HEADING if heading(other).role == "age" else other for other in cells[row]
                ]
                cells[row, column] = "age"
                return replace(grid, cells=cells)
    return grid


def _units_under_headings(top: Any, index: int, row: list[Any]) -> dict[tuple[int, int], Any]:
    """A row such as "Age, no., rate, years" gives its age heading to the row above, and is emptied."""
    if not index or not isinstance(row[-1], str | None) or not isinstance(row[0], str | None):
        return {}
    ages = [column for column, cell in enumerate(row) if heading(cell).role == "age"]
    units = [column for column, cell in enumerate(row) if not is_empty(cell) and column not in ages]
    if len(units) < 2 or not all(_UNIT.fullmatch(text_of(row[c]).lower().strip("().")) for c in units):
        return {}
    if not all(heading(top[index - 1, column]).role == "measure" for column in units):
        return {}
    emptied: dict[tuple[int, int], Any] = {(index, column): None for column in (*ages, *units)}
    return emptied | {(index - 1, column): row[column] for column in ages}


def _typed_dimensions(top: Any, index: int, row: list[Any]) -> dict[tuple[int, int], Any]:
    """The WHO heads a column "Dim2", and says in "Dim2 type" that it is the age group."""
    names = [cell.lower() if isinstance(cell, str) else "" for cell in row]
    typed = [c for c, name in enumerate(names) if name.endswith(" type") and name[:-5] in names]
    if not any(heading(top[index + 1, column]).role == "age" for column in typed):
        return {}
    changes = {(index, names.index(names[column][:-5])): top[index + 1, column] for column in typed}
    changes |= {(row, column): None for column in typed for row in range(index, len(top))}
    if "factvaluenumeric" in names and "value" in names:
        # Its Value is the same figure, rounded for display.
        changes |= {
            (index, names.index("value")): _NOT_A_HEADING,
            (index, names.index("factvaluenumeric")): "value",
        }
    return changes
