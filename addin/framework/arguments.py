"""The kinds of argument. A declaration names one in `Annotated`; it turns cells into a Python value."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Annotated, Any

import numpy as np

from addin.framework.fingerprints import remembered
from addin.framework.options import Options, TableOptions, bounded_number, choice_of, number_refusal
from mortality_core.arrays import Floats, Objects
from mortality_core.bundled import bundled_table
from mortality_core.bundled.lookup import is_table_name
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_AGE, MAX_VALUE, require_at_most
from mortality_core.tables import Table, join_tables, read_table, select
from mortality_core.tables.cells import NumberStyle, is_empty, is_error, number_of, parse_numbers, text_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.grid import Grid, rectangle
from mortality_core.tables.headings import heading, measure_named
from mortality_core.tables.joining import is_vector, side_by_side
from mortality_core.tables.measures import named_values
from mortality_core.tables.selection import pick

MAX_NUMBERS = 100_000
_RUN = re.compile(r"(\d{1,3}) ?(?:[-–]|to) ?(\d{1,3})")


def single_cell(source: Any) -> tuple[bool, Any]:
    """Whether the argument is one cell, bare or as a range, and that cell."""
    for _ in range(2):
        if isinstance(source, list | tuple | np.ndarray) and np.ndim(source[:0]) and len(source) == 1:
            source = source[0]
    return isinstance(source, str | PathLike) or not hasattr(source, "__len__"), source


@dataclass(frozen=True)
class Kind:
    """`help` is the one line that the function wizard shows."""

    help: str

    def convert(self, name: str, source: Any, options: Options) -> Any:
        raise NotImplementedError


def _one(name: str, source: Any) -> Any:
    is_single, cell = single_cell(source)
    if not is_single:
        raise MortalityError(f"{name} is a range; it must be one cell. Check the order of the arguments.")
    if is_error(cell):
        raise MortalityError(f"{name} is {shown(cell)}. Correct the error in that cell.")
    # In the shell, a word may happen to name a file.
    return str(cell) if isinstance(cell, PathLike) else cell


@dataclass(frozen=True)
class Text(Kind):
    """One cell of text, or one of `choices`."""

    choices: tuple[str, ...] = ()

    def convert(self, name: str, source: Any, options: Options) -> str:
        cell = _one(name, source)
        return choice_of(name, cell, self.choices) if self.choices else text_of(cell)


@dataclass(frozen=True)
class Number(Kind):
    """One number within bounds; an int if `whole`."""

    low: float = -MAX_VALUE
    high: float = MAX_VALUE
    whole: bool = False

    def convert(self, name: str, source: Any, options: Options) -> float:
        return bounded_number(name, _one(name, source), self.low, self.high, self.whole)


def listed_numbers(text: str) -> list[Any]:
    """The items of text such as "60,65,70" or "60-70"."""
    items: list[Any] = []
    for part in text.split(",", MAX_NUMBERS // 100):
        run = _RUN.fullmatch(part.strip())
        items += range(int(run[1]), int(run[2]) + 1) if run and int(run[1]) <= int(run[2]) else [part]
    return items


@dataclass(frozen=True)
class Numbers(Kind):
    """A cell or range of numbers, as a matrix of the same shape. A column may have its heading."""

    low: float = -MAX_VALUE
    high: float = MAX_VALUE
    are_years: bool = False

    def convert(self, name: str, source: Any, options: Options) -> Floats:
        if type(source) in (int, float):
            return np.array([[bounded_number(name, source, self.low, self.high)]])
        is_list = isinstance(source, str) and not is_error(source) and self._is_list(source)
        grid = read_grid(listed_numbers(source) if is_list else source)
        require_at_most(grid.cells.size, MAX_NUMBERS, f"The number of cells in {name}", "Select fewer.")
        cells = _without_margins(grid)
        if not cells.size:
            raise MortalityError(f"{name} is empty. Give a number, or a range of them.")
        values = parse_numbers(cells.ravel(), name, NumberStyle(separator=grid.separator))[0].reshape(
            cells.shape
        )
        for row, column in np.argwhere(~((values >= self.low) & (values <= self.high)))[:1].tolist():
            cell = cells[row, column] if np.isnan(values[row, column]) else values[row, column]
            place = name if cells.size == 1 else f"{name} in row {row + 1}, column {column + 1}"
            raise number_refusal(place, None if is_empty(cell) else cell, self.low, self.high)
        return values

    def _is_list(self, text: str) -> bool:
        """Of ages or years, "60,65" is two of them. "60,5" and "60,25" are each one, with a decimal comma."""
        if number_of(text) is None:
            return True
        parts = text.strip().split(",")
        are_years = self.are_years or self.high == MAX_AGE
        if not are_years or len(parts) < 2 or not all(part.isdecimal() for part in parts):
            return False
        return len(parts) > 2 or (
            len(parts[1]) > 1 and parts[1][0] != "0" and (int(parts[1]) > int(parts[0]) or parts[1] != "25")
        )


def _without_margins(grid: Grid) -> Objects:
    """Leave out headings, and empty columns at the right; of a file, also its titles and empty lines."""
    rows = [row for row in grid.cells.tolist() if not (grid.name and all(map(is_empty, row)))]

    def is_heading(row: list[Any]) -> bool:
        is_text = all(
            is_empty(c) or (isinstance(c, str) and number_of(c) is None and not is_error(c)) for c in row
        )
        return is_text and not is_empty(row[0]) and (len(row) > 1 or heading(row[0]).role != "unknown")

    start = 0
    while start < min(len(rows) - 1, 10 if grid.name else 1) and is_heading(rows[start]):
        start += 1
    width = max(
        (c + 1 for row in rows[start:] for c, cell in enumerate(row) if not is_empty(cell)), default=0
    )
    return rectangle(row[:width] for row in rows[start:])


def _has_cells(grid: Grid) -> bool:
    return grid.cells.size > 0


@dataclass(frozen=True)
class Cells(Kind):
    """A range or file as it stands, for what is not a table by age: records, or a summary.

    Of a workbook, the first sheet that `is_wanted` is read.
    """

    is_wanted: Callable[[Grid], bool] = _has_cells

    def convert(self, name: str, source: Any, options: Options) -> Grid:
        sheet, encoding = getattr(options, "sheet", None), getattr(options, "encoding", None)
        return read_grid(source, sheet, encoding, self.is_wanted, getattr(options, "range_", None))


@dataclass(frozen=True)
class Tidy(Kind):
    """A table, or the name of a bundled one, read and cut down by the options.

    `unnamed` is what values with no heading are taken for. `values` adds the optional argument of that
    name. Reading options and ranges of ages and years serve a function's first table; a later one
    takes them with its name in front, as in `other.year=1961`. A key picked without such a name
    is picked in each table that is split by it, unless it is among that table's `unpicked`.
    """

    unnamed: str = "qx"
    values: bool = False
    unpicked: tuple[str, ...] = ()

    def read(self, source: Any, values: Any, options: TableOptions) -> Table:
        """The whole table."""
        stated = options.from_ and measure_named(options.from_)
        opening = {"sheet": options.sheet, "range": options.range_, "encoding": options.encoding}
        reading = {"scale": options.scale, "decimal": options.decimal, "columns": dict(options.columns)}
        if isinstance(source, Table) and values is None:
            return read_table(source, **opening, **reading)  # type: ignore[arg-type]
        return remembered(
            (source, values),
            (self.unnamed, stated, repr(opening), repr(reading)),
            lambda: named_values(_read(source, values, opening, reading, stated), self.unnamed, stated),
        )


def _read(
    source: Any, values: Any, opening: dict[str, Any], reading: dict[str, Any], measure: str | None
) -> Table:
    is_single, cell = single_cell(source)
    if values is None:
        is_name = is_single and isinstance(cell, str) and is_table_name(cell)
        return read_table(bundled_table(cell) if is_name else source, measure=measure, **opening, **reading)
    grid = read_grid(source, opening["sheet"], opening["encoding"], address=opening["range"])
    second = read_grid(values, encoding=opening["encoding"] if isinstance(values, PathLike) else None)
    if is_vector(grid):
        return read_table(side_by_side(grid, second), measure=measure, **reading)
    if is_vector(second):
        raise MortalityError(
            "values is given, but the table has more than ages. Give ages alone, or leave it out."
        )
    return join_tables(read_table(grid, **reading), read_table(second, decimal=reading["decimal"]))


@cached
def selected(
    table: Table, ages: Any, years: Any, picks: tuple[tuple[str, str], ...], prefix: str = ""
) -> Table:
    """The same object for the same request, so that fits can be cached by their table."""
    for name, value in picks:
        table = pick(table, name, value)
    table = select(table, ages=ages, years=years)
    return replace(table, _option_prefix=prefix) if prefix else table


MORTALITY_HELP = "A range with its headings: age, and mx, qx, lx, dx, or deaths and exposure."
Mortality = Annotated[Table, Tidy(MORTALITY_HELP)]
Ages = Annotated[Floats, Numbers('An age, a range of ages, or text such as "60-70".', low=0, high=MAX_AGE)]
