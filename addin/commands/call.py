"""mortality call: a worksheet function in the shell."""

import argparse
import sys
from pathlib import Path

from addin.commands import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "call",
        help="print the result of a worksheet function as CSV",
        description='Print a function\'s result as CSV, as in: call LIFETABLE rates.csv "sex=male"',
    )
    parser.add_argument("name", metavar="NAME", help="a function; mortality functions lists them")
    parser.add_argument(
        "arguments",
        metavar="ARGUMENT",
        nargs="*",
        help="a file, a bundled table's name, - for standard input, numbers as in 60,65,70, text, or options",
    )
    parser.add_argument("--out", metavar="FILE", type=Path, help="write the CSV to this file")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from addin.framework.binding import run as run_declared
    from addin.framework.declarations import function_named
    from addin.hosts.shell import csv_content, csv_text, shell_arguments, showing_progress
    from mortality_core.saving import require_not_an_input, write_atomically

    declaration = function_named(arguments.name)
    values = shell_arguments(declaration, arguments.arguments)
    if arguments.out:
        require_not_an_input(arguments.out, [value for value in values if isinstance(value, Path)])
    with showing_progress():
        text = csv_text(run_declared(declaration, values).rows())
    if arguments.out:
        write_atomically(arguments.out, csv_content(text))
    elif sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(text)
    else:
        sys.stdout.buffer.write(text.encode("utf-8", "replace"))
    sys.stdout.flush()
    return 0
