"""The .xlam file: xlwings' add-in template with our VBA and ribbon. It can be built on any system.

xlwings is never imported here: on Windows, a process that has done so ends hidden Excels when it exits.
"""

import sys
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr, unescape

from addin.framework.declarations import Declaration, worksheet_functions
from addin.hosts import menu
from addin.hosts.archives import unzipped, zipped
from addin.hosts.excel import vba
from addin.hosts.excel.launching import dll_folder
from addin.hosts.selection import ACTIONS
from addin.hosts.stamp import ABOUT, Stamp, stamp_in
from mortality_core.errors import MortalityError

QUARANTINED = (
    "Antivirus software may have taken it for a threat: restore it from quarantine, "
    "or run pip install --force-reinstall --no-deps xlwings."
)
_PROPERTIES = "docProps/core.xml"


def template_path() -> Path:
    return Path(str(distribution("xlwings").locate_file("xlwings/quickstart_addin_ribbon.xlam")))


def xlam(stamp: Stamp) -> bytes:
    """The add-in, which starts the stamp's Python."""
    from pyopenvba import ExcelFile  # type: ignore[import-untyped]

    functions = list(worksheet_functions().values())
    reports, template = menu.reports(), template_path()
    if not template.exists():
        raise MortalityError(f"xlwings' file {template.name} is missing. {QUARANTINED}")
    with ExcelFile(template) as book, tempfile.TemporaryDirectory() as folder:
        project = book.vba_project()
        connection = vba.connection(book.get_module("xlwings"), stamp.python, str(dll_folder() or sys.prefix))
        for name in {"Dictionary", "RibbonMyAddin"} & set(book.module_names()):
            project.delete_module(name)
        for name, text in {"xlwings": connection, "ThisWorkbook": vba.source("workbook")}.items():
            book.set_module(name, text.replace("\n", "\r\n"))
        modules = {
            # Calc saves a call as MORTALITY.NAME(...), which is how VBA names a function of this module.
            "Mortality": vba.wrappers(functions),
            "MortalityHelp": vba.wizard_help(functions),
            "MortalityButtons": vba.buttons(reports),
        }
        for name, text in modules.items():
            project.add_module(name, text.replace("\n", "\r\n"))
        built = Path(folder, "built.xlam")
        book.save(built)
        parts = unzipped(built.read_bytes())
    return zipped({**parts, "customUI/customUI.xml": _ribbon(reports), _PROPERTIES: _properties(stamp)})


def stamp_of(path: Path) -> Stamp | None:
    """The stamp of an add-in's file; None if the file is not ours."""
    try:
        return stamp_in(unescape(unzipped(path.read_bytes())[_PROPERTIES].decode()))
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        return None


def _properties(stamp: Stamp) -> str:
    return f"""<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties"
    xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>Mortality</dc:title>
<dc:description>{escape(stamp.description())}</dc:description></cp:coreProperties>"""


def _ribbon(reports: list[Declaration]) -> str:
    def button(macro: str, label: str, tip: str, looks: str = "") -> str:
        return (
            f'<button id="Mortality{macro}" label="{label}" supertip={quoteattr(tip[:1024])} '
            f'onAction="MortalityButtons.{macro}" {looks}/>'
        )

    large = 'size="large" imageMso="{}"'.format
    items = "".join(button(f"Report_{r.name}", menu.report_title(r), r.summary) for r in reports)
    functions = worksheet_functions()
    actions = "".join(
        button(f"Place_{name}", action.label, functions[action.function].summary)
        for name, action in ACTIONS.items()
    )
    return f"""<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>
<tab id="MortalityTab" label="Mortality">
<group id="MortalityResults" label="On a new sheet">{actions}</group>
<group id="MortalityGroup" label="Mortality">
{button("ShowGallery", "Function gallery", "A working example of every function.", large("FunctionWizard"))}
<menu id="MortalityReports" label="Report on selection" {large("ChartInsert")}>{items}</menu>
{button("ShowHelp", "Help", ABOUT, large("Help"))}
</group></tab></tabs></ribbon></customUI>"""
