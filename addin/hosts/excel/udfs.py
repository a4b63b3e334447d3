"""An xlwings UDF for each declaration. This is the module to name in xlwings' "UDF Modules"."""

from inspect import Parameter, Signature
from typing import Any

import xlwings

from addin.framework.calling import call_from_sheet
from addin.framework.declarations import Declaration, worksheet_functions
from addin.hosts.excel.cells import ExcelCells
from addin.hosts.excel.vba import NOT_AVAILABLE, category_of


def _udf(declaration: Declaration) -> Any:
    def call(*arguments: Any) -> list[list[Any]]:
        given = list(arguments)
        # An add-in that is older or newer than the package may pass more than the function has.
        while given and given[-1] is None:
            given.pop()
        rows = call_from_sheet(declaration.name, given)
        if rows is None:
            return [[NOT_AVAILABLE]]
        # 32-bit VBA has no type for a large integer.
        return [[float(cell) if type(cell) is int else cell for cell in row] for row in rows]

    udf: Any = call
    udf.__name__, udf.__doc__, udf.__annotations__ = declaration.name, declaration.summary, {}
    # All are optional to Excel, so that a missing one gets our message and not #VALUE!.
    udf.__signature__ = Signature(
        [Parameter(a.name, Parameter.POSITIONAL_OR_KEYWORD, default=None) for a in declaration.arguments]
    )
    for argument in declaration.arguments:
        udf = xlwings.arg(argument.name, ExcelCells, doc=argument.kind.help)(udf)
    # Last, since each of xlwings' decorators sets these again.
    return xlwings.func(category=category_of(declaration))(udf)


globals().update({name: _udf(declaration) for name, declaration in worksheet_functions().items()})
