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
from openpyxl.worksheet.worksheet import Worksheet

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
_NARROWEST_FIGURES = 11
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
        _make_legible(workbook[name], array.ref)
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
    return [
        Column(heading, [row[at] if at < len(row) else None for row in rows], role=role, key=f"c{at}")
        for at, heading in enumerate(headings)
    ]


def _make_legible(worksheet: Worksheet, result: str) -> None:
    """A result's column may mix large figures, small ones and notes, so each cell is seen to."""
    for column in zip(*worksheet[result], strict=True):
        dimension = worksheet.column_dimensions[column[0].column_letter]
        figures = [cell for cell in column if type(cell.value) in (int, float)]
        texts = [cell for cell in column[1:] if isinstance(cell.value, str)]
        if any(cell.value % 1 for cell in figures):
            largest = max(abs(cell.value) for cell in figures)
            dimension.width = max(dimension.width, len(f"{largest:,.2f}") + 2, _NARROWEST_FIGURES)
            for cell in figures:
                cell.number_format = _number_format(abs(cell.value), None if texts else largest)


def _number_format(size: float, largest: float | None) -> str:
    """Decimals to suit the largest number of a column of like figures, unless they would hide this one."""
    if largest is None and size % 1 == 0:
        return "0"
    if 0 < size < 1e-4:
        return "0.00E+00"
    guide = size if largest is None or 0 < size < 1 < largest / 1000 else largest
    return "#,##0.00" if guide >= 1000 else "0.0000" if guide >= 10 else "0.000000"


def _extent(block: Block, top: int) -> str:
    left, right = (get_column_letter(end(block.columns.values())) for end in (min, max))
    return f"{left}{top}:{right}{block.top + block.height - 1}"
