"""What the page's forms are made from: the functions, the reports and the bundled tables."""

import ast
from typing import Any

from addin.framework.arguments import Cells, Tidy
from addin.framework.declarations import OPTIONS, VALUES, Declaration, report_named, worksheet_functions
from addin.framework.options import Setting, TableOptions, given_options, settings
from addin.functions.help import default_text, setting_help
from addin.manual.help import own_settings, table_settings
from addin.reports import report_names
from mortality_core.bundled import CATALOGUE
from mortality_core.bundled.united_nations import countries, death_rates_of

_SAMPLES = {
    "UN Kenya 2023": "Kenya in 2023, from the United Nations",
    "ELT16 female": "English Life Table 16, women",
    "Kenya assured male as printed": "A printed table that has errors",
}


def catalogue() -> dict[str, Any]:
    """`static/scripts/types.d.ts` describes it."""
    return {
        "functions": [_form(declaration) for declaration in worksheet_functions().values()],
        "reports": [_form(report_named(name)) for name in report_names()],
        "reading": [_field(setting) for setting in table_settings()],
        "tables": {
            "Published tables": [entry.name for entry in CATALOGUE],
            "United Nations death rates by country": [death_rates_of(name).name for name in countries()],
        },
        "samples": _SAMPLES,
    }


def _form(declaration: Declaration) -> dict[str, Any]:
    own = own_settings(declaration)
    common = [setting for setting in settings(declaration.options).values() if setting not in own]
    return {
        "name": declaration.name,
        "category": declaration.category,
        "summary": declaration.summary,
        "details": [" ".join(part.split()) for part in declaration.details.split("\n\n") if part],
        "arguments": [
            {
                "name": argument.name,
                "help": argument.kind.help,
                "optional": argument.optional,
                "isTable": isinstance(argument.kind, Tidy | Cells) or argument.kind is VALUES,
                "choices": getattr(argument.kind, "choices", ()),
            }
            for argument in declaration.arguments
            if argument.kind is not OPTIONS
        ],
        "options": [_field(setting) for setting in own],
        "common": [setting.name for setting in common],
        "picksGroups": issubclass(declaration.options, TableOptions),
        "example": _example(declaration) if declaration.example else None,
    }


def _field(setting: Setting) -> dict[str, Any]:
    choices = ["true", "false"] if setting.kind is bool else list(map(str, setting.choices))
    return {
        "name": setting.name,
        "help": setting_help(setting),
        "choices": choices,
        # An option with its own parser takes more than its choices.
        "isOpen": bool(setting.parse) or not choices,
        "default": default_text(setting),
    }


def _example(declaration: Declaration) -> Any:
    """The example's formula as the sources of `browser/sources.py`."""

    def source(node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return {
                "label": f"the example's {node.id.replace('_', ' ')}",
                "rows": declaration.inputs[node.id](),
            }
        if not isinstance(node, ast.Call):
            return str(ast.literal_eval(node))
        name, given = ast.unparse(node.func), [source(argument) for argument in node.args]
        options = (
            given_options(given.pop()) if given and isinstance(given[-1], str) and "=" in given[-1] else {}
        )
        places = len(worksheet_functions()[name].arguments) - 1
        label = ast.unparse(node).replace("'", '"')
        return {
            "label": label,
            "name": name,
            "arguments": given + [""] * (places - len(given)),
            "options": options,
        }

    return source(ast.parse(declaration.example.removeprefix("="), mode="eval").body)
