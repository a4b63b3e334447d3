"""The sheets of .xlsx, .xls and .ods files, each read only when asked for."""

import io
import posixpath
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

from mortality_core.limits import MAX_CELLS
from mortality_core.tables.grid import column_number, require_size

Sheets = dict[str, Callable[[], Iterator[list[Any]]]]

_NOT_CALCULATED = "#NOT_CALCULATED! (open the workbook and save it, to store its formulas' values)"
_BARE_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)>(.{0,9000}?)(?:</c>|<c )', re.DOTALL)
_LAST_ROW = re.compile(rb'<row r="(\d+)"')
_WIDE, _VERY_WIDE = re.compile(rb'<c r="[A-Z][A-Z]'), re.compile(rb'<c r="[A-Z][A-Z][A-Z]')
_STRICT = b"http://purl.oclc.org/ooxml/"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def xlsx_sheets(content: bytes) -> Sheets:
    """Stored values; an error cell is its text, such as #N/A. calamine is used where it is installed."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        return _openpyxl_sheets(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = _sheet_parts(archive)

    def rows(name: str) -> Iterator[list[Any]]:
        lost = _cells_lost_by_calamine(archive.read(parts[name]))
        if lost is None:
            return _openpyxl_sheets(content)[name]()
        cells: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for (row, column), text in lost.items():
            cells += [[] for _ in range(row + 1 - len(cells))]
            cells[row] += [None] * (column + 1 - len(cells[row]))
            cells[row][column] = text
        return iter(cells)

    return {name: partial(rows, name) for name in parts}


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each worksheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        if link in targets:
            parts[sheet.get("name", "")] = posixpath.join("/xl", targets[link]).lstrip("/")
    return parts


def _cells_lost_by_calamine(xml: bytes) -> dict[tuple[int, int], str] | None:
    """calamine gives a blank for an error, and for a formula with no stored value. These are their texts.

    None if calamine should not be trusted with the sheet: it fills the whole rectangle up to the farthest
    cell, and the cells of a sheet that is written unusually cannot be found here.
    """
    last = _LAST_ROW.match(xml, max(xml.rfind(b"<row "), 0))
    if not last or b'<c r="' not in xml[: xml.find(b"<row ") + 5_000]:
        return None
    height = int(last[1])
    if height * 16_384 > MAX_CELLS and (_WIDE if height * 702 > MAX_CELLS else _VERY_WIDE).search(xml):
        return None
    marks = [(found.start(), "") for found in re.finditer(rb't="e"', xml)]
    marks += [(found.start(), _NOT_CALCULATED) for found in _BARE_FORMULA.finditer(xml)]
    lost = {}
    for position, text in marks:
        cell = _CELL.match(xml, xml.rfind(b"<c ", 0, position))
        if not cell:
            return None
        if not text or b't="str"' not in cell[3]:
            stored = re.search(rb"<v>([^<]+)", cell[4])
            lost[int(cell[2]) - 1, column_number(cell[1].decode())] = text or (
                stored[1].decode() if stored else "#VALUE!"
            )
    return lost


def _openpyxl_sheets(content: bytes) -> Sheets:
    content = _transitional(content)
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


def _transitional(content: bytes) -> bytes:
    """A strict Office Open XML workbook with the usual namespaces, which are all that openpyxl knows."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if _STRICT not in archive.read("_rels/.rels"):
        return content
    converted = io.BytesIO()
    with zipfile.ZipFile(converted, "w") as target:
        for name in archive.namelist():
            usual = re.sub(
                _STRICT + rb"(\w+)/", rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)
            )
            target.writestr(name, usual)
    return converted.getvalue()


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
    heads = (archive.open(name).read(5_000_000) for name in sheets)
    # A formula that gives empty text stores no value either.
    starts = (
        xml[xml.rfind(b"<c ", 0, f.start()) : f.start()] for xml in heads for f in _BARE_FORMULA.finditer(xml)
    )
    return any(b't="str"' not in start for start in starts)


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
        sheet = book.sheet_by_name(name)
        special = {xlrd.XL_CELL_ERROR, xlrd.XL_CELL_DATE, xlrd.XL_CELL_BOOLEAN}
        for row in range(sheet.nrows):
            is_plain = special.isdisjoint(sheet.row_types(row))
            yield sheet.row_values(row) if is_plain else list(map(value, sheet.row(row)))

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
