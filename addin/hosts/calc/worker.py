"""The process that answers Calc's shim, until its input closes. Both ends of the pipes are ours.

An installed extension may be older than the package, so this module's name and its requests never change.
"""

import json
import os
import pickle
import struct
import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import IO, Any

from addin.framework.arguments import Number, Numbers
from addin.framework.calling import call_from_sheet, call_function, refusal_for
from addin.framework.declarations import worksheet_functions
from addin.framework.results import Rows
from addin.hosts import menu, selection

# -E ignores LibreOffice's PYTHONHOME; -P keeps the workbook's folder off the import path.
WORKER_ARGUMENTS = ("-E", "-P", "-m", "addin.hosts.calc.worker")
READY = b"\nready\n"
# Calc keeps an error in a matrix as a NaN that carries the error's number, and 0x7FFF is #N/A.
NOT_AVAILABLE = "7ff8000000007fff"
# LibreOffice's Python may be older than ours.
_PROTOCOL = 4
_MENU = "menu"


def to_calc(rows: Rows | None) -> tuple[tuple[str | float, ...], ...]:
    """Calc has only text and floating point: TRUE is 1."""
    if rows is None:
        return (struct.unpack(">d", bytes.fromhex(NOT_AVAILABLE)),)
    return tuple(tuple(cell if isinstance(cell, str) else float(cell) for cell in row) for row in rows)


def menu_answer(command: str, *arguments: Any) -> str:
    """What the menu asks for, or a refusal, in JSON."""
    answer: Any
    try:
        if command == "gallery":
            answer = menu.gallery_file().as_uri()
        elif command == "report":
            answer = menu.report_file(arguments[0], arguments[1:]).as_uri()
        elif command == "help":
            title, name = arguments
            formula = f'=MORTALITY_HELP("{name}")' if name else "=MORTALITY_HELP()"
            answer = asdict(selection.placed(title, formula, call_function("MORTALITY_HELP", [name])))
        elif command == "layout":
            answer = asdict(selection.placed(*arguments))
        else:
            answer = asdict(selection.placement(selection.ACTIONS[command], *arguments, separator=";"))
    except Exception as error:
        answer = refusal_for(error)
    return json.dumps(answer)


def with_empty_cells(name: str, arguments: Sequence[Any]) -> list[Any]:
    """Calc passes a lone empty cell as 0. Where no number belongs, that is what a 0 was."""
    function = worksheet_functions().get(name)
    cells = list(arguments)
    for position, argument in enumerate(function.arguments[: len(cells)] if function else ()):
        if cells[position] == 0 and not isinstance(argument.kind, Number | Numbers):
            cells[position] = None
    # An add-in that is older or newer than the package may pass more than the function has.
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    """A request is a name, a count of arguments, and those that differ from the last request's."""
    worksheet_functions()
    answers.write(READY)
    answers.flush()
    held: dict[int, Any] = {}
    while True:
        try:
            name, count, changed = pickle.load(requests)
        except EOFError:
            return
        held.update(changed)
        arguments = [held[position] for position in range(count)]
        answer: Any
        if name == _MENU:
            answer = menu_answer(*arguments)
        else:
            answer = to_calc(call_from_sheet(name, with_empty_cells(name, arguments)))
        answers.write(pickle.dumps(answer, _PROTOCOL))
        answers.flush()


if __name__ == "__main__":
    # Whatever a library prints must not get among the answers.
    private_output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    serve(sys.stdin.buffer, private_output)
