"""mortality functions, the reference and the gallery."""

import re

import openpyxl

from addin.cli import main
from addin.framework.declarations import worksheet_functions
from addin.framework.options import settings
from addin.manual.reference import REWRITE, reference
from workbook_templates.gallery import Example, Input, gallery_workbook

from support import ROOT, frame, refusal


def test_the_reference_is_not_stale():
    is_current = (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == reference()
    assert is_current, f"docs/functions.md is stale. Run: {REWRITE}"


def test_one_command_rewrites_the_reference_and_its_links_lead_somewhere(tmp_path):
    assert main(["functions", "--out", str(tmp_path / "functions.md")]) == 0
    text = (tmp_path / "functions.md").read_text(encoding="utf-8")
    anchors = {heading.lower().replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", text)}
    assert (
        {name.lower() for name in worksheet_functions()} <= set(re.findall(r"\]\(#(.*?)\)", text)) <= anchors
    )


def test_each_function_is_listed_and_described_with_all_its_options(capsys):
    main(["functions"])
    listing = capsys.readouterr().out
    for name, declaration in worksheet_functions().items():
        assert f"  {name} " in listing
        assert main(["functions", name.lower()]) == 0
        text = capsys.readouterr().out
        assert declaration.signature in text and declaration.example in text
        assert all(re.search(rf"\b{option}[=,]", text) for option in settings(declaration.options)), name


def test_a_cell_lists_the_functions_or_all_that_one_takes():
    assert list(frame("MORTALITY_HELP")["function"]) == list(worksheet_functions())
    for name, declaration in worksheet_functions().items():
        listed = frame("MORTALITY_HELP", name)
        arguments = listed[listed["kind"].str.contains("argument")]["name"]
        assert list(arguments) == [argument.name for argument in declaration.arguments]
        assert set(listed[listed["kind"] == "option"]["name"]) == set(settings(declaration.options))
    forecast = frame("MORTALITY_HELP", "=mortality.mortality_forecast(").set_index("name")
    assert forecast.loc["level", "default"] == "0.95" and "expectancy" in forecast.loc["output", "choices"]
    assert "Did you mean LIFETABLE?" in refusal("MORTALITY_HELP", "LIFETABEL")


def test_a_mistyped_name_gets_the_nearest(capsys):
    assert main(["functions", "LIFETABEL"]) == 1
    assert "Did you mean LIFETABLE?" in capsys.readouterr().err


def test_the_gallery_names_ranges_by_address_and_keeps_text_as_text(tmp_path):
    inputs = [Input("data", "Made up.", [["key", "x"], ["=1+1", 2], ["5-9"]])]
    result = [["key", "ok"], ["=1+1", True]]
    example = Example("F", "Kind", "F(data)", "Does.", [], '=F(data, "data=1")', inputs, result)
    (tmp_path / "gallery.xlsx").write_bytes(gallery_workbook([example]))
    sheet, stored = (
        openpyxl.load_workbook(tmp_path / "gallery.xlsx", data_only=d)["F"] for d in (False, True)
    )
    _warning, array = [cell.value for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    given = re.search(r',F\((\w+:\w+), "data=1"\),', array.text)[1]
    assert [[cell.value for cell in row] for row in stored[given]] == [
        ["key", "x"],
        ["=1+1", 2],
        ["5-9", None],
    ]
    assert [[cell.value for cell in row] for row in stored[array.ref]] == result


def test_the_gallery_must_be_a_workbook(tmp_path, capsys):
    assert main(["gallery", "--out", str(tmp_path / "gallery.csv")]) == 1
    assert ".xlsx" in capsys.readouterr().err
