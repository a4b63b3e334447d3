"""Columns, the formulas that run down them, and references to them once they are placed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl.utils import get_column_letter, quote_sheetname

from workbook_templates.kit.styles import Role

_PLACEHOLDER = re.compile(r"\[(?:(\d+)\.)?(\w+)([+-]\d+|@-?\d+|:|\*)?\]")


@dataclass(frozen=True)
class Formula:
    """A live formula; any other text is written as text. Never put a user's text into one.

    In a table, `[lx]` is this row of the column with the key lx, `[lx+1]` the next row, `[lx@0]`
    and `[lx@-1]` the first and last, `[lx:]` this row to the last, and `[lx*]` the whole column.
    `first` and `last` replace the formula in those rows; an empty one leaves the cell empty.
    """

    text: str
    first: "str | None" = None
    last: "str | None" = None

    def in_row(self, row: int, height: int) -> str:
        if row == height - 1 and self.last is not None:
            return self.last
        return self.first if row == 0 and self.first is not None else self.text


@dataclass(frozen=True)
class Column:
    """`values` is one Formula for all rows, or a value or Formula for each. `key` defaults to `heading`.

    A last column of text that `runs_on` takes the rest of the page, and does not widen the tables above it.
    """

    heading: str
    values: Formula | Sequence[Any] | Any
    number_format: str = "General"
    role: Role = "plain"
    key: str = ""
    width: float | None = None
    runs_on: bool = False


@dataclass(frozen=True)
class Block:
    """A table on a sheet. `top` is the row of its first values."""

    sheet: str
    number: int
    top: int
    height: int
    columns: dict[str, int]

    def address(self, key: str, row: int, fixed: bool = False) -> str:
        """A cell without its sheet's name."""
        dollar = "$" * fixed
        return f"{dollar}{get_column_letter(self.columns[key])}{dollar}{self.top + row}"

    def cell(self, key: str, row: int = 0) -> str:
        """One cell, for a formula on any sheet. A negative row counts from the end."""
        return f"{quote_sheetname(self.sheet)}!{self.address(key, row % self.height, True)}"

    def range(self, key: str, first: int = 0, last: int = -1) -> str:
        """A column, or its rows from `first` to `last` inclusive."""
        return f"{self.cell(key, first)}:{self.address(key, last % self.height, True)}"

    def each(self, key: str, offset: int = 0) -> str:
        """For the formula of another table: this column, row for row."""
        return f"[{self.number}.{key}{offset:+d}]"


def resolved(text: str, row: int, own: Block, blocks: Sequence[Block]) -> str:
    """A formula with cell addresses in place of its column keys."""

    def address(found: re.Match[str]) -> str:
        block = own if found[1] is None else blocks[int(found[1])]
        key, how = found[2], found[3] or "+0"
        prefix = "" if block.sheet == own.sheet else f"{quote_sheetname(block.sheet)}!"
        if how in ":*":
            start = block.address(key, row) if how == ":" else block.address(key, 0, True)
            return f"{prefix}{start}:{block.address(key, block.height - 1, True)}"
        if how[0] == "@":
            return prefix + block.address(key, int(how[1:]) % block.height, True)
        return prefix + block.address(key, row + int(how))

    return _PLACEHOLDER.sub(address, text)
