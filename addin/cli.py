"""The command line. Nothing heavy is imported until a command runs."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

import addin.commands


def build_parser() -> argparse.ArgumentParser:
    """Each module of `addin.commands` adds its commands in `register`, and sets `run` for each."""
    parser = argparse.ArgumentParser(
        prog="mortality", description="Life tables, graduation, forecasts and population projection."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(addin.commands.__path__):
        importlib.import_module(f"addin.commands.{module.name}").register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. A refusal goes to standard error, with exit status 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    words = list(sys.argv[1:] if argv is None else argv)
    if words == ["--version"]:
        from importlib.metadata import version

        print(version("mortality-addin"))
        return 0
    parser = build_parser()
    arguments, left_over = parser.parse_known_args(words or ["--help"])
    if left_over:
        # argparse cannot go on with a list of arguments once a flag has broken it.
        if not hasattr(arguments, "arguments") or any(word.startswith("--") for word in left_over):
            parser.error(f"unrecognized arguments: {' '.join(left_over)}")
        arguments.arguments += left_over
    try:
        return arguments.run(arguments) or 0
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Whatever was reading has stopped, as `head` does; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        from addin.framework.calling import refusal_for

        print(refusal_for(error), file=sys.stderr)
        # A writer that a full disk stopped fails again as it is cleared away, which adds nothing.
        sys.unraisablehook = (lambda _: None) if isinstance(error, OSError) else sys.unraisablehook
        return 1
