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
    entries = [
        ("function", function.name, function.summary, "", ""),
        ("usage", "", function.signature, "", ""),
    ]
    for argument in function.arguments:
        kind = "optional argument" if argument.optional else "argument"
        choices = ", ".join(getattr(argument.kind, "choices", ()))
        entries.append((kind, argument.name, argument.kind.help, "", choices))
    own_first = sorted(
        settings(function.options).values(),
        key=lambda setting: [setting.name in settings(common) for common in (Options, TableOptions)],
    )
    entries += [("option", s.name, setting_help(s), default_text(s), _choices(s)) for s in own_first]
    entries.append(("example", "", function.example.removeprefix("="), "", ""))
    return [dict(zip(("kind", "name", "meaning", "default", "choices"), row, strict=True)) for row in entries]


def _choices(setting: Setting) -> str:
    return "true, false" if setting.kind is bool else ", ".join(map(str, setting.choices))


def setting_help(setting: Setting) -> str:
    """An option's help, and the choices that it goes with if it does not go with all."""
    conditions = [
        f"{name}={' or '.join(_typed(value) for value in values)}" if values != (None,) else f"no {name}"
        for name, values in setting.only.items()
        if values == (None,) or None not in values
    ]
    return f"{setting.help} Only with {' and '.join(conditions)}." if conditions else setting.help


def default_text(setting: Setting) -> str:
    """An option's default, or nothing if it has none."""
    return _typed(setting.default)


def _typed(value: object) -> str:
    """A value as it would be typed among options."""
    if type(value) is tuple:
        return ", ".join(map(_typed, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
