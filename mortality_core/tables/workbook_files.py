"""The sheets of .xlsx, .xls and .ods files, each read only when asked for."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from itertools import compress, count, repeat
from operator import is_not
from typing import Any
from xml.etree import ElementTree

from mortality_core.tables.grid import require_size

Sheets = dict[str, Callable[[], Iterator[list[Any]]]]

_NOT_CALCULATED = "#NOT_CALCULATED! (open the workbook and save it, to store its formulas' values)"
_BARE_FORMULA = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def xlsx_sheets(content: bytes) -> Sheets:
    """Stored values; an error cell is its text, such as #N/A."""
    book = _xlsx_book(content, data_only=True)
    formulas = _xlsx_book(content, data_only=False) if _has_bare_formulas(content) else None

    def rows(name: str) -> Iterator[list[Any]]:
        stored = _xlsx_rows(book[name])
        if formulas is not None:
            stored = (
                [
                    _NOT_CALCULATED if v is None and f is not None else v
                    for v, f in zip(row, written, strict=False)
                ]
                for row, written in zip(stored, _xlsx_rows(formulas[name]), strict=False)
            )
        return map(_without_empty_end, stored)

    return {sheet.title: partial(rows, sheet.title) for sheet in book.worksheets}


def _xlsx_book(content: bytes, data_only: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        # They concern styles and extensions, which are not read.
        warnings.simplefilter("ignore", UserWarning)
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)


def _xlsx_rows(sheet: Any) -> Iterator[list[Any]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    return map(list, sheet.iter_rows(values_only=True))


def _without_empty_end(row: list[Any]) -> list[Any]:
    """Cells that are only formatted can reach the sheet's last column."""
    if not row or row[-1] is not None:
        return row
    return row[: max(compress(count(1), map(is_not, row, repeat(None))), default=0)]


def _has_bare_formulas(content: bytes) -> bool:
    """Whether a program wrote formulas with no values, which would otherwise pass for blanks."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    return any(_BARE_FORMULA.search(archive.open(name).read(5_000_000)) for name in sheets)


def xls_sheets(content: bytes) -> Sheets:
    """The same for Excel 97-2003."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(name: str) -> Iterator[list[Any]]:
        return (list(map(value, row)) for row in book.sheet_by_name(name).get_rows())

    return {name: partial(rows, name) for name in book.sheet_names()}


def ods_sheets(archive: zipfile.ZipFile) -> Sheets:
    """The same for OpenDocument. odfpy would lose error cells and expand a million repeated blanks."""
    sheets: Sheets = {}
    rows: list[list[Any]] = []
    empty_rows = cells = 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                row, repeats = _ods_row(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if row:
                    cells += len(row) * repeats
                    require_size(len(rows) + empty_rows + repeats, cells)
                    rows += [[]] * empty_rows + [row] * repeats
                empty_rows = 0 if row else empty_rows + repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = rows.__iter__
                rows, empty_rows = [], 0
    return sheets


def _ods_row(element: ElementTree.Element) -> list[Any]:
    row: list[Any] = []
    empty = 0
    for cell in element:
        value, repeats = _ods_value(cell), int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if value is not None:
            require_size(0, len(row) + empty + repeats)
            row += [None] * empty + [value] * repeats
        empty = 0 if value is not None else empty + repeats
    return row


def _ods_value(cell: ElementTree.Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    if kind in ("float", "percentage", "currency") and not text.startswith(("#", "Err:")):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return text or None
