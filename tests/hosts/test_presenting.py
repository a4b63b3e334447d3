"""What every spreadsheet is told to show: #N/A for a refusal, and number formats."""

import pytest

import addin
from addin.framework.calling import call_from_sheet
from addin.framework.declarations import worksheet_functions
from addin.hosts.selection import ACTIONS, placement
from addin.manual.examples import example_rows
from workbook_templates.legibility import column_widths, format_runs, wrapped_columns

from support import rows


@pytest.mark.parametrize("name", worksheet_functions())
def test_every_function_takes_on_error(name, monkeypatch):
    declaration = worksheet_functions()[name]
    left_out = [None] * (len(declaration.arguments) - 1)
    assert call_from_sheet(name, [*left_out, "unknown=1; on_error=na"]) is None
    assert call_from_sheet(name, [*left_out, "unknown=1"])[0][0].startswith("#ERROR:")

    def asking_for_na(called, given):
        has_options = given and isinstance(given[-1], str) and "=" in given[-1]
        last = f"{given.pop()}; " if has_options else ""
        return call_from_sheet(called, [*given, f"{last}on_error=na"])

    expected = example_rows(declaration)
    monkeypatch.setattr("addin.manual.examples.call_function", asking_for_na)
    assert example_rows(declaration) == expected


@pytest.mark.parametrize(
    "options",
    [
        "On_Error = NA",
        "not an option; on_error=na",
        [["on_error", "na"], ["radix", "#REF!"]],
        {"on_error": "na"},
    ],
)
def test_on_error_is_found_among_bad_options_and_after_an_earlier_refusal(options):
    for table in ("no table", "#ERROR: earlier"):
        assert call_from_sheet("LIFETABLE", [table, options]) is None
        assert addin.call("LIFETABLE", table, options)[0][0].startswith("#ERROR:")


def test_options_that_are_typed_stay_text_in_the_formula():
    table = rows("MORTALITY_TABLE", "ELT15 male")
    placed = placement(ACTIONS["life_table"], table, "A1:C111", 'sex="male"', separator=";")
    assert placed.formula == '=LIFETABLE(A1:C111;"sex=""male""")'


@pytest.mark.parametrize(
    ("cells", "formats"),
    [
        (["year", 2000, 2010], []),
        (["qx", 9.08e-05, 1.0], ["#,##0.000000"]),
        (["qx", 2.5e-07, 0.3], ["#,##0.00000000"]),
        (["lx", 100000.0, 0.4], ["#,##0.00"]),
        (["residual", 1e-15, -3e-16], ["0.00E+00"]),
        (["value", 2.7e-06, "text", 113, True], ["#,##0.0000000000", '"TRUE";"TRUE";"FALSE"']),
    ],
)
def test_figures_get_the_decimals_that_they_need(cells, formats):
    assert [run.number_format for run in format_runs([[cell] for cell in cells])] == formats


def test_long_text_wraps_unless_it_can_run_on():
    table = [["Tx", "message", "note"], [7_896_125.65, "word " * 40, "word " * 40]]
    assert column_widths(table)[0] > len("7,896,125.65") and wrapped_columns(table) == [1]
