"""An option is used or refused, never ignored."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any

from addin.framework.declarations import Declaration
from addin.framework.options import OPTIONS_READ, Setting, TableOptions, settings
from mortality_core.errors import MortalityError, bare_name
from mortality_core.tables import Table
from mortality_core.tables.headings import measure_named


def called_using(declaration: Declaration, values: Mapping[str, Any], stated: Collection[str]) -> Any:
    """Call the function. A stated option is refused if its `only` is not met, or if it is never read."""
    # The options of reading are used, or refused, before the function is called.
    own = [
        setting
        for name, setting in settings(declaration.options).items()
        if name in stated and name not in settings(TableOptions)
    ]
    for setting in own:
        _require_applicable(declaration, setting, values)
    read: set[str] = set()
    token = OPTIONS_READ.set(read)
    try:
        result = declaration.function(**values)
    finally:
        OPTIONS_READ.reset(token)
    for setting in (*own, *_source_to_read(declaration, values, stated)):
        if not {setting.attribute, "__dict__"} & read:
            raise MortalityError(
                f"{setting.name}= has no effect with these arguments and this output. Remove it."
            )
    return result


def _source_to_read(
    declaration: Declaration, values: Mapping[str, Any], stated: Collection[str]
) -> list[Setting]:
    """from= is the function's to use, unless it may have named values that had no heading."""
    table = next((value for value in values.values() if isinstance(value, Table)), None)
    if "from" not in stated or table is None or not isinstance(options := values["options"], TableOptions):
        return []
    has_named = len(table.measures) <= 2 and measure_named(options.from_ or "") in table.measures
    return [] if has_named else [settings(declaration.options)["from"]]


def _require_applicable(declaration: Declaration, setting: Setting, values: Mapping[str, Any]) -> None:
    for name, allowed in setting.only.items():
        if other := settings(declaration.options).get(name):
            chosen = getattr(values["options"], other.attribute)
        elif parameter := inspect.signature(declaration.function).parameters.get(name):
            chosen = values.get(name, parameter.default)
        else:
            # A class of options may serve several functions, of which only some have that choice.
            continue
        if bare_name(str(chosen)) not in (bare_name(str(value)) for value in allowed):
            choices = " or ".join(str(value).lower() for value in allowed if value is not None)
            where = f"with {name}={choices}" if other else f"when {name} is {choices}"
            raise MortalityError(
                f"{setting.name}= applies only {where if choices else f'without {name}'}. "
                f"Remove it, or change {name}."
            )
