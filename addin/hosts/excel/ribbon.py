"""What the ribbon's buttons run. Each writes a file and gives its path, or gives a refusal."""

import html
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xlwings

from addin.framework.binding import run
from addin.framework.calling import refusal_for, refusal_in
from addin.framework.declarations import report_named, worksheet_functions
from addin.hosts.excel.cells import ExcelCells
from addin.manual.gallery import gallery_content
from addin.manual.help import function_help, function_list
from mortality_core.saving import write_atomically


def _written(name: str, make: Callable[[], bytes]) -> str:
    try:
        content = make()
        path = Path(tempfile.mkdtemp(prefix="mortality-"), name)
        write_atomically(path, content)
    except Exception as error:
        return refusal_for(error)
    return str(path)


@xlwings.func  # type: ignore[untyped-decorator]
def gallery() -> str:
    return _written("gallery.xlsx", gallery_content)


@xlwings.func  # type: ignore[untyped-decorator]
@xlwings.arg("arguments", ExcelCells)  # type: ignore[untyped-decorator]
def report(name: str, *arguments: Any) -> str:
    if passed_on := next(filter(None, map(refusal_in, arguments)), None):
        return passed_on
    return _written(f"{name}.xlsx", lambda: run(report_named(name), arguments).content())


@xlwings.func  # type: ignore[untyped-decorator]
def help_page() -> str:
    text = "\n\n\n".join([function_list(), *map(function_help, worksheet_functions().values())])
    page = f'<!doctype html><meta charset="utf-8"><title>Mortality</title><pre>{html.escape(text)}</pre>'
    return _written("help.html", page.encode)
