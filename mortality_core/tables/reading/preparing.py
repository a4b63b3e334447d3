"""Splitting cells that hold several values, so that a table can be found."""

import re
from dataclasses import replace

import numpy as np

from mortality_core.arrays import factorize, objects
from mortality_core.tables.cells import is_empty
from mortality_core.tables.grid import Grid, rectangle
from mortality_core.tables.reading.runs import ROWS_SEARCHED
from mortality_core.tables.text_files import text_grid

_PACKED_HEADING = re.compile(r"\w+(?:,\w+)+[\\/]\w+")
_FLAG = re.compile(r"(?<=[\d:]) ?(?:[a-z]{1,3}|@[A-Z])$")


def prepared(grid: Grid) -> Grid:
    """The grid with a value in each cell."""
    return _with_keys_unpacked(_split_into_columns(grid)) if grid.cells.size else grid


def _split_into_columns(grid: Grid) -> Grid:
    """A text file pasted into a sheet lands in one column, a line to a cell."""
    cells = grid.cells
    if grid.separator or len(cells) < 3 or not all(map(is_empty, cells[:ROWS_SEARCHED, 1:].flat)):
        return grid
    lines = ["" if cell is None else str(cell) for cell in cells[:, 0].tolist()]
    if sum(bool(re.search(r"\d[\s,;|]+[\d.]", line[:200])) for line in lines[:ROWS_SEARCHED]) < 2:
        return grid
    return replace(text_grid("\n".join(lines).encode("utf-8", "replace")), name=grid.name)


def _with_keys_unpacked(grid: Grid) -> Grid:
    r"""Bulk downloads head one column "sex,age,geo\time", and put a flag after a value, as in "81.2 p"."""
    corner = grid.cells[0, 0]
    if not isinstance(corner, str) or not _PACKED_HEADING.fullmatch(corner.strip()):
        return grid
    keys = rectangle(re.split(r"[\\/]", str(cell))[0].split(",") for cell in grid.cells[:, 0].tolist())
    codes, distinct = factorize(grid.cells[:, 1:].ravel())
    values = objects([_FLAG.sub("", cell.strip()) if isinstance(cell, str) else cell for cell in distinct])
    return replace(grid, cells=np.hstack([keys, values[codes].reshape(len(keys), -1)]))
