"""One call of a worksheet function, which always gives rows: a result or a refusal."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from addin.framework.arguments import single_cell
from addin.framework.binding import run
from addin.framework.declarations import function_named
from addin.framework.options import given_options
from addin.framework.results import LONGEST_TEXT, Rows
from mortality_core.errors import MortalityError
from mortality_core.tables.cells import text_of

REFUSAL = "#ERROR:"
UNEXPECTED = "An error in the add-in"
_MOST_ROWS_OF_OPTIONS = 100


def call_function(name: str, arguments: Sequence[Any]) -> Rows:
    """The rows of a worksheet function. With MORTALITY_DEBUG set, an unexpected error is raised instead."""
    for argument in arguments:
        if passed_on := refusal_in(argument):
            return [[passed_on[:LONGEST_TEXT]]]
    try:
        return run(function_named(name), arguments).rows()
    except Exception as error:
        return [[refusal_for(error)]]


def call_from_sheet(name: str, arguments: Sequence[Any]) -> Rows | None:
    """What a spreadsheet shows: the rows, or None for its own #N/A, which is a refusal under on_error=na."""
    rows = call_function(name, arguments)
    return None if refusal_in(rows) and any(map(_asks_for_na, arguments)) else rows


def _asks_for_na(argument: Any) -> bool:
    """Each option is read apart from the others, since the refusal may be about one of those."""
    is_single, cell = single_cell(argument)
    parts: list[Any] = []
    if isinstance(cell, str):
        parts = cell.split(";")
    elif not is_single and len(argument) <= _MOST_ROWS_OF_OPTIONS:
        parts = [[row] for row in (argument.items() if isinstance(argument, Mapping) else argument)]
    for part in parts:
        with suppress(MortalityError):
            if text_of(given_options(part).get("on_error")).lower() == "na":
                return True
    return False


def refusal_in(value: Any) -> str | None:
    """The refusal that a cell or a range starts with, if it does."""
    for _ in range(2):
        value = value[0] if isinstance(value, list | tuple) and value else value
    return value if isinstance(value, str) and value.startswith(REFUSAL) else None


def raise_if_refusal(value: Any) -> None:
    """Turn the text of a refusal back into its exception."""
    if refusal := refusal_in(value):
        raise MortalityError(refusal.removeprefix(REFUSAL).strip())


def refusal_for(error: Exception) -> str:
    """The one cell of text for an exception."""
    if isinstance(error, MortalityError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "There is not enough memory for this. Keep fewer groups, ages or years."
    elif isinstance(error, OSError):
        place = f" {error.filename}" if error.filename else " a working file"
        message = f"Cannot use{place}: {error.strerror or error}. Check its permissions and the free space."
    elif os.environ.get("MORTALITY_DEBUG"):
        raise error
    else:
        message = f"{UNEXPECTED}, not in your data ({type(error).__name__}: {error}). Please report it."
    text = f"{REFUSAL} {' '.join(message.split())}"
    # The end of a message is its remedy, so a long one loses its middle.
    return text if len(text) <= LONGEST_TEXT else f"{text[:150]} … {text[-(LONGEST_TEXT - 153) :]}"
