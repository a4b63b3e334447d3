"""The add-in's VBA, made from the declarations. It is ASCII, since VBA's code page varies by country."""

import re
import struct
from collections.abc import Iterable, Sequence
from importlib.resources import files

from addin.framework.declarations import Declaration
from addin.framework.results import LONGEST_TEXT
from addin.hosts.excel.launching import SERVER_ARGUMENTS
from addin.hosts.menu import Question, questions
from addin.hosts.selection import ACTIONS
from mortality_core.errors import MortalityError
from workbook_templates.gallery import IS_LOADED

# pywin32 cannot send an error value, so our VBA turns this text into #N/A. Any other VBA shows it as it is.
NOT_AVAILABLE = "#ERROR: There is an error here, and on_error=na needs a new add-in. Run mortality install."
# A line of VBA holds 1,023 characters, and may be continued 24 times.
_LINE = 800
_ASK_FOR_TEXT, _ASK_FOR_RANGE = 2, 8
_PROCEDURE = re.compile(r"^(?:Public |Private )?(?:Function|Sub) ", re.MULTILINE)


def source(name: str) -> str:
    """One of the .bas files beside this module."""
    return (files("addin.hosts.excel") / f"{name}.bas").read_text(encoding="ascii")


def literal(text: str) -> str:
    """An expression for any text."""
    lines = [""]
    for plain, other in re.findall(r"([ -~]{1,300})|(.)", text, re.DOTALL):
        units = struct.iter_unpack("<H", other.encode("utf-16-le", "surrogatepass"))
        piece = " & ".join(f"ChrW({unit})" for [unit] in units) or '"{}"'.format(plain.replace('"', '""'))
        if len(lines[-1]) + len(piece) > _LINE:
            lines.append("")
        lines[-1] += f" & {piece}" if lines[-1] else piece
    return " & _\n        ".join(lines) or '""'


def category_of(declaration: Declaration) -> str:
    """Where the function wizard lists a function."""
    return f"Mortality: {declaration.category}"


def connection(xlwings_module: str, python: str, dll_folder: str) -> str:
    """xlwings' module cut down to its licence, its DLL and `XLPy`, which starts Python, with our additions.

    All but `MortalityCall` is private, since any workbook's formula can call what is public.
    """
    text = xlwings_module.replace("\r\n", "\n")
    first = _PROCEDURE.search(text)
    starter = re.search(r"^Function XLPy\(\).*?^End Function\n", text, re.MULTILINE | re.DOTALL)
    if not first or not starter or "XLPyDLLName" not in text[: first.start()]:
        raise MortalityError(
            "This xlwings has an add-in template that is new to us. Run pip install xlwings==0.37.8."
        )
    head = re.sub(r"^( *)(?:Public )?(Declare|Const) ", r"\1Private \2 ", text[: first.start()], flags=re.M)
    texts = {
        "python": python,
        "dll_folder": dll_folder,
        "server_arguments": SERVER_ARGUMENTS,
        "not_available": NOT_AVAILABLE,
    }
    name, _, declarations = re.sub(r"#Const App .*\n", "", head).partition("\n")
    ours = source("connection").format(**{key: literal(text) for key, text in texts.items()})
    return f"{name}\nOption Private Module\n{declarations}Private {starter[0]}{ours}"


def wrappers(declarations: Iterable[Declaration]) -> str:
    """The worksheet functions.

    They compute in the function wizard too. xlwings' test for an open wizard is also true while a workbook
    opens, when it turns every result to 0.
    """
    return "Option Explicit\n" + "".join(map(_wrapper, declarations))


def _wrapper(declaration: Declaration) -> str:
    name, names = declaration.name, [argument.name for argument in declaration.arguments]
    return f"""
Public Function {name}({", ".join(f"Optional {argument}" for argument in names)})
    {name} = MortalityCall("udfs", "{name}", Array({", ".join(names)}))
End Function
"""


def wizard_help(declarations: Sequence[Declaration]) -> str:
    """`DescribeFunctions`, which registers the help. A procedure has a limit of size, so each has its own."""
    calls = "".join(f"    Describe{declaration.name}\n" for declaration in declarations)
    whole = f"Option Explicit\nOption Private Module\n\nPublic Sub DescribeFunctions()\n{calls}End Sub\n"
    return whole + "".join(map(_description, declarations))


def _description(declaration: Declaration) -> str:
    helps = [literal(argument.kind.help[:LONGEST_TEXT]) for argument in declaration.arguments]
    settings = [
        f"""Macro:="'" & ThisWorkbook.Name & "'!{declaration.name}\"""",
        f"Description:={literal(declaration.summary[:LONGEST_TEXT])}",
        f"Category:={literal(category_of(declaration))}",
    ]
    between = ", _\n        "
    if helps:
        settings.append(f"ArgumentDescriptions:=Array({between.join(helps)})")
    return f"""
Private Sub Describe{declaration.name}()
    Application.MacroOptions {between.join(settings)}
End Sub
"""


def buttons(reports: Iterable[Declaration]) -> str:
    """What the ribbon runs."""
    actions = (f'\nPublic Sub Place_{name}(control)\n    PlaceResult "{name}"\nEnd Sub\n' for name in ACTIONS)
    return "".join([source("buttons").format(is_loaded=IS_LOADED), *actions, *map(_report_button, reports)])


def _report_button(report: Declaration) -> str:
    asking = [_asking(question, f"given{at}") for at, question in enumerate(questions(report), 1)]
    given = ", ".join(f"given{position}" for position in range(len(report.arguments)))
    return f"""
Public Sub Report_{report.name}(control)
    Dim {given}
    If Not TookSelection(given0) Then Exit Sub
{"".join(asking)}    OpenResult MortalityCall("ribbon", "report", Array("{report.name}", {given}))
End Sub
"""


def _asking(question: Question, variable: str) -> str:
    """Excel's box for a range cannot be left empty, so there Cancel leaves an optional one out."""
    is_range = question.is_range
    way_out = "" if not question.optional else " (Cancel for none)" if is_range else " (may be left empty)"
    prompt = literal(f"{question.name}{way_out}: {question.help}"[:LONGEST_TEXT])
    on_cancel = f"{variable} = Empty" if is_range and question.optional else "Exit Sub"
    kind = _ASK_FOR_RANGE if is_range else _ASK_FOR_TEXT
    return f"    If Not Asked({variable}, {prompt}, {kind}) Then {on_cancel}\n"
