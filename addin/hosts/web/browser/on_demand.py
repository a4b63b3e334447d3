"""The first download is small. Code that asks for the rest is stopped, and run again once that has come."""

import sys
from collections.abc import Collection, Mapping
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from addin.framework.declarations import Declaration, function_named

_module_of: dict[str, str] = {}


class NotDownloaded(BaseException):
    """Names a library or a data file. It is no `Exception`, so that nothing takes it for bad input."""


class _Libraries:
    """The last of Python's finders, so it is asked only for what is not there."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names

    def find_spec(self, name: str, *_: Any) -> None:
        if name in self._names:
            raise NotDownloaded(name)


def expect(libraries: Collection[str], files: Collection[str], modules: Mapping[str, str]) -> None:
    """Say what can be downloaded, and which module declares each function. `files` are empty until then."""

    def on_event(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(details[0], str | PathLike) and details[1] == "r":
            path = Path(details[0])
            if path.name in files and "mortality_core" in path.parts and not path.stat().st_size:
                raise NotDownloaded(path.name)

    sys.meta_path.append(_Libraries(libraries))
    sys.addaudithook(on_event)
    _module_of.update(modules)


def declaration_of(name: str) -> Declaration:
    """Only the function's own module is imported: compiling them all takes a browser over a second."""
    if name in _module_of:
        import_module(_module_of[name])
    return function_named(name)
