"""The add-in as Calc sees it: each call goes down a pipe to the worker.

Copied into the extension and run by LibreOffice's Python: 3.8 or later, and its standard library only.
"""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import struct
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any

import uno  # type: ignore[import-not-found]
import unohelper  # type: ignore[import-not-found]

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_PROTOCOL = 4
_SECONDS_BEFORE_RESTART = 10
_MOST_ROWS_REMEMBERED, _MOST_TABLES, _MOST_NUMBERS = 20_000, 16, 20_000
_NOT_AVAILABLE = (struct.unpack(">d", bytes.fromhex(SETTINGS["not_available"])),)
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
                [SETTINGS["python"], *SETTINGS["worker"]],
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


class Memory:
    """The single numbers that one function has given. The same input always gives the same output.

    A list of policies has few ages among many rows, so most cells repeat a question. And when a table
    changes, Calc asks again about the same ages, one cell at a time, which one call can answer together.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._age_at = SETTINGS["ages"].get(name)
        # Comparing a range with a few others is quicker than hashing it.
        self._tables: list[tuple[list[Any], dict[Any, dict[Any, Any]]]] = []
        self._ages_asked: dict[Any, set[float]] = {}

    def answer(self, arguments: tuple[Any, ...]) -> Any:
        others = [() if type(value) is tuple else value for value in arguments]
        age = None
        if self._age_at is not None and type(others[self._age_at]) is float:
            age, others[self._age_at] = others[self._age_at], "age"
        case = tuple(others)
        cases = self._cases([value for value in arguments if type(value) is tuple])
        rows = cases.get(case, {}).get(age)
        if rows is None:
            rows = _worker.ask(self._name, arguments)
            if _is_column_of_numbers(rows, 1):
                known = _entry(cases, case, {})
                known[age] = rows
                if age is not None:
                    self._ask_ahead(arguments, known, _entry(self._ages_asked, case, set()), age)
        return rows

    def _cases(self, ranges: list[Any]) -> dict[Any, dict[Any, Any]]:
        """The answers on these ranges, by the other arguments and then by age."""
        for table in self._tables:
            if table[0] == ranges:
                return table[1]
        if sum(map(len, ranges)) > _MOST_ROWS_REMEMBERED:
            return {}
        self._tables = [(ranges, {}), *self._tables[: _MOST_TABLES - 1]]
        return self._tables[0][1]

    def _ask_ahead(
        self, arguments: tuple[Any, ...], known: dict[Any, Any], asked: set[float], age: float
    ) -> None:
        """Once a few cells show that a column is being computed, get the answers at all its earlier ages."""
        if len(asked) < _MOST_NUMBERS:
            asked.add(age)
        if len(known) != 3 + len(asked) // 200 or len(asked) < 2 * len(known):
            return
        ages, at = list(asked.union(known)), self._age_at
        rows = _worker.ask(self._name, (*arguments[:at], tuple(zip(ages)), *arguments[at + 1 :]))
        if _is_column_of_numbers(rows, len(ages)):
            answers = dict(zip(ages, zip(rows)))  # noqa: B905
            # They are kept only if the function treats a range of ages just as it treats each one.
            if all(answers[age] == answer for age, answer in known.items()):
                known.update(answers)


def _is_column_of_numbers(rows: Any, height: int) -> bool:
    # Only #N/A differs from itself.
    return len(rows) == height and all(len(r) == 1 and type(r[0]) is float and r[0] == r[0] for r in rows)


def _entry(store: dict[Any, Any], key: Any, empty: Any) -> Any:
    """The entry under a key, made if need be. A store or an entry that has grown too large starts again."""
    if len(store) > _MOST_NUMBERS or len(store.get(key, ())) > 2 * _MOST_NUMBERS:
        store.clear()
    return store.setdefault(key, empty)


_worker = Worker()


def _method(name: str) -> Any:
    memory = Memory(name)

    def call(_self: Any, *arguments: Any) -> Any:
        try:
            return memory.answer(tuple(map(_without_empty_end, arguments)))
        except WorkerError as error:
            # The worker reads on_error. This is only for when there is no worker to read it.
            texts = (value.lower().replace(" ", "") for value in arguments if isinstance(value, str))
            return (
                _NOT_AVAILABLE if any("on_error=na" in text for text in texts) else ((f"#ERROR: {error}",),)
            )

    return call


def _execute(_self: Any, request: tuple[Any, ...]) -> Any:
    """The menu's way to the worker. The answer is JSON."""
    try:
        return _worker.ask("menu", tuple(named.Value for named in request))
    except WorkerError as error:
        return json.dumps(f"#ERROR: {error}")


def _create(_context: Any) -> Any:
    interfaces = map(uno.getClass, (SETTINGS["interface"], "com.sun.star.task.XJob"))
    methods = {name: _method(name) for name in SETTINGS["functions"]}
    return type("Functions", (unohelper.Base, *interfaces), {**methods, "execute": _execute})()


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(_create, SETTINGS["service"], (SETTINGS["service"],))
