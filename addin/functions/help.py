"""The help, in cells."""

from typing import Annotated

from addin.framework.arguments import Text
from addin.framework.declarations import Declaration, function_named, worksheet_function, worksheet_functions
from addin.framework.options import Options, Setting, TableOptions, settings
from addin.framework.results import Result, columns_of, table_result


@worksheet_function("Help", example='=MORTALITY_HELP("LIFETABLE")')
def mortality_help(
    name: Annotated[str, Text("A function's name in quotes. Leave it out to list the functions.")] = "",
) -> Result:
    """The list of functions, or one function's arguments and options, with their choices and defaults."""
    rows = _entries(function_named(_bare(name))) if name else _functions()
    return table_result(columns_of(rows), notes=None)


def _bare(name: str) -> str:
    """The name alone, of one that is written as in a formula."""
    return name.upper().removeprefix("=").removeprefix("MORTALITY.").partition("(")[0]


def _functions() -> list[dict[str, object]]:
    return [
        {"function": name, "category": d.category, "usage": d.signature, "meaning": d.summary}
        for name, d in worksheet_functions().items()
    ]


def _entries(function: Declaration) -> list[dict[str, object]]:
    rows: list[tuple[object, ...]] = [("function", function.signature, "", "", function.summary)]
    for argument in function.arguments:
        kind = "optional argument" if argument.optional else "argument"
        choices = ", ".join(getattr(argument.kind, "choices", ()))
        rows.append((kind, argument.name, "", choices, argument.kind.help))
    own_first = sorted(
        settings(function.options).values(),
        key=lambda setting: [setting.name in settings(common) for common in (Options, TableOptions)],
    )
    rows += [("option", s.name, _default(s), _choices(s), s.help) for s in own_first]
    rows.append(("example", "", "", "", function.example.removeprefix("=")))
    return [dict(zip(("kind", "name", "default", "choices", "meaning"), row, strict=True)) for row in rows]


def _choices(setting: Setting) -> str:
    return "true, false" if setting.kind is bool else ", ".join(map(str, setting.choices))


def _default(setting: Setting) -> str:
    """As it would be typed."""
    default = setting.default
    if type(default) is tuple:
        return ", ".join(map(str, default))
    if isinstance(default, float):
        return f"{default:.10g}"
    return "" if default is None else str(default).lower() if isinstance(default, bool) else str(default)
