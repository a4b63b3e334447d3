"""Saving a workbook with a value beside each formula, so that previews and pandas show numbers."""

import io
import re
import zipfile
from collections.abc import Mapping
from functools import partial
from typing import Any
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.utils.cell import coordinate_to_tuple

_FORMULA_CELL = re.compile(r'<c r="([A-Z]+\d+)"([^>]*)>(<f[ >][^<]*</f>)<v(?: ?/>|></v>)')
_SHEET_PART = re.compile(r"xl/worksheets/sheet(\d+)\.xml")


def with_stored_values(workbook: Workbook, values: Mapping[tuple[str, int, int], Any]) -> bytes:
    """The .xlsx file. `values` has the result of each formula, by sheet, row and column."""

    def with_value(sheet: str, found: re.Match[str]) -> str:
        value = values[(sheet, *coordinate_to_tuple(found[1]))]
        kind = "b" if isinstance(value, bool) else "str" if isinstance(value, str) else "n"
        stored = escape(value) if kind == "str" else repr(int(value) if kind == "b" else value)
        attributes = re.sub(r' t="\w+"', "", found[2])
        return f'<c r="{found[1]}"{attributes} t="{kind}">{found[3]}<v>{stored}</v>'

    bare, whole = io.BytesIO(), io.BytesIO()
    workbook.save(bare)
    with zipfile.ZipFile(bare) as source, zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            if part := _SHEET_PART.fullmatch(name):
                sheet = workbook.sheetnames[int(part[1]) - 1]
                content = _FORMULA_CELL.sub(partial(with_value, sheet), content.decode()).encode()
            target.writestr(name, content)
    return whole.getvalue()
