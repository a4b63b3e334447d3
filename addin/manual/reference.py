"""The function reference, in Markdown, from the same declarations as the help."""

import re
from collections.abc import Iterable, Sequence

from addin.framework.declarations import Declaration
from addin.framework.options import Options, Setting, TableOptions, settings
from addin.functions.help import setting_help
from addin.manual.help import by_category, input_captions, own_settings, setting_values, table_settings

REWRITE = "mortality functions --out docs/functions.md"
_INTRODUCTION = f"""# Function reference

Generated from the functions' declarations by `{REWRITE}`.
`mortality functions NAME` prints the same help, and `=MORTALITY_HELP("NAME")` shows it in a sheet.
`mortality gallery` writes every example to a workbook.

| Where | How |
|---|---|
| Excel, Calc | `=LIFETABLE(A1:C102, "sex=male")` |
| Python | `addin.call("LIFETABLE", rows, "sex=male")` |
| Shell | `mortality call LIFETABLE rates.csv "sex=male"` |

Arguments in square brackets may be left out. A table is a range with its headings, another function's
result, or the name of a bundled table. Options are text such as `"ages=30-90; sex=male"`, or a two-column
range of names and values. Input that cannot be used gives one cell of text that starts with `#ERROR:`."""
_COMMON = "Options for any table"
_KEYS = (
    "Any key is an option too, as in `year=2011`. A later table takes these with its argument's name in "
    "front, as in `other.year=1961`."
)


def reference() -> str:
    categories = by_category()
    parts = [_INTRODUCTION]
    parts += [
        f"**{category}:** {', '.join(_link(member.name) for member in members)}"
        for category, members in categories.items()
    ]
    parts += ["## Options for any function", _options_table(settings(Options).values())]
    parts += [f"## {_COMMON}", _options_table(table_settings()), _KEYS]
    described: dict[tuple[str, ...], str] = {}
    for category, members in categories.items():
        parts.append(f"## {category}")
        for member in members:
            parts += _function(member, described)
    return "\n\n".join(filter(None, parts)) + "\n"


def _function(declaration: Declaration, described: dict[tuple[str, ...], str]) -> list[str]:
    """`described` has the function under which each option first stands; later ones point there."""
    arguments = ((f"`{argument.name}`", argument.kind.help) for argument in declaration.arguments)
    options: dict[str, list[Setting]] = {}
    for setting in own_settings(declaration):
        options.setdefault(described.setdefault(_option_row(setting), declaration.name), []).append(setting)
    own = options.pop(declaration.name, [])
    others = [
        f"As for {_link(name)}: {', '.join(f'`{setting.name}`' for setting in shared)}."
        for name, shared in options.items()
    ]
    if issubclass(declaration.options, TableOptions):
        others.append(f"It takes the {_link(_COMMON.lower())}.")
    return [
        f"### {declaration.name}",
        f"`{declaration.signature}`",
        _escaped(declaration.summary),
        _escaped(declaration.details),
        _table(("Argument", "Meaning"), arguments),
        _options_table(own),
        " ".join(others),
        f"```\n{declaration.example}\n```",
        " ".join(f"`{name}`: {_escaped(caption)}" for name, caption in input_captions(declaration).items()),
    ]


def _options_table(options: Iterable[Setting]) -> str:
    return _table(("Option", "Meaning", "Values"), map(_option_row, options))


def _option_row(setting: Setting) -> tuple[str, ...]:
    return f"`{setting.name}`", setting_help(setting), setting_values(setting)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(_escaped(cell).replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines]) if lines else ""


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def _escaped(text: str) -> str:
    """Outside code, a formula's * and < must not be read as Markdown."""
    return re.sub(r"(`[^`]*`)|[*<]", lambda found: found[1] or f"\\{found[0]}", text)
