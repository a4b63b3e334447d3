"""What Excel reads to know the add-in: its manifest, and the description of its custom functions."""

import json
from html import escape
from pathlib import Path
from string import Template

from addin.framework.declarations import worksheet_functions
from addin.hosts.stamp import ABOUT

NAMESPACE = "MORTALITY"
OFFICE_JS = "https://appsforoffice.microsoft.com/lib/1/hosted/office.js"


def manifest(url: str, version: str) -> str:
    """`url` ends in a slash."""
    template = Template(Path(__file__).with_name("manifest.xml").read_text(encoding="utf-8"))
    # Office refuses a version below 1.0.
    numbers = ["1", *(part for part in version.split(".")[:3] if part.isdecimal())]
    return template.substitute(url=escape(url), version=".".join(numbers), about=ABOUT, namespace=NAMESPACE)


def functions_json(url: str) -> str:
    """Each argument takes any range, so that our own checks, and not Excel's, word every error."""
    anything = {"type": "any", "dimensionality": "matrix"}
    functions = [
        {
            "id": name,
            "name": name,
            "description": declaration.summary,
            "helpUrl": f"{url}index.html#{name}",
            "parameters": [
                {"name": argument.name, "description": argument.kind.help, "optional": argument.optional}
                | anything
                for argument in declaration.arguments
            ],
            "result": anything,
            # Excel on the desktop passes a blank cell as 0, and only the range itself can tell them apart.
            "options": {"requiresParameterAddresses": True},
        }
        for name, declaration in worksheet_functions().items()
    ]
    return json.dumps({"allowErrorForDataTypeAny": True, "functions": functions}, indent=1)
