"""The gallery: a sheet for each function, with an array formula and its stored result."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.worksheet.formula import ArrayFormula

from workbook_templates.kit import Block, Book, Column, Sheet, styles
from workbook_templates.kit.stored_values import with_stored_values

Rows = Sequence[Sequence[Any]]
_ABOUT = (
    "A working example of every function. Each result is one array formula, with its values stored. Blue "
    "on cream is an input: change it and the result follows. If results show #NAME?, the add-in is not "
    "loaded: run mortality install, and start the spreadsheet again."
)
_ENTERING = (
    "To write your own: in Excel 365 or 2021, type the formula and it spills. In Calc, end it with "
    "Ctrl+Shift+Enter. In Excel 2016 or 2019, first select as many cells as the result has, then do the same."
)
_TEXT_OR_NAME = re.compile(r'"[^"]*"|[A-Za-z_]\w*')
# Excel computes a workbook afresh on opening if an older version last did so.
_LATEST_CALCULATION = 191029


@dataclass(frozen=True)
class Input:
    """A range that an example's formula calls by `name`."""

    name: str
    caption: str
    rows: Rows


@dataclass(frozen=True)
class Example:
    """`arguments` are names with their help; `rows` is what `formula` gives."""

    name: str
    category: str
    signature: str
    summary: str
    arguments: Sequence[tuple[str, str]]
    formula: str
    inputs: Sequence[Input]
    rows: Rows


def gallery_workbook(examples: Sequence[Example]) -> bytes:
    """The .xlsx file."""
    book = Book("Function gallery", _ABOUT)
    book.summary.paragraphs([_ENTERING], styles.REMARK)
    contents = book.summary.table(
        [
            Column("Function", [example.name for example in examples], width=27),
            Column("What it gives", [example.summary for example in examples]),
            Column("Category", [example.category for example in examples]),
        ]
    )
    arrays = {}
    for row, example in enumerate(examples):
        sheet = book.sheet(example.name, example.signature, example.summary)
        book.summary.link(contents, "Function", row, sheet.name)
        arrays[sheet.name] = _lay_out(sheet, example)
    # The kit has laid the results out as values. The first cell of each now takes the formula.
    workbook, stored = load_workbook(io.BytesIO(book.content())), {}
    workbook.calculation.fullCalcOnLoad, workbook.calculation.calcId = False, _LATEST_CALCULATION
    for (name, array), example in zip(arrays.items(), examples, strict=True):
        corner = array.ref.partition(":")[0]
        workbook[name][corner] = array
        stored[(name, *coordinate_to_tuple(corner))] = example.rows[0][0]
    return with_stored_values(workbook, stored)


def _lay_out(sheet: Sheet, example: Example) -> ArrayFormula:
    """The help, then the inputs and the result side by side."""
    sheet.paragraphs(f"{name}: {text}" for name, text in example.arguments)
    sheet.heading("Example")
    # The formula is shown above the ranges that it names, so its row is filled in last.
    formula_row = sheet.row
    sheet.row += 1
    sheet.paragraphs((given.caption for given in example.inputs), styles.REMARK)
    block, addresses = None, {}
    for given in example.inputs:
        headings = [given.name.replace("_", " "), *[""] * (max(map(len, given.rows)) - 1)]
        block = sheet.table(_columns(headings, given.rows, "input"), beside=block)
        addresses[given.name] = _extent(block, block.top)
    first, *body = example.rows
    is_headed = all(isinstance(cell, str) for cell in first)
    columns = (
        _columns(first, body) if is_headed else _columns(["result", *[""] * (len(first) - 1)], example.rows)
    )
    block = sheet.table(columns, beside=block)
    formula = _TEXT_OR_NAME.sub(lambda found: addresses.get(found[0], found[0]), example.formula)
    sheet.row = formula_row
    sheet.paragraphs([formula], styles.SECTION)
    return ArrayFormula(_extent(block, block.top - is_headed), formula)


def _columns(headings: Sequence[str], rows: Rows, role: styles.Role = "plain") -> list[Column]:
    columns = []
    for position, heading in enumerate(headings):
        values = [row[position] if position < len(row) else None for row in rows]
        number_format = "General" if role == "input" else _number_format(values)
        columns.append(Column(heading, values, number_format, role, key=f"c{position}"))
    return columns


def _number_format(values: Sequence[Any]) -> str:
    """Decimals to suit a column's size, unless its numbers are whole or mixed with text."""
    sizes = [abs(value) for value in values if isinstance(value, float) and not value.is_integer()]
    if not sizes or any(isinstance(value, str | bool) and value != "" for value in values):
        return "General"
    return "#,##0.00" if max(sizes) >= 1000 else "0.0000" if max(sizes) >= 2 else "0.000000"


def _extent(block: Block, top: int) -> str:
    left, right = (get_column_letter(end(block.columns.values())) for end in (min, max))
    return f"{left}{top}:{right}{block.top + block.height - 1}"
