"""The worksheet functions and their hosts: Excel, Calc and the shell."""

from typing import Any

__all__ = ["call"]


def call(name: str, *arguments: Any) -> list[list[Any]]:
    """The rows that `=NAME(arguments)` spills, or one cell that starts with `#ERROR:`.

    A range is a list of rows, a DataFrame or a `pathlib.Path`. Text is never opened as a file.
    """
    # Imported here so that `mortality --help` does not wait for NumPy.
    from addin.framework.calling import call_function

    return call_function(name, arguments)
