"""The functions in a real headless LibreOffice, after `mortality install calc`."""

import os
import signal
import sys
import time
import zipfile
from collections import defaultdict
from pathlib import Path

import openpyxl
import pytest
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link import external
from openpyxl.worksheet.formula import ArrayFormula

from addin.framework.declarations import worksheet_functions
from addin.manual.examples import example_rows
from addin.manual.gallery import gallery_content
from workbook_templates.kit.stored_values import with_stored_values

from support import need, refusal, rows
from support.calc import approx_rows, running_calc

TABLE = [["age", "qx"], [60, 0.1], [61, 0.2], [62, 1]]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with running_calc(tmp_path_factory.mktemp("calc")) as calc:
        yield calc


@pytest.fixture
def calc(office):
    office.new()
    office.put("A1", TABLE)
    return office


def test_every_example_of_the_gallery_is_stored_and_computes_to_what_call_gives(calc, tmp_path):
    path = tmp_path / "gallery.xlsx"
    path.write_bytes(gallery_content())
    formulas, stored = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    assert formulas.sheetnames[1:] == list(worksheet_functions())
    expected = {}
    for name, declaration in worksheet_functions().items():
        sheet = formulas[name]
        [array] = [cell for row in sheet.values for cell in row if isinstance(cell, ArrayFormula)]
        assert f"{name}(" in array.text
        expected[f"{name}!{array.ref}"] = result = approx_rows(example_rows(declaration))
        held = [["" if cell.value is None else cell.value for cell in row] for row in stored[name][array.ref]]
        assert held == result, name
    calc.open(path)
    # No stored value survives this.
    calc.recalculate()
    for address, result in expected.items():
        assert calc.read(address) == result, address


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
    for row, prefix in enumerate(("", "[1]!", "_xludf.", "'C:\\Zoë\\mortality.xlam'!"), 1):
        book.active[f"D{row}"] = f'=ROUND({prefix}LIFE_EXPECTANCY({prefix}LIFETABLE(A1:B4),60,"sex=male"),1)'
    book.active["D5"] = '="[1]!lifetable("&ROWS([1]!LIFETABLE(A1:B4))'
    book.active["F1"] = ArrayFormula("F1:G2", "=[1]!LIFETABLE(A1:B4)")
    book.active["H1"], book.active["H2"] = "=D1*10", "[1]!LIFETABLE( is only text"
    path = tmp_path / "excel.xlsx"
    path.write_bytes(with_stored_values(book, defaultdict(lambda: 7)))
    calc.open(path, read_only)
    assert calc.read("H1:H2") == [[21], ["[1]!LIFETABLE( is only text"]]
    assert calc.read("D1:D5") == [[2.1]] * 4 + [["[1]!lifetable(4"]]
    assert calc.read("F1:G2") == [["age", "n"], [60, 1]]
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
