"""The .xlam: read back by oletools, and its VBA run by pyOpenVBA's interpreter. Excel itself is not here."""

import re
import sys
from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import pytest
from pyopenvba import ExcelFile
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NOTHING,
    Interpreter,
    VBAArray,
    parse_module,
)

from addin.framework.declarations import report_named, worksheet_functions
from addin.hosts.archives import unzipped
from addin.hosts.excel import vba
from addin.hosts.excel.xlam import stamp_of, xlam
from addin.hosts.selection import ACTIONS
from addin.hosts.stamp import current_stamp
from addin.reports import report_names
from mortality_core.errors import MortalityError
from workbook_templates.gallery import IS_LOADED

from support import rows
from support.vba import Cells, Excel, Thing, modules_of, refuse
from support.windows import OMITTED, call_udf

PYTHON = "C:\\Users\\Zoë O'Neil & 陳\\my venv\\Scripts\\python.exe"
# The reserved identifiers of [MS-VBAL] 3.3.5.2, which cannot name an argument.
RESERVED = """
    abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate
    cdbl cdec cdecl cint circle clng close const csng cstr currency cvar cverr date debug decimal declare
    dim do doevents double each else elseif empty end endif enum eqv erase event exit false fix for friend
    function get global gosub goto if imp implements in input int integer is lbound len let like lock long
    loop lset me mod new next not nothing null on open option optional or paramarray preserve print
    private pset public put raiseevent redim rem resume return rset scale seek select set sgn shared
    single spc static stop string sub tab then to true type typeof ubound unlock until variant wend while
    with withevents write xor
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("excel") / "mortality.xlam"
    path.write_bytes(xlam(replace(current_stamp(), python=PYTHON)))
    return path


@pytest.fixture(scope="module")
def modules(built):
    return modules_of(built.read_bytes())


def test_the_project_reads_back_and_parses(built, modules):
    with ExcelFile(built) as book:
        assert book.validate() == []
        assert set(book.module_names()) == set(modules)
    for name, code in modules.items():
        # The parser does not know this keyword.
        parse_module(code.replace("WithEvents ", ""), name=name)
        assert code.isascii() and max(map(len, code.splitlines())) < 1024
        assert not re.search(r"(.* _\r\n){25}", code)
    for name, part in unzipped(built.read_bytes()).items():
        if name.endswith((".xml", ".rels")):
            ElementTree.fromstring(part)
    assert stamp_of(built).python == PYTHON


def test_it_keeps_xlwings_licence_and_dll_but_no_way_for_a_workbook_to_run_code(modules):
    assert "Copyright (C) 2014-present, Zoomer Analytics LLC" in modules["xlwings"]
    assert f"xlwings64-{current_stamp().xlwings}.dll" in modules["xlwings"]
    assert re.findall(r"(?m)^ *(?:Public )?(?:Declare|Function|Sub) (\w+)", modules["xlwings"]) == [
        "MortalityCall"
    ]
    assert not re.search("VBProject|ActiveWorkbook|RunPython", "".join(modules.values()))


def test_an_unknown_template_is_refused():
    with pytest.raises(MortalityError, match="pip install xlwings"):
        vba.connection("Sub Other()\nEnd Sub\n", PYTHON, "")


def test_names_are_legal_in_vba_and_in_formulas():
    for name, declaration in worksheet_functions().items():
        names = [name.lower(), *(argument.name.lower() for argument in declaration.arguments)]
        assert len(set(names)) == len(names) and not set(names) & set(RESERVED.split()), name
        assert not re.fullmatch(r"[A-Z]{1,3}\d+|R\d*C\d*", name), f"{name} reads as a cell's address"


@pytest.mark.parametrize("text", ["", PYTHON, 'a "b"\r\n" & Shell("c', "μ" * 255, "𝜇x", "x" * 2000])
def test_any_text_survives_as_a_literal(text):
    interpreter = Interpreter()
    interpreter.add_module(f"Function Held()\nHeld = {vba.literal(text)}\nEnd Function", name="Module1")
    assert interpreter.run("Held").encode("utf-16", "surrogatepass") == text.encode("utf-16")


def test_every_wrapper_passes_its_arguments_on(modules):
    excel = Excel(modules)
    for name, declaration in worksheet_functions().items():
        names = [argument.name for argument in declaration.arguments]
        assert excel.vba.run(name, names) == "answer"
        assert excel.calls[-1] == ("addin.hosts.excel.udfs", name, names)


@pytest.mark.skipif(sys.platform != "linux", reason="xlwings has found a real engine here")
def test_a_wrapper_reaches_the_core_through_xlwings(modules):
    def through_com(module, name, arguments):
        return call_udf(name, *(OMITTED if a is MISSING else a for a in arguments), module=module)

    run = Excel(modules, through_com).vba.run
    assert [[run("LIFE_EXPECTANCY", ["ELT15 male", 65.0])]] == rows("LIFE_EXPECTANCY", "ELT15 male", 65)
    assert run("LIFE_EXPECTANCY", ["ELT15 male", -1.0]).startswith("#ERROR: age is -1")
    assert str(run("LIFE_EXPECTANCY", ["ELT15 male", -1.0, "on_error=na"])) == "Error 2042"


def test_it_starts_the_python_that_built_it_with_no_shell_and_shortens_only_folders(modules, monkeypatch):
    excel = Excel(modules)
    excel.vba.run("LIFETABLE", ["table"])
    start = "import xlwings; xlwings.serve('$(CLSID)')"
    assert excel.commands == [f'"short({PYTHON.removesuffix("python.exe")})\\python.exe" -E -P -c "{start}"']
    monkeypatch.setattr("addin.hosts.excel.xlam.dll_folder", lambda: "C:\\José")
    excel = Excel(modules_of(xlam(current_stamp())))
    excel.vba.run("LIFETABLE", ["table"])
    assert excel.libraries == [f"short(C:\\José\\)\\xlwings64-{current_stamp().xlwings}.dll"]


def test_a_missing_dll_is_a_refusal(modules):
    excel = Excel(modules)
    excel.has_dll = False
    assert re.fullmatch(
        r"#ERROR: .*dll is missing.*mortality doctor\.", excel.vba.run("LIFETABLE", ["table"])
    )


def test_a_failed_start_is_remembered_briefly(modules):
    excel = Excel(modules)
    excel.can_start = False
    [message] = {excel.vba.run("LIFETABLE", ["table"]) for _ in range(20)}
    assert re.fullmatch(r"#ERROR: .*process exited.*mortality doctor\.", message) and len(message) <= 255
    assert str(excel.vba.run("LIFETABLE", ["table", "On_Error = NA"])) == "Error 2042"
    assert len(excel.commands) == 1
    excel.can_start, excel.clock = True, excel.clock + 11
    assert excel.vba.run("LIFETABLE", ["table"]) == "answer"


def test_no_wrapper_can_give_an_empty_result(modules):
    assert not re.search("CommandBars|Exit Function", modules["Mortality"])
    assert Excel(modules, lambda *_: EMPTY).vba.run("LIFETABLE", ["table"]).startswith("#ERROR:")


@pytest.mark.parametrize("refuses_hidden", [False, True])
def test_the_help_is_registered_once_a_workbook_shows_and_the_add_in_ends_hidden(modules, refuses_hidden):
    excel, hidden = Excel(modules), []
    add_in = excel.objects["thisworkbook"] = Thing(Name="m.xlam", IsAddin=True)

    def macro_options(**_):
        if refuses_hidden and add_in.vba_get("IsAddin"):
            refuse()
        hidden.append(add_in.vba_get("IsAddin"))

    excel.application.members |= {"macrooptions": macro_options, "activewindow": NOTHING}
    excel.application.members |= {"enableevents": True, "screenupdating": True}
    excel.vba.run("Workbook_Open")
    assert not hidden
    excel.application.vba_set("ActiveWindow", Thing(Activate=lambda: EMPTY))
    for _ in range(2):
        excel.vba.run("host_WorkbookActivate", [Thing()])
    assert hidden == [not refuses_hidden] * len(worksheet_functions())
    assert add_in.vba_get("IsAddin") and excel.application.vba_get("EnableEvents")


@pytest.mark.parametrize("is_bound", [False, True])
def test_the_gallerys_formulas_are_entered_again_only_if_excel_did_not_bind_them(modules, is_bound):
    replaced = []
    probe = Thing(Calculate=lambda: EMPTY, Value=is_bound, FormulaArray="=F()")
    sheets = [Thing(Cells=Thing(Replace=lambda *words: replaced.append(words[:2]))) for _ in range(2)]
    names = {IS_LOADED: Thing(RefersToRange=probe)}
    book = Thing(Names=names.get, Worksheets=VBAArray([(1, 2)], items=sheets))
    Excel(modules).vba.run("host_WorkbookOpen", [book])
    assert replaced == [(IS_LOADED, IS_LOADED)] * (0 if is_bound else 2)


@pytest.mark.skipif(sys.platform != "linux", reason="xlwings has found a real engine here")
@pytest.mark.parametrize("spills", [False, True])
def test_a_life_table_from_the_selection_goes_on_a_new_sheet(modules, spills):
    def through_com(module, name, arguments):
        action, _selection, *rest = arguments
        steps = call_udf(name, action, [["age", "qx"], [60, 9.08e-05], [61, 1]], *rest, module=module)
        array = VBAArray([(0, len(steps) - 1), (0, 2)])
        for row, column in product(range(len(steps)), range(3)):
            array.set((row, column), steps[row][column])
        return array

    excel, done = Excel(modules, through_com), {}
    new = Cells(done, refused=["Life table", *["formula2"] * (not spills)])
    home = Thing(Name="Zoë's", Parent=Thing(Worksheets=Thing(Add=lambda **_: new)))
    excel.application.vba_set("Selection", Thing("Range", CountLarge=6, Address="$A$1:$B$3", Worksheet=home))
    excel.vba.run("Place_life_table", [EMPTY])
    entered = ("A1", "formula2") if spills else ("A1:M3", "formulaarray")
    assert done[entered] == "=LIFETABLE('Zoë''s'!$A$1:$B$3)" and done["", "name"] == "Life table 2"
    assert done["A1:M1", "bold"] and done["D2:D3", "numberformat"] == "#,##0.000000"


def test_the_wizard_gets_the_help_of_every_function(modules):
    excel = Excel(modules)
    excel.vba.run("DescribeFunctions")
    for given, declaration in zip(excel.described, worksheet_functions().values(), strict=True):
        assert given["macro"] == f"'m.xlam'!{declaration.name}"
        assert given["description"] == declaration.summary
        helps = given.get("argumentdescriptions", VBAArray([(0, -1)])).items
        assert helps == [argument.kind.help for argument in declaration.arguments]


def test_every_button_has_its_macro(built, modules):
    ribbon = ElementTree.fromstring(unzipped(built.read_bytes())["customUI/customUI.xml"])
    macros = [element.get("onAction") for element in ribbon.iter() if element.get("onAction")]
    subs = re.findall(r"Public Sub (\w+)\(control\)", modules["MortalityButtons"])
    assert sorted(macros) == sorted(f"MortalityButtons.{sub}" for sub in subs)
    assert len(macros) == 2 + len(report_names()) + len(ACTIONS)


@pytest.mark.parametrize("name", report_names())
def test_a_report_button_sends_the_selection_and_opens_the_workbook(modules, name):
    excel = Excel(modules, lambda *_: "C:\\report.xlsx")
    excel.vba.run(f"Report_{name}", [EMPTY])
    [(module, function, arguments)] = excel.calls
    assert (module, function) == ("addin.hosts.excel.ribbon", "report")
    assert arguments[:2] == [name, excel.application.vba_get("Selection")]
    assert len(arguments) == 1 + len(report_named(name).arguments)
    assert excel.opened == ["C:\\report.xlsx"]


def test_a_button_shows_a_refusal_and_heeds_cancel(modules):
    excel = Excel(modules, lambda *_: "#ERROR: No ages.")
    excel.vba.run("Report_lifetable", [EMPTY])
    assert "No ages." in excel.vba.dialogs[0] and excel.calls[0][2][-1] == "sex=male" and not excel.opened
    excel.application.vba_set("InputBox", lambda *_, **__: False)
    excel.vba.run("Report_lifetable", [EMPTY])
    assert len(excel.calls) == 1
    excel.application.vba_set("InputBox", lambda *_, **how: "" if 2 in how.values() else False)
    excel.vba.run("Report_lifetable", [EMPTY])
    assert excel.calls[1][2][2:] == [EMPTY, ""]
