"""Column widths, row heights and pages, worked out from what a finished sheet shows."""

import re
from collections.abc import Callable, Sequence
from math import ceil
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from workbook_templates.kit import styles
from workbook_templates.kit.tables import Block, Column

# Widths are in digits of the standard font, and heights in points.
_WIDEST_COLUMN = 70
_PROSE_WIDTH = 115
# Beyond this a page would be shrunk to less than about two thirds, so the sheet takes more pages.
_WIDEST_PAGE = 200
_SPARE_COLUMN = 9
_GAP = 3
_MARGINS, _BOLD = 2.5, 1.04
_SHORT_HEADING = 9
_WIDEST_PORTRAIT = 135
_LINE, _PADDING, _TALLEST = 14.5, 3.5, 400
# Text this short stands like a figure in a column of figures.
_LONGEST_MARK = 12
_LETTER_WIDTHS = (
    dict.fromkeys("ijlI.,;:'|! ", 0.5)
    | dict.fromkeys('ftrJ()[]-"/', 0.7)
    | dict.fromkeys("cksvxyz", 0.9)
    | dict.fromkeys("ABCDGHKNOQRUVX", 1.25)
    | dict.fromkeys("mwMW%@", 1.65)
)


def lay_out(
    worksheet: Worksheet,
    tables: Sequence[tuple[Block, Sequence[Column]]],
    prose_rows: Sequence[int],
    value_at: Callable[[int, int], Any],
    has_chart_pairs: bool,
) -> list[float]:
    """Set widths, heights, alignment and pages, and give the widths of the columns."""
    needed: dict[int, float] = {}
    # Each text as its row, its column, and whether it runs on to the edge of the prose.
    texts = [(row, 1, True) for row in prose_rows]
    for block, columns in tables:
        for position, column in enumerate(columns, min(block.columns.values())):
            rows = range(block.top, block.top + block.height)
            values = [value_at(row, position) for row in rows]
            wrapped = _align(worksheet, rows, position, values)
            texts += [(row, position, column.runs_on) for row in (block.top - 1, *wrapped)]
            if not column.runs_on:
                formats = [worksheet.cell(row, position).number_format for row in rows]
                needed[position] = max(needed.get(position, 0), _column_width(column, values, formats))
    widths = [needed.get(position, _GAP) for position in range(1, max(needed, default=0) + 1)]
    while sum(widths) < _PROSE_WIDTH - _SPARE_COLUMN:
        widths.append(_SPARE_COLUMN)
    for position, width in enumerate(widths, 1):
        worksheet.column_dimensions[get_column_letter(position)].width = width
    table_rows = {row for block, _ in tables for row in range(block.top, block.top + block.height)}
    _set_heights(worksheet, widths, texts, table_rows, value_at)
    worksheet.page_setup.fitToWidth = ceil(sum(widths) / _WIDEST_PAGE)
    is_upright = sum(widths) <= _WIDEST_PORTRAIT and not has_chart_pairs
    worksheet.page_setup.orientation = "portrait" if is_upright else "landscape"
    if sum(widths) > _WIDEST_PAGE:
        worksheet.print_title_cols = "A:A"
    return widths


def _align(worksheet: Worksheet, rows: range, position: int, values: Sequence[Any]) -> list[int]:
    """Figures go right and text goes left. Gives the rows whose text may wrap."""
    words = {row: value for row, value in zip(rows, values, strict=True) if isinstance(value, str) and value}
    is_text = 2 * len(words) > sum(value not in (None, "") for value in values)
    wrapped = {row for row, word in words.items() if is_text or len(word) > _LONGEST_MARK}
    for row in rows:
        worksheet.cell(row, position).alignment = styles.LEFT if is_text or row in wrapped else styles.RIGHT
    worksheet.cell(rows[0] - 1, position).alignment = styles.LEFT if is_text else styles.HEADING_RIGHT
    return sorted(wrapped)


def _column_width(column: Column, values: Sequence[Any], formats: Sequence[str]) -> float:
    """Wide enough for every value, and for a long heading on two or three lines."""
    heading = _text_width(column.heading)
    words = [_text_width(word) for word in column.heading.split()]
    longest = max(*map(_shown_width, values, formats), *words, min(heading, _SHORT_HEADING), heading / 2.3, 4)
    return column.width or min(ceil(_BOLD * longest + _MARGINS), _WIDEST_COLUMN)


def _set_heights(
    worksheet: Worksheet,
    widths: Sequence[float],
    texts: Sequence[tuple[int, int, bool]],
    table_rows: set[int],
    value_at: Callable[[int, int], Any],
) -> None:
    """Every height is stated, since Excel and Calc would each choose their own."""
    edge = next((c for c in range(1, len(widths)) if sum(widths[:c]) >= _PROSE_WIDTH), len(widths))
    heights = dict.fromkeys(table_rows, _LINE)
    for row, position, runs_on in texts:
        last = max(edge, position) if runs_on else position
        if last > position:
            worksheet.merge_cells(start_row=row, start_column=position, end_row=row, end_column=last)
        font = worksheet.cell(row, position).font
        size = (font.sz or styles.POINTS) / styles.POINTS
        room = (sum(widths[position - 1 : last]) - _MARGINS) / size / (_BOLD if font.b else 1)
        lines = _line_count(str(value_at(row, position) or ""), room)
        heights[row] = max(heights.get(row, 0), lines * _LINE * size)
    for row, height in heights.items():
        worksheet.row_dimensions[row].height = min(height + _PADDING, _TALLEST)


def _text_width(text: str) -> float:
    return sum(_LETTER_WIDTHS.get(letter, 1.0 if ord(letter) < 0x2E80 else 2.0) for letter in text)


def _shown_width(value: Any, number_format: str) -> float:
    if isinstance(value, str | bool) or value is None:
        return _text_width(str(value or ""))
    if number_format == "General" or "E" in number_format:
        return min(len(f"{value:.10g}"), 11)
    decimals = len(re.sub("[^0#].*", "", number_format.partition(".")[2]))
    return _text_width(f"{value * (100 if '%' in number_format else 1):,.{decimals}f}")


def _line_count(text: str, room: float) -> int:
    count, used = 1, 0.0
    for width in map(_text_width, text.split()):
        if used and used + width > room:
            count, used = count + 1, 0
        used += width + _LETTER_WIDTHS[" "]
    return max(count, ceil(_text_width(text) / max(room, 1)))
