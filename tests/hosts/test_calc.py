"""The functions in a real headless LibreOffice, after `mortality install calc`."""

import os
import signal
import sys
import time
import zipfile
from collections import defaultdict
from itertools import chain
from pathlib import Path

import openpyxl
import pytest
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link import external
from openpyxl.worksheet.formula import ArrayFormula
from pytest import approx

import addin
from addin.framework.declarations import worksheet_functions
from addin.manual.examples import example_rows
from addin.manual.gallery import gallery_content
from workbook_templates.kit.stored_values import with_stored_values

from support import need, refusal, rows, shared
from support.calc import TABLE, approx_rows, running_calc

PREFIXES = ("", "[1]!", "_xludf.", "'C:\\Zoë\\mortality.xlam'!", "_xldudf_MORTALITY_")


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    """The file, and for each function the address of its result, that of its warning, and its rows."""
    path = tmp_path_factory.mktemp("gallery") / "gallery.xlsx"
    path.write_bytes(gallery_content())
    book, places = openpyxl.load_workbook(path), {}
    for name, declaration in worksheet_functions().items():
        warning, result = [
            cell for row in book[name].values for cell in row if isinstance(cell, ArrayFormula)
        ]
        assert f"{name}(" in result.text
        places[name] = (result.ref, warning.ref, approx_rows(example_rows(declaration)))
    return path, places


def test_every_example_of_the_gallery_is_stored_and_computes_to_what_call_gives(calc, gallery, tmp_path):
    path, places = gallery
    stored = openpyxl.load_workbook(path, data_only=True)
    for name, (result, _, expected) in places.items():
        assert [["" if c.value is None else c.value for c in row] for row in stored[name][result]] == expected
    # Without the copies, only the add-in can give the figures.
    book = openpyxl.load_workbook(path)
    book["Stored"].delete_rows(2, book["Stored"].max_row)
    book.save(tmp_path / "live.xlsx")
    calc.open(tmp_path / "live.xlsx")
    for name, (result, warning, expected) in places.items():
        assert calc.read(f"{name}!{result}") == expected, name
        assert calc.read(f"{name}!{warning}") == [[""]]


def test_the_gallery_shows_its_stored_results_and_says_so_in_a_calc_without_the_add_in(gallery, tmp_path):
    path, places = gallery
    with running_calc(tmp_path, install=False) as bare:
        bare.open(path)
        for name, (result, warning, expected) in places.items():
            assert [["" if c == " " else c for c in row] for row in bare.read(f"{name}!{result}")] == expected
            assert "not loaded" in bare.read(f"{name}!{warning}")[0][0]


@pytest.mark.parametrize("kind", ["ods", "xlsx"])
def test_the_workbooks_saved_with_each_release_open_and_compute(calc, kind):
    releases = sorted(shared("releases").iterdir())
    assert releases
    for release in releases:
        formulas, stored = (
            openpyxl.load_workbook(release / "saved_by_calc.xlsx", data_only=only).active
            for only in (False, True)
        )
        cells = [cell for row in formulas.iter_rows() for cell in row if cell.data_type == "f"]
        assert cells
        calc.open(release / f"saved_by_calc.{kind}")
        calc.recalculate()
        for cell in cells:
            address = getattr(cell.value, "ref", f"{cell.coordinate}:{cell.coordinate}")
            pairs = zip(chain(*stored[address]), chain(*calc.read(address)), strict=True)
            figures = [(then.value, now) for then, now in pairs if type(then.value) in (int, float)]
            assert figures and [now for _, now in figures] == [approx(f, rel=1e-3) for f, _ in figures]


def test_on_error_gives_a_true_error_that_a_sum_cannot_skip(calc):
    for options, total in (("on_error=text", approx(2.12)), ("on_error=na", "#N/A")):
        calls = [f'=LIFE_EXPECTANCY(A1:B4, {age}, "{options}")' for age in (60, -1)]
        calc.fill("D1", *calls, "=SUM(D1:D2)", "=ISNA(D2)")
        assert calc.read("D3:D4") == [[total], [total == "#N/A"]]
    assert calc.evaluate('=LIFETABLE(A1:B4, "radix=none; on_error=na")') == [["#N/A"]]


