"""The UDFs, through the code that xlwings runs on Windows."""

import io
import re
import sys
from datetime import UTC, datetime
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

import addin
from addin.framework.declarations import worksheet_functions
from addin.hosts.excel import vba
from addin.manual.examples import example_rows

from support import rows
from support.calc import approx_rows
from support.windows import OMITTED, Range, Sheet, call_udf, error_value, spilled, windows_xlwings

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="xlwings has found a real engine here")
TABLE = [["age", "qx"], [60, 0.1], [61, 0.2], [62, 1]]
ERRORS = {
    **{2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!"},
    **{2042: "#N/A", 2043: "#GETTING_DATA", 2045: "#SPILL!", 2046: "#CONNECT!", 2047: "#BLOCKED!"},
    **{2048: "#UNKNOWN!", 2049: "#FIELD!", 2050: "#CALC!", 2051: "#BUSY!", 2060: "#UNKNOWN!"},
}


def with_cell(cell):
    return [*TABLE[:2], [61, cell], TABLE[3]]


def test_a_table_spills_what_call_gives():
    assert call_udf("LIFETABLE", TABLE, OMITTED, OMITTED) == rows("LIFETABLE", TABLE)


@pytest.mark.parametrize("name", worksheet_functions())
def test_every_example_gives_what_call_gives(name, monkeypatch):
    declaration = worksheet_functions()[name]
    expected = example_rows(declaration)
    monkeypatch.setattr(
        "addin.manual.examples.call_function", lambda name, given: spilled(call_udf(name, *given))
    )
    assert example_rows(declaration) == approx_rows(expected)


def test_options_may_follow_an_omitted_argument_or_an_empty_cell():
    expected = rows("LIFETABLE", TABLE, "radix=1000")
    for values in (OMITTED, [[None]], "", [[""]]):
        assert call_udf("LIFETABLE", TABLE, values, "radix=1000") == expected
    assert call_udf("LIFETABLE", TABLE, OMITTED, [["radix", 1000]]) == expected


def test_an_omitted_table_is_named():
    assert call_udf("LIFETABLE", OMITTED, OMITTED, OMITTED).startswith("#ERROR: table is missing")


def test_one_cell_gives_one_value():
    [[expected]] = rows("LIFE_EXPECTANCY", TABLE, 60)
    assert call_udf("LIFE_EXPECTANCY", TABLE, 60.0, OMITTED) == expected == pytest.approx(2.12)
    assert call_udf("LIFE_EXPECTANCY", TABLE, [[60]], OMITTED) == expected


def test_rows_and_columns_keep_their_shapes():
    assert call_udf("LIFE_EXPECTANCY", TABLE, [[60, 62]], OMITTED) == pytest.approx([2.12, 0.5])
    assert call_udf("LIFE_EXPECTANCY", TABLE, (60.0, 62.0), OMITTED) == pytest.approx([2.12, 0.5])
    assert call_udf("LIFE_EXPECTANCY", TABLE, [[60], [62]], OMITTED) == [[pytest.approx(2.12)], [0.5]]
    across = call_udf("LIFETABLE", [[60, 61, 62]], [[0.1, 0.2, 1]], OMITTED)
    assert across == call_udf("LIFETABLE", [[60], [61], [62]], [[0.1], [0.2], [1]], OMITTED)
    assert across[1][across[0].index("ex")] == pytest.approx(2.12)


@pytest.mark.parametrize(("number", "text"), ERRORS.items())
def test_an_error_is_refused_by_name_wherever_it_stands(number, text):
    error = error_value(number)
    in_array = tuple(map(tuple, with_cell(error)))
    for arguments in [(with_cell(error), 60.0), (in_array, 60.0), (TABLE, error), (TABLE, [[error]])]:
        refusal = call_udf("LIFE_EXPECTANCY", *arguments, OMITTED)
        assert refusal.startswith("#ERROR:") and text in refusal
    assert text in call_udf("LIFETABLE", TABLE, OMITTED, error)


def test_a_blank_is_not_an_error_or_a_zero():
    assert [[call_udf("LIFETABLE", with_cell(None))]] == addin.call("LIFETABLE", with_cell(None))
    assert call_udf("LIFETABLE", with_cell(None)).startswith("#ERROR:")
    assert call_udf("LIFE_EXPECTANCY", TABLE, [[None]]).startswith("#ERROR: age is missing or empty")


def test_a_refusal_is_passed_on():
    refusal = call_udf("LIFETABLE", with_cell(7))
    assert call_udf("LIFE_EXPECTANCY", refusal, 60.0) == refusal


def test_currency_is_not_rounded():
    assert call_udf("LIFETABLE", with_cell(Decimal("0.123456"))) == rows("LIFETABLE", with_cell(0.123456))
    expected = rows("LIFE_EXPECTANCY", TABLE, 60.123456)
    assert spilled(call_udf("LIFE_EXPECTANCY", TABLE, [[Decimal("60.123456")]])) == expected


def test_an_age_group_that_became_a_date_is_recovered():
    table = [
        ["age", "mx"],
        [0, 0.03],
        ["1-4", 0.002],
        [datetime(2026, 9, 5, tzinfo=UTC), 0.001],
        ["10+", 0.02],
    ]
    assert [row[0] for row in call_udf("LIFETABLE", table)[1:5]] == [0, 1, 5, 10]


def test_booleans_come_and_go_as_booleans():
    expected = rows("LIFE_EXPECTANCY", TABLE, 60, "curtate=true")
    assert spilled(call_udf("LIFE_EXPECTANCY", TABLE, 60.0, [["curtate", True]])) == expected
    fit = call_udf("GOMPERTZ_FIT", "ELT15 male", "ages=50-90")
    assert next(row[1] for row in fit if row[0] == "converged") is True


def test_whole_columns_are_read_only_as_far_as_they_are_used():
    sheet = Sheet(TABLE)
    assert call_udf("LIFETABLE", Range(sheet, 1, 1, 1_048_576, 2)) == rows("LIFETABLE", TABLE)
    assert sheet.cells_read == 8
    assert "missing or empty" in call_udf("LIFETABLE", Range(sheet, 1, 9, 1, 1))
    assert call_udf("LIFETABLE", Range(sheet, 1, 9, 1_048_576, 2)).startswith("#ERROR:")


def test_several_areas_are_refused():
    assert "several areas" in call_udf("LIFETABLE", Range(Sheet(TABLE), 1, 1, 4, 2, areas=2))


def test_text_stays_text_and_numbers_are_doubles():
    keyed = [["country", *TABLE[0]], *([key, *row] for key in ("=1+1", "5-9") for row in TABLE[1:])]
    result = call_udf("LIFETABLE", keyed)
    assert {row[0] for row in result[1:]} == {"=1+1", "5-9"}
    assert {type(cell) for row in result for cell in row} == {str, float}


def test_each_udf_has_its_category_and_help():
    windows_xlwings()
    module = import_module("addin.hosts.excel.udfs")
    for name, declaration in worksheet_functions().items():
        registered = getattr(module, name).__xlfunc__
        assert registered["category"] == f"Mortality: {declaration.category}"
        assert registered["ret"]["doc"] == declaration.summary and 0 < len(declaration.summary) <= 255
        helps = [(argument["name"], argument["doc"]) for argument in registered["args"]]
        assert helps == [(argument.name, argument.kind.help) for argument in declaration.arguments]
        assert all(0 < len(text) <= 255 for _, text in helps)
        assert registered["call_in_wizard"]


def test_our_wrappers_agree_with_those_that_xlwings_would_import():
    xlwings, name, theirs = windows_xlwings(), "addin.hosts.excel.udfs", io.StringIO()
    xlwings.udfs.generate_vba_wrapper(name, import_module(name), theirs, SimpleNamespace(Name="book.xlsm"))
    ours = vba.wrappers(worksheet_functions().values())
    for pattern in (r"Function \w+\(.*\)", r'"\w+", Array\(.*?\)'):
        found = set(re.findall(pattern, ours))
        assert found and found == set(re.findall(pattern, theirs.getvalue()))


def test_an_add_in_of_an_earlier_release_passes_fewer_arguments():
    assert call_udf("MORTALITY_MODELS") == rows("MORTALITY_MODELS")
    assert call_udf("MORTALITY_LAWS", "makeham") == rows("MORTALITY_LAWS", "makeham")


def test_the_ribbon_writes_a_report_on_a_range_or_says_why_not(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    ribbon = {"module": "addin.hosts.excel.ribbon"}
    path = call_udf("report", "lifetable", rows("MORTALITY_TABLE", "ELT15 male"), None, "ages=90-", **ribbon)
    assert "Summary" in openpyxl.load_workbook(path).sheetnames
    assert "#N/A" in call_udf("report", "lifetable", with_cell(error_value(2042)), None, "", **ribbon)
    page = Path(call_udf("help_page", **ribbon)).read_text(encoding="utf-8")
    assert all(declaration.signature in page for declaration in worksheet_functions().values())
