"""Having LibreOffice compute a workbook afresh, as a check on the values stored in it."""

import shutil
import subprocess

import openpyxl
from pytest import approx

from support import need


def converted(path, folder, kind="xlsx"):
    """The file as LibreOffice saves it in another format."""
    soffice = shutil.which("soffice")
    need(soffice, "LibreOffice")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    with (folder / "soffice.log").open("w") as log:
        subprocess.run(
            [soffice, profile, "--headless", "--convert-to", kind, "--outdir", folder / "again", path],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            timeout=180,
            check=True,
        )
    return folder / "again" / f"{path.stem}.{kind}"


def recalculated(book, folder):
    """The values that LibreOffice gets from an openpyxl workbook, which saves formulas bare."""
    book.save(folder / "bare.xlsx")
    return openpyxl.load_workbook(converted(folder / "bare.xlsx", folder), data_only=True)


def checks(book):
    """The verdict of each check on the first sheet, from a workbook of values."""
    return {row[1]: row[0] for row in book.worksheets[0].values if row[0] in ("holds", "FAILS")}


def assert_sound(path, folder):
    """Every stored value is what LibreOffice computes, and every check holds. Gives the count of formulas."""
    formulas, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    again, count = recalculated(formulas, folder), 0
    for sheet in formulas:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            ours, theirs = (book[sheet.title][cell.coordinate].value for book in (stored, again))
            expected = (
                approx(theirs, rel=1e-9, abs=1e-7) if isinstance(theirs, int | float) else theirs or None
            )
            assert (None if ours == "" else ours) == expected, (sheet.title, cell.coordinate, cell.value)
            count += 1
    assert set(checks(stored).values()) == {"holds"}, checks(stored)
    return count
