"""A rectangle of cells: where a range, a DataFrame and a file meet."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, islice
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Objects, objects
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_CELLS, MAX_ROWS, require_at_most
from mortality_core.tables.cells import is_empty

_ADDRESS = re.compile(r"([A-Za-z]{1,3})?([1-9]\d{0,6})?:([A-Za-z]{1,3})?([1-9]\d{0,6})?")
_ROWS_AT_A_TIME = 20_000
_SMALLER = "Keep only the countries or years that you need."


@dataclass(frozen=True, eq=False)
class Grid:
    """`separator` is set for a text file; `guessed_encoding` when that file did not declare one.

    `top` rows and `left` columns of the source lie before these cells.
    """

    cells: Objects
    separator: str | None = None
    guessed_encoding: str | None = None
    name: str = ""
    top: int = 0
    left: int = 0


def column_letter(column: int) -> str:
    """A column's name in a spreadsheet: A for column 0."""
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    """The opposite of `column_letter`."""
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters.upper(), 0) - 1


def cropped(grid: Grid, address: str) -> Grid:
    """The cells at an address such as A5:H110, A:H or 5:110."""
    found = _ADDRESS.fullmatch(address.replace("$", "").replace(" ", ""))
    if found:
        left, top = column_number(found[1] or "A"), int(found[2] or 1) - 1
        right, bottom = column_number(found[3] or "ZZZ") + 1, int(found[4] or MAX_ROWS)
    if not found or left >= right or top >= bottom:
        raise MortalityError(
            f"range is {shown(address)}. Write its corners, as in A5:H110, or A:H, or 5:110."
        )
    cells = _without_empty_end(grid.cells[top:bottom, left:right])
    if not cells.size:
        height, width = grid.cells.shape
        raise MortalityError(
            f"range={address} is empty. The cells end at {column_letter(max(width - 1, 0))}{height}."
        )
    return replace(grid, cells=cells, top=top, left=left)


def used_cells(cells: Objects) -> Booleans:
    """Whether each cell holds anything, without a Python loop."""
    return np.not_equal(cells, None) & (cells != "") & (cells == cells)  # type: ignore[call-overload]


def require_size(rows: int, cells: int) -> None:
    """Refuse a table past the limits."""
    require_at_most(rows, MAX_ROWS, "The number of rows", _SMALLER)
    require_at_most(cells, MAX_CELLS, "The number of cells", _SMALLER)


def rectangle(rows: Iterable[Sequence[Any]]) -> Objects:
    """Rows of any lengths as one array, padded with None, without the empty rows at its end."""
    blocks: list[Objects] = []
    source, height, width = iter(rows), 0, 0
    while batch := list(islice(source, _ROWS_AT_A_TIME)):
        lengths = set(map(len, batch))
        widest = max(lengths)
        height, width = height + len(batch), max(width, widest)
        require_size(height, height * width)
        if len(lengths) > 1:
            batch = [[*row, *[None] * (widest - len(row))] for row in batch]
        flat = np.fromiter(chain.from_iterable(batch), object, len(batch) * widest)
        blocks.append(flat.reshape(len(batch), widest))
    if len(blocks) == 1:
        return _without_empty_end(blocks[0])
    cells, top = np.empty((height, width), object), 0
    for block in blocks:
        cells[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    return _without_empty_end(cells)


def _without_empty_end(cells: Objects) -> Objects:
    if len(cells) > 100 and all(map(is_empty, cells[-1])):
        # A whole-column selection has a million empty rows: drop them without a Python loop.
        used = np.flatnonzero(used_cells(cells).any(axis=1))
        cells = cells[: used[-1] + 1 if len(used) else 0]
    height = len(cells)
    while height and all(map(is_empty, cells[height - 1])):
        height -= 1
    return cells[:height]


def grid_of(source: Any) -> Grid:
    """The cells of a list of rows, an array, a DataFrame, a Series, or a mapping of columns or of ages."""
    if isinstance(source, Grid):
        return source
    if hasattr(source, "to_numpy"):
        return Grid(_frame_cells(source))
    if isinstance(source, dict) and not all(map(np.iterable, source.values())):
        return grid_of(list(source.items()))
    if isinstance(source, dict):
        return Grid(rectangle([name, *column] for name, column in source.items()).T)
    rows = source.tolist() if isinstance(source, np.ndarray | np.generic) else source
    if isinstance(rows, range):
        rows = list(rows[: MAX_ROWS + 1])
    if not isinstance(rows, list | tuple):
        rows = [[rows]]
    require_size(len(rows), 0)
    if not set(map(type, rows)) <= {list, tuple}:
        rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in rows]
    cells = rectangle(rows)
    if set(map(type, cells[:50].ravel().tolist())) & {list, dict, set, np.ndarray}:
        raise MortalityError("A cell holds a list. Give a list of rows, each a list of numbers or text.")
    return Grid(cells)


def _column_cells(column: Any) -> Objects:
    if column.dtype.kind == "M":
        # Dates repeat, and making an object of each is slow. The code of a blank is -1.
        codes, distinct = column.factorize()
        return objects([*distinct.to_pydatetime(), None])[codes]
    cells = column.to_numpy(dtype=object, copy=True)
    cells[column.isna().to_numpy()] = None
    return cells


def _frame_cells(frame: Any) -> Objects:
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    require_size(len(frame), frame.size)
    body = np.empty(frame.shape, object)
    for index in range(frame.shape[1]):
        body[:, index] = _column_cells(frame.iloc[:, index])
    if frame.columns.tolist() == list(range(frame.shape[1])):
        return _without_empty_end(body)
    levels = [frame.columns.get_level_values(level).tolist() for level in range(frame.columns.nlevels)]
    return _without_empty_end(np.vstack([np.array(levels, object), body]))
