"""Working out a declared example, nested calls included, as a spreadsheet would."""

import ast
from collections.abc import Mapping
from typing import Any

from addin.framework.calling import call_function
from addin.framework.declarations import Declaration
from addin.framework.results import Rows


def example_rows(declaration: Declaration) -> Rows:
    """The result of a function's example."""
    return evaluate(declaration.example, {name: rows() for name, rows in declaration.inputs.items()})


def evaluate(formula: str, ranges: Mapping[str, Any]) -> Rows:
    """A formula made of our functions, numbers, text and the names in `ranges`."""

    def value(node: ast.expr) -> Any:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            return call_function(node.func.id, [value(argument) for argument in node.args])
        return ranges[node.id] if isinstance(node, ast.Name) else ast.literal_eval(node)

    return value(ast.parse(formula.removeprefix("="), mode="eval").body)
