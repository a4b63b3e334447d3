"""The help for a declaration, as plain text."""

import inspect
import textwrap
from collections.abc import Iterable
from itertools import groupby

from addin.framework.declarations import Declaration, worksheet_functions
from addin.framework.options import Options, Setting, TableOptions, settings
from addin.functions.help import default_text, setting_help

_WIDTH = 100


def setting_values(setting: Setting) -> str:
    """An option's choices and default, in a few words; empty if it has neither."""
    default = default_text(setting)
    if setting.choices:
        return ", ".join(
            f"{choice} (default)" if str(choice) == default else str(choice) for choice in setting.choices
        )
    return f"default {default}" if default else ""


def own_settings(declaration: Declaration) -> list[Setting]:
    """The options that are not common to every function, or to every function that takes a table."""
    common = settings(TableOptions if issubclass(declaration.options, TableOptions) else Options)
    return [setting for name, setting in settings(declaration.options).items() if setting != common.get(name)]


def table_settings() -> list[Setting]:
    """The options that only a function of a table has, and each such function."""
    return [setting for name, setting in settings(TableOptions).items() if name not in settings(Options)]


def _entry(name: str, text: str, room: int = 15) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=f"  {name:<{room}} ", subsequent_indent=" " * (room + 3)
    )


def described(declaration: Declaration, more: Iterable[Setting] = ()) -> str:
    """What it does, its arguments, and its options with any `more`."""
    lines = [textwrap.fill(declaration.summary, _WIDTH)]
    lines += [f"\n{textwrap.fill(part, _WIDTH)}" for part in declaration.details.split("\n\n") if part]
    lines += [
        "\nArguments",
        *(_entry(argument.name, argument.kind.help) for argument in declaration.arguments),
    ]
    options = [
        _entry(
            f"{setting.name}=",
            setting_help(setting) + (f" [{values}]" if (values := setting_values(setting)) else ""),
        )
        for setting in (*own_settings(declaration), *more)
    ]
    if issubclass(declaration.options, TableOptions):
        common = ", ".join(setting.name for setting in table_settings())
        options.append(_entry("for any table", f"{common}, and any key, as in year=2011."))
    return "\n".join([*lines, *(["\nOptions", *options] if options else [])])


def report_help(declaration: Declaration) -> str:
    """The help of `mortality report NAME`."""
    names = (f"[{a.name.upper()}]" if a.optional else a.name.upper() for a in declaration.arguments)
    command = "crosscheck" if declaration.name == "crosscheck" else f"report {declaration.name}"
    return f"usage: mortality {command} {' '.join(names)} [--out FILE]\n\n{described(declaration)}"


def input_captions(declaration: Declaration) -> dict[str, str]:
    """What each range in the example holds."""
    return {name: " ".join((inspect.getdoc(rows) or "").split()) for name, rows in declaration.inputs.items()}


def function_help(declaration: Declaration) -> str:
    """The help of `mortality functions NAME`."""
    inputs = "".join(f"\n{_entry(name, caption)}" for name, caption in input_captions(declaration).items())
    about = described(declaration, settings(Options).values())
    return f"{declaration.signature}\n\n{about}\n\nExample\n  {declaration.example}{inputs}"


def by_category() -> dict[str, list[Declaration]]:
    functions = worksheet_functions().values()
    return {category: list(members) for category, members in groupby(functions, lambda d: d.category)}


def function_list() -> str:
    """Every function, with what it gives."""
    return "\n\n".join(
        "\n".join([category, *(_entry(member.name, member.summary, 19) for member in members)])
        for category, members in by_category().items()
    )
