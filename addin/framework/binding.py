"""From what a host passes to the Python arguments of a declared function."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from addin.framework.arguments import Tidy, selected, single_cell
from addin.framework.declarations import Argument, Declaration
from addin.framework.option_use import called_using
from addin.framework.options import (
    Options,
    TableOptions,
    given_options,
    parsed_options,
    settings,
    unknown_option,
)
from addin.framework.results import Result, with_open_group_noted
from mortality_core.errors import MortalityError, called_from_cells, within
from mortality_core.tables import Table
from mortality_core.tables.cells import is_empty, text_of
from mortality_core.tables.headings import measure_named
from mortality_core.tables.rates import SOURCES, with_source
from mortality_core.tables.selection import key_called

_STARTS_AN_OPTION = re.compile(r"\s*[A-Za-z_][\w. -]{0,40}=")


def run(declaration: Declaration, passed: Sequence[Any]) -> Any:
    """Call a declared function on cells."""
    with called_from_cells():
        return _called(declaration, passed)


def _called(declaration: Declaration, passed: Sequence[Any]) -> Any:
    sources = _by_name(declaration, passed)
    stated = given_options(sources.pop("options", None))
    options, rest = parsed_options(declaration.options, stated)
    values: dict[str, Any] = _tables(declaration, sources, options, rest)
    for argument in declaration.arguments:
        if argument.name in sources and argument.name not in (*values, "values"):
            values[argument.name] = argument.kind.convert(argument.name, sources[argument.name], options)
        elif argument.name == "options":
            values["options"] = options
    result = called_using(declaration, values, stated)
    first = next((value for value in values.values() if isinstance(value, Table)), None)
    return (
        with_open_group_noted(result, first) if first is not None and isinstance(result, Result) else result
    )


def _by_name(declaration: Declaration, passed: Sequence[Any]) -> dict[str, Any]:
    """The arguments that were given. Options may stand in the place of an optional argument."""
    arguments = declaration.arguments
    if len(passed) > len(arguments):
        raise MortalityError(
            f"{len(passed)} arguments are too many for {declaration.signature}. Join options with ;"
        )
    sources: dict[str, Any] = {}
    for argument, source in zip(arguments, passed, strict=False):
        is_single, cell = single_cell(source)
        if is_single and is_empty(cell):
            continue
        name = argument.name
        if (
            argument.optional
            and arguments[-1].name == "options"
            and _are_options(declaration, argument, source)
        ):
            name = "options"
        if name in sources:
            raise MortalityError("Options are given in two places. Join them with ; in the last argument.")
        sources[name] = cell if is_single else source
    for argument in arguments:
        if not argument.optional and argument.name not in sources:
            raise MortalityError(f"{argument.name} is missing or empty. Write {declaration.signature}.")
    return sources


def _are_options(declaration: Declaration, argument: Argument, source: Any) -> bool:
    is_single, cell = single_cell(source)
    if is_single:
        return isinstance(cell, str) and (argument.name == "values" or bool(_STARTS_AN_OPTION.match(cell)))
    known = {*settings(declaration.options), "year", "country", "cause", "name", "option"}
    if isinstance(source, Mapping):
        return all(single_cell(value)[0] for value in source.values())
    if not isinstance(source, list | tuple) or len(source) > 100:
        return False
    firsts = [row[0] for row in source if isinstance(row, list | tuple) and row and not is_empty(row[0])]
    named = [
        text_of(cell).lower() in known or bool(_STARTS_AN_OPTION.match(text_of(cell))) for cell in firsts
    ]
    are_pairs = bool(firsts) and len(source[0]) <= 2 and all(isinstance(cell, str) for cell in firsts)
    # A table may start with a heading such as year, but its rows are not named like options.
    return are_pairs and 2 * sum(named) > len(named) - (len(named) == 2 and named[1])


def _tables(
    declaration: Declaration, sources: Mapping[str, Any], options: Options, rest: dict[str, Any]
) -> dict[str, Table]:
    """Read each table and pick its rows. What is left of the options must name a key."""
    kinds = {a.name: a.kind for a in declaration.arguments if isinstance(a.kind, Tidy) and a.name in sources}
    shared = {
        name: value for name, value in rest.items() if name.partition(".")[0] not in kinds or "." not in name
    }
    first_options = options if isinstance(options, TableOptions) else TableOptions()
    tables, whole, picked = {}, [], set()
    for position, (name, kind) in enumerate(kinds.items()):
        with within(name if len(kinds) > 1 else ""):
            prefixed = {k.partition(".")[2]: value for k, value in rest.items() if k.startswith(f"{name}.")}
            is_later = position > 0 or not isinstance(options, TableOptions)
            own, picks = parsed_options(TableOptions, prefixed) if is_later else (first_options, prefixed)
            table = kind.read(sources[name], sources.get("values") if kind.values else None, own)
            if is_later and own.from_ and measure_named(own.from_) in SOURCES and len(table.measures) > 1:
                table = with_source(table, own.from_)
            whole.append(table)
            for key in picks:
                if key != "sex" and key_called(table, key) is None:
                    raise unknown_option(key, [*settings(TableOptions), *table.keys])
            for key, value in {"sex": first_options.sex, **shared}.items():
                found = None if value is None else key_called(table, key)
                applies = found and key not in kind.unpicked and (position == 0 or table.is_split_by(found))
                if applies:
                    picks.setdefault(key, value)
                    picked.add(key)
            if own.sex:
                picks["sex"] = own.sex
            chosen = tuple((key, text_of(value)) for key, value in picks.items())
            tables[name] = selected(table, own.ages, own.years, chosen, f"{name}." * is_later)
    for name in shared.keys() - picked:
        raise unknown_option(name, [*settings(declaration.options), *(key for t in whole for key in t.keys)])
    return tables
