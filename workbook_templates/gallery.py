"""The gallery: a sheet for each function, with a live array formula and its stored result.

Calc computes every array formula on opening, so without the add-in each would show #NAME?. Each formula
therefore falls back on a copy of its result, and says so, when a probe finds that the add-in is not loaded.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.styles import Font
from openpyxl.utils import absolute_coordinate, get_column_letter
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.worksheet import Worksheet

from workbook_templates.kit import Block, Book, Column, Sheet, styles
from workbook_templates.kit.sheet import put
from workbook_templates.kit.stored_values import with_stored_values
from workbook_templates.legibility import column_widths, format_runs, is_headed

Rows = Sequence[Sequence[Any]]
IS_LOADED = "mortality_is_loaded"
_PROBE = "=NOT(ISERROR(MORTALITY_MODELS()))"
_STORED = "Stored"
_ABOUT = (
    "A working example of every function. Each result is one array formula. Blue on cream is an input: "
    "change it and the result follows. The formula to copy is the one under the heading Example. In the "
    "cells it stands inside an IF, which shows a stored result on a computer that does not have the add-in."
)
_ENTERING = (
    "To write your own formula in Excel 365 or 2021, type it and it spills. In Calc, end it with "
    "Ctrl+Shift+Enter. In Excel 2016 or 2019, first select as many cells as the result has, then do the same."
)
_NOT_LOADED = (
    "The add-in is not loaded, so this stored result does not follow the inputs. Run mortality install."
)
_WARNING = Font(name="Calibri", bold=True, color=styles.PALETTE[1])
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


@dataclass(frozen=True)
class _Place:
    """An example on its sheet: its formula with addresses, and the cells of its result and of its warning."""

    sheet: str
    formula: str
    result: str
    warning: str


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
    places = []
    for row, example in enumerate(examples):
        sheet = book.sheet(example.name, example.signature, example.summary)
        book.summary.link(contents, "Function", row, sheet.name)
        places.append(_lay_out(sheet, example))
    # The kit has laid the results out as values. The first cell of each now takes the formula.
    workbook = load_workbook(io.BytesIO(book.content()))
    workbook.calculation.fullCalcOnLoad, workbook.calculation.calcId = False, _LATEST_CALCULATION
    copies, values = workbook.create_sheet(_STORED), {}
    copies.sheet_state = "hidden"

    def enter(worksheet: Worksheet, cells: str, formula: str, value: Any) -> None:
        corner = cells.partition(":")[0]
        worksheet[corner] = ArrayFormula(cells, formula)
        values[(worksheet.title, *coordinate_to_tuple(corner))] = value

    enter(copies, "A1", _PROBE, True)
    _define(workbook, IS_LOADED, "A1")
    for place, example in zip(places, examples, strict=True):
        worksheet, copy = workbook[place.sheet], f"stored_{example.name.lower()}"
        _define(workbook, copy, _append_copy(copies, example.rows))
        _make_legible(worksheet, place.result, example.rows)
        enter(worksheet, place.result, f"=IF({IS_LOADED},{place.formula[1:]},{copy})", example.rows[0][0])
        enter(worksheet, place.warning, f'=IF({IS_LOADED},"","{_NOT_LOADED}")', "")
        worksheet[place.warning].font = _WARNING
    return with_stored_values(workbook, values)


def _append_copy(copies: Worksheet, rows: Rows) -> str:
    """Write a result below the last, and give its address."""
    top = copies.max_row + 2
    for row, cells in enumerate(rows, top):
        for column, cell in enumerate(cells, 1):
            # An empty cell would be shown as 0.
            put(copies, row, column, " " if cell == "" else cell)
    return f"A{top}:{get_column_letter(len(rows[0]))}{top + len(rows) - 1}"


def _define(workbook: Workbook, name: str, cells: str) -> None:
    workbook.defined_names[name] = DefinedName(name, attr_text=f"{_STORED}!{absolute_coordinate(cells)}")


def _lay_out(sheet: Sheet, example: Example) -> _Place:
    """The help, then the inputs and the result side by side."""
    sheet.paragraphs(f"{name}: {text}" for name, text in example.arguments)
    sheet.heading("Example")
    # The formula is shown above the ranges that it names, so its row is filled in last.
    formula_row = sheet.row
    sheet.row += 2
    sheet.paragraphs((given.caption for given in example.inputs), styles.REMARK)
    block, addresses = None, {}
    for given in example.inputs:
        headings = [given.name.replace("_", " "), *[""] * (max(map(len, given.rows)) - 1)]
        block = sheet.table(_columns(headings, given.rows, "input"), beside=block)
        addresses[given.name] = _extent(block, block.top)
    first, *body = example.rows
    has_headings = is_headed(example.rows)
    unheaded = ["result", *[""] * (len(first) - 1)]
    columns = _columns(first, body) if has_headings else _columns(unheaded, example.rows)
    block = sheet.table(columns, beside=block)
    formula = _TEXT_OR_NAME.sub(lambda found: addresses.get(found[0], found[0]), example.formula)
    sheet.row = formula_row
    sheet.paragraphs([formula], styles.SECTION)
    return _Place(sheet.name, formula, _extent(block, block.top - has_headings), f"A{formula_row + 1}")


def _columns(headings: Sequence[str], rows: Rows, role: styles.Role = "plain") -> list[Column]:
    return [
        Column(heading, [row[at] if at < len(row) else None for row in rows], role=role, key=f"c{at}")
        for at, heading in enumerate(headings)
    ]


def _make_legible(worksheet: Worksheet, result: str, rows: Rows) -> None:
    cells, widths = worksheet[result], column_widths(rows)
    for run in format_runs(rows):
        dimension = worksheet.column_dimensions[cells[0][run.column].column_letter]
        dimension.width = max(dimension.width, widths[run.column])
        for row in cells[run.top : run.top + run.height]:
            row[run.column].number_format = run.number_format


def _extent(block: Block, top: int) -> str:
    left, right = (get_column_letter(end(block.columns.values())) for end in (min, max))
    return f"{left}{top}:{right}{block.top + block.height - 1}"
