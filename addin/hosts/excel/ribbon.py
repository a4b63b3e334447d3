"""What the ribbon's buttons ask of Python. Installed add-ins call these by name, so the names stay."""

import html
from collections.abc import Callable
from typing import Any

import xlwings
from openpyxl.utils import get_column_letter

from addin.framework.calling import refusal_for
from addin.framework.declarations import worksheet_functions
from addin.hosts.excel.cells import ExcelCells
from addin.hosts.menu import gallery_file, report_file, temporary_file
from addin.hosts.selection import ACTIONS, Placement, placement
from addin.manual.help import function_help, function_list


def _or_refusal(make: Callable[[], Any]) -> Any:
    try:
        return make()
    except Exception as error:
        return refusal_for(error)


@xlwings.func  # type: ignore[untyped-decorator]
def gallery() -> str:
    return _or_refusal(lambda: str(gallery_file()))


@xlwings.func  # type: ignore[untyped-decorator]
@xlwings.arg("arguments", ExcelCells)  # type: ignore[untyped-decorator]
def report(name: str, *arguments: Any) -> str:
    return _or_refusal(lambda: str(report_file(name, arguments)))


@xlwings.func  # type: ignore[untyped-decorator]
def help_page() -> str:
    text = "\n\n\n".join([function_list(), *map(function_help, worksheet_functions().values())])
    page = f'<!doctype html><meta charset="utf-8"><title>Mortality</title><pre>{html.escape(text)}</pre>'
    return _or_refusal(lambda: str(temporary_file("help.html", page.encode())))


@xlwings.func  # type: ignore[untyped-decorator]
@xlwings.arg("cells", ExcelCells)  # type: ignore[untyped-decorator]
def sheet_steps(action: str, cells: Any, reference: str, options: str) -> Any:
    """How to make the new sheet for an action on the selection, or a refusal."""
    return _or_refusal(lambda: _steps(placement(ACTIONS[action], cells, reference, options or "")))


def _steps(sheet: Placement) -> list[list[Any]]:
    """Rows of what to set, where, and to what. buttons.bas carries them out."""

    def address(column: int, top: int, height: int, width: int = 1) -> str:
        return f"{get_column_letter(column + 1)}{top + 1}:{get_column_letter(column + width)}{top + height}"

    return [
        ["name", "", sheet.title],
        ["formula", address(0, 0, sheet.height, sheet.width), sheet.formula],
        *([["headings", address(0, 0, 1, sheet.width), ""]] if sheet.is_headed else []),
        *(["format", address(run.column, run.top, run.height), run.number_format] for run in sheet.formats),
        *(["width", address(column, 0, 1), float(width)] for column, width in enumerate(sheet.widths)),
        *(["right", address(column, 0, 1), ""] for column in sheet.figure_columns),
        *(["wrap", address(column, 0, sheet.height), ""] for column in sheet.wrapped_columns),
    ]
