"""The process that answers Calc's shim, until its input closes. Both ends of the pipes are ours."""

import os
import pickle
import sys
from collections.abc import Sequence
from typing import IO, Any

from addin.framework.arguments import Number, Numbers
from addin.framework.calling import call_function
from addin.framework.declarations import worksheet_functions
from addin.framework.results import Rows

# LibreOffice's Python may be older than ours.
_PROTOCOL = 4


def to_calc(rows: Rows) -> tuple[tuple[str | float, ...], ...]:
    """Calc has only text and floating point: TRUE is 1."""
    return tuple(tuple(cell if isinstance(cell, str) else float(cell) for cell in row) for row in rows)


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
    answers.write(b"\nready\n")
    answers.flush()
    held: dict[int, Any] = {}
    while True:
        try:
            name, count, changed = pickle.load(requests)
        except EOFError:
            return
        held.update(changed)
        arguments = with_empty_cells(name, [held[position] for position in range(count)])
        answers.write(pickle.dumps(to_calc(call_function(name, arguments)), _PROTOCOL))
        answers.flush()


if __name__ == "__main__":
    # Whatever a library prints must not get among the answers.
    private_output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    serve(sys.stdin.buffer, private_output)