def test_a_column_of_many_ages_follows_each_change_of_its_table(calc):
    """After the first change, most of these answers come from one call for all the ages."""
    table = [["age", "qx"], *([age, 0.02 * 1.1 ** (age - 60)] for age in range(60, 100)), [100, 1]]
    ages = [60 + step * 0.37 for step in range(60)]
    calc.put("A1", table)
    calc.put("D1", [[age] for age in ages])
    calc.fill("E1", *(f"=LIFE_EXPECTANCY(A$1:B$42, D{row})" for row in range(1, 61)))
    # The last table starts at 61, so that the ages together are refused though most are not.
    for first in ([60, 0.02], [60, 0.03], [None, None]):
        table[1] = first
        calc.put("A2", [first])
        expected = [addin.call("LIFE_EXPECTANCY", table, age)[0] for age in ages]
        assert calc.read("E1:E60") == approx_rows(expected)


def test_results_follow_an_input_through_nested_calls(calc):
    table = calc.enter("D1", "=LIFETABLE(A1:B4)")
    calc.fill("A10", f"=LIFE_EXPECTANCY({table}, 60)", "=2*LIFE_EXPECTANCY(LIFETABLE(READ_TABLE(A1:B4)), 60)")
    assert calc.read("A10:A11") == approx_rows([[0.5 + 0.9 + 0.72], [4.24]])
    calc.put("B2", [[0.5]])
    assert calc.read("A10:A11") == approx_rows([[0.5 + 0.5 + 0.4], [2.8]])


def test_a_refusal_shows_as_its_message_and_is_passed_on(calc):
    calc.put("B3", [[1.2]])
    message = refusal("LIFETABLE", [*TABLE[:2], [61, 1.2], TABLE[3]])
    assert calc.evaluate("=LIFETABLE(A1:B4)") == [[message]]
    assert calc.evaluate("=LIFE_EXPECTANCY(LIFETABLE(A1:B4), 60)") == [[message]]


def test_omitted_empty_and_error_are_three_things(calc):
    expected = approx_rows(rows("LIFETABLE", TABLE, "radix=10"))
    calc.put("F1", [["radix", 10]])
    for rest in (',"radix=10"', ',,"radix=10"', ',H9,"radix=10"', ",F1:G1,H9"):
        assert calc.evaluate(f"=LIFETABLE(A1:B4{rest})") == expected
    for table in ("", "H9"):
        assert calc.evaluate(f"=LIFETABLE({table})") == [[refusal("LIFETABLE")]]
    assert calc.evaluate('=LIFE_EXPECTANCY("ELT15 male", 0)') == approx_rows(
        rows("LIFE_EXPECTANCY", "ELT15 male", 0)
    )
    calc.put("B3", [[None]])
    assert calc.evaluate("=LIFETABLE(A1:B4)") == [[refusal("LIFETABLE", [*TABLE[:2], [61, None], TABLE[3]])]]
    # Calc does not call an add-in on an error, and shows one itself.
    calc.fill("B3", "=NA()")
    for table in ("A1:B4", "B3", "IF(1,A1:B4)"):
        assert calc.evaluate(f"=LIFETABLE({table})") in ([["Err:504"]], [["#N/A"]])


def test_whole_columns(calc):
    calc.fill("D1", "=LIFE_EXPECTANCY(A:B, 60)")
    assert calc.read("D1") == approx_rows([[2.12]])


def test_text_stays_text_and_booleans_are_understood(calc):
    keyed = [
        ["country", *TABLE[0]],
        *([key, *row] for key in ("=1+1", "5-9", "Côte 陳") for row in TABLE[1:]),
    ]
    calc.put("D1", keyed)
    assert calc.evaluate("=LIFETABLE(D1:F10)") == approx_rows(rows("LIFETABLE", keyed))
    calc.put("H1", [["curtate"]])
    calc.fill("I1", "=TRUE()")
    assert calc.evaluate("=LIFE_EXPECTANCY(A1:B4, 60, H1:I1)") == approx_rows([[0.9 + 0.72]])


