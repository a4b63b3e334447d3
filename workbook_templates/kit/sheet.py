"""A sheet, written from the top down."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import ceil, isfinite
from typing import Any

import numpy as np
from openpyxl.formatting.rule import ColorScaleRule, FormulaRule
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from workbook_templates.kit import styles
from workbook_templates.kit.charts import Chart
from workbook_templates.kit.layout import lay_out
from workbook_templates.kit.tables import Block, Column, Formula, resolved

_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CHART_ROWS, _ROWS_ON_A_PAGE = 19, 43


def put(worksheet: Worksheet, row: int, column: int, value: Any) -> Any:
    """Write one cell. Text stays text, whatever it starts with; only a Formula is a formula."""
    cell: Any = worksheet.cell(row, column)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Formula):
        cell.value = value.text or None
    elif isinstance(value, str) and value:
        cell.value = _UNWRITABLE.sub("\ufffd", value)
        cell.data_type = "s"
        if value[0] in "=+-@":
            cell.quotePrefix = True
    elif value != "" and value is not None and isfinite(value):
        cell.value = value
    return cell


class Sheet:
    """Each method writes below what is there. Get one from `Book.sheet`."""

    def __init__(self, worksheet: Worksheet, blocks: list[Block]) -> None:
        self.worksheet = worksheet
        self.name: str = worksheet.title
        self.row = 1
        self.placed_charts: list[tuple[Chart, int, int]] = []
        self._blocks = blocks
        self._prose_rows: list[int] = []
        self._tables: list[tuple[Block, Sequence[Column]]] = []

    def title(self, text: str) -> None:
        put(self.worksheet, self.row, 1, text).font = styles.TITLE
        self.row += 1

    def heading(self, text: str) -> None:
        """The heading of a part of the sheet. An empty one takes no row."""
        if text:
            put(self.worksheet, self.row, 1, text).font = styles.SECTION
            self.row += 1

    def paragraphs(
        self, texts: Iterable[str | Formula], font: Font | None = None, fill: PatternFill | None = None
    ) -> None:
        """Wrapped text across the page, a row for each, then a blank row."""
        for text in filter(None, texts):
            cell = put(self.worksheet, self.row, 1, text)
            cell.alignment = styles.WRAPPED
            if fill:
                cell.fill = fill
            if font:
                cell.font = font
            self._prose_rows.append(self.row)
            self.row += 1
        self.row += 1

    def table(self, columns: Sequence[Column], *, freeze: bool = False, beside: Block | None = None) -> Block:
        """Headings and rows. `freeze` keeps the headings in view; `beside` puts it right of another."""
        height = max(len(column.values) for column in columns if not isinstance(column.values, Formula))
        top, left = (beside.top, max(beside.columns.values()) + 2) if beside else (self.row + 1, 1)
        places = {column.key or column.heading: left + index for index, column in enumerate(columns)}
        block = Block(self.name, len(self._blocks), top, height, places)
        self._blocks.append(block)
        self._tables.append((block, columns))
        for index, column in enumerate(columns):
            self._write_column(block, column, left + index)
        if freeze and not self.worksheet.freeze_panes:
            self.worksheet.freeze_panes = f"B{top}"
            self.worksheet.print_title_rows = f"{top - 1}:{top - 1}"
        self.row = max(self.row, top + height + 1)
        return block

    def freeze_first_column(self) -> None:
        """For tables one below another, whose headings differ. Call it before the first."""
        self.worksheet.freeze_panes = "B1"

    def figures(
        self, rows: Sequence[tuple[str, Any, str]], role: styles.Role = "computed", heading: str = "Figure"
    ) -> list[str]:
        """Labelled values or formulas as (label, value, number format). Gives a reference to each."""
        labels, values, formats = zip(*rows, strict=True)
        block = self.table([Column(heading, labels, key="label"), Column("Value", values, role=role)])
        for row, number_format in enumerate(formats):
            self.worksheet[block.address("Value", row)].number_format = number_format
        return [block.cell("Value", row) for row in range(len(rows))]

    def charts(self, charts: Sequence[Chart]) -> None:
        """Native charts, two to a row."""
        page_top = 1
        for index, chart in enumerate(charts):
            row = self.row + index // 2 * _CHART_ROWS
            self.placed_charts.append((chart, row, index % 2))
            if index > 1 and row + _CHART_ROWS - page_top > _ROWS_ON_A_PAGE:
                self.worksheet.row_breaks.append(Break(id=row - 1))
                page_top = row
        self.row += ceil(len(charts) / 2) * _CHART_ROWS

    def mark(self, block: Block, key: str, condition: str, fill: PatternFill = styles.MARKED) -> None:
        """Colour the cells of a column where a condition on this sheet, such as `[a]<>[b]`, holds."""
        rule = FormulaRule(formula=[resolved(condition, 0, block, self._blocks)], fill=fill)
        self.worksheet.conditional_formatting.add(block.range(key).partition("'!")[2].replace("$", ""), rule)

    def heat_map(self, block: Block, first: str, last: str, reach: float) -> None:
        """Colour the columns from `first` to `last`: blue at -reach, white at 0, orange at +reach."""
        ends = {"start": (-reach, "56A0D3"), "mid": (0, "FFFFFF"), "end": (reach, "E8853D")}
        scale: dict[str, Any] = {}
        for end, (value, colour) in ends.items():
            scale |= {f"{end}_type": "num", f"{end}_value": value, f"{end}_color": colour}
        cells = f"{block.address(first, 0)}:{block.address(last, block.height - 1)}"
        self.worksheet.conditional_formatting.add(cells, ColorScaleRule(**scale))

    def link(self, block: Block, key: str, row: int, sheet: str) -> None:
        """Make a cell lead to another sheet."""
        cell = self.worksheet[block.address(key, row)]
        cell.hyperlink = Hyperlink(ref=cell.coordinate, location=f"{quote_sheetname(sheet)}!A1")
        cell.font = Font(name="Calibri", size=11, underline="single", color=styles.PALETTE[0])

    def _write_column(self, block: Block, column: Column, position: int) -> None:
        head = put(self.worksheet, block.top - 1, position, column.heading)
        head.font, head.fill = styles.HEADING, styles.HEADING_FILL
        values = [column.values] * block.height if isinstance(column.values, Formula) else column.values
        for row, value in enumerate(values):
            if isinstance(value, Formula):
                value = Formula(resolved(value.in_row(row, block.height), row, block, self._blocks))
            cell = put(self.worksheet, block.top + row, position, value)
            cell.number_format, cell.border = column.number_format, styles.RULE
            if column.role != "plain" and not isinstance(value, Formula):
                cell.fill = styles.ROLE_FILLS[column.role]
                if column.role == "input":
                    cell.font = styles.INPUT

    def fit(self, value_at: Callable[[str, int, int], Any]) -> list[float]:
        """Lay the sheet out around its values, and give the widths of the columns."""
        has_pairs = any(side for _, _, side in self.placed_charts)
        return lay_out(
            self.worksheet, self._tables, self._prose_rows, partial(value_at, self.name), has_pairs
        )
