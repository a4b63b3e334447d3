"""The add-in as Calc sees it: each call goes down a pipe to the worker.

Copied into the extension and run by LibreOffice's Python: 3.8 or later, and its standard library only.
"""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import subprocess
import tempfile
import threading
import time
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import uno  # type: ignore[import-not-found]
import unohelper  # type: ignore[import-not-found]

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_PROTOCOL = 4
_SECONDS_BEFORE_RESTART = 5
_MOST_ROWS_REMEMBERED = 20_000
_BROKEN = (OSError, EOFError, pickle.UnpicklingError)


class WorkerError(Exception):
    """The worker gave no answer. The message says why, and what to do."""


class Worker:
    """Our own Python, started on first use. It ends when its input closes, as it does when Calc ends."""

    def __init__(self) -> None:
        self._process: Any = None
        self._log: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._failure, self._failed_at = "", float("-inf")
        self._previous: tuple[Any, ...] = ()

    def ask(self, name: str, arguments: tuple[Any, ...]) -> Any:
        with self._lock:
            for _attempt in range(2):
                if self._process is None:
                    self._start()
                try:
                    return self._exchange(name, arguments)
                except _BROKEN:
                    reason = self._stop()
            raise WorkerError(f"Python stopped twice on this formula ({reason}). Try a smaller table.")

    def _exchange(self, name: str, arguments: tuple[Any, ...]) -> Any:
        # A column of formulas passes one table again and again, so only what has changed is sent.
        before = self._previous
        changed = {at: value for at, value in enumerate(arguments) if before[at : at + 1] != (value,)}
        self._process.stdin.write(pickle.dumps((name, len(arguments), changed), _PROTOCOL))
        self._process.stdin.flush()
        self._previous = arguments
        return pickle.load(self._process.stdout)

    def _start(self) -> None:
        # A thousand cells must not each wait for a start that has just failed.
        if time.monotonic() - self._failed_at < _SECONDS_BEFORE_RESTART:
            raise WorkerError(self._failure)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = subprocess.Popen(
                # -E ignores LibreOffice's PYTHONHOME; -P keeps the workbook's folder off the import path.
                [SETTINGS["python"], "-E", "-P", "-m", "addin.hosts.calc.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            while (line := self._process.stdout.readline()) != b"ready\n":
                if not line:
                    raise EOFError
        except _BROKEN as error:
            reason = self._stop() if self._process else getattr(error, "strerror", error)
            self._failure = (
                f"The add-in cannot start {SETTINGS['python'][-80:]} ({reason}). "
                "Run mortality doctor, or mortality install."
            )
            self._failed_at = time.monotonic()
            raise WorkerError(self._failure) from None

    def _stop(self) -> str:
        """End the worker, and give its last words."""
        process, self._process, self._previous = self._process, None, ()
        process.kill()
        process.wait()
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        assert self._log is not None
        with self._log as log:
            log.seek(0)
            lines = log.read().decode("utf-8", "replace").strip().splitlines()
        return lines[-1][-90:] if lines else f"exit status {process.returncode}"


def _environment() -> dict[str, str]:
    """Calc's environment, less LibreOffice's own libraries, which would displace our Python's."""
    environment = dict(os.environ)
    for name in environment.keys() & {"LD_LIBRARY_PATH", "PATH"}:
        folders = environment[name].split(os.pathsep)
        environment[name] = os.pathsep.join(f for f in folders if "libreoffice" not in f.lower())
    return environment


def _without_empty_end(rows: Any) -> Any:
    """A whole column comes with a million empty rows."""
    if not isinstance(rows, tuple):
        return rows
    empty, height = ("",) * len(rows[0]), len(rows)
    while height > 1 and rows[height - 1] == empty:
        height -= 1
    return rows[:height]


_worker = Worker()


@lru_cache(maxsize=16)
def _numbers_given(name: str, ranges: tuple[Any, ...]) -> dict[tuple[Any, ...], Any]:
    """The single numbers that a function has given on these ranges, by its other arguments."""
    return {}


def _answer(name: str, arguments: tuple[Any, ...]) -> Any:
    """The same input gives the same output, and a list of policies has few ages among many rows."""
    ranges = tuple(value for value in arguments if isinstance(value, tuple))
    known = _numbers_given(name, ranges) if sum(map(len, ranges)) <= _MOST_ROWS_REMEMBERED else {}
    others = tuple(() if isinstance(value, tuple) else value for value in arguments)
    rows = known.get(others) or _worker.ask(name, arguments)
    if len(rows) == len(rows[0]) == 1 and isinstance(rows[0][0], float):
        known[others] = rows
    return rows


def _method(name: str) -> Any:
    def call(_self: Any, *arguments: Any) -> Any:
        try:
            return _answer(name, tuple(map(_without_empty_end, arguments)))
        except WorkerError as error:
            return ((f"#ERROR: {error}",),)

    return call


def _create(_context: Any) -> Any:
    interface = uno.getClass(SETTINGS["interface"])
    methods = {name: _method(name) for name in SETTINGS["functions"]}
    return type("Functions", (unohelper.Base, interface), methods)()


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(_create, SETTINGS["service"], (SETTINGS["service"],))
