"""From what xlwings reads to the cells that `addin.call` takes."""

from decimal import Decimal
from typing import Any

from xlwings.conversion import Accessor, accessors

from addin.framework.calling import REFUSAL

# An error value comes through COM as this plus its number. xlwings names only the seven oldest.
_ERROR_BASE = 0x800A0000 - 2**32
_NEWER_ERRORS = {
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
_MANY_CELLS = 50_000


class ExcelCells(Accessor):  # type: ignore[misc]
    """xlwings' own reading, always as rows and with errors as text, between two stages of ours."""

    @classmethod
    def reader(cls, options: dict[str, Any]) -> Any:
        reading = accessors[None].reader(options | {"ndim": 2, "err_to_str": True})
        return reading.prepend_stage(_keep_used_part).append_stage(_make_plain)


def _keep_used_part(context: Any) -> None:
    """Whole columns would bring a million empty rows across from Excel."""
    if context.range is None:
        return
    cells = context.range.api
    if cells.Areas.Count > 1:
        # Excel would give the first area alone.
        context.range = None
        context.value = f"{REFUSAL} A range has several areas. Select one block, or join them with HSTACK."
    elif cells.CountLarge > _MANY_CELLS:
        used = cells.Worksheet.UsedRange
        height = min(used.Row + used.Rows.Count - cells.Row, cells.Rows.Count)
        width = min(used.Column + used.Columns.Count - cells.Column, cells.Columns.Count)
        context.range = context.range.resize(max(height, 1), max(width, 1))


def _make_plain(context: Any) -> None:
    kinds = {type(cell) for row in context.value for cell in row}
    if not kinds & {int, Decimal}:
        return
    unrounded = context.value
    if Decimal in kinds and context.range is not None:
        # Excel rounds a cell formatted as currency to four decimals, unless asked for its Value2.
        values = context.range.api.Value2
        unrounded = values if isinstance(values, tuple) else [[values]]
    context.value = [
        [
            float(exact) if isinstance(cell, Decimal) else _named(cell)
            for cell, exact in zip(*pair, strict=True)
        ]
        for pair in zip(context.value, unrounded, strict=True)
    ]


def _named(cell: Any) -> Any:
    if type(cell) is int and 2000 <= cell - _ERROR_BASE < 2100:
        return _NEWER_ERRORS.get(cell - _ERROR_BASE, "#UNKNOWN!")
    return cell
