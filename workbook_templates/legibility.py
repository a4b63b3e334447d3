"""Number formats and column widths that make a function's result easy to read, in any spreadsheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import floor, log10
from typing import Any

GENERAL = "General"
# Calc receives TRUE from an add-in as 1.
_TRUTH = '"TRUE";"TRUE";"FALSE"'
_SCIENTIFIC = "0.00E+00"
_MOST_DECIMALS = 10
_NARROWEST, _WIDEST_MIXED, _WIDEST = 8, 40, 60


@dataclass(frozen=True)
class Run:
    """Cells down one column that share a number format. Rows and columns count from 0."""

    column: int
    top: int
    height: int
    number_format: str


def is_headed(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether the first row holds headings."""
    return all(isinstance(cell, str) for cell in rows[0])


def format_runs(rows: Sequence[Sequence[Any]]) -> Iterator[Run]:
    """The formats, in Excel's English codes, of the cells that need more than General."""
    for column, cells in enumerate(zip(*rows, strict=True)):
        top = 0
        for number_format, members in groupby(_formats(cells)):
            height = len(list(members))
            if number_format != GENERAL:
                yield Run(column, top, height, number_format)
            top += height


def column_widths(rows: Sequence[Sequence[Any]]) -> list[int]:
    """The width of each column, in characters."""
    widths = []
    for cells in zip(*rows, strict=True):
        longest = max(map(_length, cells, _formats(cells)))
        widths.append(min(max(_NARROWEST, longest + 2), _WIDEST_MIXED if _is_mixed(cells) else _WIDEST))
    return widths


def wrapped_columns(rows: Sequence[Sequence[Any]]) -> list[int]:
    """The columns whose text is too long for them. Text in the last one runs on over the empty sheet."""
    columns = zip(zip(*rows, strict=True), column_widths(rows)[:-1], strict=False)
    return [
        at
        for at, (cells, width) in enumerate(columns)
        if any(isinstance(cell, str) and len(cell) > width for cell in cells)
    ]


def _is_mixed(cells: Sequence[Any]) -> bool:
    """Whether a column holds figures of different kinds, as the values of a summary do."""
    has_words = any(isinstance(cell, str | bool) and cell != "" for cell in cells[1:])
    is_summary = cells[0] in ("value", "std_error", "statistic")
    return (has_words or is_summary) and any(type(cell) in (int, float) for cell in cells)


def _formats(cells: Sequence[Any]) -> list[str]:
    """Whole numbers stay General, which still shows decimals if a change of the input brings some."""
    if _is_mixed(cells):
        return [_own_format(cell) for cell in cells]
    sizes = [abs(cell) for cell in cells if type(cell) in (int, float)]
    if all(size % 1 == 0 for size in sizes):
        return [_TRUTH if isinstance(cell, bool) else GENERAL for cell in cells]
    largest, smallest = max(sizes), min(filter(None, sizes))
    if largest > 1e15 or largest < 10.0 ** (2 - _MOST_DECIMALS):
        code = _SCIENTIFIC
    elif largest >= 10:
        code = _fixed(2 if largest >= 1000 or smallest >= 0.1 else 6 if smallest < 0.001 else 4)
    else:
        # Rates: the smallest keeps two significant digits.
        code = _fixed(min(max(6, _decimals(smallest, 2)), max(8, _decimals(largest, 3))))
    return [GENERAL if row == 0 and isinstance(cell, str) else code for row, cell in enumerate(cells)]


def _own_format(cell: Any) -> str:
    if isinstance(cell, bool):
        return _TRUTH
    if not isinstance(cell, float) or cell % 1 == 0:
        return GENERAL
    decimals = _decimals(abs(cell), 5)
    return _SCIENTIFIC if decimals > _MOST_DECIMALS or decimals < -10 else _fixed(max(decimals, 2))


def _decimals(size: float, digits: int) -> int:
    """The decimals that show so many significant digits."""
    return digits - 1 - floor(log10(size))


def _fixed(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}"


def _length(cell: Any, number_format: str) -> int:
    if isinstance(cell, str | bool):
        return len(str(cell))
    if number_format == _SCIENTIFIC:
        return len(f"{cell:.2E}")
    return len(f"{cell:,.{len(number_format.partition('.')[2])}f}")
