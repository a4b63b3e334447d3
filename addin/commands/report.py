"""mortality report and mortality crosscheck: workbooks."""

import argparse
from pathlib import Path

from addin.commands import Commands
from addin.reports import report_names


def register(commands: Commands) -> None:
    crosscheck = commands.add_parser(
        "crosscheck",
        help="check the Kenyan and English life tables, or your own, in a workbook",
        add_help=False,
    )
    crosscheck.set_defaults(name="crosscheck")
    report = commands.add_parser("report", help="write a report workbook", add_help=False)
    report.add_argument("name", choices=report_names(), nargs="?", help="add --help for what a report takes")
    for parser in (crosscheck, report):
        parser.add_argument(
            "arguments", metavar="ARGUMENT", nargs="*", help="files or bundled tables, then options"
        )
        parser.add_argument(
            "--out", metavar="FILE", type=Path, help="the workbook to write (default: NAME.xlsx)"
        )
        parser.add_argument("-h", "--help", action="store_true", help="show this help, or that of a report")
        parser.set_defaults(run=run, print_help=parser.print_help)


def run(arguments: argparse.Namespace) -> int:
    if arguments.name is None:
        arguments.print_help()
        return 0 if arguments.help else 2
    from addin.framework.binding import run as run_declared
    from addin.framework.declarations import report_named
    from addin.hosts.shell import shell_arguments, showing_progress, workbook_path
    from addin.manual.help import report_help

    declaration = report_named(arguments.name)
    if arguments.help:
        print(report_help(declaration))
        return 0
    values = shell_arguments(declaration, arguments.arguments)
    path = workbook_path(arguments.out, arguments.name, values)
    with showing_progress():
        book = run_declared(declaration, values)
        book.save(path)
    print(*book.headlines, f"Wrote {path}", sep="\n")
    return 0