def test_the_wizard_has_the_help_of_every_function(calc):
    for name, declaration in worksheet_functions().items():
        arguments = [[argument.name, argument.kind.help] for argument in declaration.arguments]
        assert calc.wizard(name) == [declaration.summary, arguments]


@pytest.mark.parametrize("read_only", [False, True])
def test_a_workbook_saved_by_excel_computes(calc, tmp_path, read_only):
    book = openpyxl.Workbook()
    for row in TABLE:
        book.active.append(row)
    # Excel saves an add-in's function behind the number of a link to the add-in's file.
    names = [external.ExternalDefinedName(name=name) for name in ("LIFETABLE", "LIFE_EXPECTANCY")]
    link = external.ExternalLink(external.ExternalBook(definedNames=names, id="rId1"))
    link.file_link = Relationship(
        type="externalLinkPath", Target="mortality.xlam", TargetMode="External", Id="rId1"
    )
    book._external_links.append(link)
    book.calculation.fullCalcOnLoad = False
    for row, prefix in enumerate(PREFIXES, 1):
        book.active[f"D{row}"] = f'=ROUND({prefix}LIFE_EXPECTANCY({prefix}LIFETABLE(A1:B4),60,"sex=male"),1)'
    book.active["D6"] = '="[1]!lifetable("&ROWS([1]!LIFETABLE(A1:B4))'
    book.active["F1"] = ArrayFormula("F1:G2", "=[1]!LIFETABLE(A1:B4)")
    book.active["F4"] = ArrayFormula("F4:G5", '=_xldudf_MORTALITY_MORTALITY_TABLE("ELT15 male")')
    book.active["H1"], book.active["H2"] = "=D1*10", "[1]!LIFETABLE( is only text"
    path = tmp_path / "excel.xlsx"
    path.write_bytes(with_stored_values(book, defaultdict(lambda: 7)))
    calc.open(path, read_only)
    assert calc.read("H1:H2") == [[21], ["[1]!LIFETABLE( is only text"]]
    assert calc.read("D1:D6") == [[2.1]] * 5 + [["[1]!lifetable(4"]]
    assert calc.read("F1:G2") == [["age", "n"], [60, 1]]
    assert calc.read("F4:G5") == [row[:2] for row in rows("MORTALITY_TABLE", "ELT15 male")[:2]]
    assert not calc.is_modified()


@pytest.mark.parametrize("kind", ["ods", "xlsx", "xls"])
def test_a_workbook_saved_by_calc_computes_again(calc, tmp_path, kind):
    calc.fill("D1", "=LIFE_EXPECTANCY(A1:B4, 60)")
    calc.save(tmp_path / f"saved.{kind}")
    calc.open(tmp_path / f"saved.{kind}")
    calc.put("B2", [[0.5]])
    assert calc.read("D1") == approx_rows([[1.4]])
    if kind == "ods":
        # Users' files hold this name.
        with zipfile.ZipFile(tmp_path / "saved.ods") as saved:
            assert b"of:=MORTALITY.LIFE_EXPECTANCY(" in saved.read("content.xml")


def has_ended(process):
    for _ in range(300):
        try:
            if Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.1)
    return False


def test_one_worker_starts_on_first_use_comes_back_and_ends_with_calc(tmp_path):
    need(sys.platform == "linux", "Linux")
    with running_calc(tmp_path) as calc:
        calc.put("A1", TABLE)
        assert calc.evaluate("=SUM(B2:B4)") == approx_rows([[1.3]]) and not calc.workers()
        calc.fill("D1", "=LIFE_EXPECTANCY(A1:B4, 60)", "=LIFE_EXPECTANCY(A1:B4, 62)")
        assert calc.read("D1:D2") == approx_rows([[2.12], [0.5]])
        [first] = calc.workers()
        assert not any("socket" in str(fd.readlink()) for fd in Path(f"/proc/{first}/fd").iterdir())
        os.kill(first, signal.SIGKILL)
        calc.put("B2", [[0.5]])
        assert calc.read("D1:D2") == approx_rows([[1.4], [0.5]])
        [second] = calc.workers()
        assert second != first
    assert has_ended(second)
