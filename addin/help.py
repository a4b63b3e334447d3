"""The help for a declaration, as plain text."""

import textwrap

from addin.declarations import Declaration
from addin.options import Setting, TableOptions, settings

_WIDTH = 100


def setting_values(setting: Setting) -> str:
    """An option's choices and default, in a few words; empty if it has neither."""
    default = str(setting.default).lower() if isinstance(setting.default, bool) else setting.default
    if setting.choices:
        return ", ".join(
            f"{choice} (default)" if choice == default else str(choice) for choice in setting.choices
        )
    return "" if default in (None, (), "") else f"default {default}"


def own_settings(declaration: Declaration) -> list[Setting]:
    """The options that are not common to every function that takes a table."""
    common = settings(TableOptions) if issubclass(declaration.options, TableOptions) else {}
    return [setting for name, setting in settings(declaration.options).items() if setting != common.get(name)]


def described(declaration: Declaration) -> str:
    """What it does, its arguments and its options."""

    def entry(name: str, text: str) -> str:
        return textwrap.fill(text, _WIDTH, initial_indent=f"  {name:<15} ", subsequent_indent=" " * 18)

    lines = [textwrap.fill(declaration.summary, _WIDTH)]
    lines += [f"\n{textwrap.fill(part, _WIDTH)}" for part in declaration.details.split("\n\n") if part]
    lines += [
        "\nArguments",
        *(entry(argument.name, argument.kind.help) for argument in declaration.arguments),
    ]
    options = [
        entry(
            f"{setting.name}=",
            f"{setting.help} [{values}]" if (values := setting_values(setting)) else setting.help,
        )
        for setting in own_settings(declaration)
    ]
    if issubclass(declaration.options, TableOptions):
        common = ", ".join(settings(TableOptions))
        options.append(entry("for any table", f"{common}, and any key, as in year=2011."))
    return "\n".join([*lines, *(["\nOptions", *options] if options else [])])


def report_help(declaration: Declaration) -> str:
    """The help of `mortality report NAME`."""
    names = (f"[{a.name.upper()}]" if a.optional else a.name.upper() for a in declaration.arguments)
    command = "crosscheck" if declaration.name == "crosscheck" else f"report {declaration.name}"
    return f"usage: mortality {command} {' '.join(names)} [--out FILE]\n\n{described(declaration)}"
