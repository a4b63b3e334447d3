"""The .oxt file, made from the declarations."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib.resources import files
from xml.sax.saxutils import escape

from addin.framework.arguments import Numbers
from addin.framework.declarations import Argument, Declaration, worksheet_functions
from addin.hosts import menu
from addin.hosts.archives import zipped
from addin.hosts.calc.type_library import type_library
from addin.hosts.calc.worker import NOT_AVAILABLE, WORKER_ARGUMENTS
from addin.hosts.selection import ACTIONS
from addin.hosts.stamp import Stamp

IDENTIFIER = "org.mortality.addin"
# Users' files hold SERVICE.NAME for each function, so this never changes.
SERVICE = "Mortality"
MENU_SERVICE = f"{IDENTIFIER}.Menu"
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MEDIA_TYPES = {
    "types.rdb": "uno-typelibrary;type=RDB",
    "shim.components": "uno-components",
    "CalcAddIns.xcu": "configuration-data",
    "Addons.xcu": "configuration-data",
    "Events.xcu": "configuration-data",
    f"{SERVICE}/": "basic-library",
}


def extension(stamp: Stamp, functions: Iterable[Declaration] | None = None) -> bytes:
    """The extension for these functions, by default all, whose worker runs in the stamp's Python."""
    declarations = list(worksheet_functions().values() if functions is None else functions)
    methods = {d.name: [argument.name for argument in d.arguments] for d in declarations}
    interface = f"{IDENTIFIER}.XFunctions"
    settings = {
        "python": stamp.python,
        "worker": WORKER_ARGUMENTS,
        "service": SERVICE,
        "menu": MENU_SERVICE,
        "interface": interface,
        "not_available": NOT_AVAILABLE,
        "functions": [*methods],
        "ages": {d.name: at for d in declarations for at, a in enumerate(d.arguments) if _is_age(a)},
        "reports": {
            report.name: [menu.report_title(report), [*map(asdict, menu.questions(report))]]
            for report in menu.reports()
        },
    }
    return zipped(
        {
            "META-INF/manifest.xml": _manifest(),
            "description.xml": _description(stamp.version),
            "description.txt": stamp.description(),
            "settings.json": json.dumps(settings),
            "types.rdb": type_library(interface, methods),
            "shim.components": _components(),
            "CalcAddIns.xcu": _wizard_help(declarations),
            "shim.py": _source("shim.py"),
            "menu.py": _source("menu.py"),
            "Addons.xcu": _menu_bar(),
            "Events.xcu": _events(),
            **_basic_library(methods),
        }
    )


def _is_age(argument: Argument) -> bool:
    return argument.name == "age" and isinstance(argument.kind, Numbers)


def _manifest() -> str:
    entries = "".join(
        f'<m:file-entry m:full-path="{name}" m:media-type="application/vnd.sun.star.{kind}"/>'
        for name, kind in _MEDIA_TYPES.items()
    )
    return f'{_XML}<m:manifest xmlns:m="http://openoffice.org/2001/manifest">{entries}</m:manifest>'


def _description(version: str) -> str:
    return f"""{_XML}<description xmlns="http://openoffice.org/extensions/description/2006"
    xmlns:xlink="http://www.w3.org/1999/xlink">
  <identifier value="{IDENTIFIER}"/>
  <version value="{version}"/>
  <display-name><name lang="en">Mortality</name></display-name>
  <extension-description><src xlink:href="description.txt" lang="en"/></extension-description>
</description>"""


def _components() -> str:
    # Not offered as com.sun.star.sheet.AddIn, so Calc loads the shim only when a formula needs it.
    return f"""{_XML}<components xmlns="http://openoffice.org/2010/uno-components">
  <component loader="com.sun.star.loader.Python" uri="shim.py">
    <implementation name="{SERVICE}"><service name="{SERVICE}"/></implementation>
  </component>
  <component loader="com.sun.star.loader.Python" uri="menu.py">
    <implementation name="{MENU_SERVICE}"><service name="{MENU_SERVICE}"/></implementation>
  </component>
</components>"""


def _configuration(name: str, *nodes: str) -> str:
    return (
        f'{_XML}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" '
        f'oor:package="org.openoffice.Office" oor:name="{name}">{"".join(nodes)}</oor:component-data>'
    )


def _node(name: str, *children: str, operation: str = "modify") -> str:
    return f'<node oor:name="{name}" oor:op="{operation}">{"".join(children)}</node>\n'


def _new_node(name: str, *children: str) -> str:
    return _node(name, *children, operation="replace")


def _property(name: str, value: str, localised: bool = True) -> str:
    language = ' xml:lang="en-US"' * localised
    return f'<prop oor:name="{name}"><value{language}>{escape(value)}</value></prop>'


def _wizard_help(declarations: list[Declaration]) -> str:
    def described(name: str, text: str, *more: str) -> str:
        return _new_node(name, _property("DisplayName", name), _property("Description", text), *more)

    functions = (
        described(
            function.name,
            function.summary,
            _property("Category", "Add-In", localised=False),
            _property("CompatibilityName", function.name),
            _node("Parameters", *(described(a.name, a.kind.help) for a in function.arguments)),
        )
        for function in declarations
    )
    return _configuration(
        "CalcAddIns", _node("AddInInfo", _new_node(SERVICE, _node("AddInFunctions", *functions)))
    )


def _menu_bar() -> str:
    def entry(title: str, command: str) -> str:
        return _property("Title", title) + _property(
            "URL", f"service:{MENU_SERVICE}?{command}", localised=False
        )

    def submenu(title: str, *entries: str) -> str:
        # Entries appear in the order of their names.
        items = (_new_node(f"item{at:02}", item) for at, item in enumerate(entries))
        return _property("Title", title) + _node("Submenu", *items)

    line = _property("URL", "private:separator", localised=False)
    reports = (entry(f"{menu.report_title(report)}...", f"report:{report.name}") for report in menu.reports())
    whole = submenu(
        "~Mortality",
        *(entry(action.label, f"place:{name}") for name, action in ACTIONS.items()),
        line,
        entry("Show the whole result", "expand"),
        submenu("Report on selection", *reports),
        line,
        entry("Function gallery", "gallery"),
        entry("Help", "help"),
    )
    in_calc = _property("Context", "com.sun.star.sheet.SpreadsheetDocument", localised=False)
    return _configuration(
        "Addons", _node("AddonUI", _node("OfficeMenuBar", _new_node(IDENTIFIER, whole, in_calc)))
    )


def _events() -> str:
    macro = f"vnd.sun.star.script:{SERVICE}.Opening.ResolveFunctions?language=Basic&location=application"
    binding = _new_node("OnLoadFinished", _property("BindingURL", macro, localised=False))
    return _configuration("Events", _node("ApplicationEvents", _node("Bindings", binding)))


def _basic_library(names: Iterable[str]) -> dict[str, str]:
    source = _source("opening.bas").replace("{names}", "|".join(names))

    def library(elements: str) -> str:
        return (
            f'{_XML}<library:library xmlns:library="http://openoffice.org/2000/library" '
            f'library:name="{SERVICE}" library:readonly="true" library:passwordprotected="false">'
            f"{elements}</library:library>"
        )

    return {
        f"{SERVICE}/script.xlb": library('<library:element library:name="Opening"/>'),
        f"{SERVICE}/dialog.xlb": library(""),
        f"{SERVICE}/Opening.xba": (
            f'{_XML}<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Opening" '
            f'script:language="StarBasic">{escape(source)}</script:module>'
        ),
    }


def _source(name: str) -> str:
    return (files("addin.hosts.calc") / name).read_text(encoding="utf-8")
