"""mortality functions and mortality gallery: the help, and the examples."""

import argparse
from pathlib import Path

from addin.commands import Commands


def register(commands: Commands) -> None:
    functions = commands.add_parser("functions", help="list the worksheet functions, or describe one")
    wanted = functions.add_mutually_exclusive_group()
    wanted.add_argument("name", metavar="NAME", nargs="?", help="a function, as in LIFETABLE")
    wanted.add_argument("--out", metavar="FILE", type=Path, help="write the whole reference, in Markdown")
    functions.set_defaults(run=run_functions)
    gallery = commands.add_parser("gallery", help="write a workbook with an example of every function")
    gallery.add_argument("--out", metavar="FILE", type=Path, help="the workbook (default: gallery.xlsx)")
    gallery.set_defaults(run=run_gallery)


def run_functions(arguments: argparse.Namespace) -> int:
    from addin.framework.declarations import function_named
    from addin.manual.help import function_help, function_list
    from addin.manual.reference import reference
    from mortality_core.saving import write_atomically

    if arguments.out:
        write_atomically(arguments.out, reference().encode())
        print(f"Wrote {arguments.out}")
    elif arguments.name:
        print(function_help(function_named(arguments.name)))
    else:
        print(f"{function_list()}\n\nmortality functions NAME describes one.")
    return 0


def run_gallery(arguments: argparse.Namespace) -> int:
    from addin.hosts.shell import showing_progress, workbook_path
    from addin.manual.gallery import gallery_content
    from mortality_core.saving import write_atomically

    path = workbook_path(arguments.out, "gallery")
    with showing_progress():
        write_atomically(path, gallery_content())
    print(f"Wrote {path}")
    return 0
