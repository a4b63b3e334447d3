"""From a file to a grid, by what the file holds and not by its name."""

import gzip
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from mortality_core.errors import MortalityError, advice, listed, shown, suggestion, within
from mortality_core.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, require_at_most
from mortality_core.tables.grid import Grid, cropped, grid_of, rectangle
from mortality_core.tables.reading.runs import ROWS_SEARCHED, holds_table
from mortality_core.tables.reading.xtbml import is_xtbml, xtbml_grid
from mortality_core.tables.text_files import text_grid
from mortality_core.tables.workbook_files import Sheets, ods_sheets, xls_sheets, xlsx_sheets

_T = TypeVar("_T")
_SMALLER = "Save the part that you need as a smaller file."


def read_grid(
    source: Any,
    sheet: str | None = None,
    encoding: str | None = None,
    wanted: Callable[[Grid], bool] = holds_table,
    address: str | None = None,
) -> Grid:
    """The cells of a range, DataFrame or path. Of a workbook, the named sheet or the one that is `wanted`."""
    if isinstance(source, PathLike):
        grid = _opened(Path(source), lambda content: _file_grid(content, sheet, encoding, wanted))
        grid = replace(grid, name=Path(source).name)
    elif sheet is not None or encoding is not None:
        option = f"sheet={sheet[:40]}" if sheet is not None else f"encoding={str(encoding)[:40]}"
        raise MortalityError(
            f"{option} is for a file, but this is {advice(cells='a range', python='none')}. Remove it."
        )
    else:
        grid = grid_of(source)
    return grid if address is None else cropped(grid, address)


def sheet_names(path: PathLike[str]) -> list[str]:
    """The sheets of a workbook; none for a text file."""
    return _opened(Path(path), lambda content: list(_sheets(content) or ()))


def _opened(path: Path, read: Callable[[bytes], _T]) -> _T:
    with within(path.name[:60]):
        try:
            if not path.is_file():
                raise MortalityError("There is no such file. Check its name and folder.")
            require_at_most(path.stat().st_size, MAX_FILE_BYTES, "The size in bytes", _SMALLER)
            return read(path.read_bytes())
        except (MortalityError, MemoryError):
            raise
        except PermissionError:
            raise MortalityError(
                "It cannot be opened. Close it elsewhere, or check its permissions."
            ) from None
        except Exception as error:
            # The workbook libraries have no common exception for a damaged file.
            raise MortalityError(
                f"It is damaged or protected ({shown(str(error), 60)}). Open it and save it as .xlsx or .csv."
            ) from error


def _sheets(content: bytes) -> Sheets | None:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_sheets(content)
    if not content.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    require_at_most(unpacked, MAX_UNPACKED_BYTES, "The unpacked size in bytes", _SMALLER)
    if "content.xml" in archive.namelist():
        return ods_sheets(archive)
    return xlsx_sheets(content) if "[Content_Types].xml" in archive.namelist() else None


def _file_grid(
    content: bytes, sheet: str | None, encoding: str | None, wanted: Callable[[Grid], bool]
) -> Grid:
    if (sheets := _sheets(content)) is not None:
        if encoding is not None:
            raise MortalityError("It is a workbook, and only a text file has an encoding. Remove encoding=.")
        return _chosen_sheet(sheets, sheet, wanted)
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = archive.namelist()
        tables = [name for name in names if name.lower().endswith((".csv", ".tsv"))]
        tables = [name for name in tables if "metadata" not in name.lower()] or tables
        if len(tables) != 1:
            raise MortalityError(f"It is an archive of {listed(names)}. Unpack it and give one file.")
        content = archive.read(tables[0])
    elif content.startswith(b"\x1f\x8b"):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES + 1)
        require_at_most(len(content), MAX_UNPACKED_BYTES, "The unpacked size in bytes, at least,", _SMALLER)
    if sheet is not None:
        raise MortalityError(f"It is a text file and has no sheet {shown(sheet)}. Remove sheet=.")
    return xtbml_grid(content) if is_xtbml(content) else text_grid(content, encoding)


def _chosen_sheet(sheets: Sheets, sheet: str | None, wanted: Callable[[Grid], bool]) -> Grid:
    if sheet is not None:
        names = [name for name in sheets if name.strip().casefold() == sheet.strip().casefold()]
        if not names:
            raise MortalityError(f"There is no sheet {shown(sheet)}. {suggestion(sheet, sheets)}")
    elif len(sheets) == 1:
        names = list(sheets)
    else:
        heads = ((name, Grid(rectangle(islice(rows(), ROWS_SEARCHED)))) for name, rows in sheets.items())
        names = list(islice((name for name, head in heads if wanted(head)), 6))
        if len(names) != 1:
            raise MortalityError(
                f"{'Several sheets hold a table' if names else 'No sheet holds a table that is recognised'}. "
                f"Pick one of {listed(names or sheets, 70)}, as in sheet={next(iter(names or sheets), '')}."
            )
    return Grid(rectangle(sheets[names[0]]()))
